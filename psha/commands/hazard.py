"""`psha run`, `uhs` and `export`."""

import os
import re
from collections.abc import Mapping, Sized
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import psha
from psha.commands import options
from psha.commands.default_outputs import make_way_for_result
from psha.commands.terminal import give_table, progress_bar, say, say_json, say_table, tell
from psha.errors import counted
from psha.files.suffixes import check_suffix
from psha.files.writing import check_writable, write_csv
from psha.model.years import years_text
from psha.results.summary import SITES_SHOWN, Summary

if TYPE_CHECKING:
    import xarray as xr

TABLE_HELP = (
    "uhs, map, curves, sources, relations, paths, scenarios, scenario-events, medians, audit, branches, "
    "sobol, elasticities, sweeps, grid, design, design-parameters or controlling; or disaggregation, events, "
    "bin-events, modal-bin-events, source-events, source-shares, relation-shares, cms or cms-covariance, "
    "which -at-level or -at-spectrum may follow."
)
OTHER_EXPORTS = ", or for a map in .geojson or .gpkg, or as a raster in .tif or .nc. --json prints JSON"


def run(
    job_file: options.JobFile,
    output: Annotated[Path | None, options.output("The result file; by default outputs/JOB.nc.")] = None,
    settings: options.Settings = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes; by default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Compute on this dask.distributed cluster.")
    ] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Discard the finished blocks of a run that was stopped.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Compute hazard curves and uniform hazard spectra, and write them as netCDF.

    A run that was stopped resumes from its finished blocks of sites.

    Example: psha run job.toml --set hazard.truncation=3
    """
    from psha.execution.executor import Executor
    from psha.studies.run import run_to_file

    job = psha.load(job_file, options.overrides(settings))
    make_way = None
    if output is None:
        output = options.default_result(job_file)
        make_way = partial(make_way_for_result, output, job.file)
    check_writable(output, job.hashes)
    check_suffix(output, "netCDF", ", and write tables or maps from it with `psha export`")
    tell("note", job.notes)
    tell("warning", job.warnings)
    with ExitStack() as stack:
        client = None
        if scheduler is not None:
            from psha.execution.cluster import connected

            client = stack.enter_context(connected(scheduler))
        progress = stack.enter_context(progress_bar())
        executor = Executor(workers, client, lambda text: tell("note", [text]), may_fork=True)
        output, summary = run_to_file(job, output, executor, progress, restart, make_way)
    _tell_messages(summary.attributes, already_told=job.notes + job.warnings)
    if as_json:
        from psha.results.storage import open_lazily

        with open_lazily(output) as result:
            _say_as_json(result, output)
    else:
        _report(summary, output)
        say(f"Next, for a report with figures: psha report {_quoted(output)}")


def uhs(
    result_file: options.ResultFile,
    return_periods: Annotated[
        list[str] | None,
        typer.Option("--return-periods", metavar="YEARS", help="Return periods, with commas."),
    ] = None,
    poes: Annotated[
        list[str] | None, typer.Option(metavar="P", help="Or probabilities of exceedance.")
    ] = None,
    annual_rates: Annotated[
        list[str] | None, typer.Option(metavar="RATE", help="Or annual rates of exceedance.")
    ] = None,
    investigation_time: Annotated[
        float | None, typer.Option(help="Years, for --poes; by default the result's.")
    ] = None,
    output: Annotated[Path | None, options.output("Also write a new result with these spectra.")] = None,
    as_json: options.Json = False,
) -> None:
    """Show a stored result's spectra, at new return periods if any are given.

    Example: psha uhs outputs/job.nc --return-periods 1000,5000
    """
    from psha.results.spectra import chosen_periods, save_with_spectra, with_spectra
    from psha.results.storage import opened_result
    from psha.results.variables import input_files

    periods = options.number_list("--return-periods", return_periods)
    probabilities = options.number_list("--poes", poes)
    rates = options.number_list("--annual-rates", annual_rates)
    with ExitStack() as stack:
        result = stack.enter_context(opened_result(result_file))
        site_count = result.sizes["site"]
        if output:
            check_writable(output, [result_file, *input_files(result)])
            check_suffix(output, "netCDF", ", or write a table or a map with `psha export`")
        if return_periods or poes or rates or investigation_time is not None or "level_mean" not in result:
            periods = chosen_periods(result, periods, probabilities, investigation_time, rates)
            if output:
                save_with_spectra(result, periods, output)
                result = stack.enter_context(opened_result(output))
            else:
                result = with_spectra(result, periods, None if as_json else SITES_SHOWN)
        elif output:
            psha.save(result, output)
        _tell_messages(result.attrs)
        if as_json:
            _say_as_json(result, output)
        else:
            _report(Summary.of(result)._replace(site_count=site_count), output)


def export(
    result_file: options.ResultFile,
    table: Annotated[str, typer.Option(metavar="NAME", help=TABLE_HELP)] = "uhs",
    output: Annotated[
        Path | None,
        options.output("The CSV file, or a map's .tif, .gpkg, .geojson or .nc; by default, standard output."),
    ] = None,
    openquake: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Instead write curves, maps and spectra in OpenQuake's layouts."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Write a table of a result as CSV, or its map for a GIS.

    Example: psha export outputs/job.nc --table curves -o curves.csv
    """
    from psha.products.frames import tabulator
    from psha.products.maps import WRITERS
    from psha.results.storage import opened_result
    from psha.results.variables import input_files, messages

    tabulate = tabulator(table, "--table")
    if openquake and (output or as_json or table != "uhs"):
        raise psha.InputError.at(
            "", "--openquake", "this writes its own files. Leave out -o, --table and --json"
        )
    if output and output.suffix.lower() in WRITERS.keys() - {".csv"}:
        if table not in ("uhs", "map"):
            raise psha.InputError.at(output, "", f"only a map has this form. Write {table} to a .csv")
        table, tabulate = "map", tabulator("map", "--table")
    with opened_result(result_file) as result:
        inputs = [result_file, *input_files(result)]
        if openquake:
            from psha.products.openquake_csv import write_layouts

            _tell_count(messages(result, "warnings"), result_file)
            for path in write_layouts(result, openquake, inputs):
                say(f"Wrote {path}")
            return
        if output:
            check_writable(output, inputs)
        if output and table != "map":
            check_suffix(output, "CSV", OTHER_EXPORTS)
        try:
            header, rows = tabulate(result)
        except (ValueError, psha.InputError) as error:
            problem = error.problems[0].problem if isinstance(error, psha.InputError) else str(error)
            raise psha.InputError.at(result_file, "", problem) from None
        _tell_count(messages(result, "warnings"), result_file)
        if output and table == "map":
            psha.save_map(result, output)
        elif output:
            write_csv(output, header, rows)
        if as_json or not output:
            # The rows are read again, since they may be too many to keep.
            give_table(*tabulate(result), None, as_json)


