"""A fault's surface: a grid of four-sided patches, with rows down the dip and columns along the strike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sources import sphere
from sources.ruptures import Outline
from sources.sphere import RADIUS_KM, Floats

SAME_POINT_KM = 1e-3
LONGEST_KM = 5000.0
# The share of the way between a trace's ends that it may run backwards.
MOST_BACKWARDS = 0.25
# A warped patch is divided until none of its parts is farther than this from a plane.
WARP_KM, MOST_PARTS = 0.02, 12
# Rows count as even if their shares of the width vary less than this along the strike.
EVEN_ROWS = 0.01
# Rows this far apart cut under 0.1 km off a kink of 10 degrees.
ROW_KM, MOST_ROWS = 2.0, 100

Line = Sequence[Sequence[float]]


@dataclass(frozen=True, eq=False)
class Surface:
    """Vertices on (row, column), in an order in which the surface dips to the right.

    A place on it is given as two shares of its area: that which lies before it along the strike, and that
    which lies above it. `along` and `down` are those of the vertices, and `reach_km` is the length of the
    surface up to each column.
    """

    vectors: Floats
    depths_km: Floats
    along: Floats
    down: Floats
    reach_km: Floats
    area_km2: float
    # Of each patch, in degrees.
    dips: Floats
    is_traced: bool = False

    @classmethod
    def from_trace(cls, trace: Line, dip: float, upper_km: float, lower_km: float, at_surface: bool) -> Self:
        """The trace, moved down at right angles to the line between its ends.

        It is the map position of the top edge, or with `at_surface` where the plane would meet the ground.
        The dip and the area (length times width) are the nominal ones, which a bend changes a little.
        """
        if not upper_km < lower_km:
            raise ValueError(f"lower_depth_km ({lower_km:g}) must exceed upper_depth_km ({upper_km:g})")
        top, _, reach_km = line_of([(lon, lat, 0) for lon, lat in trace], "the trace")
        if sphere.distance_km(top[0], top[-1]) < SAME_POINT_KM:
            raise ValueError("the trace ends where it starts, so it has no strike. Split the fault")
        right = sphere.normalised(np.cross(top[-1], top[0]))
        advances = np.diff(top, axis=0) @ (top[-1] - top[0])
        if -advances[advances < 0].sum() > MOST_BACKWARDS * advances.sum():
            raise ValueError("the trace doubles back on itself. List its points in order along the fault")
        depths_km = np.array([[upper_km], [lower_km]]) * np.ones(len(top))
        offsets_km = (depths_km - (0 if at_surface else upper_km)) / math.tan(math.radians(dip))
        vectors = sphere.normalised(top + np.tan(offsets_km / RADIUS_KM)[..., None] * right)
        dips = np.full((1, len(top) - 1), dip)
        area_km2 = float(reach_km[-1]) * (lower_km - upper_km) / math.sin(math.radians(dip))
        return cls(
            vectors, depths_km, reach_km / reach_km[-1], np.array([0.0, 1.0]), reach_km, area_km2, dips, True
        )

    @classmethod
    def from_edges(cls, edges: Sequence[Line]) -> Self:
        """Lines of (lon, lat, depth) along the strike, from the top down."""
        return cls._from_grid(*_joined(edges, "edge"))

    @classmethod
    def from_profiles(cls, profiles: Sequence[Line]) -> Self:
        """Lines of (lon, lat, depth) down the dip, in order along the strike."""
        vectors, depths_km = _joined(profiles, "profile")
        return cls._from_grid(vectors.swapaxes(0, 1), depths_km.T)

    @classmethod
    def _from_grid(cls, vectors: Floats, depths_km: Floats, most_parts: int = MOST_PARTS) -> Self:
        if not ((depths_km[-1] - depths_km[0]).mean() > 0 or 0 < depths_km.min() == depths_km.max()):
            raise ValueError("the surface does not go down. List it from the top, with depths above zero")
        xyz = _local(vectors, depths_km)
        normals = _normals(xyz)
        twists = xyz[1:, 1:] - xyz[1:, :-1] - xyz[:-1, 1:] + xyz[:-1, :-1]
        warp_km = np.abs((twists * normals).sum(axis=-1)) / (4 * np.linalg.norm(normals, axis=-1) + 1e-12)
        parts = np.clip(np.ceil(np.sqrt(warp_km / WARP_KM)), 1, most_parts).astype(int)
        places = [_divided(parts.max(axis=axis)) for axis in (1, 0)]
        knots = [np.arange(size, dtype=float) for size in depths_km.shape]
        vectors = sphere.normalised(np.moveaxis(at_places(np.moveaxis(vectors, -1, 0), knots, places), 0, -1))
        depths_km = at_places(depths_km, knots, places)
        # Dips are against the local ground, but sizes are true ones, which are smaller at depth.
        normals, xyz = _normals(_local(vectors, depths_km)), (RADIUS_KM - depths_km)[..., None] * vectors
        areas = np.linalg.norm(_normals(xyz), axis=-1)
        if min(areas.sum(axis=0).min(), areas.sum(axis=1).min()) <= 0:
            raise ValueError("a part of the surface has no area. Remove the line that repeats another")
        along, down = (np.append(0, np.cumsum(areas.sum(axis=axis))) / areas.sum() for axis in (0, 1))
        lengths_km = np.linalg.norm(np.diff(xyz, axis=1), axis=-1)
        reach_km = np.append(0, np.cumsum(np.diff(down) @ (lengths_km[1:] + lengths_km[:-1]) / 2))
        dips = np.degrees(np.arctan2(np.hypot(normals[..., 0], normals[..., 1]), np.abs(normals[..., 2])))
        surface = cls(
            vectors, depths_km, along / along[-1], down / down[-1], reach_km, float(areas.sum()), dips
        )
        # The last part of the normal is positive where the surface dips to the left.
        return surface.reversed() if normals[..., 2].sum() > 1e-6 * areas.sum() else surface

    @cached_property
    def with_even_rows(self) -> Self:
        """The same surface, with rows that divide each line down the dip into equal lengths.

        The depth contours of a slab crowd together where it is steep. Rows that follow them would crowd the
        floating ruptures there too.
        """
        steps_km = np.linalg.norm(np.diff(_local(self.vectors, self.depths_km), axis=0), axis=-1)
        down_km = np.vstack([np.zeros(steps_km.shape[1]), np.cumsum(steps_km, axis=0)])
        if not down_km[-1].all() or np.ptp(down_km / down_km[-1], axis=1).max() < EVEN_ROWS:
            return self
        shares = np.linspace(0, 1, min(math.ceil(down_km[-1].max() / ROW_KM), MOST_ROWS) + 1)
        points = np.dstack([self.vectors, self.depths_km])
        grid = np.array(
            [
                [np.interp(shares * own[-1], own, values) for values in column.T]
                for own, column in zip(down_km.T, points.swapaxes(0, 1), strict=True)
            ]
        ).transpose(2, 0, 1)
        return self._from_grid(sphere.normalised(grid[..., :3]), grid[..., 3], most_parts=1)

    def reversed(self) -> Self:
        return replace(
            self,
            vectors=self.vectors[:, ::-1],
            depths_km=self.depths_km[:, ::-1],
            dips=self.dips[:, ::-1],
            along=1 - self.along[::-1],
            reach_km=self.length_km - self.reach_km[::-1],
        )

    @property
    def length_km(self) -> float:
        return float(self.reach_km[-1])

    @property
    def width_km(self) -> float:
        return self.area_km2 / self.length_km

    @property
    def mean_dip(self) -> float:
        return float(np.diff(self.down) @ self.dips @ np.diff(self.along))

    @property
    def dip_azimuth(self) -> float:
        return right_of(np.transpose(sphere.lon_lat(self.vectors[0])).tolist())

    @cached_property
    def outline(self) -> Outline:
        v = self.vectors
        return Outline(np.concatenate([v[0, :-1], v[:-1, -1], v[-1, :0:-1], v[:0:-1, 0]]), closed=True)


def right_of(trace: Line) -> float:
    """The azimuth, in degrees, at right angles to the right of the line between a trace's ends.

    >>> round(right_of([[20, 40], [20.3, 40.5], [20, 41]]))
    90
    """
    first, last = (sphere.unit_vectors(*trace[k][:2]) for k in (0, -1))
    return (math.degrees(sphere.bearing(sphere.normalised(first + last), last)) + 90) % 360


def at_places(values: Floats, knots: Sequence[Floats], places: Sequence[Floats]) -> Floats:
    """Values on (..., row, column), interpolated bilinearly at new rows and columns."""
    for axis, own, wanted in zip((-2, -1), knots, places, strict=True):
        i = np.searchsorted(own[1:-1], wanted)
        share = ((wanted - own[i]) / (own[i + 1] - own[i])).reshape(-1, *[1] * (-1 - axis))
        values = (1 - share) * values.take(i, axis) + share * values.take(i + 1, axis)
    return values


def line_of(points: Line, name: str) -> tuple[Floats, Floats, Floats]:
    """Unit vectors, depths and the length up to each. A point that repeats the one before is dropped."""
    lon, lat, depths_km = np.array(points, dtype=float).reshape(-1, 3).T
    vectors = sphere.unit_vectors(lon, lat)
    gaps_km = np.hypot(sphere.distance_km(vectors[1:], vectors[:-1]), np.diff(depths_km))
    kept = np.append(True, gaps_km > SAME_POINT_KM)
    if kept.sum() < 2:
        raise ValueError(f"{name} needs two different points")
    if gaps_km.sum() > LONGEST_KM:
        raise ValueError(f"{name} is over {LONGEST_KM:.0f} km long. Check that each point starts lon, lat")
    return vectors[kept], depths_km[kept], np.append(0, np.cumsum(gaps_km[kept[1:]]))


def _joined(lines: Sequence[Line], noun: str) -> tuple[Floats, Floats]:
    """Vectors and depths on (line, point), where the lines are joined at equal shares of their lengths."""
    parts = [line_of(line, f"{noun} {number}") for number, line in enumerate(lines, 1)]
    ends = np.array([_local(vectors, depths, parts[0][0][0])[[0, -1]] for vectors, depths, _ in parts])
    runs = ends[:, 1] - ends[:, 0]
    if (against := np.flatnonzero((runs[1:] * runs[:-1]).sum(axis=1) <= 0)).size:
        raise ValueError(f"{noun} {against[0] + 2} runs against the one before it. List them the same way")
    shares = np.unique(np.round(np.concatenate([reach / reach[-1] for _, _, reach in parts]), 4))
    grid = np.array(
        [
            [np.interp(shares, reach / reach[-1], column) for column in (*vectors.T, depths)]
            for vectors, depths, reach in parts
        ]
    )
    return sphere.normalised(np.moveaxis(grid[:, :3], 1, -1)), grid[:, 3]


def _divided(parts: np.ndarray) -> Floats:
    return np.concatenate([*(i + np.arange(n) / n for i, n in enumerate(parts)), [len(parts)]])


def _local(vectors: Floats, depths_km: Floats, origin: Floats | None = None) -> Floats:
    """East, north and depth on a last axis, about the middle or a given origin."""
    origin = sphere.normalised(vectors.reshape(-1, 3).mean(axis=0)) if origin is None else origin
    return np.stack([*(part[0] for part in sphere.offsets_km(origin[None], vectors)), depths_km], axis=-1)


def _normals(xyz: Floats) -> Floats:
    """Each patch's area as a vector: half the cross product of its diagonals."""
    return np.cross(xyz[1:, 1:] - xyz[:-1, :-1], xyz[1:, :-1] - xyz[:-1, 1:]) / 2
