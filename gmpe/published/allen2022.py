"""Allen (2022): the North Australian Craton, from distant earthquakes in the Banda Sea region."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmpe.coefficients import row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.equations import LN_10, ln_distance
from gmpe.imt import Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of

# The site term is infinite at this Vs30, and has the wrong sign below it.
SINGULAR_VS30 = 150.0
HINGE_KM, NEAREST_KM = 600.0, 1.0


@dataclass(frozen=True)
class Allen2022(GroundMotionModel):
    """Allen (2022), for sites on the North Australian Craton and earthquakes in the Banda Sea region.

    ln Y = c0 + c1 (M - 6)^2 + c2 (M - 6), plus two segments in log Rhypo that meet at 600 km, a cubic in
    log depth (held within 10 to 500 km) and s0 + s1 / log(Vs30 / 150), for M 5.25 to 8 and about 500 to
    1500 km. The site term grows without limit towards 150 m/s, so a Vs30 under 250 draws a warning and one of
    150 or less is refused. The sigma of PGA has a third part, for PGA estimated from slowly sampled records.
    """

    aliases = (Alias("Allen2022"),)

    table = table_in("allen2022.csv")

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Allen (2022)",
            distance="rhypo",
            other_inputs=("hypo_depth", "vs30"),
            component="horizontal",
            tectonic_setting="subduction intraslab",
            region="Australia",
            site_condition="any site, by Vs30",
            magnitudes=Range(5.25, 8),
            distances_km=Range(500, 1500),
            vs30=Range(250, math.inf),
            peaks=peaks_of(self.table),
            periods_s=periods_of(self.table),
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return _OnSofterSoil() if vs30 <= SINGULAR_VS30 else self

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, excess, vs30 = row_at(imt, self.table), scenarios["mag"] - 6, scenarios["vs30"]
        if np.any(vs30 <= SINGULAR_VS30):
            raise ValueError(f"Allen (2022) has no value at a Vs30 of {SINGULAR_VS30:g} m/s or less")
        level = c["c0"] + c["d0"] + c["c3"] * math.log10(HINGE_KM) + c["s0"]
        site = level + c["s1"] / np.log10(vs30 / SINGULAR_VS30)
        log_depth, nearer, farther = _logarithms(scenarios)
        source = (c["c2"] + c["c1"] * excess) * excess
        source = source + log_depth * (c["d3"] + log_depth * (c["d2"] + log_depth * c["d1"]))
        ln_median = site + source + (c["c3"] + c["n0"]) * nearer + c["c4"] * farther
        return Motion(ln_median, np.array(c["sigma"]), lambda: (c["tau"], c["phi"]))


@dataclass(frozen=True)
class _OnSofterSoil(Allen2022):
    """It declares no measure, so that a job with such a site is refused before any computing."""

    @cached_property
    def declaration(self) -> Declaration:
        condition = f"a Vs30 of {SINGULAR_VS30:g} m/s or less"
        return replace(Allen2022().declaration, site_condition=condition, peaks=(), periods_s=None)


@once
def _logarithms(s: Contexts) -> tuple[Floats, Floats, Floats]:
    """log10 of the depth, and the negative and the positive part of log10(Rhypo / 600 km)."""
    ratio = (ln_distance(s, "rhypo", 0.0, NEAREST_KM) - math.log(HINGE_KM)) / LN_10
    return np.log10(np.clip(s["hypo_depth"], 10, 500)), np.minimum(ratio, 0), np.maximum(ratio, 0)


RELATION = Allen2022
