"""The sections that say why the hazard is what it is: disaggregation and sensitivity."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from psha import plots
from psha.plots.style import thinned
from psha.products.report.hazard import by_measure
from psha.products.report.parts import Group, Part, Picture, Section, Table, digits, fixed
from psha.products.report.scope import Scope
from psha.results.selection import Target, at_target, measures, names_of, place_text, site_text

MOST_LEVELS_DRAWN, MOST_LEVELS_LISTED = 2, 6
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
    "of magnitude, distance and epsilon together, so it depends on the bins, and need not lie in the darkest "
    "cell. R is the rupture distance."
)
SHARES = (
    "Shares of the mean rate of exceedance: on the left by magnitude and distance, with every bin drawn the "
    "same size, and on the right by epsilon."
)
CONDITIONAL = (
    "The expected spectrum, given that the motion at one period has this level. It is taken over every "
    "earthquake and relation of the disaggregation, with the correlations of Baker and Jayaram (2008)."
)
TORNADO = (
    "The change of the mean UHS when one branch set is held at one branch, while the others keep their "
    "weights. The lowest and highest branches are named."
)
SOBOL = (
    "The share of the variance of ln UHS over the tree's paths that each set explains alone (first order), "
    "and together with its interactions (total). Totals can add up to more than one."
)
ELASTICITIES = (
    "Each parameter is made 1% larger on all of its branches, with every other key as the job gives it; so "
    "where a rate is given, a larger m_min moves that rate to larger earthquakes. An elasticity says "
    "nothing of how uncertain the parameter is."
)
SWEEPS = "The change of the mean UHS when one key is set to one value."


def disaggregation(scope: Scope) -> Section:
    result, groups, imts = scope.result, [], scope.imt_names()

    def parts(at: xr.Dataset, tag: str, is_drawn: bool = True, **where: Any) -> Iterator[Part]:
        target = at_target(at, "mean_magnitude", None, where.get("level"), where.get("spectrum"))
        above = "above " * bool(target.suffix)
        place = f"{site_text(at['site'].item())}, {above}{target.words}"
        if is_drawn and f"disaggregation{target.suffix}" in at:
            yield Picture(
                f"disaggregation{tag}", partial(plots.disaggregation, at, imts=imts, **where), SHARES
            )
        yield _events(target, place)
        if f"mean_magnitude_by_source{target.suffix}" in at and at.sizes["source"] > 1:
            yield _source_events(target, imts, place)
        if is_drawn and at.sizes.get("period", 0) > 1 and f"cms{target.suffix}" in at:
            spectra = partial(plots.conditional_spectra, at, imts=scope.imt_names(spectral=True), **where)
            yield Picture(f"conditional-spectra{tag}", spectra, CONDITIONAL)

    def at_levels(at: xr.Dataset) -> Iterator[Part]:
        levels = at["disaggregation_level"].values.tolist()
        drawn = thinned(len(levels), MOST_LEVELS_DRAWN)
        for i in sorted({*drawn, *thinned(len(levels), MOST_LEVELS_LISTED)}):
            yield from parts(at, f"-at-{levels[i]:g}", i in drawn, level=levels[i])
        if len(levels) > MOST_LEVELS_LISTED:
            yield f"These are {MOST_LEVELS_LISTED} of {len(levels)} stated levels; psha export has them all."

    def at_spectra(at: xr.Dataset) -> Iterator[Part]:
        names = names_of(at, "disaggregation_spectrum")
        for i, name in enumerate(names[:MOST_LEVELS_LISTED]):
            if at["level_at_spectrum"].isel(disaggregation_spectrum=i).notnull().any():
                yield from parts(at, f"-at-spectrum-{i + 1}", i < MOST_LEVELS_DRAWN, spectrum=name)
        if len(names) > MOST_LEVELS_LISTED:
            yield f"These are {MOST_LEVELS_LISTED} of {len(names)} spectra; psha export has them all."

    groups += scope.each_pair(partial(parts, tag="")) if "mean_magnitude" in result else []
    groups += scope.each_site(at_levels) if "mean_magnitude_at_level" in result else []
    groups += scope.each_site(at_spectra) if "mean_magnitude_at_spectrum" in result else []
    if groups:
        groups.insert(0, Group([f"{EPSILONS[result.attrs['epsilon_definition']]} {EVENTS}"]))
    return Section("disaggregation", "Disaggregation", groups)


def _events(target: Target, place: str) -> Table:
    columns = {} if target.suffix == "_at_level" else {"Level": list(map(digits, target.levels.values))}
    for name, symbol, form in AXES:
        columns[f"Mean {symbol}"] = [fixed(value, form) for value in target(f"mean_{name}").values]
    for name, symbol, form in AXES if f"modal_magnitude{target.suffix}" in target.at else ():
        columns[f"Modal {symbol}"] = _modal(target, name, form)
    return by_measure(target.at, f"Mean and modal events at {place}", columns)


def _modal(target: Target, name: str, form: str) -> list[str]:
    """The mean within the largest bin, since its centre may be larger than any earthquake in it."""
    if f"modal_bin_mean_{name}{target.suffix}" in target.at:
        return [fixed(value, form) for value in target(f"modal_bin_mean_{name}").values]
    # A result of an earlier version has no means within its bins, so the bin itself is named.
    edges, centres = target.at[f"{name}_edges"].values, target.at[name].values
    spans = {centre: f"{edges[k]:g} to {edges[k + 1]:g}" for k, centre in enumerate(centres)}
    return [spans.get(value) or fixed(value, form) for value in target(f"modal_{name}").values]


def _source_events(target: Target, imts: list[str], place: str) -> Table:
    rows, names = [], names_of(target.at, "source")
    axes = (*AXES, ("epsilon_star", "ε*", ".2f"))
    for imt in imts:
        shares = np.nan_to_num(target("disaggregation_by_source").sel(imt=imt).values)
        means = [(target(f"mean_{name}_by_source").sel(imt=imt).values, form) for name, _, form in axes]
        rows += [
            [imt, names[k], f"{shares[k]:.0%}", *(fixed(values[k], form) for values, form in means)]
            for k in np.argsort(-shares, kind="stable")[:MOST_SOURCES]
            if shares[k] >= SMALLEST_SHARE
        ]
    return Table(
        f"The mean event of each main source at {place}",
        ["Measure", "Source", "Share", *(f"Mean {symbol}" for _, symbol, _ in axes)],
        rows,
        whole=f"psha export --table source-events{target.suffix.replace('_', '-')}",
    )


def sensitivity(scope: Scope) -> Section:
    imts = scope.imt_names(spectral=True)

    def parts(at: xr.Dataset) -> Iterator[Part]:
        if "uhs_branch" in at:
            yield Picture("tornado", partial(plots.tornado, at, imts=imts), TORNADO)
        if "variance_total" in at:
            yield Picture("sobol-indices", partial(plots.sobol_indices, at, imts=imts), SOBOL)
        if "elasticity" in at:
            yield Picture("elasticities", partial(plots.elasticities, at), ELASTICITIES)
        if "uhs_sweep" in at:
            yield Picture("sweeps", partial(plots.sweeps, at), SWEEPS)
        if "uhs_grid" in at:
            yield _grid(at, imts)

    return Section("sensitivity", "Sensitivity", scope.each_pair(parts))


def _grid(at: xr.Dataset, imts: list[str]) -> Table:
    chosen = measures(at, imts, spectral=True)
    at = at.sel(period=[imt.period_s for imt in chosen])
    values = [
        ("the job itself", at["uhs_mean"].values),
        *zip(at["grid_label"].values, at["uhs_grid"].values, strict=True),
    ]
    return Table(
        f"Mean UHS over the grid at {place_text(at)}",
        ["Values", *(f"{imt} [g]" for imt in chosen)],
        [[str(label), *map(digits, row)] for label, row in values],
        whole="psha export --table grid",
    )
