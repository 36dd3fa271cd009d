"""`psha select`."""

from typing import Annotated, Any

import typer

from psha.commands import options
from psha.commands.calibration import pairs
from psha.commands.delivery import deliver
from psha.commands.flatfiles import Columns, File, Magnitudes, Units
from psha.commands.options import number_list
from psha.files.writing import OUTPUTS

FILES = ("records.csv", "target.csv", "records.png")


def _range(help_text: str) -> Any:
    return typer.Option(metavar="LOW,HIGH", help=help_text)


def select(
    result: options.ResultFile,
    flatfile: File,
    period_s: Annotated[float, typer.Option(help="The structure's period.")],
    site: Annotated[str | None, typer.Option(help="By default the first.")] = None,
    return_period: Annotated[float | None, typer.Option(help="Condition on the UHS at these years.")] = None,
    level: Annotated[float | None, typer.Option(help="Or on this level in g.")] = None,
    spectrum: Annotated[str | None, typer.Option(help="Or on one of disaggregation.spectra.")] = None,
    scenario: Annotated[str | None, typer.Option(help="Take this earthquake alone.")] = None,
    epsilon: Annotated[float | None, typer.Option(help="The scenario's level, in sigmas.")] = None,
    count: Annotated[int | None, typer.Option(help="By default 11; for Eurocode 8, 7.")] = None,
    max_scale: Annotated[float, typer.Option(help="The largest factor on a record.")] = 4.0,
    periods_s: Annotated[str | None, _range("Fit these; by default all, or the code's range.")] = None,
    magnitudes: Magnitudes = None,
    distance_km: Annotated[str | None, _range("Keep these rupture distances.")] = None,
    vs30: Annotated[str | None, _range("Keep these sites.")] = None,
    component: Annotated[
        str | None, typer.Option(help="RotD50 or RotD100, if the file does not say.")
    ] = None,
    column: Columns = None,
    unit: Units = None,
    seed: Annotated[int, typer.Option(help="Of the spectra that are drawn from the target.")] = 0,
    draws: Annotated[str | None, typer.Option(metavar="FILE", help="Match these spectra instead.")] = None,
    output: options.Folder = None,
    as_json: options.Json = False,
) -> None:
    """Choose and scale records to a conditional spectrum, or to the spectrum of `psha design`.

    Example: psha select outputs/job-asce7-22.nc flatfile.csv --period-s 1.5
    """
    apart = ("column", "unit", "output", "as_json")
    keys = {key: value for key, value in locals().items() if key not in (*apart, "apart")}
    from psha.calibration.record_selection import select_records

    for key in ("periods_s", "magnitudes", "distance_km", "vs30"):
        keys[key] = number_list(f"--{key.replace('_', '-')}", keys[key])
    keys |= {"columns": pairs("--column", column), "units": pairs("--unit", unit)}
    default = OUTPUTS / f"{result.stem}-select"
    deliver(lambda _: select_records(**keys), flatfile, output, default, FILES, as_json)
