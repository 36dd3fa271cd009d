"""A polygon or a trace that is given as a feature of a GeoJSON file."""

from typing import Any

from psha.errors import InputError
from psha.files.geojson import Shape, read_vertices
from psha.files.reading import Reading
from psha.job.schema import Name, Schema, validate


class Feature(Schema):
    file: str
    feature: Name | None = None


def with_vertices(table: Any, name: str, shape: Shape, key: str, reading: Reading) -> Any:
    """The table, with a `{ file, feature }` at `name` read. Raises if that cannot be done."""
    if not (isinstance(table, dict) and isinstance(table.get(name), dict)):
        return table
    own = reading.again()
    if (given := validate(Feature, table[name], f"{key}.{name}", own)) is None or own.faults:
        raise InputError(own.faults)
    return table | {name: read_vertices(reading.path(given.file), given.feature, shape, reading)}
