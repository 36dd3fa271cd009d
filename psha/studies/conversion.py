"""A job written out as TOML, with its sites and grid cells in tables beside it."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from psha.errors import InputError
from psha.files.document import BRANCH_KEYS, FILE_KEYS, Document
from psha.files.toml_text import toml_text
from psha.files.writing import atomically, check_writable, write_csv
from psha.job.job import Job
from psha.job.openquake.sites import sites_in

MOST_SITES_LISTED = 10
# Tables with one of these keys are values, and stay on their key's line.
INLINE = (*BRANCH_KEYS, "values", "c")
# A name that starts so would not come back from a table as it went in.
UNSAFE_STARTS = ("=", "+", "-", "@", " ")


class Side(NamedTuple):
    headings: list[str]
    rows: list[list[Any]]


def write_toml(job: Job, path: Path, replace: bool = False) -> list[Path]:
    """Write the job and its tables, and give their paths. No file is replaced unless that is asked for."""
    writer = _Writer(job, path)
    document = writer.document()
    for target in (path, *writer.sides):
        check_writable(target, job.hashes)
        if not replace and (target.exists() or target.is_symlink()):
            raise InputError.at(target, "", "this file exists already. Name another with -o, or add --force")
    for target, side in writer.sides.items():
        # As text, numbers keep all their digits.
        write_csv(target, side.headings, ([str(cell) for cell in row] for row in side.rows))
    remark = re.sub(r"[^\w .+-]", "_", job.file.name)
    with atomically(path) as temporary:
        text = f"# Converted from OpenQuake's {remark}.\n\n{toml_text(document, INLINE)}\n"
        temporary.write_text(text, encoding="utf-8")
    return [path, *writer.sides]


class _Writer:
    def __init__(self, job: Job, path: Path) -> None:
        self._job, self._path = job, path
        self.sides: dict[Path, Side] = {}

    def document(self) -> Document:
        document = self._job.document
        rest = {key: self._moved(key, value, "") for key, value in document.items() if key != "sites"}
        sites = self._sites(document["sites"])
        return {key: sites if key == "sites" else rest[key] for key in document}

    def _sites(self, value: Any) -> Any:
        sites = value
        if isinstance(value, str):
            listed = sites_in(self._job.reading.path(value), self._job.reading)
            sites = [{key: site[key] for key in site if key != "ampcode"} for site in listed]
        if not isinstance(sites, list) or len(sites) <= MOST_SITES_LISTED:
            return sites
        cells = (cell for site in sites for cell in site.values())
        if any(
            isinstance(cell, dict) or (isinstance(cell, str) and cell.startswith(UNSAFE_STARTS))
            for cell in cells
        ):
            return sites
        headings = list(dict.fromkeys(["lon", "lat", *(key for site in sites for key in site)]))
        return self._side(
            "sites", Side(headings, [[site.get(key, "") for key in headings] for site in sites])
        )

    def _moved(self, key: str, value: Any, name: str) -> Any:
        """A value as it reads from the new folder. `name` is that of the entry that it lies in."""
        if isinstance(value, list):
            return [self._moved(key, item, name) for item in value]
        if isinstance(value, str) and key in FILE_KEYS:
            return self._relative(self._job.reading.path(value))
        if not isinstance(value, dict):
            return value
        if key == "cells" and all(isinstance(column, list) for column in value.values()) and "lon" in value:
            return self._side(
                name, Side(list(value), [list(row) for row in zip(*value.values(), strict=True)])
            )
        name = str(value.get("name", name))
        return {
            inner: self._moved(key if inner == "branches" else inner, item, name)
            for inner, item in value.items()
        }

    def _relative(self, file: Path) -> str:
        try:
            return Path(os.path.relpath(file.resolve(), self._path.parent.resolve())).as_posix()
        except ValueError:  # on another drive
            return file.resolve().as_posix()

    def _side(self, name: str, side: Side) -> str:
        """The name of the file that holds a table. Equal tables share one."""
        if same := next((path for path, other in self.sides.items() if other == side), None):
            return same.name
        stem = "-".join([self._path.stem, *re.findall("[a-z0-9_]+", name.lower()[:60])])
        names = (f"{stem}{f'-{number}' * (number > 1)}.csv" for number in range(1, len(self.sides) + 2))
        path = next(path for path in map(self._path.with_name, names) if path not in self.sides)
        self.sides[path] = side
        return path.name
