"""`psha gmpe list`, `show` and `eval`."""

from pathlib import Path
from typing import Annotated

import typer

from psha.commands import options
from psha.commands.terminal import say, say_table, tell
from psha.files.writing import check_writable, write_csv


def list_relations() -> None:
    """List the published relations and the presets of the stochastic model.

    Example: psha gmpe list
    """
    from gmpe import published
    from psha.files.reading import Reading
    from psha.relations.presets import preset_names, read_preset

    rows = [
        [name, (relation.__doc__ or "").partition("\n")[0].rstrip("."), ", ".join(relation.aliases)]
        for name, relation in published.relations().items()
    ]
    rows += [
        ["stochastic", "Derived inside the run from a preset, any of whose parameters can be set", ""],
        ["derived", "A relation that `psha gmpe derive` saved", ""],
        ["table", "A table in CSV, or in OpenQuake's HDF5 layout", "GMPETable"],
    ]
    say_table(["model", "what it is", "in OpenQuake"], rows, 3)
    say()
    presets = {name: read_preset(name, Reading("")) for name in preset_names()}
    say_table(
        ["preset", "after", "what it is"],
        ([name, p.reference, p.description] for name, p in presets.items()),
        3,
    )


def show(model: options.Model, settings: options.Settings = None, preset: options.Preset = False) -> None:
    """Show what a relation reads and gives, where it holds, and where its parameters come from.

    Example: psha gmpe show atkinson1993
    """
    from psha.relations.description import describe
    from psha.relations.standalone import read_entry

    entry, reading = read_entry(model, options.overrides(settings), preset)
    text, tables = describe(entry, reading)
    say(text)
    for header, rows in tables:
        say()
        say_table(header, rows, len(header))


def evaluate(
    model: options.Model,
    scenarios: Annotated[
        Path,
        typer.Argument(
            help="A table with imt, mag and the relation's other inputs.",
            metavar="SCENARIOS.csv",
            readable=False,
        ),
    ],
    output: Annotated[Path | None, options.output("The CSV file; by default, standard output.")] = None,
    settings: options.Settings = None,
    preset: options.Preset = False,
    damping: options.Damping = 0.05,
    component: options.Component = "horizontal",
) -> None:
    """Print a table of scenarios with each one's median (g, cm/s) and sigma (natural log) added.

    Example: psha gmpe eval silva2003 scenarios.csv --set region=gulf
    """
    from psha.files.table import read_table
    from psha.relations.standalone import evaluate_table, read_entry

    entry, reading = read_entry(model, options.overrides(settings), preset)
    table = read_table(reading, scenarios, ("imt", "mag"))
    results = evaluate_table(entry, table, damping, component, reading)
    if output:
        check_writable(output, reading.hashes)
    tell("note", reading.notes)
    tell("warning", reading.warnings)
    kept = [i for i, name in enumerate(table.columns) if name and name not in ("median", "sigma")]
    rows = (
        [*(row[i] for i in kept), *result] for row, result in zip(table.rows, results.tolist(), strict=True)
    )
    write_csv(output, [*(table.headings[i] for i in kept), "median", "sigma"], rows)
