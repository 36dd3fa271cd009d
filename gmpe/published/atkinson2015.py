"""Atkinson (2015): small and moderate earthquakes at short distances, for induced seismicity."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import LN_10
from gmpe.imt import LN_G_CM_S2, PGV, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

# log10 of the effective depth in km is a + b M.
EFFECTIVE_DEPTHS = {"default": (-1.72, 0.43), "alternative": (-0.28, 0.19)}


@dataclass(frozen=True)
class Atkinson2015(GroundMotionModel):
    """Atkinson (2015), for induced earthquakes, at sites with a Vs30 of 760 m/s.

    log Y = c0 + c1 M + c2 M^2 + c3 log R + c4 R in cm/s2, with R = sqrt(Rhypo^2 + h^2), for M 3 to 6. It is
    fitted within 40 km, and c4 carries it to 300 km. The effective depth h is at least 1 km, and is
    10^(0.43 M - 1.72), or 10^(0.19 M - 0.28) with the "alternative" `saturation`.
    """

    aliases = (
        Alias("Atkinson2015", {"saturation": "default"}),
        Alias("Atkinson2015AltDistSat", {"saturation": "alternative"}),
    )

    saturation: Literal["default", "alternative"] = "default"

    table = table_in("atkinson2015.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Atkinson (2015)",
            distance="rhypo",
            component="RotD50",
            tectonic_setting="induced",
            region="North America",
            site_condition="the B/C boundary (760 m/s)",
            magnitudes=Range(3, 6),
            distances_km=Range(0, 300),
            vs30=Range(650, 900),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, mag, (r, ln_r) = row_at(imt, self.table), scenarios["mag"], self._distance(scenarios)
        source = LN_10 * (c["c0"] + (c["c1"] + c["c2"] * mag) * mag) - (0 if imt == PGV else LN_G_CM_S2)
        ln_median = source + c["c3"] * ln_r + LN_10 * c["c4"] * r
        return Motion(ln_median, np.array(LN_10 * c["sigma"]), lambda: (LN_10 * c["tau"], LN_10 * c["phi"]))

    @once
    def _distance(self, s: Contexts) -> tuple[Floats, Floats]:
        a, b = EFFECTIVE_DEPTHS[self.saturation]
        r = np.sqrt(s["rhypo"] ** 2 + np.maximum(10 ** (a + b * s["mag"]), 1) ** 2)
        return r, np.log(r)


RELATION = Atkinson2015
