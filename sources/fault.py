"""Ruptures on known surfaces: filling them, or listed one by one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sources import sphere
from sources.distances import Seen, whole_rupture
from sources.ruptures import (
    FEW_RUPTURES,
    METRICS,
    Outline,
    Ruptures,
    Span,
    Steps,
    Viewpoints,
    first_group,
)
from sources.sphere import Floats, Indices
from sources.surface import Surface


class OnSurfaces:
    """What the layouts on surfaces share."""

    @property
    def all_surfaces(self) -> Sequence[Surface]:
        raise NotImplementedError

    @property
    def size(self) -> int:
        return 10 * max(surface.depths_km.size for surface in self.all_surfaces)

    @property
    def area_km2(self) -> float:
        return sum(surface.area_km2 for surface in self.all_surfaces)

    @property
    def description(self) -> str:
        return f"fault of {sum(s.length_km for s in self.all_surfaces):,.1f} km, {self.area_km2:,.0f} km2"

    @property
    def depth_range_km(self) -> tuple[float, float]:
        depths_km = np.concatenate([surface.depths_km.ravel() for surface in self.all_surfaces])
        return float(depths_km.min()), float(depths_km.max())

    @property
    def outlines(self) -> list[Outline]:
        return [surface.outline for surface in self.all_surfaces]

    def has_few_ruptures(self, magnitudes: int) -> bool:
        return magnitudes <= FEW_RUPTURES

    def span(self, sites: Viewpoints, m_max: float) -> Span:
        near = whole_rupture(self.all_surfaces, sites, ["rjb"])
        squares = [
            Seen(surface, sites).xyz.reshape(3, len(sites.vectors), -1) ** 2 for surface in self.all_surfaces
        ]
        far = [np.sqrt(np.max([s[:n].sum(axis=0).max(axis=1) for s in squares], axis=0)) for n in (2, 3)]
        across_km = sum(surface.length_km + surface.width_km for surface in self.all_surfaces)
        return Span(
            {"rrup": near["rrup"], "rhypo": near["rrup"], "rjb": near["rjb"], "repi": near["rjb"]},
            {"rrup": far[1], "rhypo": far[1], "rjb": far[0], "repi": far[0]},
            {metric: across_km * (metric in ("repi", "rhypo")) for metric in METRICS},
        )


@dataclass(frozen=True)
class Whole(OnSurfaces):
    """Every magnitude breaks all of the surfaces. A `hypocentre` is lon, lat and depth."""

    surfaces: tuple[Surface, ...]
    rake: float
    hypocentre: tuple[float, ...] | None = None

    @property
    def all_surfaces(self) -> Sequence[Surface]:
        return self.surfaces

    def ruptures(self, sites: Viewpoints, magnitudes: Floats, steps: Steps) -> Iterator[Ruptures]:
        scenarios = whole_rupture(self.surfaces, sites, steps.needs) | {"rake": np.array(self.rake)}
        if self.hypocentre:
            lon, lat, depth_km = self.hypocentre
            repi_km = sphere.distance_km(sites.vectors, sphere.unit_vectors(lon, lat))
            scenarios |= {
                "repi": repi_km,
                "rhypo": np.hypot(repi_km, depth_km - sites.depth_km),
                "hypo_depth": np.array(depth_km),
            }
        site, magnitude = np.arange(len(sites.vectors)), np.arange(len(magnitudes))[:, None]
        yield Ruptures(site, magnitude, first_group(), np.ones(()), scenarios)


class Counts(NamedTuple):
    """The chances that a rupture happens 0, 1, 2 ... times in `years`, on (rupture, count)."""

    probabilities: Floats
    years: float

    @property
    def mean_rates(self) -> Floats:
        return self.probabilities @ np.arange(self.probabilities.shape[1]) / self.years

    def rates(self, rupture: Indices, exceedance: Floats) -> Floats:
        """The Poisson rate with the same chance of no exceedance: -ln(sum of p_k (1 - P)^k) / years."""
        with np.errstate(divide="ignore"):
            ln_spared = np.log1p(-np.minimum(exceedance, 1))
        chance = sum(
            -self.probabilities[rupture, k] * np.expm1(k * ln_spared)
            for k in range(1, self.probabilities.shape[1])
        )
        return -np.log1p(-np.minimum(chance, 1 - 1e-15)) / self.years


@dataclass(frozen=True, eq=False)
class Listed(OnSurfaces):
    """Each rupture is a group with one magnitude. With `counts` they are not Poisson."""

    members: tuple[Whole, ...]
    magnitudes: tuple[float, ...]
    counts: Counts | None = None

    @cached_property
    def all_surfaces(self) -> Sequence[Surface]:
        return list(dict.fromkeys(surface for member in self.members for surface in member.surfaces))

    @property
    def description(self) -> str:
        return f"{len(self.members):,} listed rupture{'s' * (len(self.members) > 1)}"

    def has_few_ruptures(self, magnitudes: int) -> bool:
        return len(self.members) <= FEW_RUPTURES

    def ruptures(self, sites: Viewpoints, magnitudes: Floats, steps: Steps) -> Iterator[Ruptures]:
        for group, (member, own) in enumerate(zip(self.members, self.magnitudes, strict=True)):
            # The nodes on either side, since many distinct magnitudes are spread onto a lattice.
            above = int(np.searchsorted(magnitudes, own))
            near = np.arange(max(above - 1, 0), min(above + 1, len(magnitudes)))
            for ruptures in member.ruptures(sites, magnitudes[near], steps):
                yield ruptures._replace(magnitude=near[:, None], group=np.array(group))
