"""The CAV filter (EPRI 2006, report 1014099), which counts only the motions that could do damage.

Those are the motions whose cumulative absolute velocity passes a threshold. The coefficients are second-hand,
from rshalib.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, Motion
from gmpe.modifiers.base import Modified, with_inputs, with_steps

# CAV adds up only those seconds of a record that reach this acceleration.
LEAST_PGA_G = 0.025
# The correlation of the epsilon of SA with that of PGA. The last point is not EPRI's: there SA is PGA.
FREQUENCIES_HZ = (0.5, 1, 2.5, 5, 10, 20, 25, 35, 100)
CORRELATIONS = {
    "east": (0.50, 0.55, 0.60, 0.75, 0.88, 0.90, 0.91, 0.93, 1),
    "west": (0.59, 0.59, 0.60, 0.633, 0.787, 0.931, 0.956, 0.976, 1),
}


class CavFilter(NamedTuple):
    """Earthquakes of `max_magnitude` or more count in full."""

    correlation: Literal["east", "west"]
    threshold_g_s: float
    max_magnitude: float

    def rho(self, imt: Imt) -> float:
        """The correlation with PGA, which is linear in ln frequency, and level beyond the table's ends."""
        if not imt.period_s:
            return 1.0
        return float(
            np.interp(-math.log(imt.period_s), np.log(FREQUENCIES_HZ), CORRELATIONS[self.correlation])
        )

    def applies_to(self, mag: Floats) -> np.ndarray:
        return mag < self.max_magnitude - 1e-9

    def chance(self, ln_pga: Floats, mag: Floats, vs30: Floats) -> Floats:
        """The chance that a motion of this PGA, in g, is counted."""
        from scipy.special import ndtr  # slow to import, and most jobs have no use for it

        lowest = math.log(LEAST_PGA_G)
        passes = ndtr(-ln_cav(np.maximum(ln_pga, lowest), mag, vs30).z(math.log(self.threshold_g_s)))
        return np.where(self.applies_to(mag), passes * (ln_pga >= lowest - 1e-9), 1)

    def __str__(self) -> str:
        below = f" below M {self.max_magnitude:g}" if math.isfinite(self.max_magnitude) else ""
        return f"CAV over {self.threshold_g_s:g} g s{below}, with the correlations of the {self.correlation}"


def ln_duration(ln_pga: Floats, mag: Floats, vs30: Floats) -> Floats:
    """ln of the seconds for which the motion is above `LEAST_PGA_G`, from a PGA that reaches that."""
    m = mag - 6.5
    return (
        0.0714 * ln_pga
        - 4.19 / (ln_pga + 4.28)
        + (3.5 + m * (0.733 - 0.0871 * m) - 0.355 * (np.log(vs30) - 6))
    )


def ln_cav(ln_pga: Floats, mag: Floats, vs30: Floats) -> Motion:
    """The median of ln CAV in g s, and its standard deviation, which includes that of the duration."""
    d, m, p = ln_duration(ln_pga, mag, vs30), mag - 6.5, np.minimum(ln_pga, 0)
    median = 0.0737 * ln_pga - p * p * (0.481 + p * (0.242 + 0.0316 * p)) + d * (0.782 + 0.0343 * d)
    median += -1.75 + m * (0.0567 - 0.0417 * m) - 0.00936 * (np.log(vs30) - 6)
    given_duration = np.where(d > math.log(4), 0.1, 0.37 - 0.09 * np.maximum(d - math.log(0.2), 0))
    return Motion(median, np.sqrt(given_duration**2 + (0.509 * (0.782 + 0.0686 * d)) ** 2))


@dataclass(frozen=True)
class CavFiltered(Modified):
    """A relation whose exceedances the hazard integral filters. Its own motion is the base's."""

    cav: CavFilter

    @cached_property
    def declaration(self) -> Declaration:
        steps = filter(math.isfinite, [self.cav.max_magnitude])
        return with_steps(with_inputs(self.base.declaration, "vs30"), steps)
