"""Output that is either whole or absent, and CSV that is safe to open in a spreadsheet."""

import csv
import math
import os
import secrets
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, TextIO

from psha.errors import InputError

OUTPUTS = Path("outputs")


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any computing and leaving nothing behind, an output that cannot be written."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError.at(path, "", "psha writes no workbooks. End a table's name in .csv")
    try:
        if path.is_dir():
            raise InputError.at(path, "", "this is a folder. Name a file to write")
        if path.exists() and not path.is_file():
            raise InputError.at(path, "", "this is not an ordinary file. Name a file to write")
        if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            raise InputError.at(path, "", "writing here would overwrite an input. Choose another name")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
    except OSError as error:
        raise InputError.at(path, "", f"the file cannot be written: {error.strerror}") from None
    except ValueError:
        raise InputError.at(path, "", "this cannot be the name of a file. Choose another") from None
    try:
        # Permissions do not show a full disk, and on Windows they show nothing.
        with tempfile.NamedTemporaryFile(dir=folder, prefix=".psha-", suffix=".part", buffering=0) as trial:
            trial.write(b"0")
    except OSError as error:
        problem = f"{folder} is not a folder that can be written to ({error.strerror}). Choose another place"
        raise InputError.at(path, "", problem) from None


@contextmanager
def atomically(path: Path, within: Path | None = None) -> Iterator[Path]:
    """A temporary path to write, which takes the place of `path` only once it is complete.

    It is beside `path`, or `within` another folder of the same disk.
    """
    check_writable(path)
    temporary = (within or path.parent) / f".psha-{secrets.token_hex(6)}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except (OSError, RuntimeError) as error:  # netCDF reports a full disk as a RuntimeError
        cause = getattr(error, "strerror", None) or error
        raise InputError.at(path, "", f"the file cannot be written: {cause}. Check the disk") from None


def write_csv(path: Path | None, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """To `path`, or to standard output. NaN is an empty cell."""
    with nullcontext(sys.stdout) if path is None else _text_file(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def records(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[dict[str, object]]:
    """A table as JSON has it."""
    return [dict(zip(header, row, strict=True)) for row in rows]


def json_ready(value: Any, figures: int = 17) -> Any:
    """Python's own types, with None for a number that is not finite."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): json_ready(item, figures) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item, figures) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{figures}g}") if math.isfinite(value) else None
    return str(value) if isinstance(value, Path) else value


@contextmanager
def _text_file(path: Path) -> Iterator[TextIO]:
    with atomically(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        yield file


def _cell(value: object) -> str:
    """
    >>> [_cell(value) for value in ("=1+1", "-1.5", 0.25, math.nan)]
    ["'=1+1", '-1.5', '0.25', '']
    """
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.8g}"
    text = str(value)
    if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        try:
            float(text.replace(",", "."))
        except ValueError:
            return f"'{text}"  # a spreadsheet would run it as a formula
    return text
