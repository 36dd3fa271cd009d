"""Kostrov slip with healing: the rupture models of Hutchings et al. (1998).

The paper does not say where healing starts. Here it leaves each edge from the foot of the perpendicular from
the hypocentre, since healing from every point of the edge would leave parts of the rupture unslipped.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.rupture.plane import CM2_IN_KM2, Plane
from gmpe.stochastic.crust import Layer

ROUGH_RISE = (0.1, 0.9)
# Slip of a self-similar crack over (stress drop / rigidity) x beta x sqrt(t^2 - tr^2). It varies a little
# with the rupture's speed, and matters only for the stress that is reported and for its cap near the surface.
KOSTROV = 0.81
DYNE_CM2_IN_BAR, BARS_A_KM_AT_UNIT_DENSITY = 1e6, 98.0665


class Asperity(NamedTuple):
    along_km: float
    down_km: float
    radius_km: float
    # Its added slip, over the mean of the rest.
    contrast: float


class Slip(NamedTuple):
    """Each element slips at an even rate for `rise_s` from `start_s`. The arrays are on (down, along)."""

    along_km: Floats
    down_km: Floats
    slip_cm: Floats
    moment_dyne_cm: Floats
    start_s: Floats
    rise_s: Floats
    # Outside the asperities.
    stress_bar: float

    @property
    def duration_s(self) -> float:
        return float((self.start_s + self.rise_s)[self.slip_cm > 0].max())


@dataclass(frozen=True)
class Rupture:
    """The speeds are shares of the shear velocity of `medium`. `number` and `seed` fix the rough elements."""

    plane: Plane
    rake: float
    moment_dyne_cm: float
    hypocentre_km: tuple[float, float]
    rupture_speed: float
    healing_speed: float
    rough_share: float
    asperities: tuple[Asperity, ...]
    medium: Layer
    rigidity_dyne_cm2: float
    seed: int = 0
    number: int = 0

    @property
    def longest_s(self) -> float:
        """No element slips after this."""
        size = self.plane.length_km, self.plane.width_km
        return (math.hypot(*size) / self.rupture_speed + size[1] / self.healing_speed) / self.medium.vs_km_s

    def slip(self, element_km: float) -> Slip:
        """slip ~ sqrt(T^2 + 2 T tr), from the rupture's arrival at tr until healing, T later.

        tr in that factor is capped at the time to the nearest edge. A healing phase leaves each edge but the
        free surface, from the foot of the perpendicular, when the rupture reaches it.
        """
        plane, (x0, y0) = self.plane, self.hypocentre_km
        along_km, down_km = plane.cells(element_km)
        x, y = along_km[None], down_km[:, None]
        vr, vh = (share * self.medium.vs_km_s for share in (self.rupture_speed, self.healing_speed))
        sides = (0, plane.length_km)
        ends = (0, plane.width_km) if plane.corner[2] > 1e-6 else (plane.width_km,)
        healed_s = np.full((len(down_km), len(along_km)), np.inf)
        for edge in sides:
            np.minimum(healed_s, np.hypot(edge - x0, y - y0) / vr + np.abs(x - edge) / vh, out=healed_s)
        for edge in ends:
            np.minimum(healed_s, np.hypot(x - x0, edge - y0) / vr + np.abs(y - edge) / vh, out=healed_s)
        start_s = np.sqrt((x - x0) ** 2 + (y - y0) ** 2) / vr
        rise_s = np.maximum(healed_s - start_s, 0)
        to_edge_s = min(*(abs(edge - x0) for edge in sides), *(abs(edge - y0) for edge in ends)) / vr
        growth_s = np.sqrt(rise_s * (rise_s + 2 * np.minimum(start_s, to_edge_s)))

        added = np.zeros_like(growth_s)
        for one in self.asperities:
            added += one.contrast * ((x - one.along_km) ** 2 + (y - one.down_km) ** 2 <= one.radius_km**2)
        moment_a_cm = self.rigidity_dyne_cm2 * CM2_IN_KM2 * plane.area_km2
        background_cm = self.moment_dyne_cm / moment_a_cm / (1 + added.mean())
        cm_a_bar = KOSTROV * DYNE_CM2_IN_BAR / self.rigidity_dyne_cm2 * 1e5 * self.medium.vs_km_s * growth_s
        # Near the surface the stress drop is at most 10 bars + 0.75 of the weight of the rock above.
        cap_bar = (
            10 + 0.75 * BARS_A_KM_AT_UNIT_DENSITY * self.medium.density_g_cm3 * plane.at(0.0, down_km)[:, 2]
        )
        stress_bar = _stress_bar(cm_a_bar.mean(axis=1), cap_bar, background_cm)
        slip_cm = cm_a_bar * np.minimum(stress_bar, cap_bar)[:, None] + added * background_cm

        random = np.random.default_rng([self.seed, self.number, 1])
        is_rough = random.random(rise_s.shape) < self.rough_share
        late_s = is_rough * rise_s * (1 - random.uniform(*ROUGH_RISE, rise_s.shape))
        moment = slip_cm * moment_a_cm / slip_cm.size
        return Slip(along_km, down_km, slip_cm, moment, start_s + late_s, rise_s - late_s, stress_bar)


def _stress_bar(cm_a_bar: Floats, cap_bar: Floats, mean_cm: float) -> float:
    """The stress drop that gives this mean slip, where each row of elements, from the top, has its cap."""
    caps = np.append(0, cap_bar)
    reached_cm = np.append(0, np.cumsum(np.diff(caps) * np.cumsum(cm_a_bar[::-1])[::-1])) / len(cap_bar)
    if mean_cm > reached_cm[-1]:
        raise ValueError(
            f"a mean slip of {mean_cm:.3g} cm would need a stress drop above the {cap_bar[-1]:.0f} bars that "
            "the rupture's depth allows. Give a larger or deeper rupture, or less moment"
        )
    return float(np.interp(mean_cm, reached_cm, caps))
