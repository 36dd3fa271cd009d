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
    short, long = np.minimum(period_a_s, period_b_s), np.maximum(period_a_s, period_b_s)
    c1 = 1 - np.sin(0.366 * np.log(long / np.maximum(short, 0.109)))
    c2 = 1 - 0.105 / (1 + np.exp(5 - 100 * long)) * (long - short) / (long - 0.0099)
    c4 = c1 + 0.5 * (np.sqrt(c1) - c1) * (1 + np.cos(np.pi * short / 0.109))
    return np.select([long < 0.109, short > 0.109, long < 0.2], [c2, c1, np.minimum(c2, c4)], c4)
