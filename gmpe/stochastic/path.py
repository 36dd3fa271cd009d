"""What the path does to the spectrum: geometric spreading and anelastic attenuation."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gmpe.imt import Floats
from gmpe.stochastic.events import Events
from gmpe.stochastic.saturation import EquivalentPoint, Saturation

REFERENCE_KM = 1.0


@dataclass(frozen=True)
class Spreading:
    """G = 1 at 1 km, falling as R^-n in each segment between `hinges_km`, with no step at a hinge.

    n = exponent + slope (M - magnitude). Atkinson's (1993) path has no slopes; Eq. 1 of Silva, Gregor and
    Darragh has them. If it `is_smooth`, the first n holds throughout, and each hinge H adds
    (n before - n after) / 2 ln((R^2 + H^2) / (1 + H^2)) to ln G, as in Stafford et al. (2022).

    >>> path = Spreading((1.0, 0.5), (100.0,))
    >>> round(1 / math.exp(path.ln_factor(np.array(6.0), np.array(400.0))))
    200
    """

    exponents: tuple[float, ...]
    hinges_km: tuple[float, ...] = ()
    slopes: tuple[float, ...] = ()
    magnitude: float = 6.5
    is_smooth: bool = False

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

    def ln_factor(self, mag: Floats, distance_km: Floats, actual_km: Floats | None = None) -> Floats:
        """`actual_km` is the distance before any saturation, which only the smooth form reads."""
        slopes = self.slopes or (0.0,) * len(self.exponents)
        n = [own + slope * (mag - self.magnitude) for own, slope in zip(self.exponents, slopes, strict=True)]
        if self.is_smooth:
            squared = (distance_km if actual_km is None else actual_km) ** 2
            return -n[0] * np.log(distance_km) + sum(
                (near - far) / 2 * np.log((squared + hinge**2) / (REFERENCE_KM**2 + hinge**2))
                for (near, far), hinge in zip(pairwise(n), self.hinges_km, strict=True)
            )
        segments = pairwise((REFERENCE_KM, *self.hinges_km, math.inf))
        return -sum(
            own * np.log(np.clip(distance_km, near, far) / near)
            for own, (near, far) in zip(n, segments, strict=True)
        ) * np.ones(())


@dataclass(frozen=True)
class LowFrequencyFactor:
    """10^(C T), the extra motion below 5 Hz near the source in Atkinson and Boore (2014), as recalled.

    T = max(1 - 1.429 log10 max(f, 1), 0). C follows a quarter cosine from 0 at 1 km to `log10_peak` at
    `peak_km`, and another back to 0 at `end_km`.
    """

    log10_peak: float = 0.2
    peak_km: float = 10.0
    end_km: float = 50.0

    def __post_init__(self) -> None:
        if not REFERENCE_KM < self.peak_km < self.end_km:
            raise ValueError(f"peak_km ({self.peak_km:g}) must lie between 1 km and end_km ({self.end_km:g})")

    def ln_factor(self, frequency_hz: Floats, distance_km: Floats) -> Floats:
        phase = np.interp(distance_km, (REFERENCE_KM, self.peak_km, self.end_km), (1, 0, 1))
        taper = np.maximum(1 - 1.429 * np.log10(np.maximum(frequency_hz, 1)), 0)
        return math.log(10) * self.log10_peak * np.cos(math.pi / 2 * phase)[..., None] * taper


@dataclass(frozen=True)
class Path:
    """G(R) exp(-pi f R / (c Q)), with Q = max(q_min, q0 f^eta): Atkinson (1993), Eq. 1.3.

    c is `q_velocity_km_s`, the speed with which Q was measured, or else beta at the source. With
    `q_exponent_change` = (b, m), eta = q_exponent + b tanh(M - m), as in Stafford et al. (2022).
    """

    spreading: Spreading
    q0: float
    q_exponent: float
    q_min: float = 0.0
    saturation: Saturation | EquivalentPoint | None = None
    q_velocity_km_s: float | None = None
    q_exponent_change: tuple[float, float] | None = None
    # Whether Q acts over the actual distance, even from an equivalent point.
    q_over_actual_distance: bool = False
    low_frequency: LowFrequencyFactor | None = None

    @property
    def has_equivalent_point(self) -> bool:
        return isinstance(self.saturation, EquivalentPoint)

    @property
    def hinges_km(self) -> tuple[float, ...]:
        own = self.low_frequency
        return self.spreading.hinges_km + ((own.peak_km, own.end_km) if own else ())

    def distance_km(self, events: Events) -> Floats:
        """The distance to the point source, or to the equivalent one, held at 1 km when it is less."""
        point = self.saturation
        own_km = point.distance_km(events) if isinstance(point, EquivalentPoint) else events.rhypo_km
        return np.maximum(own_km, REFERENCE_KM)

    def ln_spreading(self, events: Events) -> Floats:
        distance_km = self.distance_km(events)
        if isinstance(self.saturation, Saturation):
            distance_km = self.saturation.distance_km(replace(events, rhypo_km=distance_km))
        return self.spreading.ln_factor(events.mag, distance_km, events.rhypo_km if self.saturation else None)

    def ln_attenuation(self, frequency_hz: Floats, events: Events, beta_km_s: Floats) -> Floats:
        """On (..., frequency), in the frequencies' precision."""
        exponent: Floats | float = self.q_exponent
        if self.q_exponent_change:
            change, magnitude = self.q_exponent_change
            exponent = self.q_exponent + change * np.tanh(events.mag - magnitude)[..., None]
        q = np.maximum(self.q0 * frequency_hz**exponent, self.q_min).astype(frequency_hz.dtype)
        distance_km = events.rhypo_km if self.q_over_actual_distance else self.distance_km(events)
        travel_s = distance_km / ((self.q_velocity_km_s or beta_km_s) * events.q_factor)
        travel_s = np.broadcast_to(travel_s, events.shape)
        return travel_s[..., None].astype(frequency_hz.dtype) * (-math.pi * frequency_hz / q)
