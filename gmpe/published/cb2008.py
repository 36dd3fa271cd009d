"""Campbell and Bozorgnia (2008): shallow crustal earthquakes, from the first NGA project."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import SMALLEST_KM, dip_slip, ln_hypot, or_estimate, soil_response, taper, weighted_sum
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of
from gmpe.published.cy2008 import median_z1pt0_m

C, N, ROCK_VS30, PHI_AMPLIFICATION = 1.88, 1.18, 1100.0, 0.3
AT_LEAST_PGA_BELOW_S = 0.25


@dataclass(frozen=True)
class Cb2008(GroundMotionModel):
    """Campbell and Bozorgnia (2008), for active crustal regions.

    ln Y is the sum of terms in magnitude, distance, style of faulting, hanging wall, shallow site and basin,
    for M 4 to 8.5 (reverse: to 8; normal: to 7.5), up to 200 km and for a Vs30 of 150 to 1500 m/s. Below
    0.25 s the spectrum is no lower than PGA. Without a Z2.5, it is 519 m + 3.595 Z1.0, with Chiou and Youngs'
    (2008) Z1.0 for the Vs30. `arbitrary_component` adds the scatter between the two horizontal components to
    sigma. As in OpenQuake, phi does not include it.
    """

    aliases = (
        Alias("CampbellBozorgnia2008", {"arbitrary_component": False}),
        Alias("CampbellBozorgnia2008Arbitrary", {"arbitrary_component": True}),
    )

    arbitrary_component: bool = False

    table = table_in("cb2008.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Campbell and Bozorgnia (2008)",
            distance="rrup",
            other_inputs=("rake", "dip", "ztor", "rjb", "vs30", "z2pt5"),
            component="random horizontal" if self.arbitrary_component else "GMRotI50",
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
        c, pga = row_at(imt, self.table), self.table[PGA]
        ln_median, slope = _at_surface(c, pga, scenarios)
        # For PGA the maximum makes a copy, so that the caller cannot change the shared array.
        if imt == PGA or 0 < imt.period_s < AT_LEAST_PGA_BELOW_S:
            ln_median = np.maximum(ln_median, _at_surface(pga, pga, scenarios)[0])
        # The scatter of PGA on rock reaches the surface through the site's nonlinearity.
        own, of_pga = (math.sqrt(row["phi"] ** 2 - PHI_AMPLIFICATION**2) for row in (c, pga))
        passed = slope() * of_pga
        within = c["phi"] ** 2 + passed * (2 * c["rho"] * own + passed)
        variance = within + c["tau"] ** 2 + self.arbitrary_component * c["sigma_c"] ** 2
        return Motion(ln_median, np.sqrt(variance), lambda: (c["tau"], np.sqrt(within)))


@once
def _at_surface(c: Row, pga: Row, s: Contexts) -> tuple[Floats, Callable[[], Floats | float]]:
    """ln median, and a function for its derivative in ln PGA on rock."""
    ratio = np.minimum(s["vs30"], ROCK_VS30) / c["k1"]
    site, slope = soil_response(c["c10"] * np.log(ratio), ratio, lambda: _pga_on_rock(pga, s), c["k2"], C, N)
    return _below_soil(c, s) + site, slope


@once
def _pga_on_rock(c: Row, s: Contexts) -> Floats:
    return np.exp(_below_soil(c, s) + (c["c10"] + c["k2"] * N) * math.log(ROCK_VS30 / c["k1"]))


@once
def _below_soil(c: Row, s: Contexts) -> Floats:
    """Every term but that of the shallow site. The basin term is among them, also for PGA on rock."""
    depth_km = or_estimate(s["z2pt5"], 0.519 + 0.003595 * median_z1pt0_m(s["vs30"]))
    deep = -math.exp(-0.75) * np.expm1(-0.25 * np.maximum(depth_km - 3, 0))
    basin = c["c11"] * np.minimum(depth_km - 1, 0) + c["c12"] * c["k3"] * deep
    path = (c["c4"] + c["c5"] * s["mag"]) * ln_hypot(s, "rrup", c["c6"])
    return weighted_sum(c, _terms(s), c["c0"] + basin) + path


@once
def _terms(s: Contexts) -> dict[str, Floats]:
    """What the coefficients for magnitude, faulting and the hanging wall multiply."""
    mag, rjb, (reverse, normal) = s["mag"], s["rjb"], dip_slip(s, 60)
    reach_km = np.maximum(s["rrup"], np.where(s["ztor"] < 1, np.sqrt(rjb**2 + 1), SMALLEST_KM))
    by_source = taper(s, "mag", 6, 6.5) * taper(s, "ztor", 0, 20, 1, 0) * taper(s, "dip", 70, 90, 1, 0)
    return {
        "c1": mag,
        "c2": np.maximum(mag - 5.5, 0),
        "c3": np.maximum(mag - 6.5, 0),
        "c7": reverse * taper(s, "ztor", 0, 1),
        "c8": normal,
        "c9": by_source * (1 - rjb / reach_km),
    }


RELATION = Cb2008
