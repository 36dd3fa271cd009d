"""The `[hazard]` table."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    field_validator,
    model_validator,
)

from gmpe.cav import CavFilter
from gmpe.imt import PGA, Imt
from psha.files.document import Document, is_branch_set
from psha.files.reading import Reading
from psha.files.schema import (
    Damping,
    Listed,
    Magnitude,
    Measure,
    NotNegative,
    OrNone,
    Positive,
    Schema,
    Seed,
    or_table,
    validate,
    within,
)
from psha.job.sites.entries import Ground
from psha.model.logic_tree.quantiles import Method
from psha.model.request import Disaggregation, Request, Scenario, return_periods_of, return_periods_of_rates

DEFAULT_RETURN_PERIODS = (475.0, 2475.0)
HIGHEST_LIKELY_G = 50.0
EVERY_MEASURE = "every measure"
# Curves by source multiply the size of a result, so by default only jobs of this many sites keep them.
FEW_SITES = 25
# A larger job is a map, of which by default one site in 13 is audited. A prime picks out no column of a grid.
MOST_AUDITED, MAP_AUDIT_STEP = 500, 13
# With more paths than this, quantiles come from a sample, since every level needs all the paths sorted.
MOST_ENUMERATED = 60_000

SOME_MEASURES = Field(min_length=1, max_length=1000)
Levels = Annotated[Listed[Positive], Field(min_length=1, max_length=10_000)]


Limit = OrNone[Annotated[float, Field(gt=0, le=25_000)]]
OTHER_REGIONS = "default"
# The values of the sites that give none of their own.
REFERENCE_KEYS = {f"reference_{name}": name for name in Ground.model_fields}


class LimitByMagnitude(Schema):
    """A distance limit that is linear between these magnitudes, and level beyond them."""

    magnitudes: Annotated[list[Annotated[float, Field(ge=0, le=11)]], Field(min_length=2, max_length=100)]
    distances_km: list[Annotated[float, Field(ge=0, le=25_000)]]

    @model_validator(mode="after")
    def _matched(self) -> Self:
        if len(self.distances_km) != len(self.magnitudes) or any(np.diff(self.magnitudes) <= 0):
            raise ValueError("these make no limit. Give rising magnitudes, and one of distances_km for each")
        if not any(self.distances_km):
            raise ValueError("every distance is 0, so no earthquake would count. Raise some")
        return self


def _by_region(limit: Any) -> Any:
    is_table = isinstance(limit, dict) and not is_branch_set(limit)
    return limit if is_table and not limit.keys() & LimitByMagnitude.model_fields else {OTHER_REGIONS: limit}


# Holds a `LimitByMagnitude` where the job gives a table.
AnyLimit = Annotated[Limit, or_table(Limit, LimitByMagnitude)]


class CavKeys(Schema):
    """The CAV filter. It leaves earthquakes of `max_magnitude` or more as they are."""

    correlation: Literal["east", "west"]
    threshold_g_s: Annotated[float, Field(gt=0, le=2)] = 0.16
    max_magnitude: OrNone[Magnitude] = 5.5

    @property
    def filter(self) -> CavFilter:
        largest = math.inf if self.max_magnitude is None else self.max_magnitude
        return CavFilter(self.correlation, self.threshold_g_s, largest)


class Branchable(Schema):
    cav: OrNone[CavKeys] = None
    truncation: OrNone[NotNegative] = None
    truncation_sides: Literal["both", "upper"] = "both"
    max_distance_km: Annotated[dict[str, AnyLimit], BeforeValidator(_by_region)] = Field(default_factory=dict)
    min_magnitude: Annotated[dict[str, OrNone[Magnitude]], BeforeValidator(_by_region)] = Field(
        default_factory=dict
    )


def _each_once(imts: list[Imt]) -> list[Imt]:
    for imt, count in Counter(imts).items():
        if count > 1:
            raise ValueError(f"{imt} is listed {count} times. List it once")
    return imts


class Measures(Schema):
    """The part that relations are checked against, apart so that a fault elsewhere does not hide theirs."""

    imts: Annotated[Listed[Measure], SOME_MEASURES]
    damping: Damping = 0.05
    component: Literal["horizontal", "vertical"] = "horizontal"
    # The pgv_per_cm_s of every table that has none of its own.
    table_pgv_per_cm_s: Positive | None = None

    @field_validator("imts")
    @classmethod
    def _distinct(cls, imts: list[Imt]) -> list[Imt]:
        return _each_once(imts)


class Spectrum(Schema):
    """Two other ways to list the measures, in place of `imts`. Period 0 is PGA."""

    periods_s: Annotated[Listed[Annotated[float, within(0, 1000)]], SOME_MEASURES] | None = None
    frequencies_hz: Annotated[Listed[Annotated[float, within(0.001, 1000)]], SOME_MEASURES] | None = None


def _by_measure(levels: Any) -> Any:
    return levels if isinstance(levels, dict) and not is_branch_set(levels) else {EVERY_MEASURE: levels}


class Outputs(Schema):
    return_periods: Annotated[Listed[Positive], Field(max_length=1000)] | None = None
    poes: Annotated[Listed[float], Field(max_length=1000)] | None = None
    annual_rates: Annotated[Listed[Positive], Field(max_length=1000)] | None = None
    investigation_time: Positive | None = None
    levels: Annotated[dict[str, Levels], BeforeValidator(_by_measure)] = Field(default_factory=dict)
    quantiles: Listed[Annotated[float, Field(ge=0, le=1)]] = Field(default_factory=list, max_length=1000)
    quantile_method: Method = "step"
    samples: Annotated[int, Field(ge=100, le=1_000_000)] = 20_000
    seed: Seed = 0
    by_source: bool | None = None
    by_path: bool = False
    accuracy: Annotated[float, Field(ge=0.5, le=10)] = 1.0
    audit: bool | None = None


KEYS = (
    *(key for schema in (Measures, Spectrum, Outputs, Branchable) for key in schema.model_fields),
    *REFERENCE_KEYS,
)
MEASURE_KEYS = ("imts", *Spectrum.model_fields)


def read_measures(table: Document, reading: Reading) -> Measures | None:
    """The measures, whether they are listed by name, by period or by frequency."""
    given = [key for key in MEASURE_KEYS if key in table]
    if len(given) > 1:
        reading.refuse(f"hazard.{given[1]}", f"{given[0]} and {given[1]} are both given. Keep one of them")
    elif given and given != ["imts"]:
        if (spectrum := validate(Spectrum, table, "hazard", reading, also=KEYS)) is None:
            return None
        imts = [
            *map(Imt.of_period, spectrum.periods_s or ()),
            *map(Imt.of_frequency, spectrum.frequencies_hz or ()),
        ]
        with reading.at(f"hazard.{given[0]}"):
            _each_once(imts)
        table = table | {"imts": [str(imt) for imt in dict.fromkeys(imts)]}
    measures = validate(Measures, table, "hazard", reading, also=KEYS) if len(given) < 2 else None
    if measures and PGA not in measures.imts and isinstance(table.get("cav"), dict):
        reading.note("PGA is added to the measures, since hazard.cav needs it of every relation")
        return measures.model_copy(update={"imts": [*measures.imts, PGA]})
    return measures


def read_outputs(table: Document, measures: Measures | None, reading: Reading) -> Outputs | None:
    """What is asked for, with any probabilities turned into return periods, and its levels by measure."""
    given = validate(Outputs, table, "hazard", reading, also=KEYS)
    if given is None:
        return None
    periods = given.return_periods or []
    with reading.at("hazard.annual_rates"):
        if given.annual_rates:
            if given.poes or given.return_periods:
                other = "poes" if given.poes else "return_periods"
                raise ValueError(f"annual_rates and {other} are both given. Keep one of them")
            periods = return_periods_of_rates(given.annual_rates)
            if (highest := max(given.annual_rates)) > 1:
                reading.warn(
                    f"hazard.annual_rates: {highest:g} is over one a year. For years use return_periods"
                )
    with reading.at("hazard.poes"):
        if given.poes and given.return_periods:
            raise ValueError("poes and return_periods are both given. Keep one of them")
        if given.poes:
            periods = return_periods_of(given.poes, given.investigation_time or 1.0)
            if given.investigation_time is None:
                reading.note("hazard.poes are annual probabilities, since there is no investigation_time")
    if periods and min(periods) < 1 and given.return_periods:
        reading.warn(f"hazard.return_periods: {min(periods):g} is under a year. For a probability use poes")
    if measures is None:
        return None
    periods = list(dict.fromkeys(periods if periods or given.levels else DEFAULT_RETURN_PERIODS))
    return given.model_copy(
        update={"return_periods": periods, "levels": _levels(given.levels, measures.imts, reading)}
    )


def request_of(
    measures: Measures,
    given: Outputs,
    site_count: int,
    path_count: int,
    disaggregation: Disaggregation | None,
    scenarios: Mapping[str, Scenario],
) -> Request:
    """The request, with the defaults that depend on the size of the job."""
    is_sampled = bool(given.quantiles) and path_count > max(MOST_ENUMERATED, given.samples)
    audit_step = 1 if given.audit or site_count <= MOST_AUDITED else MAP_AUDIT_STEP
    return Request(
        imts=tuple(measures.imts),
        damping=measures.damping,
        component=measures.component,
        levels={imt: tuple(given.levels[str(imt)]) for imt in measures.imts if str(imt) in given.levels},
        return_periods=tuple(given.return_periods or ()),
        investigation_time=given.investigation_time or 1.0,
        quantiles=tuple(dict.fromkeys(given.quantiles)),
        quantile_method=given.quantile_method,
        samples=given.samples if is_sampled else 0,
        seed=given.seed,
        by_source=site_count <= FEW_SITES if given.by_source is None else given.by_source,
        by_path=given.by_path,
        accuracy=given.accuracy,
        audit_step=audit_step if given.return_periods and given.audit is not False else 0,
        disaggregation=disaggregation,
        scenarios=scenarios,
    )


def _levels(given: dict[str, list[float]], imts: list[Imt], reading: Reading) -> dict[str, list[float]]:
    levels = dict.fromkeys(imts, given[EVERY_MEASURE]) if EVERY_MEASURE in given else {}
    for name, values in given.items() if not levels else ():
        with reading.at(f"hazard.levels.{name}"):
            imt = Imt.parse(name)
            if imt in imts:
                levels[imt] = values
            else:
                reading.note(f"hazard.levels.{name} is not used, since hazard.imts does not list it")
    highest_g = max((max(values) for imt, values in levels.items() if imt.unit == "g"), default=0)
    # One list for all the measures may reach that high for the sake of PGV.
    if highest_g > HIGHEST_LIKELY_G and (EVERY_MEASURE not in given or all(imt.unit == "g" for imt in imts)):
        reading.warn(f"hazard.levels reach {highest_g:g} g. Levels are in g, not cm/s2")
    return {str(imt): sorted(set(values)) for imt, values in levels.items()}
