"""Si and Midorikawa (1999): peak motions in Japan, as that country's national maps use them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.contexts import Contexts
from gmpe.equations import LN_10, ramp
from gmpe.imt import LN_G_CM_S2, PGA, PGV, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, TectonicSetting

LARGEST_MAGNITUDE = 8.3
# The coefficients a, h, e, c and k, and each setting's d. They are second-hand, from OpenQuake 3.26.2.
COEFFICIENTS = {PGA: (0.5, 0.0043, 0.61, 0.0055, 0.003), PGV: (0.58, 0.0038, -1.29, 0.0028, 0.002)}
SETTINGS: dict[str, tuple[TectonicSetting, dict[Imt, float]]] = {
    "crust": ("active crust", {PGA: 0.0, PGV: 0.0}),
    "interface": ("subduction interface", {PGA: 0.01, PGV: -0.02}),
    "intraslab": ("subduction intraslab", {PGA: 0.22, PGV: 0.12}),
}
SITE_VS30, SITE_FACTORS = (400, 600, 800), (1.41, 1.0, 0.8)


@dataclass(frozen=True)
class Si1999(GroundMotionModel):
    """Si and Midorikawa (1999), for crustal, interface and intraslab earthquakes.

    log10 Y = a M + h H + d + e - log10(Rrup + c 10^(M / 2)) - k Rrup, in cm/s2 or cm/s, where H is the focal
    depth and M is held at 8.3. That is for 600 m/s. It is multiplied by 1.41 at 400 m/s and by 0.8 at 800;
    between those the factor is linear on log axes, where OpenQuake refuses the site.

    In log10, a crustal sigma falls from 0.23 at 20 km to 0.20 at 30 km. The others are 0.20, which for PGV
    falls to 0.15 as its median rises from 25 to 50 cm/s. The ranges are recalled.
    """

    aliases = (
        Alias("SiMidorikawa1999Asc", {"setting": "crust"}),
        Alias("SiMidorikawa1999SInter", {"setting": "interface"}),
        Alias("SiMidorikawa1999SSlab", {"setting": "intraslab"}),
    )

    setting: Literal["crust", "interface", "intraslab"]

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Si and Midorikawa (1999)",
            tectonic_setting=SETTINGS[self.setting][0],
            region="Japan",
            distance="rrup",
            other_inputs=("hypo_depth", "vs30"),
            component="larger horizontal",
            site_condition="stiff soil to rock, by Vs30",
            magnitudes=Range(5.8, LARGEST_MAGNITUDE),
            distances_km=Range(0, 300),
            vs30=Range(SITE_VS30[0], SITE_VS30[-1]),
            peaks=("PGA", "PGV"),
            periods_s=None,
            outside_magnitudes="the motion of M 8.3 is used above it, and the equation is extrapolated below",
            magnitude_steps=(LARGEST_MAGNITUDE,),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        (a, h, e, c, k), rrup = COEFFICIENTS[imt], scenarios["rrup"]
        mag = np.minimum(scenarios["mag"], LARGEST_MAGNITUDE)
        source = a * mag + h * scenarios["hypo_depth"] + SETTINGS[self.setting][1][imt] + e
        log_median = source - np.log10(rrup + c * 10 ** (mag / 2)) - k * rrup
        if self.setting == "crust":
            sigma = ramp(np.log(np.maximum(rrup, 1)), math.log(20), math.log(30), 0.23, 0.20)
        else:
            sigma = ramp(10**log_median, 25, 50, 0.20, 0.15) if imt == PGV else np.array(0.20)
        site = np.interp(np.log(scenarios["vs30"]), np.log(SITE_VS30), np.log(SITE_FACTORS))
        return LN_10 * log_median + site - (0.0 if imt == PGV else LN_G_CM_S2), LN_10 * sigma


RELATION = Si1999
