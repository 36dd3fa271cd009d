"""The first three steps of the integral: contexts, ground motions and exceedance.

There are three methods, which differ in what a node is. `rupture_contexts` chooses among them.

- Tabulated: a node is a magnitude and a distance. It serves many epicentres, with a relation that reads
  nothing else of a rupture but its rake.
- Binned: a node is a median and a sigma. It serves any relation and any ruptures.
- Direct: a node is a rupture. It serves the same, where the ruptures are few or must be told apart.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from gmpe.cav import CavFiltered
from gmpe.imt import Floats, Imt
from gmpe.modifiers import unmodified
from psha.hazard import convolution
from psha.hazard.binning import TYPICAL_BINS, binned
from psha.hazard.curves import RateFunction
from psha.hazard.discretisation import StepChange, unchanged
from psha.hazard.grouping import Block, WeightedTerm, lognormal_parts, magnitudes_and_rates
from psha.hazard.listed import listed_contexts
from psha.hazard.median_factors import SampledNodes, Unscaled
from psha.hazard.nodes import Nodes, RelationContexts, Shift, motions_in
from psha.hazard.occurrence import Members
from psha.hazard.tabulated.contexts import tabulated_contexts
from psha.hazard.tabulated.shared import shared_contexts
from psha.hazard.tabulated.shared_rates import binned_together
from psha.model.sites import Sites
from psha.model.terms import Term
from sources.ruptures import PROPERTIES, may_reach
from sources.sphere import Indices

# A table for each Vs30 pays only where the values are few, or each has this many sites.
FEW_VS30, SITES_OF_A_VS30 = 3, 300
# Medians that are held at once, for all the measures of a group. With their sigmas they take 130 MB.
MOTIONS_SIZE = 8_000_000


def rupture_contexts(
    terms: Sequence[Term], block: Block, change: StepChange = unchanged, by_earthquake: bool = False
) -> list[RelationContexts]:
    """The contexts that each relation is to be evaluated in, with the rates of the terms in them.

    `change` alters the steps of integration. With `by_earthquake`, every node has one magnitude and one
    Rrup, as a disaggregation needs.
    """
    tabulated: list[WeightedTerm] = []
    listed: list[tuple[WeightedTerm, bool]] = []
    shared, taken = ([], set()) if by_earthquake else shared_contexts(terms, block, change)
    for row, whole in _parts_in_reach(terms, taken, block):
        # A mixture of lognormals is a weighted sum of terms.
        for weight, relation in lognormal_parts(whole) if whole.region in block.reach else ():
            term = WeightedTerm(row, weight, whole._replace(relation=relation))
            steps, source = block.discretisation(term.term), whole.source
            if is_tabulated(term.term, block.sites, points_only=steps.median_only or by_earthquake):
                tabulated.append(term)
            else:
                # Bins would blur the end of a truncated curve, where few ruptures leave it sharp.
                magnitudes, _ = magnitudes_and_rates(source.recurrences, steps.quadrature)
                are_few = source.rupture_set.has_few_ruptures(len(magnitudes))
                listed.append((term, not (by_earthquake or are_few)))
    tables = tabulated_contexts(tabulated, block, change, by_earthquake)
    # A bin has no magnitude or PGA, which the CAV filter needs.
    return [
        one._replace(is_binned=False) if isinstance(one.relation, CavFiltered) else one
        for one in (*shared, *tables, *listed_contexts(listed, block, change))
    ]


def _parts_in_reach(terms: Sequence[Term], left_out: set[int], block: Block) -> Iterator[tuple[int, Term]]:
    """As `parts_of`, without those parts of a national model's thousands that are known to reach no site."""
    reaching, parts = cache(partial(may_reach, sites=block.sites.positions)), {}
    for row, term in enumerate(terms):
        if row not in left_out:
            limit_km = term.conditions.max_distance_km or math.inf
            if (key := (id(term.source), limit_km)) not in parts:
                parts[key] = [
                    one for one in term.source.parts if reaching(one.rupture_set, limit_km=limit_km)
                ]
            for one in (term._replace(source=part) for part in parts[key]):
                yield from ((row, own) for own in _about_cav_limit(one))


def _about_cav_limit(term: Term) -> list[Term]:
    """The earthquakes that the CAV filter applies to, and the larger ones, which can take faster methods."""
    if not (cav := term.conditions.cav):
        return [term]
    has_smaller, are_all_smaller = cav.applies_to(np.array(term.source.magnitude_range))
    if are_all_smaller:
        return [term]
    smaller, larger = (term._replace(conditions=own) for own in term.conditions.about_cav_limit)
    return [smaller, larger] if has_smaller else [larger]


