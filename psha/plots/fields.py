"""A value at each site, drawn as cells or dots, with contours."""

from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from gmpe.imt import Floats
from psha.plots import style
from psha.plots.frames import LABEL_BOX, Frame
from psha.results.lattice import Axis, lattice

# Sites are drawn as a grid's cells if they fill this share of it, and are at least so many.
EMPTIEST, FEWEST_CELLS = 0.1, 9
# Contours among fewer scattered sites than this would be guesses.
FEWEST_CONTOURED = 50
# No contour crosses a gap between scattered sites that is this many times their usual spacing.
WIDEST_GAP = 2.5
MOST_CONTOURS = 8
# The least distance from a contour's first label, and its second, to any other, as a share of the map's size.
LABELS_APART = (0.06, 0.25)
ROUND_LEVELS = ((1, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
CONTOUR: dict[str, Any] = {"colors": "#2b1a12", "linewidths": 0.5, "linestyles": "-", "zorder": 1.3}


def grid_of(lon: Floats, lat: Floats) -> tuple[Axis, Axis] | None:
    """The columns and rows of the grid that the sites lie on, even if it is clipped."""
    with suppress(ValueError):
        columns, rows = lattice(lon, lat, EMPTIEST)
        if len(lon) >= FEWEST_CELLS and min(len(columns.centres), len(rows.centres)) > 2:
            return columns, rows
    return None


def cell_edges(grid: tuple[Axis, Axis]) -> tuple[Floats, Floats]:
    """The longitudes and the latitudes between the cells of a grid, and around them."""
    lon, lat = (np.append(one.centres, one.centres[-1] + one.spacing) - one.spacing / 2 for one in grid)
    return lon, lat.clip(-90, 90)


def draw_cells(
    axes: Axes, frame: Frame, grid: tuple[Axis, Axis], values: Floats, contours: Floats, look: dict[str, Any]
) -> Any:
    """Colour each site's cell. A cell with no site is left clear, and one with no value is grey."""
    columns, rows = grid
    cells, is_missing = (np.full((len(rows.centres), len(columns.centres)), one) for one in (np.nan, False))
    cells[rows.cells, columns.cells], is_missing[rows.cells, columns.cells] = values, ~(values > 0)
    corners, shades = frame.joined_xy(*np.meshgrid(*cell_edges(grid))), look["cmap"]
    mesh = axes.pcolormesh(*corners, cells, **look | {"cmap": shades.with_extremes(bad=(0, 0, 0, 0))})
    if is_missing.any():
        grey = np.where(is_missing[..., None], shades.get_bad(), 0)
        axes.pcolormesh(*corners, grey, rasterized=look["rasterized"])
    if contours.size:
        centres = frame.joined_xy(*np.meshgrid(columns.centres, rows.centres))
        _label(
            axes, axes.contour(*centres, np.ma.log(np.ma.masked_invalid(cells)), np.log(contours), **CONTOUR)
        )
    return mesh


def draw_dots(
    axes: Axes, frame: Frame, x: Floats, y: Floats, values: Floats, contours: Floats, look: dict[str, Any]
) -> Any:
    order, size = np.argsort(np.nan_to_num(values)), float(np.clip(25_000 / len(x), 1, 110))
    look = look | {"edgecolors": style.GREY, "linewidths": 0.4 * (size > 20), "plotnonfinite": True}
    # A coast would hide part of a lone site's dot, but must show over dots that cover the map.
    zorder = 1 if len(x) >= FEWEST_CONTOURED else 2
    dots = axes.scatter(x[order], y[order], size, values[order], zorder=zorder, **look)
    if contours.size and (triangles := _triangles(x, y, frame.squeeze, values > 0)):
        logs = np.log(np.where(values > 0, values, 1))
        _label(axes, axes.tricontour(triangles, logs, np.log(contours), **CONTOUR))
    return dots


def _triangles(x: Floats, y: Floats, squeeze: float, is_known: np.ndarray) -> Triangulation | None:
    """The triangles between near sites that have values. None if the sites are few or share places."""
    points = np.column_stack([x * squeeze, y])
    if len(x) < FEWEST_CONTOURED or len(np.unique(points, axis=0)) < len(x):
        return None
    try:
        corners = Triangulation(*points.T).triangles
    except (RuntimeError, ValueError):  # the sites are in a line
        return None
    sides = np.linalg.norm(points[corners] - points[np.roll(corners, 1, axis=1)], axis=-1)
    is_left_out = (sides.max(axis=1) > WIDEST_GAP * np.median(sides)) | ~is_known[corners].all(axis=1)
    return None if is_left_out.all() else Triangulation(x, y, corners, is_left_out)


def contour_levels(low: float, high: float) -> Floats:
    """Round values between two positive ones.

    >>> contour_levels(0.012, 0.6).tolist(), contour_levels(0.2, 0.24).round(2).tolist()
    ([0.02, 0.05, 0.1, 0.2, 0.5], [0.21, 0.22, 0.23])
    """
    if high < 1.01 * low:
        return np.zeros(0)
    if high < 3 * low:
        choices = [np.asarray(MaxNLocator(MOST_CONTOURS - 2, steps=[1, 2, 5, 10]).tick_values(low, high))]
    else:
        powers = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 1)
        choices = [np.array([float(f"{k}e{n}") for n in powers for k in steps]) for steps in ROUND_LEVELS]
    inside = [levels[(levels > low * 1.001) & (levels < high / 1.001)] for levels in choices]
    return next((levels for levels in inside if len(levels) <= MOST_CONTOURS), inside[-1])


def _label(axes: Axes, contours: Any) -> None:
    """Write each contour's value on it once or twice. The contours are of the value's logarithm.

    Matplotlib's own choice of places piles labels up where contours crowd, and cuts them at the edge.
    """
    lines = [axes.transLimits.transform(path.vertices) for path in reversed(contours.get_paths())]
    lines = [line[np.abs(line - 0.5).max(axis=1) < 0.45] for line in lines if len(line) > 4]
    places = np.zeros((0, 2))
    for apart in LABELS_APART:
        for line in filter(len, lines):
            room = np.linalg.norm(line[:, None] - places, axis=-1).min(axis=1, initial=1.5 * apart)
            # Of the places that have room enough, the one nearest to the map's middle is taken.
            best = np.argmax(room - 0.01 * np.linalg.norm(line - 0.5, axis=1))
            if room[best] >= apart:
                places = np.vstack([places, line[best]])
    if len(places):
        labels = axes.clabel(
            contours,
            fmt=lambda level: style.number(float(f"{np.exp(level):.4g}")),
            manual=axes.transLimits.inverted().transform(places).tolist(),
            inline=False,
            fontsize=7.5,
        )
        for label in labels:
            label.set(bbox=LABEL_BOX, zorder=3)
