"""`psha run`, `uhs` and `export`."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import psha
from psha.commands import options
from psha.commands.terminal import give_table, own_warnings, progress_bar, say, say_json, say_table, tell
from psha.errors import suggestion
from psha.files.writing import check_writable
from psha.results.summary import SITES_SHOWN, Summary

if TYPE_CHECKING:
    import xarray as xr

TABLE_HELP = (
    "uhs, map, curves, sources, relations, paths, scenarios, medians, audit, cms, branches, sobol, "
    "elasticities, "
    "sweeps or grid; or disaggregation, events, source-shares or relation-shares, which -at-level may follow."
)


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
    from psha.hazard.calculation import Means, run_to_file

    job = psha.load(job_file, options.overrides(settings))
    output = output or options.default_result(job_file)
    check_writable(output, job.hashes)
    tell("note", job.notes)
    tell("warning", job.warnings)
    with ExitStack() as stack:
        client = None
        if scheduler is not None:
            from psha.running.cluster import connected

            client = stack.enter_context(connected(scheduler))
        progress = stack.enter_context(progress_bar())
        means = Means(progress, workers, client, lambda text: tell("note", [text]), may_fork=True)
        summary = run_to_file(job, output, means, restart)
    _tell_messages(summary.attributes, already_told=job.notes + job.warnings)
    if as_json:
        from psha.results.storage import open_lazily

        with open_lazily(output) as result:
            _say_as_json(result, output)
    else:
        _report(summary, output)


def uhs(
    result_file: options.ResultFile,
    return_periods: Annotated[
        list[str] | None,
        typer.Option("--return-periods", metavar="YEARS", help="Return periods, with commas."),
    ] = None,
    poes: Annotated[
        list[str] | None, typer.Option(metavar="P", help="Or probabilities of exceedance.")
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
    from psha.results.variables import input_files

    periods, probabilities = (
        options.number_list("--return-periods", return_periods),
        options.number_list("--poes", poes),
    )
    result = psha.open_result(result_file)
    if output:
        check_writable(output, [result_file, *input_files(result)])
    if return_periods or poes or investigation_time is not None or "level_mean" not in result:
        with own_warnings():
            result = psha.uhs(result, periods, poes=probabilities, investigation_time=investigation_time)
    if output:
        psha.save(result, output)
    _tell_messages(result.attrs)
    if as_json:
        _say_as_json(result, output)
    else:
        _report(Summary.of(result), output)


def export(
    result_file: options.ResultFile,
    table: Annotated[str, typer.Option(metavar="NAME", help=TABLE_HELP)] = "uhs",
    output: Annotated[
        Path | None, options.output("The CSV file, or a map's .geojson or .nc; by default, standard output.")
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
    from psha.results.maps import map_table
    from psha.results.storage import open_levels
    from psha.results.tables import TABLES
    from psha.results.variables import input_files, messages

    tables = TABLES | {"map": map_table}
    if table not in tables:
        raise psha.InputError.at("", "--table", f"no table is named {table}. {suggestion(table, tables)}")
    if openquake and (output or as_json or table != "uhs"):
        raise psha.InputError.at(
            "", "--openquake", "this writes its own files. Leave out -o, --table and --json"
        )
    if output and output.suffix.lower() in (".geojson", ".nc"):
        if table not in ("uhs", "map"):
            raise psha.InputError.at(output, "", f"only a map has this form. Write {table} to a .csv")
        table = "map"
    result = (open_levels if table in ("uhs", "map") and not openquake else psha.open_result)(result_file)
    if openquake:
        from psha.openquake.layouts import write_layouts

        tell("warning", messages(result, "warnings"))
        for path in write_layouts(result, openquake, [result_file, *input_files(result)]):
            say(f"Wrote {path}")
        return
    if output:
        check_writable(output, [result_file, *input_files(result)])
    try:
        header, rows = tables[table](result)
    except (ValueError, psha.InputError) as error:
        raise psha.InputError.at(result_file, "", str(error)) from None
    tell("warning", messages(result, "warnings"))
    if table == "map" and output:
        psha.save_map(result, output)
        if as_json:
            give_table(header, rows, None, as_json)
    else:
        give_table(header, rows, output, as_json)


def _tell_messages(attributes: Mapping[str, Any], already_told: tuple[str, ...] = ()) -> None:
    for label in ("note", "warning"):
        texts = str(attributes.get(f"{label}s", "")).splitlines()
        tell(label, (text for text in texts if text not in already_told))


def _say_as_json(result: "xr.Dataset", written: Path | None) -> None:
    from psha.results.tables import as_records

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
        f"{period:.5g} yr {name}".replace("e+0", "e"): levels[site, i].tolist()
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
