"""Allen (2012): southeastern Australia, from stochastic simulations of finite faults."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmpe.coefficients import Row, coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.equations import LN_10
from gmpe.imt import LN_G_CM_S2, PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, periods_of
from gmpe.soil_terms import seyhan_stewart_2014

ROCK_VS30, DEEP_FROM_KM = 820.0, 10.0


@dataclass(frozen=True)
class Allen2012(GroundMotionModel):
    """Allen (2012), for rock with a Vs30 of 820 m/s in southeastern Australia.

    log Y = c0 + c1 (M - 4) + c2 (M - 4)^2 in cm/s2, plus three segments in log Rrup that meet near 90 and
    150 km, for M 4 to 7.5 and up to 400 km. Hypocentres at 10 km or deeper have their own coefficients.
    `site_term` adds that of Seyhan and Stewart (2014), as Australia's national model does.
    """

    aliases = (Alias("Allen2012", {"site_term": False}), Alias("Allen2012_SS14", {"site_term": True}))

    site_term: bool = False

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="Allen (2012)",
            distance="rrup",
            other_inputs=("hypo_depth", "vs30") if self.site_term else ("hypo_depth",),
            component="horizontal",
            tectonic_setting="stable crust",
            region="Australia",
            site_condition="any site, by Vs30" if self.site_term else "rock (820 m/s)",
            magnitudes=Range(4, 7.5),
            distances_km=Range(0, 400),
            vs30=Range(150, 1500) if self.site_term else Range(700, 1000),
            peaks=("PGA",),
            periods_s=periods_of(coefficients("allen2012.csv", part="deep")),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        ln_median, sigma = _on_rock(imt, scenarios)
        if self.site_term:
            vs30 = scenarios["vs30"]
            ln_median = ln_median + seyhan_stewart_2014(imt, vs30, lambda: _ln_pga(scenarios), ROCK_VS30)
        return ln_median, sigma


def _on_rock(imt: Imt, s: Contexts) -> tuple[Floats, Floats]:
    shallow, deep = (row_at(imt, coefficients("allen2012.csv", part=part)) for part in ("shallow", "deep"))
    is_deep = s["hypo_depth"] >= DEEP_FROM_KM
    if is_deep.all() or not is_deep.any():
        c = deep if is_deep.all() else shallow
        return _ln_median(c, s), np.array(LN_10 * c["sigma"])
    sigma = LN_10 * np.where(is_deep, deep["sigma"], shallow["sigma"])
    return np.where(is_deep, _ln_median(deep, s), _ln_median(shallow, s)), sigma


@once
def _ln_pga(s: Contexts) -> Floats:
    return _on_rock(PGA, s)[0]


def _ln_median(c: Row, s: Contexts) -> Floats:
    excess, rrup = s["mag"] - 4, s["rrup"]
    first_km, second_km = 90 + c["c8"] * excess, 150 + c["c11"] * excess
    near = 0.5 * np.log(np.minimum(rrup, first_km) ** 2 + (1 + c["c5"] * excess) ** 2)
    return (
        LN_10 * (c["c0"] + (c["c1"] + c["c2"] * excess) * excess)
        - LN_G_CM_S2
        + (c["c3"] + c["c4"] * excess) * near
        + (c["c6"] + c["c7"] * excess) * np.log(np.maximum(rrup / first_km, 1))
        + (c["c9"] + c["c10"] * excess) * np.log(np.maximum(rrup / second_km, 1))
    )


RELATION = Allen2012
