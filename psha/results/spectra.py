"""Levels and uniform hazard spectra, read from a result's dense curves."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from gmpe.imt import Floats, Imt
from psha.errors import HazardWarning, InputError, counted, some
from psha.hazard.curves import SAMPLED_SLACK, Curves, interpolation_error, invert
from psha.job.request import return_periods_of
from psha.results.choices import whole
from psha.results.variables import VARIABLES, dimensions_of, messages, variables

# The start of every warning that belongs to a set of return periods, and goes when they are replaced.
PREFIX = "return period "
# A run leaves an estimated error above this only in an interval that it did not need, or one too narrow
# to matter.
COARSE, NARROW = 0.001, 0.004
CURVES_AT_ONCE = 5000


def uhs(
    result: xr.Dataset,
    return_periods: Sequence[float] | None = None,
    *,
    poes: Sequence[float] | None = None,
    investigation_time: float | None = None,
) -> xr.Dataset:
    """A copy of `result` whose levels and spectra are at new return periods (years), without a new run.

    Or give `poes` in `investigation_time` years, which by default is the result's own. The audit, the
    disaggregation and the sensitivities belong to the old return periods, and are left out.
    """
    try:
        if (return_periods is None) == (poes is None):
            raise ValueError("give either return periods or probabilities of exceedance")
        if investigation_time is not None and (poes is None or not 0 < investigation_time < math.inf):
            raise ValueError("an investigation time goes with probabilities, and must be above zero")
        years = investigation_time or float(result.attrs["investigation_time"])
        given = np.atleast_1d(np.array(return_periods if poes is None else poes, dtype=float)).tolist()
        periods = given if poes is None else return_periods_of(given, years)
        if not periods or not all(0 < period < math.inf for period in periods):
            raise ValueError(f"{periods} cannot be used. Give return periods in years, above zero")
    except ValueError as error:
        raise InputError.at("", "uhs", str(error)) from None
    new = with_spectra(result, list(dict.fromkeys(periods)))
    for message in messages(new, "warnings"):
        warnings.warn(message, HazardWarning, stacklevel=2)
    return new


def with_spectra(result: xr.Dataset, return_periods: Sequence[float]) -> xr.Dataset:
    result = whole(result)
    # Whatever belongs to the old return periods goes with them.
    stale = [
        name for name in result.variables if name in VARIABLES and "return_period" in dimensions_of(str(name))
    ]
    result = result.drop_vars([*stale, "period", "conditioning_period"], errors="ignore")
    if not return_periods:
        return result
    imts = [Imt.parse(str(name)) for name in result["imt"].values]
    dense = result.transpose(..., "site", "imt", "node")
    rates = dense["dense_rate_mean"].values[None]
    if "dense_rate_quantile" in result:
        rates = np.concatenate([rates, dense["dense_rate_quantile"].values])
    levels, errors = _levels(np.log(dense["dense_iml"].values), rates, return_periods)

    if result.attrs.get("quantile_paths") == "sampled":
        errors[1:] /= SAMPLED_SLACK

    spectral = sorted((imt.period_s, i) for i, imt in enumerate(imts) if imt.unit == "g")
    periods_s, columns = ([pair[k] for pair in spectral] for k in (0, 1))
    data, coordinates = {"level_mean": levels[0]}, {"return_period": np.array(return_periods, dtype=float)}
    if len(levels) > 1:
        data["level_quantile"] = levels[1:]
    if spectral:
        coordinates["period"] = np.array(periods_s)
        data |= {name.replace("level", "uhs"): values[..., columns] for name, values in data.items()}
    kept = [message for message in messages(result, "warnings") if not message.startswith(PREFIX)]
    new = _warnings(result["site"].values, return_periods, levels, errors, rates[..., 0])
    result = result.assign(variables(imts, **data)).assign_coords(variables(imts, **coordinates))
    return result.assign_attrs(warnings="\n".join(kept + new))


def _levels(ln_levels: Floats, rates: Floats, return_periods: Sequence[float]) -> Floats:
    """Levels and their estimated errors, on (2, statistic, site, return period, measure)."""
    statistics, sites, measures, _ = rates.shape
    result = np.empty((2, statistics, sites, len(return_periods), measures))
    for measure in range(measures):
        for start in range(0, sites, CURVES_AT_ONCE):
            block = slice(start, start + CURVES_AT_ONCE)
            curves = Curves(ln_levels[block, measure], rates[:, block, measure])
            errors = interpolation_error(curves) * (np.diff(curves.ln_levels) > NARROW)
            for i, period in enumerate(return_periods):
                level, interval = invert(curves, 1 / period)
                result[:, :, block, i, measure] = (
                    level,
                    np.take_along_axis(errors, interval[..., None], -1)[..., 0],
                )
    return result


def _warnings(
    sites: np.ndarray, periods: Sequence[float], levels: Floats, errors: Floats, totals: Floats
) -> list[str]:
    found = []
    for i, period in enumerate(periods):
        missing, too_quiet = np.isnan(levels[:, :, i]), totals < 1 / period
        cases = (
            (
                missing & too_quiet,
                "is NaN",
                "no level is exceeded that often: the sources within reach have a total rate of at most "
                "{rate:.3g} a year, below the target of {target:.3g}",
            ),
            (missing & ~too_quiet, "is NaN", "even the highest level computed is exceeded more often"),
            (
                ~missing & (errors[:, :, i] > COARSE),
                "may be inaccurate",
                "the stored curve is coarse there; run the job with this return period",
            ),
        )
        for flagged, effect, reason in cases:
            if flagged.any():
                what = "the spectrum" if flagged[0].any() else "a quantile spectrum"
                names = sites[flagged.any(axis=(0, 2))]
                why = reason.format(rate=totals[flagged].max(), target=1 / period)
                found.append(
                    f"{PREFIX}{period:g} years: "
                    f"{what} {effect} at {counted(len(names), 'site')} ({some(names)}), since {why}"
                )
    return found
