"""Recordings from PEER's AT2, from plain columns, and through ObsPy from the formats of networks."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from gmpe.imt import G_CM_S2, Floats
from gmpe.recordings.record import Record, differentiated
from psha.errors import InputError, suggestion
from psha.files.headings import column_name
from psha.files.numbers import NUMBER
from psha.files.reading import Reading
from psha.files.sheets import delimited, is_workbook, read_sheets
from psha.files.table import Table, read_numbers

LENGTHS_CM = {"m": 100.0, "cm": 1.0, "mm": 0.1, "nm": 1e-7, "in": 2.54}
# Whether each is of velocity, and its size in cm and s.
UNITS = {"g": (False, G_CM_S2), "gal": (False, 1.0)} | {
    f"{length}/{time}": (time == "s", size) for time in ("s2", "s") for length, size in LENGTHS_CM.items()
}
UNIT_IN_NAME = re.compile(r"(?:^|_)(?:(g|gal)|(m|cm|mm|nm|in)_s(?:ec)?(_?2|²|_s|_sec)?)$")
# ObsPy can guess a format, but one of its guesses unpickles the file.
OBSPY_FORMATS = {".mseed": "MSEED", ".miniseed": "MSEED", ".ms": "MSEED", ".sac": "SAC", ".gse": "GSE2"} | {
    ".gse2": "GSE2",
    ".gcf": "GCF",
    ".knet": "KNET",
}
PEER_COUNTS = re.compile(
    r"(?im)^[ \t]*(?:NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*([\d.]+(?:E[-+]?\d+)?)(?=\s|,\s|,?$|S)"
    r"|(\d+)\s+([\d.]+)\s+NPTS).*$"
)
# Fortran leaves no space before a minus that fills the field.
PEER_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?(?=\s|-|$)")
TIMES = ("time_s", "time", "t", "t_s", "time_sec", "seconds")
VERTICAL = re.compile(r"(?i)(^|[^a-z])(z|v|up|u-?d|ver|vert|vertical|[bhes][hnl]z)([^a-z]|$)|(dwn|down|-up)$")
FEWEST_SAMPLES, SHORTEST_STEP_S, LONGEST_STEP_S, STRONGEST_G = 4, 1e-7, 1.0, 10.0
# Beyond any motion in any of the units, and far from overflow.
LARGEST_SAMPLE = 1e30


def is_vertical(name: str) -> bool:
    """
    >>> [is_vertical(name) for name in ("up_cm_s2", "AZ.TRAN..HHZ", "H-CPEDWN", "east_m_s", "GIL067")]
    [True, True, True, False, False]
    """
    return bool(VERTICAL.search(name))


def read_records(
    path: Path,
    reading: Reading,
    units: str | None = None,
    time_step_s: float | None = None,
    response: Path | None = None,
) -> list[Record]:
    """Every trace of a file, as acceleration. The other arguments give what the file itself does not."""
    if units is not None and (units := units.lower().replace("^", "")) not in UNITS:
        raise InputError.at(path, "units", f"{units} is not a unit of motion. {suggestion(units, UNITS)}")
    if path.suffix.lower() in OBSPY_FORMATS:
        traces = _through_obspy(path, reading, response)
    elif response:
        raise InputError.at(path, "response", "a response is removed only from formats that ObsPy reads")
    elif is_workbook(path):
        traces = _columns(read_numbers(path, read_sheets(reading, path), list(TIMES)), time_step_s)
    elif counts := PEER_COUNTS.search(text := reading.text(path)):
        traces = [_peer(path, text, counts)]
    else:
        traces = _columns(read_numbers(path, delimited(path, text), list(TIMES)), time_step_s)
    records = []
    for name, values, own_units, step_s, start_s in traces:
        if not (own_units or units):
            problem = "nothing gives its units. Give units (g, cm/s2, m/s ...), or end its heading with them"
            raise InputError.at(path, name, problem)
        if own_units and units and UNITS[own_units] != UNITS[units]:
            raise InputError.at(path, name, f"the file says {own_units}, not {units}. Leave the units out")
        if time_step_s and not np.isclose(step_s, time_step_s, rtol=1e-3):
            raise InputError.at(path, name, f"the file's time step is {step_s:g} s, not {time_step_s:g}")
        if not SHORTEST_STEP_S <= step_s <= LONGEST_STEP_S:
            raise InputError.at(path, name, f"the time step is {step_s:g}. Give times in seconds, rising")
        if np.any(np.isfinite(values) & (np.abs(values) > LARGEST_SAMPLE)):
            raise InputError.at(path, name, f"a sample is over {LARGEST_SAMPLE:g}. Mend it if it marks a gap")
        if len(values) < FEWEST_SAMPLES or not np.isfinite(values).all() or not np.ptp(values):
            raise InputError.at(path, name, "the trace has no motion, or has gaps. Remove or mend it")
        is_velocity, size = UNITS[own_units or units or ""]
        acceleration_g = size / G_CM_S2 * (differentiated(values, step_s) if is_velocity else values)
        if (peak := np.abs(acceleration_g).max()) > STRONGEST_G:
            raise InputError.at(path, name, f"its peak would be {peak:.3g} g. Check its units")
        records.append(Record(name, acceleration_g, step_s, start_s))
    return records


# A name, the samples, their units if the file gives them, the time step and the first time.
Trace = tuple[str, Floats, str | None, float, float]


def _units_in(text: str) -> str | None:
    """
    >>> [_units_in(text) for text in ("Acc (cm/s^2)", "east_m_s", "UNITS OF G", "north")]
    ['cm/s2', 'm/s', 'g', None]
    """
    match = UNIT_IN_NAME.search(column_name(text))
    return match and (match[1] or f"{match[2]}/s{'2' if match[3] else ''}")


def _peer(path: Path, text: str, counts: re.Match[str]) -> Trace:
    head, body = text[: counts.start()], text[counts.end() :]
    if stray := re.search(r"\S+", PEER_NUMBER.sub("", body)):
        line = text.count("\n", 0, counts.end()) + 1 + stray.string.count("\n", 0, stray.start())
        raise InputError.at(path, f"line {line}", f"{stray[0][:20]!r} is no part of a number. Mend the file")
    values, count = np.array(PEER_NUMBER.findall(body), dtype=float), int(counts[1] or counts[3])
    # Older files fill their last line with zeros.
    if len(values) < count or values[count:].any():
        raise InputError.at(
            path, "NPTS", f"this says {count}, but {len(values)} values follow. Get the file again"
        )
    stated = re.search(r"(?i)UNITS\s+OF\s+([\w/^]+)", head)
    units = stated and _units_in(stated[1])
    if stated and not units:
        raise InputError.at(path, "header", f"{stated[1]} is no acceleration or velocity. Give the AT2 file")
    try:
        return path.stem, values[:count], units, float(counts[2] or counts[4]), 0.0
    except ValueError:
        raise InputError.at(path, "DT", "this is not a number. Mend the file") from None


def _columns(table: Table, time_step_s: float | None) -> list[Trace]:
    # A column with no digit in it is a remark.
    names = [name for name in table.columns if name and any(map(NUMBER.search, table.text(name)))]
    clock = table.first(*TIMES)
    if clock is None and len(names) > 1 and np.all(np.diff(table.numbers(names[0])) > 0):
        if not names[0].startswith("column_"):
            problem = "this rises like a time, and has no known name. Call it time_s, in seconds"
            raise InputError.at(table.path, table.headings[0], problem)
        clock = names[0]
    start_s = 0.0
    if clock:
        times = table.numbers(clock)
        start_s, time_step_s = times[0], float(times[-1] - times[0]) / max(len(times) - 1, 1)
        off = np.abs(times - np.linspace(times[0], times[-1], len(times))) > 0.2 * abs(time_step_s)
        if off.any():
            row = int(np.abs(np.diff(times) - time_step_s).argmax()) + 1
            table.refuse(
                clock, {row: "the times are not evenly spaced. Fill the gap, or resample the record"}
            )
        names = [name for name in names if name != clock]
    elif time_step_s is None:
        raise InputError.at(
            table.path, "header", "no column gives the time. Add time_s, or give the time step"
        )
    elif len(names) > 3 and names[0].startswith("column_"):
        problem = f"these {len(names)} columns may be traces, or one trace in rows. Give each trace a heading"
        raise InputError.at(table.path, "header", problem)
    if not names:
        raise InputError.at(table.path, "header", "there is no column of motion beside the time")
    for name in names:
        table.refuse_percent(name)
    headings = dict(zip(table.columns, table.headings, strict=True))
    return [(headings[name], table.numbers(name), _units_in(name), time_step_s, start_s) for name in names]


def _through_obspy(path: Path, reading: Reading, response: Path | None) -> list[Trace]:
    try:
        import obspy
    except ImportError:
        problem = "this format needs ObsPy. Install psha with its extra: pip install '.[obspy]'"
        raise InputError.at(path, "", problem) from None
    kind, data = OBSPY_FORMATS[path.suffix.lower()], reading.data(path)
    stations = response and reading.data(response)
    try:
        stream: Any = obspy.read(io.BytesIO(data), kind, check_compression=False)
        if stations:
            inventory = obspy.read_inventory(io.BytesIO(stations), "STATIONXML")
            stream.remove_response(inventory, output="ACC", water_level=60, taper_fraction=0.01)
    except Exception as error:  # each of its readers has errors of its own
        raise InputError.at(path, "", f"ObsPy cannot read this as {kind}, or correct it: {error}") from None
    if len({trace.id for trace in stream}) < len(stream):
        raise InputError.at(path, "", "a trace is in several pieces. Merge them, or cut out the earthquake")
    first = min(trace.stats.starttime for trace in stream)
    return [
        (
            trace.id,
            trace.data.astype(float) * (1 if stations else trace.stats.calib),
            "m/s2" if stations or kind == "KNET" else None,
            float(trace.stats.delta),
            float(trace.stats.starttime - first),
        )
        for trace in stream
    ]
