"""The sections of a fault system, from the GeoJSON that OpenSHA writes.

A LineString is a trace, which may run either way. It lies at its third coordinate, a depth in km, or else at
`UpDepth`. A MultiLineString is the upper and lower edges, which then give the dip. `DipDeg`, `UpDepth` and
`LowDepth` are required. `DipDir` is the azimuth of the dip, by default to the right of the trace.
`AseismicSlipFactor` is the share at the top that creeps, and is left out. `CouplingCoeff` and `SlipRate` are
already in the rates.
"""

import json
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from psha.errors import InputError, Problem, counted, likely_slip, reported_at, some
from psha.files.schema import DEEPEST_KM
from psha.files.table import MOST_PROBLEMS
from psha.job.sources.renewal import History
from sources import sphere
from sources.sections import hanging_section, section_between
from sources.surface import Surface, right_of

MOST_SECTIONS, MOST_POINTS = 50_000, 5000
# No trace lies higher above the datum than this.
HIGHEST_KM = 10
# A dip direction this near to the strike, in degrees, is doubted.
NEAR_STRIKE = 15
# A section lies below another if it starts within this share of the other's thickness from its bottom.
STACK_TOLERANCE = 0.25
YEAR_MS = 365.25 * 86_400_000


class Section(NamedTuple):
    surface: Surface
    # The depth of its top before any creep.
    upper_km: float
    dips_along_strike: bool = False


def read_sections(text: str, path: Path) -> tuple[list[Surface], list[str]]:
    """The surfaces in the order of their ids, and any doubts about them."""
    sections, problems = [], list[Problem]()
    for number, feature in enumerate(_features(text, path)):
        try:
            with reported_at(path, f"section {number}"):
                sections.append(_section(feature))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems[:MOST_PROBLEMS])
    doubts = _stacking_doubts(sections)
    if askew := [number for number, one in enumerate(sections) if one.dips_along_strike]:
        doubts.append(
            f"the DipDir of {_named(askew)} is within {NEAR_STRIKE} degrees of the strike, and is used as it "
            "stands. Check that it is the azimuth of the dip"
        )
    return [one.surface for one in sections], doubts


def read_histories(text: str, path: Path) -> list[History]:
    """The names and dates of the sections. `DateLastEvent` is in milliseconds from 1970, as recalled."""
    histories = []
    for number, feature in enumerate(_features(text, path)):
        given = {name.lower(): value for name, value in _properties(feature).items()}
        names = tuple(str(given[name]) for name in ("faultname", "parentname") if given.get(name))
        date = given.get("datelastevent")
        date = math.nan if date is None else date
        if type(date) not in (int, float):
            raise InputError.at(
                path, f"section {number}", "DateLastEvent is not a number. Give milliseconds from 1970"
            )
        # OpenSHA marks an unknown date with the least 64-bit integer.
        histories.append(History(names, 1970 + date / YEAR_MS if abs(date) < 1e18 else math.nan))
    return histories


def _features(text: str, path: Path) -> list[dict[str, Any]]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        problem = f"this is not JSON ({error.msg}). Mend it, or export the sections again"
        raise InputError.at(path, f"line {error.lineno}", problem) from None
    except (RecursionError, ValueError):
        document = None
    features = document.get("features") if isinstance(document, dict) else None
    if not (isinstance(features, list) and features and all(isinstance(one, dict) for one in features)):
        raise InputError.at(
            path, "", "it has no features. Give a FeatureCollection with one for each section"
        )
    if len(features) > MOST_SECTIONS:
        raise InputError.at(path, "", f"it has over {MOST_SECTIONS:,} sections. Split the system")
    by_id: dict[int, dict[str, Any]] = {}
    for place, feature in enumerate(features):
        own = str(feature.get("id", _properties(feature).get("FaultID", place)))[:20].removesuffix(".0")
        if not own.isdecimal() or int(own) >= len(features) or int(own) in by_id:
            problem = f"its id is {own}. Number the sections from 0 to {len(features) - 1}, each once"
            raise InputError.at(path, f"feature {place + 1}", problem)
        by_id[int(own)] = feature
    return [by_id[number] for number in range(len(features))]


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    return properties if isinstance(properties, dict) else {}


