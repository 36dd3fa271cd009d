"""Pezeshk, Zandieh and Tavakoli (2011): eastern North America, by the hybrid empirical method."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, coefficients, row_at
from gmpe.contexts import Contexts
from gmpe.equations import LN_10
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, Distance, GroundMotionModel, Range, periods_of


@dataclass(frozen=True)
class Pezeshk2011(GroundMotionModel):
    """Pezeshk, Zandieh and Tavakoli (2011), for hard rock in eastern North America.

    log Y = c1 + c2 M + c3 M^2 + c10 R plus three segments in log R that meet at 70 and 140 km, with
    R = sqrt(Rrup^2 + c11^2), for M 5 to 8 and up to 1000 km. Sigma includes the misfit of the regression.
    `site = "bc"` applies the factors of Atkinson and Adams (2013) for 760 m/s. As in OpenQuake, their factor
    for PGA is taken at 20 km whatever the distance.
    """

    aliases = (
        Alias("PezeshkEtAl2011", {"site": "hard-rock"}),
        Alias("PezeshkEtAl2011NEHRPBC", {"site": "bc"}),
    )

    site: Literal["hard-rock", "bc"] = "hard-rock"

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Pezeshk, Zandieh and Tavakoli (2011)",
            distance="rrup",
            component="GMRotI50",
            tectonic_setting="stable crust",
            region="eastern North America",
            site_condition="a Vs30 of 760 m/s" if self.site == "bc" else "hard rock",
            magnitudes=Range(5, 8),
            distances_km=Range(0, 1000),
            vs30=Range(760, 760) if self.site == "bc" else Range(2000, math.inf),
            peaks=("PGA",),
            periods_s=periods_of(coefficients("pezeshk2011.csv", part="hard-rock")),
            magnitude_steps=(7.0,),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        c, mag = row_at(imt, coefficients("pezeshk2011.csv", part="hard-rock")), scenarios["mag"]
        ln_median = ln_median_of_three_segments(c, scenarios, "rrup", 70)
        if self.site == "bc":
            ln_median = ln_median + LN_10 * row_at(imt, coefficients("pezeshk2011.csv", part="bc"))["f"]
        scatter = np.where(mag <= 7, c["c12"] * mag + c["c13"], c["c14"] - 0.00695 * mag)
        return ln_median, LN_10 * np.sqrt(scatter**2 + c["sigma_fit"] ** 2)


def ln_median_of_three_segments(c: Row, s: Contexts, distance: Distance, hinge_km: float) -> Floats:
    """The paper's form, which Shahjouei and Pezeshk (2016) kept. It bends at `hinge_km` and at twice that."""
    mag, r = s["mag"], np.sqrt(s[distance] ** 2 + c["c11"] ** 2)
    ln_r, ln_hinge = np.log(r), math.log(hinge_km)
    return (
        LN_10 * (c["c1"] + (c["c2"] + c["c3"] * mag) * mag + c["c10"] * r)
        + (c["c4"] + c["c5"] * mag) * np.minimum(ln_r, ln_hinge)
        + (c["c6"] + c["c7"] * mag) * np.clip(ln_r - ln_hinge, 0, math.log(2))
        + (c["c8"] + c["c9"] * mag) * np.maximum(ln_r - math.log(2 * hinge_km), 0)
    )


RELATION = Pezeshk2011
