"""The keys of a `[[ground_motion]]` entry that reshape any relation. Few jobs have them, or import this."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from gmpe import correlation
from gmpe.imt import AVERAGE, Imt
from gmpe.modifiers import ByMeasure
from gmpe.modifiers.average import Correlation
from gmpe.modifiers.median_shift import ShiftTable
from gmpe.modifiers.single_station import SigmaModel, SiteToSite
from gmpe.modifiers.tau_phi import ByMagnitude
from psha.files.document import show
from psha.files.schema import Limits, Listed, Magnitude, NotNegative, OrNone, Schema, Switch, within
from psha.job.relations import common
from psha.job.relations.common import (
    LARGEST_SIGMA,
    LARGEST_SIGMA_FACTOR,
    Mixture,
    by_measure,
    sigma_by_measure,
)

# About a factor of 100, as for median_factor.
LARGEST_SHIFT = 4.6


def _rising(values: list[float]) -> list[float]:
    if any(first >= second for first, second in pairwise(values)):
        raise ValueError(f"{show(values)} does not rise. List each value once, from the smallest")
    return values


def _number(value: Any, low: float, high: float) -> float:
    if type(value) not in (int, float) or not low <= value <= high:
        raise ValueError(f"{show(value)} is not a number from {low:g} to {high:g}. Give one")
    return float(value)


def _by_magnitude(value: Any, low: float, high: float) -> ByMagnitude | None:
    """One number, a table by measure, or `{ magnitudes = [...], values = [...] }` with either as values."""
    if value == "none":
        return None
    magnitudes, values = [], [value]
    if isinstance(value, dict) and value.keys() & {"magnitudes", "values"}:
        magnitudes, values = value.get("magnitudes", []), value.get("values", [])
        are_lists = isinstance(magnitudes, list) and isinstance(values, list)
        if not (len(value) == 2 and are_lists and 0 < len(magnitudes) == len(values)):
            raise ValueError(
                f"{show(value)} needs a value for each magnitude. Write, for example, "
                "{ magnitudes = [5, 7], values = [0.45, 0.35] }"
            )
    return ByMagnitude(
        tuple(_rising([_number(magnitude, 0, 10) for magnitude in magnitudes])),
        tuple(by_measure(one, lambda item: _number(item, low, high)) for one in values),
    )


def _part_by_magnitude(value: Any) -> ByMagnitude | None:
    return _by_magnitude(value, 0, LARGEST_SIGMA)


def _factor_by_magnitude(value: Any) -> ByMagnitude | None:
    return _by_magnitude(value, 0, LARGEST_SIGMA_FACTOR)


def _added_by_magnitude(value: Any) -> ByMagnitude | None:
    return _by_magnitude(value, -LARGEST_SIGMA, LARGEST_SIGMA)


def _scale(value: Any) -> ByMeasure:
    return by_measure(value, lambda item: _number(item, -10, 10))


def _rows(value: Any) -> tuple[tuple[float, ...], ...]:
    """A list of numbers or of rows of numbers, as rows."""
    if not (isinstance(value, list) and value):
        raise ValueError(f"{show(value)} is not a list. Give the shifts of ln median, as in [0.2, 0.1]")
    rows = (row if isinstance(row, list) else [row] for row in value)
    return tuple(tuple(_number(item, -LARGEST_SHIFT, LARGEST_SHIFT) for item in row) for row in rows)


class MedianShift(Schema):
    magnitudes: Annotated[list[Magnitude], AfterValidator(_rising)] = Field(default_factory=list)
    distances_km: Annotated[list[NotNegative], AfterValidator(_rising)] = Field(default_factory=list)
    ln_factors: Annotated[tuple[tuple[float, ...], ...], PlainValidator(_rows)]
    interpolation: Literal["linear", "step"] = "linear"
    scale: Annotated[ByMeasure, PlainValidator(_scale)] = ByMeasure(1.0)

    @model_validator(mode="after")
    def _has_every_value(self) -> Self:
        lengths = [len(row) for row in self.table.ln_factors]
        if lengths != [max(len(self.distances_km), 1)] * max(len(self.magnitudes), 1):
            raise ValueError(
                f"ln_factors does not fit {len(self.magnitudes)} magnitudes and {len(self.distances_km)} "
                "distances. Give a row for each magnitude, with a value for each distance"
            )
        return self

    @property
    def table(self) -> ShiftTable:
        rows = (
            self.ln_factors if self.magnitudes else (tuple(item for row in self.ln_factors for item in row),)
        )
        return ShiftTable(
            tuple(self.magnitudes), tuple(self.distances_km), rows, self.interpolation == "step"
        )


Quantile = Annotated[float, within(0.001, 0.999)]


class SingleStationKeys(Schema):
    branch: Literal["low", "central", "high"] = "central"
    tau_model: SigmaModel = "global"
    phi_model: SigmaModel = "global"
    # Each replaces the branch's quantile.
    tau_quantile: Quantile | None = None
    phi_quantile: Quantile | None = None
    site_to_site: OrNone[SiteToSite] = None


def _branch_or_table(value: Any) -> Any:
    if value is True:
        return {}
    if value is False or value == "none":
        return None
    return {"branch": value} if isinstance(value, str) else value


class RatioKeys(Schema):
    """A ratio to the relation's motion, which has a scatter of its own."""

    changes_sigma: bool = True


