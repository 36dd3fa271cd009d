"""Earthquake catalogues in their agencies' formats: QuakeML, ndk, ISF and ZMAP, which ObsPy reads.

Each is told by its content, and becomes a table with a row for each event, like that of any other catalogue.

QuakeML gives its preferred origin and magnitude. ISF gives its prime origin, with an Mw if there is one, or
else that origin's first magnitude. An ndk file gives the centroid, and Mw = (2/3)(log10 M0 - 16.1) as Global
CMT defines it. ZMAP is nine or more columns with no header: lon, lat, year, month, day, magnitude, depth,
hour, minute and second.
"""

import io
import math
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import tostring

from defusedxml import DefusedXmlException, ElementTree

from psha.errors import InputError, counted, some
from psha.files.reading import NEEDS_OBSPY, Reading, import_extra
from psha.files.sheets import OLD_OFFICE, ZIP, is_workbook
from psha.files.table import Table
from sources.catalog.magnitudes import COLUMN_SCALES, scale_of

ISC_GEM = "ISC-GEM"
# A format is recognised from this many characters at the start of the file.
OPENING = 20_000
SIGNATURES = {
    "QuakeML": r"\A\s*<[\s\S]*?<(\w+:)?quakeml[\s>]|\A\s*<(\w+:)?quakeml[\s>]",
    "ndk": r"(?m)^CENTROID: ",
    "ISF": r"(?im)^DATA_TYPE +(BULLETIN|EVENT) +(IMS|ISF)|^ +Date +Time +Err +RMS +Latitude +Longitude",
    ISC_GEM: r"(?m)^#.*ISC-GEM|^# *date *, *lat *, *lon *, *smajax",
}
NOT_READ = {
    "SeisComP XML": r"\A\s*<[\s\S]*?<seiscomp[\s>]",
    "XML or HTML that is not QuakeML": r"\A\s*<[?!a-zA-Z]",
    "JSON or GeoJSON": r'\A\s*(\[\s*)?\{\s*"',
    "a GSE2 bulletin": r"(?im)^DATA_TYPE +BULLETIN +GSE2",
    "CMTSOLUTION": r"(?m)^event name:.*\ntime shift:",
    "SEISAN's Nordic format": r"\A \d{4} [ \d]{4} [ \d]{4} .{63}1 *\n",
}
# What a message calls a row of these tables.
EVENT = "event"
# These columns are followed by one for each magnitude scale, so that the user can choose a scale.
HEADINGS = ("id", "time", "lon", "lat", "depth", "mag", "mag_type", "mag_error", "type", "status", "network")
ZMAP_COLUMNS = "lon lat year month day mag depth hour minute second"


class Prepared(NamedTuple):
    """The text for ObsPy, the number of events in it, and their types where ObsPy would lose them."""

    text: str
    event_count: int
    types: list[str] | None = None


