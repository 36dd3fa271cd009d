"""A result as the rules of a code read it, and what those rules give back."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import xarray as xr

from gmpe.imt import Floats, Imt
from psha.errors import InputError, counted, some
from psha.job.tables.design import ByPeriod, DesignKeys
from psha.model.request import LevelRule
from psha.products.design.curves import PowerLaws, RiskTarget
from psha.results.blockwise import read, site_blocks
from psha.results.design import GIVEN_CURVES
from psha.results.selection import all_measures, names_of, site_text

# An extension of a curve that gives less than this share of a collapse rate draws no warning.
NEGLIGIBLE_SHARE = 1e-3
SITES_AT_ONCE = 2000
SAME_PERIOD = 1e-3


class Needs(NamedTuple):
    """What a code asks of a run. `useful_periods_s` are added only where every relation gives them."""

    periods_s: Sequence[float]
    return_periods: Sequence[float]
    useful_periods_s: Sequence[float] = ()
    # The levels to disaggregate at, by name.
    spectra: Mapping[str, LevelRule] = {}


class Labelled(NamedTuple):
    """Numbers that stand for `labels`. -1 stands for none."""

    numbers: np.ndarray
    labels: Sequence[str]


@dataclass
class Design:
    """The values of a design, by the names of `psha.results.design`. Each has the sites on its first axis."""

    periods_s: Floats
    values: dict[str, Floats]
    labelled: dict[str, Labelled]
    # Each rule that was used, with what it was checked against.
    basis: list[str]
    # The spectrum over the average horizontal motion, which is what V/H multiplies.
    over_average: Floats | float = 1.0
    damping: float = 0.05
    # The annual rate whose mean earthquake stands for the spectrum.
    rate: float = math.nan


@dataclass
class Hazard:
    """The mean curves of PGA and SA in a result, by rising period, and the messages that a design gathers."""

    result: xr.Dataset
    keys: DesignKeys
    # Whether the motion is RotD100 already.
    is_maximum_direction: bool
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    not_made: list[str] = field(default_factory=list)
    # The Vs30 of each site's soil profile, where that is known.
    soil_vs30: Floats | float = math.nan

    def __post_init__(self) -> None:
        imts = all_measures(self.result)
        self.columns = sorted((i for i, imt in enumerate(imts) if imt.in_spectrum), key=imts.__getitem__)
        if not self.columns:
            raise self.error("imt", f"there is no PGA or SA, only {some(imts)}. Give curves of those")
        self.imts = [imts[i] for i in self.columns]
        self.periods_s: Floats = np.array([imt.period_s for imt in self.imts])
        self.site_names = names_of(self.result, "site")
        self.is_computed = self.result.attrs.get("curves") != GIVEN_CURVES

    def error(self, place: str, problem: str) -> InputError:
        file = self.result.encoding.get("source", self.result.attrs.get("job_file", ""))
        return InputError.at(file, place, problem)

    @property
    def on_soil(self) -> np.ndarray:
        """Which sites have a soil profile on the rock that their Vs30 describes."""
        return self.result["on_soil"].values > 0 if "on_soil" in self.result else self.missing(0) > 0

    @property
    def vs30(self) -> Floats:
        """The Vs30 of the ground that the motion is for: the result's, or else the key's, or else NaN."""
        own = self.result["vs30"].values if "vs30" in self.result else self.missing(0)
        own = np.where(self.on_soil, np.nan, own)
        if (stated := self.keys.vs30) is None:
            return np.where(self.on_soil, self.soil_vs30, own)
        if (differs := np.abs(own - stated) > 0.01 * stated).any():
            problem = f"the hazard is for {own[differs][0]:g} m/s, not {stated:g}. Change the sites' vs30"
            raise self.error("design.vs30", f"{problem} in the job, and leave this key out")
        return np.where(np.isnan(own), stated, own)

    def missing(self, periods: int | None = None) -> Floats:
        """NaN on (site, period), or with 0 periods on (site)."""
        count = len(self.imts) if periods is None else periods
        return np.full((len(self.site_names), count) if count else len(self.site_names), np.nan)

    def column(self, spectra: Floats, period_s: float) -> Floats:
        """The values on (site) at one of the result's periods, or NaN if it lacks that period."""
        found = np.flatnonzero(np.isclose(self.periods_s, period_s, rtol=SAME_PERIOD, atol=0))
        return spectra[:, found[0]] if found.size else self.missing(0)

    def lacking(self, periods_s: Iterable[float]) -> list[float]:
        return [one for one in periods_s if not np.isclose(self.periods_s, one, SAME_PERIOD, 0).any()]

    def by_period(self, name: str) -> Floats:
        """A variable of the result whose last dimension is the measure, in the order of the spectrum."""
        return read(self.result[name]).values[..., self.columns]

    def level_at(self, rate: float, periods_s: Sequence[float] | None = None) -> Floats:
        """The uniform hazard spectrum, on (site, period). Only `periods_s`, if given, draw warnings."""
        levels, is_past = self._each_curve(lambda curves: curves.level_at(rate))
        is_used = np.isin(self.periods_s, self.periods_s if periods_s is None else periods_s)
        self._report(levels, is_past > 0, is_used, f"the level at {rate:.3g} a year")
        return levels

    def risk_targeted(self, target: RiskTarget) -> Floats:
        levels, beyond = self._each_curve(target.of)
        is_used = np.ones(len(self.imts), dtype=bool)
        self._report(levels, beyond > NEGLIGIBLE_SHARE, is_used, "the risk-targeted motion")
        return levels

    def _each_curve(self, compute: Callable[[PowerLaws], tuple[Floats, np.ndarray]]) -> Floats:
        found = np.empty((2, len(self.site_names), len(self.imts)))
        curves = self.result[["dense_iml", "dense_rate_mean"]]
        for block in site_blocks(curves, SITES_AT_ONCE):
            own = read(curves.isel(site=block)).transpose("site", "imt", "node", ...)
            levels, rates = own["dense_iml"].values, own["dense_rate_mean"].values
            for k, column in enumerate(self.columns):
                found[:, block, k] = compute(PowerLaws(levels[:, column], rates[:, column], self.is_computed))
        return found

    def _report(self, levels: Floats, is_extended: np.ndarray, is_used: np.ndarray, what: str) -> None:
        if (is_extended := is_extended & is_used & np.isfinite(levels)).any():
            self.warnings.append(
                f"the curve ends too soon for {what}, and is extended as a straight line on log axes "
                f"({self.where(is_extended)}). Give a wider range of levels"
            )
        if (is_missing := np.isnan(levels) & is_used).any():
            self.warnings.append(
                f"{what} is missing, since the curve does not reach that rate ({self.where(is_missing)})"
            )

    def where(self, found: np.ndarray, periods_s: Floats | None = None) -> str:
        """In words, the sites of a mask on (site), or the measures and sites of one on (site, period)."""
        sites = np.flatnonzero(found.reshape(len(found), -1).any(axis=1))
        names = site_text(self.site_names[sites[0]]) if len(sites) == 1 else counted(len(sites), "site")
        if found.ndim == 1:
            return f"at {names}"
        periods_s = self.periods_s if periods_s is None else periods_s
        return f"{some(map(Imt.of_period, periods_s[found.any(axis=0)].tolist()))} at {names}"

    def given(self, key: str, periods_s: Floats | None = None) -> Floats:
        """The user's table of this key at the spectrum's periods, with a warning of any that it lacks."""
        table: ByPeriod = getattr(self.keys, key)
        periods_s = self.periods_s if periods_s is None else periods_s
        values = table.at(periods_s)
        if lacking := periods_s[np.isnan(values)].tolist():
            measures = some(map(Imt.of_period, lacking))
            self.warnings.append(
                f"design.{key} does not reach {measures}, and gives nothing there. Extend it"
            )
        return values


def first_of(cases: Mapping[str, np.ndarray], spectrum: Floats) -> Labelled:
    """The first of the `cases` that holds at each ordinate of a spectrum, where that has a value."""
    masks = [np.broadcast_to(mask, spectrum.shape) & np.isfinite(spectrum) for mask in cases.values()]
    return Labelled(np.select(masks, range(len(cases)), -1), list(cases))
