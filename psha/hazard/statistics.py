"""The fifth step of the integral: the mean and the quantiles over the paths of the logic tree."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from gmpe.imt import Floats, Imt
from psha.hazard import curves
from psha.hazard.curves import Curves, RateFunction
from psha.hazard.grouping import Block
from psha.hazard.levels import listed_levels
from psha.model.logic_tree.quantiles import Quantiles
from psha.model.model import HazardModel
from psha.model.request import Request
from sources.sphere import Indices

# Rates on (term, site, level) that are held at once, which take about 100 MB.
RATES_SIZE = 12_000_000
# Up to this many paths, each gets a dense curve of its own, at this many times the mean's tolerance. That
# nearly halves the time of a site study with quantiles.
MOST_PATH_CURVES, PATH_SLACK = 100, 2


def needs_many_levels(model: HazardModel, request: Request) -> bool:
    """Whether quantiles are exact, and of so many paths that their curves have hundreds of corners."""
    return bool(request.quantiles) and not request.samples and model.tree.path_count > MOST_PATH_CURVES


def tree_statistics(model: HazardModel, rates: RateFunction, imt: Imt, block: Block) -> dict[str, Floats]:
    """One measure's variables on (..., site, level), and its dense curves of the mean and each quantile."""
    request, terms, sites = block.request, model.terms.at(imt), np.arange(len(block.sites))
    quantiles, given_relation, every_path = _weights(
        model, request, imt if terms is not model.terms else None
    )
    years, lacking = request.investigation_time, model.terms.lacking(imt)

    def summed(matrix: Any, own: Floats) -> Floats:
        """Each row's sum of the terms. It is NaN if the row takes a relation that lacks the measure."""
        found = (matrix @ own.reshape(len(own), -1)).reshape(-1, *own.shape[1:])
        found[matrix @ lacking > 0] = np.nan
        return found

    def in_parts(ln_levels: Floats, some: Indices) -> Iterator[Floats]:
        size = max(1, RATES_SIZE // (len(terms) * len(some)))
        return (rates(ln_levels[start : start + size], some) for start in range(0, len(ln_levels), size))

    def variables(own: Floats) -> dict[str, Floats]:
        found = {
            "rate_mean": np.tensordot(terms.probability, own, 1),
            "poe_mean": terms.mean_probability(-np.expm1(-years * own)),
        }
        if quantiles:
            found["rate_quantile"], found["poe_quantile"] = quantiles(own, years)
        if request.by_source:
            found["rate_by_source"] = model.by_source(terms.probability[:, None, None] * own)
            found["rate_given_relation"] = summed(given_relation, own)
        if request.by_path:
            found["rate_by_path"] = summed(every_path, own)
        return found

    def mean_and(others: Callable[[Floats], Iterable[Floats]]) -> RateFunction:
        def stacked(own: Floats) -> Floats:
            return np.array([np.tensordot(terms.probability, own, 1), *others(own)])

        return lambda ln_levels, some: np.concatenate(list(map(stacked, in_parts(ln_levels, some))), axis=-1)

    def dense(statistics: RateFunction, slack: Sequence[float]) -> Curves:
        tolerances = curves.TOLERANCE * np.array([1, *slack]) / request.accuracy**2
        return curves.dense_curves(
            imt, statistics, len(sites), 1 / np.array(request.return_periods), tolerances
        )

    statistics = mean_and(lambda own: quantiles(own, years)[0] if quantiles else ())
    if quantiles and len(quantiles) <= MOST_PATH_CURVES and not block.is_median_only:
        # A quantile needs many levels, since it has a corner wherever two paths cross. The paths need few.
        paths = curves.interpolated(dense(mean_and(quantiles.totals), [PATH_SLACK] * len(quantiles)))

        def statistics(ln_levels: Floats, some: Indices) -> Floats:
            own = paths(ln_levels, some)
            return np.concatenate([own[:1], quantiles.of_totals(own[1:])])

    found = dense(statistics, [curves.SAMPLED_SLACK if request.samples else 1] * len(request.quantiles))
    parts = [variables(own) for own in in_parts(np.log(listed_levels(request, imt)), sites)]
    listed = {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
    return listed | {"dense_iml": np.exp(found.ln_levels), "dense_rates": found.rates}


@lru_cache(maxsize=1)
def _weights(model: HazardModel, request: Request, imt: Imt | None) -> tuple[Quantiles | None, Any, Any]:
    """What a run works out once: its quantiles' paths, and the terms of each relation and of each path.

    `imt` is given if the weights differ by measure.
    """
    terms = model.terms.at(imt) if imt else model.terms
    tree, quantiles = terms.tree, None
    if request.quantiles:
        paths = tree.sample(request.samples, request.seed) if request.samples else tree.enumerate()
        quantiles = Quantiles(
            terms.selection(paths), paths.weights, request.quantiles, request.quantile_method
        )
    given_relation = request.by_source and np.array(
        [terms.given(model.choice_of(name)) for name in model.relation_regions]
    )
    return quantiles, given_relation, request.by_path and terms.selection(model.tree.enumerate())
