"""Atkinson and Boore (2006): eastern North America, from stochastic simulations of finite faults."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.equations import (
    LN_10,
    ln_distance,
    ramp,
)
from gmpe.imt import LN_G_CM_S2, PGA, PGV, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, peaks_of, periods_of

HARD_ROCK_VS30, BC_VS30, SIGMA_LOG10 = 2000.0, 760.0, 0.30
USUAL_STRESS_BAR, STRESSES_BAR = 140.0, Range(35, 560)
NEAREST_KM = 1.0


@dataclass(frozen=True)
class Ab2006(GroundMotionModel):
    """Atkinson and Boore (2006), for hard rock and soil in eastern North America.

    log Y = c1 + c2 M + c3 M^2 + (c4 + c5 M) f1 + (c6 + c7 M) f2 + (c8 + c9 M) f0 + c10 Rrup + S in cm/s2,
    where f0 to f2 bend at 10, 70 and 140 km (Eq. 5), for M 3.5 to 8 and 1 to 1000 km. A Vs30 from 2000 m/s
    takes the coefficients for hard rock; a lower one those for 760 m/s, with the soil term S of Boore and
    Atkinson (2008). Eq. 6 adjusts the median for a stress other than 140 bars.
    """

    aliases = (Alias("AtkinsonBoore2006", {"stress_bar": USUAL_STRESS_BAR}),)

    site: Literal["hard-rock"] | None = None
    stress_bar: float = USUAL_STRESS_BAR

    def __post_init__(self) -> None:
        if not STRESSES_BAR.covers(self.stress_bar, self.stress_bar):
            raise ValueError(f"stress_bar = {self.stress_bar:g} is out of range. Give {STRESSES_BAR}")

    @cached_property
    def declaration(self) -> Declaration:
        table = coefficients("ab2006.csv", part="hard-rock")
        return Declaration(
            reference="Atkinson and Boore (2006)",
            tectonic_setting="stable crust",
            region="eastern North America",
            distance="rrup",
            other_inputs=() if self.site else ("vs30",),
            component="geometric mean",
            site_condition="hard rock" if self.site else "any site, by Vs30",
            magnitudes=Range(3.5, 8),
            distances_km=Range(NEAREST_KM, 1000),
            vs30=Range(HARD_ROCK_VS30 if self.site else 180, math.inf),
            peaks=peaks_of(table),
            periods_s=periods_of(table),
            outside_distances="the motion at 1 km is used nearer, and the equation is extrapolated farther",
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site="hard-rock") if vs30 >= HARD_ROCK_VS30 else self

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        hard = True if self.site else scenarios["vs30"] >= HARD_ROCK_VS30
        if np.all(hard):
            ln_median = self._on_rock("hard-rock", imt, scenarios)
        else:
            soil = _soil(_row("soil", imt), scenarios["vs30"], self._on_rock("bc", PGA, scenarios))
            ln_median = self._on_rock("bc", imt, scenarios) + soil
            if np.any(hard):
                ln_median = np.where(hard, self._on_rock("hard-rock", imt, scenarios), ln_median)
        return ln_median, np.array(SIGMA_LOG10 * LN_10)

    @once
    def _on_rock(self, part: str, imt: Imt, s: Contexts) -> Floats:
        c, k, mag, rrup = _row(part, imt), _row("stress", imt), s["mag"], np.maximum(s["rrup"], NEAREST_KM)
        per_doubling = 0.05 + k["delta"] * ramp(mag, k["m1"], k["mh"])
        source = c["c1"] + c["c2"] * mag + c["c3"] * mag**2
        source = source + per_doubling * math.log2(self.stress_bar / USUAL_STRESS_BAR)
        log_r = ln_distance(s, "rrup", 0.0, NEAREST_KM) / LN_10
        path = (
            (c["c4"] + c["c5"] * mag) * np.minimum(log_r, math.log10(70))
            + (c["c6"] + c["c7"] * mag) * np.maximum(log_r - math.log10(140), 0)
            + (c["c8"] + c["c9"] * mag) * np.maximum(1 - log_r, 0)
            + c["c10"] * rrup
        )
        return LN_10 * (source + path) - (0 if imt == PGV else LN_G_CM_S2)


def _row(part: str, imt: Imt) -> Row:
    return row_at(imt, coefficients("ab2006.csv", part=part))


def _soil(c: Row, vs30: Floats, ln_pga_bc: Floats) -> Floats:
    """S in ln. Its nonlinear part is level to 0.03 g, straight in ln PGA from 0.09 g, and cubic between."""
    slope = np.interp(np.log(vs30), np.log([180, 300, BC_VS30]), [c["b1"], c["b2"], 0])
    span, rise = math.log(0.09 / 0.03), math.log(0.09 / 0.06)
    x = ramp(ln_pga_bc, math.log(0.03), math.log(0.09))
    bend = x**2 * (3 * rise - span - (2 * rise - span) * x)
    shaking = math.log(0.06 / 0.1) + bend + np.maximum(ln_pga_bc - math.log(0.09), 0)
    return c["blin"] * np.log(vs30 / BC_VS30) + slope * shaking


RELATION = Ab2006
