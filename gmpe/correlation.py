"""How the residuals of spectral acceleration at two periods go together."""

import numpy as np

from gmpe.imt import Floats
from gmpe.model import Range

PERIODS_S = Range(0.01, 10)


def baker_jayaram_2008(period_a_s: Floats, period_b_s: Floats) -> Floats:
    """The correlation of Baker and Jayaram (2008), for 0.01 to 10 s; second-hand, and checked against pygmm.

    Away from short periods it is 1 - sin(0.366 ln(longer / shorter)).

    >>> round(float(baker_jayaram_2008(np.array(1.0), np.array(2.0))), 3)
    0.749
    """
    return _correlation(period_a_s, period_b_s, 0.366, 0.105, 0.0099, 0.109)


def eshm20(period_a_s: Floats, period_b_s: Floats) -> Floats:
    """The same form as ESHM20 fitted it to European records; second-hand, from OpenQuake 3.26.2."""
    return _correlation(period_a_s, period_b_s, 0.18141134, 0.1555742, -0.10851875, 0.08)


def _correlation(
    period_a_s: Floats, period_b_s: Floats, decay: float, dip: float, offset_s: float, corner_s: float
) -> Floats:
    short, long = np.minimum(period_a_s, period_b_s), np.maximum(period_a_s, period_b_s)
    c1 = 1 - np.sin(decay * np.log(long / np.maximum(short, corner_s)))
    c2 = 1 - dip / (1 + np.exp(5 - 100 * long)) * (long - short) / (long - offset_s)
    c4 = c1 + 0.5 * (np.sqrt(c1) - c1) * (1 + np.cos(np.pi * short / corner_s))
    return np.select([long <= corner_s, short > corner_s, long < 0.2], [c2, c1, np.minimum(c2, c4)], c4)
