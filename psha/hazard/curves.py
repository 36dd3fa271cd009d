"""Hazard curves that are dense enough to be inverted anywhere, and their inversion.

Every curve starts on one lattice of levels, whatever the job lists. Where interpolation between two levels
cannot be trusted (at the end of a truncated curve, say) the interval is halved, until it can.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from sources.sphere import Indices

# Levels are whole numbers of a unit, so that sites which split the same interval ask for the same level.
STEP = 512
UNIT = math.log(10) / 10 / STEP
# Tenths of a decade from 1e-5 to 25 g, and steps of eight tenths outside that.
LOWEST_DENSE = -50 * STEP
LATTICE = STEP * np.array([*range(-146, -50, 8), *range(-50, 14), *range(14, 47, 8)], dtype=float)
# An interval this narrow (0.36%) is halved again only where the curve falls off a cliff.
NARROW, CLIFF = 8, 0.9
# Of ln level. The estimate is fair for a smooth curve, and up to 16 times too low at a kink.
TOLERANCE = 1.5e-4
# A sampled quantile's own noise is more than this many times as large.
SAMPLED_SLACK = 30
# Below this slope a curve is on its plateau, where it is the rate that must be right.
FLAT_SLOPE = 0.05
# Curves are made good from this rate up to this share of their plateau, besides at the job's own targets.
RAREST_RATE, BELOW_PLATEAU = 1e-7, 0.9
# Sites ask for different levels, and each is computed for all who share a call. This bounds the waste.
LEVELS_AT_ONCE = 128

# From rising ln levels and some of a block's sites, to annual rates of exceedance on (..., site, level).
RateFunction = Callable[[Floats, Indices], Floats]


class Curves(NamedTuple):
    """Rising ln levels on (site, node), and rates on (statistic, site, node). Both are padded with NaN."""

    ln_levels: Floats
    rates: Floats


def level_scale(imt: Imt) -> float:
    """Velocities in cm/s and displacements in cm are about a hundred times accelerations in g."""
    return 1.0 if imt.unit == "g" else 100.0


def dense_curves(
    imt: Imt,
    rates: RateFunction,
    sites: int,
    targets: Floats,
    tolerances: Floats,
    window: slice | None = None,
    judged: Callable[[Floats], Floats] = np.asarray,
) -> Curves:
    """Curves of the `rates` on (statistic, site, level), good to `tolerances` at the annual rates `targets`.

    Without a `window` on the lattice, they are as good at any other rate of use. If the statistics that must
    be good are sums of the `rates`, `judged` makes them.
    """
    offset = math.log(level_scale(imt))
    units = np.tile(LATTICE[window or slice(None)], (sites, 1))
    values = rates(offset + UNIT * units[0], np.arange(sites))
    # The sites whose curves have changed since they were last judged.
    changed = np.arange(sites)
    while True:
        statistics, own_units = judged(values)[:, changed], units[changed]
        upper, lower, width = statistics[..., :-1], statistics[..., 1:], np.diff(own_units)
        matters = (upper >= RAREST_RATE) & (lower < BELOW_PLATEAU * statistics[..., :1])
        matters &= (own_units[:, 1:] > LOWEST_DENSE) & (window is None)
        for target in targets:
            matters |= (upper >= target) & (lower < target)
        doubtful = interpolation_error(Curves(UNIT * own_units, statistics)) > tolerances[:, None, None]
        # At the edge of a cliff the estimate of the error, which assumes a smooth curve, is no guide.
        split = np.where(width > NARROW, doubtful, (width > 1) & (lower < CLIFF * upper))
        row, node = np.nonzero((matters & split).any(axis=0))
        if not row.size:
            return Curves(offset + UNIT * units, values)
        site, changed = changed[row], np.unique(changed[row])
        new = units[site, node] + width[row, node] / 2
        units, values = _merged(
            units, values, site, new, at_pairs(rates, offset + UNIT * new, site, len(values))
        )


def at_pairs(rates: RateFunction, ln_levels: Floats, site: Indices, statistics: int) -> Floats:
    """Rates on (statistic, pair), for pairs of a level and a site."""
    result = np.empty((statistics, len(site)))
    distinct, column = np.unique(ln_levels, return_inverse=True)
    for start in range(0, len(distinct), LEVELS_AT_ONCE):
        pairs = (column >= start) & (column < start + LEVELS_AT_ONCE)
        sites, row = np.unique(site[pairs], return_inverse=True)
        result[:, pairs] = rates(distinct[start : start + LEVELS_AT_ONCE], sites)[
            :, row, column[pairs] - start
        ]
    return result


def _merged(
    units: Floats, values: Floats, site: Indices, new_units: Floats, new_values: Floats
) -> tuple[Floats, Floats]:
    column = np.isfinite(units).sum(axis=1)[site] + np.arange(len(site)) - np.searchsorted(site, site)
    width = max(units.shape[1], column.max() + 1)
    units, values = padded(units, width), padded(values, width)
    units[site, column], values[:, site, column] = new_units, new_values
    order = np.argsort(units, axis=1)
    return np.take_along_axis(units, order, 1), np.take_along_axis(values, order[None], 2)


def padded(array: Floats, width: int) -> Floats:
    result = np.full((*array.shape[:-1], width), np.nan)
    result[..., : array.shape[-1]] = array
    return result


class _LogCurves:
    """ln rate against ln level, and the polynomials through neighbouring nodes whose rates are above zero."""

    def __init__(self, curves: Curves) -> None:
        self.x, positive = curves.ln_levels, curves.rates > 0
        self.y = np.log(np.where(positive, curves.rates, np.nan))
        self._count = positive.sum(axis=-1, keepdims=True)
        # Newton's divided differences of each order, from each node on.
        self._differences = [self.y]
        for order in range(1, 5):
            own = np.full(self.y.shape, np.nan)
            own[..., :-order] = np.diff(self._differences[-1])[..., : 1 - order or None]
            own[..., :-order] /= self.x[:, order:] - self.x[:, :-order]
            self._differences.append(own)

    def _start(self, first: Indices, size: int) -> Indices:
        return np.maximum(np.minimum(first, self._count - size), 0)

    def levels(self, first: Indices, size: int) -> list[Floats]:
        """Those of `size` nodes from `first` on, moved to fit."""
        start = self._start(first, size) + self.x.shape[1] * np.arange(len(self.x))[:, None]
        return [self.x.take(start + k) for k in range(size)]

    def coefficients(self, first: Indices, size: int, orders: Iterable[int]) -> list[Floats]:
        """Newton's, for the polynomial through those nodes."""
        rows = self.y.shape[-1] * np.arange(self._count.size).reshape(self._count.shape)
        start = self._start(first, size) + rows
        return [self._differences[order].take(start) for order in orders]

    def cubics(self, interval: Indices) -> tuple[list[Floats], list[Floats]]:
        return self.levels(interval - 1, 4), self.coefficients(interval - 1, 4, range(4))


