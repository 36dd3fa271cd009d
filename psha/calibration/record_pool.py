"""The records of a flatfile that may be chosen, with their spectra at the periods of a target."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gmpe.components import ln_ratio
from gmpe.imt import PGA, Floats, Imt, neighbours
from psha.calibration.flatfile import Flatfile
from psha.calibration.flatfile_motions import available_measures, rows_of_component, stated_rotations
from psha.calibration.outcome import within
from psha.errors import InputError, counted
from sources.sphere import Indices

# The columns that number a record, best first, and those that help to find its files.
NUMBERS = ("record", "record_sequence_number", "rsn", "recnum", "record_id")
LABELS = (
    "name",
    "earthquake_name",
    "eqname",
    "event_id",
    "esm_event_id",
    "source",
    "network_code",
    "station_name",
    "stationname",
    "station_code",
    "station",
)
# The input that each option screens.
SCREENS = {"--magnitudes": "mag", "--distance-km": "rrup", "--vs30": "vs30"}
# SA at this period or less stands in for PGA.
LONGEST_AS_PGA_S = 0.02


class Pool(NamedTuple):
    """A flatfile, read for the `wanted` component from the one that it `has`."""

    flatfile: Flatfile
    wanted: str
    has: str

    @classmethod
    def of(cls, flatfile: Flatfile, wanted: str, unlabelled: str | None) -> "Pool":
        """`unlabelled` is the component of a file that states none."""
        stated = stated_rotations(flatfile.columns)
        if wanted == "vertical":
            return cls(flatfile, wanted, wanted)
        if stated and unlabelled:
            raise InputError.at(flatfile.table.path, "--component", "the file states its own. Leave this out")
        has = wanted if wanted in stated else min(stated, default=unlabelled or "RotD50")
        if has != wanted:
            doubt = "" if stated or unlabelled else ". If the file holds RotD100, give --component RotD100"
            flatfile.reading.warn(
                f"the target is {wanted} and the records are taken as {has}, so they are converted by the "
                f"median ratios of Shahi and Baker (2014). Check each pair with `psha spectrum`{doubt}"
            )
        return cls(flatfile, wanted, has)

    @property
    def measures(self) -> list[Imt]:
        return available_measures(self.flatfile.columns, self.has)

    @property
    def periods_s(self) -> Floats:
        if not (found := [imt.period_s for imt in self.measures if imt.kind == "SA"]):
            cure = "Head the columns like SA(0.2) or T0.2S"
            raise InputError.at(
                self.flatfile.table.path, "header", f"no column gives SA of {self.has}. {cure}"
            )
        return np.array(found)

    def ln_motions(self, imts: Sequence[Imt]) -> Floats:
        """On (row, measure), and linear in ln period between the file's own. NaN where not usable."""
        known = self.measures
        between = [neighbours(imt, known) for imt in imts]
        needed = sorted({imt for low, high, share in between for imt in ((low, high) if share else (low,))})
        read = self.flatfile.motions(list(map(str, needed)), self.has)
        found = [read[low] + (share and share * (read[high] - read[low])) for low, high, share in between]
        converts = self.wanted != self.has
        ratios = [ln_ratio(self.wanted, imt) - ln_ratio(self.has, imt) if converts else 0 for imt in imts]
        return np.log(10) * np.transpose(found) + ratios

    def ln_pga(self) -> Floats | None:
        stiff = [imt for imt in self.measures if imt.in_spectrum and imt.period_s <= LONGEST_AS_PGA_S]
        return self.ln_motions([PGA if PGA in stiff else stiff[0]])[:, 0] if stiff else None

    def screened(self, spectra: Floats, limits: Mapping[str, Sequence[float] | None]) -> Indices:
        """The rows that are within the `limits`, by option, and that are usable at every period."""
        flatfile = self.flatfile
        chosen = rows_of_component(flatfile.columns, self.has)
        for option, name in SCREENS.items():
            if limits[option] is None:
                continue
            if not flatfile.has(name):
                problem = f"{option} needs {name}, and no column gives it. Give --column {name}=HEADING"
                raise InputError.at(flatfile.table.path, "header", problem)
            if unknown := np.count_nonzero(chosen & np.isnan(flatfile.values(name))):
                flatfile.reading.warn(f"{counted(unknown, 'record')} left out for want of {name}")
            chosen = chosen & within(option, limits[option], flatfile.values(name))
        is_usable = np.isfinite(spectra).all(axis=1)
        if lost := np.count_nonzero(chosen & ~is_usable):
            flatfile.reading.warn(
                f"{counted(lost, 'record')} left out for want of a usable value at some period. A narrower "
                "--periods-s would keep more"
            )
        return np.flatnonzero(chosen & is_usable)

    def descriptions(self, rows: Indices) -> list[dict[str, object]]:
        """Each record's number, its line in the file, its names, and its magnitude, distance and Vs30."""
        flatfile, table = self.flatfile, self.flatfile.table
        number = table.first(*NUMBERS)
        columns: dict[str, Sequence[object]] = {
            "record": table.text(number) if number else [str(k + 1) for k in range(len(table.rows))],
            "line": table.lines,
        }
        labels = [name for name in table.columns if name in LABELS or name.startswith("file_name")]
        columns |= {name: table.text(name) for name in labels}
        columns |= {name: flatfile.values(name).tolist() for name in SCREENS.values() if flatfile.has(name)}
        return [{name: values[row] for name, values in columns.items()} for row in rows.tolist()]
