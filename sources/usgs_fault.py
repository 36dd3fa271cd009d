"""Ruptures on a mesh of points, placed and measured as in the USGS's national models.

The rules are second-hand, from usgs/nshmp-haz. The mesh is part of such a model, so it is never refined.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from sources import sphere
from sources.distances import gc2_columns, gc2_sums
from sources.fault import OnSurfaces
from sources.lengths import LengthScaling
from sources.ruptures import (
    BATCH,
    METRICS,
    Columns,
    Contexts,
    DistanceBounds,
    RuptureSpacing,
    SitePositions,
    first_group,
)
from sources.source import SeismicSource
from sources.sphere import Floats, Indices
from sources.surface import Surface
from sources.usgs_grid import FLAT_ERROR, flat_offsets_km

# The tops of floating ruptures are this far apart in depth. There are four, and one fewer above each of these
# magnitudes. A fault whose own top is deeper than the last figure has only the first.
TOP_STEP_KM, FEWER_TOPS_ABOVE, BURIED_KM = 2.0, (6.5, 6.75, 7.0), 1.0
# A steeper fault is measured to its top edge alone.
NEARLY_VERTICAL = 89.0
# A whole rupture with more magnitudes than this has a smooth enough curve to be binned.
FEW_MAGNITUDES = 8
MOST_NODES = 1_000_000


class Mesh(NamedTuple):
    """Nodes on (row, column), in radians and km, and the steps between them."""

    lon: Floats
    lat: Floats
    depth_km: Floats
    down_km: float
    along_km: float


class Windows(NamedTuple):
    """Each rupture's first and last row and column, and its share of the earthquakes of its magnitude."""

    top: Indices
    bottom: Indices
    first: Indices
    last: Indices
    magnitude: Indices
    share: Floats


