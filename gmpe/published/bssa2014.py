"""Boore, Stewart, Seyhan and Atkinson (2014): shallow crustal earthquakes, from NGA-West2."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gmpe.arguments import one_of, translated
from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import (
    dip_slip,
    ln_distance,
    ramp,
    taper,
    z1pt0_excess_m,
)
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

ROCK_VS30 = 760.0


@dataclass(frozen=True)
class Bssa2014(GroundMotionModel):
    """Boore, Stewart, Seyhan and Atkinson (2014), for active crustal regions.

    ln Y = FE(M, rake) + (c1 + c2 (M - 4.5)) ln R + (c3 + dc3)(R - 1) + FS(Vs30, PGA on rock, Z1.0), with
    R = sqrt(Rjb^2 + h^2), for M 3 to 8.5 (normal faults: to 7), up to 300 km and for a Vs30 of 150 to
    1500 m/s. "china" serves Turkey too. The basin term acts from 0.65 s, and is zero without a Z1.0.
    """

    aliases = (
        Alias("BooreEtAl2014", {"region": "california", "basin": False}),
        Alias("BooreEtAl2014HighQ", {"region": "china", "basin": False}),
        Alias("BooreEtAl2014LowQ", {"region": "italy", "basin": False}),
        Alias("BooreEtAl2014CaliforniaBasin", {"region": "california", "basin": True}),
        Alias("BooreEtAl2014HighQCaliforniaBasin", {"region": "china", "basin": True}),
        Alias("BooreEtAl2014LowQCaliforniaBasin", {"region": "italy", "basin": True}),
        Alias("BooreEtAl2014LowQJapanBasin", {"region": "japan", "basin": True}),
    )

    region: Literal["california", "china", "italy", "japan"] = "california"
    basin: bool = True

    takes_float32 = True
    table = table_in("bssa2014.csv")

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        # OpenQuake's `region` chooses the basin term alone, and the class the attenuation.
        basins = {"nobasin": False, "CAL": True}
        if alias == "BooreEtAl2014LowQ" and arguments == {"region": "JPN"}:
            return {"region": "japan", "basin": True}
        return translated(alias, arguments, {} if "Basin" in alias else {"region": ("basin", one_of(basins))})

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Boore, Stewart, Seyhan and Atkinson (2014)",
            tectonic_setting="active crust",
            region="worldwide",
            distance="rjb",
            other_inputs=("rake", "vs30", "z1pt0") if self.basin else ("rake", "vs30"),
            component="RotD50",
            site_condition="any site, by Vs30",
            magnitudes=Range(3, 8.5),
            distances_km=Range(0, 300),
            vs30=Range(150, 1500),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c = row_at(imt, self.table)
        tau, phi = taper(scenarios, "mag", 4.5, 5.5, c["tau1"], c["tau2"]), _phi(c, scenarios)
        ln_median = self._on_rock(c, scenarios) + self._site(c, scenarios)
        return Motion(ln_median, np.sqrt(tau**2 + phi**2), lambda: (tau, phi))

    @once
    def _on_rock(self, c: Row, s: Contexts) -> Floats:
        (reverse, normal), excess = dip_slip(s, 60), s["mag"] - c["mh"]
        style = c["e1"] + (c["e2"] - c["e1"]) * normal + (c["e3"] - c["e1"]) * reverse
        below = np.minimum(excess, 0)
        source = style + c["e6"] * excess + (c["e4"] - c["e6"] + c["e5"] * below) * below
        regional = {"california": 0, "china": c["dc3_china"]}.get(self.region, c["dc3_italy_japan"])
        r = np.sqrt(s["rjb"] ** 2 + c["h"] ** 2)
        return source + (c["c1"] + c["c2"] * (s["mag"] - 4.5)) * np.log(r) + (c["c3"] + regional) * (r - 1)

    def _site(self, c: Row, s: Contexts) -> Floats:
        vs30 = s["vs30"]
        term = c["c"] * np.log(np.minimum(vs30, c["vc"]) / ROCK_VS30)
        if self.basin:
            term = term + np.minimum(c["f6"] * z1pt0_excess_m(s, self.region == "japan") / 1000, c["f7"])
        if np.all(vs30 >= ROCK_VS30):
            return term
        f2 = c["f4"] * (np.exp(c["f5"] * (np.minimum(vs30, ROCK_VS30) - 360)) - math.exp(c["f5"] * 400))
        return term + f2 * self._shaking(s)

    @once
    def _shaking(self, s: Contexts) -> Floats:
        """ln(1 + PGA on rock / 0.1 g), which drives the soil's nonlinearity."""
        return np.log1p(10 * np.exp(self._on_rock(self.table[PGA], s)))


def _phi(c: Row, s: Contexts) -> Floats:
    of_site = ramp(np.log(s["vs30"]), math.log(225), math.log(300), c["dphi_v"], 0)
    phi = taper(s, "mag", 4.5, 5.5, c["phi1"], c["phi2"]) - of_site
    if np.all(s["rjb"] <= c["r1"]):
        return phi
    return phi + ramp(ln_distance(s, "rjb", 0.0, 1.0), math.log(c["r1"]), math.log(c["r2"]), 0, c["dphi_r"])


RELATION = Bssa2014
