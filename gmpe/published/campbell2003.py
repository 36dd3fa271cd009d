"""Campbell (2003): hard rock in eastern North America, by the hybrid empirical method."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts
from gmpe.equations import (
    ln_distance,
)
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, periods_of


@dataclass(frozen=True)
class Campbell2003(GroundMotionModel):
    """Campbell (2003), for hard rock in eastern North America.

    ln Y = c1 + c2 M + c3 (8.5 - M)^2 + c4 ln sqrt(Rrup^2 + (c7 exp(c8 M))^2) + (c5 + c6 M) Rrup, plus
    c9 ln(Rrup / 70) beyond 70 km and c10 ln(Rrup / 130) beyond 130 km (Eqs. 30 to 34, with the erratum of
    2004), for M 5 to 8.2 and up to 1000 km. Sigma is c11 + c12 M below M 7.16, and c13 from there.
    """

    aliases = (Alias("Campbell2003"),)

    table = table_in("campbell2003.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Campbell (2003)",
            tectonic_setting="stable crust",
            region="eastern North America",
            distance="rrup",
            component="geometric mean",
            site_condition="hard rock (2800 m/s)",
            magnitudes=Range(5, 8.2),
            distances_km=Range(0, 1000),
            vs30=Range(2000, math.inf),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        c, mag, rrup = row_at(imt, self.table), scenarios["mag"], scenarios["rrup"]
        ln_r = ln_distance(scenarios, "rrup", 0.0, 70.0)
        bends = c["c9"] * (ln_r - math.log(70)) + c["c10"] * np.maximum(ln_r - math.log(130), 0)
        ln_median = (
            c["c1"]
            + c["c2"] * mag
            + c["c3"] * (8.5 - mag) ** 2
            + c["c4"] / 2 * np.log(rrup**2 + (c["c7"] * np.exp(c["c8"] * mag)) ** 2)
            + (c["c5"] + c["c6"] * mag) * rrup
            + bends
        )
        return ln_median, np.where(mag < 7.16, c["c11"] + c["c12"] * mag, c["c13"])


RELATION = Campbell2003
