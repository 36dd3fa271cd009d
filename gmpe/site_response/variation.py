"""Random profiles about a measured one.

Appendix B names what varies and gives no model. Layering and the correlation of velocities follow Toro
(1995), whose coefficients are second-hand, from pyStrata 0.5.4.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from gmpe.imt import Floats
from gmpe.site_response.profile import Layer, Profile

TRUNCATION = 2.0
# Interfaces come at a rate of c3 (depth + c1)^c2 a metre.
C1_M, C2, C3 = 10.86, -0.89, 1.98


class VelocityModel(NamedTuple):
    """rho = (1 - d) rho_0 exp(-spacing / delta) + d, d = rho_200 (depth / 200 m)^b, held below 200 m."""

    sigma: float
    rho_0: float
    delta_m: float
    rho_200: float
    b: float

    def correlation(self, depth_m: Floats) -> Floats:
        """Of ln Vs between neighbouring layers whose middles are at these depths."""
        deep = self.rho_200 * np.minimum((depth_m[1:] + depth_m[:-1]) / 400, 1) ** self.b
        return (1 - deep) * self.rho_0 * np.exp(-np.diff(depth_m) / self.delta_m) + deep


# By the least Vs30 of each class, in m/s.
VELOCITY_MODELS = {
    750: VelocityModel(0.36, 0.95, 3.4, 0.42, 0.063),
    360: VelocityModel(0.27, 0.97, 3.8, 1.0, 0.293),
    180: VelocityModel(0.31, 0.99, 3.9, 0.98, 0.344),
    0: VelocityModel(0.37, 0.0, 5.0, 0.5, 0.744),
}


@dataclass(frozen=True)
class Variation:
    """Lognormal velocities and curves, cut at two sigmas; Poisson layering; a uniform depth to rock.

    Poisson's ratio and the rock do not vary. Each kind has its own stream of random numbers, so that
    switching one off leaves the others as they were.
    """

    profiles: int = 30
    seed: int = 0
    # Left out, that of the profile's class.
    velocity_sigma: float | None = None
    layering: bool = True
    depth_to_rock_m: tuple[float, float] | None = None
    curves_sigma: float = 0.35

    def drawn(self, base: Profile, number: int) -> Profile:
        depths, interfaces, velocities, curves = np.random.default_rng([self.seed, number]).spawn(4)
        shifts = self.curves_sigma * _truncated(curves.standard_normal((len(base.layers), 2)))
        units = [layer._replace(ln_factors=(a, b)) for layer, (a, b) in zip(base.layers, shifts, strict=True)]
        bottom_m = depths.uniform(*self.depth_to_rock_m) if self.depth_to_rock_m else base.depth_m
        # The deepest unit goes on down to the rock.
        own_m = np.cumsum([layer.thickness_m for layer in base.layers])[:-1]
        inner_m = _poisson_interfaces(bottom_m, interfaces) if self.layering else own_m[own_m < bottom_m]
        edges_m = np.array([0, *inner_m, bottom_m])
        middle_m = (edges_m[1:] + edges_m[:-1]) / 2

        model = next(model for least, model in VELOCITY_MODELS.items() if base.vs30_m_s >= least)
        z = velocities.standard_normal(len(middle_m))
        for k, rho in enumerate(model.correlation(middle_m), 1):
            z[k] = rho * z[k - 1] + math.sqrt(1 - rho**2) * z[k]
        factors = np.exp(
            (model.sigma if self.velocity_sigma is None else self.velocity_sigma) * _truncated(z)
        )
        layers: list[Layer] = [
            units[unit]._replace(thickness_m=thickness_m, vs_m_s=units[unit].vs_m_s * factor)
            for unit, thickness_m, factor in zip(
                np.searchsorted(own_m, middle_m), np.diff(edges_m), factors, strict=True
            )
        ]
        return replace(base, layers=tuple(layers))


def _truncated(z: Floats) -> Floats:
    """The same quantiles of the normal distribution that is cut at `TRUNCATION`."""
    return ndtri(0.5 + (ndtr(z) - 0.5) * (1 - 2 * ndtr(-TRUNCATION)))


def _poisson_interfaces(bottom_m: float, random: np.random.Generator) -> Floats:
    def expected(depth_m: float) -> float:
        return C3 * (depth_m + C1_M) ** (C2 + 1) / (C2 + 1)

    top, bottom = expected(0), expected(bottom_m)
    places = np.sort(random.uniform(top, bottom, random.poisson(bottom - top)))
    return (places * (C2 + 1) / C3) ** (1 / (C2 + 1)) - C1_M
