"""What the site does to the spectrum: amplification, the high-frequency filters and H/V."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gmpe.imt import Floats
from gmpe.stochastic.crust import Crust
from gmpe.stochastic.events import Events


@dataclass(frozen=True)
class TableAmplification:
    """Factors that are linear on log-log axes between the listed frequencies, and held outside."""

    frequencies_hz: tuple[float, ...]
    factors: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.factors) != len(self.frequencies_hz) or not np.all(np.diff(self.frequencies_hz) > 0):
            raise ValueError("give one factor for each frequency, with the frequencies in rising order")

    def ln_factor(self, frequency_hz: Floats, depth_km: Floats) -> Floats:
        ln_factor = np.interp(np.log(frequency_hz), np.log(self.frequencies_hz), np.log(self.factors))
        return ln_factor.astype(frequency_hz.dtype)


@dataclass(frozen=True)
class CrustAmplification:
    """Amplification by the whole layers above the one that holds the source."""

    crust: Crust
    method: Literal["sh", "quarter-wavelength"]

    def ln_factor(self, frequency_hz: Floats, depth_km: Floats) -> Floats:
        by_layer = self.crust.sh_transfer if self.method == "sh" else self.crust.quarter_wavelength
        ln_factors = np.log(by_layer(frequency_hz.astype(float))).astype(frequency_hz.dtype)
        return ln_factors[self.crust.layer_at(depth_km)]


@dataclass(frozen=True)
class HorizontalToVertical:
    """log10 H/V = a + b log10 f within `band_hz`, held outside it (Atkinson 1993, chapter 2)."""

    a: float
    b: float
    band_hz: tuple[float, float]

    def ln_ratio(self, frequency_hz: Floats) -> Floats:
        return self.a * math.log(10) + self.b * np.log(np.clip(frequency_hz, *self.band_hz))


@dataclass(frozen=True)
class Site:
    """amplification x exp(-pi kappa f) x (1 + (f/fmax)^8)^-0.5, over H/V where the motion is vertical."""

    kappa_s: float = 0.0
    fmax_hz: float | None = None
    amplification: TableAmplification | CrustAmplification | None = None
    vertical: HorizontalToVertical | None = None

    def ln_factor(self, frequency_hz: Floats, events: Events) -> Floats:
        kappa_s = np.asarray(self.kappa_s * events.kappa_factor, dtype=frequency_hz.dtype)
        result = -math.pi * kappa_s[..., None] * frequency_hz
        if self.fmax_hz:
            result = result - 0.5 * np.log1p((frequency_hz / self.fmax_hz) ** 8)
        if self.amplification:
            result = result + self.amplification.ln_factor(frequency_hz, events.depth_km)
        if self.vertical:
            result = result - self.vertical.ln_ratio(frequency_hz)
        return result
