"""A source: where its ruptures lie, and how often they come."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sources.fault import RuptureList
from sources.occurrence import Cluster, MutuallyExclusive, Occurrence, in_proportion
from sources.recurrence import Recurrence
from sources.ruptures import RuptureSet
from sources.sphere import Floats
from sources.sums import JoinedRuptures, scaled


@dataclass(frozen=True)
class SeismicSource:
    """Each group of the rupture set has its own recurrence. Most sets are one group."""

    rupture_set: RuptureSet
    recurrences: tuple[Recurrence, ...]
    magnitude_scale: str = "Mw"
    # How the `children` occur together. With None they are independent, and their rates add.
    occurrence: Occurrence | None = None
    # Further Poisson sources, whose rates are added to this one's because no result tells them apart.
    pooled: tuple["SeismicSource", ...] = ()
    # The sources that this one is made of, if any. Its own recurrences are then their mean rates.
    grouped: tuple["SeismicSource", ...] = ()

    def __hash__(self) -> int:
        # A group's rupture set is its own, and tells it apart without going through thousands of members.
        return hash(self.rupture_set if self.grouped else (self.rupture_set, self.recurrences, self.pooled))

    @cached_property
    def children(self) -> tuple["SeismicSource", ...]:
        """The sources of a group, or each of the listed ruptures that have an `occurrence`."""
        if self.grouped or not self.occurrence:
            return self.grouped
        if not isinstance(self.rupture_set, RuptureList):
            return (replace(self, occurrence=None),)
        pairs = zip(self.rupture_set.members, self.recurrences, strict=True)
        return tuple(
            SeismicSource(rupture, (recurrence,), self.magnitude_scale) for rupture, recurrence in pairs
        )

    @cached_property
    def is_poisson(self) -> bool:
        return not self.occurrence and all(child.is_poisson for child in self.grouped)

    @cached_property
    def parts(self) -> tuple["SeismicSource", ...]:
        """The sources whose rates simply add up to this one's."""
        if self.pooled:
            return tuple(part for one in (replace(self, pooled=()), *self.pooled) for part in one.parts)
        if self.grouped and self.is_poisson:
            return tuple(part for child in self.grouped for part in child.parts)
        return (self,)

    @cached_property
    def members(self) -> tuple["SeismicSource", ...]:
        """The Poisson sources that are integrated one by one, and whose rates are then combined."""
        return (self,) if self.is_poisson else tuple(one for child in self.children for one in child.members)

    @property
    def occurrences(self) -> Iterator[Occurrence]:
        """Its own rule and those of the sources in it."""
        yield from filter(None, [self.occurrence])
        for child in self.grouped:
            yield from child.occurrences

    def equivalent_rate(self, rates: Floats) -> Floats:
        """The source's annual rate of exceedance, from those of its `members` on (member, ...)."""
        if self.is_poisson:
            return rates[0]
        of_children = self._of_children(rates)
        return self.occurrence.equivalent_rate(of_children) if self.occurrence else of_children.sum(axis=0)

    def contributions(self, rates: Floats) -> Floats:
        """Each member's part of the `equivalent_rate`."""
        if self.is_poisson:
            return rates
        totals = self._of_children(rates)
        totals = self.occurrence.equivalent_rates(totals) if self.occurrence else totals
        pairs = zip(totals, self._split(rates), strict=True)
        return np.concatenate(
            [in_proportion(total, child.contributions(own)) for total, (child, own) in pairs]
        )

    def _split(self, rates: Floats) -> Iterator[tuple["SeismicSource", Floats]]:
        ends = np.cumsum([len(child.members) for child in self.children])
        return zip(self.children, np.split(rates, ends[:-1]), strict=True)

    def _of_children(self, rates: Floats) -> Floats:
        if all(child.is_poisson for child in self.children):
            return rates
        return np.array([child.equivalent_rate(own) for child, own in self._split(rates)])

    def times(self, factor: float) -> "SeismicSource":
        """The source with a factor on its rates."""
        if factor == 1:
            return self
        own = replace(self, recurrences=tuple(scaled(one, factor) for one in self.recurrences))
        if isinstance(self.occurrence, Cluster):
            return replace(own, occurrence=Cluster(factor * self.occurrence.annual_rate))
        if self.occurrence:
            raise ValueError("a source with probabilities in a time span has no rates to scale. Change those")
        return replace(own, grouped=tuple(child.times(factor) for child in self.grouped))

    @cached_property
    def magnitude_range(self) -> tuple[float, float]:
        lows, highs = zip(*(recurrence.magnitude_range for recurrence in self.recurrences), strict=True)
        return min(lows), max(highs)

    @cached_property
    def total_rate(self) -> float:
        return sum(recurrence.total_rate for recurrence in self.recurrences)


def source_group(
    children: Sequence[SeismicSource], occurrence: Occurrence | None = None, description: str = ""
) -> SeismicSource:
    """Some sources as one. The rates of a cluster's sources are their chances in one episode."""
    noun, factors = "group", (1.0,) * len(children)
    if isinstance(occurrence, Cluster):
        noun, factors = "cluster", (occurrence.annual_rate,) * len(children)
    elif isinstance(occurrence, MutuallyExclusive):
        noun, factors = "exclusive group", occurrence.weights
    scale, *others = dict.fromkeys(child.magnitude_scale for child in children)
    if others:
        raise ValueError(f"some members are in {scale} and others in {others[0]}. Put them on one scale")
    ruptures = JoinedRuptures(
        tuple(child.rupture_set for child in children),
        tuple(len(child.recurrences) for child in children),
        description or f"{noun} of {len(children):,}",
    )
    pairs = zip(children, factors, strict=True)
    recurrences = tuple(scaled(one, factor) for child, factor in pairs for one in child.recurrences)
    return SeismicSource(ruptures, recurrences, scale, occurrence, grouped=tuple(children))
