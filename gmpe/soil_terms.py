"""Two soil terms for a reference Vs30 of 760 m/s, which several papers borrow from their authors."""

import math
from collections.abc import Callable

import numpy as np

from gmpe.coefficients import coefficients, row_at
from gmpe.equations import ramp
from gmpe.imt import PGA, Floats, Imt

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


def seyhan_stewart_2014(
    imt: Imt, vs30: Floats, ln_pga_on_rock: Callable[[], Floats], rock_vs30: float = REFERENCE_VS30
) -> Floats:
    """The ln amplification of Seyhan and Stewart (2014) over rock with a `rock_vs30` of 760 m/s or more.

    It is the site term of Boore et al. (2014). `ln_pga_on_rock` gives ln PGA in g on that rock, and is called
    only if a site is soft enough to be nonlinear.
    """
    table = coefficients("bssa2014.csv")
    c, pga = row_at(imt, table), table[PGA]
    linear = c["c"] * np.log(np.minimum(vs30, c["vc"]) / min(rock_vs30, c["vc"]))
    if np.all(vs30 >= REFERENCE_VS30):
        return linear
    ln_pga_760 = ln_pga_on_rock() - pga["c"] * math.log(min(rock_vs30, pga["vc"]) / REFERENCE_VS30)
    f2 = c["f4"] * (np.exp(c["f5"] * (np.minimum(vs30, REFERENCE_VS30) - 360)) - math.exp(c["f5"] * 400))
    return linear + f2 * np.log1p(10 * np.exp(ln_pga_760))
