"""Bounds on a future rupture, and scenarios that are drawn evenly within them."""

import math
from dataclasses import dataclass

import numpy as np

from gmpe.model import Range
from gmpe.rupture.kinematic import Asperity, Rupture
from gmpe.rupture.plane import Plane
from gmpe.stochastic.crust import Crust

INSIDE_KM = 0.1
# The paper's, but for the asperities' slip, which it does not give.
RUPTURE_SPEED, HEALING_SPEED = Range(0.75, 1.0), Range(0.8, 1.0)
ASPERITY_DIAMETER, ASPERITY_SLIP = Range(0.2, 0.8), Range(1.0, 3.0)


@dataclass(frozen=True)
class AboutTop:
    """A rupture whose top edge passes under the origin."""

    ahead_km: Range
    behind_km: Range
    width_km: Range
    top_km: Range


@dataclass(frozen=True)
class AboutHypocentre:
    """A rupture whose hypocentre is under the origin. The area is drawn evenly in its logarithm."""

    area_km2: Range
    aspect_ratio: Range
    depth_km: Range


@dataclass(frozen=True)
class Bounds:
    moment_dyne_cm: float
    extent: AboutTop | AboutHypocentre
    strike: Range
    dip: Range
    rake: Range
    crust: Crust
    # From the start of the top edge. Left out, anywhere that is 0.1 km inside.
    hypocentre_along_km: Range | None = None
    hypocentre_down_km: Range | None = None
    rupture_speed: Range = RUPTURE_SPEED
    healing_speed: Range = HEALING_SPEED
    rough_shares: tuple[float, ...] = (0.0, 0.1, 0.2, 0.33, 0.5)
    asperities: tuple[int, int] = (0, 5)
    # As shares of the rupture's width, unless the radii are given.
    asperity_diameter: Range = ASPERITY_DIAMETER
    asperity_radii_km: tuple[float, ...] | None = None
    asperity_slip: Range = ASPERITY_SLIP
    # Left out, that of the crust at the rupture's centre.
    rigidity_dyne_cm2: float | None = None
    seed: int = 0

    def drawn(self, number: int) -> Rupture:
        """A scenario, which is the same however many others there are."""
        random = np.random.default_rng([self.seed, number])

        def draw(bounds: Range) -> float:
            return float(random.uniform(*bounds))

        extent, strike, dip, rake = self.extent, draw(self.strike), draw(self.dip), draw(self.rake)
        if isinstance(extent, AboutTop):
            behind_km = draw(extent.behind_km)
            plane = Plane(behind_km + draw(extent.ahead_km), draw(extent.width_km), strike, dip)
        else:
            area_km2, aspect = math.exp(draw(Range(*np.log(extent.area_km2)))), draw(extent.aspect_ratio)
            plane = Plane(math.sqrt(area_km2 * aspect), math.sqrt(area_km2 / aspect), strike, dip)
        hypocentre_km = (
            draw(_inside("hypocentre_along_km", self.hypocentre_along_km, plane.length_km)),
            draw(_inside("hypocentre_down_km", self.hypocentre_down_km, plane.width_km)),
        )
        if isinstance(extent, AboutTop):
            plane = plane.through(behind_km, 0, (0, 0, draw(extent.top_km)))
        elif (plane := plane.through(*hypocentre_km, (0, 0, draw(extent.depth_km)))).corner[2] < 0:
            raise ValueError(
                "a rupture about this hypocentre would rise above the ground. Bound hypocentre_down_km, or "
                "give top_km with ahead_km, behind_km and width_km"
            )

        speeds = draw(self.rupture_speed), draw(self.healing_speed)
        rough_share = float(random.choice(self.rough_shares))
        count = int(random.integers(*self.asperities, endpoint=True))
        shortest_km = min(plane.length_km, plane.width_km)
        radii_km = self.asperity_radii_km or [
            draw(self.asperity_diameter) * shortest_km / 2 for _ in range(count)
        ]
        if max(radii_km, default=0) > shortest_km / 2:
            raise ValueError("an asperity is wider than the rupture. Lower asperity_radii_km")
        asperities = tuple(
            Asperity(
                along_km=draw(Range(radius_km, plane.length_km - radius_km)),
                down_km=draw(Range(radius_km, plane.width_km - radius_km)),
                radius_km=radius_km,
                contrast=draw(self.asperity_slip),
            )
            for radius_km in radii_km
        )
        medium = self.crust.layers[int(self.crust.layer_at(plane.centre[2]))]
        rigidity = self.rigidity_dyne_cm2 or medium.rigidity
        parts = hypocentre_km, *speeds, rough_share, asperities, medium, rigidity
        return Rupture(plane, rake, self.moment_dyne_cm, *parts, self.seed, number)


def _inside(name: str, given: Range | None, side_km: float) -> Range:
    margin_km = min(INSIDE_KM, side_km / 4)
    low, high = max(given.low, margin_km) if given else margin_km, side_km - margin_km
    if low > (high := min(given.high, high) if given else high):
        raise ValueError(f"{name} is not {INSIDE_KM:g} km inside a rupture of {side_km:.3g} km. Move it in")
    return Range(low, high)
