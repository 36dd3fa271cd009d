"""Montalva, Bastias and Rodriguez-Marek (2017): the BC Hydro equation, fitted to Chilean records."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from gmpe.bc_hydro import BcHydroForm
from gmpe.coefficients import Row, coefficients
from gmpe.imt import Imt
from gmpe.model import Alias, Declaration, Range


@dataclass(frozen=True)
class Montalva2017(BcHydroForm):
    """Montalva, Bastias and Rodriguez-Marek (2017), for interface and intraslab earthquakes in Chile.

    ln Y = theta1 + f(M) + (theta2 + theta3 (M - 7.2)) ln(R + 10 exp(0.4 (M - 6))) + theta6 R + terms for the
    slab, its depth, the backarc and the site. R is Rrup for an interface (M 5 to 9) and Rhypo for a slab
    (M 5 to 8), up to 300 km, and Vs30 is from 100 to 1000 m/s. The backarc terms are BC Hydro's own.
    """

    aliases = (
        Alias("MontalvaEtAl2017SInter", {"setting": "interface"}),
        Alias("MontalvaEtAl2017SSlab", {"setting": "intraslab"}),
    )

    break_magnitude = 7.2

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        # The fit has no quadratic term in magnitude.
        return {imt: {**row, "theta13": 0.0} for imt, row in coefficients("montalva2017.csv").items()}

    @cached_property
    def declaration(self) -> Declaration:
        declared = self._declared("Montalva, Bastias and Rodriguez-Marek (2017)", "South America")
        return replace(declared, magnitudes=Range(5, declared.magnitudes.high), vs30=Range(100, 1000))


RELATION = Montalva2017
