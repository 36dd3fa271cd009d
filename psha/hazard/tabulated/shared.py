"""The tabulated method for a national model, whose many relations all meet the same ruptures.

Each source's ruptures are spread once onto nodes of magnitude and distance, and every relation that reads no
more than those takes its rates from there.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.model import GroundMotionModel
from gmpe.modifiers.directivity import asks_for_directivity
from psha.hazard.discretisation import Discretisation, DistanceNodes, StepChange, finest, spread
from psha.hazard.grouping import Block, magnitudes_and_rates
from psha.hazard.nodes import RelationContexts
from psha.hazard.tabulated.contexts import FINITE_WIDENING, site_classes
from psha.hazard.tabulated.shared_rates import SharedRates, Spread, Spreads
from psha.model.sites import Conditions, MagnitudeLimits
from psha.model.terms import Term
from sources.ruptures import PROPERTIES, has_own_limit, may_reach
from sources.source import SeismicSource
from sources.sphere import Indices

# Fewer relations than this are as fast rupture by rupture.
MANY_RELATIONS = 10
# The USGS's magnitudes are nearly all multiples of this. Any other is shared between the two around it.
MAGNITUDE_STEP = 0.05


def shared_rows(terms: Sequence[Term]) -> list[int]:
    """The terms that this method suits, if their relations are many."""
    sources = {id(term.source): term.source for term in terms}
    suited = {
        key for key, one in sources.items() if all(has_own_limit(part.rupture_set) for part in one.parts)
    }
    if not suited:
        return []
    relations = {id(term.relation): term.relation for term in terms if id(term.source) in suited}
    simple = {
        key: one
        for key, one in relations.items()
        if PROPERTIES.intersection(one.declaration.inputs) == {one.declaration.distance}
        and not asks_for_directivity(one)
    }
    if len(set(simple.values())) < MANY_RELATIONS:
        return []
    return [
        row
        for row, term in enumerate(terms)
        if id(term.source) in suited and id(term.relation) in simple and not term.conditions.cav
    ]


def shared_contexts(
    terms: Sequence[Term], block: Block, change: StepChange
) -> tuple[list[RelationContexts], set[int]]:
    """The contexts of the terms that this method takes, and their rows."""
    by_relation = defaultdict(list)
    for row in shared_rows(terms):
        if (term := terms[row]).region in block.reach:
            by_relation[term.region, term.conditions, id(term.relation)].append(row)
    families = defaultdict(list)
    for (region, conditions, _), rows in by_relation.items():
        if not block.discretisation(terms[rows[0]]).median_only:
            families[region, conditions].append(rows)
    found = [one for family in families.values() for one in _of_family(terms, family, block, change)]
    return found, {row for family in families.values() for rows in family for row in rows}


def _of_family(
    terms: Sequence[Term], family: list[list[int]], block: Block, change: StepChange
) -> Iterator[RelationContexts]:
    """`family` has the rows of each relation of one region, under one set of conditions."""
    firsts = [terms[rows[0]] for rows in family]
    conditions, steps = firsts[0].conditions, change(finest(map(block.discretisation, firsts)), np.asarray)
    nodes = steps.nodes._replace(ln_step=FINITE_WIDENING * steps.ln_step)
    metrics = frozenset(term.relation.declaration.distance for term in firsts)
    sources = {id(terms[row].source): terms[row].source for rows in family for row in rows}
    step = MAGNITUDE_STEP / math.ceil(block.request.accuracy)
    spreads = {
        key: _spread(one, block, steps, conditions, step, nodes, metrics) for key, one in sources.items()
    }

    @cache
    def table(keys: tuple[int, ...], metric: str, sites: tuple[int, ...] | None) -> _Table | None:
        return _table([spreads[key].get(metric) for key in keys], sites, step, nodes)

    for rows, term in zip(family, firsts, strict=True):
        keys = tuple(id(terms[row].source) for row in rows)
        for weight, part in term.relation.mixture:
            for relation, fixed, sites in block.once(site_classes, part, conditions):
                if own := table(keys, relation.declaration.distance, sites):
                    rates = SharedRates(np.array(rows)[own.reached], own.sites, own.parts, weight)
                    yield _contexts(relation, fixed, own, conditions.truncation, steps, rates)


class _Table(NamedTuple):
    """The nodes that some sources have rates on, and those sources' places among all."""

    magnitudes: Floats
    distances_km: Floats
    reached: list[int]
    sites: Indices
    parts: Spreads


def _contexts(
    relation: GroundMotionModel,
    fixed: tuple[tuple[str, float], ...],
    table: _Table,
    truncation: float | None,
    steps: Discretisation,
    rates: SharedRates,
) -> RelationContexts:
    columns = {name: np.array(value) for name, value in fixed}
    columns |= {"mag": table.magnitudes[:, None], relation.declaration.distance: table.distances_km}
    shape, key = (len(table.magnitudes), len(table.distances_km)), (id(table.parts), fixed)
    return RelationContexts(relation, columns, shape, truncation, steps, [rates], columns_key=key)


