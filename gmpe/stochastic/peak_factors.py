"""Ratios of the expected peak to the root mean square of a stationary Gaussian motion.

Each takes the spectral moments m_k = 2 x integral of (2 pi f)^k A(f)^2 df, by order, and the duration.
The two integrals are in single precision, which is right to 1e-6 and several times as fast.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats

Moments = Mapping[int, Floats]
FEWEST_CROSSINGS = 1.33


def _integral(integrand: Callable[[float], Floats], end: float, step: float) -> Floats:
    """The trapezoid rule from 0 to `end`, where the integrand has died away, one point at a time."""
    total = integrand(0.0) / 2
    for x in np.arange(step, end, step):
        total += integrand(float(x))
    return step * total


def _bandwidth(m: Moments) -> Floats:
    return np.sqrt(np.maximum(1 - m[1] ** 2 / (m[0] * m[2]), 0))


def _crossings(m: Moments, duration_s: Floats) -> Floats:
    return duration_s * np.sqrt(m[2] / m[0]) / math.pi


def cartwright_longuet_higgins(m: Moments, duration_s: Floats) -> Floats:
    """sqrt(2) x integral of 1 - (1 - xi exp(-z^2))^N dz, xi = m2 / sqrt(m0 m4), for N >= 2 extrema."""
    xi = np.minimum(m[2] / np.sqrt(m[0] * m[4]), 1 - 1e-6).astype(np.float32)
    extrema = np.maximum(duration_s * np.sqrt(m[4] / m[2]) / math.pi, 2).astype(np.float32)
    integral = _integral(lambda z: -np.expm1(extrema * np.log1p(-xi * math.exp(-z * z))), 5.0, 0.125)
    return math.sqrt(2) * integral.astype(float)


def vanmarcke(m: Moments, duration_s: Floats) -> Floats:
    """The mean of F(x) = (1 - exp(-x^2/2)) exp(-N (1 - exp(-sqrt(pi/2) d^1.2 x)) / (exp(x^2/2) - 1)).

    d = sqrt(1 - m1^2 / (m0 m2)), for N >= 1.33 zero crossings.
    """
    crossings = np.maximum(_crossings(m, duration_s), FEWEST_CROSSINGS).astype(np.float32)
    decay = (-math.sqrt(math.pi / 2) * _bandwidth(m) ** 1.2).astype(np.float32)

    def exceeded(x: float) -> Floats:
        if x == 0:
            return np.ones_like(crossings)
        return 1 + math.expm1(-x * x / 2) * np.exp(crossings * np.expm1(decay * x) / math.expm1(x * x / 2))

    return _integral(exceeded, 7.0, 0.15).astype(float)


def toro_mcguire(m: Moments, duration_s: Floats) -> Floats:
    """x + 0.5772 / x, x = sqrt(2 ln N), N = zero crossings x (1.63 d^0.45 - 0.38), at least 1.33."""
    effective = _crossings(m, duration_s) * (1.63 * _bandwidth(m) ** 0.45 - 0.38)
    x = np.sqrt(2 * np.log(np.maximum(effective, FEWEST_CROSSINGS)))
    return x + 0.5772 / x


class PeakFactor(NamedTuple):
    function: Callable[[Moments, Floats], Floats]
    orders: tuple[int, int, int]


PEAK_FACTORS = {
    "cartwright-longuet-higgins": PeakFactor(cartwright_longuet_higgins, (0, 2, 4)),
    "vanmarcke": PeakFactor(vanmarcke, (0, 1, 2)),
    "toro-mcguire": PeakFactor(toro_mcguire, (0, 1, 2)),
}
