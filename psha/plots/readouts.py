"""The values behind a figure's points and bars, which a report shows under the reader's pointer."""

from collections.abc import Iterable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure


class Readout(NamedTuple):
    """A text for a box of one of a figure's panels, in that panel's coordinates. A point is an empty box."""

    panel: int
    box: tuple[float, float, float, float]
    text: str


_READOUTS: WeakKeyDictionary[Figure, list[Readout]] = WeakKeyDictionary()


def at_points(axes: Axes, x: Any, y: Any, texts: Iterable[str]) -> None:
    in_boxes(axes, x, y, x, y, texts)


def in_boxes(axes: Axes, left: Any, bottom: Any, right: Any, top: Any, texts: Iterable[str]) -> None:
    figure, lines = axes.figure.figure, list(texts)
    sides = (np.broadcast_to(np.ravel(side), len(lines)).tolist() for side in (left, bottom, right, top))
    panel = figure.axes.index(axes)
    _READOUTS.setdefault(figure, []).extend(
        Readout(panel, (a, b, c, d), text) for a, b, c, d, text in zip(*sides, lines, strict=True)
    )


def placed(figure: Figure) -> list[list[Any]]:
    """Each box that is in sight as [left, top, right, bottom, text], once the figure has been laid out."""
    found = []
    for number, axes in enumerate(figure.axes):
        if own := [one for one in _READOUTS.get(figure, ()) if one.panel == number]:
            corners = in_svg(axes, np.array([one.box for one in own], dtype=float).reshape(-1, 2))
            corners = np.sort(corners.reshape(-1, 2, 2), axis=1)
            low, high = np.sort(in_svg(axes, np.transpose([axes.get_xlim(), axes.get_ylim()])), axis=0)
            seen = np.all((corners[:, 1] >= low - 1) & (corners[:, 0] <= high + 1), axis=1)
            found += [[*corners[i].round(1).ravel().tolist(), own[i].text] for i in np.flatnonzero(seen)]
    return found


def in_svg(axes: Axes, points: Any) -> np.ndarray:
    """Points of a panel in the units of its figure's SVG, which are 1/72 inch from the top left corner."""
    figure = axes.figure.figure
    with np.errstate(invalid="ignore"):
        x, y = (axes.transData.transform(points) * 72 / figure.dpi).T
    return np.transpose([x, 72 * figure.get_figheight() - y])
