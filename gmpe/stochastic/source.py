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
class ByDepth:
    """A factor on stress whose log is linear in depth between the listed depths, and held outside."""

    depths_km: tuple[float, ...]
    factors: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.factors) != len(self.depths_km) or not np.all(np.diff(self.depths_km) > 0):
            raise ValueError("give one factor for each depth, with the depths in rising order")

    def __call__(self, events: Events) -> Floats:
        return np.exp(np.interp(events.depth_km, self.depths_km, np.log(self.factors)))


@dataclass(frozen=True)
class ByRuptureTop:
    """A factor on stress of exp(dZ (a + b / cosh(2 max(M - 4.5, 0)))), from Stafford et al. (2022).

    dZ is the depth of the rupture's top, less the mean for its magnitude.
    """

    delta_ztor_km: float
    a: float
    b: float

    def __call__(self, events: Events) -> Floats:
        return np.exp(self.delta_ztor_km * (self.a + self.b / np.cosh(2 * np.maximum(events.mag - 4.5, 0))))


@dataclass(frozen=True)
class Brune:
    """S = 1 / (1 + (f/f0)^2), f0 = k beta (stress / M0)^(1/3), in km/s, bars and dyne cm.

    k is 4.9e6 in Atkinson (1993, Eq. 1.2) and 4.912e6 in Silva, Gregor and Darragh (Eq. A-3).
    """

    stress_bar: ByMagnitude
    corner_constant: float = 4.9e6
    stress_factors: tuple[ByDepth | ByRuptureTop, ...] = ()

    @property
    def hinge_magnitudes(self) -> tuple[float, ...]:
        return self.stress_bar.magnitudes

    def corner_hz(self, events: Events, beta_km_s: Floats) -> Floats:
        stress_bar = self.stress_bar(events.mag) * events.stress_factor
        for factor in self.stress_factors:
            stress_bar = stress_bar * factor(events)
        return np.asarray(self.corner_constant * beta_km_s * np.cbrt(stress_bar / moment_dyne_cm(events.mag)))

    def upper_corner_hz(self, events: Events, beta_km_s: Floats) -> Floats:
        return self.corner_hz(events, beta_km_s)

    def shape(self, frequency_hz: Floats, events: Events, beta_km_s: Floats) -> Floats:
        return _omega_squared(frequency_hz, self.corner_hz(events, beta_km_s))


@dataclass(frozen=True)
class TwoCorner:
    """S = (1 - e) / (1 + (f/fA)^2) + e / (1 + (f/fB)^2): Atkinson (1993), Eqs. 5.4 to 5.7, for M 4 to 7.

    Each pair (a, b) gives a log10 of a + b M. Below the magnitude at which e reaches 1 (M 3.96 in
    Atkinson, 1993) the first term would turn negative, so the spectrum is that of `small`. The duration stays
    tied to fA there, so that it has no step.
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

    def upper_corner_hz(self, events: Events, beta_km_s: Floats) -> Floats:
        return _power_of_ten(self.log_fb, events.mag)

    def shape(self, frequency_hz: Floats, events: Events, beta_km_s: Floats) -> Floats:
        epsilon = _power_of_ten(self.log_epsilon, events.mag)[..., None]
        low = _omega_squared(frequency_hz, self.corner_hz(events, beta_km_s))
        high = _omega_squared(frequency_hz, self.upper_corner_hz(events, beta_km_s))
        shape = (1 - epsilon) * low + epsilon * high
        if np.any(epsilon > 1):
            shape = np.where(epsilon > 1, self.small.shape(frequency_hz, events, beta_km_s), shape)
        return shape


@dataclass(frozen=True)
class TwoCornerWithStress:
    """The two-corner spectrum whose high-frequency level is that of `small`, a Brune source of corner f0.

    fB = fA sqrt(((f0 / fA)^2 - (1 - e)) / e), as recalled from Yenier and Atkinson (2015). Where e reaches 1,
    or the stress is so low that f0 falls below fA, both corners are f0 and the spectrum is that of `small`.
    """

    log_fa: tuple[float, float]
    log_epsilon: tuple[float, float]
    small: Brune

    @property
    def hinge_magnitudes(self) -> tuple[float, ...]:
        a, b = self.log_epsilon
        # The duration has a step where the second corner appears, so there is a hinge on either side of it.
        return self.small.hinge_magnitudes + ((-a / b, -a / b - np.sign(b).item() * 1e-3) if b else ())

    def corner_hz(self, events: Events, beta_km_s: Floats) -> Floats:
        return self._parts(events, beta_km_s)[0]

    def upper_corner_hz(self, events: Events, beta_km_s: Floats) -> Floats:
        return self._parts(events, beta_km_s)[1]

    def shape(self, frequency_hz: Floats, events: Events, beta_km_s: Floats) -> Floats:
        fa, fb, epsilon = self._parts(events, beta_km_s)
        low, high = _omega_squared(frequency_hz, fa), _omega_squared(frequency_hz, fb)
        return low + epsilon[..., None] * (high - low)

    def _parts(self, events: Events, beta_km_s: Floats) -> tuple[Floats, Floats, Floats]:
        f0 = self.small.corner_hz(events, beta_km_s)
        epsilon = np.asarray(np.minimum(_power_of_ten(self.log_epsilon, events.mag), 1))
        fa = np.where(epsilon > 1 - 1e-7, f0, np.minimum(_power_of_ten(self.log_fa, events.mag), f0))
        return fa, np.asarray(np.sqrt((f0**2 - (1 - epsilon) * fa**2) / epsilon)), epsilon


def _power_of_ten(line: tuple[float, float], mag: Floats) -> Floats:
    return np.asarray(10 ** (line[0] + line[1] * mag))
