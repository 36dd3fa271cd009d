"""The section of results: spectra, curves, contributions and disaggregation."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import xarray as xr

from psha import plots
from psha.model.years import years_text
from psha.plots.curves import MOST_MEASURES
from psha.plots.spectra import MOST_BANDS, MOST_SCENARIOS
from psha.products.report import design
from psha.products.report.disaggregation import disaggregation
from psha.products.report.parts import Group, Part, Picture, Section, Table, digits, error, headed
from psha.products.report.scope import Scope
from psha.results.design import has_design
from psha.results.selection import at_return_period, names_of, place_text, site_text

COLUMNS_ACROSS = 6
PARTS = (
    "Each source's part of the mean rate, with its weight in the logic tree. The parts add up to the whole."
)
SHARES = "Shares of the mean rate at which the level of this return period is exceeded."
NOT_REACHED = "A dash marks a return period that the hazard does not reach; the warnings say why."
ERROR = "The error is the estimated error of the integration, and not the uncertainty of the model."


def results(scope: Scope) -> Section:
    # A site's summary has already given its design values, or else its mean spectra.
    with_means = scope.is_map or has_design(scope.result)

    def spectra(at: xr.Dataset) -> Iterator[Part]:
        yield from mean_spectra(scope, at) if with_means else ()
        yield from _quantiles(scope, at)

    groups = design.values(scope) if scope.is_map else []
    title = spectra_title(scope) if with_means else "Quantiles over the logic tree"
    groups += headed(title, scope.each_site(spectra))
    groups += headed("Scenario spectra", scope.each_site(partial(_scenarios, scope)))
    groups += headed("Hazard curves", scope.each_site(partial(_curves, scope)))
    groups += headed("Contributions", _contributions(scope))
    groups += headed("Disaggregation", disaggregation(scope))
    return Section("results", "Results", groups)


def design_results(scope: Scope) -> Section:
    """All the results that curves from elsewhere can give, where the summary has not given them."""
    return Section("results", "Results", design.values(scope) if scope.is_map else [])


def spectra_title(scope: Scope) -> str:
    return "Uniform hazard spectra" if "uhs_mean" in scope.result else "Ground motions"


def mean_spectra(scope: Scope, at: xr.Dataset) -> Iterator[Part]:
    if "level_mean" not in at:
        return
    place = site_text(at["site"].item())
    if at["level_mean"].isnull().all():
        yield f"The hazard at {place} reaches none of the return periods. The warnings say why."
        return
    if "uhs_mean" in at and at["uhs_mean"].notnull().any():
        yield Picture("uhs", partial(plots.uhs, at, axis=scope.axis), _spectra_caption(at))
    periods = sorted(at["return_period"].values.tolist())
    for start in range(0, len(periods), COLUMNS_ACROSS):
        part = at.sel(return_period=periods[start : start + COLUMNS_ACROSS])
        columns: dict[str, Iterable[str]] = {
            years_text(years, periods): map(digits, part["level_mean"].sel(return_period=years).values)
            for years in part["return_period"].values
        }
        if "level_error" in part:
            heading = "Largest error" if len(columns) > 1 else "Error"
            columns[heading] = map(error, np.fmax.reduce(part["level_error"].values))
        yield scope.by_measure(
            f"Mean hazard at {place}", columns, ERROR * ("level_error" in part), NOT_REACHED
        )


def _spectra_caption(at: xr.Dataset) -> str:
    quantiles = sorted(at["quantile"].values.tolist()) if "level_quantile" in at else []
    caption = "The levels that the mean hazard gives at each return period."
    if len(quantiles) > 1:
        only = "" if at.sizes["return_period"] <= MOST_BANDS else ", at the longest return period"
        caption += f" The band spans the logic tree's quantiles {quantiles[0]:g} to {quantiles[-1]:g}{only}."
    if count := at.sizes.get("scenario"):
        caption += " The black spectra are those of scenario earthquakes, and have no return period."
        caption += f" The first {MOST_SCENARIOS} of {count} are drawn." * (count > MOST_SCENARIOS)
    return caption


def _quantiles(scope: Scope, at: xr.Dataset) -> Iterator[Table]:
    for years in sorted(at["return_period"].values.tolist()) if "level_quantile" in at else ():
        one = at_return_period(at, years)
        if one["level_quantile"].notnull().any():
            columns = {"Mean": map(digits, one["level_mean"].values)}
            for q in sorted(one["quantile"].values.tolist()):
                columns[f"{100 * q:g}%"] = map(digits, one["level_quantile"].sel(quantile=q).values)
            yield scope.by_measure(f"Mean and quantiles at {place_text(one)}", columns, missing=NOT_REACHED)


def _scenarios(scope: Scope, at: xr.Dataset) -> Iterator[Part]:
    for name in names_of(at, "scenario") if "scenario_median" in at else ():
        one = at.sel(scenario=name)
        kinds = {"Median": "scenario_median", "84th percentile": "scenario_84th"}
        columns = {heading: map(digits, one[variable].values) for heading, variable in kinds.items()}
        note = ""
        if "scenario_magnitude" in one:
            note = f"M {one['scenario_magnitude'].item():.2f}, Rrup {one['scenario_distance'].item():.1f} km."
        yield scope.by_measure(f"Scenario {name}, at {site_text(at['site'].item())}", columns, note)


def _curves(scope: Scope, at: xr.Dataset) -> Iterator[Part]:
    if not (at["dense_rate_mean"] > 0).any():
        yield f"No source is within reach of {site_text(at['site'].item())}, so it has no hazard curves."
        return
    has_choice = "rate_given_relation" in at and bool((at["relation_weight"] < 1 - 1e-9).any())
    mean = "The weighted mean annual rate at which each level is exceeded."
    mean += " Dotted lines mark the return periods." * ("level_mean" in at)
    yield Picture(
        "mean-curves",
        partial(plots.mean_curves, at, axis=scope.axis),
        mean + " The tables have every period." * (at.sizes["imt"] > MOST_MEASURES),
    )
    if has_choice or "dense_rate_quantile" in at:
        spread = "The mean hazard, with the logic tree's spread about it."
        spread += " A coloured curve is the mean with all of its region's weight on one model." * has_choice
        yield Picture(
            "hazard-curves", partial(plots.hazard_curves, at, imts=scope.imt_names(), axis=scope.axis), spread
        )


def _contributions(scope: Scope) -> list[Group]:
    result, groups = scope.result, []
    has_sources = result.sizes.get("source", 0) > 1

    def by_source(at: xr.Dataset) -> Iterator[Part]:
        if (at["rate_by_source"] > 0).any():
            draw = partial(plots.source_curves, at, imts=scope.imt_names(), axis=scope.axis)
            yield Picture("source-curves", draw, PARTS)

    if "rate_by_source" in result and has_sources:
        groups += scope.each_site(by_source)
    if "disaggregation_by_source" in result and (has_sources or result.sizes["relation"] > 1):
        groups += scope.each_pair(
            lambda at: (
                [Picture("contributions", partial(plots.contributions, at, axis=scope.axis), SHARES)]
                * scope.is_in_full(at)
            )
        )
    return groups
