"""Ways for a point source to stand in for a rupture of finite size, whose motion saturates nearby."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gmpe.imt import Floats
from gmpe.stochastic.events import Events

LN_10 = math.log(10)
BOORE_THOMPSON_HINGES = (5.744, 7.744)
# Added to log10 h in stable crust. SMSIM's comments say -0.1644, but its inputs and tables use this.
STABLE_LOG_H = -0.1076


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
class EquivalentPoint:
    """A point at Rps = sqrt(R^2 + h^2), or at R + h if h `is_added`, with ln h = a + b M + a bend.

    Rps takes the place of R in spreading, attenuation, the path's duration and the rms duration.
    The bends are those of Boore and Thompson (2015) and of Stafford et al. (2022), second-hand.

    >>> round(float(EQUIVALENT_POINTS["boore-thompson-active"].h_km(np.array(6.0))), 2)
    7.19
    """

    a: float
    b: float
    is_added: bool = False
    bend: Literal["none", "boore-thompson", "stafford"] = "none"

    @property
    def hinge_magnitudes(self) -> tuple[float, ...]:
        return BOORE_THOMPSON_HINGES if self.bend == "boore-thompson" else ()

    def h_km(self, mag: Floats) -> Floats:
        ln_h = self.a + self.b * mag
        if self.bend == "boore-thompson":
            # A parabola joins the slope of 0.43 in log10 to one of 0.235.
            low, high = BOORE_THOMPSON_HINGES
            bend = 0.04875 * (np.clip(mag, low, high) - low) ** 2 + 0.195 * np.maximum(mag - high, 0)
            ln_h = ln_h - LN_10 * bend
        elif self.bend == "stafford":
            ln_h = ln_h + (self.b - 1.1513) / 5.0948 * np.logaddexp(0, -5.0948 * (mag - 7.2725))
        return np.exp(ln_h)

    def distance_km(self, events: Events) -> Floats:
        h_km = self.h_km(events.mag)
        return events.rhypo_km + h_km if self.is_added else np.hypot(events.rhypo_km, h_km)


EQUIVALENT_POINTS = {
    "boore-thompson-active": EquivalentPoint(-1.72 * LN_10, 0.43 * LN_10, bend="boore-thompson"),
    "boore-thompson-stable": EquivalentPoint(
        (-1.72 + STABLE_LOG_H) * LN_10, 0.43 * LN_10, bend="boore-thompson"
    ),
    "atkinson-silva2000": EquivalentPoint(-0.05 * LN_10, 0.15 * LN_10),
    "toro2002": EquivalentPoint(-1.0506 * LN_10, 0.2606 * LN_10, is_added=True),
    "yenier-atkinson2015": EquivalentPoint(-0.405 * LN_10, 0.235 * LN_10),
    "stafford2022": EquivalentPoint(-0.8712, 0.4451, is_added=True, bend="stafford"),
}
