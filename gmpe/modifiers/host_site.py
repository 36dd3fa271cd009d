"""A relation on the site of its host region, whatever the site of the job."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmpe.contexts import Contexts, SharedContexts, once
from gmpe.imt import Floats, Imt
from gmpe.inputs import BASIN_DEPTHS
from gmpe.model import Declaration, GroundMotionModel, Motion
from gmpe.modifiers.base import ModifiedInContext

OF_THE_PROFILE = ("vs30", *BASIN_DEPTHS)


@dataclass(frozen=True)
class AtVs30(ModifiedInContext):
    """Another relation at one Vs30, with the basin depths that it estimates from that.

    An adjustment from host to target brings its own site, so the relation's site term must not add it again.
    """

    vs30: float

    @cached_property
    def declaration(self) -> Declaration:
        declared = self.base.declaration
        others = tuple(name for name in declared.other_inputs if name not in OF_THE_PROFILE)
        return replace(declared, other_inputs=others)

    def at_site(self, vs30: float) -> GroundMotionModel:
        return self

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        return motion_elsewhere(self.base, imt, scenarios, self._site(scenarios))

    @once
    def _site(self, s: Contexts) -> dict[str, Floats]:
        values = dict.fromkeys(BASIN_DEPTHS, math.nan) | {"vs30": self.vs30}
        return {name: np.array(value, s["mag"].dtype) for name, value in values.items()}


def motion_elsewhere(relation: GroundMotionModel, imt: Imt, contexts: Contexts, changed: Contexts) -> Motion:
    """A relation's motion with some inputs changed. It is not shared with those in the true contexts."""
    arrays = {
        name: changed[name] if name in changed else contexts[name] for name in relation.declaration.inputs
    }
    if isinstance(contexts, SharedContexts):
        arrays = SharedContexts(arrays, contexts.imts, contexts.results)
    return Motion.of(relation._evaluate(imt, arrays))
