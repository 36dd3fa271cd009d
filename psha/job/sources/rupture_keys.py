"""The keys that several types of source have: magnitude scale and rupture size."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from psha.errors import suggestion
from psha.files.document import show
from psha.files.reading import Reading
from psha.files.schema import Magnitude, Schema, or_table
from sources.recurrence import CONVERSIONS, Converted, Recurrence
from sources.ruptures import RuptureSet
from sources.scaling import SCALINGS, RuptureSize, Scaling
from sources.source import SeismicSource

ENTRY_KEYS = ("name", "tectonic_region", "recurrence")
C_LIMITS = (2, 7)
STEEPEST = 2.0
# These are wide enough for a law that breaks the whole of a subduction zone at every magnitude.
LOG_SIZES_AT_M7 = {"area": (0, 5.7), "length": (0, 3.3)}
# Each relation takes the magnitudes to be on its own scale, as in OpenQuake.
ANY_SCALE = "as-relations"


class Common(Schema):
    type: str
    magnitude_scale: Literal["Mw", "MN", "mb", "ML", "Ms", "as-relations"] = "Mw"
    magnitude_conversion: Literal["atkinson1993"] | None = None

    def source(
        self, rupture_set: RuptureSet, parts: tuple[Recurrence, ...], key: str, reading: Reading
    ) -> SeismicSource:
        scale: str = self.magnitude_scale
        if self.magnitude_conversion:
            conversion = CONVERSIONS[self.magnitude_conversion]
            if scale != conversion.scale:
                reading.refuse(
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
        if scale not in ("Mw", ANY_SCALE) and getattr(rupture_set, "rupture_size", None):
            reading.warn(f"{key}: the scaling is for moment magnitude, and is given {scale}")
        return SeismicSource(rupture_set, parts, scale)


def _scaling(value: Any) -> Scaling:
    if isinstance(value, str) and value in SCALINGS:
        return SCALINGS[value]
    if isinstance(value, dict) and list(value) == ["c"] and type(value["c"]) in (int, float):
        if not C_LIMITS[0] <= value["c"] <= C_LIMITS[1]:
            raise ValueError(f"c = {value['c']} is out of range. In log10 A = M - c it is about 4")
        return Scaling.for_all(-value["c"], 1)
    match value:
        case {"a": a, "b": b, **rest} if rest in ({}, {"of": "area"}, {"of": "length"}):
            return _log_linear(a, b, str(rest.get("of", "area")))
        case dict():
            raise ValueError(
                f"{show(value)} is not a law. Write {{ c = 4 }} for log10 A = M - c, {{ a = -4, b = 1 }} for "
                'log10 A = a + b M, or { of = "length", a = -3.22, b = 0.69 }'
            )
    raise ValueError(f"{show(value)} is not a name or a law. {suggestion(str(value), SCALINGS)}")


def _log_linear(a: Any, b: Any, of: str) -> Scaling:
    if not all(type(one) in (int, float) for one in (a, b)) or not 0 < b <= STEEPEST:
        raise ValueError(
            f"a = {show(a)} and b = {show(b)} make no law. Give two numbers, with b above 0 and at most "
            f"{STEEPEST:g}"
        )
    low, high = LOG_SIZES_AT_M7[of]
    if not low <= a + 7 * b <= high:
        raise ValueError(
            f"this gives M 7 a log10 {of} of {a + 7 * b:.3g}, outside {low:g} to {high:g}. Give a and b of "
            f"log10 {of} = a + b M, in kilometres, and not those of magnitude on {of}"
        )
    return Scaling.for_all(a, b, of_length=of == "length")


Ratio = Annotated[float, Field(ge=0.01, le=100)]


class RatioByMagnitude(Schema):
    """Values that are linear between these magnitudes, and level beyond them."""

    magnitudes: Annotated[list[Magnitude], Field(min_length=1, max_length=100)]
    values: list[Ratio]

    @model_validator(mode="after")
    def _matched(self) -> Self:
        if len(self.values) != len(self.magnitudes) or any(a >= b for a, b in pairwise(self.magnitudes)):
            raise ValueError("these make no ratio. Give rising magnitudes, and one value for each")
        return self


class Sized(Common):
    scaling: Annotated[Scaling, PlainValidator(_scaling)] = SCALINGS["wc1994"]
    aspect_ratio: Annotated[Ratio, or_table(Ratio, RatioByMagnitude)] = 1.5
    area_sigma: Annotated[float, Field(ge=0, le=1)] = 0.0
    area_truncation: Annotated[float, Field(gt=0, le=4)] = 2.0

    @property
    def rupture_size(self) -> RuptureSize:
        ratio: Any = self.aspect_ratio
        if not isinstance(ratio, RatioByMagnitude):
            return RuptureSize(self.scaling, ratio, self.area_sigma, self.area_truncation)
        pairs = tuple(zip(ratio.magnitudes, ratio.values, strict=True))
        return RuptureSize(self.scaling, 1.0, self.area_sigma, self.area_truncation, pairs)

    def note_unused(self, others: tuple[str, ...], key: str, why: str, reading: Reading) -> None:
        """Warn of keys that have no effect. It is not an error, since another branch may use them."""
        sizing = (name for name in Sized.model_fields if name not in Common.model_fields)
        if given := [name for name in (*sizing, *others) if name in self.model_fields_set]:
            reading.warn(f"{key}: with {why}, these have no effect: {', '.join(given)}")
