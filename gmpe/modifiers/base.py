"""What every modifier has in common, and the evaluation of several modified forms of one relation."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmpe.contexts import Contexts, SharedContexts
from gmpe.imt import Imt, at_period
from gmpe.model import Declaration, GroundMotionModel, Motion, Range


@dataclass(frozen=True)
class ByMeasure:
    """One number for every measure, or a number for each, linear in ln T between the listed periods."""

    values: float | tuple[tuple[Imt, float], ...]

    def __call__(self, imt: Imt) -> float:
        if not isinstance(self.values, tuple):
            return self.values
        table = dict(self.values)
        return float(at_period(imt, table, lambda own: np.array(table[own])))

    @property
    def lowest(self) -> float:
        return min(value for _, value in self.values) if isinstance(self.values, tuple) else self.values

    def gives(self, imt: Imt) -> bool:
        try:
            self(imt)
        except ValueError:
            return False
        return True


@dataclass(frozen=True)
class Modified(GroundMotionModel):
    """Another relation with a change to its motion, which its site classes and derived forms keep."""

    base: GroundMotionModel

    @property
    def declaration(self) -> Declaration:
        return self.base.declaration

    @property
    def form_misfit(self) -> float | None:
        return self.base.form_misfit

    @property
    def takes_float32(self) -> bool:
        return self.base.takes_float32

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        return self._changed(imt, self._base_motion(imt, scenarios))

    def _base_motion(self, imt: Imt, scenarios: Contexts) -> Motion:
        """The base's motion. It gets its own copy of the contexts, in which it may replace an input."""
        arrays = {name: scenarios[name] for name in self.base.declaration.inputs}
        if not isinstance(scenarios, SharedContexts):
            return Motion.of(self.base._evaluate(imt, arrays))
        imts = self.base_measures(scenarios.imts)
        # `once` tells tuples apart by identity, so every measure of the call must pass the same one.
        imts = scenarios.results.setdefault(imts, imts)
        return _evaluated_once(
            self.base, imt, SharedContexts(arrays, imts, scenarios.results, scenarios.motions)
        )

    def base_measures(self, imts: tuple[Imt, ...]) -> tuple[Imt, ...]:
        """The measures that the base must give for this relation to give `imts`."""
        return imts

    def _changed(self, imt: Imt, motion: Motion) -> Motion:
        return motion

    @property
    def mixture(self) -> tuple[tuple[float, GroundMotionModel], ...]:
        return tuple((weight, replace(self, base=part)) for weight, part in self.base.mixture)

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, base=self.base.at_site(vs30))

    def prepared(self, imts: Sequence[Imt], magnitudes: Range, distances_km: Range) -> GroundMotionModel:
        return replace(
            self, base=self.base.prepared(self.base_measures(tuple(imts)), magnitudes, distances_km)
        )


@dataclass(frozen=True)
class ModifiedInContext(Modified):
    """A change that also reads the contexts, or other measures. A subclass defines `_evaluate`."""

    def _changed(self, imt: Imt, motion: Motion) -> Motion:
        raise TypeError(f"{type(self).__name__} cannot change a motion without its contexts")


def motions_of(
    relations: Sequence[GroundMotionModel], imts: Sequence[Imt], contexts: Mapping[str, ArrayLike]
) -> list[list[Motion]]:
    """The `motions` of each relation. Those that modify one relation in different ways evaluate it once."""
    families: dict[GroundMotionModel, list[int]] = {}
    for place, relation in enumerate(relations):
        families.setdefault(unmodified(relation), []).append(place)
    found: list[list[Motion]] = [[] for _ in relations]
    for places in families.values():
        if len(places) == 1:
            found[places[0]] = relations[places[0]].motions(imts, contexts)
            continue
        inputs = [relations[place]._inputs_for(imts, contexts) for place in places]
        in_order = tuple(sorted(set(imts)))
        results: dict[object, Any] = {}
        for imt in imts:
            motions: dict[object, Any] = {}
            for place, (arrays, shape) in zip(places, inputs, strict=True):
                shared = SharedContexts(arrays, in_order, results, motions)
                found[place].append(_evaluated_once(relations[place], imt, shared).broadcast_to(shape))
    return found


def unmodified(relation: GroundMotionModel) -> GroundMotionModel:
    return unmodified(relation.base) if isinstance(relation, Modified) else relation


def _evaluated_once(relation: GroundMotionModel, imt: Imt, contexts: SharedContexts) -> Motion:
    if contexts.motions is None:
        return Motion.of(relation._evaluate(imt, contexts))
    key = relation, imt, contexts["mag"].dtype
    if key not in contexts.motions:
        contexts.motions[key] = Motion.of(relation._evaluate(imt, contexts))
    return contexts.motions[key]


def with_inputs(declared: Declaration, *names: str) -> Declaration:
    """The declaration of a relation that reads these inputs too."""
    added = tuple(name for name in names if name not in declared.inputs)
    return replace(declared, other_inputs=declared.other_inputs + added)


def with_steps(
    declared: Declaration, magnitudes: Iterable[float], distances_km: Iterable[float] = ()
) -> Declaration:
    """The declaration of a relation that jumps or bends at these magnitudes and distances too."""
    return replace(
        declared,
        magnitude_steps=tuple(sorted({*declared.magnitude_steps, *magnitudes})),
        distance_steps_km=tuple(sorted({*declared.distance_steps_km, *distances_km} - {0})),
    )


def narrowed(declared: Declaration, magnitudes: Range, distances_km: Range, periods_s: Range) -> Declaration:
    """The declaration within the ranges of a modifier's own model."""

    def overlap(own: Range, other: Range) -> Range:
        return Range(max(own.low, other.low), min(own.high, other.high))

    return replace(
        declared,
        magnitudes=overlap(declared.magnitudes, magnitudes),
        distances_km=overlap(declared.distances_km, distances_km),
        periods_s=declared.periods_s and overlap(declared.periods_s, periods_s),
    )
