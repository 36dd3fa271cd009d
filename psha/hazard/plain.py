"""The hazard integral as a sum over every rupture: slow, and the oracle for the factorised one."""

import math

import numpy as np
from scipy.special import ndtr

from gmpe.imt import Floats, Imt
from gmpe.model import Motion
from psha.hazard.terms import Term
from sources.recurrence import Quadrature


def plain_rates(
    term: Term,
    imt: Imt,
    levels: Floats,
    site: Floats,
    vs30: float,
    spacing_km: float = 1.0,
    bin_width: float = 0.02,
) -> Floats:
    """The annual rate at which one term exceeds each level, at a site given as a unit vector."""
    total = np.zeros(len(levels))
    for rate, scenarios in term.source.ruptures(site, spacing_km, Quadrature(bin_width)):
        motion = term.model.evaluate(imt, {**scenarios, "vs30": vs30})
        rate = np.where(scenarios["rrup"] <= (term.setting.max_distance_km or math.inf), rate, 0)
        for i, level in enumerate(levels):
            total[i] += np.sum(rate * exceedance(motion, level, term.setting.truncation))
    return total


def exceedance(motion: Motion, level: float, truncation: float | None) -> Floats:
    """(Phi(n) - Phi(z)) / (Phi(n) - Phi(-n)) within 0 and 1, with z = (ln level - ln median) / sigma.

    >>> [round(float(exceedance(Motion(np.zeros(()), np.ones(())), math.e, n)), 4) for n in (None, 2, 0)]
    [0.1587, 0.1424, 0.0]
    """
    excess = math.log(level) - motion.ln_median
    if truncation == 0:
        return (excess < 0) * 1.0
    n = truncation or math.inf
    with np.errstate(divide="ignore"):
        return np.clip((ndtr(-excess / motion.sigma) - ndtr(-n)) / (1 - 2 * ndtr(-n)), 0, 1)
