"""The coefficient tables that ship beside the relations' modules."""

import csv
from collections.abc import Callable, Mapping
from functools import cache
from importlib.resources import files

import numpy as np

from gmpe.imt import Floats, Imt, at_period

Row = Mapping[str, float]


@cache
def shipped_rows(package: str, name: str) -> tuple[dict[str, str], ...]:
    """The rows of a package's CSV file, as text. Lines that begin with # give its origin."""
    lines = (files(package) / name).read_text(encoding="utf-8").splitlines()
    return tuple(csv.DictReader(line for line in lines if not line.startswith("#")))


@cache
def coefficients(name: str, **select: str) -> Mapping[Imt, Row]:
    """The rows of a published table that match `select`, by measure. An empty cell is left out."""
    return {
        _measure(row["imt"]): {key: float(cell) for key, cell in row.items() if _is_coefficient(key, cell)}
        for row in shipped_rows("gmpe.published", name)
        if all(row[key] == value for key, value in select.items())
    }


def from_rows(
    imt: Imt, table: Mapping[Imt, Row], equation: Callable[[Row], tuple[Floats | float, Floats | float]]
) -> tuple[Floats, Floats]:
    """ln median and sigma by `equation`, interpolated in period between the table's rows."""
    ln_median, sigma = at_period(imt, table, lambda own: np.stack(np.broadcast_arrays(*equation(table[own]))))
    return ln_median, sigma


def _measure(cell: str) -> Imt:
    return Imt("SA", 1 / float(cell.removesuffix("Hz"))) if cell.endswith("Hz") else Imt.parse(cell)


def _is_coefficient(key: str, cell: str) -> bool:
    return key != "imt" and cell.lstrip("-").replace(".", "", 1).isdigit()
