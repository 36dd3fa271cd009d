"""A small earthquake's moment and corner frequency, from Brune fits to its recorded spectrum."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from gmpe.imt import Floats
from gmpe.recordings.fourier import BIN_WIDTH, power_a_second
from gmpe.recordings.record import Record, band_passed
from gmpe.stochastic.crust import Crust
from gmpe.stochastic.point_source import FREE_SURFACE, KM_TO_CGS, PARTITION

RADIATION = 0.55
# Amplitude falls as 1 / R up to this distance, and as 1 / sqrt(R) beyond.
BODY_WAVES_KM = 100.0
LARGEST_KAPPA_S = 0.2
# A corner is sought up to this factor outside the band.
BEYOND_BAND = 10.0
POINTS_IN_A_BIN = 9


class SourceFit(NamedTuple):
    """`level` is that of the spectrum at 0 Hz, and `misfit` the RMS of ln amplitude about the fit."""

    level: float
    corner_hz: float
    misfit: float
    kappa_s: float = 0.0
    large_corner_hz: float = math.inf


def displacement_cm_s(records: Sequence[Record], frequency_hz: Floats) -> Floats:
    """The Fourier amplitude of tapered records, as the root mean square over them and over each bin."""
    power = np.zeros(len(frequency_hz))
    for record in records:
        step_s = record.time_step_s
        # The filter has no phase, so it spreads the motion to both sides.
        padded = np.pad(record.acceleration_g, math.ceil(5 / (frequency_hz[0] * step_s)))
        _, velocity = band_passed(padded, step_s, frequency_hz)
        power += power_a_second(velocity, 0, step_s, frequency_hz) * len(velocity) * step_s
    return np.sqrt(power / len(records)) / (2 * math.pi * frequency_hz) ** 2


def unit_displacement_cm_s(frequency_hz: Floats, distance_km: float, depth_km: float, crust: Crust) -> Floats:
    """One horizontal's Fourier amplitude for an impulse of 1 dyne cm, with no anelastic attenuation.

    It has the S waves' average radiation, and the quarter-wavelength amplification of the layers above.
    """
    index = int(crust.layer_at(np.array(max(depth_km, 0))))
    layer, spreading_km = crust.layers[index], math.sqrt(distance_km * min(distance_km, BODY_WAVES_KM))
    c = (
        RADIATION
        * FREE_SURFACE
        * PARTITION
        * KM_TO_CGS
        / (4 * math.pi * layer.density_g_cm3 * layer.vs_km_s**3)
    )
    return np.asarray(c / spreading_km * crust.quarter_wavelength(frequency_hz)[index])


def fit_spectrum(
    frequency_hz: Floats, amplitude: Floats, corner_hz: float | None, kappa_s: float | None
) -> SourceFit:
    """amplitude = level exp(-pi kappa f) / (1 + (f / corner)^2). A corner or kappa that is given is held.

    The fit is by Whittle's likelihood, which is unbiased both for one pulse and for scattered waves. Least
    squares in ln amplitude would be low for the second.
    """

    def ln_shape(ln_corner: float, kappa: float) -> Floats:
        own_hz, own_s = corner_hz or math.exp(ln_corner), kappa if kappa_s is None else kappa_s
        return _ln_brune(frequency_hz, own_hz, own_s)

    def ln_ratios(values: Floats) -> Floats:
        return np.log(amplitude) - ln_shape(*values)

    def ln_level(values: Floats) -> float:
        return float(np.logaddexp.reduce(2 * ln_ratios(values)) - math.log(len(amplitude))) / 2

    def deviance(values: Floats) -> Floats:
        ln_power = 2 * (ln_ratios(values) - ln_level(values))
        return np.asarray(np.sign(ln_power) * np.sqrt(np.maximum(np.expm1(ln_power) - ln_power, 0)))

    low, high = _corner_limits(frequency_hz)
    best = _best(
        deviance,
        [(start, 0.01) for start in np.linspace(low, high, 7)[1:-1]],
        [low, 0],
        [high, LARGEST_KAPPA_S],
    )
    misfit = float(np.sqrt(np.mean((ln_ratios(best) - ln_level(best)) ** 2)))
    found_s = float(best[1]) if kappa_s is None else kappa_s
    return SourceFit(math.exp(ln_level(best)), corner_hz or math.exp(best[0]), misfit, found_s)


def fit_ratio(frequency_hz: Floats, ratio: Floats, corner_hz: float | None) -> SourceFit:
    """ratio = level (1 + (f / corner)^2) / (1 + (f / large corner)^2), of a large earthquake over a small.

    Path and site cancel, so the level is the ratio of the moments. A corner that is given is held.
    """

    def ln_ratios(values: Floats) -> Floats:
        large, small = np.exp(values)
        return np.log(ratio) - _ln_brune(frequency_hz, large) + _ln_brune(frequency_hz, corner_hz or small)

    low, high = _corner_limits(frequency_hz)
    starts = [(start, start + 1) for start in np.linspace(low, high - 1, 7)[1:-1]]
    best = _best(lambda values: ln_ratios(values) - ln_ratios(values).mean(), starts, [low] * 2, [high] * 2)
    found, (large_hz, small_hz) = ln_ratios(best), np.exp(best).tolist()
    return SourceFit(math.exp(found.mean()), corner_hz or small_hz, float(found.std()), 0.0, large_hz)


def _ln_brune(frequency_hz: Floats, corner_hz: float, kappa_s: float = 0.0) -> Floats:
    """ln of the shape, averaged over each bin as a record's is: as the power of acceleration."""
    edges = 10 ** (BIN_WIDTH * np.array([-0.5, 0.5]))
    shares = np.interp((np.arange(POINTS_IN_A_BIN) + 0.5) / POINTS_IN_A_BIN, (0, 1), edges)
    f = frequency_hz[:, None] * shares
    ln_shape = 2 * np.log(shares) - np.log1p((f / corner_hz) ** 2) - math.pi * kappa_s * f
    return np.asarray(np.logaddexp.reduce(2 * ln_shape, axis=1) - math.log(POINTS_IN_A_BIN)) / 2


def _corner_limits(frequency_hz: Floats) -> tuple[float, float]:
    return math.log(frequency_hz[0] / BEYOND_BAND), math.log(frequency_hz[-1] * BEYOND_BAND)


def _best(
    residuals: Callable[[Floats], Floats],
    starts: list[tuple[float, float]],
    low: list[float],
    high: list[float],
) -> Floats:
    """The corner trades off against the other parameter, so the search has several starts."""
    fits = (least_squares(residuals, start, bounds=(low, high)) for start in starts)
    return np.asarray(min(fits, key=lambda fit: fit.cost).x)
