"""Boore and Atkinson (2008): shallow crustal earthquakes, from the first NGA project."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.equations import LN_10, dip_slip, ln_distance
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of
from gmpe.soil_terms import boore_atkinson_2008


@dataclass(frozen=True)
class Ba2008(GroundMotionModel):
    """Boore and Atkinson (2008), for active crustal regions.

    ln Y = FM(M, rake) + (c1 + c2 (M - 4.5)) ln R + c3 (R - 1) + FS(Vs30, PGA on rock), with
    R = sqrt(Rjb^2 + h^2), for M 5 to 8, up to 200 km and for a Vs30 of 180 to 1300 m/s.

    `adjustment` applies the factors of Atkinson and Boore (2011): "small-magnitudes" corrects the median
    below M 5.75, and "eastern" also carries it over to eastern North America, as Atkinson (2008) did.
    """

    aliases = (
        Alias("BooreAtkinson2008", {"adjustment": "none"}),
        Alias("BooreAtkinson2011", {"adjustment": "small-magnitudes"}),
        Alias("Atkinson2008prime", {"adjustment": "eastern"}),
    )

    adjustment: Literal["none", "small-magnitudes", "eastern"] = "none"

    @cached_property
    def declaration(self) -> Declaration:
        table, adjusted = coefficients("ba2008.csv", part="rock"), self.adjustment != "none"
        eastern = self.adjustment == "eastern"
        return Declaration(
            reference="Boore and Atkinson (2008)" + (", as adjusted in 2011" if adjusted else ""),
            distance="rjb",
            other_inputs=("rake", "vs30"),
            component="GMRotI50",
            tectonic_setting="stable crust" if eastern else "active crust",
            region="eastern North America" if eastern else "worldwide",
            site_condition="any site, by Vs30",
            magnitudes=Range(3.5 if adjusted else 5, 8),
            distances_km=Range(0, 200),
            vs30=Range(180, 1300),
            peaks=peaks_of(table),
            periods_s=periods_of(table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        table = coefficients("ba2008.csv", part="rock")
        c, soil = (
            row_at(imt, table),
            boore_atkinson_2008(imt, scenarios["vs30"], _on_rock(table[PGA], scenarios)),
        )
        ln_median = _on_rock(c, scenarios) + soil
        if self.adjustment != "none":
            ln_median = ln_median + _small_magnitudes(scenarios)
        if self.adjustment == "eastern":
            east = row_at(imt, coefficients("ba2008.csv", part="eastern"))
            ln_median = ln_median + LN_10 * (east["c"] + east["d"] * scenarios["rjb"])
        return Motion(ln_median, np.array(c["sigma"]), lambda: (c["tau"], c["phi"]))


@once
def _on_rock(c: Row, s: Contexts) -> Floats:
    (reverse, normal), excess = dip_slip(s, 60), s["mag"] - c["mh"]
    style = c["e2"] + (c["e3"] - c["e2"]) * normal + (c["e4"] - c["e2"]) * reverse
    below = np.minimum(excess, 0)
    source = style + c["e7"] * excess + (c["e5"] - c["e7"] + c["e6"] * below) * below
    r = np.sqrt(s["rjb"] ** 2 + c["h"] ** 2)
    return source + (c["c1"] + c["c2"] * (s["mag"] - 4.5)) * np.log(r) + c["c3"] * (r - 1)


@once
def _small_magnitudes(s: Contexts) -> Floats:
    """The ln factor of Atkinson and Boore (2011), which is the same at every period."""
    level, slope = np.maximum(3.888 - 0.674 * s["mag"], 0), np.maximum(2.933 - 0.510 * s["mag"], 0)
    return LN_10 * level - slope * ln_distance(s, "rjb", 10.0)


RELATION = Ba2008
