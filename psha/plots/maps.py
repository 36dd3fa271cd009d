"""Maps of the sources, and of a value at each site."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, LogNorm, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gmpe.imt import Floats
from psha.errors import InputError, counted
from psha.plots import fields, style
from psha.plots.curves import MOST_NAMED, source_order
from psha.plots.frames import LABEL_BOX, Frame, frame_of
from psha.plots.style import COLOURS, GREY, INK, drawing, wrapped
from psha.results.lattice import Axis
from psha.results.selection import at_return_period, measures, names_of, site_index, years_of
from sources.sphere import FARTHEST_KM, RADIUS_KM, distance_km, east_north, lon_lat, normalised, unit_vectors

MOST_SITES_NAMED, FEW_SITES = 12, 500
# A layer with more points than this is drawn as an image inside the SVG, to bound the file's size.
MOST_VECTORS = 1500
SITE: dict[str, Any] = {"marker": "^", "color": INK, "markeredgecolor": "white", "ms": 8, "linestyle": ""}
NO_LEVEL, COLOURED_SPAN = "#c8c8c8", 200
# The colours stop short of the darkest red, on which contours would not show.
DARKEST = 0.74
# An outline's edges are great circles, which are drawn in pieces no longer than this.
PIECE_KM = 50
# The map of a national model's sources reaches at least this far from the sites.
SURROUNDINGS_KM = 400


@drawing
def source_map(
    result: xr.Dataset,
    *,
    sites: Sequence[str] | None = None,
    within_km: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The sites and the sources. `sites` are named on the map; by default all, if they are few.

    The map reaches `within_km` from the sites. By default it holds every source, unless that is a model far
    wider than the sites' surroundings.
    """
    lon, lat = _sites(result)
    has_sources = "map_lon" in result
    points = [result[name].values if has_sources else np.zeros(0) for name in ("map_lon", "map_lat")]
    outlines = _outlines(result) if has_sources else {}
    held = np.vstack([np.column_stack([lon, lat]), np.column_stack(points), *outlines.values()])
    if within_km is None and has_sources:
        within_km = _surroundings_km(result)
    elif within_km is not None and not 0 < within_km <= FARTHEST_KM / 4:
        raise InputError.at(
            "", "within_km", f"{within_km} is not a distance up to 5,000 km. Give one, or none"
        )
    frame = frame_of(*(_around(lon, lat, within_km) if within_km else held.T))
    title = counted(len(lon), "site")
    title += f" and {counted(len(set(names_of(result, 'map_source'))), 'source')}" if has_sources else ""
    title += f", shown within {within_km:,g} km" if within_km else ""
    figure, axes = style.figure_and_axes(ax, title, 1 + min(8.2 * frame.shape, 4.8))
    entries = _sources(axes, result, outlines, frame) if has_sources else []
    has_many_sites = len(lon) > MOST_SITES_NAMED
    look = (
        {**SITE, "marker": ".", "ms": 4 if len(lon) <= FEW_SITES else 1.5, "mew": 0}
        if has_many_sites
        else SITE
    )
    axes.plot(*frame.xy(lon, lat), rasterized=len(lon) > MOST_VECTORS, **look)
    _name_sites(axes, result, frame, sites or ([] if has_many_sites else names_of(result, "site")))
    frame.show(axes, 7)
    look = {**look, "ms": 7}
    _legend(figure, ax, [(Line2D([], [], **look), "sites" if len(lon) > 1 else "site"), *entries])
    return figure


def _legend(figure: Figure, ax: Axes | None, entries: list[tuple[Any, str]]) -> None:
    style.legend_for(figure, ax, entries)
    # Inside a map, a legend with no frame would pass for more sites.
    if ax is not None and (box := ax.get_legend()):
        box.set_frame_on(True)


def _sites(result: xr.Dataset) -> tuple[Floats, Floats]:
    lon, lat = np.atleast_1d(result["lon"].values), np.atleast_1d(result["lat"].values)
    if np.isnan(lon).any():
        raise InputError.at("", "", "the sites have no positions. Give the curves the columns lon and lat")
    return lon, lat


