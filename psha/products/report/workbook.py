"""A report's tables as one Excel workbook."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from psha.files.writing import atomically
from psha.products.report.parts import Number, Table

LONGEST_CELL, WIDEST_COLUMN = 32_767, 70


def write_workbook(path: Path, cover: Sequence[Sequence[str]], tables: Sequence[Table]) -> None:
    """A sheet of contents, and then a sheet for each table, under its number in the report."""
    book = Workbook()
    contents = book.worksheets[0]
    contents.title = "Contents"
    names = [f"Table {number}" for number in range(1, len(tables) + 1)]
    _fill(contents, [*cover, [], *([name, one.caption] for name, one in zip(names, tables, strict=True))], 1)
    for name, table in zip(names, tables, strict=True):
        sheet = book.create_sheet(name)
        _fill(sheet, [[f"{name}. {table.caption}"], table.header, *table.rows, [], [table.note]], 2)
        sheet.freeze_panes = "A3"
    with atomically(path, is_workbook=True) as temporary:
        book.save(temporary)


def _fill(sheet: Any, rows: Iterable[Sequence[str]], bold_rows: int) -> None:
    widths: dict[int, int] = {}
    bold, wrapping = Font(bold=True), Alignment(wrap_text=True, vertical="top")
    for i, row in enumerate(rows, 1):
        for j, text in enumerate(row, 1):
            cell = sheet.cell(i, j)
            if isinstance(text, Number):
                cell.value = text.value if math.isfinite(text.value) else None
                cell.number_format = "0.00%" if text.endswith("%") else "General"
            elif text:
                cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", text)[:LONGEST_CELL]
                # Otherwise text that starts with = would be stored as a formula, and #N/A as an error.
                cell.data_type, cell.quotePrefix = "s", text.startswith(("=", "+", "-", "@"))
            if i <= bold_rows:
                cell.font = bold
            if len(row) > 1:
                widths[j] = max(widths.get(j, 10), len(text))
                if len(text) > WIDEST_COLUMN:
                    cell.alignment = wrapping
    for j, letters in widths.items():
        sheet.column_dimensions[get_column_letter(j)].width = min(letters, WIDEST_COLUMN) + 2
