"""The sections that give the hazard: spectra, maps, curves and contributions."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import numpy as np
import xarray as xr

from psha import plots
from psha.plots.spectra import MOST_BANDS, MOST_SCENARIOS
from psha.products.report.near_faults import what_is_counted
from psha.products.report.parts import Group, Part, Picture, Section, Table, digits, error
from psha.products.report.scope import FEWEST_SITES_MAPPED, Scope
from psha.results.selection import names_of, place_text, site_text, years_text

COLUMNS_ACROSS = 6
PARTS = "Each source's part of the mean rate, with its weight in the logic tree. They add up to the whole."
SHARES = "Shares of the mean rate at which the level of this return period is exceeded. Branch weights count."


def by_measure(at: xr.Dataset, caption: str, columns: Mapping[str, Iterable[str]]) -> Table:
    labels = (f"{imt} [{unit}]" for imt, unit in zip(at["imt"].values, at["imt_units"].values, strict=True))
    return Table(caption, ["Measure", *columns], list(zip(labels, *columns.values(), strict=True)))


def spectra(scope: Scope) -> Section:
    result = scope.result
    groups = scope.each_site(lambda at: [*what_is_counted(at), *_spectrum(at), *_scenarios(at)])
    if "level_mean" not in result:
        text = "The result has no return periods, and so no spectrum. The hazard curves follow."
        groups.insert(0, Group([text]))
    return Section("spectra", "Uniform hazard spectra" if "uhs_mean" in result else "Ground motions", groups)


def _spectrum(at: xr.Dataset) -> Iterator[Part]:
    if "level_mean" not in at:
        return
    quantiles = sorted(at["quantile"].values.tolist()) if "level_quantile" in at else []
    if "uhs_mean" in at:
        caption = "Each ordinate is the level whose mean annual rate of exceedance is 1 / return period."
        if len(quantiles) > 1:
            only = "" if at.sizes["return_period"] <= MOST_BANDS else ", at the longest return period"
            caption += (
                f" The band spans the logic tree's quantiles {quantiles[0]:g} to {quantiles[-1]:g}{only}."
            )
        if count := at.sizes.get("scenario"):
            caption += " The black spectra are those of stated earthquakes, and have no return period."
            caption += f" The first {MOST_SCENARIOS} of {count} are drawn." * (count > MOST_SCENARIOS)
        yield Picture("uhs", partial(plots.uhs, at), caption)
    yield from _with_quantiles(at, quantiles) if quantiles else _means(at)
    notes = {
        "q marks a quantile over the logic tree.": quantiles,
        "Error is the run's estimate of its own integration error in the mean, and is no measure of "
        "the uncertainty in the model.": "level_error" in at,
        "NaN means that no level has that return period; the warnings say why.": any(
            at[name].isnull().any() for name in ("level_mean", "level_quantile") if name in at
        ),
    }
    if text := " ".join(note for note, applies in notes.items() if applies):
        yield text


def _with_quantiles(at: xr.Dataset, quantiles: list[float]) -> Iterator[Table]:
    for years in sorted(at["return_period"].values.tolist()):
        one = at.sel(return_period=years)
        columns = {"Mean": map(digits, one["level_mean"].values)}
        columns |= {f"q{q:g}": map(digits, one["level_quantile"].sel(quantile=q).values) for q in quantiles}
        if "level_error" in one:
            columns["Error"] = map(error, one["level_error"].values)
        yield by_measure(at, f"At {place_text(one)}", columns)


def _means(at: xr.Dataset) -> Iterator[Table]:
    periods = sorted(at["return_period"].values.tolist())
    for start in range(0, len(periods), COLUMNS_ACROSS):
        part = at.sel(return_period=periods[start : start + COLUMNS_ACROSS])
        columns = {
            years_text(years): map(digits, part["level_mean"].sel(return_period=years).values)
            for years in part["return_period"].values
        }
        if "level_error" in part:
            heading = "Largest error" if len(columns) > 1 else "Error"
            columns[heading] = map(error, np.fmax.reduce(part["level_error"].values))
        yield by_measure(at, f"Mean at {site_text(at['site'].item())}", columns)


def _scenarios(at: xr.Dataset) -> Iterator[Part]:
    for name in names_of(at, "scenario") if "scenario_median" in at else ():
        one = at.sel(scenario=name)
        kinds = {"Median": "scenario_median", "84th percentile": "scenario_84th"}
        columns = {heading: map(digits, one[variable].values) for heading, variable in kinds.items()}
        title = f"Scenario {name}, at {site_text(at['site'].item())}"
        if "scenario_magnitude" in one:
            title += (
                f": M {one['scenario_magnitude'].item():.2f}, Rrup {one['scenario_distance'].item():.1f} km"
            )
        yield by_measure(at, title, columns)


def maps(scope: Scope) -> Section:
    result, names = scope.result, scope.site_names
    caption = "Distances are true at the middle latitude."
    if "map_lon" in result:
        caption += " A source with several geometries in the logic tree is drawn in all of them."
    rows = [
        [name, *(f"{result[axis].values[i]:.7g}" for axis in ("lon", "lat"))]
        for name, i in zip(names, scope.sites, strict=True)
    ]
    parts: list[Part] = [Picture("source-map", partial(plots.source_map, result, sites=names), caption)]
    parts += [Table("Sites in this report", ["Site", "Longitude", "Latitude"], rows)] * (len(rows) > 1)
    return Section("map", "Sites and sources", [Group(parts)])


def hazard_maps(scope: Scope) -> Section:
    groups, caption = [], "Each cell or dot is one computed site, and nothing is interpolated between them."
    if scope.result.sizes["site"] >= FEWEST_SITES_MAPPED:
        for index, years in zip(scope.return_periods, scope.years, strict=True):
            draw = partial(plots.hazard_map, scope.result, return_period=years, sites=scope.site_names)
            pictures = [
                Picture(f"hazard-map-{imt}", partial(draw, imt=imt), caption) for imt in scope.imt_names()
            ]
            groups.append(Group(pictures, None, index))
    return Section("hazard-maps", "Hazard maps", groups)


def curves(scope: Scope) -> Section:
    result, imts = scope.result, scope.imt_names()
    has_choice = "rate_given_relation" in result and bool((result["relation_weight"] < 1 - 1e-9).any())
    mean = "The weighted mean annual rate at which each level is exceeded."
    mean += " Dotted lines mark the return periods." * ("level_mean" in result)
    spread = "The mean, with the logic tree's spread about it."
    spread += " A coloured curve is the mean with all of its region's weight on one relation." * has_choice

    def parts(at: xr.Dataset) -> Iterator[Part]:
        yield Picture("mean-curves", partial(plots.mean_curves, at), mean)
        if has_choice or "dense_rate_quantile" in at:
            yield Picture("hazard-curves", partial(plots.hazard_curves, at, imts=imts), spread)

    return Section("curves", "Hazard curves", scope.each_site(parts))


def contributions(scope: Scope) -> Section:
    result, groups = scope.result, []
    has_sources = result.sizes.get("source", 0) > 1
    if "rate_by_source" in result and has_sources:
        draw = partial(plots.source_curves, imts=scope.imt_names())
        groups += scope.each_site(lambda at: [Picture("source-curves", partial(draw, at), PARTS)])
    if "disaggregation_by_source" in result and (has_sources or result.sizes["relation"] > 1):
        groups += scope.each_pair(
            lambda at: [Picture("contributions", partial(plots.contributions, at), SHARES)]
        )
    return Section("contributions", "Contributions", groups)