def _surroundings_km(result: xr.Dataset) -> float | None:
    """How far from the sites a map should reach to show the leading sources. None if it can hold them all."""
    sites = unit_vectors(*_sites(result))
    middle = normalised(sites.min(axis=0) + sites.max(axis=0) + 1e-9)
    radius_km = distance_km(sites, middle).max()
    beyond_km = (
        distance_km(unit_vectors(result["map_lon"].values, result["map_lat"].values), middle) - radius_km
    )
    owners = result["map_source"].values
    nearest_km = max(beyond_km[owners == name].min() for name in _leading(result)[:MOST_NAMED])
    reach_km = max(SURROUNDINGS_KM, 100 * math.ceil(1.2 * nearest_km / 100))
    return reach_km if beyond_km.max() > 2 * reach_km + radius_km else None


def _around(lon: Floats, lat: Floats, reach_km: float) -> tuple[Floats, Floats]:
    """The sites, and the points at this distance to their north, south, east and west."""
    sites, angle = unit_vectors(lon, lat), reach_km / RADIUS_KM
    steps = (sign * math.sin(angle) * way for way in east_north(sites) for sign in (-1, 1))
    return lon_lat(np.vstack([sites, *(math.cos(angle) * sites + step for step in steps)]))


def _outlines(result: xr.Dataset) -> dict[int, Floats]:
    """Each outline along its great circles, on (vertex, 2) with unwrapped longitudes, by its number."""
    vectors = unit_vectors(result["map_lon"].values, result["map_lat"].values)
    numbers = result["map_outline"].values
    order = np.argsort(numbers, kind="stable")
    distinct, starts = np.unique(numbers[order], return_index=True)
    found = {}
    for number, members in zip(distinct.tolist(), np.split(order, starts[1:]), strict=True):
        if number >= 0:
            ring = vectors[[*members, members[0]]]
            pieces = np.ceil(distance_km(ring[1:], ring[:-1]) / PIECE_KM).clip(1)
            ends = np.concatenate([[0], pieces.cumsum()])
            # A point on the chord between two vertices lies under their great circle.
            lon, lat = lon_lat(
                np.column_stack([np.interp(np.arange(ends[-1] + 1), ends, one) for one in ring.T])
            )
            found[number] = np.column_stack([np.unwrap(lon, period=360), lat])
    return found


def _name_sites(
    axes: Axes, result: xr.Dataset, frame: Frame, names: Sequence[str], marked: bool = True
) -> None:
    """Label the named sites on a map. Sites at one place share a label."""
    (lon, lat), places = _sites(result), dict[tuple[float, float], list[str]]()
    for name in names:
        i = site_index(result, name)
        x, y = frame.xy(lon[i], lat[i])
        places.setdefault((float(x), float(y)), []).append(wrapped(name, 28))
    for place, labels in places.items():
        axes.plot(*place, zorder=4, visible=marked, **SITE)
        look: dict[str, Any] = {"ha": "center", "size": 9, "bbox": LABEL_BOX, "in_layout": False}
        axes.annotate("\n".join(labels), place, (0, 7), textcoords="offset points", **look)


