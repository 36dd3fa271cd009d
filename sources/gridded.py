"""A rupture surface that is given as a cloud of points, as slab and subduction models often are."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from sources import sphere
from sources.ruptures import BATCH, Columns, SitePositions
from sources.sphere import Floats
from sources.surface import Line, Surface

# The plane that stands for the points is at least this long and this deep, and dips at least this much.
LEAST_KM, LEAST_DIP = 0.01, 0.1
# The outline on a map leaves out gaps that are this many times as wide as the points' usual spacing.
WIDEST_GAP = 3.0


@dataclass(frozen=True, eq=False)
class GriddedSurface(Surface):
    """Rrup is to the nearest of the `points`, and Rjb to the outline of them all. Ztor is the shallowest.

    Dip, width, Rx and Ry0 are those of the rectangle that fits the points best, which is the surface itself.
    """

    # Lon, lat and depth on (point, 3).
    points: Floats = field(kw_only=True)

    @classmethod
    def from_points(cls, points: Line) -> "GriddedSurface":
        given = np.array(points, dtype=float)
        vectors = sphere.unit_vectors(given[:, 0], given[:, 1])
        centre = sphere.normalised(vectors.mean(axis=0, keepdims=True))
        xyz = np.column_stack([*(own[0] for own in sphere.offsets_km(centre, vectors)), given[:, 2]])
        middle = xyz.mean(axis=0)
        # The normal is the direction in which the points spread least. It is turned to point up.
        normal = np.linalg.eigh((xyz - middle).T @ (xyz - middle))[1][:, 0]
        east, north, up = normal * [1, 1, -1] * (-1 if normal[2] > 0 else 1)
        dip, azimuth = max(math.acos(min(up, 1)), math.radians(LEAST_DIP)), math.atan2(east, north)
        strike = np.array([-math.cos(azimuth), math.sin(azimuth), 0])
        down = np.array([math.sin(azimuth) * math.cos(dip), math.cos(azimuth) * math.cos(dip), math.sin(dip)])
        (first, last), (top, bottom) = (
            (own.min(), max(own.max(), own.min() + LEAST_KM))
            for own in ((xyz - middle) @ strike, (xyz - middle) @ down)
        )
        ends = middle + top * down + np.outer([first, last], strike)
        axes = np.array(sphere.east_north(centre[0]))
        trace = np.transpose(
            sphere.lon_lat(sphere.normalised(centre + ends[:, :2] @ axes / sphere.RADIUS_KM))
        )
        depths_km = ends[0, 2], ends[0, 2] + (bottom - top) * math.sin(dip)
        plane = Surface.from_trace(trace.tolist(), math.degrees(dip), *depths_km, False)
        return cls(**{one.name: getattr(plane, one.name) for one in fields(plane)}, points=given)

    @cached_property
    def _point_vectors(self) -> Floats:
        return sphere.unit_vectors(self.points[:, 0], self.points[:, 1])

    def point_distances(self, sites: SitePositions, needs: Collection[str]) -> Columns:
        """Rrup, Ztor and if it is needed Rjb, on (site,)."""
        depths_km, size, each = self.points[:, 2], max(1, BATCH // len(self.points)), []
        for start in range(0, len(sites.vectors), size):
            some = sites.take(slice(start, start + size))
            arcs_km = sphere.distance_km(some.vectors[:, None], self._point_vectors)
            rrup_km = sphere.straight_km(arcs_km, depths_km, some.depth_km[:, None])
            each.append((rrup_km.min(axis=1), arcs_km.min(axis=1)))
        rrup_km, rjb_km = np.concatenate(each, axis=1)
        if "rjb" in needs:
            import shapely  # slow to import, and most jobs have no use for it

            to_outline_km = shapely.distance(self._outline_km, shapely.points(self._on_map(sites.vectors)))
            # The map is true only near its centre, and far away the nearest point does as well.
            rjb_km = np.where(rjb_km < self.length_km + self.width_km, np.fmin(to_outline_km, rjb_km), rjb_km)
        return {"rrup": rrup_km, "rjb": rjb_km, "ztor": np.array(depths_km.min())}

    def _on_map(self, vectors: Floats) -> Floats:
        centre = sphere.normalised(self._point_vectors.mean(axis=0, keepdims=True))
        return np.column_stack([own[0] for own in sphere.offsets_km(centre, vectors)])

    @cached_property
    def _outline_km(self) -> Any:
        """The triangles between the points on a map, but for those that span a gap."""
        import shapely

        points = shapely.multipoints(self._on_map(self._point_vectors))
        triangles = shapely.get_parts(shapely.delaunay_triangles(points))
        if not len(triangles):
            return shapely.convex_hull(points)
        lengths_km = shapely.length(triangles)
        return shapely.geometrycollections(triangles[lengths_km <= WIDEST_GAP * np.median(lengths_km)])
