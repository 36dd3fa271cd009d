"""A block of sites, and the groups of terms that can share the work of measuring their ruptures from it."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gmpe.cav import CavFiltered
from gmpe.imt import Floats
from gmpe.model import GroundMotionModel
from gmpe.modifiers.directivity import MAGNITUDES, directivity_resolved, version_of
from psha.hazard.discretisation import Discretisation, common_magnitudes, discretisation, onto
from psha.model.model import MagnitudeDistanceRange
from psha.model.request import Request
from psha.model.sites import MagnitudeLimits, Sites
from psha.model.terms import Term
from sources.directivity import fault_rakes, is_strike_slip
from sources.floating import is_floating
from sources.recurrence import Quadrature, Recurrence
from sources.ruptures import RuptureSet
from sources.source import SeismicSource
from sources.sphere import Indices

T = TypeVar("T")


@dataclass(frozen=True)
class Block:
    """Some sites with what is asked at them, and the geometry that has been worked out for them so far."""

    sites: Sites
    request: Request
    reach: Mapping[str, MagnitudeDistanceRange]
    # Whether any term's motion is its median alone, which makes a hazard curve a staircase.
    is_median_only: bool = False
    # Whether the relations are so many that their tables of P would take most of a site's run.
    has_many_relations: bool = False
    _cache: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls,
        terms: Sequence[Term],
        sites: Sites,
        request: Request,
        reach: Mapping[str, MagnitudeDistanceRange],
    ) -> "Block":
        block = cls(sites, request, reach)
        kinds = {
            (id(term.relation), term.conditions.truncation): term for term in terms if term.region in reach
        }
        return replace(
            block, is_median_only=any(block.discretisation(term).median_only for term in kinds.values())
        )

    def discretisation(self, term: Term) -> Discretisation:
        reach, truncation = self.reach[term.region], term.conditions.truncation
        return discretisation(term.relation, self.request.imts, reach, truncation, self.request.accuracy)

    def once(self, function: Callable[..., T], *arguments: Hashable) -> T:
        """`function(block, *arguments)`, computed only the first time that it is asked for."""
        if (key := (function, arguments)) not in self._cache:
            self._cache[key] = function(self, *arguments)
        return self._cache[key]


class WeightedTerm(NamedTuple):
    """A term or a share of one, such as its ruptures of one rake. `row` is the term's place among all."""

    row: int
    weight: float
    term: Term


def lognormal_parts(term: Term) -> Iterator[tuple[float, GroundMotionModel]]:
    """The weights and the relations to integrate for a term, with its directivity and its CAV filter."""
    for weight, relation in term.relation.mixture:
        if version_of(relation):
            relation = directivity_resolved(relation, _may_have_directivity(term.source))
        yield weight, CavFiltered(relation, term.conditions.cav) if term.conditions.cav else relation


def _may_have_directivity(source: SeismicSource) -> bool:
    low, high = source.magnitude_range
    is_in_range = high >= MAGNITUDES.low - 1e-9 and low <= MAGNITUDES.high + 1e-9
    return is_in_range and bool(is_strike_slip(fault_rakes(source.rupture_set)).any())


class GeometryKey(NamedTuple):
    """What terms must have in common to share their distances."""

    rupture_set: RuptureSet
    limit_km: float | None
    groups: int
    quadrature: Quadrature
    # Set where the recurrences of many groups, such as a grid's cells, are multiplied into the geometry.
    recurrences: tuple[Recurrence, ...] | None
    # Where the job's limits depend on magnitude, a continuum of ruptures has a key for each distance limit,
    # and these are the magnitudes that have it. Separate ruptures are instead each held to `by_magnitude`.
    only: tuple[float, ...] | None = None
    by_magnitude: MagnitudeLimits | None = None

    @property
    def group_rates(self) -> tuple[Floats, Floats]:
        """The magnitudes of its `recurrences`, and their annual rates on (group, magnitude)."""
        magnitudes, v = magnitudes_and_rates(self.recurrences, self.quadrature)
        kept = slice(None) if self.only is None else np.isin(magnitudes, self.only)
        return magnitudes[kept], v[:, kept]


