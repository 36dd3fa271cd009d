"""The style, axes and labels that all figures share. Users' text is never read as markup."""

import io
import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import wraps
from typing import Any, Literal, ParamSpec, get_args

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from gmpe.imt import Floats, Imt
from psha.errors import InputError
from psha.results.selection import Target, measures, site_text, years_of

P = ParamSpec("P")
Axis = Literal["period", "frequency"]

WIDTH_IN, SCREEN_DOTS_PER_INCH = 9.0, 90
BLUE, ORANGE, GREEN, INK, GREY, PALE = "#1f5fa8", "#d9730d", "#2a9d6f", "#222222", "#8a8a8a", "#e4e4e4"
COLOURS = (BLUE, ORANGE, GREEN, "#b8436f", "#6d55a8", "#3fa9c9", "#8a6230", "#a3a31f")
DASHES: tuple[Any, ...] = ("-", "--", ":", "-.")
LOG_STEPS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5))
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
MINUS = "\N{MINUS SIGN}"
# The number of letters that fit across a legend, and the width in letters of each entry's symbol.
LETTERS_ACROSS, LETTERS_IN_HANDLE = 116, 9
TITLE_LETTER_IN, TITLE_LETTERS, LEGEND_LETTERS = 0.085, 80, 48
# A label is wrapped, and only one that needs more lines than this loses its end.
MOST_LINES = 4
STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10.5,
    "figure.labelsize": 10,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "font.size": 10,
    "grid.color": PALE,
    "legend.frameon": False,
    "lines.linewidth": 1.7,
    "lines.markersize": 4,
    "svg.fonttype": "none",
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}


class Page(Figure):
    """A figure that a notebook can show without pyplot, which would need a backend and keep every figure."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        buffer = io.BytesIO()
        with styled():
            self.savefig(buffer, format="png", dpi=2 * SCREEN_DOTS_PER_INCH)
        return buffer.getvalue(), {"width": round(self.get_figwidth() * SCREEN_DOTS_PER_INCH)}


def styled(more: Mapping[Any, Any] | None = None) -> AbstractContextManager[None]:
    return matplotlib.rc_context({**STYLE, **(more or {})})


def drawing(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    """Draw in our style, and leave matplotlib's settings as they were."""

    @wraps(draw)
    def in_style(*arguments: P.args, **keywords: P.kwargs) -> Figure:
        if not isinstance(ax := keywords.get("ax"), Axes | None):
            cause = f"this is a {type(ax).__name__}. Give one matplotlib Axes, such as axes[0]"
            raise InputError.at("", "ax", cause)
        if (axis := keywords.get("axis", "period")) not in get_args(Axis):
            raise InputError.at("", "axis", f"{axis} is not an axis of spectra. Choose period or frequency")
        with styled():
            figure = draw(*arguments, **keywords)
            # Ticks are made when they are first asked for, which must be while the style holds.
            texts = (figure if ax is None else ax).findobj(Text)
        # The caller's axes were made outside our style, and would read a name with dollar signs as markup.
        for text in texts if ax is not None else ():
            if "$" in text.get_text():
                text.set_parse_math(False)
        return figure

    return in_style


def page(title: str, height_in: float) -> Figure:
    title = wrapped(title, TITLE_LETTERS)
    figure = Page(figsize=(WIDTH_IN, height_in + 0.2 * title.count("\n")), layout="constrained")
    figure.suptitle(title, x=0.005, ha="left", fontsize=11.5, fontweight="bold")
    return figure


def figure_and_axes(ax: Axes | None, title: str, height_in: float) -> tuple[Figure, Axes]:
    """A new page with one panel, or else the caller's own axes and the figure that they are in."""
    if ax is None:
        figure = page(title, height_in)
        return figure, figure.subplots()
    letters = round(ax.bbox.width / ax.figure.dpi / TITLE_LETTER_IN)
    ax.set_title(wrapped(title, max(letters, 30)))
    return ax.figure.figure, ax


def panel_measures(
    result: xr.Dataset, imts: Sequence[str] | None, ax: Axes | None, spectral: bool = False
) -> list[Imt]:
    """The measures that get a panel each. The caller's own axes hold one, by default the first."""
    chosen = measures(result, imts, spectral=spectral)
    if ax is not None and imts and len(chosen) > 1:
        cause = f'one Axes holds one measure, not {len(chosen)}. Give imts=["{chosen[0]}"], or leave out ax'
        raise InputError.at("", "imts", cause)
    return chosen if ax is None else chosen[:1]


def name_panel(axes: Axes, name: str) -> None:
    """Title one panel. On the caller's own axes, the name goes under the plot's title."""
    axes.set_title(f"{axes.get_title()}\n{name}".strip())


