"""What drives the spectrum, largest first: held branches, Sobol indices and elasticities."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from gmpe.imt import Floats, Imt
from psha.plots import readouts, style
from psha.plots.style import BLUE, GREY, INK, ORANGE, drawing, where, wrapped
from psha.results.selection import at_return_period, at_site, names_of, require, spectrum_measures

MOST_ROWS, MOST_COLUMNS, PANELS_ACROSS = 16, 12, 3
ROW_IN, LETTER_IN, KEY_LETTER_IN = 0.29, 0.068, 0.07
LONGEST_KEY = 44
KINDS = {"ground_motion": (BLUE, "ground motion"), "source": (ORANGE, "sources"), "": (GREY, "other keys")}
BRANCH: dict[str, Any] = {"marker": "|", "color": INK, "linestyle": "", "ms": 7, "markeredgewidth": 0.9}


@drawing
def tornado(
    result: xr.Dataset,
    *,
    site: str | None = None,
    return_period: float | None = None,
    imts: Sequence[str] | None = None,
    axis: style.Axis = "period",
    ax: Axes | None = None,
) -> Figure:
    """The change of the mean UHS with each branch set held at each of its branches."""
    require(result, "uhs_branch")
    at, chosen = _at(result, site, return_period, imts, ax)
    changes, keys = 100 * (at["uhs_branch"].values / at["uhs_mean"].values - 1), names_of(at, "key")
    members = [np.flatnonzero(at["branch_key"].values == key) for key in keys]
    swings = np.array([np.ptp(np.nan_to_num(changes[rows]), axis=0) for rows in members])
    figure, grid, order = _ranked(f"Held branches {where(at)}", keys, swings, chosen, axis, ax)
    ends: list[tuple[float, float]] = []
    for column, axes in enumerate(grid):
        if np.isnan(at["uhs_mean"].values[column]):
            _no_spectrum(axes)
            continue
        for y, i in enumerate(order):
            labels = style.branch_labels(at["branch_value"].values[members[i]].tolist(), 14)
            own = changes[members[i], column]
            pairs = zip(at["branch_value"].values[members[i]], own, strict=True)
            readouts.at_points(axes, own, y, (f"{keys[i]} = {one}\n{change:+.1f}%" for one, change in pairs))
            ends += _held(axes, y, changes[members[i], column], labels, _kind(keys[i])[0])
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.xaxis.set_major_formatter(FuncFormatter(style.percent))
        axes.set_xlabel(f"change from {at['uhs_mean'].values[column]:.3g} g")
    keys_in = KEY_LETTER_IN * max(style.letters_across(wrapped(keys[i], LONGEST_KEY)) for i in order)
    width_in = style.WIDTH_IN if ax is None else ax.bbox.width / figure.dpi
    panel_in = max((width_in - keys_in) / min(len(grid), PANELS_ACROSS) - 0.2, 1)
    grid[0].set_xlim(*_limits(ends, panel_in))
    entries: list[tuple[Any, str]] = [
        (Patch(color=shade, alpha=0.75, linewidth=0), label)
        for shade, label in dict.fromkeys(_kind(keys[i]) for i in order)
    ]
    entries.append((Line2D([], [], **BRANCH), "mean UHS with the set held at one branch"))
    style.legend_for(figure, ax, entries)
    return figure


def _held(axes: Axes, y: int, changes: Floats, labels: list[str], shade: str) -> list[tuple[float, float]]:
    """Draw one bar of a tornado, between the two extreme branches. A branch with no UHS is the lowest.

    Gives each end, with the inches that its label needs: negative to the left.
    """
    known = np.nan_to_num(changes)
    low, high = int(known.argmin()), int(known.argmax())
    axes.barh(y, known[high] - known[low], 0.62, known[low], color=shade, alpha=0.75, linewidth=0)
    axes.plot(changes, np.full(len(changes), y), **BRANCH)
    ends = [labels[low], labels[high]] if known[high] - known[low] > 0.05 else ["", ""]
    if (missing := np.isnan(changes)).any():
        ends = [f"{labels[missing.argmax()]}: no UHS", "" if missing[high] else labels[high]]
    for label, x, side in zip(ends, known[[low, high]], (-1, 1), strict=True):
        look: dict[str, Any] = {"ha": "right" if side < 0 else "left", "va": "center", "size": 8}
        axes.annotate(label, (x, y), (3 * side, 0), textcoords="offset points", in_layout=False, **look)
    return [
        (known[low], -LETTER_IN * (style.letters_across(ends[0]) + 1)),
        (known[high], LETTER_IN * (style.letters_across(ends[1]) + 1)),
    ]


def _limits(ends: list[tuple[float, float]], panel_in: float) -> tuple[float, float]:
    """Axis limits that leave room for the bars' labels, found by iteration since that room grows too."""
    x, shares = np.array([(-0.5, 0), (0.5, 0), *ends]).T / [[1], [panel_in]]
    reach = x
    for _ in range(20):
        reach = x + np.clip(shares, -0.4, 0.4) * np.ptp(reach)
    return reach.min(), reach.max()


