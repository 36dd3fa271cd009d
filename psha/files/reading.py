"""The reading of one job: the files that it opens, and everything that is found wrong on the way."""

import codecs
import hashlib
import re
import tomllib
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from psha.errors import Fault, InputError

T = TypeVar("T")

LARGEST_FILE_BYTES = 500_000_000
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Reading:
    """Faults are collected, so that all are reported at once. Warnings and notes go on to the result."""

    def __init__(self, file: str | Path) -> None:
        self.file = Path(file)
        self.faults: list[Fault] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.hashes: dict[Path, str] = {}
        self._done: dict[Hashable, Any] = {}

    def again(self) -> "Reading":
        """A reading of a variant of the same job, which shares the files and objects that this one made."""
        other = Reading(self.file)
        other.hashes, other._done = self.hashes, self._done
        return other

    def fault(self, place: str, problem: str) -> None:
        self.faults.append(Fault(str(self.file), place, problem))

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def take_messages(self, other: "Reading") -> None:
        self.faults += other.faults
        for text in other.warnings:
            self.warn(text)
        for text in other.notes:
            self.note(text)

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Record a refusal inside the block as a fault at `place`, and carry on after the block."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                # A fault in another file as a whole is shown with the key that names that file.
                self.faults.append(fault if fault.place else Fault(str(self.file), place, str(fault)))
        except ValueError as error:
            self.fault(place, str(error))

    def stop_on_faults(self) -> None:
        if self.faults:
            raise InputError(self.faults)

    def path(self, name: str) -> Path:
        """A path as the job gives it, relative to the job file."""
        return self.file.parent / name

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """One object for each key, so that the branches of a tree share the files and zones they name."""
        if key not in self._done:
            self._done[key] = make()
        return self._done[key]

    def data(self, path: Path) -> bytes:
        try:
            if not path.is_file():
                cause = "this is a folder, not a file" if path.is_dir() else "there is no such file"
                raise InputError.at(path, "", f"{cause}. Check the path")
            if path.stat().st_size > LARGEST_FILE_BYTES:
                raise InputError.at(path, "", f"the file is over {LARGEST_FILE_BYTES // 10**6} MB. Split it")
            data = path.read_bytes()
        except OSError as error:
            raise InputError.at(path, "", f"the file cannot be read: {error.strerror}") from None
        self.hashes[path.resolve()] = hashlib.sha256(data).hexdigest()
        return data

    def text(self, path: Path) -> str:
        """The file as text with plain line ends: UTF-8, UTF-16, UTF-32, or failing those Windows-1252."""
        data = self.data(path)
        encoding = next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8-sig")
        if encoding == "utf-8-sig" and 0 in data[:2]:
            encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
            self.warn(f"{path} is not UTF-8, and was read as Windows-1252. Check any accented names")
        if "\0" in text:
            raise InputError.at(path, "", "this is not a text file. Save it as plain text (CSV for a table)")
        return re.sub("\r+\n?", lambda ends: "\n" * (1 if "\n" in ends[0] else len(ends[0])), text).rstrip(
            "\x1a"
        )

    def toml(self, path: Path) -> dict[str, Any]:
        text = self.text(path)
        try:
            return tomllib.loads(text)
        except RecursionError:
            raise InputError.at(path, "", "lists or tables are nested too deeply") from None
        except ValueError as error:
            cause, _, place = str(error).partition(" (at ")
            number = re.match(r"line (\d+)", place)
            line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
            cure = "Write a Windows path with / or in single quotes" if "\\" in line else "Correct the TOML"
            shown = f" in `{line[:80]}`" if line else ""
            raise InputError.at(path, place.rstrip(")"), f"{cause.lower()}{shown}. {cure}") from None
