"""Figures of recordings: response spectra, windows and Fourier spectra, H/V and duration."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from gmpe.imt import Floats
from gmpe.recordings.fourier import Spectrum
from gmpe.recordings.measures import integral, velocity_cm_s
from gmpe.recordings.record import Record, band_passed
from psha.plots import style
from psha.plots.style import BLUE, GREY, INK, ORANGE, drawing, log_axis, wrapped

if TYPE_CHECKING:
    from psha.calibration.network import Network

MOST_TRACES = 6


@drawing
def response(
    records: Mapping[str, Record],
    periods_s: Sequence[float],
    spectra: Mapping[str, Sequence[float]],
    damping: float,
) -> Figure:
    figure = style.page(f"Response spectra, {100 * damping:g}% damping", 4.4)
    shown, order = list(records.values())[:MOST_TRACES], np.argsort(periods_s)
    grid = figure.add_gridspec(len(shown), 2)
    axes, entries = figure.add_subplot(grid[:, 0]), []
    for index, (name, psa) in enumerate(spectra.items()):
        look = style.colour(index) if name in records else {"color": INK}
        entries.append(
            (axes.plot(np.take(periods_s, order), np.take(psa, order), marker=".", **look)[0], wrapped(name))
        )
    log_axis(axes, "x", periods_s, most=6)
    log_axis(axes, "y", list(spectra.values()))
    axes.set(xlabel="Period (s)", ylabel="PSA (g)")
    peak = 1.05 * max(np.abs(record.acceleration_g).max() for record in shown)
    span = min(record.start_s for record in shown), max(record.end_s for record in shown)
    for index, record in enumerate(shown):
        trace = figure.add_subplot(grid[index, 1], xlim=span, ylim=(-peak, peak), ylabel="g")
        trace.plot(_times(record), record.acceleration_g, linewidth=0.5, color=style.colour(index)["color"])
        trace.tick_params(labelbottom=index == len(shown) - 1)
    trace.set_xlabel("Time (s)")
    style.legend(figure, entries[:24])
    return figure


@drawing
def integrated(records: Mapping[str, Record]) -> Figure:
    """Each trace with its velocity and displacement, in which a drifting baseline shows."""
    shown = list(records.items())[:MOST_TRACES]
    figure = style.page("Corrected records, integrated from rest", 1 + 1.9 * len(shown))
    grid = figure.subplots(len(shown), 3, squeeze=False)
    for row, (name, record) in zip(grid, shown, strict=True):
        velocity = velocity_cm_s(record.acceleration_g, record.time_step_s)
        motions = record.acceleration_g, velocity, integral(velocity, record.time_step_s)
        for axes, motion, unit in zip(
            row, motions, ("Acceleration (g)", "Velocity (cm/s)", "Displacement (cm)"), strict=True
        ):
            axes.plot(_times(record), motion, linewidth=0.6, color=BLUE)
            axes.set_ylabel(unit)
        row[0].set_title(wrapped(name), fontsize=9, loc="left")
    figure.supxlabel("Time (s)")
    return figure


@drawing
def windows(shown: Sequence[tuple[str, Record, Spectrum]], frequency_hz: Floats) -> Figure:
    figure = style.page("The first recordings: windows and spectra", 1 + 1.9 * len(shown))
    grid = figure.subplots(len(shown), 2, squeeze=False, width_ratios=(2, 1))
    for (name, record, spectrum), (trace, axes) in zip(shown, grid, strict=True):
        velocity = band_passed(record.acceleration_g, record.time_step_s, frequency_hz)[1]
        trace.plot(_times(record), velocity, linewidth=0.5, color=INK)
        window = trace.axvspan(*spectrum.window_s, color=BLUE, alpha=0.15, linewidth=0)
        trace.set(title=wrapped(name, 60), ylabel="cm/s")
        (signal,) = axes.plot(frequency_hz, spectrum.signal, ".-", color=BLUE)
        (noise,) = axes.plot(frequency_hz, np.where(spectrum.noise > 0, spectrum.noise, np.nan), color=GREY)
        log_axis(axes, "x", frequency_hz, most=5)
        log_axis(axes, "y", [spectrum.signal, spectrum.noise], 1.5, most=4)
        axes.set_ylabel("mm/s")
    trace.set_xlabel("Time (s)")
    axes.set_xlabel("Frequency (Hz)")
    style.legend(
        figure,
        [(window, "S window"), (signal, "Fourier acceleration, where usable"), (noise, "noise, if measured")],
    )
    return figure


@drawing
def ratio_and_duration(network: "Network") -> Figure:
    figure, (ratio, duration) = style.panels("H/V ratio and duration", 2, 3.4)
    if len(ratios := network.log_hv[0]):
        ratio.plot(network.frequency_hz, 10 ** ratios[:300].T, color=GREY, linewidth=0.4, alpha=0.5)
        if network.hv:
            a, b = network.hv.coefficients
            ratio.plot(network.frequency_hz, 10**a * network.frequency_hz**b, color=ORANGE)
        log_axis(ratio, "x", network.frequency_hz)
        log_axis(ratio, "y", 10**ratios)
        ratio.set(xlabel="Frequency (Hz)", ylabel="Horizontal over vertical")
    else:
        style.nothing(ratio, "No recording on rock has\nboth kinds of component")
    duration.scatter(network.distance_km, network.duration_s, 8, GREY, linewidths=0)
    if network.duration:
        ends = np.array([0, network.distance_km.max()])
        duration.plot(
            ends, np.polynomial.polynomial.polyval(ends, network.duration.coefficients), color=ORANGE
        )
    duration.set(
        xlabel="Hypocentral distance (km)", ylabel="rms duration (s)", xlim=(0, None), ylim=(0, None)
    )
    return figure


def _times(record: Record) -> Floats:
    return record.start_s + record.time_step_s * np.arange(len(record.acceleration_g))
