"""A large earthquake as many small ones: Appendix A of Silva, Gregor and Darragh."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.rupture.plane import CM2_IN_KM2, Plane
from gmpe.stochastic.crust import Crust
from gmpe.stochastic.source import moment_dyne_cm

# The paper's M 5 subevents reach to M 8. Beyond that they grow with the earthquake.
WIDEST_GAP = 3.0
SLIP_MODES = 12


def area_km2(magnitude: float) -> float:
    """Eq. A-7."""
    return 10 ** (magnitude - 4)


def rise_time_s(magnitude: float) -> float:
    """Eq. A-8.

    >>> round(rise_time_s(6.5), 2)
    0.94
    """
    return 10 ** (0.33 * math.log10(moment_dyne_cm(np.array(magnitude))) - 8.54)


class Subevents(NamedTuple):
    """One rupture. `weight` is each subevent's moment over that of `magnitude`."""

    plane: Plane
    hypocentre_km: tuple[float, float]
    # On (down, along).
    slip_cm: Floats
    magnitude: float
    # Of the main slip, where the subevents take their medium and the rupture its speed.
    depth_km: float
    speed_km_s: float
    along_km: Floats
    down_km: Floats
    time_s: Floats
    weight: Floats


@dataclass(frozen=True)
class FiniteSource:
    """What the paper leaves open is chosen here, and listed in `docs/finite-source.md`."""

    subevent_magnitude: float = 5.0
    subevent_stress_bar: float = 30.0
    rupture_speed: float = 0.8
    rise_time_sigma: float = 0.8
    # Given, it takes the place of a rise time that is the same everywhere.
    slip_velocity_cm_s: float | None = None
    slip_sigma: float = 0.6
    shallow_taper_km: float = 3.0
    dip: float = 90.0
    # Given, the radiation pattern takes the place of its average.
    rake: float | None = None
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
        return np.array([*(self.hypocentre or (along, (1 + down) / 2)), around])

    def drawn(self, magnitude: float, depth_km: float, medium: Crust, number: int) -> Subevents:
        """The moment ratio counts the subevents, and their weights sum to it exactly."""
        for_slip, random = np.random.default_rng([self.seed, number]).spawn(2)
        small = min(max(self.subevent_magnitude, magnitude - WIDEST_GAP), magnitude)
        plane, ratio = self.plane(magnitude, depth_km), 10 ** (1.5 * (magnitude - small))
        along_km, down_km = plane.cells(math.sqrt(area_km2(small)))
        depths_km = plane.at(0.0, down_km)[:, 2:]
        slip = self._slip(along_km / plane.length_km, down_km / plane.width_km, depths_km, for_slip)
        main_km = float(np.mean(slip * depths_km))
        layer = medium.layers[int(medium.layer_at(np.array(main_km)))]
        slip_cm = slip * moment_dyne_cm(np.array(magnitude)) / (layer.rigidity * plane.area_km2 * CM2_IN_KM2)

        flat = slip.ravel()
        expected = ratio / flat.size * (flat if self.slip_velocity_cm_s else np.ones_like(flat))
        counts = np.diff(np.floor(np.cumsum(expected) + random.uniform()), prepend=0).astype(np.intp)
        counts[np.argmax(flat)] += not counts.any()
        cell = np.repeat(np.arange(flat.size), counts)
        weight: Floats
        if self.slip_velocity_cm_s:
            weight, rise_s = np.ones(len(cell)), slip_cm.ravel()[cell] / self.slip_velocity_cm_s
        else:
            weight, rise_s = flat[cell], np.full(len(cell), rise_time_s(magnitude))

        # A subfault fires again when the last subevent's own rise time has passed.
        sigma = self.rise_time_sigma
        own_s = rise_s / counts[cell] * random.lognormal(-(sigma**2) / 2, sigma, len(cell))
        elapsed_s = np.cumsum(own_s) - own_s
        delay_s = elapsed_s - elapsed_s[(np.cumsum(counts) - counts)[cell]]
        row, column = np.divmod(cell, len(along_km))
        x = 2 * along_km[0] * (column + random.random(len(cell)))
        y = 2 * down_km[0] * (row + random.random(len(cell)))
        start_x, start_y = self.shares(number)[:2] * (plane.length_km, plane.width_km)
        speed_km_s = self.rupture_speed * layer.vs_km_s
        time_s = np.hypot(x - start_x, y - start_y) / speed_km_s + delay_s
        weight *= ratio / weight.sum()
        return Subevents(plane, (start_x, start_y), slip_cm, small, main_km, speed_km_s, x, y, time_s, weight)

    def _slip(self, along: Floats, down: Floats, depth_km: Floats, random: np.random.Generator) -> Floats:
        """Lognormal with a mean of one, from a field that falls as k^-2, so that asperities stand out."""
        k = np.arange(SLIP_MODES)
        sizes = 1 / (1 + (k**2 + k[:, None] ** 2) / 4)
        sizes[0, 0] = 0
        modes = sizes * random.standard_normal(sizes.shape)
        field = np.cos(math.pi * down[:, None] * k) @ modes @ np.cos(math.pi * k[:, None] * along)
        slip = np.exp(self.slip_sigma * (field - field.mean()) / max(field.std(), 1e-9))
        if self.shallow_taper_km:
            slip *= np.sin(math.pi / 2 * np.minimum(depth_km / self.shallow_taper_km, 1)) ** 2
        return slip / slip.mean()
