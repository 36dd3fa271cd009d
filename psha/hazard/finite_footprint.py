"""G for finite ruptures about many epicentres, where it depends on magnitude.

A rupture's distance follows from its magnitude and from the distance and bearing of the site from its
epicentre. So the epicentres are spread onto a polar lattice, and each lattice point's ruptures onto the
distance nodes. That second step is the same for every site, and for sources with the same kind of rupture.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from gmpe.imt import Floats
from psha.hazard.footprint import Footprint
from psha.hazard.nodes import Axis, spread
from sources.distributed import ARCS, Distributed
from sources.geometry import single_point
from sources.ruptures import Steps
from sources.sphere import Indices

ANYWHERE = single_point(np.array([1.0, 0.0, 0.0]))
MOST_KERNELS = 1000


class Epicentres:
    """A source's epicentres on the lattice about each site."""

    def __init__(self, layout: Distributed, sites: Floats, m_max: float, steps: Steps) -> None:
        edges_km, arcs = layout.rings_km(m_max, steps), _arcs(layout, steps)
        cells, bearing = layout.geometry.cells(sites, edges_km, arcs)
        self.sites, site = _compacted(cells.site, len(sites))
        ring, outer = spread(_radii_km(edges_km), cells.repi_km)
        turns = bearing * (arcs / (2 * math.pi)) + arcs
        arc, later = turns.astype(np.intp), turns % 1
        corners = np.array([(ring + i) * arcs + (arc + j) % arcs for i in (0, 1) for j in (0, 1)])
        self.points, point = _compacted(corners.ravel(), (len(edges_km) + 1) * arcs)
        self._index, self._group = point.reshape(4, -1) * len(self.sites) + site, cells.group
        self._shares = cells.share * np.array([a * b for a in (1 - outer, outer) for b in (1 - later, later)])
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
        kernel = _kernel(kind, magnitude, metric, nodes, steps)
        points = epicentres.points[: np.searchsorted(epicentres.points, kernel.shape[1])]
        if (own := kernel[:, points]).nnz:
            first, last = own.indices.min(), own.indices.max()
            weights = epicentres.weights(None if mixing is None else mixing[:, i])[: len(points)]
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
def _kernel(kind: Distributed, magnitude: float, metric: str, nodes: Axis, steps: Steps) -> Any:
    """A sparse matrix on (node, lattice point): where the ruptures of one epicentre fall."""
    from scipy.sparse import csc_array  # slow to import, and a job of point ruptures never needs it

    # Without its end, this is the start of any larger magnitude's lattice.
    radii_km = _radii_km(kind.rings_km(magnitude, steps))[:-1]
    arcs, nodes_km = _arcs(kind, steps), nodes.distances_km
    repi_km, bearing = np.repeat(radii_km, arcs), np.tile(2 * math.pi * np.arange(arcs) / arcs, len(radii_km))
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


def _arcs(layout: Distributed, steps: Steps) -> int:
    return math.ceil(ARCS * steps.fineness) if layout.by_bearing else 1


def _radii_km(edges_km: Floats) -> Floats:
    """The two ends, and the root-mean-square radius of each ring, on which a whole ring then falls."""
    return np.concatenate([[0], np.sqrt((edges_km[1:] ** 2 + edges_km[:-1] ** 2) / 2), edges_km[-1:]])


def _compacted(indices: Indices, size: int) -> tuple[Indices, Indices]:
    """The values that occur, and each index's place among them."""
    present = np.zeros(size, dtype=bool)
    present[indices] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1)[indices]
