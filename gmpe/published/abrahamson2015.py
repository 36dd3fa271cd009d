"""Abrahamson, Gregor and Addo (2015), the BC Hydro model: subduction earthquakes, from worldwide data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, coefficients, row_at
from gmpe.equations import Scenarios, soil_softening
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, periods_of

C, N, ROCK_VS30, BREAK_MAGNITUDE = 1.88, 1.18, 1000.0, 7.8
# The shift of the break in magnitude scaling: by period on an interface, and one value in a slab.
SHIFT_PERIODS_S, INTERFACE_SHIFTS, SLAB_SHIFT = (0.3, 0.5, 1, 2, 3), (0.2, 0.1, 0, -0.1, -0.2), -0.3
BRANCH_SHIFTS = {"central": 0.0, "low": -0.2, "high": 0.2}


@dataclass(frozen=True)
class Abrahamson2015(GroundMotionModel):
    """Abrahamson, Gregor and Addo (2015), BC Hydro's model for interface and intraslab earthquakes.

    ln Y = theta1 + f(M) + (theta2 + 0.1 (M - 7.8)) ln(R + 10 exp(0.4 (M - 6))) + theta6 R + terms for the
    slab, its depth, the backarc and the site. R is Rrup for an interface (M 6 to 9) and Rhypo for a slab
    (M 5 to 8), up to 300 km. `magnitude_break` moves the break in f(M) by 0.2 either way.
    """

    aliases = (
        Alias("AbrahamsonEtAl2015SInter", {"setting": "interface", "magnitude_break": "central"}),
        Alias("AbrahamsonEtAl2015SInterHigh", {"setting": "interface", "magnitude_break": "high"}),
        Alias("AbrahamsonEtAl2015SInterLow", {"setting": "interface", "magnitude_break": "low"}),
        Alias("AbrahamsonEtAl2015SSlab", {"setting": "intraslab", "magnitude_break": "central"}),
        Alias("AbrahamsonEtAl2015SSlabHigh", {"setting": "intraslab", "magnitude_break": "high"}),
        Alias("AbrahamsonEtAl2015SSlabLow", {"setting": "intraslab", "magnitude_break": "low"}),
    )

    setting: Literal["interface", "intraslab"]
    magnitude_break: Literal["central", "low", "high"] = "central"
    single_station: bool = False

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        return coefficients("abrahamson2015.csv")

    @cached_property
    def declaration(self) -> Declaration:
        slab = self.setting == "intraslab"
        return Declaration(
            reference="Abrahamson, Gregor and Addo (2015)",
            distance="rhypo" if slab else "rrup",
            other_inputs=("hypo_depth", "vs30", "backarc") if slab else ("vs30", "backarc"),
            component="geometric mean",
            site_condition="any site, by Vs30",
            magnitudes=Range(5, 8) if slab else Range(6, 9),
            distances_km=Range(0, 300),
            vs30=Range(150, 1500),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Scenarios) -> tuple[Floats, Floats]:
        c, pga, vs30 = row_at(imt, self.table), self.table[PGA], scenarios["vs30"]

        def on_rock() -> Floats:
            site = (pga["theta12"] + pga["b"] * N) * math.log(ROCK_VS30 / pga["vlin"])
            return np.exp(self._source_and_path(pga, scenarios) + site)

        # At some periods Vlin is above the highest Vs30 that counts, so linearity goes by the site's own.
        ratio, linear = np.minimum(vs30, ROCK_VS30) / c["vlin"], vs30 >= c["vlin"]
        softening = soil_softening(np.where(linear, 1, ratio), on_rock, C, N)[0]
        site = (c["theta12"] + c["b"] * N * linear) * np.log(ratio) + c["b"] * softening
        sigma = c["sigma_single_station" if self.single_station else "sigma"]
        return self._source_and_path(c, scenarios) + site, np.array(sigma)

    def _source_and_path(self, c: Row, s: Scenarios) -> Floats:
        mag, r = s["mag"], s[self.declaration.distance]
        source: Floats = c["theta1"] + c["theta13"] * (10 - mag) ** 2
        spreading = c["theta2"] + 0.1 * (mag - BREAK_MAGNITUDE)
        if self.setting == "intraslab":
            shift, (constant, slope, nearest_km) = SLAB_SHIFT, (c["theta7"], c["theta8"], 85)
            source = source + c["theta10"] + c["theta11"] * (np.minimum(s["hypo_depth"], 120) - 60)
            spreading = spreading + c["theta14"]
        else:
            ln_period = math.log(max(c["period_s"], SHIFT_PERIODS_S[0]))
            shift = float(np.interp(ln_period, np.log(SHIFT_PERIODS_S), INTERFACE_SHIFTS))
            constant, slope, nearest_km = c["theta15"], c["theta16"], 100
        source = source + 0.9 * np.minimum(mag - BREAK_MAGNITUDE, shift + BRANCH_SHIFTS[self.magnitude_break])
        path = spreading * np.log(r + 10 * np.exp(0.4 * (mag - 6))) + c["theta6"] * r
        if np.any(s["backarc"]):
            path = path + s["backarc"] * (constant + slope * np.log(np.maximum(r, nearest_km) / 40))
        return source + path


RELATION = Abrahamson2015
