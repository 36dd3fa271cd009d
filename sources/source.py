"""A source of point ruptures: epicentres, depths, rakes and recurrence."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sources.geometry import Geometry
from sources.recurrence import Quadrature, Recurrence
from sources.sphere import Floats, distance_km

# Pairs of a value and its probability.
Distribution = tuple[tuple[float, float], ...]


class Ruptures(NamedTuple):
    """Annual rates, and what a relation may read at one site, as arrays that broadcast together."""

    rate: Floats
    scenarios: dict[str, Floats]


def point_distance_km(metric: str, repi_km: Floats, depth_km: float) -> Floats:
    """For a point rupture Rjb is epicentral and Rrup is hypocentral: sqrt(Repi^2 + depth^2)."""
    return np.hypot(repi_km, depth_km) if metric in ("rrup", "rhypo") else repi_km


@dataclass(frozen=True)
class PointRuptureSource:
    """Epicentre, depth, rake and magnitude are independent, but each group of epicentres has a recurrence."""

    geometry: Geometry
    recurrences: tuple[Recurrence, ...]
    depths_km: Distribution
    rakes: Distribution = ((0.0, 1.0),)
    magnitude_scale: str = "Mw"

    @cached_property
    def magnitude_range(self) -> tuple[float, float]:
        lows, highs = zip(*(recurrence.magnitude_range for recurrence in self.recurrences), strict=True)
        return min(lows), max(highs)

    @cached_property
    def total_rate(self) -> float:
        return sum(recurrence.total_rate for recurrence in self.recurrences)

    def ruptures(self, site: Floats, spacing_km: float, quadrature: Quadrature) -> Iterator[Ruptures]:
        """Every rupture as seen from `site` (a unit vector), on (epicentre, magnitude)."""
        points = self.geometry.points(spacing_km)
        for group, recurrence in enumerate(self.recurrences):
            mag, rate = recurrence.rates(quadrature)
            members = points.group == group
            repi_km = distance_km(site, points.vectors[members])[:, None]
            for depth_km, p_depth in self.depths_km:
                distances = {
                    metric: point_distance_km(metric, repi_km, depth_km)
                    for metric in ("repi", "rjb", "rhypo", "rrup")
                }
                for rake, p_rake in self.rakes:
                    yield Ruptures(
                        p_depth * p_rake * points.share[members, None] * rate,
                        {"mag": mag, "rake": np.array(rake), **distances},
                    )
