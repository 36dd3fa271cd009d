"""Open the files of one job, and collect the problems, warnings and notes that reading them gives."""

import codecs
import hashlib
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from psha.errors import InputError, Problem, nearest
from psha.files.toml_reading import WINDOWS_PATH, parse_toml

T = TypeVar("T")

NEEDS_OBSPY = "needs ObsPy. Install psha with its extra: pip install '.[obspy]'"
LARGEST_FILE_BYTES, LARGEST_TOML_BYTES = 500_000_000, 100_000_000
DECLARED_CODE_PAGE = re.compile(
    rb"""(?i)\s*<\?xml[^>]{0,80}encoding=["']((?:iso|windows|cp|koi|gb|shift)[\w-]*)"""
)
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Reading:
    """The state of reading one job. Problems are collected, so that all can be reported at once."""

    def __init__(self, file: str | Path) -> None:
        self.file = Path(file)
        self.problems: list[Problem] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.hashes: dict[Path, str] = {}
        # The text of the files that are part of the job itself, by their names.
        self.attached: dict[str, str] = {}
        self._done: dict[Hashable, Any] = {}

    def again(self) -> "Reading":
        """A new `Reading` for a variant of the job, with no messages but the same hashes and cache."""
        other = Reading(self.file)
        other.hashes, other.attached, other._done = self.hashes, self.attached, self._done
        return other

    def refuse(self, place: str, problem: str) -> None:
        self.problems.append(Problem(str(self.file), place, problem))

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def take_messages(self, other: "Reading") -> None:
        self.problems += other.problems
        for text in other.warnings:
            self.warn(text)
        for text in other.notes:
            self.note(text)

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Record an error raised in the block as a problem at `place`, and carry on after the block."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                # A problem with another file as a whole is reported at the key that names that file.
                located = problem if problem.place else Problem(str(self.file), place, str(problem))
                self.problems.append(located)
        except ValueError as error:
            self.refuse(place, str(error))

    def stop_on_problems(self) -> None:
        if self.problems:
            raise InputError(self.problems)

    def path(self, name: str) -> Path:
        """A path as the job gives it, relative to the job file."""
        return self.file.parent / name

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Call `make` once for each key, so that the branches of a tree share their files and zones."""
        if key not in self._done:
            self._done[key] = make()
        return self._done[key]

    def data(self, path: Path, largest: int = LARGEST_FILE_BYTES) -> bytes:
        if path.name in self.attached:
            return self.attached[path.name].encode()
        try:
            if not (path := _as_typed_elsewhere(path)).is_file():
                raise InputError.at(path, "", _why_missing(path))
            if path.stat().st_size > largest:
                raise InputError.at(path, "", f"the file is over {largest // 10**6} MB. Split it")
            data = path.read_bytes()
        except OSError as error:
            raise InputError.at(path, "", f"the file cannot be read: {error.strerror}") from None
        self.hashes[path.resolve()] = hashlib.sha256(data).hexdigest()
        return data

    def text(self, path: Path, largest: int = LARGEST_FILE_BYTES) -> str:
        return self.decoded(path, self.data(path, largest))

    def decoded(self, path: Path, data: bytes) -> str:
        """Decode UTF-8, -16 or -32, or else XML's declared encoding or Windows-1252. Lines end in \\n."""
        encoding = next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8-sig")
        if encoding == "utf-8-sig" and 0 in data[:2]:
            encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            text = self._in_a_code_page(path, data)
        if "\0" in text:
            raise InputError.at(path, "", "this is not a text file. Save it as plain text (CSV for a table)")
        # A file that passed through two conversions has two returns before each line feed.
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")

    def _in_a_code_page(self, path: Path, data: bytes) -> str:
        if declared := DECLARED_CODE_PAGE.match(data):
            with suppress(LookupError, UnicodeError):
                return data.decode(declared[1].decode())
        self.warn(f"{path} is not UTF-8, and was read as Windows-1252. Check any accented names")
        return data.decode("cp1252", errors="replace")

    def toml(self, path: Path) -> dict[str, Any]:
        return parse_toml(self.text(path, LARGEST_TOML_BYTES), path)


def _as_typed_elsewhere(path: Path) -> Path:
    """The path, or if it is missing, an existing one that differs only in backslashes or accent coding."""
    others = (Path(unicodedata.normalize(form, str(path).replace("\\", "/"))) for form in ("NFC", "NFD"))
    return path if path.exists() else next(filter(Path.exists, others), path)


def _why_missing(path: Path) -> str:
    if path.is_dir():
        return "this is a folder, not a file. Check the path"
    if re.search(r"[\x00-\x1f]", str(path)):
        return f"there is no such file, and a backslash in its name was read as an escape. {WINDOWS_PATH}"
    if re.search(r"(^|/)[A-Za-z]:[\\/]", str(path)) and not path.drive:
        return "there is no such file, and this system has no drive letters. Give a path relative to the job"
    with suppress(OSError):
        if meant := nearest(path.name, (one.name for one in islice(path.parent.iterdir(), 2000))):
            return f"there is no such file. Did you mean {meant}?"
    return "there is no such file. Check the path"


def import_extra(module: str, path: Path, place: str, problem: str) -> Any:
    """Import the optional library that a file needs, or report `problem` if it is not installed."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError.at(path, place, problem) from None
