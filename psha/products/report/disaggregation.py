"""The disaggregation's figures, and its tables of mean and modal earthquakes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gmpe.imt import Imt
from psha import plots
from psha.plots.style import measure_text, thinned
from psha.products.report.parts import NO_VALUE, Group, Part, Picture, Table, digits, fixed
from psha.products.report.scope import Scope
from psha.results.selection import Target, at_target, names_of, site_text

MOST_LEVELS_DRAWN, MOST_LEVELS_LISTED = 2, 6
SAME_LEVEL = 1e-3
# A source's mean event is listed if it has this share of a rate, and is among this many of the largest.
SMALLEST_SHARE, MOST_SOURCES = 0.01, 5
AXES = (("magnitude", "M", ".2f"), ("distance", "R [km]", ".1f"), ("epsilon", "ε", ".2f"))
EPSILONS = {
    "exceeding": (
        "Epsilon is that of the motions which exceed the level: the number of standard deviations by which "
        "each lies above its earthquake's median."
    ),
    "star": (
        "Epsilon is epsilon*: the number of standard deviations by which the level itself lies above each "
        "earthquake's median."
    ),
}
EVENTS = (
    "The mean event averages over all exceedances. The modal event is the mean of those in the largest bin "
    "of magnitude, distance and epsilon together, so it depends on the bins, and need not lie in the tallest "
    "bar. R is the rupture distance."
)
SHARES = (
    "Shares of the mean rate of exceedance: on the left by magnitude and distance, with every bin drawn the "
    "same size, and on the right by epsilon."
)
CONDITIONAL = (
    "The expected spectrum, given that the motion at one period has this level. It is taken over every "
    "earthquake and model of the disaggregation, with the correlations of Baker and Jayaram (2008)."
)
BARS = (
    "Shares of the mean rate of exceedance by magnitude and distance, stacked by epsilon. Every bin is drawn "
    "the same size."
)


def disaggregation(scope: Scope) -> list[Group]:
    result, groups = scope.result, []

    def parts(at: xr.Dataset, tag: str, is_drawn: bool = True, **where: Any) -> Iterator[Part]:
        target = at_target(at, "mean_magnitude", None, where.get("level"), where.get("spectrum"))
        place = f"{site_text(at['site'].item())}, {'above ' * bool(target.suffix)}{target.words}"
        if target("mean_magnitude").isnull().all():
            yield f"There is no earthquake to disaggregate at {place}."
            return
        imts, where = scope.with_levels(target("mean_magnitude")), where | {"axis": scope.axis}
        if is_drawn and imts and f"disaggregation{target.suffix}" in at:
            draw = partial(plots.disaggregation_bars, at, imts=imts, **where)
            yield Picture(f"disaggregation-bars{tag}", draw, BARS)
        yield _events(scope, target, place)
        if imts and f"mean_magnitude_by_source{target.suffix}" in at and at.sizes["source"] > 1:
            yield _source_events(scope, target, imts, place)
        spectral = scope.with_levels(target("mean_magnitude"), spectral=True)
        is_in_full = is_drawn and (bool(tag) or scope.is_in_full(at))
        if is_in_full and spectral and at.sizes.get("period", 0) > 1 and f"cms{target.suffix}" in at:
            draw = partial(plots.conditional_spectra, at, imts=spectral, **where)
            yield Picture(f"conditional-spectra{tag}", draw, CONDITIONAL)
        if is_in_full and imts and not tag and "disaggregation" in at:
            yield Picture("disaggregation", partial(plots.disaggregation, at, imts=imts, **where), SHARES)

    def at_levels(at: xr.Dataset) -> Iterator[Part]:
        levels = at["disaggregation_level"].values.tolist()
        drawn = thinned(len(levels), MOST_LEVELS_DRAWN)
        for i in sorted({*drawn, *thinned(len(levels), MOST_LEVELS_LISTED)}):
            yield from parts(at, f"-at-{levels[i]:g}", i in drawn, level=levels[i])
        if len(levels) > MOST_LEVELS_LISTED:
            yield f"These are {MOST_LEVELS_LISTED} of the result's {len(levels)} stated levels."

    def is_shown_already(at: xr.Dataset, levels: xr.DataArray) -> bool:
        """Whether these are the levels of a return period that the report has disaggregated."""
        if "mean_magnitude" not in at:
            return False
        ratios = at["level_mean"].isel(return_period=list(scope.return_periods)) / levels
        return bool(((abs(ratios - 1) < SAME_LEVEL) | levels.isnull()).all("imt").any())

    def at_spectra(at: xr.Dataset) -> Iterator[Part]:
        names = names_of(at, "disaggregation_spectrum")
        for i, name in enumerate(names[:MOST_LEVELS_LISTED]):
            levels = at["level_at_spectrum"].isel(disaggregation_spectrum=i)
            if levels.notnull().any() and not is_shown_already(at, levels):
                yield from parts(at, f"-at-spectrum-{i + 1}", i < MOST_LEVELS_DRAWN, spectrum=name)
        if len(names) > MOST_LEVELS_LISTED:
            yield f"These are {MOST_LEVELS_LISTED} of the result's {len(names)} spectra."

    groups += scope.each_pair(partial(parts, tag="")) if "mean_magnitude" in result else []
    groups += scope.each_site(at_levels) if "mean_magnitude_at_level" in result else []
    groups += scope.each_site(at_spectra) if "mean_magnitude_at_spectrum" in result else []
    if groups:
        groups.insert(0, Group([f"{EPSILONS[result.attrs['epsilon_definition']]} {EVENTS}"]))
    return groups


def _events(scope: Scope, target: Target, place: str) -> Table:
    columns: dict[str, list[str]] = (
        {} if target.suffix == "_at_level" else {"Level": list(map(digits, target.levels.values))}
    )
    for name, symbol, form in AXES:
        columns[f"Mean {symbol}"] = [fixed(value, form) for value in target(f"mean_{name}").values]
    for name, symbol, form in AXES if f"modal_magnitude{target.suffix}" in target.at else ():
        columns[f"Modal {symbol}"] = _modal(target, name, form)
    table = scope.by_measure(f"Mean and modal events at {place}", columns)
    if target.suffix != "_at_spectrum":
        return table
    # A named spectrum need not give every measure a level.
    return replace(table, rows=[row for row in table.rows if row[1] != NO_VALUE])


def _modal(target: Target, name: str, form: str) -> list[str]:
    """The mean within the largest bin, since its centre may be larger than any earthquake in it."""
    if f"modal_bin_mean_{name}{target.suffix}" in target.at:
        return [fixed(value, form) for value in target(f"modal_bin_mean_{name}").values]
    # A result of an earlier version has no means within its bins, so the bin itself is named.
    edges, centres = target.at[f"{name}_edges"].values, target.at[name].values
    spans = {centre: f"{edges[k]:g} to {edges[k + 1]:g}" for k, centre in enumerate(centres)}
    return [spans.get(value) or fixed(value, form) for value in target(f"modal_{name}").values]


def _source_events(scope: Scope, target: Target, imts: list[str], place: str) -> Table:
    rows, names = [], names_of(target.at, "source")
    axes = (*AXES, ("epsilon_star", "ε*", ".2f"))
    for imt in imts:
        shares = np.nan_to_num(target("disaggregation_by_source").sel(imt=imt).values)
        means = [(target(f"mean_{name}_by_source").sel(imt=imt).values, form) for name, _, form in axes]
        rows += [
            [
                measure_text(Imt.parse(imt), scope.axis),
                names[k],
                fixed(shares[k], ".0%"),
                *(fixed(values[k], form) for values, form in means),
            ]
            for k in np.argsort(-shares, kind="stable")[:MOST_SOURCES]
            if shares[k] >= SMALLEST_SHARE
        ]
    return Table(
        f"The mean event of each main source at {place}",
        ["Measure", "Source", "Share", *(f"Mean {symbol}" for _, symbol, _ in axes)],
        rows,
        2,
    )
