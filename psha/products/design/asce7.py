"""ASCE 7-22, chapter 21: the risk-targeted maximum considered earthquake (MCE_R), and what follows from it.

    probabilistic = risk-targeted motion x direction factor
    deterministic = max(largest 84th percentile x direction factor, lower limit)
    MCE_R         = min(probabilistic, deterministic)

Period 0 of these spectra is risk-targeted and in the maximum direction, like any other. PGA_M, which is
for liquefaction, is neither.
"""

import math
from functools import cache

import numpy as np

from gmpe.coefficients import shipped_rows
from gmpe.components import ln_ratio
from gmpe.imt import Floats
from gmpe.site_classes import SiteClasses
from psha.errors import some
from psha.job.tables.design import Asce7Keys, ByPeriod, DesignKeys
from psha.model.request import LevelRule
from psha.products.design.curves import RiskTarget, UniformPga, annual_rate
from psha.products.design.deterministic import percentile_84
from psha.products.design.hazard import Design, Hazard, Labelled, Needs, first_of

TITLE, SPECTRUM, KEYS = "ASCE 7-22", "design spectrum", (Asce7Keys,)
PERIODS_S = (
    *(0, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75),
    *(1, 1.5, 2, 3, 4, 5, 7.5, 10),
)
CLASSES = SiteClasses(("E", "DE", "D", "CD", "C", "BC", "B", "A"), (152, 213, 305, 442, 640, 914, 1524))
# The classes that the default one is the envelope of, each with the Vs30 at which the USGS computes it.
DEFAULT_CLASSES = {"C": 530.0, "CD": 365.0, "D": 260.0}
LABELS = (*CLASSES.names, "default")
# Periods, and the factors at them, which are linear in period between and held outside.
DIRECTION_FACTORS = {"asce7-22": ((0.2, 1, 10), (1.2, 1.25, 1.3)), "asce7-16": ((0.2, 1, 5), (1.1, 1.3, 1.5))}
# A peak is not sought between two periods whose ratio is larger than this.
WIDEST_GAP = 2.6
BASIS = (
    "Risk-targeted motion: checked against the USGS calculator and a closed form.",
    "Direction factors, lower limit and site classes: second-hand, from OpenQuake. The limits of classes C, "
    "CD and D equal those of the USGS design service.",
    "Scenarios from the disaggregation: as OpenQuake forms them, and not checked against an outside number.",
    "MCE_R, SDS, SD1 and PGA_M: checked against two replies of the USGS design service, and OpenQuake.",
    "Recalled: the floor of 80% of the mapped spectrum, and the limit of class A at 1,524 m/s.",
)


def risk_target(keys: DesignKeys) -> RiskTarget:
    rate = annual_rate(keys.collapse_probability, keys.exposure_years)
    return RiskTarget(rate, keys.fragility_beta, keys.collapse_probability_at_mce)


def uniform_rate(keys: DesignKeys) -> float:
    return annual_rate(keys.uniform_hazard_poe, keys.exposure_years)


def needs(keys: DesignKeys) -> Needs:
    spectra: dict[str, LevelRule] = {}
    if keys.scenarios != "stated":
        spectra = {
            "risk-targeted": risk_target(keys),
            "PGA of uniform hazard": UniformPga(uniform_rate(keys)),
        }
    return Needs(keys.periods_s or PERIODS_S, [1 / uniform_rate(keys)], spectra=spectra)


def design(hazard: Hazard) -> Design:
    found = maximum_considered(hazard)
    found.values["spectrum"] = hazard.keys.design_share * found.values["mcer"]
    return found


def maximum_considered(hazard: Hazard) -> Design:
    """MCE_R with each step to it, and PGA_M."""
    keys, classes = hazard.keys, site_classes(hazard)
    rate = uniform_rate(keys)
    uniform, targeted = hazard.level_at(rate), hazard.risk_targeted(risk_target(keys))
    factor = _direction_factors(hazard)
    percentile, scenario = percentile_84(hazard, targeted, "the risk-targeted level")
    probabilistic, percentile, limit = targeted * factor, percentile * factor, _lower_limits(hazard, classes)
    deterministic = np.maximum(percentile, limit)
    is_capped = deterministic < probabilistic
    capped = np.where(is_capped, deterministic, probabilistic)
    is_unchecked = np.isnan(deterministic) & np.isfinite(probabilistic) & ~(probabilistic <= limit)
    _report_cap(hazard, is_unchecked, percentile, limit)
    values = {
        "uniform_hazard": uniform,
        "risk_targeted": targeted,
        "risk_coefficient": targeted / uniform,
        "direction_factor": np.broadcast_to(factor, targeted.shape),
        "probabilistic": probabilistic,
        "percentile_84": percentile,
        "lower_limit": limit,
        "deterministic": deterministic,
    }
    floor = hazard.missing()
    if keys.mapped_mcer_g:
        if len(hazard.site_names) > 1:
            hazard.warnings.append("design.mapped_mcer_g is one spectrum, and is the floor at every site")
        floor = values["mapped_floor"] = np.zeros_like(floor) + keys.mapped_share * hazard.given(
            "mapped_mcer_g"
        )
    else:
        hazard.not_made.append(
            f"The floor of {keys.mapped_share:.0%} of the mapped spectrum was not checked. "
            "Give design.mapped_mcer_g."
        )
    values["mcer"] = np.where(floor > capped, floor, capped)
    cases = {
        "mapped floor": floor > capped,
        "84th percentile": is_capped & (percentile >= limit),
        "lower limit": is_capped,
        "probabilistic, cap not checked": is_unchecked,
        "probabilistic": ~is_capped,
    }
    # A RotD100 relation is a RotD50 one times the ratio of Shahi and Baker (2014).
    ratios = np.exp([ln_ratio("RotD100", imt) - ln_ratio("RotD50", imt) for imt in hazard.imts])
    over_average = ratios if hazard.is_maximum_direction else factor
    values |= _pga_m(hazard, uniform, classes, ratios[0] if hazard.is_maximum_direction else 1.0)
    labelled = {
        "governs": first_of(cases, values["mcer"]),
        "scenario": scenario,
        "site_class": Labelled(classes, LABELS),
    }
    return Design(hazard.periods_s, values, labelled, list(BASIS), over_average, rate=rate)


