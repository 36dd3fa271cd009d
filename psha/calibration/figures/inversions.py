"""Figures of an inversion: the path, the terms, the trade-offs, and simulated recordings."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gmpe.calibration.sources import Medium
from gmpe.calibration.spectra import Parts, Spectra
from gmpe.imt import Floats
from psha.plots import style
from psha.plots.style import BLUE, GREY, INK, ORANGE, drawing, log_axis, wrapped

if TYPE_CHECKING:
    from psha.calibration.inversion_setup import Fitted, InversionSetup
    from psha.calibration.simulated_records import Comparison

# The width of the bins in log10 distance, and the z of the 90% limits, as in Atkinson (1993).
BIN_WIDTH, Z_90 = 0.15, 1.645


def binned_means(axes: Axes, distance_km: Floats, values: Floats, shade: str) -> Any:
    known = ~np.isnan(values)
    index = np.floor(np.log10(distance_km[known]) / BIN_WIDTH)
    groups = [(distance_km[known][index == k], values[known][index == k]) for k in np.unique(index)]
    points = [
        (np.exp(np.log(x).mean()), y.mean(), y.std(ddof=1) / len(y) ** 0.5) for x, y in groups if len(y) > 2
    ]
    x, y, error = np.reshape(points, (-1, 3)).T
    return axes.errorbar(x, y, Z_90 * error, fmt="o", color=shade, linewidth=1, markersize=3.5)


@drawing
def path(name: str, spectra: Spectra, parts: Parts, subsets: Mapping[str, np.ndarray]) -> Figure:
    columns = style.thinned(len(spectra.frequency_hz), 4)
    figure, grid = style.panels(
        f"The path of {name}: amplitudes less their source and site terms", len(columns)
    )
    rest = parts.residual + parts.path.log_factor(spectra.frequency_hz, spectra.distance_km, spectra.travel_s)
    line_km = np.geomspace(spectra.distance_km.min(), spectra.distance_km.max(), 200)
    curves = parts.path.log_factor(spectra.frequency_hz, line_km, line_km * spectra.slowness_s_km)
    groups = subsets or {"mean, with 90% limits": np.ones(len(rest), bool)}
    for axes, column in zip(grid, columns, strict=True):
        dots = axes.scatter(spectra.distance_km, rest[:, column], 4, GREY, alpha=0.4, linewidths=0)
        entries = [
            (dots, "records"),
            (axes.plot(line_km, curves[:, column], color=INK, linewidth=1.1)[0], "fit"),
        ]
        for index, (label, rows) in enumerate(groups.items()):
            means = binned_means(
                axes, spectra.distance_km[rows], rest[rows, column], style.colour(index)["color"]
            )
            entries.append((means, wrapped(label)))
        log_axis(axes, "x", line_km, most=7)
        axes.set(
            title=f"{spectra.frequency_hz[column]:.2g} Hz",
            xlabel="Hypocentral distance (km)",
            ylabel="log10, from 1 km",
        )
    style.legend(figure, entries)
    return figure


@drawing
def terms(
    name: str, setup: "InversionSetup", medium: Medium, best: "Fitted", each_q: Floats | None
) -> Figure:
    assert best.sources
    figure, (q, sites, spectra, stress) = style.panels(f"The terms of {name}", 4)
    frequency_hz, found = setup.network.frequency_hz, best.sources
    law = best.values["q0"] * frequency_hz ** best.values["q_exponent"]
    q.plot(frequency_hz, law, color=INK)
    q.plot(frequency_hz, alone := np.full(len(law), np.nan) if each_q is None else each_q, "o", color=BLUE)
    log_axis(q, "y", [law, alone], 1.3)
    q.set(title="Q" + ", and at each frequency alone" * (each_q is not None), ylabel="Q")
    for values, is_reference in zip(best.parts.site, setup.solver.reference, strict=True):
        sites.plot(frequency_hz, values, color=GREY if is_reference else ORANGE, linewidth=0.9)
    sites.set(title="Site terms: the reference in grey", ylabel="log10")
    spectra.set(title="Sources (blue), and the model at whole M", ylabel="log10 of mm/s at 1 km")
    spectra.plot(frequency_hz, found.spectra.T, color=BLUE, linewidth=0.5, alpha=0.5)
    if found.model:
        for mag in np.arange(np.round(found.levels.mag.min()), found.levels.mag.max() + 0.5):
            spectra.plot(
                frequency_hz, model := found.model.log_amplitude(np.array(mag), frequency_hz), color=INK
            )
            spectra.annotate(f" {mag:g}", (frequency_hz[-1], model[-1]), va="center")
    for axes in (q, sites, spectra):
        log_axis(axes, "x", frequency_hz, most=6)
        axes.set_xlabel("Frequency (Hz)")
    if np.isfinite(stress_bar := medium.stress_bar(found.mag, found.corner_hz)).any():
        stress.plot(found.mag, stress_bar, "o", color=BLUE)
        log_axis(stress, "y", stress_bar, 1.5, most=6)
        stress.set(
            title="Each event's stress, from one corner", xlabel="Moment magnitude", ylabel="Stress (bars)"
        )
    else:
        style.nothing(stress, "No event has a magnitude\nand a corner in the band")
    return figure


@drawing
def trade_offs(
    samples: Sequence["Fitted"], sets: Sequence["Fitted"], correlations: Mapping[tuple[str, str], float]
) -> Figure:
    """Plot the bootstrap samples for the pairs of parameters that are most strongly correlated."""
    table = {name: np.array([one.values[name] for one in samples]) for name in samples[0].values}
    pairs = sorted(correlations, key=lambda pair: -abs(correlations[pair]))[:6]
    figure, grid = style.panels("The bootstrap: the parameters that trade off most", max(len(pairs), 1), 2.8)
    if not pairs:
        style.nothing(grid[0], "Fewer than two parameters are fitted")
        return figure
    for axes, (x, y) in zip(grid, pairs, strict=True):
        entries = [(axes.scatter(table[x], table[y], 7, GREY, linewidths=0), "samples")]
        for some, shade, label in (
            (sets[1:], ORANGE, "the other branches"),
            (sets[:1], BLUE, "the best fit"),
        ):
            if some:
                across, up = ([one.values[key] for one in some] for key in (x, y))
                entries.append((axes.scatter(across, up, 30, shade), label))
        axes.set(xlabel=x, ylabel=y)
    style.legend(figure, entries)
    return figure


@drawing
def simulated(comparison: "Comparison") -> Figure:
    figure = style.page("Recordings against simulations from the fitted terms", 7)
    columns = style.thinned(len(comparison.imts), 3)
    grid = figure.add_gridspec(3, 3, height_ratios=(2, 1, 1))
    for place, column in enumerate(columns):
        axes, values = figure.add_subplot(grid[0, place]), comparison.residuals[:, column]
        axes.scatter(comparison.distance_km, values, 5, GREY, linewidths=0)
        binned_means(axes, comparison.distance_km, values, BLUE)
        axes.axhline(0, color=INK, linewidth=0.8)
        log_axis(axes, "x", comparison.distance_km, most=5)
        axes.set(
            title=str(comparison.imts[column]),
            xlabel="Distance (km)",
            ylabel="log10 recorded / simulated" * (not place),
        )
    for place, (name, step_s, real, made) in enumerate(comparison.examples):
        onset = int(np.argmax(np.abs(made) > 0.1 * np.abs(made).max()))
        first = figure.add_subplot(
            grid[1, place], title=wrapped(name, 30), ylabel="Recorded (cm/s)" * (not place)
        )
        second = figure.add_subplot(
            grid[2, place], sharex=first, sharey=first, xlabel="Time (s)", ylabel="Simulated" * (not place)
        )
        for axes, trace, shade in ((first, real, INK), (second, made[onset : onset + len(real)], ORANGE)):
            axes.plot(step_s * np.arange(len(trace)), trace, color=shade, linewidth=0.5)
    return figure
