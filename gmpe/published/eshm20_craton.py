"""Weatherill and Cotton (2020): the cratons of the 2020 European model, from the NGA-East medians."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from gmpe.arguments import translated
from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of
from gmpe.modifiers.single_station import SigmaModel, phi_s2s_by_vs30, phi_ss, tau
from gmpe.nga_east.sigma import check_quantiles
from gmpe.nga_east.site import VS30_RANGE, check_epsilon, site_term

HINGE_MAGNITUDE, DEPTH_KM = 6.2, 5.0
# The European model's branches are the points of Gauss-Hermite rules.
MEDIAN_EPSILONS = {"VLow": -2.85697, "Low": -1.35563, "Mid": 0.0, "High": 1.35563, "VHigh": 2.85697}
SITE_EPSILONS = {"Low": -1.732051, "Mid": 0.0, "High": 1.732051}


@dataclass(frozen=True)
class Eshm20Craton(GroundMotionModel):
    """Weatherill and Cotton (2020), the backbone for cratons in the 2020 European model (ESHM20).

    On hard rock, ln Y = FM(M) + (c1 + c2 (M - 4.5)) ln(R / R1) + c3 (R - R1) / 100, with
    R = sqrt(Rrup^2 + 25) and R1 its value at 1 km. It is fitted to NGA-East, whose ranges are taken for it:
    M 4 to 8.2, up to 1500 km. `epsilon` moves the median by that many epistemic standard deviations, and
    `site_epsilon` moves NGA-East's site term likewise. Tau and the single-station phi are Al Atik's (2015);
    `ergodic` adds the site-to-site phi of Stewart et al. (2019).
    """

    aliases = (
        Alias("ESHM20Craton"),
        *(
            Alias(f"ESHM20Craton{stress}Stress{site}Site", {"epsilon": epsilon, "site_epsilon": site_epsilon})
            for stress, epsilon in MEDIAN_EPSILONS.items()
            for site, site_epsilon in SITE_EPSILONS.items()
        ),
    )

    epsilon: float = 0.0
    site_epsilon: float = 0.0
    tau_model: SigmaModel = "global"
    phi_model: SigmaModel = "global"
    ergodic: bool = True
    tau_quantile: float | None = None
    phi_ss_quantile: float | None = None

    table = table_in("eshm20_craton.csv")

    def __post_init__(self) -> None:
        check_quantiles(tau_quantile=self.tau_quantile, phi_ss_quantile=self.phi_ss_quantile)
        check_epsilon("epsilon", self.epsilon)
        check_epsilon("site_epsilon", self.site_epsilon)

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        return translated(alias, arguments, {field.name: field.name for field in fields(cls)})

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Weatherill and Cotton (2020)",
            distance="rrup",
            other_inputs=("vs30",),
            component="RotD50",
            tectonic_setting="stable crust",
            region="Europe",
            site_condition="any site, by Vs30",
            magnitudes=Range(4, 8.2),
            distances_km=Range(0, 1500),
            vs30=VS30_RANGE,
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c = row_at(imt, self.table)
        site = site_term(imt, scenarios["vs30"], self._pga_on_rock(scenarios)).at(self.site_epsilon)
        ln_median = _on_rock(c, scenarios) + self.epsilon * c["sigma_mu"] + site
        phi = phi_ss(self.phi_model, self.phi_ss_quantile, imt, scenarios)
        if self.ergodic:
            phi = np.sqrt(phi**2 + phi_s2s_by_vs30(imt, scenarios) ** 2)
        return Motion.from_parts(ln_median, tau(self.tau_model, self.tau_quantile, imt, scenarios), phi)

    @once
    def _pga_on_rock(self, s: Contexts) -> Floats:
        """That of the central branch, whatever `epsilon` is, as in OpenQuake."""
        return np.exp(_on_rock(self.table[PGA], s))


def _on_rock(c: Row, s: Contexts) -> Floats:
    excess, (ln_ratio, farther_km) = s["mag"] - HINGE_MAGNITUDE, _distances(s)
    below = np.minimum(excess, 0)
    source = c["e1"] + c["b3"] * excess + (c["b1"] - c["b3"] + c["b2"] * below) * below
    return source + (c["c1"] + c["c2"] * (s["mag"] - 4.5)) * ln_ratio + c["c3"] / 100 * farther_km


@once
def _distances(s: Contexts) -> tuple[Floats, Floats]:
    """ln(R / R1) and R - R1."""
    r, r1 = np.sqrt(s["rrup"] ** 2 + DEPTH_KM**2), math.hypot(1, DEPTH_KM)
    return np.log(r / r1), r - r1


RELATION = Eshm20Craton
