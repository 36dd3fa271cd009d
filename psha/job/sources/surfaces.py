"""The `surface` of a fault or of a listed rupture."""

import json
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from psha.files.document import show
from psha.files.layers import Feature
from psha.files.reading import Reading
from psha.files.schema import DEEPEST_KM, Depth, Dip, Schema, one_of, validate
from psha.job.keys.features import FromLayer, side_field
from sources import compass
from sources.gridded import GriddedSurface
from sources.surface import Surface, right_of

HIGHEST_KM = -10
MOST_POINTS = 5000
# The sides of a trace, as seen by someone who walks along it.
HANDS = ("right", "left")
# A stated side within this many degrees of the strike hardly tells the two sides apart.
ALONG_STRIKE = 15.0
# What layers write for a value that is not known, and in place of the side of a vertical fault.
MISSING = ("", "none", "null", "na", "n/a", "nan", "unknown", "unspecified", "-", "?")
NO_SIDE = (*MISSING, "v", "vertical")


def _place(point: list[float]) -> list[float]:
    if abs(point[0]) > 360 or abs(point[1]) > 90:
        raise ValueError(f"{show(point)} is not on the Earth. Write lon first, then lat")
    if not all(HIGHEST_KM <= depth <= DEEPEST_KM for depth in point[2:]):
        raise ValueError(f"the depth of {show(point)} is out of range. Give it in km, up to {DEEPEST_KM}")
    return point


def _side(value: Any) -> float | str:
    """The side to which a fault dips, as an azimuth in degrees or as "right" or "left"."""
    if isinstance(value, str) and value.lower() in HANDS:
        return value.lower()
    azimuth = compass.azimuth_of(value) if isinstance(value, str) else value
    if type(azimuth) not in (int, float) or not 0 <= (azimuth or 0) <= 360:
        raise ValueError(
            f'{show(value)} is not a side. Give a point of the compass such as "SW", an azimuth of 0 to 360 '
            'degrees, "right" or "left"'
        )
    return float(azimuth or 0)


MapPoint = Annotated[list[float], Field(min_length=2, max_length=2), AfterValidator(_place)]
DeepPoint = Annotated[list[float], Field(min_length=3, max_length=3), AfterValidator(_place)]
Lines = Annotated[
    list[Annotated[list[DeepPoint], Field(min_length=2, max_length=MOST_POINTS)]],
    Field(min_length=2, max_length=500),
]


class SurfaceTable(Schema):
    trace: Annotated[list[MapPoint], Field(min_length=2, max_length=MOST_POINTS)] | None = None
    trace_at: Literal["top", "surface"] = "top"
    dip: Dip | None = None
    dip_direction: Annotated[float | str, PlainValidator(_side)] | None = None
    upper_depth_km: Depth = 0.0
    lower_depth_km: Depth | None = None
    edges: Lines | None = None
    profiles: Lines | None = None
    points: Annotated[list[DeepPoint], Field(min_length=1, max_length=1_000_000)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        one_of(self, "trace", "edges", "profiles", "points")
        if self.trace is None and (others := self.model_fields_set - {"edges", "profiles", "points"}):
            raise ValueError(f"{', '.join(sorted(others))} can only go with a trace. Remove that")
        if self.trace and (self.dip is None or self.lower_depth_km is None):
            raise ValueError("a trace needs a dip and a lower_depth_km. Add them")
        return self

    def build(self) -> Surface:
        if self.trace:
            depths_km = self.upper_depth_km, self.lower_depth_km or 0
            return Surface.from_trace(self.trace, self.dip or 0, *depths_km, self.trace_at == "surface")
        if self.points:
            return GriddedSurface.from_points(self.points)
        return Surface.from_edges(self.edges) if self.edges else Surface.from_profiles(self.profiles or [])


def read_surfaces(value: Any, key: str, reading: Reading) -> tuple[Surface, ...] | None:
    """The surfaces of one table or a list of tables, or None if any has an error."""
    if value is None:
        reading.refuse(key, "this table is missing. Give a trace with its dip and depths, or edges")
        return None
    several = isinstance(value, list) and bool(value)
    surfaces = []
    for number, table in enumerate(value if several else [value], 1):
        place = f"{key}.{number}" if several else key
        with reading.at(place):
            if given := _checked(table, place, reading):
                surfaces.append(reading.once(("surface", json.dumps(dict(given))), given.build))
    if len(surfaces) > 1 and any(isinstance(one, GriddedSurface) for one in surfaces):
        reading.refuse(key, "points cannot go with other surfaces. Put all the points in one list")
        return None
    return tuple(surfaces) if len(surfaces) == (len(value) if several else 1) else None


def _checked(table: Any, key: str, reading: Reading) -> SurfaceTable | None:
    """The checked table, with any trace read from its layer and ordered so that the fault dips right."""
    feature = None
    if isinstance(table, dict) and isinstance(table.get("trace"), dict):
        layer = FromLayer(table["trace"], f"{key}.trace", reading)
        table, feature = table | {"trace": layer.trace()}, layer.feature
    given = validate(SurfaceTable, table, key, reading)
    if not (given and given.trace) or given.dip == 90:
        return given
    right, side = right_of(given.trace), given.dip_direction
    if feature and side not in HANDS:
        side = _with_side_of_layer(side, feature, right, key, reading)
    if isinstance(side, float) and abs(_angle(side, right) - 90) < ALONG_STRIKE:
        reading.warn(
            f"{key}: the stated side, {compass.point_of(side)}, is nearly along the strike, and the fault is "
            f"taken to dip {compass.point_of(right + 180 * _is_left(side, right))}. Check its dip_direction"
        )
    return given.model_copy(update={"trace": given.trace[::-1]}) if _is_left(side, right) else given


def _with_side_of_layer(
    side: float | str | None, feature: Feature, right: float, key: str, reading: Reading
) -> float | str | None:
    """The dip direction from the job, or else from the feature. `right` is the azimuth right of the trace."""
    field = side_field([feature])
    if field is None or (text := feature.label(field)).lower() in NO_SIDE:
        return side
    said = f'{key}: {feature.path.name} has {field} = "{text}"'
    try:
        stated = _side(float(text) if text.replace(".", "", 1).isdigit() else text)
    except ValueError:
        if side is None:
            reading.warn(
                f"{said}, which is not understood, so the fault dips to the right of its trace: "
                f"{compass.point_of(right)}. Set dip_direction"
            )
        return side
    if side is None and _is_left(stated, right):
        reading.warn(
            f"{said}, but the trace is drawn as if the fault dipped {compass.point_of(right)}. It is made to "
            f"dip {compass.point_of(right + 180)}, as the field says. Set dip_direction to confirm or "
            "change that"
        )
    elif side is not None and _is_left(side, right) != _is_left(stated, right):
        reading.warn(f"{said}, and dip_direction gives the other side, which is used")
    return stated if side is None else side


def _is_left(side: float | str | None, right: float) -> bool:
    return _angle(side, right) > 90 if isinstance(side, float) else side == "left"


def _angle(azimuth: float, other: float) -> float:
    return abs((azimuth - other + 180) % 360 - 180)
