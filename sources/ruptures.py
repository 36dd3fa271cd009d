"""What the hazard integral asks of any source: its ruptures, as some sites see them."""

import math
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple, Protocol, TypeGuard

import numpy as np

from sources.recurrence import Quadrature
from sources.sphere import Floats, Indices

METRICS = ("rrup", "rjb", "rhypo", "repi")
# All that a relation may read of a rupture, besides its magnitude. Lengths are in km and angles in degrees.
PROPERTIES = frozenset((*METRICS, "rx", "ry0", "rake", "dip", "ztor", "width", "hypo_depth"))
# A site's GC2 coordinates from the first end of a rupture's top edge, and that edge's length. Ruptures on
# faults give them where they are needed, and `sources.directivity` makes the next two columns of them.
GC2 = frozenset(("gc2_u", "gc2_t", "gc2_length"))
DIRECTIVITY = frozenset(("directivity", "has_directivity"))
# Ruptures that are computed at once, so that the arrays stay in the processor's cache.
CHUNK = 50_000
# Pairs of a site and an edge or point that are held at once.
BATCH = 1_000_000
# Up to this many ruptures, each leaves its own mark on a hazard curve.
FEW_RUPTURES = 200
# With the median alone, ruptures are spaced as finely as this many for one site allow.
MEDIAN_ONLY_RUPTURES = 1_500_000

# Inputs of a relation by name, such as "rrup" and "dip".
Columns = dict[str, Floats]


class SitePositions(NamedTuple):
    """Sites as unit vectors, and their depths below the datum."""

    vectors: Floats
    depth_km: Floats

    def take(self, index: Indices | slice) -> "SitePositions":
        return SitePositions(self.vectors[index], self.depth_km[index])


class RuptureSpacing(NamedTuple):
    """How to turn a continuum of ruptures into a list."""

    # Divides every spacing.
    refinement: float = 1.0
    # Whether motion is the median alone, which has no scatter to smooth over the gaps.
    median_only: bool = False
    # Ruptures beyond this Rrup may be left out.
    limit_km: float = math.inf
    # Other values of Rrup about which the ruptures must be finely spaced.
    cuts_km: tuple[float, ...] = ()
    needs: frozenset[str] = PROPERTIES
    # The last this many of the magnitudes stand for the others, where the limit does not cut a fault.
    condensed_magnitudes: int = 0
    # Whether the cells of a grid that are far from a site may stand as fewer.
    merges_far_cells: bool = False

    @property
    def dtype(self) -> type:
        """Single precision is twice as fast, and ample unless it matters which side of an edge one is on."""
        return np.float64 if self.median_only or self.cuts_km else np.float32


class Contexts(NamedTuple):
    """Ruptures as sites see them, in arrays that broadcast together.

    Each takes a `share` of its group's rate at its magnitude. `columns` has its distances and properties.
    """

    site: Indices
    # An index into the magnitudes that were asked for.
    magnitude: Indices
    group: Indices
    share: Floats
    columns: Columns
    # Whether they are samples of a continuum, so that like ones can be collapsed into one.
    collapsible: bool = False


class DistanceBounds(NamedTuple):
    """Bounds on the distances of a source's ruptures from each site."""

    nearest: dict[str, Floats]
    farthest: dict[str, Floats]
    # The most by which a metric can exceed Rrup.
    excess_km: dict[str, float]


class Outline(NamedTuple):
    """Unit vectors to draw: a closed ring, or separate points."""

    vectors: Floats
    closed: bool


class RuptureSet(Hashable, Protocol):
    """Where the ruptures of each magnitude lie. A group is a part of them that has its own recurrence."""

    @property
    def size(self) -> int:
        """The number of points or edges. The work of `distance_bounds` for one site grows with it."""

    @property
    def typical_contexts(self) -> int:
        """About how many contexts a site within reach has, once like ones are collapsed."""

    @property
    def description(self) -> str: ...

    @property
    def depth_range_km(self) -> tuple[float, float]: ...

    @property
    def outlines(self) -> list[Outline]: ...

    @property
    def about_epicentres(self) -> Any:
        """The set as `DistributedSeismicity`, whose distances can be tabulated, or None if it is not that."""

    @property
    def has_point_ruptures(self) -> bool: ...

    def quadrature(self, usual: Quadrature) -> Quadrature:
        """The rule of integration over magnitude that these ruptures need."""

    def has_few_ruptures(self, magnitudes: int) -> bool:
        """Whether they are so few that each leaves its own mark on a hazard curve."""

    def distance_bounds(self, sites: SitePositions, m_max: float) -> DistanceBounds: ...

    def contexts(
        self, sites: SitePositions, magnitudes: Floats, steps: RuptureSpacing
    ) -> Iterator[Contexts]: ...


def distance_bounds(rupture_set: RuptureSet, sites: SitePositions, m_max: float) -> DistanceBounds:
    size = max(1, BATCH // rupture_set.size)
    parts = [
        rupture_set.distance_bounds(sites.take(slice(i, i + size)), m_max)
        for i in range(0, len(sites.vectors), size)
    ]
    nearest, farthest = ({m: np.concatenate([part[k][m] for part in parts]) for m in METRICS} for k in (0, 1))
    return DistanceBounds(nearest, farthest, parts[0].excess_km)


def first_group() -> Indices:
    return np.zeros((), dtype=np.intp)


def has_own_limit(rupture_set: RuptureSet) -> TypeGuard["LimitedRuptures"]:
    return hasattr(rupture_set, "reaches")


class LimitedRuptures(RuptureSet, Protocol):
    """Ruptures with a rule of their own for the distance limit. All that `contexts` gives are within it."""

    def reaches(self, sites: SitePositions, limit_km: float) -> np.ndarray:
        """Whether any rupture may be within the limit of each site."""


def may_reach(rupture_set: RuptureSet, sites: SitePositions, limit_km: float) -> bool:
    """False only if the set's own rule for the limit leaves it out at all the sites."""
    return not has_own_limit(rupture_set) or bool(rupture_set.reaches(sites, limit_km).any())
