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

    With `of_length` the lines give log10 of the length in km instead. A `ceiling` is a flatter line that
    takes over where the rupture has filled the width of its zone.

    >>> float(SCALINGS["peer"].size(np.array(6.0), rake=0))
    100.0
    """

    strike_slip: Line
    reverse: Line
    normal: Line
    of_length: bool = False
    ceiling: Line | None = None

    @classmethod
    def for_all(cls, a: float, b: float, of_length: bool = False, ceiling: Line | None = None) -> Self:
        return cls((a, b), (a, b), (a, b), of_length, ceiling)

    def size(self, magnitude: Floats, rake: float) -> Floats:
        """The area in km2, or with `of_length` the length in km."""
        return 10.0 ** np.min([a + b * magnitude for a, b in self._lines(rake)], axis=0)

    def magnitude(self, size: float, rake: float) -> float:
        """The inverse of `size`, which is not quite a paper's own regression of magnitude on size."""
        return max((math.log10(size) - a) / b for a, b in self._lines(rake))

    def _lines(self, rake: float) -> tuple[Line, ...]:
        """Strike-slip is a rake within 45 degrees of horizontal, the ends included."""
        line = self.strike_slip if not 45 < abs(rake) < 135 else self.reverse if rake > 0 else self.normal
        return (line, self.ceiling) if self.ceiling else (line,)


def _of_one_width(a: float, b: float, thickness_km: float, dip: float = 90) -> Scaling:
    """The area of a rupture with log10 L = a + b M, which crosses a layer at this dip."""
    return Scaling.for_all(a + math.log10(thickness_km / math.sin(math.radians(dip))), b)


# The coefficients are second-hand: those of length from the USGS's nshmp-haz, and the rest from
# OpenQuake 3.26.2.
SCALINGS = {
    "wc1994": Scaling((-3.42, 0.90), (-3.99, 0.98), (-2.87, 0.82)),
    "wc1994-length": Scaling.for_all(-3.22, 0.69, of_length=True),
    "geomatrix1995-length": Scaling.for_all(-4.94 / 1.39, 1 / 1.39, of_length=True),
    "leonard2014-interplate": Scaling((-3.99, 1), (-4.00, 1), (-4.00, 1)),
    "leonard2014-scr": Scaling((-4.18, 1), (-4.19, 1), (-4.19, 1)),
    "strasser2010-interface": Scaling.for_all(-3.476, 0.952),
    "strasser2010-intraslab": Scaling.for_all(-3.225, 0.890),
    "allen2017-interface": Scaling.for_all(-3.63, 0.96),
    "allen2017-interface-bilinear": Scaling.for_all(-5.62, 1.22, ceiling=(2.23, 0.31)),
    "allen2017-intraslab": Scaling.for_all(-3.89, 0.96),
    "thingbaijam2017-crustal": Scaling((-3.486, 0.942), (-4.362, 1.049), (-2.551, 0.808)),
    "thingbaijam2017-interface": Scaling.for_all(-3.292, 0.949),
    "peer": Scaling.for_all(-4, 1),
    # Those of Canada's 2015 model. The first four hardly change with magnitude: they break a whole fault.
    "gsc-cascadia": _of_one_width(3.01, 0.001, 125),
    "gsc-explorer-outboard": _of_one_width(1.90, 0.001, 11, dip=18),
    "gsc-explorer-best": _of_one_width(1.90, 0.001, 17, dip=18),
    "gsc-explorer-inboard": _of_one_width(1.90, 0.001, 23, dip=18),
    "gsc-winona": _of_one_width(-2.943, 0.677, 3, dip=15),
    "gsc-haida-gwaii": _of_one_width(-2.943, 0.677, 19, dip=25),
    # A = L min(L, 20 km), with log10 L = 0.62 M - 2.57.
    "gsc-queen-charlotte": Scaling.for_all(-5.14, 1.24, ceiling=_of_one_width(-2.57, 0.62, 20).normal),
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

    def area_km2(self, magnitudes: Floats, rake: float, widest_km: float) -> Floats:
        """The median area. Under a law of length, a rupture that meets `widest_km` keeps its length."""
        size = self.scaling.size(magnitudes, rake)
        if not self.scaling.of_length:
            return size
        return size * np.minimum(size / self.aspect_ratios(magnitudes), widest_km)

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
