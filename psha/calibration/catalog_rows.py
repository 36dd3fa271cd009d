"""From the rows of a catalogue to its earthquakes: unknown values, other kinds of event, and repeats.

A row within 16 s, 100 km and a unit of magnitude of another network's row is a second report of one
earthquake. Such rows are left out if they are 1% of the catalogue or more; the report with an Mw stays, or
else the first. Rows within 60 s more often than chance explains are kept, with a warning.

Nines that are out of range, and a dash, always mean an unknown value. A depth of -1, -9, 99 or 99.9, or a
magnitude of -1, 0 or 9.9, does so only where it outnumbers the other values at that end of the range. A depth
of 0 is taken as true.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from psha.calibration.catalog_columns import Columns, find_columns, read_catalog_table
from psha.errors import InputError, counted, some
from psha.files.catalog_formats import READERS, catalog_format, read_with_obspy
from psha.files.dates import read_times
from psha.files.numbers import plain_number, plain_values, value_of
from psha.files.reading import Reading
from psha.files.table import GAPS, Table
from sources.catalog.events import Events, Texts
from sources.catalog.repeats import REPEAT_KM, close_pairs
from sources.catalog.rounding import infer_rounding
from sources.sphere import Floats

# The words are QuakeML's and the agencies' own. The codes are those of ISF and of the US networks.
EARTHQUAKE = re.compile(
    r"|((known|suspected|felt|damaging|natural|tectonic|local|regional) )?earthquake|tectonic( event)?"
    r"|(main|fore|after) ?shock|eq|[ksfd]e|le|re|ts|sismo|séisme|terremoto|erdbeben"
)
NOT_EARTHQUAKE = re.compile(
    r"blast|explosi|quarry|mining|mine |collapse|rock ?(burst|fall)|slide|sonic|(ice|frost) ?quake|avalanche"
    r"|eruption|noise|meteor|crash|thunder|atmospheric|acoustic|road cut|nuclear|debris|^other( event)?$"
    r"|^(qb|ex|nt|sn|sh|ls|rs|th|mi|av|bc|pc|ot|[ks][rmhxn])$"
)
WITHDRAWN = re.compile(r"not existing|non ?existent|duplicate|delete|reject|withdrawn|fake|false|^st$")
LIMITS = {"lon": (-360, 360), "lat": (-90, 90), "depth": (-10, 800), "mag": (-5, 10)}
# Catalogues write "unknown" as -1, as a dash, or as nines such as -9, -99.9 and 999.
NINES = re.compile(r"-?9+(\.9+)?")
DASHES = ("-", "--", "---", "?", "*", "none", "unknown")
# These marks could be true values. Each means "unknown" only if it outnumbers the values in its range.
PLAUSIBLE_MARKS: dict[str, dict[float, tuple[float, float]]] = {
    "depth": {-1: (-10, 0), -9: (-10, 0), -9.9: (-10, 0), -9.99: (-10, 0), 99: (60, 800), 99.9: (60, 800)},
    "mag": {-1: (-5, 1), 0: (-5, 1), 9.9: (9.5, 10), 9.99: (9.5, 10)},
}
MARKS_IN_METRES: dict[float, tuple[float, float]] = dict.fromkeys((-1, -9, -99, -999, -9999), (-10_000, 0))
# Two agencies' reports within 16 s are of one earthquake. Any two reports within 60 s may be.
SAME_EVENT_S, DOUBTFUL_S = 16.0, 60.0
# A catalogue in which this share of the events is repeated was merged without removing the repeats.
MERGED_SHARE = 0.01


def read_events(reading: Reading, chosen: Mapping[str, str], to_convert: Collection[str]) -> Events:
    """The earthquakes of a catalogue in any format. An error names the format."""
    name = catalog_format(reading)
    try:
        table = read_with_obspy(reading, name) if name in READERS else read_catalog_table(reading, chosen)
        return _events(find_columns(table, chosen, to_convert, reading), reading)
    except InputError as error:
        if name is None:
            raise
        named = (one._replace(problem=f"read as {name}: {one.problem}") for one in error.problems)
        raise InputError(named) from None


def _events(columns: Columns, reading: Reading) -> Events:
    table, count = columns.table, len(columns.table.rows)
    magnitude, kind = _magnitudes(columns, reading)
    depth_km = np.full(count, columns.constants.get("depth", np.nan))
    for view in columns.depths:
        depth_km = np.where(np.isnan(depth_km), _known(view, "depth", reading), depth_km)
    events = Events(
        np.array(table.text("id") if "id" in table.columns else table.lines, dtype=str),
        read_times(table, reading, columns.unread),
        _known(table, "lon", reading),
        _known(table, "lat", reading),
        depth_km,
        magnitude,
        kind,
        magnitude_step=_stated_steps(columns),
        magnitude_error=_errors(columns),
    )
    lines, network = np.array(table.lines), _words(table, "network")
    kept = _earthquakes(table, events, reading)
    if not kept.any():
        raise InputError.at(table.path, "", "no row is an earthquake with a place and a magnitude")
    kept[kept] = _without_repeats(events.take(kept), network[kept], lines[kept], table.noun, reading)
    # A moment magnitude that was converted has the steps of the type that it came from.
    events, group = events.take(kept), np.char.add(network, _words(table, "mag_type"))[kept]
    middle, step = events.magnitude.copy(), events.magnitude_step.copy()
    if (unstated := np.isnan(step)).any():
        middle[unstated], step[unstated] = infer_rounding(events.take(unstated), group[unstated])
    return replace(events, magnitude=middle, magnitude_step=step)


def _words(table: Table, name: str) -> Texts:
    """A column of text, with "" where a cell is missing or the table has no such column."""
    if name not in table.columns:
        return np.full(len(table.rows), "")
    return np.array(["" if cell.lower() in GAPS else cell for cell in table.text(name)])


def _magnitudes(columns: Columns, reading: Reading) -> tuple[Floats, Texts]:
    """Each row's magnitude and its type, from the first column that has one."""
    types = _words(columns.table, "mag_type")
    magnitude, kind = np.full(len(types), np.nan), types
    for view, scale in columns.magnitudes:
        if (lacking := np.isnan(magnitude)).any():
            magnitude = np.where(lacking, _known(view, "mag", reading), magnitude)
            kind = np.where(lacking, scale or types, kind)
    return magnitude, kind


