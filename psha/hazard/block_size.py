"""Splitting a job's sites into blocks that are small enough to compute in bounded memory."""

import math
from collections.abc import Sequence

import numpy as np

from gmpe.cav import CavFiltered
from gmpe.imt import Floats
from gmpe.modifiers.directivity import asks_for_directivity
from psha.hazard import convolution, curves
from psha.hazard.binning import TYPICAL_BINS
from psha.hazard.disaggregation.targets import disaggregation_size
from psha.hazard.integral import is_tabulated
from psha.hazard.occurrence import Members
from psha.hazard.statistics import RATES_SIZE
from psha.hazard.tabulated.shared import shared_rows
from psha.model.request import Request
from psha.model.sites import Sites
from psha.model.terms import Term, parts_of
from sources.ruptures import RuptureSet
from sources.sphere import distance_km

# A block holds at most this many numbers of G or of contexts, and pairs of a site and an edge or point:
# about 250 MB.
GEOMETRY_SIZE, PAIRS_SIZE = 30_000_000, 2_000_000
# About as many numbers as one site needs for one group of point ruptures, and for one listed context.
TYPICAL_NODES, CONTEXT_SIZE = 500, 10
# Tabulated finite ruptures need the room of this many groups, and ten times as much with several recurrences.
FINITE_GROUPS = 60
# About as many numbers as one site needs for a source whose rates many relations share.
SHARED_NODES = 3000
# A source with more groups than magnitudes has its G by magnitude, and those are seldom more than this.
MOST_MAGNITUDES = 400
# Larger blocks are no faster, and share out less evenly among workers.
MOST_TABULATED_SITES, MOST_LISTED_SITES = 1000, 250
# Listed contexts take about this many times the room with directivity, and with the CAV filter.
DIRECTIVITY_GROWTH, CAV_GROWTH = 20, 20
# The rupture sets that are within reach are counted at this many of the sites.
TRIED_SITES = 100


def site_blocks(terms: Sequence[Term], sites: Sites, request: Request) -> list[Sites]:
    groups: dict[RuptureSet, int] = {}
    limits_km: dict[RuptureSet, float] = {}
    listed_rows = set()
    members = Members(terms, shared=True)
    shared = set(shared_rows(members))
    others = [term for row, term in enumerate(members) if row not in shared]
    for row, term in parts_of(others):
        rupture_set, count = term.source.rupture_set, len(term.source.recurrences)
        if cav := term.conditions.cav:
            term = term._replace(relation=CavFiltered(term.relation, cav))
        if not is_tabulated(term, sites):
            listed_rows.add(row)
            limit_km = term.conditions.max_distance_km or math.inf
            limits_km[rupture_set] = max(limit_km, limits_km.get(rupture_set, 0))
        elif rupture_set.has_point_ruptures:
            groups[rupture_set] = min(count, MOST_MAGNITUDES)
        else:
            groups[rupture_set] = FINITE_GROUPS * (10 if count > 1 else 1)
    has_soil = any(term.conditions.soils for term in terms)
    ln_levels = convolution.rock_levels(convolution.STEP / request.accuracy) if has_soil else curves.LATTICE
    tried = sites.take(slice(0, None, math.ceil(len(sites) / TRIED_SITES))).positions.vectors
    contexts = sum(one.typical_contexts * _may_reach(one, tried, km) for one, km in limits_km.items())
    numbers = TYPICAL_NODES * sum(groups.values()) + TYPICAL_BINS * len(listed_rows)
    numbers += SHARED_NODES * len({id(members[row].source) for row in shared})
    kept = disaggregation_size(request, len({id(term.source) for term in terms}))
    # Directivity lists a rupture for each hypocentre, and the CAV filter keeps a value for each epsilon.
    if any(map(asks_for_directivity, {id(term.relation): term.relation for term in terms}.values())):
        contexts = contexts * DIRECTIVITY_GROWTH
    if any(term.conditions.cav for term in terms):
        contexts = contexts * CAV_GROWTH
    most = min(
        RATES_SIZE // max(kept, 1),
        RATES_SIZE // (len(terms) * len(ln_levels)),
        GEOMETRY_SIZE // (numbers + CONTEXT_SIZE * int(np.max(contexts))),
        PAIRS_SIZE // max((one.size for one in (*groups, *limits_km)), default=1),
        MOST_LISTED_SITES if listed_rows else MOST_TABULATED_SITES,
    )
    size = math.ceil(len(sites) / math.ceil(len(sites) / max(most, 1)))
    return [sites.take(slice(start, start + size)) for start in range(0, len(sites), size)]


def _may_reach(rupture_set: RuptureSet, sites: Floats, limit_km: float) -> np.ndarray:
    """Whether each site is within the limit of a circle about the set's outline."""
    outline = np.concatenate([one.vectors for one in rupture_set.outlines])
    centre = outline[np.argmax(outline @ outline.sum(axis=0))]
    return distance_km(sites, centre) <= distance_km(outline, centre).max() + limit_km
