"""What the codes read from a mean hazard curve: the level at a rate, and the risk-targeted level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from gmpe.imt import PGA, Floats, Imt
from psha.hazard.curves import Curves, invert

# The collapse rate is solved by this many halvings of a wide bracket, and then of false position.
HALVINGS, FALSE_POSITIONS = 8, 3
# The most that curvature may add to the ln rate of a segment. A larger estimate comes from a kink.
LARGEST_BULGE = 0.03


class PowerLaws:
    """Hazard curves on (curve, node), padded with NaN, as straight segments on log axes.

    A curve that `is_computed` by a run is smooth between its nodes, and is zero where it says so. One from
    elsewhere has only falling, positive rates, and its first and last segments go on without end.
    """

    def __init__(self, levels: Floats, rates: Floats, is_computed: bool) -> None:
        self._levels, self._rates, self._is_computed = levels, rates, is_computed
        is_positive = rates > 0
        self._x, self._y = (np.log(np.where(is_positive, one, np.nan)) for one in (levels, rates))
        self._count = is_positive.sum(axis=1)
        self._slope = -np.diff(self._y) / np.diff(self._x)
        self._rows = np.arange(len(levels))
        self._last = np.maximum(self._count - 2, 0)

    def level_at(self, rate: float) -> tuple[Floats, np.ndarray]:
        """The level that is exceeded at `rate`, and whether it lies past an end of the curve."""
        if self._is_computed:
            level = invert(Curves(np.log(self._levels), self._rates[None]), rate)[0][0]
            return level, np.zeros(len(level), dtype=bool)
        above = (self._rates >= rate).sum(axis=1)
        segment = self._rows, np.clip(above - 1, 0, self._last)
        slope = np.where(self._slope[segment] > 0, self._slope[segment], np.nan)
        ln_level = self._x[segment] + (self._y[segment] - math.log(rate)) / slope
        is_past = (ln_level < self._x[:, 0] - 1e-9) | (ln_level > self._x[self._rows, self._last + 1] + 1e-9)
        # A first segment that is all but flat would otherwise give a level of zero.
        ln_level = np.where(np.abs(ln_level) < 30, ln_level, np.nan)
        return np.exp(ln_level), is_past

    def failure_rate(self, ln_capacity: Floats, beta: float, extended: bool = True) -> Floats:
        """The annual rate at which motion exceeds a lognormal capacity of this median and deviation.

        A segment H = H0 (x / x0)^-k gives H(c) exp(k^2 beta^2 / 2) (Phi(z1 + k beta) - Phi(z0 + k beta)),
        where c is the median and z = ln(x / c) / beta at the segment's two ends.
        """
        from scipy.special import log_ndtr  # slow to import

        offset, k = self._x - ln_capacity[:, None], self._slope
        low, high = offset[:, :-1] / beta + k * beta, offset[:, 1:] / beta + k * beta
        if extended and not self._is_computed:
            low[:, 0], high[self._rows, self._last] = -np.inf, np.inf
        ln_tail = log_ndtr(-low)
        ln_term = self._y[:, :-1] + self._bulge() + k * offset[:, :-1] + (k * beta) ** 2 / 2 + ln_tail
        return np.asarray(
            np.nansum(np.exp(np.minimum(ln_term, 600)) * -np.expm1(log_ndtr(-high) - ln_tail), 1)
        )

    def _bulge(self) -> Floats | float:
        """How far a smooth curve lies above each chord, on average: its curvature times width^2 / 12."""
        if not self._is_computed:
            return 0.0
        width = np.diff(self._x)
        curvature = np.pad(2 * np.diff(self._slope) / (width[:, 1:] + width[:, :-1]), ((0, 0), (1, 1)))
        lesser = np.minimum(curvature[:, 1:], curvature[:, :-1])
        return np.clip(np.nan_to_num(lesser * width**2 / 12), 0, LARGEST_BULGE)

    def capacity_at(self, rate: float, beta: float) -> tuple[Floats, Floats]:
        """The median capacity that fails at `rate`, and the share of that rate from past the curve's ends."""
        start = np.log(self.level_at(rate)[0])

        def excess(ln_capacity: Floats) -> Floats:
            return np.log(np.maximum(self.failure_rate(ln_capacity, beta), 1e-300) / rate)

        low, high = start - 5 * beta, start + 12 * beta
        at_low, at_high = excess(low), excess(high)
        is_bracketed = (at_low > 0) & (at_high < 0)
        for step in range(HALVINGS + FALSE_POSITIONS):
            share = 0.5 if step < HALVINGS else at_low / np.maximum(at_low - at_high, 1e-300)
            middle = low + np.clip(share, 0, 1) * (high - low)
            is_weak = (at_middle := excess(middle)) > 0
            low, at_low = np.where(is_weak, middle, low), np.where(is_weak, at_middle, at_low)
            high, at_high = np.where(is_weak, high, middle), np.where(is_weak, at_high, at_middle)
        middle = np.where(is_bracketed, middle, np.nan)
        if self._is_computed:
            return np.exp(middle), np.zeros(len(middle))
        return np.exp(middle), np.where(is_bracketed, 1 - self.failure_rate(middle, beta, False) / rate, 0)


@dataclass(frozen=True)
class RiskTarget:
    """The level a at which a building collapses at `collapse_rate` (Luco et al. 2007).

    Its capacity is lognormal with deviation `beta`, and it has the chance `collapse_at_level` of collapse
    at a. A run calls this on each block of sites, to disaggregate at that level.
    """

    collapse_rate: float
    beta: float
    collapse_at_level: float

    def of(self, curves: PowerLaws) -> tuple[Floats, Floats]:
        """The level, and the share of the collapse rate that comes from past the ends of the curve."""
        capacity, beyond = curves.capacity_at(self.collapse_rate, self.beta)
        return capacity * math.exp(self.beta * NormalDist().inv_cdf(self.collapse_at_level)), beyond

    def __call__(self, imts: Sequence[Imt], dense_iml: Floats, dense_rate: Floats) -> Floats:
        levels = np.full(dense_iml.shape[:2], np.nan)
        for i, imt in enumerate(imts):
            if imt.in_spectrum:
                levels[:, i] = self.of(PowerLaws(dense_iml[:, i], dense_rate[:, i], True))[0]
        return levels


@dataclass(frozen=True)
class UniformPga:
    """The PGA that is exceeded at `rate`, for a run to disaggregate at. Other measures have no level."""

    rate: float

    def __call__(self, imts: Sequence[Imt], dense_iml: Floats, dense_rate: Floats) -> Floats:
        levels = np.full(dense_iml.shape[:2], np.nan)
        if PGA in imts:
            i = imts.index(PGA)
            levels[:, i] = PowerLaws(dense_iml[:, i], dense_rate[:, i], True).level_at(self.rate)[0]
        return levels


def annual_rate(probability: float, years: float) -> float:
    """The Poisson rate that gives this chance of at least one event in `years`.

    >>> round(1 / annual_rate(0.02, 50))
    2475
    """
    return -math.log1p(-probability) / years
