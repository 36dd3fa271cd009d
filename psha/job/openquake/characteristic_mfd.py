"""NRML's <alternativeCharacteristicMFD>: two exponential laws, one above the other."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gmpe.imt import Floats
from psha.job.openquake.nrml import Node

SHAPE = ("minMag", "maxMag", "bGR", "bAC", "deltaMagAC")
BY_SHARE = ("gamma", "totalRate")
BY_RATES = ("refMagGR", "rateRefGR", "refMagAC", "rateRefAC")


@dataclass(frozen=True)
class TwoSlopes:
    """A law with the slope `b`, and within `span` of `m_max` another with the slope `upper_b`.

    The upper part releases `upper_share` of the moment, with the lower one carried on down for ever.
    `total_rate` is that above `m_min`. The equations are second-hand, from OpenQuake 3.26.2.
    """

    m_min: float
    m_max: float
    b: float
    upper_b: float
    span: float
    upper_share: float
    total_rate: float
    width: float

    def __post_init__(self) -> None:
        if not (0 <= self.m_min < self.corner < self.m_max <= 11 and self.m_max - self.m_min >= self.width):
            raise ValueError("maxMag less deltaMagAC must lie between minMag and maxMag, which span a bin")
        if not (0 < self.b < 1.5 and 0 < self.upper_b <= 5 and self.upper_b != 1.5):
            raise ValueError("bGR must lie between 0 and 1.5, and bAC between 0 and 5 but not at 1.5")
        if not (0 < self.upper_share < 1 and self.total_rate > 0):
            raise ValueError("gamma must lie between 0 and 1, and the rates above zero")

    @classmethod
    def of(cls, node: Node, width: float) -> Self:
        by_rates = bool(node.get(BY_RATES[0], ""))
        node.only((), (*SHAPE, *(BY_RATES if by_rates else BY_SHARE)))
        m_min, m_max, b, upper_b, span = map(node.number, SHAPE)
        law = cls(m_min, m_max, b, upper_b, span, 0.5, 1.0, width)
        if not by_rates:
            return replace(law, upper_share=node.number("gamma"), total_rate=node.number("totalRate"))
        m_lower, lower, m_upper, upper = map(node.number, BY_RATES)
        if not (0 <= m_lower < law.corner and 0 <= m_upper < m_max and lower > 0 and upper > 0):
            raise ValueError(
                "each reference rate must be above zero, at a magnitude below the top of its part"
            )
        # Each rate is that from its magnitude to the top of its part.
        scales = np.array([lower / _count(b, m_lower, law.corner), upper / _count(upper_b, m_upper, m_max)])
        moments = scales * law._moments(-math.inf)
        return replace(law, upper_share=moments[1] / moments.sum(), total_rate=scales @ law._counts)

    @property
    def corner(self) -> float:
        return self.m_max - self.span

    @property
    def edges(self) -> Floats:
        """Multiples of the width, between the nearest to each end. At a tie that is the upper one."""
        first, last = (math.floor(end / self.width + 0.5) for end in (self.m_min, self.m_max))
        return self.width * np.arange(first, last + 1)

    @property
    def magnitude_range(self) -> tuple[float, float]:
        return self.edges[0] + self.width / 2, self.edges[-1] - self.width / 2

    @property
    def rates(self) -> Floats:
        """The annual rate between each two `edges`."""
        lower, upper = self._scales
        below, above = np.minimum(self.edges, self.corner), np.maximum(self.edges, self.corner)
        return -np.diff(lower * 10 ** (-self.b * below) + upper * 10 ** (-self.upper_b * above))

    def with_moment_of(self, other: "TwoSlopes") -> Self:
        own, wanted = (law._scales @ law._moments(law.m_min) for law in (self, other))
        return replace(self, total_rate=float(self.total_rate * wanted / own))

    @property
    def _scales(self) -> Floats:
        """10^a of the lower part and of the upper one."""
        scales = np.array([1 - self.upper_share, self.upper_share]) / self._moments(-math.inf)
        return scales * self.total_rate / (scales @ self._counts)

    @property
    def _counts(self) -> Floats:
        return np.array(
            [_count(self.b, self.m_min, self.corner), _count(self.upper_b, self.corner, self.m_max)]
        )

    def _moments(self, least: float) -> Floats:
        """Each part's moment rate above a magnitude with a = 0, up to a constant."""
        parts = (self.b, least, self.corner), (self.upper_b, self.corner, self.m_max)
        return np.array([b / (b - 1.5) * _count(b - 1.5, low, high) for b, low, high in parts])


def _count(b: float, low: float, high: float) -> float:
    return 10 ** (-b * low) - 10 ** (-b * high)
