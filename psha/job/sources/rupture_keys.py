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
    raise ValueError(f"{show(value)} is not a name or {{ c = NUMBER }}. {suggestion(str(value), SCALINGS)}")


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
