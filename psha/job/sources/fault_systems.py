"""`[[sources]]` entries that name a fault-system solution, in the zip layout of OpenSHA.

Ruptures and sections are counted from 0. Ruptures with no rate are dropped, with any section that only they
break. The zip file holds:

- ruptures/fault_sections.geojson: a feature for each section, with its `id`.
- ruptures/indices.csv: each rupture's index, its number of sections, and their ids.
- ruptures/properties.csv: its index, magnitude and rake. Area and length are not used.
- solution/rates.csv: its index and annual rate.
"""

import hashlib
from dataclasses import replace
from itertools import compress
from pathlib import Path, PurePosixPath
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from gmpe.inputs import INPUTS
from psha.errors import InputError, some
from psha.files.archive import Archive, NumberRows
from psha.files.reading import Reading
from psha.files.schema import OrNone
from psha.job.sources.fault_sections import read_histories, read_sections
from psha.job.sources.renewal import SystemRenewal
from psha.job.sources.rupture_keys import Common
from sources.fault_system import FaultSystem, RuptureRates, SectionRuns
from sources.recurrence import CONVERSIONS
from sources.source import SeismicSource
from sources.sphere import Floats, Indices

SECTIONS, INDICES = "ruptures/fault_sections.geojson", "ruptures/indices.csv"
PROPERTIES, RATES = "ruptures/properties.csv", "solution/rates.csv"
MEMBERS = (SECTIONS, INDICES, PROPERTIES, RATES)
# Members that hold hazard which is left out, by the start of their names.
GRIDDED = ("solution/grid_source", "solution/grid_sub_seis", "solution/grid_unassociated")
MAGNITUDE_DISTRIBUTIONS = "solution/rup_mfds.csv"
# No rupture of whole sections comes more often than this in a year.
HIGHEST_LIKELY_RATE, HIGHEST_RATE = 1.0, 1e6


class FaultSystemEntry(Common):
    refused: ClassVar = {"recurrence": "a fault system has its rates in its file. Remove this table"}

    file: Annotated[str, Field(min_length=1)]
    renewal: OrNone[SystemRenewal] = None


def read_fault_system(given: FaultSystemEntry, key: str, reading: Reading) -> SeismicSource | None:
    def source_of(system: FaultSystem) -> SeismicSource:
        recurrence = RuptureRates(system.magnitudes, system.annual_rates)
        if given.magnitude_conversion:
            _, intercept, slope, _ = CONVERSIONS[given.magnitude_conversion]
            system = replace(system, magnitudes=intercept + slope * system.magnitudes)
        return given.source(system, (recurrence,), key, reading)

    with reading.at(f"{key}.file"):
        path = reading.path(given.file)
        system, is_broken, doubts = reading.once(("fault system", path), lambda: _solution(path, reading))
        for doubt in doubts:
            reading.warn(f"{key}: in {given.file}, {doubt}")
        if not given.renewal:
            return source_of(system)
        histories = reading.once(
            ("fault histories", path),
            lambda: read_histories(Archive(path, reading).text(SECTIONS), path / SECTIONS),
        )
        with reading.at(f"{key}.renewal"):
            broken = list(compress(histories, is_broken))
            return given.renewal.applied_to(system, broken, source_of, f"{key}.renewal", reading)
    return None


def _solution(path: Path, reading: Reading) -> tuple[FaultSystem, np.ndarray, list[str]]:
    """The ruptures that have a rate, which of the sections they break, and any doubts about the file."""
    archive = Archive(path, reading)
    if missing := [name for name in MEMBERS if name not in archive.names]:
        raise InputError.at(path, "", _why_missing(missing, archive.names))
    archive.check_size(f"Zip only {some(MEMBERS, 4)}, or split the system")
    text = archive.text(SECTIONS)
    # The solutions of a logic tree often have the same sections.
    surfaces, doubts = reading.once(
        ("fault sections", hashlib.sha256(text.encode()).digest()),
        lambda: read_sections(text, path / SECTIONS),
    )
    sections, counts = _indices(_table(archive, INDICES, np.int32), len(surfaces))
    properties, solution = (_table(archive, name, np.float64, len(counts)) for name in (PROPERTIES, RATES))
    rates = _column(solution, 1, "rate", 0, HIGHEST_RATE)
    if not (kept := rates > 0).any():
        raise InputError.at(path / RATES, "", "every rate is zero. Give a solution, or remove this source")
    magnitudes = _column(properties, 1, "magnitude", *INPUTS["mag"].limits, kept)[kept]
    rakes = _column(properties, 2, "rake", -180, 360, kept)[kept]

    sections, is_broken = sections[np.repeat(kept, counts)], np.zeros(len(surfaces), dtype=bool)
    is_broken[sections] = True
    system = FaultSystem(
        tuple(surface for surface, is_used in zip(surfaces, is_broken, strict=True) if is_used),
        SectionRuns.of((np.cumsum(is_broken, dtype=np.int32) - 1)[sections], counts[kept]),
        # The integral tells magnitudes apart to ten decimals.
        np.round(magnitudes, 10),
        np.where(rakes > 180, rakes - 360, rakes),
        rates[kept],
    )
    return system, is_broken, [*doubts, *_doubts(archive.names, rates)]


