"""Tusa and Langer (2016): small earthquakes at Mount Etna."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.base_ten import from_log10
from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts
from gmpe.eurocode8 import GROUND_TYPES, GroundType
from gmpe.imt import Imt
from gmpe.model import Alias, Declaration, Distance, GroundMotionModel, Motion, Range, periods_of


@dataclass(frozen=True)
class Tusa2016(GroundMotionModel):
    """Tusa and Langer (2016), for the volcano's shallow earthquakes and for the deep ones beneath it.

    log10 Y = a + b1 M + b2 M^2 + (c1 + c2 (M - 3.6)) log10 R + c3 (R - 1) + a site term, in cm/s2, with
    R = sqrt(Repi^2 + h^2). It is for a local magnitude of 3 to 4.8, within 100 km. The "simple" forms have no
    b2, c2 or c3. The "hypocentral" one, which is not in the paper, takes Rhypo for sites on the slopes.

    The site term is by Eurocode 8's ground type, from Vs30 unless `site` gives it. There is none for type C,
    so that takes the mean of those for B and D, with a warning. OpenQuake refuses such a site.
    """

    aliases = (
        Alias("TusaLanger2016RepiBA08SE", {"form": "shallow"}),
        Alias("TusaLanger2016RepiBA08DE", {"form": "deep"}),
        Alias("TusaLanger2016RepiSP87SE", {"form": "shallow-simple"}),
        Alias("TusaLanger2016RepiSP87DE", {"form": "deep-simple"}),
        Alias("TusaLanger2016Rhypo", {"form": "hypocentral"}),
    )

    form: Literal["shallow", "deep", "shallow-simple", "deep-simple", "hypocentral"] = "shallow"
    site: GroundType | None = None

    table = table_in("tusa2016.csv", "form")

    @cached_property
    def declaration(self) -> Declaration:
        distance: Distance = "rhypo" if self.form == "hypocentral" else "repi"
        caution = "Tusa and Langer (2016) have no term for 180 to 360 m/s. The mean of types B and D is used"
        return Declaration(
            reference="Tusa and Langer (2016)",
            tectonic_setting="active crust",
            region="Mount Etna",
            distance=distance,
            other_inputs=GROUND_TYPES.inputs(self.site),
            magnitude_scale="ML",
            component="larger horizontal",
            site_condition=GROUND_TYPES.condition(self.site),
            magnitudes=Range(3, 4.8),
            distances_km=Range(0, 100),
            vs30=GROUND_TYPES.vs30(self.site),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
            cautions=(("PGA", caution), ("SA", caution)) if self.site == "C" else (),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site=self.site or GROUND_TYPES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, mag = row_at(imt, self.table), scenarios["mag"]
        r = np.hypot(scenarios[self.declaration.distance], c["h"])
        terms = {"A": 0.0, "B": c["site_b"], "C": (c["site_b"] + c["site_d"]) / 2, "D": c["site_d"]}
        source = c["a"] + (c["b1"] + c["b2"] * mag) * mag + GROUND_TYPES.pick(self.site, scenarios, terms)
        return from_log10(
            imt, source + (c["c1"] + c["c2"] * (mag - 3.6)) * np.log10(r) + c["c3"] * (r - 1), c
        )


RELATION = Tusa2016
