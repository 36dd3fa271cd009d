"""The one reader of users' tables, as spreadsheets and editors save them."""

import csv
import io
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from gmpe.imt import Floats, Imt
from psha.errors import Fault, InputError, some
from psha.files.reading import Reading

DELIMITERS = (",", ";", "\t", "|", " ")
TITLE_LINES = 30
MOST_FAULTS = 10
SYNONYMS = {
    "lon": ("longitude", "long", "lng", "lon_deg", "longitude_deg"),
    "lat": ("latitude", "lat_deg", "latitude_deg"),
    "name": ("site", "site_name", "locality", "location", "place", "custom_site_id"),
    "vs30": ("vs_30", "vs30_m_s", "vs30_mps"),
    "vs30measured": ("vs30_measured",),
    "z1pt0": ("z1pt0_m",),
    "z2pt5": ("z2pt5_km",),
    "mag": ("magnitude", "m", "mw"),
    "m_min": ("mmin",),
    "m_max": ("mmax",),
    "a": ("a_value",),
    "b": ("b_value",),
    **{metric: (f"{metric}_km", f"r_{metric[1:]}") for metric in ("rrup", "rjb", "rhypo", "repi")},
}
NAMES = {synonym: name for name, synonyms in SYNONYMS.items() for synonym in synonyms}
FLAGS = (
    {"": math.nan}
    | dict.fromkeys(("0", "0.0", "false", "no"), 0.0)
    | dict.fromkeys(("1", "1.0", "true", "yes"), 1.0)
)
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


# For each of a table's own columns, its other names.
Synonyms = Mapping[str, Sequence[str]]


def column_name(heading: str, synonyms: Synonyms | None = None) -> str:
    """
    >>> column_name(" Vs30 (m/s)"), column_name("LONGITUDE")
    ('vs30', 'lon')
    """
    word = re.sub(r"[\W_]+", "_", heading.lower()).strip("_")
    spelt = f"{word}_percent" if "%" in heading else word
    own = (name for name, others in (synonyms or {}).items() if {word, spelt} & {name, *others})
    return next(own, NAMES.get(word, word))


@dataclass(frozen=True)
class Table:
    path: Path
    headings: list[str]
    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    # What a message calls a row.
    noun: str = "line"
    synonyms: Synonyms = field(default_factory=dict)

    @cached_property
    def columns(self) -> list[str]:
        return [column_name(heading, self.synonyms) for heading in self.headings]

    def others(self, known: Collection[str]) -> list[str]:
        return [
            head for head, name in zip(self.headings, self.columns, strict=True) if head and name not in known
        ]

    def first(self, *names: str) -> str | None:
        """The first of these columns that the table has."""
        return next((name for name in names if name in self.columns), None)

    def text(self, name: str) -> list[str]:
        if name not in self.columns:
            raise InputError.at(
                self.path, "header", f"there is no column {name}, only {some(self.headings, 20)}"
            )
        if self.columns.count(name) > 1:
            raise InputError.at(self.path, "header", f"more than one column gives {name}. Keep one")
        index = self.columns.index(name)
        return [row[index] for row in self.rows]

    def numbers(
        self, name: str, low: float = -math.inf, high: float = math.inf, gaps: bool = False
    ) -> Floats:
        """A column of finite numbers from `low` to `high`. With `gaps`, an empty cell is NaN."""
        values, problems = [], {}
        for row, cell in enumerate(self.text(name)):
            cell = cell.replace("\N{MINUS SIGN}", "-")
            value = float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else math.nan
            values.append(value)
            if not math.isfinite(value):
                if not (gaps and cell.lower() in ("", "nan", "na", "n/a")):
                    problems[row] = (
                        f"{cell!r} is not a number" if cell else "the cell is empty. Give a number"
                    )
            elif "," in cell and not self._decimal_commas:
                problems[row] = (
                    f"the comma in {cell!r} may mark decimals or thousands. Write numbers like 1234.5"
                )
            elif not low <= value <= high:
                limit = f"at least {low:g}" if value < low else f"at most {high:g}"
                problems[row] = f"{cell} is out of range. It must be {limit}"
        self.refuse(name, problems)
        return np.array(values)

    def optional(self, name: str, low: float = -math.inf, high: float = math.inf) -> Floats:
        """A column that may have gaps, or be absent."""
        return (
            self.numbers(name, low, high, True) if name in self.columns else np.full(len(self.rows), np.nan)
        )

    def cell(self, row: int, name: str) -> str:
        """Empty if there is no such column."""
        return self.rows[row][self.columns.index(name)] if name in self.columns else ""

    def flags(self, name: str) -> Floats:
        """A column of true and false as ones and zeros. An empty cell is NaN."""
        cells = [cell.lower() for cell in self.text(name)]
        problems = {
            row: f"{cell!r} is not true or false" for row, cell in enumerate(cells) if cell not in FLAGS
        }
        self.refuse(name, problems)
        return np.array([FLAGS[cell] for cell in cells])

    def imts(self) -> list[Imt]:
        cells, known, problems = self.text("imt"), {}, {}
        for cell in dict.fromkeys(cells):
            try:
                known[cell] = Imt.parse(cell.replace(",", "."))
            except ValueError as error:
                problems[cells.index(cell)] = str(error)
        self.refuse("imt", problems)
        return [known[cell] for cell in cells]

    def refuse_percent(self, name: str, wanted: str = "the motion in g or cm/s2") -> None:
        """A column's name keeps no sign, so that "PGA (%g)" would pass for g."""
        if "%" in (heading := self.headings[self.columns.index(name)]):
            raise InputError.at(self.path, heading, f"a percentage is not read. Give {wanted}")

    def refuse(self, name: str, problems: dict[int, str]) -> None:
        """Raise for the first few problems, given by row, if there are any."""
        if problems:
            shown = islice(problems.items(), MOST_FAULTS)
            raise InputError(
                Fault(str(self.path), f"{self.noun} {self.lines[row]}, {name}", text) for row, text in shown
            )

    @cached_property
    def _decimal_commas(self) -> bool:
        numbers = [cell for row in self.rows for cell in row if NUMBER.fullmatch(cell)]
        if any("." in cell for cell in numbers):
            return False
        return self.delimiter == ";" or any(
            "," in cell and not MAYBE_THOUSANDS.fullmatch(cell) for cell in numbers
        )


