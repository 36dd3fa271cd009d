"""Peak motions of a stochastic model whose large earthquakes are finite sources."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from threadpoolctl import threadpool_limits

from gmpe.imt import Floats, Imt
from gmpe.model import Range
from gmpe.rupture.dynamic_corner import CellSum, DynamicCorner
from gmpe.rupture.fault import Rupture
from gmpe.rupture.finite_source import FiniteSource
from gmpe.rupture.summation import Summed
from gmpe.stochastic.events import Events
from gmpe.stochastic.random_vibration import RandomVibration
from gmpe.stochastic.simulation import Simulation
from gmpe.stochastic.time_series import TimeSeries

# Pairs of a cell and a site that are summed at once: larger arrays are slower.
BATCH = 200_000


@dataclass(frozen=True)
class FiniteSimulation(Simulation):
    """The point source up to the first of `transition`, and the finite source from the second.

    Between them the mean and the scatter of ln motion pass linearly from one to the other. Distances are
    Joyner-Boore, and each rupture has its site at another place around it.
    """

    source: FiniteSource | DynamicCorner = field(default_factory=FiniteSource)
    transition: Range = field(default_factory=lambda: Range(5.5, 6.5))

    def __post_init__(self) -> None:
        if self.model.inclined_waves:
            raise ValueError(
                'vertical_method = "p-sv" takes its angles from one depth, which a finite source does not '
                "have. Give log_hv in its place, or use a point source"
            )

    @property
    def hinge_magnitudes(self) -> tuple[float, ...]:
        return (*super().hinge_magnitudes, *self.transition)

    def ruptures(self, magnitude: float) -> Iterator[tuple[Rupture, Events]]:
        """Each with an event that has its depth, and its own factors on stress, Q and kappa."""
        count = self.source.ruptures
        events = replace(self.scatter, samples=count).events(magnitude, np.ones(1), True, count)
        for number in range(count):
            own = events.at((0, number))
            rupture = self.source.drawn(magnitude, float(own.depth_km), self.model.medium, number)
            yield rupture, replace(own, depth_km=np.array(rupture.depth_km))

    def summed(self, rupture: Rupture, event: Events, sites: Floats, number: int) -> Summed | CellSum:
        """The motion of the rupture of this number at sites on (site, 3)."""
        if isinstance(self.source, DynamicCorner):
            return CellSum(self.model, rupture, sites, event)
        return Summed(self.model, self.source, rupture, sites, event, number)

    def ln_peaks_of(self, summed: Summed | CellSum, imts: Sequence[Imt]) -> Floats:
        """By random vibration, on (imt, site)."""
        method = self.method
        assert isinstance(method, RandomVibration)
        if isinstance(summed, CellSum):
            # Its duration matches its time series with these peaks, whatever the point source takes.
            method = RandomVibration("cartwright-longuet-higgins", "boore-joyner", method.band_hz)
        return method.ln_peaks(summed, summed.events, imts, self.damping)

    def finite_ln_peaks(self, imts: Sequence[Imt], magnitude: float, rjb_km: Floats) -> Floats:
        """On (imt, distance, rupture)."""
        result = np.empty((len(imts), len(rjb_km), self.source.ruptures))
        for number, (rupture, event) in enumerate(self.ruptures(magnitude)):
            share = self.source.shares(number)[2]
            sites = np.array([rupture.plane.around(distance_km, share) for distance_km in rjb_km])
            size = self._sites_at_once(rupture, len(sites))
            for first in range(0, len(sites), size):
                summed = self.summed(rupture, event, sites[first : first + size], number)
                if isinstance(self.method, TimeSeries):
                    motion = summed.accelerogram(self.method, number)
                    result[:, first, number] = np.log(self.method.peaks(motion, imts, self.damping))
                else:
                    result[:, first : first + size, number] = self.ln_peaks_of(summed, imts)
        return result

    def _sites_at_once(self, rupture: Rupture, count: int) -> int:
        if isinstance(self.method, TimeSeries):
            return 1
        # Silva's subevents would be drawn again for each block of sites.
        return max(BATCH // rupture.slip_cm.size, 1) if isinstance(self.source, DynamicCorner) else count

    def summary(self, imts: Sequence[Imt], magnitudes: Floats, distances_km: Floats) -> Floats:
        shares = np.interp(magnitudes, self.transition, (0, 1))
        result = np.zeros((2, len(imts), len(magnitudes), len(distances_km)))
        if np.any(shares < 1):
            result[:, :, shares < 1] = super().summary(imts, magnitudes[shares < 1], distances_km)
        for i in np.flatnonzero(shares):
            with threadpool_limits(1):  # the matrices are so small that more threads would only spin
                ln_peaks = self.finite_ln_peaks(imts, float(magnitudes[i]), distances_km)
            result[:, :, i] += shares[i] * (np.stack([ln_peaks.mean(-1), ln_peaks.std(-1)]) - result[:, :, i])
        return result
