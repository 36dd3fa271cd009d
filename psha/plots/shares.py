"""Disaggregation: by magnitude, distance and epsilon, and by source and relation."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import PercentFormatter

from gmpe.imt import Floats
from psha.plots import readouts, style
from psha.plots.curves import MOST_NAMED, source_order
from psha.plots.style import BLUE, COLOURS, GREY, ORANGE, drawing, where, wrapped
from psha.results.selection import (
    all_measures,
    at_return_period,
    at_site,
    at_target,
    measures,
    names_of,
    require,
)

MOST_LABELLED_BINS, MOST_BARS = (12, 18), 30
SMALLEST_LABELLED = 0.5
MEAN: dict[str, Any] = {"marker": "D", "color": ORANGE, "markeredgecolor": "white", "ms": 6, "linestyle": ""}
MODE: dict[str, Any] = {"fill": False, "edgecolor": ORANGE, "linewidth": 1.8}


@drawing
def disaggregation(
    result: xr.Dataset,
    *,
    site: str | None = None,
    return_period: float | None = None,
    level: float | None = None,
    imts: Sequence[str] | None = None,
    spectrum: str | None = None,
    axis: style.Axis = "period",
) -> Figure:
    """Shares of the rate of exceedance: at a return period, a stated `level` or a named `spectrum`."""
    target = at_target(at_site(result, site), "disaggregation", return_period, level, spectrum)
    at, suffix, chosen = target.at, target.suffix, measures(result, imts)
    row_in = float(np.clip(0.85 + 0.23 * at.sizes["magnitude"], 2, 3))
    figure = style.page(f"Disaggregation {style.where_target(target)}", 0.9 + row_in * len(chosen))
    grid = figure.subplots(len(chosen), 2, width_ratios=[2.6, 1], squeeze=False)
    for (cells, bars), imt in zip(grid, chosen, strict=True):
        one = at.sel(imt=str(imt))
        shares = 100 * one[f"disaggregation{suffix}"].values
        exceeded = target.levels.sel(imt=str(imt)).item()
        label = style.measure_text(imt, axis)
        cells.set_title(f"{label} above {exceeded:.3g} {imt.unit}" if exceeded > 0 else label, loc="left")
        if not np.isfinite(shares).all():
            missing = "No level is given" if suffix else "No level has this return period"
            style.nothing(cells, "No earthquake exceeds it" if suffix and exceeded > 0 else missing)
            bars.set_axis_off()
            continue
        mean, mode = (
            {
                name: _place(one, name, one[f"{kind}_{name}{suffix}"].item())
                for name in ("distance", "magnitude", "epsilon")
            }
            for kind in ("mean", "modal")
        )
        _cells(figure, cells, one, shares.sum(axis=2), (mean["distance"], mean["magnitude"]))
        cells.plot(mean["distance"], mean["magnitude"], clip_on=False, **MEAN)
        corner = np.floor(mode["distance"]), np.floor(mode["magnitude"])
        cells.add_patch(Rectangle(corner, 1, 1, clip_on=False, **MODE))
        bars.bar(np.arange(shares.shape[2]) + 0.5, shares.sum(axis=(0, 1)), 0.9, color=BLUE)
        bars.plot(mean["epsilon"], 0, clip_on=False, zorder=3, **MEAN)
        bars.set_xticks(*style.edge_ticks(one["epsilon_edges"].values, 8))
        bars.yaxis.set_major_formatter(PercentFormatter(decimals=0))
        bars.xaxis.grid(False)
        if imt == chosen[-1]:
            cells.set_xlabel("Rupture distance (km)")
            bars.set_xlabel("Epsilon*" if at.attrs["epsilon_definition"] == "star" else "Epsilon")
    style.legend(figure, [(Line2D([], [], **MEAN), "mean event"), (Patch(**MODE), "largest bin")])
    return figure


def _cells(figure: Figure, axes: Axes, one: xr.Dataset, shares: Floats, mean: tuple[float, float]) -> None:
    """Draw the percentages on (magnitude, distance), with every bin the same size."""
    is_labelled = bool(np.all(np.array(shares.shape) <= MOST_LABELLED_BINS))
    look: dict[str, Any] = {"edgecolors": "white", "lw": 0.5} if is_labelled else {"rasterized": True}
    mesh = axes.pcolormesh(np.ma.masked_less_equal(shares, 1e-7), cmap="Blues", vmin=0, **look)
    if is_labelled:
        for i, j in np.argwhere(shares >= SMALLEST_LABELLED):
            shade = "white" if shares[i, j] > 0.55 * shares.max() else style.INK
            # A label steps aside for the mean's marker.
            is_covered = abs(mean[0] - j - 0.5) < 0.36 and abs(mean[1] - i - 0.5) < 0.55
            axes.text(
                j + 0.5 + is_covered * (0.25 if mean[0] < j + 0.5 else -0.25),
                i + 0.47,
                f"{shares[i, j]:.0f}%",
                ha="center",
                va="center",
                size=8,
                color=shade,
                zorder=3,
            )
    else:
        figure.colorbar(mesh, ax=axes, format=PercentFormatter(), pad=0.01)
    axes.set_xticks(*style.edge_ticks(one["distance_edges"].values, 14))
    axes.set_yticks(*style.edge_ticks(one["magnitude_edges"].values, 10))
    i, j = np.nonzero(shares > 1e-3)
    readouts.in_boxes(axes, j, i, j + 1, i + 1, (f"{share:.3g}%" for share in shares[i, j]))
    axes.set_ylabel("Magnitude")
    axes.grid(False)


def _place(one: xr.Dataset, name: str, value: float) -> float:
    """The position of a value on an axis on which each bin is one unit wide."""
    edges, centres = one[f"{name}_edges"].values, one[name].values
    edges = np.where(np.isfinite(edges), edges, [centres[0] - 0.5, *(centres + 0.5)])
    return float(np.interp(value, edges, np.arange(len(edges))))


@drawing
def contributions(
    result: xr.Dataset,
    *,
    site: str | None = None,
    return_period: float | None = None,
    axis: style.Axis = "period",
) -> Figure:
    """Each source's share of the rate of exceedance, and each relation's, for every measure."""
    require(result, "disaggregation_by_source")
    at = at_return_period(at_site(result, site), return_period)
    order = source_order(at)
    some_of = f" ({MOST_BARS} of {at.sizes['imt']} measures)" * (at.sizes["imt"] > MOST_BARS)
    at = at.isel(imt=style.thinned(at.sizes["imt"], MOST_BARS))
    orders = {"source": order, "relation": np.argsort(-at["relation_weight"].values, kind="stable").tolist()}
    # A panel of one source or one model would only say 100%.
    orders = {kind: own for kind, own in orders.items() if len(own) > 1} or orders
    legend_rows = min(max(map(len, orders.values())), MOST_NAMED + 1)
    largest = (names_of(at.isel({kind: own[: MOST_NAMED + 1]}), kind) for kind, own in orders.items())
    extra_lines = sum(wrapped(name, style.LEGEND_LETTERS).count("\n") for names in largest for name in names)
    height_in = 1.2 + (0.27 if at.sizes["imt"] < 12 else 0.18) * at.sizes["imt"]
    figure = style.page(
        f"Shares of the hazard {where(at)}{some_of}", height_in + 0.21 * (legend_rows + extra_lines)
    )
    rows = [style.measure_text(imt, axis) for imt in all_measures(at)]
    for part, (kind, order) in zip(
        figure.subfigures(1, len(orders), squeeze=False)[0], orders.items(), strict=True
    ):
        axes, names = part.subplots(), names_of(at, kind)
        shares = 100 * at[f"disaggregation_by_{kind}"].values[order]
        labels = [names[i] for i in order]
        if len(order) > MOST_NAMED + 1:
            shares = np.array([*shares[:MOST_NAMED], shares[MOST_NAMED:].sum(axis=0)])
            labels[MOST_NAMED:] = [f"the other {len(order) - MOST_NAMED:,}"]
        handles = _stack(axes, shares, labels, rows)
        axes.set_yticks(range(at.sizes["imt"]), rows)
        axes.set(
            title="by source" if kind == "source" else "by ground-motion model",
            xlim=(0, 100),
            ylim=(at.sizes["imt"] - 0.5, -0.5),
            xticks=[],
        )
        axes.spines[:].set_visible(False)
        axes.tick_params(length=0)
        axes.grid(False)
        # Blank entries keep the two panels the same height.
        blanks = legend_rows - len(labels)
        handles += [Patch(visible=False)] * blanks
        style.add_legend(part, handles, [*labels, *" " * blanks], loc="outside lower center")
    return figure


def _stack(axes: Axes, shares: Floats, names: list[str], rows: list[str]) -> list[Patch]:
    """Draw percentages on (part, row) as one stacked bar for each row."""
    ends = np.cumsum([np.zeros(shares.shape[1]), *np.nan_to_num(shares)], axis=0)
    shades = [*COLOURS[:MOST_NAMED], GREY][: len(shares)]
    for (start, end), shade, name in zip(pairwise(ends), shades, names, strict=True):
        texts = (f"{name}\n{row}: {share:.3g}%" for row, share in zip(rows, end - start, strict=True))
        readouts.in_boxes(axes, start, np.arange(len(rows)) - 0.4, end, np.arange(len(rows)) + 0.4, texts)
        axes.barh(range(len(start)), end - start, 0.8, start, color=shade, edgecolor="white", linewidth=0.5)
        for row in np.flatnonzero(end - start >= 9).tolist():
            text = f"{end[row] - start[row]:.0f}%"
            axes.text(
                (start[row] + end[row]) / 2, row, text, ha="center", va="center", size=8.5, color="white"
            )
    for row in np.flatnonzero(ends[-1] == 0).tolist():
        axes.text(50, row, "no level has this return period", ha="center", va="center", size=8.5, color=GREY)
    return [Patch(color=shade) for shade in shades]
