"""The coefficient tables that ship beside the relations' modules."""

import csv
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import numpy as np

from gmpe.imt import Imt, neighbours
from gmpe.model import Motion

Row = Mapping[str, float]


@cache
def shipped_rows(package: str, name: str) -> tuple[dict[str, str], ...]:
    """The rows of a package's CSV file, as text. Lines that begin with # give its origin."""
    lines = (files(package) / name).read_text(encoding="utf-8").splitlines()
    return tuple(csv.DictReader(line for line in lines if not line.startswith("#")))


@cache
def coefficients(name: str, package: str = "gmpe.published", /, **select: str) -> Mapping[Imt, Row]:
    """The rows of a published table that match `select`, by measure. An empty cell is left out.

    Each row also has its `period_s`, which is 0 for a peak.
    """
    rows = {
        _measure(row["imt"]): {key: float(cell) for key, cell in row.items() if _is_coefficient(key, cell)}
        for row in shipped_rows(package, name)
        if all(row[key] == value for key, value in select.items())
    }
    return {imt: row | {"period_s": imt.period_s} for imt, row in rows.items()}


def table_in(name: str, *options: str) -> "cached_property[Mapping[Imt, Row]]":
    """A relation's property for its `coefficients`: the rows that match its values of the `options`."""
    return cached_property(lambda self: coefficients(name, **{key: getattr(self, key) for key in options}))


def from_rows(imt: Imt, table: Mapping[Imt, Row], equation: Callable[[Row], tuple[Any, ...]]) -> Motion:
    """The motion between the table's periods. `equation` gives ln median, sigma, and perhaps tau and phi."""
    low, high, share = neighbours(imt, table)
    values = equation(table[low])
    if share:
        pairs = zip(values, equation(table[high]), strict=True)
        values = tuple((1 - share) * below + share * above for below, above in pairs)
    return Motion(np.asarray(values[0]), np.asarray(values[1]), (lambda: values[2:]) if values[2:] else None)


def row_at(imt: Imt, table: Mapping[Imt, Row]) -> Row:
    """A row of the table, or between its periods one whose coefficients are linear in ln T.

    This is OpenQuake's rule, kept for the relations that are checked against it. Where an equation is not
    linear in its coefficients it differs from `from_rows` by a few percent.
    """
    low, high, share = neighbours(imt, table)
    if not share:
        return table[low]
    between = {key: (1 - share) * value + share * table[high][key] for key, value in table[low].items()}
    return between | {"period_s": imt.period_s}


def _measure(cell: str) -> Imt:
    return Imt("SA", 1 / float(cell.removesuffix("Hz"))) if cell.endswith("Hz") else Imt.parse(cell)


def _is_coefficient(key: str, cell: str) -> bool:
    return key != "imt" and cell.lstrip("-").replace(".", "", 1).isdigit()
