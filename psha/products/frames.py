"""The tables that `psha export` writes, by name, and each as a DataFrame."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import xarray as xr

from psha.errors import InputError, reported_at, suggestion
from psha.products.maps import map_table
from psha.products.tables import TABLES, Rows
from psha.results.selection import whole
from psha.results.variables import messages

if TYPE_CHECKING:
    import pandas as pd

Tabulator = Callable[[xr.Dataset], tuple[list[str], Rows]]


def tabulator(name: str, place: str) -> Tabulator:
    """What makes the table of this name. `place` is the argument or the flag that named it."""
    known = TABLES | {"map": map_table}
    if name not in known:
        raise InputError.at("", place, f"no table is named {name}. {suggestion(name, known)}")
    return known[name]


def table(result: xr.Dataset, name: str = "uhs") -> "pd.DataFrame":
    """A table of a result, with the rows and columns that `psha export --table NAME` writes.

    Names include "uhs", "curves", "map", "disaggregation", "design" and "sobol". The result's warnings and
    notes are in the DataFrame's `attrs`.
    """
    import pandas as pd

    make = tabulator(name, "name")
    with reported_at("", ""):
        header, rows = make(whole(result))
    frame = pd.DataFrame(rows, columns=header)
    if "period_s" in frame:
        # A measure such as PGV has no period, which is an empty cell in a file.
        frame["period_s"] = pd.to_numeric(frame["period_s"])
    frame.attrs = {kind: messages(result, kind) for kind in ("notes", "warnings")}
    return frame
