"""`psha run`, `uhs` and `export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import psha
from psha.commands import options
from psha.commands.terminal import own_warnings, progress_bar, say, say_table, tell
from psha.errors import suggestion
from psha.files.writing import OUTPUTS, check_writable, write_csv

if TYPE_CHECKING:
    import xarray as xr

SITES_SHOWN = 4
TABLE_HELP = (
    "uhs, curves, sources, relations, paths, scenarios, medians, audit, cms, branches, sobol, elasticities, "
    "sweeps or grid; or disaggregation, events, source-shares or relation-shares, which -at-level may follow."
)


def run(
    job_file: options.JobFile,
    output: Annotated[Path | None, options.output("The result file; by default outputs/JOB.nc.")] = None,
    settings: options.Settings = None,
) -> None:
    """Compute hazard curves and uniform hazard spectra, and write them as netCDF.

    Example: psha run job.toml --set hazard.truncation=3
    """
    job = psha.load(job_file, options.overrides(settings))
    output = output or OUTPUTS / f"{job_file.stem}.nc"
    check_writable(output, job.hashes)
    tell("note", job.notes)
    tell("warning", job.warnings)
    with own_warnings(), progress_bar() as progress:
        result = psha.run(job, progress=progress)
    psha.save(result, output)
    _report(result, output, already_told=job.notes + job.warnings)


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
) -> None:
    """Show a stored result's spectra, at new return periods if any are given.

    Example: psha uhs outputs/job.nc --return-periods 1000,5000
    """
    periods, probabilities = (
        options.number_list("--return-periods", return_periods),
        options.number_list("--poes", poes),
    )
    result = psha.open_result(result_file)
    if output:
        check_writable(output, [result_file])
    if return_periods or poes or investigation_time is not None or "level_mean" not in result:
        with own_warnings():
            result = psha.uhs(result, periods, poes=probabilities, investigation_time=investigation_time)
    if output:
        psha.save(result, output)
    _report(result, output)


def export(
    result_file: options.ResultFile,
    table: Annotated[str, typer.Option(metavar="NAME", help=TABLE_HELP)] = "uhs",
    output: Annotated[Path | None, options.output("The CSV file; by default, standard output.")] = None,
    openquake: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Instead write curves, maps and spectra in OpenQuake's layouts."),
    ] = None,
) -> None:
    """Write a table of a result as CSV.

    Example: psha export outputs/job.nc --table curves -o curves.csv
    """
    from psha.results.tables import TABLES
    from psha.results.variables import input_files, messages

    if table not in TABLES:
        raise psha.InputError.at("", "--table", f"no table is named {table}. {suggestion(table, TABLES)}")
    if openquake and (output or table != "uhs"):
        raise psha.InputError.at("", "--openquake", "this writes its own files. Leave out -o and --table")
    result = psha.open_result(result_file)
    if openquake:
        from psha.openquake.layouts import write_layouts

        tell("warning", messages(result, "warnings"))
        for path in write_layouts(result, openquake, [result_file, *input_files(result)]):
            say(f"Wrote {path}")
        return
    if output:
        check_writable(output, [result_file, *input_files(result)])
    try:
        header, rows = TABLES[table](result)
    except (ValueError, psha.InputError) as error:
        raise psha.InputError.at(result_file, "", str(error)) from None
    tell("warning", messages(result, "warnings"))
    write_csv(output, header, rows)


def _report(result: "xr.Dataset", written: Path | None, already_told: tuple[str, ...] = ()) -> None:
    from psha.results.variables import messages

    for label in ("note", "warning"):
        tell(label, (text for text in messages(result, f"{label}s") if text not in already_told))
    count = result.sizes["site"]
    for index in range(min(count, SITES_SHOWN)):
        site = result.isel(site=index)
        say(f"Site {site['site'].item()} (lon {site['lon'].item():g}, lat {site['lat'].item():g})")
        (_say_spectra if "level_mean" in result else _say_curves)(site)
        say()
    if count > SITES_SHOWN:
        say(f"These are {SITES_SHOWN} of {count:,} sites; `psha export` gives them all.")
    if written:
        say(f"Wrote {written}")


def _say_spectra(site: "xr.Dataset") -> None:
    from psha.results.tables import statistics

    columns = {
        f"{period:.5g} yr {name.replace('quantile-', 'q')}".replace("e+0", "e"): levels.values[i].tolist()
        for i, period in enumerate(site["return_period"].values)
        for name, levels in statistics(site, "level").items()
    }
    labels = [
        f"{imt} [{unit}]" for imt, unit in zip(site["imt"].values, site["imt_units"].values, strict=True)
    ]
    per_period = len(columns) // site.sizes["return_period"]
    # With quantiles, one table for all return periods would be wider than a terminal.
    size = per_period if per_period > 1 else len(columns)
    for start in range(0, len(columns), size):
        names = list(columns)[start : start + size]
        say()
        say_table(["UHS", *names], zip(labels, *(columns[name] for name in names), strict=True))


def _say_curves(site: "xr.Dataset") -> None:
    curves = zip(
        *(site[name].values.tolist() for name in ("imt", "iml", "rate_mean", "poe_mean")), strict=True
    )
    rows = [[imt, *row] for imt, *curve in curves for row in zip(*curve, strict=True) if row[0] > 0]
    say()
    say_table(
        ["measure", "level", "mean annual rate", f"mean poe in {site.attrs['investigation_time']:g} yr"], rows
    )
