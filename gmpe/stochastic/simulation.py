"""Peak motions of a stochastic model over its sampled parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.stochastic.point_source import PointSourceModel
from gmpe.stochastic.random_vibration import RandomVibration
from gmpe.stochastic.scatter import Scatter
from gmpe.stochastic.time_series import TimeSeries

# Events simulated at once: few enough for their spectra to stay in the processor's cache.
BATCH = 3000


@dataclass(frozen=True)
class Simulation:
    """Everything that the simulated peaks depend on. `horizontal` distances have the sampled depth added."""

    model: PointSourceModel
    method: RandomVibration | TimeSeries
    scatter: Scatter
    horizontal: bool
    damping: float = 0.05

    @property
    def samples(self) -> int:
        return self.scatter.samples if self.scatter.varies or isinstance(self.method, TimeSeries) else 1

    @property
    def hinge_magnitudes(self) -> tuple[float, ...]:
        return (*self.model.hinge_magnitudes, *self.scatter.hinge_magnitudes)

    def ln_peaks(self, imts: Sequence[Imt], magnitudes: Floats, distances_km: Floats) -> Floats:
        """Every simulation, on (imt, magnitude, distance, sample)."""
        result = np.empty((len(imts), len(magnitudes), len(distances_km), self.samples))
        columns = max(1, BATCH // self.samples)
        rows = max(1, columns // len(distances_km))
        for i, j in product(range(0, len(magnitudes), rows), range(0, len(distances_km), columns)):
            mag, some_km = magnitudes[i : i + rows, None, None], distances_km[j : j + columns]
            events = self.scatter.events(mag, some_km, self.horizontal, self.samples)
            result[:, i : i + rows, j : j + columns] = self.method.ln_peaks(
                self.model, events, imts, self.damping
            )
        return result

    def summary(self, imts: Sequence[Imt], magnitudes: Floats, distances_km: Floats) -> Floats:
        """The mean and the standard deviation of ln motion, on (2, imt, magnitude, distance)."""
        ln_peaks = self.ln_peaks(imts, magnitudes, distances_km)
        return np.stack([ln_peaks.mean(axis=-1), ln_peaks.std(axis=-1)])
