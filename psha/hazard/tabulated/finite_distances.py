"""G for finite ruptures about many epicentres, where it depends on magnitude.

A rupture's distance follows from its magnitude and from the distance and bearing of the site from its
epicentre. So the epicentres are spread onto a polar lattice, and each lattice point's ruptures onto the
distance nodes. That second step is the same for every site, and for sources with the same kind of rupture.
Both steps hold their shares in single precision, which halves their time and memory.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from gmpe.imt import Floats
from psha.hazard.discretisation import DistanceNodes, spread
from psha.hazard.tabulated.point_distances import DistanceDistribution
from psha.model.pooling import FEW_GROUPS
from sources.distributed import DistributedSeismicity, share_within
from sources.geometry import ANYWHERE, Rings
from sources.ruptures import RuptureSpacing
from sources.sphere import Indices

# Enough for the magnitudes of a few kinds of rupture, at about 100 kB each. A kernel with more pairs of a
# lattice point and a rupture than this takes megabytes, so fewer of those are kept.
MOST_KERNELS, MOST_LARGE_KERNELS, LARGE_KERNEL = 800, 120, 60_000
# For this many sites or fewer, importing scipy.sparse would take longer than it saves.
FEW_SITES = 10
# Pairs of a site and a lattice point or cell that are spread at once, so as to stay in the cache.
CHUNK = 100_000


class Lattice(NamedTuple):
    """Circles at the two ends and at each ring's root-mean-square radius, where a whole ring falls."""

    rings: Rings
    radii_km: Floats
    # The number of points on each circle, and the index of its first.
    arcs: Indices
    starts: Indices
    # The distance and bearing of each point.
    points: tuple[Floats, Floats]
    # The width of the ring that each point stands for.
    widths_km: Floats


class Epicentres(NamedTuple):
    """Shares on (magnitude, lattice point, site), for the points and sites that have any.

    The first axis is of one where all epicentres have the same recurrence.
    """

    kind: DistributedSeismicity
    m_max: float
    points: Indices
    sites: Indices
    shares: Floats


