"""Changes that apply to any relation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmpe.imt import Floats, Imt, at_period
from gmpe.model import Declaration, GroundMotionModel, Range


@dataclass(frozen=True)
class ByMeasure:
    """One number for every measure, or a number for each, linear in ln T between the listed periods."""

    values: float | tuple[tuple[Imt, float], ...]

    def __call__(self, imt: Imt) -> float:
        if not isinstance(self.values, tuple):
            return self.values
        table = dict(self.values)
        return float(at_period(imt, table, lambda own: np.array(table[own])))

    def gives(self, imt: Imt) -> bool:
        try:
            self(imt)
        except ValueError:
            return False
        return True


@dataclass(frozen=True)
class Modified(GroundMotionModel):
    """Another relation with a change that is kept through each step that a run takes it by."""

    base: GroundMotionModel

    @property
    def declaration(self) -> Declaration:
        return self.base.declaration

    @property
    def form_misfit(self) -> float | None:
        return self.base.form_misfit

    @property
    def mixture(self) -> tuple[tuple[float, GroundMotionModel], ...]:
        return tuple((weight, replace(self, base=part)) for weight, part in self.base.mixture)

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, base=self.base.at_site(vs30))

    def prepared(self, imts: Sequence[Imt], magnitudes: Range, distances_km: Range) -> GroundMotionModel:
        return replace(self, base=self.base.prepared(imts, magnitudes, distances_km))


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

    def _evaluate(self, imt: Imt, scenarios: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        ln_median, sigma = self.base._evaluate(imt, scenarios)
        return ln_median, np.array(self.sigma(imt)) if self.sigma.gives(imt) else sigma


@dataclass(frozen=True)
class ScaledMedian(Modified):
    ln_factor: ByMeasure

    def _evaluate(self, imt: Imt, scenarios: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        ln_median, sigma = self.base._evaluate(imt, scenarios)
        return ln_median + self.ln_factor(imt), sigma


@dataclass(frozen=True)
class ScaledSigma(Modified):
    factor: ByMeasure

    def _evaluate(self, imt: Imt, scenarios: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        ln_median, sigma = self.base._evaluate(imt, scenarios)
        return ln_median, sigma * self.factor(imt)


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

    def _evaluate(self, imt: Imt, scenarios: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        ln_median, sigma = self.base._evaluate(imt, scenarios)
        return ln_median, sigma * math.sqrt(np.dot(self.probabilities, np.square(self.factors)))
