"""The hazard integral for one block of sites.

    rate(x) = sum over sources, magnitudes m and distances r of  v(m) G(r | m) P(Y > x | m, r)

v is the annual rate of earthquakes, G is their distribution in distance, and P comes from a relation.
"""

import ctypes
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from gmpe.imt import Floats, Imt
from psha.hazard import levels
from psha.hazard.audit import audit
from psha.hazard.disaggregation.targets import disaggregate
from psha.hazard.grouping import Block
from psha.hazard.integral import (
    exceedance_rates,
    ground_motions,
    measure_groups,
    rupture_contexts,
)
from psha.hazard.median_factors import Unscaled, sampled_where_faster
from psha.hazard.occurrence import Members
from psha.hazard.statistics import needs_many_levels, tree_statistics
from psha.model.model import HazardModel
from psha.model.request import Request
from psha.model.sites import Sites
from psha.progress import Map

# The result's variables at a block's sites, by name, with the two arrays that `levels.spectra` adds.
BlockResult = Mapping[str, np.ndarray]

# glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD: the freed bytes that it keeps, and the largest array in them.
MALLOC_OPTIONS = {-1: 2**28, -3: 2**25}
MANY_RELATIONS = 30


def compute_block(
    model: HazardModel,
    sites: Sites,
    request: Request,
    map_: Map = map,
    workers: int = 1,
    advance: Callable[[], None] = lambda: None,
) -> BlockResult:
    """`map_` may share the measures among `workers`. `advance` is called after each, and once at the end."""
    _keep_freed_memory()
    block, members = Block.of(model.terms, sites, request, model.reach), Members(model.terms, shared=True)
    # Terms that differ only by a factor on the median are integrated once.
    unscaled = Unscaled(members)
    block = replace(block, has_many_relations=len({term.relation for term in unscaled}) >= MANY_RELATIONS)

    # 1. Contexts: where the earthquakes are as each site sees them, and how often they come.
    contexts = rupture_contexts(unscaled, block)

    def hazard_curves(imts: Sequence[Imt]) -> dict[Imt, dict[str, Floats]]:
        found = {}
        # 2. Ground motions: the median and sigma in each context.
        for imt, nodes in zip(imts, ground_motions(contexts, imts), strict=True):
            # 3. Exceedance: how often each source's earthquakes exceed a level, as a function of the level.
            shifts = unscaled.shifts(imt)
            sampled = sampled_where_faster(nodes, shifts, len(sites), needs_many_levels(model, request))
            exceedance = exceedance_rates(sampled, members, shifts, imt, block)
            # 4. Occurrence: the same for each term, whether or not it is a Poisson process.
            rates = members.occurrence_rates(exceedance)
            # 5. Tree statistics: the mean and the quantiles over the paths, at as many levels as they need.
            found[imt] = tree_statistics(model, rates, imt, block)
        return found

    by_measure: dict[Imt, dict[str, Floats]] = {}
    for group in map_(hazard_curves, measure_groups(contexts, request.imts, workers)):
        by_measure |= group
        for _ in group:
            advance()
    result, ordinates = levels.spectra([by_measure[imt] for imt in request.imts], request)
    if request.audit_step:
        result |= audit(model.terms, block, ordinates, map_)
    if request.disaggregation:
        result |= disaggregate(model, block, request.disaggregation, ordinates.ln_level, result, map_)
    advance()
    return result


@cache
def _keep_freed_memory() -> None:
    """Have glibc reuse the memory of freed arrays, and not ask the system anew. It saves a tenth or more."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, size in MALLOC_OPTIONS.items():
            mallopt(option, size)
