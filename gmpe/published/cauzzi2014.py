"""Cauzzi, Faccioli, Vanini and Bianchini (2014): shallow crustal earthquakes, from worldwide data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gmpe.arguments import number, translated
from gmpe.base_ten import from_log10
from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import flag, weighted_sum
from gmpe.eurocode8 import GROUND_TYPES
from gmpe.imt import PGV, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

# PGA is the spectral acceleration at this period.
PGA_PERIOD_S = 0.01
SITE_TERMS = {"": "vs30", "FixedVs30": "vs30-800", "Eurocode8": "eurocode8"}


@dataclass(frozen=True)
class Cauzzi2014(GroundMotionModel):
    """Cauzzi et al. (2014), for active crustal regions.

    log10 D = c1 + m1 M + m2 M^2 + (r1 + r2 M) log10(Rrup + r3) + terms for the site and the style of
    faulting, where D is the spectral displacement in cm, or PGV in cm/s. It is for M 4.5 to 7.9 and up to 150
    km. `site_term` is bV log10(Vs30 / VA), the same with VA held at 800 m/s, or a constant for each ground
    type of Eurocode 8. An unspecified `mechanism` has a larger tau.
    """

    aliases = tuple(
        Alias(f"CauzziEtAl2014{name}{ending}", {"site_term": site_term, "mechanism": mechanism})
        for name, site_term in SITE_TERMS.items()
        for ending, mechanism in (("", "by-rake"), ("NoSOF", "unspecified"))
    )

    site_term: Literal["vs30", "vs30-800", "eurocode8"] = "vs30"
    mechanism: Literal["by-rake", "unspecified"] = "by-rake"

    table = table_in("cauzzi2014.csv")

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        return translated(alias, arguments, {"adjustment_factor": ("median_factor", number)})

    @cached_property
    def declaration(self) -> Declaration:
        by_type = self.site_term == "eurocode8"
        return Declaration(
            reference="Cauzzi et al. (2014)",
            tectonic_setting="active crust",
            region="worldwide",
            distance="rrup",
            other_inputs=("rake", "vs30") if self.mechanism == "by-rake" else ("vs30",),
            component="geometric mean",
            site_condition="Eurocode 8 ground types, by Vs30" if by_type else "any site, by Vs30",
            magnitudes=Range(4.5, 7.9),
            distances_km=Range(0, 150),
            vs30=None if by_type else Range(150, 1500),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s, mag = row_at(imt, self.table), scenarios, scenarios["mag"]
        to_acceleration = 0.0 if imt == PGV else 2 * math.log10(2 * math.pi / (imt.period_s or PGA_PERIOD_S))
        source, scatter = c["c1"] + to_acceleration + mag * (c["m1"] + c["m2"] * mag), c
        if self.mechanism == "by-rake":
            source = weighted_sum(c, _styles(s), source)
        else:
            scatter = {"sigma": c["sigma_unspecified"], "tau": c["tau_unspecified"], "phi": c["phi"]}
        path = (c["r1"] + c["r2"] * mag) * np.log10(s["rrup"] + c["r3"])
        return from_log10(imt, source + path + self._site(c, s), scatter)

    def _site(self, c: Row, s: Contexts) -> Floats:
        if self.site_term == "eurocode8":
            return GROUND_TYPES.pick(None, s, {**c, "A": 0.0})
        slope, rock_vs30 = (c["bv"], c["va"]) if self.site_term == "vs30" else (c["bv800"], 800)
        return slope * np.log10(s["vs30"] / rock_vs30)


@once
def _styles(s: Contexts) -> dict[str, Floats]:
    rake = s["rake"]
    normal, reverse = flag((rake > -150) & (rake <= -30), rake), flag((rake > 30) & (rake <= 150), rake)
    return {"normal": normal, "reverse": reverse, "strike-slip": 1 - normal - reverse}


RELATION = Cauzzi2014
