"""`psha report` and `compare`."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import psha
from psha.commands import options
from psha.commands.default_outputs import make_way
from psha.commands.terminal import progress_bar, say, say_json, say_table, tell
from psha.files.suffixes import check_suffix
from psha.files.writing import OUTPUTS, check_writable, each_record, write_all, write_csv
from psha.results.summary import SITES_SHOWN

if TYPE_CHECKING:
    import xarray as xr


class FigureFormat(StrEnum):
    PNG = "png"
    SVG = "svg"


class Axis(StrEnum):
    PERIOD = "period"
    FREQUENCY = "frequency"


class Match(StrEnum):
    PLACE = "place"
    NAME = "name"
    ORDER = "order"


def report(
    result_file: options.ResultFile,
    output: Annotated[Path | None, options.output("The HTML file; by default outputs/RESULT.html.")] = None,
    sites: Annotated[
        list[str] | None, typer.Option("--site", metavar="NAME", help="A site to detail; repeat it for more.")
    ] = None,
    return_periods: Annotated[
        list[str] | None,
        typer.Option(metavar="YEARS", help="Those of the result's return periods to draw, with commas."),
    ] = None,
    imts: Annotated[
        list[str] | None, typer.Option(metavar="MEASURES", help="The measures to draw, with commas.")
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also save each figure here.", readable=False)
    ] = None,
    figure_format: Annotated[
        FigureFormat | None, typer.Option("--format", help="That of the saved figures; by default png.")
    ] = None,
    workbook: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.xlsx", help="Also write every table to this Excel workbook.", readable=False
        ),
    ] = None,
    axis: Annotated[
        Axis | None, typer.Option(help="What spectra are drawn against; replaces report.axis.")
    ] = None,
    author: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Replaces the job's report.author.")
    ] = None,
    client: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Replaces the job's report.client.")
    ] = None,
    project_number: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Replaces the job's report.project_number.")
    ] = None,
) -> None:
    """Write a result as one HTML file, which prints well and needs no network.

    Example: psha report outputs/job.nc --client "City of Ottawa" --workbook tables.xlsx
    """
    from psha.products.report.page import Choices, draft_of
    from psha.results.storage import opened_result
    from psha.results.variables import job_file, messages

    periods = options.number_list("--return-periods", return_periods)
    if figure_format and not figures:
        raise psha.InputError.at("", "--format", "no figures are being saved. Add --figures FOLDER")
    path = output or OUTPUTS / f"{result_file.stem}.html"
    with (
        opened_result(result_file) as result,
        _naming_file(result_file),
        _telling_warnings(),
        progress_bar() as progress,
    ):
        against: Any = axis.value if axis else None
        choices = Choices(sites, periods, options.measures(imts), against, author, client, project_number)
        draft = draft_of(result, path, choices, figures, figure_format or FigureFormat.PNG, workbook)
        path = output or make_way(path, [job_file(result), result_file])
        draft.write(path, progress)
    tell("warning", messages(result, "warnings"))
    tell("note", draft.scope.omissions())
    others = [
        f", and its {what} in {where}"
        for what, where in (("tables", workbook), ("figures", figures))
        if where
    ]
    say(f"Wrote {path}{''.join(others)}")


def compare(
    result_files: Annotated[
        list[Path],
        typer.Argument(
            help="Two or more results; ratios are to the first.", metavar="RESULT.nc...", readable=False
        ),
    ],
    return_periods: Annotated[
        list[str] | None, typer.Option(metavar="YEARS", help="With commas; by default the first result's.")
    ] = None,
    match: Annotated[Match, typer.Option(help="How sites are paired.")] = Match.PLACE,
    site: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show and plot only this site of the first result.")
    ] = None,
    output: Annotated[
        Path | None, options.output("The table, as CSV; by default outputs/comparison.csv.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The plot, .png or .svg; by default outputs/comparison.png.", readable=False
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Set results side by side: the ratios of their spectra, as a table and a plot.

    Example: psha compare outputs/old.nc outputs/new.nc --return-periods 475,2475
    """
    from psha import plots
    from psha.plots.storage import format_of
    from psha.products.comparison import comparison_table, distinct
    from psha.results.selection import site_index
    from psha.results.storage import opened_result
    from psha.results.variables import input_files, job_file

    periods = options.number_list("--return-periods", return_periods)
    table, picture = output or OUTPUTS / "comparison.csv", plot or OUTPUTS / "comparison.png"
    format_of(picture)
    stems = [path.stem for path in result_files]
    names = distinct(stems if len(set(stems)) == len(stems) else result_files)
    with ExitStack() as stack, _telling_warnings():
        results = [stack.enter_context(opened_result(path)) for path in result_files]
        inputs = [*result_files, *(file for result in results for file in input_files(result))]
        for path in (table, picture):
            check_writable(path, inputs)
        check_suffix(table, "CSV", ". -o names the table; name a picture with --plot")
        comparison = psha.compare(dict(zip(names, results, strict=True)), periods, match=match.value)
        shown = comparison if site is None else comparison.isel(site=[site_index(comparison, site)])
        figure, origin = plots.ratios(shown), [*map(job_file, results), *map(str, result_files)]
        table, picture = output or make_way(table, origin), plot or make_way(picture, origin)
        write_all(
            [lambda: plots.save(figure, picture), lambda: write_csv(table, *comparison_table(comparison))]
        )
    if as_json:
        say_json({"ratios": each_record(*comparison_table(shown)), "files": [table, picture]})
        return
    _say_ratios(shown.sel(stat="mean"))
    say(f"Wrote {table} and {picture}")


def _say_ratios(mean: "xr.Dataset") -> None:
    from psha.model.years import years_text
    from psha.results.selection import names_of

    (first, *others), count = names_of(mean, "result"), mean.sizes["site"]
    labels = [
        f"{imt} [{unit}]" for imt, unit in zip(mean["imt"].values, mean["imt_units"].values, strict=True)
    ]
    for at in (mean.isel(site=index) for index in range(min(count, SITES_SHOWN))):
        places = zip(*(at[name].values.tolist() for name in ("own_site", "lon", "lat")), strict=True)
        say(
            "Site "
            + " and ".join(dict.fromkeys(f"{name} (lon {lon:g}, lat {lat:g})" for name, lon, lat in places))
        )
        for index, years in enumerate(at["return_period"].values):
            levels, ratios = (at[name].values[:, index].tolist() for name in ("level", "ratio"))
            say()
            say_table(
                [
                    f"mean at {years_text(years, at['return_period'].values)}",
                    first,
                    *others,
                    *(f"{name} / {first}" for name in others),
                ],
                zip(labels, *levels, *ratios[1:], strict=True),
            )
        say()
    if count > SITES_SHOWN:
        say(f"These are {SITES_SHOWN} of {count:,} sites; the table has them all.")


@contextmanager
def _telling_warnings() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", psha.HazardWarning)
        try:
            yield
        finally:
            tell("warning", dict.fromkeys(str(one.message) for one in caught))


@contextmanager
def _naming_file(file: Path) -> Iterator[None]:
    """Add the file's name to the problems raised by a function that was given only its content."""
    try:
        yield
    except psha.InputError as error:
        raise psha.InputError(one._replace(file=one.file or str(file)) for one in error.problems) from None
