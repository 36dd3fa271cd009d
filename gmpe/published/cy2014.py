"""Chiou and Youngs (2014): shallow crustal earthquakes in active regions, from NGA-West2."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, coefficients, row_at
from gmpe.equations import Scenarios, mean_z1pt0_m, or_estimate, ramp
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, peaks_of, periods_of

ROCK_VS30 = 1130.0
AT_LEAST_PGA_TO_S = 0.3
# Between these magnitudes motion fades faster in Italy and Japan.
REGIONAL_MAGNITUDES = (6.0, 6.9)


@dataclass(frozen=True)
class Cy2014(GroundMotionModel):
    """Chiou and Youngs (2014), for active crustal regions.

    ln Y = ln Yref + a linear and a nonlinear term in Vs30 + a term in Z1.0, where Yref is the motion at
    1130 m/s (Eqs. 11 to 13), for M 3.5 to 8.5 (dip-slip: to 8), up to 300 km and for a Vs30 of 180 to
    1500 m/s. Up to 0.3 s the spectrum is no lower than PGA. Directivity is left at its average. Without a
    Z1.0 the basin term is zero.
    """

    aliases = (
        Alias("ChiouYoungs2014", {"region": "california"}),
        Alias("ChiouYoungs2014Italy", {"region": "italy"}),
        Alias("ChiouYoungs2014Wenchuan", {"region": "wenchuan"}),
    )

    region: Literal["california", "italy", "japan", "wenchuan"] = "california"

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        return coefficients("cy2014.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Chiou and Youngs (2014)",
            distance="rrup",
            other_inputs=("rake", "dip", "ztor", "rjb", "rx", "vs30", "vs30measured", "z1pt0"),
            component="RotD50",
            site_condition="any site, by Vs30",
            magnitudes=Range(3.5, 8.5),
            distances_km=Range(0, 300),
            vs30=Range(180, 1500),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            magnitude_steps=REGIONAL_MAGNITUDES if self.region in ("italy", "japan") else (),
        )

    def _evaluate(self, imt: Imt, scenarios: Scenarios) -> tuple[Floats, Floats]:
        ln_median, sigma = self._equation(row_at(imt, self.table), scenarios)
        if 0 < imt.period_s <= AT_LEAST_PGA_TO_S:
            ln_median = np.maximum(ln_median, self._equation(self.table[PGA], scenarios)[0])
        return ln_median, sigma

    def _equation(self, c: Row, s: Scenarios) -> tuple[Floats, Floats]:
        japan, vs30 = self.region == "japan", np.minimum(s["vs30"], ROCK_VS30)
        phi1, phi5, phi6 = (c[f"{name}_japan" if japan else name] for name in ("phi1", "phi5", "phi6"))
        usual_m = mean_z1pt0_m(s["vs30"], japan)
        basin = -phi5 * np.expm1((usual_m - or_estimate(s["z1pt0"], usual_m)) / phi6)
        ln_rock = _source(c, s) + self._path(c, s["mag"], s["rrup"]) + _hanging_wall(c, s)
        ln_median, gain = ln_rock + (phi1 * np.log(vs30 / ROCK_VS30) + basin), np.array(1.0)
        if np.any(vs30 < ROCK_VS30):
            softness = c["phi2"] * (np.exp(c["phi3"] * (vs30 - 360)) - np.exp(c["phi3"] * (ROCK_VS30 - 360)))
            strain = np.exp(ln_rock) / c["phi4"]
            ln_median, gain = ln_median + softness * np.log1p(strain), 1 + softness * strain / (1 + strain)
        tau = ramp(s["mag"], 5, 6.5, c["tau1"], c["tau2"])
        phi = ramp(s["mag"], 5, 6.5, c["sigma1"], c["sigma2_japan" if japan else "sigma2"])
        of_site = np.where(s["vs30measured"], 0.7, c["sigma3"])
        return ln_median, np.sqrt((tau**2 + phi**2) * gain**2 + phi**2 * of_site)

    def _path(self, c: Row, mag: Floats, rrup: Floats) -> Floats:
        gamma = c["cg1"] + c["cg2"] / np.cosh(np.maximum(mag - c["cg3"], 0))
        if self.region == "wenchuan":
            gamma = gamma * c["gamma_wenchuan"]
        elif self.region != "california":
            low, high = REGIONAL_MAGNITUDES
            gamma = gamma * np.where((mag > low) & (mag < high), c["gamma_italy_japan"], 1)
        near = c["c4"] * np.log(rrup + c["c5"] * np.cosh(c["c6"] * np.maximum(mag - c["chm"], 0)))
        return near + (c["c4a"] - c["c4"]) / 2 * np.log(rrup**2 + c["crb"] ** 2) + gamma * rrup


def _source(c: Row, s: Scenarios) -> Floats:
    mag = s["mag"]
    reverse, normal = np.abs(s["rake"] - 90) <= 60, np.abs(s["rake"] + 90) <= 30
    small = 1 / np.cosh(2 * np.maximum(mag - 4.5, 0))
    root_ztor = np.where(
        reverse, 2.704 - 1.226 * np.maximum(mag - 5.849, 0), 2.673 - 1.136 * np.maximum(mag - 4.970, 0)
    )
    return (
        c["c1"]
        + c["c2"] * (mag - 6)
        + (c["c2"] - c["c3"]) / c["cn"] * np.log1p(np.exp(c["cn"] * (c["cm"] - mag)))
        + (c["c1a"] + c["c1c"] * small) * reverse
        + (c["c1b"] + c["c1d"] * small) * normal
        + c["c11b"] * small * np.cos(np.radians(s["dip"])) ** 2
        + (c["c7"] + c["c7b"] * small) * (s["ztor"] - np.maximum(root_ztor, 0) ** 2)
    )


def _hanging_wall(c: Row, s: Scenarios) -> Floats | float:
    if np.all(s["dip"] == 90):
        return 0.0
    across = c["c9a"] + (1 - c["c9a"]) * np.tanh(s["rx"] / c["c9b"])
    above = 1 - np.sqrt(s["rjb"] ** 2 + s["ztor"] ** 2) / (s["rrup"] + 1)
    return np.where(s["rx"] >= 0, c["c9"] * np.cos(np.radians(s["dip"])) * across * above, 0)


RELATION = Cy2014
