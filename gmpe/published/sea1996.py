"""Spudich et al. (1996), Sea96: earthquakes in extensional regions, from worldwide data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmpe.coefficients import Row, coefficients, from_rows
from gmpe.equations import LN_10, Scenarios, ln_psv_to_g
from gmpe.extensional import SITES, Site
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Range, periods_of


@dataclass(frozen=True)
class Sea1996(GroundMotionModel):
    """Spudich et al. (1996), Sea96, for rock and soil in extensional regions.

    log Y = b1 + b2 (M - 6) + b3 (M - 6)^2 + b5 log sqrt(Rjb^2 + h^2) + b6 on soil (Eq. B1), for M 5 to 7.7
    and up to 100 km. Unless `site` says which, rock is a Vs30 from 440 m/s. The report forbids applying
    Table 9's corrections to this relation, which was fitted to the same records.
    """

    site: Site | None = None

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        return coefficients("sea1996.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Spudich et al. (1996)",
            distance="rjb",
            other_inputs=SITES.inputs(self.site),
            component="geometric mean",
            site_condition=SITES.condition(self.site),
            magnitudes=Range(5, 7.7),
            distances_km=Range(0, 100),
            vs30=SITES.vs30(self.site),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site=self.site or SITES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Scenarios) -> tuple[Floats, Floats]:
        excess, soil = scenarios["mag"] - 6, SITES.pick(self.site, scenarios, {"soil": 1, "rock": 0})

        def equation(c: Row) -> tuple[Floats, float]:
            level = LN_10 * (c["b1"] + c["b2"] * excess + c["b3"] * excess**2 + c["b6"] * soil) + ln_psv_to_g(
                c
            )
            spreading = c["b5"] / 2 * np.log(scenarios["rjb"] ** 2 + c["h"] ** 2)
            return level + spreading, LN_10 * math.hypot(c["sigma1"], c["sigma2"])

        return from_rows(imt, self.table, equation)


RELATION = Sea1996
