"""The disaggregation at one site: by source and relation, by bin, and the conditional spectra."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import product

import numpy as np

from gmpe.imt import Floats
from gmpe.model import Motion
from psha.hazard.cav_filter import at_nodes
from psha.hazard.convolution import soil_groups
from psha.hazard.disaggregation.bins import Bins, edges_of, ending_at_edges
from psha.hazard.disaggregation.conditional import ConditionalSpectra
from psha.hazard.disaggregation.exceedances import epsilon_star, exceedances
from psha.hazard.exceedance import TABLE_SIZE, ExceedanceTable
from psha.hazard.grouping import Block
from psha.hazard.integral import exceedance_rates, ground_motions, rupture_contexts
from psha.hazard.nodes import Nodes, RelationContexts, Shift
from psha.hazard.occurrence import Members
from psha.model.model import HazardModel
from psha.model.request import Disaggregation, spectrum_of
from psha.model.sites import Soil

# What is averaged over the exceedances of each source.
MEANS = ("magnitude", "distance", "epsilon", "epsilon_star", "sigma")


def at_site(model: HazardModel, block: Block, asked: Disaggregation, ln_levels: Floats) -> dict[str, Floats]:
    """`ln_levels` is on (target, measure), as each variable is after any axis of sources or relations.

    A level that is NaN is skipped, and its variables are NaN.
    """
    members, imts = Members(model.terms), block.request.imts
    sums, contexts = _Sums(block, asked, ln_levels, len(members)), []
    if np.isfinite(ln_levels).any():
        change = partial(ending_at_edges, edges_of(block.reach, asked), asked.is_star, block.request)
        contexts = rupture_contexts(members, block, change, by_earthquake=True)
    nodes = list(ground_motions(contexts, imts))
    # The weight of a member's earthquakes is that of its paths, times what its occurrence makes of its rate.
    probabilities = np.transpose([model.terms.at(imt).probability for imt in imts])[:, None]
    factors = np.ones((len(members), *ln_levels.shape))
    if not all(term.source.is_poisson for term in model.terms):
        rates = _member_rates(members, block, nodes, ln_levels)
        np.divide(members.contributions(rates), rates, factors, where=rates > 0)
    weights = probabilities[members.owners] * factors

    # Which members have each soil at this site, and which are on rock.
    ground = np.full(len(members), None)
    for own_soil, rows, _ in soil_groups(members, block.sites):
        ground[rows] = own_soil
    for soil, (k, one) in product(dict.fromkeys(ground), enumerate(contexts)):
        sums.add(one, [own[k].motion for own in nodes], weights, np.equal(ground, soil), soil)

    with np.errstate(invalid="ignore", divide="ignore"):
        shares = members.by_term(weights * sums.by_member[:, 0])
        shares /= shares.sum(axis=0)
        return {
            **sums.variables(),
            "disaggregation_by_source": model.by_source(shares),
            "disaggregation_by_relation": model.by_relation(shares),
            **_means(model, members.by_term(factors[:, None] * sums.by_member), probabilities),
        }


def _member_rates(
    members: Members, block: Block, nodes: Sequence[Sequence[Nodes]], ln_levels: Floats
) -> Floats:
    """The annual rates of exceedance on (member, target, measure)."""
    rates, unshifted = np.zeros((len(members), *ln_levels.shape)), Shift(0.0, np.arange(len(members)))
    for measure, imt in enumerate(block.request.imts):
        known = np.isfinite(ln_levels[:, measure])
        rising, index = np.unique(ln_levels[known, measure], return_inverse=True)
        if rising.size:
            function = exceedance_rates(nodes[measure], members, [unshifted], imt, block)
            rates[:, known, measure] = function(rising, np.zeros(1, np.intp))[:, 0, index]
    return rates


def _means(model: HazardModel, by_term: Floats, probabilities: Floats) -> dict[str, Floats]:
    """The mean events, from each term's rate and its moments, on (term, quantity, target, measure)."""
    by_source = model.by_source(probabilities[:, None] * by_term).swapaxes(0, 1)
    whole = by_source.sum(axis=1)
    found = {f"mean_{name}": whole[k] / whole[0] for k, name in enumerate(MEANS[:3], 1)}
    total = np.where(by_source[0] > 0, by_source[0], np.nan)
    found |= {f"mean_{name}_by_source": by_source[k] / total for k, name in enumerate(MEANS, 1)}
    # Sigma takes the weights of the tree. Shares of the rate would favour the relations with most scatter.
    weights = probabilities * (by_term[:, 0] > 0)
    sigmas = by_term[:, -1] / np.where(weights > 0, by_term[:, 0], np.inf)
    return found | {"mean_sigma_by_source": model.by_source(weights * sigmas) / model.by_source(weights)}


