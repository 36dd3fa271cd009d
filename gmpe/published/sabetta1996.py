"""Sabetta and Pugliese (1996): Italian earthquakes, as Italy's hazard map of 2004 applies the relation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts
from gmpe.equations import LN_10, dip_slip, ln_hypot, ln_psv_to_g
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, peaks_of, periods_of
from gmpe.site_classes import SiteClasses

Site = Literal["deep-soil", "shallow-soil", "rock"]
SITES = SiteClasses[Site](("deep-soil", "shallow-soil", "rock"), (400, 800), edge_is_stiffer=True)
SURFACE_WAVE_FROM, MECHANISM_FROM = 5.5, 6.0
STRIKE_SLIP, REVERSE, NORMAL = 0.94, 1.15, 0.89


@dataclass(frozen=True)
class Sabetta1996(GroundMotionModel):
    """Sabetta and Pugliese (1996), for Italy, with the changes made for its hazard map of 2004.

    log Y = a + b M - log sqrt(Repi^2 + h^2) + e, for the larger horizontal component, up to 100 km. The
    paper's M, 4.6 to 6.8, is ML for small earthquakes and Ms for large. It is found here from moment
    magnitude, as ML below 5.5 and Ms from there; from Mw 6 the median has a factor for the style of faulting.
    Unless `site` says which, the site classes part at 400 and 800 m/s.
    """

    aliases = (Alias("SabettaPugliese1996"),)

    site: Site | None = None

    table = table_in("sabetta1996.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Sabetta and Pugliese (1996)",
            tectonic_setting="active crust",
            region="Italy",
            distance="repi",
            other_inputs=("rake", *SITES.inputs(self.site)),
            component="larger horizontal",
            site_condition=SITES.condition(self.site),
            magnitudes=Range(4.9, 6.5),
            distances_km=Range(0, 100),
            vs30=SITES.vs30(self.site),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            magnitude_steps=(SURFACE_WAVE_FROM, MECHANISM_FROM),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site=self.site or SITES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        c, mag = row_at(imt, self.table), scenarios["mag"]
        own_mag = np.where(mag < SURFACE_WAVE_FROM, (mag - 1.145) / 0.812, (mag - 1.938) / 0.673)
        reverse, normal = dip_slip(scenarios, 60)
        style = np.where(reverse, REVERSE, np.where(normal, NORMAL, STRIKE_SLIP))
        log_source = c["a"] + c["b"] * own_mag + np.where(mag >= MECHANISM_FROM, np.log10(style), 0)
        level = LN_10 * (log_source + SITES.pick(self.site, scenarios, {"rock": 0, **c})) + ln_psv_to_g(c)
        return level - ln_hypot(scenarios, "repi", c["h"]), np.array(LN_10 * c["sigma"])


RELATION = Sabetta1996
