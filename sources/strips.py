"""Distances to ruptures on a traced fault, whose patches are one row of parallelograms.

These have a closed form, so the ruptures of all magnitudes are measured at once. Each rupture is cut into
one piece for each patch that it lies on. The answers are those of `sources.distances`, many times as fast.
"""

from collections.abc import Collection

import numpy as np
from numpy.typing import DTypeLike

from sources.distances import ProjectedSurface, Windows, gc2_columns, gc2_weight
from sources.ruptures import Columns
from sources.sphere import Floats, Indices
from sources.surface import Surface


class Pieces:
    """Ruptures that each have one window on each axis, cut at the edges of the surface's patches.

    They are measured in `order`, which puts those of most pieces first. The ruptures that have a second
    piece, a third and so on are then each a run from the start.
    """

    def __init__(self, surface: Surface, down: Windows, along: Windows, dtype: DTypeLike = float) -> None:
        knots = surface.along
        first = np.searchsorted(knots[1:-1], along.start, side="right")
        counts = np.maximum(np.searchsorted(knots[1:-1], along.end) + 1 - first, 1)
        self.order = np.argsort(-counts, kind="stable")
        first, counts = first[self.order], counts[self.order]
        self.down, self.along = (Windows(*(end[self.order] for end in axis)) for axis in (down, along))

        lengths = np.bincount(counts)[:0:-1].cumsum()[::-1]
        rupture = np.concatenate([np.arange(length) for length in lengths])
        patch = first[rupture] + np.repeat(np.arange(len(lengths)), lengths)
        by_patch = np.argsort(patch, kind="stable")
        rupture, patch = rupture[by_patch], patch[by_patch]
        # The pieces lie in order of patch. These are the places of each rupture's first, second and so on.
        self.layers = np.split(np.argsort(by_patch), np.cumsum(lengths)[:-1])
        self.on_patch = np.bincount(patch, minlength=len(knots) - 1)
        # Where each piece starts and ends on its patch, from 0 to 1.
        ends = [np.clip((end[rupture] - knots[patch]) / np.diff(knots)[patch], 0, 1) for end in self.along]
        self.u, self.v = np.array(ends, dtype), np.array([end[rupture] for end in self.down], dtype)
        self.patch_start_km = surface.reach_km[patch].astype(dtype)
        self.ends_km = np.array([surface.length_km * end for end in self.along], dtype)
        upper_km, lower_km = surface.depths_km[:, 0]
        self.properties = {
            "hypo_depth": upper_km + (lower_km - upper_km) * self.down.middle,
            "ztor": upper_km + (lower_km - upper_km) * self.down.start,
            "dip": np.array(surface.dips.item(0), dtype=float),
            "width": surface.width_km * (self.down.end - self.down.start),
        }

    def reduced(self, operation: np.ufunc, values: Floats) -> Floats:
        """Values on (..., piece), reduced over the pieces of each rupture."""
        result = values.take(self.layers[0], axis=-1)
        for layer in self.layers[1:]:
            run = result[..., : len(layer)]
            operation(run, values.take(layer, axis=-1), out=run)
        return result


class Strips:
    """The patches of a traced fault as some sites see them, in space and on a map."""

    def __init__(self, seen: ProjectedSurface, needs: Collection[str]) -> None:
        self._knots, self._needs = seen.surface.along, needs
        self._patches = _parallelograms(seen.xyz)
        views = [_parallelograms(seen.straight_xyz)]
        if not {"rjb", "rx", "ry0"}.isdisjoint(needs):
            views.append(self._patches * np.array([1, 1, 0])[:, None, None])
        self._constants = _constants(*np.stack(views, axis=2))

    def distances(self, pieces: Pieces, sites: Indices | slice = slice(None)) -> Columns:
        """On (site, rupture), for the ruptures in the pieces' `order`."""
        constants = np.repeat(self._constants[:, :, sites].astype(pieces.u.dtype), pieces.on_patch, axis=-1)
        least = np.sqrt(pieces.reduced(np.minimum, _squared_distances(constants, pieces.u, pieces.v)))
        found = dict(zip(("rrup", "rjb"), least, strict=False))
        if "rx" in self._needs or "ry0" in self._needs:
            found |= _gc2(constants[:, 1], pieces, "gc2_u" in self._needs)
        if "repi" in self._needs or "rhypo" in self._needs:
            middle = pieces.along.middle
            patch = np.searchsorted(self._knots[1:-1], middle, side="right")
            origin, strike, dip, _ = self._patches[:, :, sites].take(patch, axis=-1)
            u = (middle - self._knots[patch]) / np.diff(self._knots)[patch]
            x, y, z = origin + u * strike + pieces.down.middle * dip
            found |= {"repi": np.sqrt(x * x + y * y), "rhypo": np.sqrt(x * x + y * y + z * z)}
        return found | pieces.properties


