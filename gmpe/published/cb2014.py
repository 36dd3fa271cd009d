"""Campbell and Bozorgnia (2014): shallow crustal earthquakes in active regions, from NGA-West2."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import (
    SMALLEST_KM,
    cos_dip,
    dip_slip,
    either,
    flag,
    ln_hypot,
    or_estimate,
    soil_response,
    taper,
    weighted_sum,
)
from gmpe.imt import PGA, PGV, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, Split, peaks_of, periods_of

C, N, ROCK_VS30, PHI_AMPLIFICATION = 1.88, 1.18, 1100.0, 0.3
AT_LEAST_PGA_BELOW_S = 0.25


@dataclass(frozen=True)
class Cb2014(GroundMotionModel):
    """Campbell and Bozorgnia (2014), for active crustal regions.

    ln Y is the sum of terms in magnitude, distance, style of faulting, hanging wall, shallow site, basin,
    hypocentral depth, dip and anelastic attenuation, for M 3.3 to 8.5 (reverse: to 8; normal: to 7.5), up to
    300 km and for a Vs30 of 150 to 1500 m/s. Below 0.25 s the spectrum is no lower than PGA. Without a Z2.5,
    the paper's estimate from Vs30 is used.
    """

    aliases = (
        Alias("CampbellBozorgnia2014", {"region": "california"}),
        Alias("CampbellBozorgnia2014HighQ", {"region": "china"}),
        Alias("CampbellBozorgnia2014LowQ", {"region": "italy"}),
        Alias("CampbellBozorgnia2014LowQJapanSite", {"region": "japan"}),
    )

    region: Literal["california", "china", "italy", "japan"] = "california"

    takes_float32 = True
    table = table_in("cb2014.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Campbell and Bozorgnia (2014)",
            tectonic_setting="active crust",
            region="worldwide",
            distance="rrup",
            other_inputs=("rake", "dip", "ztor", "width", "hypo_depth", "rjb", "rx", "vs30", "z2pt5"),
            component="RotD50",
            site_condition="any site, by Vs30",
            magnitudes=Range(3.3, 8.5),
            distances_km=Range(0, 300),
            vs30=Range(150, 1500),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, pga = row_at(imt, self.table), self.table[PGA]
        ln_median, alpha = self._at_surface(c, scenarios)
        if imt.period_s < AT_LEAST_PGA_BELOW_S and imt != PGV:
            ln_median = np.maximum(ln_median, self._at_surface(pga, scenarios)[0])
        return Motion(ln_median, *_sigma(c, pga, scenarios, alpha()))

    @once
    def _at_surface(self, c: Row, s: Contexts) -> tuple[Floats, Callable[[], Floats | float]]:
        """ln median, and a function for its derivative in ln PGA on rock."""
        linear, ratio = self._linear_site(c, s), s["vs30"] / c["k1"]
        site, alpha = soil_response(linear, ratio, lambda: self._pga_on_rock(s), c["k2"], C, N)
        return self._source_and_path(c, s) + site, alpha

    @once
    def _pga_on_rock(self, s: Contexts) -> Floats:
        c, rock = self.table[PGA], {"vs30": np.array(ROCK_VS30), "z2pt5": np.array(np.nan)}
        site = self._linear_site(c, rock) + c["k2"] * N * math.log(ROCK_VS30 / c["k1"])
        return np.exp(self._source_and_path(c, s) + float(site))

    @once
    def _source_and_path(self, c: Row, s: Contexts) -> Floats:
        regional = {"california": 0, "china": c["dc20_china"]}.get(self.region, c["dc20_italy_japan"])
        linear = weighted_sum({**c, "c20": c["c20"] + regional}, _linear_terms(s), c["c0"])
        total = linear + (c["c5"] + c["c6"] * s["mag"]) * ln_hypot(s, "rrup", c["c7"])
        if not c["c10"] or (geometry := _hanging_wall_geometry(s)) is None:
            return total
        size, is_over, x = geometry
        # The taper in Rx is one parabola over the rupture, and another beyond its bottom edge.
        over, beyond = c["h1"] + x * (c["h2"] + c["h3"] * x), np.maximum(1 + x * (c["h5"] + c["h6"] * x), 0)
        by_magnitude = c["c10"] * (1 - 6.5 * c["a2"]) + c["c10"] * c["a2"] * s["mag"]
        return total + by_magnitude * size * either(is_over, over, beyond)

    @once
    def _z2pt5_km(self, s: Contexts) -> Floats:
        level, slope = (5.359, -1.102) if self.region == "japan" else (7.089, -1.144)
        return or_estimate(s["z2pt5"], np.exp(level + slope * np.log(s["vs30"])))

    def _linear_site(self, c: Row, s: Contexts) -> Floats:
        """The shallow site and basin terms, but for the part that `soil_response` adds."""
        vs30, depth_km = s["vs30"], self._z2pt5_km(s)
        japan, ln_ratio = self.region == "japan", np.log(vs30 / c["k1"])
        linear = (
            c["c11"] * ln_ratio
            + (c["c14"] + japan * c["c15"]) * np.minimum(depth_km - 1, 0)
            - c["c16"] * c["k3"] * math.exp(-0.75) * np.expm1(-0.25 * np.maximum(depth_km - 3, 0))
        )
        if not japan:
            return linear
        soft = (c["c12"] + c["k2"] * N) * np.log(np.minimum(vs30 / 200, 1))
        return linear + soft + (c["c13"] + c["k2"] * N) * ln_ratio


@once
def _linear_terms(s: Contexts) -> dict[str, Floats]:
    """What the coefficients for magnitude, faulting, hypocentral depth, dip and attenuation multiply."""
    mag, (reverse, normal), depth = s["mag"], dip_slip(s, 60), np.clip(s["hypo_depth"] - 7, 0, 13)
    moderate, large = taper(s, "mag", 4.5, 5.5), taper(s, "mag", 5.5, 6.5)
    return {
        "c1": mag,
        **{name: np.maximum(mag - hinge, 0) for name, hinge in (("c2", 4.5), ("c3", 5.5), ("c4", 6.5))},
        "c8": reverse * moderate,
        "c9": normal * moderate,
        "c17": (1 - large) * depth,
        "c18": large * depth,
        "c19": (1 - moderate) * s["dip"],
        "c20": np.maximum(s["rrup"] - 80, 0),
    }


@once
def _hanging_wall_geometry(s: Contexts) -> tuple[Floats, Floats, Floats] | None:
    """The tapers that have no coefficient, whether the site is over the rupture, and its scaled Rx."""
    if np.all(s["dip"] == 90):
        return None
    rx, by_depth = s["rx"], (1 - 0.06 * s["ztor"]) * (s["ztor"] <= 16.66)
    by_distance = (1 - s["rjb"] / np.maximum(s["rrup"], SMALLEST_KM)) * (rx >= 0)
    size = (90 - s["dip"]) / 45 * taper(s, "mag", 5.5, 6.5) * by_depth * by_distance
    r1, r2 = s["width"] * cos_dip(s), 62 * s["mag"] - 350
    over, beyond = rx / np.maximum(r1, SMALLEST_KM), (rx - r1) / np.where(r2 == r1, SMALLEST_KM, r2 - r1)
    is_over = rx < r1
    return size, flag(is_over, rx), np.where(is_over, over, beyond)


def _sigma(c: Row, pga: Row, s: Contexts, alpha: Floats | float) -> tuple[Floats, Split]:
    """The scatter of PGA on rock reaches the surface through the site's nonlinearity, `alpha`."""
    if not np.any(alpha):
        tau, phi = (taper(s, "mag", 4.5, 5.5, c[f"{name}1"], c[f"{name}2"]) for name in ("tau", "phi"))
        return np.sqrt(tau**2 + phi**2), lambda: (tau, phi)
    between, within = (
        own**2 + passed * (2 * c["rho"] * own + passed)
        for own, passed in zip(_at_base(c, s), [alpha * part for part in _at_base(pga, s)], strict=True)
    )
    within = within + PHI_AMPLIFICATION**2
    return np.sqrt(between + within), lambda: (np.sqrt(between), np.sqrt(within))


@once
def _at_base(c: Row, s: Contexts) -> tuple[Floats, Floats]:
    """Tau and phi at the base of the soil, where phi lacks the scatter of the amplification."""
    tau, phi = (taper(s, "mag", 4.5, 5.5, c[f"{name}1"], c[f"{name}2"]) for name in ("tau", "phi"))
    return tau, np.sqrt(phi**2 - PHI_AMPLIFICATION**2)


RELATION = Cb2014
