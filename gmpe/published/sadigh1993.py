"""Sadigh et al. (1993), S93: rock in active regions, as Spudich et al. (1996) apply it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmpe import extensional
from gmpe.coefficients import Row, coefficients, from_rows
from gmpe.contexts import Contexts
from gmpe.equations import (
    ln_distance,
)
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Range, periods_of

HINGE_MAGNITUDE = 6.5
# For strike-slip and normal, reverse-oblique and reverse faulting.
HORIZONTAL_FACTORS, VERTICAL_FACTORS = (1, 1.09, 1.2), (1, 1.048, 1.1)


@dataclass(frozen=True)
class Sadigh1993(GroundMotionModel):
    """Sadigh et al. (1993), S93, for horizontal and vertical motion on rock.

    ln Y = c1 + c2 M + c3 (8.5 - M)^2.5 + c4 ln(Rrup + exp(c5 + c6 M)) + c7 ln(Rrup + 2) + c8 (Eq. A15 of
    Spudich et al., 1996), with one set of coefficients up to M 6.5 and one above, for M 4 to 8 and up to
    100 km. c8 is for reverse and reverse-oblique faulting. Above M 8.5 the third term is zero.
    """

    vertical: bool = False
    extensional: bool = False

    def _table(self, size: str) -> Mapping[Imt, Row]:
        return coefficients(
            "sadigh1993.csv", component="vertical" if self.vertical else "horizontal", size=size
        )

    @cached_property
    def declaration(self) -> Declaration:
        declared = Declaration(
            reference="Sadigh et al. (1993)",
            tectonic_setting="active crust",
            region="western North America",
            distance="rrup",
            other_inputs=("rake",),
            component="vertical" if self.vertical else "geometric mean",
            site_condition="rock",
            magnitudes=Range(4, 8),
            distances_km=Range(0, 100),
            vs30=extensional.ROCK_VS30,
            peaks=("PGA",),
            periods_s=periods_of(self._table("small")),
            magnitude_steps=(HINGE_MAGNITUDE,),
        )
        return extensional.with_corrections(declared, self._corrections) if self.extensional else declared

    @property
    def _corrections(self) -> Mapping[Imt, Row]:
        return extensional.corrections("sadigh1993", "rock", self.vertical)

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        mag, rrup, ln_r = scenarios["mag"], scenarios["rrup"], ln_distance(scenarios, "rrup", 2.0)
        factors = VERTICAL_FACTORS if self.vertical else HORIZONTAL_FACTORS
        style = np.interp(extensional.reverse_share(scenarios), (0, 0.5, 1), np.log(factors))

        def equation(row: Row) -> tuple[Floats, Floats]:
            c = extensional.by_size(row, self._table("large"), mag <= HINGE_MAGNITUDE)
            source = c["c1"] + c["c2"] * mag + c["c3"] * np.maximum(8.5 - mag, 0) ** 2.5 + style
            path = c["c4"] * np.log(rrup + np.exp(c["c5"] + c["c6"] * mag)) + c["c7"] * ln_r
            sigma = np.clip(c["sigma0"] + c["sigma_slope"] * mag, c["sigma_floor"], c.get("sigma_cap"))
            return source + path, sigma

        motion = from_rows(imt, self._table("small"), equation)
        return extensional.corrected(imt, self._corrections, motion) if self.extensional else motion


RELATION = Sadigh1993
