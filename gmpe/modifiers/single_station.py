"""The sigma models of Al Atik (2015), PEER report 2015/07: tau, single-station phi and site-to-site phi.

Each has a mean, and quantiles for its epistemic branches. The figures are second-hand, from OpenQuake 3.26.2.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import coefficients, row_at
from gmpe.contexts import Contexts
from gmpe.equations import piecewise, ramp
from gmpe.imt import PGV, Floats, Imt, neighbours
from gmpe.model import Declaration, Motion, Range
from gmpe.modifiers.base import ModifiedInContext, narrowed, with_inputs, with_steps

SigmaModel = Literal["global", "cena", "cena_constant"]
SiteToSite = Literal["al_atik2015", "stewart2019"]

# The usual branches, whose weights are 0.185, 0.63 and 0.185. The central one is the mean.
BRANCH_QUANTILES = {"low": 0.05, "central": None, "high": 0.95}
PERIODS_S = Range(0.01, 10)
PHI_MAGNITUDES = (5.0, 6.5)
TAU_MAGNITUDES = {"global": (4.5, 5.0, 5.5, 6.5), "cena": (5.0, 5.5, 6.5), "cena_constant": (5.0,)}
# At each of those magnitudes, the mean of tau and the standard deviation of its square.
TAU = {
    "global": ((0.4518, 0.0671), (0.4270, 0.0688), (0.3863, 0.0661), (0.3508, 0.0491)),
    "cena": ((0.3730, 0.0688), (0.3375, 0.0661), (0.3064, 0.0491)),
    "cena_constant": ((0.3695, 0.0688),),
}
TAU_OF_PGV = {
    "global": ((0.3733, 0.0558), (0.3639, 0.0554), (0.3434, 0.0477), (0.3236, 0.0449)),
    "cena": ((0.3477, 0.0554), (0.3281, 0.0477), (0.3092, 0.0449)),
    "cena_constant": ((0.3441, 0.0554),),
}


@cache
def at_quantile(mean: float, sd_of_square: float, quantile: float | None) -> float:
    """A quantile of a standard deviation whose square has a scaled chi-square distribution, or its mean.

    >>> round(at_quantile(0.427, 0.0688, 0.95), 3)
    0.555
    """
    if quantile is None:
        return mean
    from scipy.special import gammaincinv  # slow to import

    scale, freedom = sd_of_square**2 / (2 * mean**2), 2 * mean**4 / sd_of_square**2
    return math.sqrt(scale * 2 * gammaincinv(freedom / 2, quantile))


def tau(model: SigmaModel, quantile: float | None, imt: Imt, s: Contexts) -> Floats:
    """The between-event standard deviation, linear between the model's magnitudes and held outside."""
    pairs = (TAU_OF_PGV if imt == PGV else TAU)[model]
    return piecewise(s, "mag", TAU_MAGNITUDES[model], [at_quantile(*pair, quantile) for pair in pairs])


def phi_ss(model: SigmaModel, quantile: float | None, imt: Imt, s: Contexts) -> Floats:
    """The single-station within-event standard deviation: a up to M 5, b from M 6.5, and linear between."""
    return piecewise(s, "mag", PHI_MAGNITUDES, [_tabulated(model, name, quantile, imt) for name in "ab"])


def phi_s2s(quantile: float | None, imt: Imt) -> float:
    """The site-to-site standard deviation in central and eastern North America."""
    return _tabulated("site_to_site", "a", quantile, imt)


def phi_s2s_by_vs30(imt: Imt, s: Contexts) -> Floats:
    """That of Stewart et al. (2019), which changes between a Vs30 of 1200 and 1500 m/s."""
    c = row_at(imt, coefficients("site-to-site.csv", "gmpe.modifiers"))
    return ramp(s["vs30"], 1200, 1500, c["soft"], c["hard"])


@cache
def _tabulated(model: str, name: str, quantile: float | None, imt: Imt) -> float:
    """The quantile is found at the table's periods, and is linear in ln T between them."""
    table = coefficients("single-station.csv", "gmpe.modifiers", model=model)
    low, high, share = neighbours(imt, table)
    below, above = (at_quantile(table[one][name], table[one][f"{name}_sd"], quantile) for one in (low, high))
    return below + share * (above - below)


@dataclass(frozen=True)
class SingleStation(ModifiedInContext):
    """Another relation's median with sigma^2 = tau^2 + phi_ss^2, plus phi_s2s^2 if `site_to_site` is set."""

    tau_model: SigmaModel = "global"
    phi_model: SigmaModel = "global"
    tau_quantile: float | None = None
    phi_quantile: float | None = None
    site_to_site: SiteToSite | None = None

    @cached_property
    def declaration(self) -> Declaration:
        declared = with_steps(self.base.declaration, (*TAU_MAGNITUDES[self.tau_model], *PHI_MAGNITUDES))
        declared = narrowed(declared, declared.magnitudes, declared.distances_km, PERIODS_S)
        return replace(
            with_inputs(declared, "vs30") if self.site_to_site == "stewart2019" else declared,
            reference=f"{declared.reference} with the sigma of Al Atik (2015)",
            peaks=tuple(kind for kind in declared.peaks if kind in ("PGA", "PGV")),
            has_sigma=True,
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        between = tau(self.tau_model, self.tau_quantile, imt, scenarios)
        within = phi_ss(self.phi_model, self.phi_quantile, imt, scenarios)
        if self.site_to_site == "stewart2019":
            within = np.hypot(within, phi_s2s_by_vs30(imt, scenarios))
        elif self.site_to_site:
            within = np.hypot(within, phi_s2s(self.phi_quantile, imt))
        return Motion.from_parts(self._base_motion(imt, scenarios).ln_median, between, within)
