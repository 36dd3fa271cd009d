"""Disaggregation as bars on the plane of magnitude and distance, stacked by epsilon."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from gmpe.imt import Floats
from psha.plots import readouts, style
from psha.plots.style import GREY, PALE, drawing
from psha.results.selection import at_site, at_target

# The oblique view: where a unit of distance, of magnitude and of height goes on the page.
VIEW = np.array([[1.0, 0.0], [0.42, 0.40], [0.0, 0.52]])
# A bar's width as a share of its bin's, and the smallest percentage that has a bar.
BAR_WIDTH, SMALLEST_PERCENT = 0.56, 0.05
# The front, the right side and the top of a unit cube, and the brightness of each.
FACES = np.array(
    [
        [[0, 0, 0], [1, 0, 0], [1, 0, 1], [0, 0, 1]],
        [[1, 0, 0], [1, 1, 0], [1, 1, 1], [1, 0, 1]],
        [[0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]],
    ]
)
BRIGHTNESS = (0.95, 0.72, 1.0)
LETTERS: dict[str, Any] = {"size": 8.5, "in_layout": False}


@drawing
def disaggregation_bars(
    result: xr.Dataset,
    *,
    site: str | None = None,
    return_period: float | None = None,
    level: float | None = None,
    imts: Sequence[str] | None = None,
    spectrum: str | None = None,
    axis: style.Axis = "period",
    ax: Axes | None = None,
) -> Figure:
    """Shares of the rate of exceedance by magnitude and distance, as bars that are stacked by epsilon."""
    target = at_target(at_site(result, site), "disaggregation", return_period, level, spectrum)
    chosen, edges = style.panel_measures(result, imts, ax), target.at["epsilon_edges"].values
    title = f"Magnitude, distance and epsilon {style.where_target(target)}"
    figure, grid = style.panels(title, len(chosen), 3.3, ax, across=2)
    shades = colormaps["RdYlBu"](np.linspace(0.05, 0.95, len(edges) - 1))[:, :3]
    symbol = "ε*" if target.at.attrs["epsilon_definition"] == "star" else "ε"
    for axes, imt in zip(grid, chosen, strict=True):
        one, exceeded = target.at.sel(imt=str(imt)), target.levels.sel(imt=str(imt)).item()
        shares, name = 100 * one[f"disaggregation{target.suffix}"].values, style.measure_text(imt, axis)
        axes.set_axis_off()
        if not np.isfinite(shares).all():
            style.name_panel(axes, name)
            style.nothing(axes, "No earthquake exceeds the level" if exceeded > 0 else "There is no level")
            continue
        m, r, e = (one[f"mean_{kind}{target.suffix}"].item() for kind in ("magnitude", "distance", "epsilon"))
        mean = f"mean M {m:.2f}, R {r:.3g} km, {symbol} {e:.2f}".replace("-", style.MINUS)
        style.name_panel(axes, f"{name} above {exceeded:.3g} {imt.unit}\n{mean}")
        tallest = _floor(axes, one, shares.sum(axis=2).max())
        _bars(axes, one, shares, tallest, shades, symbol)
    entries = [
        (Patch(color=shade), _span(symbol, *pair))
        for shade, pair in zip(shades, pairwise(edges), strict=True)
    ]
    style.legend_for(figure, ax, entries)
    return figure


def _span(symbol: str, low: float, high: float) -> str:
    """
    >>> _span("ε", 1, 2), _span("ε", 2, np.inf)
    ('ε 1 to 2', 'ε above 2')
    """
    words = f"below {high:.4g}" if np.isinf(low) else f"above {low:.4g}" if np.isinf(high) else ""
    return f"{symbol} {words or f'{low:.4g} to {high:.4g}'}".replace("-", style.MINUS)


def _floor(axes: Axes, one: xr.Dataset, largest: float) -> float:
    """Draw the grid of bins, each the same size, and the walls behind it. Gives the percentage at the top."""
    percents = np.asarray(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(0, largest))
    heights = percents / percents[-1]
    across, back = (np.linspace(0, 1, one.sizes[f"{name}_edge"]) for name in ("distance", "magnitude"))
    lines = [[(x, 0, 0), (x, 1, 0)] for x in across] + [[(0, y, 0), (1, y, 0)] for y in back]
    lines += [[(0, 0, z), (0, 1, z), (1, 1, z)] for z in heights] + [[(0, 1, 0), (0, 1, 1)]]
    axes.add_collection(
        LineCollection([np.array(line) @ VIEW for line in lines], colors=PALE, linewidths=0.7)
    )
    axes.plot(*(np.array([(0, 0, 1), (0, 0, 0), (1, 0, 0), (1, 1, 0)]) @ VIEW).T, color=GREY, linewidth=0.8)
    for place, label in zip(*style.edge_ticks(one["distance_edges"].values, 9), strict=True):
        axes.text(across[place], -0.025, label, ha="center", va="top", **LETTERS)
    for place, label in zip(*style.edge_ticks(one["magnitude_edges"].values, 6), strict=True):
        x, y = np.array([1, back[place], 0]) @ VIEW
        axes.text(x + 0.04, y, label, ha="left", va="center", **LETTERS)
    for percent, height in zip(percents[1:], heights[1:], strict=True):
        axes.text(-0.02, height * VIEW[2, 1], f"{percent:g}%", ha="right", va="center", **LETTERS)
    axes.text(0.5, -0.11, "Rupture distance (km)", ha="center", va="top", **LETTERS)
    axes.text(1.4, 0.13, "Magnitude", ha="center", va="center", rotation=44, **LETTERS)
    axes.set(xlim=(-0.15, 1.58), ylim=(-0.19, 0.94))
    return float(percents[-1])


def _bars(axes: Axes, one: xr.Dataset, shares: Floats, tallest: float, shades: Floats, symbol: str) -> None:
    """Draw percentages on (magnitude, distance, epsilon), from the back to the front and left to right."""
    polygons, colours, bin_size = [], [], 1 / np.array([shares.shape[1], shares.shape[0], tallest])
    edges = [one[f"{name}_edges"].values for name in ("magnitude", "distance", "epsilon")]
    cells = np.argwhere(shares.sum(axis=2) >= SMALLEST_PERCENT).tolist()
    for i, j in sorted(cells, key=lambda cell: (-cell[0], cell[1])):
        bottoms, inset = np.cumsum(shares[i, j]) - shares[i, j], (1 - BAR_WIDTH) / 2
        layers = np.flatnonzero(shares[i, j] >= shares[i, j].sum() / 1000)
        for k in layers:
            size = np.array([BAR_WIDTH, BAR_WIDTH, shares[i, j, k]])
            faces = (([j + inset, i + inset, bottoms[k]] + FACES * size) * bin_size) @ VIEW
            shown = len(FACES) - (k != layers[-1])
            polygons += list(faces[:shown])
            colours += [shades[k] * brightness for brightness in BRIGHTNESS[:shown]]
            if shares[i, j, k] >= SMALLEST_PERCENT:
                text = (
                    f"{_span('M', *edges[0][i : i + 2])}, {_span('R', *edges[1][j : j + 2])} km: "
                    f"{shares[i, j].sum():.3g}%\nof which {_span(symbol, *edges[2][k : k + 2])}: "
                    f"{shares[i, j, k]:.3g}%"
                )
                readouts.in_boxes(
                    axes, faces[0, 0, 0], faces[0, 0, 1], faces[1, 2, 0], faces[0, 2, 1], [text]
                )
    axes.add_collection(
        PolyCollection(polygons, facecolors=colours, edgecolors="#444444", linewidths=0.2, zorder=3)
    )
