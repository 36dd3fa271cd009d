"""One `[[sources]]` entry, with its branches already chosen."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from psha.errors import nearest, some, suggestion
from psha.files.reading import Reading
from psha.files.table import Table, read_table
from psha.job import recurrence as recurrences
from psha.job.document import Document
from psha.job.schema import (
    Latitude,
    Longitude,
    NotNegative,
    Pair,
    Positive,
    Schema,
    by_type,
    normalised,
    validate,
)
from sources import sphere
from sources.geometry import Geometry, Points, single_point
from sources.recurrence import CONVERSIONS, Converted, Recurrence
from sources.source import Distribution, PointRuptureSource
from sources.zone import Zone

ENTRY_KEYS = ("name", "tectonic_region", "recurrence")
DEEPEST_KM = 800


class Values(Schema):
    """An aleatory distribution. One number stands for that number with a probability of 1."""

    values: Annotated[list[float], Field(min_length=1)]
    probabilities: list[NotNegative]

    @model_validator(mode="after")
    def _matched(self) -> Self:
        if len(self.values) != len(self.probabilities):
            raise ValueError(
                f"there are {len(self.values)} values and {len(self.probabilities)} probabilities. "
                "Give one for each"
            )
        normalised(self.probabilities, "probabilities")
        return self

    def pairs(self) -> Distribution:
        pairs = zip(self.values, normalised(self.probabilities), strict=True)
        return tuple(sorted(pair for pair in pairs if pair[1] > 0))


def _distribution(value: Any) -> Any:
    return value if isinstance(value, dict) else {"values": [value], "probabilities": [1.0]}


Aleatory = Annotated[Values, BeforeValidator(_distribution)]


class Common(Schema):
    type: str
    rupture: Literal["point", "finite"] = "point"
    depth_km: Aleatory
    rake: Aleatory = Field(default_factory=lambda: Values(values=[0.0], probabilities=[1.0]))
    magnitude_scale: Literal["Mw", "MN", "mb", "ML", "Ms"] = "Mw"
    magnitude_conversion: Literal["atkinson1993"] | None = None

    @field_validator("rupture")
    @classmethod
    def _supported(cls, rupture: str) -> str:
        if rupture == "finite":
            raise ValueError('"finite" ruptures are not supported yet. Use "point", if that suits the source')
        return rupture

    @field_validator("depth_km", "rake")
    @classmethod
    def _in_range(cls, given: Values, info: Any) -> Values:
        low, high, unit = (0, DEEPEST_KM, "km") if info.field_name == "depth_km" else (-180, 180, "degrees")
        for value in given.values:
            if not low <= value <= high:
                raise ValueError(f"{value:g} is out of range. Give {low} to {high} {unit}")
        return given


class PointEntry(Common):
    lon: Longitude
    lat: Latitude


class AreaEntry(Common):
    polygon: list[Pair[float]]
    rate_area_km2: Positive | None = None


class GridEntry(Common):
    cells: str


class Outline(Schema):
    polygon: Annotated[list[Pair[Longitude]], Field(max_length=100_000)]


TYPES: dict[str, type[Common]] = {"point": PointEntry, "area": AreaEntry, "grid": GridEntry}


def read_source(entry: Document, key: str, reading: Reading) -> PointRuptureSource | None:
    given = by_type(TYPES, entry, key, reading, ENTRY_KEYS)
    # The polygon and the recurrence are checked whether or not the rest is sound.
    zone = _zone(entry, key, reading) if entry.get("type") == "area" and "polygon" in entry else None
    table = entry.get(
        "recurrence", next((entry[name] for name in entry if nearest(name, ["recurrence"])), None)
    )
    key_of_table = f"{key}.recurrence"
    if isinstance(given, GridEntry):
        with reading.at(f"{key}.cells"):
            found = _grid(given.cells, table, key_of_table, reading)
            return _source(given, *found, key, reading) if found else None
        return None
    scale = (
        zone.area_km2 / given.rate_area_km2
        if zone and isinstance(given, AreaEntry) and given.rate_area_km2
        else 1
    )
    recurrence = _recurrence(table, scale, key_of_table, reading)
    geometry: Geometry | None = zone
    if isinstance(given, PointEntry):
        position = given.lon, given.lat
        geometry = reading.once(position, lambda: single_point(sphere.unit_vectors(*position)))
    return (
        _source(given, geometry, (recurrence,), key, reading) if given and geometry and recurrence else None
    )


def _source(
    given: Common, geometry: Geometry, parts: tuple[Recurrence, ...], key: str, reading: Reading
) -> PointRuptureSource:
    scale: str = given.magnitude_scale
    if given.magnitude_conversion:
        conversion = CONVERSIONS[given.magnitude_conversion]
        if scale != conversion.scale:
            reading.fault(
                f"{key}.magnitude_conversion",
                f'"{given.magnitude_conversion}" converts from {conversion.scale}, '
                f"but the source is in {scale}. "
                f'Set magnitude_scale = "{conversion.scale}"',
            )
        if (highest := max(part.magnitude_range[1] for part in parts)) > conversion.highest:
            reading.warn(
                f"{key}: the magnitude conversion holds up to {scale} {conversion.highest:g}, "
                f"and is extrapolated to {highest:g}"
            )
        parts, scale = tuple(Converted(part, conversion) for part in parts), "Mw"
    return PointRuptureSource(geometry, parts, given.depth_km.pairs(), given.rake.pairs(), scale)


def _recurrence(table: Any, scale: float, key: str, reading: Reading) -> Recurrence | None:
    given = by_type(recurrences.TYPES, table, key, reading)
    with reading.at(key):
        return given.build(scale) if given else None
    return None


def _zone(entry: Document, key: str, reading: Reading) -> Zone | None:
    given = validate(Outline, {"polygon": entry["polygon"]}, key, reading)
    if given is None:
        return None
    vertices = tuple((lon, lat) for lon, lat in given.polygon)
    with reading.at(f"{key}.polygon"):
        for number, (_, lat) in enumerate(vertices, 1):
            if abs(lat) > 90:
                raise ValueError(f"vertex {number} has latitude {lat:g}. Write each vertex as [lon, lat]")
        return reading.once(vertices, lambda: Zone.from_degrees(vertices))
    return None


def _grid(name: str, table: Any, key: str, reading: Reading) -> tuple[Points, tuple[Recurrence, ...]] | None:
    """Cells either share the table's recurrence by `weight`, or bring their own `rate` or `a`.

    They may also bring b, m_min and m_max. Cells that agree in those form a group with one recurrence.
    """
    cells = reading.once(("cells", name), lambda: read_table(reading, reading.path(name), ("lon", "lat")))
    columns = reading.once(("cell columns", name), lambda: _cell_columns(cells, reading))
    own = {name: values for name, values in columns.items() if name in recurrences.LIMITS}
    if not isinstance(table, dict):
        return by_type(recurrences.TYPES, table, key, reading)  # type: ignore[return-value]
    if twice := [name for name in own if name in table]:
        raise ValueError(f"{some(twice)} is given by both the cells and the recurrence. Keep one of them")
    shaping = [name for name in ("b", "m_min", "m_max") if name in own]
    shapes, group = np.unique(
        np.array([np.zeros(len(cells.rows)), *(own[name] for name in shaping)]).T, axis=0, return_inverse=True
    )
    # Each cell's size is in units of a recurrence with rate = 1, with a = 0, or as the table gives it.
    size = 10 ** own["a"] if "a" in own else own.get("rate", columns["weight"])
    unit = {name: value for name, value in (("a", 0.0), ("rate", 1.0)) if name in own}
    totals = np.bincount(group, size)
    parts = []
    for shape, total in zip(shapes.tolist(), totals.tolist(), strict=True):
        part = _recurrence(
            {**table, **unit, **dict(zip(shaping, shape[1:], strict=True))}, total, key, reading
        )
        if part is None:
            return None
        parts.append(part)

    def points() -> Points:
        active = size > 0
        vectors = sphere.unit_vectors(columns["lon"][active], columns["lat"][active])
        return Points(vectors, size[active] / totals[group[active]], group[active])

    if not size.any():
        raise ValueError("no cell has any earthquakes. Remove the source")
    return reading.once(("cell points", name), points), tuple(parts)


def _cell_columns(cells: Table, reading: Reading) -> dict[str, Any]:
    limits = {"lon": (-360, 360), "lat": (-90, 90), "weight": (0, np.inf), **recurrences.LIMITS}
    others = cells.others(limits)
    for heading in others:
        # A column that looks like a parameter would change the answer if it were read.
        if nearest(heading, [*limits, "beta", "depth_km", "depth", "rake", "magnitude"]):
            raise ValueError(
                f"{cells.path} has the column {heading}, which a grid does not read. "
                f"{suggestion(heading, limits)}"
            )
    if others:
        reading.note(f"{cells.path}: these columns are not used: {some(others, 10)}")
    if len(sizes := [name for name in ("weight", "rate", "a") if name in cells.columns]) > 1:
        raise ValueError(f"{cells.path} has the columns {some(sizes)}. Keep one of them")
    columns = {name: cells.numbers(name, *limits[name]) for name in limits if name in cells.columns}
    weight = columns.get("weight", np.ones(len(cells.rows)))
    return columns | {"weight": weight / (weight.sum() or 1)}
