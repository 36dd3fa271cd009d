"""Relations side by side: their medians and sigmas against distance, magnitude and period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gmpe.imt import Floats, Imt
from psha.plots import style

LABELS = {"distance": "Joyner-Boore distance (km)", "magnitude": "Magnitude", "period": "Period (s)"}
OUTSIDE_ALPHA = 0.3


class Trend(NamedTuple):
    """One relation against one of the `LABELS`. `outside` marks the points beyond its ranges."""

    relation: str
    against: str
    x: Floats
    median: Floats
    sigma: Floats
    outside: np.ndarray


@style.drawing
def relation_trends(
    trends: Sequence[Trend], imt: Imt, magnitude: float, distance_km: float, title: str
) -> Figure:
    """A column for each of distance, magnitude and period, with the medians above the sigmas."""
    columns = [one for one in LABELS if any(trend.against == one for trend in trends)]
    names = list(dict.fromkeys(trend.relation for trend in trends))
    held = {"distance": f"M {magnitude:g}", "magnitude": f"{distance_km:g} km"}
    figure = style.page(title, 5.8)
    grid = figure.subplots(2, len(columns), sharex="col", height_ratios=(2, 1))
    for (above, below), against in zip(grid.T, columns, strict=True):
        own = [trend for trend in trends if trend.against == against]
        for trend in own:
            look = style.colour(names.index(trend.relation)) | {"lw": 1.4}
            for axes, values in (
                (above, np.where(trend.median > 0, trend.median, np.nan)),
                (below, trend.sigma),
            ):
                axes.plot(trend.x, values, alpha=OUTSIDE_ALPHA, **look)
                axes.plot(trend.x, np.where(trend.outside, np.nan, values), **look)
        medians = np.concatenate([trend.median for trend in own])
        style.log_axis(above, "y", np.maximum(medians, medians.max() / 1e5))
        if against != "magnitude":
            style.log_axis(below, "x", np.concatenate([trend.x for trend in own]), 1, most=5)
        measure = "SA (g)" if against == "period" else f"{imt} ({imt.unit})"
        above.set_title(f"{measure} at {held.get(against, ' and '.join(held.values()))}")
        below.set(xlabel=LABELS[against], ylim=(0, 1.1 * max(0.1, *(trend.sigma.max() for trend in trends))))
    grid[0, 0].set_ylabel("Median")
    grid[1, 0].set_ylabel("Sigma (ln)")
    entries = [(Line2D([], [], **style.colour(i)), style.wrapped(name)) for i, name in enumerate(names)]
    if any(trend.outside.any() for trend in trends):
        entries.append((Line2D([], [], color=style.INK, alpha=OUTSIDE_ALPHA), "outside its range"))
    style.legend(figure, entries)
    return figure
