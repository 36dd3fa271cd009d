"""The damped linear oscillator behind every response spectrum."""

import math

import numpy as np

from gmpe.imt import Floats

# With fewer samples in a cycle, the peak between two of them could be over 0.3% higher than either.
SAMPLES_PER_CYCLE = 40


def gain_squared(frequency_hz: Floats, period_s: float, damping: float) -> Floats:
    """|pseudo-acceleration / ground acceleration|^2 = 1 / ((1 - r^2)^2 + (2 zeta r)^2), r = f T."""
    r = frequency_hz * period_s
    return 1 / ((1 - r * r) ** 2 + (2 * damping * r) ** 2)


def pseudo_acceleration(acceleration: Floats, time_step_s: float, period_s: float, damping: float) -> Floats:
    """The peak of `response`."""
    return np.abs(response(acceleration, time_step_s, period_s, damping)).max(axis=-1)


def response(acceleration: Floats, time_step_s: float, period_s: float, damping: float) -> Floats:
    """(2 pi / T)^2 times the relative displacement, along the last axis, on finer steps if needed.

    The step is exact for ground motion that is linear between samples, and at rest before and after them.
    The free vibration after the record counts.
    """
    from scipy.signal import cont2discrete, lfilter  # slow to import, and most runs do not need it

    substeps = min(math.ceil(SAMPLES_PER_CYCLE * time_step_s / period_s), SAMPLES_PER_CYCLE)
    rest = math.ceil(0.5 * period_s / math.sqrt(1 - damping**2) / time_step_s) + 1
    ground = np.pad(acceleration, [(0, 0)] * (acceleration.ndim - 1) + [(1, rest)])
    if substeps > 1:
        between = ground[..., :-1, None] + np.diff(ground)[..., None] * (np.arange(substeps) / substeps)
        ground = between.reshape(*ground.shape[:-1], -1)
    # Time is in radians of the oscillator, which keeps the coefficients well scaled at any period.
    step = 2 * math.pi * time_step_s / (substeps * period_s)
    numerator, denominator, _ = cont2discrete(([1.0], [1.0, 2 * damping, 1.0]), step, method="foh")
    return lfilter(numerator.ravel(), denominator, ground)
