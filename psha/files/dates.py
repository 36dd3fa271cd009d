"""The times of a table's rows: one column of dates, or one for each part."""

import re

import numpy as np
from numpy.typing import NDArray

from gmpe.imt import Floats
from psha.errors import InputError
from psha.files.reading import Reading
from psha.files.table import Table

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
STAMPS = ("origin_time", "origin_utc", "datetime", "date_time", "time_utc", "timestamp", "date", "time")
YEARS = ("year", "yr", "yyyy", "decimal_year", "decyear")
# Each part's column names, and its largest value. Catalogues hold hour 24 and second 60.
PARTS = (
    (("month", "mo"), 12),
    (("day", "dy", "dd"), 31),
    (("hour", "hr", "hh"), 24),
    (("minute", "min", "mi"), 60),
    (("second", "sec", "ss"), 61),
)
STAMP = re.compile(
    r"(?:[a-z]{3,9},? (?=\d+ |[a-z]))??(\d{1,4}|[a-z]{3,9})[-/. ]+(\d{1,2}|[a-z]{3,9})[-/., ]+(\d{1,4})"
    r"(?:[t_, ]+(\d{1,2}):(\d\d)(?::(\d\d?(?:[.,]\d*)?))? ?([ap]m)?)?"
    r" ?(?:z|utc|gmt|([-+]\d\d):?(\d\d)?)?"
)
ADVICE = "Write dates as 2016-04-17 or 2016-04-17T18:24:20"


def read_times(table: Table, reading: Reading) -> NDArray[np.datetime64]:
    """In UTC, which a time without an offset is taken to be."""
    year, stamp = table.first(*YEARS), table.first(*STAMPS)
    if year and (table.first(*PARTS[0][0]) or not stamp):
        return _assembled(table, year, _from_parts(table, year, reading))
    if stamp is None:
        raise InputError.at(table.path, "header", "no column gives the time. Add time, date or year")
    cells = table.text(stamp)
    if stamp == "date" and (clock := table.first("time", "time_of_day")):
        cells = [f"{day} {time}".strip() for day, time in zip(cells, table.text(clock), strict=True)]
    return _assembled(table, stamp, _from_stamps(table, stamp, cells))


def _from_parts(table: Table, year: str, reading: Reading) -> Floats:
    years = table.numbers(year, -5000, 3000)
    parts = np.full((6, len(years)), np.nan)
    parts[0] = np.floor(years)
    for values, (names, most) in zip(parts[1:], PARTS, strict=True):
        if name := table.first(*names):
            values[:] = table.numbers(name, 0, most, gaps=True)
    if np.any(years != parts[0]):
        leap = (parts[0] % 4 == 0) & ((parts[0] % 100 != 0) | (parts[0] % 400 == 0))
        parts[1:] = [[1], [1], [0], [0], [0]]
        parts[5] = (years - parts[0]) * (365 + leap) * 86_400
    no_month, no_day = ~(parts[1:3] > 0)
    if vague := np.count_nonzero(no_month | no_day):
        reading.warn(f"{table.path}: {vague:,} events lack a month or day, and are put in the middle of one")
    parts[1], parts[2] = (
        np.where(no_month, 7, parts[1]),
        np.where(no_month, 2, np.where(no_day, 15, parts[2])),
    )
    return np.nan_to_num(parts)


def _from_stamps(table: Table, name: str, cells: list[str]) -> Floats:
    rows, problems, unordered = [], {}, []
    for row, cell in enumerate(cells):
        match = STAMP.fullmatch(re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1-\2-\3", cell.lower()))
        words = list(match.groups("")[:3]) if match else []
        named = [i for i, word in enumerate(words) if word.isalpha()]
        if not match or len(named) > 1 or any(words[i][:3] not in MONTHS for i in named):
            is_serial = re.fullmatch(r"\d{5}([.,]\d*)?", cell)
            why = "is a count of days, whose first depends on the program" if is_serial else "is not a date"
            problems[row] = f"{cell!r} {why}. {ADVICE}"
            continue
        a, b, c = (MONTHS.index(word[:3]) + 1 if word.isalpha() else int(word) for word in words)
        if words[0].isdigit() and len(words[0]) > 2:
            date = a, b, c
        elif len(words[2]) > 2:
            date = (c, a, b) if named == [0] else (c, b, a)
            unordered += [] if named else [row]
        else:
            problems[row] = f"{cell!r} does not show its century. {ADVICE}"
            continue
        hour, minute, second, half, zone_hours, zone_minutes = match.groups("")[3:]
        hours = int(hour or 0) % 12 + 12 * (half == "pm") if half else int(hour or 0)
        clock = hours, int(minute or 0), float(second.replace(",", ".") or 0)
        if any(value > most for value, (_, most) in zip(clock, PARTS[2:], strict=True)):
            problems[row] = f"{cell!r} has no such time of day"
        offset = int(zone_hours or 0) * 60 + int(zone_hours[:1] + (zone_minutes or "0"))
        rows.append((*date, hours, clock[1] - offset, clock[2]))
    table.refuse(name, problems)
    parts = np.array(rows, dtype=float).T
    month, day = parts[1:3, unordered]
    if np.any(month > 12) and not np.any(day > 12):
        parts[1:3, unordered] = day, month
    elif not np.any(day > 12) and np.any(month != day):
        row = unordered[int(np.argmax(month != day))]
        table.refuse(name, {row: f"{cells[row]!r} may start with the day or the month. {ADVICE}"})
    return parts


def _assembled(table: Table, name: str, parts: Floats) -> NDArray[np.datetime64]:
    year, month, day = parts[:3].astype(np.int64)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    # Historical dates are often Julian, with a 29 February in any fourth year.
    julian = (month == 2) & (day == 29) & (year % 4 == 0)
    wrong = np.flatnonzero(((days.astype("datetime64[M]") != months) & ~julian) | (month < 1) | (month > 12))
    table.refuse(
        name, {row: f"{year[row]} has no day {day[row]} of month {month[row]}" for row in wrong.tolist()}
    )
    return days + np.round(np.array([3.6e6, 6e4, 1e3]) @ parts[3:]).astype("timedelta64[ms]")
