"""Hazard maps for a GIS: one layer for each measure, return period and statistic."""

import json
import math
from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr

from psha.errors import InputError, reported_at, some
from psha.files.netcdf import created
from psha.files.writing import atomically, check_writable, write_csv
from psha.products.gis import Layer, write_geopackage, write_geotiff
from psha.products.tables import Rows, statistics
from psha.results.blockwise import by_block, read
from psha.results.design import PARAMETERS, PREFIX, has_design, heading, held
from psha.results.lattice import Axis, lattice
from psha.results.selection import all_measures, names_of, require, whole
from psha.results.variables import STANDARD, VARIABLES, input_files

# CF takes its units from UDUNITS, in which "g" is a gram.
CF_UNITS = {"g": "standard_free_fall", "cm/s": "cm s-1", "cm": "cm", "s": "s", "1": "1"}
# What a map keeps of the result's attributes.
KEPT = (
    "title",
    "source",
    "history",
    "damping",
    "component",
    "horizontal_component",
    "quantile_method",
    "design_code",
    "design_not_made",
    "warnings",
    "notes",
)
WGS84 = {
    "grid_mapping_name": "latitude_longitude",
    "longitude_of_prime_meridian": 0.0,
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "crs_wkt": (
        'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
        'UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
    ),
}
# Sites that are not from a [sites.grid] are treated as a grid if they fill this share of its cells.
EMPTIEST = 0.02


