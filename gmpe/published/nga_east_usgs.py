"""NGA-East as the USGS's 2018 national model uses it (Petersen et al., 2020; Rezaeian et al., 2021)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from gmpe.arguments import Rule, translated
from gmpe.coefficients import coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion
from gmpe.modifiers.single_station import phi_s2s_by_vs30
from gmpe.nga_east.medians import FinalMedian, Seed, declaration_of, usgs_table
from gmpe.nga_east.site import HARD_ROCK_VS30, site_term
from gmpe.nga_east.usgs_weights import SIGMA_WEIGHTS
from gmpe.published.nga_east import median_in
from gmpe.published.pezeshk2011 import ln_median_of_three_segments
from gmpe.tabulated import MedianTable

TabulatedMedian = Literal[FinalMedian, Seed, "Graizer16", "Graizer17"]
LOWEST_VS30 = 150.0
# The weight of each of the two outer branches of the site term, at one standard deviation from the middle.
OUTER_SITE_WEIGHT = 0.185
# Arguments of OpenQuake's class for the USGS's 2023 model. They are accepted only when they are off.
ARGUMENTS_OF_2023 = ("usgs_2023_bias_adj", "coastal_plains_site_amp", "z_sed_scaling")


def _openquake_name(median: str) -> str:
    number = median.removeprefix("usgs-")
    return f"NGAEastUSGSSammons{number}" if number.isdigit() else f"NGAEastUSGSSeed{median}"


@dataclass(frozen=True)
class NgaEastUsgs(GroundMotionModel):
    """NGA-East in the USGS's 2018 model, for central and eastern North America.

    In a job, an entry that leaves out `median_model` and `sigma_model` is the USGS's whole logic tree: 31
    medians, whose weights differ by measure, times the "epri" and "panel" sigmas. Give either key to fix it.

    A median is a table for hard rock, for M 4 to 8.2 and up to 1500 km; "SP16" is the equation of Shahjouei
    and Pezeshk (2016), in Rjb. The site term is that of Stewart et al. (2020) and Hashash et al. (2020), with
    Vs30 held at 150 m/s or more, and no term from 3000 m/s. `site_spread` takes the mean amplification of its
    three epistemic branches. "collapsed" is the weighted mean of the two sigmas, and has no tau and phi.

    With `form = "openquake"` Vs30 is not held, and the site term's spread raises the median on hard rock too.
    """

    aliases = tuple(
        Alias(name, {**median, "sigma_model": "collapsed", "form": "openquake"})
        for name, median in (
            ("NGAEastUSGSGMPE", {}),
            *((_openquake_name(one), {"median_model": one}) for one in get_args(TabulatedMedian)),
        )
    )

    median_model: Literal[TabulatedMedian, "SP16"]
    sigma_model: Literal["epri", "panel", "collapsed"]
    site_spread: bool = True
    form: Literal["usgs", "openquake"] = "usgs"

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        files = {f"nga_east_{one.replace('-', '_')}.hdf5": one for one in get_args(TabulatedMedian)}
        rules: dict[str, Rule] = {
            "gmpe_table": ("median_model", median_in(files)),
            "sigma_model": ("sigma_model", lambda name: str(name).lower()),
            "epistemic_site": "site_spread",
        }
        in_use = {key: value for key, value in arguments.items() if value or key not in ARGUMENTS_OF_2023}
        return translated(alias, in_use, rules)

    @property
    def _table(self) -> MedianTable:
        return usgs_table(self.median_model, self.form == "openquake")

    @cached_property
    def declaration(self) -> Declaration:
        reference = "NGA-East (USGS, 2018)"
        if self.median_model != "SP16":
            return declaration_of(self._table, reference)
        # The USGS uses the equation over the range of the tables.
        return replace(
            declaration_of(usgs_table("SP15", False), reference),
            distance="rjb",
            outside_magnitudes=Declaration.outside_magnitudes,
            outside_distances=Declaration.outside_distances,
            magnitude_steps=(),
            distance_steps_km=(),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        ln_median = self._on_rock(imt, scenarios) + self._site(imt, scenarios)
        if self.sigma_model == "collapsed":
            sigmas = [
                weight * np.hypot(*_tau_and_phi(model, imt, scenarios))
                for model, weight in SIGMA_WEIGHTS.items()
            ]
            return Motion(ln_median, sum(sigmas[1:], sigmas[0]))
        return Motion.from_parts(ln_median, *_tau_and_phi(self.sigma_model, imt, scenarios))

    def _on_rock(self, imt: Imt, s: Contexts) -> Floats:
        if self.median_model == "SP16":
            return ln_median_of_three_segments(
                row_at(imt, coefficients("nga_east_usgs-sp16.csv")), s, "rjb", 60
            )
        return self._table.ln_median(imt, s)

    @once
    def _pga_on_rock(self, s: Contexts) -> Floats:
        return np.exp(self._on_rock(PGA, s))

    def _site(self, imt: Imt, s: Contexts) -> Floats:
        vs30 = np.maximum(s["vs30"], LOWEST_VS30) if self.form == "usgs" else s["vs30"]
        site = site_term(imt, vs30, self._pga_on_rock(s))
        if not self.site_spread:
            return site.mean
        raised = np.log1p(2 * OUTER_SITE_WEIGHT * (np.cosh(site.spread) - 1))
        return site.mean + (raised * (vs30 < HARD_ROCK_VS30) if self.form == "usgs" else raised)


def _tau_and_phi(model: str, imt: Imt, s: Contexts) -> tuple[Floats, Floats]:
    c, mag = row_at(imt, coefficients("nga_east_usgs-sigma.csv")), s["mag"]
    if model == "epri":
        tau, phi = (
            np.interp(mag, (5, 6, 7), [c[f"{name}_m{m}"] for m in (5, 6, 7)]) for name in ("tau", "phi")
        )
        return tau, phi
    tau = np.interp(mag, (4.5, 5, 5.5, 6.5), (c["t1"], c["t2"], c["t3"], c["t4"]))
    single_station = np.interp(mag, (5, 6.5), (c["ss_a"], c["ss_b"]))
    return tau, np.sqrt(single_station**2 + phi_s2s_by_vs30(imt, s) ** 2)


RELATION = NgaEastUsgs