@drawing
def sobol_indices(
    result: xr.Dataset,
    *,
    site: str | None = None,
    return_period: float | None = None,
    imts: Sequence[str] | None = None,
    axis: style.Axis = "period",
    ax: Axes | None = None,
) -> Figure:
    """First-order and total Sobol indices of ln UHS, with standard errors where they were sampled."""
    require(result, "variance_total")
    at, chosen = _at(result, site, return_period, imts, ax)
    figure, grid, order = _ranked(
        f"Sobol indices {where(at)}", names_of(at, "key"), at["variance_total"].values, chosen, axis, ax
    )
    kinds = (
        ("variance_first_order", "first order", BLUE, -0.18),
        ("variance_total", "total", "#9dbde0", 0.18),
    )
    for column, axes in enumerate(grid):
        if np.isnan(at["variance_total"].values[:, column]).all():
            _no_spectrum(axes, "Some paths\nhave no level at\nthis return period")
            continue
        for name, label, shade, shift in kinds:
            errors = at[f"{name}_error"].values[order, column] if f"{name}_error" in at else None
            y, values = np.arange(len(order)) + shift, at[name].values[order, column]
            axes.barh(y, values, 0.36, xerr=errors, color=shade, error_kw={"elinewidth": 0.9})
            pairs = zip(at["key"].values[order], values, strict=True)
            texts = (f"{key}\n{label}: {value:.3f}" for key, value in pairs)
            readouts.in_boxes(axes, 0, y - 0.18, values, y + 0.18, texts)
        axes.set_xlabel("share of the variance")
    entries: list[tuple[Any, str]] = [(Patch(color=shade), label) for _, label, shade, _ in kinds]
    if "variance_total_error" in at:
        entries.append((Line2D([], [], color=INK, linewidth=0.9), "\N{PLUS-MINUS SIGN}1 standard error"))
    style.legend_for(figure, ax, entries)
    return figure


