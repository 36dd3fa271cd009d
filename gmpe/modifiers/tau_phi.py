"""Changes to the between-event (tau) and within-event (phi) standard deviations, and to their total."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from gmpe.contexts import Contexts
from gmpe.equations import piecewise
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, Motion
from gmpe.modifiers.base import ByMeasure, Modified, ModifiedInContext, with_steps


class ByMagnitude(NamedTuple):
    """Values that are linear between the magnitudes and held outside them. One value needs no magnitude."""

    magnitudes: tuple[float, ...]
    values: tuple[ByMeasure, ...]

    def __call__(self, imt: Imt, s: Contexts) -> Floats:
        return piecewise(s, "mag", self.magnitudes, [value(imt) for value in self.values])

    def gives(self, imt: Imt) -> bool:
        return all(value.gives(imt) for value in self.values)


class Change(NamedTuple):
    """What becomes of tau or phi. A value that is "added" is added in quadrature."""

    how: Literal["replaced", "scaled", "added"]
    value: ByMagnitude

    def of(self, own: Floats | None, imt: Imt, s: Contexts) -> Floats:
        value = self.value(imt, s)
        if self.how == "replaced":
            return value
        return _known(own) * value if self.how == "scaled" else in_quadrature(_known(own), value)


def in_quadrature(sigma: Floats, added: Floats) -> Floats:
    """sqrt(sigma^2 + added^2). A negative `added` is taken away, which gives NaN if it exceeds sigma.

    >>> float(in_quadrature(np.array(0.5), np.array(-0.3)))
    0.4
    """
    with np.errstate(invalid="ignore"):
        return np.sqrt(sigma * sigma + added * np.abs(added))


def parts_of(motion: Motion) -> tuple[Floats | None, Floats | None]:
    """Tau and phi in their own shapes, which are often far smaller than the median's."""
    if motion.split is None:
        return None, None
    dtype = np.result_type(motion.ln_median, 1.0)
    tau, phi = (np.asarray(part, dtype) for part in motion.split())
    return tau, phi


def known_parts_of(motion: Motion) -> tuple[Floats, Floats]:
    tau, phi = parts_of(motion)
    return _known(tau), _known(phi)


def _known(part: Floats | None) -> Floats:
    if part is None:
        raise ValueError(
            "the relation gives only a total sigma, and no tau and phi to change. Give phi_over_tau to "
            "divide it, or give both tau and phi"
        )
    return part


@dataclass(frozen=True)
class ChangedTauPhi(ModifiedInContext):
    """Another relation with a change to tau, to phi or to both. Sigma is then sqrt(tau^2 + phi^2)."""

    tau: Change | None
    phi: Change | None

    @cached_property
    def declaration(self) -> Declaration:
        changes = [change for change in (self.tau, self.phi) if change]
        declared = with_steps(self.base.declaration, (m for one in changes for m in one.value.magnitudes))
        is_replaced = [change.how for change in changes] == ["replaced"] * 2
        return replace(declared, has_sigma=declared.has_sigma or is_replaced)

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        motion = self._base_motion(imt, scenarios)
        tau, phi = (
            change.of(own, imt, scenarios) if change else _known(own)
            for change, own in zip((self.tau, self.phi), parts_of(motion), strict=True)
        )
        return Motion.from_parts(motion.ln_median, tau, phi)


@dataclass(frozen=True)
class AddedSigma(ModifiedInContext):
    """Another relation with a value added to its sigma in quadrature. Tau and phi are then unknown."""

    added: ByMagnitude

    @cached_property
    def declaration(self) -> Declaration:
        return with_steps(self.base.declaration, self.added.magnitudes)

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        ln_median, sigma = self._base_motion(imt, scenarios)
        return Motion(ln_median, in_quadrature(sigma, self.added(imt, scenarios)))


@dataclass(frozen=True)
class DividedSigma(Modified):
    """Another relation whose sigma is divided into a tau and a phi of a stated ratio."""

    phi_over_tau: float

    def _changed(self, imt: Imt, motion: Motion) -> Motion:
        tau = motion.sigma / math.hypot(1, self.phi_over_tau)
        return Motion(motion.ln_median, motion.sigma, lambda: (tau, tau * self.phi_over_tau))


@dataclass(frozen=True)
class FixedEventTerm(Modified):
    """Another relation for earthquakes whose event term is `epsilon` times tau. Only phi is left."""

    epsilon: float

    def _changed(self, imt: Imt, motion: Motion) -> Motion:
        tau, phi = known_parts_of(motion)
        return Motion(motion.ln_median + self.epsilon * tau, phi, lambda: (0.0, phi))
