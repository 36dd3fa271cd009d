"""Maps, in degrees of longitude and latitude, with distances true at the middle latitude."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from gmpe.imt import Floats
from psha.errors import counted
from psha.plots import style
from psha.plots.curves import MOST_NAMED, source_order
from psha.plots.style import COLOURS, GREY, INK, drawing, short
from psha.results.selection import at_return_period, measures, names_of, site_index, years_text
from sources.sphere import FARTHEST_KM, distance_km, unit_vectors

MOST_SITES_NAMED, FEW_SITES = 12, 500
# A layer with more points than this is drawn as an image inside the SVG, to bound the file's size.
MOST_VECTORS = 1500
SITE: dict[str, Any] = {"marker": "^", "color": INK, "markeredgecolor": "white", "ms": 8, "linestyle": ""}
NO_LEVEL, COLOURED_SPAN = "#c8c8c8", 200


class _Frame:
    """The extent of a map that holds some points, with longitudes unwrapped across the date line."""

    def __init__(self, lon: Floats, lat: Floats, widest: float) -> None:
        ordered = np.unique(lon % 360)
        gaps = np.diff(ordered, append=ordered[0] + 360)
        self._cut = ordered[gaps.argmax()] + gaps.max() / 2
        x = self.x(lon)
        across, up = float(np.ptp(x)), float(np.ptp(lat))
        self._middle = (x.min() + x.max()) / 2, (lat.min() + lat.max()) / 2
        self._squeeze = max(math.cos(math.radians(self._middle[1])), 0.1)
        width, height = 1.16 * across * self._squeeze, max(1.16 * up, 0.02)
        height = max(height, width / widest) if across or up else 1
        self._size = max(width, 0.9 * height), height
        self.shape = self._size[1] / self._size[0]

    def x(self, lon: Floats) -> Floats:
        return (lon - self._cut) % 360 + self._cut

    def show(self, axes: Axes, ticks: int) -> None:
        (x, y), across, up = self._middle, self._size[0] / self._squeeze / 2, self._size[1] / 2
        axes.set(xlim=(x - across, x + across), ylim=(max(y - up, -90), min(y + up, 90)))
        axes.set_aspect(1 / self._squeeze)
        for axis, sides in ((axes.xaxis, "WE"), (axes.yaxis, "SN")):
            axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _, sides=sides: _degrees(value, sides)))
        axes.spines[:].set_visible(True)

    def scale_bar(self, axes: Axes) -> None:
        width_km = self._size[0] * FARTHEST_KM / 180
        power = 10 ** math.floor(math.log10(width_km / 5))
        length_km = max(step * power for step in (1, 2, 5) if step * power <= width_km / 5)
        ends = 0.03, 0.03 + length_km / width_km
        axes.plot(ends, [0.025] * 2, transform=axes.transAxes, color=INK, solid_capstyle="butt")
        axes.text(sum(ends) / 2, 0.037, f"{length_km:g} km", transform=axes.transAxes, ha="center", size=8.5)


def _degrees(value: float, sides: str) -> str:
    """A longitude or latitude as the label of a tick.

    >>> _degrees(284.3, "WE"), _degrees(180, "WE"), _degrees(45, "SN")
    ('75.7°W', '180°', '45°N')
    """
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):.7g}°{sides[int(value > 0)] if value % 180 else ''}"


@drawing
def source_map(result: xr.Dataset, *, sites: Sequence[str] | None = None, ax: Axes | None = None) -> Figure:
    """The sites and the sources. `sites` are named on the map; by default all, if they are few."""
    lon, lat = _sites(result)
    has_sources = "map_lon" in result
    points = [result[name].values if has_sources else np.zeros(0) for name in ("map_lon", "map_lat")]
    frame = _Frame(np.concatenate([lon, points[0]]), np.concatenate([lat, points[1]]), 2.2)
    title = counted(len(lon), "site")
    title += f" and {counted(len(set(names_of(result, 'map_source'))), 'source')}" if has_sources else ""
    figure, axes = style.figure_and_axes(ax, title, 1 + min(8.2 * frame.shape, 4.8))
    entries = _sources(axes, result, frame) if has_sources else []
    has_many_sites = len(lon) > MOST_SITES_NAMED
    look = (
        {**SITE, "marker": ".", "ms": 4 if len(lon) <= FEW_SITES else 1.5, "mew": 0}
        if has_many_sites
        else SITE
    )
    axes.plot(frame.x(lon), lat, rasterized=len(lon) > MOST_VECTORS, **look)
    _name_sites(axes, result, frame, sites or ([] if has_many_sites else names_of(result, "site")))
    frame.show(axes, 7)
    frame.scale_bar(axes)
    look = {**look, "ms": 7}
    style.legend_for(figure, ax, [(Line2D([], [], **look), "sites" if len(lon) > 1 else "site"), *entries])
    return figure


def _sites(result: xr.Dataset) -> tuple[Floats, Floats]:
    return np.atleast_1d(result["lon"].values), np.atleast_1d(result["lat"].values)


def _name_sites(
    axes: Axes, result: xr.Dataset, frame: _Frame, names: Sequence[str], marked: bool = True
) -> None:
    """Label the named sites on a map. Sites at one place share a label."""
    (lon, lat), places = _sites(result), dict[tuple[float, float], list[str]]()
    for name in names:
        i = site_index(result, name)
        places.setdefault((float(frame.x(lon[i])), float(lat[i])), []).append(short(name, 28))
    for place, labels in places.items():
        axes.plot(*place, zorder=4, visible=marked, **SITE)
        box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.75, "linewidth": 0}
        look: dict[str, Any] = {"ha": "center", "size": 9, "bbox": box, "in_layout": False}
        axes.annotate("\n".join(labels), place, (0, 7), textcoords="offset points", **look)


def _sources(axes: Axes, result: xr.Dataset, frame: _Frame) -> list[tuple[Any, str]]:
    """Draw the sources, the leading ones in colours and the rest in grey. Return the legend's entries."""
    x, y = frame.x(result["map_lon"].values), result["map_lat"].values
    owners, numbers, names = result["map_source"].values, result["map_outline"].values, _leading(result)
    groups = [
        (owners == name, shade, short(name, 30))
        for name, shade in zip(names[:MOST_NAMED], COLOURS, strict=False)
    ]
    if rest := names[MOST_NAMED:]:
        groups.append(
            (np.isin(owners, rest), GREY, f"the other {len(rest):,}" if rest[1:] else short(rest[0], 30))
        )
    entries: list[tuple[Any, str]] = []
    for own, shade, label in groups:
        layer: dict[str, Any] = {"color": shade, "zorder": 1 if shade == GREY else 1.5}
        rings = [np.flatnonzero(numbers == number) for number in np.unique(numbers[own & (numbers >= 0)])]
        lines = [
            np.column_stack([np.unwrap(x[[*ring, ring[0]]], period=360), y[[*ring, ring[0]]]])
            for ring in rings
        ]
        # An outline around a pole does not close on this map, and so has no inside.
        closed = [line for line in lines if abs(line[0, 0] - line[-1, 0]) < 180]
        layer["rasterized"] = own.sum() > (10 if lines else 1) * MOST_VECTORS
        axes.add_collection(
            PolyCollection(closed, alpha=0.03 if shade == GREY else 0.1, linewidth=0, **layer)
        )
        axes.add_collection(LineCollection(lines, linewidth=0.7 if shade == GREY else 1.4, **layer))
        cells = own & (numbers < 0)
        axes.plot(x[cells], y[cells], "o", ms=6 if cells.sum() <= 100 else 2, mew=0, **layer)
        patch = Patch(facecolor=to_rgba(shade, 0.15), edgecolor=shade)
        entries.append((patch if lines else Line2D([], [], marker="o", color=shade, linestyle=""), label))
    return entries


