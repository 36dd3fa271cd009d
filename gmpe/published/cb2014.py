"""Campbell and Bozorgnia (2014): shallow crustal earthquakes in active regions, from NGA-West2."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, coefficients, row_at
from gmpe.equations import SMALLEST_KM, Scenarios, dip_slip, or_estimate, ramp, soil_softening
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, peaks_of, periods_of

C, N, ROCK_VS30, PHI_AMPLIFICATION = 1.88, 1.18, 1100.0, 0.3
AT_LEAST_PGA_BELOW_S = 0.25


@dataclass(frozen=True)
class Cb2014(GroundMotionModel):
    """Campbell and Bozorgnia (2014), for active crustal regions.

    ln Y is the sum of terms in magnitude, distance, style of faulting, hanging wall, shallow site, basin,
    hypocentral depth, dip and anelastic attenuation, for M 3.3 to 8.5 (reverse: to 8; normal: to 7.5), up to
    300 km and for a Vs30 of 150 to 1500 m/s. Below 0.25 s the spectrum is no lower than PGA. Without a Z2.5,
    the paper's estimate from Vs30 is used.
    """

    aliases = (
        Alias("CampbellBozorgnia2014", {"region": "california"}),
        Alias("CampbellBozorgnia2014HighQ", {"region": "china"}),
        Alias("CampbellBozorgnia2014LowQ", {"region": "italy"}),
        Alias("CampbellBozorgnia2014LowQJapanSite", {"region": "japan"}),
    )

    region: Literal["california", "china", "italy", "japan"] = "california"

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        return coefficients("cb2014.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Campbell and Bozorgnia (2014)",
            distance="rrup",
            other_inputs=("rake", "dip", "ztor", "width", "hypo_depth", "rjb", "rx", "vs30", "z2pt5"),
            component="RotD50",
            site_condition="any site, by Vs30",
            magnitudes=Range(3.3, 8.5),
            distances_km=Range(0, 300),
            vs30=Range(150, 1500),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Scenarios) -> tuple[Floats, Floats]:
        pga, vs30, z2pt5 = self.table[PGA], scenarios["vs30"], scenarios["z2pt5"]
        pga_base = cache(lambda: self._source_and_path(pga, scenarios))

        @cache
        def on_rock() -> Floats:
            # This rock is linear for PGA, so its site term never asks for the motion itself.
            return np.exp(pga_base() + self._site(pga, np.array(ROCK_VS30), np.array(np.nan), on_rock)[0])

        c = row_at(imt, self.table)
        site, alpha = self._site(c, vs30, z2pt5, on_rock)
        ln_median = (pga_base() if imt == PGA else self._source_and_path(c, scenarios)) + site
        if 0 < imt.period_s < AT_LEAST_PGA_BELOW_S:
            ln_median = np.maximum(ln_median, pga_base() + self._site(pga, vs30, z2pt5, on_rock)[0])
        return ln_median, _sigma(c, pga, scenarios["mag"], alpha)

    def _source_and_path(self, c: Row, s: Scenarios) -> Floats:
        mag, rrup = s["mag"], s["rrup"]
        reverse, normal = dip_slip(s["rake"], 60)
        source = (
            c["c0"]
            + c["c1"] * mag
            + sum(
                c[name] * np.maximum(mag - hinge, 0)
                for name, hinge in (("c2", 4.5), ("c3", 5.5), ("c4", 6.5))
            )
            + (c["c8"] * reverse + c["c9"] * normal) * ramp(mag, 4.5, 5.5)
            + ramp(mag, 4.5, 5.5, c["c19"], 0) * s["dip"]
            + ramp(mag, 5.5, 6.5, c["c17"], c["c18"]) * np.clip(s["hypo_depth"] - 7, 0, 13)
        )
        regional = {"california": 0, "china": c["dc20_china"]}.get(self.region, c["dc20_italy_japan"])
        spreading = (c["c5"] + c["c6"] * mag) / 2 * np.log(rrup**2 + c["c7"] ** 2)
        return source + spreading + (c["c20"] + regional) * np.maximum(rrup - 80, 0) + _hanging_wall(c, s)

    def _site(
        self, c: Row, vs30: Floats, z2pt5: Floats, on_rock: Callable[[], Floats]
    ) -> tuple[Floats, Floats]:
        """The shallow site and basin terms, and their derivative in ln PGA on rock."""
        japan, ratio = self.region == "japan", vs30 / c["k1"]
        depth_km = or_estimate(
            z2pt5, math.exp(5.359) * vs30**-1.102 if japan else math.exp(7.089) * vs30**-1.144
        )
        linear = (
            c["c11"] * np.log(ratio)
            + (c["c14"] + japan * c["c15"]) * np.minimum(depth_km - 1, 0)
            - c["c16"] * c["k3"] * math.exp(-0.75) * np.expm1(-0.25 * np.maximum(depth_km - 3, 0))
        )
        if japan:
            soft = (c["c12"] + c["k2"] * N) * np.log(np.minimum(vs30 / 200, 1))
            linear = linear + soft + (c["c13"] + c["k2"] * N) * np.log(ratio)
        softening, slope = soil_softening(ratio, on_rock, C, N)
        return linear + c["k2"] * softening, c["k2"] * slope


def _hanging_wall(c: Row, s: Scenarios) -> Floats | float:
    mag, rx, rrup = s["mag"], s["rx"], s["rrup"]
    by_magnitude = ramp(mag, 5.5, 6.5) * (1 + c["a2"] * (mag - 6.5))
    height = (
        c["c10"] * (90 - s["dip"]) / 45 * by_magnitude * np.where(s["ztor"] <= 16.66, 1 - 0.06 * s["ztor"], 0)
    )
    if not np.any(height):
        return 0.0
    r1, r2 = s["width"] * np.cos(np.radians(s["dip"])), 62 * mag - 350
    over, beyond = rx / np.maximum(r1, SMALLEST_KM), (rx - r1) / np.where(r2 == r1, SMALLEST_KM, r2 - r1)
    across = np.where(
        rx < r1,
        c["h1"] + over * (c["h2"] + c["h3"] * over),
        np.maximum(1 + beyond * (c["h5"] + c["h6"] * beyond), 0),
    )
    return np.where(rx >= 0, height * across * (1 - s["rjb"] / np.maximum(rrup, SMALLEST_KM)), 0)


def _sigma(c: Row, pga: Row, mag: Floats, alpha: Floats) -> Floats:
    """The scatter of PGA on rock reaches the surface through the site's nonlinearity, `alpha`."""
    tau, tau_pga = (ramp(mag, 4.5, 5.5, row["tau1"], row["tau2"]) for row in (c, pga))
    phi, phi_pga = (
        np.sqrt(ramp(mag, 4.5, 5.5, row["phi1"], row["phi2"]) ** 2 - PHI_AMPLIFICATION**2) for row in (c, pga)
    )
    covariance = c["rho"] * (tau * tau_pga + phi * phi_pga)
    linear = tau**2 + phi**2 + PHI_AMPLIFICATION**2
    return np.sqrt(linear + alpha * (2 * covariance + alpha * (tau_pga**2 + phi_pga**2)))


RELATION = Cb2014
