"""What the hazard integral asks of a set of epicentres, and the simplest such set: listed points."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from sources.sphere import Floats, Indices, distance_km


class Shares(NamedTuple):
    """Rows that each put a share of one group's earthquakes at an epicentral distance from one site."""

    site: Indices
    repi_km: Floats
    share: Floats
    group: Indices


class Geometry(Hashable, Protocol):
    @property
    def size(self) -> int:
        """The number of points or edges, to which the work and memory for one site are proportional."""

    @property
    def description(self) -> str: ...

    def shares(self, sites: Floats, edges_km: Floats) -> Shares:
        """The earthquakes out to the last of `edges_km`. No row mixes those from two sides of an edge."""

    def distance_range_km(self, sites: Floats) -> tuple[Floats, Floats]:
        """The nearest and farthest epicentral distance from each site."""

    def points(self, spacing_km: float) -> "Points":
        """The same epicentres as points at most about `spacing_km` apart."""


@dataclass(frozen=True, eq=False)
class Points:
    """Epicentres (unit vectors). Each belongs to a group with one recurrence, and takes a share of it."""

    vectors: Floats
    share: Floats
    group: Indices

    def shares(self, sites: Floats, edges_km: Floats) -> Shares:
        repi_km = distance_km(sites[:, None], self.vectors)
        site, point = np.nonzero(repi_km <= edges_km[-1])
        return Shares(site, repi_km[site, point], self.share[point], self.group[point])

    def distance_range_km(self, sites: Floats) -> tuple[Floats, Floats]:
        cosines = sites @ self.vectors.T
        nearest, farthest = self.vectors[cosines.argmax(axis=1)], self.vectors[cosines.argmin(axis=1)]
        return distance_km(sites, nearest), distance_km(sites, farthest)

    def points(self, spacing_km: float) -> "Points":
        return self

    @property
    def size(self) -> int:
        return len(self.vectors)

    @property
    def description(self) -> str:
        return "point" if self.size == 1 else f"{self.size:,} cells"


def single_point(vector: Floats) -> Points:
    return Points(vector[None], np.ones(1), np.zeros(1, dtype=np.intp))
