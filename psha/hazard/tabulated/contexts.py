"""The contexts of the tabulated method: a grid of magnitudes and distances, with rates on it as v times G.

v belongs to the recurrence and G to the geometry and the sites, so a branch on one leaves the other as it is.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.model import GroundMotionModel
from psha.hazard.discretisation import (
    Discretisation,
    DistanceNodes,
    StepChange,
    common_magnitudes,
    onto,
)
from psha.hazard.exceedance import ExceedanceTable, MedianOnlyTable
from psha.hazard.grouping import Block, GeometryKey, WeightedTerm, term_groups
from psha.hazard.listed import WIDER_BINS, ListedRates
from psha.hazard.nodes import RelationContexts
from psha.hazard.tabulated.finite_distances import Epicentres, finite_distribution, spread_epicentres
from psha.hazard.tabulated.point_distances import DistanceDistribution, point_distribution
from psha.model.sites import Conditions
from sources.distributed import DistributedSeismicity, converted_km
from sources.recurrence import Quadrature
from sources.ruptures import RuptureSpacing
from sources.sphere import Indices

# Stands in where G does not depend on magnitude, so that all quadratures share it.
ANY_QUADRATURE = Quadrature(1)
# Finite ruptures have been smoothed over a lattice already, and can do with distance nodes this much wider.
FINITE_WIDENING = 2
# A cubic between ln levels this far apart gives a table's curves to 0.01%. A truncation puts corners in
# those of a few epicentres.
LEVEL_STEP, CORNER_LEVEL_STEP = 0.07, 0.015
# For up to this many terms and sites, binning a table's rates is several times as fast as finding P at each
# of its nodes. It adds 0.1% to a UHS, so only a job of many relations does it.
FEW_CURVES = 100

# Some of a block's sites, or None for all of them.
SiteClass = tuple[int, ...] | None


class TableKey(NamedTuple):
    """What a table depends on: a relation, and everything that it reads but magnitude and distance."""

    relation: GroundMotionModel
    fixed: tuple[tuple[str, float], ...]
    sites: SiteClass
    truncation: float | None
    region: str
    is_finite: bool
    # A disaggregation by Rrup needs a table on any other distance for each depth.
    depth_km: float = 0.0


class FactoredRates(NamedTuple):
    """Rates as v on (term, group, magnitude) times G on (site, group, distance from the node `first` on).

    Where G depends on magnitude, its groups are the table's `magnitudes`, and v is on (term, group).
    """

    rows: Indices
    v: Floats
    sites: Indices
    first: int
    g: Floats
    magnitudes: Indices | None = None

    def times(self, table: ExceedanceTable, wanted: np.ndarray) -> Floats:
        g = self.g if wanted.all() else self.g[wanted]
        if self.magnitudes is None:
            return table.product(self.v, g, self.first)
        return np.tensordot(self.v, table.by_magnitude(self.magnitudes, g, self.first), 1)

    def weighted(self, weights: Floats, shape: tuple[int, ...]) -> Floats:
        result, v = np.zeros((len(weights), *shape)), np.tensordot(weights, self.v, 1)
        distances = slice(self.first, self.first + self.g.shape[2])
        if self.magnitudes is None:
            result[..., distances] = v.swapaxes(1, 2) @ self.g[0]
        else:
            result[:, self.magnitudes, distances] = v[..., None] * self.g[0]
        return result


def tabulated_contexts(
    terms: Sequence[WeightedTerm], block: Block, change: StepChange, by_depth: bool
) -> Iterator[RelationContexts]:
    tables: dict[TableKey, list[WeightedTerm]] = defaultdict(list)
    for term in terms:
        for key, share in _tables_of(term, block, by_depth):
            tables[key].append(share)
    for key, own in tables.items():
        metric = key.relation.declaration.distance
        steps = change(block.discretisation(own[0].term), partial(converted_km, "rrup", metric, key.depth_km))
        if key.is_finite:
            # The nodes follow the lattice, so that relations of like sigma share both.
            steps = steps._replace(
                ln_step=FINITE_WIDENING * steps.ln_step * steps.ln_refinement / steps.refinement
            )
        magnitudes, rates = _factored_rates(key, own, block, steps)
        if rates:
            first, end = min(one.first for one in rates), max(one.first + one.g.shape[2] for one in rates)
            distances_km = steps.nodes.distances_km[first:end]
            columns = {name: np.array(value) for name, value in key.fixed}
            columns |= {
                "mag": magnitudes[:, None],
                "rrup": converted_km(metric, "rrup", key.depth_km, distances_km),
                metric: distances_km,
            }
            rates = [one._replace(first=one.first - first) for one in rates]
            shape = len(magnitudes), end - first
            columns_key = tuple((name, own.tobytes()) for name, own in columns.items())
            found = RelationContexts(
                key.relation, columns, shape, key.truncation, steps, rates, columns_key=columns_key
            )
            if steps.median_only:
                yield found._replace(table=MedianOnlyTable)
            elif (
                block.has_many_relations
                and not by_depth
                and len(own) * len(own[0].term.conditions.vs30) <= FEW_CURVES
            ):
                wide = steps._replace(bin_refinement=steps.bin_refinement / WIDER_BINS)
                yield found._replace(steps=wide, rates=[_listed(rates, shape)], is_binned=True)
            else:
                are_many = all(one.term.source.rupture_set.about_epicentres.is_collapsible for one in own)
                level_step = CORNER_LEVEL_STEP if key.truncation and not are_many else LEVEL_STEP
                yield found._replace(level_step=level_step / steps.ln_refinement)


def _listed(factored: Sequence[FactoredRates], shape: tuple[int, int]) -> ListedRates:
    """The same rates as a list, with a slot for each term."""
    rows, sites = (np.unique(np.concatenate([one[k] for one in factored])) for k in (0, 2))
    rates = np.zeros((len(rows), len(sites), *shape))
    for one in factored:
        for g, site in zip(one.g, np.searchsorted(sites, one.sites), strict=True):
            rates[np.searchsorted(rows, one.rows), site] += one._replace(g=g[None]).weighted(
                np.eye(len(one.rows)), shape
            )
    cell, node = np.nonzero(flat := rates.reshape(-1, math.prod(shape)))
    return ListedRates(rows, None, sites, cell, node, flat[cell, node])


def _tables_of(whole: WeightedTerm, block: Block, by_depth: bool) -> Iterator[tuple[TableKey, WeightedTerm]]:
    """A term's share in each table that it needs: one for each class of site and each rake that is read."""
    row, weight, term = whole
    seismicity, truncation = term.source.rupture_set.about_epicentres, term.conditions.truncation
    assert seismicity
    for relation, fixed, sites in block.once(site_classes, term.relation, term.conditions):
        declared = relation.declaration
        rakes = (
            dict.fromkeys(plane.rake for plane in seismicity.planes) if "rake" in declared.inputs else [0.0]
        )
        for rake in rakes:
            own, share = seismicity if len(rakes) == 1 else seismicity.with_rake(rake), weight
            key = TableKey(
                relation, (*fixed, ("rake", rake)), sites, truncation, term.region, bool(own.rupture_size)
            )
            if not own.rupture_size:
                # Nothing else about a point rupture's plane matters, so all such terms share their distances.
                share *= math.fsum(plane.probability for plane in own.planes)
                own = DistributedSeismicity(own.geometry, own.depths_km)
            parts = [(key, own)]
            if by_depth and declared.distance != "rrup":
                parts = [
                    (key._replace(depth_km=one[0]), replace(own, depths_km=(one,))) for one in own.depths_km
                ]
            for own_key, part in parts:
                source = replace(term.source, rupture_set=part)
                yield own_key, WeightedTerm(row, share, term._replace(source=source, relation=relation))


