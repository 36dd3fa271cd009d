"""The `psha` command: mounts the commands, and turns errors into messages."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

import psha
from psha.commands import (
    catalog,
    conversion,
    flatfiles,
    hazard,
    jobs,
    recordings,
    relations,
    reports,
    sensitivity,
    simulate,
    soil,
)
from psha.commands.terminal import say, tell

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
gmpe = typer.Typer(no_args_is_help=True, help="Ground-motion relations.", rich_markup_mode=None)

for command in (
    jobs.init,
    jobs.check,
    conversion.convert,
    hazard.run,
    sensitivity.sensitivity,
    hazard.uhs,
    hazard.export,
    reports.report,
    reports.compare,
    simulate.simulate,
    soil.site_response,
    recordings.spectrum,
):
    app.command()(command)
app.add_typer(gmpe, name="gmpe")
gmpe.command("list")(relations.list_relations)
gmpe.command("show")(relations.show)
gmpe.command("eval")(relations.evaluate)
gmpe.command("derive")(relations.derive)
gmpe.command("fourier")(recordings.fourier)
gmpe.command("invert")(recordings.invert)
gmpe.command("residuals")(flatfiles.residuals)
gmpe.command("fit")(flatfiles.fit)
catalogs = typer.Typer(no_args_is_help=True, help="From a catalogue to a source.", rich_markup_mode=None)
app.add_typer(catalogs, name="catalog")
for step in (catalog.select, catalog.decluster, catalog.completeness, catalog.fit, catalog.smooth):
    catalogs.command()(step)


def _version(asked: bool) -> None:
    if asked:
        say(f"psha {psha.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Probabilistic seismic hazard analysis. To start: psha init && psha run job.toml"""


def main(arguments: list[str] | None = None) -> None:
    # Imports make many objects and little garbage, and collecting as they go is a tenth of a short run.
    gc.set_threshold(200_000)
    # Nor is there any gain in collecting as the process ends.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A site's name should not stop a run in a terminal that cannot show it.
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="psha")
    except psha.InputError as error:
        tell("error", str(error).splitlines())
        sys.exit(2)


if __name__ == "__main__":
    main()
