"""Toro, Abrahamson and Schneider (1997), as Toro (2002) changed it for large, near earthquakes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts
from gmpe.equations import ramp
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range

LAST_PERIOD_S = 2.0
LONG_PERIOD_CAUTION = (
    "Toro (2002) ends at 2 s. Beyond, as in OpenQuake, the logarithm of the 2 s median is divided by 0.612 "
    "at 3 s and by 0.559 at 4 s, which makes weak motions far too weak; prefer another relation there"
)


@dataclass(frozen=True)
class Toro2002(GroundMotionModel):
    """Toro et al. (1997) and Toro (2002), for hard rock in the Midcontinent of North America.

    ln Y = c1 + c2 (M - 6) + c3 (M - 6)^2 - c4 ln R - (c5 - c4) max(ln(R / 100), 0) - c6 R, with
    R = sqrt(Rjb^2 + (c7 exp(0.227 M - 1.25))^2), for M 5 to 8 and up to 500 km. Sigma has a part by magnitude
    and one by distance, and unless `epistemic_sigma` is false the paper's epistemic part too.
    `long_periods` adds OpenQuake's 3 and 4 s, which are not the paper's.
    """

    aliases = (Alias("ToroEtAl2002", {"epistemic_sigma": True, "long_periods": True}),)

    epistemic_sigma: bool = True
    long_periods: bool = False

    table = table_in("toro2002.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Toro (2002)",
            tectonic_setting="stable crust",
            region="eastern North America",
            distance="rjb",
            component="geometric mean",
            site_condition="hard rock",
            magnitudes=Range(5, 8),
            distances_km=Range(0, 500),
            vs30=Range(1800, math.inf),
            peaks=("PGA",),
            periods_s=Range(0.03, 4 if self.long_periods else LAST_PERIOD_S),
            caution_beyond_s=(LAST_PERIOD_S, LONG_PERIOD_CAUTION) if self.long_periods else None,
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        c, mag, rjb = row_at(imt, self.table), scenarios["mag"], scenarios["rjb"]
        r = np.sqrt(rjb**2 + (c["c7"] * saturation(mag)) ** 2)
        return ln_median(c, mag, r, r) / c["divisor"], sigma(c, mag, rjb, self.epistemic_sigma)


def saturation(mag: Floats) -> Floats:
    """Toro's (2002) factor on the depth term c7."""
    return np.exp(0.227 * mag - 1.25)


def ln_median(c: Row, mag: Floats, r: Floats, hinged_r: Floats) -> Floats:
    """The equation of 1997. The spreading changes where `hinged_r` (the paper's is `r`) is 100 km."""
    source = c["c1"] + c["c2"] * (mag - 6) + c["c3"] * (mag - 6) ** 2
    beyond = np.log(np.maximum(hinged_r / 100, 1))
    return source - (c["c4"] * np.log(r) + (c["c5"] - c["c4"]) * beyond + c["c6"] * r)


def sigma(c: Row, mag: Floats, rjb: Floats, epistemic: bool) -> Floats:
    variance = np.interp(mag, (5, 5.5, 8), (c["sigma_m5"], c["sigma_m5.5"], c["sigma_m8"])) ** 2
    if epistemic:
        variance = variance + (0.36 + 0.07 * (mag - 6) if c["period_s"] < 1 else 0.34 + 0.06 * (mag - 6)) ** 2
    return np.sqrt(variance + ramp(rjb, 5, 20, c["sigma_5km"], c["sigma_20km"]) ** 2)


RELATION = Toro2002
