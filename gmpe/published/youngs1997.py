"""Youngs, Chiou, Silva and Humphrey (1997): subduction earthquakes, from worldwide data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe import four_seconds
from gmpe.coefficients import Row, coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, periods_of
from gmpe.site_classes import SiteClasses
from gmpe.subduction import TECTONIC_SETTINGS, Setting

Site = Literal["soil", "rock"]
SITES = SiteClasses[Site](("soil", "rock"), (760,), edge_is_stiffer=True)
CONSTANT_SIGMA_FROM_MAGNITUDE, USGS_DEPTH_KM = 8.0, 20.0
# The Geological Survey of Canada's factor for firm ground, and the ln shift of its outer branches.
FIRM_GROUND = math.log(1.162)
GSC_SHIFTS = {"lower": FIRM_GROUND - 0.7, "best": FIRM_GROUND, "upper": FIRM_GROUND + 0.7}
INTERFACE, SLAB = ({"setting": setting, "as_openquake": True} for setting in TECTONIC_SETTINGS)


@dataclass(frozen=True)
class Youngs1997(GroundMotionModel):
    """Youngs et al. (1997), for interface and intraslab earthquakes.

    On rock, ln Y = 0.2418 + 1.414 M + C1 + C2 (10 - M)^3 + C3 ln(Rrup + 1.7818 exp(0.554 M)) + 0.00607 H +
    0.3846 ZT, where H is the focal depth and ZT is 1 in a slab. Soil has other constants. Sigma is C4 + C5 M
    up to M 8. It is for M 5 and above, from 10 to 500 km. Unless `site` says which, rock is a Vs30 of
    760 m/s or more. Rock ends at 3 s, and `as_openquake` adds OpenQuake's extension to 4 s. `fixed_depth`
    holds H at 20 km, as in the USGS's 2008 maps. `gsc_branch` is a branch of Canada's 2010 model: 1.162
    times the median, and 0.7 lower or higher in ln.
    """

    aliases = (
        Alias("YoungsEtAl1997SInter", INTERFACE),
        Alias("YoungsEtAl1997SInterNSHMP2008", INTERFACE | {"fixed_depth": True}),
        Alias("YoungsEtAl1997SSlab", SLAB),
        Alias("YoungsEtAl1997GSCSSlabBest", SLAB | {"gsc_branch": "best"}),
        Alias("YoungsEtAl1997GSCSSlabLowerLimit", SLAB | {"gsc_branch": "lower"}),
        Alias("YoungsEtAl1997GSCSSlabUpperLimit", SLAB | {"gsc_branch": "upper"}),
    )

    setting: Setting
    site: Site | None = None
    fixed_depth: bool = False
    gsc_branch: Literal["lower", "best", "upper"] | None = None
    as_openquake: bool = False

    @cached_property
    def tables(self) -> Mapping[Site, Mapping[Imt, Row]]:
        rock, soil = (coefficients("youngs1997.csv", site=site) for site in ("rock", "soil"))
        return {"rock": four_seconds.extended_table(rock) if self.as_openquake else rock, "soil": soil}

    @cached_property
    def declaration(self) -> Declaration:
        reference, is_extended = "Youngs et al. (1997)", self.as_openquake and self.site != "soil"
        return Declaration(
            reference=reference,
            tectonic_setting=TECTONIC_SETTINGS[self.setting],
            region="worldwide",
            distance="rrup",
            other_inputs=(*(() if self.fixed_depth else ("hypo_depth",)), *SITES.inputs(self.site)),
            component="geometric mean",
            site_condition=SITES.condition(self.site),
            magnitudes=Range(5, 9),
            distances_km=Range(10, 500),
            vs30=SITES.vs30(self.site),
            peaks=("PGA",),
            periods_s=periods_of(self.tables[self.site or "rock"]),
            magnitude_steps=(CONSTANT_SIGMA_FROM_MAGNITUDE,),
            caution_beyond_s=four_seconds.caution(f"on rock, {reference}") if is_extended else None,
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site=self.site or SITES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        is_rock = SITES.pick(self.site, scenarios, {"rock": 1, "soil": 0})
        if is_rock.all() or not is_rock.any():
            return self._on("rock" if is_rock.all() else "soil", imt, scenarios)
        rock, soil = self._on("rock", imt, scenarios), self._on("soil", imt, scenarios)
        return np.where(is_rock, rock.ln_median, soil.ln_median), np.where(is_rock, rock.sigma, soil.sigma)

    def _on(self, site: Site, imt: Imt, s: Contexts) -> Motion:
        c, mag = row_at(imt, self.tables[site]), s["mag"]
        depth_km = USGS_DEPTH_KM if self.fixed_depth else s["hypo_depth"]
        level = c["constant"] + c["c1"] + c["slab"] * (self.setting == "intraslab")
        source = level + c["magnitude"] * mag + c["c2"] * (10 - mag) ** 3 + c["depth"] * depth_km
        path = c["c3"] * _ln_distance(s, c["near"], c["near_magnitude"])
        motion = Motion(source + path, c["c4"] + c["c5"] * np.minimum(mag, CONSTANT_SIGMA_FROM_MAGNITUDE))
        if site == "rock":
            motion = four_seconds.extended_motion(imt, motion, 0.399)
        return motion.shifted(GSC_SHIFTS[self.gsc_branch]) if self.gsc_branch else motion


@once
def _ln_distance(s: Contexts, near_km: float, growth: float) -> Floats:
    return np.log(s["rrup"] + near_km * np.exp(growth * s["mag"]))


RELATION = Youngs1997
