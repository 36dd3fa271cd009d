"""The `psha` command: mounts the commands, and turns errors into messages."""

import atexit
import errno
import gc
import io
import os
import sys
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import psha
from psha.commands import (
    catalog,
    checking,
    conversion,
    design,
    flatfiles,
    hazard,
    jobs,
    recordings,
    relation_overview,
    relations,
    reports,
    selection,
    sensitivity,
    simulate,
    soil,
)
from psha.commands.terminal import say, tell

# The commands under each heading of `psha --help`.
HEADINGS = {
    "Write a job": ("init", "check", "convert", "schema"),
    "Compute the hazard": ("run", "design", "sensitivity"),
    "Use a result": ("report", "export", "uhs", "compare", "select"),
    "Ground motion and soil": ("gmpe", "simulate", "site-response"),
    "Catalogues and records": ("catalog", "spectrum"),
}


class _UnderHeadings(TyperGroup):
    """Lists the commands in groups. Typer's own panels need its rich help, which is slow to import."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, names in HEADINGS.items():
            with formatter.section(heading):
                formatter.write_dl(
                    [(name.ljust(width), self.commands[name].get_short_help_str(200)) for name in names]
                )


def _group(commands: Mapping[str, Callable[..., None]], **keys: Any) -> typer.Typer:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None, **keys)
    for name, command in commands.items():
        # Left to itself, the list of commands cuts each line short.
        group.command(name, short_help=(command.__doc__ or "").partition("\n")[0])(command)
    return group


app = _group(
    {
        "init": jobs.init,
        "check": checking.check,
        "run": hazard.run,
        "sensitivity": sensitivity.sensitivity,
        "uhs": hazard.uhs,
        "design": design.design,
        "export": hazard.export,
        "report": reports.report,
        "select": selection.select,
        "compare": reports.compare,
        "convert": conversion.convert,
        "schema": jobs.schema,
        "simulate": simulate.simulate,
        "site-response": soil.site_response,
        "spectrum": recordings.spectrum,
    },
    cls=_UnderHeadings,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
RELATIONS: dict[str, Callable[..., None]] = {
    "list": relation_overview.list_relations,
    "show": relations.show,
    "eval": relations.evaluate,
    "plot": relation_overview.plot,
    "derive": relations.derive,
    "fourier": recordings.fourier,
    "invert": recordings.invert,
    "residuals": flatfiles.residuals,
    "fit": flatfiles.fit,
}
STEPS = {name: getattr(catalog, name) for name in ("select", "decluster", "completeness", "fit", "smooth")}
app.add_typer(
    _group(
        RELATIONS,
        help="List, evaluate, plot, derive and fit ground-motion relations.\n\nExample: psha gmpe list",
    ),
    name="gmpe",
)
app.add_typer(
    _group(
        STEPS, help="Go from an earthquake catalogue to a source.\n\nExample: psha catalog select comcat.csv"
    ),
    name="catalog",
)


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
