"""Horizontal layers of soil on a half-space of rock."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmpe.imt import G_CM_S2, Floats
from gmpe.site_response.curves import Darendeli, Material

G_M_S2 = G_CM_S2 / 100
WATER_KN_M3 = 9.81
# A layer is cut into slices no thicker than a fifth of the wavelength at 25 Hz.
SLICE_S = 0.2 / 25
MOST_SLICES = 1000


class Layer(NamedTuple):
    thickness_m: float
    vs_m_s: float
    unit_weight_kn_m3: float
    material: Material
    # Left out, it follows from the weight above and the water table.
    mean_stress_kpa: float | None = None
    vp_over_vs: float = math.nan
    # Of the modulus and the damping, for `Curves.varied`.
    ln_factors: tuple[float, float] = (0.0, 0.0)


class Rock(NamedTuple):
    vs_m_s: float
    unit_weight_kn_m3: float = 22.0
    damping: float = 0.01
    vp_over_vs: float = math.sqrt(3)


class Column(NamedTuple):
    """A profile in slices, from the top down. The curves are on (slice, strain)."""

    thickness_m: Floats
    vs_m_s: Floats
    unit_weight_kn_m3: Floats
    vp_over_vs: Floats
    modulus: Floats
    damping: Floats
    largest_strain: Floats
    rock: Rock

    @property
    def depth_m(self) -> Floats:
        """Of the middle of each slice."""
        return np.cumsum(self.thickness_m) - self.thickness_m / 2


@dataclass(frozen=True)
class Profile:
    """The mean effective stress is (1 + 2 K0) / 3 of the vertical one."""

    layers: tuple[Layer, ...]
    rock: Rock
    water_table_m: float = math.inf
    k0: float = 0.5
    slice_m: float | None = None

    @property
    def depth_m(self) -> float:
        return math.fsum(layer.thickness_m for layer in self.layers)

    @property
    def vs30_m_s(self) -> float:
        tops = np.cumsum([0, *(layer.thickness_m for layer in self.layers)])
        within = np.diff(np.minimum([*tops, 30], 30))
        return float(30 / np.sum(within / [*(layer.vs_m_s for layer in self.layers), self.rock.vs_m_s]))

    @property
    def period_s(self) -> float:
        """Four times the travel time through the soil."""
        return 4 * math.fsum(layer.thickness_m / layer.vs_m_s for layer in self.layers)

    def column(self) -> Column:
        counts = [
            math.ceil(layer.thickness_m / (self.slice_m or SLICE_S * layer.vs_m_s) - 1e-9)
            for layer in self.layers
        ]
        if sum(counts) > MOST_SLICES:
            raise ValueError(
                f"the profile would have {sum(counts):,} slices, over the limit of {MOST_SLICES:,}. "
                "Check that velocities are in m/s, or raise slice_m"
            )
        slices = [
            layer._replace(thickness_m=layer.thickness_m / count)
            for layer, count in zip(self.layers, counts, strict=True)
            for _ in range(count)
        ]
        thickness, vs, weight, ratio = (
            np.array([getattr(one, name) for one in slices])
            for name in ("thickness_m", "vs_m_s", "unit_weight_kn_m3", "vp_over_vs")
        )
        submerged_m = np.maximum(np.cumsum(thickness) - thickness / 2 - self.water_table_m, 0)
        vertical_kpa = np.cumsum(thickness * weight) - thickness * weight / 2 - WATER_KN_M3 * submerged_m
        curves = []
        for one, stress_kpa in zip(slices, vertical_kpa * (1 + 2 * self.k0) / 3, strict=True):
            stress_kpa = one.mean_stress_kpa or stress_kpa
            if isinstance(one.material, Darendeli) and stress_kpa <= 0:
                raise ValueError(
                    "the soil is lighter than the water in it. Give total unit weights, in kN/m3"
                )
            own = one.material.at(stress_kpa)
            curves.append(own.varied(*one.ln_factors) if any(one.ln_factors) else own)
        modulus, damping = np.swapaxes(curves, 0, 1)
        largest = np.array([one.material.largest_strain for one in slices])
        return Column(thickness, vs, weight, ratio, modulus, damping, largest, self.rock)