def _leading(result: xr.Dataset) -> list[str]:
    """The sources by their share of the hazard, or if that is unknown by their distance from the sites."""
    if "rate_by_source" in result or "disaggregation_by_source" in result:
        names, drawn = names_of(result, "source"), set(names_of(result, "map_source"))
        return [names[i] for i in source_order(result) if names[i] in drawn]
    middle = unit_vectors(*_sites(result)).mean(axis=0)
    away = distance_km(unit_vectors(result["map_lon"].values, result["map_lat"].values), middle)
    return list(dict.fromkeys(result["map_source"].values[np.argsort(away, kind="stable")].tolist()))


@drawing
def hazard_map(
    result: xr.Dataset,
    *,
    return_period: float | None = None,
    imt: str | None = None,
    sites: Sequence[str] = (),
    ax: Axes | None = None,
) -> Figure:
    """The mean level of one measure at every site, with nothing interpolated. `sites` are named."""
    measure = measures(result, [imt] if imt else None)[0]
    at = at_return_period(result, return_period).sel(imt=str(measure))
    title = f"Mean {measure} at {years_text(at['return_period'].item())}"
    labels = title, f"{measure} ({measure.unit})", "no level has this return period"
    return value_map(at, np.atleast_1d(at["level_mean"].values), *labels, sites, ax)


