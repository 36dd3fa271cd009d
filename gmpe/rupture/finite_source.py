"""A large earthquake as many small ones: Appendix A of Silva, Gregor and Darragh.

The paper leaves these points open. The moment ratio counts the firings, whose weights sum to it exactly. A
subfault fires again when its last subevent's rise time has passed. The duration for random vibration is the
time from 5 to 75% of the summed energy.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.rupture.fault import Fault, Rupture, area_km2
from gmpe.rupture.plane import Plane
from gmpe.stochastic.source import moment_dyne_cm

# The paper's M 5 subevents reach to M 8. Beyond that they grow with the earthquake.
WIDEST_GAP = 3.0


def rise_time_s(magnitude: float) -> float:
    """Eq. A-8.

    >>> round(rise_time_s(6.5), 2)
    0.94
    """
    return 10 ** (0.33 * math.log10(moment_dyne_cm(np.array(magnitude))) - 8.54)


class Subevents(NamedTuple):
    """The firings of one rupture. `weight` is each one's moment over that of `magnitude`."""

    magnitude: float
    along_km: Floats
    down_km: Floats
    time_s: Floats
    weight: Floats


@dataclass(frozen=True, kw_only=True)
class FiniteSource(Fault):
    """What the paper leaves open is chosen here, and listed in `docs/methods/simulation.md`."""

    HYPOCENTRES_FROM = 0.5

    subevent_magnitude: float = 5.0
    subevent_stress_bar: float = 30.0
    rise_time_sigma: float = 0.8
    # Given, it takes the place of a rise time that is the same everywhere.
    slip_velocity_cm_s: float | None = None
    slip_sigma: float = 0.6
    shallow_taper_km: float = 3.0
    # Given, the radiation pattern takes the place of its average.
    rake: float | None = None

    def cell_size_km(self, magnitude: float, plane: Plane) -> float:
        return math.sqrt(area_km2(self._small_magnitude(magnitude)))

    def subevents(self, rupture: Rupture, magnitude: float, number: int) -> Subevents:
        """The moment ratio counts the subevents, and their weights sum to it exactly."""
        random, small = self.random_streams(number)[1], self._small_magnitude(magnitude)
        ratio, slip_cm = 10 ** (1.5 * (magnitude - small)), rupture.slip_cm.ravel()
        slip = slip_cm / slip_cm.mean()
        expected = ratio / slip.size * (slip if self.slip_velocity_cm_s else np.ones_like(slip))
        counts = np.diff(np.floor(np.cumsum(expected) + random.uniform()), prepend=0).astype(np.intp)
        counts[np.argmax(slip)] += not (counts * slip).any()
        cell = np.repeat(np.arange(slip.size), counts)
        weight: Floats
        if self.slip_velocity_cm_s:
            weight, rise_s = np.ones(len(cell)), slip_cm[cell] / self.slip_velocity_cm_s
        else:
            weight, rise_s = slip[cell], np.full(len(cell), rise_time_s(magnitude))

        # A subfault fires again when the last subevent's own rise time has passed.
        sigma = self.rise_time_sigma
        own_s = rise_s / counts[cell] * random.lognormal(-(sigma**2) / 2, sigma, len(cell))
        elapsed_s = np.cumsum(own_s) - own_s
        delay_s = elapsed_s - elapsed_s[(np.cumsum(counts) - counts)[cell]]
        row, column = np.divmod(cell, len(rupture.along_km))
        x = 2 * rupture.along_km[0] * (column + random.random(len(cell)))
        y = 2 * rupture.down_km[0] * (row + random.random(len(cell)))
        start_x, start_y = rupture.hypocentre_km
        time_s = np.hypot(x - start_x, y - start_y) / rupture.speed_km_s + delay_s
        return Subevents(small, x, y, time_s, weight * ratio / weight.sum())

    def _small_magnitude(self, magnitude: float) -> float:
        return min(max(self.subevent_magnitude, magnitude - WIDEST_GAP), magnitude)
