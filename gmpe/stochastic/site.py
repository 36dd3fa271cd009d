"""What the site does to the spectrum: amplification, the high-frequency filters and H/V."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmpe.coefficients import shipped_rows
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

    def ln_factors(self, frequency_hz: Floats) -> Floats:
        return np.interp(np.log(frequency_hz), np.log(self.frequencies_hz), np.log(self.factors))[None]


class NamedAmplification(NamedTuple):
    vs30: float
    table: TableAmplification


@cache
def named_amplifications() -> dict[str, NamedAmplification]:
    """The published crustal amplifications that are shipped."""
    found = {}
    for row in shipped_rows(__package__, "amplifications.csv"):
        columns = (tuple(map(float, row[name].split())) for name in ("frequencies_hz", "factors"))
        found[row["name"]] = NamedAmplification(float(row["vs30"]), TableAmplification(*columns))
    return found


@dataclass(frozen=True)
class CrustAmplification:
    """Amplification by the whole layers above the one that holds the source, or above the half-space."""

    crust: Crust
    method: Literal["sh", "quarter-wavelength"]
    from_half_space: bool = False

    def ln_factors(self, frequency_hz: Floats) -> Floats:
        by_layer = self.crust.sh_transfer if self.method == "sh" else self.crust.quarter_wavelength
        return np.log(by_layer(frequency_hz)[-1 if self.from_half_space else 0 :])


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

    def ln_kappa_filter(self, frequency_hz: Floats, events: Events) -> Floats:
        return -math.pi * self.kappa_s * events.kappa_factor[..., None] * frequency_hz

    def ln_filters(self, frequency_hz: Floats) -> Floats:
        """All but kappa, on (case, frequency). A crust has a case for each layer that may hold the source."""
        result: Floats = np.zeros((1, len(frequency_hz)))
        if self.amplification:
            result = self.amplification.ln_factors(frequency_hz)
        if self.fmax_hz:
            result -= 0.5 * np.log1p((frequency_hz / self.fmax_hz) ** 8)
        if self.vertical:
            result -= self.vertical.ln_ratio(frequency_hz)
        return result

    def case(self, depth_km: Floats) -> NDArray[np.intp]:
        if isinstance(self.amplification, CrustAmplification) and not self.amplification.from_half_space:
            return self.amplification.crust.layer_at(depth_km)
        return np.zeros((), dtype=np.intp)
