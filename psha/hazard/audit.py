"""A run's check of itself: how far each ordinate can be trusted, and what in the job shapes it.

Each quantity is a change in the mean rate, at the dense curve's levels on either side of the ordinate. Over
the curve's slope it becomes a relative change in the ordinate.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from operator import call
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.model import GroundMotionModel
from psha.hazard import curves
from psha.hazard.curves import Ordinates
from psha.hazard.discretisation import Discretisation, coarser, only_outside, with_ends
from psha.hazard.grouping import Block
from psha.hazard.integral import term_rates
from psha.model.model import FARTHER, MagnitudeDistanceRange
from psha.model.sites import Conditions, Sites
from psha.model.terms import Term, Terms
from psha.progress import Map
from sources.recurrence import Incremental
from sources.ruptures import RuptureSet
from sources.source import SeismicSource
from sources.sphere import distance_km

AUDITED = ("level_error", "share_outside_range", "effect_of_distance_limit", "effect_of_minimum_magnitude")
# The effect of the minimum magnitude is that of lowering it by this much.
LOWER_BY = 0.5
# Only the sources that start at the job's smallest magnitude are extended; others begin where they mean to.
SAME_START = 0.1
# Errors in magnitude and in distance can cancel between the two runs; this much is allowed for that.
SMALLEST_ERROR = 2e-4
# With the median alone a curve is a staircase, and two runs can agree by chance on steps this high.
STAIR = 0.003
# On a plateau the curve's own slope would promise any rise at all, so no flatter one is used.
FLATTEST = 1.0
# In a block's result, this array has the error in rate, the curve's slope and the curve's own error.
ERROR_PARTS = "error_parts"
# Among this many audited sites, one is likely to have as large an error as a site between them.
NEIGHBOURS = 4
# They are sought among this many at most, which bounds the time.
MOST_NEIGHBOURS = 4000
# The error in rate that is assumed if no audited site has any ordinate: the most that the steps should leave.
UNKNOWN = 0.015


class AuditedSites(NamedTuple):
    """Their unit vectors, and their relative errors in rate on (site, return period, measure)."""

    vectors: Floats
    rate_errors: Floats


def audit(terms: Terms, block: Block, ordinates: Ordinates, map_: Map) -> dict[str, Floats]:
    """The variables `AUDITED`, on (site, return period, measure), and the `ERROR_PARTS` of the first.

    At a site that is not audited they are NaN. `level_errors` gives such a site an error from its neighbours.
    """
    step = block.request.audit_step
    own = slice(-block.sites.numbers.start % step, None, step)
    found = np.full((len(AUDITED), *ordinates.ln_level.shape), np.nan)
    if len(sites := block.sites.take(own)):
        at = Ordinates(*(part[..., own, :, :] for part in ordinates))
        effects = _effects(at, *_rates(terms, replace(block, sites=sites), at, map_))
        found[:, own] = np.where(np.isnan(at.ln_level), np.nan, effects)
    least = (STAIR if block.is_median_only else SMALLEST_ERROR) / block.request.accuracy
    of_curve = np.where(np.isnan(ordinates.ln_level), np.nan, 2 * ordinates.interpolation_error + least)
    parts = np.array([found[0], _slope(ordinates), of_curve])
    return dict(zip(AUDITED[1:], found[1:], strict=True)) | {ERROR_PARTS: parts}


def audited_sites(sites: Sites, step: int, rate_errors: Sequence[Floats]) -> AuditedSites:
    """From the errors in rate at each block's audited sites. Of a very large map's, only some are kept."""
    errors = np.concatenate(rate_errors)
    thinning = math.ceil(len(errors) / MOST_NEIGHBOURS)
    return AuditedSites(sites.positions.vectors[:: step * thinning], errors[::thinning])


def level_errors(parts: Floats, vectors: Floats, audited: AuditedSites) -> Floats:
    """Each ordinate's relative error: that of its rate over the curve's slope, plus that of the curve.

    A site that was not audited takes the largest error in rate of its `NEIGHBOURS` nearest audited sites.
    Where none of those has the ordinate, it takes the largest at any audited site.
    """
    in_rate, slope, of_curve = parts
    if (missing := np.flatnonzero((np.isnan(in_rate) & np.isfinite(of_curve)).any(axis=(1, 2)))).size:
        in_rate, cosines = in_rate.copy(), vectors[missing] @ audited.vectors.T
        for _ in range(NEIGHBOURS):
            nearest = cosines.argmax(axis=1)
            in_rate[missing] = np.fmax(in_rate[missing], audited.rate_errors[nearest])
            cosines[np.arange(len(missing)), nearest] = -2
        in_rate[np.isnan(in_rate)] = np.nan_to_num(
            np.fmax.reduce(audited.rate_errors, axis=None), nan=UNKNOWN
        )
    # A curve that does not reach the rate has no ordinate, and may have no slope.
    return in_rate / np.where(np.isnan(of_curve), np.nan, slope) + of_curve


def _rates(terms: Terms, block: Block, ordinates: Ordinates, map_: Map) -> list[Floats]:
    """Mean rates in coarse steps: in all, outside the relations' ranges, past the limit and below m_min."""

    def mean_rates(
        some: Sequence[Term], weights: Floats, *changes: Callable[[Discretisation], Discretisation]
    ) -> Floats:
        found = np.zeros((len(changes), *ordinates.ln_nodes.shape))
        for own, change in zip(found, changes, strict=True) if some else ():
            of_measures = term_rates(some, block, partial(_coarser_and, change))
            for measure, rates in enumerate(of_measures(block.request.imts)):
                ln_nodes = ordinates.ln_nodes[..., measure]
                at = np.nonzero(np.isfinite(ln_nodes + ordinates.ln_level[..., measure]))
                own[..., measure][at] = curves.at_pairs(
                    partial(_weighted, rates, weights[measure]), ln_nodes[at], at[1], 1
                )
        return found

    def chosen(part_of: Callable[[Term], SeismicSource | None]) -> tuple[list[Term], Floats]:
        """The terms in which any source has a part that counts, with only those parts, and their weights."""
        kept = {}
        for row, term in enumerate(terms):
            each = (
                part_of(term._replace(source=one)) for one in term.source.parts if term.region in block.reach
            )
            if parts := [part for part in each if part]:
                source = replace(parts[0], pooled=tuple(parts[1:])) if parts[1:] else parts[0]
                kept[row] = term._replace(source=source)
        return list(kept.values()), probabilities[:, list(kept)]

    @cache
    def farthest_km(rupture_set: RuptureSet) -> float:
        outline = np.concatenate([one.vectors for one in rupture_set.outlines])
        vectors = block.sites.positions.vectors
        site, point = np.unravel_index(np.argmin(vectors @ outline.T), (len(vectors), len(outline)))
        below_km = np.abs(rupture_set.depth_range_km[1] - block.sites.depth_km).max()
        return math.hypot(distance_km(vectors[site], outline[point]), below_km)

    def if_cut(term: Term) -> SeismicSource | None:
        limit_km = term.conditions.max_distance_km
        if limit_km and (limits := term.conditions.by_magnitude) and limits.shares:
            return term.source
        return term.source if limit_km and farthest_km(term.source.rupture_set) > limit_km else None

    probabilities = np.array([terms.at(imt).probability for imt in block.request.imts])
    smallest = min((reach.magnitudes.low for reach in block.reach.values()), default=0)
    farther, smaller = cache(_farther), cache(partial(_smaller, smallest))
    cut, cut_weights = chosen(if_cut)
    relations = {(term.relation, term.region) for term in terms if term.region in block.reach}
    strays = any(_strays(relation, block.reach[region]) for relation, region in relations)
    # What lies past the limit is the rate with a farther limit, less the rate with the job's own.
    past_limit = [*cut, *(one._replace(conditions=farther(one.conditions)) for one in cut)]
    # Below the job's min_magnitude lie the sources' own earthquakes, as well as those that they would add.
    lowered = cache(_lowered)
    added, added_weights = chosen(lambda term: smaller(term.source))
    left_out, left_weights = chosen(lambda term: term.source if _has_floor(term.conditions) else None)
    too_small = [
        *(one._replace(conditions=lowered(one.conditions, False)) for one in added),
        *(one._replace(conditions=lowered(one.conditions, True)) for one in left_out),
    ]
    tasks = [
        # These two share their ruptures.
        partial(
            mean_rates,
            terms,
            probabilities,
            *((with_ends, only_outside) if strays else (lambda steps: steps,)),
        ),
        # These are small differences, and can do with coarser steps still.
        partial(mean_rates, past_limit, np.hstack([-cut_weights, cut_weights]), coarser),
        partial(mean_rates, too_small, np.hstack([added_weights, left_weights]), coarser),
    ]
    (total, *outside), (past,), (below,) = map_(call, tasks)
    return [total, *(outside or [np.zeros(total.shape)]), past, below]