def is_leftmost(axes: Axes) -> bool:
    """Whether a panel labels its vertical axis. The caller's own axes always do."""
    place = axes.get_subplotspec()
    return not isinstance(axes.figure, Page) or place is None or place.is_first_col()


def panels(
    title: str, count: int, row_in: float = 3.1, ax: Axes | None = None, across: int = 3, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels, up to `across` in a row, or else the caller's own axes."""
    if ax is not None:
        return figure_and_axes(ax, title, row_in)[0], [ax]
    columns = 2 if count == 4 else min(count, across)
    rows = math.ceil(count / columns)
    figure = page(title, 0.9 + rows * row_in * (1 if rows == 1 else 0.85))
    grid = list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())
    for axes in grid[count:]:
        axes.remove()
    return figure, grid[:count]


def where_target(target: Target) -> str:
    """The site, and the return period or the spectrum that is disaggregated there."""
    if target.suffix == "_at_spectrum":
        return f"{where(target.at, False)}, {target.words}"
    return where(target.at, not target.suffix)


def where(at: xr.Dataset, with_years: bool = True) -> str:
    site = f"at {site_text(at['site'].item())}"
    return f"{site}, {years_of(at)}" if with_years else site


def legend(figure: Figure, entries: Sequence[tuple[Any, str]]) -> None:
    """Add a legend under the figure, in as few rows as fit."""
    if not entries:
        return
    handles, labels = [one for one, _ in entries], [wrapped(label, LEGEND_LETTERS) for _, label in entries]
    for rows in range(1, len(labels) + 1):
        columns = math.ceil(len(labels) / rows)
        widths = np.array_split([letters_across(label) + LETTERS_IN_HANDLE for label in labels], columns)
        if sum(column.max() for column in widths) <= LETTERS_ACROSS:
            break
    extra_lines = max(map(sum, np.array_split([one.count("\n") for one in labels], columns)))
    add_legend(figure, handles, labels, loc="outside lower center", ncols=columns, fontsize=9.5)
    figure.set_figheight(figure.get_figheight() + 0.21 * (rows - 1) + 0.17 * extra_lines)


def legend_for(figure: Figure, ax: Axes | None, entries: Sequence[tuple[Any, str]]) -> None:
    """Add a legend under a figure of ours, or inside the caller's own axes."""
    if ax is None:
        legend(figure, entries)
    elif entries:
        add_legend(ax, *zip(*entries, strict=True), fontsize=8.5)


def add_legend(parent: Any, handles: Sequence[Any], labels: Sequence[str], **look: Any) -> None:
    """Add a legend with every label. Matplotlib would leave out one that starts with an underscore."""
    box = parent.legend(handles, ["-"] * len(labels), **look)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(wrapped(label, LEGEND_LETTERS))


def wrapped(text: object, most: int = 40) -> str:
    r"""Text in lines of at most `most` letters, broken after a space or a separator where it has one.

    >>> wrapped("sources.background.recurrence.b", 20)
    'sources.background.\nrecurrence.b'
    """
    lines: list[str] = []
    for given in str(text).split("\n"):
        lines.append("")
        clean = "".join(letter if letter.isprintable() else " " for letter in given)
        for word in re.split(r"(?<=[ /_:])|(?<=\D[.-])", clean):
            for piece in _pieces(word, most):
                if len(lines[-1]) + len(piece.rstrip()) > most:
                    lines.append("")
                lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines[:MOST_LINES]) + " …" * (len(lines) > MOST_LINES)


def _pieces(word: str, most: int) -> list[str]:
    """A word that is too long for a line, parted before its capitals and then wherever it must be."""
    parts = re.split("(?<=[a-z0-9])(?=[A-Z])", word) if len(word) > most else [word]
    return [part[start : start + most] for part in parts for start in range(0, len(part), most)]


def letters_across(label: str) -> int:
    return max(map(len, label.split("\n")))


def measure_text(imt: Imt, axis: Axis = "period") -> str:
    """
    >>> measure_text(Imt("SA", 0.4)), measure_text(Imt("SA", 0.4), "frequency")
    ('SA(0.4)', 'SA at 2.5 Hz')
    """
    return f"SA at {1 / imt.period_s:.3g} Hz" if imt.kind == "SA" and axis == "frequency" else str(imt)