def _cubic(x: Sequence[Floats], c: Sequence[Floats], at: Floats) -> Floats:
    return c[0] + (at - x[0]) * (c[1] + (at - x[1]) * (c[2] + (at - x[2]) * c[3]))


def interpolation_error(curves: Curves) -> Floats:
    """An estimate of the error in ln level in the middle of each interval, on (statistic, site, interval).

    It is the first term that the cubic leaves out, and at most the interval's width.
    """
    log = _LogCurves(curves)
    interval, width = np.arange(log.x.shape[-1] - 1), np.diff(log.x)
    middle = log.x[..., :-1] + width / 2
    error = np.maximum(*(np.abs(log.coefficients(interval - back, 5, [4])[0]) for back in (1, 2)))
    for x in log.levels(interval - 1, 4):
        error *= np.abs(middle - x)
    error /= np.maximum(-np.diff(log.y) / width, FLAT_SLOPE)
    return np.where(curves.rates[..., :-1] > 0, np.fmin(error, width), 0)


def interpolated(curves: Curves) -> RateFunction:
    """The curves as a function like that of `dense_curves`, by the same cubics that `invert` reads."""
    log = _LogCurves(curves)
    nodes, coefficients = log.cubics(np.arange(log.x.shape[-1]))

    def rates(ln_levels: Floats, sites: Indices) -> Floats:
        own = curves.ln_levels[sites]
        last = np.isfinite(own).sum(axis=1, keepdims=True) - 1
        i = np.clip((own[:, None] <= ln_levels[:, None]).sum(axis=2) - 1, 0, last - 1)
        at, above = (sites[:, None], i), (sites[:, None], i + 1)
        x, c = ([part[:, *at] for part in parts] for parts in (nodes[:3], coefficients))
        cubic = _cubic(x, c, ln_levels)
        upper, lower = curves.rates[:, *at], curves.rates[:, *above]
        share = (ln_levels - curves.ln_levels[at]) / (curves.ln_levels[above] - curves.ln_levels[at])
        smooth = np.clip(np.exp(np.minimum(cubic, np.log(upper + 1e-300))), lower, upper)
        return np.where((lower > 0) & np.isfinite(cubic), smooth, upper + share * (lower - upper))

    return rates


