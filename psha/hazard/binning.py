"""The binned method: the rates of listed ruptures, gathered on a grid of ln median and sigma.

The relation is evaluated once for each context, and the normal tail once for each bin and level.
"""

from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.model import SMALLEST_SIGMA, GroundMotionModel, Motion
from psha.hazard.discretisation import typical_contexts
from psha.hazard.exceedance import ExceedanceTable
from psha.hazard.listed import ListedRates
from psha.hazard.nodes import Nodes, RelationContexts
from sources.ruptures import CHUNK
from sources.sphere import Indices

# The bins' spacing in ln median and in ln sigma. Sharing a rate between two bins widens sigma a little, which
# raises a UHS by under 0.05%. With the median alone, each median goes to its nearest bin.
MEDIAN_STEP, SIGMA_STEP, MEDIAN_ONLY_STEP = 0.025, 0.015, 0.0002
# The curves of bins can be interpolated between ln levels this far apart, or closer for a small sigma.
LEVEL_STEP = 0.05
# About as many bins as a histogram has.
TYPICAL_BINS = 3000
# Smaller medians than this, in ln, exceed no level that is ever asked for.
NO_MOTION = -60.0


class BinnedRates(NamedTuple):
    """Rates as a histogram on (slot, site, bin). Each slot is a term, unless there is a v on (term, slot)."""

    rows: Indices
    v: Floats | None
    sites: Indices
    histogram: Floats

    def times(self, table: ExceedanceTable, wanted: np.ndarray) -> Floats:
        # The bins are in order of median, and most of them never reach a high level.
        first = int(np.argmax(table.values[0] > 0))
        some = self.histogram[..., first:] if wanted.all() else self.histogram[:, wanted, first:]
        by_slot = (some.reshape(-1, some.shape[2]) @ table.values[:, first:].T).reshape(*some.shape[:2], -1)
        return by_slot if self.v is None else np.tensordot(self.v, by_slot, 1)

    def weighted(self, weights: Floats, shape: tuple[int, ...]) -> Floats:
        return (weights if self.v is None else weights @ self.v) @ self.histogram[:, 0]


class _Placed(NamedTuple):
    """Where each context lies on a grid of ln median and ln sigma, of which only some `bins` are in use."""

    bins: Motion
    # The point of the grid at or below the context, and the bins of each point and of the next median up.
    point: Indices
    lower: Indices
    upper: Indices
    # How far the context is towards the next median, and the next sigma. None means not at all.
    x: Floats | None
    y: Floats | None


def binned(contexts: RelationContexts, imt: Imt, motion: Motion) -> Nodes:
    ln_median, sigma, has_motion = motion.ln_median.ravel(), motion.sigma.ravel(), None
    if not ln_median.min() > NO_MOTION:
        has_motion = ln_median > NO_MOTION
        ln_median = np.where(has_motion, ln_median, ln_median.max(initial=NO_MOTION))
    if contexts.steps.median_only:
        used, index = np.unique(np.rint(ln_median / MEDIAN_ONLY_STEP), return_inverse=True)
        bins, own = Motion(MEDIAN_ONLY_STEP * used, np.zeros(len(used))), np.arange(len(used))
        placed = _Placed(bins, index, own, own, None, None)
    else:
        placed = _placed(
            ln_median, sigma, _usual_sigma(contexts.relation, imt), contexts.steps.bin_refinement
        )
    rates = [_histogram(cast(ListedRates, one), placed, has_motion) for one in contexts.rates]
    level_step = 0 if contexts.steps.median_only else LEVEL_STEP / contexts.steps.ln_refinement
    return Nodes(placed.bins, contexts.truncation or None, rates, level_step=level_step)


@lru_cache(maxsize=4096)
def _usual_sigma(relation: GroundMotionModel, imt: Imt) -> float:
    """That of an ordinary earthquake. One bin has it, so that a constant sigma is met exactly."""
    sigma = relation.evaluate(
        imt, typical_contexts(np.array(6.0), np.array(30.0), relation.declaration.trial_vs30)
    ).sigma
    return max(float(sigma), SMALLEST_SIGMA)


def _placed(ln_median: Floats, sigma: Floats, usual_sigma: float, refinement: float) -> _Placed:
    x_step, y_step = MEDIAN_STEP / refinement, SIGMA_STEP / refinement

    def on_grid(medians: Floats, sigmas: Floats) -> tuple[Floats, Floats]:
        return medians * (1 / x_step), np.log(np.maximum(sigmas, SMALLEST_SIGMA) / usual_sigma) * (1 / y_step)

    x_ends, y_ends = on_grid(*(np.array([own.min(), own.max()]) for own in (ln_median, sigma)))
    is_constant = np.abs(y_ends).max() < 1e-4
    # One point is spare at each end, for the rounding of single precision.
    (i_low, i_high), (j_low, j_high) = (
        (np.floor(ends) + np.array([-1, 3])).tolist() for ends in (x_ends, y_ends)
    )
    width = int(j_high - j_low)
    point, fractions = np.empty(len(sigma), np.intp), np.empty((2, len(sigma)), ln_median.dtype)
    is_used = np.zeros(int(i_high - i_low) * width, bool)
    for some in (slice(start, start + CHUNK) for start in range(0, len(sigma), CHUNK)):
        x, y = on_grid(ln_median[some], sigma[some])
        i, j = np.floor(x), 0 if is_constant else np.floor(y)
        np.subtract(x, i, out=fractions[0, some])
        np.subtract(y, j, out=fractions[1, some])
        point[some] = (i - i_low) * width + (j - j_low)
        is_used[point[some]] = True
    around = np.array([width] if is_constant else [1, width, width + 1], np.intp)
    is_used[np.flatnonzero(is_used)[:, None] + around] = True
    number, (i, j) = np.cumsum(is_used) - 1, np.divmod(np.flatnonzero(is_used), width)
    bins = Motion((i + i_low) * x_step, usual_sigma * np.exp((j + j_low) * y_step))
    return _Placed(bins, point, number, number[width:], fractions[0], None if is_constant else fractions[1])


def _histogram(listed: ListedRates, placed: _Placed, has_motion: np.ndarray | None) -> BinnedRates:
    """Each rate is shared linearly among the bins around it."""
    histogram, v = np.zeros((listed.slots, len(listed.sites), len(placed.bins.sigma))), listed.v
    flat = histogram.reshape(-1)
    for some in (slice(start, start + CHUNK) for start in range(0, len(listed.cell), CHUNK)):
        node = some if isinstance(listed.node, slice) else listed.node[some]
        share = listed.share[some] if has_motion is None else listed.share[some] * has_motion[node]
        point, first = placed.point[node], listed.cell[some] * histogram.shape[2]
        medians = [(placed.lower, share)]
        if placed.x is not None:
            above = share * placed.x[node]
            medians = [(placed.lower, share - above), (placed.upper, above)]
        y = None if placed.y is None else placed.y[node].astype(float)
        for number, part in medians:
            index = number.take(point, mode="clip")
            index += first
            if y is not None:
                # The bin of the next sigma follows directly.
                np.add.at(flat[1:], index, wider := part * y)
                part -= wider
            np.add.at(flat, index, part)
    if v is not None and len(v) < listed.slots:
        # There are fewer terms than magnitudes to carry through each product with P.
        histogram, v = np.tensordot(v, histogram, 1), None
    return BinnedRates(listed.rows, v, listed.sites, histogram)