def _quoted(path: Path) -> str:
    """A path as an argument that can be pasted into this system's shell."""
    text = str(path.absolute() if str(path).startswith("-") else path)
    if re.fullmatch(r"[\w./:-]+", text.replace(os.sep, "/")):
        return text
    import shlex  # most paths have no use for it

    return f'"{text}"' if os.name == "nt" else shlex.quote(text)


def _tell_count(warnings: Sized, result_file: Path) -> None:
    """Say that a result has warnings. They were printed in full when it was computed."""
    if warnings:
        where = f"See its attribute `warnings`, or its report: psha report {_quoted(result_file)}"
        tell("warning", [f"the result has {counted(len(warnings), 'warning')}. {where}"])


def _tell_messages(attributes: Mapping[str, Any], already_told: tuple[str, ...] = ()) -> None:
    for label in ("note", "warning"):
        texts = str(attributes.get(f"{label}s", "")).splitlines()
        tell(label, (text for text in texts if text not in already_told))


def _say_as_json(result: "xr.Dataset", written: Path | None) -> None:
    from psha.products.tables import as_records

    say_json(
        as_records(result, ["uhs" if "level_mean" in result else "curves"])
        | {"files": [written] * bool(written)}
    )


def _report(summary: Summary, written: Path | None) -> None:
    _, count, arrays = summary
    for site, (name, lon, lat) in enumerate(zip(arrays["site"], arrays["lon"], arrays["lat"], strict=True)):
        say(f"Site {name} (lon {lon:g}, lat {lat:g})")
        (_say_spectra if "level_mean" in arrays else _say_curves)(summary, site)
        say()
    if count > SITES_SHOWN:
        say(f"These are {SITES_SHOWN} of {count:,} sites; `psha export` gives them all.")
    if written:
        say(f"Wrote {written}")


def _say_spectra(summary: Summary, site: int) -> None:
    arrays = summary.arrays
    statistics = {"mean": arrays["level_mean"]}
    if "level_quantile" in arrays:
        statistics |= {f"q{q:g}": arrays["level_quantile"][i] for i, q in enumerate(arrays["quantile"])}
    columns = {
        f"{years_text(period, arrays['return_period'])} {name}": levels[site, i].tolist()
        for i, period in enumerate(arrays["return_period"])
        for name, levels in statistics.items()
    }
    labels = [f"{imt} [{unit}]" for imt, unit in zip(arrays["imt"], arrays["imt_units"], strict=True)]
    # With quantiles, one table for all return periods would be wider than a terminal.
    size = len(statistics) if len(statistics) > 1 else len(columns)
    for start in range(0, len(columns), size):
        names = list(columns)[start : start + size]
        say()
        say_table(["UHS", *names], zip(labels, *(columns[name] for name in names), strict=True))


def _say_curves(summary: Summary, site: int) -> None:
    arrays, years = summary.arrays, summary.attributes["investigation_time"]
    columns = arrays["imt"], arrays["iml"], arrays["rate_mean"][site], arrays["poe_mean"][site]
    curves = zip(*(column.tolist() for column in columns), strict=True)
    rows = [[imt, *row] for imt, *curve in curves for row in zip(*curve, strict=True) if row[0] > 0]
    say()
    say_table(["measure", "level", "mean annual rate", f"mean poe in {years:g} yr"], rows)
