"""Ruptures on known surfaces: filling them, or listed one by one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sources import compass, sphere
from sources.distances import WHOLE, ProjectedSurface, whole_rupture
from sources.gridded import GriddedSurface
from sources.recurrence import Quadrature
from sources.ruptures import (
    FEW_RUPTURES,
    METRICS,
    Contexts,
    DistanceBounds,
    Outline,
    RuptureSpacing,
    SitePositions,
    first_group,
)
from sources.sphere import Floats
from sources.strands import Strands
from sources.strips import Pieces, Strips
from sources.surface import Surface, at_places

# Most of a map's sites are far from any one fault, and see few contexts on it.
CONTEXTS_PER_KM = 1.0


class OnSurfaces:
    """What the rupture sets on given surfaces have in common."""

    about_epicentres, has_point_ruptures = None, False

    def quadrature(self, usual: Quadrature) -> Quadrature:
        return usual

    @property
    def all_surfaces(self) -> Sequence[Surface]:
        raise NotImplementedError

    @property
    def size(self) -> int:
        return 10 * max(surface.depths_km.size for surface in self.all_surfaces)

    @property
    def typical_contexts(self) -> int:
        return round(CONTEXTS_PER_KM * sum(surface.length_km for surface in self.all_surfaces)) + 1

    @property
    def area_km2(self) -> float:
        return sum(surface.area_km2 for surface in self.all_surfaces)

    @property
    def description(self) -> str:
        dips = (
            f"dips {one.mean_dip:.0f} {compass.point_of(one.dip_azimuth)}"
            if one.mean_dip < 89.5
            else "vertical"
            for one in self.all_surfaces
        )
        size = f"{sum(one.length_km for one in self.all_surfaces):,.1f} km, {self.area_km2:,.0f} km2"
        return f"fault of {size}, {' and '.join(dict.fromkeys(dips))}"

    @property
    def depth_range_km(self) -> tuple[float, float]:
        depths_km = np.concatenate([surface.depths_km.ravel() for surface in self.all_surfaces])
        return float(depths_km.min()), float(depths_km.max())

    @property
    def outlines(self) -> list[Outline]:
        return [surface.outline for surface in self.all_surfaces]

    def has_few_ruptures(self, magnitudes: int) -> bool:
        return magnitudes <= FEW_RUPTURES

    def distance_bounds(self, sites: SitePositions, m_max: float) -> DistanceBounds:
        seen = [ProjectedSurface(surface, sites) for surface in self.all_surfaces]
        each = [
            one.surface.point_distances(sites, ["rjb"])
            if isinstance(one.surface, GriddedSurface)
            else Strips(one, ["rjb"]).distances(Pieces(one.surface, WHOLE, WHOLE))
            if one.surface.is_traced
            else one.distances(WHOLE, WHOLE, ["rjb"])
            for one in seen
        ]
        near = {name: np.min([one[name].ravel() for one in each], axis=0) for name in ("rrup", "rjb")}
        squares = [one.xyz.reshape(3, len(sites.vectors), -1) ** 2 for one in seen]
        far = [np.sqrt(np.max([s[:n].sum(axis=0).max(axis=1) for s in squares], axis=0)) for n in (2, 3)]
        across_km = sum(surface.length_km + surface.width_km for surface in self.all_surfaces)
        return DistanceBounds(
            {"rrup": near["rrup"], "rhypo": near["rrup"], "rjb": near["rjb"], "repi": near["rjb"]},
            {"rrup": far[1], "rhypo": far[1], "rjb": far[0], "repi": far[0]},
            {metric: across_km * (metric in ("repi", "rhypo")) for metric in METRICS},
        )


@dataclass(frozen=True)
class CharacteristicRupture(OnSurfaces):
    """Every magnitude breaks all of the surfaces. A `hypocentre` is lon, lat and depth."""

    surfaces: tuple[Surface, ...]
    rake: float
    hypocentre: tuple[float, ...] | None = None

    @property
    def all_surfaces(self) -> Sequence[Surface]:
        return self.surfaces

    @cached_property
    def _strands(self) -> Strands:
        return Strands(self.surfaces, np.arange(len(self.surfaces)), np.array([len(self.surfaces)]))

    def contexts(self, sites: SitePositions, magnitudes: Floats, steps: RuptureSpacing) -> Iterator[Contexts]:
        columns = whole_rupture(self.surfaces, sites, steps.needs) | {"rake": np.array(self.rake)}
        if isinstance(surface := self.surfaces[0], GriddedSurface):
            columns |= surface.point_distances(sites, steps.needs)
        if "gc2_u" in steps.needs:
            columns |= {name: own[..., 0] for name, own in self._strands.coordinates(sites).items()}
        if self.hypocentre:
            lon, lat, depth_km = self.hypocentre
            repi_km = sphere.distance_km(sites.vectors, sphere.unit_vectors(lon, lat))
            columns |= {
                "repi": repi_km,
                "rhypo": np.hypot(repi_km, depth_km - sites.depth_km),
                "hypo_depth": np.array(depth_km),
            }
        site, magnitude = np.arange(len(sites.vectors)), np.arange(len(magnitudes))[:, None]
        yield Contexts(site, magnitude, first_group(), np.ones(()), columns)


def central_hypocentre(surfaces: Sequence[Surface]) -> tuple[float, float, float]:
    """Lon, lat and depth of the middle of the surface that is nearest to the middle of them all on a map.

    OpenQuake puts the hypocentre of a characteristic rupture there.
    """
    lon, lat = sphere.lon_lat(np.concatenate([surface.vectors.reshape(-1, 3) for surface in surfaces]))
    lon = np.unwrap(lon, period=360)
    corners = sphere.unit_vectors([lon.min(), lon.max()], [lat.max(), lat.min()])
    middle = SitePositions(sphere.normalised(corners.sum(axis=0, keepdims=True)), np.zeros(1))
    nearest = min(surfaces, key=lambda surface: whole_rupture([surface], middle, ())["rrup"].item())
    knots, half = (nearest.down, nearest.reach_km / nearest.length_km), [np.array([0.5])] * 2
    lon, lat = sphere.lon_lat(at_places(np.moveaxis(nearest.vectors, -1, 0), knots, half).ravel())
    return float(lon), float(lat), at_places(nearest.depths_km, knots, half).item()


@dataclass(frozen=True, eq=False)
class RuptureList(OnSurfaces):
    """Each rupture is a group with one magnitude."""

    members: tuple[CharacteristicRupture, ...]
    magnitudes: tuple[float, ...]

    @cached_property
    def all_surfaces(self) -> Sequence[Surface]:
        return list(dict.fromkeys(surface for member in self.members for surface in member.surfaces))

    @property
    def description(self) -> str:
        return f"{len(self.members):,} listed rupture{'s' * (len(self.members) > 1)}"

    def has_few_ruptures(self, magnitudes: int) -> bool:
        return len(self.members) <= FEW_RUPTURES

    def contexts(self, sites: SitePositions, magnitudes: Floats, steps: RuptureSpacing) -> Iterator[Contexts]:
        for group, (member, own) in enumerate(zip(self.members, self.magnitudes, strict=True)):
            # The nodes on either side, since many distinct magnitudes are spread onto a lattice.
            above = int(np.searchsorted(magnitudes, own))
            near = np.arange(max(above - 1, 0), min(above + 1, len(magnitudes)))
            for ruptures in member.contexts(sites, magnitudes[near], steps):
                yield ruptures._replace(magnitude=near[:, None], group=np.array(group))
