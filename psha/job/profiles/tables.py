"""A table of amplification: `imt`, `rock`, `median` and `sigma`."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gmpe.imt import Imt, neighbours
from gmpe.site_response.convolution import Amplification
from psha.errors import InputError, some
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.table import Table, read_table
from psha.job.relations.common import LARGEST_SIGMA
from psha.job.tables.request import HIGHEST_LIKELY_G, Measures

COLUMNS = {
    "imt": (),
    "rock": ("rock_level", "rock_g", "level"),
    "median": ("median_amplification", "amplification"),
    "sigma": ("sigma_ln",),
}
# `psha site-response` adds these columns, so that a job can check that the table suits it.
STATED = ("rock_vs_m_s", "component", "damping")
LARGEST_FACTOR = 1000.0


class Amplifications(NamedTuple):
    by_measure: dict[Imt, Amplification]
    rock_vs_m_s: float | None


def amplification_table(value: str | Document, key: str, reading: Reading) -> Table:
    """The table, from a file or from columns written in the job itself."""
    if isinstance(value, str):
        return read_table(reading, reading.path(value), list(COLUMNS), synonyms=COLUMNS)
    if len(set(map(len, value.values()))) != 1 or not all(map(value.get, COLUMNS)):
        raise ValueError(f"this is not a table. Give {', '.join(COLUMNS)} as lists of one length")
    # With an exponent, no number can be taken for one with a separator of thousands.
    cells = ([one if isinstance(one, str) else f"{one:.16e}" for one in own] for own in value.values())
    rows = list(map(list, zip(*cells, strict=True)))
    return Table(reading.file, list(value), rows, list(range(1, len(rows) + 1)), ",", f"{key}, row")


def read_amplifications(table: Table, measures: Measures, reading: Reading) -> Amplifications:
    path = table.path
    if others := table.others([*COLUMNS, *STATED]):
        reading.note(f"{path}: these columns are not used: {some(others, 10)}")
    imts, rock = table.imts(), table.numbers("rock", 0)
    median = table.numbers("median", 1 / LARGEST_FACTOR, LARGEST_FACTOR)
    sigma = table.numbers("sigma", 0, LARGEST_SIGMA)
    seen, problems = set(), {}
    for row, (imt, level) in enumerate(zip(imts, rock, strict=True)):
        if (imt, level) in seen:
            problems[row] = "an earlier row has this measure and level. Keep one"
        elif level == 0:
            problems[row] = "levels are interpolated in their logs, so 0 cannot be one. Give a small level"
        elif imt.unit == "g" and level > 4 * HIGHEST_LIKELY_G:
            problems[row] = f"{level:g} g is too strong. Give accelerations in g, not cm/s2"
        seen.add((imt, level))
    table.refuse("rock", problems)

    if "component" in table.columns and {c.lower() for c in table.text("component")} != {measures.component}:
        problem = f'the job\'s hazard.component is "{measures.component}". Use a table for that'
        raise InputError.at(path, "component", problem)
    is_spectral = any(imt.kind == "SA" for imt in measures.imts)
    if is_spectral and np.any(np.abs(table.optional("damping") - measures.damping) > 1e-9):
        raise InputError.at(path, "damping", f"the job's is {measures.damping:g}. Use a table for that")

    own = {}
    for imt in dict.fromkeys(imts):
        rows = sorted((row for row, other in enumerate(imts) if other == imt), key=lambda row: rock[row])
        own[imt] = Amplification(np.log(rock[rows]), np.log(median[rows]), sigma[rows])
    stated_vs = table.optional("rock_vs_m_s", 10)[0]
    return Amplifications(
        _at_measures(measures.imts, own, path, reading), None if np.isnan(stated_vs) else stated_vs
    )


def _at_measures(
    imts: list[Imt], own: dict[Imt, Amplification], path: Path, reading: Reading
) -> dict[Imt, Amplification]:
    found, between = {}, []
    for imt in imts:
        try:
            low, high, share = neighbours(imt, own)
        except ValueError:
            problem = f"there are no rows for {imt}, only for {some(own, 30)}. Add them, or drop the measure"
            raise InputError.at(path, "", problem) from None
        found[imt] = own[low].toward(own[high], share) if share else own[low]
        between += [imt] if share else []
    if between:
        reading.warn(
            f"{path}: there are no rows for {some(between)}, so the amplification is interpolated between "
            "periods, and can miss a resonance"
        )
    return found
