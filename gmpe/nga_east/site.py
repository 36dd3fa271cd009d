"""NGA-East's site term, from hard rock with a Vs30 of 3000 m/s.

The linear part is that of Stewart et al. (2020), and the nonlinear part that of Hashash et al. (2020).
"""

import math
from typing import NamedTuple

import numpy as np

from gmpe.coefficients import Row, coefficients, row_at
from gmpe.equations import ramp
from gmpe.imt import PGV, Floats, Imt
from gmpe.model import Range

HARD_ROCK_VS30, FIRM_ROCK_VS30, BC_VS30, SOFT_VS30 = 3000.0, 2000.0, 760.0, 200.0
VS30_RANGE = Range(SOFT_VS30, HARD_ROCK_VS30)
LARGEST_EPSILON = 5.0


class SiteTerm(NamedTuple):
    """The ln amplification of one measure at some sites, and its epistemic standard deviation."""

    c: Row
    vs30: Floats
    # ln(1 + PGA on hard rock / f3), which drives the soil's nonlinearity.
    shaking: Floats
    # The Vs30 at which the nonlinear part vanishes.
    linear_vs30: float

    @property
    def mean(self) -> Floats:
        c, vs30 = self.c, self.vs30
        from_760 = c["c"] * np.log(np.clip(vs30, c["v1"], c["v2"]) / BC_VS30)
        linear = (_by_profile(vs30, c["f760i"], c["f760g"]) + from_760) * _fade(vs30)
        at_site, at_rock = (
            np.exp(c["f5"] * (np.minimum(v, self.linear_vs30) - 360)) for v in (vs30, math.inf)
        )
        return linear + c["f4"] * (at_site - at_rock) * (vs30 < c["vc"]) * self.shaking

    @property
    def spread(self) -> Floats:
        c, vs30 = self.c, self.vs30
        soft = np.maximum((c["vf"] - vs30) / (c["vf"] - SOFT_VS30), 0)
        stiff = ramp(vs30, c["v2"], FIRM_ROCK_VS30)
        of_vs30 = c["sigma_vc"] + (c["sigma_l"] - c["sigma_vc"]) * soft**2
        of_vs30 = (of_vs30 + (c["sigma_u"] - c["sigma_vc"]) * stiff**2) * _fade(vs30)
        of_slope = ramp(np.log(vs30), math.log(300), math.log(1000), c["sigma_c"], 0)
        linear = _by_profile(vs30, c["f760is"], c["f760gs"]) ** 2 + of_vs30**2
        return np.sqrt(linear + (of_slope * self.shaking) ** 2)

    def at(self, epsilon: float) -> Floats:
        """The ln amplification at `epsilon` epistemic standard deviations above its mean."""
        return self.mean + epsilon * self.spread if epsilon else self.mean


def site_term(imt: Imt, vs30: Floats, pga_on_rock: Floats) -> SiteTerm:
    c = row_at(imt, coefficients("nga_east-site.csv"))
    is_long = imt == PGV or imt.period_s >= 0.4
    return SiteTerm(c, vs30, np.log1p(pga_on_rock / c["f3"]), HARD_ROCK_VS30 if is_long else BC_VS30)


def check_epsilon(name: str, epsilon: float) -> None:
    if not abs(epsilon) <= LARGEST_EPSILON:
        raise ValueError(
            f"{name} = {epsilon:g} is out of range. It is a number of standard deviations: "
            f"give -{LARGEST_EPSILON:g} to {LARGEST_EPSILON:g}"
        )


def _by_profile(vs30: Floats, impedance: float, gradient: float) -> Floats:
    """A mix of the values for profiles with a sharp contrast, usual at stiff sites, and with a gradient."""
    return gradient + (impedance - gradient) * ramp(np.log(vs30), math.log(400), math.log(600), 0.1, 0.767)


def _fade(vs30: Floats) -> Floats:
    """1 up to 2000 m/s and 0 on hard rock, linear in ln Vs30 between."""
    return ramp(np.log(vs30), math.log(FIRM_ROCK_VS30), math.log(HARD_ROCK_VS30), 1, 0)
