"""Levels and uniform hazard spectra, read from a result's dense curves."""

import math
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from gmpe.imt import Floats
from psha.errors import HazardWarning, InputError
from psha.files.netcdf import created
from psha.hazard.levels import read_levels, spectra_variables
from psha.model.request import return_periods_of, return_periods_of_rates
from psha.results.blockwise import read, site_blocks
from psha.results.design import GIVEN_CURVES
from psha.results.gaps import PREFIX, Gaps
from psha.results.selection import all_measures, whole
from psha.results.storage import put_block, put_result
from psha.results.variables import VARIABLES, dimensions_of, messages, spectra_coordinates, variables
from sources.sphere import Indices

CURVES = ("dense_iml", "dense_rate_mean", "dense_rate_quantile")


def uhs(
    result: xr.Dataset,
    return_periods: Sequence[float] | None = None,
    *,
    poes: Sequence[float] | None = None,
    investigation_time: float | None = None,
    annual_rates: Sequence[float] | None = None,
) -> xr.Dataset:
    """A copy of `result` whose levels and spectra are at new return periods (years), without a new run.

    Or give `annual_rates`, or `poes` in `investigation_time` years, which by default is the result's own. The
    audit, the disaggregation and the sensitivities belong to the old return periods, and are left out.
    """
    new = with_spectra(result, chosen_periods(result, return_periods, poes, investigation_time, annual_rates))
    for message in messages(new, "warnings"):
        warnings.warn(message, HazardWarning, stacklevel=2)
    return new


def chosen_periods(
    result: xr.Dataset,
    return_periods: Sequence[float] | None,
    poes: Sequence[float] | None = None,
    investigation_time: float | None = None,
    annual_rates: Sequence[float] | None = None,
) -> list[float]:
    """The distinct return periods, in years, that the arguments of `uhs` stand for."""
    try:
        stated = [one for one in (return_periods, poes, annual_rates) if one is not None]
        if len(stated) != 1:
            raise ValueError("give either return periods or probabilities of exceedance, or annual rates")
        if investigation_time is not None and (poes is None or not 0 < investigation_time < math.inf):
            raise ValueError("an investigation time goes with probabilities, and must be above zero")
        years = investigation_time or float(result.attrs["investigation_time"])
        given = np.atleast_1d(np.array(stated[0], dtype=float)).tolist()
        periods = given if poes is None else return_periods_of(given, years)
        periods = periods if annual_rates is None else return_periods_of_rates(given)
        if not periods or not all(0 < period < math.inf for period in periods):
            raise ValueError(f"{periods} cannot be used. Give return periods in years, above zero")
    except ValueError as error:
        raise InputError.at("", "uhs", str(error)) from None
    return list(dict.fromkeys(periods))


def with_spectra(
    result: xr.Dataset, return_periods: Sequence[float], first_sites: int | None = None
) -> xr.Dataset:
    """The result with new levels. With `first_sites` only those are kept, but the warnings cover all."""
    result, gaps = _at_new_periods(result, return_periods), Gaps(return_periods, "cav_filter" in result.attrs)
    kept = result if first_sites is None else result.isel(site=slice(first_sites))
    statistics = 1 + (result.sizes["quantile"] if "dense_rate_quantile" in result else 0)
    levels = np.empty((statistics, kept.sizes["site"], len(return_periods), result.sizes["imt"]))
    for sites, found in levels_by_block(result, return_periods, gaps):
        is_kept = sites < kept.sizes["site"]
        levels[:, sites[is_kept]] = found[:, is_kept]
    return _with_warnings(kept.assign(_variables(result, levels)), gaps)


def save_with_spectra(result: xr.Dataset, return_periods: Sequence[float], path: Path) -> None:
    """Write what `with_spectra` gives, without holding the levels of more than one block of sites."""
    result, gaps = _at_new_periods(result, return_periods), Gaps(return_periods, "cav_filter" in result.attrs)
    with created(path) as file:
        put_result(result, file)
        for sites, levels in levels_by_block(result, return_periods, gaps):
            for name, values in _variables(result, levels).items():
                put_block(file, name, values, slice(sites[0], sites[-1] + 1), result)
        file.setncattr("warnings", _with_warnings(result, gaps).attrs["warnings"])


def levels_by_block(
    result: xr.Dataset, return_periods: Sequence[float], gaps: Gaps, sites: Indices | None = None
) -> Iterator[tuple[Indices, Floats]]:
    """For each block, the positions in `sites` that fall in it, and their levels.

    `sites` are indices into the result, by default all. Levels are on (statistic, site, return period,
    measure), with the mean before the quantiles. Those that are missing or doubtful are added to `gaps`.
    """
    if result.attrs.get("curves") == GIVEN_CURVES:
        problem = "these curves were read from a table, and are too coarse for this. Use `psha design`"
        raise InputError.at(result.encoding.get("source", ""), "", problem)
    curves = result[[name for name in CURVES if name in result]]
    sites = np.arange(result.sizes["site"]) if sites is None else sites
    # A chunk of the file is unpacked whole. One that xarray laid out holds few measures but very many sites,
    # and is unpacked far less often if those measures are read alone, in longer blocks.
    count = result.sizes["imt"]
    step = curves["dense_rate_mean"].encoding.get("preferred_chunks", {}).get("imt", count)
    groups = [curves.isel(imt=slice(start, start + step)) for start in range(0, count, step)]
    for block in site_blocks(groups[0]):
        if not (positions := np.flatnonzero((sites >= block.start) & (sites < block.stop))).size:
            continue
        rows = sites[positions] - block.start
        parts = [_levels(read(one.isel(site=block)).isel(site=rows), return_periods) for one in groups]
        levels, cases, totals = (np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True))
        gaps.add([str(name) for name in result["site"][block].values[rows]], cases, totals)
        yield positions, levels


def _levels(curves: xr.Dataset, return_periods: Sequence[float]) -> tuple[Floats, np.ndarray, Floats]:
    """What `read_levels` gives, and the total rates. The measure is the last axis of each."""
    dense = curves.transpose(..., "site", "imt", "node")
    rates = dense["dense_rate_mean"].values[None]
    if "dense_rate_quantile" in dense:
        rates = np.concatenate([rates, dense["dense_rate_quantile"].values])
    sampled = curves.attrs.get("quantile_paths") == "sampled"
    return *read_levels(dense["dense_iml"].values, rates, return_periods, sampled), rates[..., 0].copy()


def _at_new_periods(result: xr.Dataset, return_periods: Sequence[float]) -> xr.Dataset:
    """The result with its new coordinates, and without whatever belongs to the old return periods."""
    result = whole(result)
    stale = [
        name for name in result.variables if name in VARIABLES and "return_period" in dimensions_of(str(name))
    ]
    result = result.drop_vars(stale)
    if not any(str(name).startswith("cms") for name in result):
        result = result.drop_vars(["period", "conditioning_period", "other_period"], errors="ignore")
    imts = all_measures(result)
    return result.assign_coords(variables(imts, **spectra_coordinates(imts, return_periods)))


def _variables(result: xr.Dataset, levels: Floats) -> dict[str, xr.Variable]:
    imts = all_measures(result)
    return variables(imts, **spectra_variables(imts, levels))


def _with_warnings(result: xr.Dataset, gaps: Gaps) -> xr.Dataset:
    kept = [message for message in messages(result, "warnings") if not message.startswith(PREFIX)]
    return result.assign_attrs(warnings="\n".join(kept + gaps.warnings()))
