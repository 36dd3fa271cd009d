"""Abrahamson, Gregor and Addo (2015), the BC Hydro model: subduction earthquakes, from worldwide data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal

from gmpe.arguments import Rule, negated, translated
from gmpe.bc_hydro import BcHydroForm
from gmpe.coefficients import Row, coefficients, row_at
from gmpe.epistemic import check_epsilons
from gmpe.imt import Imt
from gmpe.model import Alias, Declaration

# The same at every period. The single-station sigma has the same tau, and a smaller phi.
CONSTANTS = {"theta3": 0.1, "theta4": 0.9, "theta5": 0.0, "tau": 0.43, "phi": 0.60}
BRANCH_SHIFTS = {"central": 0.0, "low": -0.2, "high": 0.2}
# The table of uncertainty gives the shift of the median at this many standard deviations.
TABULATED_EPSILON = 1.65
LARGEST_THETA6_ADJUSTMENT = 0.02
ARGUMENTS: Mapping[str, Rule] = {
    "ergodic": ("single_station", negated),
    "theta6_adjustment": "theta6_adjustment",
    "sigma_mu_epsilon": "sigma_mu_epsilon",
}


@dataclass(frozen=True)
class Abrahamson2015(BcHydroForm):
    """Abrahamson, Gregor and Addo (2015), BC Hydro's model for interface and intraslab earthquakes.

    ln Y = theta1 + f(M) + (theta2 + 0.1 (M - 7.8)) ln(R + 10 exp(0.4 (M - 6))) + theta6 R + terms for the
    slab, its depth, the backarc and the site. R is Rrup for an interface (M 6 to 9) and Rhypo for a slab
    (M 5 to 8), up to 300 km. `magnitude_break` moves the break in f(M) by 0.2 either way.
    `theta6_adjustment` is added to theta6, per km. `sigma_mu_epsilon` moves ln Y by that many standard
    deviations of its uncertainty.
    """

    aliases: ClassVar[tuple[Alias, ...]] = (
        Alias("AbrahamsonEtAl2015SInter", {"setting": "interface", "magnitude_break": "central"}),
        Alias("AbrahamsonEtAl2015SInterHigh", {"setting": "interface", "magnitude_break": "high"}),
        Alias("AbrahamsonEtAl2015SInterLow", {"setting": "interface", "magnitude_break": "low"}),
        Alias("AbrahamsonEtAl2015SSlab", {"setting": "intraslab", "magnitude_break": "central"}),
        Alias("AbrahamsonEtAl2015SSlabHigh", {"setting": "intraslab", "magnitude_break": "high"}),
        Alias("AbrahamsonEtAl2015SSlabLow", {"setting": "intraslab", "magnitude_break": "low"}),
    )

    magnitude_break: Literal["central", "low", "high"] = "central"
    single_station: bool = False
    theta6_adjustment: float = 0.0
    sigma_mu_epsilon: float = 0.0

    def __post_init__(self) -> None:
        check_epsilons(sigma_mu_epsilon=self.sigma_mu_epsilon)
        if not abs(self.theta6_adjustment) <= LARGEST_THETA6_ADJUSTMENT:
            raise ValueError(
                f"theta6_adjustment is {self.theta6_adjustment:g}. It is a change of ln motion per km, "
                f"so give a value within {LARGEST_THETA6_ADJUSTMENT:g} of zero"
            )

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        return translated(alias, arguments, ARGUMENTS)

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        table = {}
        for imt, printed in coefficients("abrahamson2015.csv").items():
            row = {**printed, **CONSTANTS, "theta6": self._theta6(imt) + self.theta6_adjustment}
            if self.single_station:
                sigma = row["sigma_single_station"]
                row |= {"sigma": sigma, "phi": math.sqrt(sigma**2 - row["tau"] ** 2)}
            table[imt] = row
        return table

    def _theta6(self, imt: Imt) -> float:
        return coefficients("abrahamson2015.csv")[imt]["theta6"]

    @cached_property
    def declaration(self) -> Declaration:
        return self._declared("Abrahamson, Gregor and Addo (2015)", "worldwide")

    @property
    def _break_shift(self) -> float:
        return BRANCH_SHIFTS[self.magnitude_break]

    def _median_shift(self, imt: Imt) -> float:
        if not self.sigma_mu_epsilon:
            return 0.0
        shift = row_at(imt, coefficients("bc-hydro-uncertainty.csv"))[self.setting]
        return shift * self.sigma_mu_epsilon / TABULATED_EPSILON


RELATION = Abrahamson2015
