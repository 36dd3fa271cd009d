"""Akkar and Cagnan (2010): shallow crustal earthquakes in Turkey."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import ln_hypot
from gmpe.imt import LN_G_CM_S2, PGA, PGV, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of
from gmpe.soil_terms import boore_atkinson_2008

HINGE_MAGNITUDE = 6.5


@dataclass(frozen=True)
class AkkarCagnan2010(GroundMotionModel):
    """Akkar and Cagnan (2010), for Turkey.

    ln Y = a1 + a2 (M - 6.5) + a4 (8.5 - M)^2 + (a5 + a6 (M - 6.5)) ln sqrt(Rjb^2 + a7^2) + a8 FN + a9 FR,
    with a3 for a2 above M 6.5. The site term is that of Boore and Atkinson (2008). The ranges are recalled.
    """

    aliases = (Alias("AkkarCagnan2010"),)

    table = table_in("akkar_cagnan2010.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Akkar and Cagnan (2010)",
            tectonic_setting="active crust",
            region="Turkey",
            distance="rjb",
            other_inputs=("rake", "vs30"),
            component="geometric mean",
            site_condition="any site, by Vs30",
            magnitudes=Range(5, 7.6),
            distances_km=Range(0, 200),
            vs30=Range(180, 1300),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            magnitude_steps=(HINGE_MAGNITUDE,),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, ln_pga_g = row_at(imt, self.table), _on_rock(self.table[PGA], scenarios) - LN_G_CM_S2
        site = boore_atkinson_2008(imt, scenarios["vs30"], ln_pga_g) - (0.0 if imt == PGV else LN_G_CM_S2)
        return Motion.from_parts(_on_rock(c, scenarios) + site, np.array(c["tau"]), np.array(c["phi"]))


@once
def _on_rock(c: Row, s: Contexts) -> Floats:
    """In ln of cm/s2 or cm/s."""
    mag, rake = s["mag"], s["rake"]
    excess = mag - HINGE_MAGNITUDE
    style = c["a8"] * (np.abs(rake + 90) < 45) + c["a9"] * (np.abs(rake - 90) < 45)
    source = c["a1"] + np.where(excess <= 0, c["a2"], c["a3"]) * excess + c["a4"] * (8.5 - mag) ** 2 + style
    return source + (c["a5"] + c["a6"] * excess) * ln_hypot(s, "rjb", c["a7"])


RELATION = AkkarCagnan2010
