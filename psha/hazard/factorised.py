"""rate(x) = sum over m and r of v(m) G(r) P(x | m, r), with each factor computed once and shared.

v belongs to the recurrence, G to the geometry and the sites, and P to the relation.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.model import GroundMotionModel, Motion
from psha.hazard.exceedance import SharpTable, SmoothTable
from psha.hazard.footprint import Footprint, footprint
from psha.hazard.nodes import STEP_GAP_KM, Resolution, common_magnitudes, onto, resolution
from psha.hazard.terms import Term
from psha.job.job import Job, Setting
from sources.geometry import Geometry
from sources.recurrence import Quadrature, Recurrence
from sources.source import Distribution
from sources.sphere import Indices, unit_vectors

# Entries of P that are held at once.
TABLE_SIZE = 8_000_000
# Medians and sigmas that are kept from one set of levels to the next.
MOST_MOTIONS = 32


class TableKey(NamedTuple):
    """What a table of P depends on: a relation, with everything that it reads but magnitude and distance."""

    model: GroundMotionModel
    fixed: tuple[tuple[str, float], ...]
    truncation: float | None
    region: str
    # Where the table is on a horizontal distance and is made for one depth alone, that depth.
    depth_km: float = 0.0


class Place(NamedTuple):
    """What G depends on, besides the table's nodes. `sites` are those of one site class."""

    geometry: Geometry
    depths_km: Distribution
    limit_km: float | None
    sites: tuple[int, ...] | None
    groups: int
    # Set where so many recurrences share the geometry that G is made for each magnitude instead.
    mixed: tuple[Recurrence, ...] | None


class Product(NamedTuple):
    """Terms that share one G, with v on (term, group, magnitude)."""

    rows: Indices
    v: Floats
    g: Footprint