def invert(curves: Curves, rate: float) -> tuple[Floats, Indices]:
    """The level that is exceeded at `rate`, and the index of its interval, on (statistic, site).

    ln rate is cubic in ln level. The level is NaN where the curve does not cross the rate.
    """
    above, positive = ((curves.rates >= least).sum(axis=-1, keepdims=True) for least in (rate, 1e-300))
    crosses = (above > 0) & (above < np.isfinite(curves.ln_levels).sum(axis=-1, keepdims=True))
    interval = np.where(crosses, above - 1, 0)

    def nodes(first: Indices, count: int) -> list[list[Floats]]:
        return [
            [np.take_along_axis(part, first + k, -1) for k in range(count)]
            for part in (curves.ln_levels[None], curves.rates)
        ]

    (low, high), (upper, lower) = nodes(interval, 2)
    x, rates = nodes(np.maximum(np.minimum(interval - 1, positive - 4), 0), 4)
    c = [np.log(np.where(own > 0, own, np.nan)) for own in rates]
    for order in range(1, 4):
        c[order:] = [(c[k] - c[k - 1]) / (x[k] - x[k - order]) for k in range(order, 4)]
    with np.errstate(divide="ignore", invalid="ignore"):
        straight = low + (high - low) * (upper - rate) / (upper - lower)
    for _ in range(40):
        middle = (low + high) / 2
        exceeded = _cubic(x, c, middle) >= math.log(rate)
        low, high = np.where(exceeded, middle, low), np.where(exceeded, high, middle)
    ln_level = np.where((lower > 0) & np.isfinite(c[3]), low, straight)
    return np.exp(np.where(crosses, ln_level, np.nan))[..., 0], interval[..., 0]


class Ordinates(NamedTuple):
    """Where the mean curve meets each target, on (site, return period, measure)."""

    ln_level: Floats
    # The estimated error of interpolating that.
    interpolation_error: Floats
    # The dense curve's nodes on either side, and their rates, on a first axis of two.
    ln_nodes: Floats
    rates: Floats


def ordinates(by_measure: Sequence[Curves], rates: Sequence[float]) -> Ordinates:
    site = np.arange(len(by_measure[0].ln_levels))
    shape = len(site), len(rates), len(by_measure)
    found = Ordinates(np.zeros(shape), np.zeros(shape), np.zeros((2, *shape)), np.zeros((2, *shape)))
    for measure, (ln_levels, statistics) in enumerate(by_measure):
        mean = Curves(ln_levels, statistics[:1])
        errors = interpolation_error(mean)[0]
        for target, rate in enumerate(rates):
            level, node = (part[0] for part in invert(mean, rate))
            pair = site, np.array([node, node + 1])
            parts = np.log(level), errors[site, node], ln_levels[pair], statistics[0][pair]
            for array, values in zip(found, parts, strict=True):
                array[..., target, measure] = values
    return found
