"""Kuehn, Bozorgnia, Campbell and Gregor (2020): subduction earthquakes by region, from NGA-Sub."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np

from gmpe import subduction
from gmpe.arguments import one_of, translated
from gmpe.coefficients import Row, coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.epistemic import check_epsilons
from gmpe.equations import LN_10, or_estimate, soil_response
from gmpe.imt import PGA, PGV, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

Region = Literal[
    "global", "alaska", "cascadia", "seattle", "central-america", "japan", "new-zealand", "south-america",
    "taiwan",
]  # fmt: skip
C, N, ROCK_VS30, PHI_AMPLIFICATION, AT_LEAST_PGA_TO_S = 1.88, 1.18, 1100.0, 0.3, 0.1
# The break in magnitude scaling, on the interface and in the slab.
BREAKS = {
    "global": (7.9, 7.6),
    "alaska": (8.6, 7.2),
    "cascadia": (8.0, 7.2),
    "central-america": (7.5, 7.4),
    "japan": (8.5, 7.6),
    "new-zealand": (8.3, 7.6),
    "south-america": (8.6, 7.3),
    "taiwan": (7.1, 7.7),
}
# The break in depth scaling before its shift by period, and the depth at which the term is zero, in km.
DEPTHS_KM = {"interface": (30.0, 15.0), "intraslab": (80.0, 50.0)}
# The depth that each basin term reads. Its mean in metres falls from exp(first number) to 10 along a
# logistic curve in ln Vs30, whose middle and width are the other two numbers.
BASINS = {
    "cascadia": ("z2pt5", 8.29404964, 6.39692966, 0.27081459),
    "japan": ("z2pt5", 7.68936854, 6.3091864, 0.75286702),
    "new-zealand": ("z1pt0", 6.85978968, 5.74569278, 0.91563524),
    "taiwan": ("z1pt0", 6.30560665, 6.11049921, 0.43671102),
}
UNCERTAINTY_TABLE = "kuehn2020-uncertainty.csv"
DEPTH_CAUTION = (
    "in the Seattle basin, OpenQuake's classes for Kuehn et al. (2020) read a Z2.5 in km as if it were in "
    "metres, so m9_basin_term has no effect and usgs_basin_scaling removes the basin term. That is "
    'reproduced here. For the intended terms, use model = "kuehn2020"'
)


@dataclass(frozen=True)
class Kuehn2020(GroundMotionModel):
    """Kuehn et al. (2020), for interface and intraslab earthquakes in the forearc.

    ln Y = c1 + (c2 + c3 M) ln(Rrup + h(M)) + c6 Rrup + smooth hinges in magnitude and in depth to the top of
    the rupture + terms for the site and, in four regions and Seattle, the basin. It is for M 5 to 9.5 on an
    interface and M 5 to 8.5 in a slab, from 10 to 1000 km, and for a Vs30 of 150 to 1500 m/s. Up to 0.1 s the
    spectrum is no lower than PGA. Without a basin depth, the region's mean for the Vs30 is used.
    `magnitude_break` replaces the region's own. `sigma_mu_epsilon` moves ln Y by that many standard
    deviations of the region's uncertainty. `m9_basin_term`, `usgs_basin_scaling`, `alaska_bias` and
    `nonlinear_sigma` (the effect of soil on sigma in Campbell and Bozorgnia, 2014) are adjustments of the
    USGS's 2023 models. `as_openquake` takes OpenQuake's form of that scaling between 0.5 and 1 s, and its
    units of depth in Seattle.
    """

    aliases = tuple(
        Alias(f"KuehnEtAl2020{name}{ending}", {"setting": setting, "region": region, "as_openquake": True})
        for name, setting in subduction.CLASS_SETTINGS.items()
        for region, (_, ending) in (
            subduction.OPENQUAKE_REGIONS | {"seattle": ("SEA", "CascadiaSeattleBasin")}
        ).items()
    )

    setting: subduction.Setting
    region: Region = "global"
    magnitude_break: float | None = None
    sigma_mu_epsilon: float = 0.0
    m9_basin_term: bool = False
    usgs_basin_scaling: bool = False
    alaska_bias: bool = False
    nonlinear_sigma: bool = False
    as_openquake: bool = False

    takes_float32 = True

    def __post_init__(self) -> None:
        check_epsilons(sigma_mu_epsilon=self.sigma_mu_epsilon)
        subduction.check_alaska_bias(self.alaska_bias, self.setting, self.region)
        subduction.check_magnitude_break(self.magnitude_break)
        if (self.m9_basin_term or self.usgs_basin_scaling) and self._zone != "cascadia":
            raise ValueError('m9_basin_term and usgs_basin_scaling need region = "cascadia" or "seattle"')

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        return translated(
            alias,
            arguments,
            {
                "region": ("region", one_of(subduction.REGION_CODES | {"SEA": "seattle"})),
                "m_b": "magnitude_break",
                "ak23_bias_adj": "alaska_bias",
                "ak23_cb14_sig": "nonlinear_sigma",
                **{key: key for key in ("m9_basin_term", "usgs_basin_scaling", "sigma_mu_epsilon")},
            },
        )

    @property
    def _zone(self) -> str:
        """The subduction zone. Seattle differs from the rest of Cascadia only in its basin term."""
        return "cascadia" if self.region == "seattle" else self.region

    @property
    def _break(self) -> float:
        return self.magnitude_break or BREAKS[self._zone][self.setting == "intraslab"]

    @property
    def _misreads_depth(self) -> bool:
        reads_depth = self.m9_basin_term or self.usgs_basin_scaling
        return self.as_openquake and self.region == "seattle" and reads_depth

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        regional = coefficients("kuehn2020-regions.csv", setting=self.setting, region=self._zone)
        shared = coefficients("kuehn2020.csv", setting=self.setting)
        return {imt: {**row, **regional[imt]} for imt, row in shared.items()}

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Kuehn et al. (2020)",
            tectonic_setting=subduction.TECTONIC_SETTINGS[self.setting],
            region=subduction.place(self.region),
            distance="rrup",
            other_inputs=("ztor", "vs30", *(BASINS[self._zone][:1] if self._zone in BASINS else ())),
            component="RotD50",
            site_condition="any site, by Vs30",
            magnitudes=Range(5, 8.5 if self.setting == "intraslab" else 9.5),
            distances_km=Range(10, 1000),
            vs30=Range(150, 1500),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            magnitude_steps=(self._break,),
            caution_beyond_s=(0.5, DEPTH_CAUTION) if self._misreads_depth else None,
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, pga, s = row_at(imt, self.table), self.table[PGA], scenarios
        ln_median, alpha = self._at_surface(imt, c, s)
        if imt.period_s <= AT_LEAST_PGA_TO_S and imt != PGV:
            ln_median = np.maximum(ln_median, self._at_surface(PGA, pga, s)[0])
        shift: Floats | float = subduction.alaska_bias(imt) if self.alaska_bias else 0.0
        if self.sigma_mu_epsilon:
            shift = shift + self.sigma_mu_epsilon * self._sigma_mu(imt, s)
        # The scatter of PGA on rock reaches the surface through the site's nonlinearity.
        gain = np.asarray(alpha() if self.nonlinear_sigma else 0.0, ln_median.dtype)
        own_phi, rock_phi = (math.sqrt(row["phi"] ** 2 - PHI_AMPLIFICATION**2) for row in (c, pga))
        between = c["tau"] ** 2 + gain * pga["tau"] * (gain * pga["tau"] + 2 * c["rho"] * c["tau"])
        within = c["phi"] ** 2 + gain * rock_phi * (gain * rock_phi + 2 * c["rho"] * own_phi)
        return Motion(
            ln_median + shift, np.sqrt(between + within), lambda: (np.sqrt(between), np.sqrt(within))
        )

    @once
    def _at_surface(self, imt: Imt, c: Row, s: Contexts) -> tuple[Floats, Callable[[], Floats | float]]:
        """ln median, and a function for its derivative in ln PGA on rock."""
        ratio = s["vs30"] / c["k1"]
        linear = c["c7"] * np.log(ratio) + (self._basin(imt, c, s) if self._zone in BASINS else 0.0)
        site, alpha = soil_response(linear, ratio, lambda: self._pga_on_rock(s), c["k2"], C, N)
        return self._source_and_path(c, s) + site, alpha

    @once
    def _pga_on_rock(self, s: Contexts) -> Floats:
        c = self.table[PGA]
        return np.exp(self._source_and_path(c, s) + (c["c7"] + c["k2"] * N) * math.log(ROCK_VS30 / c["k1"]))

    @once
    def _source_and_path(self, c: Row, s: Contexts) -> Floats:
        mag, rrup, (depth_break_km, usual_depth_km) = s["mag"], s["rrup"], DEPTHS_KM[self.setting]
        # At long periods, the break is lower on the interfaces of Japan and South America.
        moves = self.setting == "interface" and self.region in ("japan", "south-america")
        beyond_break = _smooth_excess(mag - (self._break + moves * c["dmb"]), 0.1)
        scaling = c["c1"] + c["c4"] * (mag - 6) + (c["c5"] - c["c4"]) * beyond_break
        depth = c["c9"] * (
            s["ztor"] - usual_depth_km - _smooth_excess(s["ztor"] - (depth_break_km + c["dzb"]), 1)
        )
        h = np.exp(LN_10 * c["nft1"] + LN_10 * c["nft2"] * (mag - 6))
        return scaling + depth + (c["c2"] + c["c3"] * mag) * np.log(rrup + h) + c["c6"] * rrup

    def _basin(self, imt: Imt, c: Row, s: Contexts) -> Floats:
        name, ln_deepest, middle, width = BASINS[self._zone]
        ln_usual = LN_10 + (ln_deepest - LN_10) / (1 + np.exp((np.log(s["vs30"]) - middle) / width))
        is_km = name == "z2pt5" and not self._misreads_depth
        depth_m = or_estimate(s[name] * (1000 if is_km else 1), np.exp(ln_usual))
        if self.region == "seattle":
            term = np.full_like(depth_m, c["seattle"])
        else:
            # A depth of zero stands for no basin term.
            term = (c["c11"] + c["c12"] * (np.log(np.where(depth_m > 0, depth_m, 1)) - ln_usual)) * (
                depth_m > 0
            )
        if self.m9_basin_term:
            term = subduction.with_m9_basin(imt, depth_m / 1000, term)
        if self.usgs_basin_scaling:
            term = term * subduction.usgs_basin_share(imt, depth_m / 1000, self.as_openquake)
        return term

    def _sigma_mu(self, imt: Imt, s: Contexts) -> Floats:
        """The uncertainty of ln median: linear in magnitude and distance in its table, and held beyond."""
        row = row_at(imt, coefficients(UNCERTAINTY_TABLE, setting=self.setting, region=self._zone))
        values = np.array([value for key, value in row.items() if "@" in key], s["mag"].dtype)
        return sum((values[index] * weight for index, weight in _corners(s)), np.zeros((), values.dtype))


def _smooth_excess(x: Floats, width: float) -> Floats:
    """max(x, 0), rounded off over this width."""
    return np.maximum(x, 0) + width * np.log1p(np.exp(-np.abs(x) / width))


@cache
def _uncertainty_grid() -> tuple[Floats, ...]:
    """The magnitudes and distances of the uncertainty table. Its columns run through distance first."""
    row = coefficients(UNCERTAINTY_TABLE, setting="interface", region="global")[PGA]
    pairs = np.array([key.split("@") for key in row if "@" in key], float)
    return np.unique(pairs[:, 0]), np.unique(pairs[:, 1])


@once
def _corners(s: Contexts) -> list[tuple[Any, Floats]]:
    """The four columns of the table of uncertainty that surround each context, with their weights."""
    magnitudes, distances_km = _uncertainty_grid()
    sides = []
    for values, nodes in ((s["mag"], magnitudes), (s["rrup"], distances_km)):
        position = np.interp(values, nodes, np.arange(len(nodes)))
        low = np.minimum(position.astype(int), len(nodes) - 2)
        share = (position - low).astype(values.dtype)
        sides.append(((low, 1 - share), (low + 1, share)))
    return [(i * len(distances_km) + j, first * second) for i, first in sides[0] for j, second in sides[1]]


RELATION = Kuehn2020
