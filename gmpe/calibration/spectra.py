"""A network's Fourier spectra, and their parts once the path is known."""

import math
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from gmpe.calibration.regression import Indices, Linear, clustered, group_means, numbered
from gmpe.equations import LN_10
from gmpe.imt import Floats

# No data define the spreading inside this distance, so it is taken as 1/R (Atkinson 1993, section 3.1).
NEAREST_KM = 10.0


@dataclass(frozen=True, eq=False)
class Spectra:
    """`log_amplitude` is of acceleration in mm/s, on (record, frequency), and NaN where there is none.

    `event` and `site` count from zero. A site is a station, or a group of stations that share a term.
    """

    frequency_hz: Floats
    log_amplitude: Floats
    log_noise: Floats
    distance_km: Floats
    travel_s: Floats
    event: Indices
    site: Indices

    @property
    def slowness_s_km(self) -> float:
        return float(np.median(self.travel_s / self.distance_km))

    def take(self, which: np.ndarray) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[which] for field in fields(self)[1:]})


class Attenuation(NamedTuple):
    """R^-b in each segment, and exp(-pi f T / Q), with 1/Q = inverse_q0 f^-q_exponent for a travel time T."""

    exponents: tuple[float, ...]
    hinges_km: tuple[float, ...]
    inverse_q0: float
    q_exponent: float
    kappa_s: float = 0.0

    def log_factor(self, frequency_hz: Floats, distance_km: Floats, travel_s: Floats) -> Floats:
        """From 1 km, on (record, frequency). The first segment reaches in to any record nearer than 10 km."""
        bends = np.log10(np.maximum(distance_km[:, None] / np.array(self.hinges_km), 1))
        spread = self.exponents[0] * np.log10(distance_km / NEAREST_KM) + bends @ np.diff(self.exponents)
        loss = self.kappa_s + travel_s[:, None] * self.inverse_q0 * frequency_hz**-self.q_exponent
        return -(math.log10(NEAREST_KM) + spread)[:, None] - math.pi * frequency_hz * loss / LN_10

    @property
    def values(self) -> dict[str, float]:
        return {
            **{f"b{number}": value for number, value in enumerate(self.exponents, 1)},
            **{f"hinge{number}_km": value for number, value in enumerate(self.hinges_km, 1)},
            "q0": 1 / self.inverse_q0 if self.inverse_q0 > 0 else math.inf,
            "q_exponent": self.q_exponent,
        }


class Parts(NamedTuple):
    """log amplitude = source (at 1 km) + path + site + residual, each on (..., frequency)."""

    path: Attenuation
    source: Floats
    site: Floats
    residual: Floats
    # The share of the residuals' variance that the terms have taken, since each is fitted to a few of them.
    absorbed: float

    @property
    def mean_absolute_residual(self) -> float:
        return float(np.nanmean(np.abs(self.residual)))

    @property
    def within_sigma(self) -> float:
        return math.sqrt(np.nanmean(self.residual**2) / (1 - self.absorbed))


def means_by(values: Floats, group: Indices, count: int, weights: Floats | None = None) -> Floats:
    """Means that leave out NaN, on (group, frequency)."""
    known = ~np.isnan(values) * (np.ones(len(group)) if weights is None else weights)[:, None]
    result = np.full((count, values.shape[1]), np.nan)
    for column, (some, weight) in enumerate(zip(np.nan_to_num(values).T, known.T, strict=True)):
        present = np.flatnonzero(np.bincount(group, weight))
        result[present, column] = group_means(some, group, weight)[present]
    return result


def hv_line(frequency_hz: Floats, log_ratio: Floats, recording: Indices) -> Linear:
    """log H/V = a + b log f (Atkinson 1993, Eq. 2.4), from ratios on (horizontal record, frequency)."""
    row, column = np.nonzero(~np.isnan(log_ratio))
    design = np.column_stack([np.ones(len(row)), np.log10(frequency_hz[column])])
    return clustered(design, log_ratio[row, column], numbered(recording[row]))


def duration_line(distance_km: Floats, duration_s: Floats, event: Indices) -> Linear:
    """T = a source's duration + slope x R (Atkinson 1993, Eq. 2.5). The scatter grows with distance."""
    scale = distance_km + NEAREST_KM
    design = np.column_stack([np.ones(len(scale)), distance_km])
    return clustered(design / scale[:, None], duration_s / scale, numbered(event))
