"""The `psha` command: mounts the commands, and turns errors into messages."""

import atexit
import errno
import gc
import io
import os
import sys
from typing import Annotated

import typer

import psha
from psha.commands import (
    catalog,
    checking,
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

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
gmpe = typer.Typer(
    no_args_is_help=True, help="Ground-motion relations.\n\nExample: psha gmpe list", rich_markup_mode=None
)

for command in (
    jobs.init,
    checking.check,
    jobs.schema,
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
catalogs = typer.Typer(
    no_args_is_help=True,
    help="From a catalogue to a source.\n\nExample: psha catalog select comcat.csv",
    rich_markup_mode=None,
)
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
    """Probabilistic seismic hazard analysis.

    Example: psha init && psha run job.toml
    """


def main(arguments: list[str] | None = None) -> None:
    # Imports make many objects and little garbage, and collecting as they go is a tenth of a short run.
    gc.set_threshold(200_000)
    # Nor is there any gain in collecting as the process ends.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A site's name should not stop a run in a terminal that cannot show it.
            stream.reconfigure(errors="backslashreplace")
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        # Windows would write a redirected table in a code page, which cannot hold every name.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        try:
            app(arguments, prog_name="psha")
        finally:
            sys.stdout.flush()
    except psha.InputError as error:
        tell("error", str(error).splitlines())
        sys.exit(2)
    except MemoryError:
        tell("error", ["there is not enough memory. Use smaller files, or fewer sites, branches or workers"])
        sys.exit(1)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EPIPE):
            raise
        if error.errno == errno.ENOSPC:
            tell("error", ["the output cannot be written: the disk is full"])
        # Python would try the stream again as it ends.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


if __name__ == "__main__":
    main()
