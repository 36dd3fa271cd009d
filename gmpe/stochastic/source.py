"""Source spectra: the displacement spectrum over its low-frequency level, on (..., frequency)."""

from dataclasses import dataclass

import numpy as np

from gmpe.imt import Floats
from gmpe.stochastic.events import ByMagnitude, Events


def moment_dyne_cm(mag: Floats) -> Floats:
    return 10 ** (1.5 * mag + 16.05)


def _omega_squared(frequency_hz: Floats, corner_hz: Floats) -> Floats:
    return 1 / (1 + (frequency_hz / corner_hz[..., None]) ** 2)


@dataclass(frozen=True)
class Brune:
    """S = 1 / (1 + (f/f0)^2), f0 = k beta (stress / M0)^(1/3), in km/s, bars and dyne cm.

    k is 4.9e6 in Atkinson (1993, Eq. 1.2) and 4.912e6 in Silva, Gregor and Darragh (Eq. A-3).
    """

    stress_bar: ByMagnitude
    corner_constant: float = 4.9e6

    @property
    def hinge_magnitudes(self) -> tuple[float, ...]:
        return self.stress_bar.magnitudes

    def corner_hz(self, events: Events, beta_km_s: Floats) -> Floats:
        stress_bar = self.stress_bar(events.mag) * events.stress_factor
        return np.asarray(self.corner_constant * beta_km_s * np.cbrt(stress_bar / moment_dyne_cm(events.mag)))

    def shape(self, frequency_hz: Floats, events: Events, beta_km_s: Floats) -> Floats:
        return _omega_squared(frequency_hz, self.corner_hz(events, beta_km_s))


@dataclass(frozen=True)
class TwoCorner:
    """S = (1 - e) / (1 + (f/fA)^2) + e / (1 + (f/fB)^2): Atkinson (1993), Eqs. 5.4 to 5.7, for M 4 to 7.

    Each pair (a, b) gives a log10 of a + b M. Below the magnitude at which e reaches 1 (M 3.96 in the
    thesis) the first term would turn negative, so the spectrum is that of `small`. The duration stays tied
    to fA there, so that it has no step.
    """

    log_fa: tuple[float, float]
    log_fb: tuple[float, float]
    log_epsilon: tuple[float, float]
    small: Brune

    @property
    def hinge_magnitudes(self) -> tuple[float, ...]:
        a, b = self.log_epsilon
        return (-a / b,) if b else ()

    def corner_hz(self, events: Events, beta_km_s: Floats) -> Floats:
        return _power_of_ten(self.log_fa, events.mag)

    def shape(self, frequency_hz: Floats, events: Events, beta_km_s: Floats) -> Floats:
        epsilon = _power_of_ten(self.log_epsilon, events.mag)[..., None]
        low = _omega_squared(frequency_hz, self.corner_hz(events, beta_km_s))
        high = _omega_squared(frequency_hz, _power_of_ten(self.log_fb, events.mag))
        shape = (1 - epsilon) * low + epsilon * high
        if np.any(epsilon > 1):
            shape = np.where(epsilon > 1, self.small.shape(frequency_hz, events, beta_km_s), shape)
        return shape


def _power_of_ten(line: tuple[float, float], mag: Floats) -> Floats:
    return np.asarray(10 ** (line[0] + line[1] * mag))