def _coarser_and(
    change: Callable[[Discretisation], Discretisation], steps: Discretisation, from_rrup: object
) -> Discretisation:
    return change(coarser(steps))


def _weighted(rates: curves.RateFunction, weights: Floats, ln_levels: Floats, sites: np.ndarray) -> Floats:
    return np.tensordot(weights, rates(ln_levels, sites), 1)[None]


def _slope(ordinates: Ordinates) -> Floats:
    """The fall of ln rate with ln level."""
    (upper, lower), width = ordinates.rates, ordinates.ln_nodes[1] - ordinates.ln_nodes[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(lower > 0, np.log(upper / lower), 1) / width


def _effects(ordinates: Ordinates, total: Floats, outside: Floats, *added: Floats) -> list[Floats]:
    """The error in rate, and then the other variables of `AUDITED`."""
    slope, width = _slope(ordinates), ordinates.ln_nodes[1] - ordinates.ln_nodes[0]
    share = (ordinates.ln_level - ordinates.ln_nodes[0]) / width

    def at_ordinate(values: Floats) -> Floats:
        return np.where(np.isfinite(values[1]), (1 - share) * values[0] + share * values[1], values[0])

    with np.errstate(divide="ignore", invalid="ignore"):
        found = [
            # Errors grow as the square of the steps, so the difference is about three times the run's own.
            at_ordinate(np.abs(total / ordinates.rates - 1)),
            np.minimum(np.nan_to_num(at_ordinate(outside / total)), 1),
        ]
        for rates in added:
            growth = np.log1p(np.maximum(rates, 0) / ordinates.rates)
            new_slope = slope + np.nan_to_num(growth[0] - growth[1], neginf=0) / width
            found.append(np.expm1(at_ordinate(growth) / np.maximum(new_slope, FLATTEST)))
    return found


def _strays(relation: GroundMotionModel, reach: MagnitudeDistanceRange) -> bool:
    """Whether the sources go outside the relation's range of magnitude or of distance."""
    declared = relation.declaration
    return not (
        declared.magnitudes.covers(*reach.magnitudes)
        and declared.distances_km.covers(*reach.distances_km(declared.distance))
    )


def _farther(conditions: Conditions) -> Conditions:
    return replace(conditions, max_distance_km=FARTHER * (conditions.max_distance_km or 0))


def _has_floor(conditions: Conditions) -> bool:
    return bool(conditions.by_magnitude and math.isfinite(conditions.by_magnitude.low))


def _lowered(conditions: Conditions, only_below: bool) -> Conditions:
    """With any min_magnitude `LOWER_BY` lower, and perhaps only the magnitudes that this lets in."""
    if not (limits := conditions.by_magnitude):
        return conditions
    high = limits.low if only_below else limits.high
    return replace(conditions, by_magnitude=limits._replace(low=limits.low - LOWER_BY, high=high))


def _smaller(smallest: float, source: SeismicSource) -> SeismicSource | None:
    """The earthquakes that the source would add if it started `LOWER_BY` lower, if there are any."""
    if not source.is_poisson:
        return None
    nothing = Incremental((smallest,), (0.0,))
    parts = (
        r.below(LOWER_BY) if r.magnitude_range[0] <= smallest + SAME_START else None
        for r in source.recurrences
    )
    found = replace(source, recurrences=tuple(part or nothing for part in parts))
    return found if found.total_rate > 0 else None
