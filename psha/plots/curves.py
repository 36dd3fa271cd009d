"""Hazard curves, and the relations' medians against distance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from gmpe.imt import Floats, Imt
from psha.model.years import years_text
from psha.plots import readouts, style
from psha.plots.spectra import band_of
from psha.plots.style import COLOURS, DASHES, GREY, INK, drawing, where
from psha.results.blockwise import by_block
from psha.results.selection import at_site, names_of, require

RAREST_RATE, LEVEL_SPAN = 1e-5, 500
CLOSEST_LINES = 1.5
MOST_MEASURES, MOST_NAMED, FEW_LEVELS = 12, 7, 12
# A rate of zero is drawn at this value, far below the logarithmic axis.
ZERO_RATE = 1e-30
QUANTITIES = {"g": "Acceleration (g)", "cm/s": "Velocity (cm/s)", "cm": "Displacement (cm)"}


@drawing
def mean_curves(
    result: xr.Dataset, *, site: str | None = None, axis: style.Axis = "period", ax: Axes | None = None
) -> Figure:
    """The mean hazard curve of every measure, or of twelve that span them.

    Each unit has a panel, and `ax` takes only the first.
    """
    at, known = at_site(result, site), sorted(map(Imt.parse, names_of(result, "imt")))
    spectral = [imt for imt in known if imt.in_spectrum]
    part = f" ({MOST_MEASURES} of {len(spectral)} periods)" * (len(spectral) > MOST_MEASURES)
    spectral = [spectral[i] for i in style.thinned(len(spectral), MOST_MEASURES)]
    groups = [group for group in (spectral, *([imt] for imt in known if not imt.in_spectrum)) if group]
    groups = groups if ax is None else groups[:1]
    figure, grid = style.panels(f"Mean hazard curves {where(at, False)}{part}", len(groups), 3.3, ax)
    entries = []
    for axes, group in zip(grid, groups, strict=True):
        curves = at.sel(imt=[str(imt) for imt in group])
        for i, imt in enumerate(group):
            shade = colormaps["viridis"](0.85 * i / max(len(group) - 1, 1)) if imt in spectral else INK
            name = style.measure_text(imt, axis)
            line = _dense(axes, curves.isel(imt=i), name, color=shade, linestyle=DASHES[i % 2])
            entries += [(line, name)] * (len(group) > 1)
        _frame(axes, curves, QUANTITIES[group[0].unit] if len(group) > 1 else _label(group[0], axis))
    style.legend_for(figure, ax, entries)
    return figure


@drawing
def hazard_curves(
    result: xr.Dataset,
    *,
    site: str | None = None,
    imts: Sequence[str] | None = None,
    axis: style.Axis = "period",
    ax: Axes | None = None,
) -> Figure:
    """The mean hazard curve with its quantile band, and the mean curve given each relation."""
    at, chosen = at_site(result, site), style.panel_measures(result, imts, ax)
    quantiles = sorted(at["quantile"].values.tolist()) if "dense_rate_quantile" in at else []
    relations = _relations(at) if "rate_given_relation" in at else []
    # A relation that stands alone in its region is on every path, and its curve is the mean.
    relations = [i for i in relations if at["relation_weight"].values[i] < 1 - 1e-9]
    part = f" ({MOST_NAMED} of {len(relations)} relations)" * (len(relations) > MOST_NAMED)
    figure, grid = style.panels(f"Hazard curves {where(at, False)}{part}", len(chosen), ax=ax)
    for axes, imt in zip(grid, chosen, strict=True):
        one = at.sel(imt=str(imt))
        entries: list[tuple[Any, str]] = [(_dense(axes, one, "mean", color=INK, zorder=3), "mean")]
        if quantiles:
            rates = np.maximum(one["dense_rate_quantile"].sel(quantile=quantiles).values, ZERO_RATE)
            levels = one["dense_iml"].values
            if len(quantiles) > 1:
                kept = _within_sight(levels, rates[-1], _rarest(at))
                axes.fill_between(levels[kept], *rates[[0, -1]][:, kept], color=GREY, alpha=0.3, linewidth=0)
                entries.append(band_of(quantiles))
            else:
                entries.append(
                    (axes.plot(levels, rates[0], "--", color=GREY)[0], f"quantile {quantiles[0]:g}")
                )
        for i, relation in enumerate(relations[:MOST_NAMED]):
            given = one.isel(relation=relation)
            name = f"with {given['relation'].item()}"
            entries.append(
                (_listed(axes, one, given["rate_given_relation"].values, name, color=COLOURS[i]), name)
            )
        _frame(axes, one, _label(imt, axis))
    style.legend_for(figure, ax, entries)
    return figure


@drawing
def source_curves(
    result: xr.Dataset,
    *,
    site: str | None = None,
    imts: Sequence[str] | None = None,
    axis: style.Axis = "period",
    ax: Axes | None = None,
) -> Figure:
    """Each source's part of the mean hazard curve. Sources after the seven largest are summed."""
    require(result, "rate_by_source")
    at, chosen = at_site(result, site), style.panel_measures(result, imts, ax)
    figure, grid = style.panels(f"Hazard by source {where(at, False)}", len(chosen), ax=ax)
    order, names = source_order(at), names_of(at, "source")
    for axes, imt in zip(grid, chosen, strict=True):
        one = at.sel(imt=str(imt))
        rates = one["rate_by_source"].values
        entries = [(_dense(axes, one, "all sources", color=INK, linewidth=2.4), "all sources")]
        for shade, i in zip(COLOURS, order[:MOST_NAMED], strict=False):
            entries.append((_listed(axes, one, rates[i], names[i], color=shade), names[i]))
        if rest := order[MOST_NAMED:]:
            name = f"the other {len(rest):,}" if rest[1:] else names[rest[0]]
            entries.append(
                (_listed(axes, one, rates[rest].sum(axis=0), name, color=GREY, linestyle="--"), name)
            )
        _frame(axes, one, _label(imt, axis))
    style.legend_for(figure, ax, entries)
    return figure


