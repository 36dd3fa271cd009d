"""What the hazard integral asks of any source: its ruptures, as some sites see them."""

import math
from collections.abc import Hashable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from sources.sphere import Floats, Indices

METRICS = ("rrup", "rjb", "rhypo", "repi")
# All that a relation may read of a rupture, besides its magnitude. Lengths are in km and angles in degrees.
PROPERTIES = frozenset((*METRICS, "rx", "ry0", "rake", "dip", "ztor", "width", "hypo_depth"))
# Ruptures that are computed at once, so that the arrays stay in the processor's cache.
CHUNK = 50_000
FEW_RUPTURES = 200
# With the median alone, ruptures are spaced as finely as this many for one site allow.
SHARP_RUPTURES = 1_500_000

Scenarios = dict[str, Floats]


class Viewpoints(NamedTuple):
    """Sites as unit vectors, and their depths below the datum."""

    vectors: Floats
    depth_km: Floats

    def take(self, index: Indices | slice) -> "Viewpoints":
        return Viewpoints(self.vectors[index], self.depth_km[index])


class Steps(NamedTuple):
    """How to turn a continuum of ruptures into a list."""

    # Divides every spacing.
    fineness: float = 1.0
    # Whether motion is the median alone, which has no scatter to smooth over the gaps.
    sharp: bool = False
    # Ruptures beyond this Rrup may be left out.
    limit_km: float = math.inf
    # Other values of Rrup about which the ruptures must be finely spaced.
    cuts_km: tuple[float, ...] = ()
    needs: frozenset[str] = PROPERTIES


class Ruptures(NamedTuple):
    """Arrays that broadcast together. Each rupture takes a `share` of its group's rate at its magnitude."""

    site: Indices
    # An index into the magnitudes that were asked for.
    magnitude: Indices
    group: Indices
    share: Floats
    scenarios: Scenarios
    # Whether they are samples of a continuum, so that like ones can be merged.
    crowded: bool = False


class Span(NamedTuple):
    """Bounds on the distances of a source's ruptures from each site."""

    nearest: dict[str, Floats]
    farthest: dict[str, Floats]
    # The most by which a metric can exceed Rrup.
    excess_km: dict[str, float]


class Outline(NamedTuple):
    """Unit vectors to draw: a closed ring, or separate points."""

    vectors: Floats
    closed: bool


class Layout(Hashable, Protocol):
    """Where the ruptures of each magnitude lie."""

    @property
    def size(self) -> int:
        """The number of points or edges, to which the work of `span` for one site is proportional."""

    @property
    def description(self) -> str: ...

    @property
    def depth_range_km(self) -> tuple[float, float]: ...

    @property
    def outlines(self) -> list[Outline]: ...

    def has_few_ruptures(self, magnitudes: int) -> bool:
        """Whether they are so few that each leaves its own mark on a hazard curve."""

    def span(self, sites: Viewpoints, m_max: float) -> Span: ...

    def ruptures(self, sites: Viewpoints, magnitudes: Floats, steps: Steps) -> Iterator[Ruptures]: ...


def first_group() -> Indices:
    return np.zeros((), dtype=np.intp)
