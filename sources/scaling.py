"""How large a rupture is."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sources.recurrence import gauss_legendre
from sources.sphere import Floats

Line = tuple[float, float]


class Scaling(NamedTuple):
    """log10 A = a + b M, with the area in km2, for each style of faulting.

    >>> float(SCALINGS["peer"].area_km2(np.array(6.0), rake=0))
    100.0
    """

    strike_slip: Line
    reverse: Line
    normal: Line

    @classmethod
    def for_all(cls, a: float, b: float) -> Self:
        return cls((a, b), (a, b), (a, b))

    def area_km2(self, magnitude: Floats, rake: float) -> Floats:
        a, b = self._line(rake)
        return 10 ** (a + b * magnitude)

    def magnitude(self, area_km2: float, rake: float) -> float:
        """The inverse of `area_km2`, which is not quite a paper's own regression of magnitude on area."""
        a, b = self._line(rake)
        return (math.log10(area_km2) - a) / b

    def _line(self, rake: float) -> Line:
        """Strike-slip is a rake within 45 degrees of horizontal, the ends included."""
        return self.strike_slip if not 45 < abs(rake) < 135 else self.reverse if rake > 0 else self.normal


# The papers' coefficients are second-hand, from OpenQuake 3.26.2.
SCALINGS = {
    "wc1994": Scaling((-3.42, 0.90), (-3.99, 0.98), (-2.87, 0.82)),
    "leonard2014-interplate": Scaling((-3.99, 1), (-4.00, 1), (-4.00, 1)),
    "leonard2014-scr": Scaling((-4.18, 1), (-4.19, 1), (-4.19, 1)),
    "strasser2010-interface": Scaling.for_all(-3.476, 0.952),
    "strasser2010-intraslab": Scaling.for_all(-3.225, 0.890),
    "peer": Scaling.for_all(-4, 1),
}


@dataclass(frozen=True)
class RuptureSize:
    """A rectangle `aspect_ratio` times as long as wide.

    log10 A is normal about the scaling's, with a deviation of `area_sigma`, cut at `area_truncation`
    deviations on each side and renormalised.
    """

    scaling: Scaling
    aspect_ratio: float
    area_sigma: float = 0.0
    area_truncation: float = 2.0
    # Pairs of a magnitude and a factor on `aspect_ratio`, which is linear between them and level beyond.
    aspect_factors: tuple[tuple[float, float], ...] = ()

    def aspect_ratios(self, magnitudes: Floats | None) -> Floats | float:
        if magnitudes is None or not self.aspect_factors:
            return self.aspect_ratio
        return self.aspect_ratio * np.interp(magnitudes, *np.transpose(self.aspect_factors))

    def scatter(self, count: int) -> list[tuple[float, float]]:
        """Factors on the area and their probabilities, at `count` Gauss-Legendre points."""
        if not self.area_sigma:
            return [(1.0, 1.0)]
        points, weights = gauss_legendre(count)
        z = self.area_truncation * points
        weights = weights * np.exp(-(z**2) / 2)
        return list(zip((10 ** (self.area_sigma * z)).tolist(), weights / weights.sum(), strict=True))

    @property
    def largest_factor(self) -> float:
        return 10 ** (self.area_sigma * self.area_truncation)

    def dimensions_km(
        self,
        area_km2: Floats,
        widest_km: float,
        longest_km: float = math.inf,
        magnitudes: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Length and width. Where one meets its limit the other grows to keep the area, up to its own."""
        width_km = np.maximum(np.sqrt(area_km2 / self.aspect_ratios(magnitudes)), area_km2 / longest_km)
        width_km = np.minimum(width_km, widest_km)
        return np.minimum(area_km2 / width_km, longest_km), width_km
