"""The terms of the hazard integral, and the weights that the logic tree gives them."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.model import GroundMotionModel
from psha.model.logic_tree.alternatives import Alternatives, Combinations
from psha.model.logic_tree.mean_probability import MeanProbability
from psha.model.logic_tree.selection import selection
from psha.model.logic_tree.tree import LogicTree, Paths, Picks
from psha.model.sites import Conditions
from sources.source import SeismicSource


class Source(NamedTuple):
    """One `[[sources]]` entry, in each variant that its branches give it."""

    name: str
    # Its own, and the one whose relations it takes.
    tectonic_region: str
    region: str
    variants: Alternatives[SeismicSource]
    # The keys that each variant was built from.
    tables: tuple[dict[str, Any], ...]


class Relation(NamedTuple):
    """One variant of the `[[ground_motion]]` entry `name`, with the keys that it was built from."""

    name: str
    model: GroundMotionModel
    table: dict[str, Any]


class Term(NamedTuple):
    """One variant of a source, with one relation and one set of conditions. A path adds up some terms."""

    source: SeismicSource
    region: str
    relation: GroundMotionModel
    conditions: Conditions


def parts_of(terms: Sequence[Term]) -> Iterator[tuple[int, Term]]:
    """A term for each source that is pooled in one of these, with the place of that one."""
    for row, term in enumerate(terms):
        yield from ((row, term._replace(source=part)) for part in term.source.parts)


class Terms(list[Term]):
    """Every term that some path has, source by source. `probability` is the weight of each one's paths."""

    def __init__(
        self,
        sources: Sequence[Source],
        relations: Mapping[str, Alternatives[Relation]],
        conditions: Alternatives[Conditions],
        tree: LogicTree,
    ) -> None:
        self.tree = tree
        self._shared: list[Alternatives[Any]] = [conditions, *relations.values()]
        self._sources = [
            Combinations((one.variants, relations[one.region], conditions), tree) for one in sources
        ]
        self.probability = np.concatenate([one.probability for one in self._sources])
        self._by_measure: dict[Imt, Terms] = {}
        # For each term, the number of its source and that of the source's variant, and its relation's entry.
        self.source_numbers = np.repeat(np.arange(len(sources)), list(map(len, self._sources)))
        self.variant_numbers: list[int] = []
        self.entries: list[Relation] = []
        for source, combinations in zip(sources, self._sources, strict=True):
            for variant, relation, limits in combinations.indices.T.tolist():
                entry = relations[source.region].values[relation]
                own = conditions.values[limits].in_region(source.tectonic_region)
                self.append(Term(source.variants.values[variant], source.region, entry.model, own))
                self.variant_numbers.append(variant)
                self.entries.append(entry)

    def at(self, imt: Imt) -> "Terms":
        """The same terms with the weights of one of the job's measures."""
        if self.tree.differs_by_measure and imt not in self._by_measure:
            own = self._by_measure[imt] = copy(self)
            own.tree = self.tree.at(imt)
            own.probability = np.concatenate([one.probabilities(own.tree) for one in self._sources])
            vars(own).pop("mean_probability", None)
            own._by_measure = {}
        return self._by_measure.get(imt, self)

    def lacking(self, imt: Imt) -> np.ndarray:
        """Which terms have a relation that lacks a measure, and so has no weight there."""
        if not self.tree.differs_by_measure:
            return np.zeros(len(self), bool)
        return np.array([imt in term.relation.declaration.without_motion for term in self])

    @cached_property
    def mean_probability(self) -> MeanProbability:
        return MeanProbability(self._sources, self.tree)

    def selection(self, paths: Paths) -> Any:
        """The matrix on (path, term) that adds up each path's terms."""
        return selection(self._sources, self._shared, paths)

    def given(self, picks: Picks) -> Floats:
        """Each term's probability with some branch sets held at one branch."""
        tree, by_source = (
            self.tree.holding(picks),
            np.split(self.probability, np.cumsum(list(map(len, self._sources)))[:-1]),
        )
        return np.concatenate(
            [
                one.probabilities(tree) if picks.keys() & one.allowed.keys() else unheld
                for one, unheld in zip(self._sources, by_source, strict=True)
            ]
        )
