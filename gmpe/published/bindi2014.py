"""Bindi et al. (2014): shallow crustal earthquakes in Europe and the Middle East, from RESORCE."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gmpe.arguments import number, translated
from gmpe.base_ten import from_log10
from gmpe.bindi_form import HINGE_MAGNITUDE, faulting, source_and_path
from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts
from gmpe.eurocode8 import GROUND_TYPES
from gmpe.imt import Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

ROCK_VS30 = 800.0
CLASSES = {"": ("vs30", "by-rake"), "EC8": ("eurocode8", "by-rake"), "EC8NoSOF": ("eurocode8", "unspecified")}


@dataclass(frozen=True)
class Bindi2014(GroundMotionModel):
    """Bindi et al. (2014), for Europe and the Middle East, with the coefficients of its erratum.

    log10 Y = e1 + FM + (c1 + c2 (M - 5.5)) log10 R - c3 (R - 1) + terms for the site and the style of
    faulting, in cm/s2 or cm/s, with R = sqrt(`distance`^2 + h^2). FM is quadratic up to M 6.75 and linear
    above. It is for M 4 to 7.6 and up to 300 km. `site_term` is gamma log10(Vs30 / 800), or a constant for
    each ground type of Eurocode 8, which part at 180, 360 and 800 m/s. Only the fit by ground type has an
    unspecified `mechanism`. The paper ends at 3 s. OpenQuake's table for Rhypo and ground types adds 4 s.
    """

    aliases = tuple(
        Alias(
            f"BindiEtAl2014{name}{ending}", {"distance": distance, "site_term": site, "mechanism": mechanism}
        )
        for name, distance in (("Rjb", "rjb"), ("Rhyp", "rhypo"))
        for ending, (site, mechanism) in CLASSES.items()
    )

    distance: Literal["rjb", "rhypo"] = "rjb"
    site_term: Literal["vs30", "eurocode8"] = "vs30"
    mechanism: Literal["by-rake", "unspecified"] = "by-rake"

    table = table_in("bindi2014.csv", "distance", "site_term")

    def __post_init__(self) -> None:
        if self.mechanism == "unspecified" and self.site_term == "vs30":
            raise ValueError('mechanism = "unspecified" needs site_term = "eurocode8"')

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        return translated(alias, arguments, {"adjustment_factor": ("median_factor", number)})

    @cached_property
    def declaration(self) -> Declaration:
        by_vs30 = self.site_term == "vs30"
        return Declaration(
            reference="Bindi et al. (2014)",
            tectonic_setting="active crust",
            region="Europe and the Middle East",
            distance=self.distance,
            other_inputs=("rake", "vs30") if self.mechanism == "by-rake" else ("vs30",),
            component="geometric mean",
            site_condition="any site, by Vs30" if by_vs30 else "Eurocode 8 ground types, by Vs30",
            magnitudes=Range(4, 7.6),
            distances_km=Range(0, 300),
            vs30=Range(150, 1500) if by_vs30 else None,
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
            magnitude_steps=(HINGE_MAGNITUDE,),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s = row_at(imt, self.table), scenarios
        by_vs30 = self.site_term == "vs30"
        site = c["gamma"] * np.log10(s["vs30"] / ROCK_VS30) if by_vs30 else GROUND_TYPES.pick(None, s, c)
        style = faulting(c, s) if self.mechanism == "by-rake" else 0.0
        return from_log10(imt, source_and_path(c, s, self.distance, 5.5) + (style + site), c)


RELATION = Bindi2014
