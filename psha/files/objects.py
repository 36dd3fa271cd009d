"""Python's own objects in a job: arrays, DataFrames and shapely shapes, as the values that TOML has.

Where a job could name a file, a DataFrame or a shape becomes the text of a CSV or GeoJSON file that is
attached to the job. The readers of files then check it, and the job that a result keeps holds its data.
"""

import csv
import hashlib
import io
import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gmpe.imt import Imt
from psha.errors import InputError, some
from psha.files.layers import Feature
from psha.files.numbers import DOUBTFUL
from psha.files.reading import Reading
from psha.files.shapes import NOTICEABLE_BOW_KM, Shape
from psha.files.toml_reading import DEEPEST, TOO_DEEP

# Under these keys, each row of a DataFrame is an entry.
ENTRY_KEYS = ("sources", "ground_motion", "scenarios", "members")
# Under these keys, each column of a DataFrame is a key's list of values.
COLUMN_KEYS = ("levels",)
# These keys take vertices with a depth, which is a shape's third coordinate.
DEEP_KEYS = ("edges", "profiles", "points")
LAYER_KEYS = ("sites", "layer", "polygon", "trace", "file")


def from_python(value: Any, key: str, reading: Reading) -> Any:
    """The value of the dotted `key` in plain tables and lists. What has no such form is a problem."""
    return _converted(value, key, key.rpartition(".")[2].lower(), reading, 0)


def _converted(value: Any, key: str, name: str, reading: Reading, depth: int) -> Any:
    """`name` is the key that says what the value means. It passes through lists and branches."""
    if type(value) in (str, int, float, bool):
        return value
    if depth > DEEPEST:
        raise InputError.at(reading.file, key.partition(".")[0], TOO_DEEP)
    with reading.at(key):
        value = _simplified(value, key, name, reading)
        if isinstance(value, Mapping):
            table = {}
            for own, item in value.items():
                meaning = name if own == "branches" else str(own).lower()
                table[str(own)] = _converted(item, f"{key}.{own}".lstrip("."), meaning, reading, depth + 1)
            return table
        if isinstance(value, list):
            return [
                _converted(item, _item_key(key, item, number), name, reading, depth + 1)
                for number, item in enumerate(value, 1)
            ]
        return value
    return "none"


def _item_key(key: str, item: Any, number: int) -> str:
    return f"{key}.{item.get('name', item.get('model', number))}" if isinstance(item, Mapping) else key


def _simplified(value: Any, key: str, name: str, reading: Reading) -> Any:
    """One object as a table, a list, a number or text. The items of a table or list are left as they are."""
    if isinstance(value, pd.Series) and len(value) and all(map(_is_shape, value)):
        value = value.to_frame("geometry")
    elif (
        isinstance(value, pd.Series)
        and name in ("sites", *ENTRY_KEYS)
        and value.index.inferred_type == "string"
    ):
        value = value.dropna().to_dict()  # It is one row of a DataFrame.
    if name == "sites":
        value = _as_sites(value)
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = pd.DataFrame(value)
    if isinstance(value, pd.DataFrame):
        return _of_frame(value, name, reading)
    if isinstance(value, Mapping):
        return _with_position(value) if "geometry" in value else value
    if _is_shape(value):
        return _of_shape(value, key, name, reading)
    if isinstance(value, Imt):
        return str(value)
    if isinstance(value, list | tuple | range):
        return list(value)
    if hasattr(value, "__array__"):
        value = np.asanyarray(value).tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, list):
        return "none" if value is None else value
    for kind in (bool, int, float, str):
        if isinstance(value, kind):
            return kind(value)
    raise ValueError(f"a job cannot hold a {type(value).__name__}. Give a number, text, a list or a dict")


def _is_shape(value: Any) -> bool:
    return type(value).__module__.startswith("shapely.") and hasattr(value, "geom_type")


