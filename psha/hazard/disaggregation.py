"""Which earthquakes exceed a level: the terms of the hazard integral, left unsummed."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from gmpe import correlation
from gmpe.imt import Floats, Imt
from gmpe.model import Motion
from gmpe.site_response.convolution import normal_rule
from psha.hazard.convolution import soil_groups
from psha.hazard.discretisation import LN_STEP, PANEL, STEP_GAP_KM, Discretisation
from psha.hazard.exceedance import exceedance
from psha.hazard.grouping import Block
from psha.hazard.integral import exceedance_rates, ground_motions, rupture_contexts
from psha.hazard.nodes import RelationContexts, Shift
from psha.hazard.occurrence import Members
from psha.model.model import HazardModel, MagnitudeDistanceRange
from psha.model.request import Disaggregation, Request, spectrum_of
from psha.model.sites import Soil, cut_at
from psha.progress import Map

USUAL_DISTANCES_KM = (0, 10, 20, 30, 50, 75, 100, 150, 200, 300, 400, 500, 750, 1000, 1500, 2000)
USUAL_EPSILONS = (-math.inf, -2, -1, 0, 1, 2, math.inf)
# A value on an edge belongs to the bin above, but for the last edge.
NUDGE = 1e-6
# Where a whole node falls into one bin or the next, the nodes must be this much closer.
FINE_PANEL, FINE_LN_STEP, FINE_RUPTURES = PANEL / 16, LN_STEP / 5, 1.5
# With the median alone a spectrum stands on a step; this far below it (in ln) its earthquakes exceed it.
BELOW_STEP = 0.008
STANDARD_NORMAL = Motion(np.zeros(1), np.ones(1))


class Edges(NamedTuple):
    magnitude: Floats
    distance: Floats
    epsilon: Floats


def edges_of(reach: Mapping[str, MagnitudeDistanceRange], asked: Disaggregation) -> Edges:
    reaches = reach.values()
    low, high = (
        (f(mag for one in reaches for mag in one.magnitudes) for f in (min, max)) if reaches else (5, 5)
    )
    farthest_km = max((one.rrup.high for one in reaches), default=1)
    first = math.floor(2 * low)
    distances_km = [edge for edge in USUAL_DISTANCES_KM if edge < farthest_km]
    last_km = next((edge for edge in USUAL_DISTANCES_KM if edge >= farthest_km), math.ceil(farthest_km))
    return Edges(
        np.array(asked.magnitude_edges or np.arange(first, max(math.ceil(2 * high), first + 1) + 1) / 2),
        np.array(asked.distance_edges_km or [*distances_km, last_km], dtype=float),
        np.array(asked.epsilon_edges or USUAL_EPSILONS, dtype=float),
    )


def centres(edges: Floats) -> Floats:
    """The middle of each bin; for an open one, half a unit past its edge."""
    low, high = edges[:-1].copy(), edges[1:].copy()
    low[0] = low[0] if math.isfinite(low[0]) else high[0] - 1 if math.isfinite(high[0]) else -0.5
    high[-1] = high[-1] if math.isfinite(high[-1]) else low[-1] + 1
    return (low + high) / 2


def disaggregate(
    model: HazardModel, block: Block, asked: Disaggregation, ln_uhs: Floats, map_: Map
) -> dict[str, Floats]:
    """A block's variables, at `ln_uhs` on (site, return period, measure) and at the stated levels."""
    periods, measures = ln_uhs.shape[1:]
    stated = np.broadcast_to(np.log(asked.levels)[:, None], (len(asked.levels), measures))

    def of_site(site: int) -> dict[str, Floats]:
        own = replace(block, sites=block.sites.take(slice(site, site + 1)))
        return _at_site(
            model, own, asked, np.vstack([ln_uhs[site] - BELOW_STEP * block.is_median_only, stated])
        )

    sites = list(map_(of_site, range(len(ln_uhs))))
    result: dict[str, Floats] = {}
    for name in sites[0]:
        # Variables by source or by relation have that axis before the site's.
        axis = int("_by_" in name)
        at_periods, at_levels = np.split(np.stack([one[name] for one in sites], axis), [periods], axis + 1)
        parts = {name: at_periods} | ({} if name.startswith("cms") else {f"{name}_at_level": at_levels})
        result |= {key: part for key, part in parts.items() if part.size}
    return result