def site_classes(
    block: Block, relation: GroundMotionModel, conditions: Conditions
) -> list[tuple[GroundMotionModel, tuple[tuple[str, float], ...], SiteClass]]:
    """The sites that are alike to a relation, with the relation for them and the values that it reads."""
    values = conditions.read_by(relation, block.sites.numbers)
    if not values:
        return [(relation, (), None)]
    classes, at_site = defaultdict(list), cache(relation.at_site)
    for site, row in enumerate(np.transpose(list(values.values())).tolist()):
        # Only one and the same NaN makes keys equal.
        own = {name: math.nan if math.isnan(v) else v for name, v in zip(values, row, strict=True)}
        variant = at_site(own["vs30"]) if "vs30" in own else relation
        classes[variant, tuple(item for item in own.items() if item[0] in variant.declaration.inputs)].append(
            site
        )
    return [(*key, tuple(sites) if len(classes) > 1 else None) for key, sites in classes.items()]


def _factored_rates(
    table: TableKey, terms: list[WeightedTerm], block: Block, steps: Discretisation
) -> tuple[Floats, list[FactoredRates]]:
    groups = list(term_groups(terms, steps.quadrature, may_keep_groups=True))
    if not groups:
        return np.empty(0), []
    # From every source, reached or not, so that a site's result does not depend on its block.
    magnitudes, rates = common_magnitudes([group.magnitudes for group in groups], steps.quadrature), []
    axis = table.sites, table.relation.declaration.distance, steps.nodes
    for key, rows, own, v, _ in groups:
        if not key.recurrences and key.rupture_set.has_point_ruptures:
            if g := block.once(
                _distribution, key._replace(quadrature=ANY_QUADRATURE), *axis, (), RuptureSpacing()
            ):
                rates.append(FactoredRates(rows, onto(magnitudes, own, v), *g))
            continue
        used = np.flatnonzero(onto(magnitudes, own, np.ones(len(own))))
        v = v[:, 0, :1] * np.ones(len(used)) if key.recurrences else onto(magnitudes, own, v[:, 0])[:, used]
        spacing = steps.for_ruptures(key.limit_km, frozenset())
        if g := block.once(_distribution, key, *axis, tuple(magnitudes[used].tolist()), spacing):
            rates.append(FactoredRates(rows, v, *g, used))
    return magnitudes, rates