def _known(table: Table, name: str, reading: Reading) -> Floats:
    """A column of numbers, with NaN where a cell is empty or holds a mark for "unknown"."""
    cells = table.text(name)
    if (written := plain_values(cells)) is None:
        written = np.array([value_of(plain_number(cell, name)) for cell in cells])
    if marks := _marks(written, name, table.unit_factor(name)):
        rows, listed = counted(np.isin(written, marks).sum(), "row"), some(f"{mark:g}" for mark in marks)
        quantity = "magnitude" if name == "mag" else name
        reading.warn(f'the {quantity} of {rows} is {listed}, which is taken as a mark for "unknown"')
    suspects = np.flatnonzero(np.isin(written, marks) | np.isnan(written)).tolist()
    if unknown := {cells[row] for row in suspects if written[row] in marks or cells[row].lower() in DASHES}:
        table = replace(table, rows=[["" if cell in unknown else cell for cell in row] for row in table.rows])
    return table.numbers(name, *LIMITS[name], gaps=True)


def _marks(written: Floats, name: str, unit_factor: float) -> list[float]:
    """The values of a column that stand for "unknown"."""
    (low, high), marks = LIMITS[name], []
    plausible = PLAUSIBLE_MARKS.get(name, {}) if unit_factor == 1 else MARKS_IN_METRES
    for value in np.unique(written[~np.isnan(written)]).tolist():
        if value in plausible:
            start, end = plausible[value]
            around = (written >= start) & (written < end) & ~np.isin(written, list(plausible))
            # One event at 99 km may be real, unlike one at exactly -1 km where no other is above sea level.
            if np.sum(written == value) > around.sum() + (value > 10):
                marks.append(value)
        elif not low <= value * unit_factor <= high and NINES.fullmatch(f"{value:.12g}"):
            marks.append(value)
    return marks


def _stated_steps(columns: Columns) -> Floats:
    """The rounding step that is stated for each magnitude, or NaN where it must be inferred."""
    if "mag_step" in columns.constants:
        return np.array(columns.constants["mag_step"])
    return columns.table.optional("mag_step", 0, 1)


def _errors(columns: Columns) -> Floats:
    """Each magnitude's standard error, or 0 if it is implausible. Only the largest event's is used."""
    if "mag_error" in columns.constants:
        return np.array(columns.constants["mag_error"])
    values = np.array([value_of(cell) for cell in _words(columns.table, "mag_error").tolist()])
    return np.where((values > 0) & (values <= 2), values, 0)


