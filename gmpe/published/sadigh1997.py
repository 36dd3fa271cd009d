"""Sadigh et al. (1997): shallow crustal earthquakes, from California's strong-motion data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, coefficients, from_rows
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, periods_of

ROCK_ABOVE_VS30 = 750.0
HINGE_MAGNITUDE = 6.5


@dataclass(frozen=True)
class Sadigh1997(GroundMotionModel):
    """Sadigh et al. (1997), for rock and deep soil in shallow crustal regions.

    ln Y = c1 + c2 M + c3 (8.5 - M)^2.5 + c4 ln(Rrup + exp(c5 + c6 M)) + c7 ln(Rrup + 2), with one set of
    coefficients up to M 6.5 and one above, for M 4 to 8 and up to 100 km. Reverse faulting is a rake of 45
    to 135 degrees. Unless `site` says which, rock is a Vs30 above 750 m/s. Above M 8.5 the third term, which
    has no real value there, is zero.
    """

    aliases = (Alias("SadighEtAl1997"),)

    site: Literal["rock", "soil"] | None = None

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        return coefficients("sadigh1997.csv", site=self.site or "rock")

    @cached_property
    def declaration(self) -> Declaration:
        conditions = {
            None: ("rock or deep soil, by Vs30", None),
            "rock": ("rock", Range(ROCK_ABOVE_VS30, math.inf)),
            "soil": ("deep soil", Range(0, ROCK_ABOVE_VS30)),
        }
        return Declaration(
            reference="Sadigh et al. (1997)",
            distance="rrup",
            other_inputs=("rake",) if self.site else ("rake", "vs30"),
            component="geometric mean",
            site_condition=conditions[self.site][0],
            vs30=conditions[self.site][1],
            magnitudes=Range(4, 8),
            distances_km=Range(0, 100),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
            magnitude_steps=(HINGE_MAGNITUDE,),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return self if self.site else Sadigh1997("rock" if vs30 > ROCK_ABOVE_VS30 else "soil")

    def _evaluate(self, imt: Imt, scenarios: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        if self.site is None:
            on_rock = scenarios["vs30"] > ROCK_ABOVE_VS30
            rock = Sadigh1997("rock").evaluate(imt, scenarios)
            soil = rock if on_rock.all() else Sadigh1997("soil").evaluate(imt, scenarios)
            return np.where(on_rock, rock[0], soil[0]), np.where(on_rock, rock[1], soil[1])
        return from_rows(imt, self.table, lambda c: _equation(c, **scenarios))


def _equation(c: Row, mag: Floats, rrup: Floats, rake: Floats) -> tuple[Floats, Floats]:
    c1, c2, c5, c6 = (
        np.where(mag <= HINGE_MAGNITUDE, c[f"{name}_low"], c[f"{name}_high"])
        for name in ("c1", "c2", "c5", "c6")
    )
    ln_median = (
        c1
        + c2 * mag
        + c["c3"] * np.maximum(8.5 - mag, 0) ** 2.5
        + c["c4"] * np.log(rrup + np.exp(c5 + c6 * mag))
        + c["c7"] * np.log(rrup + 2)
        + np.where((rake >= 45) & (rake <= 135), c["reverse"], 0)
    )
    return ln_median, np.where(mag < c["sigma_m"], c["sigma_0"] + c["sigma_slope"] * mag, c["sigma_large"])


RELATION = Sadigh1997
