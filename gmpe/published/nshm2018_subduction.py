"""The subduction relations as the USGS's 2018 national model uses them (Petersen et al., 2020)."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe.bc_hydro import INTERFACE_SHIFTS, SHIFT_PERIODS_S
from gmpe.coefficients import Row, coefficients
from gmpe.contexts import Contexts
from gmpe.imt import LN_G_CM_S2, PGA, Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Motion, Range
from gmpe.nshm2018 import basin_share, deep_basin_term, motion_with
from gmpe.published.abrahamson2015 import Abrahamson2015
from gmpe.published.am2009 import Am2009
from gmpe.published.zhao2006 import Zhao2006
from gmpe.soil_terms import boore_atkinson_2008
from gmpe.subduction import Setting

# The USGS takes g as 980 cm/s2.
LN_G = math.log(980)
# SA at this period is PGA.
SHORTEST_S, LONGEST_S = 0.01, 10.0
BC_HYDRO_PERIODS_S = (
    0.02,
    0.05,
    0.075,
    0.1,
    0.15,
    0.2,
    0.25,
    0.3,
    0.4,
    0.5,
    0.75,
    1,
    1.5,
    2,
    3,
    4,
    5,
    7.5,
    10,
)
ZHAO_LONGEST_S, ZHAO_INTERFACE_DEPTH_KM = 5.0, 20.0


@dataclass(frozen=True)
class Nshm2018Subduction(GroundMotionModel):
    """Atkinson and Macias (2009), BC Hydro or Zhao et al. (2006), in the form of the USGS's 2018 model.

    All read Rrup, and in a slab Ztor for the depth. Beyond 0.5 s they add the term of Campbell and Bozorgnia
    (2014) for a Z2.5 of over 3 km. Between the USGS's periods, ln median and sigma are linear in the period.

    "am2009" is for the interface only, and has the site term of Boore and Atkinson (2008). "zhao2006" has
    three site classes, which part at 300 and 600 m/s, and a depth of 20 km on the interface. Beyond 5 s its
    ln median and sigma keep their ratios at 5 s to those of the other relations. The rules are second-hand,
    from usgs/nshmp-haz.
    """

    relation: Literal["bc_hydro", "zhao2006", "am2009"]
    setting: Setting

    def __post_init__(self) -> None:
        if self.relation == "am2009" and self.setting != "interface":
            raise ValueError('am2009 is for the interface only. Set setting = "interface"')

    @cached_property
    def declaration(self) -> Declaration:
        papers = {
            "bc_hydro": Abrahamson2015(self.setting),
            "zhao2006": Zhao2006(self.setting),
            "am2009": Am2009(True),
        }
        declared = papers[self.relation].declaration
        return replace(
            declared,
            reference=f"{declared.reference}, in the USGS's form of 2018",
            region="Cascadia",
            distance="rrup",
            other_inputs=("vs30", "z2pt5") + ("ztor",) * (self.setting == "intraslab"),
            periods_s=Range(SHORTEST_S, LONGEST_S),
        )

    @cached_property
    def _periods_s(self) -> list[float]:
        if self.relation == "bc_hydro":
            return [SHORTEST_S, *BC_HYDRO_PERIODS_S]
        listed = [imt.period_s for imt in _table(self.relation) if imt != PGA]
        return sorted({SHORTEST_S, *listed, 7.5, LONGEST_S})

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        periods_s, period_s = self._periods_s, min(max(imt.period_s, SHORTEST_S), LONGEST_S)
        above = bisect_left(periods_s, period_s)
        long = self._at_listed_period(periods_s[above], scenarios)
        if periods_s[above] == period_s:
            return long
        short = self._at_listed_period(periods_s[above - 1], scenarios)
        share = (period_s - periods_s[above - 1]) / (periods_s[above] - periods_s[above - 1])
        ln_median, sigma = ((1 - share) * low + share * high for low, high in zip(short, long, strict=True))
        return Motion(ln_median, sigma)

    def _at_listed_period(self, period_s: float, s: Contexts) -> Motion:
        imt = PGA if period_s == SHORTEST_S else Imt("SA", float(period_s))
        if self.relation == "zhao2006" and period_s > ZHAO_LONGEST_S:
            return self._extended(period_s, s)
        equation = {"bc_hydro": self._bc_hydro, "zhao2006": self._zhao, "am2009": _atkinson_macias}
        ln_median, sigma = equation[self.relation](imt, s)
        if share := basin_share(imt):
            ln_median = ln_median + share * deep_basin_term(imt, s["z2pt5"])
        return Motion(ln_median, np.asarray(sigma))

    def _bc_hydro(self, imt: Imt, s: Contexts) -> Motion:
        shift = np.interp(math.log(imt.period_s or SHORTEST_S), np.log(SHIFT_PERIODS_S), INTERFACE_SHIFTS)
        is_slab = self.setting == "intraslab"
        relation = _BcHydro(self.setting, rounding=0.0 if is_slab else float(round(shift, 2) - shift))
        in_slab = {"rhypo": s["rrup"], "hypo_depth": s["ztor"]} if is_slab else {}
        return motion_with(relation, imt, s, backarc=np.zeros(()), **in_slab)

    def _zhao(self, imt: Imt, s: Contexts) -> Motion:
        relation, is_slab = Zhao2006(self.setting, "rock"), self.setting == "intraslab"
        depth_km, c = s["ztor"] if is_slab else np.array(ZHAO_INTERFACE_DEPTH_KM), relation.table[imt]
        on_rock = motion_with(relation, imt, s, rrup=np.maximum(s["rrup"], 1), hypo_depth=depth_km).ln_median
        site = np.select([s["vs30"] >= 600, s["vs30"] >= 300], [c["rock"], c["hard-soil"]], c["medium-soil"])
        tau = c["tau"] if is_slab else _table("zhao2006")[imt]["tau"]
        return Motion(on_rock + (site - c["rock"] + LN_G_CM_S2 - LN_G), np.hypot(tau, c["phi"]))

    def _extended(self, period_s: float, s: Contexts) -> Motion:
        guides = [replace(self, relation="bc_hydro")]
        if self.setting == "interface":
            guides.append(replace(self, relation="am2009"))
        there, at_end = ([one._at_listed_period(t, s) for one in guides] for t in (period_s, ZHAO_LONGEST_S))
        own = self._at_listed_period(ZHAO_LONGEST_S, s)
        ln_median, sigma = (
            own[k] * sum(one[k] for one in there) / sum(one[k] for one in at_end) for k in (0, 1)
        )
        return Motion(ln_median, sigma)


@dataclass(frozen=True)
class _BcHydro(Abrahamson2015):
    """The USGS lists the shift of the break in magnitude to two decimals, which moves it by `rounding`."""

    rounding: float = 0.0

    @property
    def _break_shift(self) -> float:
        return self.rounding


def _table(relation: str) -> dict[Imt, Row]:
    return dict(coefficients("nshm2018_subduction.csv", relation=relation))


def _atkinson_macias(imt: Imt, s: Contexts) -> Motion:
    mag, table = s["mag"], _table("am2009")
    r = np.hypot(s["rrup"], mag**2 - 3.1 * mag - 14.55)

    def on_rock(c: Row) -> Floats:
        source = c["c0"] + c["c3"] * (mag - 8) + c["c4"] * (mag - 8) ** 2
        return math.log(10) * (source + c["c1"] * np.log10(r) + c["c2"] * r) - LN_G

    # The USGS gives the site term ln PGA in place of PGA, so the soil stays linear up to about 1 g.
    site = boore_atkinson_2008(imt, s["vs30"], np.log(np.maximum(on_rock(table[PGA]), 0.01)))
    return Motion(on_rock(table[imt]) + site, np.array(math.log(10) * table[imt]["sigma"]))


RELATION = Nshm2018Subduction
