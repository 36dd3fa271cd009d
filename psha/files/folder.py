"""Several outputs that go into one folder."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from psha.files.netcdf import write_netcdf
from psha.files.writing import atomically, check_writable, write_csv

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

LONGEST_NAME = 60
# Windows takes these as devices, whatever follows a dot.
DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)")


class Rows(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    text_columns: int = 1

    @classmethod
    def of(cls, records: Sequence[Mapping[str, object]], text_columns: int = 1) -> "Rows":
        header = list(dict.fromkeys(key for record in records for key in record))
        return cls(
            header, [[record.get(key, math.nan) for key in header] for record in records], text_columns
        )


# By name: text, a table, a dataset for netCDF, or what draws a figure.
Files = Mapping[str, "str | Rows | xr.Dataset | Callable[[], Figure]"]


def write_files(folder: str | PathLike[str], files: Files, inputs: Iterable[Path]) -> list[Path]:
    paths, inputs = [Path(folder, name) for name in files], list(inputs)
    for path in paths:
        check_writable(path, inputs)
    for path, content in zip(paths, files.values(), strict=True):
        if isinstance(content, Rows):
            write_csv(path, content.header, content.rows)
        elif isinstance(content, str):
            with atomically(path) as temporary:
                temporary.write_text(content, encoding="utf-8")
        elif callable(content):
            from psha.plots.storage import save

            save(content(), path)
        else:
            write_netcdf(content, path)
    return paths


def file_names(names: Iterable[str]) -> list[str]:
    """Users' names as parts of file names that any system takes, and that differ in more than letter case.

    >>> file_names(["../Dam / crest", "Été", "été", "NUL"])
    ['Dam-crest', 'Été', 'été-2', 'NUL-2']
    """
    found: dict[str, str] = {}
    for name in names:
        stem = own = re.sub(r"[\W]+", "-", name).strip("-")[:LONGEST_NAME] or "unnamed"
        number = 1
        while own.casefold() in found or DEVICE.fullmatch(own):
            number += 1
            own = f"{stem}-{number}"
        found[own.casefold()] = own
    return list(found.values())