def _sources(
    axes: Axes, result: xr.Dataset, outlines: dict[int, Floats], frame: Frame
) -> list[tuple[Any, str]]:
    """Draw the sources, the leading ones in colours and the rest in grey. Return the legend's entries."""
    x, y = frame.xy(result["map_lon"].values, result["map_lat"].values)
    owners, numbers, names = result["map_source"].values, result["map_outline"].values, _leading(result)
    groups = [
        (owners == name, shade, wrapped(name, 30))
        for name, shade in zip(names[:MOST_NAMED], COLOURS, strict=False)
    ]
    if rest := names[MOST_NAMED:]:
        groups.append(
            (np.isin(owners, rest), GREY, f"the other {len(rest):,}" if rest[1:] else wrapped(rest[0], 30))
        )
    entries: list[tuple[Any, str]] = []
    for own, shade, label in groups:
        layer: dict[str, Any] = {"color": shade, "zorder": 1.3 if shade == GREY else 1.5}
        rings = (outlines[number] for number in np.unique(numbers[own & (numbers >= 0)]).tolist())
        lines = [np.column_stack(frame.joined_xy(*ring.T)) for ring in rings]
        # On a map in degrees, an outline around a pole does not close, and so has no inside.
        closed = [line for line in lines if np.allclose(line[0], line[-1], atol=1e-6)]
        layer["rasterized"] = own.sum() > (10 if lines else 1) * MOST_VECTORS
        axes.add_collection(
            PolyCollection(closed, alpha=0.03 if shade == GREY else 0.06, linewidth=0, **layer)
        )
        axes.add_collection(LineCollection(lines, linewidth=0.7 if shade == GREY else 1.4, **layer))
        cells = own & (numbers < 0)
        # The cells of a grid lie under the outlines, which they would otherwise hide.
        layer["zorder"] -= 0.25
        axes.plot(x[cells], y[cells], "o", ms=6 if cells.sum() <= 20 else 2, mew=0, **layer)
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
    """The mean level of one measure at every site, with contours between them. `sites` are named.

    By default all are named, if they are few.
    """
    measure = measures(result, [imt] if imt else None)[0]
    at = at_return_period(result, return_period).sel(imt=str(measure))
    title = f"Mean {measure} at {years_of(at)}"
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
    grid = fields.grid_of(lon, lat)
    frame = _frame_of_values(lon, lat, grid)
    figure, axes = style.figure_and_axes(ax, title, 0.8 + min(7.2 * frame.shape, 4.6))
    if ax is None:
        figure.set_layout_engine("compressed")
    # The frame is set first, since labels are fitted to the contours as the map will show them.
    frame.show(axes, 5)
    known = levels[levels > 0]
    low, high = (known.min() / 1.01, known.max() * 1.01) if known.size else (0.01, 1)
    # Sites at the edge of the sources' reach would otherwise take most of the colours.
    is_cut, low = low < high / COLOURED_SPAN, max(low, high / COLOURED_SPAN)
    contours = fields.contour_levels(low * 1.01, high / 1.01) if known.size else np.zeros(0)
    look: dict[str, Any] = {
        "cmap": ListedColormap(colormaps["YlOrRd"](np.linspace(0, DARKEST, 256))).with_extremes(bad=NO_LEVEL),
        "norm": LogNorm(low, high),
        "rasterized": len(lon) > MOST_VECTORS / 5,
    }
    if grid:
        layer = fields.draw_cells(axes, frame, grid, levels, contours, look)
    else:
        layer = fields.draw_dots(axes, frame, *frame.xy(lon, lat), levels, contours, look)
    if known.size:
        bar = figure.colorbar(layer, ax=axes, label=label, pad=0.02, extend="min" if is_cut else "neither")
        style.log_axis(bar.ax, "y", [low, high], 1)
        if len(contours) > 2:
            bar.ax.set_yticks(contours)
    # Among few sites, a marker would hide the level of the one that it names.
    sites = sites or (names_of(at, "site") if len(lon) <= MOST_SITES_NAMED else [])
    _name_sites(axes, at, frame, sites, marked=len(lon) > FEW_SITES)
    if known.size < len(levels):
        missing = why_missing + ", or zero" * bool(np.any(levels <= 0))
        _legend(figure, ax, [(Patch(color=NO_LEVEL), missing)])
    return figure


def site_positions(result: xr.Dataset) -> tuple[Floats, Floats]:
    """Where a map of the result's values has each site, in the coordinates of its axes."""
    lon, lat = _sites(result)
    return _frame_of_values(lon, lat, fields.grid_of(lon, lat)).xy(lon, lat)


def _frame_of_values(lon: Floats, lat: Floats, grid: tuple[Axis, Axis] | None) -> Frame:
    """The frame that holds the sites, and on a grid the whole of each one's cell."""
    if grid is None:
        return frame_of(lon, lat)
    across, up = (axis.spacing / 2 for axis in grid)
    if len(grid[0].centres) * grid[0].spacing >= 360 - across:
        across = 0  # The cells go round the Earth, and so have no western or eastern end.
    corners = np.concatenate([lon - across, lon + across]), np.concatenate([lat - up, lat + up]).clip(-90, 90)
    return frame_of(*corners)
