"""Toro, Abrahamson and Schneider (1997): the Midcontinent of North America, from stochastic simulations."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import coefficients, row_at
from gmpe.contexts import Contexts
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range
from gmpe.nshmp2008 import capped, moment_magnitude
from gmpe.published.toro2002 import LAST_PERIOD_S, ln_median, saturation, sigma


@dataclass(frozen=True)
class Toro1997(GroundMotionModel):
    """Toro, Abrahamson and Schneider (1997), for the Midcontinent of North America.

    ln Y = c1 + c2 (M - 6) + c3 (M - 6)^2 - c4 ln R - (c5 - c4) max(ln(R / 100), 0) - c6 R, for M 5 to 8 and
    up to 500 km. The "paper" is for hard rock and moment magnitude, with R = sqrt(Rjb^2 + c7^2). Its sigma
    is the aleatory part alone. `toro2002` is the later edition, for large earthquakes nearby.

    "nshmp2008" is the form in the USGS's maps of 2008: for 760 m/s, with the R of Toro (2002), Rjb in the
    term that starts at 100 km, a constant sigma, and the median limited to 1.5 g for PGA and to 3 g at short
    periods. "nshmp2008-mblg" is the same for sources in MN.
    """

    aliases = (
        Alias("ToroEtAl1997MwNSHMP2008", {"form": "nshmp2008"}),
        Alias("ToroEtAl1997MblgNSHMP2008", {"form": "nshmp2008-mblg"}),
    )

    form: Literal["paper", "nshmp2008", "nshmp2008-mblg"] = "paper"

    @cached_property
    def declaration(self) -> Declaration:
        is_paper = self.form == "paper"
        return Declaration(
            reference="Toro, Abrahamson and Schneider (1997)",
            distance="rjb",
            magnitude_scale="MN" if self.form == "nshmp2008-mblg" else "Mw",
            component="geometric mean",
            tectonic_setting="stable crust",
            region="eastern North America",
            site_condition="hard rock" if is_paper else "the B/C boundary (760 m/s)",
            magnitudes=Range(5, 8),
            distances_km=Range(0, 500),
            vs30=Range(1800, math.inf) if is_paper else Range(650, 900),
            peaks=("PGA",),
            periods_s=Range(0.03 if is_paper else 0.1, LAST_PERIOD_S),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        mag, rjb = scenarios["mag"], scenarios["rjb"]
        if self.form == "paper":
            c = row_at(imt, coefficients("toro2002.csv"))
            r = np.sqrt(rjb**2 + c["c7"] ** 2)
            return ln_median(c, mag, r, r), sigma(c, mag, rjb, epistemic=False)
        c, moment = row_at(imt, coefficients("toro1997.csv", form=self.form)), mag
        if self.form == "nshmp2008-mblg":
            # Only the depth term needs moment magnitude. The USGS takes the mean of two conversions.
            moment = (moment_magnitude("mblg-ab1987", mag) + moment_magnitude("mblg-j1996", mag)) / 2
        r = np.sqrt(rjb**2 + (c["c7"] * saturation(moment)) ** 2)
        return capped(imt, ln_median(c, mag, r, rjb)), np.array(c["sigma"])


RELATION = Toro1997
