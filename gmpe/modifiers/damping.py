"""Spectra at dampings other than 5%, by the scaling factors of Rezaeian et al. (2014)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmpe.coefficients import Row, coefficients, from_rows, row_at
from gmpe.contexts import Contexts
from gmpe.equations import ln_distance
from gmpe.imt import Floats, Imt
from gmpe.model import SMALLEST_SIGMA, Declaration, Motion, Range
from gmpe.modifiers.base import ModifiedInContext, narrowed, with_inputs

DAMPINGS, PERIODS_S = Range(0.005, 0.3), Range(0.01, 10)
# These two ranges are recalled.
MAGNITUDES, DISTANCES_KM = Range(4.5, 8), Range(0, 200)
CORRELATED_PERCENTS = (0.5, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30)


def damping_factor(imt: Imt, damping: float, vertical: bool, s: Contexts) -> Motion:
    """ln of the factor on the 5% spectrum, and its standard deviation. With L = ln(damping in percent):

    ln DSF = b0 + b1 L + b2 L^2 + (b3 + b4 L + b5 L^2) M + (b6 + b7 L + b8 L^2) ln(Rrup + 1), and the
    standard deviation is |a0 D + a1 D^2|, with D = L - ln 5. Both are linear in ln T between periods.
    """
    ln_percent, excess = math.log(100 * damping), math.log(damping / 0.05)

    def equation(c: Row) -> tuple[Floats, float]:
        constant, of_magnitude, of_distance = (
            sum(c[f"b{first + power}"] * ln_percent**power for power in range(3)) for first in (0, 3, 6)
        )
        ln_factor = constant + of_magnitude * s["mag"] + of_distance * ln_distance(s, "rrup", 1.0)
        return ln_factor, abs(c["a0"] * excess + c["a1"] * excess**2)

    return from_rows(imt, _table(vertical), equation)


def _table(vertical: bool) -> Mapping[Imt, Row]:
    return coefficients("damping.csv", "gmpe.modifiers", component="vertical" if vertical else "horizontal")


@dataclass(frozen=True)
class Damped(ModifiedInContext):
    """A 5% relation at another damping. Peak motions are unchanged.

    If it `changes_sigma`, sigma^2 = sigma5^2 + s^2 + 2 rho sigma5 s, with s the factor's standard deviation,
    and tau and phi keep their ratio. No correlation is known for vertical motion, so there rho is 0.
    """

    damping: float
    changes_sigma: bool = True

    def __post_init__(self) -> None:
        declared = self.base.declaration
        if not DAMPINGS.covers(self.damping, self.damping):
            raise ValueError(
                f"the factors of Rezaeian et al. (2014) are for dampings of {DAMPINGS}, not "
                f"{self.damping:g}. Use one of those, or a stochastic relation"
            )
        if not math.isclose(declared.damping, 0.05):
            raise ValueError(
                f"the factors of Rezaeian et al. (2014) start from a damping of 0.05, but "
                f"{declared.reference} is for {declared.damping:g}. Use another relation"
            )

    @cached_property
    def declaration(self) -> Declaration:
        declared = narrowed(with_inputs(self.base.declaration, "rrup"), MAGNITUDES, DISTANCES_KM, PERIODS_S)
        reference = f"{declared.reference} scaled to {100 * self.damping:g}% damping"
        return replace(declared, reference=reference, damping=self.damping)

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        motion, vertical = self._base_motion(imt, scenarios), self.declaration.component == "vertical"
        if imt.kind != "SA":
            return motion
        factor = damping_factor(imt, self.damping, vertical, scenarios)
        motion, scatter = motion.shifted(factor.ln_median), float(factor.sigma)
        if not self.changes_sigma:
            return motion
        rho = 0.0 if vertical else self._correlation(imt)
        sigma = np.sqrt(motion.sigma * (motion.sigma + 2 * rho * scatter) + scatter**2)
        return Motion(
            motion.ln_median, sigma, motion.scaled(sigma / np.maximum(motion.sigma, SMALLEST_SIGMA)).split
        )

    def _correlation(self, imt: Imt) -> float:
        c = row_at(imt, _table(vertical=False))
        each = [c[f"rho_{percent:g}"] for percent in CORRELATED_PERCENTS]
        return float(np.interp(100 * self.damping, CORRELATED_PERCENTS, each))
