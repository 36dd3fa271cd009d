"""Seismicity spread over epicentres, each with a point rupture or a rectangle about its hypocentre."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product, repeat
from typing import NamedTuple

import numpy as np

from sources import sphere
from sources.far_cells import merged_far
from sources.geometry import Geometry, Rings, Shares, Union
from sources.rectangle import rectangle_distances
from sources.recurrence import Quadrature
from sources.ruptures import (
    CHUNK,
    FEW_RUPTURES,
    MEDIAN_ONLY_RUPTURES,
    METRICS,
    Columns,
    Contexts,
    DistanceBounds,
    Outline,
    RuptureSpacing,
    SitePositions,
)
from sources.scaling import RuptureSize
from sources.sphere import FARTHEST_KM, RADIUS_KM, Floats, Indices

# Pairs of a value and its probability.
Distribution = tuple[tuple[float, float], ...]

# A zone is cut into rings that are evenly spaced in ln(r + OFFSET_KM), and each ring into arcs. These steps
# and those below keep a UHS within 0.5% of the converged one, as tests/verification/test_convergence.py
# shows.
OFFSET_KM, LN_STEP = 5.0, 0.04
# The usual and the greatest number of arcs in a ring, and an arc's share of the width of the ridge that
# hazard has along the strike.
ARCS, MOST_ARCS, RIDGE = 32, 160, 0.25
# With the median alone, rings are up to this many times as fine. One site sees about this many cells.
MEDIAN_ONLY_REFINEMENT, TYPICAL_CELLS = 15.0, 3000
# Around a distance at which ruptures are cut off, rings end at these multiples of it.
AROUND_CUT = np.array([0.98, 0.99, 0.995, 1.0, 1.005, 1.01, 1.02, 1.035, 1.055, 1.08])
# Gauss points for the scatter in area, which the many epicentres smooth.
AREA_POINTS = 5
# Fewer epicentres than this, or any within this distance, do not smooth over the shape of a rupture.
FEW_POINTS, COMPACT_KM = 50, 40.0
# About how many collapsed contexts a site has from one epicentre, a grid and a zone.
POINT_CONTEXTS, GRID_CONTEXTS, ZONE_CONTEXTS = 50, 1500, 3000
# Smaller ruptures are too short for their ends to matter.
LARGE_MAGNITUDE = 6.0


class Plane(NamedTuple):
    """In degrees, dipping to the right of the strike. A strike of None is uniformly random."""

    strike: float | None
    dip: float
    rake: float
    probability: float


def converted_km(given: str, wanted: str, depth_km: float, distance_km: Floats) -> Floats:
    """One kind of distance to a point rupture from another. A distance that is too small gives the least.

    Rjb is Repi, Rhypo is sqrt(Repi^2 + depth^2), and Rrup is the straight line through the Earth.
    """
    if given == wanted:
        return distance_km
    if given in ("rrup", "rhypo"):
        squared = np.maximum(distance_km**2 - depth_km**2, 0)
        distance_km = (
            np.sqrt(squared)
            if given == "rhypo"
            else sphere.arc_km(np.sqrt(squared / (1 - depth_km / RADIUS_KM)))
        )
    if wanted == "rrup":
        return sphere.straight_km(distance_km, depth_km)
    return np.hypot(distance_km, depth_km) if wanted == "rhypo" else distance_km


def share_within(limit_km: float, columns: Columns, ring_km: Floats) -> Floats:
    """How much of a ring of this width is within the limit, if its middle has these ruptures.

    A finite rupture crosses the limit at a distance of its own, where no ring can be made to end.
    """
    spread_km = ring_km * columns["repi"] / np.maximum(columns["rhypo"], 1e-9)
    return np.minimum(np.maximum(0.5 + (limit_km - columns["rrup"]) / np.maximum(spread_km, 1e-9), 0), 1)


def _arcs(repi_km: Floats, overhang_km: float, refinement: float) -> Indices:
    """The arcs in a ring. Hazard has a ridge along the strike, narrowest where a rupture's end arrives."""
    half_km = np.clip(overhang_km, 1e-3, repi_km)
    angle = RIDGE * (repi_km - half_km + 6) / np.sqrt(repi_km * half_km)
    count = np.clip(2 * math.pi / angle, np.minimum(ARCS, 12 + 2 * repi_km), MOST_ARCS)
    return 2 * np.ceil(refinement * count / 2).astype(np.intp)


