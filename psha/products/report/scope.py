"""Which sites, return periods and measures a report draws, so that its size is bounded."""

import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from gmpe.imt import Imt
from psha.errors import InputError, counted, some
from psha.model.years import years_text
from psha.plots.style import Axis, measure_text, thinned
from psha.products.report.parts import Group, Part, Table
from psha.results.blockwise import read
from psha.results.design import GIVEN_CURVES
from psha.results.selection import all_measures, at_return_period, measures, place_text, site_index, years_of

# By default a report details each of a few sites, or else some that stand for the rest.
FEW_SITES, USUAL_SITES, MOST_SITES, FEWEST_SITES_MAPPED = 6, 3, 50, 5
# By default a report draws no more return periods than this, nor pairs of a site and a return period.
USUAL_RETURN_PERIODS, USUAL_PAIRS = 3, 6


@dataclass(frozen=True)
class Scope:
    """What a report draws. `sites` and `return_periods` are indices, and `reason` explains the sites."""

    result: xr.Dataset
    sites: list[int]
    return_periods: list[int]
    imts: list[Imt]
    reason: str
    # The keys of the result's job, and whether spectra are against period or frequency.
    job: dict[str, Any]
    axis: Axis
    # Whether the return periods were asked for, and so each get every figure.
    has_chosen_years: bool

    @property
    def has_given_curves(self) -> bool:
        """Whether the curves came from elsewhere, with no model to describe."""
        return self.result.attrs.get("curves") == GIVEN_CURVES

    @property
    def is_map(self) -> bool:
        return self.result.sizes["site"] >= FEWEST_SITES_MAPPED and bool(self.result["lon"].notnull().all())

    @property
    def site_names(self) -> list[str]:
        return self.result["site"].values[self.sites].tolist()

    @property
    def years(self) -> list[float]:
        return [self.result["return_period"].values[i].item() for i in self.return_periods]

    @cached_property
    def _at_sites(self) -> dict[int, xr.Dataset]:
        """The result at each chosen site, which is read from its file only once."""
        return {i: read(self.result.isel(site=i)) for i in self.sites}

    def imt_names(self, spectral: bool = False) -> list[str]:
        return [str(imt) for imt in self.imts if imt.in_spectrum or not spectral]

    def is_in_full(self, at: xr.Dataset) -> bool:
        """Whether a result's return period gets every figure of its disaggregation."""
        return self.has_chosen_years or at["return_period"].item() == self.years[-1]

    def with_levels(self, values: xr.DataArray, spectral: bool = False) -> list[str]:
        """The measures to draw that have one of these values, so that no panel is empty."""
        return [imt for imt in self.imt_names(spectral) if np.isfinite(values.sel(imt=imt).item())]

    def in_order(self, imts: Sequence[Imt]) -> list[int]:
        """The places of some measures, as they lie along the report's axis."""
        sign = 1 if self.axis == "period" else -1
        return sorted(range(len(imts)), key=lambda i: (not imts[i].in_spectrum, sign * imts[i].period_s))

    def by_measure(
        self, caption: str, columns: Mapping[str, Iterable[str]], note: str = "", missing: str = Table.missing
    ) -> Table:
        """A table with a row for every measure. The columns are given in the result's order."""
        imts = all_measures(self.result)
        labels = (f"{measure_text(imt, self.axis)} [{imt.unit}]" for imt in imts)
        rows = list(zip(labels, *columns.values(), strict=True))
        return Table(
            caption,
            ["Measure", *columns],
            [rows[i] for i in self.in_order(imts)],
            1,
            note,
            len(rows),
            missing,
        )

    def each_site(self, parts: Callable[[xr.Dataset], Iterable[Part]]) -> list[Group]:
        return [Group(list(parts(self._at_sites[i])), i) for i in self.sites]

    def each_pair(self, parts: Callable[[xr.Dataset], Iterable[Part]]) -> list[Group]:
        groups = []
        for i, j in product(self.sites, self.return_periods):
            at = at_return_period(self._at_sites[i], self.result["return_period"].values[j].item())
            found = list(parts(at))
            if found and at["level_mean"].isnull().all():
                found = [f"There is nothing to show for {place_text(at)}, which the hazard does not reach."]
            groups.append(Group(found, i, j))
        return groups

    def omissions(self) -> list[str]:
        """Sentences on what the result holds and the report does not draw."""
        sizes, found = self.result.sizes, []
        if len(self.sites) < sizes["site"]:
            found.append(
                f"This report details {len(self.sites)} of the result's {counted(sizes['site'], 'site')}, "
                f"{self.reason}: {some(self.site_names, MOST_SITES)}."
            )
        is_drawn = _has_pairs(self.result) or self.is_map
        if is_drawn and len(self.return_periods) < sizes.get("return_period", 0):
            drawn = (years_text(one, self.result["return_period"].values) for one in self.years)
            found.append(
                f"Figures for a single return period are drawn at {some(drawn, 20)}; "
                f"the result has {sizes['return_period']} return periods."
            )
        if "disaggregation" in self.result and len(self.years) > 1 and not self.has_chosen_years:
            found.append("Shares by source and conditional spectra are drawn at the longest return period.")
        if len(self.imts) < sizes.get("imt", 0):
            drawn = (measure_text(imt, self.axis) for imt in self.imts)
            found.append(
                f"Figures of a single measure are drawn for {some(drawn, 20)}. "
                f"The tables of spectra have all {sizes['imt']} measures."
            )
        return found


