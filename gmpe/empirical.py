"""A relation in the form of Spudich et al. (1996), Eq. B1, with a user's own coefficients."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gmpe.coefficients import Row, from_rows
from gmpe.equations import LN_10
from gmpe.extensional import SITES
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, GroundMotionModel

LINEAR = ("b1", "b2", "b3", "b4", "b5", "b6")


def terms(mag: Floats, distance_km: Floats, soil: Floats, h_km: float) -> dict[str, Floats]:
    """log10 Y = b1 + b2 (M - 6) + b3 (M - 6)^2 + b4 R + b5 log10 R + b6 soil, R = sqrt(distance^2 + h^2)."""
    r_km = np.hypot(distance_km, h_km)
    return dict(
        zip(LINEAR, (np.ones_like(r_km), mag - 6, (mag - 6) ** 2, r_km, np.log10(r_km), soil), strict=True)
    )


def is_soil(vs30: Floats) -> Floats:
    return SITES.pick(None, {"vs30": vs30}, {"soil": 1.0, "rock": 0.0})


@dataclass(frozen=True, eq=False)
class Empirical(GroundMotionModel):
    """Each row has b1 to b6, h, and sigma1 within and sigma2 between events, for log10 of g or cm/s."""

    declared: Declaration
    table: Mapping[Imt, Row]

    @property
    def declaration(self) -> Declaration:
        return self.declared

    def _evaluate(self, imt: Imt, scenarios: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        soil = is_soil(scenarios["vs30"]) if "vs30" in scenarios else np.zeros(())

        def equation(c: Row) -> tuple[Floats | float, float]:
            parts = terms(scenarios["mag"], scenarios[self.declared.distance], soil, c["h"])
            return LN_10 * sum(c[name] * parts[name] for name in LINEAR), LN_10 * math.hypot(
                c["sigma1"], c["sigma2"]
            )

        return from_rows(imt, self.table, equation)
