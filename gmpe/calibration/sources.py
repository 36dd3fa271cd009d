"""Moment, stress and a source model from source spectra, by chapter 5 of Atkinson (1993).

Spectra are log10 of horizontal acceleration in mm/s at 1 km.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from gmpe.imt import Floats
from gmpe.recordings.fourier import MM_IN_CM
from gmpe.stochastic.point_source import FREE_SURFACE, KM_TO_CGS, PARTITION
from gmpe.stochastic.source import moment_dyne_cm

RADIATION, CORNER_CONSTANT = 0.55, 4.9e6
USUAL_STRESS_BAR = 100.0
# Stands for the frequency of a high-frequency level.
HIGH_HZ = 1e4
STRESS_LIMITS_BAR = (0.1, 10_000.0)


def felt_area_level(area_km2: Floats) -> Floats:
    """log of the vertical high-frequency level: -2.73 + 0.99 log(felt area), with a sigma of 0.12 (Eq. 5.1).

    >>> round(float(felt_area_level(np.array(10**6.41))), 1)
    3.6
    """
    return -2.73 + 0.99 * np.log10(area_km2)


@dataclass(frozen=True)
class Medium:
    """A corner of `sharpness` n falls as (1 + (f/f0)^2n)^(-1/n): 1 is Brune's, 2 Spudich et al.'s."""

    beta_km_s: float
    density_g_cm3: float
    sharpness: int = 1

    def log_level(self, mag: Floats, frequency_hz: Floats) -> Floats:
        """C M0 (2 pi f)^2, which the spectrum follows below its corners."""
        c = (
            RADIATION
            * FREE_SURFACE
            * PARTITION
            * KM_TO_CGS
            / (4 * math.pi * self.density_g_cm3 * self.beta_km_s**3)
        )
        return np.log10(MM_IN_CM * c * moment_dyne_cm(mag) * (2 * math.pi * frequency_hz) ** 2)

    def log_shape(self, frequency_hz: Floats, corner_hz: Floats) -> Floats:
        return -np.log10(1 + (frequency_hz / corner_hz) ** (2 * self.sharpness)) / self.sharpness

    def corner_hz(self, mag: Floats, stress_bar: Floats | float) -> Floats:
        return CORNER_CONSTANT * self.beta_km_s * np.cbrt(stress_bar / moment_dyne_cm(mag))

    def stress_bar(self, mag: Floats, corner_hz: Floats) -> Floats:
        return (corner_hz / self.corner_hz(mag, 1.0)) ** 3

    def plateau_stress_bar(self, mag: Floats, log_high_level: Floats) -> Floats:
        """The stress whose spectrum levels off there (Eq. 1.2). It is too low if the band ends early."""
        return self.stress_bar(mag, 10 ** ((log_high_level - self.log_level(mag, np.ones(()))) / 2))

    def fit_each(self, frequency_hz: Floats, spectra: Floats, mag: Floats) -> tuple[Floats, Floats]:
        """Each event's magnitude and corner, by least squares. A `mag` that is not NaN is held.

        A corner over twice the event's highest frequency is NaN. So is a magnitude whose flat part is not in
        the band: the limit of Atkinson (1993), M 4.5 at 1 Hz, is where the corner of 100 bars is twice the
        lowest frequency.
        """
        known = ~np.isnan(spectra)
        count = np.maximum(known.sum(axis=1), 1)
        corners = np.geomspace(frequency_hz[0] / 300, frequency_hz[-1] * 4, 1000)
        shapes = self.log_shape(frequency_hz, corners[:, None])
        excess = np.nan_to_num(spectra - self.log_level(np.zeros(()), frequency_hz))
        # Sums over each event's own frequencies, on (event, corner).
        first = excess.sum(axis=1)[:, None] - known @ shapes.T
        second = known @ (shapes**2).T - 2 * excess @ shapes.T
        level = np.where(np.isnan(mag)[:, None], first / count[:, None], 1.5 * mag[:, None])
        best = (second - 2 * level * first + count[:, None] * level**2).argmin(axis=1)
        fitted, corner_hz = level[np.arange(len(mag)), best] / 1.5, corners[best]
        lowest_hz = np.where(known, frequency_hz, np.inf).min(axis=1)
        highest_hz = (known * frequency_hz).max(axis=1)
        seen = (
            (count >= 3)
            & (corner_hz >= 1.5 * lowest_hz)
            & (self.corner_hz(fitted, USUAL_STRESS_BAR) >= 2 * frequency_hz[0])
        )
        fitted = np.where(np.isnan(mag), np.where(seen, fitted, np.nan), mag)
        return fitted, np.where(~np.isnan(fitted) & (corner_hz <= 2 * highest_hz), corner_hz, np.nan)


class Levels(NamedTuple):
    """Source amplitudes, one a row. `weight` sums to that of its `event`."""

    event: np.ndarray
    mag: Floats
    frequency_hz: Floats
    log_amplitude: Floats
    weight: Floats


class OneCorner(NamedTuple):
    """log stress is linear between two magnitudes, and held outside."""

    medium: Medium
    magnitudes: tuple[float, float]
    stresses_bar: tuple[float, float]

    def log_amplitude(self, mag: Floats, frequency_hz: Floats) -> Floats:
        corner_hz = self.medium.corner_hz(
            mag, 10 ** np.interp(mag, self.magnitudes, np.log10(self.stresses_bar))
        )
        return self.medium.log_level(mag, frequency_hz) + self.medium.log_shape(frequency_hz, corner_hz)


class TwoCorners(NamedTuple):
    """Eq. 5.5, with each pair (a, b) a log10 of a + b M. Where epsilon would pass 1, one corner joins on."""

    medium: Medium
    log_fa: tuple[float, float]
    log_fb: tuple[float, float]
    log_epsilon: tuple[float, float]

    @property
    def small_stress_bar(self) -> float:
        mag = np.array(np.clip(-self.log_epsilon[0] / self.log_epsilon[1], 0, 10))
        stress_bar = self.medium.stress_bar(mag, 10 ** (self.log_fb[0] + self.log_fb[1] * mag))
        return float(np.clip(stress_bar, *STRESS_LIMITS_BAR))

    def log_amplitude(self, mag: Floats, frequency_hz: Floats) -> Floats:
        fa, fb, epsilon = (10 ** (a + b * mag) for a, b in (self.log_fa, self.log_fb, self.log_epsilon))
        fb = np.where(epsilon > 1, self.medium.corner_hz(mag, self.small_stress_bar), fb)
        epsilon = np.minimum(epsilon, 1)
        shape = (1 - epsilon) / (1 + (frequency_hz / fa) ** 2) + epsilon / (1 + (frequency_hz / fb) ** 2)
        return self.medium.log_level(mag, frequency_hz) + np.log10(shape)


SourceModel = OneCorner | TwoCorners


def fit_one_corner(levels: Levels, medium: Medium, by_magnitude: bool) -> OneCorner:
    ends = float(levels.mag.min()), float(levels.mag.max())

    def model(x: Floats) -> OneCorner:
        return OneCorner(medium, ends, (float(10 ** x[0]), float(10 ** x[-1])))

    start = np.full(1 + by_magnitude, math.log10(USUAL_STRESS_BAR))
    return model(
        least_squares(lambda x: _misfit(model(x), levels), start, bounds=np.log10(STRESS_LIMITS_BAR)).x
    )


def fit_two_corners(levels: Levels, medium: Medium, log_fa: tuple[float, float]) -> TwoCorners:
    """As in Atkinson (1993), fA is given, being below most bands. fB and epsilon fall with magnitude."""

    def model(x: Floats) -> TwoCorners:
        fb_at_6, fb_slope, one_at, epsilon_slope = x.tolist()
        return TwoCorners(
            medium, log_fa, (fb_at_6 - 6 * fb_slope, fb_slope), (-one_at * epsilon_slope, epsilon_slope)
        )

    bounds = (log_fa[0] + 6 * log_fa[1], -0.5, 1, -1.5), (2, 0, 6, -0.01)
    start = np.clip([0.3, -0.2, 3.5, -0.5], np.add(bounds[0], 1e-3), np.subtract(bounds[1], 1e-3))
    return model(
        least_squares(lambda x: _misfit(model(x), levels), start, bounds=bounds, xtol=1e-5, ftol=1e-6).x
    )


def _misfit(model: SourceModel, levels: Levels) -> Floats:
    return np.sqrt(levels.weight) * (
        levels.log_amplitude - model.log_amplitude(levels.mag, levels.frequency_hz)
    )


def between_sigma(model: SourceModel, levels: Levels) -> float:
    """The scatter of the events' spectra about the model."""
    return math.sqrt(np.sum(_misfit(model, levels) ** 2) / max(levels.weight.sum() - 1, 1))
