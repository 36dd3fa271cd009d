"""Draw the logic tree."""

import json
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from psha.errors import InputError, some
from psha.plots import style
from psha.plots.style import BLUE, GREY, drawing, wrapped

SETS_ACROSS, MOST_BRANCHES = 3, 36
# The height of a line of text, and the most lines that fit on a page.
LINE_IN, MOST_LINES = 0.17, 54
# The number of letters that fit across a set's heading, and along one of its branches.
HEADING_LETTERS, BRANCH_LETTERS = 34, 23
# Where a set's branches part, where they run level, and where they end, as shares of its width.
NODE, FAN, END = 0.04, 0.14, 0.9


def branch_sets(result: xr.Dataset) -> list[dict[str, Any]]:
    """The result's branch sets. If there are too many to draw, those of single sources come last."""
    sets = json.loads(result.attrs.get("logic_tree", "[]"))
    return sorted(sets, key=lambda one: len(sets) > 15 and one["key"].startswith("sources."))


def set_name(key: str) -> str:
    """A branch set's key, in words.

    >>> set_name("sources.East fault.recurrence.m_max"), set_name("ground_motion")
    ('East fault: m_max', 'Ground-motion model')
    """
    whole = {"ground_motion": "Ground-motion model", "source_models": "Source model"}
    table, _, rest = key.partition(".")
    if table in ("sources", "ground_motion") and "." in rest:
        return ": ".join(rest.replace(".recurrence.", ".").rsplit(".", 1))
    return whole.get(key) or (f"{whole[table]}: {rest}" if table in whole else key)


class _Fan:
    """One set's heading and branches, with their sizes in lines of text."""

    def __init__(self, one: dict[str, Any]) -> None:
        self.heading = wrapped(set_name(one["key"]), HEADING_LETTERS)
        notes = [f"only with {some(one['only_with'], 3)}"] if "only_with" in one else []
        notes += [f"linked with {len(one['members']) - 1} more"] * (len(one["members"]) > 1)
        self.note = wrapped("; ".join(notes), HEADING_LETTERS + 4)
        self.labels, self.weights = style.branch_labels(one["labels"], BRANCH_LETTERS), one["weights"]
        if len(self.labels) > MOST_BRANCHES:
            kept = MOST_BRANCHES - 1
            self.labels = [*self.labels[:kept], f"the other {len(self.labels) - kept:,}"]
            self.weights = [*self.weights[:kept], sum(self.weights[kept:])]
        self.depths = np.cumsum([len(label.split("\n")) + 0.25 for label in self.labels])
        self.heading_lines = len(self.heading.splitlines()) + len(self.note.splitlines())

    def draw(self, axes: Axes, x: float, top: float, middle: float) -> list[Any]:
        """Write its texts, and give its lines. The next set follows on from every one of its branches."""
        axes.text(x + NODE, top, self.heading, va="top", size=9, weight="bold")
        below = top + len(self.heading.splitlines())
        axes.text(x + NODE, below, self.note, va="top", size=8, color="#555555", style="italic")
        levels = middle + self.depths - (self.depths[0] + self.depths[-1]) / 2
        lines: list[Any] = [[(x - 0.06, middle), (x + NODE, middle)]]
        for label, weight, y in zip(self.labels, self.weights, levels, strict=True):
            lines.append([(x + NODE, middle), (x + FAN, y), (x + END, y)])
            axes.text(x + FAN + 0.01, y - 0.08, label, va="bottom", size=8.5)
            axes.text(x + END, y - 0.08, f"({weight:.3g})", ha="right", va="bottom", size=8.5, color=BLUE)
        axes.plot(x + NODE, middle, "o", color=BLUE, ms=5)
        return lines


@drawing
def logic_tree(result: xr.Dataset, *, ax: Axes | None = None) -> Figure:
    """Each branch set as a node, with its branches and their weights."""
    if not (every := branch_sets(result)):
        raise InputError.at("", "", "the result describes no logic tree. Run a job that has branches")
    rows, top = list[tuple[list[_Fan], float, float]](), 0.0
    for start in range(0, len(every), SETS_ACROSS):
        fans = [_Fan(one) for one in every[start : start + SETS_ACROSS]]
        heading = max(fan.heading_lines for fan in fans) + 0.4
        body = max(fan.depths[-1] + fan.depths[0] for fan in fans)
        if rows and top + heading + body > MOST_LINES:
            break
        rows.append((fans, top, top + heading + body / 2))
        top += heading + body + 0.3
    count = sum(len(fans) for fans, *_ in rows)
    part = f" (first {count} of {len(every):,} branch sets)" * (count < len(every))
    mean = "mean " * any("weights_by_imt" in one for one in every)
    figure, axes = style.figure_and_axes(ax, f"Logic tree, with its {mean}weights{part}", 0.5 + LINE_IN * top)
    lines = [line for fans, *ys in rows for x, fan in enumerate(fans) for line in fan.draw(axes, x, *ys)]
    axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.9))
    axes.set(xlim=(-0.06, SETS_ACROSS - 0.06), ylim=(top, -0.3))
    axes.set_axis_off()
    return figure
