"""What the western relations of the USGS's 2018 national model share, such as the rules for basins."""

import math

import numpy as np

from gmpe.coefficients import coefficients, row_at
from gmpe.contexts import Contexts, SharedContexts
from gmpe.imt import Floats, Imt
from gmpe.model import GroundMotionModel, Motion


def basin_share(imt: Imt) -> float:
    """0 up to 0.5 s and 1 from 1 s, and linear in ln T between, which gives the USGS's 0.585 at 0.75 s."""
    return min(max(math.log2(max(imt.period_s, 0.5) / 0.5), 0), 1)


def deep_basin_term(imt: Imt, z2pt5_km: Floats) -> Floats:
    """Campbell and Bozorgnia's (2014) term for a Z2.5 of over 3 km. It is zero for an unknown depth."""
    c = row_at(imt, coefficients("cb2014.csv"))
    return -c["c16"] * c["k3"] * math.exp(-0.75) * np.expm1(-0.25 * np.fmax(z2pt5_km - 3, 0))


def motion_with(relation: GroundMotionModel, imt: Imt, s: Contexts, **replaced: Floats) -> Motion:
    """A relation's motion with some inputs replaced. It still shares work among a call's measures."""
    arrays = {**s, **replaced}
    shared = SharedContexts(arrays, s.imts, s.results) if isinstance(s, SharedContexts) else arrays
    return Motion.of(relation._evaluate(imt, shared))
