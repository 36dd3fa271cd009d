"""Atkinson and Macias (2009): great interface earthquakes in Cascadia, from finite-fault simulations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gmpe.arguments import translated
from gmpe.base_ten import from_log10
from gmpe.coefficients import coefficients, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import or_estimate, weighted_sum
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, periods_of
from gmpe.published.ba2008 import Ba2008
from gmpe.subduction import with_m9_basin

ROCK_VS30 = 760.0
ADJUSTMENTS = ("ba08_site_term", "cb14_basin_term", "m9_basin_term")


@dataclass(frozen=True)
class Am2009(GroundMotionModel):
    """Atkinson and Macias (2009), for great earthquakes on the Cascadia interface.

    log10 Y = c0 + c1 log10 R + c2 R + c3 (M - 8) + c4 (M - 8)^2 in cm/s2, with R = sqrt(Rrup^2 + h^2) and
    h = M^2 - 3.1 M - 14.55, on B/C rock, for M 7.5 to 9 and up to 400 km. The three options are adjustments
    of the USGS's: the site term of Boore and Atkinson (2008), driven by that relation's own PGA on rock; the
    basin term of Campbell and Bozorgnia (2014); and a doubling from 1.9 s on where Z2.5 is 6 km or more.
    """

    aliases = (Alias("AtkinsonMacias2009"),)

    ba08_site_term: bool = False
    cb14_basin_term: bool = False
    m9_basin_term: bool = False

    table = table_in("am2009.csv")

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        return translated(alias, arguments, {name: name for name in ADJUSTMENTS})

    @property
    def _has_basin(self) -> bool:
        return self.cb14_basin_term or self.m9_basin_term

    @cached_property
    def declaration(self) -> Declaration:
        inputs = ("rake", "rjb", "vs30") * self.ba08_site_term + ("vs30", "z2pt5") * self._has_basin
        return Declaration(
            reference="Atkinson and Macias (2009)",
            tectonic_setting="subduction interface",
            region="Cascadia",
            distance="rrup",
            other_inputs=tuple(dict.fromkeys(inputs)),
            component="random horizontal",
            site_condition="any site, by Vs30" if self.ba08_site_term else "B/C rock (760 m/s)",
            magnitudes=Range(7.5, 9),
            distances_km=Range(0, 400),
            vs30=Range(180, 1300) if self.ba08_site_term else Range(ROCK_VS30, ROCK_VS30),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s = row_at(imt, self.table), scenarios
        motion = from_log10(imt, weighted_sum(c, _terms(s), c["c0"]), c)
        if self.ba08_site_term:
            # That relation's site term is zero at 760 m/s.
            on_site, on_rock = (
                Ba2008().evaluate(imt, {**s, "vs30": vs30}) for vs30 in (s["vs30"], ROCK_VS30)
            )
            motion = motion.shifted(on_site.ln_median - on_rock.ln_median)
        return motion.shifted(self._basin(imt, s)) if self._has_basin else motion

    def _basin(self, imt: Imt, s: Contexts) -> Floats:
        depth_km = or_estimate(s["z2pt5"], np.exp(7.089 - 1.144 * np.log(s["vs30"])))
        term = np.zeros_like(depth_km)
        if self.cb14_basin_term:
            c = row_at(imt, coefficients("cb2014.csv"))
            deep = -c["c16"] * c["k3"] * math.exp(-0.75) * np.expm1(-0.25 * np.maximum(depth_km - 3, 0))
            term = c["c14"] * np.minimum(depth_km - 1, 0) + deep
        return with_m9_basin(imt, depth_km, term) if self.m9_basin_term else term


@once
def _terms(s: Contexts) -> dict[str, Floats]:
    mag = s["mag"]
    r = np.sqrt(s["rrup"] ** 2 + (mag**2 - 3.1 * mag - 14.55) ** 2)
    return {"c3": mag - 8, "c4": (mag - 8) ** 2, "c1": np.log10(r), "c2": r}


RELATION = Am2009
