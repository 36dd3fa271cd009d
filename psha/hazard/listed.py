"""The contexts of the direct and binned methods: a list of ruptures as each site sees them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.model import GroundMotionModel
from psha.hazard.collapsing import Listed, collapsed, joined, stable_order
from psha.hazard.discretisation import Discretisation, StepChange, finest
from psha.hazard.distance_limit import limit_magnitudes
from psha.hazard.exceedance import ExceedanceTable
from psha.hazard.grouping import (
    Block,
    GeometryKey,
    TermGroup,
    WeightedTerm,
    term_groups,
)
from psha.hazard.nodes import RelationContexts
from psha.model.sites import Conditions
from sources.directivity import contexts_of
from sources.floating import is_floating
from sources.ruptures import DIRECTIVITY, PROPERTIES, Columns, Contexts, RuptureSpacing, has_own_limit
from sources.sphere import Indices

# Contexts are laid out in rows of this many, each row of one site. The site's values are then a column that
# broadcasts along the row, and a relation works out its site terms once for each row.
ROW = 128
# A term of one magnitude has no other to smooth over the gaps between its ruptures, or its bins, so those are
# this many times as fine.
ONE_MAGNITUDE = 3
# The contexts are most of the work in a pool of this many sources, and in a job of many relations. There the
# classes and the bins are this many times as wide. The one loses scatter and the other adds it, and each
# moves a UHS by about 0.1%.
MANY_SOURCES, WIDER_CLASSES, WIDER_BINS = 10, 4 / 3, 2
# In such a pool, a fault's panels of magnitude are this many times as wide.
WIDER_PANELS = 2


class Geometry(NamedTuple):
    """One rupture set at some magnitudes. In a pool it has the annual `rates` of those, too."""

    key: GeometryKey
    magnitudes: tuple[float, ...]
    # Divides the spacing of its ruptures and the widths of their classes.
    finer: float
    rates: tuple[float, ...] | None = None
    # See `RuptureSpacing.condensed_magnitudes`.
    condensed_magnitudes: int = 0


class Pool(NamedTuple):
    """Terms whose ruptures are collapsed together, with v on (term, magnitude).

    It has one geometry, or those of the sources that are pooled in one term.
    """

    geometries: tuple[Geometry, ...]
    rows: Indices
    v: Floats


class ListedRates(NamedTuple):
    """Rates as a list. Each entry is a `share` of the earthquakes of one slot, on one `node` of one site.

    With a v on (term, slot), the slots are magnitudes. Without one, each slot is a term, and its rates are in
    the shares. The entries are in order of their `cell`, which is their place in an array on (slot, `sites`).
    """

    rows: Indices
    v: Floats | None
    sites: Indices
    cell: Indices
    node: Indices | slice
    share: Floats

    @property
    def slots(self) -> int:
        return len(self.rows) if self.v is None else self.v.shape[1]

    def times(self, table: ExceedanceTable, wanted: np.ndarray) -> Floats:
        p, cell = table.values.reshape(len(table.values), -1), self.cell
        starts = np.flatnonzero(np.diff(cell, prepend=-1))
        sums = np.zeros((self.slots * len(self.sites), len(p)))
        sums[cell[starts]] = np.add.reduceat(p[:, self.node] * self.share, starts, axis=1).T
        by_slot = sums.reshape(self.slots, len(self.sites), -1)[:, wanted]
        return by_slot if self.v is None else np.tensordot(self.v, by_slot, 1)

    def weighted(self, weights: Floats, shape: tuple[int, ...]) -> Floats:
        result = np.zeros((len(weights), *shape))
        by_slot = weights if self.v is None else weights @ self.v
        result.reshape(len(weights), -1)[:, self.node] = by_slot[:, self.cell] * self.share
        return result


class InRows(NamedTuple):
    """The contexts of some pools, as `columns` on (row, ROW), with the site of each row."""

    columns: Columns
    site: Indices
    # By a pool's geometries: its contexts, and the node that each of those has become.
    placed: dict[tuple[Geometry, ...], tuple[Listed, Indices]]
    # The lists of rates that have been made for them, which the relations of a region share.
    lists: dict[object, ListedRates]


def listed_contexts(
    terms: Sequence[tuple[WeightedTerm, bool]], block: Block, change: StepChange
) -> Iterator[RelationContexts]:
    """Each term comes with whether it is to be binned."""
    families: dict[object, dict[tuple[GroundMotionModel, Conditions, bool], list[WeightedTerm]]] = {}
    for one, is_binned in terms:
        _, region, relation, conditions = one.term
        kind = region, conditions.truncation, block.discretisation(one.term).median_only
        # Only the relations that have directivity need each rupture at each of its hypocentres.
        by_hypocentre = "directivity" in relation.declaration.inputs
        families.setdefault((kind, by_hypocentre, conditions.cav), defaultdict(list))[
            relation, conditions, is_binned
        ].append(one)
    for family in families.values():
        # The relations of a region take the finest of their steps, and so can share their contexts.
        steps = change(finest(block.discretisation(own[0].term) for own in family.values()), np.asarray)
        read = {"rrup"}.union(*(relation.declaration.inputs for relation, *_ in family))
        needs = (PROPERTIES | DIRECTIVITY) & read
        for (relation, conditions, is_binned), own in family.items():
            pools = list(_pools(own, steps, block))
            distinct = tuple(dict.fromkeys(one.geometries for one in pools))
            if not (rows := block.once(_in_rows, distinct, steps._replace(only_outside=False), needs)):
                continue
            values = conditions.read_by(relation, block.sites.numbers)
            finer = max(geometry.finer for one in distinct for geometry in one)
            finer /= WIDER_BINS if block.has_many_relations or min(map(len, distinct)) >= MANY_SOURCES else 1
            yield RelationContexts(
                relation,
                rows.columns | {name: own[rows.site, None] for name, own in values.items()},
                (len(rows.site), ROW),
                conditions.truncation,
                steps._replace(bin_refinement=finer * steps.bin_refinement),
                _listed_rates([one for one in pools if one.geometries in rows.placed], rows),
                is_binned,
                columns_key=(id(rows), conditions),
            )


def _pools(terms: Sequence[WeightedTerm], steps: Discretisation, block: Block) -> Iterator[Pool]:
    def groups(some: Iterable[WeightedTerm]) -> Iterator[tuple[Geometry, TermGroup]]:
        for group in term_groups(some, steps.quadrature, False, partial(limit_magnitudes, block)):
            is_single = np.count_nonzero(group.v, axis=2).max() == 1 and not (
                steps.median_only or group.is_part
            )
            yield (
                Geometry(group.key, tuple(group.magnitudes.tolist()), ONE_MAGNITUDE if is_single else 1),
                group,
            )

    by_row = defaultdict(list)
    for term in terms:
        by_row[term.row, term.weight].append(term)
    for geometry, group in groups(some[0] for some in by_row.values() if len(some) == 1):
        yield Pool((geometry,), group.rows, group.v[:, 0])
    for (row, weight), some in by_row.items():
        if len(some) > 1:
            # The weight stays out of the geometries, so that the parts of a mixture can share them.
            each = groups(term._replace(weight=1.0) for term in some)
            geometries = tuple(one._replace(rates=tuple(group.v[0, 0].tolist())) for one, group in each)
            if len(geometries) >= MANY_SOURCES and not (steps.median_only or steps.cuts_km):
                geometries = tuple(map(_with_condensed_magnitudes, geometries))
            if geometries:
                yield Pool(geometries, np.array([row]), np.full((1, len(_magnitudes(geometries))), weight))


@lru_cache(maxsize=20_000)
def _with_condensed_magnitudes(geometry: Geometry) -> Geometry:
    """A fault of a large pool, with fewer magnitudes that stand for its own."""
    key, own, _, rates, _ = geometry
    if not (rates and any(rates) and is_floating(key.rupture_set)):
        return geometry
    rule = key.quadrature._replace(panel=WIDER_PANELS * key.quadrature.panel)
    fewer, their_rates = (part.tolist() for part in rule.condensed(np.array(own), np.array(rates)))
    if len(fewer) == len(own):
        return geometry
    return geometry._replace(
        magnitudes=(*own, *fewer), rates=(*rates, *their_rates), condensed_magnitudes=len(fewer)
    )


def _magnitudes(geometries: Sequence[Geometry]) -> Floats:
    if len(geometries) == 1:
        return np.array(geometries[0].magnitudes)
    return np.unique(np.round(np.concatenate([one.magnitudes for one in geometries]), 10))


def _contexts(
    block: Block, geometries: tuple[Geometry, ...], steps: Discretisation, needs: frozenset[str]
) -> Listed | None:
    """The contexts of a pool as flat arrays, or None if no rupture is within the limit."""
    common, wider = (
        _magnitudes(geometries),
        WIDER_CLASSES if block.has_many_relations or len(geometries) >= MANY_SOURCES else 1,
    )

    # With any of these, it matters on which side of some distance each cell lies.
    is_smooth = not (steps.median_only or steps.cuts_km or steps.distance_steps_km)

    def parts() -> Iterator[tuple[Contexts, RuptureSpacing]]:
        for key, own, finer, rates, condensed_magnitudes in geometries:
            refinement = steps.refinement if key.rupture_set.about_epicentres else steps.ln_refinement
            spacing = steps._replace(refinement=finer * refinement).for_ruptures(key.limit_km, needs)
            spacing = spacing._replace(condensed_magnitudes=condensed_magnitudes, merges_far_cells=is_smooth)
            of_classes = spacing._replace(refinement=finer * steps.bin_refinement / wider)
            greatest_km = key.limit_km
            if has_own_limit(key.rupture_set) and not (key.by_magnitude and key.by_magnitude.shares):
                of_classes, greatest_km = of_classes._replace(limit_km=np.inf), None
            magnitudes, by_magnitude = np.array(own), np.array(rates or ())
            place = np.searchsorted(common, magnitudes - 1e-10)
            by_group = key.recurrences and key.group_rates[1]
            for part in contexts_of(key.rupture_set, block.sites.positions, magnitudes, spacing):
                share = part.share * by_magnitude[part.magnitude] if rates else part.share
                if isinstance(by_group, np.ndarray):
                    share = share * by_group[part.group, part.magnitude]
                if key.by_magnitude:
                    limit_km = key.by_magnitude.limits_km(magnitudes, greatest_km)[part.magnitude]
                    share = share * ((limit_km > 0) & (part.columns["rrup"] <= limit_km))
                yield part._replace(magnitude=place[part.magnitude], share=share), of_classes

    found = collapsed(parts(), steps.distance_steps_km)
    return found and found._replace(columns=found.columns | {"mag": common[found.magnitude]})


def _in_rows(
    block: Block, pools: tuple[tuple[Geometry, ...], ...], steps: Discretisation, needs: frozenset[str]
) -> InRows | None:
    # A pool of several geometries is large, and in no other combination, so it is not kept.
    each = (
        _contexts(block, one, steps, needs) if len(one) > 1 else block.once(_contexts, one, steps, needs)
        for one in pools
    )
    parts = {geometries: part for geometries, part in zip(pools, each, strict=True) if part}
    if not parts:
        return None
    whole = joined(list(parts.values()))
    order, counts = stable_order(whole.site), np.bincount(whole.site)
    rows, ends = -(-counts // ROW), np.cumsum(counts)
    # The rest of a site's last row repeats its last context, and has no rate.
    source, nodes = np.repeat(order[ends - 1], rows * ROW), np.empty_like(order)
    nodes[order] = np.arange(len(order)) + np.repeat(ROW * (np.cumsum(rows) - rows) - (ends - counts), counts)
    source[nodes] = np.arange(len(order))
    columns = {name: own.take(source).reshape(-1, ROW) for name, own in whole.columns.items()}
    places = np.split(nodes, np.cumsum([len(part.site) for part in parts.values()])[:-1])
    placed = {
        geometries: (part._replace(columns={}), own)
        for (geometries, part), own in zip(parts.items(), places, strict=True)
    }
    return InRows(columns, np.repeat(np.arange(len(rows)), rows), placed, {})


def _listed_rates(pools: Sequence[Pool], in_rows: InRows) -> list[ListedRates]:
    """Each pool of several terms has a list. Those of one term each, which may be thousands, share one."""
    found, singles = [], [pool for pool in pools if len(pool.rows) == 1]
    for some in filter(None, (*([pool] for pool in pools if len(pool.rows) > 1), singles)):
        rows = np.unique([pool.rows[0] for pool in some]) if some is singles else some[0].rows
        slots = np.searchsorted(rows, [pool.rows[0] for pool in some]).tolist() if some is singles else None
        key = tuple(slots or ()), *((pool.geometries, pool.v.tobytes()) for pool in some)
        if key not in in_rows.lists:
            in_rows.lists[key] = _rates(some, slots, in_rows)
        found.append(in_rows.lists[key]._replace(rows=rows))
    return found


def _rates(pools: Sequence[Pool], slots: list[int] | None, in_rows: InRows) -> ListedRates:
    """The list of pools that have one slot each, or of one pool whose slots are its magnitudes."""
    parts, entries = [in_rows.placed[pool.geometries] for pool in pools], []
    is_reached = np.bincount(np.concatenate([np.flatnonzero(np.bincount(one.site)) for one, _ in parts])) > 0
    sites, place = np.flatnonzero(is_reached), np.cumsum(is_reached) - 1
    for k, (contexts, nodes) in enumerate(parts):
        slot, rate = (slots[k], pools[k].v[0].take(contexts.magnitude)) if slots else (contexts.magnitude, 1)
        entries.append((slot * len(sites) + place.take(contexts.site), nodes, contexts.share * rate))
    cell, node, share = map(np.concatenate, zip(*entries, strict=True))
    if slots == [0] and len(in_rows.placed) == 1:
        # Such is a map's list. With an entry for every node, the nodes need not be looked up.
        cell, everywhere = (
            np.repeat(place[in_rows.site], ROW),
            np.bincount(node, share, ROW * len(in_rows.site)),
        )
        return ListedRates(
            pools[0].rows, None, sites, cell, slice(None), everywhere.astype(float, copy=False)
        )
    order = stable_order(cell)
    return ListedRates(
        pools[0].rows, None if slots else pools[0].v, sites, cell[order], node[order], share[order]
    )
