"""What the path does to the spectrum: geometric spreading and anelastic attenuation."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from gmpe.imt import Floats
from gmpe.stochastic.events import Events

REFERENCE_KM = 1.0


@dataclass(frozen=True)
class Spreading:
    """G = 1 at 1 km, falling as R^-n in each segment between `hinges_km`, with no step at a hinge.

    n = exponent + slope (M - magnitude). Atkinson's (1993) path has no slopes; Eq. 1 of Silva, Gregor and
    Darragh has them.

    >>> path = Spreading((1.0, 0.5), (100.0,))
    >>> round(1 / math.exp(path.ln_factor(np.array(6.0), np.array(400.0))))
    200
    """

    exponents: tuple[float, ...]
    hinges_km: tuple[float, ...] = ()
    slopes: tuple[float, ...] = ()
    magnitude: float = 6.5

    def __post_init__(self) -> None:
        if not np.all(np.diff((REFERENCE_KM, *self.hinges_km)) > 0):
            raise ValueError(f"hinges_km {list(self.hinges_km)} must rise, starting beyond 1 km")
        segments = len(self.hinges_km) + 1
        for name, values in (("spreading", self.exponents), ("spreading_slopes", self.slopes)):
            if len(values) != segments and (values or name == "spreading"):
                raise ValueError(
                    f"hinges_km {list(self.hinges_km)} makes {segments} segments, but {name} has "
                    f"{len(values)} values. Give one for each segment"
                )
        if self.exponents[-1] < 0:
            raise ValueError(
                f"the last value of spreading ({self.exponents[-1]}) makes motion grow without end. "
                "Write the decay R^-n as a positive n"
            )

    def ln_factor(self, mag: Floats, distance_km: Floats) -> Floats:
        segments = pairwise((REFERENCE_KM, *self.hinges_km, math.inf))
        slopes = self.slopes or (0.0,) * len(self.exponents)
        return -sum(
            (n + slope * (mag - self.magnitude)) * np.log(np.clip(distance_km, near, far) / near)
            for n, slope, (near, far) in zip(self.exponents, slopes, segments, strict=True)
        ) * np.ones(())


@dataclass(frozen=True)
class Saturation:
    """A greater distance for the spreading of large earthquakes, through k = exp(a + b M).

    "depth-factor" multiplies the depth by k where k exceeds 1 (Silva, Gregor and Darragh, Eq. 2).
    "added-depth" takes sqrt(R^2 + k^2), with k in km.
    """

    form: Literal["depth-factor", "added-depth"]
    a: float
    b: float

    @property
    def hinge_magnitudes(self) -> tuple[float, ...]:
        return (-self.a / self.b,) if self.form == "depth-factor" and self.b else ()

    def distance_km(self, events: Events) -> Floats:
        k = np.exp(self.a + self.b * events.mag)
        added = k**2 if self.form == "added-depth" else events.depth_km**2 * np.maximum(k**2 - 1, 0)
        return np.sqrt(events.rhypo_km**2 + added)


@dataclass(frozen=True)
class Path:
    """G(R) exp(-pi f R / (beta Q)), with Q = max(q_min, q0 f^q_exponent): Atkinson (1993), Eq. 1.3."""

    spreading: Spreading
    q0: float
    q_exponent: float
    q_min: float = 0.0
    saturation: Saturation | None = None

    def ln_spreading(self, events: Events) -> Floats:
        distance_km = self.saturation.distance_km(events) if self.saturation else events.rhypo_km
        return self.spreading.ln_factor(events.mag, distance_km)

    def ln_attenuation(self, frequency_hz: Floats, events: Events, beta_km_s: Floats) -> Floats:
        q = np.maximum(self.q0 * frequency_hz**self.q_exponent, self.q_min)
        travel_s = np.broadcast_to(events.rhypo_km / (beta_km_s * events.q_factor), events.shape)
        return travel_s[..., None].astype(frequency_hz.dtype) * (-math.pi * frequency_hz / q)
