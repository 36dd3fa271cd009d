"""Akkar and Bommer (2010): shallow crustal earthquakes in Europe, the Mediterranean and the Middle East."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe import four_seconds
from gmpe.base_ten import from_log10
from gmpe.coefficients import Row, coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.equations import LN_10, flag, ln_hypot, weighted_sum
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of
from gmpe.site_classes import SiteClasses

Site = Literal["soft-soil", "stiff-soil", "rock"]
# Stiff soil includes both 360 and 750 m/s.
SITES = SiteClasses[Site](("soft-soil", "stiff-soil", "rock"), (float(np.nextafter(360, 0)), 750))


@dataclass(frozen=True)
class Akkar2010(GroundMotionModel):
    """Akkar and Bommer (2010), for Europe, the Mediterranean and the Middle East.

    log10 Y = b1 + b2 M + b3 M^2 + (b4 + b5 M) log10 sqrt(Rjb^2 + b6^2) + b7 Ss + b8 Sa + b9 FN + b10 FR, in
    cm/s2 or cm/s, for M 5 to 7.6 and up to 100 km. FN and FR are for rakes within 45 degrees of -90 and 90.
    Unless `site` says which, soft soil (Ss) is below 360 m/s, stiff soil (Sa) reaches 750 m/s, and rock is
    above. The paper ends at 3 s, and `as_openquake` adds OpenQuake's extension to 4 s.
    """

    aliases = (Alias("AkkarBommer2010", {"as_openquake": True}),)

    site: Site | None = None
    as_openquake: bool = False

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        table = coefficients("akkar2010.csv")
        return four_seconds.extended_table(table) if self.as_openquake else table

    @cached_property
    def declaration(self) -> Declaration:
        reference = "Akkar and Bommer (2010)"
        return Declaration(
            reference=reference,
            tectonic_setting="active crust",
            region="Europe and the Middle East",
            distance="rjb",
            other_inputs=("rake", *SITES.inputs(self.site)),
            component="geometric mean",
            site_condition=SITES.condition(self.site),
            magnitudes=Range(5, 7.6),
            distances_km=Range(0, 100),
            vs30=SITES.vs30(self.site),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            caution_beyond_s=four_seconds.caution(reference) if self.as_openquake else None,
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site=self.site or SITES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s = row_at(imt, self.table), scenarios
        site = SITES.pick(self.site, s, {"soft-soil": c["b7"], "stiff-soil": c["b8"], "rock": 0})
        path = (c["b4"] + c["b5"] * s["mag"]) / LN_10 * ln_hypot(s, "rjb", c["b6"])
        motion = from_log10(imt, weighted_sum(c, _source_terms(s), c["b1"]) + site + path, c)
        return four_seconds.extended_motion(imt, motion, 0.8)


@once
def _source_terms(s: Contexts) -> dict[str, Floats]:
    mag, rake = s["mag"], s["rake"]
    normal, reverse = (flag(np.abs(rake - pure) <= 45, rake) for pure in (-90, 90))
    return {"b2": mag, "b3": mag**2, "b9": normal, "b10": reverse}


RELATION = Akkar2010