def read_table(
    reading: Reading,
    path: Path,
    required: Sequence[str | list[str]],
    headless: Sequence[str] = (),
    synonyms: Synonyms | None = None,
) -> Table:
    """The table under the first line that names the `required` columns, whatever its delimiter.

    A list among them gives alternatives. `headless` gives the columns of a comma-separated file that starts
    with numbers, where that is allowed.
    """
    text = reading.text(path)
    if table := _headed(path, text, required, synonyms):
        return replace(table, synonyms=synonyms or {})
    rows = _rows(path, text, ",")
    if headless and rows and NUMBER.fullmatch(rows[0][1][0]) and len(rows[0][1]) >= len(required):
        headings = list(headless[: len(rows[0][1])])
        return _table(path, headings, rows, ",")
    first = f"The first line is `{','.join(rows[0][1])[:80]}`" if rows else "The file is empty"
    names = ", ".join(one if isinstance(one, str) else one[0] for one in required)
    raise InputError.at(path, "header", f"no line names the columns {names}. {first}")


def _headed(
    path: Path, text: str, required: Sequence[str | list[str]], synonyms: Synonyms | None = None
) -> Table | None:
    options = [[one] if isinstance(one, str) else one for one in required]
    for number, line in enumerate(text.split("\n", TITLE_LINES)[:TITLE_LINES], 1):
        for delimiter in DELIMITERS:
            cells = next(iter(_rows(path, line, delimiter)), (0, []))[1]
            names = {column_name(cell, synonyms) for cell in cells}
            if all(map(names.intersection, options)) and not _is_prose(cells, delimiter):
                return _table(
                    path, cells, [row for row in _rows(path, text, delimiter) if row[0] > number], delimiter
                )
    return None


def read_numbers(path: Path, text: str, known: list[str]) -> Table:
    """Columns of numbers, under a heading for each or under none: then column_1, column_2 and so on.

    A line that names one of the columns `known` is the header.
    """
    if table := _headed(path, text, [known]):
        return table
    sample = "\n".join(text.split("\n", 2 * TITLE_LINES)[: 2 * TITLE_LINES])
    # A comma that parts numbers with another delimiter too is a decimal mark.
    for delimiter in (*DELIMITERS[1:], DELIMITERS[0]):
        spaced = text.replace("\t", " ") if delimiter == " " else text
        filled = [cell for cell in (_rows(path, sample, delimiter) or [(0, [])])[-1][1] if cell]
        if all(map(NUMBER.fullmatch, filled)) and (len(filled) > 1 or delimiter == ",") and filled:
            rows = _rows(path, spaced, delimiter)
            first = next(
                k for k, (_, cells) in enumerate(rows) if all(NUMBER.fullmatch(c) for c in cells if c)
            )
            above = [cell.lstrip("# ") for cell in rows[first - 1][1] if cell.strip("#")] if first else []
            plain = [f"column_{k + 1}" for k in range(len(filled))]
            return _table(path, above if len(above) == len(filled) else plain, rows[first:], delimiter)
    raise InputError.at(path, "", "this is not columns of numbers. Save it as CSV, with a column time_s")


def _is_prose(cells: list[str], delimiter: str) -> bool:
    return delimiter == " " and any(cell == "#" or cell.endswith((",", ":", ".")) for cell in cells)


def _rows(path: Path, text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError.at(path, f"line {reader.line_num}", f"{error}. Look for an unclosed quote") from None
    return [(line, cells) for line, cells in rows if any(cells)]


def _table(path: Path, headings: list[str], rows: list[tuple[int, list[str]]], delimiter: str) -> Table:
    width = len(headings)
    rows = [(line, cells) for line, cells in rows if not (cells[0].startswith("#") and not any(cells[1:]))]
    if not rows:
        raise InputError.at(path, "header", "the table has no rows")
    for line, cells in rows:
        if any(cells[width:]):
            problem = (
                f"the row has {len(cells)} cells for {width} columns. Quote text that holds a {delimiter!r}"
            )
            raise InputError.at(path, f"line {line}", problem)
        if any("\n" in cell for cell in cells):
            raise InputError.at(
                path, f"line {line}", "a cell runs over several lines. Look for an unclosed quote"
            )
    if rows[-1][1][0].lower().rstrip(":") in ("total", "totals", "sum"):
        raise InputError.at(path, f"line {rows[-1][0]}", "the last row is a total, not data. Remove it")
    padded = [(cells + [""] * width)[:width] for _, cells in rows]
    return Table(path, headings, padded, [line for line, _ in rows], delimiter)
