"""Two soil terms for a reference Vs30 of 760 m/s, which several papers borrow from their authors."""

import math

import numpy as np

from gmpe.coefficients import coefficients, row_at
from gmpe.equations import ramp
from gmpe.imt import Floats, Imt

REFERENCE_VS30 = 760.0


def boore_atkinson_2008(imt: Imt, vs30: Floats, ln_pga_on_rock: Floats) -> Floats:
    """The ln amplification of Boore and Atkinson (2008), given ln PGA in g for 760 m/s.

    Its nonlinear part is level to 0.03 g, straight in ln PGA from 0.09 g, and cubic between.
    """
    c = row_at(imt, coefficients("ab2006.csv", part="soil"))
    linear = c["blin"] * np.log(vs30 / REFERENCE_VS30)
    if np.all(vs30 >= REFERENCE_VS30):
        return linear
    slope = np.interp(np.log(vs30), np.log([180, 300, REFERENCE_VS30]), [c["b1"], c["b2"], 0])
    span, rise = math.log(0.09 / 0.03), math.log(0.09 / 0.06)
    x = ramp(ln_pga_on_rock, math.log(0.03), math.log(0.09))
    bend = x**2 * (3 * rise - span - (2 * rise - span) * x)
    return linear + slope * (math.log(0.06 / 0.1) + bend + np.maximum(ln_pga_on_rock - math.log(0.09), 0))
