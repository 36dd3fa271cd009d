"""Plane P and SV waves that meet a column of soil at an angle, which give its vertical motion."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.site_response.profile import Column
from gmpe.site_response.shear_waves import Complex, complex_velocity


class Medium(NamedTuple):
    density: float
    vp: complex
    vs: complex

    def slownesses(self, p: float) -> Complex:
        """The vertical ones of P and SV, on the branch that decays as the wave travels."""
        root = np.sqrt(1 / np.array([self.vp, self.vs], dtype=complex) ** 2 - p**2)
        return np.where(root.imag > 0, -root, root)

    def waves(self, p: float) -> Complex:
        """Rows: displacement forward and down, and shear and normal stress over -i omega.

        Columns: rising P, rising SV, sinking P and sinking SV, each of unit displacement.
        """
        (xi, eta), mu = self.slownesses(p), self.density * self.vs**2
        lame = self.density * self.vp**2 - 2 * mu
        q = np.array([-xi, -eta, xi, eta])
        u = np.array([p * self.vp, -eta * self.vs, p * self.vp, eta * self.vs])
        w = np.array([-xi * self.vp, -p * self.vs, xi * self.vp, -p * self.vs])
        return np.array([u, w, mu * (q * u + p * w), lame * p * u + (lame + 2 * mu) * q * w])


class Scattering(NamedTuple):
    """On (frequency, 2, 2), with a column for each wave that rises in the rock: P, then SV."""

    # Rows: forward and down.
    surface: Complex
    # Rows: the P and the SV that go back down.
    reflected: Complex


def scattering(
    layers: list[tuple[float, Medium]], rock: Medium, p: float, frequency_hz: Floats
) -> Scattering:
    """For layers of these thicknesses, and the horizontal slowness p. With none, the rock crops out.

    The matrix that turns rising waves into sinking ones is carried down from the free surface, so that no
    exponential grows.
    """
    media = [*(medium for _, medium in layers), rock]
    # Stresses are scaled to the size of displacements, for the sake of the solves.
    waves = [one.waves(p) / np.array([[1], [1], *[[abs(rock.density * rock.vs)]] * 2]) for one in media]
    reflected = np.tile(-np.linalg.solve(waves[0][2:, 2:], waves[0][2:, :2]), (len(frequency_hz), 1, 1))
    surface = waves[0][:2, :2] + waves[0][:2, 2:] @ reflected
    for k, (thickness, medium) in enumerate(layers):
        e = np.exp(-2j * math.pi * frequency_hz[:, None] * medium.slownesses(p) * thickness)
        across = np.linalg.solve(waves[k + 1], waves[k])
        below = across[:, :2] + across[:, 2:] @ (e[:, :, None] * reflected * e[:, None])
        inverse = np.linalg.inv(below[:, :2])
        surface, reflected = surface * e[:, None] @ inverse, below[:, 2:] @ inverse
    return Scattering(surface, reflected)


@dataclass(frozen=True)
class Incidence:
    """P and SV rise along one ray, at `angle_deg` from the vertical in the rock, with unrelated phases."""

    angle_deg: float
    sv_over_p: float = math.sqrt(3)

    def vertical_squared(self, column: Column, frequency_hz: Floats) -> Floats:
        """|vertical motion of the surface / that of the outcropping rock|^2.

        As in Appendix B, the soil is linear and P waves take the small-strain damping of S waves.
        """

        def medium(weight: float, vs: float, ratio: float, damping: float) -> Medium:
            velocity = complex(complex_velocity(vs, damping))
            return Medium(weight, ratio * velocity, velocity)

        layers: list[tuple[float, Medium]] = []
        parts = column.unit_weight_kn_m3, column.vs_m_s, column.vp_over_vs, column.damping[:, 0]
        for thickness_m, *own in zip(column.thickness_m, *parts, strict=True):
            layers.append((thickness_m, medium(*own)))
        given = column.rock
        rock = medium(given.unit_weight_kn_m3, given.vs_m_s, given.vp_over_vs, given.damping)
        sine = math.sin(math.radians(self.angle_deg))
        waves = (1.0, sine / (given.vp_over_vs * given.vs_m_s)), (self.sv_over_p, sine / given.vs_m_s)
        on_soil, on_rock = (
            sum(
                np.abs(size * scattering(cover, rock, p, frequency_hz).surface[:, 1, kind]) ** 2
                for kind, (size, p) in enumerate(waves)
            )
            for cover in (layers, [])
        )
        return np.asarray(on_soil / on_rock)
