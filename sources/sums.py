"""Several recurrences as one, and several rupture sets as one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sources.recurrence import Quadrature, Recurrence
from sources.ruptures import (
    METRICS,
    Contexts,
    DistanceBounds,
    Outline,
    RuptureSet,
    RuptureSpacing,
    SitePositions,
)
from sources.sphere import Floats


@dataclass(frozen=True)
class Summed:
    """The earthquakes of some recurrences, each with a factor on its rates."""

    parts: tuple[tuple[float, Recurrence], ...]

    @cached_property
    def magnitude_range(self) -> tuple[float, float]:
        lows, highs = zip(*(part.magnitude_range for _, part in self.parts), strict=True)
        return min(lows), max(highs)

    @cached_property
    def total_rate(self) -> float:
        return math.fsum(factor * part.total_rate for factor, part in self.parts)

    def rates(self, quadrature: Quadrature) -> tuple[Floats, Floats]:
        each = [(factor, *part.rates(quadrature)) for factor, part in self.parts]
        every = np.round(np.concatenate([magnitudes for _, magnitudes, _ in each]), 10)
        magnitudes, index = np.unique(every, return_inverse=True)
        totals = np.bincount(index, np.concatenate([factor * rates for factor, _, rates in each]))
        return magnitudes, totals.astype(float)

    def below(self, span: float) -> Recurrence | None:
        """Only the laws that start at the smallest magnitude are carried on down."""
        low = self.magnitude_range[0]
        each = ((factor, part.below(span)) for factor, part in self.parts if part.magnitude_range[0] == low)
        smaller = tuple((factor, part) for factor, part in each if part)
        return Summed(smaller) if smaller else None


def scaled(recurrence: Recurrence, factor: float) -> Recurrence:
    return recurrence if factor == 1 else Summed(((factor, recurrence),))


@dataclass(frozen=True, eq=False)
class JoinedRuptures:
    """The rupture sets of a group's members. `counts` are the numbers of their recurrences."""

    sets: tuple[RuptureSet, ...]
    counts: tuple[int, ...]
    description: str

    about_epicentres = None
    has_point_ruptures = False

    @cached_property
    def _distinct(self) -> list[RuptureSet]:
        return list(dict.fromkeys(self.sets))

    @property
    def size(self) -> int:
        return max(one.size for one in self._distinct)

    @property
    def typical_contexts(self) -> int:
        return sum(one.typical_contexts for one in self._distinct)

    @property
    def depth_range_km(self) -> tuple[float, float]:
        tops, bottoms = zip(*(one.depth_range_km for one in self._distinct), strict=True)
        return min(tops), max(bottoms)

    @property
    def outlines(self) -> list[Outline]:
        return [outline for one in self._distinct for outline in one.outlines]

    def quadrature(self, usual: Quadrature) -> Quadrature:
        return usual

    def has_few_ruptures(self, magnitudes: int) -> bool:
        return all(one.has_few_ruptures(magnitudes) for one in self._distinct)

    def distance_bounds(self, sites: SitePositions, m_max: float) -> DistanceBounds:
        each = [one.distance_bounds(sites, m_max) for one in self._distinct]
        return DistanceBounds(
            {metric: np.min([one.nearest[metric] for one in each], axis=0) for metric in METRICS},
            {metric: np.max([one.farthest[metric] for one in each], axis=0) for metric in METRICS},
            {metric: max(one.excess_km[metric] for one in each) for metric in METRICS},
        )

    def contexts(self, sites: SitePositions, magnitudes: Floats, steps: RuptureSpacing) -> Iterator[Contexts]:
        for one, first in zip(self.sets, np.cumsum(self.counts) - self.counts, strict=True):
            yield from (
                own._replace(group=first + own.group) for own in one.contexts(sites, magnitudes, steps)
            )