def value_map(
    at: xr.Dataset,
    levels: Floats,
    title: str,
    label: str,
    why_missing: str,
    sites: Sequence[str],
    ax: Axes | None = None,
) -> Figure:
    """A positive value at each site of a result, in a new figure or on the axes `ax`."""
    lon, lat = _sites(at)
    frame = _Frame(lon, lat, 2.2)
    figure, axes = style.figure_and_axes(ax, title, 0.8 + min(7.2 * frame.shape, 3.6))
    if ax is None:
        figure.set_layout_engine("compressed")
    x, known = frame.x(lon).round(6), levels[np.isfinite(levels)]
    low, high = (known.min() / 1.01, known.max() * 1.01) if known.size else (0.01, 1)
    # Sites at the edge of the sources' reach would otherwise take most of the colours.
    is_cut, low = low < high / COLOURED_SPAN, max(low, high / COLOURED_SPAN)
    shades = colormaps["YlOrRd"].with_extremes(bad=NO_LEVEL)
    look: dict[str, Any] = {
        "cmap": shades,
        "norm": LogNorm(low, high),
        "rasterized": len(x) > MOST_VECTORS / 5,
    }
    (columns, column), (rows, row) = (np.unique(values, return_inverse=True) for values in (x, lat))
    layer: Any
    if (
        _is_even(columns)
        and _is_even(rows)
        and len(set(zip(row, column, strict=True))) == len(x) == len(columns) * len(rows)
    ):
        cells = np.empty((len(rows), len(columns)))
        cells[row, column] = levels
        layer = axes.pcolormesh(columns, rows, cells, shading="nearest", **look)
    else:
        order, size = np.argsort(np.nan_to_num(levels)), float(np.clip(25_000 / len(x), 1, 110))
        look |= {"edgecolors": GREY, "linewidths": 0.4 * (size > 20), "plotnonfinite": True}
        layer = axes.scatter(x[order], lat[order], size, levels[order], **look)
    if known.size:
        bar = figure.colorbar(
            layer,
            ax=axes,
            label=label,
            pad=0.02,
            extend="min" if is_cut else "neither",
        )
        style.log_axis(bar.ax, "y", [low, high], 1)
    # Among few sites, a marker would hide the level of the one that it names.
    _name_sites(axes, at, frame, sites, marked=len(x) > FEW_SITES)
    frame.show(axes, 5)
    if known.size < len(levels):
        style.legend_for(figure, ax, [(Patch(color=NO_LEVEL), why_missing)])
    return figure


def _is_even(values: Floats) -> bool:
    return len(values) > 2 and bool(np.allclose(np.diff(values), values[1] - values[0], rtol=0.02))
