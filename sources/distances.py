"""Distances from sites to parts of a surface, from its patches' own geometry.

The surface is projected about each site, keeping distances and bearings from it. It is cut wherever a
rupture starts or ends, so that a rupture is a block of cells and its distance is the least of theirs.
Rrup is a straight line through the Earth, and the other distances add depth at right angles to the ground.
"""

from collections.abc import Collection, Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sources import sphere
from sources.ruptures import Columns, SitePositions
from sources.sphere import RADIUS_KM, Floats, Indices
from sources.surface import Surface, at_places

# Keeps the weights of GC2 finite for a site on the top edge.
NEAREST_ACROSS_KM = 1e-5


class Windows(NamedTuple):
    """Where ruptures start and end on one axis of a surface, from 0 to 1."""

    start: Floats
    end: Floats

    def cuts(self, knots: Floats) -> tuple[Floats, Indices, Indices]:
        """The places at which to cut, from the first window to the last, and the windows' ends among them."""
        inner = knots[(knots > self.start.min()) & (knots < self.end.max())]
        cuts, index = np.unique(np.concatenate([*self, inner]).round(9), return_inverse=True)
        return cuts, index[: len(self.start)], index[len(self.start) : 2 * len(self.start)]

    def overlaps(self, knots: Floats) -> Floats:
        """The share of each window that lies between each two knots."""
        inside = np.diff(np.clip(knots, self.start[:, None], self.end[:, None]))
        return inside / inside.sum(axis=1, keepdims=True)

    @property
    def middle(self) -> Floats:
        return (self.start + self.end) / 2


WHOLE = Windows(np.zeros(1), np.ones(1))


class ProjectedSurface:
    """A surface as some sites see it."""

    def __init__(self, surface: Surface, sites: SitePositions) -> None:
        self.surface, self._knots = surface, (surface.down, surface.along)
        below = surface.depths_km - sites.depth_km[:, None, None]
        self.xyz = np.array([*sphere.offsets_km(sites.vectors, surface.vectors), below])
        self._site_depth_km = sites.depth_km[:, None, None]

    def take(self, sites: Indices) -> "ProjectedSurface":
        """The surface as some of the sites see it."""
        some = copy(self)
        some.xyz, some.straight_xyz = self.xyz[:, sites], self.straight_xyz[:, sites]
        some._site_depth_km = self._site_depth_km[sites]
        return some

    @cached_property
    def straight_xyz(self) -> Floats:
        """`xyz` with each vertex drawn in towards the site, until it is at its true distance from it."""
        return _drawn_in(self.xyz, self.surface.depths_km, self._site_depth_km)

    def distances(
        self, down: Windows, along: Windows, needs: Collection[str], with_shape: bool = True
    ) -> Columns:
        """On (site, window down the dip, window along the strike). A hypocentre is its rupture's centre.

        Ztor, dip and width take a quarter of the time, and are given only `with_shape`.
        """
        surface = self.surface
        (rows, top, bottom), (columns, first, last) = down.cuts(surface.down), along.cuts(surface.along)

        def least(cells: Floats) -> Floats:
            return np.sqrt(_window_minima(_window_minima(cells, first, last, -1), top, bottom, -2))

        found = {
            "rrup": least(_squared_distances(*at_places(self.straight_xyz, self._knots, (rows, columns))))
        }
        if not {"rjb", "rx", "ry0"}.isdisjoint(needs):
            x, y = at_places(self.xyz[:2], self._knots, (rows, columns))
        if "rjb" in needs:
            found["rjb"] = least(_squared_distances(x, y))
        if "rx" in needs or "ry0" in needs:
            weight, across, ahead, reach_km = gc2_sums(x[:, top], y[:, top], first, last)
            ahead = ahead / weight
            found["rx"] = across / weight
            found["ry0"] = np.abs(ahead - np.clip(ahead, reach_km[..., first], reach_km[..., last]))
            if "gc2_u" in needs:
                found |= gc2_columns(ahead, found["rx"], reach_km[..., first], reach_km[..., last])
        if "repi" in needs or "rhypo" in needs:
            x, y, z = at_places(self.xyz, self._knots, (down.middle, along.middle))
            found["repi"], found["rhypo"] = np.hypot(x, y), np.sqrt(x * x + y * y + z * z)
        found["hypo_depth"] = at_places(surface.depths_km, self._knots, (down.middle, along.middle))
        if not with_shape:
            return found
        top_depths_km = at_places(surface.depths_km, self._knots, (down.start, columns))
        length_km = np.subtract(*(np.interp(end, surface.along, surface.reach_km) for end in along[::-1]))
        return found | {
            "ztor": _window_minima(top_depths_km, first, last + 1, -1),
            "dip": down.overlaps(surface.down) @ surface.dips @ along.overlaps(surface.along).T,
            "width": surface.area_km2
            * np.outer(down.end - down.start, (along.end - along.start) / length_km),
        }


