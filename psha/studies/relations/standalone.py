"""A relation on its own, as the `gmpe` commands and `psha simulate` take it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.inputs import BASIN_DEPTHS, GEOLOGY, INPUTS
from gmpe.model import GroundMotionModel, Range
from gmpe.modifiers.directivity import asks_for_directivity
from psha.errors import InputError, some
from psha.files.document import Document, with_overrides
from psha.files.reading import Reading
from psha.files.schema import validate
from psha.files.table import Table
from psha.job.checks.basins import basin_doubts
from psha.job.checks.ranges import outside_ranges
from psha.job.keys.branching import has_branches
from psha.job.relations import unknown
from psha.job.relations.common import LABEL_KEYS
from psha.job.relations.entries import check_relation, model_names, read_relation
from psha.job.relations.presets import preset_names
from psha.job.sites.tables import basin_depths_in
from psha.job.tables.request import Measures

KEY = "ground_motion"
FILE_MODELS = {".nc": "derived", ".csv": "table", ".xlsx": "table", ".hdf5": "table", ".h5": "table"}
# A suite of scenarios for one fault reads the site's position, which is no input of other relations.
POSITION_LIMITS = {"lon": (-360, 360), "lat": (-90, 90)}
RESULTS = ("median", "sigma", "tau", "phi")


def read_entry(
    model: str, overrides: Mapping[str, Any], prefer_preset: bool = False
) -> tuple[Document, Reading]:
    """The keys of one entry, from the name of a relation or preset, a table, a saved relation or TOML."""
    reading, suffix = Reading(model), Path(model).suffix.lower()
    entry: Document
    if suffix == ".toml":
        with reading.at(""):
            entry = reading.toml(reading.file)
        reading.stop_on_problems()
        if (
            isinstance(listed := entry.get(KEY), list)
            and len(listed) == len(entry.keys() - {"format_version"}) == 1
            and isinstance(listed[0], dict)
        ):
            entry = listed[0]
        elif isinstance(listed, list):
            problem = (
                "this is a job, or has several entries. Copy the one that you want into a file of its own"
            )
            raise InputError.at(model, KEY, problem)
        elif "coefficients" in entry:
            entry = {"model": "empirical", "file": reading.file.name}
        elif "parameters" in entry:
            entry = {"model": "stochastic", "preset": reading.file.name}
    elif suffix in FILE_MODELS:
        entry = {"model": FILE_MODELS[suffix], "file": reading.file.name}
    elif model in preset_names() and (prefer_preset or model not in model_names()):
        entry = {"model": "stochastic", "preset": model}
    elif model in model_names():
        entry = {"model": model}
    else:
        command = f"name it as: openquake --set gsim={unknown.class_name(model)}"
        cure = unknown.cure(model, [*model_names(), *preset_names()], command)
        raise InputError.at("", model, f"this is no relation, preset or file of one. {cure}")
    return with_overrides(entry, overrides, reading), reading


def refuse_branches(entry: Document, reading: Reading) -> None:
    for name, value in entry.items():
        if has_branches(value):
            reading.refuse(
                f"{KEY}.{name}", "branches belong in a job. Choose one of them, here or with --set"
            )


def build(
    entry: Document, reading: Reading, imts: Sequence[Imt | str], damping: float, component: str
) -> GroundMotionModel:
    """The relation, checked against the measures if there are any. Raises every problem that was found."""
    refuse_branches(entry, reading)
    wanted = {"imts": [str(imt) for imt in imts] or ["PGA"], "damping": damping, "component": component}
    measures = validate(Measures, wanted, "", reading)
    reading.stop_on_problems()
    assert measures
    if not imts:
        measures = measures.model_copy(update={"imts": []})
    model = read_relation(
        {key: value for key, value in entry.items() if key not in LABEL_KEYS}, KEY, reading, measures
    )
    if model and imts:
        check_relation(model, KEY, measures, np.zeros(0), reading)
    reading.stop_on_problems()
    assert model
    if asks_for_directivity(model):
        reading.warn(f"{KEY}.directivity: it needs a fault and a site, and so is left out here")
    return model


def evaluate_table(entry: Document, table: Table, damping: float, component: str, reading: Reading) -> Floats:
    """The `RESULTS` of each row of a table of scenarios. Tau and phi are NaN if the relation has none."""
    row_imts = table.imts()
    imts = list(dict.fromkeys(row_imts))
    model = build(entry, reading, imts, damping, component)
    declared = model.declaration
    basin = basin_depths_in(table) if set(BASIN_DEPTHS) & set(declared.inputs) else {}
    columns = {
        name: basin[name] if name in basin else _column(table, name, reading) for name in declared.inputs
    }
    vs30 = (
        table.numbers("vs30", *INPUTS["vs30"].limits, gaps=True) if "vs30" in table.columns else np.zeros(0)
    )
    magnitudes, distances_km = (
        Range(columns[name].min(), columns[name].max()) for name in declared.inputs[:2]
    )
    for problem in filter(None, outside_ranges(declared, magnitudes, distances_km, vs30)):
        reading.warn(f"{table.path}: {problem}")
    for rows, doubt in basin_doubts(basin | {"vs30": vs30}, set(declared.inputs)) if vs30.size else ():
        reading.warn(f"{table.path}: {table.noun} {some(table.lines[row] for row in rows)}: {doubt}")
    prepared = model.prepared(imts, magnitudes, distances_km)
    result = np.full((len(row_imts), len(RESULTS)), np.nan)
    for imt in imts:
        rows = np.array([other == imt for other in row_imts])
        with reading.at(str(imt)):
            motion = prepared.evaluate(imt, {name: values[rows] for name, values in columns.items()})
            for column, values in enumerate([np.exp(motion.ln_median), motion.sigma, motion.tau, motion.phi]):
                result[rows, column] = np.nan if values is None else values
    reading.stop_on_problems()
    return result


def _column(table: Table, name: str, reading: Reading) -> Floats:
    if name in BASIN_DEPTHS:
        reading.note(f"{table.path}: there is no column {name}, so the relation estimates it from Vs30")
        return np.full(len(table.rows), np.nan)
    if name in POSITION_LIMITS:
        return table.numbers(name, *POSITION_LIMITS[name])
    if name == "geology":
        eras = [cell.lower() for cell in table.text(name)]
        cure = f"this is not an era. Choose from: {', '.join(GEOLOGY)}"
        table.refuse(name, {row: cure for row, era in enumerate(eras) if era not in GEOLOGY})
        return np.array([GEOLOGY.index(era) for era in eras], float)
    if INPUTS[name].unit == "flag":
        flags = table.flags(name)
        table.refuse(
            name, dict.fromkeys(np.flatnonzero(np.isnan(flags)).tolist(), "the cell is empty. Give 0 or 1")
        )
        return flags
    values = table.numbers(name, *INPUTS[name].limits)
    if INPUTS[name].unit == "whole number":
        table.refuse(name, dict.fromkeys(np.flatnonzero(values % 1).tolist(), "this must be a whole number"))
    return values
