"""A result in the layouts of OpenQuake's CSV exports: hazard curves, maps and uniform hazard spectra."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from psha.files.writing import check_writable, write_all, write_csv
from psha.products.folder import inside
from psha.products.tables import statistics
from psha.results.blockwise import by_block
from psha.results.selection import all_measures, require
from psha.version import __version__


class CsvFile(NamedTuple):
    name: str
    statistic: str
    imt: str
    headings: list[str]
    # The values are read lazily. A site's row runs along `dimensions`, of which the last varies fastest.
    values: xr.DataArray
    dimensions: tuple[str, ...]


def write_layouts(result: xr.Dataset, folder: Path, inputs: Sequence[Path] = ()) -> list[Path]:
    """Write the files of the mean and of each quantile into `folder`, and give their paths."""
    require(result, "poe_mean")
    files = {inside(folder, f"{one.name}.csv"): one for one in (*_curves(result), *_spectra(result))}
    for path in files:
        check_writable(path, inputs)
    write_all(partial(_write, result, csv_file, path) for path, csv_file in files.items())
    return list(files)


def _write(result: xr.Dataset, csv_file: CsvFile, path: Path) -> None:
    depth_km = result["site_depth"].values if "site_depth" in result else np.zeros(result.sizes["site"])
    # Only the files of hazard curves, which are each of one measure, have a column of depths.
    columns = ["lon", "lat", "depth"] if csv_file.imt else ["lon", "lat"]
    places = np.column_stack([result["lon"].values, result["lat"].values, depth_km])[:, : len(columns)]
    values = chain.from_iterable(
        block.transpose("site", *csv_file.dimensions).values for block in by_block(csv_file.values)
    )
    rows = (
        [*(f"{value:.5f}" for value in place.tolist()), *map(_cell, row.ravel().tolist())]
        for place, row in zip(places, values, strict=True)
    )
    years = float(result.attrs["investigation_time"])
    remark = f"generated_by='psha {__version__}', kind='{csv_file.statistic}', investigation_time={years}"
    remark += f", imt='{csv_file.imt}'" if csv_file.imt else ""
    first = ["#", *[""] * (len(columns) + len(csv_file.headings) - 2), remark]
    write_csv(path, first, chain([columns + csv_file.headings], rows))


def _cell(value: float) -> str:
    return "nan" if math.isnan(value) else f"{value:.6E}"


def _stem(statistic: str, kind: str) -> str:
    return f"hazard_{kind}-mean" if statistic == "mean" else statistic.replace("-", f"_{kind}-", 1)


def _curves(result: xr.Dataset) -> Iterator[CsvFile]:
    for statistic, poes in statistics(result, "poe").items():
        for index, (imt, levels) in enumerate(zip(all_measures(result), result["iml"].values, strict=True)):
            listed = np.isfinite(levels)
            yield CsvFile(
                f"{_stem(statistic, 'curve')}-{imt}",
                statistic,
                str(imt),
                [f"poe-{level:.7f}" for level in levels[listed]],
                poes.isel(imt=index, level=np.flatnonzero(listed)),
                ("level",),
            )


def _spectra(result: xr.Dataset) -> Iterator[CsvFile]:
    if "level_mean" not in result:
        return
    poes = -np.expm1(-float(result.attrs["investigation_time"]) / result["return_period"].values)
    imts = all_measures(result)
    spectrum = [i for _, i in sorted((imt.period_s, i) for i, imt in enumerate(imts) if imt.in_spectrum)]
    for statistic, levels in statistics(result, "level").items():
        yield CsvFile(
            _stem(statistic, "map"),
            statistic,
            "",
            [f"{imt}-{poe:.6g}" for imt in imts for poe in poes],
            levels,
            ("imt", "return_period"),
        )
        if spectrum:
            yield CsvFile(
                _stem(statistic, "uhs"),
                statistic,
                "",
                [f"{poe:.6f}~{imts[i]}" for poe in poes for i in spectrum],
                levels.isel(imt=spectrum),
                ("return_period", "imt"),
            )
