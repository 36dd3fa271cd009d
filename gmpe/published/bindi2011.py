"""Bindi et al. (2011), known as ITA10: shallow crustal earthquakes, from Italy's strong-motion data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.base_ten import from_log10
from gmpe.bindi_form import HINGE_MAGNITUDE, faulting, source_and_path
from gmpe.coefficients import Row, coefficients, row_at, table_in
from gmpe.contexts import Contexts
from gmpe.eurocode8 import GROUND_TYPES
from gmpe.imt import Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

BRANCH_SIGNS = {"lower": -1, "upper": 1}


@dataclass(frozen=True)
class Bindi2011(GroundMotionModel):
    """Bindi et al. (2011), for Italy.

    log10 Y = e1 + FM + (c1 + c2 (M - 5)) log10 R - c3 (R - 1) + terms for the ground type and the style of
    faulting, in cm/s2 or cm/s, with R = sqrt(Rjb^2 + h^2). FM is quadratic up to M 6.75 and constant above.
    It is for M 4 to 6.9 and up to 200 km. Unless `site` gives the ground type of Eurocode 8, types D to A
    part at 180, 360 and 800 m/s. `branch` moves the median to an outer branch of Italy's 2019 backbone model.
    The paper ends at 2 s, and the coefficients of longer periods are OpenQuake's.
    """

    aliases = (
        Alias("BindiEtAl2011", {"branch": "central"}),
        Alias("BindiEtAl2011Ita19Low", {"branch": "lower"}),
        Alias("BindiEtAl2011Ita19Upp", {"branch": "upper"}),
    )

    site: Literal["A", "B", "C", "D", "E"] | None = None
    branch: Literal["central", "lower", "upper"] = "central"

    table = table_in("bindi2011.csv")

    @property
    def _shifts(self) -> Mapping[Imt, Row]:
        return coefficients("bindi2011-branches.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Bindi et al. (2011)",
            tectonic_setting="active crust",
            region="Italy",
            distance="rjb",
            other_inputs=("rake",) if self.site else ("rake", "vs30"),
            component="geometric mean",
            site_condition=f"Eurocode 8 ground type {self.site or GROUND_TYPES.condition(None)}",
            magnitudes=Range(4, 6.9),
            distances_km=Range(0, 200),
            vs30=None if self.site == "E" else GROUND_TYPES.vs30(self.site),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table if self.branch == "central" else self._shifts),
            magnitude_steps=(HINGE_MAGNITUDE,),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site=self.site or GROUND_TYPES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s = row_at(imt, self.table), scenarios
        site = np.array(c["E"]) if self.site == "E" else GROUND_TYPES.pick(self.site, s, c)
        motion = from_log10(imt, source_and_path(c, s, "rjb", 5.0) + faulting(c, s) + site, c)
        if self.branch == "central":
            return motion
        shift, mag = row_at(imt, self._shifts), s["mag"]
        return motion.shifted(
            BRANCH_SIGNS[self.branch] * (shift["c"] + mag * (shift["b"] + shift["a"] * mag))
        )


RELATION = Bindi2011
