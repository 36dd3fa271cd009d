"""Campbell (1990), C90: spectra near the source on soil and soft rock, as Spudich et al. (1996) apply it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe import extensional
from gmpe.coefficients import Row, coefficients, from_rows
from gmpe.contexts import Contexts, once
from gmpe.equations import (
    dip_slip,
    ln_psv_to_g,
)
from gmpe.extensional import CampbellDistance
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Motion, Range
from gmpe.published import cb1994

SIGMA_STEP_MAGNITUDE, NO_BASEMENT_TO_S = 6.15, 0.75
VERTICAL_CAUTION = (
    "the vertical sigmas of Campbell (1990) are second-hand, and higher than those behind Table 9 of Spudich "
    "et al. (1996); set `sigma` to choose another total"
)


@dataclass(frozen=True)
class Campbell1990(GroundMotionModel):
    """Campbell (1990), C90, for horizontal and vertical motion on soil and soft rock.

    ln Y = a + b M + d ln(R + c1 exp(c2 M)) + e F + f1 tanh(f2 (M + f3)) + g1 tanh(g2 D) (Eq. A6 of Spudich et
    al., 1996), for M 4.7 to 7.8 and up to 60 km. R is the distance to the rupture below 3 km. D, the depth to
    basement, is needed beyond 0.75 s. As in that study, the horizontal spectrum is scaled to the PGA of
    `cb1994` for the `site` (Eq. A5), unless `scaled` is false. Table 9 corrects it on soft rock only.
    """

    site: Literal["soft-rock", "soil"] | None = None
    basement_km: float | None = None
    distance: CampbellDistance = "seismogenic"
    scaled: bool = True
    vertical: bool = False
    extensional: bool = False

    def __post_init__(self) -> None:
        extensional.check_basement(self.basement_km)
        if self.extensional and self.site == "soil":
            raise ValueError("Table 9 corrects this relation on soft rock only. Remove site or extensional")
        if self.extensional and not (self.scaled or self.vertical):
            raise ValueError("Table 9 corrects the scaled relation. Remove scaled or extensional")

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        return coefficients("campbell1990.csv", component="vertical" if self.vertical else "horizontal")

    @property
    def _site(self) -> cb1994.Site | None:
        return "soft-rock" if self.extensional else self.site

    @property
    def _scales(self) -> bool:
        return self.scaled and not self.vertical

    @cached_property
    def declaration(self) -> Declaration:
        site, shallow = cb1994.SITES.inputs(self._site) if self._scales else (), self.basement_km is None
        declared = Declaration(
            reference="Campbell (1990)" + (" without basement_km" if shallow else ""),
            tectonic_setting="active crust",
            region="worldwide",
            distance="rrup",
            other_inputs=("rake", *extensional.seismogenic_inputs(self.distance), *site),
            component="vertical" if self.vertical else "arithmetic mean",
            site_condition=cb1994.SITES.condition(self._site) if self._site else "soil or soft rock",
            magnitudes=Range(4.7, 7.8),
            distances_km=Range(0, 60),
            vs30=cb1994.SITES.vs30(self._site) or Range(0, cb1994.HARD_ROCK_VS30),
            peaks=("PGA",),
            periods_s=Range(0.04, NO_BASEMENT_TO_S if shallow else 4),
            magnitude_steps=(SIGMA_STEP_MAGNITUDE,),
            cautions=(("PGA", VERTICAL_CAUTION), ("SA", VERTICAL_CAUTION)) if self.vertical else (),
        )
        return extensional.with_corrections(declared, self._corrections) if self.extensional else declared

    @property
    def _corrections(self) -> Mapping[Imt, Row]:
        return extensional.corrections("campbell1990", "soft-rock", self.vertical)

    def at_site(self, vs30: float) -> GroundMotionModel:
        if self._site or not self._scales:
            return self
        return replace(self, site="soil" if vs30 < extensional.ROCK_FROM_VS30 else "soft-rock")

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        motion = from_rows(imt, self.table, lambda c: self._equation(c, scenarios))
        if self._scales:
            ln_factor, pga_sigma = self._scaling(scenarios)
            motion = Motion(motion.ln_median + ln_factor, pga_sigma if imt == PGA else motion.sigma)
        return extensional.corrected(imt, self._corrections, motion) if self.extensional else motion

    @once
    def _scaling(self, s: Contexts) -> tuple[Floats, Floats]:
        """ln of the PGA of `cb1994` over this relation's own, and the sigma of that PGA."""
        # The relation has no hard rock, so a stiffer site is soft rock here too.
        site = {} if self._site else {"vs30": np.minimum(s["vs30"], extensional.ROCK_FROM_VS30)}
        ln_pga, sigma = cb1994.pga(
            self._site, {**s, **site}, extensional.seismogenic_distance_km(self.distance, s)
        )
        return ln_pga - self._equation(self.table[PGA], s)[0], sigma

    def _equation(self, c: Row, s: Contexts) -> tuple[Floats, Floats]:
        mag, r = s["mag"], extensional.seismogenic_distance_km(self.distance, s)
        ln_median = (
            c["a"]
            + ln_psv_to_g(c)
            + c["g1"] * np.tanh(c["g2"] * (self.basement_km or 0))
            + c["b"] * mag
            + c["f1"] * np.tanh(c["f2"] * (mag + c["f3"]))
            + c["e"] * dip_slip(s, 60)[0]
            + c["d"] * np.log(r + c["c1"] * np.exp(c["c2"] * mag))
        )
        return ln_median, np.where(mag <= SIGMA_STEP_MAGNITUDE, c["sigma_small"], c["sigma_large"])


RELATION = Campbell1990
