"""Atkinson and Boore (2006): eastern North America, from stochastic simulations of finite faults."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gmpe.arguments import Rule, number, one_of, translated
from gmpe.coefficients import Row, coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.equations import LN_10, ln_distance, ramp
from gmpe.imt import LN_G_CM_S2, PGA, PGV, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, peaks_of, periods_of
from gmpe.nshmp2008 import capped, moment_magnitude
from gmpe.soil_terms import boore_atkinson_2008

HARD_ROCK_VS30, SIGMA_LOG10 = 2000.0, 0.30
USUAL_STRESS_BAR, STRESSES_BAR = 140.0, Range(35, 560)
# Each scale of magnitude, with its spelling in OpenQuake's class names and the range that gives M 3.5 to 8.
SCALES = {
    "moment": ("Mw", Range(3.5, 8)),
    "mblg-ab1987": ("MblgAB1987", Range(3.8, 7.6)),
    "mblg-j1996": ("MblgJ1996", Range(3.9, 7.4)),
}


def _alias(suffix: str, form: str, stress_bar: float = USUAL_STRESS_BAR, magnitude: str = "moment") -> Alias:
    options = {"stress_bar": stress_bar, "form": form, "magnitude": magnitude, "as_openquake": True}
    return Alias(f"AtkinsonBoore2006{suffix}", options)


@dataclass(frozen=True)
class Ab2006(GroundMotionModel):
    """Atkinson and Boore (2006), for hard rock and soil in eastern North America.

    log Y = c1 + c2 M + c3 M^2 + (c4 + c5 M) f1 + (c6 + c7 M) f2 + (c8 + c9 M) f0 + c10 Rrup + S in cm/s2,
    where f0 to f2 bend at 10, 70 and 140 km (Eq. 5), for M 3.5 to 8 and 1 to 1000 km. A Vs30 from 2000 m/s
    takes the coefficients for hard rock; a lower one those for 760 m/s, with the soil term S of Boore and
    Atkinson (2008). Eq. 6 adjusts the median for a stress other than 140 bars.

    The `form` "2011" is that of Atkinson and Boore (2011), whose stress is 10^(3.45 - 0.2 M) bars from M 5
    and constant below. "sgs" is the Saudi Geological Survey's, which holds the distance at 5 km or more.
    "nshmp2008" is that of the USGS's maps of 2008: it limits the median to 1.5 g for PGA and to 3 g at short
    periods, and has no PGV. With a `magnitude` in mbLg the sources must be in MN, and are converted.

    OpenQuake adjusts the PGA that drives the soil term with the stress coefficients of the measure that is
    asked for, and `as_openquake` does so too. That matters only below 760 m/s and away from 140 bars.
    """

    aliases = (
        _alias("", "2006"),
        _alias("Modified2011", "2011"),
        _alias("SGS", "sgs"),
        *(
            _alias(f"{spelling}bar{stress_bar:g}NSHMP2008", "nshmp2008", stress_bar, scale)
            for scale, (spelling, _) in SCALES.items()
            for stress_bar in (USUAL_STRESS_BAR, 200.0)
        ),
    )

    site: Literal["hard-rock"] | None = None
    stress_bar: float = USUAL_STRESS_BAR
    form: Literal["2006", "2011", "sgs", "nshmp2008"] = "2006"
    magnitude: Literal["moment", "mblg-ab1987", "mblg-j1996"] = "moment"
    as_openquake: bool = False

    def __post_init__(self) -> None:
        if not STRESSES_BAR.covers(self.stress_bar, self.stress_bar):
            raise ValueError(f"stress_bar = {self.stress_bar:g} is out of range. Give {STRESSES_BAR}")
        if self.form == "2011" and self.stress_bar != USUAL_STRESS_BAR:
            raise ValueError('the form "2011" takes its stress from the magnitude. Remove stress_bar')

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        # OpenQuake reads `scale_fac` only beside a `mag_eq`, which selects the USGS's form.
        if alias != "AtkinsonBoore2006" or "mag_eq" not in arguments:
            return super().openquake_options(alias, arguments)
        rules: dict[str, Rule] = {
            "mag_eq": (
                "magnitude",
                one_of({"Mw": "moment", "Mblg87": "mblg-ab1987", "Mblg96": "mblg-j1996"}),
            ),
            "scale_fac": ("stress_bar", lambda doublings: USUAL_STRESS_BAR * 2 ** min(number(doublings), 10)),
        }
        return {"form": "nshmp2008", **translated(alias, arguments, rules)}

    @property
    def _nearest_km(self) -> float:
        return 5.0 if self.form == "sgs" else 1.0

    @cached_property
    def declaration(self) -> Declaration:
        table = coefficients("ab2006.csv", part="hard-rock")
        return Declaration(
            reference="Atkinson and Boore (2006)" + (", as modified in 2011" if self.form == "2011" else ""),
            tectonic_setting="stable crust",
            region="eastern North America",
            distance="rrup",
            other_inputs=() if self.site else ("vs30",),
            component="geometric mean",
            site_condition="hard rock" if self.site else "any site, by Vs30",
            magnitude_scale="Mw" if self.magnitude == "moment" else "MN",
            magnitudes=SCALES[self.magnitude][1],
            distances_km=Range(self._nearest_km, 1000),
            vs30=Range(HARD_ROCK_VS30 if self.site else 180, math.inf),
            peaks=("PGA",) if self.form == "nshmp2008" else peaks_of(table),
            periods_s=periods_of(table),
            outside_distances=(
                f"the motion at {self._nearest_km:g} km is used nearer, "
                "and the equation is extrapolated farther"
            ),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site="hard-rock") if vs30 >= HARD_ROCK_VS30 else self

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        hard = True if self.site else scenarios["vs30"] >= HARD_ROCK_VS30
        if np.all(hard):
            ln_median = self._on_rock("hard-rock", imt, scenarios)
        else:
            is_adjusted = self.form == "2011" or self.stress_bar != USUAL_STRESS_BAR
            ln_pga = self._on_rock("bc", PGA, scenarios, imt if self.as_openquake and is_adjusted else None)
            soil = boore_atkinson_2008(imt, scenarios["vs30"], ln_pga)
            ln_median = self._on_rock("bc", imt, scenarios) + soil
            if np.any(hard):
                ln_median = np.where(hard, self._on_rock("hard-rock", imt, scenarios), ln_median)
        if self.form == "nshmp2008":
            ln_median = capped(imt, ln_median)
        return ln_median, np.array(SIGMA_LOG10 * LN_10)

    @once
    def _on_rock(self, part: str, imt: Imt, s: Contexts, stress_of: Imt | None = None) -> Floats:
        c, k = _row(part, imt), _row("stress", stress_of or imt)
        mag = moment_magnitude(self.magnitude, s["mag"])
        rrup = np.maximum(s["rrup"], self._nearest_km)
        stress_bar = 10 ** (3.45 - 0.2 * np.maximum(mag, 5)) if self.form == "2011" else self.stress_bar
        per_doubling = 0.05 + k["delta"] * ramp(mag, k["m1"], k["mh"])
        source = c["c1"] + c["c2"] * mag + c["c3"] * mag**2
        source = source + per_doubling * np.log2(stress_bar / USUAL_STRESS_BAR)
        log_r = ln_distance(s, "rrup", 0.0, self._nearest_km) / LN_10
        path = (
            (c["c4"] + c["c5"] * mag) * np.minimum(log_r, math.log10(70))
            + (c["c6"] + c["c7"] * mag) * np.maximum(log_r - math.log10(140), 0)
            + (c["c8"] + c["c9"] * mag) * np.maximum(1 - log_r, 0)
            + c["c10"] * rrup
        )
        return LN_10 * (source + path) - (0 if imt == PGV else LN_G_CM_S2)


def _row(part: str, imt: Imt) -> Row:
    return row_at(imt, coefficients("ab2006.csv", part=part))


RELATION = Ab2006
