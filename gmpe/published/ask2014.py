"""Abrahamson, Silva and Kamai (2014): shallow crustal earthquakes in active regions, from NGA-West2."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gmpe.arguments import one_of, translated
from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import (
    SMALLEST_KM,
    cos_dip,
    dip_slip,
    flag,
    soil_response,
    taper,
    weighted_sum,
    z1pt0_m,
)
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, Split, peaks_of, periods_of

M2, N, ROCK_VS30, PHI_AMPLIFICATION = 5.0, 1.5, 1180.0, 0.4
BASIN_VS30 = (150, 250, 400, 700)
JAPAN_VS30 = (150, 250, 350, 450, 600, 850, 1150)
# The slope, corner and power of the mean Z1.0 as a function of Vs30.
CALIFORNIA_Z1PT0, JAPAN_Z1PT0 = (7.67, 610.0, 4), (5.23, 412.0, 2)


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

    takes_float32 = True
    table = table_in("ask2014.csv")

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        regions = {"CHN": "china", "JPN": "japan", "TWN": "taiwan"}
        return translated(alias, arguments, {} if "Reg" in alias else {"region": ("region", one_of(regions))})

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Abrahamson, Silva and Kamai (2014)",
            tectonic_setting="active crust",
            region="worldwide",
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

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s = row_at(imt, self.table), scenarios
        anelastic = {"china": c["a28"], "japan": c["a29"], "taiwan": c["a25"]}.get(self.region, 0)
        terms = _magnitude_and_spreading(s, c["m1"], c["c4"]) | _rupture_terms(s)
        ln_base = weighted_sum(c, terms, c["a1"]) + (c["a17"] + anelastic) * s["rrup"]

        def on_rock() -> Floats:
            site = self._linear_site(c, ROCK_VS30) + c["b"] * N * np.log(_capped_ratio(c, ROCK_VS30))
            return np.exp(ln_base + float(site))

        depth_m, mean_m = z1pt0_m(s, *(JAPAN_Z1PT0 if self.region == "japan" else CALIFORNIA_Z1PT0))
        basin = _by_vs30(c, s["vs30"], BASIN_VS30, 43) * np.log((depth_m + 10) / (mean_m + 10))
        linear, ratio = self._linear_site(c, s["vs30"]) + basin, _capped_ratio(c, s["vs30"])
        site, slope = soil_response(linear, ratio, on_rock, c["b"], c["c"], N)
        return Motion(ln_base + site, *self._sigma(c, s, 1 + slope()))

    def _linear_site(self, c: Row, vs30: Floats | float) -> Floats:
        term = (c["a10"] + (c["a31"] if self.region == "taiwan" else 0)) * np.log(_capped_ratio(c, vs30))
        return term + _by_vs30(c, vs30, JAPAN_VS30, 36) if self.region == "japan" else term

    def _sigma(self, c: Row, s: Contexts, gain: Floats | float) -> tuple[Floats, Split]:
        """`gain` is the share of the scatter on rock that the soil passes on."""
        if self.region == "japan":
            phi = taper(s, "rrup", 30, 80, c["s5"], c["s6"])
        else:
            measured = flag(s["vs30measured"] != 0, s["vs30"])
            s1, s2 = (
                c[f"{k}_measured"] * measured + c[f"{k}_estimated"] * (1 - measured) for k in ("s1", "s2")
            )
            phi = taper(s, "mag", 4, 6, s1, s2)
        tau = taper(s, "mag", 5, 7, c["s3"], c["s4"])
        # For small earthquakes at long periods phi is under the amplification's own, which is then cut.
        is_cut = phi < PHI_AMPLIFICATION
        of_soil = np.where(is_cut, 0.99 * phi, PHI_AMPLIFICATION) if np.any(is_cut) else PHI_AMPLIFICATION
        soil_variance = of_soil**2
        rock_variance = phi**2 - soil_variance
        sigma = np.sqrt((rock_variance + tau**2) * gain**2 + soil_variance)
        return sigma, lambda: (tau * np.abs(gain), np.sqrt(rock_variance * gain**2 + soil_variance))


def _by_vs30(c: Row, vs30: Floats | float, nodes: tuple[int, ...], first: int) -> Floats:
    """Linear in Vs30 between the coefficients from a`first` on, which are for the `nodes`."""
    values = [c[f"a{first + i}"] for i in range(len(nodes))]
    return np.asarray(np.interp(vs30, nodes, values), np.result_type(vs30, 1.0))


def _capped_ratio(c: Row, vs30: Floats | float) -> Floats:
    """Vs30* / Vlin. A site stiffer than V1, which falls with period, is taken as V1."""
    v1 = 800 if c["period_s"] >= 3 else 1500 * (max(c["period_s"], 0.5) / 0.5) ** -0.35
    return np.minimum(vs30, v1) / c["vlin"]


@once
def _magnitude_and_spreading(s: Contexts, m1: float, c4: float) -> dict[str, Floats]:
    """What each coefficient of f1 multiplies. Most periods have the same m1 and c4."""
    held = np.maximum(s["mag"], M2)
    excess, ln_r = held - m1, 0.5 * np.log(s["rrup"] ** 2 + taper(s, "mag", 4, 5, 1, c4) ** 2)
    below = np.minimum(excess, 0)
    source = {"a4": below, "a5": excess - below, "a6": s["mag"] - held, "a8": (8.5 - held) ** 2}
    return source | {"a2": ln_r, "a3": excess * ln_r}


@once
def _rupture_terms(s: Contexts) -> dict[str, Floats]:
    """What the coefficients of f4 (hanging wall), f6 (depth), f7 (reverse) and f8 (normal) multiply."""
    (reverse, normal), by_size = dip_slip(s, 60), taper(s, "mag", 4, 5)
    terms = {"a11": reverse * by_size, "a12": normal * by_size, "a15": np.minimum(s["ztor"] / 20, 1)}
    if np.all(s["dip"] == 90):
        return terms
    excess, rx = s["mag"] - 6.5, s["rx"]
    by_magnitude = (1 + 0.2 * excess - 0.8 * np.minimum(excess, 0) ** 2) * (excess > -1)
    by_dip, by_depth = (90 - np.maximum(s["dip"], 30)) / 45, np.maximum(1 - s["ztor"] ** 2 / 100, 0)
    x = rx / np.maximum(s["width"] * cos_dip(s), SMALLEST_KM)
    # The taper rises as a parabola to 1 above the bottom edge, where x is 1, and falls to 0 at x = 3.
    over = np.clip(x, 0, 1)
    across = 0.75 + over * (1.5 - 0.75 * over) - 0.5 * np.clip(x, 1, 3)
    along = np.clip(1 - (s["ry0"] - rx * math.tan(math.radians(20))) / 5, 0, 1)
    return terms | {"a13": by_dip * by_magnitude * by_depth * across * along * (rx > 0)}


RELATION = Ask2014
