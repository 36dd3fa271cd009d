"""A profile's layers from the rows of a table, given by their thicknesses or by their depths.

Tops and bottoms start at 0, with no gap or overlap. A bottom in the last row draws a warning, since that row
is the rock. A column `Depth` holds tops if its first value is 0, and bottoms if its last is empty. Otherwise
it is refused, unless there is a thickness too.
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gmpe.imt import Floats
from psha.errors import InputError, nearest, some
from psha.files.document import Document, anchored
from psha.files.reading import Reading
from psha.files.table import Table, read_table
from psha.job.profiles.keys import DENSITY_LIMITS, SLOWEST_M_S

# The keys of a layer, and their other headings.
COLUMNS = {
    "thickness_m": ("thickness", "h_m", "layer_thickness", "thick"),
    "vs_m_s": ("vs", "vs_mps", "shear_wave_velocity", "shear_wave_velocity_m_s", "shear_velocity"),
    "vp_m_s": ("vp", "vp_mps"),
    "unit_weight_kn_m3": ("unit_weight", "gamma_kn_m3", "total_unit_weight", "unit_wt", "γ_kn_m3"),  # noqa: RUF001
    "density_g_cm3": ("density", "density_t_m3", "mass_density", "bulk_density", "rho_g_cm3"),
    "poisson": ("poisson_ratio", "poisson_s_ratio", "nu"),
    "damping": ("damping_ratio", "damping_percent", "damping_pct", "damping_ratio_percent"),
    "plasticity_index": ("pi", "ip"),
    "ocr": (),
    "mean_stress_kpa": ("mean_effective_stress_kpa",),
    "curves": (),
}
DEPTHS = {
    "top_m": ("top", "top_depth", "depth_top", "depth_to_top", "top_of_layer", "z_top", "from", "depth_from"),
    "bottom_m": (
        *("bottom", "bottom_depth", "depth_bottom", "depth_to_bottom", "bottom_of_layer", "z_bottom"),
        *("base", "base_depth", "depth_to_base", "to", "depth_to"),
    ),
    "depth_m": ("depth", "depth_km", "z_m"),
}
# These limits only decide whether the comma in 1,835 marks decimals or thousands. The keys are checked later.
LIMITS = dict.fromkeys(("vs_m_s", "vp_m_s"), (SLOWEST_M_S, np.inf)) | {"density_g_cm3": DENSITY_LIMITS}
DEEPEST_M = 100_000
# The first of these that a table has gives the layers' names.
NAMES = ("name", "layer", "unit", "material", "soil")
REMARKS = ("description", "note", "notes", "remark", "remarks", "comment", "comments", "source")
# The headings of other data in a borehole log, which do not affect the site response.
LOGGED = re.compile(
    r"(^|_)(spt|n|n60|n1_60|blows?|cpt|qc|qt|fs|su|cu|phi|friction|cohesion|fines|moisture|water_content|uscs"
    r"|colou?r|lithology|geology|formation|type|description|elevation|rqd|no|number|id)(_|$)"
)
NO_BOTTOM = re.compile(r"(?i)inf(inite|inity)?|\N{INFINITY}|half.?space|-+")
IMPERIAL = ("ft", "ft_s", "pcf", "kcf", "psf", "ksf", "psi")
# Two depths that differ by less than this are taken as one depth, rounded differently.
SAME_DEPTH_M = 0.05


def layer_rows(path: Path, reading: Reading) -> list[Document]:
    """The rows as the tables of `layers`. An empty cell is a key that is left out."""
    table = read_table(reading, path, (["thickness_m", *DEPTHS], "vs_m_s"), synonyms=COLUMNS | DEPTHS)
    last = [
        "" if name in ("thickness_m", *DEPTHS) and NO_BOTTOM.fullmatch(cell) else cell
        for name, cell in zip(table.columns, table.rows[-1], strict=True)
    ]
    table = replace(table, rows=[*table.rows[:-1], last])
    _report_columns(table, reading)
    values: dict[str, list[Any]] = {"thickness_m": _thicknesses_m(table, reading).tolist()}
    if name := table.first(*NAMES):
        values["name"] = table.text(name)
    for key in (key for key in COLUMNS if key in table.columns and key not in values):
        if key == "curves":
            values[key] = table.text(key)
        else:
            divisor = 100 if key == "damping" and table.stated_unit(key) == "percent" else 1
            values[key] = (table.optional(key, *LIMITS.get(key, (0, np.inf))) / divisor).tolist()
    rows = [
        {key: cells[row] for key, cells in values.items() if cells[row] != "" and cells[row] == cells[row]}
        for row in range(len(table.rows))
    ]
    # Tables often give the rock a thickness of 0, which means that it has none.
    if rows[-1].get("thickness_m") == 0:
        del rows[-1]["thickness_m"]
    return list(anchored("layers", rows, path.parent))


def _report_columns(table: Table, reading: Reading) -> None:
    """Name the columns that are not read, and those whose unit is in doubt."""
    known = [*COLUMNS, *DEPTHS, *NAMES, *REMARKS]
    others = [name for name in table.columns if name and name not in known]
    # The table calls a column other_vs_m_s if it repeats vs_m_s in another unit.
    harmless = [name for name in others if name.startswith("other_") or LOGGED.search(name)]
    if harmless:
        reading.note(f"{table.path}: these columns are not used: {some(map(table.heading, harmless), 10)}")
    for name in (name for name in others if name not in harmless):
        meant = nearest(name, COLUMNS)
        reading.warn(
            f"{table.path}: the column {table.heading(name)} is not read. If the answer depends on it, "
            f"head it {meant or 'with the key of a layer'}"
        )
    measured = [name for name in table.columns if name in known and name.endswith(("_m", "_m_s", "_kpa"))]
    if any(table.stated_unit(name) in IMPERIAL for name in table.columns if name in known) and (
        bare := [table.heading(name) for name in measured if not table.stated_unit(name)]
    ):
        reading.warn(
            f"{table.path}: {some(bare)} states no unit and is taken as metric, though other columns are in "
            "feet or pounds. Put the unit in the heading"
        )


def _thicknesses_m(table: Table, reading: Reading) -> Floats:
    """The thickness of each layer. The last row is the rock, which has NaN unless the table states one."""
    top_m, bottom_m, depth_m = (table.optional(name, 0, DEEPEST_M) for name in DEPTHS)
    stated_m = table.optional("thickness_m", 0)
    has_top, has_bottom = "top_m" in table.columns, "bottom_m" in table.columns
    column = "top_m" if has_top else "bottom_m"
    if not has_top and not has_bottom:
        column, has_top, has_bottom = "depth_m", depth_m[0] == 0, bool(np.isnan(depth_m[-1]))
        if "depth_m" not in table.columns or (has_top == has_bottom and "thickness_m" in table.columns):
            return stated_m
        if has_top == has_bottom:
            problem = "these may be the depths of the layers' tops, middles or bottoms. Head it Top or Bottom"
            raise InputError.at(table.path, table.heading(column), problem)
        top_m = bottom_m = depth_m

    # The depth of each interface, from the surface to the top of the rock.
    edges_m = top_m if has_top else np.r_[0, bottom_m[:-1]]
    # With bottoms, the first edge is the surface, which has no row.
    in_rows = slice(0 if has_top else 1, None)
    table.refuse_where(column, np.isnan(edges_m)[in_rows], "the cell is empty. Give a depth")
    if edges_m[0] > 0:
        table.refuse(column, {0: "the profile must start at the surface. Give depths from 0"})
    thickness_m = np.diff(edges_m).round(9)
    is_falling = np.r_[False, thickness_m <= 0][in_rows]
    table.refuse_where(column, is_falling, "this is not below the depth before it. Sort the rows")
    if has_top and has_bottom:
        problem = "this is not the top of the next layer. Close the gap or the overlap"
        table.refuse_where("bottom_m", np.abs(bottom_m[:-1] - top_m[1:]) > SAME_DEPTH_M, problem)
    unlike = np.abs(stated_m[:-1] - thickness_m) > 2 * SAME_DEPTH_M
    table.refuse_where("thickness_m", unlike, lambda row: f"the depths give {thickness_m[row]:g} m. Mend one")
    if has_bottom and bottom_m[-1] > edges_m[-1]:
        reading.warn(
            f"{table.path}: the last row is taken as rock with no bottom, though it ends at "
            f"{bottom_m[-1]:g} m. If it is soil, add a row for the rock"
        )
    return np.r_[thickness_m, np.nan if has_bottom else stated_m[-1]]
