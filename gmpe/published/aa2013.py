"""Atkinson and Adams (2013): the tables of Canada's 2015 national model, with a site term."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import PureWindowsPath
from typing import Any, Literal, NamedTuple

import numpy as np

from gmpe.contexts import Contexts, once
from gmpe.imt import PGA, PGV, Floats, Imt
from gmpe.model import Alias, Declaration, Distance, GroundMotionModel, Range, TectonicSetting, periods_of
from gmpe.nrcan15 import HARD_ROCK_VS30, ln_amplification
from gmpe.tabulated import OUTSIDE_DISTANCES, OUTSIDE_MAGNITUDES, MedianTable, shipped_table

CLASS_C_VS30 = 450.0
# The tables hold this much for a PGV of 1 cm/s.
PGV_PER_CM_S = 9.81
# Every table has these sigmas at these periods. PGA has the first, and PGV the last.
SIGMA_PERIODS_S, SIGMAS = (0.2, 0.3003, 0.5, 1.0), (0.53, 0.553, 0.576, 0.622)
# Each branch, with the word for it in the names of the Geological Survey of Canada's files.
BRANCHES = {"low": "low", "central": "med", "high": "high"}


class Kind(NamedTuple):
    setting: TectonicSetting
    distance: Distance
    openquake_name: str
    file: str


KINDS = {
    "stable": Kind("stable crust", "rhypo", "stablecrust", "ENA_{}_clC"),
    "crust": Kind("active crust", "rhypo", "activecrust", "Wcrust_{}_clC"),
    "crust-fault": Kind("active crust", "rjb", "activecrustFRjb", "WcrustFRjb_{}_clC"),
    "offshore": Kind("active crust", "rhypo", "offshore", "Woffshore_{}_clC"),
    "slab-30km": Kind("subduction intraslab", "rhypo", "inslab30", "WinslabD30_{}_clC"),
    "slab-50km": Kind("subduction intraslab", "rhypo", "inslab50", "WinslabD50_{}_clC"),
    "interface": Kind("subduction interface", "rrup", "interface", "WinterfaceCombo_{}clC"),
}


@dataclass(frozen=True)
class Aa2013(GroundMotionModel):
    """Atkinson and Adams (2013), as the Geological Survey of Canada tabulated it for the 2015 code.

    Each of seven kinds of `earthquakes` has a low, a central and a high table for site class C, 450 m/s.
    Other sites take the ratio of the amplification of Boore and Atkinson (2008) to that at 450 m/s, with
    Atkinson and Boore (2006) for hard rock. Softer sites are nonlinear, by the tables' own PGA.

    The tables' PGV is divided by `pgv_per_cm_s` to give cm/s; OpenQuake leaves it as it is. The tables and
    the site term are second-hand, from OpenQuake 3.26.2.
    """

    aliases = (
        Alias("NBCC2015_AA13"),
        *(
            Alias(f"NBCC2015_AA13_{kind.openquake_name}_{branch}", {"earthquakes": name, "branch": branch})
            for name, kind in KINDS.items()
            for branch in BRANCHES
        ),
    )

    earthquakes: Literal["stable", "crust", "crust-fault", "offshore", "slab-30km", "slab-50km", "interface"]
    branch: Literal["low", "central", "high"] = "central"
    pgv_per_cm_s: float | None = None

    def __post_init__(self) -> None:
        if self.pgv_per_cm_s is not None and not 0 < self.pgv_per_cm_s < math.inf:
            raise ValueError(f"pgv_per_cm_s must be above zero. It is {PGV_PER_CM_S} for these tables")

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        # The table fixes its own distance and region, and OpenQuake reads its own copy of the named file.
        implied = ("gmpe_table", "REQUIRES_DISTANCES", "DEFINED_FOR_TECTONIC_REGION_TYPE")
        super().openquake_options(alias, {key: arguments[key] for key in arguments if key not in implied})
        if "gmpe_table" not in arguments:
            return {}
        file = PureWindowsPath(str(arguments["gmpe_table"])).name
        for name, kind in KINDS.items():
            for branch, word in BRANCHES.items():
                if file == f"{kind.file.format(word)}.hdf5":
                    return {"earthquakes": name, "branch": branch}
        raise ValueError(f"{file} is not one of the tables of {alias}. Read it with GMPETable")

    @cached_property
    def declaration(self) -> Declaration:
        table, kind = _table(self.earthquakes, self.branch), KINDS[self.earthquakes]
        magnitudes, distances_km = (
            Range(float(axis[0]), float(axis[-1]))
            for axis in (table.grid.magnitudes, table.grid.distances_km)
        )
        caution = (
            f"the PGV of Canada's tables is {PGV_PER_CM_S} times cm/s. It is divided by that here, though "
            f"not by OpenQuake. To confirm it, set hazard.table_pgv_per_cm_s={PGV_PER_CM_S}"
        )
        return Declaration(
            reference="Atkinson and Adams (2013)",
            tectonic_setting=kind.setting,
            region="Canada",
            distance=kind.distance,
            other_inputs=("vs30",),
            component="RotD50",
            site_condition="any site, by Vs30",
            magnitudes=magnitudes,
            distances_km=distances_km,
            vs30=Range(115, HARD_ROCK_VS30),
            peaks=("PGA", "PGV"),
            periods_s=periods_of(table.imts),
            outside_magnitudes=OUTSIDE_MAGNITUDES,
            outside_distances=OUTSIDE_DISTANCES,
            magnitude_steps=(magnitudes.high,),
            distance_steps_km=tuple(distances_km),
            cautions=() if self.pgv_per_cm_s else (("PGV", caution),),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        ln_median, vs30 = _table(self.earthquakes, self.branch).ln_median(imt, scenarios), scenarios["vs30"]
        if np.any(vs30 != CLASS_C_VS30):
            here, class_c = (
                ln_amplification(imt, own, self._ln_rock_pga(scenarios), "of_tables")
                for own in (vs30, np.array(CLASS_C_VS30))
            )
            ln_median = ln_median + here - class_c
        if imt == PGV:
            return ln_median - math.log(self.pgv_per_cm_s or PGV_PER_CM_S), np.array(SIGMAS[-1])
        ln_period = math.log(max(imt.period_s, SIGMA_PERIODS_S[0]))
        return ln_median, np.exp(np.interp(ln_period, np.log(SIGMA_PERIODS_S), np.log(SIGMAS)))

    @once
    def _ln_rock_pga(self, s: Contexts) -> Floats:
        """ln of the PGA at 760 m/s that drives the soil. Sites stiffer than class C take 0.1 g."""
        table = _table(self.earthquakes, self.branch)
        pga, short = (np.exp(table.ln_median(imt, s)) for imt in (PGA, Imt("SA", 0.2)))
        # The code discounts a PGA that is rich in high frequencies, which strain the soil little.
        pga = np.where(short < 2 * pga, 0.8 * pga, pga)
        on_rock = np.interp(pga, [0.1, 0.2, 0.3, 0.4, 0.5], [0.083, 0.165, 0.248, 0.331, 0.414])
        return np.log(np.where(s["vs30"] > CLASS_C_VS30, 0.1, on_rock))


@cache
def _table(earthquakes: str, branch: str) -> MedianTable:
    distance = KINDS[earthquakes].distance
    return shipped_table(__package__, "aa2013.npz", f"{earthquakes}-{branch}", "linear", distance)


RELATION = Aa2013