def _as_sites(value: Any) -> Any:
    """Sites that are columns in a dict, points, or rows of (lon, lat), as a DataFrame."""
    if isinstance(value, Mapping):
        is_columns = np.ndim(value.get("lon", 0)) == 1 and "grid" not in value
        return pd.DataFrame(dict(value)) if is_columns else value
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.shape[1] == 2:
        return pd.DataFrame(value, columns=["lon", "lat"])
    if _is_shape(value):
        value = list(getattr(value, "geoms", [value]))
    if isinstance(value, list | tuple | np.ndarray) and len(value) and all(map(_is_shape, value)):
        return pd.DataFrame({"geometry": value})
    return value


def _with_position(table: Mapping[Any, Any]) -> dict[Any, Any]:
    """A site or a point source whose `geometry` is a point, with lon and lat in its place."""
    point = table["geometry"]
    if not (_is_shape(point) and point.geom_type == "Point" and not point.is_empty):
        raise ValueError(
            "geometry takes a shapely Point. Give a zone as polygon, and a fault as surface.trace"
        )
    if "lon" in table or "lat" in table:
        raise ValueError("both geometry and lon or lat are given. Keep one")
    return {key: item for key, item in table.items() if key != "geometry"} | {"lon": point.x, "lat": point.y}


def _of_shape(shape: Any, key: str, name: str, reading: Reading) -> Any:
    """A shape's vertices, which great circles join as in a list. Several parts or holes need a layer."""
    if shape.is_empty:
        raise ValueError(f"the {shape.geom_type} is empty. Check the geometry")
    geometry, kind = shape.__geo_interface__, shape.geom_type
    if name in DEEP_KEYS and "coordinates" in geometry:
        return list(geometry["coordinates"])
    if name in ("file", "layer"):
        return _attach_layer(name, [(geometry, {})], None, reading)
    if name not in ("polygon", "trace"):
        raise ValueError(f"this key takes no {kind}. Shapes suit polygon, trace, sites and geometry")
    if kind == "Point":
        return [shape.x, shape.y]
    wanted = "Polygon" if name == "polygon" else "LineString"
    if kind not in (wanted, f"Multi{wanted}"):
        raise ValueError(f"this is a {kind}. Give a {wanted}")
    # A grid of sites is clipped along straight edges, as shapely draws them.
    is_clip = key.startswith("sites.grid")
    if not is_clip:
        _warn_of_long_edges(geometry, key, name, reading)
    if kind == "LineString":
        return [list(vertex[:2]) for vertex in shape.coords]
    if kind == "Polygon" and not shape.interiors:
        return [list(vertex[:2]) for vertex in shape.exterior.coords[:-1]]
    file = _attach_layer(name, [(geometry, {})], None, reading)
    return {"file": file, "edges": "straight" if is_clip else "great-circle"}


def _warn_of_long_edges(geometry: Any, key: str, name: str, reading: Reading) -> None:
    shape = Shape(Feature(Path(key), 1, {}, geometry, None), Reading(key))
    with suppress(InputError):  # the job's own checks report a wrong shape
        shape.polygons() if name == "polygon" else shape.trace()
    if shape.bow_km > NOTICEABLE_BOW_KM:
        reading.warn(
            f"{key}: great circles join the shape's vertices, and lie up to {shape.bow_km:.3g} km from the "
            "straight edges that shapely draws. To follow those, give shape.segmentize(0.1)"
        )


