"""Sites: listed in the job, read from a table, or laid out on a grid."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from gmpe.imt import Floats
from gmpe.inputs import INPUTS, SITE_INPUTS, Geology, geology_number
from psha.errors import some
from psha.files.document import item_names, show
from psha.files.reading import Reading
from psha.files.schema import (
    Latitude,
    Longitude,
    Name,
    OrNone,
    Pair,
    Schema,
    Vs30,
    known_part,
    one_of,
    validate,
    within,
)
from psha.files.table import Table
from psha.job.sites.tables import DEPTH_LIMITS_KM, site_table, site_values_in
from psha.model.sites import Sites
from sources.sphere import RADIUS_KM

MOST_SITES = 5_000_000
SOIL_KEYS = ("amplification", "profile")
BOTH_SOILS = "amplification and profile are both given. Keep one"

Spacing = Annotated[float, Field(ge=1e-6)]
SiteValues = dict[str, Floats]


class Ground(Schema):
    """The job's keys for the site conditions that relations read, in the order of `SITE_INPUTS`."""

    vs30: Vs30 | None = None
    vs30_measured: bool | None = None
    z1pt0_m: Annotated[float, within(*INPUTS["z1pt0"].limits)] | None = None
    z2pt5_km: Annotated[float, within(*INPUTS["z2pt5"].limits)] | None = None
    backarc: bool | None = None
    xvf_km: Annotated[float, within(*INPUTS["xvf"].limits)] | None = None
    region: Annotated[int, within(*INPUTS["region"].limits)] | None = None
    slope: Annotated[float, within(*INPUTS["slope"].limits)] | None = None
    geology: Geology | None = None

    def number(self, key: str) -> float | None:
        return geology_number(self.geology) if key == "geology" and self.geology else getattr(self, key)


def site_values(grounds: Sequence[Ground], copies: int = 1) -> SiteValues:
    """Each site input as an array over the sites, with NaN where it is not given."""
    return {
        name: np.repeat(np.array([one.number(key) for one in grounds], dtype=float), copies)
        for name, key in zip(SITE_INPUTS, Ground.model_fields, strict=True)
    }


class Cover(NamedTuple):
    """The value of one of `SOIL_KEYS`, and the sites that have it."""

    key: str
    value: Any
    sites: list[int] | slice


class Located(NamedTuple):
    sites: Sites
    # NaN where one is not given.
    values: SiteValues
    covers: list[Cover]


class Covered(Ground):
    amplification: OrNone[str | dict[str, list[float | str]]] = None
    profile: OrNone[Any] = None

    @model_validator(mode="after")
    def _one_soil(self) -> Self:
        if self.amplification is not None and self.profile is not None:
            raise ValueError(BOTH_SOILS)
        return self

    def covers(self, key: str, sites: list[int] | slice) -> list[Cover]:
        given = {name: getattr(self, name) for name in SOIL_KEYS}
        return [Cover(f"{key}.{name}", value, sites) for name, value in given.items() if value is not None]


class Site(Covered):
    name: Name | None = None
    lon: Longitude
    lat: Latitude
    depth_km: Annotated[float, within(*DEPTH_LIMITS_KM)] = 0.0


class Grid(Covered):
    lon: Pair[Longitude]
    lat: Pair[Latitude]
    spacing_deg: Spacing | None = None
    spacing_km: Spacing | None = None


def read_sites(value: Any, reading: Reading, headless: bool) -> Located | None:
    """The sites of a job. With `headless`, a file may be lon,lat rows with no header, as in OpenQuake."""
    with reading.at("sites"):
        if isinstance(value, str):
            return reading.once(("sites", value), lambda: _from_table(reading.path(value), reading, headless))
        if isinstance(value, list) and value:
            return _from_list(value, reading)
        if isinstance(value, dict) and not value.keys() & Site.model_fields.keys():
            return _from_grid(known_part(value, ["grid"], "sites", reading, {}).get("grid"), reading)
        raise ValueError(
            f'{show(value)} gives no sites. Write [[sites]] entries, sites = "FILE.csv" or [sites.grid]'
        )
    return None