def edge_ticks(edges: Floats, most: int) -> tuple[list[int], list[str]]:
    """The places and the labels of at most `most` edges, on an axis on which each bin is one unit wide."""
    places = list(range(0, len(edges), -(-len(edges) // most)))
    return places, [f"{edges[i]:.4g}".replace("inf", "∞").replace("-", MINUS) for i in places]


def branch_labels(labels: Sequence[str], most: int) -> list[str]:
    """Labels for branches, `most` letters wide. Long numbers are rounded as far as they stay distinct.

    >>> branch_labels(["0.045398658", "6.0", "low"], 10), branch_labels(["1.0001234", "1.0002345"], 10)
    (['0.0454', '6.0', 'low'], ['1.0001', '1.0002'])
    """

    def rounded(label: str, digits: int) -> str:
        is_long_number = len(label) > 7 and "." in label and label.replace(".", "", 1).isdecimal()
        return f"{float(f'{float(label):.{digits}g}'):g}" if is_long_number else label

    tries = ([rounded(label, digits) for label in labels] for digits in range(3, 7))
    return [wrapped(label, most) for label in next((t for t in tries if len(set(t)) == len(t)), labels)]


def number(value: float, _: object = None) -> str:
    """A number as the label of a tick, with a power of ten if it is small.

    >>> number(0.002), number(1e-5), number(2e-5)
    ('0.002', '10⁻⁵', '2·10⁻⁵')
    """
    return power(value) if 0 < value < 0.99e-3 else f"{value:g}".replace("-", MINUS)


def power(value: float, _: object = None) -> str:
    factor, exponent = f"{value:.2e}".split("e")
    return f"{float(factor):g}·10{str(int(exponent)).translate(SUPERSCRIPTS)}".removeprefix("1·")


def percent(value: float, _: object = None) -> str:
    return f"{round(value, 6):+g}%".replace("-", MINUS) if abs(value) > 1e-9 else "0"


def log_axis(axes: Axes, which: Literal["x", "y"], values: Any, margin: float = 1.15, most: int = 9) -> None:
    """A logarithmic axis that spans the positive `values`, with at most about `most` plain numbers."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values) & (values > 0)]
    low, high = (values.min() / margin, values.max() * margin) if values.size else (0.01, 1)
    axes.set(**{f"{which}lim": (low, high)})
    axes.set(**{f"{which}scale": "log"})
    axis, decades = axes.xaxis if which == "x" else axes.yaxis, math.log10(high / low)
    steps = next((steps for steps in LOG_STEPS if len(steps) * decades <= most), (1,))
    axis.set_major_locator(
        MaxNLocator(most // 2 + 2, steps=[1, 2, 5, 10])
        if decades < 0.6
        else LogLocator(subs=steps, numticks=12)
    )
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(number))


def period_axis(axes: Axes, imts: Sequence[Imt], most: int = 10, axis: Axis = "period") -> Floats:
    """Each measure's place on an axis of ln period or ln frequency.

    PGA stands beyond the shortest period, and the measures that are not of the spectrum stand on the right.
    """
    is_period = axis == "period"
    own = {imt: imt.period_s if is_period else 1 / imt.period_s for imt in imts if imt.kind == "SA"}
    values = list(own.values())
    low, high = np.log([min(values, default=1), max(values, default=1)])
    gap = max(1.3 * (high - low) / most, 0.5)
    after = [imt for imt in imts if imt.kind == "PGA" and not is_period]
    after += [imt for imt in imts if not imt.in_spectrum]
    apart = {Imt("PGA"): low - gap} | {imt: high + gap * (i + bool(values)) for i, imt in enumerate(after)}
    places = np.array([apart[imt] if imt in apart else math.log(own[imt]) for imt in imts])
    if len(values) > most:
        steps = (1, 2, 5) if 3 * (high - low) / math.log(10) <= most + 0.01 else (1,)
        rounds = (step * 10.0**n for n in range(-3, 4) for step in steps)
        values = [one for one in rounds if low - 1e-3 <= math.log(one) <= high + 1e-3] or values
    ticks, last = {apart[imt]: str(imt) for imt in imts if imt in apart}, -math.inf
    for value in sorted(values):
        if math.log(value) - last > 0.7 * (high - low) / most:
            ticks[last := math.log(value)] = f"{value:.3g}"
    axes.set_xticks(list(ticks), list(ticks.values()))
    label = ("Period (s)" if is_period else "Frequency (Hz)") * bool(values)
    axes.set(xlim=(places.min() - 0.4 * gap, places.max() + 0.4 * gap), xlabel=label)
    return places


def nothing(axes: Axes, why: str) -> None:
    """Say why a panel is empty."""
    axes.text(0.5, 0.5, why, transform=axes.transAxes, ha="center", va="center", color="#666666")
    axes.grid(False)
    axes.tick_params(left=False, bottom=False, labelleft=False, labelbottom=False)


def thinned(count: int, most: int) -> list[int]:
    """At most `most` evenly spread indices out of `count`, including the first and the last.

    >>> thinned(10, 4), thinned(2, 4)
    ([0, 3, 6, 9], [0, 1])
    """
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def colour(index: int) -> dict[str, Any]:
    """The colour and line style of the n-th curve. Once the colours run out, they repeat with dashes."""
    turn, index = divmod(index, len(COLOURS))
    return {"color": COLOURS[index], "linestyle": DASHES[turn % len(DASHES)]}
