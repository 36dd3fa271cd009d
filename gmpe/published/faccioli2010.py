"""Faccioli, Bianchini and Villani (2010), and the relation of Cauzzi and Faccioli (2008) that it revises."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.base_ten import from_log10
from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts
from gmpe.eurocode8 import GROUND_TYPES, GroundType
from gmpe.imt import PGA, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

NEAREST_KM = 15.0


@dataclass(frozen=True)
class Faccioli2010(GroundMotionModel):
    """Faccioli et al. (2010), for active crust, from digital records that are mostly Japanese.

    log10 Y = a1 + a2 M + a3 log10 R + terms for the style of faulting and for Eurocode 8's ground type, with
    R = Rrup + a4 10^(a5 M). Y is PGA, or the spectral displacement from which SA follows. The `edition` of
    2008 has R = Rhypo, held at 15 km. The ranges are recalled.
    """

    aliases = (
        Alias("FaccioliEtAl2010", {"edition": "2010"}),
        Alias("CauzziFaccioli2008", {"edition": "2008"}),
    )

    edition: Literal["2010", "2008"] = "2010"
    site: GroundType | None = None

    table = table_in("faccioli2010.csv", "edition")

    @cached_property
    def declaration(self) -> Declaration:
        is_first = self.edition == "2008"
        return Declaration(
            reference="Cauzzi and Faccioli (2008)" if is_first else "Faccioli et al. (2010)",
            tectonic_setting="active crust",
            region="worldwide",
            distance="rhypo" if is_first else "rrup",
            other_inputs=("rake", *GROUND_TYPES.inputs(self.site)),
            component="geometric mean",
            site_condition=GROUND_TYPES.condition(self.site),
            magnitudes=Range(5, 7.2) if is_first else Range(4.5, 7.6),
            distances_km=Range(NEAREST_KM, 150) if is_first else Range(0, 200),
            vs30=GROUND_TYPES.vs30(self.site),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            outside_distances="the motion at 15 km is used nearer, and " * is_first
            + "the equation is extrapolated",
            distance_steps_km=(NEAREST_KM,) if is_first else (),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site=self.site or GROUND_TYPES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, mag, rake = row_at(imt, self.table), scenarios["mag"], scenarios["rake"]
        if self.edition == "2008":
            r = np.maximum(scenarios["rhypo"], NEAREST_KM)
        else:
            r = scenarios["rrup"] + c["a4"] * 10 ** (c["a5"] * mag)
        styles = [(rake > -120) & (rake <= -60), (rake > 30) & (rake <= 150)]
        style = np.select(styles, [c["normal"], c["reverse"]], c["strike_slip"])
        terms = {"A": 0.0, "B": c["site_b"], "C": c["site_c"], "D": c["site_d"]}
        # PGA is in m/s2, and the spectrum is of displacement in cm.
        to_cm = 2 * math.log10(2 * math.pi / imt.period_s) if imt.period_s else 2.0 * (imt == PGA)
        level = c["a1"] + to_cm + GROUND_TYPES.pick(self.site, scenarios, terms)
        return from_log10(imt, level + c["a2"] * mag + style + c["a3"] * np.log10(r), c)


RELATION = Faccioli2010
