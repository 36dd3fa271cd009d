"""A simulation as CSV files and one picture."""

import textwrap
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from psha.files.writing import atomically, write_csv

FILES = ("fourier.csv", "response.csv", "accelerograms.csv", "simulation.png")
RESPONSE = ("imt", "period", "imt_units", "random_vibration", "time_series", "time_series_sigma")
BLUE, ORANGE, GREY = "#1f5fa8", "#d9730d", "#b5b5b5"
TRACES_SHOWN = 3


def write_simulation(simulation: xr.Dataset, folder: Path) -> None:
    fourier, response, accelerograms, picture = (folder / name for name in FILES)
    write_csv(fourier, ["frequency_hz", "amplitude_g_s"], _rows(simulation, "frequency", "fourier_amplitude"))
    write_csv(response, ["imt", "period_s", "units", *RESPONSE[3:]], _rows(simulation, *RESPONSE))
    header = ["time_s", *(f"acceleration_{number}_g" for number in simulation["accelerogram"].values)]
    write_csv(accelerograms, header, np.vstack([simulation["time"], simulation["acceleration"]]).T.tolist())
    with atomically(picture) as temporary:
        plot_simulation(simulation).savefig(temporary, format="png", dpi=130)


def _rows(simulation: xr.Dataset, *names: str) -> list[tuple[object, ...]]:
    return list(zip(*(simulation[name].values.tolist() for name in names), strict=True))


def plot_simulation(simulation: xr.Dataset) -> Figure:
    records, time_s = simulation["acceleration"].values[:TRACES_SHOWN], simulation["time"].values
    figure = Figure(figsize=(10, 4.6 + 1.1 * len(records)), layout="constrained")
    figure.suptitle(textwrap.fill(simulation.attrs["title"], 100), parse_math=False)
    rows = figure.add_gridspec(2, height_ratios=[4, 0.5 + 1.1 * len(records)])
    top, bottom = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    fourier, response = top.subplots(1, 2)

    model = simulation["fourier_amplitude"]
    frequency_hz, amplitude = (
        np.fft.rfftfreq(len(time_s), time_s[1]),
        np.abs(np.fft.rfft(records[0])) * time_s[1],
    )
    fourier.loglog(frequency_hz[1:], amplitude[1:], color=GREY, linewidth=0.6, label="accelerogram 1")
    fourier.loglog(model["frequency"], model, color=BLUE, label="model")
    peak = float(model.max())
    fourier.set(xlim=(0.05, float(model["frequency"][-1])), ylim=(peak / 1e3, 4 * peak))
    fourier.set(title="Fourier spectrum", xlabel="Frequency (Hz)", ylabel="Amplitude (g s)")

    spectrum = simulation.isel(imt=simulation["period"].values > 0)
    period_s, mean, spread = (
        spectrum["period"],
        spectrum["time_series"],
        np.exp(spectrum["time_series_sigma"]),
    )
    label = f"time series: mean of {simulation.attrs['trials']}, \N{PLUS-MINUS SIGN}1 sigma"
    response.fill_between(period_s, mean / spread, mean * spread, color=ORANGE, alpha=0.2, linewidth=0)
    response.loglog(period_s, mean, ".-", color=ORANGE, label=label)
    response.loglog(period_s, spectrum["random_vibration"], ".-", color=BLUE, label="random vibration")
    response.set(
        title=f"Response spectrum, {100 * simulation.attrs['damping']:g}% damping",
        xlabel="Period (s)",
        ylabel="PSA (g)",
    )
    for axes in (fourier, response):
        axes.legend(loc="lower center", frameon=False)
        axes.grid(alpha=0.3)

    traces = bottom.subplots(len(records), sharex=True, sharey=True, squeeze=False)[:, 0]
    shaking = time_s[np.abs(records).max(axis=0) > 0.003 * np.abs(records).max()]
    margin_s = 0.05 * (shaking[-1] - shaking[0])
    for number, (axes, record) in enumerate(zip(traces, records, strict=True), 1):
        axes.plot(time_s, record, color=ORANGE, linewidth=0.5)
        axes.text(
            0.99,
            0.92,
            f"{number}: PGA {np.abs(record).max():.3g} g",
            transform=axes.transAxes,
            ha="right",
            va="top",
        )
    traces[len(records) // 2].set_ylabel("Acceleration (g)")
    traces[-1].set(xlabel="Time (s)", xlim=(max(shaking[0] - margin_s, 0), shaking[-1] + margin_s))
    return figure
