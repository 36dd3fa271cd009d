"""The spectra of many weighted sums of the same terms.

A held branch, a path, a swept value and a nudged parameter are each one row of a matrix over a pool of terms.
Terms that rows share are computed once, and terms with the same ruptures share their contexts.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from psha.hazard import curves
from psha.hazard.block_size import site_blocks
from psha.hazard.curves import Curves, RateFunction
from psha.hazard.grouping import Block
from psha.hazard.integral import term_rates
from psha.job.job import Job
from psha.model.request import spectrum_of
from psha.model.terms import Term, Terms
from psha.progress import Map
from sources.sphere import Indices

# Curves are first computed from this many times below the mean spectrum to as many times above it.
WINDOW = 5.0
# The curves are made good for up to this many rows of each matrix, which stand for the others, and at this
# many sites at once. That takes under 100 MB.
JUDGED_ROWS, SITES_AT_ONCE = 500, 8
# Of ln level, for curves that are kept to be weighted again.
ROW_TOLERANCE = 5e-4
# Rates of rows that are held at once, which take 32 MB.
TOTALS_SIZE = 4_000_000


class Sums(NamedTuple):
    """Matrices on (row, term). `reduce` is applied to each site's ln UHS on (row, return period) for each of
    them, so that many rows need not be kept.
    """

    matrices: Sequence[Any]
    reduce: Callable[[list[Floats]], list[Floats]] = lambda parts: parts


class Pool:
    """Distinct terms, and rows of weights over them."""

    def __init__(self) -> None:
        self.terms: dict[Term, int] = {}
        self._rows: list[tuple[list[int], Terms]] = []

    def add_row(self, terms: Iterable[Term], weighted: Terms) -> None:
        """The `terms` take the weights of those in `weighted`, in their order."""
        self._rows.append(([self.terms.setdefault(term, len(self.terms)) for term in terms], weighted))

    def sums(self, imt: Imt) -> Sums:
        rows = [np.bincount(columns, own.at(imt).probability, len(self.terms)) for columns, own in self._rows]
        return Sums([np.array(rows)])


def spectra(
    terms: Sequence[Term],
    job: Job,
    sums_at: Callable[[Imt], Sums],
    near: Floats,
    map_: Map,
    advance: Callable[[], None] = lambda: None,
    tolerance: float = curves.TOLERANCE,
) -> list[Floats]:
    """For each of the matrices, ln UHS on (row, site, return period, period); NaN where there is none.

    The search starts around the spectrum `near`. `advance` is called after each period.
    """
    request = job.request
    targets, imts = 1 / np.array(request.return_periods), [request.imts[i] for i in spectrum_of(request.imts)]

    def of_period(
        rates_of: Callable[[list[Imt]], Iterator[RateFunction]], near: Floats, period: int
    ) -> list[list[Floats]]:
        (rates,), (matrices, reduce), result = rates_of([imts[period]]), sums_at(imts[period]), []
        for sites in np.split(np.arange(len(near)), range(SITES_AT_ONCE, len(near), SITES_AT_ONCE)):
            found = _term_curves(
                rates, sites, imts[period], matrices, targets, near[sites, :, period], tolerance
            )
            result += [
                reduce([_ln_levels(matrix, found, site, targets) for matrix in matrices])
                for site in range(len(sites))
            ]
        return result

    by_period: list[list[list[Floats]]] = [[] for _ in imts]
    for sites in site_blocks(terms, job.sites, request):
        rates_of = term_rates(terms, Block.of(terms, sites, request, job.model.reach))
        for found, more in zip(
            by_period, map_(partial(of_period, rates_of, near[sites.numbers]), range(len(imts))), strict=True
        ):
            found += more
            advance()
    each = ([[site[i] for site in sites] for sites in by_period] for i in range(len(by_period[0][0])))
    return [np.array(part).transpose(2, 1, 3, 0) for part in each]


def row_curves(
    terms: Sequence[Term], job: Job, rows_at: Callable[[Imt], Floats], map_: Map
) -> tuple[Floats, Floats]:
    """Levels on (site, period, node), and the annual rates of each row on (row, site, period, node).

    The rows of a site and a period share their levels. These are close along the whole of every curve, so any
    weighted sum of the rows can be inverted. Both arrays are padded with NaN.
    """
    request = job.request
    targets, imts = 1 / np.array(request.return_periods), [request.imts[i] for i in spectrum_of(request.imts)]

    def of_period(rates_of: Callable[[list[Imt]], Iterator[RateFunction]], count: int, imt: Imt) -> Curves:
        (rates,), rows = rates_of([imt]), rows_at(imt)

        def summed(ln_levels: Floats, sites: Indices) -> Floats:
            return np.tensordot(rows, rates(ln_levels, sites), 1)

        return curves.dense_curves(imt, summed, count, targets, np.array([ROW_TOLERANCE]))

    found = []
    for sites in site_blocks(terms, job.sites, request):
        rates_of = term_rates(terms, Block.of(terms, sites, request, job.model.reach))
        found.append(list(map_(partial(of_period, rates_of, len(sites)), imts)))
    width = max(one.ln_levels.shape[-1] for block in found for one in block)
    ln_levels, rates = (
        np.concatenate([np.stack([curves.padded(one[k], width) for one in block], -2) for block in found], -3)
        for k in (0, 1)
    )
    return np.exp(ln_levels), rates


def _term_curves(
    in_block: RateFunction,
    sites: Indices,
    imt: Imt,
    matrices: Sequence[Any],
    targets: Floats,
    near: Floats,
    tolerance: float,
) -> Curves:
    """Each term's curve, on levels that are close wherever a row's sum meets a target."""

    def rates(ln_levels: Floats, some: Indices) -> Floats:
        return in_block(ln_levels, sites[some])

    def judged(values: Floats) -> Floats:
        sums = [
            matrix[:: -(-matrix.shape[0] // JUDGED_ROWS)] @ values.reshape(len(values), -1)
            for matrix in matrices
        ]
        return np.concatenate(sums).reshape(-1, *values.shape[1:])

    window, known = slice(None), near[np.isfinite(near)]
    if known.size:
        ends = np.log([known.min() / WINDOW, known.max() * WINDOW])
        low, high = np.searchsorted(curves.UNIT * curves.LATTICE, ends)
        own = slice(max(low - 2, 0), high + 2)
        outer = rates(curves.UNIT * curves.LATTICE[own][[0, -1]], np.arange(len(near)))
        sums = [(matrix @ outer[..., 0], matrix @ outer[..., 1]) for matrix in matrices]
        if all(first.min() > targets.max() and last.max() < targets.min() for first, last in sums):
            window = own
    return curves.dense_curves(imt, rates, len(near), targets, np.array([tolerance]), window, judged)


def _ln_levels(matrix: Any, found: Curves, site: int, targets: Floats) -> Floats:
    ln_levels, size = found.ln_levels[[site]], TOTALS_SIZE // found.rates.shape[-1]
    parts = (
        Curves(ln_levels, (matrix[start : start + size] @ found.rates[:, site])[:, None])
        for start in range(0, matrix.shape[0], size)
    )
    return np.log(
        np.concatenate([np.hstack([curves.invert(part, target)[0] for target in targets]) for part in parts])
    )
