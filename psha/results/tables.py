"""A result as long tables, one value to a row."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import xarray as xr

from gmpe.imt import Imt

Rows = Iterator[list[object]]


def statistics(result: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
    """The mean and each quantile of `name`, which is "rate", "poe" or "level"."""
    found = {"mean": result[f"{name}_mean"]}
    if f"{name}_quantile" in result:
        found |= {
            f"quantile-{q:g}": result[f"{name}_quantile"].sel(quantile=q) for q in result["quantile"].values
        }
    return found


def spectra_table(result: xr.Dataset) -> tuple[list[str], Rows]:
    if "level_mean" not in result:
        raise ValueError("the result has no return periods. Add some with `psha uhs`, or export the curves")
    imts = [Imt.parse(str(name)) for name in result["imt"].values]
    measures = [(str(imt), imt.period_s if imt.unit == "g" else "", imt.unit) for imt in imts]

    def rows() -> Rows:
        for statistic, levels in statistics(result, "level").items():
            cells = product(_sites(result), result["return_period"].values.tolist(), measures)
            for (site, period, (imt, period_s, unit)), level in zip(
                cells, levels.values.ravel().tolist(), strict=True
            ):
                yield [*site, statistic, period, imt, period_s, level, unit]

    return ["site", "lon", "lat", "stat", "return_period", "imt", "period_s", "level", "units"], rows()


def curves_table(result: xr.Dataset) -> tuple[list[str], Rows]:
    def rows() -> Rows:
        poes, years = statistics(result, "poe"), float(result.attrs["investigation_time"])
        for statistic, rates in statistics(result, "rate").items():
            for row in _curve_rows(result, statistic, rates.values, poes[statistic].values):
                yield [*row, years]

    return [
        "site",
        "lon",
        "lat",
        "stat",
        "imt",
        "level",
        "units",
        "annual_rate",
        "poe",
        "investigation_time",
    ], rows()


def sources_table(result: xr.Dataset) -> tuple[list[str], Rows]:
    if "rate_by_source" not in result:
        raise ValueError("the result has no rates by source. Run the job with hazard.by_source = true")
    sources = zip(result["source"].values.tolist(), result["rate_by_source"].values, strict=True)
    rows = (row for source, rates in sources for row in _curve_rows(result, source, rates))
    return ["site", "lon", "lat", "source", "imt", "level", "units", "annual_rate"], rows


def _sites(result: xr.Dataset) -> list[tuple[object, ...]]:
    return list(zip(*(result[name].values.tolist() for name in ("site", "lon", "lat")), strict=True))


def _curve_rows(result: xr.Dataset, label: str, *curves: np.ndarray) -> Rows:
    imts, units, levels = (result[name].values for name in ("imt", "imt_units", "iml"))
    listed = np.argwhere(np.isfinite(levels)).tolist()
    for i, site in enumerate(_sites(result)):
        for j, k in listed:
            yield [*site, label, imts[j], levels[j, k], units[j], *(curve[i, j, k] for curve in curves)]


TABLES = {"uhs": spectra_table, "curves": curves_table, "sources": sources_table}
