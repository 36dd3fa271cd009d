"""`psha gmpe show`, `eval` and `derive`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from psha.commands import options
from psha.commands.default_outputs import make_way
from psha.commands.terminal import give_table, say, say_json, say_table, tell
from psha.errors import InputError, some
from psha.files.suffixes import Format, check_suffix
from psha.files.writing import OUTPUTS, check_place, check_writable, records, write_all


def show(
    model: options.Model,
    settings: options.Settings = None,
    preset: options.Preset = False,
    as_json: options.Json = False,
) -> None:
    """Show what a relation reads and gives, where it holds, and where its parameters come from.

    Example: psha gmpe show atkinson1993
    """
    from psha.studies.relations.description import describe
    from psha.studies.relations.standalone import read_entry

    entry, reading = read_entry(model, options.overrides(settings), preset)
    text, tables = describe(entry, reading)
    if as_json:
        say_json({"description": text, "tables": [records(*table) for table in tables]})
        return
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
    as_json: options.Json = False,
) -> None:
    """Print a table of scenarios with each one's median (g, cm/s), sigma, tau and phi (natural log) added.

    Example: psha gmpe eval silva2003 scenarios.csv --set region=gulf
    """
    from psha.files.table import read_table
    from psha.studies.relations.standalone import RESULTS, evaluate_table, read_entry

    entry, reading = read_entry(model, options.overrides(settings), preset)
    table = read_table(reading, scenarios, ("imt", "mag"))
    if output:
        check_writable(output, reading.hashes)
        check_suffix(output, "CSV")
    results = evaluate_table(entry, table, damping, component, reading)
    if output:
        check_place(output, reading.hashes)  # the relation may have read a file of its own
    if replaced := [name for name in RESULTS if name in table.columns]:
        reading.note(f"{table.path}: the relation's values replace the table's own {some(replaced, 4)}")
    tell("note", reading.notes)
    tell("warning", reading.warnings)
    kept = [i for i, name in enumerate(table.columns) if name and name not in RESULTS]
    rows = (
        [*(row[i] for i in kept), *result] for row, result in zip(table.rows, results.tolist(), strict=True)
    )
    give_table([*(table.headings[i] for i in kept), *RESULTS], rows, output, as_json)


def derive(
    model: options.Model,
    output: Annotated[
        Path | None, options.output("The relation file; by default outputs/MODEL-relation.nc.")
    ] = None,
    settings: options.Settings = None,
    imts: options.Imts = None,
    magnitudes: Annotated[
        str, typer.Option(metavar="LOW,HIGH", help="A table's extent; by default 3,9.")
    ] = "",
    max_distance_km: Annotated[
        float | None, typer.Option(min=1, max=20_000, help="Likewise; by default 2000.")
    ] = None,
    damping: options.Damping = 0.05,
    component: options.Component = "horizontal",
    coefficients: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Also write a fit of Eq. 3.")
    ] = None,
    openquake: Annotated[
        Path | None, typer.Option(metavar="FILE.hdf5", help="Also write an OpenQuake table.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Derive a relation from a stochastic, hybrid or adjusted model, and save it for a job to name.

    Example: psha gmpe derive silva2003 --set kappa_s=0.01 --set form=silva --coefficients fit.csv
    """
    from gmpe.model import Range
    from psha.job.relations.saved import save_relation
    from psha.studies.relations import derivation
    from psha.studies.relations.standalone import read_entry

    extent = options.number_list("--magnitudes", magnitudes)
    if extent is not None and not (len(extent) == 2 and 0 <= extent[0] < extent[1] <= 10):
        raise InputError.at(
            "", "--magnitudes", f"{magnitudes} is not a range within 0 to 10. Write, for example, 4,8"
        )
    entry, reading = read_entry(model, options.overrides(settings), prefer_preset=True)
    relation, measures = derivation.derivable_relation(
        entry, reading, options.measures(imts), damping, component
    )
    if relation.form == "silva" and (extent or max_distance_km):
        raise InputError.at("", "form", "a fit has no extent to set. Use fit_magnitudes and fit_distances_km")
    saved = output or OUTPUTS / f"{Path(model).stem}-relation.nc"
    outputs: dict[Format, Path | None] = {"netCDF": saved, "CSV": coefficients, "HDF5": openquake}
    asked = {kind: path for kind, path in outputs.items() if path}
    if len({path.resolve() for path in asked.values()}) < len(asked):
        raise InputError.at("", "", "two outputs have the same name. Give each its own")
    for kind, path in asked.items():
        check_writable(path, reading.hashes)
        check_suffix(path, kind)
    tell("note", reading.notes)
    tell("warning", reading.warnings)

    derived = derivation.derive(
        entry, reading, relation, measures, Range(*extent) if extent else None, max_distance_km
    )
    output = output or make_way(saved, [model])
    writes = [partial(save_relation, derived, output)]
    if coefficients:
        fit = derived.arrays if relation.form == "silva" else relation.fit(measures)
        writes.append(partial(derivation.write_coefficients, measures, fit, coefficients))
    if openquake:
        writes.append(partial(derivation.write_openquake_table, derived, openquake))
    write_all(writes)
    written = [path for path in (output, coefficients, openquake) if path]
    header = ["measure", "parametric sigma", "total sigma", "RMS misfit", "worst misfit"]
    if as_json:
        say_json({"form": relation.form, "summary": records(header, derived.summary()), "files": written})
        return
    say_table(header, derived.summary())
    form = "fitted equation" if relation.form == "silva" else "table"
    say(f"\nMisfits are of the {form} against the simulations, in ln.")
    if coefficients:
        say(f"The coefficients' RMS misfit is up to {fit['misfit_rms'].max():.3f}.")
    say(f"Wrote {', '.join(map(str, written))}")
