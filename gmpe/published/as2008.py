"""Abrahamson and Silva (2008): shallow crustal earthquakes, from the first NGA project."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import (
    SMALLEST_KM,
    cos_dip,
    flag,
    ln_hypot,
    or_estimate,
    ramp,
    soil_response,
    taper,
    weighted_sum,
)
from gmpe.imt import PGA, PGV, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

C, N, ROCK_VS30, PHI_AMPLIFICATION, HINGE_MAGNITUDE = 1.88, 1.18, 1100.0, 0.3, 6.75
LONG_PERIOD_CAUTION = (
    "Abrahamson and Silva (2008) hold the spectral displacement constant beyond a period that is about 2 s "
    "at M 5 and 7 s at M 7. As in OpenQuake that step is left out, so at longer periods the medians of "
    "moderate earthquakes are not the paper's"
)


@dataclass(frozen=True)
class As2008(GroundMotionModel):
    """Abrahamson and Silva (2008), for main shocks in active crustal regions.

    ln Y is the sum of terms in magnitude and distance, style of faulting, site, hanging wall, depth to the
    top of the rupture, large distance and soil depth, for M 5 to 8.5, up to 200 km and for a Vs30 from
    180 m/s. Without a Z1.0, the paper's median for the Vs30 is used. The paper's constant spectral
    displacement at long periods is left out, as in OpenQuake.
    """

    aliases = (Alias("AbrahamsonSilva2008"),)

    table = table_in("as2008.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Abrahamson and Silva (2008)",
            distance="rrup",
            other_inputs=("rake", "dip", "ztor", "width", "rjb", "rx", "vs30", "vs30measured", "z1pt0"),
            component="GMRotI50",
            tectonic_setting="active crust",
            region="worldwide",
            site_condition="any site, by Vs30",
            magnitudes=Range(5, 8.5),
            distances_km=Range(0, 200),
            vs30=Range(180, math.inf),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            caution_beyond_s=(2.0, LONG_PERIOD_CAUTION),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, pga = row_at(imt, self.table), self.table[PGA]
        ratio = np.minimum(scenarios["vs30"], _highest_vs30(imt)) / c["vlin"]
        linear = c["a10"] * np.log(ratio) + _soil_depth(imt, c, scenarios)
        site, slope = soil_response(linear, ratio, lambda: _pga_on_rock(pga, scenarios), c["b"], C, N)
        # The scatter of PGA on rock reaches the surface through the site's nonlinearity.
        alpha = slope()
        between, within = (
            own**2 + alpha * of_pga * (2 * c["rho"] * own + alpha * of_pga)
            for own, of_pga in zip(_at_base(c, scenarios), _at_base(pga, scenarios), strict=True)
        )
        within = within + PHI_AMPLIFICATION**2
        ln_median = _source_and_path(c, scenarios) + site
        return Motion(ln_median, np.sqrt(between + within), lambda: (np.sqrt(between), np.sqrt(within)))


@once
def _source_and_path(c: Row, s: Contexts) -> Floats:
    common, terms = _terms(s)
    return weighted_sum(c, terms, c["a1"] + common)


@once
def _pga_on_rock(c: Row, s: Contexts) -> Floats:
    return np.exp(_source_and_path(c, s) + (c["a10"] + c["b"] * N) * math.log(ROCK_VS30 / c["vlin"]))


@once
def _terms(s: Contexts) -> tuple[Floats, dict[str, Floats]]:
    """The part of ln Y that is the same at every period, and what each coefficient multiplies."""
    excess, rake, ln_r = s["mag"] - HINGE_MAGNITUDE, s["rake"], ln_hypot(s, "rrup", 4.5)
    return excess * (0.265 * ln_r + np.where(excess > 0, -0.398, -0.231)), {
        "a2": ln_r,
        "a8": (8.5 - s["mag"]) ** 2,
        "a12": flag(np.abs(rake - 90) < 60, rake),
        "a13": flag(np.abs(rake + 90) < 30, rake),
        "a14": _hanging_wall(s),
        "a16": taper(s, "ztor", 0, 10),
        "a18": np.maximum(s["rrup"] - 100, 0) * taper(s, "mag", 5.5, 6.5, 1, 0.5),
    }


def _hanging_wall(s: Contexts) -> Floats:
    """The product of the five tapers, which is zero on the footwall."""
    rx = np.maximum(s["rx"], 0)
    across = 0.5 + 0.5 * np.minimum(rx / np.maximum(s["width"] * cos_dip(s), SMALLEST_KM), 1)
    by_depth = np.minimum(rx / np.maximum(s["ztor"], SMALLEST_KM), 1)
    by_source = taper(s, "mag", 6, 7) * taper(s, "dip", 30, 90, 1, 0)
    return taper(s, "rjb", 0, 30, 1, 0) * across * by_depth * by_source


def _highest_vs30(imt: Imt) -> float:
    """V1, above which the motion no longer depends on Vs30."""
    if imt == PGV:
        return 862.0
    if imt.period_s <= 0.5:
        return 1500.0
    if imt.period_s <= 1:
        return math.exp(8 - 0.795 * math.log(imt.period_s / 0.21))
    return math.exp(6.76 - 0.297 * math.log(imt.period_s)) if imt.period_s < 2 else 700.0


def _soil_depth(imt: Imt, c: Row, s: Contexts) -> Floats:
    """The term in Z1.0. Shallow soil cannot take the motion below that for a Vs30 of 1000 m/s."""
    vs30, v1, period_s = s["vs30"], _highest_vs30(imt), 1.0 if imt == PGV else imt.period_s
    ln_median_m = np.where(
        vs30 > 500, 5.394 - 4.48 * np.log(vs30 / 500), 6.745 - 1.35 * np.log(np.maximum(vs30 / 180, 1))
    )
    median_m = np.exp(ln_median_m)
    depth_m = or_estimate(s["z1pt0"], median_m)
    e2 = -0.25 * np.log(vs30 / 1000) * math.log(min(max(period_s, 0.35), 2) / 0.35)
    lowest = -(c["a10"] + c["b"] * N) * np.log(np.minimum(vs30, v1) / min(v1, 1000))
    shallow = np.maximum(e2 * np.log((depth_m + 50) / (median_m + 50)), lowest) * (vs30 < 1000)
    return shallow + 0.0625 * max(period_s - 2, 0) * np.log(np.maximum(depth_m / 200, 1))


@once
def _at_base(c: Row, s: Contexts) -> tuple[Floats, Floats]:
    """Tau and phi at the base of the soil, where phi lacks the scatter of the amplification."""
    small, large = (ramp(s["vs30measured"], 0, 1, c[f"{one}est"], c[f"{one}mea"]) for one in ("s1", "s2"))
    phi = taper(s, "mag", 5, 7, small, large)
    return taper(s, "mag", 5, 7, c["s3"], c["s4"]), np.sqrt(phi**2 - PHI_AMPLIFICATION**2)


RELATION = As2008