@dataclass(frozen=True)
class DistributedSeismicity:
    """Epicentre, depth, plane and magnitude are independent.

    With a `rupture_size` the rupture is a rectangle centred on the hypocentre, no wider than `layer_km`
    allows, and slid along its dip to lie inside that layer. It may reach outside a zone. With `down_dip`
    the hypocentre of each depth lies that share of the width down the rupture, before any sliding. With
    `recentres` the hypocentre then moves to the depth of the rupture's centre.
    """

    geometry: Geometry
    depths_km: Distribution
    planes: tuple[Plane, ...] = (Plane(None, 90.0, 0.0, 1.0),)
    rupture_size: RuptureSize | None = None
    layer_km: tuple[float, float] = (0.0, math.inf)
    # One share for each of `depths_km`, or none.
    down_dip: tuple[float, ...] = ()
    recentres: bool = False

    def __post_init__(self) -> None:
        (upper, lower), (shallow, deep) = self.layer_km, self.depth_range_km
        if not upper < lower:
            raise ValueError(f"lower_depth_km ({lower:g}) must exceed upper_depth_km ({upper:g})")
        if shallow < upper or deep > lower:
            raise ValueError(
                f"depth_km ({shallow if shallow < upper else deep:g}) is outside the layer of {upper:g} to "
                f"{lower:g} km. Move it inside, or widen the layer"
            )

    @property
    def size(self) -> int:
        return self.geometry.size

    @property
    def typical_contexts(self) -> int:
        return ZONE_CONTEXTS if self.geometry.drawn.closed else min(POINT_CONTEXTS * self.size, GRID_CONTEXTS)

    @property
    def description(self) -> str:
        return self.geometry.description + (", finite ruptures" if self.rupture_size else "")

    @property
    def depth_range_km(self) -> tuple[float, float]:
        return self.depths_km[0][0], self.depths_km[-1][0]

    @property
    def outlines(self) -> list[Outline]:
        return [
            one.drawn
            for one in (self.geometry.members if isinstance(self.geometry, Union) else [self.geometry])
        ]

    @property
    def is_collapsible(self) -> bool:
        return self.geometry.drawn.closed or self.size > FEW_POINTS

    @cached_property
    def is_compact(self) -> bool:
        """Whether the epicentres are too few, or too close together, to smooth over a rupture's shape."""
        extent_km = RADIUS_KM * np.linalg.norm(np.ptp(self.geometry.drawn.vectors, axis=0))
        return not self.is_collapsible or bool(extent_km < COMPACT_KM)

    @property
    def by_bearing(self) -> bool:
        """Whether a rupture looks different from different sides of its epicentre."""
        return self.planes[0].strike is not None

    @property
    def about_epicentres(self) -> "DistributedSeismicity":
        return self

    @property
    def has_point_ruptures(self) -> bool:
        return self.rupture_size is None

    def quadrature(self, usual: Quadrature) -> Quadrature:
        """About one epicentre, a large rupture's end comes up to a site within a tenth of a magnitude."""
        if not (self.rupture_size and self.is_compact):
            return usual
        return usual._replace(
            steps=(*usual.steps, *np.arange(LARGE_MAGNITUDE, 10, max(usual.panel / 5, 0.01)).tolist())
        )

    def has_few_ruptures(self, magnitudes: int) -> bool:
        return (
            not self.is_collapsible
            and magnitudes * self.size * len(self.planes) * len(self.depths_km) <= FEW_RUPTURES
        )

    def with_rake(self, rake: float) -> "DistributedSeismicity":
        return replace(self, planes=tuple(plane for plane in self.planes if plane.rake == rake))

    def overhang_km(self, m_max: float) -> float:
        """The farthest that any part of a rupture lies from its hypocentre."""
        if self.rupture_size is None:
            return 0.0
        sizes = (
            self._dimensions_km(np.array(m_max), p, self.rupture_size.largest_factor) for p in self.planes
        )
        return max(math.hypot(length / 2, width) for length, width in sizes)

    def _half_km(self, m_max: float) -> float:
        """Half the diagonal of the largest rupture on a map."""
        sizes = (
            (self._dimensions_km(np.array(m_max), p, 1), math.cos(math.radians(p.dip))) for p in self.planes
        )
        return max(math.hypot(length, width * cos) / 2 for (length, width), cos in sizes)

    def distance_bounds(self, sites: SitePositions, m_max: float) -> DistanceBounds:
        near, far = self.geometry.distance_range_km(sites.vectors)
        depths_km = np.array([depth for depth, _ in self.depths_km])[:, None]
        below, overhang_km = np.abs(depths_km - sites.depth_km), self.overhang_km(m_max)
        near_rrup, far_rrup = (sphere.straight_km(arc, depths_km, sites.depth_km) for arc in (near, far))
        nearest = {
            "repi": near,
            "rhypo": np.hypot(near, below.min(axis=0)),
            "rjb": np.maximum(near - overhang_km, 0),
            "rrup": np.maximum(near_rrup.min(axis=0) - overhang_km, 0),
        }
        farthest = {
            "repi": far,
            "rhypo": np.hypot(far, below.max(axis=0)),
            "rjb": far,
            "rrup": far_rrup.max(axis=0),
        }
        if self.recentres:
            nearest["rhypo"] = np.maximum(nearest["rhypo"] - overhang_km, near)
            farthest["rhypo"] = farthest["rhypo"] + overhang_km
        return DistanceBounds(nearest, farthest, {m: overhang_km * (m in ("repi", "rhypo")) for m in METRICS})

    def rings(self, m_max: float, steps: RuptureSpacing) -> Rings:
        """Out to where no rupture comes within the limit."""
        step, overhang_km = LN_STEP / steps.refinement, self.overhang_km(m_max)
        # At depth, a rupture far along the ground is a little nearer in a straight line.
        reaches_km = (
            float(converted_km("rrup", "repi", z, np.array(steps.limit_km + overhang_km)))
            for z, _ in self.depths_km
        )
        end_km = min(max(steps.limit_km + overhang_km, *reaches_km), FARTHEST_KM)
        count = math.ceil(math.log1p(end_km / OFFSET_KM) / step)
        cuts_km = np.unique(
            [
                converted_km("rrup", "repi", depth, np.array(cut))
                for cut, (depth, _) in product((steps.limit_km, *steps.cuts_km), self.depths_km)
                if depth < cut < FARTHEST_KM
            ]
        )
        if self.rupture_size:
            # Far out the depths' cuts are close together, and one set of rings serves them all.
            distinct = np.unique(np.round(np.log(cuts_km) / LN_STEP), return_index=True)[1]
            cuts_km, around = cuts_km[distinct], AROUND_CUT[:: max(1, round(0.75 / steps.refinement))]
            if self.is_compact and cuts_km.size:
                around = np.arange(0.95, 1 + overhang_km / cuts_km[-1], step / 8)
            cuts_km = np.outer(cuts_km, around).ravel()
        edges_km = np.unique([*(OFFSET_KM * np.expm1(step * np.arange(count + 1))), *cuts_km])
        edges_km = np.minimum(edges_km[: np.searchsorted(edges_km, end_km) + 1], FARTHEST_KM)
        if not (self.by_bearing and self._is_sided(steps)):
            return Rings(edges_km, np.ones(len(edges_km) - 1, dtype=np.intp))
        return Rings(edges_km, _arcs(edges_km[1:], self._half_km(m_max), steps.refinement))

    def _is_sided(self, steps: RuptureSpacing) -> bool:
        return bool(self.rupture_size or steps.needs & {"rx", "ry0"})

    def contexts(self, sites: SitePositions, magnitudes: Floats, steps: RuptureSpacing) -> Iterator[Contexts]:
        # A small zone has few cells, and nothing to even out their errors.
        small = self.is_compact and self.is_collapsible and self.rupture_size
        rings = self.rings(
            float(magnitudes.max()), steps._replace(refinement=steps.refinement * (3 if small else 1))
        )
        if steps.median_only:
            room = MEDIAN_ONLY_RUPTURES / (TYPICAL_CELLS * len(magnitudes) * len(self.depths_km))
            finer = steps._replace(refinement=steps.refinement * min(max(room, 1), MEDIAN_ONLY_REFINEMENT))
            edges_km = self.rings(float(magnitudes.max()), finer).edges_km
            rings = Rings(edges_km, rings.arcs[np.searchsorted(rings.edges_km[1:-1], edges_km[1:])])
        size = max(1, 4 * CHUNK // max(self.size, TYPICAL_CELLS))
        for start in range(0, len(sites.vectors), size):
            some = sites.take(slice(start, start + size))
            for own, cells, bearing in self._cells(some, rings, float(magnitudes.max()), steps):
                site_depth_km = some.depth_km[cells.site] if some.depth_km.any() else np.zeros(())
                ring_km = np.diff(rings.edges_km)[np.searchsorted(rings.edges_km[1:-1], cells.repi_km)]
                dtype = steps.dtype if self.is_collapsible else float
                repi_km: Floats = cells.repi_km.astype(dtype)
                depth_km: Floats = site_depth_km.astype(dtype)
                each = own.around(repi_km, bearing.astype(dtype), depth_km, magnitudes, steps)
                for index, probability, found in each:
                    share = probability * cells.share
                    if (
                        self.rupture_size
                        and self.geometry.drawn.closed
                        and found["rrup"].max() > steps.limit_km
                    ):
                        share = share * share_within(steps.limit_km, found, ring_km)
                        found["rrup"] = np.minimum(found["rrup"], steps.limit_km)
                    yield Contexts(start + cells.site, index, cells.group, share, found, self.is_collapsible)

    def _cells(
        self, sites: SitePositions, rings: Rings, m_max: float, steps: RuptureSpacing
    ) -> Iterator[tuple["DistributedSeismicity", Shares, Floats]]:
        """The cells and their bearings, with the planes that they serve. A grid's far cells may be merged."""
        cells, bearing = self.geometry.cells(sites.vectors, rings)
        if not steps.merges_far_cells or self.geometry.drawn.closed or self.is_compact:
            yield self, cells, bearing
            return
        half_km = self._half_km(m_max)
        # The limit is on Rrup, which a deep rupture reaches at a smaller epicentral distance.
        limit_km = math.sqrt(max(steps.limit_km**2 - self.depth_range_km[1] ** 2, 0))
        if not (self.by_bearing and self._is_sided(steps)):
            yield self, *merged_far(cells, None, half_km, limit_km, steps.refinement)
            return
        for plane in self.planes:
            strike = math.radians(plane.strike or 0)
            # A vertical rupture is also the same from both sides.
            angle = (bearing - strike) % math.pi if plane.dip == 90 else bearing - strike
            fewer, angle = merged_far(cells, angle, half_km, limit_km, steps.refinement)
            yield replace(self, planes=(plane,)), fewer, strike + angle

    def around(
        self,
        repi_km: Floats,
        bearing: Floats,
        site_depth_km: Floats,
        magnitudes: Floats,
        steps: RuptureSpacing,
    ) -> Iterator[tuple[Indices, float, Columns]]:
        """Magnitudes' indices, a probability, and scenarios on (magnitude, site).

        The sites are at these distances and bearings (in radians) from the epicentre. The precision is
        that of the distances.
        """
        size, count = max(1, CHUNK // max(len(repi_km), 1)), math.ceil(AREA_POINTS * steps.refinement)
        factors = self.rupture_size.scatter(count) if self.rupture_size else [(1.0, 1.0)]
        for plane, angle in (
            self._orientations(bearing, float(magnitudes.max()), steps) if len(repi_km) else ()
        ):
            along, across = np.abs(repi_km * np.cos(angle)), repi_km * np.sin(angle)
            cos, sin = math.cos(math.radians(plane.dip)), math.sin(math.radians(plane.dip))
            depths = zip(self.depths_km, self.down_dip or repeat(0.5), strict=False)
            for ((depth_km, p_depth), down), (factor, p_area) in product(depths, factors):
                rhypo = np.sqrt(repi_km**2 + (depth_km - site_depth_km) ** 2)
                fixed = {"rake": plane.rake, "dip": plane.dip, "hypo_depth": depth_km}
                for start in range(0, len(magnitudes), size):
                    index = np.arange(start, min(start + size, len(magnitudes)))[:, None]
                    dimensions_km = self._dimensions_km(magnitudes[index], plane, factor)
                    length, width = (own.astype(repi_km.dtype) for own in dimensions_km)
                    ztor = np.clip(
                        depth_km - down * width * sin, self.layer_km[0], self.layer_km[1] - width * sin
                    )
                    rx, ry0 = across + (depth_km - ztor) * cos / sin, np.maximum(along - length / 2, 0)
                    found = {
                        "repi": repi_km,
                        "rhypo": rhypo,
                        "rx": rx,
                        "ry0": ry0,
                        "ztor": ztor,
                        "width": width,
                    }
                    found |= {name: np.array(value) for name, value in fixed.items()}
                    if self.recentres:
                        centre_km = ztor + width * sin / 2
                        found |= {
                            "hypo_depth": centre_km,
                            "rhypo": np.hypot(repi_km, centre_km - site_depth_km),
                        }
                    if self.rupture_size:
                        found |= rectangle_distances(
                            rx, ry0, ztor, width, plane.dip, site_depth_km, steps.needs
                        )
                    else:
                        found |= {
                            "rjb": repi_km,
                            "rrup": sphere.straight_km(repi_km, depth_km, site_depth_km),
                        }
                    yield index, plane.probability * p_depth * p_area, found

    def _orientations(
        self, bearing: Floats, m_max: float, steps: RuptureSpacing
    ) -> Iterator[tuple[Plane, Floats]]:
        """Each plane, with the angle from its strike to the sites."""
        # Random strikes take half a turn, since a rectangle is the same from both ends.
        overhang_km = self._half_km(m_max)
        count = (
            int(_arcs(np.array(overhang_km + 10), overhang_km, steps.refinement)) // 2
            if self._is_sided(steps)
            else 1
        )
        for plane in self.planes:
            if plane.strike is not None:
                yield plane, bearing - math.radians(plane.strike)
            else:
                for angle in math.pi * ((np.arange(count) + 0.5) / count - 0.5):
                    yield (
                        plane._replace(probability=plane.probability / count),
                        np.array(angle, bearing.dtype),
                    )

    def _dimensions_km(self, magnitudes: Floats, plane: Plane, factor: float) -> tuple[Floats, Floats]:
        if self.rupture_size is None:
            return np.zeros(()), np.zeros(())
        widest_km = (self.layer_km[1] - self.layer_km[0]) / math.sin(math.radians(plane.dip))
        area_km2 = factor * self.rupture_size.area_km2(magnitudes, plane.rake, widest_km)
        return self.rupture_size.dimensions_km(area_km2, widest_km, magnitudes=magnitudes)