class _Sums:
    """One site's rates of exceedance, summed in each of the ways that are wanted."""

    def __init__(self, block: Block, asked: Disaggregation, ln_levels: Floats, members: int) -> None:
        self._imts, self._ln_levels, self._is_star = block.request.imts, ln_levels, asked.is_star
        self._spectrum = spectrum_of(self._imts) if asked.by_bin else []
        edges = edges_of(block.reach, asked)
        self._bins = Bins(edges, asked.is_star, ln_levels.shape) if asked.by_bin else None
        self._conditional = ConditionalSpectra(
            [self._imts[i].period_s for i in self._spectrum], len(ln_levels)
        )
        # Each member's rate of exceedance, and that rate times each of `MEANS`.
        self.by_member = np.zeros((members, 1 + len(MEANS), *ln_levels.shape))

    def add(
        self,
        contexts: RelationContexts,
        motions: Sequence[Motion],
        weights: Floats,
        is_counted: np.ndarray,
        soil: Soil | None,
    ) -> None:
        """Add one relation's earthquakes, for the members that have `soil`.

        `motions` are on rock, for each measure. `weights` are on (member, target, measure).
        """

        # Only a source that is not Poisson, or a tree that differs by measure, has a new set of weights.
        @lru_cache(maxsize=1)
        def annual_rates(key: bytes) -> Floats:
            own = np.frombuffer(key)[None] * is_counted
            return np.ravel(sum(one.weighted(own[:, one.rows], contexts.shape) for one in contexts.rates))

        if not (present := np.flatnonzero(annual_rates(np.ones(len(weights)).tobytes()))).size:
            return
        magnitude, rrup_km = (
            np.broadcast_to(contexts.columns[name], contexts.shape).ravel()[present]
            for name in ("mag", "rrup")
        )
        placed = self._bins and self._bins.placed(magnitude, rrup_km)
        on_rock = at_nodes(motions, present)
        soils = [soil.amplification[imt] if soil else None for imt in self._imts]
        at_surface = [own.surface(one) if own else one for own, one in zip(soils, on_rock, strict=True)]
        spectra = Motion(
            np.transpose([at_surface[i].ln_median for i in self._spectrum]).copy(),
            np.transpose([at_surface[i].sigma for i in self._spectrum]).copy()
            * (not contexts.steps.median_only),
        )

        for measure, targets in self._batches(contexts):
            values = np.zeros((1 + len(MEANS), len(targets), len(present)))
            for k, target in enumerate(targets):
                ln_level, (p, _, _, epsilon, star, sigma) = self._ln_levels[target, measure], values[:, k]
                rates = annual_rates(weights[:, target, measure].tobytes())[present]
                for found in exceedances(contexts, on_rock[measure], ln_level, soils[measure], self._is_star):
                    p += found.share * found.p
                    epsilon += found.share * found.epsilon_moment
                    if self._bins and placed:
                        self._bins.add((target, measure), contexts, placed, rates, found)
                values[1:3, k] = p * magnitude, p * rrup_km
                star += p * epsilon_star(at_surface[measure], ln_level)
                sigma += p * at_surface[measure].sigma
                if measure in self._spectrum:
                    self._conditional.add(target, self._spectrum.index(measure), ln_level, rates * p, spectra)
            self._add_by_member(contexts, present, values, is_counted, targets, measure)

    def _batches(self, contexts: RelationContexts) -> Iterator[tuple[int, list[int]]]:
        """Each measure, with as many of its targets at a time as memory allows."""
        size = max(1, TABLE_SIZE // ((1 + len(MEANS)) * contexts.shape[0] * contexts.shape[1]))
        for measure, ln_levels in enumerate(self._ln_levels.T):
            targets = np.flatnonzero(np.isfinite(ln_levels)).tolist()
            yield from ((measure, targets[start : start + size]) for start in range(0, len(targets), size))

    def _add_by_member(
        self,
        contexts: RelationContexts,
        present: np.ndarray,
        values: Floats,
        is_counted: np.ndarray,
        targets: list[int],
        measure: int,
    ) -> None:
        """Sum `values`, on (quantity, target, node that is present), with each member's annual rates."""
        everywhere = np.zeros((len(values) * len(targets), *contexts.shape))
        everywhere.reshape(len(everywhere), -1)[:, present] = values.reshape(len(everywhere), -1)
        table, sums = ExceedanceTable.holding(everywhere), np.zeros((len(is_counted), len(everywhere)))
        for own in contexts.rates:
            sums[own.rows] += own.times(table, np.ones(1, bool))[:, 0]
        self.by_member[..., targets, measure] += (sums * is_counted[:, None]).reshape(-1, *values.shape[:2])

    def variables(self) -> dict[str, Floats]:
        found = self._bins.variables() if self._bins else {}
        return found | (self._conditional.variables() if self._spectrum else {})
