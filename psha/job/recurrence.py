"""The `recurrence` table of a source."""

import math
from typing import Annotated, Literal

from pydantic import Field

from psha.job.schema import Magnitude, NotNegative, Schema, one_of
from sources.recurrence import LN10, GutenbergRichter, Incremental, Recurrence

BinWidth = Annotated[float, Field(ge=0.001, le=5)]
LIMITS = {"rate": (0, math.inf), "a": (-30, 30), "b": (0.001, 5), "m_min": (0, 10), "m_max": (0, 10)}


class GutenbergRichterTable(Schema):
    type: Literal["gutenberg-richter"]
    m_min: Magnitude
    m_max: Magnitude
    rate: NotNegative | None = None
    a: Annotated[float, Field(ge=LIMITS["a"][0], le=LIMITS["a"][1])] | None = None
    b: Annotated[float, Field(gt=0, le=LIMITS["b"][1])] | None = None
    beta: Annotated[float, Field(gt=0, le=12)] | None = None
    bin_width: BinWidth | None = None

    def build(self, scale: float) -> Recurrence:
        one_of(self, "rate", "a")
        one_of(self, "b", "beta")
        shape = self.b or (self.beta or 0) / LN10, self.m_min, self.m_max, self.bin_width
        rate = self.rate if self.a is None else GutenbergRichter.from_a(self.a, *shape).total_rate
        return GutenbergRichter(scale * (rate or 0), *shape)


class SingleTable(Schema):
    type: Literal["single"]
    magnitude: Magnitude
    rate: NotNegative

    def build(self, scale: float) -> Recurrence:
        return Incremental((self.magnitude,), (scale * self.rate,))


class IncrementalTable(Schema):
    type: Literal["incremental"]
    rates: Annotated[list[NotNegative], Field(min_length=1)]
    magnitudes: list[Magnitude] | None = None
    first_magnitude: Magnitude | None = None
    bin_width: BinWidth | None = None

    def build(self, scale: float) -> Recurrence:
        one_of(self, "magnitudes", "first_magnitude")
        one_of(self, "magnitudes", "bin_width")
        magnitudes = self.magnitudes
        if magnitudes is None:
            first, width = self.first_magnitude or 0, self.bin_width or 0
            magnitudes = [round(first + i * width, 9) for i in range(len(self.rates))]
        recurrence = Incremental(tuple(magnitudes), tuple(scale * rate for rate in self.rates))
        if (highest := recurrence.magnitude_range[1]) > LIMITS["m_max"][1]:
            raise ValueError(f"the bins reach magnitude {highest:g}. Check first_magnitude and bin_width")
        return recurrence


RecurrenceTable = GutenbergRichterTable | SingleTable | IncrementalTable
TYPES: dict[str, type[RecurrenceTable]] = {
    "gutenberg-richter": GutenbergRichterTable,
    "single": SingleTable,
    "incremental": IncrementalTable,
}