def site_classes(hazard: Hazard) -> np.ndarray:
    """Each site's place in `LABELS`, or -1 if nothing gives its class."""
    vs30, stated = hazard.vs30, hazard.keys.site_class
    own = np.where(np.isnan(vs30), -1, np.searchsorted(CLASSES.edges, vs30))
    if stated is None:
        return own
    if stated != "default" and (differs := (own >= 0) & (own != LABELS.index(stated))).any():
        hazard.warnings.append(
            f"design.site_class is {stated}, but the hazard is for a Vs30 of {vs30[differs][0]:g} m/s, which "
            f"is class {LABELS[own[differs][0]]} ({hazard.where(differs)}). The key changes no hazard"
        )
    return np.full(len(own), LABELS.index(stated))


def _direction_factors(hazard: Hazard) -> Floats:
    if hazard.is_maximum_direction:
        hazard.notes.append("the hazard is RotD100 already, so no direction factor is applied")
        return np.ones(len(hazard.periods_s))
    given: str | ByPeriod = hazard.keys.direction_factors
    periods_s, factors = given.points if isinstance(given, ByPeriod) else DIRECTION_FACTORS[given]
    return np.interp(hazard.periods_s, periods_s, factors)


@cache
def _limit_table() -> tuple[list[ByPeriod], list[float]]:
    """Table 21.2-1 for each of `LABELS`: the spectrum, and PGA_G."""
    *rows, pga = shipped_rows("psha.products.design", "lower-limit.csv")
    periods_s = [float(row["period_s"]) for row in rows]
    groups = [*([name] for name in CLASSES.names), list(DEFAULT_CLASSES)]
    return (
        [
            ByPeriod(periods_s=periods_s, values=[max(float(row[name]) for name in group) for row in rows])
            for group in groups
        ],
        [max(float(pga[name]) for name in group) for group in groups],
    )


def _lower_limits(hazard: Hazard, classes: np.ndarray) -> Floats:
    if hazard.keys.lower_limit_g:
        return np.tile(hazard.given("lower_limit_g"), (len(classes), 1))
    each = [table.at(hazard.periods_s) for table in _limit_table()[0]]
    return np.array([*each, hazard.missing()[0]])[classes]


def _report_cap(hazard: Hazard, is_unchecked: np.ndarray, percentile: Floats, limit: Floats) -> None:
    if np.isnan(limit).all(axis=1).any():
        hazard.not_made.append(
            "There is no lower limit without a site class. Give design.site_class, or design.vs30."
        )
    if np.isnan(percentile).all():
        hazard.not_made.append(
            "There is no deterministic spectrum without scenarios. Give `psha design` a job, or give "
            "design.percentile_84_g."
        )
    if is_unchecked.any():
        lacks = {"scenarios": percentile, "a lower limit (a site class)": limit}
        needed = " and ".join(name for name, own in lacks.items() if np.isnan(own[is_unchecked]).any())
        hazard.warnings.append(
            f"the deterministic cap needs {needed}, and was not checked ({hazard.where(is_unchecked)}). "
            "MCE_R there is the probabilistic motion, which is an upper bound"
        )


