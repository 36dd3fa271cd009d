"""Peak motions of a stochastic model whose large earthquakes are finite sources."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.model import Range
from gmpe.rupture.finite_source import FiniteSource, Subevents
from gmpe.rupture.summation import Summed
from gmpe.stochastic.events import Events
from gmpe.stochastic.random_vibration import RandomVibration
from gmpe.stochastic.simulation import Simulation


@dataclass(frozen=True)
class FiniteSimulation(Simulation):
    """The point source up to the first of `transition`, and the finite source from the second.

    Between them the mean and the scatter of ln motion pass linearly from one to the other. Distances are
    Joyner-Boore, and each rupture has its site at another place around it.
    """

    source: FiniteSource = field(default_factory=FiniteSource)
    transition: Range = field(default_factory=lambda: Range(5.5, 6.5))

    @property
    def hinge_magnitudes(self) -> tuple[float, ...]:
        return (*super().hinge_magnitudes, *self.transition)

    def ruptures(self, magnitude: float) -> Iterator[tuple[Subevents, Events]]:
        """Each with its own depth, and its own factors on stress, Q and kappa."""
        count = self.source.ruptures
        events = replace(self.scatter, samples=count).events(magnitude, np.ones(1), True, count)
        for number in range(count):
            own = events.at((0, number))
            yield self.source.drawn(magnitude, float(own.depth_km), self.model.medium, number), own

    def ln_peaks_of(self, summed: Summed, magnitude: float, imts: Sequence[Imt]) -> Floats:
        """On (imt, site)."""
        assert isinstance(self.method, RandomVibration)
        return self.method.ln_peaks(
            summed, replace(summed.events, mag=np.array(magnitude)), imts, self.damping
        )

    def finite_ln_peaks(self, imts: Sequence[Imt], magnitude: float, rjb_km: Floats) -> Floats:
        """On (imt, distance, rupture)."""
        found = []
        for number, (rupture, factors) in enumerate(self.ruptures(magnitude)):
            share = self.source.shares(number)[2]
            sites = np.array([rupture.plane.around(distance_km, share) for distance_km in rjb_km])
            found.append(
                self.ln_peaks_of(Summed(self.model, self.source, rupture, sites, factors), magnitude, imts)
            )
        return np.stack(found, axis=-1)

    def summary(self, imts: Sequence[Imt], magnitudes: Floats, distances_km: Floats) -> Floats:
        result = super().summary(imts, magnitudes, distances_km)
        for i, magnitude in enumerate(magnitudes.tolist()):
            if share := float(np.interp(magnitude, self.transition, (0, 1))):
                ln_peaks = self.finite_ln_peaks(imts, magnitude, distances_km)
                result[:, :, i] += share * (np.stack([ln_peaks.mean(-1), ln_peaks.std(-1)]) - result[:, :, i])
        return result
