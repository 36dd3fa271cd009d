"""Bradley (2013): the relation of Chiou and Youngs, adapted to New Zealand's shallow crustal earthquakes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gmpe.arguments import translated
from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.epistemic import check_epsilons
from gmpe.equations import cos_dip, flag, ln_hypot, or_estimate, taper
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, periods_of
from gmpe.published.cy2008 import median_z1pt0_m

ROCK_VS30, HIGHEST_VS30 = 1130.0, 1800.0
# The ratio of the larger horizontal component to the geometric mean is linear in ln T between these periods.
LARGER_PERIODS_S, LARGER_RATIOS = (0.08, 0.56, 4.4, 8.7), (1.106, 1.158, 1.178, 1.241)
# New Zealand's recorded earthquakes, by magnitude (5, 6, 7 and up) and by distance (to 10, to 30 km, beyond).
EARTHQUAKE_COUNTS = ((11, 38, 94), (2, 7, 13), (2, 2, 4))
LARGER = {"component": "larger horizontal"}


@dataclass(frozen=True)
class Bradley2013(GroundMotionModel):
    """Bradley (2013), for main shocks in New Zealand's active crust.

    It has the equation of Chiou and Youngs (2008), with changes for small magnitudes, normal faulting, depth,
    attenuation and hard rock. It is for M 3.9 to 7.6, up to 400 km and for a Vs30 of 180 to 1800 m/s. Without
    a Z1.0, Chiou and Youngs' median for the Vs30 is used. `volcanic` puts the whole path in the Taupo
    Volcanic Zone. `added_sigma` is combined with sigma in quadrature, and shared equally by tau and phi.
    `sigma_mu_epsilon` moves ln Y by that many times 0.4 sqrt(2 / n), where n is the number of recorded
    earthquakes in the bin of magnitude and distance. As in OpenQuake, magnitudes below 5 take the n of M 7.
    """

    aliases = (
        Alias("Bradley2013", {"volcanic": False, "component": "geometric mean"}),
        Alias("Bradley2013Volc", {"volcanic": True, "component": "geometric mean"}),
        Alias("Bradley2013LHC", {"volcanic": False, **LARGER}),
        Alias("Bradley2013VolcLHC", {"volcanic": True, **LARGER}),
        Alias("Bradley2013AdditionalSigma", {"volcanic": False, **LARGER, "added_sigma": 0.35}),
    )

    volcanic: bool = False
    component: Literal["geometric mean", "larger horizontal"] = "geometric mean"
    added_sigma: float = 0.0
    sigma_mu_epsilon: float = 0.0

    table = table_in("bradley2013.csv")

    def __post_init__(self) -> None:
        check_epsilons(sigma_mu_epsilon=self.sigma_mu_epsilon)
        if not 0 <= self.added_sigma <= 1:
            raise ValueError(f"added_sigma is {self.added_sigma:g}. Give 0 to 1, in natural-log units")

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        return translated(alias, arguments, {"sigma_mu_epsilon": "sigma_mu_epsilon"})

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Bradley (2013)",
            tectonic_setting="active crust",
            region="New Zealand",
            distance="rrup",
            other_inputs=("rake", "dip", "ztor", "rjb", "rx", "vs30", "vs30measured", "z1pt0"),
            component=self.component,
            site_condition="any site, by Vs30",
            magnitudes=Range(3.9, 7.6),
            distances_km=Range(0, 400),
            vs30=Range(180, HIGHEST_VS30),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
            magnitude_steps=(5.0, 6.0, 7.0) if self.sigma_mu_epsilon else (),
            distance_steps_km=(10.0, 30.0) if self.sigma_mu_epsilon else (),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s = row_at(imt, self.table), scenarios
        ln_rock, site = _source(c, s) + self._path(c, s), _linear_site(c, s)
        if self.component == "larger horizontal":
            ln_period = math.log(max(imt.period_s, LARGER_PERIODS_S[0]))
            site = site + math.log(np.interp(ln_period, np.log(LARGER_PERIODS_S), LARGER_RATIOS))
        stiffness = c["phi3"] * (np.minimum(s["vs30"], ROCK_VS30) - ROCK_VS30)
        softness = c["phi2"] * math.exp(c["phi3"] * (ROCK_VS30 - 360)) * np.expm1(stiffness)
        strain = np.exp(ln_rock) / c["phi4"]
        ln_median = ln_rock + site + softness * np.log1p(strain)
        if self.sigma_mu_epsilon:
            ln_median = ln_median + self.sigma_mu_epsilon * _sigma_mu(s)
        # The soil passes on this share of the variance on rock.
        passed, added = (1 + softness * strain / (1 + strain)) ** 2, self.added_sigma**2 / 2
        of_site = np.where(s["vs30measured"] != 0, 0.7, c["sig3"])
        between = taper(s, "mag", 5, 7, c["tau1"], c["tau2"]) ** 2 * passed + added
        within = taper(s, "mag", 5, 7, c["sig1"], c["sig2"]) ** 2 * (passed + of_site) + added
        return Motion(ln_median, np.sqrt(between + within), lambda: (np.sqrt(between), np.sqrt(within)))

    def _path(self, c: Row, s: Contexts) -> Floats:
        mag, rrup, (across_km, nearness) = s["mag"], s["rrup"], _hanging_wall(s)
        gamma = (c["cg1"] + c["cg2"] / np.cosh(np.maximum(mag - c["cg3"], 0))) * (
            1 + self.volcanic * c["ctvz"]
        )
        saturation_km = c["c5"] * np.cosh(c["c6"] * np.maximum(mag - c["chm"], 0))
        spreading = c["c4"] * np.log(rrup + saturation_km) + (c["c4a"] - c["c4"]) * ln_hypot(
            s, "rrup", c["crb"]
        )
        return spreading + gamma * rrup + c["c9"] * nearness * np.tanh(across_km / c["c9a"])


def _source(c: Row, s: Contexts) -> Floats:
    mag, rake = s["mag"], s["rake"]
    style = c["c1a"] * flag(np.abs(rake - 90) <= 60, rake) + c["c1b"] * flag(np.abs(rake + 90) <= 30, rake)
    scaling = c["c2"] * (mag - 6) + (c["c2"] - c["c3"]) / c["cn"] * np.log1p(
        np.exp(c["cn"] * (c["cm"] - mag))
    )
    return c["c1"] + style + scaling + c["c7"] * (np.minimum(s["ztor"], c["c8"]) - 4)


@once
def _hanging_wall(s: Contexts) -> tuple[Floats, Floats]:
    """Rx cos^2(dip) on the hanging wall, and the taper with distance from the rupture."""
    return np.maximum(s["rx"], 0) * cos_dip(s) ** 2, 1 - np.hypot(s["rjb"], s["ztor"]) / (s["rrup"] + 0.001)


def _linear_site(c: Row, s: Contexts) -> Floats:
    """The terms in Vs30 and Z1.0. At short periods, motion keeps falling on rock harder than 1130 m/s."""
    highest = ROCK_VS30 * max((c["period_s"] / 0.75) ** -0.11, 1) if c["period_s"] else HIGHEST_VS30
    ln_ratio = np.log(np.minimum(s["vs30"], min(highest, HIGHEST_VS30)) / ROCK_VS30)
    depth_m = or_estimate(s["z1pt0"], median_z1pt0_m(s["vs30"]))
    # Beyond 50, 1 / cosh is zero to rounding, and the limit keeps cosh from overflowing.
    deep, shallow = (
        1 / np.cosh(np.clip(rate * (depth_m - start_m), 0, 50))
        for rate, start_m in ((c["phi6"], c["phi7"]), (0.15, 15))
    )
    return c["phi1"] * ln_ratio + c["phi5"] * (1 - deep) + c["phi8"] * shallow


@once
def _sigma_mu(s: Contexts) -> Floats:
    mag, rrup = s["mag"], s["rrup"]
    row, column = np.where(mag < 5, 2, np.digitize(mag, (6, 7))), (rrup > 10).astype(int) + (rrup >= 30)
    return 0.4 * np.sqrt(2 / np.array(EARTHQUAKE_COUNTS))[row, column]


RELATION = Bradley2013
