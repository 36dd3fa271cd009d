"""A stated sigma, and factors on the median and on sigma, which depend on the measure alone."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmpe.imt import Imt
from gmpe.model import Declaration, GroundMotionModel, Motion
from gmpe.modifiers.base import ByMeasure, Modified
from gmpe.modifiers.directivity import WithDirectivity


@dataclass(frozen=True)
class WithSigma(Modified):
    """Another relation's median with a stated total sigma, for the measures that `sigma` covers."""

    sigma: ByMeasure

    @cached_property
    def declaration(self) -> Declaration:
        declared = self.base.declaration
        # The cautions concern the relation's own sigma.
        kept = tuple(pair for pair in declared.cautions if not self.sigma.gives(Imt(pair[0])))
        return replace(declared, cautions=kept)

    def _changed(self, imt: Imt, motion: Motion) -> Motion:
        if not self.sigma.gives(imt):
            return motion
        # A stated total says nothing of tau and phi, so they are dropped.
        return Motion(motion.ln_median, np.array(self.sigma(imt), np.result_type(motion.ln_median, 1.0)))


@dataclass(frozen=True)
class ScaledMedian(Modified):
    ln_factor: ByMeasure

    def _changed(self, imt: Imt, motion: Motion) -> Motion:
        return motion.shifted(self.ln_factor(imt))


@dataclass(frozen=True)
class ScaledSigma(Modified):
    factor: ByMeasure

    def _changed(self, imt: Imt, motion: Motion) -> Motion:
        return motion.scaled(self.factor(imt))


@dataclass(frozen=True)
class SigmaMixture(Modified):
    """Lognormals of one median, with sigma times each factor. Its tails are heavier than a lognormal's.

    `evaluate` gives the standard deviation of the whole: sigma sqrt(sum of probability factor^2).
    """

    factors: tuple[float, ...]
    probabilities: tuple[float, ...]

    @property
    def mixture(self) -> tuple[tuple[float, GroundMotionModel], ...]:
        return tuple(
            (weight * probability, ScaledSigma(part, ByMeasure(factor)))
            for weight, part in self.base.mixture
            for factor, probability in zip(self.factors, self.probabilities, strict=True)
        )

    def _changed(self, imt: Imt, motion: Motion) -> Motion:
        return motion.scaled(math.sqrt(np.dot(self.probabilities, np.square(self.factors))))


def without_median_factors(relation: GroundMotionModel) -> tuple[GroundMotionModel, tuple[ByMeasure, ...]]:
    """The relation with no `ScaledMedian` in it, and the ln factors that were taken out."""
    if not isinstance(relation, ScaledMedian | WithSigma | ScaledSigma | SigmaMixture | WithDirectivity):
        return relation, ()
    base, factors = without_median_factors(relation.base)
    if isinstance(relation, ScaledMedian):
        return base, (*factors, relation.ln_factor)
    return replace(relation, base=base) if factors else relation, factors
