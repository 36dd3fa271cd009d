"""NGA-East (Goulet et al., 2018): central and eastern North America, with Al Atik's (2015) sigma models."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any, Literal, get_args

import numpy as np

from gmpe.arguments import Rule, one_of, translated
from gmpe.contexts import Contexts, once
from gmpe.equations import piecewise
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion
from gmpe.modifiers.single_station import SigmaModel, phi_s2s, phi_ss, tau
from gmpe.nga_east.medians import FinalMedian, Seed, declaration_of, peer_table, usgs_table
from gmpe.nga_east.sigma import check_quantiles, total_sigma
from gmpe.nga_east.site import check_epsilon, site_term
from gmpe.tabulated import MedianTable

# Each seed model, with OpenQuake's class and the name of its file.
OPENQUAKE_SEEDS = {
    "B_a04": ("Boore2015NGAEastA04", "BOORE_A04_J15"),
    "B_ab14": ("Boore2015NGAEastAB14", "BOORE_AB14_J15"),
    "B_ab95": ("Boore2015NGAEastAB95", "BOORE_AB95_J15"),
    "B_bca10d": ("Boore2015NGAEastBCA10D", "BOORE_BCA10D_J15"),
    "B_bs11": ("Boore2015NGAEastBS11", "BOORE_BS11_J15"),
    "B_sgd02": ("Boore2015NGAEastSGD02", "BOORE_SGD02_J15"),
    "1CCSP": ("DarraghEtAl2015NGAEast1CCSP", "DARRAGH_1CCSP"),
    "1CVSP": ("DarraghEtAl2015NGAEast1CVSP", "DARRAGH_1CVSP"),
    "2CCSP": ("DarraghEtAl2015NGAEast2CCSP", "DARRAGH_2CCSP"),
    "2CVSP": ("DarraghEtAl2015NGAEast2CVSP", "DARRAGH_2CVSP"),
    "YA15": ("YenierAtkinson2015NGAEast", "YENIER_ATKINSON"),
    "PZCT15_M1SS": ("PezeschkEtAl2015NGAEastM1SS", "PEZESCHK_M1SS"),
    "PZCT15_M2ES": ("PezeschkEtAl2015NGAEastM2ES", "PEZESCHK_M2ES"),
    "Frankel": ("Frankel2015NGAEast", "FRANKEL_J15"),
    "SP15": ("ShahjoueiPezeschk2015NGAEast", "SHAHJOUEI_PEZESCHK"),
    "ANC15": ("AlNomanCramer2015NGAEast", "ALNOMAN_CRAMER"),
    "Graizer": ("Graizer2015NGAEast", "GRAIZER"),
    "HA15": ("HassaniAtkinson2015NGAEast", "HASSANI_ATKINSON"),
    "PEER_GP": ("HollenbackEtAl2015NGAEastGP", "PEER_GP"),
    "PEER_EX": ("HollenbackEtAl2015NGAEastEX", "PEER_EX"),
}


@dataclass(frozen=True)
class NgaEast(GroundMotionModel):
    """One median of NGA-East, for central and eastern North America.

    `median_model` is one of the 17 medians of Goulet et al. (2017), or a seed model of PEER (2015). Each is a
    table for hard rock, for M 4 to 8.2 and up to 1500 km. The site term of Stewart et al. (2020) and Hashash
    et al. (2020) carries it to a Vs30 of 200 to 3000 m/s, at `site_epsilon` epistemic standard deviations.

    Tau and the single-station phi are Al Atik's (2015), each at its mean or at a quantile. `ergodic` adds the
    site-to-site phi. With `total_sigma` the three are combined first, so that `sigma_quantile` can take a
    quantile of the total; tau and phi are then not given.
    """

    aliases = tuple(
        Alias(name + suffix, {**median, "ergodic": False, "total_sigma": bool(suffix)})
        for name, median in (
            ("NGAEastGMPE", {}),
            *((name, {"median_model": seed}) for seed, (name, _) in OPENQUAKE_SEEDS.items()),
        )
        for suffix in ("", "TotalSigma")
    )

    median_model: Literal[FinalMedian, Seed, "ANC15"]
    tau_model: SigmaModel = "global"
    phi_model: SigmaModel = "global"
    ergodic: bool = True
    tau_quantile: float | None = None
    phi_ss_quantile: float | None = None
    phi_s2s_quantile: float | None = None
    total_sigma: bool = False
    sigma_quantile: float | None = None
    site_epsilon: float = 0.0

    def __post_init__(self) -> None:
        names = "tau_quantile", "phi_ss_quantile", "phi_s2s_quantile", "sigma_quantile"
        check_quantiles(**{name: getattr(self, name) for name in names})
        check_epsilon("site_epsilon", self.site_epsilon)
        if self.sigma_quantile is not None and not self.total_sigma:
            raise ValueError(
                "sigma_quantile is a quantile of the total. Set total_sigma = true, or remove it"
            )
        if self.phi_s2s_quantile is not None and (self.total_sigma or not self.ergodic):
            raise ValueError(
                "phi_s2s_quantile needs ergodic = true and total_sigma = false. Set those, or remove it"
            )

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        is_total = alias.endswith("TotalSigma")
        same = ["tau_model", "phi_model", "tau_quantile", "phi_ss_quantile", "site_epsilon"]
        files = {f"NGAEast_{file}.hdf5": seed for seed, (_, file) in OPENQUAKE_SEEDS.items()}
        rules: dict[str, Rule] = {
            **{name: name for name in same + ["sigma_quantile"] * is_total},
            "gmpe_table": ("median_model", median_in(files)),
            "phi_s2ss_model": ("ergodic", one_of({"cena": True})),
            "phi_s2ss_quantile": "phi_s2s_quantile",
        }
        options = translated(alias, arguments, rules)
        if is_total or "ergodic" not in options:
            options.pop("phi_s2s_quantile", None)  # OpenQuake makes no use of it in these cases
        return options

    @property
    def _table(self) -> MedianTable:
        is_final = self.median_model in get_args(FinalMedian)
        return usgs_table(self.median_model) if is_final else peer_table(self.median_model)

    @cached_property
    def declaration(self) -> Declaration:
        declared = declaration_of(self._table, "NGA-East (Goulet et al., 2018)")
        if PGA in self._table.imts:
            return declared
        caution = f"the table of {self.median_model} has no PGA. As in OpenQuake, SA(0.01) stands in for it"
        return replace(declared, peaks=("PGA", *declared.peaks), cautions=(("PGA", caution),))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        site = site_term(imt, scenarios["vs30"], self._pga_on_rock(scenarios)).at(self.site_epsilon)
        ln_median = self._on_rock(imt, scenarios) + site
        if self.total_sigma:
            quantiles = self.tau_quantile, self.phi_ss_quantile, self.sigma_quantile
            magnitudes, sigmas = total_sigma((self.tau_model, self.phi_model), quantiles, self.ergodic, imt)
            return Motion(ln_median, piecewise(scenarios, "mag", magnitudes, sigmas))
        phi = phi_ss(self.phi_model, self.phi_ss_quantile, imt, scenarios)
        if self.ergodic:
            phi = np.hypot(phi, phi_s2s(self.phi_s2s_quantile, imt))
        return Motion.from_parts(ln_median, tau(self.tau_model, self.tau_quantile, imt, scenarios), phi)

    def _on_rock(self, imt: Imt, s: Contexts) -> Floats:
        stands_in = imt == PGA and PGA not in self._table.imts
        return self._table.ln_median(Imt("SA", 0.01) if stands_in else imt, s)

    @once
    def _pga_on_rock(self, s: Contexts) -> Floats:
        return np.exp(self._on_rock(PGA, s))


def median_in(files: Mapping[str, str]) -> Callable[[object], str]:
    """The conversion of `gmpe_table` to a median. OpenQuake, too, reads its own copy whatever the folder."""
    return lambda path: one_of(files)(PureWindowsPath(str(path)).name)


RELATION = NgaEast