def save_map(result: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write a result's levels at its return periods, and any design parameters, as a map.

    The suffix of `path` gives the format.
    `.csv`, `.geojson` and `.gpkg` have a row or a point for each site. `.tif` and `.nc` (in strict CF) are
    longitude-latitude grids, which the sites must lie on. `.tif` and `.gpkg` need the extra `gis`. No curve
    is read.
    """
    path, result = Path(path), whole(result)
    if (write := WRITERS.get(path.suffix.lower())) is None:
        raise InputError.at(path, "", f"this is no kind of map. End its name in one of {some(WRITERS, 9)}")
    _require_layers(result)
    origin = [Path(result.encoding["source"])] if "source" in result.encoding else []
    check_writable(path, [*origin, *input_files(result)])
    write(result, path)


def _require_layers(result: xr.Dataset) -> None:
    if not has_design(result):
        require(result, "level_mean")
    if result["lon"].isnull().any():
        raise InputError.at("", "", "the sites have no positions. Give the curves the columns lon and lat")


def map_table(result: xr.Dataset) -> tuple[list[str], Rows]:
    _require_layers(result)
    known = _site_values(result)
    own = ["site", "lon", "lat", *known]
    layered = ("level_mean", "level_quantile", *(PREFIX + name for name in held(result, PARAMETERS)))
    mapped = result[[*known, *(name for name in layered if name in result)]]

    def rows() -> Rows:
        for block in by_block(mapped):
            columns = [*(block[name].values for name in own), *(layer.values for layer in _layers(block))]
            yield from (list(row) for row in zip(*(column.tolist() for column in columns), strict=True))

    return [*own, *(layer.name for layer in _layers(mapped.isel(site=slice(1))))], rows()


def _site_values(result: xr.Dataset) -> list[str]:
    """The variables that describe the sites, of those that the result has."""
    return [
        name for name in ("site_depth", "vs30", "on_soil") if name in result and result[name].notnull().any()
    ]


def _about(result: xr.Dataset) -> dict[str, str]:
    return {name: str(result.attrs[name]) for name in KEPT if result.attrs.get(name)}


def _layers(result: xr.Dataset) -> Iterator[Layer]:
    """The layers of a map. Names like SA0p2_475yr_mean_g are valid both in netCDF and in a GIS."""
    for name in held(result, PARAMETERS):
        unit, meaning = PARAMETERS[name]
        yield Layer(heading(name), meaning, unit, read(result[PREFIX + name]).values)
    if "level_mean" not in result:
        return
    periods, imts = result["return_period"].values.tolist(), all_measures(result)
    for statistic, array in statistics(result, "level").items():
        for i, years in enumerate(_years(periods)):
            levels = read(array.isel(return_period=i)).transpose("imt", "site").values
            for imt, values in zip(imts, levels, strict=True):
                name = f"{imt}_{years}yr_{statistic.replace('quantile-', 'q')}_{imt.unit}"
                meaning = f"{statistic} {imt} in {imt.unit} at a return period of {periods[i]:g} years"
                yield Layer(name.translate(str.maketrans("./-", "p_m", "()+")), meaning, imt.unit, values)


def _years(periods: list[float]) -> list[str]:
    """The return periods as text, with the fewest decimals that are within 1% and keep them distinct.

    >>> _years([474.56, 2474.9]), _years([9.49, 100])
    (['475', '2475'], ['9.5', '100'])
    """
    for decimals in range(18):
        rounded = [round(period, decimals) for period in periods]
        if len(set(rounded)) == len(periods) and np.allclose(rounded, periods, rtol=0.01, atol=0):
            break
    return [np.format_float_positional(float(value), trim="-") for value in rounded]


def _write_csv(result: xr.Dataset, path: Path) -> None:
    write_csv(path, *map_table(result))


def _write_geojson(result: xr.Dataset, path: Path) -> None:
    (_, _, _, *fields), rows = map_table(result)
    with atomically(path) as temporary, temporary.open("w", encoding="utf-8") as file:
        file.write(f'{{"type": "FeatureCollection", "psha": {json.dumps(_about(result))}, "features": [')
        for number, (site, *numbers) in enumerate(rows):
            lon, lat, *values = np.array(numbers, dtype=float).tolist()
            properties = {
                field: None if math.isnan(value) else float(f"{value:.8g}")
                for field, value in zip(fields, values, strict=True)
            }
            feature = {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [round(math.remainder(lon, 360), 8), lat]},
                "properties": {"site": site} | properties,
            }
            file.write(f"{',' * bool(number)}\n{json.dumps(feature)}")
        file.write("\n]}\n")


def _write_geopackage(result: xr.Dataset, path: Path) -> None:
    own = [
        Layer(name, VARIABLES[name][2], VARIABLES[name][1] or "1", result[name].values)
        for name in _site_values(result)
    ]
    sites = result["lon"].values, result["lat"].values, names_of(result, "site")
    write_geopackage(path, *sites, [*own, *_layers(result)], _about(result))


def _write_geotiff(result: xr.Dataset, path: Path) -> None:
    write_geotiff(path, *_grid(result, path), list(_layers(result)), _about(result))


def _grid(result: xr.Dataset, path: Path) -> tuple[Axis, Axis]:
    laid_out = "[sites.grid]" in result.attrs.get("job", "").splitlines()
    with reported_at(path, "", after=". Write .gpkg, .geojson or .csv, or run the job on a [sites.grid]"):
        return lattice(result["lon"].values, result["lat"].values, 0 if laid_out else EMPTIEST)


def _write_netcdf(result: xr.Dataset, path: Path) -> None:
    columns, rows = _grid(result, path)
    with created(path) as file:
        file.setncatts(
            {"Conventions": "CF-1.8"} | {name: result.attrs[name] for name in KEPT if result.attrs.get(name)}
        )
        for name, letter, axis in (("lat", "Y", rows), ("lon", "X", columns)):
            file.createDimension(name, len(axis.centres))
            coordinate, (_, unit, meaning) = file.createVariable(name, "f8", (name,)), VARIABLES[name]
            coordinate.setncatts({**STANDARD[name], "long_name": meaning, "units": unit, "axis": letter})
            coordinate[:] = axis.centres
        file.createVariable("crs", "i4").setncatts(WGS84)
        for name, meaning, unit, values in _layers(result):
            cells = np.full((len(rows.centres), len(columns.centres)), np.nan)
            cells[rows.cells, columns.cells] = values
            layer = file.createVariable(
                name, "f8", ("lat", "lon"), zlib=True, fill_value=np.nan, chunk_cache=1
            )
            layer.setncatts({"long_name": meaning, "units": CF_UNITS[unit], "grid_mapping": "crs"})
            layer[:] = cells


WRITERS: dict[str, Callable[[xr.Dataset, Path], None]] = {
    ".csv": _write_csv,
    ".geojson": _write_geojson,
    ".gpkg": _write_geopackage,
    ".nc": _write_netcdf,
    ".tif": _write_geotiff,
    ".tiff": _write_geotiff,
}
