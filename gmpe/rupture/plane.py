"""A rectangular rupture, in kilometres east, north and down."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gmpe.imt import Floats

CM2_IN_KM2 = 1e10


@dataclass(frozen=True)
class Plane:
    """It dips to the right of its strike. `corner` is where its top edge starts."""

    length_km: float
    width_km: float
    strike: float
    dip: float
    corner: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @cached_property
    def axes(self) -> Floats:
        """Unit vectors along the strike, down the dip, and into the hanging wall."""
        strike, dip = math.radians(self.strike), math.radians(self.dip)
        across, down = np.array([math.cos(strike), -math.sin(strike), 0]), np.array([0, 0, 1])
        along = np.array([math.sin(strike), math.cos(strike), 0])
        return np.array(
            [
                along,
                math.cos(dip) * across + math.sin(dip) * down,
                math.sin(dip) * across - math.cos(dip) * down,
            ]
        )

    @property
    def area_km2(self) -> float:
        return self.length_km * self.width_km

    @property
    def centre(self) -> Floats:
        return self.at(self.length_km / 2, self.width_km / 2)

    def at(self, along_km: ArrayLike, down_km: ArrayLike) -> Floats:
        along, down, _ = self.axes
        return self.corner + np.multiply.outer(along_km, along) + np.multiply.outer(down_km, down)

    def through(self, along_km: float, down_km: float, point: ArrayLike) -> "Plane":
        """The plane, moved so that this place on it is at `point`."""
        east, north, depth = (self.corner + (np.asarray(point) - self.at(along_km, down_km))).tolist()
        return replace(self, corner=(east, north, depth))

    def distances_km(self, along_km: Floats, down_km: Floats, point: Floats) -> Floats:
        """From places on the plane to points on (..., 3), which broadcast against them."""
        along, down, off = np.moveaxis((point - self.corner) @ self.axes.T, -1, 0)
        return np.sqrt((along_km - along) ** 2 + (down_km - down) ** 2 + off**2)

    def nearest_km(self, point: Floats) -> float:
        along, down, _ = self.axes @ (point - self.corner)
        return float(
            self.distances_km(np.clip(along, 0, self.length_km), np.clip(down, 0, self.width_km), point)
        )

    def moment_tensor(self, rake: float) -> Floats:
        """Of unit moment, with the rake of Aki and Richards: 90 is reverse.

        >>> Plane(1, 1, 0, 90).moment_tensor(0).round(9)[0].tolist()
        [0.0, 1.0, 0.0]
        """
        along, down, normal = self.axes
        slip = math.cos(math.radians(rake)) * along - math.sin(math.radians(rake)) * down
        return np.outer(normal, slip) + np.outer(slip, normal) + 0.0

    def cells(self, size_km: float) -> tuple[Floats, Floats]:
        """The middles of cells of about this size, along the strike and down the dip."""
        along, down = (
            (np.arange(count) + 0.5) * side_km / count
            for side_km in (self.length_km, self.width_km)
            for count in [max(round(side_km / size_km), 1)]
        )
        return along, down

    def around(self, rjb_km: float, share: float) -> Floats:
        """The point of the surface this share of the way round the line of one Joyner-Boore distance."""
        sides = [self.length_km, self.width_km * math.cos(math.radians(self.dip))] * 2
        place, left, arc_km = np.zeros(2), share * (sum(sides) + 2 * math.pi * rjb_km), math.pi / 2 * rjb_km
        for turn, side_km in enumerate(sides):
            angle = turn * math.pi / 2
            place += min(left, side_km) * np.array([math.cos(angle), math.sin(angle)])
            if left <= side_km + arc_km:
                angle += max(left - side_km, 0) / max(rjb_km, 1e-9)
                break
            left -= side_km + arc_km
        return self.beside(*(place + rjb_km * np.array([math.sin(angle), -math.cos(angle)])))

    def beside(self, along_km: float, across_km: float) -> Floats:
        """A point of the surface, from above the corner: along the strike, and toward the dip."""
        east, north, _ = self.axes[0]
        return np.array(
            [
                self.corner[0] + along_km * east + across_km * north,
                self.corner[1] + along_km * north - across_km * east,
                0.0,
            ]
        )
