"""The figures of a suite of rupture scenarios."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from psha.plots.style import BLUE, GREY, INK, ORANGE, PALE, drawing, legend, log_axis, page, panels, wrapped
from psha.studies.simulation.figures.simulations import draw_plane, draw_traces
from psha.studies.simulation.traces import traces_of

# More panels, or more lines in one, could not be read.
MOST_STATIONS, MOST_SCENARIOS = 24, 100
ROLES = {
    "median": "nearest the median",
    "84th": "nearest the 84th percentile",
    "closest": "closest to the record",
}


@drawing
def spectra(suite: xr.Dataset) -> Figure:
    """Each station's scenarios, their median and 84th percentile, and its record."""
    shown = suite.isel(imt=suite["period"].values > 0, station=slice(MOST_STATIONS))
    figure, grid = panels(
        suite.attrs["title"], shown.sizes["station"], 3.6 if shown.sizes["station"] < 4 else 3
    )
    period_s = shown["period"].values
    entries: dict[str, Any] = {}
    for k, axes in enumerate(grid):
        at = shown.isel(station=k)
        at = at.isel(component=int(at["median"][0].isnull().all()))
        lines = axes.plot(
            period_s, at["peak"].values[:MOST_SCENARIOS].T, color=GREY, linewidth=0.4, alpha=0.4
        )
        entries["scenarios"] = lines[0]
        entries["median"] = axes.plot(period_s, at["median"], color=BLUE)[0]
        entries["84th percentile"] = axes.plot(period_s, at["percentile_84"], "--", color=BLUE)[0]
        if closest := at["scenario_of"].sel(accelerogram="closest").item():
            entries["record"] = axes.plot(period_s, at["recorded"], color=INK)[0]
            entries["closest"] = axes.plot(period_s, at["peak"].sel(scenario=closest), color=ORANGE)[0]
        log_axis(axes, "x", period_s, 1.05, most=5)
        log_axis(
            axes, "y", [*at["peak"].values.flat, *at["recorded"].values, *at["percentile_84"].values], most=6
        )
        valid_s, (first, last) = period_s[at["valid"].values], axes.get_xlim()
        for start, end in ((first, valid_s[0]), (valid_s[-1], last)) if valid_s.size else ((first, last),):
            if end / start > 1.06:
                entries["not valid"] = axes.axvspan(start, end, color=PALE, alpha=0.8, linewidth=0, zorder=0)
        title = f"{wrapped(at['station'].item(), 20)}, {at['nearest_km'].item():.0f} km"
        axes.set(title=title, xlabel="Period (s)", ylabel=f"{at['component'].item().capitalize()} PSA (g)")
    legend(figure, [(handle, label) for label, handle in entries.items()])
    return figure


@drawing
def waveforms(suite: xr.Dataset, station: str) -> Figure:
    """Times are after the origin. The record is moved to reach half its energy with the closest scenario."""
    at, rows = suite.sel(station=station), []
    for role, number in _roles(at).items():
        motion = traces_of(at["acceleration"].sel(accelerogram=role))
        rows.append({f"{role} ({number}), {way}": trace for way, trace in motion.items()})
    if record := traces_of(at["recorded_acceleration"]):
        shift = _middle(list(rows[-1].values())) - _middle(list(record.values()))
        rows.append(
            {
                f"record, {way}": np.pad(one, (max(shift, 0), 0))[max(-shift, 0) :]
                for way, one in record.items()
            }
        )
    figure = page(f"{wrapped(station, 24)}: {suite.attrs['title']}", 1.2 + 1.35 * len(rows))
    draw_traces(figure, rows, float(suite["time"][1]), at["start_s"].item())
    return figure


@drawing
def slip(suite: xr.Dataset, station: str) -> Figure:
    """The slip and the rise time of the scenarios whose waveforms are drawn."""
    at = suite.sel(station=station)
    roles = _roles(at)
    figure = page(f"{wrapped(station, 24)}: {suite.attrs['title']}", 0.6 + 2.3 * len(roles))
    for pair, (role, number) in zip(
        figure.subplots(len(roles), 2, squeeze=False), roles.items(), strict=True
    ):
        own = at.sel(role=role, scenario=number)
        size_km = [own[f"rupture_{name}_km"].item() for name in ("length", "width")]
        hypocentre_km = [own[f"rupture_hypocentre_{way}_km"].item() for way in ("along", "down")]
        draw_plane(pair[0], own["slip"].values, size_km, hypocentre_km, "Slip (cm)")
        draw_plane(pair[1], own["rise_time_s"].values, size_km, hypocentre_km, "Rise time (s)")
        pair[0].set_title(f"Scenario {number}, {ROLES[role]}", loc="left")
    return figure


def _roles(at: xr.Dataset) -> dict[str, int]:
    return {role: number for role in ROLES if (number := at["scenario_of"].sel(accelerogram=role).item())}


def _middle(traces: list[np.ndarray]) -> int:
    energy = np.cumsum(np.square(traces).sum(axis=0))
    return int(np.searchsorted(energy, energy[-1] / 2))
