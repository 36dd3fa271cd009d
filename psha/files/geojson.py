"""One polygon or line of a GeoJSON file, as a GIS saves it."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, TypeVar

from psha.errors import InputError, some, suggestion
from psha.files.reading import Reading

T = TypeVar("T")
Shape = Literal["Polygon", "LineString"]

# Longitude and latitude on datums that lie within a few metres of WGS 84, by EPSG code.
DEGREES = ("CRS84", "CRS83", "4326", "4979", "4269", "4617", "6318", "4258", "4283", "7844", "4167", "4674")
REPROJECT = "Save the layer in WGS 84 (EPSG:4326)"
# The properties that label a feature. A name is looked for before a number.
LABELS = (("name",), ("id",), ("fid", "objectid"))


def read_vertices(path: Path, feature: str | None, shape: Shape, reading: Reading) -> list[list[float]]:
    """[lon, lat] of each vertex of the feature with this name or id, which a lone feature does not need."""
    return _read(path, feature, reading, lambda geometry: _vertices(geometry, shape))


def read_polygons(path: Path, feature: str | None, reading: Reading) -> list[list[list[list[float]]]]:
    """Likewise for each part of an area, such as a country: its outline, and then its holes."""
    return _read(
        path,
        feature,
        reading,
        lambda geometry: [[_line(ring) for ring in _items(part)] for part in _parts(geometry, "Polygon")],
    )


def _read(path: Path, feature: str | None, reading: Reading, coordinates: Callable[[Any], T]) -> T:
    features, places = reading.once(("features", path), lambda: _features(path, reading))
    number = _chosen(path, len(features), places, feature)
    try:
        return coordinates(features[number].get("geometry"))
    except ValueError as error:
        place = f"feature {number + 1}" if feature is None else f'feature "{feature}"'
        raise InputError.at(path, place, str(error)) from None


def _features(path: Path, reading: Reading) -> tuple[list[dict[str, Any]], dict[str, list[int]]]:
    """The features, and which of them each label stands for."""
    try:
        root = json.loads(reading.text(path))
    except json.JSONDecodeError as error:
        raise InputError.at(
            path, f"line {error.lineno}", f"{error.msg.lower()}. Save the layer as GeoJSON"
        ) from None
    except (RecursionError, ValueError):
        root = None
    if not isinstance(root, dict) or "type" not in root:
        raise InputError.at(path, "", "this is not GeoJSON. Save the layer as GeoJSON")
    if root.get("crs") and (system := _system(root["crs"])).rpartition(":")[2] not in DEGREES:
        raise InputError.at(path, "crs", f"{system[:80]} is not supported. {REPROJECT}")
    features = (
        root.get("features")
        if root["type"] == "FeatureCollection"
        else [root if root["type"] == "Feature" else {"geometry": root}]
    )
    if not (isinstance(features, list) and features and all(isinstance(one, dict) for one in features)):
        raise InputError.at(path, "", "the file has no features. Check the layer")
    places: dict[str, list[int]] = {}
    for names in LABELS:
        found: dict[str, list[int]] = {}
        for number, one in enumerate(features):
            for label in _labels(one, names):
                found.setdefault(label, []).append(number)
        places |= {label: numbers for label, numbers in found.items() if label not in places}
    return features, places


def _system(crs: Any) -> str:
    given = crs.get("properties") if isinstance(crs, dict) else None
    name = given.get("name", given.get("code", crs)) if isinstance(given, dict) else crs
    return re.sub(r".*/def/crs/(\w+)/.*/", r"\1:", str(name))


def _labels(feature: dict[str, Any], names: tuple[str, ...]) -> set[str]:
    properties = feature.get("properties")
    pairs = [("id", feature.get("id")), *(properties.items() if isinstance(properties, dict) else ())]
    return {
        # A GIS may write the whole number 7 as 7.0.
        str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
        for key, value in pairs
        if key.lower() in names and isinstance(value, str | int | float)
    }


def _chosen(path: Path, count: int, places: dict[str, list[int]], feature: str | None) -> int:
    if feature is None and count == 1:
        return 0
    found = places.get(feature or "", [])
    if len(found) == 1 and feature:
        return found[0]
    if not places:
        problem = "no feature has a name or an id. Add a field called name to the layer"
    elif not feature:
        problem = f"the file has {count} features. Choose one with feature: {some(places, 10)}"
    elif found:
        problem = f'{len(found)} features are called "{feature}". Give each its own name'
    else:
        problem = f'no feature is called "{feature}". {suggestion(feature, places)}'
    raise InputError.at(path, "", problem)


def _parts(geometry: Any, shape: Shape) -> list[Any]:
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind not in (shape, f"Multi{shape}"):
        raise ValueError(f"its geometry is {kind or 'empty'}. Choose a {shape}")
    return _items(geometry.get("coordinates")) if kind != shape else [geometry.get("coordinates")]


def _vertices(geometry: Any, shape: Shape) -> list[list[float]]:
    if len(parts := _parts(geometry, shape)) > 1:
        raise ValueError(
            f"the Multi{shape} has {len(parts)} parts. Join them, or make each a feature and a source"
        )
    rings = _items(parts[0]) if shape == "Polygon" else parts
    vertices = _line(rings[0])
    if len(rings) > 1:
        raise ValueError("the polygon has a hole, which is not supported. Cut it into polygons without one")
    return vertices


def _line(coordinates: Any) -> list[list[float]]:
    vertices = [_items(vertex)[:2] for vertex in _items(coordinates)]
    for number, vertex in enumerate(vertices, 1):
        if len(vertex) < 2 or not all(type(value) in (int, float) for value in vertex):
            raise ValueError(f"vertex {number} is not a pair of numbers. Check the geometry")
        if not (abs(vertex[0]) <= 360 and abs(vertex[1]) <= 90):
            raise ValueError(f"vertex {number}, {vertex}, is not a longitude and a latitude. {REPROJECT}")
    return [[float(lon), float(lat)] for lon, lat in vertices]


def _items(value: Any) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise ValueError("its coordinates are empty or wrongly nested. Check the geometry")
    return value
