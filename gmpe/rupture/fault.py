"""What both finite sources share: the rupture's plane, its slip and its hypocentre."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.rupture.plane import CM2_IN_KM2, Plane
from gmpe.stochastic.crust import Crust
from gmpe.stochastic.source import moment_dyne_cm

SLIP_MODES = 12


def area_km2(magnitude: float) -> float:
    """Eq. A-7 of Silva, Gregor and Darragh."""
    return 10 ** (magnitude - 4)


class Rupture(NamedTuple):
    """One rupture of a finite source, on a grid of cells."""

    plane: Plane
    hypocentre_km: tuple[float, float]
    # The middles of the cells.
    along_km: Floats
    down_km: Floats
    # On (down, along).
    slip_cm: Floats
    # The depth whose layer gives the source its velocity, its density and its crustal amplification.
    depth_km: float
    speed_km_s: float


@dataclass(frozen=True, kw_only=True)
class Fault:
    """How the ruptures of a magnitude are drawn. See `docs/generated/stochastic-keys.md`."""

    # The shallowest hypocentre that is drawn, as a share of the width.
    HYPOCENTRES_FROM: ClassVar[float] = 0.0

    rupture_speed: float = 0.8
    # Relative slip on (down, along). Given, it takes the place of random slip.
    slip: tuple[tuple[float, ...], ...] | None = None
    slip_sigma: float = 0.0
    shallow_taper_km: float = 0.0
    dip: float = 90.0
    aspect_ratio: float = 2.0
    lower_depth_km: float = 20.0
    # Each of these four is otherwise found from the magnitude, or drawn.
    length_km: float | None = None
    width_km: float | None = None
    top_km: float | None = None
    hypocentre: tuple[float, float] | None = None
    ruptures: int = 30
    seed: int = 0

    def plane(self, magnitude: float, depth_km: float) -> Plane:
        """Centred at `depth_km`, as nearly as the surface and `lower_depth_km` allow."""
        sine, area = math.sin(math.radians(self.dip)), area_km2(magnitude)
        widest_km = (self.lower_depth_km - (self.top_km or 0)) / sine
        usual_km = area / self.length_km if self.length_km else math.sqrt(area / self.aspect_ratio)
        width_km = self.width_km or min(usual_km, widest_km)
        top_km = max(min(depth_km - width_km * sine / 2, self.lower_depth_km - width_km * sine), 0)
        corner = 0.0, 0.0, top_km if self.top_km is None else self.top_km
        return Plane(self.length_km or area / width_km, width_km, 0.0, self.dip, corner)

    def shares(self, number: int) -> Floats:
        """A rupture's hypocentre, along and down, and its site's place around it, as shares.

        The ruptures take the middles of equal slices of each, in a random order.
        """
        slices = np.tile((np.arange(self.ruptures) + 0.5) / self.ruptures, (3, 1))
        along, down, around = np.random.default_rng(self.seed).permuted(slices, axis=1)[:, number]
        down = self.HYPOCENTRES_FROM + (1 - self.HYPOCENTRES_FROM) * down
        return np.array([*(self.hypocentre or (along, down)), around])

    def cell_size_km(self, magnitude: float, plane: Plane) -> float:
        raise NotImplementedError

    def drawn(self, magnitude: float, depth_km: float, medium: Crust, number: int) -> Rupture:
        """The rupture of this number, for an earthquake that the point source would put at `depth_km`.

        If it reaches that depth, it radiates from the point source's own layer, so that the two have one
        level far away. Otherwise it radiates from the layer of its main slip, which always sets its speed.
        """
        plane = self.plane(magnitude, depth_km)
        along_km, down_km = plane.cells(self.cell_size_km(magnitude, plane))
        depths_km = plane.at(0.0, down_km)[:, 2:]
        slip = self._relative_slip(along_km / plane.length_km, down_km / plane.width_km, depths_km, number)
        main_km = float(np.mean(slip * depths_km))
        layer = medium.layers[int(medium.layer_at(np.array(main_km)))]
        slip_cm = slip * moment_dyne_cm(np.array(magnitude)) / (layer.rigidity * plane.area_km2 * CM2_IN_KM2)
        top_km, bottom_km = plane.at(0.0, [0.0, plane.width_km])[:, 2]
        own_km = depth_km if top_km - 1e-6 <= depth_km <= bottom_km + 1e-6 else main_km
        start_x, start_y = self.shares(number)[:2] * (plane.length_km, plane.width_km)
        speed_km_s = self.rupture_speed * layer.vs_km_s
        return Rupture(plane, (start_x, start_y), along_km, down_km, slip_cm, own_km, speed_km_s)

    def random_streams(self, number: int) -> list[np.random.Generator]:
        """One for a rupture's slip, and one for the rest of it."""
        return np.random.default_rng([self.seed, number]).spawn(2)

    def _relative_slip(self, along: Floats, down: Floats, depth_km: Floats, number: int) -> Floats:
        """On (down, along), with a mean of one."""
        if self.slip:
            given = np.array(self.slip)
            slip = _overlaps(len(down), given.shape[0]) @ given @ _overlaps(len(along), given.shape[1]).T
        else:
            slip = np.exp(self.slip_sigma * _random_field(along, down, self.random_streams(number)[0]))
        if self.shallow_taper_km:
            slip *= np.sin(math.pi / 2 * np.minimum(depth_km / self.shallow_taper_km, 1)) ** 2
        return slip / slip.mean()


def _random_field(along: Floats, down: Floats, random: np.random.Generator) -> Floats:
    """A standard normal field that falls as k^-2, so that asperities stand out."""
    k = np.arange(SLIP_MODES)
    sizes = 1 / (1 + (k**2 + k[:, None] ** 2) / 4)
    sizes[0, 0] = 0
    modes = sizes * random.standard_normal(sizes.shape)
    field = np.cos(math.pi * down[:, None] * k) @ modes @ np.cos(math.pi * k[:, None] * along)
    return np.asarray((field - field.mean()) / max(field.std(), 1e-9))


def _overlaps(new: int, old: int) -> Floats:
    """The share of each of `new` equal cells that lies in each of `old` equal cells of the same line.

    >>> _overlaps(3, 2).round(9).tolist()
    [[1.0, 0.0], [0.5, 0.5], [0.0, 1.0]]
    """
    old_edges = np.linspace(0, new, old + 1)
    return np.diff(np.clip(old_edges - np.arange(new)[:, None], 0, 1), axis=1)