def _section(feature: dict[str, Any]) -> Section:
    given = {name.lower(): value for name, value in _properties(feature).items()}

    def number(name: str, low: float, high: float, default: float | None = None) -> float:
        # OpenSHA writes NaN for a value that is not set.
        if str(value := given.get(name.lower())).lower() in ("none", "nan"):
            if default is None:
                raise ValueError(f"{name} is missing. Add it to the section's properties")
            return default
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"{name} is {json.dumps(value)[:40]}. Give a number, without quotes")
        if not low <= value <= high:
            hint = likely_slip("depth_km" if "Depth" in name else name, min(value, 1e300), low, high)
            raise ValueError(f"{name} is {value}, which is out of range. Give {low:g} to {high:g}{hint}")
        return float(value)

    upper_km, lower_km = number("UpDepth", 0, DEEPEST_KM), number("LowDepth", 0, DEEPEST_KM)
    if not upper_km < lower_km:
        raise ValueError(f"LowDepth ({lower_km:g}) must exceed UpDepth ({upper_km:g})")
    if (aseismic_share := number("AseismicSlipFactor", 0, 1, 0.0)) == 1:
        raise ValueError("an AseismicSlipFactor of 1 leaves nothing to break. Give less than 1")
    trace, *lower = _lines(feature.get("geometry"), upper_km, lower_km)
    if lower:
        return Section(section_between(trace, lower[0], aseismic_share), upper_km)
    if (deepest_km := max(depth_km for _, _, depth_km in trace)) > lower_km:
        raise ValueError(f"the trace is {deepest_km:g} km deep, below LowDepth. Give its depths in km")
    dip, square = number("DipDeg", 1, 90), right_of(trace)
    azimuth = number("DipDir", -360, 720, square)
    top_km = upper_km + aseismic_share * (lower_km - upper_km)
    is_askew = dip < 90 and abs((azimuth - square) % 180 - 90) < NEAR_STRIKE
    return Section(hanging_section(trace, dip, azimuth, top_km, lower_km), upper_km, is_askew)


def _lines(geometry: Any, *depths_km: float) -> list[list[list[float]]]:
    """The trace, or the upper and the lower one. Points that have no depth take those given."""
    kind, lines = (
        (geometry.get("type"), geometry.get("coordinates")) if isinstance(geometry, dict) else ("", [])
    )
    lines = [lines] if kind == "LineString" else lines if kind == "MultiLineString" else None
    if not (isinstance(lines, list) and 1 <= len(lines) <= 2):
        raise ValueError(
            "its geometry is not a trace. Give a LineString, or a MultiLineString of an upper and a lower one"
        )
    if not all(isinstance(line, list) and 2 <= len(line) <= MOST_POINTS for line in lines):
        raise ValueError(f"its trace has too few points or too many. Give 2 to {MOST_POINTS:,}")
    return [[_point(one, depth_km) for one in line] for line, depth_km in zip(lines, depths_km, strict=False)]


def _point(point: Any, depth_km: float) -> list[float]:
    if isinstance(point, list) and len(point) in (2, 3) and all(type(one) in (int, float) for one in point):
        lon, lat, depth_km = [*point, depth_km][:3]
        if abs(lon) <= 360 and abs(lat) <= 90 and -HIGHEST_KM <= depth_km <= DEEPEST_KM:
            return [lon, lat, depth_km]
    raise ValueError(
        f"{json.dumps(point)[:60]} is not a point. Give [lon, lat] in degrees, and then any depth in km"
    )


def _stacking_doubts(sections: list[Section]) -> list[str]:
    """Subduction solutions tile their interface with rows of sections, one below another."""
    uppers_km = np.array([one.upper_km for one in sections])
    tops = sphere.normalised(np.array([one.surface.vectors[0, [0, -1]].sum(axis=0) for one in sections]))
    stacked, facing_away = [], []
    for number, (surface, upper_km, _) in enumerate(sections):
        lower_km = surface.depths_km[-1].mean()
        next_row = tops[np.abs(uppers_km - lower_km) < STACK_TOLERANCE * (lower_km - upper_km)]
        if not len(next_row):
            continue
        reach_km = math.hypot(1.5 * surface.width_km, surface.length_km / 2)
        if len(below := next_row[sphere.distance_km(next_row, tops[number]) < reach_km]):
            stacked.append(number)
            down_dip = sphere.normalised(surface.vectors[-1, [0, -1]].sum(axis=0)) - tops[number]
            if surface.mean_dip < 89 and ((below - tops[number]) @ down_dip).max() < 0:
                facing_away.append(number)
    doubts = [
        f"there is another section directly below {_named(stacked)}, as on a subduction interface. A "
        "rupture's Ztor and width are means over its sections and its Rx is the nearest one's, so they are "
        "not those of the whole rupture. Use relations that do not read them",
        f"the DipDir of {_named(facing_away)} points away from the next section down, and is used as it "
        "stands, so distances may be wrong by a section's width. Check DipDir and the order of each trace",
    ]
    return [doubt for doubt, numbers in zip(doubts, (stacked, facing_away), strict=True) if numbers]


def _named(numbers: list[int]) -> str:
    return f"{counted(len(numbers), 'section')} ({some(numbers)})"