def _at_site(model: HazardModel, block: Block, asked: Disaggregation, ln_levels: Floats) -> dict[str, Floats]:
    """`ln_levels` is on (target, measure), as each variable is after any axis of sources or relations."""
    members, imts, sums = Members(model.terms), block.request.imts, _Sums(block, asked, ln_levels.shape)
    contexts = rupture_contexts(
        members, block, partial(_ending_at_edges, sums, block.request), by_earthquake=True
    )
    nodes, rates = list(ground_motions(contexts, imts)), np.zeros((len(members), *ln_levels.shape))
    unshifted = Shift(0.0, np.arange(len(members)))
    for measure, imt in enumerate(imts):
        known = np.isfinite(ln_levels[:, measure])
        rising, index = np.unique(ln_levels[known, measure], return_inverse=True)
        if rising.size:
            found = exceedance_rates(nodes[measure], members, [unshifted], imt, block)(
                rising, np.zeros(1, np.intp)
            )
            rates[:, known, measure] = found[:, 0, index]
    # The weight of a member's earthquakes is that of its paths, times what its occurrence makes of its rate.
    probabilities = np.transpose([model.terms.at(imt).probability for imt in imts])
    shares = probabilities[members.owners, None] * members.contributions(rates)
    weights = (shares / np.where(rates > 0, rates, 1)).reshape(len(members), -1).T

    # Which members have each soil at this site, and which are on rock.
    groups, ground = soil_groups(members, block.sites), np.full(len(members), None)
    for own_soil, rows, _ in groups:
        ground[rows] = own_soil
    for soil, (k, one) in product(dict.fromkeys(ground), enumerate(contexts)):
        own_weights = weights * np.array([own is soil for own in ground])
        earthquakes = np.asarray(sum(own.weighted(own_weights[:, own.rows], one.shape) for own in one.rates))
        sums.add(one, [own[k].motion for own in nodes], earthquakes, _on_rock(ln_levels, imts, soil))

    by_term = members.by_term(shares)
    with np.errstate(invalid="ignore", divide="ignore"):
        by_term /= by_term.sum(axis=0)
        # How the amplifications of a soil at two periods go together is not known.
        variables = sums.variables(has_spectrum=not groups)
    return variables | {
        "disaggregation_by_source": model.by_source(by_term),
        "disaggregation_by_relation": model.by_relation(by_term),
    }


def _ending_at_edges(
    sums: "_Sums", request: Request, steps: Discretisation, from_rrup: Callable[[Floats], Floats]
) -> Discretisation:
    """The integration's steps, changed so that no earthquake is moved from one bin to another."""
    magnitudes = tuple(float(edge) for edge in sums.edges.magnitude if math.isfinite(edge))
    quadrature, ln_step = steps.quadrature._replace(steps=steps.quadrature.steps + magnitudes), steps.ln_step
    if steps.median_only or sums.is_star:
        quadrature = quadrature._replace(panel=FINE_PANEL / math.ceil(request.accuracy))
        ln_step = FINE_LN_STEP / request.accuracy
    edges_km = np.array([edge for edge in _nudged(sums.edges.distance) if 0 < edge < math.inf])
    return steps._replace(
        quadrature=quadrature,
        ln_step=ln_step,
        distance_steps_km=(*steps.distance_steps_km, *filter(None, from_rrup(edges_km).tolist())),
        cuts_km=tuple(edges_km.tolist()),
        refinement=FINE_RUPTURES * steps.refinement,
        ln_refinement=FINE_RUPTURES * steps.ln_refinement,
        bin_refinement=FINE_RUPTURES * steps.bin_refinement,
    )


def _on_rock(
    ln_levels: Floats, imts: tuple[Imt, ...], soil: Soil | None
) -> Iterator[tuple[int, int, float, float]]:
    """For each target and measure, ln levels on rock, and the shares in which their rates make up its own."""
    for target, measure in np.argwhere(np.isfinite(ln_levels)).tolist():
        if soil is None:
            yield target, measure, ln_levels[target, measure], 1.0
            continue
        own = soil.amplification[imts[measure]]
        for epsilon, weight in zip(*normal_rule(), strict=True) if own.sigma.any() else [(0.0, 1.0)]:
            for _, ln_rock, sign in zip(*own.crossings(ln_levels[target, [measure]], epsilon), strict=True):
                yield target, measure, ln_rock, weight * sign


