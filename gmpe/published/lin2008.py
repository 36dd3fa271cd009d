"""Lin and Lee (2008): subduction earthquakes in north-eastern Taiwan."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import coefficients, row_at
from gmpe.contexts import Contexts
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range
from gmpe.site_classes import SiteClasses
from gmpe.subduction import TECTONIC_SETTINGS, Setting

Site = Literal["soil", "rock"]
SITES = SiteClasses[Site](("soil", "rock"), (360,), edge_is_stiffer=True)


@dataclass(frozen=True)
class Lin2008(GroundMotionModel):
    """Lin and Lee (2008), for interface and intraslab earthquakes.

    ln Y = C1 + C2 M + C3 ln(Rhypo + C4 exp(C5 M)) + C6 H + C7 ZT in g, where H is the focal depth and ZT is 1
    in a slab. Unless `site` says which, rock is a Vs30 of 360 m/s or more. The ranges are recalled.
    """

    aliases = (
        Alias("LinLee2008SInter", {"setting": "interface"}),
        Alias("LinLee2008SSlab", {"setting": "intraslab"}),
    )

    setting: Setting
    site: Site | None = None

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Lin and Lee (2008)",
            tectonic_setting=TECTONIC_SETTINGS[self.setting],
            region="Taiwan",
            distance="rhypo",
            other_inputs=("hypo_depth", *SITES.inputs(self.site)),
            component="geometric mean",
            site_condition=SITES.condition(self.site),
            magnitudes=Range(4.1, 8.1),
            distances_km=Range(15, 630),
            vs30=SITES.vs30(self.site),
            peaks=("PGA",),
            periods_s=Range(0.01, 5),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site=self.site or SITES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        rows = {site: row_at(imt, coefficients("lin2008.csv", site=site)) for site in SITES.names}
        c = {
            name: SITES.pick(self.site, scenarios, {site: row[name] for site, row in rows.items()})
            for name in rows["rock"]
        }
        mag, level = scenarios["mag"], c["c1"] + c["c7"] * (self.setting == "intraslab")
        path = c["c3"] * np.log(scenarios["rhypo"] + c["c4"] * np.exp(c["c5"] * mag))
        return level + c["c2"] * mag + c["c6"] * scenarios["hypo_depth"] + path, c["sigma"]


RELATION = Lin2008
