"""Independent branch sets, and the paths through them."""

import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gmpe.imt import Floats, Imt

T = TypeVar("T")

# A branch for each of some sets, by key.
Picks = Mapping[str, int]
UNUSED = -1


@dataclass(frozen=True)
class BranchSet:
    """One choice. It is on a path if any of `when` holds there: a set inside a relation, say, only matters
    on that relation's branch. Linked sets are one choice, known by the first of their `members`.
    """

    key: str
    labels: tuple[str, ...]
    weights: tuple[float, ...]
    when: tuple[Picks, ...] = ({},)
    members: tuple[str, ...] = ()
    # Where the weights differ among a job's measures, these are they, and `weights` are their means.
    by_measure: Mapping[Imt, tuple[float, ...]] = field(default_factory=dict, hash=False)

    @property
    def parents(self) -> set[str]:
        return {key for picks in self.when for key in picks}

    @property
    def described(self) -> dict[str, object]:
        """Its branches and their weights, for JSON."""
        by_measure = {str(imt): weights for imt, weights in self.by_measure.items()}
        return {"labels": self.labels, "weights": self.weights} | (
            {"weights_by_imt": by_measure} if by_measure else {}
        )

    def is_used(self, branches: Mapping[str, NDArray[np.int32]], count: int) -> NDArray[np.bool_]:
        """Whether the set is on each of `count` paths, from the branches of its parents."""
        used = np.zeros(count, dtype=bool)
        for picks in self.when:
            used |= np.all([branches[key] == branch for key, branch in picks.items()], axis=0)
        return used


class Paths(NamedTuple):
    """Each set's branch on each path, or UNUSED, and the paths' weights."""

    branches: Mapping[str, NDArray[np.int32]]
    weights: Floats


@dataclass(frozen=True)
class LogicTree:
    """`sets` are in an order where each comes after its parents."""

    sets: Mapping[str, BranchSet]

    @cached_property
    def differs_by_measure(self) -> bool:
        return any(one.by_measure for one in self.sets.values())

    def at(self, imt: Imt) -> "LogicTree":
        """The tree with the weights of one of the job's measures."""
        if not self.differs_by_measure:
            return self
        return LogicTree(
            {
                key: replace(one, weights=one.by_measure[imt], by_measure={}) if one.by_measure else one
                for key, one in self.sets.items()
            }
        )

    def weights_of(self, paths: Paths) -> Floats:
        """The weights that this tree gives to the paths of one with the same branch sets."""
        weights = np.ones(len(paths.weights))
        for key, column in paths.branches.items():
            weights *= np.where(column == UNUSED, 1, np.array(self.sets[key].weights)[column])
        return weights

    def holding(self, picks: Picks) -> "LogicTree":
        """The tree with all of some sets' weight on one branch each."""
        held = {
            key: replace(
                self.sets[key], weights=tuple(float(i == branch) for i in range(len(self.sets[key].weights)))
            )
            for key, branch in picks.items()
        }
        return LogicTree({**self.sets, **held})

    @cached_property
    def path_count(self) -> int:
        return self._count(list(self.sets.values()), {})

    def _count(self, sets: list[BranchSet], fixed: Picks) -> int:
        total = 1
        for first, *rest in connected(sets, lambda one: {one.key, *one.parents} - fixed.keys()):
            used = any(picks.items() <= fixed.items() for picks in first.when)
            branches = range(len(first.weights)) if used else [UNUSED]
            total *= sum(self._count(rest, {**fixed, first.key: branch}) for branch in branches)
        return total

    def enumerate(self) -> Paths:
        branches: dict[str, NDArray[np.int32]] = {}
        weights = np.ones(1)
        for one in self.sets.values():
            used = one.is_used(branches, len(weights))
            copies = np.where(used, len(one.weights), 1)
            parent = np.repeat(np.arange(len(weights)), copies)
            branch = np.arange(len(parent)) - (np.cumsum(copies) - copies)[parent]
            branches = {key: column[parent] for key, column in branches.items()}
            branches[one.key] = np.where(used[parent], branch, UNUSED).astype(np.int32)
            weights = weights[parent] * np.where(used[parent], np.array(one.weights)[branch], 1)
        return Paths({key: column[weights > 0] for key, column in branches.items()}, weights[weights > 0])

    def sample(self, count: int, seed: int) -> Paths:
        """A Latin hypercube: each branch is on its share of the paths, and sets are shuffled separately.

        A set's shuffle follows from the seed and its key, and so not from the order of the job.
        """
        slices = (np.arange(count) + 0.5) / count
        branches = {}
        for one in self.sets.values():
            generator = np.random.default_rng([seed, zlib.crc32(one.key.encode())])
            branches[one.key] = generator.permutation(np.searchsorted(np.cumsum(one.weights), slices)).astype(
                np.int32
            )
        return Paths(branches, np.full(count, 1 / count))


def connected(items: Sequence[T], keys: Callable[[T], Iterable[str]]) -> list[list[T]]:
    """The items in groups that share no key with each other, each in its original order.

    >>> connected(["ab", "x", "cd", "bc"], set)
    [['ab', 'cd', 'bc'], ['x']]
    """
    leader = list(range(len(items)))

    def root(i: int) -> int:
        while leader[i] != i:
            leader[i] = i = leader[leader[i]]
        return i

    first_with: dict[str, int] = {}
    for i, item in enumerate(items):
        for key in keys(item):
            a, b = sorted((root(i), root(first_with.setdefault(key, i))))
            leader[b] = a
    groups: dict[int, list[T]] = {}
    for i, item in enumerate(items):
        groups.setdefault(root(i), []).append(item)
    return list(groups.values())
