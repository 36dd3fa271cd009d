"""The `recurrence` table of a source."""

import math
from dataclasses import replace
from typing import Annotated, Any, ClassVar

from pydantic import Field

from psha.files.reading import Reading
from psha.files.schema import Magnitude, NotNegative, Schema, by_type, one_of
from psha.job.sources.magnitude_uncertainty import MagnitudeUncertainty
from sources import laws
from sources.binned_law import binned_gutenberg_richter
from sources.recurrence import LN10, GutenbergRichter, Incremental, Recurrence
from sources.sums import Summed

BinWidth = Annotated[float, Field(ge=0.001, le=5)]
LIMITS = {"rate": (0, math.inf), "a": (-30, 30), "b": (0.001, 5), "m_min": (0, 10), "m_max": (0, 10)}
AValue = Annotated[float, Field(ge=LIMITS["a"][0], le=LIMITS["a"][1])]
BY_MOMENT = ("slip_rate_mm_yr", "moment_rate_nm_yr")
# Gigapascals x square kilometres x millimetres, in newton metres.
MOMENT_UNIT = 1e12


class Law(Schema):
    """The keys that all recurrence laws share. Any law can be scaled to rigidity x area x slip rate."""

    # The keys that set the law's rate directly.
    sizes: ClassVar[tuple[str, ...]] = ("rate",)

    type: str
    slip_rate_mm_yr: Annotated[NotNegative, Field(le=500)] | None = None
    moment_rate_nm_yr: NotNegative | None = None
    rigidity_gpa: Annotated[float, Field(ge=1, le=200)] = 30.0
    moment_from_magnitude: Magnitude = 0.0
    magnitude_uncertainty: MagnitudeUncertainty | None = None

    def shaped(self, factor: float) -> Recurrence:
        """The recurrence times `factor`. If a moment rate is to set its rate, it starts from a rate of 1."""
        raise NotImplementedError

    def build(self, scale: float, fault_area_km2: float | None) -> Recurrence:
        if self.sizes or None not in (self.slip_rate_mm_yr, self.moment_rate_nm_yr):
            one_of(
                self,
                *self.sizes,
                *(name for name in BY_MOMENT if fault_area_km2 or getattr(self, name) is not None),
            )
        moment_nm = self.moment_rate_nm_yr
        if self.slip_rate_mm_yr is not None:
            if fault_area_km2 is None:
                raise ValueError("a slip rate needs a fault's area. Give a rate, or moment_rate_nm_yr")
            moment_nm = MOMENT_UNIT * self.rigidity_gpa * fault_area_km2 * self.slip_rate_mm_yr
        if moment_nm is None:
            return self.shaped(scale)
        unit = self.shaped(1)
        if self.moment_from_magnitude > unit.magnitude_range[0]:
            raise ValueError("moment_from_magnitude is above the smallest magnitude. Give that one, or less")
        if not (released_nm := laws.moment_rate_nm(unit, self.moment_from_magnitude)):
            raise ValueError("the rates are all zero, and so release no moment. Give their proportions")
        return self.shaped(scale * moment_nm / released_nm)


class Continuous(Law):
    m_min: Magnitude
    m_max: Magnitude
    rate: NotNegative | None = None
    bin_width: BinWidth | None = None

    def of_shape(self, shape: laws.Shape, factor: float) -> laws.Shaped:
        rate = 1.0 if self.rate is None else self.rate
        return laws.Shaped(factor * rate, shape, self.m_min, self.m_max, self.bin_width)


class Sloped(Continuous):
    b: Annotated[float, Field(gt=0, le=LIMITS["b"][1])] | None = None
    beta: Annotated[float, Field(gt=0, le=12)] | None = None

    @property
    def b_value(self) -> float:
        one_of(self, "b", "beta")
        return self.b or (self.beta or 0) / LN10


class GutenbergRichterTable(Sloped):
    sizes: ClassVar = ("rate", "a")

    a: AValue | None = None

    def shaped(self, factor: float) -> Recurrence:
        shape = self.b_value, self.m_min, self.m_max, self.bin_width
        rate = self.rate if self.a is None else GutenbergRichter.from_a(self.a, *shape).total_rate
        return GutenbergRichter(factor * (1.0 if rate is None else rate), *shape)


