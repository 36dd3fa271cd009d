"""The hazard integral for a list of terms: which way each is summed, and the factors that they share."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from functools import cache
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.model import GroundMotionModel
from psha.hazard import nodes, views
from psha.hazard.binned import BinnedBatch, Crowd, Member
from psha.hazard.cloud import Batch
from psha.hazard.finite_footprint import Epicentres, finite_footprint
from psha.hazard.footprint import Footprint, footprint
from psha.hazard.nodes import Resolution, common_magnitudes, onto
from psha.hazard.tabled import Product, TabledBatch, TableKey
from psha.hazard.terms import Term
from psha.job.job import SITE_INPUTS, Job, Setting
from psha.job.ranges import span
from sources.distributed import Distributed
from sources.fault import Listed
from sources.recurrence import Quadrature, Recurrence
from sources.ruptures import PROPERTIES, Layout, Steps, Viewpoints
from sources.sphere import Indices

# Tables whose medians and sigmas are kept from one set of levels to the next.
MOST_MOTIONS = 32
# Stands in where G does not depend on magnitude, so that all rules share it.
ANY_RULE = Quadrature(1)

# A change to the steps of integration, given a table's `depth_km`.
Adjustment = Callable[[Resolution, float], Resolution]
Fixed = tuple[tuple[str, float], ...]


class Place(NamedTuple):
    """What G or a view depends on, besides the steps. `sites` are those of one site class."""

    layout: Layout
    limit_km: float | None
    sites: tuple[int, ...] | None
    groups: int
    quadrature: Quadrature
    # Set where the groups' recurrences are folded into it, magnitude by magnitude.
    mixed: tuple[Recurrence, ...] | None = None


class Part(NamedTuple):
    """A term, by its row, with the share, layout and sites that it has in one batch."""

    row: int
    term: Term
    weight: float
    layout: Layout
    sites: tuple[int, ...] | None = None


class Gathered(NamedTuple):
    """The terms of one place, with v on (term, group, magnitude)."""

    place: Place
    rows: Indices
    magnitudes: Floats
    v: Floats


class HazardSum:
    """The annual rate of exceedance of each of some terms, at one block of the job's sites."""

    def __init__(self, terms: Sequence[Term], job: Job, block: slice) -> None:
        self._job, self._block, self.imts = job, block, job.request.imts
        self._sites = job.sites.viewpoints.take(block)
        self._site_classes = cache(self._find_site_classes)
        self._rates_by_group = cache(_rates_by_group)
        self._footprint, self._view = cache(self._make_footprint), cache(self._make_view)
        self._crowd = cache(self._make_crowd)
        self._epicentres = cache(
            lambda layout, sites, m_max, steps: Epicentres(layout, self._take(sites).vectors, m_max, steps)
        )
        self._resolution = cache(
            lambda model, region, truncation: nodes.resolution(
                model, self.imts, job.reach[region], truncation, job.request.accuracy
            )
        )
        self._build(terms, lambda steps, _: steps, with_rrup=False)

    def like(
        self, terms: Sequence[Term], adjust: Adjustment = lambda steps, _: steps, with_rrup: bool = False
    ) -> "HazardSum":
        """The sum of other terms, or with other steps, which takes from this one every factor that it can.

        `with_rrup` keeps each earthquake's rupture distance, whatever distance its relation reads.
        """
        other = copy(self)
        other._build(terms, adjust, with_rrup)
        return other

    def of(self, imt: Imt) -> Callable[[Floats, Indices], Floats]:
        """A function from rising ln levels and some of the block's sites to rates on (term, site, level)."""
        adders = [batch.adder(imt) for batch in self.batches]

        def rates(ln_levels: Floats, sites: Indices) -> Floats:
            result = np.zeros((self._count, len(sites), len(ln_levels)))
            position = np.full(len(self._sites.vectors), -1)
            position[sites] = np.arange(len(sites))
            for add in adders:
                add(result, ln_levels, position)
            return result

        return rates

    def farthest_km(self, layout: Layout, m_max: float) -> float:
        return float(span(layout, self._sites, m_max).farthest["rrup"].max())

    def _build(self, terms: Sequence[Term], adjust: Adjustment, with_rrup: bool) -> None:
        tabled: dict[TableKey, list[Part]] = defaultdict(list)
        binned: dict[tuple[str, float | None, bool], dict[tuple[GroundMotionModel, Setting], list[Part]]] = {}
        self.is_sharp = False
        for row, term in enumerate(terms):
            for weight, model in term.model.mixture if term.region in self._job.reach else ():
                sharp = self._resolution(model, term.region, term.setting.truncation).sharp
                self.is_sharp |= sharp
                if is_tabled(term.source.layout, model, self._job, exact=sharp or with_rrup):
                    for key, part in self._table_parts(
                        Part(row, term, weight, term.source.layout), model, with_rrup
                    ):
                        tabled[key].append(part)
                else:
                    family = binned.setdefault(
                        (term.region, term.setting.truncation, sharp), defaultdict(list)
                    )
                    family[model, term.setting].append(Part(row, term, weight, term.source.layout))
        batches: list[Batch | None] = [
            self._tabled_batch(key, parts, adjust, number < MOST_MOTIONS)
            for number, (key, parts) in enumerate(tabled.items())
        ]
        for (region, truncation, _), family in binned.items():
            # The relations of a region take the finest of their steps, and so share their views.
            steps = adjust(
                nodes.finest(self._resolution(model, region, truncation) for model, _ in family), 0.0
            )
            needs = frozenset(["rrup", *(name for model, _ in family for name in model.declaration.inputs)])
            batches += [
                self._binned_batch(*key, parts, steps, needs & PROPERTIES) for key, parts in family.items()
            ]
        self._count, self.batches = len(terms), [batch for batch in batches if batch]

    def _take(self, sites: tuple[int, ...] | None) -> Viewpoints:
        return self._sites if sites is None else self._sites.take(np.array(sites))

    def _gathered(self, parts: Iterable[Part], quadrature: Quadrature, tabled: bool) -> Iterator[Gathered]:
        """The parts by place. Groups are mixed unless G is one for all magnitudes and they are the fewer."""
        by_place: dict[Place, list[tuple[int, Floats, Floats]]] = defaultdict(list)
        for row, (source, _, _, setting), weight, layout, sites in parts:
            rule = nodes.quadrature_for(layout, quadrature)
            magnitudes, v = self._rates_by_group(source.recurrences, rule)
            few = tabled and _has_point_ruptures(layout) and len(v) <= len(magnitudes)
            mixed = None if few or (len(v) == 1 and not isinstance(layout, Listed)) else source.recurrences
            place = Place(layout, setting.max_distance_km, sites, len(v), rule, mixed)
            by_place[place].append(
                (row, magnitudes, weight * (np.ones((1, len(magnitudes))) if mixed else v))
            )
        for place, members in by_place.items():
            common = common_magnitudes(
                list({id(own): own for _, own, _ in members}.values()), place.quadrature
            )
            # A row comes twice where its planes or depths hold one value twice.
            rows, index = np.unique([row for row, _, _ in members], return_inverse=True)
            v = np.zeros((len(rows), len(members[0][2]), len(common)))
            for i, (_, own, rates) in zip(index, members, strict=True):
                v[i] += rates if place.mixed else onto(common, own, rates)
            yield Gathered(place, rows, members[0][1] if place.mixed else common, v)

    def _table_parts(
        self, part: Part, model: GroundMotionModel, with_rrup: bool
    ) -> Iterator[tuple[TableKey, Part]]:
        """The tables that a term needs: one for each class of site and each rake that the relation reads."""
        term, layout = part.term, part.layout
        assert isinstance(layout, Distributed)
        for variant, fixed, sites in self._site_classes(model, term.setting):
            declared = variant.declaration
            rakes = dict.fromkeys(p.rake for p in layout.planes) if "rake" in declared.inputs else [None]
            for rake in rakes:
                key = TableKey(variant, (*fixed, ("rake", rake or 0.0)), term.setting.truncation, term.region)
                own = layout if rake is None else layout.with_rake(rake)
                if own.rupture_size:
                    yield key, part._replace(layout=own, sites=sites)
                    continue
                weight = part.weight * math.fsum(plane.probability for plane in own.planes)
                apart = with_rrup and declared.distance in ("rjb", "repi")
                for depths_km in [(pair,) for pair in own.depths_km] if apart else [own.depths_km]:
                    plain = Distributed(own.geometry, depths_km)
                    yield (
                        key._replace(depth_km=depths_km[0][0] * apart),
                        Part(part.row, term, weight, plain, sites),
                    )

    def _find_site_classes(
        self, model: GroundMotionModel, setting: Setting
    ) -> list[tuple[GroundMotionModel, Fixed, tuple[int, ...] | None]]:
        values = self._site_values(model, setting)
        if not values:
            return [(model, (), None)]
        classes, at_site = defaultdict(list), cache(model.at_site)
        for site, row in enumerate(np.transpose(list(values.values())).tolist()):
            # Only one and the same NaN makes keys equal.
            own = {
                name: math.nan if math.isnan(value) else value
                for name, value in zip(values, row, strict=True)
            }
            variant = at_site(own["vs30"]) if "vs30" in own else model
            classes[
                variant, tuple(item for item in own.items() if item[0] in variant.declaration.inputs)
            ].append(site)
        return [(*key, tuple(sites) if len(classes) > 1 else None) for key, sites in classes.items()]

    def _site_values(self, model: GroundMotionModel, setting: Setting) -> dict[str, Floats]:
        return {
            name: setting.site_values[name][self._block]
            for name in SITE_INPUTS
            if name in model.declaration.inputs
        }

    def _tabled_batch(
        self, key: TableKey, parts: list[Part], adjust: Adjustment, keep: bool
    ) -> TabledBatch | None:
        steps = adjust(self._resolution(key.model, key.region, key.truncation), key.depth_km)
        places, metric = list(self._gathered(parts, steps.quadrature, True)), key.model.declaration.distance
        # From every source, reached or not, so that a site's result does not depend on its block.
        magnitudes, products = common_magnitudes([one.magnitudes for one in places], steps.quadrature), []
        for place, rows, own, v in places:
            if not place.mixed and _has_point_ruptures(place.layout):
                if g := self._footprint(place._replace(quadrature=ANY_RULE), metric, steps.nodes, None):
                    products.append(Product(rows, onto(magnitudes, own, v), g))
                continue
            spread = onto(magnitudes, own, v[:, 0])
            used = np.flatnonzero(onto(magnitudes, own, np.ones(len(own))))
            rupture_steps = steps.for_ruptures(place.limit_km, frozenset())
            if g := self._footprint(
                place, metric, steps.nodes, (tuple(magnitudes[used].tolist()), rupture_steps)
            ):
                products.append(
                    Product(
                        rows, v[:, 0, :1] * np.ones(len(used)) if place.mixed else spread[:, used], g, used
                    )
                )
        return TabledBatch(key, steps, magnitudes, products, keep) if products else None

    def _make_footprint(
        self,
        place: Place,
        metric: str,
        axis: nodes.Axis,
        by_magnitude: tuple[tuple[float, ...], Steps] | None,
    ) -> Footprint | None:
        layout, mixing = place.layout, None
        assert isinstance(layout, Distributed)
        if place.mixed and by_magnitude:
            mixing = onto(np.array(by_magnitude[0]), *self._rates_by_group(place.mixed, place.quadrature))
        if layout.rupture_size and by_magnitude:
            magnitudes, steps = np.array(by_magnitude[0]), by_magnitude[1]
            # Rounded up, so that the forms and relations of a source share them.
            epicentres = self._epicentres(layout, place.sites, math.ceil(2 * magnitudes[-1]) / 2, steps)
            g = finite_footprint(layout, epicentres, magnitudes, mixing, metric, axis, steps)
        else:
            g = footprint(
                layout, self._take(place.sites).vectors, metric, axis, place.limit_km, place.groups, mixing
            )
        return g if g is None or place.sites is None else g._replace(sites=np.array(place.sites)[g.sites])

    def _binned_batch(
        self,
        model: GroundMotionModel,
        setting: Setting,
        parts: list[Part],
        steps: Resolution,
        needs: frozenset[str],
    ) -> BinnedBatch | None:
        keys, members = [], []
        for place, rows, magnitudes, v in self._gathered(parts, steps.for_listing().quadrature, False):
            key = place, tuple(magnitudes.tolist()), steps.for_listing(), needs
            if self._view(*key):
                keys.append(key)
                members.append(
                    Member(rows, v[:, 0], place.layout.counts if isinstance(place.layout, Listed) else None)
                )
        if not keys:
            return None
        values, count = self._site_values(model, setting), len(self._sites.vectors)
        return BinnedBatch(model, values, count, setting.truncation, steps, self._crowd(tuple(keys)), members)

    def _make_view(
        self, place: Place, magnitudes: tuple[float, ...], steps: Resolution, needs: frozenset[str]
    ) -> views.View | None:
        mixing = self._rates_by_group(place.mixed, place.quadrature)[1] if place.mixed else None
        apart_km = tuple(sorted({*steps.distance_steps_km, *steps.cuts_km}))
        rupture_steps = steps.for_ruptures(place.limit_km, needs)
        found = views.view(
            place.layout, self._sites, np.array(magnitudes), mixing, rupture_steps, steps.fineness, apart_km
        )
        return found and found._replace(
            scenarios=found.scenarios | {"mag": np.array(magnitudes)[found.column]}
        )

    def _make_crowd(
        self, keys: tuple[tuple[Place, tuple[float, ...], Resolution, frozenset[str]], ...]
    ) -> Crowd:
        parts = [part for key in keys if (part := self._view(*key))]
        view, order = views.joined(parts)
        return Crowd(view, np.split(np.argsort(order), np.cumsum([len(part.site) for part in parts])[:-1]))


def is_tabled(layout: Layout, model: GroundMotionModel, job: Job, exact: bool = False) -> bool:
    """Whether a table on magnitude and one distance can serve. With `exact`, only for point ruptures."""
    declared = model.declaration
    return (
        isinstance(layout, Distributed)
        and PROPERTIES.intersection(declared.inputs) <= {declared.distance, "rake"}
        and (layout.rupture_size is None or (layout.is_crowded and not exact))
        and not job.sites.off_datum
    )


def _has_point_ruptures(layout: Layout) -> bool:
    return isinstance(layout, Distributed) and layout.rupture_size is None


def _rates_by_group(recurrences: tuple[Recurrence, ...], quadrature: Quadrature) -> tuple[Floats, Floats]:
    """Magnitudes, and the annual rates on (group, magnitude)."""
    parts = [recurrence.rates(quadrature) for recurrence in recurrences]
    magnitudes = common_magnitudes([own for own, _ in parts], quadrature)
    return magnitudes, np.array([onto(magnitudes, *part) for part in parts])