def source_order(result: xr.Dataset) -> list[int]:
    """The order in which to draw the sources: as listed if they are few, or else by falling share."""
    if result.sizes["source"] <= MOST_NAMED:
        return list(range(result.sizes["source"]))
    names = (
        ["disaggregation_by_source"]
        if "disaggregation_by_source" in result
        else ["rate_by_source", "rate_mean"]
    )
    blocks = by_block(result[names]) if "site" in result.dims else [result]
    years = max(_return_periods(result), default=1 / RAREST_RATE)
    return np.argsort(-np.sum([_shares(block, years) for block in blocks], axis=0), kind="stable").tolist()


def _shares(result: xr.Dataset, years: float) -> Floats:
    """Each source's shares of the hazard, summed over the sites and measures."""
    if "disaggregation_by_source" in result:
        shares = result["disaggregation_by_source"].values
    else:
        # Each listed level is weighted by how near its rate is to that of this return period.
        mean = np.maximum(result["rate_mean"].values, ZERO_RATE)
        shares = result["rate_by_source"].values / mean / (1 + np.log(mean * years) ** 2) ** 2
    return np.nansum(shares.reshape(len(shares), -1), axis=1)


@drawing
def relation_medians(
    result: xr.Dataset,
    *,
    imts: Sequence[str] | None = None,
    axis: style.Axis = "period",
    ax: Axes | None = None,
) -> Figure:
    """Each relation's median against distance, at up to three magnitudes."""
    require(result, "relation_median")
    chosen, relations = style.panel_measures(result, imts, ax), _relations(result)
    part = f" ({MOST_NAMED} of {len(relations)})" * (len(relations) > MOST_NAMED)
    figure, grid = style.panels(f"Medians of the ground-motion models{part}", len(chosen), ax=ax)
    relations, distances_km = relations[:MOST_NAMED], result["relation_distance"].values
    dashes = list(zip(result["relation_magnitude"].values[::-1], DASHES, strict=False))
    for axes, imt in zip(grid, chosen, strict=True):
        medians = result["relation_median"].sel(imt=str(imt)).isel(relation=relations)
        for i, (mag, dash) in ((i, pair) for i in range(len(relations)) for pair in dashes):
            values = medians.sel(relation_magnitude=mag).values[i]
            axes.plot(distances_km, np.where(values > 0, values, np.nan), dash, color=COLOURS[i], lw=1.3)
            name = f"{medians['relation'].values[i]}, M {mag:.3g}"
            pairs = zip(values, distances_km, strict=True)
            texts = (f"{name}\n{value:.3g} {imt.unit} at {km:.3g} km" for value, km in pairs)
            readouts.at_points(axes, distances_km, values, texts)
        style.log_axis(axes, "x", distances_km, 1, most=5)
        style.log_axis(axes, "y", np.maximum(medians, medians.max() / 1e5))
        axes.set_xlabel("Joyner-Boore distance (km)")
        style.name_panel(axes, _label(imt, axis))
    names, weights = names_of(result, "relation"), result["relation_weight"].values
    mean = "mean " * ("relation_weight_by_imt" in result)
    entries = [
        (Line2D([], [], color=shade), f"{names[i]} ({mean}weight {weights[i]:.3g})")
        for shade, i in zip(COLOURS, relations, strict=False)
    ]
    entries += [(Line2D([], [], color=INK, linestyle=dash, lw=1.3), f"M {mag:.3g}") for mag, dash in dashes]
    style.legend_for(figure, ax, entries)
    return figure


