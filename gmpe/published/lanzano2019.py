"""Lanzano et al. (2019), known as ITA18: shallow crustal earthquakes in Italy."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.base_ten import from_log10
from gmpe.coefficients import Row, coefficients, row_at, table_in
from gmpe.contexts import Contexts
from gmpe.equations import LN_10, dip_slip, ln_hypot
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

ROCK_VS30, HIGHEST_VS30 = 800.0, 1500.0


@dataclass(frozen=True)
class Lanzano2019(GroundMotionModel):
    """Lanzano et al. (2019), for Italy.

    log10 Y = a + FM + (c1 (M - Mref) + c2) log10 R + c3 R + k log10(Vs30 / 800) + a term for the style of
    faulting, in cm/s2 or cm/s, with R = sqrt(`distance`^2 + h^2) and Vs30 held at 1500 m/s. FM is linear on
    each side of a hinge. It is for M 3.5 to 8 and up to 200 km. `near_source` adds the correction that was
    fitted to the NESS2 records, wherever that raises the median.
    """

    aliases = (
        Alias("LanzanoEtAl2019_RJB_OMO", {"distance": "rjb", "near_source": False}),
        Alias("LanzanoEtAl2019_RUP_OMO", {"distance": "rrup", "near_source": False}),
        Alias("LanzanoEtAl2019_RJB_OMO_NESS2", {"distance": "rjb", "near_source": True}),
    )

    distance: Literal["rjb", "rrup"] = "rjb"
    near_source: bool = False

    table = table_in("lanzano2019.csv", "distance")

    def __post_init__(self) -> None:
        if self.near_source and self.distance != "rjb":
            raise ValueError('near_source needs distance = "rjb"')

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Lanzano et al. (2019)",
            tectonic_setting="active crust",
            region="Italy",
            distance=self.distance,
            other_inputs=("rake", "vs30"),
            component="RotD50",
            site_condition="any site, by Vs30",
            magnitudes=Range(3.5, 8),
            distances_km=Range(0, 200),
            vs30=Range(150, HIGHEST_VS30),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            magnitude_steps=tuple(sorted({row["mh"] for row in self.table.values()})),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s, mag = row_at(imt, self.table), scenarios, scenarios["mag"]
        excess, r = mag - c["mh"], np.sqrt(s[self.distance] ** 2 + c["h"] ** 2)
        source = c["a"] + c["b1"] * np.minimum(excess, 0) + c["b2"] * np.maximum(excess, 0) + _faulting(c, s)
        path = (c["c1"] * (mag - c["mref"]) + c["c2"]) * np.log10(r) + c["c3"] * r
        total = source + path + c["k"] * np.log10(np.minimum(s["vs30"], HIGHEST_VS30) / ROCK_VS30)
        if self.near_source:
            total = total + _near_source(row_at(imt, coefficients("lanzano2019-near-source.csv")), s)
        phi = math.hypot(c["phi_s2s"], c["phi0"])
        return from_log10(imt, total, {"sigma": math.hypot(c["tau"], phi), "tau": c["tau"], "phi": phi})


def _faulting(c: Row, s: Contexts) -> Floats:
    """f1 for strike-slip faulting, f2 for reverse, and zero for normal."""
    reverse, normal = dip_slip(s, 60)
    return c["f1"] * (1 - reverse - normal) + c["f2"] * reverse


def _near_source(c: Row, s: Contexts) -> Floats:
    source = c["a"] + c["b"] * np.minimum(s["mag"] - c["mref"], 0) + _faulting(c, s)
    return np.maximum(source + c["c"] / LN_10 * ln_hypot(s, "rjb", c["h"]), 0)


RELATION = Lanzano2019
