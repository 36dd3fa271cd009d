"""The rate and b-value of a catalogue, with their errors, and Stepp's test of its completeness."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sources.catalog.events import Events
from sources.recurrence import LN10
from sources.sphere import Floats, Indices

# Of a bin's width: 7.7999999999999998 is 7.8.
MARGIN = 1e-6
LARGEST_B = 5.0


@dataclass(frozen=True)
class Completeness:
    """From 1 January of each of `years` to the end of `last_year`, all events from its magnitude are listed.

    The most recent period, with the smallest magnitude, comes first.
    """

    years: tuple[int, ...]
    magnitudes: tuple[float, ...]
    last_year: int
    bin_width: float = 0.1

    def __post_init__(self) -> None:
        if np.any(np.diff(self.years) >= 0) or np.any(np.diff(self.magnitudes) <= 0):
            raise ValueError("an earlier year must go with a larger magnitude. Check the pairs")
        if self.years[0] > self.last_year:
            raise ValueError(f"{self.years[0]} is after the last year, {self.last_year}")
        steps = (np.array(self.magnitudes) - self.m_min) / self.bin_width
        if np.any(np.abs(steps - steps.round()) > MARGIN):
            raise ValueError(
                f"the magnitudes do not lie on bins of {self.bin_width:g} from {self.m_min:g}. "
                "Move them, or change the bins' width"
            )

    @property
    def m_min(self) -> float:
        return self.magnitudes[0]

    def bin_of(self, magnitude: Floats) -> Indices:
        """Bins are closed below. The first is 0."""
        return np.floor((magnitude - self.m_min) / self.bin_width + MARGIN).astype(np.intp)

    def first_year(self, bins: Indices) -> NDArray[np.int64]:
        return np.array(self.years)[
            np.searchsorted(self.bin_of(np.array(self.magnitudes)), bins, "right") - 1
        ]

    def holds(self, events: Events) -> NDArray[np.bool_]:
        bins, years = self.bin_of(events.magnitude), events.years
        return (bins >= 0) & (years >= self.first_year(bins)) & (years <= self.last_year)

    def counts(self, events: Events, m_max: float | None = None) -> "Counts":
        """The bins end with the last whole one below `m_max`, or the highest that holds an event."""
        bins = self.bin_of(events.magnitude[self.holds(events)])
        if len(np.unique(bins)) < 2:
            raise ValueError(
                f"the complete periods hold {len(bins)} events, in under two bins of magnitude. "
                "Check the years, the magnitudes and the selection"
            )
        count = np.bincount(bins, minlength=0 if m_max is None else max(int(self.bin_of(np.array(m_max))), 0))
        index = np.arange(len(count))
        years = self.last_year + 1.0 - self.first_year(index)
        return Counts(self.m_min + self.bin_width * (index + 0.5), years, count.astype(float), self.bin_width)


class Counts(NamedTuple):
    """Each bin's central magnitude, the years for which it is complete, and its events in them."""

    magnitude: Floats
    years: Floats
    events: Floats
    bin_width: float


class Estimate(NamedTuple):
    """`rate` is of the events a year from the lowest edge. `covariance` is that of ln rate and b."""

    rate: float
    b: float
    covariance: Floats

    @property
    def errors(self) -> tuple[float, float]:
        return self.rate * math.sqrt(self.covariance[0, 0]), math.sqrt(self.covariance[1, 1])

    @property
    def correlation(self) -> float:
        return float(self.covariance[0, 1] / np.sqrt(self.covariance.diagonal().prod()))

    def branches(self) -> tuple[Floats, Floats, Floats]:
        """Rates, b-values and weights: the 3 x 3 Gauss-Hermite rule, which keeps the covariance."""
        z, weights = np.polynomial.hermite_e.hermegauss(3)
        b, ln_rate = np.linalg.cholesky(self.covariance[::-1, ::-1]) @ [np.repeat(z, 3), np.tile(z, 3)]
        return (
            self.rate * np.exp(ln_rate),
            self.b + b,
            np.outer(weights, weights).ravel() / weights.sum() ** 2,
        )


def weichert(counts: Counts) -> Estimate:
    """Weichert's (1980) maximum likelihood for unequal periods t: beta solves

        sum(t m exp(-beta m)) / sum(t exp(-beta m)) = the mean magnitude,

    and the rate is N sum(exp(-beta m)) / sum(t exp(-beta m)). The covariance is the inverse of the Fisher
    information, so the rate's error is his rate / sqrt(N), and the part that the error in b adds.
    """
    from scipy.optimize import brentq

    m, total = counts.magnitude - counts.magnitude[0], counts.events.sum()

    def excess(b: float) -> float:
        return float(np.average(m, weights=counts.years * 10 ** (-b * m)) - counts.events @ m / total)

    if excess(0) <= 0 or excess(LARGEST_B) >= 0:
        raise ValueError(
            f"no b from 0 to {LARGEST_B:g} fits these {total:.0f} events. "
            "Check that the catalogue is complete from the magnitudes given"
        )
    b = brentq(excess, 0, LARGEST_B, xtol=1e-12)
    share = 10 ** (-b * m) / np.sum(10 ** (-b * m))
    rate = total / (counts.years @ share)
    score = np.stack([np.ones(len(m)), -LN10 * (m - share @ m)])
    return Estimate(float(rate), b, np.linalg.inv((score * rate * counts.years * share) @ score.T))


def aki(counts: Counts) -> Estimate:
    """b = log10(e) / (mean magnitude - lowest edge), for one period of completeness and no upper bound.

    Its error is Shi and Bolt's, ln(10) b^2 sqrt(sum((M - mean)^2) / (N (N - 1))).
    """
    total = counts.events.sum()
    mean = counts.events @ counts.magnitude / total
    b = 1 / (LN10 * (mean - counts.magnitude[0] + counts.bin_width / 2))
    variance = LN10**2 * b**4 * (counts.events @ (counts.magnitude - mean) ** 2) / (total * (total - 1))
    return Estimate(float(total / counts.years[0]), float(b), np.diag([1 / total, variance]))


def stepp(events: Events, edges: Floats, spans_years: Floats, last_year: int) -> Floats:
    """The mean annual rate over the last T years, on (magnitude class, T).

    While a class is complete its rate holds, and so sqrt(rate / T) falls as 1 / sqrt(T).
    """
    age = last_year + 0.5 - events.years
    counts, _, _ = np.histogram2d(events.magnitude + MARGIN, age, (edges, np.r_[0, spans_years]))
    return counts.cumsum(axis=1) / spans_years
