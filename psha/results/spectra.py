"""Levels and uniform hazard spectra, read from a result's dense curves."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from gmpe.imt import Imt
from psha.errors import HazardWarning, InputError
from psha.job.request import return_periods_of
from psha.results.choices import names_of, whole
from psha.results.levels import PREFIX, Gaps, read_levels, spectra_coordinates, spectra_variables
from psha.results.variables import VARIABLES, dimensions_of, messages, variables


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
    new = _with_spectra(result, list(dict.fromkeys(periods)))
    for message in messages(new, "warnings"):
        warnings.warn(message, HazardWarning, stacklevel=2)
    return new


def _with_spectra(result: xr.Dataset, return_periods: Sequence[float]) -> xr.Dataset:
    result = whole(result)
    # Whatever belongs to the old return periods goes with them.
    stale = [
        name for name in result.variables if name in VARIABLES and "return_period" in dimensions_of(str(name))
    ]
    result = result.drop_vars([*stale, "period", "conditioning_period"], errors="ignore")
    imts = [Imt.parse(str(name)) for name in result["imt"].values]
    dense = result.transpose(..., "site", "imt", "node")
    rates = dense["dense_rate_mean"].values[None]
    if "dense_rate_quantile" in result:
        rates = np.concatenate([rates, dense["dense_rate_quantile"].values])
    sampled = result.attrs.get("quantile_paths") == "sampled"
    levels, cases = read_levels(dense["dense_iml"].values, rates, return_periods, sampled)

    gaps = Gaps(return_periods)
    gaps.add(names_of(result, "site"), cases, rates[..., 0])
    kept = [message for message in messages(result, "warnings") if not message.startswith(PREFIX)]
    result = result.assign(variables(imts, **spectra_variables(imts, levels)))
    result = result.assign_coords(variables(imts, **spectra_coordinates(imts, return_periods)))
    return result.assign_attrs(warnings="\n".join(kept + gaps.warnings()))
