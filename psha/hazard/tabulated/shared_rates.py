"""The rates that many relations share, and their products with P.

At a few sites it would be most of the work to find P at each node of each relation. So the relations that
have the same sigma are then binned together on ln median, and share one table of P.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.model import Motion
from psha.hazard.binning import NO_MOTION
from psha.hazard.exceedance import ExceedanceTable
from psha.hazard.nodes import Nodes
from sources.sphere import Indices

# Up to this many sites, binning is the faster way. Its bins of ln median are this share of the least sigma.
FEW_SITES, MEDIAN_STEP = 6, 0.1
# A smaller sigma would need too many bins.
SMALLEST_BINNED_SIGMA = 0.2
# A source with rates on under this share of its nodes, such as one fault, is held as a sparse matrix.
SPARSE = 0.15


class Spread(NamedTuple):
    """One source's annual rates on (site, magnitude, distance), at the nodes that it has any on."""

    sites: Indices
    magnitudes: Indices
    first: int
    rates: Floats


class Spreads:
    """Some sources' rates on the nodes of one table, which has the `shape` (magnitude, distance)."""

    def __init__(self, each: tuple[Spread, ...], shape: tuple[int, int]) -> None:
        self.each, self._shape = each, shape
        self._site_count = max(int(one.sites[-1]) for one in each) + 1
        self._is_sparse = [np.count_nonzero(one.rates) < SPARSE * one.rates.size for one in each]
        # All the relations ask for the same sites in turn.
        self._latest: tuple[bytes, Any, list[tuple[int, Spread]]] = b"", None, []

    def times(self, table: ExceedanceTable, wanted: np.ndarray) -> Floats:
        key, matrix, dense = self._latest
        if key != wanted.tobytes():
            _, matrix, dense = self._latest = wanted.tobytes(), *self._at(wanted)
        levels = len(table.values)
        result = (matrix @ table.values.reshape(levels, -1).T).reshape(len(self.each), -1, levels)
        for number, (sites, magnitudes, first, rates) in dense:
            result[number, sites] = table.by_magnitude(magnitudes, rates, first).sum(axis=0)
        return result

    def _at(self, wanted: np.ndarray) -> tuple[Any, list[tuple[int, Spread]]]:
        """The sparse sources as one matrix, and the others with their places, at the `wanted` sites."""
        places = np.cumsum(wanted) - 1
        dense = [
            (number, one._replace(sites=places[one.sites[own]], rates=one.rates[own]))
            for number, one in enumerate(self.each)
            if not self._is_sparse[number] and (own := wanted[one.sites]).any()
        ]
        return self._matrix[np.flatnonzero(np.tile(wanted, len(self.each)))], dense

    @cached_property
    def _matrix(self) -> Any:
        """The rates of the sparse sources on (source and site, node)."""
        from scipy.sparse import csr_array  # takes longer to import than a few sites take to run

        entries = []
        for number, (sites, magnitudes, first, rates) in enumerate(self.each):
            site, magnitude, node = np.nonzero(rates if self._is_sparse[number] else rates[:0])
            column = magnitudes[magnitude] * self._shape[1] + first + node
            entries.append((rates[site, magnitude, node], number * self._site_count + sites[site], column))
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return csr_array(
            (values, (rows, columns)), (len(self.each) * self._site_count, math.prod(self._shape))
        )


class SharedRates(NamedTuple):
    """A term for each of the `parts`, with a factor on all their rates."""

    rows: Indices
    sites: Indices
    parts: Spreads
    factor: float

    def times(self, table: ExceedanceTable, wanted: np.ndarray) -> Floats:
        rates = self.parts.times(table, wanted)
        return rates if self.factor == 1 else self.factor * rates

    def weighted(self, weights: Floats, shape: tuple[int, ...]) -> Floats:
        raise TypeError("a disaggregation takes the ruptures one by one")


