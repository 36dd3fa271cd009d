"""Campbell and Bozorgnia (1994), CB94: PGA near the source, as Spudich et al. (1996) apply it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe import extensional
from gmpe.coefficients import coefficients
from gmpe.contexts import Contexts, once
from gmpe.equations import (
    dip_slip,
)
from gmpe.extensional import CampbellDistance
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Motion, Range
from gmpe.site_classes import SiteClasses

HARD_ROCK_VS30 = 1500.0
Site = Literal["soil", "soft-rock", "hard-rock"]
SITES = SiteClasses[Site](
    ("soil", "soft-rock", "hard-rock"), (extensional.ROCK_FROM_VS30, HARD_ROCK_VS30), edge_is_stiffer=True
)


@dataclass(frozen=True)
class Cb1994(GroundMotionModel):
    """Campbell and Bozorgnia (1994), CB94, for PGA near the source in active regions.

    ln Y = -3.512 + 0.904 M - 1.328 ln sqrt(R^2 + (0.149 exp(0.647 M))^2) + terms for reverse faulting and for
    rock (Eq. A1 of Spudich et al., 1996, with its lost square), for M 4.7 to 8.1 and up to 60 km. R is the
    distance to the rupture below 3 km. Sigma falls from 0.55 to 0.39 as the median rises (Eq. A2). Unless
    `site` says which, the site classes part at 440 and 1500 m/s.
    """

    site: Site | None = None
    distance: CampbellDistance = "seismogenic"
    extensional: bool = False

    @cached_property
    def declaration(self) -> Declaration:
        declared = Declaration(
            reference="Campbell and Bozorgnia (1994)",
            tectonic_setting="active crust",
            region="worldwide",
            distance="rrup",
            other_inputs=("rake", *extensional.seismogenic_inputs(self.distance), *SITES.inputs(self.site)),
            component="geometric mean",
            site_condition=SITES.condition(self.site),
            magnitudes=Range(4.7, 8.1),
            distances_km=Range(0, 60),
            vs30=SITES.vs30(self.site),
            peaks=("PGA",),
            periods_s=None,
        )
        table = extensional.corrections("cb1994", "soil")
        return extensional.with_corrections(declared, table) if self.extensional else declared

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site=self.site or SITES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        motion = pga(self.site, scenarios, extensional.seismogenic_distance_km(self.distance, scenarios))
        if not self.extensional:
            return motion
        return extensional.corrected_by_site(imt, "cb1994", SITES, self.site, scenarios, motion)


@once
def pga(site: Site | None, s: Contexts, r: Floats) -> Motion:
    """ln median and sigma at the seismogenic distance `r`."""
    c, mag, ln_r = coefficients("cb1994.csv")[PGA], s["mag"], np.log(r)
    level, slope = (
        SITES.pick(site, s, {name: c.get(name + ending, 0) for name in SITES.names})
        for ending in ("", "_ln_r")
    )
    ln_median = (
        c["a"]
        + c["b"] * mag
        + c["d"] / 2 * np.log(r**2 + (c["c1"] * np.exp(c["c2"] * mag)) ** 2)
        + (c["reverse"] + c["reverse_m"] * mag + c["reverse_ln_r"] * ln_r) * dip_slip(s, 60)[0]
        + (level + slope * ln_r)
    )
    weak, strong = ln_median < np.log(0.068), ln_median > np.log(0.21)
    return Motion(ln_median, np.where(weak, 0.55, np.where(strong, 0.39, 0.173 - 0.140 * ln_median)))


RELATION = Cb1994
