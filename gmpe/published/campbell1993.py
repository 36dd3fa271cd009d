"""Campbell (1993), C93: spectra near the source on hard rock, as Spudich et al. (1996) apply it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmpe import extensional
from gmpe.coefficients import Row, from_rows, table_in
from gmpe.contexts import Contexts
from gmpe.extensional import CampbellDistance
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Motion, Range
from gmpe.published import cb1994

NO_BASEMENT_TO_S = 0.3


@dataclass(frozen=True)
class Campbell1993(GroundMotionModel):
    """Campbell (1993), C93, for hard rock near the source.

    ln Y = beta0 + 0.683 M + beta1 tanh(0.647 (M - 4.7)) - ln sqrt(R^2 + (0.0586 exp(0.683 M))^2) - (beta4 +
    beta5 M) R + 0.27 F + beta2 - 0.105 ln R + beta3 tanh(0.62 D), scaled to the PGA of `cb1994` (Eqs. A8 to
    A10 of Spudich et al., 1996), for M 4.7 to 7.8 and up to 60 km. R is the distance to the rupture below
    3 km. D, the depth to basement, is needed beyond 0.3 s. That study's floor at PGA is left out: it is idle
    up to 0.3 s, and would lift long periods many times.
    """

    basement_km: float | None = None
    distance: CampbellDistance = "seismogenic"
    extensional: bool = False

    def __post_init__(self) -> None:
        extensional.check_basement(self.basement_km)

    table = table_in("campbell1993.csv")

    @cached_property
    def declaration(self) -> Declaration:
        shallow = self.basement_km is None
        declared = Declaration(
            reference="Campbell (1993)" + (" without basement_km" if shallow else ""),
            tectonic_setting="active crust",
            region="worldwide",
            distance="rrup",
            other_inputs=("rake", *extensional.seismogenic_inputs(self.distance)),
            component="arithmetic mean",
            site_condition="hard rock",
            magnitudes=Range(4.7, 7.8),
            distances_km=Range(0, 60),
            vs30=cb1994.SITES.vs30("hard-rock"),
            peaks=("PGA",),
            periods_s=Range(0.04, NO_BASEMENT_TO_S if shallow else 4),
        )
        return extensional.with_corrections(declared, self._corrections) if self.extensional else declared

    @property
    def _corrections(self) -> Mapping[Imt, Row]:
        return extensional.corrections("campbell1993", "hard-rock")

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        mag, r = scenarios["mag"], extensional.seismogenic_distance_km(self.distance, scenarios)
        pga = cb1994.pga("hard-rock", scenarios, r)

        def over_pga(row: Row) -> tuple[Floats, Floats | float]:
            """ln of the ratio to PGA, in which the terms that do not change with period cancel; and sigma."""
            c = {name: value - self.table[PGA][name] for name, value in row.items()}
            level = c["beta0"] + c["beta2"] + c["beta3"] * np.tanh(0.62 * (self.basement_km or 0))
            ln_ratio = level + c["beta1"] * np.tanh(0.647 * (mag - 4.7)) - (c["beta4"] + c["beta5"] * mag) * r
            return ln_ratio, pga.sigma if imt == PGA else row["sigma"]

        motion = from_rows(imt, self.table, over_pga).shifted(pga.ln_median)
        return extensional.corrected(imt, self._corrections, motion) if self.extensional else motion


RELATION = Campbell1993
