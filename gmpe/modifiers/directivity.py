"""Near-fault directivity of strike-slip ruptures (Bayless et al. 2024, USGS report G22AP00199).

The coefficients are second-hand, from the author's MATLAB program. `sources.directivity` has the part of the
model that depends on where the site and the hypocentre are.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmpe.contexts import Contexts
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Motion, Range
from gmpe.modifiers.base import Modified, ModifiedInContext, with_inputs, with_steps

MAGNITUDES, PERIODS_S = Range(6, 8), Range(0.01, 10)
# By version: the greatest change of ln median, and the width of its peak in log10 period. Version 1 is fitted
# to simulations, and version 2 to recordings.
AMPLITUDE, WIDTH = {1: 0.54, 2: 0.34}, {1: 0.38, 2: 0.26}
# The part of phi that directivity explains, which is linear in ln period between these.
PHI_PERIODS_S = (0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10)
PHI_REDUCTION = {
    1: (0, 0.0003, 0.011, 0.038, 0.072, 0.107, 0.143, 0.172, 0.189, 0.195, 0.206, 0.200),
    2: (0, 0.0024, 0.0074, 0.024, 0.041, 0.064, 0.076, 0.091, 0.110, 0.124, 0.145, 0.157),
}


def median_change(version: int, period_s: float, mag: Floats, predictor: Floats) -> Floats:
    """fD = A exp(-log10(T / Tpeak)^2 / (2 w^2)) tanh(0.79 g), with Tpeak = 10^(0.404 M - 2.15).

    The `predictor` is tanh(0.79 g).
    """
    from_peak = math.log10(period_s) - (0.404 * mag - 2.15)
    return AMPLITUDE[version] * np.exp(from_peak**2 * (-0.5 / WIDTH[version] ** 2)) * predictor


def phi_reduction(version: int, period_s: float) -> float:
    """What is taken from phi in quadrature."""
    return float(np.interp(math.log(period_s), np.log(PHI_PERIODS_S), PHI_REDUCTION[version]))


@dataclass(frozen=True)
class WithDirectivity(Modified):
    """A relation that is to have directivity on the ruptures that the model covers.

    Where no hypocentre is known, as in a scenario, it gives the base's own motion. The hazard integral
    replaces it source by source, with `directivity_resolved`.
    """

    version: int


@dataclass(frozen=True)
class AtHypocentre(ModifiedInContext):
    """The motion of a rupture that starts at one hypocentre. Only SA is changed.

    It reads the `directivity` predictor, and `has_directivity`, which is 1 where the model applies.
    """

    version: int

    @cached_property
    def declaration(self) -> Declaration:
        return with_steps(with_inputs(self.base.declaration, "directivity", "has_directivity"), MAGNITUDES)

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        motion = self._base_motion(imt, scenarios)
        if imt.kind != "SA":
            return motion
        change = median_change(self.version, imt.period_s, scenarios["mag"], scenarios["directivity"])
        explained = phi_reduction(self.version, imt.period_s) ** 2 * scenarios["has_directivity"]

        def reduced(deviation: Floats) -> Floats:
            return np.sqrt(np.maximum(deviation * deviation - explained, 0))

        split = motion.split
        parts = split and (lambda: (split()[0], reduced(split()[1])))
        return Motion(motion.ln_median + change, reduced(motion.sigma), parts)


def asks_for_directivity(relation: GroundMotionModel) -> bool:
    """Whether the relation, or any part of its mixture, is `WithDirectivity`."""
    return any(version_of(part) for _, part in relation.mixture)


def version_of(relation: GroundMotionModel) -> int | None:
    """The version of directivity that one part of a mixture asks for, under any other modifiers."""
    if isinstance(relation, WithDirectivity):
        return relation.version
    return version_of(relation.base) if isinstance(relation, Modified) else None


def directivity_resolved(relation: GroundMotionModel, is_covered: bool) -> GroundMotionModel:
    """One part of a mixture, as it is for a source that has some ruptures that the model covers, or none."""
    if isinstance(relation, WithDirectivity):
        return AtHypocentre(relation.base, relation.version) if is_covered else relation.base
    if isinstance(relation, Modified) and version_of(relation):
        return replace(relation, base=directivity_resolved(relation.base, is_covered))
    return relation
