"""Annual rates of earthquakes by magnitude."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Protocol, Self

import numpy as np

from sources.sphere import Floats

LN10 = math.log(10)
gauss_legendre = cache(np.polynomial.legendre.leggauss)


class Quadrature(NamedTuple):
    """How to integrate over magnitude: Gauss-Legendre points in panels, which also end at `steps`.

    Panels lie on multiples of their width, so sources share all but the points of their end panels. An
    order of 1 is the usual sum over bin centres.
    """

    panel: float
    order: int = 1
    steps: tuple[float, ...] = ()

    def edges(self, m_min: float, m_max: float) -> Floats:
        lattice = np.arange(math.floor(m_min / self.panel), math.ceil(m_max / self.panel) + 1) * self.panel
        inner = np.unique(np.round([*lattice, *self.steps], 9))
        return np.array([m_min, *inner[(inner > m_min + 1e-9) & (inner < m_max - 1e-9)], m_max])

    def condensed(self, magnitudes: Floats, rates: Floats) -> tuple[Floats, Floats]:
        """At most `order` magnitudes in each panel, with rates that stand for all of those given there.

        They are the Gauss rule whose weight function is the given rates, found as the eigenvalues of its
        Jacobi matrix. So the rates are positive, and any polynomial in magnitude up to degree 2 order - 1
        has the same sum. A magnitude that lies on one of the `steps` stays as it is.

        >>> Quadrature(0.5).condensed(np.array([6.1, 6.3]), np.array([0.03, 0.01]))
        (array([6.15]), array([0.04]))
        """
        magnitudes, rates, steps = magnitudes[rates > 0], rates[rates > 0], np.round(sorted(self.steps), 9)
        rounded = np.round(magnitudes, 9)
        panels = rounded // self.panel + steps.searchsorted(rounded) + steps.searchsorted(rounded, "right")
        found = []
        for own, weights in ((magnitudes[panels == k], rates[panels == k]) for k in np.unique(panels)):
            if len(own) > self.order:
                offsets = own - own.mean()
                basis = np.linalg.qr(np.sqrt(weights)[:, None] * offsets[:, None] ** np.arange(self.order))[0]
                nodes, vectors = np.linalg.eigh(basis.T * offsets @ basis)
                found.append([own.mean() + nodes, weights.sum() * vectors[0] ** 2])
            else:
                found.append([own, weights])
        fewer, their_rates = np.hstack(found) if found else (magnitudes, rates)
        return fewer, their_rates


class Recurrence(Hashable, Protocol):
    @property
    def magnitude_range(self) -> tuple[float, float]: ...

    @property
    def total_rate(self) -> float: ...

    def rates(self, quadrature: Quadrature) -> tuple[Floats, Floats]:
        """Magnitudes and their annual rates, which sum to `total_rate`."""

    def below(self, span: float) -> "Recurrence | None":
        """The earthquakes of the `span` below the smallest, if the law can be carried on down."""


@dataclass(frozen=True)
class GutenbergRichter:
    """Gutenberg and Richter's exponential law, truncated at both ends.

    The rate above m is total_rate (10^(-b m) - 10^(-b m_max)) / (10^(-b m_min) - 10^(-b m_max)). With a
    `bin_width`, the earthquakes of each bin, counted from m_min, all have the magnitude of its centre.

    >>> round(GutenbergRichter.from_a(a=4, b=1, m_min=5, m_max=7).total_rate, 6)
    0.099
    """

    total_rate: float
    b: float
    m_min: float
    m_max: float
    bin_width: float | None = None

    @classmethod
    def from_a(cls, a: float, b: float, m_min: float, m_max: float, bin_width: float | None = None) -> Self:
        return cls(10 ** (a - b * m_min) - 10 ** (a - b * m_max), b, m_min, m_max, bin_width)

    def __post_init__(self) -> None:
        if self.m_min == self.m_max:
            raise ValueError(f'm_min and m_max are both {self.m_min}. For one magnitude use type = "single"')
        if not self.m_min < self.m_max:
            raise ValueError(f"m_max ({self.m_max}) must exceed m_min ({self.m_min})")
        if not self.b > 0:
            raise ValueError(f"b ({self.b}) must be above zero")

    @property
    def magnitude_range(self) -> tuple[float, float]:
        return self.m_min, self.m_max

    def rates(self, quadrature: Quadrature) -> tuple[Floats, Floats]:
        if self.bin_width:
            quadrature = Quadrature(self.bin_width)
            edges = self.m_min + quadrature.edges(0, self.m_max - self.m_min)
        else:
            edges = quadrature.edges(self.m_min, self.m_max)
        beta = self.b * LN10
        below = np.expm1(-beta * (edges - self.m_min))
        panel_rates = self.total_rate * np.diff(below) / below[-1]
        points, weights = gauss_legendre(quadrature.order)
        inside = np.diff(edges)[:, None] * (points + 1) / 2
        density = weights * np.exp(-beta * inside)
        rates = panel_rates[:, None] * density / density.sum(axis=1, keepdims=True)
        return (edges[:-1, None] + inside).ravel(), rates.ravel()

    def below(self, span: float) -> Recurrence:
        growth = (10 ** (self.b * span) - 1) / (1 - 10 ** (-self.b * (self.m_max - self.m_min)))
        return GutenbergRichter(self.total_rate * growth, self.b, self.m_min - span, self.m_min)


@dataclass(frozen=True)
class Incremental:
    """Listed magnitudes, each with its own annual rate. A single magnitude is a list of one."""

    magnitudes: tuple[float, ...]
    annual_rates: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.magnitudes) != len(self.annual_rates):
            raise ValueError(
                f"there are {len(self.magnitudes)} magnitudes and {len(self.annual_rates)} rates. "
                "Give one rate for each magnitude"
            )

    @property
    def magnitude_range(self) -> tuple[float, float]:
        magnitudes, _ = self.rates(Quadrature(1))
        return float(magnitudes.min()), float(magnitudes.max())

    @property
    def total_rate(self) -> float:
        return math.fsum(self.annual_rates)

    def rates(self, quadrature: Quadrature) -> tuple[Floats, Floats]:
        rates = np.array(self.annual_rates)
        # Lists are often padded with zeros, which should not count towards a relation's range.
        kept = rates > 0 if rates.any() else rates == 0
        return np.array(self.magnitudes)[kept], rates[kept]

    def below(self, span: float) -> Recurrence | None:
        """Bins that go on in the ratio of the first two, where the list starts like an exponential law."""
        mags, rates = self.rates(Quadrature(1))
        if len(mags) < 3 or not (rates[0] > rates[1] > rates[2] and 0 < mags[1] - mags[0] <= span):
            return None
        steps = np.arange(1, round(span / (mags[1] - mags[0])) + 1)
        return Incremental(
            tuple(mags[0] - steps * (mags[1] - mags[0])), tuple(rates[0] * (rates[0] / rates[1]) ** steps)
        )


class Conversion(NamedTuple):
    """Moment magnitude = intercept + slope x the magnitude on `scale`, from data up to `highest`."""

    scale: str
    intercept: float
    slope: float
    highest: float


# Atkinson (1993), Eq. 5.8, for Nuttli magnitude. Its scatter of 0.15 is not applied.
CONVERSIONS = {"atkinson1993": Conversion("MN", -0.39, 0.98, 6.5)}


@dataclass(frozen=True)
class Converted:
    """A recurrence that was counted on another scale, with each earthquake at its moment magnitude."""

    base: Recurrence
    conversion: Conversion

    @property
    def magnitude_range(self) -> tuple[float, float]:
        low, high = (self.conversion.intercept + self.conversion.slope * m for m in self.base.magnitude_range)
        return low, high

    @property
    def total_rate(self) -> float:
        return self.base.total_rate

    def rates(self, quadrature: Quadrature) -> tuple[Floats, Floats]:
        _, intercept, slope, _ = self.conversion
        steps = tuple((step - intercept) / slope for step in quadrature.steps)
        magnitudes, rates = self.base.rates(quadrature._replace(steps=steps))
        return intercept + slope * magnitudes, rates

    def below(self, span: float) -> Recurrence | None:
        smaller = self.base.below(span / self.conversion.slope)
        return smaller and Converted(smaller, self.conversion)
