"""Spudich et al. (1996), Sea96: earthquakes in extensional regions, from worldwide data."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from gmpe.coefficients import Row, from_rows, table_in
from gmpe.contexts import Contexts
from gmpe.equations import (
    LN_10,
    ln_hypot,
    ln_psv_to_g,
)
from gmpe.extensional import SITES, Site
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Range, periods_of

SIGMA3 = (
    "Sea96's scatter between components is as printed. It follows Boore et al. (1993), whose own was later "
    "found too large by sqrt(2), so the total sigma may be up to 5% too high"
)


@dataclass(frozen=True)
class Sea1996(GroundMotionModel):
    """Spudich et al. (1996), Sea96, for rock and soil in extensional regions.

    log Y = b1 + b2 (M - 6) + b3 (M - 6)^2 + b5 log sqrt(Rjb^2 + h^2) + b6 on soil (Eq. B1), for M 5 to 7.7
    and up to 100 km. Unless `site` says which, rock is a Vs30 from 440 m/s. Its authors forbid applying
    Table 9's corrections to this relation, which was fitted to the same records. The two components
    differ only in sigma: the random horizontal adds sigma3, the scatter between components, to phi.
    """

    site: Site | None = None
    component: Literal["geometric mean", "random horizontal"] = "geometric mean"

    table = table_in("sea1996.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Spudich et al. (1996)",
            tectonic_setting="active crust",
            region="worldwide",
            distance="rjb",
            other_inputs=SITES.inputs(self.site),
            component=self.component,
            site_condition=SITES.condition(self.site),
            magnitudes=Range(5, 7.7),
            distances_km=Range(0, 100),
            vs30=SITES.vs30(self.site),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
            cautions=(("PGA", SIGMA3), ("SA", SIGMA3)) if self.component == "random horizontal" else (),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site=self.site or SITES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        excess, soil = scenarios["mag"] - 6, SITES.pick(self.site, scenarios, {"soil": 1, "rock": 0})

        def equation(c: Row) -> tuple[Floats, float, float, float]:
            level = LN_10 * (c["b1"] + c["b2"] * excess + c["b3"] * excess**2 + c["b6"] * soil)
            ln_median = level + ln_psv_to_g(c) + c["b5"] * ln_hypot(scenarios, "rjb", c["h"])
            between_components = c["sigma3"] if self.component == "random horizontal" else 0.0
            tau, phi = LN_10 * c["sigma2"], LN_10 * math.hypot(c["sigma1"], between_components)
            return ln_median, math.hypot(tau, phi), tau, phi

        return from_rows(imt, self.table, equation)


RELATION = Sea1996