def _earthquakes(table: Table, events: Events, reading: Reading) -> NDArray[np.bool_]:
    """Which rows are earthquakes that can be counted. A warning gives each reason for leaving some out."""
    lines, kept = np.array(table.lines), np.ones(len(events), dtype=bool)
    types, status = (
        np.char.replace(np.char.lower(_words(table, one)), "_", " ") for one in ("type", "status")
    )

    def matching(test: Callable[[str], object], words: Texts) -> NDArray[np.bool_]:
        return np.isin(words, [word for word in np.unique(words).tolist() if test(word)])

    def leave_out(which: NDArray[np.bool_], reason: str, words: Texts | None = None) -> None:
        if (which := which & kept).any():
            listed = "" if words is None else f" ({_tally(words[which])})"
            reading.warn(
                f"{counted(which.sum(), 'row')} left out, with {reason}{listed}: "
                f"{table.noun} {some(lines[which])}"
            )
            kept[which] = False

    leave_out(matching(WITHDRAWN.search, types), "a type that withdraws the event", types)
    leave_out(matching(WITHDRAWN.search, status), "a status that withdraws the event", status)
    leave_out(matching(NOT_EARTHQUAKE.search, types), "a type that is not an earthquake", types)
    leave_out(np.isnan(events.lon) | np.isnan(events.lat), "no epicentre")
    leave_out(np.isnan(events.magnitude), "no magnitude")
    traits = np.column_stack([events.days, events.lon, events.lat, events.magnitude])[kept]
    is_repeat = kept.copy()
    is_repeat[np.flatnonzero(kept)[np.unique(traits, axis=0, return_index=True)[1]]] = False
    leave_out(is_repeat, "the time, place and magnitude of an earlier row")
    if (doubtful := kept & ~matching(EARTHQUAKE.fullmatch, types)).any():
        reading.warn(
            f"{counted(doubtful.sum(), 'row')} kept, with a type that is not known to be a natural "
            f"earthquake ({_tally(types[doubtful])}). Remove any that should not count"
        )
    return kept


def _tally(words: Texts) -> str:
    return some((f"{count:,} {word}" for word, count in Counter(words.tolist()).most_common()), 40)


def _without_repeats(
    events: Events, network: Texts, lines: NDArray[np.int64], noun: str, reading: Reading
) -> NDArray[np.bool_]:
    """Which events are left of a merged catalogue, when each earthquake counts once.

    Close pairs may also be true doublets. So they are dropped only where they come from different agencies,
    and so often that the catalogue was plainly merged. Others draw a warning if chance does not explain them.
    """
    from scipy.special import pdtrc

    earlier, later, gap_s = close_pairs(events, 10 * DOUBTFUL_S)
    is_timed = (events.days[earlier] % 1 != 0) | (events.days[later] % 1 != 0)
    two_agencies = (network[earlier] != network[later]) & (network[earlier] != "") & (network[later] != "")
    same = two_agencies & is_timed & (gap_s <= SAME_EVENT_S)
    # Of two reports, the one with a moment magnitude is kept, or else the one that comes first in the file.
    rank = lines - lines.max() * (events.scales == "Mw")
    second = np.where(rank[earlier] < rank[later], later, earlier)
    kept = np.ones(len(events), dtype=bool)
    if len(dropped := np.unique(second[same])) >= MERGED_SHARE * len(events):
        kept[dropped] = False
        reading.warn(
            f"{counted(len(dropped), 'row')} left out, as another agency's report of the same earthquake, "
            f"within {SAME_EVENT_S:g} s and {REPEAT_KM:g} km: {noun} {some(lines[dropped])}"
        )
    # Events that have only a date are all at midnight, which says little unless two agencies list them.
    left = kept[earlier] & kept[later] & (is_timed | two_agencies | (gap_s > 0))
    close = left & (gap_s <= DOUBTFUL_S)
    # By chance, each of the next nine minutes would hold as many pairs as the first.
    by_chance = max(np.sum(left & ~close) / 9, len(events) / 2000)
    is_chance = not close.any() or pdtrc(close.sum() - 1, by_chance) > 0.01
    if len(doubtful := np.unique(second[same & left if is_chance else close])):
        cure = "" if np.any(network != "") else ", or give the column of agencies as --column network=HEADING"
        reading.warn(
            f"{counted(len(doubtful), 'row')} may repeat another, being within {DOUBTFUL_S:g} s, "
            f"{REPEAT_KM:g} km and a unit of magnitude of it: {noun} {some(lines[doubtful])}. All are "
            f"counted. Remove any repeats{cure}"
        )
    return kept