def _relations(result: xr.Dataset) -> list[int]:
    return np.argsort(-result["relation_weight"].values, kind="stable").tolist()


def _label(imt: Imt, axis: style.Axis) -> str:
    return f"{style.measure_text(imt, axis)} ({imt.unit})"


def _return_periods(result: xr.Dataset) -> Floats:
    return np.sort(np.atleast_1d(result["return_period"].values if "return_period" in result.coords else []))


def _rarest(result: xr.Dataset) -> float:
    """The lowest rate on the axis: below that of the longest return period, and well below the total."""
    total = float(result["dense_rate_mean"].max())
    return min(RAREST_RATE, *(0.2 / _return_periods(result)), total / 100 if total > 0 else 1)


def _within_sight(levels: Floats, rates: Floats, rarest: float) -> slice:
    return slice(0, min(int(np.sum(rates >= rarest)) + 1, int(np.isfinite(levels).sum())))


def _dense(axes: Axes, curve: xr.Dataset, name: str, **look: Any) -> Line2D:
    _read_out(axes, curve, curve["dense_iml"].values, curve["dense_rate_mean"].values, name)
    return axes.plot(
        curve["dense_iml"].values, np.maximum(curve["dense_rate_mean"].values, ZERO_RATE), **look
    )[0]


def _listed(axes: Axes, curve: xr.Dataset, rates: Floats, name: str, **look: Any) -> Line2D:
    """Draw a curve at the job's own levels, with markers if the levels are few."""
    levels = curve["iml"].values
    _read_out(axes, curve, levels, rates, name)
    marker = "o" if np.isfinite(levels).sum() <= FEW_LEVELS else ""
    return axes.plot(levels, np.where(rates > 0, rates, np.nan), marker=marker, lw=1.3, zorder=4, **look)[0]


def _read_out(axes: Axes, curve: xr.Dataset, levels: Floats, rates: Floats, name: str) -> None:
    unit, kept = curve["imt_units"].item(), rates > ZERO_RATE
    texts = (
        f"{name}\n{level:.3g} {unit} is exceeded {rate:.3g} times a year"
        for level, rate in zip(levels[kept], rates[kept], strict=True)
    )
    readouts.at_points(axes, levels[kept], rates[kept], texts)


def _frame(axes: Axes, curves: xr.Dataset, label: str) -> None:
    """Set axis limits that suit the mean curves, and draw a line at each return period."""
    levels, rates, rarest = curves["dense_iml"].values, curves["dense_rate_mean"].values, _rarest(curves)
    periods = _return_periods(curves)
    axes.set(xlabel=label, ylabel="Annual rate of exceedance" if style.is_leftmost(axes) else "")
    seen = np.where(rates >= rarest, levels, 0)
    highest, total = 1.6 * seen.max(), np.nanmax(rates)
    # The axis starts at a level low enough to show each curve at every return period.
    needed = np.array([np.where(rates >= 1 / years, levels, 0).max(axis=-1) for years in periods])
    lowest = min(highest / LEVEL_SPAN, np.min(needed[needed > 0], initial=np.inf) / 2)
    top = np.max(rates, where=levels >= lowest / 1.3, initial=rarest)
    style.log_axis(axes, "x", [lowest, highest], 1, most=5)
    style.log_axis(axes, "y", [rarest, 2 * top, *(2 / periods)] if total > 0 else [], 1, most=5)
    axes.yaxis.set_major_formatter(FuncFormatter(style.power))
    if not total > 0:
        style.nothing(axes, "No source is\nwithin reach")
        return
    marked = periods[style.thinned(len(periods), 4)]
    # Of two lines that are too close for a label each, only the rarer is drawn.
    for years in marked[np.diff(np.log(marked), append=np.inf) > np.log(CLOSEST_LINES)]:
        axes.axhline(1 / years, color=GREY, linestyle=":", linewidth=1)
        text = f" {years_text(years, periods)}"
        # Curves fall from the upper left to the lower right, and leave the other corners free.
        is_high = 1 / years > np.sqrt(np.prod(axes.get_ylim()))
        look: dict[str, Any] = {"ha": "right" if is_high else "left", "va": "bottom", "color": "#555555"}
        axes.text(float(is_high), 1 / years, text, transform=axes.get_yaxis_transform(), size=8, **look)
