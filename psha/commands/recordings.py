"""`psha spectrum`, `psha gmpe fourier` and `psha gmpe invert`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from psha.commands import options
from psha.commands.calibration import Free, Hold, Name, carry_out, numbers_by_name
from psha.commands.options import listed, number_list
from psha.commands.terminal import own_warnings, progress_bar, say_json, tell
from psha.errors import InputError
from psha.files.suffixes import check_suffix
from psha.files.writing import check_writable, write_csv

Beta = Annotated[float, typer.Option(help="The shear waves' velocity.")]


def _file(help_text: str) -> Any:
    return typer.Option(metavar="FILE", help=help_text, readable=False)


def _numbers(metavar: str, help_text: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text)


def spectrum(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="RECORD...",
            help="AT2, ESM, K-NET, CSMIP or COSMOS V2, SMC, MiniSEED, SAC or columns.",
            readable=False,
        ),
    ],
    periods: Annotated[list[str] | None, _numbers("SECONDS", "With commas; by default 0.01 to 10 s.")] = None,
    damping: options.Damping = 0.05,
    rotd50: Annotated[
        bool, typer.Option("--rotd50", help="Add RotD50 of the two horizontal traces.")
    ] = False,
    rotd100: Annotated[bool, typer.Option("--rotd100", help="Add their RotD100.")] = False,
    units: Annotated[str | None, typer.Option(help="If the file does not say: g, cm/s2, m/s ...")] = None,
    time_step_s: Annotated[float | None, typer.Option(help="If the file has no times.")] = None,
    response: Annotated[Path | None, _file("StationXML, whose response ObsPy removes.")] = None,
    high_pass_hz: Annotated[float | None, typer.Option(help="First filter out lower frequencies.")] = None,
    low_pass_hz: Annotated[float | None, typer.Option(help="First filter out higher frequencies.")] = None,
    poles: Annotated[
        int | None, typer.Option(help="Of those causal Butterworth filters; by default 5.")
    ] = None,
    baseline_degree: Annotated[
        int | None, typer.Option(help="Then take this polynomial out of the displacement; 5 is usual.")
    ] = None,
    corrected: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Also write the corrected traces, and a plot of them."),
    ] = None,
    output: Annotated[Path | None, options.output("The CSV file; by default, standard output.")] = None,
    plot: Annotated[Path | None, _file("Also draw the spectra and traces, as PNG or SVG.")] = None,
    as_json: options.Json = False,
) -> None:
    """Print each trace's PSA (g) by period, with its PGA, PGV, Arias intensity and significant durations.

    Example: psha spectrum GIL067.AT2 GIL337.AT2 --periods 0.2,1 --rotd50
    """
    from psha.calibration.response import response_spectra
    from psha.files.writing import Rows
    from psha.plots.storage import format_of, save
    from psha.products.folder import write_files

    for path in filter(None, (output, plot)):
        check_writable(path, [*files, *filter(None, [response])])
    if output:
        check_suffix(output, "CSV")
    if plot and format_of(plot) and plot == output:
        raise InputError.at("", "", "two outputs have the same name. Give each its own")
    if corrected and not (high_pass_hz or low_pass_hz or baseline_degree):
        raise InputError.at("", "--corrected", "nothing is corrected. Give a filter or --baseline-degree")
    with own_warnings():
        found = response_spectra(
            *files,
            periods_s=number_list("--periods", periods),
            damping=damping,
            rotd50=rotd50,
            rotd100=rotd100,
            units=units,
            time_step_s=time_step_s,
            response=response,
            high_pass_hz=high_pass_hz,
            low_pass_hz=low_pass_hz,
            poles=poles,
            baseline_degree=baseline_degree,
        )
    tell("note", found._reading.notes)
    tell("warning", found._reading.warnings)
    traces = dict(found._files)
    table, draw = traces.pop("spectra.csv"), traces.pop("spectra.png")
    assert isinstance(table, Rows) and callable(draw)
    if corrected:
        write_files(corrected, traces, found._reading.hashes)
    if plot:
        save(draw(), plot)
    if output or not as_json:
        write_csv(output, table.header, table.rows)
    if as_json:
        say_json(found.values)


def fourier(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="RECORDINGS.csv",
            help="event, station, r_km, file, and s_arrival_s or origin_s.",
            readable=False,
        ),
    ],
    band_hz: Annotated[str, _numbers("LOW,HIGH", "The frequencies, ten to a decade.")] = "1,10",
    beta_km_s: Beta = 3.8,
    output: options.Folder = None,
    as_json: options.Json = False,
) -> None:
    """Measure a network's Fourier spectra for `invert`, with their H/V ratio and duration against distance.

    Example: psha gmpe fourier recordings.csv --band-hz 0.5,20
    """
    from psha.calibration.recordings import fourier_spectra

    band = number_list("--band-hz", band_hz) or []

    def work() -> Any:
        with progress_bar() as progress:
            return fourier_spectra(file, band_hz=band, beta_km_s=beta_km_s, progress=progress)

    carry_out(work, file, "fourier", output, as_json)


def invert(
    file: Annotated[
        Path, typer.Argument(metavar="SPECTRA.csv", help="event, station, r_km, logf_0.0 ...", readable=False)
    ],
    method: Annotated[
        str, typer.Option(help="atkinson1993, or spudich1996 for one cluster of small events.")
    ] = "atkinson1993",
    form: Annotated[str | None, typer.Option(help="linear, bilinear or trilinear, the default.")] = None,
    hinges_km: Annotated[
        str | None, _numbers("R1,R2", "Hold the hinges; by default they are searched for.")
    ] = None,
    hold: Hold = None,
    free: Free = None,
    events: Annotated[Path | None, _file("Each event's m, mn, depth_km or region.")] = None,
    stations: Annotated[Path | None, _file("Each station's site (rock or soil), group or region.")] = None,
    soil: Annotated[
        list[str] | None, _numbers("STATIONS", "Those that are no part of the reference.")
    ] = None,
    component: Annotated[
        str | None, typer.Option(help="vertical or horizontal: of the spectra, or those to take.")
    ] = None,
    depth_km: Annotated[str | None, _numbers("LOW,HIGH", "Keep these depths.")] = None,
    distance_km: Annotated[str | None, _numbers("LOW,HIGH", "Keep these distances.")] = None,
    region: Annotated[str | None, typer.Option(help="Keep the paths in this region.")] = None,
    by_depth_km: Annotated[
        str | None, _numbers("D1,D2", "Also fit the subsets that part at these depths.")
    ] = None,
    by_region: Annotated[bool, typer.Option("--by-region", help="Also fit each region.")] = False,
    source: Annotated[str, typer.Option(help="brune, brune-by-magnitude or two-corner.")] = "brune",
    sources: Annotated[
        Path | None, _file("More earthquakes: m, with log_a_hf, log_a_1hz or felt_area_km2.")
    ] = None,
    from_magnitude: Annotated[
        float | None, typer.Option(help="Of the events in the source's fit; by default 4.")
    ] = None,
    beta_km_s: Beta = 3.8,
    density_g_cm3: Annotated[float, typer.Option(help="At the source.")] = 2.8,
    log_hv: Annotated[
        str | None, _numbers("A,B", "log H/V = A + B log f; by default measured, or that of Atkinson (1993).")
    ] = None,
    vs30: Annotated[
        str, _numbers("LOW,HIGH", "The sites that the reference stations stand for.")
    ] = "760,5000",
    bootstrap: Annotated[int, typer.Option(help="Samples for the errors and branches; 0 for none.")] = 200,
    resolution: Annotated[int, typer.Option(metavar="N", help="Also fit N made-up sets of data.")] = 0,
    truth: Annotated[
        list[str] | None, _numbers("NAME=VALUE", "Their path, where it differs from the fit.")
    ] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Simulate each recording, and compare the two.")
    ] = False,
    seed: Annotated[int, typer.Option(help="Of the bootstrap and the simulations.")] = 0,
    name: Name = None,
    output: options.Folder = None,
    as_json: options.Json = False,
) -> None:
    """Invert a network's spectra for path, sites and source, and write a preset with branches.

    Example: psha gmpe invert spectra.csv --hinges-km 70,130 --hold b1=1
    """
    keys = {key: value for key, value in locals().items() if key not in ("file", "output", "as_json")}
    from psha.calibration import inversion

    for key in ("hinges_km", "depth_km", "distance_km", "by_depth_km", "log_hv", "vs30"):
        keys[key] = number_list(f"--{key.replace('_', '-')}", keys[key])
    keys |= {"hold": numbers_by_name("--hold", hold), "truth": numbers_by_name("--truth", truth)}
    keys |= {"free": listed(free), "soil": listed(soil), "vs30": keys["vs30"] or ()}

    def work() -> Any:
        with progress_bar() as progress:
            return inversion.invert(file, progress=progress, **keys)

    carry_out(work, file, "invert", output, as_json)