def _from_list(items: list[Any], reading: Reading) -> Located | None:
    names = item_names(items)
    checked = [
        validate(Site, item, f"sites.{name}", reading) for name, item in zip(names, items, strict=True)
    ]
    sites = [site for site in checked if site]
    if len(sites) < len(items):
        return None
    return Located(
        _sites(names, *np.array([(site.lon, site.lat, site.depth_km) for site in sites]).T),
        site_values(sites),
        [cover for k, site in enumerate(sites) for cover in site.covers(f"sites.{names[k]}", [k])],
    )


def _from_table(path: Path, reading: Reading, headless: bool) -> Located:
    table = site_table(path, reading, headless)
    if len(table.rows) > MOST_SITES:
        raise ValueError(f"{path} has {len(table.rows):,} sites, over the limit of {MOST_SITES:,}. Split it")
    lon, lat = table.numbers("lon", -360, 360), table.numbers("lat", -90, 90)
    given = site_values_in(table, reading, ("lon", "lat", "name", *SOIL_KEYS), is_openquake=headless)
    values = {name: given.get(name, np.full(len(lon), np.nan)) for name in SITE_INPUTS}
    depth_km = np.nan_to_num(given.get("depth", np.zeros(len(lon))))
    names = table.text("name") if "name" in table.columns else [""] * len(lon)
    table.refuse(
        "name",
        {
            row: "the name holds a control character"
            for row, name in enumerate(names)
            if min(name, default=" ") < " "
        },
    )
    names = [name or str(number) for number, name in enumerate(names, 1)]
    return Located(_sites(names, lon, lat, depth_km), values, _covers(table))


def _covers(table: Table) -> list[Cover]:
    """A file that a table of sites names is relative to that table."""
    rows: dict[tuple[str, str], list[int]] = defaultdict(list)
    for key in filter(table.first, SOIL_KEYS):
        for row, cell in enumerate(table.text(key)):
            if cell.lower() not in ("", "none"):
                rows[key, cell].append(row)
    counts = Counter(row for own in rows.values() for row in own)
    table.refuse("profile", {row: BOTH_SOILS for row, count in counts.items() if count > 1})
    return [
        Cover(f"sites.{key}", str((table.path.parent / cell).absolute()), own)
        for (key, cell), own in rows.items()
    ]


def _from_grid(table: Any, reading: Reading) -> Located | None:
    clip = None
    if isinstance(table, dict) and "polygon" in table:
        from psha.job.sites.clipping import read_clip  # most jobs have no use for it

        if (clip := read_clip(table["polygon"], "sites.grid", reading)) is None:
            return None
        table = dict(zip(("lon", "lat"), clip.bounds, strict=True)) | table
    if (grid := validate(Grid, table, "sites.grid", reading, also=["polygon"])) is None:
        return None
    lon, lat = _laid_out(grid)
    if len(lon) == 1 and (grid.lon[0], grid.lat[0]) != (grid.lon[1], grid.lat[1]):
        reading.warn("sites.grid: the spacing is wider than the grid, which has one site. Check its unit")
    if clip:
        if not (inside := clip.covers(lon, lat)).any():
            raise ValueError(
                "no site of the grid is inside its polygon. Check that each vertex is [lon, lat], "
                "or narrow the spacing"
            )
        lon, lat = lon[inside], lat[inside]
    lon.flags.writeable = lat.flags.writeable = False
    names = tuple(map(str, range(1, len(lon) + 1)))
    sites = Sites(names, lon, lat, np.zeros(len(lon)))
    return Located(sites, site_values([grid], len(lon)), grid.covers("sites.grid", slice(None)))


def _laid_out(grid: Grid) -> tuple[Floats, Floats]:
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
            f"the grid has {columns * rows:.3g} sites, over the limit of {MOST_SITES:,}. "
            f"Raise sites.grid.{'spacing_km' if grid.spacing_km else 'spacing_deg'}"
        )
    lon, lat = np.meshgrid(west + lon_step * np.arange(columns), south + lat_step * np.arange(rows))
    if east < west:
        lon = np.where(lon > 180, lon - 360, lon)
    return lon.ravel().round(8), lat.ravel().round(8)


def _sites(names: list[str], lon: Floats, lat: Floats, depth_km: Floats) -> Sites:
    if repeated := [repr(name) for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"more than one site is named {some(repeated)}. Give each its own name")
    lon.flags.writeable = lat.flags.writeable = False
    return Sites(tuple(names), lon, lat, depth_km)