def is_tabulated(term: Term, sites: Sites, points_only: bool = False) -> bool:
    """Whether a table on magnitude and one distance can serve a term, and would be the faster way."""
    seismicity = term.source.rupture_set.about_epicentres
    relation = term.relation
    conditions = term.conditions
    declared, first = relation.declaration, slice(0, 1)
    if (
        seismicity is None
        or sites.off_datum
        or PROPERTIES.intersection(declared.inputs) - {declared.distance, "rake"}
    ):
        return False
    if seismicity.rupture_size and (points_only or seismicity.is_compact):
        return False
    if conditions.vs30_count <= max(FEW_VS30, len(conditions.vs30) / SITES_OF_A_VS30):
        return True
    # A relation with site classes needs few tables, however many values there are.
    by_class = conditions.read_by(relation, first) and relation.at_site(float(conditions.vs30[0]))
    return not (by_class and conditions.read_by(by_class, first))


def measure_groups(
    contexts: Sequence[RelationContexts], imts: Sequence[Imt], workers: int
) -> list[Sequence[Imt]]:
    """Measures to evaluate together: one group for each worker, or more where memory needs it."""
    # Binned contexts give up their motions for a histogram, one family of relations at a time.
    in_passing = [
        sum(math.prod(contexts[k].shape) for k in some if contexts[k].is_binned)
        for some in _families(contexts)
    ]
    held = sum(
        TYPICAL_BINS // 2 * sum(len(own.rows) * len(own.sites) for own in one.rates)
        if one.is_binned
        else math.prod(one.shape)
        for one in contexts
    )
    medians = len(imts) * (held + max(in_passing, default=0))
    count = min(max(workers * math.ceil(medians / MOTIONS_SIZE / workers), 1), len(imts))
    return [imts[k::count] for k in range(count)]


def ground_motions(contexts: Sequence[RelationContexts], imts: Sequence[Imt]) -> Iterator[list[Nodes]]:
    """For each measure in turn, the nodes of every relation."""
    size = len(measure_groups(contexts, imts, 1)[0])
    for start in range(0, len(imts), size):
        some, nodes = imts[start : start + size], {}
        for family in _families(contexts):
            for k, motions in zip(family, motions_in([contexts[k] for k in family], some), strict=True):
                one, pairs = contexts[k], zip(some, motions, strict=True)
                nodes[k] = [
                    binned(one, imt, motion) if one.is_binned else one.nodes(motion) for imt, motion in pairs
                ]
        for _ in some:
            yield [nodes[k].pop(0) for k in range(len(contexts))]


def _families(contexts: Sequence[RelationContexts]) -> list[list[int]]:
    """The places of the relations that modify one relation in different ways, in the same contexts."""
    found = defaultdict(list)
    for k, one in enumerate(contexts):
        found[unmodified(one.relation), one.columns_key].append(k)
    return list(found.values())


def exceedance_rates(
    nodes: Sequence[Nodes | SampledNodes],
    terms: Sequence[Term],
    shifts: Sequence[Shift],
    imt: Imt,
    block: Block,
) -> RateFunction:
    """The annual rate at which each term's earthquakes exceed a level, at the surface of any soil."""

    sampled = [one for one in nodes if not isinstance(one, Nodes)]
    nodes = [*binned_together([one for one in nodes if isinstance(one, Nodes)]), *sampled]

    def on_rock(ln_levels: Floats, sites: Indices) -> Floats:
        result = np.zeros((len(terms), len(sites), len(ln_levels)))
        places = np.full(len(block.sites), -1)
        places[sites] = np.arange(len(sites))
        for one in nodes:
            for own_rows, own_sites, levels, rates in one.exceedance_rates(ln_levels, places, shifts):
                result[own_rows[:, None], own_sites, levels] += rates
        return result

    return convolution.at_surface(on_rock, terms, imt, block)


def term_rates(
    terms: Sequence[Term], block: Block, change: StepChange = unchanged
) -> Callable[[Sequence[Imt]], Iterator[RateFunction]]:
    """The first four steps of `compute_block`, for the audit and for sensitivity studies.

    The contexts are made at once. The function that is returned gives the terms' rates for each measure.
    """
    members = Members(terms, shared=True)
    unscaled = Unscaled(members)
    contexts = rupture_contexts(unscaled, block, change)

    def of_measures(imts: Sequence[Imt]) -> Iterator[RateFunction]:
        for imt, nodes in zip(imts, ground_motions(contexts, imts), strict=True):
            yield members.occurrence_rates(exceedance_rates(nodes, members, unscaled.shifts(imt), imt, block))

    return of_measures