@dataclass(frozen=True)
class UsgsFault(OnSurfaces):
    """Distances are to the nearest node, and Rjb is 0 over the rupture.

    "floating" ruptures are as long as `scaling` says, and no wider than long. They step along the strike one
    node at a time, with their tops at up to four depths. "along-strike" ones fill the width.

    The fault is wholly within the distance limit if any of its `limit_points` is: by default the ends of its
    trace, or the four corners of a surface that is given by edges.
    """

    surface: Surface
    rake: float
    rupture: Literal["floating", "along-strike", "whole"]
    scaling: LengthScaling
    mesh_km: float
    limit_points: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        if self.surface.area_km2 / self.mesh_km**2 > MOST_NODES:
            raise ValueError(f"the mesh would have over {MOST_NODES:,} nodes. Give a larger mesh_km")

    @property
    def all_surfaces(self) -> Sequence[Surface]:
        return [self.surface]

    def has_few_ruptures(self, magnitudes: int) -> bool:
        return self.rupture == "whole" and magnitudes <= FEW_MAGNITUDES

    @cached_property
    def limit_positions(self) -> Floats:
        """Lon and lat in radians, on (2, point)."""
        if self.limit_points:
            return np.transpose(self.limit_points)
        return _corners(self.surface)

    def reaches(self, sites: SitePositions, limit_km: float) -> np.ndarray:
        lon, lat = np.radians(sphere.lon_lat(sites.vectors))[..., None]
        own_lon, own_lat = self.limit_positions
        return np.hypot(*flat_offsets_km(own_lon, own_lat, lon, lat)).min(axis=1) <= limit_km

    def distance_bounds(self, sites: SitePositions, m_max: float) -> DistanceBounds:
        # A fault that is within the limit counts as far as its other end.
        excess_km = dict.fromkeys(METRICS, self.surface.length_km)
        if not self.surface.is_traced:
            return super().distance_bounds(sites, m_max)._replace(excess_km=excess_km)
        # From the vertices alone, since a model may have thousands of faults.
        outline, side_km = _outline(self.surface)
        cosines = sites.vectors @ outline.T
        near, far = sphere.RADIUS_KM * np.arccos(np.clip([cosines.max(axis=1), cosines.min(axis=1)], -1, 1))
        near = np.maximum((1 - FLAT_ERROR) * near - side_km, 0)
        far = np.hypot(far, self.surface.depths_km.max())
        return DistanceBounds(dict.fromkeys(METRICS, near), dict.fromkeys(METRICS, far), excess_km)

    def contexts(self, sites: SitePositions, magnitudes: Floats, steps: RuptureSpacing) -> Iterator[Contexts]:
        if not (reached := np.flatnonzero(self.reaches(sites, steps.limit_km))).size:
            return
        mesh = _mesh(self.surface, self.mesh_km)
        windows = self._windows(mesh, magnitudes)
        size = max(1, BATCH // 4 // max(mesh.lon.size, len(windows.top)))
        for some in np.split(reached, range(size, len(reached), size)):
            found = self._columns(mesh, windows, sites.take(some), steps.needs)
            if self.rupture == "whole":
                yield Contexts(some[:, None], np.arange(len(magnitudes)), first_group(), np.ones(()), found)
            else:
                yield Contexts(some[:, None], windows.magnitude, first_group(), windows.share, found, True)

    def _windows(self, mesh: Mesh, magnitudes: Floats) -> Windows:
        last_row, last_column = (count - 1 for count in mesh.lon.shape)
        if self.rupture == "whole":
            return Windows(*(np.array([value]) for value in (0, last_row, 0, last_column, 0, 1.0)))
        step_km, kinds = TOP_STEP_KM / math.sin(math.radians(self.surface.mean_dip)), []
        for number, length_km in enumerate(self.scaling.length_km(magnitudes).tolist()):
            columns, rows = min(round(length_km / mesh.along_km), last_column), [(0, last_row)]
            if self.rupture == "floating":
                tops = 1 + sum(magnitudes[number] <= edge + 1e-9 for edge in FEWER_TOPS_ABOVE)
                rows = []
                for down_km in (
                    k * step_km for k in range(1 if mesh.depth_km[0].mean() > BURIED_KM else tops)
                ):
                    if (room_km := last_row * mesh.down_km - down_km) > 0:
                        top = round(down_km / mesh.down_km)
                        rows.append((top, min(top + round(min(length_km, room_km) / mesh.down_km), last_row)))
            places = last_column - columns + 1
            kinds += [(*own, columns, number, places, places * len(rows)) for own in rows]
        counts = np.array([kind[4] for kind in kinds])
        top_rows, bottom_rows, lengths, numbers, _, totals = np.repeat(np.transpose(kinds), counts, axis=1)
        first = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        return Windows(top_rows, bottom_rows, first, first + lengths, numbers, 1 / totals)

    def _columns(self, mesh: Mesh, windows: Windows, sites: SitePositions, needs: frozenset[str]) -> Columns:
        """The distances and properties of the ruptures, on (site, rupture)."""
        lon, lat = np.radians(sphere.lon_lat(sites.vectors))[..., None, None]
        x, y = flat_offsets_km(mesh.lon, mesh.lat, lon, lat)
        squared, below_km = x * x + y * y, mesh.depth_km - sites.depth_km[:, None, None]
        dip, (top, bottom, first, last, *_) = self.surface.mean_dip, windows
        measured = windows._replace(bottom=top) if dip > NEARLY_VERTICAL + 1e-6 else windows
        rjb_km = np.sqrt(_least(squared, measured))
        for site in np.flatnonzero(rjb_km.min(axis=1) < (spacing_km := (mesh.down_km + mesh.along_km) / 2)):
            for row, column in _patches_under(x[site], y[site]):
                is_under = (top <= row) & (row < bottom) & (first <= column) & (column < last)
                rjb_km[site, is_under & (rjb_km[site] < spacing_km)] = 0
        ztor, width_km = mesh.depth_km[top, (first + last) // 2], (bottom - top) * mesh.down_km
        depth_km = ztor + width_km * math.sin(math.radians(dip)) / 2
        found = {"rjb": rjb_km, "rrup": np.sqrt(_least(squared + below_km**2, measured))}
        found |= {"ztor": ztor, "width": width_km, "hypo_depth": depth_km}
        if needs & {"repi", "rhypo"}:
            found["repi"] = np.sqrt(squared[:, (top + bottom) // 2, (first + last) // 2])
            found["rhypo"] = np.hypot(found["repi"], depth_km - sites.depth_km[:, None])
        if needs & {"rx", "ry0"}:
            found |= _from_top_edge(x, y, windows)
        if "gc2_u" in needs:
            found |= _gc2(x, y, windows)
        return found | {"dip": np.array(dip), "rake": np.array(self.rake)}


def with_one_limit(sources: Sequence[SeismicSource]) -> Sequence[SeismicSource]:
    """The members of a cluster. Those that are the USGS's faults are all within the limit if any is."""
    faults = {k: one.rupture_set for k, one in enumerate(sources) if isinstance(one.rupture_set, UsgsFault)}
    points = tuple(
        sorted({(lon, lat) for one in faults.values() for lon, lat in one.limit_positions.T.tolist()})
    )
    return [
        replace(one, rupture_set=replace(faults[k], limit_points=points)) if k in faults else one
        for k, one in enumerate(sources)
    ]


@lru_cache(maxsize=4096)
def _corners(surface: Surface) -> Floats:
    rows = surface.vectors[[0] if surface.is_traced else [0, -1]]
    return np.radians(sphere.lon_lat(rows[:, [0, -1]].reshape(-1, 3)))


@lru_cache(maxsize=4096)
def _outline(surface: Surface) -> tuple[Floats, float]:
    """The vertices, and the farthest that a point of the surface can lie from them on a map."""
    return surface.vectors.reshape(-1, 3), (np.diff(surface.reach_km).max() + surface.width_km) / 2


@lru_cache(maxsize=2048)
def _mesh(surface: Surface, mesh_km: float) -> Mesh:
    """A traced fault is cut into the fewest equal steps that are no longer than `mesh_km`.

    Any other has the nearest whole number of steps, and lines from its top edge towards its bottom one.
    """
    edges = np.dstack([surface.vectors, surface.depths_km])[[0, -1]]
    reaches_km = np.array([surface.reach_km] * 2)
    if surface.is_traced:
        columns = math.ceil(surface.length_km / mesh_km - 1e-6)
    else:
        reaches_km[:, 1:] = np.cumsum(_apart_km(edges[:, 1:], edges[:, :-1]), axis=1)
        columns = max(round(reaches_km[:, -1].mean() / mesh_km), 1)
    upper, lower = (
        np.transpose([np.interp(np.linspace(0, own[-1], columns + 1), own, values) for values in edge.T])
        for edge, own in zip(edges, reaches_km, strict=True)
    )
    if surface.is_traced:
        rows = math.ceil(surface.width_km / mesh_km - 1e-6)
        steps_km = surface.width_km / rows, surface.length_km / columns
    else:
        rows, steps_km = max(round(_apart_km(upper, lower).mean() / mesh_km), 1), (mesh_km, mesh_km)
    nodes = upper + np.linspace(0, 1, rows + 1)[:, None, None] * (lower - upper)
    lon, lat = np.radians(sphere.lon_lat(nodes[..., :3]))
    if not surface.is_traced:
        # The USGS keeps to the first bearing all the way down, and so misses the bottom edge by a little.
        bearing = sphere.bearing(upper[:, :3], lower[:, :3])
        step = sphere.distance_km(upper[:, :3], lower[:, :3]) / sphere.RADIUS_KM / rows
        lat = lat[0] + np.arange(rows + 1)[:, None] * step * np.cos(bearing)
        lon[1:] = lon[0] + np.cumsum(step * np.sin(bearing) / np.cos((lat[1:] + lat[:-1]) / 2), axis=0)
    return Mesh(lon, lat, nodes[..., 3], *steps_km)


def _apart_km(first: Floats, second: Floats) -> Floats:
    """Between points that are a unit vector and a depth."""
    return np.hypot(sphere.distance_km(first[..., :3], second[..., :3]), first[..., 3] - second[..., 3])


def _least(values: Floats, windows: Windows) -> Floats:
    """The least of the values on (site, row, column) in each window, on (site, window)."""
    _, rows, columns = values.shape
    spans, span = np.unique(windows.top * rows + windows.bottom, return_inverse=True)
    by_span = [values[:, own // rows : own % rows + 1].min(axis=1) for own in spans.tolist()]
    # The last index that `reduceat` is given must lie inside the array.
    flat = np.concatenate([*by_span, by_span[0][:, :1]], axis=1)
    ends = np.column_stack([span * columns + windows.first, span * columns + windows.last + 1])
    return np.minimum.reduceat(flat, ends.ravel(), axis=1)[:, ::2]


def _patches_under(x: Floats, y: Floats) -> list[list[int]]:
    """The row and column of each patch of the mesh that lies under the origin."""
    near, far = slice(None, -1), slice(1, None)
    corners = (near, near), (near, far), (far, far), (far, near)
    turns = np.array(
        [x[a] * y[b] - x[b] * y[a] for a, b in zip(corners, (*corners[1:], corners[0]), strict=True)]
    )
    is_under = (turns.min(axis=0) >= 0) | (turns.max(axis=0) <= 0)
    # A vertical patch has no area on the map, and would count wherever the site is in line with it.
    return np.argwhere(is_under & (np.abs(turns.sum(axis=0)) > 1e-6)).tolist()


def _gc2(x: Floats, y: Floats, windows: Windows) -> Columns:
    """The columns of `GC2`. A rupture that is shorter than one step is given that length."""
    first = np.minimum(windows.first, x.shape[2] - 2)
    last, (rows, row) = np.maximum(windows.last, first + 1), np.unique(windows.top, return_inverse=True)
    *sums, reach_km = gc2_sums(x[:, rows], y[:, rows], first, last)
    weight, across, ahead = (own[:, row, np.arange(len(row))] for own in sums)
    return gc2_columns(ahead / weight, across / weight, reach_km[:, row, first], reach_km[:, row, last])


def _from_top_edge(x: Floats, y: Floats, windows: Windows) -> Columns:
    """Rx is the distance to the top edge, with both ends carried on along the line between them."""
    # A rupture that is shorter than one step takes its direction from the next.
    first = np.minimum(windows.first, x.shape[2] - 2)
    top, last = windows.top, np.maximum(windows.last, first + 1)
    x, y = x[:, : top.max() + 1], y[:, : top.max() + 1]
    dx, dy = np.diff(x), np.diff(y)
    share = np.clip(-(x[..., :-1] * dx + y[..., :-1] * dy) / np.maximum(dx * dx + dy * dy, 1e-18), 0, 1)
    to_step_km = np.hypot(x[..., :-1] + share * dx, y[..., :-1] + share * dy)
    is_right, steps = (
        y[..., :-1] * dx - x[..., :-1] * dy >= 0,
        windows._replace(bottom=top, first=first, last=last - 1),
    )
    right_km, left_km = (_least(np.where(side, to_step_km, np.inf), steps) for side in (is_right, ~is_right))
    rx, ry0 = np.where(right_km <= left_km, right_km, -left_km), np.zeros(right_km.shape)
    run_x, run_y = x[:, top, last] - x[:, top, first], y[:, top, last] - y[:, top, first]
    run_km = np.maximum(np.hypot(run_x, run_y), 1e-9)
    for end, outwards in ((first, -1), (last, 1)):
        beyond_km = -outwards * (x[:, top, end] * run_x + y[:, top, end] * run_y) / run_km
        across_km = (y[:, top, end] * run_x - x[:, top, end] * run_y) / run_km
        rx = np.where((beyond_km > 0) & (np.abs(across_km) < np.abs(rx)), across_km, rx)
        ry0 = np.maximum(ry0, beyond_km)
    return {"rx": rx, "ry0": ry0}
