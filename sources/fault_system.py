"""A fault system: many ruptures that each break some of a shared set of sections, as in UCERF3.

Each section is measured once from a site. A rupture then has the least Rrup and Rjb of its sections, the Rx
of the nearest one, and their mean dip, width and depth to the top by area, as in OpenSHA.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from sources import sphere
from sources.fault import OnSurfaces
from sources.recurrence import Quadrature
from sources.ruptures import (
    BATCH,
    CHUNK,
    FEW_RUPTURES,
    METRICS,
    Columns,
    Contexts,
    DistanceBounds,
    RuptureSpacing,
    SitePositions,
    first_group,
)
from sources.sections import Sections
from sources.sphere import RADIUS_KM, Floats, Indices
from sources.strands import Strands
from sources.surface import Surface

# An inversion gives most of its rate to a few of its ruptures, and each of those leaves its own mark on the
# end of a truncated curve. So a system counts as having few, and keeps its magnitudes, up to this many.
MANY_RUPTURES = 5000
# The integral has a lattice of this step for more magnitudes than this. A rate that was shared between nodes
# twice would not match its rupture's share, so no finer or longer lattice is made here.
FINEST_STEP, MOST_NODES = 0.01, 300
# A step in a relation has a node on each side, this far from it in magnitude.
STEP_GAP = 1e-5
# Two sections are equally near if their Rrup is the same to this many decimals of a kilometre.
TIE_DECIMALS = 6


class SectionRuns(NamedTuple):
    """The sections of each rupture, as runs of consecutive numbers.

    Sections are numbered along their faults, so a rupture of a hundred has only a few runs, and shares those
    with many others. Reducing over each distinct run first is therefore many times less work.
    """

    # The first section of each distinct run and the one after its last, in turn.
    bounds: Indices
    # The runs of all the ruptures, one rupture after another, and where each rupture's start.
    runs: Indices
    starts: Indices

    @classmethod
    def of(cls, sections: np.ndarray, counts: Indices) -> Self:
        """From the sections of all the ruptures in one list, and the number that each rupture has."""
        firsts, opens_run = np.cumsum(counts) - counts, np.append(True, np.diff(sections) != 1)
        opens_run[firsts] = True
        opening, base = np.flatnonzero(opens_run), int(sections.max()) + 2
        first = sections[opening].astype(np.intp)
        after = first + np.diff(opening, append=len(sections))
        distinct, runs = np.unique(first * base + after, return_inverse=True)
        return cls(np.column_stack(np.divmod(distinct, base)).ravel(), runs, np.searchsorted(opening, firsts))

    def reduce(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """From values on (k, section), their least or their sum on (k, rupture).

        >>> two = SectionRuns.of(np.array([0, 1, 3, 2, 3]), np.array([3, 2]))
        >>> two.reduce(np.add, np.array([[1, 10, 100, 1000]])).tolist()
        [[1011, 1100]]
        """
        by_run = operation.reduceat(np.pad(values, ((0, 0), (0, 1))), self.bounds, axis=1)[:, ::2]
        return np.array([operation.reduceat(row.take(self.runs), self.starts) for row in by_run])

    def listed(self) -> tuple[Indices, Indices]:
        """The arguments of `of`: the sections of all the ruptures in one list, and how many each has."""
        first, after = self.bounds.reshape(-1, 2)[self.runs].T
        lengths = after - first
        sections = np.arange(lengths.sum()) + np.repeat(after - np.cumsum(lengths), lengths)
        return sections, np.add.reduceat(lengths, self.starts)

    def take(self, ruptures: Indices) -> "SectionRuns":
        counts = np.append(self.starts[1:], len(self.runs))[ruptures] - self.starts[ruptures]
        starts = np.cumsum(counts) - counts
        places = np.arange(counts.sum()) + np.repeat(self.starts[ruptures] - starts, counts)
        return SectionRuns(self.bounds, self.runs[places], starts)


@dataclass(frozen=True, eq=False)
class RuptureRates:
    """The recurrence of a fault system: the magnitude and annual rate of each of its ruptures."""

    magnitudes: Floats
    annual_rates: Floats

    @property
    def magnitude_range(self) -> tuple[float, float]:
        return float(self.magnitudes.min()), float(self.magnitudes.max())

    @property
    def total_rate(self) -> float:
        return float(self.annual_rates.sum())

    def rates(self, quadrature: Quadrature) -> tuple[Floats, Floats]:
        """The ruptures' own magnitudes, or for many a lattice with twice as many nodes as the rule has.

        Sharing rates between nodes h apart adds h^2 / 6 to the variance of magnitude, and h is about 0.04.
        """
        step = quadrature.panel / quadrature.order / 2
        if len(self.magnitudes) > MANY_RUPTURES and step > FINEST_STEP:
            sides = tuple(edge + side for edge in quadrature.steps for side in (-STEP_GAP, 0, STEP_GAP))
            lattice = np.unique(Quadrature(step, steps=sides).edges(*self.magnitude_range))
            if len(lattice) <= MOST_NODES:
                return lattice, _shared(self.magnitudes, self.annual_rates, lattice)[2]
        distinct, index = np.unique(self.magnitudes, return_inverse=True)
        return distinct, np.bincount(index, self.annual_rates).astype(float)

    def below(self, span: float) -> None:
        return None


@dataclass(frozen=True, eq=False)
class FaultSystem(OnSurfaces):
    """All the ruptures are one group, whose recurrence is their `RuptureRates`. Each rate is above zero."""

    surfaces: tuple[Surface, ...]
    members: SectionRuns
    magnitudes: Floats
    rakes: Floats
    annual_rates: Floats

    @property
    def all_surfaces(self) -> Sequence[Surface]:
        return self.surfaces

    @property
    def size(self) -> int:
        return max(len(self.magnitudes), 10 * self._sections.patch_count)

    @property
    def typical_contexts(self) -> int:
        # Each rupture may be shared between two magnitudes, and a small system is not collapsed.
        return 2 * len(self.magnitudes)

    @property
    def description(self) -> str:
        ruptures, sections = len(self.magnitudes), len(self.surfaces)
        return f"{ruptures:,} rupture{'s' * (ruptures > 1)} on {sections:,} section{'s' * (sections > 1)}"

    @cached_property
    def section_rates(self) -> Floats:
        """The annual rate at which each section breaks."""
        sections, counts = self.members.listed()
        return np.bincount(sections, np.repeat(self.annual_rates, counts), len(self.surfaces)).astype(float)

    def only(self, ruptures: Indices) -> "FaultSystem":
        """The system of some of the ruptures, on the sections that those break."""
        sections, counts = self.members.take(ruptures).listed()
        is_broken = np.bincount(sections) > 0
        return FaultSystem(
            tuple(self.surfaces[number] for number in np.flatnonzero(is_broken)),
            SectionRuns.of((np.cumsum(is_broken) - 1)[sections], counts),
            self.magnitudes[ruptures],
            self.rakes[ruptures],
            self.annual_rates[ruptures],
        )

    def has_few_ruptures(self, magnitudes: int) -> bool:
        return len(self.magnitudes) <= MANY_RUPTURES

    def distance_bounds(self, sites: SitePositions, m_max: float) -> DistanceBounds:
        near = {name: own.min(axis=1) for name, own in self._sections.distances(sites, ()).items()}
        on_ground_km, at_depth_km = self._sections.farthest_km(sites)
        return DistanceBounds(
            {"rrup": near["rrup"], "rhypo": near["rrup"], "rjb": near["rjb"], "repi": near["rjb"]},
            {"rrup": at_depth_km, "rhypo": at_depth_km, "rjb": on_ground_km, "repi": on_ground_km},
            {metric: self._across_km * (metric in ("repi", "rhypo")) for metric in METRICS},
        )

    def contexts(self, sites: SitePositions, magnitudes: Floats, steps: RuptureSpacing) -> Iterator[Contexts]:
        # The recurrence was shared between these magnitudes in the same way.
        nodes, rates, totals = _shared(self.magnitudes, self.annual_rates, magnitudes)
        side, rupture = np.nonzero(rates)
        node, collapsible = nodes[side, rupture], len(self.magnitudes) > FEW_RUPTURES
        share, fixed = rates[side, rupture] / totals[node], self.properties | {"rake": self.rakes}
        count, at_once = len(sites.vectors), max(1, BATCH // (2 * self.size))
        for some in np.split(np.arange(count), range(at_once, count, at_once)):
            distances = self.distances(sites.take(some), steps.needs)
            reached = np.flatnonzero((distances["rrup"].min(axis=0) <= steps.limit_km)[rupture])
            size = max(1, CHUNK // len(some))
            for kept in (reached[start : start + size] for start in range(0, len(reached), size)):
                columns = {
                    name: own.take(rupture[kept], axis=-1) for name, own in (distances | fixed).items()
                }
                yield Contexts(some[:, None], node[kept], first_group(), share[kept], columns, collapsible)

    def distances(self, sites: SitePositions, needs: Collection[str]) -> Columns:
        """On (site, rupture). Ry0, like Rx, is that of the nearest section."""
        by_section = self._sections.distances(sites, needs)
        if "rx" in by_section:
            # Where two sections meet at their nearest point, the one more on the hanging wall is taken, so
            # that their order does not matter.
            order = np.lexsort((-by_section["rx"], np.round(by_section["rrup"], TIE_DECIMALS)))
            rank = self.members.reduce(np.minimum, np.argsort(order))
            nearest = rank + order.shape[1] * np.arange(len(order))[:, None]
            found = {
                name: np.take_along_axis(by_section[name], order, axis=1).take(nearest)
                for name in ("rrup", "rx", "ry0")
            }
        else:
            found = {"rrup": self.members.reduce(np.minimum, by_section["rrup"])}
        if not {"rjb", "repi", "rhypo"}.isdisjoint(needs):
            found["rjb"] = self.members.reduce(np.minimum, by_section["rjb"])
        if "gc2_u" in needs:
            found |= self._strands.coordinates(sites)
        if "repi" in needs or "rhypo" in needs:
            # The centroid of a bent rupture lies off it, and must not be nearer than the rupture itself.
            found["repi"] = np.maximum(
                sphere.distance_km(sites.vectors[:, None], self._epicentres), found["rjb"]
            )
            below_km = self.properties["hypo_depth"] - sites.depth_km[:, None]
            found["rhypo"] = np.maximum(np.hypot(found["repi"], below_km), found["rrup"])
        return found

    @cached_property
    def properties(self) -> Columns:
        """Each rupture's dip, width, Ztor and depth of hypocentre."""
        own = self._sections.properties
        # Rounded so that the mean of equal values, such as vertical dips, is that value.
        return dict(zip(own, np.round(self.means_by_area(np.array(list(own.values()))), 9), strict=True))

    @cached_property
    def _sections(self) -> Sections:
        return Sections(self.surfaces)

    @cached_property
    def _strands(self) -> Strands:
        return Strands(self.surfaces, *self.members.listed())

    @cached_property
    def _epicentres(self) -> Floats:
        return sphere.normalised(self.means_by_area(self._sections.centres[:, :3].T).T)

    @cached_property
    def _across_km(self) -> float:
        """No two points of the system are farther apart than this."""
        corners = np.concatenate([one.vectors.reshape(-1, 3) for one in self.surfaces])
        chord_km = RADIUS_KM * np.linalg.norm(np.ptp(corners, axis=0))
        return float(sphere.arc_km(np.array(chord_km))) + self.depth_range_km[1]

    def means_by_area(self, values: Floats) -> Floats:
        """From values on (k, section), their means by area on (k, rupture)."""
        areas_km2 = self._sections.areas_km2[None]
        return self.members.reduce(np.add, values * areas_km2) / self.members.reduce(np.add, areas_km2)


def _shared(magnitudes: Floats, rates: Floats, lattice: Floats) -> tuple[Indices, Floats, Floats]:
    """Share each rate linearly between the nodes on either side of its magnitude.

    Returns those nodes and their parts of the rate, on (side, rupture), and the whole rate at each node.
    """
    place = np.interp(magnitudes, lattice, np.arange(len(lattice)))
    below = place.astype(np.intp)
    nodes = np.array([below, np.minimum(below + 1, len(lattice) - 1)])
    parts = rates * np.array([1 - (place - below), place - below])
    return nodes, parts, np.bincount(nodes.ravel(), parts.ravel(), len(lattice)).astype(float)
