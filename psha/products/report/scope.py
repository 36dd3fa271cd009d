"""Which sites, return periods and measures a report draws, so that its size is bounded."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import xarray as xr

from gmpe.imt import Imt
from psha.errors import InputError, counted, some
from psha.plots.style import thinned
from psha.products.report.parts import Group, Part
from psha.results.blockwise import read
from psha.results.selection import at_return_period, measures, place_text, site_index, years_text

USUAL_SITES, MOST_SITES, FEWEST_SITES_MAPPED = 6, 50, 5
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

    def each_site(self, parts: Callable[[xr.Dataset], Iterable[Part]]) -> list[Group]:
        return [Group(list(parts(self._at_sites[i])), i) for i in self.sites]

    def each_pair(self, parts: Callable[[xr.Dataset], Iterable[Part]]) -> list[Group]:
        groups = []
        for i, j in product(self.sites, self.return_periods):
            at = self._at_sites[i].isel(return_period=j)
            found = list(parts(at))
            if found and at["level_mean"].isnull().all():
                found = [f"There is nothing to show for {place_text(at)}: no level has that return period."]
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
        is_drawn = _has_pairs(self.result) or sizes["site"] >= FEWEST_SITES_MAPPED
        if is_drawn and len(self.return_periods) < sizes.get("return_period", 0):
            found.append(
                f"Figures for a single return period are drawn at {some(map(years_text, self.years), 20)}; "
                f"the result has {sizes['return_period']} return periods."
            )
        return found


def scope_of(
    result: xr.Dataset,
    sites: Sequence[str] | None,
    return_periods: Sequence[float] | None,
    imts: Sequence[str] | None,
) -> Scope:
    chosen = measures(result, imts)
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
    return Scope(result, indices, [known.index(one) for one in sorted(years)], chosen, reason)


def _has_pairs(result: xr.Dataset) -> bool:
    """Whether there are figures for each pair of a site and a return period."""
    return any(name in result for name in ("disaggregation", "uhs_branch", "elasticity", "uhs_sweep"))


def _usual_sites(result: xr.Dataset, imt: Imt) -> tuple[list[int], str]:
    count = result.sizes["site"]
    if count <= USUAL_SITES or "level_mean" not in result:
        return thinned(count, USUAL_SITES), "spread through its list"
    at = at_return_period(result, None).sel(imt=str(imt))
    levels = at["level_mean"].values
    # NaN sorts last, and such sites are shown only if too few others have a level.
    ranked = np.argsort(-levels, kind="stable")[: max(int(np.isfinite(levels).sum()), USUAL_SITES)]
    reason = f"which run from the highest {imt} at {years_text(at['return_period'].item())} to the lowest"
    return ranked[thinned(len(ranked), USUAL_SITES)].tolist(), reason