def _why_missing(missing: list[str], names: list[str]) -> str:
    paths = [PurePosixPath(name) for name in names]
    solutions = [path for path in paths if path.name == "rates.csv" or path.suffix == ".zip"]
    if len(solutions) > 1 or any(name.startswith("solution_logic_tree/") for name in names):
        return (
            "this holds the solutions of several branches. Save each as a zip file of its own, and write "
            'file = { branches = ["a.zip", "b.zip"], weights = [0.5, 0.5] }; or use their average'
        )
    if nested := next((name for name in names if name.endswith(f"/{missing[0]}")), None):
        return (
            f"the solution is inside the folder {nested.removesuffix(missing[0])!r}. Zip what that folder "
            "holds, so that ruptures/ and solution/ are at the top"
        )
    if solutions and solutions[0].suffix == ".zip":
        return f"this holds another zip file, {solutions[0].name!r}. Unpack it, and name that one"
    if any(path.name in ("rates.bin", "fault_sections.xml") for path in paths):
        return "this is a solution in OpenSHA's legacy format. Save it from OpenSHA in the modular format"
    if missing == [RATES]:
        return (
            f"there is no member {RATES}, so its ruptures have no rates. Give a solution, not a rupture set"
        )
    return f"there is no member {' or '.join(missing)}. Give a fault-system solution in OpenSHA's zip layout"


def _table(archive: Archive, name: str, dtype: type[np.number], ruptures: int | None = None) -> NumberRows:
    """A member with one row for each rupture, in order."""
    table = archive.number_rows(name, dtype)
    index = table.column(0, "rupture's index")
    is_astray = index != np.arange(len(index))
    table.refuse_where(
        is_astray & (np.cumsum(is_astray) == 1),
        lambda row: (
            f"the first column has {index[row]:.12g}, where rupture {row} is due. List every rupture in "
            "order from 0, with its index first"
        ),
    )
    if ruptures not in (None, len(index)):
        problem = (
            f"it has {len(index):,} ruptures, and {INDICES} has {ruptures:,}. Take both from one solution"
        )
        raise InputError.at(table.path, f"line {table.lines[-1]}", problem)
    return table


def _indices(table: NumberRows, section_count: int) -> tuple[Indices, Indices]:
    """The sections of all the ruptures in one list, each rupture's in rising order, and how many each has."""
    stated, counts = table.column(1, "number of sections"), table.lengths - 2
    table.refuse_where(
        stated != counts,
        lambda row: (
            f"rupture {row} lists {counts[row]} sections, but its count is {stated[row]}. Make them agree"
        ),
    )
    table.refuse_where(counts == 0, lambda row: f"rupture {row} has no sections. List at least one")
    sections, starts = np.delete(table.cells, [table.starts, table.starts + 1]), np.cumsum(counts) - counts
    lowest, highest = np.minimum.reduceat(sections, starts), np.maximum.reduceat(sections, starts)
    table.refuse_where(
        (lowest < 0) | (highest >= section_count),
        lambda row: (
            f"rupture {row} has section {lowest[row] if lowest[row] < 0 else highest[row]}, but {SECTIONS} "
            f"has 0 to {section_count - 1}. Count from 0, and take both from one solution"
        ),
    )
    # One sort of rupture and section together puts each rupture's sections in order.
    pairs = np.repeat(np.arange(len(counts)) * section_count, counts)
    pairs += sections
    pairs.sort()
    twice = dict(divmod(int(pair), section_count) for pair in pairs[1:][pairs[1:] == pairs[:-1]][:1000])
    table.refuse_where(
        np.isin(np.arange(len(counts)), list(twice)),
        lambda row: f"rupture {row} has section {twice[row]} twice. List each once",
    )
    pairs %= section_count
    return pairs.astype(np.int32), counts


def _column(
    table: NumberRows, place: int, name: str, low: float, high: float, is_used: np.ndarray | bool = True
) -> Floats:
    """A column by its place, as the format has it, unless the headings show that it has been moved."""
    named = [k for k, heading in enumerate(table.headings) if name in heading.lower()]
    values = table.column(named[0] if len(named) == 1 and named[0] else place, name)
    # A comma inside a number would otherwise cut it short, and shift the cells after it.
    width = len(table.headings) if len(table.headings) > place else int(table.lengths.min())
    table.refuse_where(
        table.lengths > width,
        lambda row: f"the row has {table.lengths[row]} cells for {width} columns. Write numbers like 1234.5",
    )
    table.refuse_where(
        ~((values >= low) & (values <= high)) & is_used,
        lambda row: (
            f"the {name} of rupture {row} is {values[row]:g}. Give a number from {low:g} to {high:,.0f}"
        ),
    )
    return values


def _doubts(names: list[str], rates: Floats) -> list[str]:
    doubts = []
    if gridded := [name for name in names if name.startswith(GRIDDED) and name.isprintable()]:
        doubts.append(
            f"the gridded seismicity ({some(gridded)}) is left out, so the hazard is that of the faults "
            'alone. Add it as a source with type = "grid"'
        )
    if MAGNITUDE_DISTRIBUTIONS in names:
        doubts.append(
            f"{MAGNITUDE_DISTRIBUTIONS} is not read, so each rupture has only its mean magnitude. Give the "
            "solutions that were averaged as branches"
        )
    if rates.max() > HIGHEST_LIKELY_RATE:
        doubts.append(
            f"rupture {rates.argmax()} comes {rates.max():g} times a year. Check that the rates are annual"
        )
    return doubts
