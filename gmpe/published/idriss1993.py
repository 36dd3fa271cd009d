"""Idriss (1993), I93: rock in active regions, as Spudich et al. (1996) apply it."""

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

STEP_MAGNITUDE = 6.0


@dataclass(frozen=True)
class Idriss1993(GroundMotionModel):
    """Idriss (1993), I93, for rock in active regions.

    ln Y = alpha0 + exp(alpha1 + alpha2 M) + (beta0 - exp(beta1 + beta2 M)) ln(Rrup + 20) + 0.2 F (Eq. A11 of
    Spudich et al., 1996), for M 4.6 to 7.4 and up to 100 km. F is 1 for reverse faulting and 0.5 for
    reverse-oblique. The coefficients change above M 6, where the median steps by up to 10%.
    """

    extensional: bool = False

    @cached_property
    def declaration(self) -> Declaration:
        declared = Declaration(
            reference="Idriss (1993)",
            tectonic_setting="active crust",
            region="western North America",
            distance="rrup",
            other_inputs=("rake",),
            component="geometric mean",
            site_condition="rock",
            magnitudes=Range(4.6, 7.4),
            distances_km=Range(0, 100),
            vs30=extensional.ROCK_VS30,
            peaks=("PGA",),
            periods_s=periods_of(coefficients("idriss1993.csv", size="small")),
            magnitude_steps=(STEP_MAGNITUDE,),
        )
        return extensional.with_corrections(declared, self._corrections) if self.extensional else declared

    @property
    def _corrections(self) -> Mapping[Imt, Row]:
        return extensional.corrections("idriss1993", "rock")

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        mag, small = scenarios["mag"], coefficients("idriss1993.csv", size="small")
        ln_r, style = ln_distance(scenarios, "rrup", 20.0), 0.2 * extensional.reverse_share(scenarios)

        def equation(row: Row) -> tuple[Floats, Floats]:
            c = extensional.by_size(row, coefficients("idriss1993.csv", size="large"), mag <= STEP_MAGNITUDE)
            source = c["alpha0"] + np.exp(c["alpha1"] + c["alpha2"] * mag)
            spreading = (c["beta0"] - np.exp(c["beta1"] + c["beta2"] * mag)) * ln_r
            return source + style + spreading, np.maximum(c["sigma0"] - 0.14 * mag, c["sigma_floor"])

        motion = from_rows(imt, small, equation)
        return extensional.corrected(imt, self._corrections, motion) if self.extensional else motion


RELATION = Idriss1993
