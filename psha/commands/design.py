"""`psha design`."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

import psha
from psha.commands import options
from psha.commands.default_outputs import make_way_for_result
from psha.commands.terminal import progress_bar, say, say_json, say_table, tell
from psha.files.suffixes import check_suffix
from psha.files.writing import check_writable
from psha.results.summary import SITES_SHOWN

if TYPE_CHECKING:
    import xarray as xr

# The hazard of a larger map goes through a file, so that it need not fit in memory.
MOST_SITES_IN_MEMORY = 2000


def design(
    source: Annotated[
        Path,
        typer.Argument(
            help="A job, a result, or a CSV of curves with the columns imt, level and annual_rate.",
            metavar="JOB",
            readable=False,
        ),
    ],
    code: Annotated[
        str | None,
        typer.Option(
            "--code",
            metavar="CODE",
            help="asce7-22, asce41, rg1.208, asce43, ec8-2004 or ec8-2024; by default the job's design.code.",
        ),
    ] = None,
    output: Annotated[Path | None, options.output("The result file; by default outputs/JOB-CODE.nc.")] = None,
    settings: options.Settings = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes; by default one for each core.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Give the design spectrum of a building or nuclear code, with each step to it.

    A job is run with the periods, return periods and disaggregations that the code needs.

    Example: psha design job.toml --code asce7-22
    """
    from psha.execution.executor import Executor
    from psha.products.design.records import design_records
    from psha.results.storage import open_lazily
    from psha.results.variables import job_file, messages
    from psha.studies.design.study import read_study
    from psha.studies.run import compute, run_to_file

    study = read_study(source, code, options.overrides(settings))
    path = output or options.default_result(source, f"-{study.code}")
    with ExitStack() as stack:
        told: tuple[str, ...] = ()
        if isinstance(study.source, psha.Job):
            told = study.source.notes + study.source.warnings
        else:
            stack.enter_context(study.source)
        check_writable(path, study.inputs)
        check_suffix(path, "netCDF", ", and write tables or maps from it with `psha export`")
        if isinstance(study.source, psha.Job):
            tell("note", study.source.notes)
            tell("warning", study.source.warnings)
        executor = Executor(workers, None, lambda text: tell("note", [text]), may_fork=True)

        def run(job: psha.Job) -> "xr.Dataset":
            if len(job.sites) <= MOST_SITES_IN_MEMORY:
                return compute(job, executor, progress)[0]
            path.parent.mkdir(parents=True, exist_ok=True)
            scratch = Path(stack.enter_context(TemporaryDirectory(dir=path.parent)), "hazard.nc")
            return stack.enter_context(open_lazily(run_to_file(job, scratch, executor, progress, True)[0]))

        with progress_bar() as progress:
            result = study.compute(run)
        path = output or make_way_for_result(path, Path(job_file(result)))
        psha.save(result, path)
        for label in ("note", "warning"):
            tell(label, (text for text in messages(result, f"{label}s") if text not in told))
        if as_json:
            say_json(design_records(result) | {"files": [path]})
        else:
            _report(result, path)


def _report(result: "xr.Dataset", path: Path) -> None:
    from psha.products.design.records import listings
    from psha.results.design import DESIGN_VARIABLES, statements
    from psha.results.selection import site_text

    count = result.sizes["site"]
    shown = count if count <= SITES_SHOWN else 1
    own = result[[name for name in DESIGN_VARIABLES if name in result.data_vars]]
    for at in (own.isel(site=k) for k in range(shown)):
        say(f"{result.attrs['design_title']} at {site_text(at['site'].item())}")
        for caption, header, rows in listings(at):
            say(f"\n{caption}")
            say_table(header, rows)
        say()
    if shown < count:
        say(f"This is the first of {count:,} sites; `psha export` and `psha report` give them all.\n")
    titles = {
        "not_made": "Not checked, or not given:",
        "basis": "The text of the standard was not consulted. What the rules rest on:",
    }
    for kind, title in titles.items():
        if lines := statements(result, kind):
            say("\n".join([title, *(f"- {line}" for line in lines), ""]))
    say(f"Wrote {path}")
