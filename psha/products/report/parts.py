"""What a report is made of, and how it writes numbers."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from matplotlib.figure import Figure

MOST_ROWS = 120
NO_VALUE = "\N{EN DASH}"


class Picture(NamedTuple):
    name: str
    draw: Callable[[], Figure]
    caption: str
    # What the page's script needs to let the reader change weights. It is called once the figure is drawn.
    weights: Callable[[], dict[str, Any]] | None = None


class Number(str):
    """A table cell as it is printed, with its unrounded value for the workbook."""

    value: float
    # Whether it is over a limit, and so highlighted.
    is_flagged = False

    def __new__(cls, text: str, value: float) -> Self:
        cell = super().__new__(cls, NO_VALUE if math.isnan(value) else text)
        cell.value = float(value)
        return cell


@dataclass(frozen=True, eq=False)
class Table:
    """A table whose first `text_columns` align left. Only the workbook has the rows after `most_rows`."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    note: str = ""
    most_rows: int = MOST_ROWS
    # What a dash means in this table.
    missing: str = "A dash marks a value that does not exist or does not apply."

    @property
    def notes(self) -> str:
        shown = self.rows[: self.most_rows]
        cut = (
            f"These are the first {len(shown):,} of {len(self.rows):,} rows. "
            "The workbook of this report's tables has them all."
        )
        has_dash = any(cell == NO_VALUE for row in shown for cell in row)
        return " ".join(
            filter(None, (self.note, self.missing * has_dash, cut * (len(shown) < len(self.rows))))
        )


class Heading(NamedTuple):
    text: str


class Messages(NamedTuple):
    """A list of warnings, of notes, of plain points or of references."""

    kind: str
    texts: Sequence[str]


class Listing(NamedTuple):
    summary: str
    text: str


# A plain string is a paragraph.
Part = Picture | Table | Heading | Messages | Listing | str


class Group(NamedTuple):
    """Parts of a report for one site or return period, given by its index. None means all of them."""

    parts: Sequence[Part]
    site: int | None = None
    return_period: int | None = None


class Section(NamedTuple):
    name: str
    title: str
    groups: Sequence[Group]


def headed(title: str, groups: Sequence[Group]) -> list[Group]:
    """Groups under a heading, or nothing if they are all empty."""
    return [Group([Heading(title)]), *groups] if any(group.parts for group in groups) else []


def parts_of(sections: Sequence[Section]) -> Iterator[tuple[Group, Part]]:
    return ((group, part) for section in sections for group in section.groups for part in group.parts)


def digits(value: float) -> Number:
    """A value to three significant figures.

    >>> digits(0.5), digits(123.4), digits(1234.0), digits(math.nan) == NO_VALUE
    ('0.500', '123', '1230', True)
    """
    text = f"{float(f'{value:.3g}'):.0f}" if 100 <= value < 1e6 else f"{value:#.3g}".rstrip(".")
    return Number(text if value else "0", value)


def fixed(value: float, form: str) -> Number:
    """A value in the given format, with a true minus sign and no negative zero.

    >>> fixed(0.1234, ".1%"), fixed(-0.001, ".2f")
    ('12.3%', '0.00')
    """
    return Number(format(float(value), f"z{form}").replace("-", "\N{MINUS SIGN}"), value)


def error(value: float) -> Number:
    """An estimated error as a percentage. A very small one is shown as a bound, and never as zero.

    >>> error(2e-5), error(0.0031)
    ('< 0.01%', '0.31%')
    """
    return Number("< 0.01%", value) if value < 1e-4 else fixed(value, ".2%")


def span(values: Sequence[float], form: str = ".3g") -> str:
    """
    >>> span([5, 7.25]), span([10, 10])
    ('5 to 7.25', '10')
    """
    ends = list(dict.fromkeys(fixed(one, form) for one in values))
    return ends[0] if len(ends) == 1 else " to ".join(ends) or NO_VALUE


def sentences(texts: Sequence[str]) -> list[str]:
    """Messages with a capital and a full stop. One that starts with a key or a file keeps its spelling.

    >>> sentences(["the mean is exact", "sites.a: it is on soil"])
    ['The mean is exact.', 'sites.a: it is on soil.']
    """
    starts = (one if re.match(r"\S*[._]", one) else one[:1].upper() + one[1:] for one in texts)
    return [one.removesuffix(".") + "." for one in starts]


def listed(words: Sequence[str]) -> str:
    """
    >>> listed(["a", "b", "c"])
    'a, b and c'
    """
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