class TaperedTable(Sloped):
    sizes: ClassVar = ("rate", "a")

    a: AValue | None = None
    m_corner: Magnitude

    def shaped(self, factor: float) -> Recurrence:
        law = self.of_shape(laws.Tapered(self.b_value, self.m_corner), factor)
        return (
            law
            if self.a is None
            else replace(law, total_rate=factor * 10**self.a * law.mass(*law.magnitude_range))
        )


class CharacteristicTable(Sloped):
    sizes: ClassVar = ("rate", "characteristic_rate")

    characteristic_rate: NotNegative | None = None

    def shaped(self, factor: float) -> Recurrence:
        shape = laws.Characteristic(self.b_value, self.m_max)
        law = self.of_shape(shape, factor)
        if self.characteristic_rate is None:
            return law
        ratio = law.mass(*law.magnitude_range) / law.mass(shape.steps[0], self.m_max)
        return replace(law, total_rate=factor * self.characteristic_rate * ratio)


class NormalTable(Continuous):
    m_char: Magnitude
    sigma: Annotated[float, Field(ge=0.001, le=2)]

    def shaped(self, factor: float) -> Recurrence:
        return self.of_shape(laws.Normal(self.m_char, self.sigma), factor)


class SingleTable(Law):
    magnitude: Magnitude
    rate: NotNegative | None = None

    def shaped(self, factor: float) -> Recurrence:
        return Incremental((self.magnitude,), (factor * (1.0 if self.rate is None else self.rate),))


class IncrementalTable(Law):
    sizes: ClassVar = ()

    rates: Annotated[list[NotNegative], Field(min_length=1, max_length=10_000)]
    magnitudes: list[Magnitude] | None = None
    first_magnitude: Magnitude | None = None
    bin_width: BinWidth | None = None

    def shaped(self, factor: float) -> Recurrence:
        one_of(self, "magnitudes", "first_magnitude")
        one_of(self, "magnitudes", "bin_width")
        magnitudes = self.magnitudes
        if magnitudes is None:
            first, width = self.first_magnitude or 0, self.bin_width or 0
            magnitudes = [round(first + i * width, 9) for i in range(len(self.rates))]
        recurrence = Incremental(tuple(magnitudes), tuple(factor * rate for rate in self.rates))
        if (highest := recurrence.magnitude_range[1]) > LIMITS["m_max"][1]:
            raise ValueError(f"the bins reach magnitude {highest:g}. Check first_magnitude and bin_width")
        return recurrence


class BinsTable(Law):
    """The bin that is centred on M has the rate 10^(a - b M)."""

    sizes: ClassVar = ("a",)

    a: AValue | None = None
    b: Annotated[float, Field(ge=0, le=LIMITS["b"][1])]
    first_magnitude: Magnitude
    last_magnitude: Magnitude
    bin_width: BinWidth
    m_corner: Magnitude | None = None

    def shaped(self, factor: float) -> Recurrence:
        bins = self.first_magnitude, self.last_magnitude, self.bin_width
        return binned_gutenberg_richter(factor * 10 ** (self.a or 0), self.b, *bins, self.m_corner)


TYPES: dict[str, type[Law]] = {
    "gutenberg-richter": GutenbergRichterTable,
    "gutenberg-richter-bins": BinsTable,
    "single": SingleTable,
    "incremental": IncrementalTable,
    "characteristic": CharacteristicTable,
    "truncated-normal": NormalTable,
    "tapered-gutenberg-richter": TaperedTable,
}


def read_recurrence(
    table: Any, key: str, reading: Reading, scale: float = 1.0, fault_area_km2: float | None = None
) -> Recurrence | None:
    if isinstance(table, list) and table and all(isinstance(one, dict) for one in table):
        each = [
            read_recurrence(one, f"{key}.{k}", reading, scale, fault_area_km2)
            for k, one in enumerate(table, 1)
        ]
        return Summed(tuple((1.0, law) for law in each if law)) if all(each) else None
    given = by_type(TYPES, table, key, reading)
    with reading.at(key):
        if given and given.magnitude_uncertainty:
            return given.magnitude_uncertainty.applied(
                given, lambda law: law.build(scale, fault_area_km2), given.moment_from_magnitude
            )
        return given.build(scale, fault_area_km2) if given else None
    return None
