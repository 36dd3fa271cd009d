"""`psha sensitivity`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import psha
from psha.commands import options
from psha.commands.default_outputs import make_way_for_result
from psha.commands.terminal import progress_bar, say, say_json, say_table, tell
from psha.files.suffixes import check_suffix
from psha.files.writing import check_place, check_writable

if TYPE_CHECKING:
    import xarray as xr

# As many as fit a terminal.
ROWS_SHOWN = 15
# The tables of `psha export` that a study gives, with the variable that each needs.
TABLES = {
    "uhs": "uhs_mean",
    "branches": "uhs_branch",
    "sobol": "variance_total",
    "elasticities": "elasticity",
    "sweeps": "uhs_sweep",
    "grid": "uhs_grid",
}
# PGA, and the two periods that design codes use.
PERIODS_SHOWN_S = (0, 0.2, 1.0)


def sensitivity(
    job_file: options.JobFile,
    output: Annotated[
        Path | None, options.output("The result file; by default outputs/JOB-sensitivity.nc.")
    ] = None,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=V1,V2", help="Also set a key to each of these values.")
    ] = None,
    grid: Annotated[
        bool, typer.Option("--grid", help="Also set the varied keys in every combination.")
    ] = False,
    settings: options.Settings = None,
    as_json: options.Json = False,
) -> None:
    """Run a job, and rank what drives its spectrum: branch sets, parameters and any keys that you vary.

    Example: psha sensitivity job.toml --vary hazard.truncation=2,3,none
    """
    from psha.execution.executor import Executor
    from psha.files.document import parse_sweep
    from psha.products.tables import as_records
    from psha.results.variables import messages
    from psha.studies.sensitivity.study import study

    overrides: dict[str, Any] = options.overrides(settings) | ({"sensitivity.grid": True} if grid else {})
    for key, values in map(parse_sweep, vary or ()):
        overrides.setdefault(f"sensitivity.vary.{key}", []).extend(values)
    job = psha.load(job_file, overrides)
    path = output or options.default_result(job_file, "-sensitivity")
    check_writable(path, job.hashes)
    check_suffix(path, "netCDF", ", and write tables from it with `psha export`")
    with progress_bar() as progress:
        result = study(job, Executor(may_fork=True), progress)
    check_place(path, job.hashes)  # a varied key may have named another input
    output = output or make_way_for_result(path, job.file)
    psha.save(result, output)
    for label in ("note", "warning"):
        tell(label, messages(result, f"{label}s"))
    if as_json:
        say_json(
            as_records(result, [name for name, own in TABLES.items() if own in result]) | {"files": [output]}
        )
        return
    _say_ranking(result)
    say(f"\nWrote {output}; `psha report` draws it.")


def _say_ranking(result: "xr.Dataset") -> None:
    import numpy as np

    from psha.results.selection import at_return_period, years_of

    periods = np.unique(result["period"].sel(period=list(PERIODS_SHOWN_S), method="nearest"))
    at = at_return_period(result.isel(site=0), None).sel(period=periods)
    names, mean = [f"SA({period:g})" if period else "PGA" for period in periods], at["uhs_mean"].values
    say(f"Site {at['site'].item()} at {years_of(at)}\n")
    say_table(["", *names], [["mean UHS [g]", *mean.tolist()]])

    def ranked(title: str, labels: Any, cells: list[list[str]], sizes: Any) -> None:
        order = np.argsort(-np.nan_to_num(sizes).max(axis=1), kind="stable")
        say()
        say_table([title, *names], ([labels[i], *cells[i]] for i in order[:ROWS_SHOWN]))
        if len(order) > ROWS_SHOWN:
            say(f"and {len(order) - ROWS_SHOWN} smaller")

    if "uhs_branch" in at:
        changes = [
            at["uhs_branch"].values[at["branch_key"].values == key] / mean - 1 for key in at["key"].values
        ]
        cells = [
            [
                f"{low:+4.0%} to {high:+4.0%} ({share:4.0%})"
                for low, high, share in zip(change.min(0), change.max(0), shares, strict=True)
            ]
            for change, shares in zip(changes, at["variance_total"].values, strict=True)
        ]
        ranked(
            "held branches (total Sobol index)",
            at["key"].values,
            cells,
            [np.ptp(change, axis=0) for change in changes],
        )
    if "elasticity" in at:
        values = at["elasticity"].values
        ranked(
            "percent for one percent",
            at["parameter"].values,
            [[f"{x:+.2f}" for x in row] for row in values],
            np.abs(values),
        )
    if "uhs_sweep" in at:
        rows = zip(
            at["sweep_key"].values, at["sweep_value"].values, at["uhs_sweep"].values / mean - 1, strict=True
        )
        say()
        say_table(
            ["varied", *names],
            ([f"{key} = {value}", *(f"{x:+.1%}" for x in row)] for key, value, row in rows),
        )
