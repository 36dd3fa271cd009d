"""Silva, Gregor and Darragh (2002): central and eastern North America, in the edition that OpenQuake has."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, periods_of
from gmpe.silva_form import ln_median

SINGLE = "single-constant-saturated"
# Moment magnitude as a polynomial in the source's, and the range of that which gives M 4.5 to 8.5.
MAGNITUDES = {
    "moment": ((1.0, 0.0), Range(4.5, 8.5)),
    "mblg-ab1987": ((0.127, -0.277, 2.715), Range(5.0, 7.9)),
    "mblg-j1996": ((0.0933, 0.24, 1.14), Range(4.85, 7.7)),
}
# The USGS's limits on the median: 1.5 g, and 3 g at periods under 0.55 s.
LN_HIGHEST_PGA, LN_HIGHEST_SA, LIMITED_BELOW_S = 0.405, 1.099, 0.55


@dataclass(frozen=True)
class Silva2002(GroundMotionModel):
    """Silva, Gregor and Darragh (2002), the two fits with saturation, for central and eastern North America.

    ln Y = c1 + c2 M + (c6 + c7 M) ln(Rjb + exp c4) + c10 (M - 6)^2, for M 4.5 to 8.5 and up to 400 km. The
    site "bc" is the single-corner fit as the USGS's maps of 2008 use it: for 760 m/s, with the median limited
    to 1.5 g for PGA and to 3 g at short periods. With a `magnitude` in mbLg the sources must be in MN, and
    are converted by Atkinson and Boore (1987) or Johnston (1996). `silva2003` is the later edition.
    """

    aliases = (
        Alias(
            "SilvaEtAl2002SingleCornerSaturation",
            {"source": SINGLE, "site": "hard-rock", "magnitude": "moment"},
        ),
        Alias(
            "SilvaEtAl2002DoubleCornerSaturation",
            {"source": "double-saturated", "site": "hard-rock", "magnitude": "moment"},
        ),
        Alias("SilvaEtAl2002MwNSHMP2008", {"source": SINGLE, "site": "bc", "magnitude": "moment"}),
        Alias(
            "SilvaEtAl2002MblgAB1987NSHMP2008", {"source": SINGLE, "site": "bc", "magnitude": "mblg-ab1987"}
        ),
        Alias("SilvaEtAl2002MblgJ1996NSHMP2008", {"source": SINGLE, "site": "bc", "magnitude": "mblg-j1996"}),
    )

    source: Literal["single-constant-saturated", "double-saturated"] = "single-constant-saturated"
    site: Literal["hard-rock", "bc"] = "hard-rock"
    magnitude: Literal["moment", "mblg-ab1987", "mblg-j1996"] = "moment"

    def __post_init__(self) -> None:
        if self.site == "bc" and self.source != SINGLE:
            raise ValueError(
                f"the source {self.source!r} is for hard rock only. Choose {SINGLE}, or remove site"
            )

    table = table_in("silva2002.csv", "source", "site")

    @cached_property
    def declaration(self) -> Declaration:
        on_bc = self.site == "bc"
        return Declaration(
            reference="Silva, Gregor and Darragh (2002)",
            tectonic_setting="stable crust",
            region="eastern North America",
            distance="rjb",
            magnitude_scale="Mw" if self.magnitude == "moment" else "MN",
            component="horizontal",
            site_condition="the B/C boundary (760 m/s)" if on_bc else "hard rock",
            magnitudes=MAGNITUDES[self.magnitude][1],
            distances_km=Range(0, 400),
            vs30=Range(650, 900) if on_bc else Range(2000, math.inf),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        c = row_at(imt, self.table)
        median = ln_median(c, np.polyval(MAGNITUDES[self.magnitude][0], scenarios["mag"]), scenarios["rjb"])
        if self.site == "bc" and imt.period_s < LIMITED_BELOW_S:
            median = np.minimum(median, LN_HIGHEST_PGA if imt == PGA else LN_HIGHEST_SA)
        return median, np.array(c["sigma"])


RELATION = Silva2002
