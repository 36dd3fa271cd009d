"""GC2 coordinates of ruptures that each break several whole surfaces (Spudich and Chiou 2015).

Surfaces that follow one another end to end make one strand, along which U is the length of the top edge.
Separate strands are turned to run the same way. Each starts at the projection of its first point on the sum
of their end-to-end vectors.
"""

from collections.abc import Sequence

import numpy as np

from sources import sphere
from sources.distances import gc2_sums
from sources.ruptures import Columns, SitePositions
from sources.sphere import RADIUS_KM, Floats, Indices
from sources.surface import Surface

# Top edges whose ends are this close are joined. Those of two dipping sections part a little at a bend.
JOINED_KM = 0.5


class Strands:
    """`sections` lists the surfaces of all the ruptures, by number, and `counts` how many each one has."""

    def __init__(self, surfaces: Sequence[Surface], sections: Indices, counts: Indices) -> None:
        from scipy.sparse import csr_array  # slow to import, and most jobs have no use for it

        edges = [surface.vectors[0] for surface in surfaces]
        self._vertices, sizes = np.concatenate(edges), np.array([len(edge) for edge in edges])
        self._first, self._last = np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1
        ends = RADIUS_KM * self._vertices[[self._first, self._last]]
        direction, follows = _chained(ends)
        starts, stops = np.where(direction[:, None] > 0, ends, ends[::-1])

        rupture = np.repeat(np.arange(len(counts)), counts)
        sections = sections[np.lexsort((sections, rupture))]
        opens = ~np.append(False, (np.diff(sections) == 1) & (np.diff(rupture) == 0) & follows[sections[1:]])
        strand, first = np.cumsum(opens) - 1, np.flatnonzero(opens)
        lengths_km = np.array([sphere.distance_km(edge[1:], edge[:-1]).sum() for edge in edges])[sections]
        before_km = np.cumsum(lengths_km) - lengths_km
        before_km -= before_km[first][strand]
        strand_km, last = np.add.reduceat(lengths_km, first), np.append(first[1:], len(sections)) - 1
        turn, start_km, self._lengths_km = _placed(
            starts[sections[first]], stops[sections[last]], strand_km, rupture[first]
        )
        # Where each surface's own first point lies along its strand, and then along its rupture.
        origin_km = before_km + (direction[sections] < 0) * lengths_km
        origin_km = start_km[strand] + np.where(turn[strand] > 0, origin_km, strand_km[strand] - origin_km)
        layout, shape = (sections, np.append(0, np.cumsum(counts))), (len(counts), len(surfaces))
        self._members, self._signs, self._origins_km = (
            csr_array((values, *layout), shape)
            for values in (np.ones(len(sections)), direction[sections] * turn[strand], origin_km)
        )

    def coordinates(self, sites: SitePositions) -> Columns:
        """The columns of `GC2`, on (site, rupture)."""
        x, y = sphere.offsets_km(sites.vectors, self._vertices)
        weight, across, ahead, reach_km = gc2_sums(x, y, self._first, self._last)
        ahead -= weight * reach_km[:, self._first]
        total = self._members @ weight.T
        return {
            "gc2_u": ((self._signs @ ahead.T + self._origins_km @ weight.T) / total).T,
            "gc2_t": (self._signs @ across.T / total).T,
            "gc2_length": self._lengths_km,
        }


def _chained(ends: Floats) -> tuple[Floats, np.ndarray]:
    """Which way each surface runs in its chain, as 1 or -1, and whether it carries on from the one before.

    `ends` are points in km, on (first or last, surface, axis).
    """
    direction, follows = np.ones(ends.shape[1]), np.zeros(ends.shape[1], bool)
    for k in range(1, ends.shape[1]):
        gaps_km = np.linalg.norm(ends[:, None, k - 1] - ends[None, :, k], axis=-1)
        old_end, new_end = np.unravel_index(gaps_km.argmin(), (2, 2))
        old, new = 2 * int(old_end) - 1, 1 - 2 * int(new_end)
        goes_on = old * new * (ends[1, k - 1] - ends[0, k - 1]) @ (ends[1, k] - ends[0, k]) > 0
        if gaps_km.min() < JOINED_KM and goes_on and not (follows[k - 1] and direction[k - 1] != old):
            direction[k - 1], direction[k], follows[k] = old, new, True
    return direction, follows


def _placed(starts: Floats, stops: Floats, lengths_km: Floats, rupture: Indices) -> tuple[Floats, ...]:
    """Each strand's direction in its rupture, as 1 or -1, and its first U; and the ruptures' lengths."""
    first, runs = np.flatnonzero(np.diff(rupture, prepend=-1)), stops - starts
    longest = np.lexsort((-lengths_km, rupture))[first]
    turn = np.where((runs * runs[longest][rupture]).sum(axis=1) < 0, -1.0, 1.0)
    strike = sphere.normalised(np.add.reduceat(runs * turn[:, None], first))
    start_km = (np.where(turn[:, None] > 0, starts, stops) * strike[rupture]).sum(axis=1)
    start_km -= np.minimum.reduceat(start_km, first)[rupture]
    return turn, start_km, np.maximum.reduceat(start_km + lengths_km, first)