class _Histograms(NamedTuple):
    """For each source, the rates of several relations on (relation and site, sigma, bin of ln median)."""

    rows: Indices
    sites: Indices
    parts: tuple[Spread, ...]

    def times(self, table: ExceedanceTable, wanted: np.ndarray) -> Floats:
        count = len(self.rows) // len(self.parts)
        result = np.zeros((len(self.parts), count, len(self.sites), len(table.values)))
        # The bins are in order of median, and under a truncation most of them never reach a high level.
        silent = np.count_nonzero(table.values[0].max(axis=0) == 0)
        for target, (sites, sigmas, first, rates) in zip(result, self.parts, strict=True):
            if (skipped := max(int(silent) - first, 0)) < rates.shape[2]:
                by_sigma = table.by_magnitude(sigmas, rates[..., skipped:], first + skipped)
                target[:, sites] = by_sigma.sum(axis=0).reshape(count, len(sites), -1)
        return result.reshape(len(self.rows), len(self.sites), -1)[:, wanted]

    def weighted(self, weights: Floats, shape: tuple[int, ...]) -> Floats:
        raise TypeError("a disaggregation takes the ruptures one by one")


def binned_together(nodes: Sequence[Nodes]) -> list[Nodes]:
    """The same rates, with those of this method's relations binned together where the sites are few."""
    found, alike = [], defaultdict(list)
    for one in nodes:
        rates, sigma = one.rates[0], one.motion.sigma
        # A part of a mixture shares its rows with the other parts, and so must be added on its own.
        is_suited = isinstance(rates, SharedRates) and len(rates.sites) <= FEW_SITES and rates.factor == 1
        if (
            isinstance(rates, SharedRates)
            and is_suited
            and (sigma == sigma[:, :1]).all()
            and sigma.min() > SMALLEST_BINNED_SIGMA
        ):
            alike[id(rates.parts), one.truncation, sigma[:, 0].tobytes()].append((one, rates))
        else:
            found.append(one)
    return found + [_binned(*zip(*some, strict=True)) for some in alike.values()]


def _binned(nodes: Sequence[Nodes], shared: Sequence[SharedRates]) -> Nodes:
    """Each rate is shared linearly between the two bins around its median."""
    sigmas, of_magnitude = np.unique(nodes[0].motion.sigma[:, 0], return_inverse=True)
    step, ln_median = MEDIAN_STEP * sigmas[0], np.array([one.motion.ln_median for one in nodes])
    has_motion = None if ln_median.min() > NO_MOTION else ln_median > NO_MOTION
    if has_motion is not None:
        ln_median = np.where(has_motion, ln_median, ln_median.max(initial=NO_MOTION))
    lowest = math.floor(ln_median.min() / step)
    below = (place := ln_median / step - lowest).astype(np.intp)
    above, parts = place - below, []
    for sites, magnitudes, first, rates in shared[0].parts.each:
        site, magnitude, node = np.nonzero(rates)
        own_sigmas, sigma = np.unique(of_magnitude[magnitudes], return_inverse=True)
        at, rate = magnitudes[magnitude] * ln_median.shape[2] + first + node, rates[site, magnitude, node]
        cell, upper = (own.reshape(len(nodes), -1).take(at, axis=1) for own in (below, above))
        if has_motion is not None:
            rate = rate * has_motion.reshape(len(nodes), -1)[:, at]
        low, count = int(cell.min()), len(nodes) * len(sites)
        shape = len(own_sigmas), count, int(cell.max()) - low + 2
        cell += (sigma[magnitude] * count + site) * shape[2] - low
        cell += np.arange(len(nodes))[:, None] * (len(sites) * shape[2])
        upper *= rate
        histogram = np.zeros(math.prod(shape))
        np.add.at(histogram, cell.ravel(), (rate - upper).ravel())
        np.add.at(histogram[1:], cell.ravel(), upper.ravel())
        parts.append(Spread(sites, own_sigmas, low, histogram.reshape(shape).swapaxes(0, 1)))
    # On average the sharing adds a variance of a sixth of the step squared, which is taken off again.
    narrowed = np.sqrt(sigmas**2 - step**2 / 6)[:, None]
    medians = step * (lowest + np.arange(below.max() + 2))
    bins = Motion(medians, narrowed).broadcast_to((len(sigmas), len(medians)))
    rows = np.transpose([one.rows for one in shared]).ravel()
    return Nodes(bins, nodes[0].truncation, [_Histograms(rows, shared[0].sites, tuple(parts))])