class AverageSaKeys(Schema):
    # The periods of AvgSA. Those of AvgSA(T) are `count` evenly spaced ones over `span` times T.
    periods_s: Annotated[Listed[NotNegative], Field(min_length=1, max_length=200)] | None = None
    span: Limits = Field(default_factory=lambda: [0.2, 1.5])
    count: Annotated[int, within(2, 200)] = 10
    correlation: Correlation = "baker_jayaram2008"

    def periods_of(self, imts: list[Imt]) -> dict[Imt, tuple[float, ...]]:
        """The periods of each average among the measures."""
        found = {}
        for imt in (imt for imt in imts if imt.kind == AVERAGE):
            spaced = (imt.period_s * np.linspace(self.span[0], self.span[1], self.count)).round(10).tolist()
            if not (periods_s := spaced if imt.period_s else self.periods_s):
                raise ValueError(
                    "AvgSA needs its periods. Give the entry average_sa = { periods_s = [0.2, 0.5, 1.0] }, "
                    "or ask for an average around one period, such as AvgSA(1.0)"
                )
            outside = [one for one in periods_s if one and not correlation.PERIODS_S.covers(one, one)]
            if outside and self.correlation != "full":
                raise ValueError(
                    f"{imt} needs SA at {outside[-1]:g} s, but the correlation between periods is known for "
                    f"{correlation.PERIODS_S} s. Average over other periods"
                )
            found[imt] = tuple(map(float, periods_s))
        return found


Part = Annotated[ByMagnitude | None, PlainValidator(_part_by_magnitude)]
Factor = Annotated[ByMagnitude | None, PlainValidator(_factor_by_magnitude)]
Added = Annotated[ByMagnitude | None, PlainValidator(_added_by_magnitude)]


class Adjustments(Schema):
    """The changes to the median and the scatter, in the order in which they are made."""

    nrcan15_site_term: OrNone[Literal["base", "linear"]] = None
    median_shift: OrNone[MedianShift] = None
    phi_over_tau: OrNone[Annotated[float, within(0.1, 10)]] = None
    single_station: Annotated[SingleStationKeys | None, BeforeValidator(_branch_or_table)] = None
    tau: Part = None
    phi: Part = None
    tau_factor: Factor = None
    phi_factor: Factor = None
    tau_added: Added = None
    phi_added: Added = None
    event_epsilon: OrNone[Annotated[float, within(-5, 5)]] = None
    sigma_added: Added = None
    sigma_factor: common.SigmaFactor | None = None


class FurtherAdjustments(Adjustments):
    """One of the tables of `then`. Its `sigma` and `median_factor` come first, as they do in an entry."""

    sigma: Annotated[ByMeasure, PlainValidator(sigma_by_measure)] | None = None
    median_factor: common.MedianFactor | None = None


class Modifiers(Adjustments):
    """`vs_kappa` comes before the adjustments. The rest follow them, in this order."""

    # Its keys are those of `VsKappaKeys`, which are checked only where it is used.
    vs_kappa: OrNone[dict[str, Any]] = None
    v_over_h: Switch[RatioKeys] = None
    damping_scaling: Switch[RatioKeys] = None
    then: Annotated[list[FurtherAdjustments], Field(max_length=20)] = Field(default_factory=list)
    # The version of Bayless et al. (2024).
    directivity: OrNone[Annotated[int, within(1, 2)]] = None
    average_sa: AverageSaKeys | None = None
    as_geometric_mean: bool = False
    min_distance_km: OrNone[Annotated[float, within(0, 1000)]] = None
    sigma_mixture: OrNone[Mixture] = None
