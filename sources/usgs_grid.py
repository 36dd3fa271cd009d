"""Gridded seismicity with the ruptures and the distances of the USGS's national models.

The rules are second-hand, from usgs/nshmp-haz. Depths add at right angles to the distance along the ground.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from sources import sphere
from sources.distributed import Plane
from sources.lengths import LengthScaling
from sources.recurrence import Quadrature
from sources.ruptures import (
    CHUNK,
    METRICS,
    Columns,
    Contexts,
    DistanceBounds,
    Outline,
    RuptureSpacing,
    SitePositions,
)
from sources.sphere import Floats, Indices

USGS_RADIUS_KM = 6371.0072
# One cell in each square of a degree stands for a grid of more cells than this, in bounds and in drawings.
MOST_DRAWN, SQUARE_KM = 500, 158.0
# Within the limit, the USGS's distance is less than this share below the great circle's.
FLAT_ERROR = 0.02
# About how many collapsed contexts a site has from one mechanism.
TYPICAL_CONTEXTS = 1500


def flat_offsets_km(lon: Floats, lat: Floats, site_lon: Floats, site_lat: Floats) -> tuple[Floats, Floats]:
    """East and north from a site, as the USGS measures them. The positions are in radians."""
    turn = lon - site_lon
    turn -= 2 * math.pi * np.rint(turn / (2 * math.pi))
    return USGS_RADIUS_KM * turn * np.cos((lat + site_lat) / 2), USGS_RADIUS_KM * (lat - site_lat)


class TopDepth(NamedTuple):
    """A depth of the top of the ruptures that are below a magnitude, and from the next smaller one."""

    below_magnitude: float
    depth_km: float
    probability: float


class Spreading(NamedTuple):
    """A cell within `within_km` of the site becomes `points` by `points` equal points over its square."""

    points: int
    within_km: float
    cell_deg: float


@dataclass(frozen=True, eq=False)
class Cells:
    """Positions in radians, in order of latitude. Each cell has a share of its group's earthquakes."""

    lon: Floats
    lat: Floats
    share: Floats
    group: Indices

    @cached_property
    def drawn(self) -> Floats:
        lon, lat = np.degrees(self.lon), np.degrees(self.lat)
        if len(lon) > MOST_DRAWN:
            square = (lat + 90).astype(np.intp) * 721 + (lon + 360).astype(np.intp)
            chosen = np.full(square.max() + 1, -1)
            chosen[square] = np.arange(len(square))
            lon, lat = lon[chosen[chosen >= 0]], lat[chosen[chosen >= 0]]
        return sphere.unit_vectors(lon, lat)

    def distance_range_km(self, sites: Floats) -> tuple[Floats, Floats]:
        """Bounds on the distances of the cells from each site."""
        cosines, margin_km = sites @ self.drawn.T, SQUARE_KM * (len(self.lon) > MOST_DRAWN)
        near, far = (
            sphere.distance_km(sites, self.drawn[f(cosines, axis=1)]) for f in (np.argmax, np.argmin)
        )
        return np.maximum((1 - FLAT_ERROR) * near - margin_km, 0), far + margin_km


class _Epicentres(NamedTuple):
    """Flat arrays of epicentres as sites see them. `east_km` and `north_km` are kept if there is a strike."""

    site: Indices
    group: Indices
    share: Floats
    repi_km: Floats
    east_km: Floats
    north_km: Floats


