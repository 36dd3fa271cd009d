"""Peak motions from a Fourier spectrum and a duration, by random-vibration theory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Protocol

import numpy as np

from gmpe.imt import G_CM_S2, Floats, Imt
from gmpe.oscillator import gain_squared
from gmpe.stochastic.events import Events
from gmpe.stochastic.lattice import lagrange_weights
from gmpe.stochastic.peak_factors import PEAK_FACTORS
from gmpe.stochastic.point_source import PointSourceModel
from gmpe.stochastic.rms_duration import CORRECTIONS, peak_corrections
from gmpe.stochastic.site import Site

# Steps in ln f. An undamped crust's transfer function ripples, and needs this fine a one.
FINE_STEP = 0.001
# What differs between events is smooth, so it is computed this far apart and interpolated through 6 points.
COARSE_STEP, COARSE_ORDER = 0.1, 6
# Single precision holds the square of this at full speed, and no motion that matters comes near it.
LN_SMALLEST_SHAPE = -40.0
SMALLEST_MOMENT = 1e-100


class Shaking(Protocol):
    """A spectrum in the parts that `PointSourceModel` describes."""

    @property
    def site(self) -> Site: ...

    def ln_level(self, events: Events) -> Floats: ...

    def ln_shape(self, frequency_hz: Floats, events: Events) -> Floats: ...

    def durations_s(self, events: Events) -> tuple[Floats, Floats]: ...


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

    def ln_peaks(self, model: Shaking, events: Events, imts: Sequence[Imt], damping: float) -> Floats:
        """ln of each measure, on (imt, ...)."""
        orders = PEAK_FACTORS[self.peak_factor].orders
        site = replace(model.site, kappa_s=0)
        frequency_hz, weights = _moment_weights(site, self.band_hz, tuple(imts), orders, damping)
        power = model.ln_shape(frequency_hz, events).reshape(-1, len(frequency_hz))
        np.maximum(power, LN_SMALLEST_SHAPE, out=power)
        power *= 2
        np.exp(power, out=power)
        case = np.broadcast_to(site.case(events.depth_km), events.shape).ravel()
        commonest, *others = np.argsort(-np.bincount(case))
        moments = weights[commonest] @ power.T
        for other in others:
            moments[:, case == other] = weights[other] @ power[case == other].T
        moments = np.maximum(moments, SMALLEST_MOMENT, dtype=float).reshape(
            len(orders), len(imts), *events.shape
        )

        duration_s = np.add(*model.durations_s(events))
        point = model.at_point(events) if isinstance(model, PointSourceModel) else events
        return np.log(self.peaks(moments, duration_s, imts, damping, point)) + model.ln_level(events)

    def peaks(
        self, moments: Floats, duration_s: Floats, imts: Sequence[Imt], damping: float, events: Events
    ) -> Floats:
        """On (imt, ...), from the peak factor's moments on (order, imt, ...)."""
        peak_factor, orders = PEAK_FACTORS[self.peak_factor]
        peaks = peak_factor(dict(zip(orders, moments, strict=True)), duration_s) * np.sqrt(
            moments[0] / duration_s
        )
        spectral = np.array([imt.kind == "SA" for imt in imts])
        periods_s = np.array([imt.period_s for imt in imts])[spectral].reshape(-1, *[1] * (peaks.ndim - 1))
        peaks[spectral] /= np.sqrt(
            CORRECTIONS[self.duration_correction](duration_s / periods_s, damping, events)
        )
        factors = peak_corrections(self.duration_correction, events)
        for i in (i for i, imt in enumerate(imts) if imt in factors):
            peaks[i] *= factors[imts[i]]
        return peaks


class SampledSpectra:
    """The peaks of any spectra that are given at one set of frequencies."""

    def __init__(
        self, frequency_hz: Floats, imts: Sequence[Imt], damping: float, method: RandomVibration | None = None
    ) -> None:
        self._method, self._imts, self._damping = method or RandomVibration(), imts, damping
        orders = PEAK_FACTORS[self._method.peak_factor].orders
        self._weights = _weights(frequency_hz, imts, orders, damping)

    def peaks(self, power: Floats, duration_s: Floats | float, events: Events | None = None) -> Floats:
        """On (imt, ...), from squared Fourier amplitudes of acceleration (g s) on (..., frequency)."""
        moments = np.tensordot(self._weights, power, (1, -1)).reshape(-1, len(self._imts), *power.shape[:-1])
        # Only Boore and Thompson's correction reads magnitude and distance.
        events = events or Events(*np.full((3, 1), np.nan))
        return self._method.peaks(
            np.maximum(moments, SMALLEST_MOMENT), np.array(duration_s), self._imts, self._damping, events
        )


def trapezoid_weights(frequency_hz: Floats) -> Floats:
    """df at each frequency, for trapezoids in ln f."""
    steps = np.diff(np.log(frequency_hz))
    return frequency_hz * (np.append(steps, 0) + np.append(0, steps)) / 2


def _weights(frequency_hz: Floats, imts: Sequence[Imt], orders: Sequence[int], damping: float) -> Floats:
    """What turns squared amplitudes into spectral moments, on (order x imt, frequency)."""
    df, omega = trapezoid_weights(frequency_hz), 2 * math.pi * frequency_hz
    ground = {"PGA": np.ones_like(omega), "PGV": (G_CM_S2 / omega) ** 2, "PGD": (G_CM_S2 / omega**2) ** 2}
    gains = [
        gain_squared(frequency_hz, imt.period_s, damping) if imt.kind == "SA" else ground[imt.kind]
        for imt in imts
    ]
    return np.array([2 * df * omega**k * gain for k in orders for gain in gains])


@lru_cache(maxsize=8)
def _moment_weights(
    site: Site, band_hz: tuple[float, float], imts: tuple[Imt, ...], orders: tuple[int, ...], damping: float
) -> tuple[Floats, Floats]:
    """Coarse frequencies, and what turns the square of the model's shape there into spectral moments.

    The weights are on (site case, order x imt, frequency). They hold all that is sharp (the site's filters
    and the oscillators), integrated by trapezoids in ln f.
    """

    def ln_frequencies(step: float) -> Floats:
        low, high = np.log(band_hz)
        return np.linspace(low, high, max(math.ceil((high - low) / step), COARSE_ORDER) + 1)

    # Steps of half its damping resolve a resonance to 1e-5.
    fine, coarse = ln_frequencies(min(FINE_STEP, damping / 2)), ln_frequencies(COARSE_STEP)
    frequency_hz = np.exp(fine)
    weights = _weights(frequency_hz, imts, orders, damping)
    first = np.clip(np.searchsorted(coarse, fine) - COARSE_ORDER // 2, 0, len(coarse) - COARSE_ORDER)
    interpolation = lagrange_weights(coarse, fine, first, COARSE_ORDER)
    by_case = [weights * np.exp(2 * row) @ interpolation for row in site.ln_filters(frequency_hz)]
    return np.exp(coarse).astype(np.float32), np.array(by_case, dtype=np.float32)
