"""The `cells` of a `usgs-grid`. A national model has half a million, so they are read as whole arrays."""

import io
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gmpe.imt import Floats
from psha.errors import InputError, some
from psha.files.document import show
from psha.files.reading import Reading
from psha.files.table import read_table
from sources.usgs_grid import Cells

# The USGS's `a` is a factor on the rates, and not a logarithm.
FACTOR_COLUMNS = ("rate", "a")
LIMITS = {"lon": (-360, 360), "lat": (-90, 90), "rate": (0, np.inf), "a": (0, np.inf), "mmax": (0, 10)}


class CellTable(NamedTuple):
    """The cells in groups of one largest magnitude, or in one group if they state none."""

    cells: Cells
    totals: list[float]
    last_magnitudes: list[float | None]
    # The one word in the column `type`, if there is that column.
    law: str = ""


def read_cells(given: Any, reading: Reading) -> CellTable:
    if isinstance(given, str):
        path = reading.path(given)
        return reading.once(("usgs cells", path), lambda: _from_file(path, reading))
    try:
        columns = {name.lower(): np.array(values, float) for name, values in given.items()}
        is_table = len({own.shape for own in columns.values()}) == 1 and columns["lon"].ndim == 1
    except (AttributeError, KeyError, TypeError, ValueError):
        is_table = False
    if not is_table:
        raise ValueError(
            f"{show(given)} gives no cells. Name a CSV file, or give lon, lat and rate as lists of one length"
        )
    return _grouped(columns)


def _from_file(path: Path, reading: Reading) -> CellTable:
    columns = _plain_columns(path, reading) or _any_columns(path, reading)
    laws = columns.pop("type", np.array([b""]))
    try:
        if (laws != laws[:1]).any():
            raise ValueError("its cells are of more than one type. Put each type in its own source")
        return _grouped(columns)._replace(law=laws[0].decode(errors="replace").strip())
    except ValueError as error:
        raise InputError.at(path, "", str(error)) from None


def _plain_columns(path: Path, reading: Reading) -> dict[str, np.ndarray] | None:
    """Those of a file that is as plain as the USGS writes it, which NumPy reads many times as fast."""
    if path.suffix.lower() != ".csv":
        return None
    heading, _, body = reading.text(path).partition("\n")
    names = heading.lower().split(",")
    if not (set(names) <= {*LIMITS, "type"} and body[:1].strip()):
        return None
    try:
        kinds = [(name, "S16" if name == "type" else "f8") for name in names]
        table = np.loadtxt(io.StringIO(body), kinds, delimiter=",", quotechar='"', comments=None, ndmin=1)
    except ValueError:
        return None
    return {name: table[name] for name in names}


def _any_columns(path: Path, reading: Reading) -> dict[str, np.ndarray]:
    table = read_table(reading, path, ("lon", "lat"))
    if unknown := table.others([*LIMITS, "m_max", "type"]):
        raise InputError.at(path, "", _not_read(unknown))
    names = {name: name.replace("_", "") for name in table.columns if name.replace("_", "") in LIMITS}
    columns: dict[str, np.ndarray] = {
        ours: table.numbers(name, *LIMITS[ours]) for name, ours in names.items()
    }
    return columns | ({"type": np.char.encode(table.text("type"))} if "type" in table.columns else {})


def _not_read(names: list[str]) -> str:
    return f"a usgs-grid does not read the column {some(names)}. It reads lon, lat, rate or a, and mMax"


def _check_columns(names: list[str]) -> None:
    if unknown := [name for name in names if name not in LIMITS]:
        raise ValueError(_not_read(unknown))
    if not {"lon", "lat"} <= set(names) or sum(name in names for name in FACTOR_COLUMNS) != 1:
        raise ValueError("the cells need the columns lon and lat, and one of rate or a")


def _grouped(columns: dict[str, Floats]) -> CellTable:
    _check_columns(list(columns))
    for name, own in columns.items():
        low, high = LIMITS[name]
        for cell in np.flatnonzero(~((own >= low) & (own <= high) & np.isfinite(own)))[:1]:
            raise ValueError(f"cell {cell + 1} has {name} = {own[cell]:g}. Give {low} to {high}")
    factor = next(columns[name] for name in FACTOR_COLUMNS if name in columns)
    if not (kept := np.flatnonzero(factor)).size:
        raise ValueError("no cell has any earthquakes. Remove the source")
    kept = kept[np.argsort(columns["lat"][kept], kind="stable")]
    last_magnitudes: list[float | None] = [None]
    group = np.zeros(len(kept), np.intp)
    if "mmax" in columns:
        distinct, group = np.unique(columns["mmax"][kept], return_inverse=True)
        last_magnitudes = distinct.tolist()
    totals = np.bincount(group, factor[kept])
    lon, lat = (np.radians(columns[name][kept]) for name in ("lon", "lat"))
    return CellTable(Cells(lon, lat, factor[kept] / totals[group], group), totals.tolist(), last_magnitudes)
