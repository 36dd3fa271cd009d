"""The values of sites in a table or a GIS layer, under the headings that the field's programs give them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from gmpe.imt import Floats
from gmpe.inputs import BASIN_DEPTHS, INPUTS, geology_number
from psha.errors import some
from psha.files.layers import field_names, is_layer, read_layer
from psha.files.numbers import NUMBER
from psha.files.reading import Reading
from psha.files.shapes import Shape
from psha.files.table import Table, read_table

BARE_COLUMNS = ("lon", "lat", "depth or name")
# OpenQuake's mark for a basin depth that is not known.
UNKNOWN = -999
# The depth of a site below the datum. The highest mountains are 9 km above it.
DEPTH_LIMITS_KM = (-9, 20)
# The USGS gives both basin depths in km. Elsewhere Z1.0 is in metres.
SYNONYMS = {
    "z1p0_km": ("z1p0",),
    "z2p5_km": ("z2p5",),
    "z1_m": ("z1", "z1000"),
    "z25_km": ("z25", "z2500"),
    "vsinf": ("vs_inferred", "vs30_inferred"),
    "vs30type": (),
}
# The columns that can give each value. Where a table has several of them, the first is used.
COLUMNS = {
    "vs30": ("vs30",),
    "vs30measured": ("vs30measured", "vsinf", "vs30type"),
    "z1pt0": ("z1pt0", "z1p0_km", "z1_m"),
    "z2pt5": ("z2pt5", "z2p5_km", "z25_km"),
    "backarc": ("backarc",),
    "xvf": ("xvf",),
    "region": ("region",),
    "slope": ("slope",),
    "geology": ("geology",),
    "depth": ("depth_km", "depth"),
}
# Other headings that seem to be of one of those values.
ALIKE = {
    "vs30": r".*v_?s_?30.*|vs(_m_s)?|(site|soil|ground|nehrp|ec8)_?(class|type|category)|nehrp",
    "z1pt0": r"(.*_)?z_?1(_?(pt?)?_?0+)?(_[a-z].*)?|basin_?depth.*",
    "z2pt5": r"(.*_)?z_?2_?(pt?)?_?50*(_[a-z].*)?",
    "backarc": r".*back_?arc.*|fore_?arc",
    "xvf": r".*xvf.*|.*volcanic_?front.*",
}
# A smaller depth under a bare heading is surely in km, or else too small to matter.
AMBIGUOUS_DEPTH = 0.5


def site_table(path: Path, reading: Reading, headless: bool) -> Table:
    """With no header, a third column is depths if it is numbers, as in OpenQuake, and otherwise names."""
    if is_layer(path):
        return _from_layer(path, reading)
    table = read_table(reading, path, ("lon", "lat"), BARE_COLUMNS if headless else (), SYNONYMS)
    if table.headings != list(BARE_COLUMNS):
        return table
    third = "depth" if all(NUMBER.fullmatch(row[2]) for row in table.rows) else "name"
    return replace(table, headings=["lon", "lat", third])


def _from_layer(path: Path, reading: Reading) -> Table:
    """A row for each point. Its position is that of its geometry, whatever its fields say."""
    features = read_layer(path, reading)
    fields = field_names(features)
    names = Table(path, fields, [], [], "", synonyms=SYNONYMS).columns
    title = "" if "name" in names else "title"
    kept = {
        field: "name" if name == title else field
        for field, name in zip(fields, names, strict=True)
        if name not in ("lon", "lat")
    }
    rows = [
        # With an exponent, no number can be taken for one with a separator of thousands.
        [*(f"{value:.12e}" for value in Shape(one, reading).point()), *map(one.label, kept)]
        for one in features
    ]
    numbers = [one.number for one in features]
    return Table(path, ["lon", "lat", *kept.values()], rows, numbers, "", "feature", SYNONYMS)


def site_values_in(
    table: Table, reading: Reading, others: tuple[str, ...], is_openquake: bool
) -> dict[str, Floats]:
    """The site values in a table, with NaN for an empty cell. The caller reads the columns in `others`."""
    used = {name: column for name, columns in COLUMNS.items() if (column := table.first(*columns))}
    if "region" in used and not _has_region_numbers(table, reading):
        del used["region"]
    if "slope" in used and not all(is_slope(cell) for cell in table.text("slope") if cell):
        del used["slope"]  # It is in degrees or in words. A relation that reads a slope will ask for one.
    values = {name: _values(table, name, column) for name, column in used.items()}
    unused = []
    for heading, column in zip(table.headings, table.columns, strict=True):
        if not heading or column in (*others, *used.values()):
            continue
        if twin := next((used[name] for name in used if column in COLUMNS[name]), None):
            reading.warn(f"{table.path}: the column {heading} is not used, since {table.heading(twin)} is")
        elif meant := next(
            (name for name in ALIKE if name not in used and re.fullmatch(ALIKE[name], column)), None
        ):
            reading.warn(
                f"{table.path}: the column {heading} is not read. If it bears on the sites' {meant}, give "
                f"them a column {meant}"
            )
        else:
            unused.append(heading)
    if unused:
        reading.note(f"{table.path}: these columns are not used: {some(unused, 10)}")
    is_bare = used.get("depth") == "depth" and not (is_openquake or table.stated_unit("depth"))
    if is_bare and (deepest := np.nan_to_num(values["depth"]).max()) >= AMBIGUOUS_DEPTH:
        reading.warn(
            f"{table.path}: the column {table.heading('depth')} is read as km, and puts sites up to "
            f"{deepest:g} km under the ground. If it is in metres, head it `depth (m)`; if it is not the "
            "depth at which motion is wanted, rename it"
        )
    return values


def is_region_number(text: str) -> bool:
    low, high = INPUTS["region"].limits
    return bool(NUMBER.fullmatch(text)) and low <= float(text) <= high and float(text).is_integer()


def is_slope(text: str) -> bool:
    low, high = INPUTS["slope"].limits
    return bool(NUMBER.fullmatch(text.replace(",", "."))) and low <= float(text.replace(",", ".")) <= high


def _has_region_numbers(table: Table, reading: Reading) -> bool:
    """Whether the column `region` is an input of relations. Many tables of sites have place names there."""
    cells = [cell for cell in table.text("region") if cell]
    others = [cell for cell in cells if not is_region_number(cell)]
    if 0 < len(others) < len(cells):
        reading.warn(
            f"{table.path}: the column {table.heading('region')} is not read, since {others[0]!r} is not a "
            "region's number. If a relation reads it, give whole numbers from 0 to 999"
        )
    return not others


def basin_depths_in(table: Table) -> dict[str, Floats]:
    """Z1.0 and Z2.5 from a table that is not one of sites, such as a table of scenarios."""
    table = replace(table, synonyms={**SYNONYMS, **table.synonyms})
    return {
        name: _values(table, name, column) for name in BASIN_DEPTHS if (column := table.first(*COLUMNS[name]))
    }


def _values(table: Table, name: str, column: str) -> Floats:
    if column == "vs30type":
        kinds = {"measured": 1.0, "inferred": 0.0, "": np.nan}
        cells = [cell.lower() for cell in table.text(column)]
        wrong = {
            row: f"{cell!r} is not measured or inferred"
            for row, cell in enumerate(cells)
            if cell not in kinds
        }
        table.refuse(column, wrong)
        return np.array([kinds[cell] for cell in cells])
    if name == "geology":
        return np.array([geology_number(cell) if cell else np.nan for cell in table.text(column)], float)
    if name == "depth":
        return table.numbers(column, *DEPTH_LIMITS_KM, gaps=True)
    if INPUTS[name].unit == "flag":
        return 1 - table.flags(column) if column == "vsinf" else table.flags(column)
    low, high = INPUTS[name].limits
    if name not in BASIN_DEPTHS:
        return table.numbers(column, low, high, gaps=True)
    to_own = 1000.0 if column == "z1p0_km" else 1.0
    mark = UNKNOWN * table.unit_factor(column)
    values = table.numbers(column, min(mark, UNKNOWN), high / to_own, gaps=True)
    unknown = np.isclose(values, mark)
    negative = np.flatnonzero((values < low) & ~unknown).tolist()
    table.refuse(
        column, dict.fromkeys(negative, "a depth cannot be negative. Leave the cell empty if it is not known")
    )
    return np.where(unknown, np.nan, to_own * values)
