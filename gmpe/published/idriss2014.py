"""Idriss (2014): shallow crustal earthquakes in active regions, from NGA-West2."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts
from gmpe.equations import dip_slip, ln_distance
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, periods_of

HINGE_MAGNITUDE, CONSTANT_SIGMA_FROM_MAGNITUDE, HIGHEST_VS30 = 6.75, 7.5, 1200.0


@dataclass(frozen=True)
class Idriss2014(GroundMotionModel):
    """Idriss (2014), for stiff sites in active crustal regions.

    ln Y = a1 + a2 M + a3 (8.5 - M)^2 - (b1 + b2 M) ln(Rrup + 10) + xi ln Vs30 + gamma Rrup + a term for
    reverse faulting, with one set of coefficients below M 6.75 and one above. It is for M 5 to 8, up to 150
    km and for a Vs30 of 450 m/s or more, which is held at 1200 m/s. Sigma is 1.18 + 0.035 ln T - 0.06 M, with
    T held within 0.05 to 3 s and M within 5 to 7.5. With `as_openquake`, sigma keeps falling above M 7.5.
    """

    aliases = (Alias("Idriss2014", {"as_openquake": True}),)

    as_openquake: bool = False

    table = table_in("idriss2014.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Idriss (2014)",
            tectonic_setting="active crust",
            region="worldwide",
            distance="rrup",
            other_inputs=("rake", "vs30"),
            component="RotD50",
            site_condition="stiff soil and rock, by Vs30",
            magnitudes=Range(5, 8),
            distances_km=Range(0, 150),
            vs30=Range(450, 2000),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
            magnitude_steps=(HINGE_MAGNITUDE,),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        c, s, mag = row_at(imt, self.table), scenarios, scenarios["mag"]
        is_small = mag < HINGE_MAGNITUDE
        a1, a2, b1, b2 = (
            np.where(is_small, c[f"{name}_low"], c[f"{name}_high"]) for name in ("a1", "a2", "b1", "b2")
        )
        source = a1 + a2 * mag + c["a3"] * (8.5 - mag) ** 2 + c["reverse"] * dip_slip(s, 60)[0]
        path = c["gamma"] * s["rrup"] - (b1 + b2 * mag) * ln_distance(s, "rrup", 10.0)
        site = c["xi"] * np.log(np.minimum(s["vs30"], HIGHEST_VS30))
        largest = math.inf if self.as_openquake else CONSTANT_SIGMA_FROM_MAGNITUDE
        by_period = 1.18 + 0.035 * math.log(min(max(imt.period_s, 0.05), 3))
        return source + path + site, by_period - 0.06 * np.clip(mag, 5, largest)


RELATION = Idriss2014
