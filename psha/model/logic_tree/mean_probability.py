"""The exact mean, over all paths, of the probability that at least one source exceeds a level.

That mean does not follow from the mean rate, since 1 - exp(-rate t) is not linear. Sources that share no
branch set are independent, so their mean probabilities combine as p + q - p q. Where sources share a set,
it is held at each of its branches in turn, until what remains falls apart.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmpe.imt import Floats
from psha.model.logic_tree.alternatives import Combinations, probabilities
from psha.model.logic_tree.tree import LogicTree, connected

# A tree that needs more steps than this is refused, since each is taken for every block and measure.
MOST_STEPS = 500_000


class _Source(NamedTuple):
    """The combinations of one source that agree with the sets held so far, and the sets left open."""

    number: int
    rows: tuple[int, ...]
    open_sets: frozenset[str]


class _Rows(NamedTuple):
    """Combinations on (source, combination), of sources whose combinations hold on the same paths."""

    rows: NDArray[np.intp]
    weights: Floats


class _Step(NamedTuple):
    """The weighted mean of other steps, or with no weights their union."""

    steps: tuple[int, ...]
    weights: tuple[float, ...] | None = None


class MeanProbability:
    """Plans the calculation once; each call then applies it to probabilities on (combination, ...)."""

    def __init__(self, sources: Sequence[Combinations], tree: LogicTree) -> None:
        self._sources, self._tree = sources, tree
        self._first_row = np.cumsum([0, *map(len, sources)])
        self._rank = {key: rank for rank, key in enumerate(tree.sets)}
        self._steps: list[_Rows | _Step] = []
        self._planned: dict[tuple[_Source, ...], int] = {}
        everything = [
            self._source(i, np.arange(len(one)), frozenset(one.allowed)) for i, one in enumerate(sources)
        ]
        self._plan(tuple(source for source in everything if source.rows))
        self._last_use = {
            used: user
            for user, step in enumerate(self._steps)
            if isinstance(step, _Step)
            for used in step.steps
        }

    def __len__(self) -> int:
        return len(self._steps)

    def __call__(self, probability: Floats) -> Floats:
        values: dict[int, Floats] = {}
        for number, step in enumerate(self._steps):
            if isinstance(step, _Rows):
                union = probability[step.rows[0]]
                for rows in step.rows[1:]:
                    union += probability[rows] * (1 - union)
                values[number] = np.tensordot(step.weights, union, 1)
                continue
            result = np.zeros(probability.shape[1:])
            for i, used in enumerate(step.steps):
                result += values[used] * (step.weights[i] if step.weights else 1 - result)
            values[number] = result
            for used in set(step.steps):
                if self._last_use[used] == number:
                    del values[used]
        return np.minimum(values[len(self._steps) - 1], 1)

    def _source(self, number: int, rows: NDArray[np.intp], sets: frozenset[str]) -> _Source:
        allowed = self._sources[number].allowed
        return _Source(
            number, tuple(rows.tolist()), frozenset(key for key in sets if not allowed[key][rows].all())
        )

    def _plan(self, sources: tuple[_Source, ...]) -> int:
        if sources not in self._planned:
            self._steps.append(self._step(sources))
            self._planned[sources] = len(self._steps) - 1
            if len(self._steps) > MOST_STEPS:
                raise ValueError("the links tie the sources together in too many ways. Use fewer links")
        return self._planned[sources]

    def _step(self, sources: tuple[_Source, ...]) -> _Rows | _Step:
        if sources and self._are_alike(sources):
            rows = np.array([self._first_row[one.number] + np.array(one.rows) for one in sources])
            return _Rows(rows, probabilities(self._allowed(sources[0]), rows.shape[1], self._tree))
        groups = connected(sources, lambda source: source.open_sets)
        if len(groups) != 1:
            return _Step(tuple(self._plan(tuple(group)) for group in groups))
        users = Counter(key for source in sources for key in source.open_sets)
        most = max(users.values())
        tied = sorted((key for key in users if users[key] == most), key=self._rank.__getitem__)
        # A parent goes before the sets inside it. Among the rest the middle one halves a chain of links.
        tied = [key for key in tied if not self._tree.sets[key].parents & set(tied)]
        key = tied[len(tied) // 2]
        weights = self._tree.sets[key].weights
        held = ([self._hold(source, key, branch) for source in sources] for branch in range(len(weights)))
        return _Step(
            tuple(self._plan(tuple(source for source in group if source.rows)) for group in held), weights
        )

    def _allowed(self, source: _Source) -> dict[str, NDArray[np.bool_]]:
        allowed = self._sources[source.number].allowed
        return {key: allowed[key][list(source.rows)] for key in sorted(source.open_sets)}

    def _are_alike(self, sources: tuple[_Source, ...]) -> bool:
        """Whether they take the same branches, as a region's sources do if they have none of their own."""
        first, *others = sources
        if any((one.open_sets, len(one.rows)) != (first.open_sets, len(first.rows)) for one in others):
            return False
        allowed = self._allowed(first)
        return all(
            np.array_equal(allowed[key], own) for one in others for key, own in self._allowed(one).items()
        )

    def _hold(self, source: _Source, key: str, branch: int) -> _Source:
        if key not in source.open_sets:
            return source
        rows = np.array(source.rows)
        agree = self._sources[source.number].allowed[key][rows, branch]
        return self._source(source.number, rows[agree], source.open_sets - {key})
