"""The hazard model: sources, ground-motion relations and the logic tree over both."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.model import GroundMotionModel, Range
from psha.model.logic_tree.alternatives import Alternatives
from psha.model.logic_tree.tree import LogicTree, Picks
from psha.model.request import Request
from psha.model.sites import Conditions
from psha.model.terms import Relation, Source, Terms

# The audit looks this many times as far as the distance limit.
FARTHER = 1.5
# Room for the next distance node out, in the widest steps that the audit takes.
NODE_MARGIN = 1.15
# A site this near to a fault is told whether its hazard includes directivity.
NEAR_FAULT_KM = 15.0


class MagnitudeDistanceRange(NamedTuple):
    """The magnitudes, and the distances in km, at which the sources of a region reach the sites."""

    magnitudes: Range
    rrup: Range
    rjb: Range
    rhypo: Range
    repi: Range

    @classmethod
    def spanning(cls, parts: Iterable["MagnitudeDistanceRange"]) -> "MagnitudeDistanceRange":
        each = (np.array(ranges) for ranges in zip(*parts, strict=True))
        return cls(*(Range(float(ranges.min()), float(ranges.max())) for ranges in each))

    def distances_km(self, metric: str) -> Range:
        return getattr(self, metric)


class NearFaults(NamedTuple):
    """Each site's Rrup to its nearest fault, and the weight of the branches on which that has directivity.

    Both are NaN beyond `NEAR_FAULT_KM`.
    """

    distance_km: Floats
    directivity_weight: Floats


@dataclass(frozen=True, eq=False)
class HazardModel:
    tree: LogicTree
    sources: tuple[Source, ...]
    # By tectonic region, for the regions that have sources. A job that names none has the region "".
    relations: Mapping[str, Alternatives[Relation]]
    conditions: Alternatives[Conditions]
    # By region too, for those whose sources reach a site.
    reach: Mapping[str, MagnitudeDistanceRange] = field(default_factory=dict)
    near_faults: NearFaults | None = None

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.sources, self.relations, self.conditions, self.tree)

    @cached_property
    def on_soil(self) -> np.ndarray:
        """Which of the job's sites have soil, on any branch."""
        each = [one.soils.index >= 0 for one in self.conditions.values if one.soils]
        return np.logical_or.reduce([np.zeros(len(self.conditions.values[0].vs30), dtype=bool), *each])

    @cached_property
    def relation_regions(self) -> dict[str, str]:
        """The relations that are used, by name, each with its region."""
        return {one.name: region for region, variants in self.relations.items() for one in variants.values}

    def choice_of(self, relation: str) -> Picks:
        """The branch of the tree that chooses a relation; none if it stands alone."""
        sets = map(self.tree.sets.get, ("ground_motion", f"ground_motion.{self.relation_regions[relation]}"))
        return {one.key: one.labels.index(relation) for one in sets if one and relation in one.labels}

    def by_source(self, values: Floats) -> Floats:
        """Values on (term, ...), added up for each source."""
        return _added(values, self.terms.source_numbers.tolist(), len(self.sources))

    def by_relation(self, values: Floats) -> Floats:
        number = {name: i for i, name in enumerate(self.relation_regions)}
        return _added(values, [number[entry.name] for entry in self.terms.entries], len(number))

    def prepared(self, request: Request, advance: Callable[[], None] = lambda: None) -> "HazardModel":
        """The same model with its stochastic relations derived. `advance` is called after each relation."""
        prepare, relations = cache(lambda model, region: self.prepare(model, region, request)), {}
        for region, variants in self.relations.items():
            entries = []
            for entry in variants.values:
                entries.append(entry._replace(model=prepare(entry.model, region)))
                advance()
            relations[region] = replace(variants, values=tuple(entries))
        return replace(self, relations=relations)

    def prepare(self, relation: GroundMotionModel, region: str, request: Request) -> GroundMotionModel:
        """A relation, made quick over all the magnitudes and distances that the run will ask of it."""
        if (reach := self.reach.get(region)) is None:
            return relation
        low_km, high_km = reach.distances_km(relation.declaration.distance)
        is_limited = any(
            any((one.max_distance_km, *one.limits_km.values())) for one in self.conditions.values
        )
        margin = NODE_MARGIN * (FARTHER if is_limited and request.audit_step else 1)
        return relation.prepared(request.imts, reach.magnitudes, Range(low_km, margin * (high_km + 1)))


def _added(values: Floats, groups: list[int], count: int) -> Floats:
    result = np.zeros((count, *values.shape[1:]))
    np.add.at(result, groups, values)
    return result
