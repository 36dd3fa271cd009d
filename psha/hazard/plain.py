"""The hazard integral as a sum over every rupture: slow, and the oracle for the factorised one."""

import math

import numpy as np

from gmpe.imt import Floats, Imt
from psha.hazard.exceedance import exceedance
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
            total[i] += np.sum(rate * exceedance(motion, np.log([level]), term.setting.truncation)[..., 0])
    return total
