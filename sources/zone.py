"""A zone of uniform seismicity: a spherical polygon with great-circle edges."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from numpy.typing import NDArray

from sources import sphere
from sources.geometry import Points, Rings, Shares
from sources.rings import Edges, ring_arcs, ring_shares
from sources.ruptures import Outline
from sources.sphere import FARTHEST_KM, RADIUS_KM, Floats, Indices

# A great circle is slightly curved in the equal-area projection: by under 10 m over this length, out to
# 1000 km from the site.
LONGEST_EDGE_KM = 40.0
SAME_VERTEX_KM = 1e-6
LARGEST_RADIUS_KM = 8000.0
SMALLEST_AREA_KM2 = 1e-7


@dataclass(frozen=True, eq=False)
class Zone:
    """The smaller of the two areas that `vertices` (unit vectors, in either direction) enclose."""

    vertices: Floats

    @classmethod
    def from_degrees(cls, polygon: Sequence[Sequence[float]]) -> Self:
        """From (lon, lat) pairs. A vertex that repeats the one before it, or closes the ring, is dropped."""
        vectors = sphere.unit_vectors(*np.array(polygon, dtype=float).reshape(-1, 2).T)
        return cls(vectors[sphere.distance_km(vectors, np.roll(vectors, -1, axis=0)) > SAME_VERTEX_KM])

    def __post_init__(self) -> None:
        if len(self.vertices) < 3:
            raise ValueError(f"a polygon needs three different vertices, and this has {len(self.vertices)}")
        if not self.radius_km <= LARGEST_RADIUS_KM:
            raise ValueError(
                f"the polygon reaches more than {LARGEST_RADIUS_KM:.0f} km from its centre. "
                "Check that each vertex is [lon, lat], or split the zone"
            )
        outline = self._gnomonic
        if outline.convex_hull.area < SMALLEST_AREA_KM2:
            raise ValueError("the polygon has no area. Use a point source, or vertices that are not in line")
        if not outline.is_valid:
            x, y = re.findall(r"-?[\d.]+(?:e[-+]?\d+)?", shapely.is_valid_reason(outline))[-2:]
            lon, lat = sphere.lon_lat(self._from_gnomonic(np.array([[float(x), float(y)]]))[0])
            raise ValueError(
                f"the polygon crosses itself at lon {lon:.3f}, lat {lat:.3f}. "
                "List its vertices in order around the boundary"
            )

    @cached_property
    def centre(self) -> Floats:
        # The middle of the bounding box, unlike a mean, is not drawn towards a finely digitised side.
        middle = self.vertices.min(axis=0) + self.vertices.max(axis=0)
        return sphere.normalised(middle) if middle.any() else self.vertices[0]

    @cached_property
    def radius_km(self) -> float:
        return float(sphere.distance_km(self.centre, self.vertices).max())

    @property
    def area_km2(self) -> float:
        """By the excess of the triangles from the centre: tan(E/2) = c.(a x b) / (1 + a.b + b.c + c.a)."""
        c, a, b = self.centre, self.vertices, np.roll(self.vertices, -1, axis=0)
        excess = 2 * np.arctan2(np.cross(a - c, b - c) @ c, 1 + (a * b).sum(axis=1) + (a + b) @ c)
        return abs(float(excess.sum())) * RADIUS_KM**2

    @property
    def size(self) -> int:
        return len(self.outline)

    @property
    def description(self) -> str:
        return f"zone of {self.area_km2:,.{0 if self.area_km2 >= 10 else 4}f} km2"

    @property
    def drawn(self) -> Outline:
        return Outline(self.outline, closed=True)

    def shares(self, sites: Floats, edges_km: Floats) -> Shares:
        """One row for each ring that holds part of the zone, at that part's root-mean-square chord."""
        return self.cells(sites, Rings(edges_km, np.ones(1, dtype=np.intp)))[0]

    def cells(self, sites: Floats, rings: Rings) -> tuple[Shares, Floats]:
        """A ring's exact share goes to the parts of its root-mean-square circle that lie in the zone."""
        edges_km, sided = rings.edges_km, rings.arcs.max() > 1
        from_centre = sphere.distance_km(sites, self.centre)
        reached = np.flatnonzero(from_centre - self.radius_km <= edges_km[-1])
        rows: list[tuple[np.ndarray, ...]] = [(np.zeros(0, dtype=np.intp), *np.zeros((3, 0)))]
        for index, x, y, opposite in self._projections(sites[reached]):
            radii = sphere.chord_km(np.maximum(FARTHEST_KM - edges_km[::-1] if opposite else edges_km, 0))
            shares, mean_square = ring_shares(Edges.of(x, y), radii)
            circles = np.where(shares > 0, np.sqrt(mean_square), np.nan)
            whole = np.flatnonzero(shares), np.zeros(()), np.ones(())
            cell, angle, part = (
                ring_arcs(x, y, radii, circles, rings.arcs[:: -1 if opposite else 1]) if sided else whole
            )
            site, arc_km = reached[index[cell // shares.shape[1]]], sphere.arc_km(circles).ravel()[cell]
            back = sphere.bearing_back(sites[site, 2], np.pi / 2 - angle, arc_km) if sided else 0 * arc_km
            rows.append(
                (site, FARTHEST_KM - arc_km if opposite else arc_km, part * shares.ravel()[cell], back)
            )
        site, repi_km, share, back = (np.concatenate(column) for column in zip(*rows, strict=True))
        return Shares(site, repi_km, share, np.zeros_like(site)), back

    def distance_range_km(self, sites: Floats) -> tuple[Floats, Floats]:
        result = np.empty((2, len(sites)))
        for index, x, y, opposite in self._projections(sites):
            edges = Edges.of(x, y)
            nearest = np.where(edges.winding() == 0, edges.nearest().min(axis=1), 0)
            arcs_km = sphere.arc_km(np.stack([nearest, edges.farthest().max(axis=1)]))
            result[:, index] = FARTHEST_KM - arcs_km[::-1] if opposite else arcs_km
        return result[0], result[1]

    def contains(self, vectors: Floats) -> NDArray[np.bool_]:
        """Which positions are in the zone, or on its edge."""
        height = vectors @ self.centre
        x, y = RADIUS_KM * np.stack(sphere.east_north(self.centre)) @ vectors.T / np.maximum(height, 1e-9)
        return (height > 0) & shapely.intersects_xy(self._gnomonic.buffer(SAME_VERTEX_KM), x, y)

    def points(self, spacing_km: float) -> Points:
        """The centroids of a square mesh's cells, each cut to the zone and weighted by its true area."""
        outline = self._gnomonic
        west, south, east, north = outline.bounds
        x, y = np.meshgrid(np.arange(west, east, spacing_km), np.arange(south, north, spacing_km))
        cells = shapely.box(x, y, x + spacing_km, y + spacing_km).ravel()
        shapely.prepare(outline)
        cells = cells[shapely.intersects(outline, cells)]
        cut = ~shapely.contains(outline, cells)
        cells[cut] = shapely.intersection(cells[cut], outline)
        cells = cells[shapely.area(cells) > 0]
        vectors = self._from_gnomonic(shapely.get_coordinates(shapely.centroid(cells)))
        area = shapely.area(cells) * (vectors @ self.centre) ** 3
        return Points(vectors, area / area.sum(), np.zeros(len(area), dtype=np.intp))

    def _projections(self, sites: Floats) -> Iterator[tuple[Indices, Floats, Floats, bool]]:
        """The outline in Lambert's equal-area projection about each site, where radius is chord length.

        The projection tears at the site's antipode, so sites on the far side of the Earth use the
        projection about that antipode instead.
        """
        far_side = sites @ self.centre < 0
        for opposite in (False, True):
            index = np.flatnonzero(far_side == opposite)
            if index.size:
                origin = -sites[index] if opposite else sites[index]
                east, north = sphere.east_north(origin)
                scale = RADIUS_KM * np.sqrt(2 / (1 + origin @ self.outline.T))
                yield index, scale * (east @ self.outline.T), scale * (north @ self.outline.T), opposite

    @cached_property
    def outline(self) -> Floats:
        """The vertices, with more along the longer edges."""
        following = np.roll(self.vertices, -1, axis=0)
        pieces = np.ceil(sphere.distance_km(self.vertices, following) / LONGEST_EDGE_KM).astype(int)
        chords = [
            np.linspace(a, b, n, endpoint=False)
            for a, b, n in zip(self.vertices, following, pieces, strict=True)
        ]
        return sphere.normalised(np.concatenate(chords))

    @cached_property
    def _gnomonic(self) -> shapely.Polygon:
        """The zone in km on the plane that touches its centre, where great circles are straight lines."""
        axes = np.stack(sphere.east_north(self.centre), axis=1)
        return shapely.Polygon(RADIUS_KM * (self.vertices @ axes) / (self.vertices @ self.centre)[:, None])

    def _from_gnomonic(self, xy_km: Floats) -> Floats:
        return sphere.normalised(self.centre + xy_km @ np.stack(sphere.east_north(self.centre)) / RADIUS_KM)
