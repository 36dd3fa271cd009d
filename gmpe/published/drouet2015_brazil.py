"""Drouet (2015, unpublished): Brazil, simulated by the method of Drouet and Cotton (2015)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts
from gmpe.equations import SMALLEST_KM
from gmpe.imt import LN_G_CM_S2, PGV, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of


@dataclass(frozen=True)
class Drouet2015Brazil(GroundMotionModel):
    """Drouet (2015), for rock in Brazil. Australia's national model uses it too.

    ln Y = c1 + c2 (M - 8) + c3 (M - 8)^2 + (c4 + c5 M) ln sqrt(Rjb^2 + h^2) + gamma Rjb in m/s2, where the
    `depth` h is a fitted coefficient or that of the hypocentre. It is unpublished, so the ranges are those
    recalled for Drouet and Cotton (2015): M 3 to 8 and up to 250 km.
    """

    aliases = (
        Alias("DrouetBrazil2015", {"depth": "fitted"}),
        Alias("DrouetBrazil2015withDepth", {"depth": "hypocentral"}),
    )

    depth: Literal["fitted", "hypocentral"] = "fitted"

    table = table_in("drouet2015_brazil.csv", "depth")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Drouet (2015)",
            distance="rjb",
            other_inputs=("hypo_depth",) if self.depth == "hypocentral" else (),
            component="geometric mean",
            tectonic_setting="stable crust",
            region="Brazil",
            site_condition="rock",
            magnitudes=Range(3, 8),
            distances_km=Range(0, 250),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, mag, rjb = row_at(imt, self.table), scenarios["mag"], scenarios["rjb"]
        depth_km = c["h"] if self.depth == "fitted" else np.maximum(scenarios["hypo_depth"], SMALLEST_KM)
        from_metres = math.log(100) - (0 if imt == PGV else LN_G_CM_S2)
        source = c["c1"] + from_metres + (c["c2"] + c["c3"] * (mag - 8)) * (mag - 8)
        path = (c["c4"] + c["c5"] * mag) / 2 * np.log(rjb**2 + depth_km**2) + c["gamma"] * rjb
        return Motion.from_parts(source + path, np.array(c["tau"]), np.array(c["phi"]))


RELATION = Drouet2015Brazil
