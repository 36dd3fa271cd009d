"""A relation that is used for only some of a job's measures, since it has no weight at the others."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmpe.contexts import Contexts
from gmpe.imt import Imt
from gmpe.model import Declaration, Motion
from gmpe.modifiers.base import ModifiedInContext


@dataclass(frozen=True)
class WithoutMeasures(ModifiedInContext):
    """At the measures that it `lacks`, its median is zero, so that it exceeds no level."""

    lacks: tuple[Imt, ...]
    # A measure that it has, whose sigma stands in at the others.
    given: Imt

    @cached_property
    def declaration(self) -> Declaration:
        return replace(self.base.declaration, without_motion=self.lacks)

    def base_measures(self, imts: tuple[Imt, ...]) -> tuple[Imt, ...]:
        return tuple(sorted({self.given if imt in self.lacks else imt for imt in imts}))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        if imt not in self.lacks:
            return self._base_motion(imt, scenarios)
        return self._base_motion(self.given, scenarios).shifted(-np.inf)
