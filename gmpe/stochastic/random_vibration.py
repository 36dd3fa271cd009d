"""Peak motions from a Fourier spectrum and a duration, by random-vibration theory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gmpe.imt import G_CM_S2, Floats, Imt
from gmpe.oscillator import gain_squared
from gmpe.stochastic.events import Events
from gmpe.stochastic.peak_factors import PEAK_FACTORS
from gmpe.stochastic.point_source import PointSourceModel
from gmpe.stochastic.rms_duration import CORRECTIONS
from gmpe.stochastic.site import CrustAmplification

# Steps in ln f. An undamped crust's transfer function ripples, and needs the finer one.
SMOOTH_STEP, RIPPLED_STEP = 0.02, 0.008
# Amplitudes are raised to 6e-16 g s, whose square single precision can still hold at full speed.
LN_SMALLEST_AMPLITUDE = -35.0


@dataclass(frozen=True)
class RandomVibration:
    """peak = peak factor x sqrt(m0 / rms duration), with moments taken over `band_hz`."""

    peak_factor: str = "cartwright-longuet-higgins"
    duration_correction: str = "boore-joyner"
    band_hz: tuple[float, float] = (0.01, 200.0)

    def __post_init__(self) -> None:
        if self.duration_correction.startswith("boore-thompson") and self.peak_factor != "vanmarcke":
            raise ValueError(
                "Boore and Thompson's correction was fitted for Vanmarcke's peak factor. "
                'Set peak_factor = "vanmarcke"'
            )

    def ln_peaks(
        self, model: PointSourceModel, events: Events, imts: Sequence[Imt], damping: float
    ) -> Floats:
        """ln of each measure, on (imt, ...)."""
        site = model.site.amplification
        rippled = isinstance(site, CrustAmplification) and site.method == "sh"
        # The trapezoid rule resolves a resonance to 1e-4 with steps of 0.6 times its damping.
        step = min(RIPPLED_STEP if rippled else SMOOTH_STEP, 0.6 * damping)
        count = math.ceil(math.log(self.band_hz[1] / self.band_hz[0]) / step) + 1
        frequency_hz = np.geomspace(*self.band_hz, count, dtype=np.float32)
        power = model.ln_fourier(frequency_hz, events)
        np.maximum(power, LN_SMALLEST_AMPLITUDE, out=power)
        power *= 2
        np.exp(power, out=power)
        source_s, path_s = model.durations_s(events)
        return self.from_power(frequency_hz, power, source_s + path_s, events, imts, damping)

    def from_power(
        self,
        frequency_hz: Floats,
        power: Floats,
        duration_s: Floats,
        events: Events,
        imts: Sequence[Imt],
        damping: float,
    ) -> Floats:
        """ln of each measure on (imt, ...), from squared Fourier amplitudes (g s) on (..., frequency)."""
        peak_factor, orders = PEAK_FACTORS[self.peak_factor]
        weights = _weights(frequency_hz.tobytes(), frequency_hz.dtype.str, tuple(imts), orders, damping)
        moments = weights @ power.reshape(-1, len(frequency_hz)).T
        moments = moments.astype(float).reshape(len(orders), len(imts), *power.shape[:-1])
        peaks = peak_factor(dict(zip(orders, moments, strict=True)), duration_s) * np.sqrt(
            moments[0] / duration_s
        )
        spectral = np.array([imt.kind == "SA" for imt in imts])
        periods_s = np.array([imt.period_s for imt in imts])[spectral].reshape(-1, *[1] * (power.ndim - 1))
        peaks[spectral] /= np.sqrt(
            CORRECTIONS[self.duration_correction](duration_s / periods_s, damping, events)
        )
        return np.log(peaks)


@lru_cache(maxsize=8)
def _weights(
    frequencies: bytes, dtype: str, imts: tuple[Imt, ...], orders: tuple[int, ...], damping: float
) -> Floats:
    """What turns a power spectrum into moments by trapezoids in ln f, on (order x imt, frequency)."""
    frequency_hz = np.frombuffer(frequencies, dtype).astype(float)
    steps = np.diff(np.log(frequency_hz))
    df = frequency_hz * (np.append(steps, 0) + np.append(0, steps)) / 2
    omega = 2 * math.pi * frequency_hz
    ground = {"PGA": np.ones_like(omega), "PGV": (G_CM_S2 / omega) ** 2, "PGD": (G_CM_S2 / omega**2) ** 2}
    gains = [
        gain_squared(frequency_hz, imt.period_s, damping) if imt.kind == "SA" else ground[imt.kind]
        for imt in imts
    ]
    return np.array([2 * df * omega**k * gain for k in orders for gain in gains], dtype=dtype)
