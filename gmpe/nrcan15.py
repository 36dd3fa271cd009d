"""The site term of Canada's 2015 model, which takes a relation from a Vs30 of 760 m/s to any site."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.equations import ramp
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Motion, Range
from gmpe.modifiers.base import ModifiedInContext, with_inputs
from gmpe.modifiers.host_site import motion_elsewhere
from gmpe.soil_terms import REFERENCE_VS30, boore_atkinson_2008

HARD_ROCK_VS30 = 2000.0
Form = Literal["base", "linear"]


def ln_amplification(imt: Imt, vs30: Floats, ln_rock_g: Floats, column: str) -> Floats:
    """Boore and Atkinson (2008) up to 760 m/s, and then straight in ln Vs30 to a `column`'s hard rock."""
    hardness = ramp(np.log(vs30), math.log(REFERENCE_VS30), math.log(HARD_ROCK_VS30))
    ratio = row_at(imt, coefficients("nrcan15.csv", "gmpe"))[column]
    return boore_atkinson_2008(imt, np.minimum(vs30, REFERENCE_VS30), ln_rock_g) - hardness * math.log(ratio)


@dataclass(frozen=True)
class WithSiteTerm(ModifiedInContext):
    """Another relation at 760 m/s, times the amplification of Boore and Atkinson (2008).

    The "base" form follows that paper to 2000 m/s, and the "linear" one is `ln_amplification`. As in
    OpenQuake, the soil's nonlinearity is driven by the median of the measure itself, and not by PGA.
    """

    form: Form

    @cached_property
    def declaration(self) -> Declaration:
        declared = with_inputs(self.base.declaration, "vs30")
        periods_s, shortest_s = declared.periods_s, 0.05 if self.form == "linear" else 0.01
        return replace(
            declared,
            site_condition="any site, by Vs30",
            vs30=Range(180, HARD_ROCK_VS30),
            peaks=tuple(kind for kind in declared.peaks if kind in ("PGA", "PGV")),
            periods_s=periods_s and Range(max(periods_s.low, shortest_s), min(periods_s.high, 10)),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return super().at_site(REFERENCE_VS30)

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        rock, vs30 = motion_elsewhere(self.base, imt, scenarios, _on_rock(scenarios)), scenarios["vs30"]
        # A table's median is zero beyond its last distance. The term is level at such weak motions.
        ln_rock = np.maximum(rock.ln_median, -10)
        if self.form == "linear":
            return rock.shifted(ln_amplification(imt, vs30, ln_rock, "of_site_term"))
        return rock.shifted(boore_atkinson_2008(imt, np.minimum(vs30, HARD_ROCK_VS30), ln_rock))


@once
def _on_rock(s: Contexts) -> dict[str, Floats]:
    return {"vs30": np.array(REFERENCE_VS30, s["vs30"].dtype)}
