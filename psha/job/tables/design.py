"""The `[design]` table: the constants of the design codes, and the spectra that only the user can supply."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from gmpe.imt import Floats
from psha.files.reading import Reading
from psha.files.schema import (
    Listed,
    Magnitude,
    Pair,
    Rake,
    Schema,
    Vs30,
    or_table,
    rising,
    validate,
    within,
)

Code = Literal["asce7-22", "asce41", "rg1.208", "asce43", "ec8-2004", "ec8-2024"]
Period = Annotated[float, within(0, 100)]
Chance = Annotated[float, Field(gt=0, lt=1)]
Share = Annotated[float, within(0, 1)]
Factor = Annotated[float, Field(gt=0, le=10)]
Corner = Annotated[float, Field(gt=0, le=20)]
Acceleration = Annotated[float, Field(gt=0, le=20)]
Span = Annotated[Pair[Corner], AfterValidator(rising)]
Edition = Literal["asce7-22", "asce7-16"]
RatioModel = Literal["gulerce2011", "stochastic"]
# Tables print rounded frequencies, so a period this close to the end of one is within it.
END_TOLERANCE = 1e-3


class ByPeriod(Schema):
    """Values against period or frequency, listed here or in a file. Period 0 is PGA."""

    periods_s: Annotated[list[Period], Field(min_length=1, max_length=1000)] | None = None
    frequencies_hz: (
        Annotated[list[Annotated[float, within(0.01, 1000)]], Field(min_length=1, max_length=1000)] | None
    ) = None
    values: list[Acceleration] | None = None
    file: str | None = None

    @model_validator(mode="after")
    def _matched(self) -> Self:
        given = [one for one in (self.periods_s, self.frequencies_hz, self.file) if one is not None]
        if len(given) != 1 or (self.file is None) == (self.values is None):
            raise ValueError("give values with either periods_s or frequencies_hz, or else a file alone")
        if self.values is not None and not len(self.values) == len(given[0]) == len(set(given[0])):
            raise ValueError("the lists do not match. Give each period or frequency once, with one value")
        return self

    @property
    def points(self) -> tuple[Floats, Floats]:
        """The periods in rising order, and their values."""
        periods_s = np.array(
            self.periods_s or [1 / hertz for hertz in self.frequencies_hz or ()], dtype=float
        )
        order = np.argsort(periods_s)
        return periods_s[order], np.array(self.values, dtype=float)[order]

    def at(self, periods_s: Floats) -> Floats:
        """The values at other periods: straight on log axes between the points, and NaN outside them.

        If period 0 is not listed, PGA takes the value of a period of 0.01 s or less.
        """
        own, values = self.points
        # PGA has no place on a log axis, and stands here at a period that is too short to amplify it.
        x, wanted = (np.log(np.maximum(one, 1e-3)) for one in (own, periods_s))
        shortest = 0.0 if own[0] <= 0.01 else own[0] * (1 - END_TOLERANCE)
        is_inside = (periods_s >= shortest) & (periods_s <= own[-1] * (1 + END_TOLERANCE))
        return np.where(is_inside, np.exp(np.interp(wanted, x, np.log(values))), np.nan)


class CommonKeys(Schema):
    code: Code | None = None
    periods_s: Annotated[Listed[Period], Field(min_length=1, max_length=1000)] | None = None
    component: Literal["geometric mean", "RotD50", "RotD100"] | None = None
    vs30: Vs30 | None = None
    dampings: Annotated[Listed[Annotated[float, within(0.005, 0.3)]], Field(max_length=20)] = Field(
        default_factory=list
    )
    v_over_h: Annotated[RatioModel, or_table(RatioModel, ByPeriod)] | None = None
    # The earthquake for V/H and for damping factors, in place of the disaggregation's mean one.
    magnitude: Magnitude | None = None
    distance_km: Annotated[float, within(0, 2000)] | None = None
    rake: Rake = 0.0
    rock_pga_g: Acceleration | None = None

    @model_validator(mode="after")
    def _whole_earthquake(self) -> Self:
        if (self.magnitude is None) != (self.distance_km is None):
            raise ValueError("an earthquake needs both magnitude and distance_km. Give both, or neither")
        return self


class Asce7Keys(Schema):
    site_class: Literal["A", "B", "BC", "C", "CD", "D", "DE", "E", "default"] | None = None
    fragility_beta: Annotated[float, within(0.1, 1.5)] = 0.6
    collapse_probability: Chance = 0.01
    collapse_probability_at_mce: Chance = 0.1
    uniform_hazard_poe: Chance = 0.02
    exposure_years: Annotated[float, within(1, 10_000)] = 50.0
    direction_factors: Annotated[Edition, or_table(Edition, ByPeriod)] = "asce7-22"
    scenarios: Literal["all", "disaggregation", "stated"] = "all"
    least_source_share: Share = 0.1
    percentile_84_g: ByPeriod | None = None
    lower_limit_g: ByPeriod | None = None
    lower_limit_pga_g: Acceleration | None = None
    mapped_mcer_g: ByPeriod | None = None
    mapped_share: Share = 0.8
    design_share: Factor = 2 / 3
    peak_share: Factor = 0.9
    tl_s: Corner | None = None


class Asce41Keys(Schema):
    bse_1e_poe: Chance = 0.2
    bse_2e_poe: Chance = 0.05


class NuclearKeys(Schema):
    performance_goal: Annotated[float, within(1e-8, 1e-2)] | None = None
    design_factor_coefficient: Factor = 0.6
    design_factor_exponent: Factor = 0.8
    least_design_factor: Factor = 1.0
    least_share_of_rarer: Share = 0.45


class Asce43Keys(Schema):
    design_category: Annotated[int, within(2, 5)] = 5
    edition: Literal[2005, 2019] = 2019


class EurocodeKeys(Schema):
    return_period: Annotated[float, within(1, 1e7)] = 475.0
    ground_type: Literal["A", "B", "C", "D", "E", "F"] | None = None
    reference_vs30: Vs30 = 800.0
    plateau_ratio: Annotated[float, within(1, 10)] = 2.5
    td_s: Corner | None = None


class Eurocode2004Keys(Schema):
    spectrum_type: Literal[1, 2] = 1
    importance_factor: Factor = 1.0
    soil_factor: Factor | None = None
    tb_s: Corner | None = None
    tc_s: Corner | None = None
    least_eta: Share = 0.55
    vertical_ratio: Factor | None = None
    vertical_plateau_ratio: Annotated[float, within(1, 10)] = 3.0
    vertical_corners_s: Annotated[list[Corner], Field(min_length=3, max_length=3)] = Field(
        default_factory=lambda: [0.05, 0.15, 1.0]
    )

    @model_validator(mode="after")
    def _rising_corners(self) -> Self:
        if not all(low < high for low, high in pairwise(self.vertical_corners_s)):
            raise ValueError("vertical_corners_s must rise. List TB, TC and TD in that order")
        return self


class Eurocode2024Keys(Schema):
    plateau_band: Annotated[Pair[Factor], AfterValidator(rising)] = Field(default_factory=lambda: [0.5, 1.5])
    topography_factor: Factor = 1.0
    f_alpha: Factor | None = None
    f_beta: Factor | None = None
    ta_s: Corner = 0.02
    tc_over_tb: Annotated[float, within(1, 20)] = 4.0
    tb_limits_s: Span = Field(default_factory=lambda: [0.05, 0.1])


class DesignKeys(
    Eurocode2024Keys,
    Eurocode2004Keys,
    EurocodeKeys,
    Asce43Keys,
    NuclearKeys,
    Asce41Keys,
    Asce7Keys,
    CommonKeys,
):
    """The keys of all the codes, so that one job can serve several."""


def read_design(table: Any, reading: Reading) -> DesignKeys | None:
    """The keys, with the values of any file that they name."""
    if (keys := validate(DesignKeys, table, "design", reading)) is None:
        return None
    from_files = {}
    for name, value in keys:
        if isinstance(value, ByPeriod) and value.file:
            with reading.at(f"design.{name}.file"):
                from_files[name] = _read_file(value.file, reading)
    return keys.model_copy(update=from_files)


def _read_file(name: str, reading: Reading) -> ByPeriod:
    from psha.files.table import read_table  # most jobs have no use for it

    synonyms = {
        "period_s": ("period", "t"),
        "frequency_hz": ("frequency", "freq"),
        "value": ("values", "ratio", "v_over_h", "vh", "factor", "sa", "sa_g", "value_g", "mcer", "mcer_g"),
    }
    table = read_table(reading, reading.path(name), [["period_s", "frequency_hz"], "value"], (), synonyms)
    values = table.numbers("value", 1e-9, 20).tolist()
    column = "period_s" if "period_s" in table.columns else "frequency_hz"
    places = table.numbers(column, *((0, 100) if column == "period_s" else (0.01, 1000))).tolist()
    table.refuse_where(
        column, [places.index(one) < k for k, one in enumerate(places)], "this is listed twice"
    )
    if column == "period_s":
        return ByPeriod(periods_s=places, values=values)
    return ByPeriod(frequencies_hz=places, values=values)