class _Sums:
    """One site's rates of exceedance, summed in each of the ways that are wanted, on (target, measure)."""

    def __init__(self, block: Block, asked: Disaggregation, shape: tuple[int, ...]) -> None:
        imts, self._periods = block.request.imts, len(block.request.return_periods)
        self.edges = edges_of(block.reach, asked)
        self.is_star = asked.epsilon == "star"
        self._spectrum = spectrum_of(imts)
        self._bins = np.zeros((*shape, *(len(edges) - 1 for edges in self.edges)))
        self._moments, self._beyond = np.zeros((3, *shape)), np.zeros(shape)
        # The first two moments of ln motion at each period, given the level at the conditioning period.
        self._conditional = np.zeros((2, self._periods, len(self._spectrum), len(self._spectrum)))
        # PGA is taken as the shortest period of the correlation model; past its range there is no spectrum.
        periods_s = np.array([imts[i].period_s or correlation.PERIODS_S.low for i in self._spectrum])
        held_s = np.clip(periods_s, *correlation.PERIODS_S)
        valid = np.outer(periods_s == held_s, periods_s == held_s)
        self._rho = np.where(valid, correlation.baker_jayaram_2008(held_s[:, None], held_s), np.nan)

    def add(
        self,
        contexts: RelationContexts,
        motions: list[Motion],
        earthquakes: Floats,
        levels: Iterator[tuple[int, int, float, float]],
    ) -> None:
        """`earthquakes` are the mean annual rates in the contexts, for each target and measure."""
        present = earthquakes.any(axis=0)
        earthquakes = earthquakes[:, present].reshape(*self._beyond.shape, -1)
        magnitude, rrup_km = (
            np.broadcast_to(contexts.columns[name], present.shape)[present] for name in ("mag", "rrup")
        )
        motions = [Motion(one.ln_median[present], one.sigma[present]) for one in motions]
        in_magnitude, off_magnitude = _bins(_nudged(self.edges.magnitude), magnitude)
        # The two nodes at an edge then lie clearly on either side of it.
        in_distance, off_distance = _bins(_nudged(self.edges.distance), rrup_km - STEP_GAP_KM / 2)
        shape, off = self._bins.shape[2:4], off_magnitude | off_distance
        cell = np.ravel_multi_index((in_magnitude, in_distance), shape)
        for target, measure, ln_level, share in levels if present.any() else ():
            z, weights = motions[measure].z(ln_level), share * earthquakes[target, measure]
            (p,) = exceedance(motions[measure], np.array([ln_level]), contexts.truncation)
            past, mean_epsilon = self._epsilon(z, p, contexts)
            # The outer bins take what lies beyond their edges.
            above = [
                np.bincount(cell, weights * part, math.prod(shape)) for part in (p, *past[1:-1], np.zeros(()))
            ]
            self._bins[target, measure] -= np.diff(above, axis=0).T.reshape(*shape, -1)
            self._beyond[target, measure] += weights @ np.where(off, p, p - past[0] + past[-1])
            rates = weights * p
            self._moments[:, target, measure] += rates @ magnitude, rates @ rrup_km, weights @ mean_epsilon
            if target < self._periods and measure in self._spectrum:
                self._condition(
                    motions, contexts.steps.median_only, target, self._spectrum.index(measure), rates, z
                )

    def variables(self, has_spectrum: bool) -> dict[str, Floats]:
        # A difference of two sums can be a rounding below zero.
        bins = np.maximum(self._bins, 0)
        total = bins.sum(axis=(2, 3, 4))
        found = {
            "disaggregation": bins / total[..., None, None, None],
            "share_beyond_edges": self._beyond / total,
        }
        mode = np.unravel_index(bins.reshape(*total.shape, -1).argmax(axis=-1), bins.shape[2:])
        for name, edges, moment, index in zip(Edges._fields, self.edges, self._moments, mode, strict=True):
            found |= {
                f"mean_{name}": moment / total,
                f"modal_{name}": np.where(total > 0, centres(edges)[index], np.nan),
            }
        mean, square = (
            self._conditional / total[: self._periods, self._spectrum, None] * (1 if has_spectrum else np.nan)
        )
        # A relation that counts at the conditioning period may lack another.
        mean = np.where(np.isfinite(mean), mean, np.nan)
        return found | {"cms": np.exp(mean), "cms_sigma": np.sqrt(np.maximum(square - mean**2, 0))}

    def _epsilon(self, z: Floats, p: Floats, contexts: RelationContexts) -> tuple[list[Floats], Floats]:
        """The part of each P that lies at or above each epsilon edge, and P times its mean epsilon."""
        edges = self.edges.epsilon
        if self.is_star or contexts.steps.median_only:
            # With no sigma there is no epsilon, and z stands for nothing.
            epsilon = np.where((p > 0) & (np.abs(z) < 1e3), z, 0) * self.is_star
            return [p * (epsilon >= edge) for edge in edges], p * epsilon
        low, high = cut_at(contexts.truncation or None)
        density = np.exp(-(np.clip(z, low, high) ** 2) / 2) - math.exp(-high * high / 2)
        past = [np.minimum(p, limit) for limit in exceedance(STANDARD_NORMAL, edges, contexts.truncation)]
        within = (math.erf(high / math.sqrt(2)) - math.erf(low / math.sqrt(2))) / 2
        return past, density / (math.sqrt(2 * math.pi) * within)

    def _condition(
        self, motions: list[Motion], median_only: bool, target: int, given: int, rates: Floats, z: Floats
    ) -> None:
        """At another period an earthquake gives ln median + rho z sigma, +- sigma sqrt(1 - rho^2)."""
        present = rates > 0
        rates, z = rates[present], z[present]
        for i, (measure, rho) in enumerate(zip(self._spectrum, self._rho[given], strict=True)):
            sigma = motions[measure].sigma[present] * (not median_only)
            mean = motions[measure].ln_median[present] + rho * z * sigma
            self._conditional[:, target, given, i] += (
                rates @ mean,
                rates @ (mean**2 + sigma**2 * (1 - rho**2)),
            )


def _nudged(edges: Floats) -> Floats:
    return np.append(edges[:-1] - NUDGE, edges[-1] + NUDGE)


def _bins(edges: Floats, values: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Each value's bin, with the outer bins taking what lies beyond; and which values do."""
    index = np.searchsorted(edges, values) - 1
    held = np.clip(index, 0, len(edges) - 2)
    return held, held != index
