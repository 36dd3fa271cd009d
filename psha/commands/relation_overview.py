"""`psha gmpe list` and `psha gmpe plot`."""

from collections.abc import Sequence
from pathlib import Path
from textwrap import shorten
from typing import Annotated

import typer

from psha.commands import options
from psha.commands.default_outputs import make_way
from psha.commands.terminal import say, say_json, say_table, tell
from psha.errors import InputError, reported_at, some
from psha.files.writing import OUTPUTS, check_writable, records

TERMINAL_COLUMNS = 80
OTHER_MODELS = {
    "stochastic": "Derived inside the run from a preset or from parameters",
    "hybrid": "An empirical relation times the ratio of two stochastic models, from host to target",
    "derived": "A relation that `psha gmpe derive` saved",
    "empirical": "A relation that `psha gmpe fit` saved",
    "suite": "One fault's rupture scenarios, as `psha simulate` saved them",
    "table": "A table in CSV, or in OpenQuake's HDF5 layout",
    "openquake": "Any other relation of an installed OpenQuake, named by `gsim`",
}


def list_relations(
    setting: Annotated[
        str,
        typer.Option(
            "--setting",
            "--tectonic-setting",
            metavar="WORDS",
            help="Only those for active, stable, interface, intraslab or induced earthquakes.",
        ),
    ] = "",
    region: Annotated[str, typer.Option(metavar="WORDS", help="Only those for a part of the world.")] = "",
    as_json: options.Json = False,
) -> None:
    """List the published relations by tectonic setting, and the presets of the stochastic model.

    Example: psha gmpe list --setting stable --region "north america"
    """
    from gmpe import published
    from psha.files.reading import Reading
    from psha.job.relations import own
    from psha.job.relations.presets import preset_names, read_preset
    from psha.studies.relations.listing import SETTINGS, listed_relations

    found, is_whole = listed_relations(setting, region), not (setting or region)
    others = (
        OTHER_MODELS | dict.fromkeys(own.names(), "Your own, or an installed package's") if is_whole else {}
    )
    presets = {name: read_preset(name, Reading("")) for name in preset_names() if is_whole}
    if as_json:
        rows = [
            [
                name,
                (relation.__doc__ or "").partition("\n")[0].rstrip("."),
                some((alias.name for alias in relation.aliases), 1),
                [one.setting for one in forms],
                list(dict.fromkeys(place for one in forms for place in one.regions)),
            ]
            for name, relation in published.relations().items()
            if (forms := [one for one in found if one.name == name])
        ]
        rows += [[name, text, "GMPETable" * (name == "table"), [], []] for name, text in others.items()]
        described = [[name, one.reference, one.description] for name, one in presets.items()]
        say_json(
            {
                "models": records(
                    ["model", "description", "openquake", "tectonic_settings", "regions"], rows
                ),
                "presets": records(["preset", "reference", "description"], described),
            }
        )
        return
    for heading in SETTINGS:
        lines = [
            [one.name, _first(one.regions), _first(one.aliases or [one.reference])]
            for one in found
            if one.setting == heading
        ]
        _say_within_terminal([heading, "region", "in OpenQuake, or the paper"], lines)
    _say_within_terminal(["other models", "what it is"], list(others.items()))
    _say_within_terminal(["preset", "what it is"], [[name, one.description] for name, one in presets.items()])
    say(
        "`psha gmpe show NAME` gives ranges, options and OpenQuake's names."
        if found
        else "No relation is for both."
    )


def _first(names: Sequence[str]) -> str:
    """The first name, and how many more there are."""
    return names[0] + f" +{len(names) - 1}" * (len(names) > 1)


def _say_within_terminal(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a table, if it has rows, with its last column shortened to fit."""
    if rows:
        widths = [max(map(len, column)) + 2 for column in zip(header, *rows, strict=True)]
        room = max(TERMINAL_COLUMNS - 1 - sum(widths[:-1]), 10)
        say_table(
            header, [[*row[:-1], shorten(row[-1], room, placeholder="...")] for row in rows], len(header)
        )
        say()


def plot(
    models: Annotated[
        list[str], typer.Argument(metavar="MODEL...", help="Relations, as `psha gmpe eval` takes them.")
    ],
    output: Annotated[Path | None, options.output("PNG or SVG; by default outputs/relations.png.")] = None,
    imt: Annotated[
        str, typer.Option(metavar="MEASURE", help="Drawn against distance and magnitude.")
    ] = "PGA",
    magnitude: Annotated[float, typer.Option(help="Held against distance and period.")] = 7.0,
    distance_km: Annotated[
        float, typer.Option(help="Joyner-Boore; held against magnitude and period.")
    ] = 20.0,
    vs30: Annotated[float, typer.Option(help="In m/s.")] = 760.0,
    rake: Annotated[
        float | None, typer.Option(help="By default, that of the first relation's setting.")
    ] = None,
    dip: Annotated[float | None, typer.Option(help="Likewise. The site is on the hanging wall.")] = None,
    settings: options.Settings = None,
    damping: options.Damping = 0.05,
    component: options.Component = "horizontal",
    as_json: options.Json = False,
) -> None:
    """Compare the medians and sigmas of relations against distance, magnitude and period, on finite ruptures.

    Example: psha gmpe plot ask2014 bssa2014 cb2014 cy2014 --imt "SA(1.0)" --vs30 400
    """
    from gmpe.imt import Imt
    from psha.hazard.typical_ruptures import typical_rupture
    from psha.plots.relations import relation_trends
    from psha.plots.storage import format_of, save
    from psha.studies.relations.trends import read_relations, trends

    limits = {
        "--magnitude": (magnitude, 3, 9.5),
        "--distance-km": (distance_km, 0, 1000),
        "--vs30": (vs30, 50, 5000),
        "--rake": (rake, -180, 180),
        "--dip": (dip, 1, 90),
    }
    for option, (value, low, high) in limits.items():
        if value is not None and not low <= value <= high:
            raise InputError.at("", option, f"{value:g} is out of range. Give {low:g} to {high:g}")
    with reported_at("", "--imt"):
        measure = Imt.parse(imt)
    relations, readings = read_relations(models, options.overrides(settings), measure, damping, component)
    path = output or OUTPUTS / "relations.png"
    format_of(path)
    check_writable(path, {file: digest for reading in readings for file, digest in reading.hashes.items()})
    rupture = typical_rupture(one.declaration.tectonic_setting for one in relations.values())
    rupture = rupture._replace(rake=rupture.rake if rake is None else rake, dip=dip or rupture.dip)
    found, warnings = trends(relations, measure, rupture, magnitude, distance_km, vs30)
    tell("note", [note for reading in readings for note in reading.notes])
    tell("warning", [*(text for reading in readings for text in reading.warnings), *warnings])

    title = (
        f"Ruptures of rake {rupture.rake:g}° and dip {rupture.dip:g}° around {rupture.depth_km:g} km deep, "
        f"on a Vs30 of {vs30:g} m/s"
    )
    path = output or make_way(path, models)
    save(relation_trends(found, measure, magnitude, distance_km, title), path)
    if as_json:
        curves = [[one.relation, one.against, *(values.tolist() for values in one[2:])] for one in found]
        say_json({"curves": records(found[0]._fields, curves), "files": [path]})
    else:
        say(f"Wrote {path}")
