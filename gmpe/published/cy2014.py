"""Chiou and Youngs (2014): shallow crustal earthquakes in active regions, from NGA-West2."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import (
    cos_dip,
    either,
    flag,
    ln_hypot,
    taper,
    weighted_sum,
    z1pt0_excess_m,
)
from gmpe.imt import PGA, PGV, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

ROCK_VS30 = 1130.0
PEER_SIGMA = 0.65
# Between these magnitudes motion fades faster in Italy and Japan.
REGIONAL_MAGNITUDES = (6.0, 6.9)


@dataclass(frozen=True)
class Cy2014(GroundMotionModel):
    """Chiou and Youngs (2014), for active crustal regions.

    ln Y = ln Yref + a linear and a nonlinear term in Vs30 + a term in Z1.0, where Yref is the motion at
    1130 m/s (Eqs. 11 to 13), for M 3.5 to 8.5 (dip-slip: to 8), up to 300 km and for a Vs30 of 180 to
    1500 m/s. Up to 0.3 s the spectrum is no lower than PGA. Directivity is left at its average. Without a
    Z1.0 the basin term is zero. `peer_sigma` fixes sigma at 0.65, as PEER's verification cases do.
    """

    aliases = (
        Alias("ChiouYoungs2014", {"region": "california"}),
        Alias("ChiouYoungs2014PEER", {"region": "california", "peer_sigma": True}),
        Alias("ChiouYoungs2014Italy", {"region": "italy"}),
        Alias("ChiouYoungs2014Wenchuan", {"region": "wenchuan"}),
    )

    region: Literal["california", "italy", "japan", "wenchuan"] = "california"
    peer_sigma: bool = False

    takes_float32 = True
    at_least_pga_to_s = 0.3
    table = table_in("cy2014.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Chiou and Youngs (2014)",
            tectonic_setting="active crust",
            region="worldwide",
            distance="rrup",
            other_inputs=("rake", "dip", "ztor", "rjb", "rx", "vs30", "vs30measured", "z1pt0"),
            component="RotD50",
            site_condition="any site, by Vs30",
            magnitudes=Range(3.5, 8.5),
            distances_km=Range(0, 300),
            vs30=Range(180, 1500),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            magnitude_steps=REGIONAL_MAGNITUDES if self.region in ("italy", "japan") else (),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s = row_at(imt, self.table), scenarios
        ln_median, gain = self._at_surface(c, s)
        if imt.period_s <= self.at_least_pga_to_s and imt != PGV:
            ln_median = np.maximum(ln_median, self._at_surface(self.table[PGA], s)[0])
        if self.peer_sigma:
            return Motion(ln_median, np.array(PEER_SIGMA, ln_median.dtype))
        tau = taper(s, "mag", 5, 6.5, c["tau1"], c["tau2"])
        phi = taper(s, "mag", 5, 6.5, c["sigma1"], c["sigma2_japan" if self.region == "japan" else "sigma2"])
        of_site = c["sigma3"] + (0.7 - c["sigma3"]) * flag(s["vs30measured"] != 0, s["vs30"])
        squared_gain = gain() ** 2
        between, within = tau**2 * squared_gain, phi**2 * (squared_gain + of_site)
        return Motion(ln_median, np.sqrt(between + within), lambda: (np.sqrt(between), np.sqrt(within)))

    @once
    def _at_surface(self, c: Row, s: Contexts) -> tuple[Floats, Callable[[], Floats | float]]:
        """ln median, and a function for the share of the scatter on rock that the soil passes on."""
        japan, vs30 = self.region == "japan", np.minimum(s["vs30"], ROCK_VS30)
        phi1, phi5, phi6 = (c[f"{name}_japan" if japan else name] for name in ("phi1", "phi5", "phi6"))
        linear = phi1 * np.log(vs30 / ROCK_VS30) - phi5 * np.expm1(-z1pt0_excess_m(s, japan) / phi6)
        ln_rock = _source(c, s) + self._path(c, s)
        if c["c9"] and (size := _hanging_wall_size(s)) is not None:
            ln_rock = ln_rock + size * (
                c["c9"] * c["c9a"] + c["c9"] * (1 - c["c9a"]) * np.tanh(s["rx"] / c["c9b"])
            )
        if not c["phi2"] or np.all(vs30 >= ROCK_VS30):
            return ln_rock + linear, lambda: 1.0
        softness = c["phi2"] * (np.exp(c["phi3"] * (vs30 - 360)) - math.exp(c["phi3"] * (ROCK_VS30 - 360)))
        strain = np.exp(ln_rock) / c["phi4"]
        return ln_rock + linear + softness * np.log1p(strain), lambda: 1 + softness * strain / (1 + strain)

    def _path(self, c: Row, s: Contexts) -> Floats:
        mag, rrup = s["mag"], s["rrup"]
        gamma = c["cg1"] + c["cg2"] / np.cosh(np.maximum(mag - c["cg3"], 0))
        if self.region == "wenchuan":
            gamma = gamma * c["gamma_wenchuan"]
        elif self.region != "california":
            low, high = REGIONAL_MAGNITUDES
            gamma = gamma * (1 + (c["gamma_italy_japan"] - 1) * flag((mag > low) & (mag < high), mag))
        near = c["c4"] * np.log(rrup + c["c5"] * np.cosh(c["c6"] * np.maximum(mag - c["chm"], 0)))
        return near + (c["c4a"] - c["c4"]) * ln_hypot(s, "rrup", c["crb"]) + gamma * rrup


def _source(c: Row, s: Contexts) -> Floats:
    bend = (c["c2"] - c["c3"]) / c["cn"] * np.log1p(np.exp(c["cn"] * (c["cm"] - s["mag"])))
    return weighted_sum(c, _source_terms(s), c["c1"]) + bend


@once
def _source_terms(s: Contexts) -> dict[str, Floats]:
    """What the coefficients for magnitude, style of faulting, dip and depth multiply."""
    mag, rake = s["mag"], s["rake"]
    is_reverse = np.abs(rake - 90) <= 60
    reverse, normal = flag(is_reverse, rake), flag(np.abs(rake + 90) <= 30, rake)
    small = 1 / np.cosh(2 * np.maximum(mag - 4.5, 0))
    root_ztor = either(
        reverse,
        np.clip(2.704 - 1.226 * (mag - 5.849), 0, 2.704),
        np.clip(2.673 - 1.136 * (mag - 4.970), 0, 2.673),
    )
    deeper_km = s["ztor"] - root_ztor**2
    style = {"c1a": reverse, "c1c": small * reverse, "c1b": normal, "c1d": small * normal}
    return style | {"c2": mag - 6, "c11b": small * cos_dip(s) ** 2, "c7": deeper_km, "c7b": small * deeper_km}


@once
def _hanging_wall_size(s: Contexts) -> Floats | None:
    """The factors of the hanging-wall term that have no coefficient. Vertical ruptures have no such term."""
    if np.all(s["dip"] == 90):
        return None
    return cos_dip(s) * (1 - np.sqrt(s["rjb"] ** 2 + s["ztor"] ** 2) / (s["rrup"] + 1)) * (s["rx"] >= 0)


RELATION = Cy2014