def whole_rupture(surfaces: Sequence[Surface], sites: SitePositions, needs: Collection[str]) -> Columns:
    """One rupture of all the surfaces, on (site,). Dip and width are means by area.

    Its hypocentre is the centre of the largest.
    """
    seen = [ProjectedSurface(surface, sites) for surface in surfaces]
    parts = [
        {name: values[..., 0, 0] for name, values in one.distances(WHOLE, WHOLE, needs).items()}
        for one in seen
    ]
    areas = np.array([surface.area_km2 for surface in surfaces])
    found = dict(parts[areas.argmax()])
    for name in found.keys() & {"rrup", "rjb", "ztor"}:
        found[name] = np.min([part[name] for part in parts], axis=0)
    for name in ("dip", "width"):
        found[name] = np.array(np.average([part[name] for part in parts], weights=areas))
    return found | (_strands(seen, int(areas.argmax())) if len(seen) > 1 and "rx" in found else {})


def patch_distances(vectors: Floats, depths_km: Floats, sites: SitePositions) -> tuple[Floats, Columns]:
    """Rrup and Rjb on (site, patch), of separate patches whose corners are on (patch, row, column).

    The corners come first, as east, north and depth from each site.
    """
    site_depth_km = sites.depth_km[:, None, None, None]
    xyz = np.array([*sphere.offsets_km(sites.vectors, vectors), depths_km - site_depth_km])
    axes = {"rrup": _drawn_in(xyz, depths_km, site_depth_km), "rjb": xyz[:2]}
    return xyz, {name: np.sqrt(_squared_distances(*own)[..., 0, 0]) for name, own in axes.items()}


def _drawn_in(xyz: Floats, depths_km: Floats, site_depth_km: Floats) -> Floats:
    arc_km = np.maximum(np.hypot(*xyz[:2]), 1e-9)
    radii = (1 - depths_km / RADIUS_KM) * (1 - site_depth_km / RADIUS_KM)
    return np.array([*(xyz[:2] * (np.sqrt(radii) * sphere.chord_km(arc_km) / arc_km)), xyz[2]])


def _strands(seen: Sequence[ProjectedSurface], main: int) -> Columns:
    """Rx and Ry0 of several top edges. Each is turned to run with the main one, and set along their sum."""
    edges = [one.xyz[:2, :, 0] for one in seen]
    runs = np.array([one.surface.vectors[0, -1] - one.surface.vectors[0, 0] for one in seen])
    edges = [
        edge if run @ runs[main] >= 0 else edge[..., ::-1] for edge, run in zip(edges, runs, strict=True)
    ]
    strike = np.sum([edge[..., -1] - edge[..., 0] for edge in edges], axis=0)
    sums, ends = np.zeros((3, strike.shape[1])), []
    for edge in edges:
        start_km = (edge[..., 0] * strike).sum(axis=0) / np.hypot(*strike)
        weight, across, ahead, reach_km = gc2_sums(
            edge[0], edge[1], np.array([0]), np.array([edge.shape[-1] - 1])
        )
        sums += weight[:, 0], across[:, 0], ahead[:, 0] + start_km * weight[:, 0]
        ends += [start_km, start_km + reach_km[:, -1]]
    ahead = sums[2] / sums[0]
    return {"rx": sums[1] / sums[0], "ry0": np.abs(ahead - np.clip(ahead, np.min(ends, 0), np.max(ends, 0)))}


