"""The motions of a flatfile: which columns hold each measure, of which component, and in which unit."""

import math
import re
from collections.abc import Sequence

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.inputs import INPUTS
from psha.calibration import flatfile_esm as esm
from psha.calibration.flatfile_bands import LOWEST_USABLE, within_bands
from psha.calibration.flatfile_columns import Columns, first_filled
from psha.errors import InputError, counted, some, suggestion
from psha.files.headings import split_unit, squeezed
from psha.files.units import conversion, unit_in

SIDE = "h1|h2|v|rot_?d50|rot_?d100"
MOTION = re.compile(
    rf"(?:(rot_?d50|rot_?d100)_)?(?:(pga|pgv|pgd)|(?:t|p?sa(?:_?t)?)_?(\d+)(?:(?:_|pt?)(\d+))?_?s?)(?:_({SIDE}))?"
)
# ESM's significant duration, which is no period of 90 s.
DURATION = re.compile(r"rot_?d\d+_t90(_s)?")
# Patterns for the headings of unread columns that probably hold a motion, and so draw a warning.
LOOKALIKES = {"PGA": r"(^|_)pga(_|$)", "PGV": r"(^|_)pgv(_|$)", "SA": r"(^|_)p?sa_?t?_?\d"}
# The names that --column takes beside measures.
OTHER_NAMES = (*INPUTS, "event", LOWEST_USABLE)
STRONGEST = {"g": 20.0, "cm/s": 2000.0, "cm": 5000.0}
# For each component, the groups of columns that can give it, best first. "" is a column that names none.
ROTATIONS = {"rotd50": "RotD50", "rotd100": "RotD100"}
PAIR = ("h1", "h2")
PREFERRED: dict[str, list[tuple[str, ...]]] = {
    "vertical": [("v",)],
    "RotD50": [("",), ("rotd50",), PAIR, ("h1",)],
    "RotD100": [("rotd100",), ("",), PAIR, ("h1",)],
}
USUAL: list[tuple[str, ...]] = [("",), PAIR, ("rotd50",), ("h1",)]
TITLES = {("rotd50",): "RotD50", PAIR: "the geometric mean of the two horizontals", ("h1",): "one horizontal"}


def read_motions(columns: Columns, wanted: Sequence[str], component: str) -> dict[Imt, Floats]:
    """log10 of each measure in g, cm/s or cm. It is NaN where a record lacks it, or is not usable there."""
    is_esm = esm.is_esm(columns.table)
    groups = _groups(columns, component)
    named = {measure(name): columns.source(name) for name in columns.named if name not in OTHER_NAMES}
    imts = [measure(text) for text in wanted] or sorted({*groups, *named})
    if not imts or (absent := [imt for imt in imts if imt not in groups and imt not in named]):
        what = f"no column gives {some(absent) if imts else 'a motion'}"
        what += " (vertical)" * (component == "vertical")
        cure = "Head one like PGA, SA(0.2) or T0.2S, or name it with --column PGA=HEADING"
        raise InputError.at(columns.table.path, "header", f"{what}. {cure}")
    if not wanted:
        _warn_of_unread(columns, imts, is_esm)

    motions: dict[Imt, Floats] = {}
    for imt in imts:
        if imt in named:
            motions[imt] = first_filled([_log_motion(columns, imt, name, is_esm) for name in named[imt]])
            continue
        (sides, names), *others = groups[imt].items()
        motions[imt] = np.mean([_log_motion(columns, imt, name, is_esm) for name in names], axis=0)
        if sides in TITLES and sides not in _exact(component):
            columns.reading.warn(f"{TITLES[sides]} stands in for the component {component}")
        # ESM has no RotD50 for some records, which do have both horizontals.
        if sides == ("rotd50",) and (pair := dict(others).get(PAIR)):
            mean = np.mean([_log_motion(columns, imt, name, is_esm) for name in pair], axis=0)
            if np.any(np.isnan(motions[imt]) & ~np.isnan(mean)):
                columns.reading.warn(f"{TITLES[PAIR]} stands in for RotD50 where a record has none")
            motions[imt] = first_filled([motions[imt], mean])
    is_own = rows_of_component(columns, component)
    motions = {imt: np.where(is_own, values, np.nan) for imt, values in motions.items()}
    return within_bands(columns, motions, component == "vertical")


def _groups(columns: Columns, component: str) -> dict[Imt, dict[tuple[str, ...], list[str]]]:
    """For each measure, the groups of columns that can give a component, best first."""
    is_esm = esm.is_esm(columns.table)
    options = PREFERRED.get("RotD50" if is_esm and component == "horizontal" else component, USUAL)
    return {
        imt: usable
        for imt, by_side in _motion_columns(columns, is_esm).items()
        if (
            usable := {
                sides: [by_side[s] for s in sides] for sides in options if by_side.keys() >= set(sides)
            }
        )
    }


def available_measures(columns: Columns, component: str) -> list[Imt]:
    named = (measure(name) for name in columns.named if name not in OTHER_NAMES)
    return sorted({*_groups(columns, component), *named})


def _row_rotations(columns: Columns) -> list[str]:
    """RotD50 or RotD100 for each row, if a column named component says which. Otherwise the list is empty."""
    table = columns.table
    cells = (
        [squeezed(cell.lower()) for cell in table.text("component")] if "component" in table.columns else []
    )
    return [ROTATIONS.get(cell, "") for cell in cells] if ROTATIONS.keys() & set(cells) else []