def _parallelograms(xyz: Floats) -> Floats:
    """Each patch's first corner, and its sides along the strike and down the dip, on (4, axis, site, patch).

    A patch is not quite a parallelogram, since a degree is shorter at depth. Its side down the dip is taken
    where it passes the site, and the fourth vector is how much that side changes from one end to the other.
    """
    top, dips = xyz[:, :, 0], xyz[:, :, 1] - xyz[:, :, 0]
    origin, strike = top[..., :-1], np.diff(top)
    abreast = np.clip(-(origin * strike).sum(axis=0) / np.maximum((strike * strike).sum(axis=0), 1e-18), 0, 1)
    return np.array([origin, strike, dips[..., :-1] + abreast * np.diff(dips), np.diff(dips)])


def _constants(o: Floats, a: Floats, b: Floats, change: Floats) -> Floats:
    """What `_squared_distances` needs of the points o + u a + v b, whose first axis is east, north and down.

    They are written on three axes: along a, across it in the patch's plane, and at right angles to both.
    """
    aa, ab, bb, oa, ob = ((p * q).sum(axis=0) for p, q in ((a, a), (a, b), (b, b), (o, a), (o, b)))
    # Seen from above, a vertical fault has no second direction.
    aa, bb = np.maximum(aa, 1e-18), np.maximum(bb, 1e-12)
    free_u = (ab * ob - bb * oa) / np.maximum(aa * bb - ab * ab, 1e-18)
    length_km = np.sqrt(aa)
    # On the map the second axis points to the left of the strike, where the fault is if the site is above it.
    across = np.array([-a[1], a[0], np.zeros_like(aa)]) / length_km
    in_plane = (b - a * ab / aa)[:, 0]
    across[:, 0] = in_plane / np.maximum(np.sqrt((in_plane * in_plane).sum(axis=0)), 1e-12)
    o_across, b_across = (o * across).sum(axis=0), (b * across).sum(axis=0)
    height_squared = ((o - a * oa / aa - o_across * across) ** 2).sum(axis=0)
    taper = (change * a).sum(axis=0) / aa
    best = free_u, -ob / bb, -ab / bb, -oa / aa, -ab / aa
    return np.array(
        [*best, length_km, o_across, b_across, height_squared, taper, taper * np.clip(-oa / aa, 0, 1)]
    )


def _squared_distances(constants: Floats, u: Floats, v: Floats) -> Floats:
    """The least of |o + u a + v b|^2, with u and v each between two bounds.

    From the free minimum, bounding u, then the best v for it, then the best u for that, is exact.
    """
    free_u, v_at_0, v_slope, u_at_0, u_slope, length_km, o_across, b_across = constants[:8]
    height_squared, taper, taper_abreast = constants[8:]

    def bounded(values: Floats, ends: Floats) -> Floats:
        return np.minimum(np.maximum(values, ends[0]), ends[1])

    best_v = bounded(v_at_0 + v_slope * bounded(free_u, u), v)
    best_u = u_at_0 + u_slope * best_v
    nearest_u = bounded(best_u, u)
    # The last term is the little by which the patch is not a parallelogram.
    along_km = length_km * (nearest_u - best_u + best_v * (taper * nearest_u - taper_abreast))
    return along_km**2 + (o_across + b_across * best_v) ** 2 + height_squared


def _gc2(on_map: Floats, pieces: Pieces, with_coordinates: bool) -> Columns:
    """Rx and Ry0 of each rupture's top edge, as in `sources.distances`."""
    u_at_0, u_slope, length_km, o_across, b_across = on_map[3:8]
    top, (start, end) = pieces.v[0], pieces.u
    ahead_km, across_km = length_km * (u_at_0 + u_slope * top), o_across + b_across * top
    weight = gc2_weight(ahead_km - start * length_km, across_km, (end - start) * length_km)
    parts = np.array([weight, weight * across_km, weight * (ahead_km + pieces.patch_start_km)])
    sums = pieces.reduced(np.add, parts)
    (rx, ahead_km), (start_km, end_km) = sums[1:] / sums[0], pieces.ends_km
    found = {"rx": rx, "ry0": np.maximum(np.maximum(start_km - ahead_km, ahead_km - end_km), 0)}
    return found | gc2_columns(ahead_km, rx, start_km, end_km) if with_coordinates else found
