"""`psha simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from psha.commands import options
from psha.commands.terminal import say, say_table, tell
from psha.files.writing import OUTPUTS, check_writable


def simulate(
    source: Annotated[str, typer.Argument(metavar="SCENARIO", help="A TOML file, or the name of a preset.")],
    magnitude: Annotated[
        float | None, typer.Option(help="Moment magnitude; sets scenario.magnitude.")
    ] = None,
    distance_km: Annotated[
        float | None, typer.Option(help="The kind of distance that the model reads.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="By default outputs/SCENARIO.")
    ] = None,
    settings: options.Settings = None,
) -> None:
    """Simulate one earthquake: its Fourier spectrum, response spectrum and accelerograms, as CSV and a plot.

    Example: psha simulate atkinson1993 --magnitude 6 --distance-km 20
    """
    from psha.simulation.output import FILES, write_simulation
    from psha.simulation.scenario import carry_out, read_plan

    flags = {"scenario.magnitude": magnitude, "scenario.distance_km": distance_km}
    plan = read_plan(
        source,
        {key: value for key, value in flags.items() if value is not None} | options.overrides(settings),
    )
    output = output or OUTPUTS / Path(source).stem
    for name in FILES:
        check_writable(output / name, plan.reading.hashes)
    tell("note", plan.reading.notes)
    tell("warning", plan.reading.warnings)
    simulation = carry_out(plan)
    write_simulation(simulation, output)

    say(f"{plan.title}\n")
    columns = (
        simulation[name].values.tolist() for name in ("imt", "imt_units", "random_vibration", "time_series")
    )
    say_table(
        ["measure", "units", "random vibration", "time series"], zip(*columns, strict=True), text_columns=2
    )
    say(f"\nWrote {', '.join(FILES)} in {output}")