@dataclass(frozen=True)
class UsgsGrid:
    """A rupture is `aspect_ratio` times as long as wide, or as wide as `lower_depth_km` allows.

    With a strike it is a rectangle whose top edge is centred under the cell, and half of a dipping plane dips
    each way. Without one its Rjb is the mean over all strikes, and half of a dipping plane has the site on
    its hanging wall. The rates may then be summed in distance bins of `bin_km`, and put at their centres.

    A cell is within the distance limit if its centre is.
    """

    cells: Cells
    planes: tuple[Plane, ...]
    tops: tuple[TopDepth, ...]
    lower_depth_km: float
    scaling: LengthScaling
    aspect_ratio: float | None
    bin_km: float | None = None
    spreading: Spreading | None = None

    about_epicentres = None
    has_point_ruptures = False

    def __post_init__(self) -> None:
        if not max(top.depth_km for top in self.tops) < self.lower_depth_km:
            raise ValueError(f"lower_depth_km ({self.lower_depth_km:g}) must exceed the depth of every top")
        if self._has_strike and (self.bin_km or self.spreading):
            raise ValueError(
                "cells with a strike are neither binned nor spread. Remove those keys, or the strike"
            )

    @property
    def _has_strike(self) -> bool:
        return self.planes[0].strike is not None

    @property
    def size(self) -> int:
        return len(self.cells.drawn)

    @property
    def typical_contexts(self) -> int:
        return min(TYPICAL_CONTEXTS, 5 * len(self.cells.lon)) * len(self.planes)

    @property
    def description(self) -> str:
        return f"{len(self.cells.lon):,} cells, the USGS's ruptures"

    @property
    def depth_range_km(self) -> tuple[float, float]:
        return min(top.depth_km for top in self.tops), self.lower_depth_km

    @property
    def outlines(self) -> list[Outline]:
        return [Outline(self.cells.drawn, closed=False)]

    def quadrature(self, usual: Quadrature) -> Quadrature:
        return usual._replace(steps=(*usual.steps, *(top.below_magnitude for top in self.tops)))

    def has_few_ruptures(self, magnitudes: int) -> bool:
        return False

    def reaches(self, sites: SitePositions, limit_km: float) -> np.ndarray:
        return self.cells.distance_range_km(sites.vectors)[0] <= limit_km

    def distance_bounds(self, sites: SitePositions, m_max: float) -> DistanceBounds:
        near, far = self.cells.distance_range_km(sites.vectors)
        near = np.maximum(near - self.scaling.length_km(np.array(m_max)) / 2 - self.lower_depth_km, 0)
        # The ranges of the relations are judged at the limit, to which a rupture's depth adds little.
        return DistanceBounds(
            dict.fromkeys(METRICS, near),
            dict.fromkeys(METRICS, far + self.lower_depth_km),
            dict.fromkeys(METRICS, 0.0),
        )

    def contexts(self, sites: SitePositions, magnitudes: Floats, steps: RuptureSpacing) -> Iterator[Contexts]:
        lon, lat = np.radians(sphere.lon_lat(sites.vectors))
        held: list[_Epicentres] = []
        reached, size = (
            np.flatnonzero(self.reaches(sites, steps.limit_km)).tolist(),
            CHUNK // len(magnitudes) + 1,
        )
        for site in reached:
            held.append(self._epicentres(site, lon[site], lat[site], steps.limit_km))
            if site == reached[-1] or sum(len(one.site) for one in held) >= size:
                every, held = [np.concatenate(column) for column in zip(*held, strict=True)], []
                for start in range(0, len(every[0]), 2 * size):
                    some = _Epicentres(*(column[start : start + 2 * size] for column in every))
                    yield from self._ruptures(some, magnitudes, sites.depth_km[some.site], steps.needs)

    def _epicentres(self, site: int, lon: Floats, lat: Floats, limit_km: float) -> _Epicentres:
        cells, band = self.cells, limit_km / USGS_RADIUS_KM
        own = slice(*np.searchsorted(cells.lat, (lat - band - 1e-9, lat + band + 1e-9)))
        east, north = flat_offsets_km(cells.lon[own], cells.lat[own], lon, lat)
        repi_km = np.sqrt(east * east + north * north)
        within = np.flatnonzero(repi_km <= limit_km)
        group, share, repi_km = cells.group[own][within], cells.share[own][within], repi_km[within]
        if self._has_strike:
            return _Epicentres(np.full(len(share), site), group, share, repi_km, east[within], north[within])
        if self.spreading and (near := np.flatnonzero(repi_km < self.spreading.within_km)).size:
            count, index = self.spreading.points, own.start + within[near, None]
            offsets = math.radians(self.spreading.cell_deg) * ((np.arange(count) + 0.5) / count - 0.5)
            points = cells.lon[index] + np.tile(offsets, count), cells.lat[index] + np.repeat(offsets, count)
            repi_km = np.append(repi_km, np.hypot(*flat_offsets_km(*points, lon, lat)))
            group = np.append(group, np.repeat(group[near], count**2))
            share = np.append(share, np.repeat(share[near] / count**2, count**2))
            share[near] = 0
        if self.bin_km and len(share):
            bins = (repi_km / self.bin_km).astype(np.intp)
            count = int(bins.max()) + 1
            sums = np.bincount(group * count + bins, share)
            group, bins = np.divmod(used := np.flatnonzero(sums), count)
            share, repi_km = sums[used].astype(float), (bins + 0.5) * self.bin_km
        return _Epicentres(np.full(len(share), site), group, share, repi_km, np.zeros(0), np.zeros(0))

    def _ruptures(
        self, at: _Epicentres, magnitudes: Floats, site_depth_km: Floats, needs: frozenset[str]
    ) -> Iterator[Contexts]:
        edges = sorted({-math.inf, *(top.below_magnitude for top in self.tops)})
        for top in self.tops:
            lowest = edges[edges.index(top.below_magnitude) - 1]
            if not (
                index := np.flatnonzero((magnitudes >= lowest) & (magnitudes < top.below_magnitude))
            ).size:
                continue
            length_km = self.scaling.length_km(magnitudes[index, None])
            mean_rjb_km = (
                None if self._has_strike else self.scaling.mean_rjb_km(magnitudes[index], at.repi_km)
            )
            top_km = top.depth_km - (site_depth_km if site_depth_km.any() else np.zeros(()))
            for plane, side in product(self.planes, (-1, 1)):
                if plane.dip == 90 and side > 0:
                    continue
                sin = math.sin(math.radians(plane.dip))
                widest_km = np.full(length_km.shape, (self.lower_depth_km - top.depth_km) / sin)
                width_km = (
                    np.minimum(length_km / self.aspect_ratio, widest_km) if self.aspect_ratio else widest_km
                )
                if mean_rjb_km is None:
                    found = _to_rectangle(at, plane, side, length_km, width_km, top_km)
                else:
                    found = _from_mean_rjb(mean_rjb_km, plane.dip, side > 0, width_km, top_km)
                found |= {
                    "repi": at.repi_km,
                    "width": width_km,
                    "hypo_depth": top.depth_km + width_km * sin / 2,
                }
                if "rhypo" in needs:
                    found["rhypo"] = np.hypot(at.repi_km, top_km + width_km * sin / 2)
                fixed = {"rake": plane.rake, "dip": plane.dip, "ztor": top.depth_km}
                found |= {name: np.array(value) for name, value in fixed.items()}
                share = at.share * (top.probability * plane.probability / (1 if plane.dip == 90 else 2))
                yield Contexts(at.site, index[:, None], at.group, share, found, True)


