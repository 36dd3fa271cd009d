"""Abrahamson, Silva and Kamai (2014): shallow crustal earthquakes in active regions, from NGA-West2."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, coefficients, row_at
from gmpe.equations import SMALLEST_KM, Scenarios, dip_slip, or_estimate, ramp, soil_softening
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, peaks_of, periods_of

M2, N, ROCK_VS30, PHI_AMPLIFICATION = 5.0, 1.5, 1180.0, 0.4
BASIN_VS30 = (150, 250, 400, 700)
JAPAN_VS30 = (150, 250, 350, 450, 600, 850, 1150)


@dataclass(frozen=True)
class Ask2014(GroundMotionModel):
    """Abrahamson, Silva and Kamai (2014), for active crustal regions.

    ln Y = f1(M, Rrup) + f7, f8 (reverse, normal) + f6(Ztor) + f4 (hanging wall) + f5(Vs30, Sa1180) +
    f10(Z1.0) + regional terms, for main shocks of M 3 to 8.5, up to 300 km and for a Vs30 of 180 to
    1000 m/s. The hanging wall is tapered by Ry0. Without a Z1.0 the basin term is zero.
    """

    aliases = (
        Alias("AbrahamsonEtAl2014", {"region": "california"}),
        Alias("AbrahamsonEtAl2014RegCHN", {"region": "china"}),
        Alias("AbrahamsonEtAl2014RegJPN", {"region": "japan"}),
        Alias("AbrahamsonEtAl2014RegTWN", {"region": "taiwan"}),
    )

    region: Literal["california", "china", "japan", "taiwan"] = "california"

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        return coefficients("ask2014.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Abrahamson, Silva and Kamai (2014)",
            distance="rrup",
            other_inputs=("rake", "dip", "ztor", "width", "rx", "ry0", "vs30", "vs30measured", "z1pt0"),
            component="RotD50",
            site_condition="any site, by Vs30",
            magnitudes=Range(3, 8.5),
            distances_km=Range(0, 300),
            vs30=Range(180, 1000),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Scenarios) -> tuple[Floats, Floats]:
        c, s = row_at(imt, self.table), scenarios
        anelastic = {"china": c["a28"], "japan": c["a29"], "taiwan": c["a25"]}.get(self.region, 0)
        ln_base = _source_and_path(c, s) + (c["a17"] + anelastic) * s["rrup"] + _hanging_wall(c, s)

        def on_rock() -> Floats:
            ratio = _capped_ratio(c, ROCK_VS30)
            return np.exp(ln_base + (self._linear_site(c, ROCK_VS30) + c["b"] * N * np.log(ratio)))

        softening, slope = soil_softening(_capped_ratio(c, s["vs30"]), on_rock, c["c"], N)
        site = self._linear_site(c, s["vs30"]) + self._basin(c, s["vs30"], s["z1pt0"]) + c["b"] * softening
        return ln_base + site, self._sigma(c, s, 1 + c["b"] * slope)

    def _linear_site(self, c: Row, vs30: Floats | float) -> Floats:
        term = (c["a10"] + (c["a31"] if self.region == "taiwan" else 0)) * np.log(_capped_ratio(c, vs30))
        if self.region == "japan":
            return term + np.interp(vs30, JAPAN_VS30, [c[f"a{i}"] for i in range(36, 43)])
        return term

    def _basin(self, c: Row, vs30: Floats, z1pt0: Floats) -> Floats:
        slope, corner, power = (5.23, 412.0, 2) if self.region == "japan" else (7.67, 610.0, 4)
        usual_m = ((vs30**power + corner**power) / (1360.0**power + corner**power)) ** (-slope / power)
        factor = np.interp(vs30, BASIN_VS30, [c[f"a{i}"] for i in range(43, 47)])
        return factor * np.log((or_estimate(z1pt0, usual_m) + 10) / (usual_m + 10))

    def _sigma(self, c: Row, s: Scenarios, gain: Floats) -> Floats:
        """`gain` is the share of the scatter on rock that the soil passes on."""
        if self.region == "japan":
            phi = ramp(s["rrup"], 30, 80, c["s5"], c["s6"])
        else:
            s1, s2 = (
                np.where(s["vs30measured"], c[f"{k}_measured"], c[f"{k}_estimated"]) for k in ("s1", "s2")
            )
            phi = ramp(s["mag"], 4, 6, s1, s2)
        tau = ramp(s["mag"], 5, 7, c["s3"], c["s4"])
        # For small earthquakes at long periods phi is under the amplification's own, which is then cut.
        of_soil = np.where(phi < PHI_AMPLIFICATION, 0.99 * phi, PHI_AMPLIFICATION)
        return np.sqrt((phi**2 - of_soil**2 + tau**2) * gain**2 + of_soil**2)


def _capped_ratio(c: Row, vs30: Floats | float) -> Floats:
    """Vs30* / Vlin. A site stiffer than V1, which falls with period, is taken as V1."""
    v1 = 800 if c["period_s"] >= 3 else 1500 * (max(c["period_s"], 0.5) / 0.5) ** -0.35
    return np.minimum(vs30, v1) / c["vlin"]


def _source_and_path(c: Row, s: Scenarios) -> Floats:
    """f1 without its anelastic part, with f6, f7 and f8."""
    mag, held = s["mag"], np.maximum(s["mag"], M2)
    reverse, normal = dip_slip(s["rake"], 60)
    source = (
        c["a1"]
        + np.where(mag < c["m1"], c["a4"], c["a5"]) * (held - c["m1"])
        + c["a8"] * (8.5 - held) ** 2
        + c["a6"] * (mag - held)
        + (c["a11"] * reverse + c["a12"] * normal) * ramp(mag, 4, 5)
        + c["a15"] * np.minimum(s["ztor"] / 20, 1)
    )
    spreading = c["a2"] + c["a3"] * (held - c["m1"])
    return source + spreading / 2 * np.log(s["rrup"] ** 2 + ramp(mag, 4, 5, 1, c["c4"]) ** 2)


def _hanging_wall(c: Row, s: Scenarios) -> Floats | float:
    """f4: a13 times the tapers in dip, magnitude, depth, Rx and Ry0."""
    excess, rx = s["mag"] - 6.5, s["rx"]
    by_magnitude = np.where(excess > -1, 1 + 0.2 * excess - 0.8 * np.minimum(excess, 0) ** 2, 0)
    by_dip = (90 - np.maximum(s["dip"], 30)) / 45
    height = c["a13"] * by_dip * by_magnitude * np.maximum(1 - s["ztor"] ** 2 / 100, 0)
    if not np.any(height):
        return 0.0
    x = rx / np.maximum(s["width"] * np.cos(np.radians(s["dip"])), SMALLEST_KM)
    across = np.where(x < 1, 0.25 + x * (1.5 - 0.75 * x), np.maximum(1.5 - x / 2, 0))
    along = np.clip(1 - (s["ry0"] - rx * math.tan(math.radians(20))) / 5, 0, 1)
    return np.where(rx > 0, height * across * along, 0)


RELATION = Ask2014
