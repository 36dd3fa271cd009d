"""The `cells` of a grid source."""

import json
import re
from typing import Any

import numpy as np

from gmpe.imt import Floats
from psha.errors import nearest, some, suggestion
from psha.files.document import show
from psha.files.reading import Reading
from psha.files.table import Table, read_table
from psha.job.sources import recurrence as recurrences
from psha.job.sources.recurrence import read_recurrence
from sources import sphere
from sources.geometry import Points
from sources.recurrence import Recurrence

LIMITS = {"lon": (-360, 360), "lat": (-90, 90), "weight": (0, np.inf), **recurrences.LIMITS}
SHAPING = ("b", "m_min", "m_max")
BIN_RATE = re.compile(r"rate_([1-9]\d*)")
# Cells whose bins are in the same proportions to this many figures share a recurrence.
FIGURES = 6


def read_grid(
    cells: Any, table: Any, key: str, reading: Reading
) -> tuple[Points, tuple[Recurrence, ...]] | None:
    """The cells of a grid as points, with one recurrence for each group of cells.

    They may also bring b, m_min and m_max. Cells whose recurrences differ only in size form a group.
    """
    name = json.dumps(cells)
    columns = reading.once(("cells", name), lambda: _columns(_table(cells, key, reading), reading))
    own = {name: values for name, values in columns.items() if name in (*recurrences.LIMITS, "rates")}
    if not isinstance(table, dict):
        if read_recurrence(table, key, reading):
            reading.refuse(key, "a grid has one recurrence. Give each law its own source")
        return None
    if twice := [name for name in own if name in table]:
        raise ValueError(f"{some(twice)} is given by both the cells and the recurrence. Keep one of them")
    # `size` is the factor on each cell's recurrence: one with rate = 1, with a = 0, or as the table gives it.
    size = (
        own["rates"].sum(axis=1)
        if "rates" in own
        else 10 ** own["a"]
        if "a" in own
        else own.get("rate", columns["weight"])
    )
    if not (active := size > 0).any():
        raise ValueError("no cell has any earthquakes. Remove the source")
    shaping = [name for name in SHAPING if name in own]
    bins = own["rates"][active] / size[active, None] if "rates" in own else np.ones((active.sum(), 1))
    with np.errstate(divide="ignore"):
        traits = np.column_stack(
            [*(own[name][active] for name in shaping), np.round(np.log(bins), FIGURES - 1)]
        )
    _, first, group = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    unit = {name: value for name, value in (("a", 0.0), ("rate", 1.0)) if name in own}
    totals, parts = np.bincount(group, size[active]), []
    for cell, total in zip(first.tolist(), totals.tolist(), strict=True):
        shape = dict(zip(shaping, traits[cell].tolist(), strict=False))
        shape |= {"rates": bins[cell].tolist()} if "rates" in own else {}
        if (part := read_recurrence({**table, **unit, **shape}, key, reading, total)) is None:
            return None
        parts.append(part)

    def points() -> Points:
        vectors = sphere.unit_vectors(columns["lon"][active], columns["lat"][active])
        return Points(vectors, size[active] / totals[group], group)

    return reading.once(("cell points", name), points), tuple(parts)


def _table(cells: Any, key: str, reading: Reading) -> Table:
    """The table of cells, from a file or from columns written in the job itself."""
    if isinstance(cells, str):
        return read_table(reading, reading.path(cells), ("lon", "lat"))
    lengths = {len(values) if isinstance(values, list) else 0 for values in cells.values()}
    if len(lengths) != 1 or 0 in lengths or not {"lon", "lat"} <= cells.keys():
        raise ValueError(f"{show(cells)} is not a table. Give lon, lat and the rest as lists of one length")
    rows = [[repr(value) for value in row] for row in zip(*cells.values(), strict=True)]
    return Table(
        reading.file,
        list(cells),
        rows,
        list(range(1, len(rows) + 1)),
        ",",
        f"{key.removesuffix('recurrence')}cells, cell",
    )


def _columns(cells: Table, reading: Reading) -> dict[str, Floats]:
    bins = sum(1 for name in cells.columns if BIN_RATE.fullmatch(name))
    others = [heading for heading in cells.others(LIMITS) if not BIN_RATE.fullmatch(heading.lower())]
    for heading in others:
        # A column that looks like a parameter would change the answer if it were read.
        if nearest(heading, [*LIMITS, "beta", "depth_km", "depth", "rake", "magnitude", "strike", "dip"]):
            raise ValueError(
                f"{cells.path} has the column {heading}, which a grid does not read. "
                f"{suggestion(heading, LIMITS)}"
            )
    if others:
        reading.note(f"{cells.path}: these columns are not used: {some(others, 10)}")
    if len(sizes := [name for name in ("weight", "rate", "a", "rate_1") if name in cells.columns]) > 1:
        raise ValueError(f"{cells.path} has the columns {some(sizes)}. Keep one of them")
    columns = {name: cells.numbers(name, *LIMITS[name]) for name in LIMITS if name in cells.columns}
    if bins:
        columns["rates"] = np.transpose([cells.numbers(f"rate_{k + 1}", 0) for k in range(bins)])
    weight = columns.get("weight", np.ones(len(cells.rows)))
    return columns | {"weight": weight / (weight.sum() or 1)}