def stated_rotations(columns: Columns) -> set[str]:
    """Which of RotD50 and RotD100 the file says that it has, in its headings or in its rows."""
    sides = {side for own in _motion_columns(columns, esm.is_esm(columns.table)).values() for side in own}
    return {ROTATIONS[side] for side in sides & ROTATIONS.keys()} | set(filter(None, _row_rotations(columns)))


def rows_of_component(columns: Columns, component: str) -> np.ndarray:
    """Which rows to read, since a file may give each record one row for RotD50 and another for RotD100."""
    if not (rotations := _row_rotations(columns)) or component == "vertical":
        return np.ones(len(columns.table.rows), bool)
    wanted = "RotD100" if component == "RotD100" else "RotD50"
    if wanted not in rotations:
        wanted = next(filter(None, rotations))
        columns.reading.warn(f"{wanted} stands in for the component {component}")
    if unnamed := rotations.count(""):
        columns.reading.warn(
            f"{counted(unnamed, 'row')} left out for a component that is not RotD50 or RotD100"
        )
    return np.array(rotations) == wanted


def _exact(component: str) -> list[tuple[str, ...]]:
    """The groups of columns that are this component, and need no warning."""
    by_component: dict[str, list[tuple[str, ...]]] = {"RotD50": [("rotd50",)], "geometric mean": [PAIR]}
    return (
        list(TITLES) if component in ("horizontal", "random horizontal") else by_component.get(component, [])
    )


def measure(text: str) -> Imt:
    try:
        return Imt.parse(text)
    except ValueError:
        cure = suggestion(text, [*OTHER_NAMES, "PGA", "PGV", "SA(1.0)"])
        raise InputError.at("", "", f"{text} is no input of a relation, and no measure. {cure}") from None


def _parsed(name: str, is_esm: bool) -> tuple[Imt, str] | None:
    """The measure and the component of a column, by its name.

    >>> [_parsed(name, True)[1] for name in ("v_pga", "pga_v", "t0_2s_cm_s2", "rotd50_t1_000")]
    ['h2', 'v', '', 'rotd50']
    """
    if DURATION.fullmatch(name):
        return None
    if is_esm and (match := esm.MOTION.fullmatch(name)):
        side = esm.SIDES.get(match[1], match[1])
    elif match := MOTION.fullmatch(name) or MOTION.fullmatch(split_unit(name)[0]):
        side = match[1] or match[5] or ""
        # A number before hertz or years is no period.
        if match[0] != name and not conversion(split_unit(name)[1] or "", ["g", "cm_s", "cm"]):
            return None
    else:
        return None
    side = side.replace("_", "")
    if match[2]:
        return Imt(match[2].upper()), side
    period_s = float(f"{match[3]}.{match[4] or 0}")
    return (Imt("SA", period_s), side) if period_s else None


def _motion_columns(columns: Columns, is_esm: bool) -> dict[Imt, dict[str, str]]:
    found: dict[Imt, dict[str, str]] = {}
    for name in columns.table.columns:
        if parsed := _parsed(name, is_esm):
            imt, side = parsed
            if found.setdefault(imt, {}).setdefault(side, name) != name:
                raise InputError.at(
                    columns.table.path, "header", f"more than one column gives {imt}. Keep one"
                )
    return found


def _warn_of_unread(columns: Columns, imts: Sequence[Imt], is_esm: bool) -> None:
    for kind, pattern in LOOKALIKES.items():
        unread = [name for name in columns.like(pattern) if not _parsed(name, is_esm)]
        if unread and all(imt.kind != kind for imt in imts):
            example = "SA(1.0)" if kind == "SA" else kind
            columns.reading.warn(
                f"{columns.headings(unread)} may hold {kind}, but is not read. "
                f"Name it with --column {example}=HEADING"
            )


def _given_unit(columns: Columns, imt: Imt) -> str | None:
    """The unit that --unit gives for a measure, if any. A unit for SA applies to every period."""
    given = {name: unit for name, unit in columns.units.items() if name not in OTHER_NAMES}
    every_period = next((unit for name, unit in given.items() if name.upper() == "SA"), None)
    by_measure = {measure(name): unit for name, unit in given.items() if name.upper() != "SA"}
    return by_measure.get(imt, every_period if imt.kind == "SA" else None)


def _log_motion(columns: Columns, imt: Imt, name: str, is_esm: bool) -> Floats:
    table, given, lowest = columns.table, _given_unit(columns, imt), 0.0
    if is_esm and esm.MOTION.fullmatch(name):
        # The peak of one of ESM's components has its sign.
        given, lowest = given or esm.UNITS[imt.unit], 0.0 if imt.period_s else -math.inf
    values = np.abs(columns.numbers(name, unit_in(imt.unit), (lowest, math.inf), given))
    problem = (
        f"this is over {STRONGEST[imt.unit]:g} {imt.unit}. Put its unit in the heading, as in pga_cm_s2, or "
        f"give --unit {imt.kind}=UNIT"
    )
    table.refuse(name, dict.fromkeys(np.flatnonzero(values > STRONGEST[imt.unit])[:1].tolist(), problem))
    if zeros := np.count_nonzero(values == 0):
        columns.reading.warn(f"{counted(zeros, 'zero')} in {name} taken as missing")
    return np.log10(np.where(values > 0, values, np.nan))
