"""Hasegawa, Basham and Berry (1981): peak motions in eastern Canada, behind its codes of 1985 to 1995."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import coefficients
from gmpe.contexts import Contexts
from gmpe.equations import (
    ln_distance,
)
from gmpe.imt import LN_G_CM_S2, PGA, Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Range

NEAREST_KM = 1.0


@dataclass(frozen=True)
class Hasegawa1981(GroundMotionModel):
    """Hasegawa, Basham and Berry (1981), for PGA and PGV in eastern Canada. The job must give sigma.

    PGA = 3.4 exp(1.3 M) R^-1.1 cm/s2 and PGV = 0.00018 exp(2.3 M) / R cm/s, with R hypocentral. The range,
    M 4 to 7 and 10 to 500 km, is ours. The relation is older than moment magnitude's use in the region:
    `magnitude_scale` says what M is taken to be, and converts nothing.
    """

    magnitude_scale: Literal["Mw", "MN"] = "Mw"

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Hasegawa, Basham and Berry (1981)",
            tectonic_setting="stable crust",
            region="eastern North America",
            distance="rhypo",
            magnitude_scale=self.magnitude_scale,
            component="horizontal",
            site_condition="firm ground",
            magnitudes=Range(4, 7),
            distances_km=Range(10, 500),
            peaks=("PGA", "PGV"),
            periods_s=None,
            has_sigma=False,
            outside_distances="the equation is extrapolated, to no nearer than 1 km",
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        c, ln_r = coefficients("hasegawa1981.csv")[imt], ln_distance(scenarios, "rhypo", 0.0, NEAREST_KM)
        constant = math.log(c["a"]) - (LN_G_CM_S2 if imt == PGA else 0)
        return constant + c["b"] * scenarios["mag"] - c["c"] * ln_r, np.array(np.nan)


RELATION = Hasegawa1981