def _pga_m(hazard: Hazard, uniform: Floats, classes: np.ndarray, over_mean: float) -> dict[str, Floats]:
    """PGA_M = min(PGA at 2% in 50 years, max(84th-percentile PGA, PGA_G)), all as geometric means."""
    pga, percentile = hazard.column(uniform, 0) / over_mean, hazard.missing(0)
    stated = hazard.keys.lower_limit_pga_g
    limit = np.full(len(classes), stated) if stated else np.array([*_limit_table()[1], math.nan])[classes]
    if hazard.lacking([0]):
        hazard.not_made.append("There is no PGA_M without a curve of PGA.")
    else:
        levels = np.where(hazard.periods_s == 0, uniform, np.nan)
        percentile = percentile_84(hazard, levels, "the PGA of uniform hazard")[0][:, 0] / over_mean
        if over_mean != 1:
            hazard.notes.append(
                f"PGA_M is no maximum-direction value, so RotD100 is divided by {over_mean:.3f}"
            )
    cap = np.maximum(percentile, limit)
    if (is_unchecked := np.isnan(cap) & np.isfinite(pga) & ~(pga <= limit)).any():
        hazard.warnings.append(
            f"the deterministic cap on PGA_M was not checked ({hazard.where(is_unchecked)}), so it is an "
            "upper bound"
        )
    values = {"pga_uniform_hazard": pga, "pga_84th": percentile, "pga_lower_limit": limit}
    return values | {"pga_m": np.where(cap < pga, cap, pga)}


def finish(hazard: Hazard, found: Design) -> None:
    """Add the parameters that are read from the final spectrum (section 21.4), and the two-period spectrum.

    SDS = 0.9 max Sa from 0.2 to 5 s. SD1 = max(Sa at 1 s, 0.9 max T Sa), from 1 to 2 s where Vs30 is over
    442 m/s, and from 1 to 5 s elsewhere.
    """
    keys, periods_s, spectrum = hazard.keys, found.periods_s, found.values["spectrum"]
    classes = found.labelled["site_class"].numbers
    is_stiff = (classes >= LABELS.index("C")) & (classes != LABELS.index("default"))
    sds = keys.peak_share * _peak(hazard, spectrum, 0.2, 5, "SDS")
    peaks = hazard.missing(0)
    for sites, longest_s in ((is_stiff, 2), (~is_stiff, 5)):
        if sites.any():
            peaks[sites] = _peak(hazard, periods_s * spectrum, 1, longest_s, "SD1")[sites]
    at_one = _interpolated(periods_s, spectrum, 1)
    sd1 = np.maximum(at_one, keys.peak_share * peaks)
    if (is_unknown := (classes < 0) & np.isfinite(sd1)).any():
        lesser = np.maximum(at_one, keys.peak_share * _peak(hazard, periods_s * spectrum, 1, 2, "SD1"))
        if (matters := is_unknown & (lesser < sd1)).any():
            hazard.warnings.append(
                f"with no site class, SD1 is read from 1 to 5 s, as on soft ground "
                f"({hazard.where(matters)}). Above 442 m/s it would be lower. Give design.vs30"
            )
    ts = sd1 / sds
    found.values |= {"sds": sds, "sd1": sd1, "sms": sds / keys.design_share, "sm1": sd1 / keys.design_share}
    found.values |= {"t0": 0.2 * ts, "ts": ts}
    if keys.tl_s is None:
        hazard.not_made.append("There is no two-period spectrum without TL, from the map. Give design.tl_s.")
        return
    period = np.maximum(periods_s, 1e-9)
    rising = sds[:, None] * np.minimum(0.4 + 0.6 * periods_s / (0.2 * ts[:, None]), 1)
    found.values["two_period"] = np.minimum(rising, sd1[:, None] / period * np.minimum(keys.tl_s / period, 1))


def _peak(hazard: Hazard, spectra: Floats, low_s: float, high_s: float, name: str) -> Floats:
    """The largest value from `low_s` to `high_s`, or NaN if the periods do not cover that range."""
    periods_s = hazard.periods_s
    ends = [_interpolated(periods_s, spectra, end) for end in (low_s, high_s)]
    is_inside = (periods_s >= low_s) & (periods_s <= high_s)
    known = np.array([low_s, *periods_s[is_inside], high_s])
    if np.isnan(ends).all(axis=1).any() or (known[1:] > WIDEST_GAP * known[:-1]).any():
        hazard.not_made.append(f"There is no {name} without the spectrum from {low_s:g} to {high_s:g} s.")
        return hazard.missing(0)
    if lacking := hazard.lacking(one for one in PERIODS_S if low_s <= one <= high_s):
        periods = some((f"{one:g}" for one in lacking), 12)
        hazard.warnings.append(
            f"{name} may be too low, since the hazard lacks the code's periods of {periods} s"
        )
    return np.asarray(np.column_stack([*ends, spectra[:, is_inside]]).max(axis=1))


def _interpolated(periods_s: Floats, spectra: Floats, period_s: float) -> Floats:
    """On (site): straight on log axes between two periods that are near enough, or else NaN."""
    above = int(np.searchsorted(periods_s, period_s * (1 - 1e-6)))
    if above < len(periods_s) and math.isclose(periods_s[above], period_s, rel_tol=1e-6):
        return spectra[:, above]
    if not 0 < above < len(periods_s) or periods_s[above] > WIDEST_GAP * periods_s[above - 1]:
        return np.full(len(spectra), np.nan)
    share = math.log(period_s / periods_s[above - 1]) / math.log(periods_s[above] / periods_s[above - 1])
    return spectra[:, above - 1] ** (1 - share) * spectra[:, above] ** share