def catalog_format(reading: Reading) -> str | None:
    """The name of the file's format, or None for a table of no particular agency."""
    if is_workbook(reading.file) or (data := reading.data(reading.file)).startswith((ZIP, OLD_OFFICE)):
        return None
    if data.startswith((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")):
        raise InputError.at(reading.file, "", "this file is compressed. Unpack it first")
    opening = reading.decoded(reading.file, data)[:OPENING]
    if name := next((name for name, sign in SIGNATURES.items() if re.search(sign, opening)), None):
        return name
    if name := next((name for name, sign in NOT_READ.items() if re.search(sign, opening)), None):
        problem = f"this is {name}, which is not read as a catalogue. Give CSV, QuakeML, ISF, ndk or ZMAP"
        raise InputError.at(reading.file, "", problem)
    first = next(iter(_zmap_rows(opening)), (0, []))[1]
    return "ZMAP" if _is_zmap(first) else None


def read_with_obspy(reading: Reading, name: str) -> Table:
    """A table of each event's preferred origin and magnitude. ObsPy is given bytes, never a file name."""
    path = reading.file
    plugin, prepare = READERS[name]
    prepared = prepare(path, reading.text(path), reading)
    if not prepared.event_count:
        raise InputError.at(path, "", "the file holds no events. Check the query that made it")
    obspy = import_extra("obspy", path, "", f"this format {NEEDS_OBSPY}")
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            events = list(obspy.read_events(io.BytesIO(prepared.text.encode()), format=plugin))
        except MemoryError:
            raise
        except Exception as error:  # each of its readers has errors of its own
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            raise InputError.at(path, "", f"ObsPy cannot read it ({cause}). Check that it is whole") from None
    remarks = [str(one.message).strip().partition("\n")[0] for one in caught or ()]
    if lost := [text for text in remarks if re.search("(?i)could not|invalid|skipped|ignored", text)]:
        reading.warn(f"ObsPy could not read all of this {name} file: {some(dict.fromkeys(lost), 2)}")
    if len(events) < prepared.event_count:
        reading.warn(
            f"{counted(prepared.event_count - len(events), 'event')} of {prepared.event_count:,} could not "
            "be read"
        )
    if not events:
        raise InputError.at(path, "", "ObsPy finds no event in it. Check that it is whole")
    types = prepared.types if prepared.types and len(prepared.types) == len(events) else [""] * len(events)
    rows = [_row(event, kind) for event, kind in zip(events, types, strict=True)]
    if name == "ZMAP":  # it has no ids, and ObsPy makes up new ones at each reading
        rows = [[str(number), *row[1:]] for number, row in enumerate(rows, 1)]
    return Table(path, [*HEADINGS, *COLUMN_SCALES], rows, list(range(1, len(rows) + 1)), ",", EVENT)


def _row(event: Any, kind: str) -> list[str]:
    # ISF lists the preferred origin last.
    origin = _named(event.origins, event.preferred_origin_id) or next(reversed(event.origins), None)
    # First come the magnitudes that belong to that origin.
    magnitudes = sorted(
        (one for one in event.magnitudes if one.mag is not None and one.evaluation_status != "rejected"),
        key=lambda one: origin is None or str(one.origin_id) != str(origin.resource_id),
    )
    preferred = _named(magnitudes, event.preferred_magnitude_id)
    by_scale = {scale_of(one.magnitude_type or ""): one for one in [*magnitudes[::-1], preferred] if one}
    magnitude = preferred or by_scale.get("Mw") or next(iter(magnitudes), None)
    depth_m, creation = getattr(origin, "depth", None), getattr(origin, "creation_info", None)
    cells = (
        _short_id(str(event.resource_id)),
        *(getattr(origin, key, None) for key in ("time", "longitude", "latitude")),
        None if depth_m is None else depth_m / 1000,
        getattr(magnitude, "mag", None),
        getattr(magnitude, "magnitude_type", None),
        getattr(getattr(magnitude, "mag_errors", None), "uncertainty", None),
        kind or event.event_type,
        getattr(origin, "evaluation_status", None),
        creation and (creation.agency_id or creation.author),
        *(by_scale[scale].mag if scale in by_scale else None for scale in COLUMN_SCALES),
    )
    # With an exponent, no point can be taken for a separator of thousands.
    return [
        f"{cell:.12e}" if isinstance(cell, float) else "" if cell is None else str(cell) for cell in cells
    ]


def _named(items: list[Any], identifier: Any) -> Any:
    """The item with this id. ObsPy's own look-up is global, and may find one of another event."""
    return next((one for one in items if str(one.resource_id) == str(identifier).strip()), None)


def _short_id(identifier: str) -> str:
    """An event's id without the prefix that ObsPy invents for ISF and ndk."""
    return re.sub(r"^smi:local/(?:[-0-9a-f]{36}/event/(.*)|ndk/(.*)/event)$", r"\1\2", identifier)


def _quakeml(path: Path, text: str, reading: Reading) -> Prepared:
    """Prepare QuakeML for ObsPy. It is parsed by defusedxml first, so ObsPy never meets an XML entity.

    It would drop an event whose type is not in the standard, so the types are taken out first. So are the
    phases, which take most of its time.
    """
    try:
        root = ElementTree.fromstring(text.lstrip())
        namespace = root[0].tag.partition("}")[0][1:] if len(root) else ""
        for element in root.iter():
            element.tag = element.tag.removeprefix(f"{{{namespace}}}")
        root.set("xmlns", namespace)
        events = root.findall("eventParameters/event")
        types = [(event.findtext("type") or "").strip() for event in events]
        for parent in (*events, *root.iterfind("eventParameters/event/origin")):
            unwanted = ("type", "pick", "amplitude", "stationMagnitude", "focalMechanism", "arrival")
            parent[:] = [child for child in parent if child.tag not in unwanted]
        return Prepared(tostring(root, encoding="unicode"), len(events), types)
    except DefusedXmlException:
        raise InputError.at(path, "", "the XML declares an entity, which is not allowed. Remove it") from None
    except (ElementTree.ParseError, RecursionError) as error:
        raise InputError.at(
            path, "", f"the XML is not well formed ({error}). Check that it is whole"
        ) from None


def _ndk(path: Path, text: str, reading: Reading) -> Prepared:
    """Prepare an ndk file for ObsPy. Each event has five lines."""
    lines = [line for line in text.split("\n") if line.strip()]
    return Prepared("\n".join(lines), math.ceil(len(lines) / 5))


def _isf(path: Path, text: str, reading: Reading) -> Prepared:
    """Prepare an ISF bulletin for ObsPy: its events without their phases, under a heading it accepts.

    ObsPy gives no type where the agencies disagree, so it is taken from the last origin that has one.
    """
    body = re.split(r"(?m)^STOP\b", text)[0]
    events = [re.split(r"(?m)^Sta +Dist ", one)[0] for one in re.split(r"(?im)^(?=event +\w)", body)[1:]]
    codes = (re.findall(r"(?m)^\d{4}/\d\d/\d\d .{104}(?!uk)([a-z]{2})", event) for event in events)
    types = [found[-1] if found else "" for found in codes]
    return Prepared(
        f"DATA_TYPE BULLETIN IMS1.0:short\nBulletin\n{''.join(events)}\nSTOP\n", len(events), types
    )


def _zmap(path: Path, text: str, reading: Reading) -> Prepared:
    """Prepare a ZMAP file for ObsPy, which needs ten columns separated by tabs.

    ObsPy takes a bad number as a missing one, and a decimal year before the month and day, however few its
    decimals. So each row is checked, and its year is made whole where it has a month and day.
    """
    rows, lines, mended = _zmap_rows(text), [], []
    for number, cells in rows:
        if not _is_zmap(cells) or len(cells) != len(rows[0][1]):
            problem = f"this is not {len(rows[0][1])} numbers that begin {ZMAP_COLUMNS}. Mend or remove it"
            raise InputError.at(path, f"line {number}", problem)
        lon, lat, year, month, day, magnitude, depth_km, *clock = [float(cell) for cell in [*cells, "0"][:10]]
        if year < 100:
            raise InputError.at(
                path, f"line {number}", f"{year:g} does not show its century. Write four digits"
            )
        usual = [
            min(part, most) if part > 0 else 0 for part, most in zip(clock, (23, 59, 59.999), strict=True)
        ]
        if month >= 1 and day >= 1:
            # A decimal year may have been rounded up from December.
            year = math.floor(year) - (month == 12 and 0 < year % 1 < 0.1)
        elif not year % 1:
            month, day = (month, 15) if month >= 1 else (7, 2)
            mended.append(number)
        mended += [number] * (usual != clock and number not in mended[-1:])
        lines.append("\t".join(map(str, (lon, lat, year, month, day, magnitude, depth_km, *usual))))
    if mended:
        reading.warn(
            f"{counted(len(mended), 'row')} with a part of the time that is unknown or overflows, and is set "
            f"within its range: line {some(mended)}"
        )
    return Prepared("\n".join(lines), len(lines))


def _zmap_rows(text: str) -> list[tuple[int, list[str]]]:
    """The number and the cells of each line that is not a remark. An empty cell is NaN."""
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        # A spreadsheet's #N/A or #DIV/0! starts a row, and not a remark.
        if line.strip(" \t,;") and not re.match(r"\s*(%|```|#(?![A-Z]+[/!?]))", line):
            line = line.replace('"', "").strip(" ").rstrip()
            # Where tabs or semicolons separate the cells, a comma is the decimal mark.
            line = line.replace(",", "." if re.search("[\t;]", line) else ";")
            rows.append((number, [cell or "nan" for cell in re.split(r" *[\t;] *| +", line)]))
    return rows


def _is_zmap(cells: list[str]) -> bool:
    try:
        numbers = [float(cell) for cell in cells]
    except ValueError:
        return False
    if len(numbers) < 9 or any(map(math.isinf, numbers)):
        return False
    lon, lat, year, month, day = numbers[:5]
    return 0 <= year <= 3000 and not (abs(lon) > 360 or abs(lat) > 90 or month > 12 or day > 31)


# ObsPy's name for each format, and what makes a file ready for it.
READERS: dict[str, tuple[str, Callable[[Path, str, Reading], Prepared]]] = {
    "QuakeML": ("QUAKEML", _quakeml),
    "ndk": ("NDK", _ndk),
    "ISF": ("IMS10BULLETIN", _isf),
    "ZMAP": ("ZMAP", _zmap),
}
