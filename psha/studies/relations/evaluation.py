"""A relation evaluated on arrays, as `psha gmpe eval` evaluates it on a file."""

from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gmpe.inputs import INPUTS
from psha.errors import InputError, announce, some, suggestion
from psha.files.document import with_overrides
from psha.files.objects import csv_text, from_python
from psha.files.reading import Reading
from psha.files.table import read_table
from psha.files.toml_reading import folded
from psha.studies.relations.standalone import KEY, POSITION_LIMITS, RESULTS, evaluate_table, read_entry

SCENARIOS = "scenarios"


def evaluate(
    relation: str | PathLike[str] | Mapping[str, Any],
    scenarios: pd.DataFrame | Mapping[str, ArrayLike] | None = None,
    *,
    imts: str | Sequence[str] | None = None,
    damping: float = 0.05,
    component: str = "horizontal",
    overrides: Mapping[str, Any] | None = None,
    **inputs: ArrayLike,
) -> pd.DataFrame:
    """A relation's `median` in its `units`, and its `sigma`, `tau` and `phi` in natural log, by scenario.

    `relation` is a name, a file, or a dict like a job's `ground_motion` entry. Its inputs are the columns of
    `scenarios`, or keywords such as `mag=6.5, rjb=distances`, which are broadcast together. Each scenario is
    evaluated at each of `imts`, or else at the measure in its own column `imt`. Tau and phi are NaN if the
    relation has none. A scenario outside the relation's range draws a `HazardWarning`.

    >>> evaluate("sadigh1997", imts="PGA", mag=6, rrup=[10, 50], rake=0, vs30=800)["median"].round(3).tolist()
    [0.224, 0.032]
    """
    entry, reading = _entry(relation, overrides or {})
    frame = _scenarios(scenarios, inputs)
    if imts is not None:
        if "imt" in frame:
            raise InputError.at("", "imts", "the scenarios have their own imt. Keep one of the two")
        measures = [str(imt) for imt in ([imts] if isinstance(imts, str) else imts)]
        frame = frame.iloc[np.repeat(np.arange(len(frame)), len(measures))].reset_index(drop=True)
        frame.insert(0, "imt", np.resize(measures, len(frame)))
    elif "imt" not in frame:
        raise InputError.at("", "imts", 'no measure is named. Give, for example, imts=["PGA", "SA(1.0)"]')
    cells = frame.astype(object).where(frame.notna(), None)
    reading.attached[SCENARIOS] = csv_text({str(name): own.tolist() for name, own in cells.items()})
    table = read_table(reading, Path(SCENARIOS), ("imt", "mag"))
    if len(table.rows) != len(frame):
        raise InputError.at(SCENARIOS, "", "a row is empty. Remove it")
    results = evaluate_table(entry, table, damping, component, reading)
    announce(reading.warnings)
    found = frame.assign(**dict(zip(RESULTS, results.T, strict=True)), units=[i.unit for i in table.imts()])
    found.attrs = {"notes": reading.notes, "warnings": reading.warnings}
    return found


def _entry(
    relation: str | PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any]
) -> tuple[dict[str, Any], Reading]:
    if not isinstance(relation, Mapping):
        return read_entry(fspath(relation), overrides)
    reading = Reading("relation")
    entry = folded(from_python(relation, KEY, reading), reading.file)
    reading.stop_on_problems()
    return with_overrides(entry, overrides, reading), reading


def _scenarios(
    scenarios: pd.DataFrame | Mapping[str, ArrayLike] | None, inputs: Mapping[str, ArrayLike]
) -> pd.DataFrame:
    known = ["imt", *INPUTS, *POSITION_LIMITS]
    # A table may have columns of the user's own, but a keyword that is not read would be ignored in silence.
    for name in (name for name in inputs if name not in known):
        cure = f"A key of the relation goes in overrides. {suggestion(name, known)}"
        raise InputError.at("", name, f"no relation has this input. {cure}")
    given = {} if scenarios is None else dict(scenarios.items())
    if twice := given.keys() & inputs.keys():
        raise InputError.at("", some(sorted(twice)), "this is both a column and a keyword. Keep one")
    columns = {name: np.atleast_1d(values) for name, values in (given | dict(inputs)).items()}
    try:
        arrays = np.broadcast_arrays(*columns.values())
    except ValueError:
        shapes = ", ".join(f"{name} {values.shape}" for name, values in columns.items())
        raise InputError.at(
            SCENARIOS, "", f"the shapes {shapes} do not fit. Give arrays of one length"
        ) from None
    frame = pd.DataFrame({name: values.ravel() for name, values in zip(columns, arrays, strict=True)})
    if isinstance(scenarios, pd.DataFrame) and len(frame) == len(scenarios):
        frame.index = scenarios.index
    return frame
