"""Somerville et al. (2009): Australia, from broadband simulations of finite faults."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import ln_hypot
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, peaks_of, periods_of
from gmpe.soil_terms import seyhan_stewart_2014

ROCK_VS30, HINGE_MAGNITUDE, HINGE_KM, DEPTH_KM = 865.0, 6.4, 50.0, 6.0


@dataclass(frozen=True)
class Somerville2009(GroundMotionModel):
    """Somerville et al. (2009), for rock with a Vs30 of 865 m/s in Australia.

    ln Y = c1 + c4 (M - 6.4) ln R + c5 Rjb + c8 (8.5 - M)^2, plus two segments in M that meet at 6.4 and two
    in ln R that meet at an Rjb of 50 km, with R = sqrt(Rjb^2 + 36), for M 5 to 7.5 and up to 500 km. The
    `region` is the non-cratonic part of the continent or the Yilgarn Craton. `site_term` adds that of Seyhan
    and Stewart (2014), as Australia's national model does.
    """

    aliases = tuple(
        Alias(name + suffix, {"region": region, "site_term": bool(suffix)})
        for name, region in (
            ("SomervilleEtAl2009NonCratonic", "non-cratonic"),
            ("SomervilleEtAl2009YilgarnCraton", "yilgarn"),
        )
        for suffix in ("", "_SS14")
    )

    region: Literal["non-cratonic", "yilgarn"]
    site_term: bool = False

    table = table_in("somerville2009.csv", "region")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Somerville et al. (2009)",
            distance="rjb",
            other_inputs=("vs30",) if self.site_term else (),
            component="geometric mean",
            tectonic_setting="stable crust",
            region="Australia",
            site_condition="any site, by Vs30" if self.site_term else "rock (865 m/s)",
            magnitudes=Range(5, 7.5),
            distances_km=Range(0, 500),
            vs30=Range(150, 1500) if self.site_term else Range(700, 1000),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        c = row_at(imt, self.table)
        site: Floats | float = 0.0
        if self.site_term:
            pga = self.table[PGA]
            site = seyhan_stewart_2014(imt, scenarios["vs30"], lambda: _on_rock(pga, scenarios), ROCK_VS30)
        return _on_rock(c, scenarios) + site, np.array(c["sigma"])


@once
def _on_rock(c: Row, s: Contexts) -> Floats:
    excess, ln_r = s["mag"] - HINGE_MAGNITUDE, ln_hypot(s, "rjb", DEPTH_KM)
    source = c["c1"] + np.where(excess < 0, c["c2"], c["c7"]) * excess + c["c8"] * (8.5 - s["mag"]) ** 2
    beyond = np.maximum(ln_r - math.log(math.hypot(HINGE_KM, DEPTH_KM)), 0)
    return source + (c["c3"] + c["c4"] * excess) * ln_r + (c["c6"] - c["c3"]) * beyond + c["c5"] * s["rjb"]


RELATION = Somerville2009
