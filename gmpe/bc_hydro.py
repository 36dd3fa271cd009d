"""The equation of the BC Hydro subduction model, which its regional refits share."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gmpe.coefficients import Row, row_at
from gmpe.contexts import Contexts, once
from gmpe.equations import flag, soil_response, weighted_sum
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Motion, Range, periods_of
from gmpe.subduction import TECTONIC_SETTINGS, Setting

C, N, ROCK_VS30 = 1.88, 1.18, 1000.0
# The shift of the break in magnitude scaling: by period on an interface, and one value in a slab.
SHIFT_PERIODS_S, INTERFACE_SHIFTS, SLAB_SHIFT = (0.3, 0.5, 1, 2, 3), (0.2, 0.1, 0, -0.1, -0.2), -0.3


@dataclass(frozen=True)
class BcHydroForm(GroundMotionModel):
    """ln Y = theta1 + f(M) + (theta2 + theta3 (M - C1)) ln(R + 10 exp(0.4 (M - 6))) + theta6 R + other terms.

    The other terms are for the slab, its depth, the backarc and the site. f(M) has the slope theta4 below the
    break at C1 plus a shift, and theta5 above it. R is Rrup for an interface, and Rhypo for a slab.
    """

    setting: Setting

    # C1 of the equation.
    break_magnitude: ClassVar[float] = 7.8
    takes_float32 = True

    @property
    @abstractmethod
    def table(self) -> Mapping[Imt, Row]:
        """The coefficients, with sigma, tau and phi."""

    @property
    def _break_shift(self) -> float:
        """What a branch adds to the break in magnitude scaling."""
        return 0.0

    def _median_shift(self, imt: Imt) -> float:
        return 0.0

    def _backarc_share(self, s: Contexts) -> Floats:
        return s["backarc"]

    def _declared(
        self, reference: str, region: str, arc_inputs: tuple[str, ...] = ("backarc",)
    ) -> Declaration:
        slab = self.setting == "intraslab"
        return Declaration(
            reference=reference,
            tectonic_setting=TECTONIC_SETTINGS[self.setting],
            region=region,
            distance="rhypo" if slab else "rrup",
            other_inputs=("hypo_depth",) * slab + ("vs30", *arc_inputs),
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
        linear = (c["theta12"] + c["b"] * N * flag(is_linear, vs30)) * np.log(ratio) + self._median_shift(imt)
        soft_ratio = np.where(is_linear, 1, ratio)
        site, _ = soil_response(linear, soft_ratio, lambda: self._pga_on_rock(s), c["b"], C, N)
        ln_median = self._source_and_path(c, s) + site
        return Motion(ln_median, np.array(c["sigma"], ln_median.dtype), lambda: (c["tau"], c["phi"]))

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
        excess, shift = s["mag"] - self.break_magnitude, shift + self._break_shift
        scaling = c["theta4"] * np.minimum(excess, shift)
        if c["theta5"]:
            scaling = scaling + c["theta5"] * np.maximum(excess - shift, 0)
        return weighted_sum(c, self._terms(s), level + scaling)

    @once
    def _terms(self, s: Contexts) -> dict[str, Floats]:
        """What each coefficient multiplies."""
        mag, r, slab = s["mag"], s[self.declaration.distance], self.setting == "intraslab"
        ln_r = np.log(r + 10 * np.exp(0.4 * (mag - 6)))
        terms = {"theta2": ln_r, "theta3": (mag - self.break_magnitude) * ln_r, "theta6": r}
        terms["theta13"] = (10 - mag) ** 2
        if slab:
            terms |= {"theta11": np.minimum(s["hypo_depth"], 120) - 60, "theta14": ln_r}
        if np.any(backarc := self._backarc_share(s)):
            constant, slope, nearest_km = ("theta7", "theta8", 85) if slab else ("theta15", "theta16", 100)
            terms |= {constant: backarc, slope: backarc * np.log(np.maximum(r, nearest_km) / 40)}
        return terms
