"""Several relations that stand as one branch of a logic tree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmpe.contexts import Contexts
from gmpe.imt import Imt
from gmpe.model import Declaration, GroundMotionModel, Motion, Range
from gmpe.modifiers.base import narrowed, with_inputs, with_steps
from gmpe.modifiers.host_site import motion_elsewhere


@dataclass(frozen=True)
class MixedRelations(GroundMotionModel):
    """The chance of exceedance in each earthquake is the weighted mean of those of the `relations`.

    The hazard integral takes each relation on its own. `evaluate` gives the mean and the standard deviation
    of ln motion in the whole.
    """

    relations: tuple[GroundMotionModel, ...]
    probabilities: tuple[float, ...]

    def __post_init__(self) -> None:
        each = [relation.declaration for relation in self.relations]
        kinds = {(one.magnitude_scale, one.damping, one.component == "vertical") for one in each}
        if len(kinds) > 1 or any(one.stations for one in each):
            raise ValueError(
                "these relations differ in magnitude scale, damping or direction, or one holds only at its "
                "own stations. Give each an entry and a weight of its own"
            )

    @cached_property
    def declaration(self) -> Declaration:
        """The first relation's, with what all of them give and what any of them needs."""
        whole, *others = each = [relation.declaration for relation in self.relations]
        for one in others:
            whole = with_steps(with_inputs(whole, *one.inputs), one.magnitude_steps, one.distance_steps_km)
            whole = narrowed(whole, one.magnitudes, one.distances_km, one.periods_s or Range(0, 0))
        vs30 = [one.vs30 for one in each if one.vs30]
        return replace(
            whole,
            reference="a mixture of " + " and ".join(dict.fromkeys(one.reference for one in each)),
            vs30=Range(max(one.low for one in vs30), min(one.high for one in vs30)) if vs30 else None,
            peaks=tuple(kind for kind in whole.peaks if all(kind in one.peaks for one in others)),
            periods_s=whole.periods_s if all(one.periods_s for one in others) else None,
            needs_given=tuple(dict.fromkeys(name for one in each for name in one.needs_given)),
            cautions=tuple(dict.fromkeys(pair for one in each for pair in one.cautions)),
            caution_beyond_s=min(filter(None, (one.caution_beyond_s for one in each)), default=None),
        )

    @property
    def mixture(self) -> tuple[tuple[float, GroundMotionModel], ...]:
        pairs = zip(self.probabilities, self.relations, strict=True)
        return tuple((weight * own, part) for weight, relation in pairs for own, part in relation.mixture)

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        motions = (motion_elsewhere(relation, imt, scenarios, {}) for relation in self.relations)
        values = np.array(np.broadcast_arrays(*(part for motion in motions for part in motion)))
        ln_medians, sigmas = values[::2], values[1::2]
        mean = np.average(ln_medians, 0, self.probabilities)
        # A table has no motion beyond its last distance, and so no spread about the mean there.
        with np.errstate(invalid="ignore"):
            spread = np.where(np.isfinite(mean), ln_medians - mean, 0)
        return Motion(mean, np.sqrt(np.average(sigmas**2 + spread**2, 0, self.probabilities)))

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, relations=tuple(relation.at_site(vs30) for relation in self.relations))

    def prepared(self, imts: Sequence[Imt], magnitudes: Range, distances_km: Range) -> GroundMotionModel:
        return replace(
            self, relations=tuple(one.prepared(imts, magnitudes, distances_km) for one in self.relations)
        )
