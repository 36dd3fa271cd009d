"""The core: a pure function from a job's terms and a block of its sites to arrays."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from psha.hazard import curves
from psha.hazard.audit import audit
from psha.hazard.curves import Curves
from psha.hazard.disaggregation import disaggregate
from psha.hazard.summation import HazardSum, is_tabled
from psha.hazard.terms import Term, Terms
from psha.job.job import Job
from sources.distributed import Distributed
from sources.sphere import Indices

# Numbers that are held at once: the rates of all terms, the geometry factors, and pairs of a site and an
# edge or point.
RATES_SIZE, FOOTPRINTS_SIZE, PAIRS_SIZE = 12_000_000, 30_000_000, 2_000_000
MOST_SITES_IN_BLOCK, MOST_SITES_LISTED = 1000, 64
TYPICAL_NODES, TYPICAL_MAGNITUDES, TYPICAL_BINS = 500, 40, 10_000
FEW_SITES = 25

# The default levels in g: five to a decade, and whole decades outside, which are kept only where needed.
USUAL_LEVELS = (1e-4, 10.0)
DEFAULT_LEVELS = tuple(
    float(f"{10 ** (k / 5):.3g}") for k in (*range(-75, -20, 5), *range(-20, 5), *range(5, 26, 5))
)


class MeasureResult(NamedTuple):
    """`listed` holds the result file's variables at the job's levels, each on (..., site, level)."""

    listed: dict[str, Floats]
    dense: Curves


class BlockResult(NamedTuple):
    """One result for each measure, and the result file's variables that span the measures."""

    measures: list[MeasureResult]
    others: dict[str, Floats]


def listed_levels(job: Job, imt: Imt) -> Floats:
    default = [float(f"{level * curves.level_scale(imt):.3g}") for level in DEFAULT_LEVELS]
    return np.array(job.request.levels.get(imt, default))


def blocks(terms: Sequence[Term], job: Job) -> list[slice]:
    """Runs of sites whose working arrays fit the sizes above."""
    places, listed = {}, 0
    for source, _, model, _ in terms:
        layout = source.layout
        tabled = isinstance(layout, Distributed) and is_tabled(layout, model, job)
        finite = not isinstance(layout, Distributed) or layout.rupture_size
        places[layout] = TYPICAL_MAGNITUDES if finite or not tabled else min(len(source.recurrences), 400)
        listed += not tabled
    size = min(
        RATES_SIZE // (max(len(terms), 1) * len(curves.LATTICE)),
        FOOTPRINTS_SIZE // (TYPICAL_NODES * sum(places.values()) + TYPICAL_BINS * listed),
        PAIRS_SIZE // max(layout.size for layout in places),
        MOST_SITES_LISTED if listed else MOST_SITES_IN_BLOCK,
    )
    count = len(job.sites)
    return [slice(start, min(start + max(size, 1), count)) for start in range(0, count, max(size, 1))]


def compute_block(terms: Terms, block: slice, advance: Callable[[], None] = lambda: None) -> BlockResult:
    """`advance` is called after each measure, and once more at the end."""
    job, request = terms.job, terms.job.request
    total = HazardSum(list(terms), job, block)
    measures = []
    for imt in request.imts:
        measures.append(_measure(terms, total, imt, block.stop - block.start))
        advance()
    ordinates = curves.ordinates(
        [one.dense for one in measures], [1 / years for years in request.return_periods]
    )
    others = audit(terms, total, ordinates) if request.audit and request.return_periods else {}
    if job.disaggregation:
        others |= disaggregate(terms, total, job.disaggregation, ordinates.ln_level)
    advance()
    return BlockResult(measures, others)


def _measure(terms: Terms, total: HazardSum, imt: Imt, site_count: int) -> MeasureResult:
    job, request = terms.job, terms.job.request
    years, rates_of = request.investigation_time, total.of(imt)

    def term_rates(ln_levels: Floats, sites: Indices) -> Iterator[Floats]:
        size = max(1, RATES_SIZE // (len(terms) * len(sites)))
        for start in range(0, len(ln_levels), size):
            yield rates_of(ln_levels[start : start + size], sites)

    def variables(rates: Floats) -> dict[str, Floats]:
        found = {
            "rate_mean": terms.mean(rates),
            "poe_mean": terms.mean_probability(-np.expm1(-years * rates)),
        }
        if terms.quantiles:
            found["rate_quantile"], found["poe_quantile"] = terms.quantiles(rates, years)
        if request.by_source or (request.by_source is None and len(job.sites) <= FEW_SITES):
            found["rate_by_source"] = terms.by_source(terms.probability[:, None, None] * rates)
            found["rate_given_relation"] = np.tensordot(terms.given_each_relation, rates, 1)
        if request.by_path:
            found["rate_by_path"] = (terms.every_path @ rates.reshape(len(rates), -1)).reshape(
                -1, *rates.shape[1:]
            )
        return found

    def statistics(ln_levels: Floats, sites: Indices) -> Floats:
        parts = [
            np.array([terms.mean(rates), *(terms.quantiles(rates, years)[0] if terms.quantiles else ())])
            for rates in term_rates(ln_levels, sites)
        ]
        return np.concatenate(parts, axis=-1)

    parts = [variables(rates) for rates in term_rates(np.log(listed_levels(job, imt)), np.arange(site_count))]
    listed = {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
    slack = np.array([1, *[curves.SAMPLED_SLACK if job.is_sampled else 1] * len(request.quantiles)])
    targets = [1 / period for period in request.return_periods]
    return MeasureResult(
        listed,
        curves.dense_curves(
            imt, statistics, site_count, targets, curves.TOLERANCE * slack / request.accuracy**2
        ),
    )
