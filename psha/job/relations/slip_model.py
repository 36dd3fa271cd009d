"""A slip model: a table with a row for each cell of a regular grid on the rupture."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmpe.imt import Floats
from psha.errors import InputError
from psha.files.reading import Reading
from psha.files.table import Table, read_table

# `slip` states no unit, so it is only a relative weight.
SLIP_COLUMNS = ["slip_cm", "slip"]
SYNONYMS = {
    "along_km": ("along", "along_strike", "along_strike_km"),
    "down_km": ("down", "down_dip", "down_dip_km"),
    "slip_cm": (),
    "slip": ("weight", "slip_weight"),
}
# Positions may be rounded by this share of their spacing.
ROUNDING = 0.1
LARGEST_SLIP_CM = 20_000.0


class SlipModel(NamedTuple):
    """`slip` is on (down, along), from the start of the top edge. It is in cm if `has_unit`."""

    slip: Floats
    length_km: float
    width_km: float
    has_unit: bool


def read_slip_model(name: str, reading: Reading) -> SlipModel:
    path = reading.path(name)
    return reading.once(("slip model", path), lambda: _read(path, reading))


def _read(path: Path, reading: Reading) -> SlipModel:
    table = read_table(reading, path, ["along_km", "down_km", SLIP_COLUMNS], synonyms=SYNONYMS)
    has_unit = "slip_cm" in table.columns
    values = table.numbers("slip_cm", 0, LARGEST_SLIP_CM) if has_unit else table.numbers("slip", 0, 1e30)
    (along_km, column, length_km), (down_km, row, width_km) = (
        _axis(table, name) for name in ("along_km", "down_km")
    )
    cell = row * len(along_km) + column
    is_repeat = ~np.isin(np.arange(len(cell)), np.unique(cell, return_index=True)[1])
    table.refuse_where(
        "along_km", is_repeat, "an earlier row is for the same cell. Give one row for each, on one plane"
    )
    if len(cell) < len(along_km) * len(down_km):
        first = np.setdiff1d(np.arange(len(cell) + 1), cell)[0]
        down, along = divmod(int(first), len(along_km))
        problem = (
            f"no row is for the cell at along_km {along_km[along]:g} and down_km {down_km[down]:g}. Give "
            "every cell of the grid, with 0 where there is no slip"
        )
        raise InputError.at(path, "", problem)
    if not values.any():
        raise InputError.at(path, "", "every cell has a slip of 0. Give some slip")
    slip = values[np.argsort(cell)].reshape(len(down_km), len(along_km))
    return SlipModel(slip, length_km, width_km, has_unit)


def _axis(table: Table, name: str) -> tuple[Floats, NDArray[np.intp], float]:
    """The grid's positions in one direction, the place of each row among them, and the length they cover."""
    positions_km, index = np.unique(table.numbers(name, -2000, 2000), return_inverse=True)
    if len(positions_km) == 1:
        if positions_km[0] <= 0:
            problem = (
                "a single line of cells has no spacing. Give its middle, which is half the rupture's size"
            )
            raise InputError.at(table.path, name, problem)
        return positions_km, index, 2 * float(positions_km[0])
    steps_km = np.diff(positions_km)
    if np.any(np.abs(steps_km / steps_km.mean() - 1) > ROUNDING):
        problem = (
            f"the cells are from {steps_km.min():.3g} to {steps_km.max():.3g} km apart. Give the middles of "
            "equal cells"
        )
        raise InputError.at(table.path, name, problem)
    return positions_km, index, float(steps_km.mean() * len(positions_km))
