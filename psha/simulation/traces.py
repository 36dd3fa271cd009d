"""A recording that a scenario names, with the direction of each of its traces."""

import re
from typing import Annotated, Literal

import numpy as np
import xarray as xr
from pydantic import AfterValidator, BeforeValidator, Field

from gmpe.imt import Floats
from gmpe.recordings.record import Record
from gmpe.rupture.greens import windowed
from psha.errors import some
from psha.files.reading import Reading
from psha.files.records import is_vertical, read_records
from psha.job.schema import Listed, Pair, Positive, Schema, rising

Direction = Literal["east", "north", "h1", "h2", "up"]
ORDER: tuple[Direction, ...] = ("east", "north", "h1", "h2", "up")
COMPASS: dict[Direction, re.Pattern[str]] = {
    "east": re.compile(r"(?i)(^|[^a-z])(e|e-?w|east|[bhes][hnl]e)([^a-z]|$)"),
    "north": re.compile(r"(?i)(^|[^a-z])(n|n-?s|north|[bhes][hnl]n)([^a-z]|$)"),
}
Window = Annotated[Pair[float], AfterValidator(rising)]


class Traces(Schema):
    file: Annotated[Listed[str], Field(min_length=1, max_length=3)]
    units: str | None = None
    time_step_s: Positive | None = None
    # On the file's own clock.
    window_s: Window | None = None
    components: list[Direction] | None = None

    def whole(self, reading: Reading) -> dict[Direction, Record]:
        """In the order of `ORDER`."""
        records = [
            record
            for name in self.file
            for record in read_records(reading.path(name), reading, self.units, self.time_step_s)
        ]
        directions = self.components or _directions([record.name for record in records])
        if not len(records) == len(directions) == len(set(directions)) or len(set(directions) - {"up"}) > 2:
            raise ValueError(
                f"the traces are {some((record.name for record in records), 6)}. Give at most two "
                'horizontals and a vertical, and name each, as in components = ["east", "north", "up"]'
            )
        by_direction = dict(zip(directions, records, strict=True))
        return {name: by_direction[name] for name in ORDER if name in by_direction}

    def cut(self, reading: Reading) -> dict[Direction, Record]:
        return {name: windowed(record, self.window) for name, record in self.whole(reading).items()}

    def first(self, vertical: bool, reading: Reading) -> Record:
        for name, record in self.cut(reading).items():
            if (name == "up") == vertical:
                return record
        raise ValueError(f"there is no {'vertical' if vertical else 'horizontal'} trace. Name another file")

    @property
    def window(self) -> tuple[float, float] | None:
        return (self.window_s[0], self.window_s[1]) if self.window_s else None


# A file's name, or a list of them, stands for a table with that key alone.
Motion = Annotated[
    Traces, BeforeValidator(lambda value: value if isinstance(value, dict) else {"file": value})
]


def traces_of(motion: xr.DataArray) -> dict[str, Floats]:
    """A result's traces by direction, without the padding."""
    rows = zip(motion["direction"].values.tolist(), motion.values.astype(float), strict=True)
    return {way: row[~np.isnan(row)] for way, row in rows if not np.isnan(row[0])}


def _directions(names: list[str]) -> list[Direction]:
    """
    >>> _directions(["AZ.TRAN..HNN", "east_m_s", "up"]), _directions(["GIL067", "GIL337"])
    (['north', 'east', 'up'], ['h1', 'h2'])
    """
    found: list[Direction] = []
    for name in names:
        named = [way for way in COMPASS if COMPASS[way].search(name)]
        found.append("up" if is_vertical(name) else named[0] if named else "h2" if "h1" in found else "h1")
    return found
