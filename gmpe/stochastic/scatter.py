"""How stress, Q, kappa and depth vary from one earthquake to the next."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gmpe.imt import Floats
from gmpe.stochastic.events import ByMagnitude, Events


@lru_cache(maxsize=8)
def normal_draws(samples: int, seed: int) -> Floats:
    """Quasi-random standard normal values on (parameter, sample), for the four parameters.

    Scrambled Sobol points set the order in which each parameter takes the midpoints of `samples` equally
    likely slices, so its mean is exactly 0 for any count; its variance is then scaled to exactly 1.
    """
    from scipy.special import ndtri
    from scipy.stats import qmc  # slow to import, and most runs do not need it

    points = qmc.Sobol(4, rng=seed).random_base2((samples - 1).bit_length())[:samples]
    draws = ndtri((points.argsort(axis=0).argsort(axis=0).T + 0.5) / samples)
    return draws / draws.std(axis=1, keepdims=True)


@dataclass(frozen=True)
class Scatter:
    """Independent lognormal distributions about the model's values; a depth past its bounds is set on them.

    The draws depend on `samples` and `seed` alone, so every branch of a logic tree has the same ones.
    """

    depth_km: ByMagnitude
    stress_sigma: float = 0.0
    q_sigma: float = 0.0
    kappa_sigma: float = 0.0
    depth_sigma: float = 0.0
    depth_min_km: ByMagnitude | None = None
    depth_max_km: ByMagnitude | None = None
    samples: int = 300
    seed: int = 0

    def __post_init__(self) -> None:
        mag = np.array([*self.hinge_magnitudes, 0.0])
        depth_km = self.depth_km(mag)
        if np.any(np.abs(self._bounded(depth_km, mag) / depth_km - 1) > 1e-9):
            raise ValueError("depth_km must lie between depth_min_km and depth_max_km at every magnitude")

    @property
    def varies(self) -> bool:
        return any((self.stress_sigma, self.q_sigma, self.kappa_sigma, self.depth_sigma))

    @property
    def hinge_magnitudes(self) -> tuple[float, ...]:
        parts = (self.depth_km, self.depth_min_km, self.depth_max_km)
        return tuple(mag for part in parts if part for mag in part.magnitudes)

    def events(self, mag: Floats | float, distance_km: Floats, horizontal: bool, trials: int = 1) -> Events:
        """The samples on (..., distance, sample), or with no scatter the median event `trials` times."""
        z = normal_draws(self.samples, self.seed) if self.varies else np.zeros((4, trials))
        sigmas = np.array([self.stress_sigma, self.depth_sigma, self.q_sigma, self.kappa_sigma])
        stress, depth, q, kappa = np.exp(sigmas[:, None] * z)
        depth_km = self._bounded(self.depth_km(np.array(mag)) * depth, np.array(mag))
        rhypo_km = np.hypot(distance_km[:, None], depth_km) if horizontal else distance_km[:, None]
        return Events(np.array(mag), rhypo_km, depth_km, stress, q, kappa)

    def _bounded(self, depth_km: Floats, mag: Floats) -> Floats:
        low = self.depth_min_km(mag) if self.depth_min_km else 0
        return np.clip(depth_km, low, self.depth_max_km(mag) if self.depth_max_km else np.inf)
