"""The NGA-West2 relations as the USGS's 2018 national model uses them (Petersen et al., 2020)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import Row, coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.equations import ramp
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Motion
from gmpe.nshm2018 import basin_share, deep_basin_term, motion_with
from gmpe.published.ask2014 import Ask2014
from gmpe.published.bssa2014 import Bssa2014
from gmpe.published.cb2014 import Cb2014
from gmpe.published.cy2014 import Cy2014
from gmpe.published.nshmp2014 import SIGNS, WEIGHTS, Branch, WithUncertainty

Name = Literal["ask2014", "bssa2014", "cb2014", "cy2014"]
# The coefficients in which the USGS's tables differ from those of `ask2014` and `bssa2014`, by period in s.
ASK_CELLS = {
    "b": {0.02: -1.459, 0.05: -1.219, 0.075: -1.152, 0.15: -1.587, 0.2: -2.012}
    | {0.25: -2.411, 0.3: -2.757, 0.4: -3.278, 0.5: -3.599},
    "m1": {7.5: 7.145},
    "a44": {7.5: 0.275},
}
BSSA_CELLS = {"f4": {0.05: -0.1963, 0.075: -0.2287, 0.5: -0.1704, 1.5: -0.0679}}
# The term in Z1.0 is the same for every rupture, so any one serves to find it.
ANY_RUPTURE = {
    "mag": 6,
    "rake": 0,
    "dip": 90,
    "ztor": 5,
    "width": 5,
    "rrup": 50,
    "rjb": 50,
    "rx": 0,
    "ry0": 0,
}


@dataclass(frozen=True)
class Nshm2018Crustal(GroundMotionModel):
    """One of four NGA-West2 relations for California, in the form of the USGS's 2018 model.

    Basin terms act only beyond 0.5 s, and at 0.585 of their size at 0.75 s. Those in Z1.0 come in between 300
    and 500 m. That in Z2.5 moves from the default depth's to the site's own between 1 and 3 km. The hanging
    wall of "ask2014" is tapered by 1 - Rjb / 30 km. A rake within 45 degrees of vertical is dip-slip.
    "cy2014" has no floor at PGA.

    `branch` is that of the uncertainty that the USGS adds to the median, as in `nshmp2014`. The rules are
    second-hand, from usgs/nshmp-haz.
    """

    relation: Name
    branch: Branch = "central"

    takes_float32 = True

    @cached_property
    def declaration(self) -> Declaration:
        return replace(
            _on_branch(self.relation, self.branch).declaration,
            reference=_UsgsForm(self.relation).declaration.reference,
        )

    @property
    def mixture(self) -> tuple[tuple[float, GroundMotionModel], ...]:
        # As modifiers of one relation, the branches share its evaluation.
        weights = WEIGHTS if self.branch == "mean" else {self.branch: 1.0}
        return tuple((weight, _on_branch(self.relation, branch)) for branch, weight in weights.items())

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        return _on_branch(self.relation, self.branch)._evaluate(imt, scenarios)


@cache
def _on_branch(relation: Name, branch: Branch) -> GroundMotionModel:
    return WithUncertainty(_UsgsForm(relation), SIGNS.get(branch, 0), "rjb")


@dataclass(frozen=True)
class _UsgsForm(GroundMotionModel):
    relation: Name

    takes_float32 = True

    @cached_property
    def _paper(self) -> GroundMotionModel:
        return {"ask2014": _Ask2014, "bssa2014": _Bssa2014, "cb2014": Cb2014, "cy2014": _Cy2014}[
            self.relation
        ]()

    @cached_property
    def declaration(self) -> Declaration:
        declared = self._paper.declaration
        return replace(
            declared,
            reference=f"{declared.reference}, in the USGS's form of 2018",
            region="western United States",
            other_inputs=tuple("rjb" if name == "ry0" else name for name in declared.other_inputs),
            peaks=("PGA",),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        motion = motion_with(self._paper, imt, scenarios, **_without_basin(scenarios))
        if not (share := basin_share(imt)):
            return motion
        if self.relation == "cb2014":
            return motion.shifted(_change_by_z2pt5(imt, scenarios, share))
        if not (z1pt0_m := np.nan_to_num(scenarios["z1pt0"])).any():
            return motion
        at_site = {name: scenarios[name] for name in scenarios.keys() & {"vs30", "vs30measured"}}
        own, usual = (
            self._paper.evaluate(imt, {**ANY_RUPTURE, **at_site, "z1pt0": depth_m}).ln_median
            for depth_m in (z1pt0_m, np.nan)
        )
        return motion.shifted((share * ramp(z1pt0_m, 300, 500) * (own - usual)).astype(z1pt0_m.dtype))


def _with_cells(name: str, cells: Mapping[str, Mapping[float, float]]) -> Mapping[Imt, Row]:
    return {
        imt: {**row, **{key: own[imt.period_s] for key, own in cells.items() if imt.period_s in own}}
        for imt, row in coefficients(name).items()
    }


class _Ask2014(Ask2014):
    table = cached_property(lambda _: _with_cells("ask2014.csv", ASK_CELLS))


class _Bssa2014(Bssa2014):
    table = cached_property(lambda _: _with_cells("bssa2014.csv", BSSA_CELLS))


class _Cy2014(Cy2014):
    at_least_pga_to_s = -1.0


@once
def _without_basin(s: Contexts) -> dict[str, Floats]:
    """The inputs at which the paper's equations give the USGS's motion where basin depths are unknown."""
    rake, unknown = s["rake"], np.array(np.nan, s["vs30"].dtype)
    found = {
        "z1pt0": unknown,
        "z2pt5": unknown,
        "rake": np.sign(rake) * 90 * (np.abs(np.abs(rake) - 90) <= 45),
    }
    if "rx" in s:
        # The paper's taper is 1 - (Ry0 - Rx tan 20) / 5 km.
        found["ry0"] = s["rx"] * math.tan(math.radians(20)) + s["rjb"] / 6
    return found


def _change_by_z2pt5(imt: Imt, s: Contexts, share: float) -> Floats:
    """The USGS's basin term less that of the default depth. At 0.75 s the USGS scales the whole term."""
    default_km, own_km = np.exp(7.089 - 1.144 * np.log(s["vs30"])), np.nan_to_num(s["z2pt5"])
    shallow = row_at(imt, coefficients("cb2014.csv"))["c14"] * np.minimum(default_km - 1, 0)
    usual, towards_own = shallow + deep_basin_term(imt, default_km), ramp(own_km, 1, 3)
    blended = (1 - towards_own) * usual + towards_own * deep_basin_term(imt, own_km)
    return (share * blended - usual) * (own_km > 1)


RELATION = Nshm2018Crustal
