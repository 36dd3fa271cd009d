"""What records are chosen to fit: a result's conditional spectrum, a scenario's, or a code's spectrum."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from gmpe.imt import Floats
from gmpe.model import Motion
from psha.errors import InputError, some, suggestion
from psha.files.reading import Reading
from psha.hazard.disaggregation.conditional import ConditionalSpectra
from psha.results.selection import all_measures, at_return_period, at_target, names_of, require, years_of

# The range that a code's rule covers, as multiples of the structure's period, and the share of the code's
# spectrum that the records' mean must reach there. These and the `RULES` are recalled.
CODE_RANGE, CODE_SHARE = (0.2, 2.0), 0.9
SAME_PERIOD = 1e-3


class Rule(NamedTuple):
    name: str
    usual_count: int
    fewest: int
    # Whether the mean PGA must also reach the code's.
    holds_pga: bool


ASCE_7, EUROCODE = Rule("ASCE 7 chapter 16", 11, 11, False), Rule("EN 1998-1:2004", 7, 3, True)
# For each code: its rule, the variable that is the target, its name, and whether that rule is the code's own.
RULES = {
    "asce7-22": (ASCE_7, "design_mcer", "MCE_R", True),
    "asce41": (ASCE_7, "design_spectrum", "BSE-2E", False),
    "ec8-2004": (EUROCODE, "design_spectrum", "Se", True),
    "ec8-2024": (EUROCODE, "design_spectrum", "Se", False),
}


class ConditionalTarget(NamedTuple):
    title: str
    periods_s: Floats
    # Of ln SA in g.
    mean: Floats
    covariance: Floats
    period_s: float

    @property
    def given(self) -> int:
        return int(np.abs(self.periods_s - self.period_s).argmin())

    @property
    def deviation(self) -> Floats:
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0))

    def at(self, kept: np.ndarray) -> "ConditionalTarget":
        return self._replace(
            periods_s=self.periods_s[kept],
            mean=self.mean[kept],
            covariance=self.covariance[np.ix_(kept, kept)],
        )


class CodeTarget(NamedTuple):
    title: str
    periods_s: Floats
    # ln SA in g.
    mean: Floats
    pga_g: float
    rule: Rule


def conditional_target(
    at: xr.Dataset, period_s: float, years: float | None, level: float | None, spectrum: str | None
) -> ConditionalTarget:
    """From the disaggregation at one site."""
    found = at_target(at, "cms_covariance", years, level, spectrum)
    periods_s = at["period"].values
    given = _index(periods_s, period_s)
    mean, covariance = (
        found(name).isel(conditioning_period=given).values for name in ("cms", "cms_covariance")
    )
    title = f"the conditional spectrum at {periods_s[given]:g} s and {found.words}"
    return _checked(ConditionalTarget(title, periods_s, np.log(mean), covariance, periods_s[given]))


def scenario_target(
    at: xr.Dataset,
    period_s: float,
    name: str,
    epsilon: float | None,
    years: float | None,
    level: float | None,
) -> ConditionalTarget:
    """One earthquake's, over its relations. Its level is stated, the UHS's, or `epsilon` sigmas up."""
    require(at, "scenario_median_by_relation")
    if name not in (names := names_of(at, "scenario")):
        raise InputError.at("", "--scenario", f"none is named {name}. {suggestion(name, names)}")
    if sum(one is not None for one in (epsilon, years, level)) != 1:
        raise InputError.at("", "--scenario", "give it one of --epsilon, --level and --return-period")
    imts = sorted(imt for imt in all_measures(at) if imt.kind == "SA")
    periods_s = np.array([imt.period_s for imt in imts])
    given, at = _index(periods_s, period_s), at.sel(scenario=name, imt=list(map(str, imts)))
    ln_median, ln_84th = (np.log(at[f"scenario_{kind}_by_relation"].values) for kind in ("median", "84th"))
    by_measure = "relation_weight_by_imt" in at.coords
    weights = at["relation_weight_by_imt"].values[:, given] if by_measure else at["relation_weight"].values
    counts = np.isfinite(ln_median[:, given])
    weights, motions = weights[counts], Motion(ln_median[counts], (ln_84th - ln_median)[counts])
    if epsilon is not None:
        ln_levels = motions.ln_median[:, given] + epsilon * motions.sigma[:, given]
        ln_level, words = float(np.average(ln_levels, weights=weights)), f"an epsilon of {epsilon:g}"
    elif level is not None:
        ln_level, words = math.log(level), f"{level:g} g"
    else:
        uhs = at_return_period(at, years)
        ln_level, words = math.log(uhs["level_mean"].values[given]), years_of(uhs)
    sums = ConditionalSpectra(periods_s.tolist(), 1)
    sums.add(0, given, ln_level, weights, motions)
    mean, covariance = (sums.variables()[key][0, given] for key in ("cms", "cms_covariance"))
    title = f"the conditional spectrum of {name} at {periods_s[given]:g} s and {words}"
    return _checked(ConditionalTarget(title, periods_s, np.log(mean), covariance, periods_s[given]))


def _index(periods_s: Floats, period_s: float) -> int:
    if not (same := np.flatnonzero(np.isclose(periods_s, period_s, rtol=SAME_PERIOD, atol=0))).size:
        known = some((f"{one:g}" for one in periods_s if one), 40)
        problem = f"the result has no SA({period_s:g}). Add it to the job, or choose from: {known}"
        raise InputError.at("", "--period-s", problem)
    return int(same[0])


def _checked(target: ConditionalTarget) -> ConditionalTarget:
    """At its periods of SA alone, without any that the model of correlation or a relation lacks."""
    if not np.isfinite(target.mean[target.given]):
        raise InputError.at(
            "", "", f"{target.title} has no values at this site. Choose another level or period"
        )
    return target.at((target.periods_s > 0) & np.isfinite(target.mean))


def code_target(at: xr.Dataset, reading: Reading) -> CodeTarget:
    if (code := str(at.attrs["design_code"])) not in RULES:
        cure = "Give --return-period, to choose them for a conditional spectrum"
        raise InputError.at("", "", f"no rule of {code} for scaling records is known here. {cure}")
    rule, variable, name, is_own = RULES[code]
    if not is_own:
        reading.warn(f"the rule for records is that of {rule.name}. That of {code} differs, so check the set")
    periods_s, levels = at["design_period"].values, at[variable].values
    if not (known := (periods_s > 0) & (levels > 0)).any():
        raise InputError.at(
            "", "", f"the result has no {name} at this site. See the warnings of `psha design`"
        )
    pga_g = levels[0] if periods_s[0] == 0 else math.nan
    return CodeTarget(f"{name} of {code}", periods_s[known], np.log(levels[known]), pga_g, rule)
