"""The geometric mean of the two horizontal components, as OpenQuake's `horiz_comp_to_geom_mean` gives it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmpe.components import ln_ratio
from gmpe.imt import PGA, PGV, Imt
from gmpe.model import Declaration, Motion
from gmpe.modifiers.base import Modified

CONVERTIBLE = ("RotD50", "larger horizontal", "GMRotI50", "random horizontal")
# Beyer and Bommer (2006), second-hand from OpenQuake 3.26.2: the standard deviation of a component's ratio to
# the geometric mean, and the ratio of their sigmas. The first is linear in ln T between the two periods.
CORNERS_S = (0.15, 0.8)
SCATTER_OF_SA = {"GMRotI50": ((0.03, 0.04), 1.0), "random horizontal": ((0.07, 0.11), 1.05)}
SCATTER_OF_PEAKS = {
    ("GMRotI50", PGA): (0.02, 1.0),
    ("GMRotI50", PGV): (0.03, 1.0),
    ("random horizontal", PGA): (0.07, 1.03),
}


@dataclass(frozen=True)
class GeometricMean(Modified):
    """A relation for one of the `CONVERTIBLE` components, as the geometric mean.

    The medians of PGA and SA change as in `gmpe.components`, and those of other measures stay as they are.
    Sigma loses the scatter between the components: sqrt(sigma^2 - s^2) / R.
    """

    @cached_property
    def declaration(self) -> Declaration:
        return replace(self.base.declaration, component="geometric mean")

    def _changed(self, imt: Imt, motion: Motion) -> Motion:
        component = self.base.declaration.component
        if imt.in_spectrum:
            motion = motion.shifted(-ln_ratio(component, imt))
        scatter, ratio = SCATTER_OF_PEAKS.get((component, imt), (0.0, 1.0))
        if imt.kind == "SA" and component in SCATTER_OF_SA:
            ends, ratio = SCATTER_OF_SA[component]
            scatter = float(np.interp(math.log(imt.period_s), np.log(CORNERS_S), ends))
        if not scatter:
            return motion
        share = scatter / np.maximum(motion.sigma, scatter)
        return motion.scaled(np.sqrt(1 - share * share) / ratio)
