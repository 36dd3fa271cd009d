"""G for finite ruptures about many epicentres, where it depends on magnitude.

A rupture's distance follows from its magnitude and from the distance and bearing of the site from its
epicentre. So the epicentres are spread onto a polar lattice, and each lattice point's ruptures onto the
distance nodes. That second step is the same for every site, and for sources with the same kind of rupture.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gmpe.imt import Floats
from psha.hazard.footprint import Footprint
from psha.hazard.nodes import Axis, spread
from sources.distributed import Distributed
from sources.geometry import Rings, single_point
from sources.ruptures import Steps
from sources.sphere import Indices

ANYWHERE = single_point(np.array([1.0, 0.0, 0.0]))
MOST_KERNELS = 1000


class Lattice(NamedTuple):
    """Circles at the two ends and at each ring's root-mean-square radius, where a whole ring falls."""

    rings: Rings
    radii_km: Floats
    # The number of points on each circle, and the index of its first.
    arcs: Indices
    starts: Indices


class Epicentres:
    """A source's epicentres on the lattice about each site."""

    def __init__(self, layout: Distributed, sites: Floats, m_max: float, steps: Steps) -> None:
        self.m_max, lattice = m_max, _lattice(replace(layout, geometry=ANYWHERE), m_max, steps)
        cells, bearing = layout.geometry.cells(sites, lattice.rings)
        self.sites, site = _compacted(cells.site, len(sites))
        inner, outer = spread(lattice.radii_km, cells.repi_km)
        turns, corners, shares = bearing / (2 * math.pi) + 1, [], []
        for circle, share in ((inner, cells.share * (1 - outer)), (inner + 1, cells.share * outer)):
            arcs, start = lattice.arcs[circle], lattice.starts[circle]
            place = turns * arcs
            arc = place.astype(np.intp)
            later = share * (place - arc)
            corners += [start + arc % arcs, start + (arc + 1) % arcs]
            shares += [share - later, later]
        self.points, point = _compacted(np.ravel(corners), lattice.starts[-1])
        self._index, self._group = point.reshape(4, -1) * len(self.sites) + site, cells.group
        self._shares = np.array(shares)
        self._plain: Floats | None = None

    def weights(self, by_group: Floats | None) -> Floats:
        """On (point, site), with each group scaled if that is asked for."""
        if by_group is None and self._plain is not None:
            return self._plain
        shares = self._shares if by_group is None else self._shares * by_group[self._group]
        shape = len(self.points), len(self.sites)
        weights: Any = np.bincount(self._index.ravel(), shares.ravel(), math.prod(shape)).reshape(shape)
        self._plain = weights if by_group is None else self._plain
        return weights


def finite_footprint(
    layout: Distributed,
    epicentres: Epicentres,
    magnitudes: Floats,
    mixing: Floats | None,
    metric: str,
    nodes: Axis,
    steps: Steps,
) -> Footprint | None:
    """Weights on (site, magnitude, node). `mixing`, on (group, magnitude), is each group's own rates."""
    kind, parts = replace(layout, geometry=ANYWHERE), {}
    for i, magnitude in enumerate(magnitudes.tolist()):
        kernel = _kernel(kind, magnitude, epicentres.m_max, metric, nodes, steps)
        if (own := kernel[:, epicentres.points]).nnz:
            first, last = own.indices.min(), own.indices.max()
            weights = epicentres.weights(None if mixing is None else mixing[:, i])
            parts[i] = first, (own @ weights)[first : last + 1]
    if not parts:
        return None
    first, end = min(at for at, _ in parts.values()), max(at + len(part) for at, part in parts.values())
    # Stored by magnitude, since each meets its own part of the table.
    result = np.zeros((len(magnitudes), end - first, len(epicentres.sites)))
    for i, (at, part) in parts.items():
        result[i, at - first : at - first + len(part)] = part
    return Footprint(epicentres.sites, int(first), result.transpose(2, 0, 1))


@lru_cache(maxsize=MOST_KERNELS)
def _kernel(kind: Distributed, magnitude: float, m_max: float, metric: str, nodes: Axis, steps: Steps) -> Any:
    """A sparse matrix on (node, lattice point): where the ruptures of one epicentre fall."""
    from scipy.sparse import csc_array  # slow to import, and a job of point ruptures never needs it

    lattice, nodes_km = _lattice(kind, m_max, steps), nodes.distances_km
    circle = np.repeat(np.arange(len(lattice.arcs)), lattice.arcs)
    repi_km = lattice.radii_km[circle]
    bearing = 2 * math.pi * (np.arange(len(circle)) - lattice.starts[circle]) / lattice.arcs[circle]
    indices, weights = [], []
    seen = kind.around(
        repi_km, bearing, np.zeros(()), np.array([magnitude]), steps._replace(needs=frozenset([metric]))
    )
    for _, probability, scenarios in seen:
        below, above = spread(nodes_km, scenarios[metric].ravel())
        share = probability * (scenarios["rrup"].ravel() <= steps.limit_km)
        indices += [below, below + 1]
        weights += [share * (1 - above), share * above]
    starts = len(indices) * np.arange(len(repi_km) + 1)
    kernel = csc_array(
        (np.ravel(weights, "F"), np.ravel(indices, "F"), starts), (len(nodes_km), len(repi_km))
    )
    kernel.sum_duplicates()
    kernel.eliminate_zeros()
    return kernel


@lru_cache(maxsize=MOST_KERNELS)
def _lattice(kind: Distributed, m_max: float, steps: Steps) -> Lattice:
    rings = kind.rings(m_max, steps)
    edges_km, arcs = rings.edges_km, np.pad(rings.arcs, 1, mode="edge")
    radii_km = np.concatenate([[0], np.sqrt((edges_km[1:] ** 2 + edges_km[:-1] ** 2) / 2), edges_km[-1:]])
    return Lattice(rings, radii_km, arcs, np.append(0, np.cumsum(arcs)))


def _compacted(indices: Indices, size: int) -> tuple[Indices, Indices]:
    """The values that occur, and each index's place among them."""
    present = np.zeros(size, dtype=bool)
    present[indices] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1)[indices]
