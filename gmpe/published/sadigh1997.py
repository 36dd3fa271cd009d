"""Sadigh et al. (1997): shallow crustal earthquakes, from California's strong-motion data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, coefficients, from_rows
from gmpe.contexts import Contexts, once
from gmpe.equations import ln_distance
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, periods_of
from gmpe.site_classes import SiteClasses

Site = Literal["soil", "rock"]
SITES = SiteClasses[Site](("soil", "rock"), (750.0,))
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
        conditions = {None: "rock or deep soil, by Vs30", "rock": "rock", "soil": "deep soil"}
        return Declaration(
            reference="Sadigh et al. (1997)",
            tectonic_setting="active crust",
            region="western North America",
            distance="rrup",
            other_inputs=("rake", *SITES.inputs(self.site)),
            component="geometric mean",
            site_condition=conditions[self.site],
            vs30=SITES.vs30(self.site),
            magnitudes=Range(4, 8),
            distances_km=Range(0, 100),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
            magnitude_steps=(HINGE_MAGNITUDE,),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return self if self.site else replace(self, site=SITES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        def on(site: Site) -> Motion:
            table = self.table if self.site else coefficients("sadigh1997.csv", site=site)
            return from_rows(imt, table, lambda c: _equation(c, scenarios))

        # Rock has a period that soil lacks, so a class is evaluated only if some site is of it.
        is_rock = SITES.pick(self.site, scenarios, {"rock": 1, "soil": 0})
        if is_rock.all() or not is_rock.any():
            return on("rock" if is_rock.all() else "soil")
        rock, soil = on("rock"), on("soil")
        return np.where(is_rock, rock.ln_median, soil.ln_median), np.where(is_rock, rock.sigma, soil.sigma)


def _equation(c: Row, s: Contexts) -> tuple[Floats, Floats]:
    mag, rrup, rake = s["mag"], s["rrup"], s["rake"]
    c1, c2, c5, c6 = (
        np.where(mag <= HINGE_MAGNITUDE, c[f"{name}_low"], c[f"{name}_high"])
        for name in ("c1", "c2", "c5", "c6")
    )
    ln_median = (
        c1
        + c2 * mag
        + c["c3"] * _saturation(s)
        + c["c4"] * np.log(rrup + np.exp(c5 + c6 * mag))
        + c["c7"] * ln_distance(s, "rrup", 2.0)
        + np.where((rake >= 45) & (rake <= 135), c["reverse"], 0)
    )
    return ln_median, np.where(mag < c["sigma_m"], c["sigma_0"] + c["sigma_slope"] * mag, c["sigma_large"])


@once
def _saturation(s: Contexts) -> Floats:
    return np.maximum(8.5 - s["mag"], 0) ** 2.5


RELATION = Sadigh1997
