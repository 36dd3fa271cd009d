"""Sites: listed in the job, read from a table, or laid out on a grid."""

import math
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from gmpe.imt import Floats
from psha.errors import some
from psha.files.reading import Reading
from psha.files.table import read_table
from psha.job.document import item_names, show
from psha.job.job import Sites
from psha.job.schema import (
    VS30_LIMITS,
    Latitude,
    Longitude,
    Name,
    Pair,
    Schema,
    Vs30,
    known_part,
    one_of,
    validate,
)
from sources.sphere import RADIUS_KM

MOST_SITES = 5_000_000
NO_AMPLIFICATION = "amplification by soil is not supported yet. Remove it to get the hazard on rock"
COLUMNS = ("lon", "lat", "name", "vs30")

Spacing = Annotated[float, Field(ge=1e-6)]


class Site(Schema):
    refused: ClassVar = {"amplification": NO_AMPLIFICATION}

    name: Name | None = None
    lon: Longitude
    lat: Latitude
    vs30: Vs30 | None = None


class Grid(Schema):
    refused: ClassVar = {"amplification": NO_AMPLIFICATION}

    lon: Pair[Longitude]
    lat: Pair[Latitude]
    spacing_deg: Spacing | None = None
    spacing_km: Spacing | None = None
    vs30: Vs30 | None = None


def read_sites(value: Any, reading: Reading, headless: bool) -> tuple[Sites, Floats] | None:
    """The sites and their Vs30, NaN if not given. `headless` admits OpenQuake's bare lon,lat files."""
    with reading.at("sites"):
        if isinstance(value, str):
            return reading.once(("sites", value), lambda: _from_table(reading.path(value), reading, headless))
        if isinstance(value, list) and value:
            return _from_list(value, reading)
        if isinstance(value, dict) and not value.keys() & Site.model_fields.keys():
            grid = validate(
                Grid, known_part(value, ["grid"], "sites", reading, {}).get("grid"), "sites.grid", reading
            )
            return _from_grid(grid) if grid else None
        raise ValueError(
            f'{show(value)} gives no sites. Write [[sites]] entries, sites = "FILE.csv" or [sites.grid]'
        )
    return None


def _from_list(items: list[Any], reading: Reading) -> tuple[Sites, Floats] | None:
    names = item_names(items)
    checked = [
        validate(Site, item, f"sites.{name}", reading) for name, item in zip(names, items, strict=True)
    ]
    sites = [site for site in checked if site]
    if len(sites) < len(items):
        return None
    lon, lat, vs30 = np.array([(site.lon, site.lat, site.vs30) for site in sites], dtype=float).T
    return _sites(names, lon, lat), vs30


def _from_table(path: Path, reading: Reading, headless: bool) -> tuple[Sites, Floats]:
    table = read_table(reading, path, ("lon", "lat"), headless=("lon", "lat", "name") if headless else ())
    lon, lat = table.numbers("lon", -360, 360), table.numbers("lat", -90, 90)
    vs30 = (
        table.numbers("vs30", *VS30_LIMITS, gaps=True)
        if "vs30" in table.columns
        else np.full(len(lon), np.nan)
    )
    names = table.text("name") if "name" in table.columns else [""] * len(lon)
    table.refuse(
        "name",
        {
            row: "the name holds a control character"
            for row, name in enumerate(names)
            if min(name, default=" ") < " "
        },
    )
    if "amplification" in table.columns:
        table.refuse(
            "amplification",
            {row: NO_AMPLIFICATION for row, cell in enumerate(table.text("amplification")) if cell},
        )
    if "depth" in table.columns:
        buried = np.flatnonzero(np.nan_to_num(table.numbers("depth", gaps=True)))
        table.refuse(
            "depth", dict.fromkeys(buried.tolist(), "a site off the surface is not supported yet. Use 0")
        )
    if others := table.others(COLUMNS):
        reading.note(f"{path}: these columns are not used: {some(others, 10)}")
    return _sites([name or str(number) for number, name in enumerate(names, 1)], lon, lat), vs30


def _from_grid(grid: Grid) -> tuple[Sites, Floats]:
    """Rows from south to north, each from west to east. A spacing in km holds at the middle latitude."""
    one_of(grid, "spacing_deg", "spacing_km")
    (west, east), (south, north) = grid.lon, grid.lat
    width = east - west if east >= west else east - west + 360
    if north < south or (east < west and width > 180) or width > 360:
        raise ValueError(
            f"the grid's lon {grid.lon} and lat {grid.lat} must run [west, east] and [south, north]"
        )
    lat_step = lon_step = grid.spacing_deg or math.degrees((grid.spacing_km or 0) / RADIUS_KM)
    if grid.spacing_km:
        lon_step /= math.cos(math.radians(south + north) / 2)
    columns, rows = np.floor(width / lon_step + 1e-6) + 1, np.floor((north - south) / lat_step + 1e-6) + 1
    if columns * rows > MOST_SITES:
        raise ValueError(
            f"the grid has {columns * rows:.3g} sites, over the limit of {MOST_SITES:,}. Widen its spacing"
        )
    lon, lat = np.meshgrid(west + lon_step * np.arange(columns), south + lat_step * np.arange(rows))
    if east < west:
        lon = np.where(lon > 180, lon - 360, lon)
    names = [str(number) for number in range(1, lon.size + 1)]
    return _sites(names, lon.ravel().round(8), lat.ravel().round(8)), np.full(lon.size, grid.vs30 or np.nan)


def _sites(names: list[str], lon: Floats, lat: Floats) -> Sites:
    if repeated := [repr(name) for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"more than one site is named {some(repeated)}. Give each its own name")
    lon.flags.writeable = lat.flags.writeable = False
    return Sites(tuple(names), lon, lat)