class TermGroup(NamedTuple):
    """Terms that share a geometry, with their annual rates v on (term, group, magnitude)."""

    key: GeometryKey
    rows: Indices
    magnitudes: Floats
    v: Floats
    # Whether the terms have other magnitudes too, with other distance limits.
    is_part: bool = False


def term_groups(
    terms: Iterable[WeightedTerm],
    quadrature: Quadrature,
    may_keep_groups: bool,
    more_steps: Callable[[Term], tuple[float, ...]] = lambda _: (),
) -> Iterator[TermGroup]:
    """The terms, gathered by geometry.

    A source with several recurrences, such as a grid, has them multiplied into its geometry. With
    `may_keep_groups` they stay apart in v instead, where that makes G smaller. `more_steps` gives further
    magnitudes at which a term's panels must end.
    """
    found: dict[GeometryKey, list[tuple[int, Floats, Floats]]] = defaultdict(list)
    parts: set[GeometryKey] = set()
    for row, weight, term in terms:
        source, _, _, conditions = term
        limits = conditions.by_magnitude
        steps = quadrature.steps + more_steps(term) + (limits.steps if limits else ())
        rule = source.rupture_set.quadrature(quadrature._replace(steps=steps))
        magnitudes, v = magnitudes_and_rates(source.recurrences, rule)
        are_few = may_keep_groups and source.rupture_set.has_point_ruptures and len(v) <= len(magnitudes)
        are_kept = len(v) == 1 or are_few
        in_geometry = None if are_kept else source.recurrences
        key = GeometryKey(source.rupture_set, conditions.max_distance_km, len(v), rule, in_geometry)
        rates = weight * (v if are_kept else np.ones((1, len(magnitudes))))
        if limits is None:
            found[key].append((row, magnitudes, rates))
            continue
        for own_key, some in (each := list(_by_limit(key, limits, magnitudes))):
            found[own_key].append((row, magnitudes[some], rates[:, some]))
            parts |= {own_key} if len(each) > 1 else set()
    for key, members in found.items():
        distinct = list({id(own): own for _, own, _ in members}.values())
        common = distinct[0] if len(distinct) == 1 else common_magnitudes(distinct, key.quadrature)
        # A row comes twice where its planes or depths hold one value twice.
        rows = {row: i for i, row in enumerate(dict.fromkeys(row for row, _, _ in members))}
        v = np.zeros((len(rows), len(members[0][2]), len(common)))
        for row, own, rates in members:
            v[rows[row]] += onto(common, own, rates)
        yield TermGroup(key, np.array(list(rows)), common, v, key in parts)


def _by_limit(
    key: GeometryKey, limits: MagnitudeLimits, magnitudes: Floats
) -> Iterator[tuple[GeometryKey, np.ndarray]]:
    """The keys that a term needs where its limits depend on magnitude, and which magnitudes each has."""
    if not (key.rupture_set.about_epicentres or is_floating(key.rupture_set)):
        yield key._replace(by_magnitude=limits), np.ones(len(magnitudes), bool)
        return
    limits_km = limits.limits_km(magnitudes, key.limit_km).round(6)
    for limit_km in np.unique(limits_km[limits_km > 0]).tolist():
        some = limits_km == limit_km
        only = tuple(magnitudes[some].tolist()) if key.recurrences else None
        yield key._replace(limit_km=limit_km if math.isfinite(limit_km) else None, only=only), some


@lru_cache(maxsize=20_000)
def magnitudes_and_rates(
    recurrences: tuple[Recurrence, ...], quadrature: Quadrature
) -> tuple[Floats, Floats]:
    """Magnitudes, and the annual rates v on (group, magnitude)."""
    parts = [recurrence.rates(quadrature) for recurrence in recurrences]
    magnitudes = common_magnitudes([own for own, _ in parts], quadrature)
    return magnitudes, np.array([onto(magnitudes, *part) for part in parts])
