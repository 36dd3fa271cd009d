"""The sites, and the conditions under which the hazard is integrated at them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from gmpe.cav import CavFilter
from gmpe.imt import Floats, Imt
from gmpe.model import GroundMotionModel
from gmpe.site_response.convolution import Amplification
from sources.ruptures import SitePositions
from sources.sphere import Indices, unit_vectors


@dataclass(frozen=True, eq=False)
class Sites:
    """All of a job's sites, or a block of them. `numbers` are their places among all."""

    names: tuple[str, ...]
    lon: Floats
    lat: Floats
    depth_km: Floats
    numbers: slice = field(default_factory=lambda: slice(0, None, 1))
    # A block remembers this of the whole job, so that a site's result does not depend on its block.
    others_off_datum: bool = False

    def __len__(self) -> int:
        return len(self.names)

    def take(self, some: slice) -> "Sites":
        own = range(
            self.numbers.start, self.numbers.start + self.numbers.step * len(self), self.numbers.step
        )[some]
        columns = self.names[some], self.lon[some], self.lat[some], self.depth_km[some]
        return Sites(*columns, slice(own.start, own.stop, own.step), self.off_datum)

    @cached_property
    def positions(self) -> SitePositions:
        return SitePositions(unit_vectors(self.lon, self.lat), self.depth_km)

    @cached_property
    def off_datum(self) -> bool:
        """Whether any of the job's sites lies above or below the level from which depths are measured."""
        return self.others_off_datum or bool(self.depth_km.any())


class Soil(Protocol):
    @property
    def label(self) -> str: ...

    @property
    def rock_vs_m_s(self) -> float | None: ...

    @property
    def amplification(self) -> Mapping[Imt, Amplification]: ...

    @property
    def last_annual_rate(self) -> float | None:
        """The rate at which the rock exceeds the last level of the amplification, where that is known."""

    @property
    def warnings(self) -> Sequence[str]: ...

    @property
    def profile(self) -> Mapping[str, object] | None:
        """The layers and the keys of its site response analysis, for JSON. A table of factors has none."""


@dataclass(frozen=True, eq=False)
class Soils:
    """`index` gives each site's place among `kinds`, or -1 where it is on rock."""

    kinds: tuple[Soil, ...]
    index: Indices

    def groups(self, numbers: slice) -> Iterator[tuple[Soil, Indices]]:
        """Each soil that these sites have, with the places of its own among them."""
        own = self.index[numbers]
        for kind in np.unique(own[own >= 0]).tolist():
            yield self.kinds[kind], np.flatnonzero(own == kind)


class MagnitudeLimits(NamedTuple):
    """The magnitudes that count, from `low` up to `high`, and how the distance limit varies among them.

    The limit is linear between `shares` of the greatest one at some `magnitudes`, and level beyond those.
    """

    low: float = -math.inf
    high: float = math.inf
    magnitudes: tuple[float, ...] = ()
    shares: tuple[float, ...] = ()

    @property
    def steps(self) -> tuple[float, ...]:
        return tuple(m for m in (self.low, self.high, *self.magnitudes) if math.isfinite(m))

    def limits_km(self, magnitudes: Floats, greatest_km: float | None) -> Floats:
        """The distance limit at each magnitude. It is 0 for those that do not count."""
        counts = (self.low - 1e-9 <= magnitudes) & (magnitudes < self.high - 1e-9)
        shares = np.interp(magnitudes, self.magnitudes, self.shares) if self.shares else 1.0
        return np.where(counts, shares * greatest_km if greatest_km else math.inf, 0.0)


class UpperTruncation(float):
    """A number of sigmas at which the distribution of ln motion is cut above its median, and not below."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UpperTruncation) and float(self) == float(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((float(self), "upper"))


def cut_at(truncation: float | None) -> tuple[float, float]:
    """The lowest and the highest epsilon.

    >>> cut_at(3.0), cut_at(UpperTruncation(3))
    ((-3.0, 3.0), (-inf, 3.0))
    """
    high = math.inf if truncation is None else float(truncation)
    return -math.inf if isinstance(truncation, UpperTruncation) else -high, high


@dataclass(frozen=True, eq=False)
class Conditions:
    """Site conditions and integration limits: all that may have branches outside sources and relations."""

    truncation: float | None
    max_distance_km: float | None
    # Vs30 and the other inputs of a relation, for all of the job's sites.
    site_values: Mapping[str, Floats]
    # The tectonic regions that have their own distance limits.
    limits_km: Mapping[str, float | None] = field(default_factory=dict)
    soils: Soils | None = None
    by_magnitude: MagnitudeLimits | None = None
    # That of each region in `limits_km`.
    regions_by_magnitude: Mapping[str, MagnitudeLimits | None] = field(default_factory=dict)
    cav: CavFilter | None = None

    @property
    def vs30(self) -> Floats:
        return self.site_values["vs30"]

    @cached_property
    def vs30_count(self) -> int:
        return len(np.unique(self.vs30))

    def read_by(self, relation: GroundMotionModel, numbers: slice) -> dict[str, Floats]:
        """The values that a relation reads, at some of the sites."""
        return {
            name: own[numbers]
            for name, own in self.site_values.items()
            if name in relation.declaration.inputs
        }

    @cached_property
    def about_cav_limit(self) -> tuple["Conditions", "Conditions"]:
        """The conditions of the magnitudes that the CAV filter applies to, and those of the larger ones."""
        assert self.cav
        limits, largest = self.by_magnitude or MagnitudeLimits(), self.cav.max_magnitude
        return (
            replace(self, by_magnitude=limits._replace(high=min(limits.high, largest))),
            replace(self, by_magnitude=limits._replace(low=max(limits.low, largest)), cav=None),
        )

    def in_region(self, name: str) -> "Conditions":
        return self._regional.get(name, self)

    @cached_property
    def _regional(self) -> dict[str, "Conditions"]:
        return {
            name: replace(
                self, max_distance_km=limit, limits_km={}, by_magnitude=self.regions_by_magnitude.get(name)
            )
            for name, limit in self.limits_km.items()
        }