def _of_frame(frame: pd.DataFrame, name: str, reading: Reading) -> Any:
    if isinstance(frame.columns, pd.MultiIndex):
        raise ValueError("the DataFrame has several levels of columns. Give each column one name")
    crs = getattr(frame, "crs", None) if "crs" not in frame.columns else None
    labels = [label for label in frame.index.names if label is not None and label not in frame.columns]
    if labels:
        frame = frame.reset_index(labels)
    elif name == "sites" and frame.index.inferred_type == "string" and "name" not in frame.columns:
        frame = frame.reset_index(names="name")
    if frame.empty:
        raise ValueError("the DataFrame is empty. Give it a row")
    headings = [str(heading) for heading in frame.columns]
    if twice := [heading for heading in dict.fromkeys(headings) if headings.count(heading) > 1]:
        raise ValueError(f"the DataFrame has more than one column {some(twice)}. Keep one")
    columns = {
        heading: [None if gap else cell for cell, gap in zip(own.tolist(), own.isna(), strict=True)]
        for heading, (_, own) in zip(headings, frame.items(), strict=True)
    }
    if name == "recurrence":
        return _recurrence(columns)
    if name in COLUMN_KEYS:
        return {heading: [one for one in cells if one is not None] for heading, cells in columns.items()}
    shapes = next((heading for heading, cells in columns.items() if any(map(_is_shape, cells))), None)
    if shapes and name in LAYER_KEYS:
        geometries = [getattr(shape, "__geo_interface__", None) for shape in columns.pop(shapes)]
        fields = _records(columns) if columns else [{}] * len(geometries)
        file = _attach_layer(name, list(zip(geometries, fields, strict=True)), crs, reading)
        return {"file": file} if name in ("polygon", "trace") else file
    if crs is not None and not crs.is_geographic:
        raise ValueError("this key reads longitudes and latitudes. Give frame.to_crs(4326)")
    if name in ENTRY_KEYS:
        return _records(columns)
    if shapes and name == "cells" and not columns.keys() & {"lon", "lat"}:
        places = [_with_position({"geometry": point}) for point in columns.pop(shapes)]
        columns |= {axis: [place[axis] for place in places] for axis in ("lon", "lat")}
    if name in ("polygon", "trace", *DEEP_KEYS):
        wanted = ["lon", "lat", *["depth_km"] * (name in DEEP_KEYS)]
        if not columns.keys() >= set(wanted):
            raise ValueError(f"a DataFrame of vertices needs the columns {some(wanted)}")
        return [list(vertex) for vertex in zip(*(columns[heading] for heading in wanted), strict=True)]
    return _attach(f"{name}-dataframe", ".csv", csv_text(columns), reading)


def _records(columns: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    rows = (zip(columns, row, strict=True) for row in zip(*columns.values(), strict=True))
    return [{heading: cell for heading, cell in row if cell is not None} for row in rows]


def _recurrence(columns: Mapping[str, list[Any]]) -> dict[str, Any]:
    own = {heading.lower().removesuffix("s"): cells for heading, cells in columns.items()}
    if len(columns) != 2 or own.keys() != {"magnitude", "rate"}:
        raise ValueError(
            f"a table of rates has the columns magnitude and rate (events a year in each bin), and this has "
            f"{some(columns, 10)}"
        )
    return {"type": "incremental", "magnitudes": own["magnitude"], "rates": own["rate"]}


def csv_text(columns: Mapping[str, list[Any]]) -> str:
    """Columns as CSV that reads back exactly. None is an empty cell."""

    def text(cell: Any) -> str:
        written = "" if cell is None else str(cell)
        # A zero is added to a number like 1.234, so that its point cannot be read as marking thousands.
        return written + "0" * bool(isinstance(cell, float) and DOUBTFUL.fullmatch(written))

    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(text, row) for row in zip(*columns.values(), strict=True))
    return file.getvalue()


def _attach_layer(name: str, features: list[tuple[Any, dict[str, Any]]], crs: Any, reading: Reading) -> str:
    layer: dict[str, Any] = {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", "geometry": shape, "properties": own} for shape, own in features],
    }
    if crs is not None:
        layer["crs"] = {"type": "name", "properties": {"name": crs.to_string()}}
    text = json.dumps(layer, default=lambda cell: cell.tolist() if hasattr(cell, "tolist") else str(cell))
    return _attach(f"{name}-shapes", ".geojson", text, reading)


def _attach(stem: str, suffix: str, text: str, reading: Reading) -> str:
    """Attach a file to the job. Its name depends on its text, since what was read is cached by name."""
    digest = hashlib.sha256(text.encode()).hexdigest()[:10]
    name = f"{re.sub(r'[^a-z0-9_-]', '_', stem)}-{digest}{suffix}"
    reading.attached[name] = text
    return name