def _spread(
    source: SeismicSource,
    block: Block,
    steps: Discretisation,
    conditions: Conditions,
    magnitude_step: float,
    nodes: DistanceNodes,
    metrics: frozenset[str],
) -> dict[str, Spread]:
    """The source's rates for each metric, with magnitudes as multiples of the step, if it is in reach."""
    positions, spacing = block.sites.positions, steps.for_ruptures(conditions.max_distance_km, metrics)
    limits = conditions.by_magnitude or MagnitudeLimits()
    quadrature = steps.quadrature._replace(steps=steps.quadrature.steps + limits.steps)
    parts = [part for part in source.parts if may_reach(part.rupture_set, positions, spacing.limit_km)]
    if not parts:
        return {}
    low, high = (f(m for part in parts for m in part.magnitude_range) / magnitude_step for f in (min, max))
    lowest, distances_km = math.floor(low + 1e-6), nodes.distances_km
    shape = len(block.sites), math.floor(high + 1e-6) - lowest + 2, len(distances_km)
    sums = {metric: np.zeros(math.prod(shape)) for metric in metrics}
    for part in parts:
        magnitudes, v = magnitudes_and_rates(part.recurrences, part.rupture_set.quadrature(quadrature))
        v = v * ((limits_km := limits.limits_km(magnitudes, conditions.max_distance_km)) > 0)
        below, above = np.divmod(np.round(magnitudes / magnitude_step - lowest, 5), 1)
        sides = [(0, v * (1 - above)), *([(shape[2], v * above)] if above.any() else [])]
        for one in part.rupture_set.contexts(positions, magnitudes, spacing):
            share = (
                one.share * (one.columns["rrup"] <= limits_km[one.magnitude]) if limits.shares else one.share
            )
            start = (one.site * shape[1] + below.astype(np.intp)[one.magnitude]) * shape[2]
            for metric, target in sums.items():
                distance_km = one.columns[metric]
                node, farther = (
                    own.reshape(distance_km.shape) for own in spread(distances_km, distance_km.ravel())
                )
                for offset, own_v in sides:
                    cell, rate = np.broadcast_arrays(
                        start + node + offset, share * own_v[one.group, one.magnitude]
                    )
                    np.add.at(target, cell.ravel(), (rate * (1 - farther)).ravel())
                    np.add.at(target[1:], cell.ravel(), (rate * farther).ravel())
    found = {
        metric: _trimmed(Spread(np.arange(shape[0]), lowest + np.arange(shape[1]), 0, own.reshape(shape)))
        for metric, own in sums.items()
    }
    return {metric: own for metric, own in found.items() if own}


def _trimmed(whole: Spread, sites: tuple[int, ...] | None = None) -> Spread | None:
    """Without the sites, magnitudes and outer distances that have no rate, nor any sites but `sites`."""
    is_wanted = np.ones(len(whole.sites), bool) if sites is None else np.isin(whole.sites, sites)
    if not (site := np.flatnonzero(is_wanted & whole.rates.any(axis=(1, 2)))).size:
        return None
    rates = whole.rates[site]
    is_used = rates.any(axis=0)
    magnitude, node = (np.flatnonzero(np.any(is_used, axis=axis)) for axis in (1, 0))
    # Stored by magnitude, since each meets its own part of the table.
    rates = np.ascontiguousarray(rates.swapaxes(0, 1)[magnitude, :, node[0] : node[-1] + 1]).swapaxes(0, 1)
    return Spread(whole.sites[site], whole.magnitudes[magnitude], whole.first + int(node[0]), rates)


def _table(
    spreads: list[Spread | None], sites: tuple[int, ...] | None, magnitude_step: float, nodes: DistanceNodes
) -> _Table | None:
    each = (one and (one if sites is None else _trimmed(one, sites)) for one in spreads)
    if not (parts := {place: one for place, one in enumerate(each) if one}):
        return None
    own = list(parts.values())
    all_sites, magnitudes = (np.unique(np.concatenate([one[k] for one in own])) for k in (0, 1))
    first, end = min(one.first for one in own), max(one.first + one.rates.shape[2] for one in own)
    placed = tuple(
        Spread(
            np.searchsorted(all_sites, one.sites),
            np.searchsorted(magnitudes, one.magnitudes),
            one.first - first,
            one.rates,
        )
        for one in own
    )
    return _Table(
        np.round(magnitude_step * magnitudes, 9),
        nodes.distances_km[first:end],
        list(parts),
        all_sites,
        Spreads(placed, (len(magnitudes), end - first)),
    )
