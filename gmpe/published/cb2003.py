"""Campbell and Bozorgnia (2003), on the B/C boundary, as the USGS's 2007 model of Alaska used it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, periods_of

CAUTION = (
    "OpenQuake's hanging-wall term for Campbell and Bozorgnia (2003) does not end at 5 km or at M 5.5, so "
    "ruptures that dip 70 degrees or less give far too little motion at a distance, or if small far too "
    'much. That is followed here; model = "cb2003" ends the term'
)


@dataclass(frozen=True)
class Cb2003(GroundMotionModel):
    """Campbell and Bozorgnia (2003), for active crust near the source, in the USGS's form for 760 m/s.

    ln Y = c1 + c2 M + c3 (8.5 - M)^2 + c4 ln R + terms for reverse and thrust faulting, the site and the
    hanging wall, with R^2 = Rrup^2 + g^2 exp(2 c8 M + 2 c9 (8.5 - M)^2). Sigma is c16 - 0.07 M, up to M 7.4.
    The hanging-wall term is for a dip of 70 degrees or less, an Rjb under 5 km and M over 5.5.
    `as_openquake` carries it on beyond those last two limits. The limits and the ranges are recalled.
    """

    aliases = (Alias("CampbellBozorgnia2003NSHMP2007", {"as_openquake": True}),)

    as_openquake: bool = False

    table = table_in("cb2003.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Campbell and Bozorgnia (2003)",
            tectonic_setting="active crust",
            region="worldwide",
            distance="rrup",
            other_inputs=("rake", "dip", "rjb"),
            component="geometric mean",
            site_condition="the B/C boundary (760 m/s)",
            magnitudes=Range(5, 7.7),
            distances_km=Range(0, 100),
            vs30=Range(650, 900),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
            magnitude_steps=(5.5, 6.5, 7.4),
            cautions=(("PGA", CAUTION), ("SA", CAUTION)) if self.as_openquake else (),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        c = row_at(imt, self.table)
        mag, rrup, dip, rjb = (scenarios[name] for name in ("mag", "rrup", "dip", "rjb"))
        below = (8.5 - mag) ** 2
        near_km = (c["c5"] + (c["c6"] + c["c7"]) / 2) * np.exp(c["c8"] * mag + c["c9"] * below)
        style = (np.abs(scenarios["rake"] - 90) <= 67.5) * np.where(dip > 45, c["c10"], c["c11"])
        least = -np.inf if self.as_openquake else 0
        over, large = np.maximum(1 - rjb / 5, least), np.clip(mag - 5.5, least, 1)
        hanging_wall = c["c15"] * (dip <= 70) * large * over * np.minimum(rrup / 8, 1)
        source = c["c1"] + c["c14"] + c["c2"] * mag + c["c3"] * below + style
        path = c["c4"] * np.log(np.hypot(rrup, near_km))
        return source + path + hanging_wall, c["c16"] - 0.07 * np.minimum(mag, 7.4)


RELATION = Cb2003
