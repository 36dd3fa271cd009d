"""The earthquakes that a stochastic model is asked about."""

from dataclasses import dataclass, field, replace

import numpy as np

from gmpe.imt import Floats


def _one() -> Floats:
    return np.ones(())


@dataclass(frozen=True)
class Events:
    """Arrays that broadcast together. The factors are each event's departure from the model's own values."""

    mag: Floats
    rhypo_km: Floats
    depth_km: Floats
    stress_factor: Floats = field(default_factory=_one)
    q_factor: Floats = field(default_factory=_one)
    kappa_factor: Floats = field(default_factory=_one)

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(np.shape(array) for array in vars(self).values()))

    def repeated(self, count: int) -> "Events":
        """One event, `count` times along the last axis."""
        return replace(self, mag=np.broadcast_to(self.mag, (*self.shape[:-1], count)))

    def at(self, index: tuple[int, ...]) -> "Events":
        """The events at a position on the leading axes."""
        return Events(*(np.broadcast_to(array, self.shape)[index] for array in vars(self).values()))


@dataclass(frozen=True)
class ByMagnitude:
    """A positive quantity whose log is linear in magnitude between the listed ones, and held outside.

    >>> round(float(ByMagnitude((100.0, 400.0), (5.0, 7.0))(np.array(6.0))))
    200
    """

    values: tuple[float, ...]
    magnitudes: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if len(self.values) != max(len(self.magnitudes), 1) or not np.all(np.diff(self.magnitudes) > 0):
            raise ValueError("give one value for each magnitude, with the magnitudes in rising order")

    def __call__(self, mag: Floats) -> Floats:
        return np.exp(np.interp(mag, self.magnitudes or (0.0,), np.log(self.values)))
