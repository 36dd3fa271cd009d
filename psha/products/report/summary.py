"""The opening section: a map's maps or a soil's profile, what was studied, and the values to design for."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gmpe.imt import Floats
from psha import plots
from psha.errors import counted
from psha.plots import readouts
from psha.plots.design import MAPPED
from psha.plots.maps import site_positions
from psha.plots.style import measure_text, thinned
from psha.products.report import design, hazard, site
from psha.products.report.method import motion_text
from psha.products.report.models import paths_text
from psha.products.report.parts import Group, Part, Picture, Section, Table, digits, fixed, headed, listed
from psha.products.report.scope import Scope
from psha.results.design import PARAMETERS, PREFIX, has_design, held
from psha.results.selection import at_return_period, names_of, site_text, years_of
from psha.results.variables import inputs_of

# A map shows the values of at most this many of its sites under the pointer.
MOST_READOUTS = 2500


def summary(scope: Scope) -> Section:
    groups = [*_maps(scope), Group(list(site.soil_pictures(scope))), Group([_what_was_studied(scope)])]
    if scope.is_map:
        groups.append(Group(list(_ranges(scope))))
    else:
        groups += scope.each_site(partial(_main_values, scope)) * (not has_design(scope.result))
        groups += design.values(scope, partial(_main_values, scope)) or headed(
            hazard.spectra_title(scope), scope.each_site(partial(hazard.mean_spectra, scope))
        )
    return Section("summary", "Summary" + " and design values" * has_design(scope.result), groups)


def _what_was_studied(scope: Scope) -> str:
    result, inputs = scope.result, inputs_of(scope.result)
    place = (
        f'the site "{scope.site_names[0]}"'
        if result.sizes["site"] == 1
        else counted(result.sizes["site"], "site")
    )
    if scope.has_given_curves:
        return f"This report gives design values at {place}, from hazard curves that were computed elsewhere."
    surface = ", at the surface of the soil" * ("on_soil" in result)
    text = (
        f"This report gives the seismic hazard at {place}{surface}, for {motion_text(result)} with "
        f"{100 * result.attrs['damping']:g}% damping."
    )
    if inputs:
        parts = (
            counted(len(inputs["sources"]), "source"),
            counted(len(inputs["relations"]), "ground-motion model"),
        )
        text += f" The model has {listed(parts)}, in a logic tree of {paths_text(result)}."
    if has_design(result):
        text += f" The design values follow {result.attrs['design_title']}."
        if result.attrs.get("design_component") == "RotD100":
            text += " The design spectra are of the maximum direction (RotD100)."
    if "level_mean" not in result:
        text += " The result has no return periods, and so no spectrum. Its hazard curves are under Results."
    return text


def _main_values(scope: Scope, at: xr.Dataset) -> Iterator[Part]:
    """The few numbers that a reader looks for first, with the earthquakes behind them."""
    if "mean_magnitude" not in at or at["mean_magnitude"].isnull().all():
        return
    rows = []
    for one in (at_return_period(at, years) for years in scope.years):
        for imt in scope.imts:
            own = one.sel(imt=str(imt))
            row = {"Return period": years_of(one), "Measure": f"{measure_text(imt, scope.axis)} [{imt.unit}]"}
            row["Mean hazard"] = digits(own["level_mean"].item())
            shares = np.nan_to_num(own["disaggregation_by_source"].values)
            row["Mean M"] = fixed(own["mean_magnitude"].item(), ".2f")
            row["Mean R [km]"] = fixed(own["mean_distance"].item(), ".1f")
            row["Main source"] = names_of(own, "source")[shares.argmax()] * bool(shares.any())
            row["Its share"] = fixed(shares.max() or np.nan, ".0%")
            rows.append(row)
    note = "M and R are the mean magnitude and rupture distance of the earthquakes that exceed the level."
    caption, cells = (
        f"The hazard at {site_text(at['site'].item())} in brief",
        [[*row.values()] for row in rows],
    )
    yield Table(caption, list(rows[0]), cells, 2, note, missing=hazard.NOT_REACHED)


def _maps(scope: Scope) -> list[Group]:
    result, groups = scope.result, []
    if not scope.is_map:
        return []
    for name in (name for name in MAPPED if PREFIX + name in result):
        unit, meaning = PARAMETERS[name]
        draw = partial(plots.design_map, result, name, sites=scope.site_names)
        caption = f"{meaning} by {result.attrs['design_title']}."
        groups.append(
            Group(list(_map(result, f"design-map-{name}", draw, caption, result[PREFIX + name], unit)))
        )
    for index, years in zip(scope.return_periods, scope.years, strict=True):
        at, parts = at_return_period(result, years), list[Part]()
        for imt in scope.imts:
            draw = partial(
                plots.hazard_map, result, return_period=years, imt=str(imt), sites=scope.site_names
            )
            caption, levels = f"Mean {imt} at {years_of(at)}.", at["level_mean"].sel(imt=str(imt))
            parts += _map(result, f"hazard-map-{imt}", draw, caption, levels, imt.unit)
        groups.append(Group(parts, None, index))
    return groups


def _map(
    result: xr.Dataset, name: str, draw: partial[Figure], caption: str, values: xr.DataArray, unit: str
) -> Iterator[Part]:
    def with_readouts() -> Figure:
        figure, known = draw(), np.flatnonzero(np.isfinite(values.values))
        kept = known[thinned(len(known), MOST_READOUTS)]
        pairs = zip(result["site"].values[kept], values.values[kept], strict=True)
        texts = (f"{site_text(one)}: {value:.3g} {unit}" for one, value in pairs)
        x, y = site_positions(result)
        readouts.at_points(figure.axes[0], x[kept], y[kept], texts)
        return figure

    if values.isnull().all():
        yield f"{caption.removesuffix('.')}: no site has a value, so there is no map. The warnings say why."
    else:
        yield Picture(name, with_readouts, caption)


def _ranges(scope: Scope) -> Iterator[Part]:
    result = scope.result

    def row(name: str, values: Floats) -> list[str]:
        known = values[np.isfinite(values)]
        spread = np.quantile(known, [0, 0.5, 1]) if known.size else [np.nan] * 3
        return [name, *map(digits, spread), fixed(known.size, ",.0f")]

    rows = [
        row(
            PARAMETERS[name][1] + f" [{PARAMETERS[name][0]}]" * (PARAMETERS[name][0] != "1"),
            result[PREFIX + name].values,
        )
        for name in held(result, PARAMETERS)
    ]
    for at in (at_return_period(result, years) for years in scope.years):
        rows += [
            row(f"Mean {imt} at {years_of(at)} [{imt.unit}]", at["level_mean"].sel(imt=str(imt)).values)
            for imt in scope.imts
        ]
    if rows:
        yield Table(
            "Values over the sites", ["Value", "Lowest", "Median", "Highest", "Sites with a value"], rows
        )