def scope_of(
    result: xr.Dataset,
    sites: Sequence[str] | None,
    return_periods: Sequence[float] | None,
    imts: Sequence[str] | None,
    axis: Axis | None,
) -> Scope:
    chosen, job = measures(result, imts), _job(result)
    if sites:
        names = dict.fromkeys([sites] if isinstance(sites, str) else sites)
        indices, reason = [site_index(result, str(name)) for name in names], "chosen by name"
        if len(indices) > MOST_SITES:
            problem = f"a report holds up to {MOST_SITES} sites. Name fewer, or export a table"
            raise InputError.at("", "site", problem)
    else:
        indices, reason = _usual_sites(result, chosen[0])
    known = result["return_period"].values.tolist() if "level_mean" in result else []
    if return_periods:
        years = {at_return_period(result, one)["return_period"].item() for one in return_periods}
    else:
        count = USUAL_PAIRS // len(indices) if _has_pairs(result) else USUAL_RETURN_PERIODS
        years = set(sorted(known)[-min(max(count, 1), USUAL_RETURN_PERIODS) :])
    return Scope(
        result,
        indices,
        [known.index(one) for one in sorted(years)],
        chosen,
        reason,
        job,
        axis or _usual_axis(result, job),
        bool(return_periods),
    )


def _job(result: xr.Dataset) -> dict[str, Any]:
    try:
        return tomllib.loads(result.attrs.get("job", ""))
    except (ValueError, TypeError, RecursionError):
        raise InputError.at(
            "", "job", "the result's record of its job is damaged. Run the job again"
        ) from None


def _usual_axis(result: xr.Dataset, job: dict[str, Any]) -> Axis:
    """The job's own choice. Or else frequency, where the job or its design code is written in frequencies."""
    is_nuclear = result.attrs.get("design_code") in ("rg1.208", "asce43")
    usual = "frequency" if is_nuclear or "frequencies_hz" in job.get("hazard", {}) else "period"
    return "frequency" if job.get("report", {}).get("axis", usual) == "frequency" else "period"


def _has_pairs(result: xr.Dataset) -> bool:
    """Whether there are figures for each pair of a site and a return period."""
    return any(name in result for name in ("disaggregation", "uhs_branch", "elasticity", "uhs_sweep"))


def _usual_sites(result: xr.Dataset, imt: Imt) -> tuple[list[int], str]:
    count = result.sizes["site"]
    if count <= FEW_SITES:
        return list(range(count)), ""
    if "level_mean" not in result:
        return thinned(count, USUAL_SITES), "spread through its list"
    at = at_return_period(result, None).sel(imt=str(imt))
    levels = at["level_mean"].values
    # NaN sorts last, and such sites are shown only if too few others have a level.
    ranked = np.argsort(-levels, kind="stable")[: max(int(np.isfinite(levels).sum()), USUAL_SITES)]
    reason = f"which run from the highest {imt} at {years_of(at)} to the lowest"
    return ranked[thinned(len(ranked), USUAL_SITES)].tolist(), reason
