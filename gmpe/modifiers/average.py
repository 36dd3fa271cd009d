"""Average spectral acceleration from any relation, by the indirect method of Kohrangi et al. (2018)."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal

import numpy as np

from gmpe import correlation
from gmpe.contexts import Contexts
from gmpe.imt import AVERAGE, PGA, Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Motion
from gmpe.modifiers.base import Modified, ModifiedInContext

Correlation = Literal["baker_jayaram2008", "eshm20", "full"]


@dataclass(frozen=True)
class Averaged(ModifiedInContext):
    """Another relation that also gives AvgSA, the geometric mean of SA at n periods.

    Its ln median is the mean of theirs, and sigma^2 is the sum of rho_ij sigma_i sigma_j / n^2. `periods_s`
    pairs each such measure with its periods, among which 0 stands for PGA.
    """

    periods_s: tuple[tuple[Imt, tuple[float, ...]], ...]
    correlation: Correlation = "baker_jayaram2008"

    @cached_property
    def declaration(self) -> Declaration:
        declared = self.base.declaration
        needed = self.base_measures(tuple(imt for imt, _ in self.periods_s))
        return (
            replace(declared, peaks=(*declared.peaks, AVERAGE))
            if all(map(declared.gives, needed))
            else declared
        )

    def base_measures(self, imts: tuple[Imt, ...]) -> tuple[Imt, ...]:
        return tuple(sorted({one for imt in imts for one in self._averaged(imt)}))

    def _averaged(self, imt: Imt) -> list[Imt]:
        return spectrum_at(dict(self.periods_s)[imt]) if imt.kind == AVERAGE else [imt]

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        motions = [self._base_motion(one, scenarios) for one in self._averaged(imt)]
        if imt.kind != AVERAGE:
            return motions[0]
        sigmas = np.stack(np.broadcast_arrays(*(motion.sigma for motion in motions)), axis=-1)
        rho = _correlations(dict(self.periods_s)[imt], self.correlation).astype(sigmas.dtype)
        sigma = np.sqrt(np.sum((sigmas @ rho) * sigmas, axis=-1))
        return Motion(np.asarray(sum(one.ln_median for one in motions)) / len(motions), sigma / len(motions))


def periods_averaged(relation: GroundMotionModel) -> tuple[tuple[Imt, tuple[float, ...]], ...]:
    """The periods of each AvgSA that a relation gives through `Averaged`."""
    if isinstance(relation, Averaged):
        return relation.periods_s
    return periods_averaged(relation.base) if isinstance(relation, Modified) else ()


def spectrum_at(periods_s: tuple[float, ...]) -> list[Imt]:
    return [Imt("SA", period_s) if period_s else PGA for period_s in periods_s]


@cache
def _correlations(periods_s: tuple[float, ...], model: Correlation) -> Floats:
    if model == "full":
        return np.ones((len(periods_s), len(periods_s)))
    own = np.array([period_s or correlation.PERIODS_S.low for period_s in periods_s])
    function = correlation.eshm20 if model == "eshm20" else correlation.baker_jayaram_2008
    return function(own[:, None], own)
