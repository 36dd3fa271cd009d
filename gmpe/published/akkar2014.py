"""Akkar, Sandikkaya and Bommer (2014): crustal earthquakes in Europe and the Middle East."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import dip_slip, ln_hypot, soil_response
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

C, N, ROCK_VS30, HIGHEST_VS30, HINGE_MAGNITUDE = 2.5, 3.2, 750.0, 1000.0, 6.75


@dataclass(frozen=True)
class Akkar2014(GroundMotionModel):
    """Akkar, Sandikkaya and Bommer (2014), for Europe and the Middle East.

    ln Y = a1 + a2 (M - 6.75) + a3 (8.5 - M)^2 + (a4 + a5 (M - 6.75)) ln sqrt(R^2 + a6^2) + a8 FN + a9 FR +
    ln S(Vs30, PGA on rock), with a7 for a2 above M 6.75 (Eqs. 1 to 3), for M 4 to 8, up to 200 km and for a
    Vs30 of 150 to 1200 m/s. The paper has a fit for each of three distances.
    """

    aliases = (
        Alias("AkkarEtAlRjb2014", {"distance": "rjb"}),
        Alias("AkkarEtAlRepi2014", {"distance": "repi"}),
        Alias("AkkarEtAlRhyp2014", {"distance": "rhypo"}),
    )

    distance: Literal["rjb", "repi", "rhypo"] = "rjb"

    table = table_in("akkar2014.csv", "distance")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Akkar, Sandikkaya and Bommer (2014)",
            tectonic_setting="active crust",
            region="Europe and the Middle East",
            distance=self.distance,
            other_inputs=("rake", "vs30"),
            component="geometric mean",
            site_condition="any site, by Vs30",
            magnitudes=Range(4, 8),
            distances_km=Range(0, 200),
            vs30=Range(150, 1200),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            magnitude_steps=(HINGE_MAGNITUDE,),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, ratio = row_at(imt, self.table), np.minimum(scenarios["vs30"], HIGHEST_VS30) / ROCK_VS30
        linear = (c["b1"] - c["b2"] * N) * np.log(ratio)
        site, _ = soil_response(linear, ratio, lambda: self._pga_on_rock(scenarios), c["b2"], C, N)
        return Motion(
            self._on_rock(c, scenarios) + site, np.hypot(c["tau"], c["phi"]), lambda: (c["tau"], c["phi"])
        )

    @once
    def _pga_on_rock(self, s: Contexts) -> Floats:
        return np.exp(self._on_rock(self.table[PGA], s))

    def _on_rock(self, c: Row, s: Contexts) -> Floats:
        excess, (reverse, normal) = s["mag"] - HINGE_MAGNITUDE, dip_slip(s, 45)
        source = c["a1"] + np.where(excess <= 0, c["a2"], c["a7"]) * excess + c["a3"] * (8.5 - s["mag"]) ** 2
        spreading = (c["a4"] + c["a5"] * excess) * ln_hypot(s, self.distance, c["a6"])
        return source + c["a8"] * normal + c["a9"] * reverse + spreading


RELATION = Akkar2014
