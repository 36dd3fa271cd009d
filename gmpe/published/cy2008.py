"""Chiou and Youngs (2008): shallow crustal earthquakes, from the first NGA project."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import cos_dip, flag, ln_hypot, or_estimate, ramp, taper, weighted_sum
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

ROCK_VS30 = 1130.0
# The coefficients that are the same at every period.
C2, C3, C4, C4A, CRB_KM, CHM, CG3 = 1.06, 3.45, -2.1, -0.5, 50.0, 3.0, 4.0


@dataclass(frozen=True)
class Cy2008(GroundMotionModel):
    """Chiou and Youngs (2008), for main shocks in active crustal regions.

    ln Y on rock of 1130 m/s is the sum of terms in style of faulting, depth to the top of the rupture,
    magnitude, distance and hanging wall. The site adds terms in Vs30, in that motion on rock and in Z1.0.
    It holds for M 4 to 8.5 (dip-slip: to 8), up to 200 km and for a Vs30 of 150 to 1500 m/s. Without a Z1.0,
    the paper's median for the Vs30 is used.
    """

    aliases = (Alias("ChiouYoungs2008"),)

    table = table_in("cy2008.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Chiou and Youngs (2008)",
            distance="rrup",
            other_inputs=("rake", "dip", "ztor", "rjb", "rx", "vs30", "vs30measured", "z1pt0"),
            component="GMRotI50",
            tectonic_setting="active crust",
            region="worldwide",
            site_condition="any site, by Vs30",
            magnitudes=Range(4, 8.5),
            distances_km=Range(0, 200),
            vs30=Range(150, 1500),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c = row_at(imt, self.table)
        return at_surface(c, scenarios, on_rock(c, scenarios))


def at_surface(c: Row, s: Contexts, ln_rock: Floats) -> Motion:
    """The motion at the site, given ln median on rock of 1130 m/s."""
    vs30 = np.minimum(s["vs30"], ROCK_VS30)
    ln_median = ln_rock + (c["phi1"] * np.log(vs30 / ROCK_VS30) + _soil_depth(c, s))
    # The derivative of ln motion at the surface in ln motion on rock.
    gain: Floats | float = 1.0
    if np.any(vs30 < ROCK_VS30):
        b = c["phi2"] * (np.exp(c["phi3"] * (vs30 - 360)) - math.exp(c["phi3"] * (ROCK_VS30 - 360)))
        shaking = 1 + np.exp(ln_rock) / c["phi4"]
        ln_median, gain = ln_median + b * np.log(shaking), 1 + b - b / shaking
    tau = gain * taper(s, "mag", 5, 7, c["tau1"], c["tau2"])
    of_vs30 = ramp(s["vs30measured"], 0, 1, c["sig3"], 0.7)
    within = taper(s, "mag", 5, 7, c["sig1"], c["sig2"]) ** 2 * (of_vs30 + gain**2)
    return Motion(ln_median, np.sqrt(tau**2 + within), lambda: (np.abs(tau), np.sqrt(within)))


def median_z1pt0_m(vs30: Floats) -> Floats:
    """The paper's median depth to a shear-wave velocity of 1 km/s."""
    return np.exp(28.5 - 3.82 * math.log(378.7) - 3.82 / 8 * np.log1p((vs30 / 378.7) ** 8))


def on_rock(c: Row, s: Contexts) -> Floats:
    """ln median for a Vs30 of 1130 m/s."""
    (common, terms), mag = _terms(s), s["mag"]
    source = c["c1"] + (C2 - C3) / c["cn"] * np.log1p(np.exp(c["cn"] * (c["cm"] - mag)))
    near = C4 * np.log(s["rrup"] + c["c5"] * np.cosh(c["c6"] * np.maximum(mag - CHM, 0)))
    total = weighted_sum(c, terms, source + common) + near
    if not c["c9"] or np.all(s["dip"] == 90):
        return total
    across_km, by_distance = _hanging_wall_geometry(s)
    return total + c["c9"] * np.tanh(across_km / c["c9a"]) * by_distance


@once
def _terms(s: Contexts) -> tuple[Floats, dict[str, Floats]]:
    """The part of ln Y that is the same at every period, and what each linear coefficient multiplies."""
    mag, rake = s["mag"], s["rake"]
    return C2 * (mag - 6) + (C4A - C4) * ln_hypot(s, "rrup", CRB_KM), {
        "c1a": flag(np.abs(rake - 90) <= 60, rake),
        "c1b": flag(np.abs(rake + 90) <= 30, rake),
        "c7": s["ztor"] - 4,
        "cg1": s["rrup"],
        "cg2": s["rrup"] / np.cosh(np.maximum(mag - CG3, 0)),
    }


@once
def _hanging_wall_geometry(s: Contexts) -> tuple[Floats, Floats]:
    """Rx cos^2(dip), which is taken as zero on the footwall, and the taper with distance."""
    by_distance = 1 - np.sqrt(s["rjb"] ** 2 + s["ztor"] ** 2) / (s["rrup"] + 0.001)
    return np.maximum(s["rx"], 0) * cos_dip(s) ** 2, by_distance


def _soil_depth(c: Row, s: Contexts) -> Floats:
    depth_m = or_estimate(s["z1pt0"], median_z1pt0_m(s["vs30"]))
    deep = 1 - _sech(c["phi6"] * np.maximum(depth_m - c["phi7"], 0))
    return c["phi5"] * deep + c["phi8"] * _sech(0.15 * np.maximum(depth_m - 15, 0))


def _sech(x: Floats) -> Floats:
    """1 / cosh x for x of zero or more, in a form that does not overflow in a deep basin."""
    decay = np.exp(-x)
    return 2 * decay / (1 + decay**2)


RELATION = Cy2008
