"""Relations that are published in common logarithms of cm/s2 and cm/s."""

import numpy as np

from gmpe.coefficients import Row
from gmpe.equations import LN_10
from gmpe.imt import LN_G_CM_S2, PGV, Floats, Imt
from gmpe.model import Motion


def from_log10(imt: Imt, log10_median: Floats, scatter: Row) -> Motion:
    """The motion in ln g or ln cm/s. `scatter` has sigma, and perhaps tau and phi, in log10."""
    ln_median = LN_10 * log10_median - (0.0 if imt == PGV else LN_G_CM_S2)
    split = (lambda: (LN_10 * scatter["tau"], LN_10 * scatter["phi"])) if "tau" in scatter else None
    return Motion(ln_median, np.array(LN_10 * scatter["sigma"]), split)
