"""Zhao et al. (2006): crustal, interface and intraslab earthquakes, from Japan's strong-motion data."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts
from gmpe.equations import dip_slip, ln_distance
from gmpe.imt import LN_G_CM_S2, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, TectonicSetting, periods_of
from gmpe.site_classes import SiteClasses

Site = Literal["soft-soil", "medium-soil", "hard-soil", "rock", "hard-rock"]
SITES = SiteClasses[Site](
    ("soft-soil", "medium-soil", "hard-soil", "rock", "hard-rock"), (200, 300, 600, 1100)
)
# The slab's term in ln R has no value at zero.
NEAREST_SLAB_KM = 0.1
TECTONIC_SETTINGS: dict[str, TectonicSetting] = {
    "crustal": "active crust",
    "interface": "subduction interface",
    "intraslab": "subduction intraslab",
}


@dataclass(frozen=True)
class Zhao2006(GroundMotionModel):
    """Zhao et al. (2006), for crustal, interface and intraslab earthquakes.

    ln Y = a M + b R - ln(R + c exp(d M)) + e (h - 15) + FR + S + SSL ln R + Ck + P (M - Mc) + Q (M - Mc)^2 +
    W in cm/s2 (Eqs. 1 and 5), with R the rupture distance and the focal depth h held within 15 to 125 km,
    for M 5 to 8.3 and up to 300 km. FR is for crustal rakes of 45 to 135 degrees. Unless `site` says which,
    the five site classes part at 200, 300, 600 and 1100 m/s.
    """

    aliases = (
        Alias("ZhaoEtAl2006Asc", {"setting": "crustal"}),
        Alias("ZhaoEtAl2006SInter", {"setting": "interface"}),
        Alias("ZhaoEtAl2006SSlab", {"setting": "intraslab"}),
    )

    setting: Literal["crustal", "interface", "intraslab"]
    site: Site | None = None

    table = table_in("zhao2006.csv", "setting")

    @cached_property
    def declaration(self) -> Declaration:
        rupture = ("rake", "hypo_depth") if self.setting == "crustal" else ("hypo_depth",)
        return Declaration(
            reference="Zhao et al. (2006)",
            tectonic_setting=TECTONIC_SETTINGS[self.setting],
            region="Japan",
            distance="rrup",
            other_inputs=(*rupture, *SITES.inputs(self.site)),
            component="geometric mean",
            site_condition=SITES.condition(self.site),
            magnitudes=Range(5, 8.3),
            distances_km=Range(0, 300),
            vs30=SITES.vs30(self.site),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site=self.site or SITES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s = row_at(imt, self.table), scenarios
        mag, rrup, excess = s["mag"], s["rrup"], s["mag"] - c["mc"]
        source = c["a"] * mag + c["p"] * excess + c["q"] * excess**2 + c["w"] + c["s"] - LN_G_CM_S2
        source = source + c["e"] * (np.clip(s["hypo_depth"], 15, 125) - 15)
        path = c["b"] * rrup - np.log(rrup + c["c"] * np.exp(c["d"] * mag))
        if self.setting == "crustal":
            source = source + c["reverse"] * dip_slip(s, 45)[0]
        elif self.setting == "intraslab":
            path = path + c["ssl"] * ln_distance(s, "rrup", 0.0, NEAREST_SLAB_KM)
        ln_median = source + SITES.pick(self.site, s, c) + path
        return Motion(ln_median, np.hypot(c["tau"], c["phi"]), lambda: (c["tau"], c["phi"]))


RELATION = Zhao2006
