"""The keys that several types of source have: magnitude scale, rupture size and surfaces."""

import json
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from psha.errors import suggestion
from psha.files.reading import Reading
from psha.job.document import show
from psha.job.layers import with_vertices
from psha.job.schema import DEEPEST_KM, Depth, Dip, Schema, one_of, validate
from sources.recurrence import CONVERSIONS, Converted, Recurrence
from sources.ruptures import Layout
from sources.scaling import SCALINGS, RuptureSize, Scaling
from sources.source import SeismicSource
from sources.surface import Surface

ENTRY_KEYS = ("name", "tectonic_region", "recurrence")
C_LIMITS = (2, 7)
HIGHEST_KM = -10
MOST_POINTS = 5000


class Common(Schema):
    type: str
    magnitude_scale: Literal["Mw", "MN", "mb", "ML", "Ms"] = "Mw"
    magnitude_conversion: Literal["atkinson1993"] | None = None

    def source(
        self, layout: Layout, parts: tuple[Recurrence, ...], key: str, reading: Reading
    ) -> SeismicSource:
        scale: str = self.magnitude_scale
        if self.magnitude_conversion:
            conversion = CONVERSIONS[self.magnitude_conversion]
            if scale != conversion.scale:
                reading.fault(
                    f"{key}.magnitude_conversion",
                    f'"{self.magnitude_conversion}" converts from {conversion.scale}, '
                    f"but the source is in {scale}. "
                    f'Set magnitude_scale = "{conversion.scale}"',
                )
            if (highest := max(part.magnitude_range[1] for part in parts)) > conversion.highest:
                reading.warn(
                    f"{key}: the magnitude conversion holds up to {scale} {conversion.highest:g}, "
                    f"and is extrapolated to {highest:g}"
                )
            parts, scale = tuple(Converted(part, conversion) for part in parts), "Mw"
        if scale != "Mw" and getattr(layout, "rupture_size", None):
            reading.warn(f"{key}: the scaling is for moment magnitude, and is given {scale}")
        return SeismicSource(layout, parts, scale)


def _scaling(value: Any) -> Scaling:
    if isinstance(value, str) and value in SCALINGS:
        return SCALINGS[value]
    if isinstance(value, dict) and list(value) == ["c"] and type(value["c"]) in (int, float):
        if not C_LIMITS[0] <= value["c"] <= C_LIMITS[1]:
            raise ValueError(f"c = {value['c']} is out of range. In log10 A = M - c it is about 4")
        return Scaling.for_all(-value["c"], 1)
    raise ValueError(f"{show(value)} is not a name or {{ c = NUMBER }}. {suggestion(str(value), SCALINGS)}")


class Sized(Common):
    scaling: Annotated[Scaling, PlainValidator(_scaling)] = SCALINGS["wc1994"]
    aspect_ratio: Annotated[float, Field(ge=0.01, le=100)] = 1.5
    area_sigma: Annotated[float, Field(ge=0, le=1)] = 0.0
    area_truncation: Annotated[float, Field(gt=0, le=4)] = 2.0

    @property
    def rupture_size(self) -> RuptureSize:
        return RuptureSize(self.scaling, self.aspect_ratio, self.area_sigma, self.area_truncation)

    def note_unused(self, others: tuple[str, ...], key: str, why: str, reading: Reading) -> None:
        """Not a fault, since the kind of rupture may be one branch of several."""
        sizing = (name for name in Sized.model_fields if name not in Common.model_fields)
        if given := [name for name in (*sizing, *others) if name in self.model_fields_set]:
            reading.warn(f"{key}: with {why}, these have no effect: {', '.join(given)}")


def _place(point: list[float]) -> list[float]:
    if abs(point[0]) > 360 or abs(point[1]) > 90:
        raise ValueError(f"{show(point)} is not on the Earth. Write lon first, then lat")
    if not all(HIGHEST_KM <= depth <= DEEPEST_KM for depth in point[2:]):
        raise ValueError(f"the depth of {show(point)} is out of range. Give it in km, up to {DEEPEST_KM}")
    return point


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
    upper_depth_km: Depth = 0.0
    lower_depth_km: Depth | None = None
    edges: Lines | None = None
    profiles: Lines | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        one_of(self, "trace", "edges", "profiles")
        if self.trace is None and (others := self.model_fields_set - {"edges", "profiles"}):
            raise ValueError(f"{', '.join(sorted(others))} can only go with a trace. Remove that")
        if self.trace and (self.dip is None or self.lower_depth_km is None):
            raise ValueError("a trace needs a dip and a lower_depth_km. Add them")
        return self

    def build(self) -> Surface:
        if self.trace:
            depths_km = self.upper_depth_km, self.lower_depth_km or 0
            return Surface.from_trace(self.trace, self.dip or 0, *depths_km, self.trace_at == "surface")
        return Surface.from_edges(self.edges) if self.edges else Surface.from_profiles(self.profiles or [])


def read_surfaces(value: Any, key: str, reading: Reading) -> tuple[Surface, ...] | None:
    """From one table, or a list of them."""
    if value is None:
        reading.fault(key, "this table is missing. Give a trace with its dip and depths, or edges")
        return None
    several = isinstance(value, list) and bool(value)
    surfaces = []
    for number, table in enumerate(value if several else [value], 1):
        place = f"{key}.{number}" if several else key
        with reading.at(place):
            traced = with_vertices(table, "trace", "LineString", place, reading)
            if given := validate(SurfaceTable, traced, place, reading):
                surfaces.append(reading.once(("surface", json.dumps(given.model_dump())), given.build))
    return tuple(surfaces) if len(surfaces) == (len(value) if several else 1) else None
