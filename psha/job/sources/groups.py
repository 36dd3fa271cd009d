"""`[[sources]]` entries that are made of other sources: plain groups, clusters and exclusive groups."""

import builtins
from collections.abc import Callable, Sequence
from typing import Annotated, ClassVar, TypeVar

from pydantic import Field

from psha.files.document import Document, item_names
from psha.files.reading import Reading
from psha.files.schema import Name, NotNegative, Positive, Schema, normalised, validate
from sources.occurrence import Cluster, MutuallyExclusive, NegativeBinomial
from sources.source import SeismicSource, source_group
from sources.usgs_fault import with_one_limit

Probability = Annotated[float, Field(ge=0, le=1)]
ReadSource = Callable[[Document, str, Reading], SeismicSource | None]


class Member(Schema):
    """The keys that a member has besides those of its type."""

    name: Name | None = None


class ClusterMember(Member):
    probability: Probability = 1.0


class ExclusiveMember(Member):
    weight: Probability


M = TypeVar("M", bound=Member)


class Grouping(Schema):
    refused: ClassVar = {"recurrence": "each member has its own recurrence. Remove this table"}

    type: str
    members: Annotated[list[Document], Field(min_length=1, max_length=100_000)]

    def source(self, read: ReadSource, key: str, reading: Reading) -> SeismicSource | None:
        raise NotImplementedError

    def _members(
        self, schema: builtins.type[M], read: ReadSource, key: str, reading: Reading
    ) -> list[tuple[str, M, SeismicSource]]:
        """Each member's place, own keys and source, or nothing if any has an error."""
        found = []
        for name, table in zip(item_names(self.members), self.members, strict=True):
            place, fields = f"{key}.members.{name}", schema.model_fields
            if "tectonic_region" in table:
                reading.refuse(
                    f"{place}.tectonic_region", "a member is in the region of its group. Remove this key"
                )
            own = validate(schema, {k: value for k, value in table.items() if k in fields}, place, reading)
            source = read({k: value for k, value in table.items() if k not in fields}, place, reading)
            if own and source:
                found.append((place, own, source))
        return found if len(found) == len(self.members) else []


class GroupEntry(Grouping):
    """Independent sources under one name."""

    rate_factor: NotNegative = 1.0

    def source(self, read: ReadSource, key: str, reading: Reading) -> SeismicSource | None:
        members = self._members(Member, read, key, reading)
        return source_group([source.times(self.rate_factor) for *_, source in members]) if members else None


class ClusterEntry(Grouping):
    """`rate` episodes a year. The rates of a member are only the proportions of its earthquakes."""

    rate: NotNegative

    def source(self, read: ReadSource, key: str, reading: Reading) -> SeismicSource | None:
        children = []
        for place, own, source in self._members(ClusterMember, read, key, reading):
            if not source.is_poisson:
                reading.refuse(
                    place, "a member of a cluster is one earthquake. Give it plain rates, as proportions"
                )
            elif not source.total_rate > 0:
                reading.refuse(place, "its rates are all zero. Give the proportions of its earthquakes")
            else:
                children.append(source.times(own.probability / source.total_rate))
        if len(children) < len(self.members):
            return None
        return source_group(
            [_interned(child, reading) for child in with_one_limit(children)], Cluster(self.rate)
        )


class ExclusiveEntry(Grouping):
    """In the time span the group is active with its `probability`, and then through just one member."""

    time_span_years: Positive
    probability: Probability = 1.0

    def source(self, read: ReadSource, key: str, reading: Reading) -> SeismicSource | None:
        if not (members := self._members(ExclusiveMember, read, key, reading)):
            return None
        weights = [own.weight for _, own, _ in members]
        return exclusive([source for *_, source in members], weights, self.time_span_years, self.probability)


class NegativeBinomialEntry(Grouping):
    """Sources whose counts of earthquakes in the time span scatter more than a Poisson process's."""

    dispersion: Annotated[float, Field(ge=1e-6, le=1e6)]
    time_span_years: Positive

    def source(self, read: ReadSource, key: str, reading: Reading) -> SeismicSource | None:
        members = [source for *_, source in self._members(Member, read, key, reading)]
        if not all(source.is_poisson for source in members):
            raise ValueError("a member's rates give its mean count. Give each member plain rates")
        return (
            source_group(members, NegativeBinomial(self.dispersion, self.time_span_years))
            if members
            else None
        )


def exclusive(
    children: Sequence[SeismicSource], weights: Sequence[float], years: float, probability: float = 1.0
) -> SeismicSource:
    for other in {rule.years for child in children for rule in child.occurrences} - {years, None}:
        raise ValueError(
            f"a member's probabilities are for {other:g} years, not {years:g}. Use one time span"
        )
    chances = tuple(probability * weight for weight in normalised(weights))
    return source_group(children, MutuallyExclusive(chances, years))


def _interned(source: SeismicSource, reading: Reading) -> SeismicSource:
    """Equal members of different clusters become one object, which is then integrated once."""
    return reading.once(source, lambda: source)
