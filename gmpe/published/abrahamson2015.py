"""Abrahamson, Gregor and Addo (2015), the BC Hydro model: subduction earthquakes, from worldwide data."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import (
    flag,
    soil_response,
    weighted_sum,
)
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, periods_of

C, N, ROCK_VS30, BREAK_MAGNITUDE = 1.88, 1.18, 1000.0, 7.8
# The shift of the break in magnitude scaling: by period on an interface, and one value in a slab.
SHIFT_PERIODS_S, INTERFACE_SHIFTS, SLAB_SHIFT = (0.3, 0.5, 1, 2, 3), (0.2, 0.1, 0, -0.1, -0.2), -0.3
# The same at every period. The single-station sigma has the same tau, and a smaller phi.
TAU, PHI = 0.43, 0.60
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

    takes_float32 = True
    table = table_in("abrahamson2015.csv")

    @cached_property
    def declaration(self) -> Declaration:
        slab = self.setting == "intraslab"
        return Declaration(
            reference="Abrahamson, Gregor and Addo (2015)",
            tectonic_setting="subduction intraslab" if slab else "subduction interface",
            region="worldwide",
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

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s, vs30 = row_at(imt, self.table), scenarios, scenarios["vs30"]
        # At some periods Vlin is above the highest Vs30 that counts, so linearity goes by the site's own.
        ratio, is_linear = np.minimum(vs30, ROCK_VS30) / c["vlin"], vs30 >= c["vlin"]
        linear = (c["theta12"] + c["b"] * N * flag(is_linear, vs30)) * np.log(ratio)
        soft_ratio = np.where(is_linear, 1, ratio)
        site, _ = soil_response(linear, soft_ratio, lambda: self._pga_on_rock(s), c["b"], C, N)
        sigma = c["sigma_single_station" if self.single_station else "sigma"]
        phi = math.sqrt(sigma**2 - TAU**2) if self.single_station else PHI
        ln_median = self._source_and_path(c, s) + site
        return Motion(ln_median, np.array(sigma, ln_median.dtype), lambda: (TAU, phi))

    @once
    def _pga_on_rock(self, s: Contexts) -> Floats:
        c = self.table[PGA]
        site = (c["theta12"] + c["b"] * N) * math.log(ROCK_VS30 / c["vlin"])
        return np.exp(self._source_and_path(c, s) + site)

    @once
    def _source_and_path(self, c: Row, s: Contexts) -> Floats:
        level, shift = c["theta1"] + c["theta10"], SLAB_SHIFT
        if self.setting == "interface":
            ln_period = math.log(max(c["period_s"], SHIFT_PERIODS_S[0]))
            level, shift = c["theta1"], float(np.interp(ln_period, np.log(SHIFT_PERIODS_S), INTERFACE_SHIFTS))
        scaling = 0.9 * np.minimum(s["mag"] - BREAK_MAGNITUDE, shift + BRANCH_SHIFTS[self.magnitude_break])
        return weighted_sum({**c, "theta3": 0.1}, self._terms(s), level + scaling)

    @once
    def _terms(self, s: Contexts) -> dict[str, Floats]:
        """What each coefficient multiplies."""
        mag, r, slab = s["mag"], s[self.declaration.distance], self.setting == "intraslab"
        ln_r = np.log(r + 10 * np.exp(0.4 * (mag - 6)))
        terms = {"theta2": ln_r, "theta3": (mag - BREAK_MAGNITUDE) * ln_r, "theta6": r}
        terms["theta13"] = (10 - mag) ** 2
        if slab:
            terms |= {"theta11": np.minimum(s["hypo_depth"], 120) - 60, "theta14": ln_r}
        if np.any(s["backarc"]):
            constant, slope, nearest_km = ("theta7", "theta8", 85) if slab else ("theta15", "theta16", 100)
            terms |= {constant: s["backarc"], slope: s["backarc"] * np.log(np.maximum(r, nearest_km) / 40)}
        return terms


RELATION = Abrahamson2015
