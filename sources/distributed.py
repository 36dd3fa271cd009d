"""Seismicity spread over epicentres, each with a point rupture or a rectangle about its hypocentre."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from sources.geometry import Geometry
from sources.ruptures import (
    CHUNK,
    METRICS,
    SHARP_RUPTURES,
    Outline,
    Ruptures,
    Scenarios,
    Span,
    Steps,
    Viewpoints,
)
from sources.scaling import RuptureSize
from sources.sphere import FARTHEST_KM, Floats, Indices

# Pairs of a value and its probability.
Distribution = tuple[tuple[float, float], ...]

# A zone is cut into rings that are evenly spaced in ln(r + OFFSET_KM), and each ring into arcs.
OFFSET_KM, LN_STEP, ARCS = 5.0, 0.04, 32
SHARPEST, TYPICAL_CELLS = 15.0, 3000
# Around a distance at which ruptures are cut off, rings end at these multiples of it.
AROUND_CUT = np.array([0.98, 0.99, 0.995, 1.0, 1.005, 1.01, 1.015, 1.02, 1.03, 1.04, 1.055, 1.07, 1.09])
# Over half a turn, since a rectangle is the same from both ends.
RANDOM_STRIKES = 12
AREA_POINTS = 5
FEW_POINTS = 50


class Plane(NamedTuple):
    """In degrees, dipping to the right of the strike. A strike of None is uniformly random."""

    strike: float | None
    dip: float
    rake: float
    probability: float


def point_distance_km(metric: str, repi_km: Floats, depth_km: float) -> Floats:
    """For a point rupture Rjb is epicentral and Rrup is hypocentral: sqrt(Repi^2 + depth^2)."""
    return np.hypot(repi_km, depth_km) if metric in ("rrup", "rhypo") else repi_km


def rectangle_distances(
    rx: Floats, ry0: Floats, top_km: Floats, width_km: Floats, dip: float, needs: Collection[str]
) -> Scenarios:
    """Rrup and Rjb of a rectangle whose top is `top_km` below the site.

    >>> found = rectangle_distances(*np.array([-3.0, 0, 4, 10]), 90, ["rjb"])
    >>> float(found["rjb"]), float(found["rrup"])
    (3.0, 5.0)
    """
    cos, sin = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    down, normal, along = rx * cos - top_km * sin, rx * sin + top_km * cos, ry0 * ry0
    down = down - np.clip(down, 0, width_km)
    found = {"rrup": np.sqrt(along + normal * normal + down * down)}
    if "rjb" in needs:
        across = rx - np.clip(rx, 0, width_km * cos)
        found["rjb"] = np.sqrt(along + across * across)
    return found


def broadside(
    rjb_km: Floats,
    top_km: float,
    width_km: float = 0,
    dip: float = 90,
    rake: float = 0,
    hanging_wall: bool = False,
) -> Scenarios:
    """A rupture as a site sees it from opposite its middle. With no width it is a point."""
    cos, sin = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    top, width, centre_km = np.array(float(top_km)), np.array(float(width_km)), top_km + width_km * sin / 2
    rx, repi_km = rjb_km + width_km * cos if hanging_wall else -rjb_km, rjb_km + width_km * cos / 2
    found = {
        "rx": rx,
        "ry0": np.zeros(()),
        "repi": repi_km,
        "rhypo": np.hypot(repi_km, centre_km),
        "rjb": rjb_km,
    }
    found |= {
        name: np.array(float(v)) for name, v in (("dip", dip), ("rake", rake), ("hypo_depth", centre_km))
    }
    return found | {"ztor": top, "width": width} | rectangle_distances(rx, found["ry0"], top, width, dip, ())


@dataclass(frozen=True)
class Distributed:
    """Epicentre, depth, plane and magnitude are independent.

    With a `rupture_size` the rupture is a rectangle centred on the hypocentre, no wider than `layer_km`
    allows, and slid along its dip to lie inside that layer. It may reach outside a zone.
    """

    geometry: Geometry
    depths_km: Distribution
    planes: tuple[Plane, ...] = (Plane(None, 90.0, 0.0, 1.0),)
    rupture_size: RuptureSize | None = None
    layer_km: tuple[float, float] = (0.0, math.inf)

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
    def description(self) -> str:
        return self.geometry.description + (", finite ruptures" if self.rupture_size else "")

    @property
    def depth_range_km(self) -> tuple[float, float]:
        return self.depths_km[0][0], self.depths_km[-1][0]

    @property
    def outlines(self) -> list[Outline]:
        return [self.geometry.drawn]

    @property
    def is_crowded(self) -> bool:
        return self.geometry.drawn.closed or self.size > FEW_POINTS

    @property
    def by_bearing(self) -> bool:
        """Whether a rupture looks different from different sides of its epicentre."""
        return self.planes[0].strike is not None

    def with_rake(self, rake: float) -> "Distributed":
        return replace(self, planes=tuple(plane for plane in self.planes if plane.rake == rake))

    def overhang_km(self, m_max: float) -> float:
        """The farthest that any part of a rupture lies from its hypocentre."""
        if self.rupture_size is None:
            return 0.0
        sizes = (
            self._dimensions_km(np.array(m_max), p, self.rupture_size.largest_factor) for p in self.planes
        )
        return max(math.hypot(length / 2, width) for length, width in sizes)

    def span(self, sites: Viewpoints, m_max: float) -> Span:
        near, far = self.geometry.distance_range_km(sites.vectors)
        below = np.abs(np.array([depth for depth, _ in self.depths_km])[:, None] - sites.depth_km)
        nearest = {"repi": near, "rhypo": np.hypot(near, below.min(axis=0))}
        farthest = {"repi": far, "rhypo": np.hypot(far, below.max(axis=0))}
        overhang_km = self.overhang_km(m_max)
        for own, central in (("rjb", "repi"), ("rrup", "rhypo")):
            nearest[own], farthest[own] = np.maximum(nearest[central] - overhang_km, 0), farthest[central]
        return Span(nearest, farthest, {m: overhang_km * (m in ("repi", "rhypo")) for m in METRICS})

    def rings_km(self, m_max: float, steps: Steps) -> Floats:
        """The rings' edges, out to where no rupture comes within the limit."""
        step = LN_STEP / steps.fineness
        end_km = min(steps.limit_km + self.overhang_km(m_max), FARTHEST_KM)
        count = math.ceil(math.log1p(end_km / OFFSET_KM) / step)
        cuts_km = [
            math.sqrt(cut**2 - depth**2)
            for cut, (depth, _) in product((steps.limit_km, *steps.cuts_km), self.depths_km)
            if depth < cut < FARTHEST_KM
        ]
        if self.rupture_size:
            # Far out the depths' cuts are close together, and one set of rings serves them all.
            rounded = np.exp(np.unique(np.round(np.log(cuts_km) / 0.04)) * 0.04)
            centres = [min(cuts_km, key=lambda cut, at=at: abs(cut - at)) for at in rounded]  # type: ignore[misc]
            cuts_km = np.outer(centres, AROUND_CUT).ravel().tolist()
        edges_km = np.unique([*(OFFSET_KM * np.expm1(step * np.arange(count + 1))), *cuts_km])
        return np.minimum(edges_km[: np.searchsorted(edges_km, end_km) + 1], FARTHEST_KM)

    def ruptures(self, sites: Viewpoints, magnitudes: Floats, steps: Steps) -> Iterator[Ruptures]:
        sided = self.by_bearing and bool(self.rupture_size or steps.needs & {"rx", "ry0"})
        arcs = math.ceil(ARCS * steps.fineness) if sided else 1
        if steps.sharp:
            room = SHARP_RUPTURES / (TYPICAL_CELLS * len(magnitudes) * len(self.depths_km))
            steps = steps._replace(fineness=steps.fineness * min(max(room, 1), SHARPEST))
        rings_km = self.rings_km(float(magnitudes.max()), steps)
        size = max(1, 4 * CHUNK // max(self.size, TYPICAL_CELLS))
        for start in range(0, len(sites.vectors), size):
            some = sites.take(slice(start, start + size))
            cells, bearing = self.geometry.cells(some.vectors, rings_km, arcs)
            site_depth_km = some.depth_km[cells.site] if some.depth_km.any() else np.zeros(())
            for index, share, scenarios in self.around(
                cells.repi_km, bearing, site_depth_km, magnitudes, steps
            ):
                yield Ruptures(
                    start + cells.site, index, cells.group, share * cells.share, scenarios, self.is_crowded
                )

    def around(
        self, repi_km: Floats, bearing: Floats, site_depth_km: Floats, magnitudes: Floats, steps: Steps
    ) -> Iterator[tuple[Indices, float, Scenarios]]:
        """Magnitudes' indices, a probability, and scenarios on (magnitude, site).

        The sites are at these distances and bearings (in radians) from the epicentre.
        """
        size, count = max(1, CHUNK // max(len(repi_km), 1)), math.ceil(AREA_POINTS * steps.fineness)
        factors = self.rupture_size.scatter(count) if self.rupture_size else [(1.0, 1.0)]
        for plane, angle in self._orientations(bearing, steps) if len(repi_km) else ():
            along, across = np.abs(repi_km * np.cos(angle)), repi_km * np.sin(angle)
            cos, sin = math.cos(math.radians(plane.dip)), math.sin(math.radians(plane.dip))
            for (depth_km, p_depth), (factor, p_area) in product(self.depths_km, factors):
                rhypo = np.hypot(repi_km, depth_km - site_depth_km)
                fixed = {"rake": plane.rake, "dip": plane.dip, "hypo_depth": depth_km}
                for start in range(0, len(magnitudes), size):
                    index = np.arange(start, min(start + size, len(magnitudes)))[:, None]
                    length, width = self._dimensions_km(magnitudes[index], plane, factor)
                    ztor = np.clip(
                        depth_km - width * sin / 2, self.layer_km[0], self.layer_km[1] - width * sin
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
                    if self.rupture_size:
                        found |= rectangle_distances(
                            rx, ry0, ztor - site_depth_km, width, plane.dip, steps.needs
                        )
                    else:
                        found |= {"rjb": repi_km, "rrup": rhypo}
                    yield index, plane.probability * p_depth * p_area, found

    def _orientations(self, bearing: Floats, steps: Steps) -> Iterator[tuple[Plane, Floats]]:
        """Each plane, with the angle from its strike to the sites."""
        matters = self.rupture_size or steps.needs & {"rx", "ry0"}
        count = math.ceil(RANDOM_STRIKES * steps.fineness) if matters else 1
        for plane in self.planes:
            if plane.strike is not None:
                yield plane, bearing - math.radians(plane.strike)
            else:
                for angle in math.pi * ((np.arange(count) + 0.5) / count - 0.5):
                    yield plane._replace(probability=plane.probability / count), np.array(angle)

    def _dimensions_km(self, magnitudes: Floats, plane: Plane, factor: float) -> tuple[Floats, Floats]:
        if self.rupture_size is None:
            return np.zeros(()), np.zeros(())
        widest_km = (self.layer_km[1] - self.layer_km[0]) / math.sin(math.radians(plane.dip))
        area_km2 = factor * self.rupture_size.scaling.area_km2(magnitudes, plane.rake)
        return self.rupture_size.dimensions_km(area_km2, widest_km)
