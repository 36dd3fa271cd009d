"""The filters and the baseline correction that `psha spectrum` can apply to records first."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from gmpe.recordings.correction import LOW_PASS_SHARE, baseline_corrected, filtered
from gmpe.recordings.record import FILTER_MARGIN, Record
from psha.calibration.outcome import check
from psha.errors import InputError
from psha.files.headings import split_unit
from psha.files.reading import Reading
from psha.files.record_formats.trace import is_vertical
from psha.files.records import is_vertical_record
from psha.files.units import QUANTITIES
from psha.files.writing import Rows
from psha.products.folder import Files, file_names

# That of the low-pass filter of Spudich et al. (1996). They chose the order of the high-pass filter for each
# record.
USUAL_POLES = 5


@dataclass(frozen=True)
class Correction:
    """With no values, it leaves a record as it is."""

    high_pass_hz: float | None
    low_pass_hz: float | None
    poles: int | None
    baseline_degree: int | None

    def __post_init__(self) -> None:
        check("--high-pass-hz", self.high_pass_hz, 0.005, 50)
        check("--low-pass-hz", self.low_pass_hz, 0.1, 1000)
        check("--poles", self.poles, 1, 10)
        check("--baseline-degree", self.baseline_degree, 2, 10)
        if self.poles and not (self.high_pass_hz or self.low_pass_hz):
            raise InputError.at("", "--poles", "there is no filter. Give --high-pass-hz or --low-pass-hz")
        if self.low_pass_hz and FILTER_MARGIN * (self.high_pass_hz or 0) >= LOW_PASS_SHARE * self.low_pass_hz:
            problem = (
                "the two filters leave no usable band. This is its lower corner, and --low-pass-hz its upper"
            )
            raise InputError.at("", "--high-pass-hz", problem)

    @property
    def is_asked_for(self) -> bool:
        return any(asdict(self).values())

    def applied_to(self, record: Record, name: str) -> Record:
        nyquist_hz = 0.5 / record.time_step_s
        for option, corner_hz in (("--high-pass-hz", self.high_pass_hz), ("--low-pass-hz", self.low_pass_hz)):
            if corner_hz and corner_hz >= nyquist_hz:
                raise InputError.at("", option, f"{name} holds nothing above {nyquist_hz:.4g} Hz. Give less")
        record = filtered(record, self.high_pass_hz, self.low_pass_hz, self.poles or USUAL_POLES)
        return baseline_corrected(record, self.baseline_degree) if self.baseline_degree else record

    def warn_of_periods(self, periods_s: Sequence[float], reading: Reading) -> None:
        """The high-pass corner is checked with each record, since its header may state one too."""
        if self.low_pass_hz and min(periods_s) * LOW_PASS_SHARE * self.low_pass_hz < 1:
            reading.warn(
                f"the traces are filtered above {self.low_pass_hz:g} Hz, so PGA, and PSA below "
                f"{1 / (LOW_PASS_SHARE * self.low_pass_hz):.3g} s, may be too low"
            )

    def values(self) -> dict[str, Any]:
        """What was done, for the JSON output."""
        poles = self.poles or (USUAL_POLES if self.high_pass_hz or self.low_pass_hz else None)
        return {"correction": asdict(self) | {"poles": poles}} if self.is_asked_for else {}

    def files(self, records: Mapping[str, Record]) -> Files:
        """Each corrected trace on its own clock, and a figure by which to judge the correction."""
        from psha.calibration.figures import recordings

        if not self.is_asked_for:
            return {}
        files: dict[str, Any] = {"corrected.png": lambda: recordings.integrated(records)}
        for stem, record in zip(file_names(map(_without_unit, records)), records.values(), strict=True):
            time_s = record.start_s + record.time_step_s * np.arange(len(record.acceleration_g))
            # The table has no header to say that the trace is vertical, so its heading must.
            heading = f"{stem}_up_g" if is_vertical_record(record) and not is_vertical(stem) else f"{stem}_g"
            rows = np.column_stack([time_s, record.acceleration_g]).tolist()
            files[f"corrected-{stem}.csv"] = Rows(["time_s", heading], rows)
        return files


def _without_unit(name: str) -> str:
    """
    >>> _without_unit("East_cm_s2"), _without_unit("GIL067")
    ('East', 'GIL067')
    """
    base, unit = split_unit(name.lower())
    return name[: len(base)] if unit in QUANTITIES["acceleration"] | QUANTITIES["velocity"] else name
