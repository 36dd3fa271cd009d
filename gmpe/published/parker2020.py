"""Parker, Stewart, Boore, Atkinson and Hassani (2020): subduction earthquakes by region, from NGA-Sub."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gmpe import subduction
from gmpe.arguments import one_of, translated
from gmpe.coefficients import Row, coefficients, row_at, shipped_rows
from gmpe.contexts import Contexts, once
from gmpe.epistemic import check_epsilons
from gmpe.equations import LN_10, or_estimate, ramp, weighted_sum
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

Region = Literal[
    "global", "alaska", "aleutians", "cascadia", "central-america-north", "central-america-south",
    "japan-pacific", "japan-philippine", "south-america-north", "south-america-south",
    "taiwan-east", "taiwan-west",
]  # fmt: skip
ROCK_VS30, SOFT_VS30, LINEAR_FROM_S, B4, F3 = 760.0, 270.0, 3.0, 0.1, 0.05
GLOBAL_SLAB_BREAK, M9_USUAL_DEPTH_KM = 7.6, 1.279
# The mean log10 Z2.5 in metres is theta0 + theta1 (1 + erf(log10(Vs30 / v) / (sigma sqrt 2))).
DEPTH_MODELS = {"cascadia": (3.94, -0.42, 200.0, 0.2), "japan": (3.05, -0.8, 500.0, 0.33)}
# Each region's `region` and `saturation_region` in OpenQuake, and the ending of its class names.
OPENQUAKE_REGIONS = {
    "global": (None, None, ""),
    "alaska": ("AK", None, "Alaska"),
    "aleutians": ("AK", "Aleutian", "Aleutian"),
    "cascadia": ("Cascadia", None, "Cascadia"),
    "central-america-north": ("CAM", "CAM_N", "CAMN"),
    "central-america-south": ("CAM", "CAM_S", "CAMS"),
    "japan-pacific": ("JP", "JP_Pac", "JapanPac"),
    "japan-philippine": ("JP", "JP_Phi", "JapanPhi"),
    "south-america-north": ("SA", "SA_N", "SAN"),
    "south-america-south": ("SA", "SA_S", "SAS"),
    "taiwan-east": ("TW", "TW_E", "TaiwanE"),
    "taiwan-west": ("TW", "TW_W", "TaiwanW"),
}
CLASSES: Mapping[str, Mapping[str, object]] = {
    **{ending: {"region": region} for region, (_, _, ending) in OPENQUAKE_REGIONS.items()},
    "": {"region": "global", "basin": "none"},
    "B": {"region": "global"},
    "CascadiaOut": {"region": "cascadia", "basin": "outside"},
    "CascadiaSeattle": {"region": "cascadia", "basin": "seattle"},
}
DEPTH_CAUTION = (
    "OpenQuake's classes for Parker et al. (2020) compare Z2.5 in km with its usual value in metres, so a "
    "site that gives a Z2.5 has the basin term of the shallowest sediments. That is reproduced here. For the "
    'intended basin term, use model = "parker2020"'
)


@dataclass(frozen=True)
class Parker2020(GroundMotionModel):
    """Parker et al. (2020), for interface and intraslab earthquakes in the forearc.

    ln Y = c0 + c1 ln R + 0.1 M ln(R / Rref) + a0 R + terms for magnitude, a slab's focal depth, the site and,
    in Cascadia and Japan, the basin. R is Rrup with a near-source term. It is for M 4.5 to 9.5 from 20 to
    1000 km on an interface, M 4.5 to 8.5 from 35 km in a slab, and a Vs30 of 150 to 2000 m/s. Without a Z2.5
    the basin term is zero. In Cascadia, `basin` can place the sites in the Seattle basin or outside any.
    `magnitude_break` replaces the region's own. `sigma_mu_epsilon` moves ln Y by that many standard
    deviations of the region's uncertainty, for PGV that of short periods. `m9_basin_term`,
    `usgs_basin_scaling` and `alaska_bias` are adjustments of the USGS's 2023 models. `as_openquake`
    reproduces OpenQuake's basin term, which reads a depth in km as if it were in metres.
    """

    aliases = tuple(
        Alias(f"ParkerEtAl2020{name}{ending}", {"setting": setting, **options, "as_openquake": True})
        for name, setting in subduction.CLASS_SETTINGS.items()
        for ending, options in CLASSES.items()
    )

    setting: subduction.Setting
    region: Region = "global"
    basin: Literal["regional", "seattle", "outside", "none"] = "regional"
    magnitude_break: float | None = None
    sigma_mu_epsilon: float = 0.0
    m9_basin_term: bool = False
    usgs_basin_scaling: bool = False
    alaska_bias: bool = False
    as_openquake: bool = False

    takes_float32 = True

    def __post_init__(self) -> None:
        check_epsilons(sigma_mu_epsilon=self.sigma_mu_epsilon)
        subduction.check_alaska_bias(self.alaska_bias, self.setting, self.region)
        subduction.check_magnitude_break(self.magnitude_break)
        if self.basin in ("seattle", "outside") and self.region != "cascadia":
            raise ValueError(f'basin = "{self.basin}" needs region = "cascadia"')
        if (self.m9_basin_term or self.usgs_basin_scaling) and self._basin_region != "cascadia":
            raise ValueError(
                'm9_basin_term and usgs_basin_scaling need region = "cascadia", with a basin term'
            )

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        same = ("region", "saturation_region", "m9_basin_term", "usgs_basin_scaling", "sigma_mu_epsilon")
        basins = one_of({"out": "outside", "Seattle": "seattle"})
        options = translated(
            alias,
            arguments,
            {key: key for key in same} | {"basin": ("basin", basins), "ak23_bias_adj": "alaska_bias"},
        )
        own = dict(cls.aliases)[alias]
        if own.get("basin") == "none":
            # OpenQuake's plain classes do not read Z2.5.
            options.pop("basin", None)
        if not arguments.keys() & {"region", "saturation_region"}:
            return options
        code, part, _ = OPENQUAKE_REGIONS[str(own["region"])]
        code, part = options.get("region", code), options.pop("saturation_region", part)
        parts = {other[1]: region for region, other in OPENQUAKE_REGIONS.items() if other[0] == code}
        if part in list(parts):
            return options | {"region": parts[part]}
        is_slab = own["setting"] == "intraslab"
        if is_slab and part is None and code in ("CAM", "JP", "TW") and not options.get("sigma_mu_epsilon"):
            # The two parts of these slabs differ only in their break and their uncertainty.
            return options | {"region": next(iter(parts.values())), "magnitude_break": GLOBAL_SLAB_BREAK}
        pairs = (" with ".join(filter(None, one[:2])) for one in OPENQUAKE_REGIONS.values() if one[0])
        raise ValueError(
            f"{alias} takes one of these as its region and saturation_region: {', '.join(pairs)}"
        )

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        regional = coefficients("parker2020-regions.csv", setting=self.setting, region=self.region)
        shared = coefficients("parker2020.csv", setting=self.setting)
        return {imt: {**row, **regional[imt]} for imt, row in shared.items()}

    @cached_property
    def _zone(self) -> Row:
        """The region's values that do not depend on the period."""
        rows = shipped_rows("gmpe.published", "parker2020-zones.csv")
        row = next(row for row in rows if (row["setting"], row["region"]) == (self.setting, self.region))
        return {key: float(cell) for key, cell in row.items() if key not in ("setting", "region")}

    @property
    def _break(self) -> float:
        return self.magnitude_break or self._zone["magnitude_break"]

    @property
    def _basin_region(self) -> str | None:
        whole = self.region.partition("-")[0]
        return whole if whole in DEPTH_MODELS and self.basin != "none" else None

    @cached_property
    def declaration(self) -> Declaration:
        slab, has_basin = self.setting == "intraslab", self._basin_region is not None
        return Declaration(
            reference="Parker et al. (2020)",
            tectonic_setting=subduction.TECTONIC_SETTINGS[self.setting],
            region=subduction.place(self.region),
            distance="rrup",
            other_inputs=("hypo_depth",) * slab + ("vs30",) + ("z2pt5",) * has_basin,
            component="RotD50",
            site_condition="any site, by Vs30",
            magnitudes=Range(4.5, 8.5 if slab else 9.5),
            distances_km=Range(35 if slab else 20, 1000),
            vs30=Range(150, 2000),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            magnitude_steps=(self._break,),
            cautions=(("PGV", DEPTH_CAUTION),) * (has_basin and self.as_openquake),
            caution_beyond_s=(0.0, DEPTH_CAUTION) if has_basin and self.as_openquake else None,
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s, vs30 = row_at(imt, self.table), scenarios, scenarios["vs30"]
        site = c["s2"] * np.log(np.minimum(vs30, c["v2"]) / ROCK_VS30)
        site = site + (c["s1"] - c["s2"]) * np.log(np.minimum(vs30 / SOFT_VS30, 1)) + self._shift(imt)
        if self._basin_region:
            site = site + self._basin(imt, c, s, self._basin_region)
        ln_median = self._on_rock(c, s) + site
        if imt.period_s < LINEAR_FROM_S and np.any(vs30 < ROCK_VS30):
            softness = np.exp(c["f5"] * (np.minimum(vs30, ROCK_VS30) - 200)) - math.exp(
                c["f5"] * (ROCK_VS30 - 200)
            )
            ln_median = ln_median + c["f4"] * softness * self._shaking(s)
        far, stiff = _phi_tapers(s)
        near = c["phi1_squared"] + c["phiv_squared"] * (1 - stiff)
        within = near + (c["phi2_squared"] - near) * far
        return Motion(ln_median, np.sqrt(c["tau"] ** 2 + within), lambda: (c["tau"], np.sqrt(within)))

    def _shift(self, imt: Imt) -> float:
        """The epistemic branch and the bias in Alaska, which are the same in every scenario."""
        shift, zone = subduction.alaska_bias(imt) if self.alaska_bias else 0.0, self._zone
        if not self.sigma_mu_epsilon:
            return shift
        ln_periods = np.log([zone["short_s"], zone["long_s"]])
        ln_period = math.log(max(imt.period_s, zone["short_s"]))
        sigma_mu = np.interp(ln_period, ln_periods, [zone["sigma_mu_short"], zone["sigma_mu_long"]])
        return shift + self.sigma_mu_epsilon * float(sigma_mu)

    @once
    def _shaking(self, s: Contexts) -> Floats:
        """ln(1 + PGA on rock / f3), which drives the soil's nonlinearity."""
        return np.log1p(np.exp(self._on_rock(self.table[PGA], s)) / F3)

    @once
    def _on_rock(self, c: Row, s: Contexts) -> Floats:
        level: Floats | float = c["c0"]
        if self.setting == "intraslab":
            level = c["c0"] + c["d"] + c["m"] * (np.clip(s["hypo_depth"], 20, c["db"]) - c["db"])
        return weighted_sum({**c, "b4": B4}, self._terms(s), level)

    @once
    def _terms(self, s: Contexts) -> dict[str, Floats]:
        """What each coefficient multiplies."""
        mag = s["mag"]
        below, above = np.minimum(mag - self._break, 0), np.maximum(mag - self._break, 0)
        if self.setting == "interface":
            h = np.exp(LN_10 * (0.252 * mag - 0.82))
        else:
            h = 35 * np.exp(math.log(35 / 3.12) / (self._break - 4) * below)
        r = np.sqrt(s["rrup"] ** 2 + h**2)
        ln_r = np.log(r)
        path = {"c1": ln_r, "b4": mag * (ln_r - 0.5 * np.log1p(h**2)), "a0": r}
        return {"c4": below, "c5": below**2, "c6": above} | path

    def _basin(self, imt: Imt, c: Row, s: Contexts, region: str) -> Floats:
        usual = _usual_depth_m(s, region) / (1 if self.as_openquake else 1000)
        depth = or_estimate(s["z2pt5"], usual)
        # A depth of zero stands for no basin term.
        ln_depth = np.log(np.where(depth > 0, depth, usual))
        e1, e2, e3 = (c[f"e{number}_{region}"] for number in (1, 2, 3))
        local = c.get(self.basin, 0.0)
        term = _limited(ln_depth - np.log(usual), e1, e2 + local, e3 + local) * (depth > 0)
        if self.m9_basin_term:
            deep = subduction.M9_LN_FACTOR - _limited(ln_depth - math.log(M9_USUAL_DEPTH_KM), e1, e2, e3)
            term = subduction.with_m9_basin(imt, depth, term, deep)
        return (
            term * subduction.usgs_basin_share(imt, depth, self.as_openquake)
            if self.usgs_basin_scaling
            else term
        )


def _limited(ln_ratio: Floats, e1: float, e2: float, e3: float) -> Floats:
    """e3 times the ln ratio of depths, held at e1 for shallow basins and at e2 for deep ones."""
    if not e3:
        return np.full_like(ln_ratio, e1 if e1 > 0 else min(e2, 0))
    return np.where(ln_ratio <= e1 / e3, e1, np.where(ln_ratio >= e2 / e3, e2, e3 * ln_ratio))


@once
def _usual_depth_m(s: Contexts, region: str) -> Floats:
    from scipy.special import ndtr

    theta0, theta1, middle_vs30, spread = DEPTH_MODELS[region]
    return 10 ** (theta0 + 2 * theta1 * ndtr(np.log10(s["vs30"] / middle_vs30) / spread))


@once
def _phi_tapers(s: Contexts) -> tuple[Floats, ...]:
    """How far the distance in km and the Vs30 in m/s each lie between 200 and 500, in logarithms."""
    return tuple(ramp(np.log(np.maximum(s[name], 200) / 200), 0, math.log(2.5)) for name in ("rrup", "vs30"))


RELATION = Parker2020
