"""Atkinson and Boore (1995): eastern North America, from a stochastic model with a two-corner source."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe import tabulated
from gmpe.coefficients import Row, from_rows, shipped_rows, table_in
from gmpe.contexts import Contexts
from gmpe.equations import (
    LN_10,
    ln_distance,
)
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Range, periods_of

NEAREST_KM = 10.0
# Second-hand, from EQRM. PGA has the value of the shortest period.
SIGMA_PERIODS_S, SIGMAS = (0.1, 0.2, 0.5), (0.622, 0.599, 0.553)


@dataclass(frozen=True)
class Ab1995(GroundMotionModel):
    """Atkinson and Boore (1995), for hard rock or the B/C boundary in eastern North America.

    On hard rock it is the paper's equation, ln Y = c1 + c2 (M - 6) + c3 (M - 6)^2 - ln R - c4 R, for M 4 to
    7.25 and hypocentral distances of 10 to 500 km. That equation is meant for hazard, and is too high for
    small, distant earthquakes. On "bc" it is the USGS's table of the model itself, for M 4.4 to 8.2 and 10 to
    1000 km.
    """

    site: Literal["hard-rock", "bc"] = "hard-rock"

    table = table_in("ab1995.csv")

    @cached_property
    def declaration(self) -> Declaration:
        declared = Declaration(
            reference="Atkinson and Boore (1995)",
            tectonic_setting="stable crust",
            region="eastern North America",
            distance="rhypo",
            component="random horizontal",
            site_condition="hard rock",
            magnitudes=Range(4, 7.25),
            distances_km=Range(NEAREST_KM, 500),
            vs30=Range(2000, math.inf),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
            outside_distances="the motion at 10 km is used nearer, and the equation is extrapolated farther",
            distance_steps_km=(NEAREST_KM,),
        )
        if self.site == "hard-rock":
            return declared
        return replace(
            declared,
            site_condition="the B/C boundary (760 m/s)",
            magnitudes=Range(4.4, 8.2),
            distances_km=Range(NEAREST_KM, 1000),
            vs30=Range(650, 900),
            periods_s=Range(0.1, 2),
            outside_magnitudes=tabulated.OUTSIDE_MAGNITUDES,
            outside_distances=tabulated.OUTSIDE_DISTANCES,
            magnitude_steps=(8.2,),
            distance_steps_km=(NEAREST_KM, 1000),
        )

    @cached_property
    def _on_bc(self) -> GroundMotionModel:
        rows = shipped_rows("gmpe.published", "ab1995-bc.csv")
        imts = tuple(Imt.parse(name) for name in dict.fromkeys(row["imt"] for row in rows))
        cells = np.array([list(row.values())[1:] for row in rows], dtype=float)
        cells = cells.reshape(len(imts), -1, cells.shape[1])
        distances_km, ln_median = 10 ** np.array(list(rows[0])[2:], dtype=float), LN_10 * cells[..., 1:]
        axes = imts, cells[0, :, 0], distances_km
        return tabulated.Tabulated(self.declaration, *axes, ln_median, np.zeros_like(ln_median))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        sigma = np.interp(math.log(max(imt.period_s, SIGMA_PERIODS_S[0])), np.log(SIGMA_PERIODS_S), SIGMAS)
        if self.site == "bc":
            return self._on_bc._evaluate(imt, scenarios)[0], np.array(sigma)
        excess, r = scenarios["mag"] - 6, np.maximum(scenarios["rhypo"], NEAREST_KM)
        ln_r = ln_distance(scenarios, "rhypo", 0.0, NEAREST_KM)

        def equation(c: Row) -> tuple[Floats, float]:
            return c["c1"] + c["c2"] * excess + c["c3"] * excess**2 - ln_r - c["c4"] * r, float(sigma)

        return from_rows(imt, self.table, equation)


RELATION = Ab1995
