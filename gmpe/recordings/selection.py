"""Choosing and scaling records, to a distribution of spectra or to a code's spectrum.

The first follows Baker and Lee (2018); it is second-hand, and checked against their program CS_Selection.
Spectra are ln SA on (record, period).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmpe.imt import Floats

Indices = NDArray[np.intp]

TRIAL_SETS, PASSES = 20, 2
# The weight of a set's standard deviations in its error, against 1 for its means.
DEVIATION_WEIGHT = 2.0
# A code asks only that the mean should fit, so the scatter about it counts for less.
CODE_DEVIATION_WEIGHT = 0.5
# With this much to spare, the rule still holds once the factors are rounded to four digits.
MARGIN = 1.001


class Moments(NamedTuple):
    """The mean and standard deviation of ln SA at each period."""

    mean: Floats
    deviation: Floats

    @classmethod
    def of(cls, spectra: Floats) -> "Moments":
        return cls(spectra.mean(axis=-2), spectra.std(axis=-2))

    def error(self, target: "Moments", weight: float = DEVIATION_WEIGHT) -> Floats:
        """The sum over periods of (mean - target's)^2 + weight (deviation - target's)^2."""
        return ((self.mean - target.mean) ** 2 + weight * (self.deviation - target.deviation) ** 2).sum(
            axis=-1
        )


def drawn_spectra(mean: Floats, covariance: Floats, count: int, seed: int) -> Floats:
    """Of some Latin hypercube samples of a normal distribution, the one that is nearest to its moments."""
    from scipy.special import ndtri  # slow to import

    random = np.random.default_rng(seed)
    # The covariance is singular, since the conditioning period does not vary.
    values, vectors = np.linalg.eigh(covariance)
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    shape = TRIAL_SETS, count, len(mean)
    strata = random.random(shape).argsort(axis=1)
    sets = mean + ndtri((strata + random.uniform(1e-9, 1, shape)) / count) @ root
    target = Moments(mean, np.sqrt(np.maximum(covariance.diagonal(), 0)))
    return sets[Moments.of(sets).error(target).argmin()]


def matched(spectra: Floats, draws: Floats) -> Indices:
    """For each draw in turn, the unused record with the least sum of squared differences from it."""
    chosen: list[int] = []
    for draw in draws:
        misfit = ((spectra - draw) ** 2).sum(axis=1)
        misfit[chosen] = np.inf
        chosen.append(int(misfit.argmin()))
    return np.array(chosen)


def optimised(spectra: Floats, chosen: Indices, target: Moments, weight: float = DEVIATION_WEIGHT) -> Indices:
    """The set, with each place in turn given to the record that makes the set's error least."""
    chosen, count = chosen.copy(), len(chosen)
    for place in list(range(count)) * PASSES:
        others = np.delete(chosen, place)
        mean = (spectra[others].sum(axis=0) + spectra) / count
        square = ((spectra[others] ** 2).sum(axis=0) + spectra**2) / count
        errors = Moments(mean, np.sqrt(np.maximum(square - mean**2, 0))).error(target, weight)
        errors[others] = np.inf
        chosen[place] = errors.argmin()
    return chosen


def scaled_to_code(
    spectra: Floats, target: Floats, least_share: float, count: int, most_scale: float, peaks: Floats | None
) -> tuple[Indices, Floats]:
    """Records and their factors, such that their mean SA is nowhere below `least_share` of the target.

    Each record is scaled to the target by least squares. The set that fits best is then scaled as a whole, so
    that its mean keeps to that share, and on average over the periods is not below the target. `peaks` are
    the records' PGA over the code's, if their mean must reach 1. A record whose factor is then too large is
    dropped, and the set is chosen again. If too few are left, those are returned.
    """
    ln_scales = (target - spectra).mean(axis=1)
    fitted, left = spectra + ln_scales[:, None], np.flatnonzero(np.exp(ln_scales) <= most_scale)
    while len(left) >= count:
        first = matched(fitted[left], np.tile(target, (count, 1)))
        chosen = left[optimised(fitted[left], first, Moments(target, 0 * target), CODE_DEVIATION_WEIGHT)]
        ln_mean = np.log(np.exp(fitted[chosen]).mean(axis=0))
        short, scales = target - ln_mean, np.exp(ln_scales[chosen])
        for_pga = 0 if peaks is None else 1 / np.mean(scales * peaks[chosen])
        scales *= MARGIN * max(least_share * np.exp(short.max()), np.exp(short.mean()), for_pga)
        if scales.max() <= most_scale:
            return chosen, scales
        left = np.setdiff1d(left, chosen[scales > most_scale])
    return left, np.exp(ln_scales[left])
