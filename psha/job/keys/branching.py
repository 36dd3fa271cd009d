"""Find each `{ branches, weights }` in a job, and list the variants of the value that holds it."""

from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gmpe.imt import Imt
from psha.errors import InputError
from psha.files.document import is_branch_set, item_names, label, show
from psha.files.reading import Reading
from psha.files.schema import Name, Schema, by_type, validate
from psha.job.keys.distributions import DISTRIBUTIONS
from psha.job.keys.weights import Weight, set_weights
from psha.model.logic_tree.tree import BranchSet, LogicTree, Picks

Variants = list[tuple[Picks, Any]]
# The condition for something to be in the model: a path must agree with one of these choices of branches.
When = tuple[Picks, ...]
ALWAYS: When = ({},)

MOST_VARIANTS = 20_000


class Branches(Schema):
    branches: Annotated[list[Any], Field(min_length=1)]
    weights: list[Weight]
    link: Name | None = None


class TreeBuilder:
    """Collects the branch sets of a job while its values are expanded, and builds the logic tree."""

    def __init__(self, reading: Reading, imts: Sequence[Imt] = ()) -> None:
        self._reading, self._imts = reading, imts
        self._sets: dict[str, BranchSet] = {}
        self._links: dict[str, str] = {}

    def choice(self, key: str, labels: Sequence[str], weights: Sequence[Weight]) -> list[Picks]:
        """Add a branch set that chooses among whole entries. Return the choice that selects each entry."""
        return self._add(self._set(key, tuple(labels), weights, ALWAYS), None)

    def expand(self, value: Any, key: str, when: When = ALWAYS) -> Variants:
        """Every variant of a value, each with the choice of branches that gives it."""
        if is_branch_set(value):
            return self._expand_set(value, key, when)
        if not isinstance(value, dict | list) or not has_branches(value):
            return [({}, value)]
        names, items = (
            (list(value), value.values()) if isinstance(value, dict) else (item_names(value), value)
        )
        variants: Variants = [({}, [])]
        for name, item in zip(names, items, strict=True):
            item_variants = self.expand(item, f"{key}.{name}".lstrip("."), when)
            joined = (
                ({**picks, **more}, [*done, variant])
                for picks, done in variants
                for more, variant in item_variants
                if all(picks.get(other, branch) == branch for other, branch in more.items())
            )
            variants = list(islice(joined, MOST_VARIANTS + 1))
            if len(variants) > MOST_VARIANTS:
                self._reading.refuse(
                    key, f"its branches make over {MOST_VARIANTS:,} variants. Link or drop some"
                )
                return []
        if isinstance(value, dict):
            return [(picks, dict(zip(names, done, strict=True))) for picks, done in variants]
        return variants

    def tree(self) -> LogicTree:
        for link, key in self._links.items():
            if len(self._sets[key].members) == 1:
                self._reading.warn(f'{key}: no other branch set has link = "{link}". Check its spelling')
        try:
            order = list(
                TopologicalSorter(
                    {key: sorted(one.parents) for key, one in self._sets.items()}
                ).static_order()
            )
        except CycleError as error:
            problem = "linked sets lie inside each other's branches. Remove one of the links"
            raise InputError.at(self._reading.file, error.args[1][0], problem) from None
        return LogicTree({key: self._sets[key] for key in order})

    def _expand_set(self, value: dict[str, Any], key: str, when: When) -> Variants:
        if "values" in value:
            self._reading.refuse(
                key, "values go with probabilities, and branches with weights. Choose one pair"
            )
            return []
        if "distribution" in value:
            continuous, value = by_type(DISTRIBUTIONS, value, key, self._reading, selector="distribution"), {}
            with self._reading.at(key):
                value = continuous.as_branches() if continuous else {}
            if not value:
                return []
        given = validate(Branches, value, key, self._reading)
        if given is None:
            return []
        weights = given.weights
        if len(weights) != len(given.branches):
            problem = (
                f"there are {len(given.branches)} branches and {len(weights)} weights. Give one for each"
            )
            self._reading.refuse(key, problem)
            weights = [1 / len(given.branches)] * len(given.branches)
        labels = tuple(map(label, given.branches))
        each_picks = self._add(self._set(key, labels, weights, when), given.link)
        return [
            ({**picks, **more}, variant)
            for number, (picks, branch) in enumerate(zip(each_picks, given.branches, strict=True), 1)
            for more, variant in self.expand(
                branch, f"{key}.branches.{number}", tuple({**w, **picks} for w in when)
            )
            if all(picks.get(other, index) == index for other, index in more.items())
        ]

    def _set(self, key: str, labels: tuple[str, ...], weights: Sequence[Weight], when: When) -> BranchSet:
        with self._reading.at(key):
            means, by_measure = set_weights(weights, self._imts)
            return BranchSet(key, labels, means, when, (key,), by_measure)
        return BranchSet(key, labels, (1 / len(weights),) * len(weights), when, (key,))

    def _add(self, new: BranchSet, link: str | None) -> list[Picks]:
        if len(new.weights) == 1 and link is None:
            return [{}]
        key = self._links.setdefault(link, new.key) if link else new.key
        old = self._sets.get(key)
        if old is None:
            self._sets[key] = new
        elif _have_equal_weights(old, new):
            when = (
                ALWAYS
                if {} in (*old.when, *new.when)
                else (*old.when, *(w for w in new.when if key not in w))
            )
            self._sets[key] = replace(old, when=when, members=old.members + new.members)
        else:
            mine, theirs = (show([round(weight, 6) for weight in one.weights]) for one in (new, old))
            differ = f"{mine} differ from {theirs}" if mine != theirs else "differ at some measure from those"
            self._reading.refuse(new.key, f"the weights {differ} of the linked set {key}. Make them the same")
            return self._add(new, None) if new.key != key else [{}] * len(new.weights)
        return [{key: branch} for branch in range(len(new.weights))]


def _have_equal_weights(first: BranchSet, second: BranchSet) -> bool:
    a, b = (np.array([one.weights, *one.by_measure.values()]) for one in (first, second))
    return a.shape == b.shape and bool(np.abs(a - b).max() < 1e-6)


def has_branches(value: object) -> bool:
    if isinstance(value, dict):
        return is_branch_set(value) or any(map(has_branches, value.values()))
    return isinstance(value, list) and any(map(has_branches, value))
