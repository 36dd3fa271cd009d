"""Silva, Gregor and Darragh: hard rock in central and eastern North America, Tables 3a to 7b."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from gmpe.coefficients import Row, coefficients, from_rows
from gmpe.contexts import Contexts
from gmpe.imt import PGV, Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Range, peaks_of, periods_of
from gmpe.silva_form import ln_median

PGV_CAUTION = (
    "Silva, Gregor and Darragh give no modelling sigma for PGV, so that of 1 Hz is used; "
    "set `sigma` to choose another total"
)


def modelling_sigma() -> dict[Imt, float]:
    """The paper's modelling variability (its Appendix A), with 1 Hz standing in for PGV."""
    table = {imt: row["sigma"] for imt, row in coefficients("silva2003-modelling.csv").items()}
    return table | {PGV: table[Imt("SA", 1.0)]}


@dataclass(frozen=True)
class Silva2003(GroundMotionModel):
    """Silva, Gregor and Darragh's 22 fits to point-source simulations, for CENA hard rock.

    ln Y = c1 + c2 M + (c6 + c7 M) ln(Rjb + exp c4) + c10 (M - 6)^2 (Eq. 3), for M 4.5 to 8.5 and up to
    400 km. Sigma is the tables' total: parametric and modelling. The nearest simulated distance is 1 km;
    the form is flat there, so the range is taken to start at 0. This is not the edition of 2002 that
    OpenQuake carries.
    """

    region: Literal["midcontinent", "gulf"] = "midcontinent"
    source: Literal[
        "single-variable", "single-constant", "single-constant-saturated", "double", "double-saturated"
    ] = "single-variable"
    stress: Literal["low", "medium", "high", "none"] | None = None

    def __post_init__(self) -> None:
        two_corners = self.source.startswith("double")
        if two_corners and self.stress not in (None, "none"):
            raise ValueError(f"the source {self.source!r} takes no stress. Remove stress = {self.stress!r}")
        if not two_corners and self.stress == "none":
            raise ValueError(f"the source {self.source!r} needs a stress. Choose low, medium or high")

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        stress = "none" if self.source.startswith("double") else self.stress or "medium"
        return coefficients("silva2003.csv", region=self.region, source=self.source, stress=stress)

    @cached_property
    def declaration(self) -> Declaration:
        top_layer_m_s = {"midcontinent": 2830, "gulf": 2310}[self.region]
        return Declaration(
            reference="Silva, Gregor and Darragh (2003)",
            tectonic_setting="stable crust",
            region="eastern North America",
            distance="rjb",
            component="horizontal",
            site_condition=f"hard rock ({top_layer_m_s} m/s, kappa 0.006 s)",
            magnitudes=Range(4.5, 8.5),
            distances_km=Range(0, 400),
            vs30=Range(2000, math.inf),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            cautions=(("PGV", PGV_CAUTION),),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        def equation(c: Row) -> tuple[Floats, float]:
            sigma = c.get("sigma_total") or math.hypot(c["sigma_parametric"], modelling_sigma()[PGV])
            return ln_median(c, scenarios["mag"], scenarios["rjb"]), sigma

        return from_rows(imt, self.table, equation)


RELATION = Silva2003