def _distribution(
    block: Block,
    key: GeometryKey,
    sites: SiteClass,
    metric: str,
    nodes: DistanceNodes,
    magnitudes: tuple[float, ...],
    spacing: RuptureSpacing,
) -> DistanceDistribution | None:
    """G. `magnitudes` and `spacing` are given where it depends on them."""
    seismicity = key.rupture_set.about_epicentres
    assert seismicity
    if seismicity.rupture_size:
        # Rounded up, so that the variants and relations of a source share their epicentres.
        m_max, own = math.ceil(2 * magnitudes[-1]) / 2, magnitudes if key.recurrences else ()
        epicentres = block.once(
            _epicentres, key if own else key._replace(quadrature=ANY_QUADRATURE), sites, m_max, own, spacing
        )
        g = finite_distribution(epicentres, np.array(magnitudes), metric, nodes, spacing)
    else:
        vectors, group_rates = _vectors(block, sites), _group_rates(key, magnitudes)
        g = point_distribution(seismicity, vectors, metric, nodes, key.limit_km, key.groups, group_rates)
    return g if g is None or sites is None else g._replace(sites=np.array(sites)[g.sites])


def _epicentres(
    block: Block,
    key: GeometryKey,
    sites: SiteClass,
    m_max: float,
    magnitudes: tuple[float, ...],
    spacing: RuptureSpacing,
) -> Epicentres:
    seismicity = key.rupture_set.about_epicentres
    assert seismicity
    return spread_epicentres(
        seismicity, _vectors(block, sites), m_max, _group_rates(key, magnitudes), spacing
    )


def _vectors(block: Block, sites: SiteClass) -> Floats:
    return block.sites.positions.vectors[slice(None) if sites is None else np.array(sites)]


def _group_rates(key: GeometryKey, magnitudes: tuple[float, ...]) -> Floats | None:
    if key.recurrences is None:
        return None
    return onto(np.array(magnitudes), *key.group_rates)