def spread_epicentres(
    rupture_set: DistributedSeismicity,
    sites: Floats,
    m_max: float,
    group_rates: Floats | None,
    steps: RuptureSpacing,
) -> Epicentres:
    """`group_rates`, on (group, magnitude), is each group's own rates."""
    kind = replace(rupture_set, geometry=ANYWHERE)
    lattice = _lattice(kind, m_max, steps)
    group_rates = np.ones((1, 1)) if group_rates is None else group_rates
    # Few groups are spread once each and then mixed; many are mixed for each magnitude.
    few = len(group_rates) <= FEW_GROUPS
    shares = np.zeros(
        (len(group_rates) if few else group_rates.shape[1], lattice.starts[-1], len(sites)), dtype=np.float32
    )
    reached, used = np.zeros(len(sites), dtype=bool), np.zeros(lattice.starts[-1], dtype=bool)
    size = max(1, CHUNK // max(len(used), rupture_set.size))
    for chunk in (slice(start, start + size) for start in range(0, len(sites), size)):
        cells, bearing = rupture_set.geometry.cells(sites[chunk], lattice.rings)
        corners, parts = _corners(lattice, cells.repi_km, bearing, cells.share)
        reached[chunk][cells.site] = used[corners] = True
        index = corners * len(sites) + (cells.site + chunk.start + shares[0].size * cells.group * few)
        for target, factor in (
            [(shares, np.ones(()))] if few else zip(shares, group_rates.T[:, cells.group], strict=True)
        ):
            np.add.at(target.reshape(-1), index.ravel(), (parts * factor).astype(np.float32).ravel())
    if len(group_rates) > 1 and few:
        shares = np.tensordot(group_rates.T.astype(np.float32), shares, 1)
    # Cutting the lattice down takes time, and pays only where much of it is empty. A map gains 15%.
    used |= used.mean() > 0.8
    shares = shares if used.all() else shares[:, used]
    shares = shares if reached.all() else shares.compress(reached, axis=2)
    return Epicentres(kind, m_max, np.flatnonzero(used), np.flatnonzero(reached), shares)


def _corners(lattice: Lattice, repi_km: Floats, bearing: Floats, share: Floats) -> tuple[Indices, Floats]:
    """The four lattice points around each cell, and their parts of its share."""
    inner, outer = spread(lattice.radii_km, repi_km)
    turns = bearing / (2 * math.pi)
    turns -= np.floor(turns)
    corners, parts = np.empty((4, len(share)), dtype=np.intp), np.empty((4, len(share)))
    outer *= share
    for k, circle, own in ((0, inner, share - outer), (2, inner + 1, outer)):
        arcs, start = lattice.arcs.take(circle), lattice.starts.take(circle)
        place = turns * arcs
        arc = np.minimum(place.astype(np.intp), arcs - 1)
        np.subtract(own, np.multiply(own, place - arc, out=parts[k + 1]), out=parts[k])
        np.add(start, arc, out=corners[k])
        arc += 1
        np.add(start, arc * (arc < arcs), out=corners[k + 1])
    return corners, parts


def finite_distribution(
    placed: Epicentres, magnitudes: Floats, metric: str, nodes: DistanceNodes, steps: RuptureSpacing
) -> DistanceDistribution | None:
    """Weights on (site, magnitude, node). None if no site is reached."""
    if not placed.sites.size:
        return None
    lattice, parts = _lattice(placed.kind, placed.m_max, steps), {}
    each: Iterable[Floats]
    # A kernel serves every source of its kind, but a few sites see one zone on only a part of the lattice.
    if np.count_nonzero(placed.shares.any(axis=0)) < lattice.starts[-1]:
        each = _without_kernels(placed, magnitudes, metric, nodes, steps)
    else:
        pairs = lattice.starts[-1] * len(placed.kind.planes) * len(placed.kind.depths_km)
        kept = _large_kernel if pairs > LARGE_KERNEL else _small_kernel
        kernels = (kept(placed.kind, one, placed.m_max, metric, nodes, steps) for one in magnitudes.tolist())
        each = (kernel.times(placed.points, shares) for kernel, shares in zip(kernels, cycle(placed.shares)))
    for i, weights in enumerate(each):
        if (used := np.flatnonzero(weights.any(axis=1))).size:
            parts[i] = used[0], weights[used[0] : used[-1] + 1]
    if not parts:
        return None
    first, end = min(at for at, _ in parts.values()), max(at + len(part) for at, part in parts.values())
    # Stored by magnitude, since each meets its own part of the table.
    result = np.zeros((len(magnitudes), end - first, len(placed.sites)))
    for i, (at, part) in parts.items():
        result[i, at - first : at - first + len(part)] = part
    return DistanceDistribution(placed.sites, int(first), result.transpose(2, 0, 1))


def _without_kernels(
    placed: Epicentres, magnitudes: Floats, metric: str, nodes: DistanceNodes, steps: RuptureSpacing
) -> Floats:
    """Weights on (magnitude, node, site), from only the lattice points at which each site has epicentres."""
    lattice, only = _lattice(placed.kind, placed.m_max, steps), steps._replace(needs=frozenset([metric]))
    site, place = np.nonzero(placed.shares.any(axis=0).T)
    repi_km, bearing, ring_km = (
        own[placed.points[place]].astype(np.float32) for own in (*lattice.points, lattice.widths_km)
    )
    shares, numbers = placed.shares[:, place, site], np.arange(len(nodes.distances_km), dtype=float)
    shape = len(magnitudes), len(placed.sites), len(numbers)
    at_or_below, moved_up = np.zeros((2, math.prod(shape)))
    for index, probability, found in placed.kind.around(
        repi_km, bearing, np.zeros((), np.float32), magnitudes, only
    ):
        share = probability * shares[index[:, 0] % len(shares)] * share_within(steps.limit_km, found, ring_km)
        # Neighbouring points have like distances, and there `interp` is much faster than a search.
        position = np.broadcast_to(np.interp(found[metric], nodes.distances_km, numbers), share.shape)
        below = position.astype(np.intp)
        cell = (below + (index * shape[1] + site) * shape[2]).ravel()
        at_or_below += np.bincount(cell, share.ravel(), len(at_or_below))
        moved_up += np.bincount(cell, (share * (position - below)).ravel(), len(moved_up))
    return (at_or_below - moved_up + np.roll(moved_up, 1)).reshape(shape).swapaxes(1, 2)


class Kernel:
    """Where the ruptures of an epicentre at each lattice point fall: nodes and weights on (entry, point)."""

    def __init__(self, nodes: Indices, weights: Floats) -> None:
        self._nodes, self._weights, self._size = nodes, weights, int(nodes.max()) + 1

    def times(self, points: Indices, shares: Floats) -> Floats:
        """Weights on (node, site), from shares on (point, site)."""
        if shares.shape[1] > FEW_SITES:
            return (self._matrix if len(points) == self._nodes.shape[1] else self._matrix[:, points]) @ shares
        nodes, weights = self._nodes.take(points, 1).ravel(), self._weights.take(points, 1)
        return np.transpose([np.bincount(nodes, (weights * own).ravel(), self._size) for own in shares.T])

    @cached_property
    def _matrix(self) -> Any:
        from scipy.sparse import csc_array  # takes longer to import than a few sites take to run

        entries, points = self._nodes.shape
        starts = entries * np.arange(points + 1, dtype=np.int32)
        matrix = csc_array(
            (self._weights.flatten("F"), self._nodes.flatten("F"), starts), (self._size, points)
        )
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix


def _kernel(
    kind: DistributedSeismicity,
    magnitude: float,
    m_max: float,
    metric: str,
    nodes: DistanceNodes,
    steps: RuptureSpacing,
) -> Kernel:
    lattice, only = _lattice(kind, m_max, steps), steps._replace(needs=frozenset([metric]))
    seen = [
        (probability * share_within(steps.limit_km, found, lattice.widths_km)[0], found[metric].ravel())
        for _, probability, found in kind.around(*lattice.points, np.zeros(()), np.array([magnitude]), only)
    ]
    shape = 2, len(seen), lattice.starts[-1]
    indices, weights = np.empty(shape, dtype=np.int32), np.empty(shape, dtype=np.float32)
    for k, (share, distances_km) in enumerate(seen):
        indices[0, k], above = spread(nodes.distances_km, distances_km)
        above *= share
        weights[0, k], weights[1, k] = share - above, above
    np.add(indices[0], 1, out=indices[1])
    return Kernel(indices.reshape(-1, shape[2]), weights.reshape(-1, shape[2]))


_small_kernel, _large_kernel = lru_cache(MOST_KERNELS)(_kernel), lru_cache(MOST_LARGE_KERNELS)(_kernel)


@lru_cache(maxsize=MOST_KERNELS)
def _lattice(kind: DistributedSeismicity, m_max: float, steps: RuptureSpacing) -> Lattice:
    rings = kind.rings(m_max, steps)
    edges_km, arcs = rings.edges_km, np.pad(rings.arcs, 1, mode="edge")
    radii_km = np.concatenate([[0], np.sqrt((edges_km[1:] ** 2 + edges_km[:-1] ** 2) / 2), edges_km[-1:]])
    starts, circle = np.append(0, np.cumsum(arcs)), np.repeat(np.arange(len(arcs)), arcs)
    bearing = 2 * math.pi * (np.arange(len(circle)) - starts[circle]) / arcs[circle]
    points = radii_km[circle], bearing.astype(np.float32)
    return Lattice(rings, radii_km, arcs, starts, points, np.gradient(radii_km)[circle])
