"""The one reader of users' tables, as spreadsheets and editors save them."""

import math
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gmpe.imt import Floats, Imt
from psha.errors import InputError, Problem, likely_slip, some
from psha.files.headings import Heading, Synonyms, read_heading, squeezed, units_of
from psha.files.numbers import DOUBTFUL, NUMBER, decimal_marks, plain_number, plain_values, value_of
from psha.files.reading import Reading
from psha.files.sheets import MOST_CELLS, MOST_COLUMNS, Row, Sheet, Worksheet, read_sheets, too_large
from psha.files.units import conversion, shown, unit_in

MOST_PROBLEMS = 10
# A comment, or the fence of a table that was pasted from Markdown.
REMARKS = ("#", "```")
GAPS = ("", "nan", "na", "n/a", "#n/a", "null")
FLAGS = (
    {"": math.nan}
    | dict.fromkeys(("0", "0.0", "0,0", "false", "no", "faux", "falsch", "falso", "onwaar"), 0.0)
    | dict.fromkeys(("1", "1.0", "1,0", "true", "yes", "vrai", "wahr", "verdadero", "vero", "waar"), 1.0)
)


@dataclass(frozen=True)
class Table:
    path: Path
    headings: list[str]
    rows: list[list[str]]
    lines: list[int]
    # The delimiter is empty for a workbook.
    delimiter: str
    # What a message calls a row.
    noun: str = "line"
    synonyms: Synonyms = field(default_factory=dict)

    @cached_property
    def _meanings(self) -> list[Heading]:
        found = [read_heading(heading, self.synonyms) for heading in self.headings]
        in_usual_unit = {one.name for one in found if not one.is_in_other_unit}
        # A column in another unit is set aside if the table also has it in the expected unit.
        return [
            Heading(f"other_{one.name}") if one.is_in_other_unit and one.name in in_usual_unit else one
            for one in found
        ]

    @cached_property
    def columns(self) -> list[str]:
        return [one.name for one in self._meanings]

    def others(self, known: Collection[str]) -> list[str]:
        return [
            head for head, name in zip(self.headings, self.columns, strict=True) if head and name not in known
        ]

    def first(self, *names: str) -> str | None:
        """The first of these columns that the table has."""
        own = {squeezed(name): name for name in self.columns}
        return next((own[squeezed(name)] for name in names if squeezed(name) in own), None)

    def heading(self, name: str) -> str:
        """A column's heading, as the file has it."""
        return self.headings[self.columns.index(name)]

    def stated_unit(self, name: str) -> str | None:
        """The unit that a column's heading or the row of units states, spelt like "km" or "m_s".

        It is None if they state none, or if there is no such column. `numbers` has converted from it already.
        """
        return self._meanings[self.columns.index(name)].unit if name in self.columns else None

    def unit_factor(self, name: str, unit: str | None = None) -> float:
        """What `numbers` multiplies the cells by, to give them in `unit` or in the column's usual unit."""
        if not (stated := self.stated_unit(name)):
            return 1.0
        wanted = (unit,) if unit else units_of(name)
        if not (found := conversion(stated, wanted)):
            if unit:
                problem = f"this column is in {shown(stated)}. Give it in {shown(unit)}"
                raise InputError.at(self.path, self.heading(name), problem)
            return 1.0
        target, factor = found
        if factor != 1 and len(wanted) > 1 and "imt" in self.columns:
            # The unit of such a column depends on the row's measure, and one factor cannot suit them all.
            problem = f"this measure is not in {shown(stated)}. Give each in its own unit, and state none"
            self.refuse_where(name, [imt.unit != shown(target) for imt in self.imts()], problem)
        return factor

    def text(self, name: str) -> list[str]:
        """The cells as they are written, whatever their unit."""
        if name not in self.columns:
            raise InputError.at(
                self.path, "header", f"there is no column {name}, only {some(self.headings, 20)}"
            )
        if self.columns.count(name) > 1:
            raise InputError.at(self.path, "header", f"more than one column gives {name}. Keep one")
        index = self.columns.index(name)
        if problem := self._meanings[index].problem:
            raise InputError.at(self.path, self.headings[index], problem)
        # A Mac may write an accent apart from its letter.
        return [unicodedata.normalize("NFC", row[index]) for row in self.rows]

    def numbers(
        self,
        name: str,
        low: float = -math.inf,
        high: float = math.inf,
        gaps: bool = False,
        unit: str | None = None,
        unknown: Collection[float] = (),
    ) -> Floats:
        """A column of finite numbers from `low` to `high`. With `gaps`, an empty cell is NaN.

        A column that states its unit is converted: to `unit` if that is given, and otherwise to the usual
        unit of a column of this name. The limits apply to the converted values. A cell that holds one of
        the marks for `unknown` is NaN.
        """
        cells, factor = self.text(name), self.unit_factor(name, unit)
        # The usual column has nothing to convert, to report or to doubt, and is read several times faster.
        if factor == 1 and (quick := plain_values(cells)) is not None:
            is_valid = np.isfinite(quick) & (quick >= low) & (quick <= high) & ~np.isin(quick, list(unknown))
            has_decimal_point = any("." in cell and not DOUBTFUL.fullmatch(cell) for cell in cells)
            if has_decimal_point and np.all(is_valid | (gaps & np.isnan(quick))):
                return quick
        own_unit = self.stated_unit(name) if factor != 1 else unit
        values: list[float | None] = []
        problems, beside = {}, decimal_marks(cells)
        for row, cell in enumerate(plain_number(cell, name, own_unit) for cell in cells):
            is_doubtful = DOUBTFUL.fullmatch(cell)
            value = (
                self._disambiguated(cell, beside, low / factor, high / factor)
                if is_doubtful
                else value_of(cell)
            )
            if value in unknown:
                values.append(math.nan)
                continue
            if value and factor != 1:
                # Rounded so that 9 m is the same number as 0.009 km.
                value = float(f"{value * factor:.15g}")
            values.append(value)
            if value is None:
                mark = "comma" if "," in cell else "point"
                problems[row] = (
                    f"the {mark} in {cell!r} may mark decimals or thousands. Write numbers like 1234.5"
                )
            elif not math.isfinite(value):
                if not (gaps and cell.lower() in GAPS):
                    problems[row] = _no_number(cell)
            elif not low <= value <= high:
                limit = f"at least {low:g}" if value < low else f"at most {high:g}"
                hint = likely_slip("_".join((name, *units_of(name))), value, low, high)
                if own_unit and factor != 1:
                    cell, hint = f"{cell} {shown(own_unit)}, which converts to {value:g},", ""
                problems[row] = f"{cell} is out of range. It must be {limit}{hint}"
        self.refuse(name, problems)
        return np.array(values)

    def optional(self, name: str, low: float = -math.inf, high: float = math.inf) -> Floats:
        """Like `numbers`, but an empty cell is NaN, and so is every row if the column is absent."""
        return (
            self.numbers(name, low, high, True) if name in self.columns else np.full(len(self.rows), np.nan)
        )

    def cell(self, row: int, name: str) -> str:
        """The text of one cell, which is empty if there is no such column."""
        return self.rows[row][self.columns.index(name)] if name in self.columns else ""

    def flags(self, name: str) -> Floats:
        """A column of true and false as ones and zeros. An empty cell is NaN."""
        cells = [cell.lower() for cell in self.text(name)]
        wrong = [cell not in FLAGS for cell in cells]
        self.refuse_where(name, wrong, lambda row: f"{cells[row]!r} is not true or false")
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

    def refuse(self, name: str, problems: dict[int, str]) -> None:
        """Raise an `InputError` for the first few of these problems, which are keyed by row, if any."""
        if problems:
            first = islice(problems.items(), MOST_PROBLEMS)
            raise InputError(
                Problem(str(self.path), f"{self.noun} {self.lines[row]}, {name}", text) for row, text in first
            )

    def refuse_where(self, name: str, wrong: ArrayLike, problem: str | Callable[[int], str]) -> None:
        """Refuse the rows where `wrong` is true. `problem` is a message, or makes one from a row's index."""
        rows = np.flatnonzero(wrong)[:MOST_PROBLEMS].tolist()
        self.refuse(name, {row: problem if isinstance(problem, str) else problem(row) for row in rows})

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the table as a whole uses."""
        found = decimal_marks(cell for row in self.rows for cell in row)
        return found or ({","} if self.delimiter == ";" and not self._has_points else set())

    @property
    def _has_points(self) -> bool:
        return any("." in cell and NUMBER.fullmatch(cell) for row in self.rows for cell in row)

    def _disambiguated(self, cell: str, beside: set[str], low: float, high: float) -> float | None:
        """Read a number like 1,500 by the decimal marks of its column and table, or give None if in doubt."""
        mark, as_decimal = cell[-4], value_of(cell)
        if mark in beside or (mark in self._marks and not beside) or not (mark == "," or self._marks):
            return as_decimal
        whole = float(cell.replace(mark, ""))
        if mark not in self._marks and (beside or (not low <= as_decimal <= high and low <= whole <= high)):
            return whole
        return None


def read_table(
    reading: Reading,
    path: Path,
    required: Sequence[str | list[str]],
    headless: Sequence[str] = (),
    synonyms: Synonyms | None = None,
) -> Table:
    """The table under the first line that names the `required` columns, whatever its delimiter or sheet.

    A list among them gives alternatives. `headless` gives the columns of a comma-separated file that starts
    with numbers, where that is allowed.
    """
    sheets = read_sheets(reading, path)
    if table := _headed(path, sheets, required, synonyms or {}):
        if path.name in reading.attached:
            # It was a DataFrame, whose rows are counted without the header.
            return replace(table, lines=[line - 1 for line in table.lines], noun="row")
        return table
    top = next((cells for sheet in sheets for _, cells in sheet.first_rows()), [])
    if headless and len(top) >= len(required) and NUMBER.fullmatch(top[0]):
        return _table(path, list(headless[: len(top)]), sheets[0].rows(), sheets[0], {})
    first = f"The first line is `{','.join(top)[:80]}`" if top else "The file is empty"
    names = ", ".join(one if isinstance(one, str) else one[0] for one in required)
    raise InputError.at(path, "header", f"no line names the columns {names}. {first}")


def read_numbers(path: Path, sheets: list[Sheet], known: list[str]) -> Table:
    """Read columns of numbers. Without headings, they are called column_1, column_2 and so on.

    A line that names one of the columns `known` is the header.
    """
    if table := _headed(path, sheets, [known], {}):
        return table
    # The comma is tried last, since it is a decimal mark if another delimiter also separates the numbers.
    for sheet in sorted(sheets, key=lambda one: one.delimiter == ","):
        rows = sheet.rows()
        filled = [cell for cell in rows[-1][1] if cell] if rows else []
        if filled and all(map(NUMBER.fullmatch, filled)) and (len(filled) > 1 or sheet.delimiter in ","):
            first = next(
                k for k, (_, cells) in enumerate(rows) if all(NUMBER.fullmatch(c) for c in cells if c)
            )
            above = [cell.lstrip("# ") for cell in rows[first - 1][1] if cell.strip("#")] if first else []
            plain = [f"column_{k + 1}" for k in range(len(filled))]
            return _table(path, above if len(above) == len(filled) else plain, rows[first:], sheet, {})
    raise InputError.at(path, "", "this is not columns of numbers. Save it as CSV, with a column time_s")


def _headed(
    path: Path, sheets: list[Sheet], required: Sequence[str | list[str]], synonyms: Synonyms
) -> Table | None:
    options = [[one] if isinstance(one, str) else one for one in required]
    synonyms = {name: () for names in options for name in names} | dict(synonyms)
    found = [(header, sheet) for sheet in sheets if (header := _header(sheet, options, synonyms))]
    if len(titles := [sheet.title for _, sheet in found if isinstance(sheet, Worksheet)]) > 1:
        problem = f"the sheets {some(titles)} all have such a table. Name one, as in {path.name}#{titles[0]}"
        raise InputError.at(path, "", problem)
    if not found:
        return None
    (line, headings), sheet = min(found, key=lambda pair: pair[0][0])
    return _table(path, headings, sheet.rows(line), sheet, synonyms)


def _header(sheet: Sheet, options: list[list[str]], synonyms: Synonyms) -> Row | None:
    """The first row that names the required columns, joined with any row of units under it."""
    rows = list(sheet.first_rows())
    for (line, cells), (next_line, units) in zip(rows, [*rows[1:], (0, [])], strict=False):
        if units and all(unit_in(cell) is not None for cell in units):
            pairs = zip(cells, units + [""] * len(cells), strict=False)
            line, cells = next_line, [_with_unit(cell, unit) for cell, unit in pairs]
        if min(len(options), 2) <= len(cells) <= MOST_COLUMNS and not _is_prose(cells, sheet.delimiter):
            names = {read_heading(cell, synonyms).name for cell in cells}
            if all(map(names.intersection, options)):
                return line, cells
    return None


def _with_unit(heading: str, unit: str) -> str:
    own = unit_in(unit)
    is_stated = not own or own in (read_heading(heading).unit, read_heading(heading).name)
    return heading if is_stated else f"{heading} ({unit.strip('()[]')})"


def _no_number(cell: str) -> str:
    if cell.startswith("="):
        return f"the formula {cell!r} has no stored value. Open the workbook in a spreadsheet, and save it"
    if "°" in cell:
        return f"{cell!r} is not a number. Give decimal degrees"
    return f"{cell!r} is not a number" if cell else "the cell is empty. Give a number"


def _is_prose(cells: list[str], delimiter: str) -> bool:
    return delimiter == " " and any(cell == "#" or cell.endswith((",", ":", ".")) for cell in cells)


def _table(path: Path, headings: list[str], rows: list[Row], sheet: Sheet, synonyms: Synonyms) -> Table:
    width, noun = len(headings), "row" if isinstance(sheet, Worksheet) else "line"
    rows = [row for row in rows if not row[1][0].startswith(REMARKS) or any(row[1][1:])]
    if not rows:
        raise InputError.at(path, "header", "the table has no rows")
    if width * len(rows) > MOST_CELLS:
        raise too_large(path)
    for line, cells in rows:
        if any(cells[width:]):
            cure = (
                f"Quote text that holds a {sheet.delimiter!r}" if sheet.delimiter else "Give each a heading"
            )
            raise InputError.at(
                path, f"{noun} {line}", f"the row has {len(cells)} cells for {width} columns. {cure}"
            )
        cells[:] = cells[:width] + [""] * (width - len(cells))
    if rows[-1][1][0].lower().rstrip(":") in ("total", "totals", "sum"):
        raise InputError.at(path, f"{noun} {rows[-1][0]}", "the last row is a total, not data. Remove it")
    lines = [line for line, _ in rows]
    return Table(path, headings, [cells for _, cells in rows], lines, sheet.delimiter, noun, synonyms)