def _from_mean_rjb(rjb_km: Floats, dip: float, is_hanging: bool, width_km: Floats, top_km: Floats) -> Columns:
    """On the hanging wall Rrup is linear in Rjb, until the bottom edge is the nearest part of the rupture."""
    found = {"rjb": rjb_km, "ry0": np.zeros(())}
    if not is_hanging:
        return found | {"rx": -rjb_km, "rrup": np.sqrt(rjb_km * rjb_km + top_km * top_km)}
    cos, sin = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    across_km, bottom_km = width_km * cos, np.maximum(top_km + width_km * sin, 1e-6)
    above_km, share = (
        np.minimum(np.hypot(across_km, top_km), bottom_km * cos),
        rjb_km * cos / (bottom_km * sin),
    )
    near_km = above_km + share * (bottom_km / cos - above_km)
    return found | {
        "rx": rjb_km + across_km,
        "rrup": np.where(share > 1, np.hypot(rjb_km, bottom_km), near_km),
    }


def _to_rectangle(
    at: _Epicentres, plane: Plane, side: int, length_km: Floats, width_km: Floats, top_km: Floats
) -> Columns:
    strike, dip = math.radians(plane.strike or 0), math.radians(plane.dip)
    along_km = np.abs(at.east_km * math.sin(strike) + at.north_km * math.cos(strike))
    rx = side * (at.east_km * math.cos(strike) - at.north_km * math.sin(strike))
    ry0, cos, sin = np.maximum(along_km - length_km / 2, 0), math.cos(dip), math.sin(dip)
    down_km = np.clip(rx * cos - top_km * sin, 0, width_km)
    return {
        "rx": rx,
        "ry0": ry0,
        "rjb": np.sqrt(ry0**2 + (rx - np.clip(rx, 0, width_km * cos)) ** 2),
        "rrup": np.sqrt(ry0**2 + (rx - down_km * cos) ** 2 + (top_km + down_km * sin) ** 2),
    }