class Batch(NamedTuple):
    """Everything that meets one table."""

    key: TableKey
    steps: Resolution
    magnitudes: Floats
    products: list[Product]

    @property
    def nodes(self) -> slice:
        """Those that have weight, and one more on each side, by which the audit sees how P curves."""
        return slice(
            max(min(p.g.first for p in self.products) - 1, 0), max(p.g.end for p in self.products) + 1
        )

    @property
    def distances_km(self) -> Floats:
        return self.steps.distances_km[self.nodes]

    def outside_range(self) -> np.ndarray:
        """On (magnitude, node), whether the relation is outside what it declares."""
        declared = self.key.model.declaration
        mags, distances_km = self.magnitudes[:, None], self.distances_km
        off_magnitude = np.abs(mags - np.clip(mags, *declared.magnitudes)) > 1e-9
        return off_magnitude | (
            np.abs(distances_km - np.clip(distances_km, *declared.distances_km)) > STEP_GAP_KM / 2
        )

    def weights(self, probability: Floats, sites: slice) -> Floats:
        """The mean annual rates of earthquakes, v G, on (site, magnitude, node)."""
        first, parts = self.nodes.start, []
        for rows, v, g in self.products:
            low, high = np.searchsorted(g.sites, (sites.start, sites.stop))
            if high > low:
                parts.append((np.tensordot(probability[rows], v, 1), g, slice(low, high)))
        v = np.concatenate([np.zeros((0, len(self.magnitudes))), *(part[0] for part in parts)])
        stacked, start = np.zeros((sites.stop - sites.start, len(v), len(self.distances_km))), 0
        for own, g, kept in parts:
            stacked[
                g.sites[kept] - sites.start, start : start + len(own), g.first - first : g.end - first
            ] = g.weights[kept]
            start += len(own)
        return v.T @ stacked

    def add_by_row(self, result: Floats, probability: Floats, exceedance: Floats, site: int) -> None:
        """Each term's part of the mean rate at one site, from P on (magnitude, node)."""
        first = self.nodes.start
        for rows, v, g in self.products:
            for weights in g.weights[g.sites == site]:
                by_magnitude = weights @ exceedance[:, g.first - first : g.end - first].T
                result[rows] += probability[rows] * (v * by_magnitude).sum(axis=(1, 2))

    def motion(self, imt: Imt) -> Motion:
        model = self.key.model
        scenarios = {"mag": self.magnitudes[:, None], model.declaration.distance: self.distances_km}
        return model.evaluate(imt, scenarios | dict(self.key.fixed))

    def add_rates(self, result: Floats, motion: Motion, ln_levels: Floats, position: Indices) -> None:
        """`position` is each of the block's sites' place in `result`, or -1."""
        sharp, first = self.steps.sharp, self.nodes.start
        size = len(ln_levels) if sharp else max(1, TABLE_SIZE // motion.sigma.size)
        for start in range(0, len(ln_levels), size):
            levels = slice(start, start + size)
            some = ln_levels[levels]
            table = SharpTable(motion, some) if sharp else SmoothTable(motion, some, self.key.truncation)
            for rows, v, g in self.products:
                if (kept := position[g.sites] >= 0).any():
                    rates = table.rates(v, g.weights if kept.all() else g.weights[kept], g.first - first)
                    result[rows[:, None], position[g.sites[kept]], levels] += rates


# A change to the steps of integration, given a table's `depth_km`.
Adjustment = Callable[[Resolution, float], Resolution]
# A term, by its row, with its share in one table and the sites and depths that it has there.
Member = tuple[int, Term, float, tuple[int, ...] | None, Distribution]


class FactorisedSum:
    """The annual rate of exceedance of each of some terms, at one block of the job's sites."""

    def __init__(self, terms: Sequence[Term], job: Job, block: slice) -> None:
        self._job, self._block, self.imts = job, block, job.request.imts
        self._sites = unit_vectors(job.sites.lon[block], job.sites.lat[block])
        self._site_classes = cache(self._find_site_classes)
        self._rates_by_group = cache(_rates_by_group)
        self._footprint = cache(self._make_footprint)
        self._resolution = cache(
            lambda model, region, truncation: resolution(
                model, self.imts, job.reach[region], truncation, job.request.accuracy
            )
        )
        self._build(terms, lambda steps, _: steps, by_depth=False)

    def like(
        self, terms: Sequence[Term], adjust: Adjustment = lambda steps, _: steps, by_depth: bool = False
    ) -> "FactorisedSum":
        """The sum of other terms, or with other steps, which takes from this one every factor that it can.

        `by_depth` makes a horizontal distance's table for each depth, so that nodes know their Rrup.
        """
        other = copy(self)
        other._build(terms, adjust, by_depth)
        return other

    def _build(self, terms: Sequence[Term], adjust: Adjustment, by_depth: bool) -> None:
        members: dict[TableKey, list[Member]] = defaultdict(list)
        for row, term in enumerate(terms):
            if term.region in self._job.reach:
                for key, weight, sites in self._classes(term):
                    if by_depth and key.model.declaration.distance in ("rjb", "repi"):
                        for depth in term.source.depths_km:
                            members[key._replace(depth_km=depth[0])].append(
                                (row, term, weight, sites, (depth,))
                            )
                    else:
                        members[key].append((row, term, weight, sites, term.source.depths_km))
        batches = (self._batch(key, some, adjust) for key, some in members.items())
        self._count, self.batches = len(terms), [batch for batch in batches if batch.products]

    def of(self, imt: Imt) -> Callable[[Floats, Indices], Floats]:
        """A function from rising ln levels and some of the block's sites to rates on (term, site, level)."""
        motion = lru_cache(MOST_MOTIONS)(lambda number: self.batches[number].motion(imt))

        def rates(ln_levels: Floats, sites: Indices) -> Floats:
            result = np.zeros((self._count, len(sites), len(ln_levels)))
            position = np.full(len(self._sites), -1)
            position[sites] = np.arange(len(sites))
            for number, batch in enumerate(self.batches):
                batch.add_rates(result, motion(number), ln_levels, position)
            return result

        return rates

    def _classes(self, term: Term) -> Iterator[tuple[TableKey, float, tuple[int, ...] | None]]:
        """The tables that a term needs, each with its share of the ruptures and its sites."""
        for model, fixed, sites in self._site_classes(term.model, term.setting):
            reads_rake = "rake" in model.declaration.inputs
            for rake, weight in term.source.rakes if reads_rake else ((0.0, 1.0),):
                yield (
                    TableKey(model, (*fixed, ("rake", rake)), term.setting.truncation, term.region),
                    weight,
                    sites,
                )

    def _find_site_classes(
        self, model: GroundMotionModel, setting: Setting
    ) -> list[tuple[GroundMotionModel, tuple[tuple[str, float], ...], tuple[int, ...] | None]]:
        if "vs30" not in model.declaration.inputs:
            return [(model, (), None)]
        classes = defaultdict(list)
        at_site = cache(model.at_site)
        for site, vs30 in enumerate(setting.vs30[self._block].tolist()):
            variant = at_site(vs30)
            classes[variant, (("vs30", vs30),) if "vs30" in variant.declaration.inputs else ()].append(site)
        return [(*key, tuple(sites) if len(classes) > 1 else None) for key, sites in classes.items()]

    def _batch(self, key: TableKey, members: Iterable[Member], adjust: Adjustment) -> Batch:
        steps = adjust(self._resolution(key.model, key.region, key.truncation), key.depth_km)
        by_place: dict[Place, dict[int, tuple[Floats, Floats]]] = defaultdict(dict)
        for row, (source, _, _, setting), weight, sites, depths_km in members:
            magnitudes, v = self._rates_by_group(source.recurrences, steps.quadrature)
            mixed = source.recurrences if len(v) > len(magnitudes) else None
            place = Place(source.geometry, depths_km, setting.max_distance_km, sites, len(v), mixed)
            # A row comes twice where its rakes or depths hold one value twice.
            earlier = by_place[place].get(row, (magnitudes, 0.0))[1]
            by_place[place][row] = magnitudes, earlier + weight * (np.eye(len(magnitudes)) if mixed else v)
        # From every source, reached or not, so that a site's result does not depend on its block.
        own = {id(magnitudes): magnitudes for rows in by_place.values() for magnitudes, _ in rows.values()}
        nodes = common_magnitudes(list(own.values()), steps.quadrature)
        products = []
        for place, rows in by_place.items():
            # Only a mixed G depends on the magnitudes.
            own_steps = steps if place.mixed else steps._replace(quadrature=Quadrature(1), sharp=False)
            if g := self._footprint(place, key.model.declaration.distance, own_steps):
                v = np.array([onto(nodes, magnitudes, rates) for magnitudes, rates in rows.values()])
                products.append(Product(np.array(list(rows)), v, g))
        return Batch(key, steps, nodes, products)

    def _make_footprint(self, place: Place, metric: str, steps: Resolution) -> Footprint | None:
        index = np.arange(len(self._sites)) if place.sites is None else np.array(place.sites)
        mixing = self._rates_by_group(place.mixed, steps.quadrature)[1] if place.mixed else None
        nodes = steps.distances_km, steps.distance_steps_km
        g = footprint(
            place.geometry,
            place.depths_km,
            self._sites[index],
            metric,
            *nodes,
            place.limit_km,
            place.groups,
            mixing,
        )
        return g and g._replace(sites=index[g.sites])


def _rates_by_group(recurrences: tuple[Recurrence, ...], quadrature: Quadrature) -> tuple[Floats, Floats]:
    """Magnitudes, and the annual rates on (group, magnitude)."""
    parts = [recurrence.rates(quadrature) for recurrence in recurrences]
    nodes = common_magnitudes([magnitudes for magnitudes, _ in parts], quadrature)
    return nodes, np.array([onto(nodes, *part) for part in parts])
