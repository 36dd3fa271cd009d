"""The response spectra and other measures of recordings."""

import math
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gmpe import oscillator
from gmpe.imt import USUAL_PERIODS_S
from gmpe.recordings import measures
from gmpe.recordings.record import Record
from psha.calibration.outcome import Calibration, check, refusing
from psha.calibration.record_correction import Correction
from psha.errors import InputError, counted, some
from psha.files.reading import Reading
from psha.files.records import check_one_sensor, is_vertical_record, read_records, warn_of_places
from psha.files.writing import Rows

LONGEST_LIKELY_S = 20
SCALARS = ("pga_g", "pgv_cm_s", "arias_m_s", "d5_75_s", "d5_95_s")
# A record that ends with this share of its peak velocity has a baseline that drifts.
DRIFT = 0.3


def response_spectra(
    *files: str | PathLike[str],
    periods_s: Sequence[float] | None = None,
    damping: float = 0.05,
    rotd50: bool = False,
    rotd100: bool = False,
    units: str | None = None,
    time_step_s: float | None = None,
    response: str | PathLike[str] | None = None,
    high_pass_hz: float | None = None,
    low_pass_hz: float | None = None,
    poles: int | None = None,
    baseline_degree: int | None = None,
) -> Calibration:
    """PSA (g), PGA, PGV, Arias intensity and durations of each trace, and RotD50 and RotD100 of a pair.

    Given corners, each trace is first put through causal Butterworth filters, of five poles by default. Given
    a degree, a polynomial that is fitted to its displacement is then taken out.
    """
    from psha.calibration.figures import recordings

    periods_s = [float(period_s) for period_s in periods_s or USUAL_PERIODS_S]
    for period_s in periods_s:
        check("--periods", period_s, 0.001, 100)
    check("--damping", damping, 0, 0.5)
    correction = Correction(high_pass_hz, low_pass_hz, poles, baseline_degree)
    reading, records = Reading(""), {}
    if (longest_s := max(periods_s)) > LONGEST_LIKELY_S:
        reading.warn(f"--periods are in seconds. For {longest_s:g} Hz give {1 / longest_s:.3g}")
    for path in map(Path, files):
        found = read_records(path, reading, units, time_step_s, Path(response) if response else None)
        for record in found:
            name = (
                record.name if len(files) == 1 or record.name == path.stem else f"{path.stem}:{record.name}"
            )
            if name in records:
                raise InputError.at(path, "", f"two traces are named {name}. Rename a file, or give it once")
            records[name] = correction.applied_to(record, name)
    correction.warn_of_periods(periods_s, reading)
    warn_of_places(records.values(), reading)
    asked = {"RotD50": rotd50 and measures.rotd50, "RotD100": rotd100 and measures.rotd100}
    pair = _pair(records, reading, "--rotd50" if rotd50 else "--rotd100") if rotd50 or rotd100 else None
    results = {name: _measured(name, record, periods_s, damping, reading) for name, record in records.items()}
    for name, peak in asked.items():
        if pair and peak:
            both, step_s = pair.acceleration_g, pair.time_step_s
            results[name] = {
                "psa": [peak(oscillator.response(both, step_s, T, damping)) for T in periods_s],
                "pga_g": peak(both),
                "pgv_cm_s": peak(measures.velocity_cm_s(both, step_s)),
            }
    rows = [
        [period_s, psa, name, *(result.get(key, math.nan) for key in SCALARS)]
        for name, result in results.items()
        for period_s, psa in zip(periods_s, result["psa"], strict=True)
    ]
    spectra = {name: result["psa"] for name, result in results.items()}
    corrected = correction.files(records)
    return Calibration(
        {"period": periods_s, "damping": damping, "records": results, **correction.values()},
        reading,
        [],
        {
            "spectra.csv": Rows(("period", "psa", "record", *SCALARS), rows),
            "spectra.png": lambda: recordings.response(records, periods_s, spectra, damping),
            **corrected,
        },
    )


def _measured(
    name: str, record: Record, periods_s: list[float], damping: float, reading: Reading
) -> dict[str, Any]:
    motion = record.acceleration_g, record.time_step_s
    velocity = np.abs(measures.velocity_cm_s(*motion))
    if velocity[-1] > DRIFT * velocity.max():
        reading.warn(
            f"{name} does not end at rest: its velocity is then {velocity[-1] / velocity.max():.0%} of the "
            "peak. Correct it with --high-pass-hz or --baseline-degree before you use PGV or long periods"
        )
    lowest_hz, _ = record.header.usable_hz
    if lowest_hz * max(periods_s) > 1:
        reading.warn(
            f"{name} was filtered at {record.header.high_pass_hz:g} Hz, so its PSA beyond "
            f"{1 / lowest_hz:.3g} s may be too low"
        )
    return {
        "psa": [float(oscillator.pseudo_acceleration(*motion, period_s, damping)) for period_s in periods_s],
        "pga_g": float(np.abs(record.acceleration_g).max()),
        "pgv_cm_s": float(velocity.max()),
        "arias_m_s": measures.arias_m_s(*motion),
        "d5_75_s": measures.significant_duration_s(*motion, 0.05, 0.75),
        "d5_95_s": measures.significant_duration_s(*motion, 0.05, 0.95),
    }


def _pair(records: dict[str, Record], reading: Reading, option: str) -> Record:
    """The two horizontal traces, on (2, time)."""
    level = [record for record in records.values() if not is_vertical_record(record)]
    if len(level) != 2:
        found = f"{counted(len(level), 'horizontal trace')} ({some(record.name for record in level)})"
        raise InputError.at("", option, f"this needs two horizontal traces at right angles, and has {found}")
    with refusing(reading, option):
        check_one_sensor(level)
    first, second = level
    if not math.isclose(first.time_step_s, second.time_step_s, rel_tol=1e-6) or first.index(second.start_s):
        raise InputError.at("", option, "the two traces differ in their time step or start. Resample one")
    delays = _delays(first, second)
    ends = [delay + len(record.acceleration_g) for delay, record in zip(delays, level, strict=True)]
    if max(delays) >= min(ends):
        problem = "by their headers, the two traces have no time in common. Give those of one earthquake"
        raise InputError.at("", option, problem)
    if any(delays):
        reading.note(f"the two traces start {max(delays) * first.time_step_s:g} s apart, and are aligned")
    elif ends[0] != ends[1]:
        reading.note("the two traces differ in length. They are taken to start together")
    padded = [
        np.pad(record.acceleration_g, (delay, max(ends) - end))
        for record, delay, end in zip(level, delays, ends, strict=True)
    ]
    return Record("RotD50", np.array(padded), first.time_step_s)


def _delays(first: Record, second: Record) -> tuple[int, int]:
    """The number of samples by which each record starts after the earlier one, if both state a time."""
    if first.header.first_sample_s is None or second.header.first_sample_s is None:
        return 0, 0
    lag = round((second.header.first_sample_s - first.header.first_sample_s) / first.time_step_s)
    return max(-lag, 0), max(lag, 0)