@drawing
def elasticities(
    result: xr.Dataset,
    *,
    site: str | None = None,
    return_period: float | None = None,
    axis: style.Axis = "period",
    ax: Axes | None = None,
) -> Figure:
    """The percent change of the mean UHS for one percent in each parameter, across the periods."""
    require(result, "elasticity")
    at = at_return_period(at_site(result, site), return_period)
    some_of = f", at {MOST_COLUMNS} of {at.sizes['period']} periods" * (at.sizes["period"] > MOST_COLUMNS)
    at = at.isel(period=style.thinned(at.sizes["period"], MOST_COLUMNS))
    names, order = names_of(at, "parameter"), _order(np.abs(at["elasticity"].values))
    values = at["elasticity"].values[order]
    title = f"Elasticities {where(at)}{_part(order, names)}{some_of}"
    labels = [wrapped(names[i], LONGEST_KEY) for i in order]
    figure, axes = style.figure_and_axes(ax, title, 1.2 + _rows_in(labels))
    # A magnitude's elasticity is several times any other, and would leave the rest without colour.
    full = max(float(np.quantile(np.abs(np.nan_to_num(values)), 0.9)), 0.1)
    axes.pcolormesh(np.clip(values / full, -1, 1), cmap="RdBu_r", vmin=-2, vmax=2, edgecolors="white", lw=1)
    for (row, column), value in np.ndenumerate(values):
        text = "none" if np.isnan(value) else f"{value:+.2f}" if abs(value) >= 0.005 else "0"
        axes.text(column + 0.5, row + 0.5, text.replace("-", style.MINUS), ha="center", va="center", size=8.5)
    periods = [_column(imt, axis) for imt in spectrum_measures(at)]
    axes.set_xticks(np.arange(len(periods)) + 0.5, periods)
    axes.set_yticks(np.arange(len(order)) + 0.5, labels)
    axes.set(ylim=(len(order), 0), xlabel="Percent change of the mean UHS for 1% more")
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    axes.grid(False)
    return figure


def _column(imt: Imt, axis: style.Axis) -> str:
    if not imt.period_s:
        return "PGA"
    return f"{imt.period_s:.3g} s" if axis == "period" else f"{1 / imt.period_s:.3g} Hz"


def _rows_in(labels: list[str]) -> float:
    """The height of rows that each have room for the tallest of the labels."""
    return len(labels) * max(ROW_IN, 0.16 * max(len(label.split("\n")) for label in labels))


def _at(
    result: xr.Dataset,
    site: str | None,
    return_period: float | None,
    imts: Sequence[str] | None,
    ax: Axes | None,
) -> tuple[xr.Dataset, list[Imt]]:
    chosen = style.panel_measures(result, imts, ax, spectral=True)
    at = at_return_period(at_site(result, site), return_period)
    return at.sel(period=[imt.period_s for imt in chosen]), chosen


def _kind(key: str) -> tuple[str, str]:
    return next(kind for start, kind in KINDS.items() if key.startswith(start))


def _order(sizes: Floats) -> list[int]:
    return np.argsort(-np.nan_to_num(sizes).max(axis=1), kind="stable")[:MOST_ROWS].tolist()


def _part(order: list[int], names: list[str]) -> str:
    return f" (largest {len(order)} of {len(names):,})" * (len(order) < len(names))


def _ranked(
    title: str, names: list[str], sizes: Floats, imts: list[Imt], axis: style.Axis, ax: Axes | None
) -> tuple[Figure, list[Axes], list[int]]:
    """A panel for each measure, with a row for each of the names whose `sizes` are largest."""
    order = _order(sizes)
    labels = [wrapped(names[i], LONGEST_KEY) for i in order]
    height_in = max(0.75 + _rows_in(labels), 1.7)
    figure, grid = style.panels(
        title + _part(order, names), len(imts), height_in, ax, sharex=True, sharey=True
    )
    for axes, imt in zip(grid, imts, strict=True):
        axes.set_yticks(range(len(order)), labels)
        axes.set_ylim(len(order) - 0.4, -0.6)
        style.name_panel(axes, style.measure_text(imt, axis))
        axes.xaxis.set_major_locator(MaxNLocator(4 if len(imts) > 1 else 8, steps=[1, 2, 2.5, 5, 10]))
        axes.tick_params(left=False, labelbottom=True)
        axes.spines["left"].set_visible(False)
        axes.yaxis.grid(False)
    return figure, grid, order


def _no_spectrum(axes: Axes, why: str = "No level has this\nreturn period") -> None:
    style.nothing(axes, why)
    axes.tick_params(labelleft=style.is_leftmost(axes))
