"""Write files atomically, so that none is left half written, and CSV that is safe in a spreadsheet."""

import csv
import errno
import math
import os
import secrets
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from psha.errors import InputError, Problem
from psha.files.suffixes import check_suffix

OUTPUTS = Path("outputs")
# A virus scanner or an indexer holds a new file for a moment, so a rename is tried again after these pauses.
PAUSES_S = (0.05, 0.15, 0.4)


class LockedOutputError(InputError):
    """The output is complete, but its file is locked. The message says where the new one is kept."""


def check_writable(path: Path, inputs: Iterable[Path] = (), is_workbook: bool = False) -> None:
    """Refuse, before any computing and leaving nothing behind, an output that cannot be written."""
    check_place(path, inputs, is_workbook)
    if not path.exists():
        return
    if sys.platform == "win32" and not os.access(path, os.W_OK):
        raise InputError.at(path, "", "this file is read-only. Make it writable, or choose another name")
    # Giving a file its own name changes nothing, but Windows refuses even that while the file is open.
    try:
        is_free = renamed(path, path)
    except OSError:  # a file system that cannot make this test
        return
    if not is_free:
        raise InputError.at(
            path,
            "",
            "this file is open in another program or in this Python session, or is locked, so it cannot be "
            "replaced. Close it, or choose another name",
        )


def check_place(path: Path, inputs: Iterable[Path] = (), is_workbook: bool = False) -> None:
    """Refuse an output path that cannot be written to. Unlike `check_writable`, allow an open file."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods") and not is_workbook:
        cause = "only `psha report --workbook` writes workbooks. End a table's name in .csv"
        raise InputError.at(path, "", cause)
    try:
        if path.is_dir():
            raise InputError.at(path, "", "this is a folder. Name a file to write")
        if path.exists() and not path.is_file():
            raise InputError.at(path, "", "this is not an ordinary file. Name a file to write")
        if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            raise InputError.at(path, "", "writing here would overwrite an input. Choose another name")
        folder = next((parent for parent in path.absolute().parents if parent.exists()), None)
    except OSError as error:
        raise InputError.at(path, "", f"the file cannot be written: {error.strerror}") from None
    except ValueError:
        raise InputError.at(path, "", "this cannot be the name of a file. Choose another") from None
    if folder is None:
        raise InputError.at(path, "", f"there is no drive or share {path.anchor}. Choose another place")
    # A trial file is written, because permissions do not show a full disk, and show nothing on Windows.
    # `tempfile` is avoided: on Windows it takes a refusal for a name in use, and tries two billion others.
    trial = _temporary_in(folder)
    try:
        file = trial.open("xb", buffering=0)
        try:
            with file:
                file.write(b"0")
        finally:
            trial.unlink(missing_ok=True)
    except OSError as error:
        problem = f"{folder} is not a folder that can be written to ({error.strerror}). Choose another place"
        raise InputError.at(path, "", problem) from None


@contextmanager
def atomically(path: Path, within: Path | None = None, is_workbook: bool = False) -> Iterator[Path]:
    """A temporary path to write, which takes the place of `path` only once it is complete.

    It is beside `path`, or `within` another folder of the same disk. If `path` turns out to be locked, the
    new file is kept beside it. That is still an error, since a script would go on to read the old file.
    """
    check_place(path, is_workbook=is_workbook)
    temporary = _temporary_in(within or path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            if not renamed(temporary, path):
                kept = temporary.rename(free_name(path, "new"))
                raise LockedOutputError.at(
                    path,
                    "",
                    "this file is open in another program, or is locked, and still has its old content. "
                    f"The new output is kept as {kept}. Use that, or close the old file and rename the new",
                )
        finally:
            temporary.unlink(missing_ok=True)
    except (OSError, RuntimeError) as error:  # netCDF reports a full disk as a RuntimeError
        cause = getattr(error, "strerror", None) or error
        raise InputError.at(path, "", f"the file cannot be written: {cause}. Check the disk") from None


def write_all(writes: Iterable[Callable[[], object]]) -> None:
    """Write several outputs. One that is locked is reported at the end, so that the rest are not lost."""
    locked: list[Problem] = []
    for write in writes:
        try:
            write()
        except LockedOutputError as error:
            locked += error.problems
    if locked:
        raise LockedOutputError(locked)


def renamed(old: Path, new: Path) -> bool:
    """Rename a file or a folder, replacing any file at `new`. False means that one of them is locked."""
    for pause_s in (0, *PAUSES_S):
        time.sleep(pause_s)
        try:
            old.replace(new)
        except OSError as error:
            # The last two are how Linux reports a file that is open on a Windows share.
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY):
                raise
        else:
            return True
    return False


def free_name(path: Path, word: str) -> Path:
    """A name beside `path` that is not in use: job-WORD.nc, or else job-WORD-2.nc and so on."""
    stem, suffix = (path.name, "") if path.is_dir() else (path.stem, path.suffix)
    names = (path.with_name(f"{stem}-{word}{f'-{number}' * (number > 1)}{suffix}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _temporary_in(folder: Path) -> Path:
    return folder / f".psha-{secrets.token_hex(6)}.part"


def write_text(path: Path, text: str) -> None:
    with atomically(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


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


def write_csv(path: Path | None, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table to `path`, or to standard output if that is None. NaN becomes an empty cell."""
    with nullcontext(sys.stdout) if path is None else _text_file(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def records(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[dict[str, object]]:
    """A table as a list of rows, each keyed by the headings."""
    return list(each_record(header, rows))


def each_record(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[dict[str, object]]:
    return (dict(zip(header, row, strict=True)) for row in rows)


def json_ready(value: Any, figures: int = 17) -> Any:
    """A copy of a value in the types that JSON has, with None for a number that is not finite."""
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
    check_suffix(path, "CSV")
    with atomically(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        yield file


def _cell(value: object) -> str:
    """A value as a CSV cell. Text that a spreadsheet would run as a formula is escaped.

    >>> [_cell(value) for value in ("=1+1", "-1.5", 0.25, math.nan)]
    ["'=1+1", '-1.5', '0.25', '']
    """
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.8g}"
    return _text_cell(str(value))


@lru_cache(maxsize=1024)  # a long table repeats its labels in every row
def _text_cell(text: str) -> str:
    if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        try:
            float(text.replace(",", "."))
        except ValueError:
            return f"'{text}"  # a spreadsheet would run it as a formula
    return text