def gc2_sums(x: Floats, y: Floats, first: Indices, last: Indices) -> tuple[Floats, Floats, Floats, Floats]:
    """Sums of w, w t and w u over windows of a line's segments, and the line's length up to each vertex.

    In the generalised coordinates GC2 (Spudich and Chiou 2015) the origin's T and U are means of its
    t, to the right of each segment, and u, along the line, weighted by w = the integral of 1 / r^2.
    """
    dx, dy = np.diff(x), np.diff(y)
    length = np.maximum(np.hypot(dx, dy), 1e-12)
    u, t = -(x[..., :-1] * dx + y[..., :-1] * dy) / length, (y[..., :-1] * dx - x[..., :-1] * dy) / length
    weight, reach = gc2_weight(u, t, length), _running(length)
    sums = (_running(part) for part in (weight, weight * t, weight * (u + reach[..., :-1])))
    weights, across, ahead = (part[..., last] - part[..., first] for part in sums)
    return weights, across, ahead, reach


def gc2_columns(u_km: Floats, t_km: Floats, start_km: Floats, end_km: Floats) -> Columns:
    """The columns of `GC2`, for ruptures that run between two values of U."""
    return {"gc2_u": u_km - start_km, "gc2_t": t_km, "gc2_length": end_km - start_km}


def gc2_weight(u: Floats, t: Floats, length: Floats) -> Floats:
    off = np.maximum(np.abs(t), NEAREST_ACROSS_KM)
    return np.arctan2(length * off, off * off - u * (length - u)) / off


def _running(values: Floats) -> Floats:
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums


def _squared_distances(*axes: Floats) -> Floats:
    """From the origin to each cell of a grid of vertices, in a plane or in space."""
    near, far = slice(None, -1), slice(1, None)

    def to_segments(start: Sequence[Floats], end: Sequence[Floats]) -> Floats:
        run = [b - a for a, b in zip(start, end, strict=True)]
        share = np.minimum(np.maximum(-_dot(start, run) / np.maximum(_dot(run, run), 1e-24), 0), 1)
        foot = [a + share * step for a, step in zip(start, run, strict=True)]
        return _dot(foot, foot)

    along = to_segments([v[..., near] for v in axes], [v[..., far] for v in axes])
    down = to_segments([v[..., near, :] for v in axes], [v[..., far, :] for v in axes])
    squares = np.minimum(
        np.minimum(along[..., near, :], along[..., far, :]), np.minimum(down[..., near], down[..., far])
    )
    # The nearest point can lie inside a cell only if it lies between the ends of a diagonal.
    corners = [[v[..., i, j] for v in axes] for i, j in ((near, near), (near, far), (far, far), (far, near))]
    diagonals = [[b - a for a, b in zip(corners[k], corners[k + 2], strict=True)] for k in (0, 1)]
    ends = [_dot(corners[k], diagonals[k]) * _dot(corners[k + 2], diagonals[k]) for k in (0, 1)]
    at = np.nonzero(np.minimum(*ends) <= 0)
    flat = [np.zeros(len(at[0]))] * (3 - len(axes))
    # Each on (axis, corner, cell).
    points = np.array([[*(v[at] for v in corner), *flat] for corner in corners]).swapaxes(0, 1)
    normal = _cross(points[:, 2] - points[:, 0], points[:, 3] - points[:, 1])
    size, turns = _dot(normal, normal), _dot(_cross(points[:, [3, 0, 1, 2]], points), normal)
    inside = (turns.min(axis=0) >= 0) & (size > 1e-18)
    height = _dot(list(points.sum(axis=1)), normal) ** 2 / (16 * np.where(inside, size, 1))
    squares[at] = np.where(inside, np.minimum(height, squares[at]), squares[at])
    return squares


def _cross(a: Floats, b: Floats) -> list[Floats]:
    return [a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))]


def _dot(a: Sequence[Floats], b: Sequence[Floats]) -> Floats:
    total = a[0] * b[0]
    for p, q in zip(a[1:], b[1:], strict=True):
        total += p * q
    return total


def _window_minima(values: Floats, start: Indices, end: Indices, axis: int) -> Floats:
    """The least of values[start:end] on an axis, from the minima of runs of 1, 2, 4 ... values."""
    runs = values.swapaxes(axis, 0)
    start = np.minimum(start, len(runs) - 1)
    end = np.maximum(end, start + 1)
    order, result = np.log2(end - start).astype(int), np.empty((len(start), *runs.shape[1:]))
    for k in range(order.max() + 1):
        if k:
            runs = np.minimum(runs[: -(2 ** (k - 1))], runs[2 ** (k - 1) :])
        if (these := order == k).any():
            result[these] = np.minimum(runs[start[these]], runs[end[these] - 2**k])
    return result.swapaxes(0, axis)
