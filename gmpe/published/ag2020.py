"""Abrahamson and Gulerce (2020): subduction earthquakes by region, from NGA-Sub."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gmpe import subduction
from gmpe.arguments import negated, one_of, translated
from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.epistemic import check_epsilons
from gmpe.equations import or_estimate, soil_response, taper, weighted_sum
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, periods_of

Region = Literal[
    "global", "alaska", "cascadia", "central-america", "japan", "new-zealand", "south-america", "taiwan"
]
C, N, ROCK_VS30, TAU, PHI_AMPLIFICATION = 1.88, 1.18, 1000.0, 0.47, 0.3
A3, A4, A45 = 0.1, 0.73, 0.34
# For each region: the slab's break in magnitude scaling, the coefficient that replaces a1, and those that are
# added to a6 and a12.
REGIONS = {
    "global": (7.5, "a1", "", ""),
    "alaska": (7.9, "a31", "a24", "a17"),
    "cascadia": (7.1, "a32", "a25", "a18"),
    "central-america": (7.4, "a33", "a26", "a19"),
    "japan": (7.6, "a34", "a27", "a20"),
    "new-zealand": (8.0, "a35", "a28", "a21"),
    "south-america": (7.5, "a36", "a29", "a22"),
    "taiwan": (7.7, "a37", "a30", "a23"),
}
# The regions whose phi has a second part at short periods, or a third too. All others are in group 1.
PHI_GROUPS = {"central-america": 2, "japan": 3, "south-america": 3}


@dataclass(frozen=True)
class Ag2020(GroundMotionModel):
    """Abrahamson and Gulerce (2020), for interface and intraslab earthquakes in the forearc.

    ln Y = a1 + (a2 + 0.1 (M - 7)) ln(Rrup + 10 exp(0.4 (M - 6))) + a6 Rrup + terms for magnitude, the slab,
    its depth, the site and, in Cascadia and Japan, the basin. It is for M 6 to 9.5 on an interface and M 5 to
    8 in a slab, up to 500 km (Cascadia: 800 km), and for a Vs30 of 150 to 1500 m/s. Without a Z2.5 the basin
    term is zero. `adjusted` applies the authors' rise of the medians of Alaska and Cascadia.
    `sigma_mu_epsilon` moves ln Y by that many standard deviations of the global model's uncertainty.
    `usgs_basin_scaling` and `alaska_bias` are adjustments of the USGS's 2023 models. With `as_openquake`,
    that scaling and the single-station phi of soil take OpenQuake's slightly different forms.
    """

    aliases = tuple(
        Alias(
            f"AbrahamsonGulerce2020{name}{ending}",
            {"setting": setting, "region": region, "adjusted": False, "as_openquake": True},
        )
        for name, setting in subduction.CLASS_SETTINGS.items()
        for region, (_, ending) in subduction.OPENQUAKE_REGIONS.items()
    )

    setting: subduction.Setting
    region: Region = "global"
    adjusted: bool = True
    sigma_mu_epsilon: float = 0.0
    single_station: bool = False
    usgs_basin_scaling: bool = False
    alaska_bias: bool = False
    as_openquake: bool = False

    takes_float32 = True
    table = table_in("ag2020.csv")

    def __post_init__(self) -> None:
        check_epsilons(sigma_mu_epsilon=self.sigma_mu_epsilon)
        subduction.check_alaska_bias(self.alaska_bias, self.setting, self.region)
        if self.usgs_basin_scaling and self.region != "cascadia":
            raise ValueError('usgs_basin_scaling needs region = "cascadia"')

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        return translated(
            alias,
            arguments,
            {
                "region": ("region", one_of(subduction.REGION_CODES)),
                "ergodic": ("single_station", negated),
                "apply_usa_adjustment": "adjusted",
                "usgs_basin_scaling": "usgs_basin_scaling",
                "sigma_mu_epsilon": "sigma_mu_epsilon",
                "ak23_bias_adj": "alaska_bias",
            },
        )

    @property
    def _has_basin(self) -> bool:
        return self.region in ("cascadia", "japan")

    @cached_property
    def declaration(self) -> Declaration:
        slab = self.setting == "intraslab"
        breaks = {REGIONS[self.region][0] if slab else row["c1i"] for row in self.table.values()}
        return Declaration(
            reference="Abrahamson and Gulerce (2020)",
            tectonic_setting=subduction.TECTONIC_SETTINGS[self.setting],
            region=subduction.place(self.region),
            distance="rrup",
            other_inputs=("ztor",) * slab + ("vs30",) + ("z2pt5",) * self._has_basin,
            component="RotD50",
            site_condition="any site, by Vs30",
            magnitudes=Range(5, 8) if slab else Range(6, 9.5),
            distances_km=Range(0, 800 if self.region == "cascadia" else 500),
            vs30=Range(150, 1500),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
            # An interface's break moves with the period, and these are its two ends.
            magnitude_steps=tuple(sorted({min(breaks), max(breaks)})),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s = row_at(imt, self.table), scenarios
        ratio = np.minimum(s["vs30"], ROCK_VS30) / c["vlin"]
        linear = self._site_slope(c) * np.log(ratio)
        if self._has_basin:
            linear = linear + self._basin(imt, c, s)
        if self.alaska_bias:
            linear = linear + subduction.alaska_bias(imt)
        site, alpha = soil_response(linear, ratio, lambda: self._pga_on_rock(s), c["b"], C, N)
        ln_median = self._source_and_path(c, s) + site
        if self.sigma_mu_epsilon:
            r = np.clip(s["rrup"], 50, 500) / 100
            ln_median = ln_median + self.sigma_mu_epsilon * (c["e1"] + r * (c["e2"] + c["e3"] * r))
        between, within = self._variances(c, s, alpha())
        return Motion(ln_median, np.sqrt(between + within), lambda: (np.sqrt(between), np.sqrt(within)))

    def _site_slope(self, c: Row) -> float:
        return c["a12"] + c.get(REGIONS[self.region][3], 0.0)

    @once
    def _pga_on_rock(self, s: Contexts) -> Floats:
        c = self.table[PGA]
        site = (self._site_slope(c) + c["b"] * N) * math.log(ROCK_VS30 / c["vlin"])
        return np.exp(self._source_and_path(c, s) + site)

    @once
    def _source_and_path(self, c: Row, s: Contexts) -> Floats:
        slab_break, constant, attenuation, _ = REGIONS[self.region]
        level = c[constant] + self.adjusted * c.get(f"adjustment_{self.region}", 0.0)
        spreading = c["a2"] + c["a16"] * (self.region == "taiwan")
        if self.setting == "interface":
            scaling = A4 * np.minimum(s["mag"] - c["c1i"], 0)
        else:
            level, spreading = level + c["a10"], spreading + c["a14"]
            scaling = (A4 + A45) * (np.minimum(s["mag"], slab_break) - 7.5)
        regional = {**c, "a2": spreading, "a3": A3, "a6": c["a6"] + c.get(attenuation, 0.0)}
        return weighted_sum(regional, self._terms(s), level + scaling)

    @once
    def _terms(self, s: Contexts) -> dict[str, Floats]:
        """What each coefficient multiplies."""
        mag, rrup = s["mag"], s["rrup"]
        ln_r = np.log(rrup + 10 * np.exp(0.4 * (mag - 6)))
        terms = {"a13": (10 - mag) ** 2, "a2": ln_r, "a3": (mag - 7) * ln_r, "a6": rrup}
        if self.setting == "intraslab":
            terms |= {"a8": np.minimum(s["ztor"] - 50, 0), "a11": np.clip(s["ztor"] - 50, 0, 150)}
        return terms

    def _basin(self, imt: Imt, c: Row, s: Contexts) -> Floats:
        if self.region == "japan":
            usual_m = np.exp(np.clip(7.3 - 2.066 * np.log(s["vs30"] / 170), 4.1, 7.3))
        else:
            usual_m = np.exp(np.clip(8.52 - 0.88 * np.log(s["vs30"] / 200), 7.6, 8.52))
        depth_m = or_estimate(1000 * s["z2pt5"], usual_m)
        ln_ratio = np.log((depth_m + 50) / (usual_m + 50))
        term = (
            c["a41"] * np.maximum(ln_ratio, -2)
            if self.region == "japan"
            else c["a39"] * np.maximum(ln_ratio, 0)
        )
        if not self.usgs_basin_scaling:
            return term
        # OpenQuake compares the depth in metres with the limits in km, so its share never depends on depth.
        depth = depth_m if self.as_openquake else depth_m / 1000
        return term * subduction.usgs_basin_share(imt, depth, self.as_openquake)

    def _variances(self, c: Row, s: Contexts, alpha: Floats | float) -> tuple[Floats | float, Floats]:
        """tau^2 and phi^2. The scatter of PGA on rock reaches the surface by the nonlinearity `alpha`."""
        pga, group = self.table[PGA], PHI_GROUPS.get(self.region, 1)
        within = _linear_phi_squared(c, s, group)
        if self.single_station:
            within = within - c[f"phi_s2s_g{group}"] ** 2
        if not np.any(alpha):
            return TAU**2, within
        on_rock = _linear_phi_squared(pga, s, group)
        if self.single_station:
            # In group 1, OpenQuake takes the period's own site-to-site term out of the phi of PGA.
            on_rock = on_rock - (c if self.as_openquake and group == 1 else pga)[f"phi_s2s_g{group}"] ** 2
        own, passed = np.sqrt(within - PHI_AMPLIFICATION**2), alpha * np.sqrt(on_rock - PHI_AMPLIFICATION**2)
        between = TAU**2 * (1 + alpha * (alpha + 2 * c["rho_between"]))
        return between, within + passed * (passed + 2 * c["rho_within"] * own)


@once
def _linear_phi_squared(c: Row, s: Contexts, group: int) -> Floats:
    """The within-event variance of a linear site, which grows with distance."""
    variance = taper(s, "rrup", 150, 450, c["d1"], c["d1"] + c["d2"])
    if group == 1:
        return variance
    rising, falling = _short_period_shape(c["period_s"], 0.2, 1.0)
    if falling:
        size, dip = _second_part(s)
        variance = variance + size * (falling - (1 - rising) * dip)
    if group == 3:
        rising, falling = _short_period_shape(c["period_s"], 0.1, 0.3)
        variance = variance + 0.242 * (falling - (1 - rising) * 0.42)
    return variance


@once
def _second_part(s: Contexts) -> tuple[Floats, Floats]:
    """The peak of the second part of the variance, and the share of it that the shortest periods lack."""
    far = taper(s, "rrup", 225, 450)
    return 0.109 + far * (0.062 + 0.47 * far), taper(s, "rrup", 250, 450, 1, 0.28)


def _short_period_shape(period_s: float, flat_to_s: float, zero_from_s: float) -> tuple[float, float]:
    """Two ramps in ln T: from 0 to 1 between 0.03 and 0.075 s, and from 1 to 0 between these periods."""
    ln_period = math.log(max(period_s, 0.03))
    rising = np.interp(ln_period, np.log([0.03, 0.075]), [0, 1])
    return float(rising), float(np.interp(ln_period, np.log([flat_to_s, zero_from_s]), [1, 0]))


RELATION = Ag2020
