"""Boore, Joyner and Fumal (1997): shallow earthquakes in western North America."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts
from gmpe.equations import dip_slip, ln_hypot
from gmpe.imt import Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, periods_of


@dataclass(frozen=True)
class Bjf1997(GroundMotionModel):
    """Boore, Joyner and Fumal (1997), for western North America.

    ln Y = b1 + b2 (M - 6) + b3 (M - 6)^2 + b5 ln sqrt(Rjb^2 + h^2) + bv ln(Vs30 / Va), for M 5.5 to 7.5 and
    up to 80 km. b1 is for strike-slip or reverse faulting; a normal fault takes that for an unspecified
    mechanism. The two components differ only in sigma.
    """

    aliases = (
        Alias("BooreEtAl1997GeometricMean", {"component": "geometric mean", "mechanism": "by-rake"}),
        Alias(
            "BooreEtAl1997GeometricMeanUnspecified",
            {"component": "geometric mean", "mechanism": "unspecified"},
        ),
        Alias("BooreEtAl1997ArbitraryHorizontal", {"component": "random horizontal", "mechanism": "by-rake"}),
        Alias(
            "BooreEtAl1997ArbitraryHorizontalUnspecified",
            {"component": "random horizontal", "mechanism": "unspecified"},
        ),
    )

    component: Literal["geometric mean", "random horizontal"] = "geometric mean"
    mechanism: Literal["by-rake", "unspecified"] = "by-rake"

    table = table_in("bjf1997.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Boore, Joyner and Fumal (1997)",
            tectonic_setting="active crust",
            region="western North America",
            distance="rjb",
            other_inputs=("rake", "vs30") if self.mechanism == "by-rake" else ("vs30",),
            component=self.component,
            site_condition="any site, by Vs30",
            magnitudes=Range(5.5, 7.5),
            distances_km=Range(0, 80),
            vs30=Range(180, 1500),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, excess = row_at(imt, self.table), scenarios["mag"] - 6
        source = c["b1_all"] + c["b2"] * excess + c["b3"] * excess**2
        if self.mechanism == "by-rake":
            reverse, normal = dip_slip(scenarios, 60)
            b1 = np.where(reverse, c["b1_reverse"], c["b1_strike_slip"])
            source = source + (1 - normal) * (b1 - c["b1_all"])
        site = c["bv"] * np.log(scenarios["vs30"] / c["va"])
        tau, phi = c["sigma_e"], c["sigma1" if self.component == "geometric mean" else "sigma_r"]
        sigma = np.hypot(tau, phi) if self.component == "geometric mean" else c["sigma_random"]
        ln_median = source + site + c["b5"] * ln_hypot(scenarios, "rjb", c["h"])
        return Motion(ln_median, np.array(sigma), lambda: (tau, phi))


RELATION = Bjf1997
