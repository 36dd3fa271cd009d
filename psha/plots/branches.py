"""Draw the branch sets of the logic tree."""

import json
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psha.errors import InputError
from psha.plots import style
from psha.plots.style import drawing, short

MOST_SETS = 18
# The number of letters that fit across a whole bar.
LETTERS = 84
SHADES = ("#cfe0f3", "#e9f0f9")


def branch_sets(result: xr.Dataset) -> list[dict[str, Any]]:
    """The result's branch sets. If there are too many to draw, those of single sources come last."""
    sets = json.loads(result.attrs.get("logic_tree", "[]"))
    return sorted(sets, key=lambda one: len(sets) > MOST_SETS and one["key"].startswith("sources."))


@drawing
def logic_tree(result: xr.Dataset, *, ax: Axes | None = None) -> Figure:
    """Each branch set as a bar, divided among its branches by their weights."""
    if not (every := branch_sets(result)):
        raise InputError.at("", "", "the result describes no logic tree. Run a job that has branches")
    sets = every[:MOST_SETS]
    part = f" (first {len(sets)} of {len(every):,} branch sets)" * (len(sets) < len(every))
    mean = "mean " * any("weights_by_imt" in one for one in sets)
    title = f"Branches and their {mean}weights{part}"
    figure, axes = style.figure_and_axes(ax, title, 0.55 + 0.42 * len(sets))
    for y, one in enumerate(sets):
        weights = np.array(one["weights"])
        starts, shades = np.cumsum(weights) - weights, [SHADES[i % 2] for i in range(len(weights))]
        axes.barh(y, weights, 0.88, starts, color=shades, edgecolor="white", linewidth=1)
        for label, start, weight in zip(
            style.branch_labels(one["labels"], LETTERS), starts, weights, strict=True
        ):
            if (room := int(LETTERS * weight)) >= 5:
                x = start + weight / 2
                axes.text(x, y - 0.17, short(label, room), ha="center", va="center", size=9)
                axes.text(x, y + 0.23, f"{weight:.3g}", ha="center", va="center", size=8, color="#555555")
    axes.set_yticks(range(len(sets)), [short(one["key"], 38) for one in sets])
    axes.set(xlim=(0, 1), ylim=(len(sets) - 0.5, -0.5), xticks=[])
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    axes.grid(False)
    return figure
