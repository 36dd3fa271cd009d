"""A least distance, within which a relation's motion grows no further."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gmpe.contexts import Contexts, SharedContexts
from gmpe.imt import Imt
from gmpe.model import Declaration, GroundMotionModel, Motion, Range
from gmpe.modifiers.base import ModifiedInContext

# Rx and Ry0 say where a site is and not how far, so they stay as they are.
DISTANCES = ("rrup", "rjb", "rhypo", "repi")


@dataclass(frozen=True)
class DistanceFloor(ModifiedInContext):
    """Each of Rrup, Rjb, Rhypo and Repi is raised to `least_km` where it is less."""

    least_km: float

    @property
    def declaration(self) -> Declaration:
        declared = self.base.declaration
        low_km, high_km = declared.distances_km
        return replace(declared, distances_km=Range(0.0, high_km)) if low_km <= self.least_km else declared

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        arrays = {
            name: np.maximum(scenarios[name], self.least_km) if name in DISTANCES else scenarios[name]
            for name in self.base.declaration.inputs
        }
        if not isinstance(scenarios, SharedContexts):
            return Motion.of(self.base._evaluate(imt, arrays))
        # What other forms of the relation have worked out is for other distances, and cannot be shared.
        results = scenarios.results.setdefault(self, {})
        return Motion.of(self.base._evaluate(imt, SharedContexts(arrays, scenarios.imts, results, None)))

    def prepared(self, imts: Sequence[Imt], magnitudes: Range, distances_km: Range) -> GroundMotionModel:
        reach_km = Range(distances_km.low, max(distances_km.high, self.least_km))
        return super().prepared(imts, magnitudes, reach_km)
