"""A result in the layouts of OpenQuake's CSV exports: hazard curves, maps and uniform hazard spectra."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from gmpe.imt import Floats, Imt
from psha import __version__
from psha.files.writing import check_writable, write_csv
from psha.results.tables import statistics


class Layout(NamedTuple):
    name: str
    statistic: str
    imt: str
    headings: list[str]
    # On (site, heading).
    values: Floats


def write_layouts(result: xr.Dataset, folder: Path, inputs: Sequence[Path] = ()) -> list[Path]:
    """Write the files of the mean and of each quantile into `folder`, and give their paths."""
    layouts = {folder / f"{layout.name}.csv": layout for layout in (*_curves(result), *_spectra(result))}
    for path in layouts:
        check_writable(path, inputs)
    depth_km = result["site_depth"].values if "site_depth" in result else np.zeros(result.sizes["site"])
    places = np.column_stack([result["lon"].values, result["lat"].values, depth_km]).tolist()
    years = float(result.attrs["investigation_time"])
    for path, (_, statistic, imt, headings, values) in layouts.items():
        # Only a curve's file, which is that of one measure, has depths.
        columns = ["lon", "lat", "depth"] if imt else ["lon", "lat"]
        rows = (
            [*(f"{value:.5f}" for value in place[: len(columns)]), *map(_cell, row)]
            for place, row in zip(places, values.tolist(), strict=True)
        )
        remark = f"generated_by='psha {__version__}', kind='{statistic}', investigation_time={years}"
        first = ["#", *[""] * (len(columns) + len(headings) - 2), f"{remark}, imt='{imt}'" if imt else remark]
        write_csv(path, first, chain([columns + headings], rows))
    return list(layouts)


def _cell(value: float) -> str:
    return "nan" if math.isnan(value) else f"{value:.6E}"


def _stem(statistic: str, kind: str) -> str:
    return f"hazard_{kind}-mean" if statistic == "mean" else statistic.replace("-", f"_{kind}-", 1)


def _curves(result: xr.Dataset) -> Iterator[Layout]:
    for statistic, poes in statistics(result, "poe").items():
        for index, (imt, levels) in enumerate(zip(result["imt"].values, result["iml"].values, strict=True)):
            listed = np.isfinite(levels)
            yield Layout(
                f"{_stem(statistic, 'curve')}-{imt}",
                statistic,
                str(imt),
                [f"poe-{level:.7f}" for level in levels[listed]],
                poes.values[:, index, listed],
            )


def _spectra(result: xr.Dataset) -> Iterator[Layout]:
    if "level_mean" not in result:
        return
    poes = -np.expm1(-float(result.attrs["investigation_time"]) / result["return_period"].values)
    imts = [Imt.parse(str(name)) for name in result["imt"].values]
    spectrum = [i for _, i in sorted((imt.period_s, i) for i, imt in enumerate(imts) if imt.unit == "g")]
    for statistic, levels in statistics(result, "level").items():
        sites = levels.shape[0]
        yield Layout(
            _stem(statistic, "map"),
            statistic,
            "",
            [f"{imt}-{poe:.6g}" for imt in imts for poe in poes],
            levels.values.transpose(0, 2, 1).reshape(sites, -1),
        )
        if spectrum:
            yield Layout(
                _stem(statistic, "uhs"),
                statistic,
                "",
                [f"{poe:.6f}~{imts[i]}" for poe in poes for i in spectrum],
                levels.values[:, :, spectrum].reshape(sites, -1),
            )
