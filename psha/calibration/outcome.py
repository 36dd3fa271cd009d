"""What every step of a calibration gives: figures to read, and files for a job."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from psha.errors import HazardWarning, InputError
from psha.files.reading import Reading
from psha.files.toml_text import toml_text
from psha.files.writing import atomically, check_writable, write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
# The three-point rule that keeps a normal distribution's variance.
THREE_Z, THREE_WEIGHTS = (-math.sqrt(3), 0.0, math.sqrt(3)), (0.166667, 0.666666, 0.166667)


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


@dataclass(frozen=True)
class Calibration:
    """`values` holds the figures, as `--json` prints them. `save` writes the files."""

    values: dict[str, Any]
    _reading: Reading = field(repr=False)
    # What a command prints: lines of text, and tables.
    _summary: Sequence[str | Rows] = field(repr=False)
    # By name: text, a table, or what draws a figure.
    _files: Mapping[str, "str | Rows | Callable[[], Figure]"] = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", _plain(self.values | {"warnings": self._reading.warnings}))
        for text in self._reading.warnings:
            warnings.warn(text, HazardWarning, stacklevel=4)

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Write the TOML, tables and figures into a folder, and give their paths."""
        from psha.plots.storage import save

        paths = [Path(folder, name) for name in self._files]
        for path in paths:
            check_writable(path, self._reading.hashes)
        for path, content in zip(paths, self._files.values(), strict=True):
            if isinstance(content, Rows):
                write_csv(path, content.header, content.rows)
            elif isinstance(content, str):
                with atomically(path) as temporary:
                    temporary.write_text(content, encoding="utf-8")
            else:
                save(content(), path)
        return paths


def stored(document: Mapping[str, Any], remarks: Sequence[str], reading: Reading) -> str:
    """TOML under comments that say where it comes from, and what was doubtful."""
    import textwrap

    origins = [f"From {path.name}, SHA-256 {digest[:16]}." for path, digest in reading.hashes.items()]
    lines = [*remarks, *origins[:5], *(f"Warning: {text}." for text in reading.warnings)]
    printable = ("".join(letter if letter.isprintable() else " " for letter in line) for line in lines)
    comments = "".join(f"# {part}\n" for line in printable for part in textwrap.wrap(line, 108))
    content = {"format_version": FORMAT_VERSION, **_plain(document, figures=6)}
    return f"{comments}{toml_text(content, ('branches', 'probabilities', 'magnitudes', 'PGA'))}\n"


def _plain(value: Any, figures: int = 17) -> Any:
    """Python's own types, with None for a number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item, figures) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, figures) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{figures}g}") if math.isfinite(value) else None
    return value


@contextmanager
def refusing(reading: Reading, place: str = "") -> Iterator[None]:
    """Turn a `ValueError` in the block into an error about the file."""
    with reading.at(place):
        yield
    reading.stop_on_faults()


def check(place: str, value: float | None, low: float, high: float) -> None:
    """Refuse an option that is outside its range."""
    if value is not None and not low <= value <= high:
        raise InputError.at("", place, f"{value:g} is out of range. Give {low:g} to {high:g}")


def within(place: str, limits: Sequence[float] | None, values: Any) -> Any:
    """Which values lie in an option's range, ends included. With no range, all do."""
    if limits is None:
        return np.ones(len(values), dtype=bool)
    if len(limits) != 2 or not limits[0] <= limits[1]:
        raise InputError.at("", place, f"{', '.join(map(str, limits))} is not a range. Give LOW,HIGH")
    return (values >= limits[0]) & (values <= limits[1])
