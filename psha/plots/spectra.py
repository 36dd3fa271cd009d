"""Figures against period: uniform hazard spectra, conditional spectra, sweeps and ratios."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from gmpe.imt import Floats, Imt
from psha.errors import InputError, counted
from psha.model.years import years_text
from psha.plots import readouts, style
from psha.plots.style import COLOURS, GREY, INK, drawing, where, wrapped
from psha.results.selection import (
    at_return_period,
    at_site,
    at_target,
    names_of,
    require,
    spectrum_measures,
    whole,
)

MOST_BANDS, MOST_SCENARIOS, MOST_PANELS, MOST_VALUES = 3, 4, 6, 12
NO_SPECTRUM = "No level has this\nreturn period"
SCENARIO_MARKERS = "sD^v"


class Spectra:
    """Axes for spectra. SA values are joined by lines, PGA by a dotted line, and the others not at all."""

    def __init__(
        self,
        axes: Axes,
        imts: Sequence[Imt],
        most_ticks: int = 10,
        axis: style.Axis = "period",
        unit: str = " g",
    ) -> None:
        self.axes, self.x = axes, style.period_axis(axes, imts, most_ticks, axis)
        self._names, self._unit = [style.measure_text(imt, axis) for imt in imts], unit
        order = sorted(range(len(imts)), key=lambda i: imts[i].period_s)
        self._joined = [i for i in order if imts[i].kind == "SA"]
        self._apart = [i for i in order if i not in self._joined or len(self._joined) == 1]
        self._dotted = [i for i in order if imts[i].in_spectrum][:2] if Imt("PGA") in imts else []
        self.values: list[float] = []

    def line(self, y: Floats, name: str, **look: Any) -> Line2D:
        self._read_out(y, name)
        look = {"marker": "o" if len(y) <= 30 else ".", **look}
        for part, more in ((self._apart, {"linestyle": ""}), (self._dotted, {"linestyle": ":", "lw": 0.8})):
            others = {key: value for key, value in look.items() if key != "lw"}
            self.axes.plot(self.x[part], y[part], **others | more)
        self.values.extend(y)
        return self.axes.plot(self.x[self._joined], y[self._joined], **look)[0]

    def band(self, low: Floats, high: Floats, colour: str) -> None:
        look: dict[str, Any] = {"color": colour, "alpha": 0.17}
        self.axes.fill_between(
            self.x[self._joined], low[self._joined], high[self._joined], linewidth=0, **look
        )
        self.axes.vlines(self.x[self._apart], low[self._apart], high[self._apart], linewidth=11, **look)
        self.values.extend([*low, *high])
        self._read_out(low, "lower edge of the band")
        self._read_out(high, "upper edge of the band")

    def _read_out(self, y: Floats, name: str) -> None:
        texts = (f"{name}\n{imt}: {value:.3g}{self._unit}" for imt, value in zip(self._names, y, strict=True))
        readouts.at_points(self.axes, self.x, y, texts)

    def finish(self, label: str) -> None:
        style.log_axis(self.axes, "y", self.values, most=11)
        self.axes.set_ylabel(label)
        if not np.isfinite(self.values).any():
            style.nothing(self.axes, NO_SPECTRUM)


def band_of(quantiles: Sequence[float]) -> tuple[Patch, str]:
    """The legend's entry for a band between the outer quantiles."""
    return Patch(color=GREY, alpha=0.3, linewidth=0), f"quantiles {min(quantiles):g} to {max(quantiles):g}"


@drawing
def uhs(
    result: xr.Dataset, *, site: str | None = None, axis: style.Axis = "period", ax: Axes | None = None
) -> Figure:
    """The mean UHS at each return period, with the quantiles and any scenarios' spectra."""
    require(result, "uhs_mean")
    at = at_site(whole(result), site).sortby("return_period")
    figure, (axes,) = style.panels(f"Uniform hazard spectra {where(at, False)}", 1, 3.7, ax)
    imts, count = spectrum_measures(at), at.sizes["return_period"]
    spectra, entries = Spectra(axes, imts, axis=axis), list[tuple[Any, str]]()
    quantiles = sorted(at["quantile"].values.tolist()) if "uhs_quantile" in at else []
    lone = quantiles[1:-1] if len(quantiles) > 1 else quantiles
    for i, years in enumerate(at["return_period"].values):
        one, look = at.isel(return_period=i), style.colour(i)
        is_missing = bool(one["uhs_mean"].isnull().all())
        label = f"mean, {years_text(years, at['return_period'].values)}{' (not reached)' * is_missing}"
        entries.append((spectra.line(one["uhs_mean"].values, label, zorder=3, **look), label))
        if quantiles and (count <= MOST_BANDS or i == count - 1):
            values = one["uhs_quantile"].sel(quantile=quantiles).values
            spectra.band(values[0], values[-1], look["color"])
            for q, row in zip(lone, one["uhs_quantile"].sel(quantile=lone).values, strict=True):
                spectra.line(
                    row,
                    label.replace("mean", f"quantile {q:g}"),
                    color=look["color"],
                    linestyle="--",
                    lw=0.9,
                    marker="_",
                )
    if len(quantiles) > 1:
        patch, label = band_of(quantiles)
        entries.append((patch, label + ", where reached" * bool(at["uhs_quantile"].isnull().any())))
    if lone:
        label = f"quantile{'s' * (len(lone) > 1)} {', '.join(f'{q:g}' for q in lone)}"
        entries.append((Line2D([], [], color=GREY, linestyle="--", lw=0.9), label))
    for i, name in enumerate(names_of(at, "scenario")[:MOST_SCENARIOS] if "scenario_median" in at else ()):
        one = at.sel(scenario=name).reindex(imt=[str(imt) for imt in imts])
        for variable, label, face in (("median", "median", INK), ("84th", "84th percentile", "white")):
            values = one[f"scenario_{variable}"].values
            line = spectra.line(
                values,
                f"{name}, {label}",
                color=INK,
                lw=0.9,
                marker=SCENARIO_MARKERS[i],
                markerfacecolor=face,
            )
            entries.append((line, f"{name}, {label}"))
    spectra.finish(f"Spectral acceleration (g), {100 * at.attrs['damping']:g}% damping")
    style.legend_for(figure, ax, entries)
    return figure


@drawing
def conditional_spectra(
    result: xr.Dataset,
    *,
    site: str | None = None,
    return_period: float | None = None,
    imts: Sequence[str] | None = None,
    level: float | None = None,
    spectrum: str | None = None,
    axis: style.Axis = "period",
    ax: Axes | None = None,
) -> Figure:
    """The conditional mean spectrum and one sigma about it, given the level at each of `imts`.

    That level is the UHS's at a return period, or a stated `level`, or that of a named `spectrum`.
    """
    target = at_target(at_site(result, site), "cms", return_period, level, spectrum)
    chosen, shown = style.panel_measures(result, imts, ax, spectral=True), spectrum_measures(target.at)
    levels = target.levels.sel(imt=list(map(str, shown))).values
    figure, grid = style.panels(
        f"Conditional mean spectra {style.where_target(target)}", len(chosen), 2.8, ax
    )
    drawn = [Spectra(axes, shown, 5, axis) for axes in grid]
    given = "stated levels" if target.suffix else "mean UHS"
    for spectra, imt in zip(drawn, chosen, strict=True):
        mean, sigma = (
            target(name).sel(conditioning_period=imt.period_s).values for name in ("cms", "cms_sigma")
        )
        spectra.band(mean / np.exp(sigma), mean * np.exp(sigma), style.ORANGE)
        entries: list[tuple[Any, str]] = [
            (spectra.line(levels, given, color=style.BLUE), given),
            (spectra.line(mean, "conditional mean", color=style.ORANGE), "conditional mean"),
            (Patch(color=style.ORANGE, alpha=0.2, linewidth=0), "\N{PLUS-MINUS SIGN}1 sigma"),
        ]
        style.name_panel(spectra.axes, f"given {style.measure_text(imt, axis)}")
    _finish_alike(drawn, "Spectral acceleration (g)")
    style.legend_for(figure, ax, entries)
    return figure


def _finish_alike(drawn: Sequence[Spectra], label: str) -> None:
    values = [value for spectra in drawn for value in spectra.values]
    for spectra in drawn:
        spectra.values = values if np.isfinite(spectra.values).any() else []
        spectra.finish(label if style.is_leftmost(spectra.axes) else "")


@drawing
def sweeps(
    result: xr.Dataset,
    *,
    site: str | None = None,
    return_period: float | None = None,
    axis: style.Axis = "period",
    ax: Axes | None = None,
) -> Figure:
    """The change of the mean UHS with each varied key at each of its values. `ax` takes the largest."""
    require(result, "uhs_sweep")
    at = at_return_period(at_site(result, site), return_period)
    changes, row_keys = 100 * (at["uhs_sweep"].values / at["uhs_mean"].values - 1), at["sweep_key"].values
    every = list(dict.fromkeys(row_keys.tolist()))
    keys = sorted(every, key=lambda key: -np.abs(np.nan_to_num(changes[row_keys == key])).max())
    keys = keys[: MOST_PANELS if ax is None else 1]
    part = f" ({len(keys)} of {len(every)} keys)" * (len(keys) < len(every))
    heading = f"Varied keys {where(at)}{part}"
    if ax is None:
        figure = style.page(heading, 0.8 + 2.1 * len(keys))
        grid = list(figure.subplots(len(keys), squeeze=False)[:, 0])
    else:
        figure, grid = style.panels(heading, 1, ax=ax)
    for axes, key in zip(grid, keys, strict=True):
        spectra, rows = Spectra(axes, spectrum_measures(at), 10, axis, "%"), np.flatnonzero(row_keys == key)
        title = f" ({MOST_VALUES} of {len(rows)} values)" * (len(rows) > MOST_VALUES)
        rows = rows[style.thinned(len(rows), MOST_VALUES)]
        labels = style.branch_labels(at["sweep_value"].values[rows].tolist(), 20)
        lines = [spectra.line(changes[row], labels[i], **style.colour(i)) for i, row in enumerate(rows)]
        labels = [
            label + " (no UHS)" * bool(np.isnan(changes[rows[i]]).all()) for i, label in enumerate(labels)
        ]
        columns = 1 + (len(rows) > 6)
        style.add_legend(axes, lines, labels, loc="center left", bbox_to_anchor=(1, 0.5), ncols=columns)
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.yaxis.set_major_formatter(FuncFormatter(style.percent))
        if ax is None:
            axes.set_title(wrapped(key, 70) + title, loc="left")
        else:
            style.name_panel(axes, wrapped(key, 70) + title)
        axes.set(ylabel="Change of the UHS", xlabel=axes.get_xlabel() * (key == keys[-1]))
    return figure


@drawing
def ratios(
    comparison: xr.Dataset, *, site: str | None = None, axis: style.Axis = "period", ax: Axes | None = None
) -> Figure:
    """The ratios from `psha.compare` at one site, or their median and range over several sites.

    Each return period has a panel, and `ax` takes only the longest.
    """
    if "ratio" not in comparison:
        raise InputError.at("", "", "this is not a comparison. Give what psha.compare returns")
    mean = comparison.sel(stat="mean")
    is_one = site is not None or mean["site"].size == 1
    at = at_site(mean, site) if is_one else mean
    first, *others = names_of(at, "result")
    place = where(at, False) if is_one else f"at {counted(at.sizes['site'], 'site')}"
    shown = style.thinned(at.sizes["return_period"], MOST_PANELS)
    shown = shown if ax is None else [int(at["return_period"].values.argmax())]
    figure, grid = style.panels(f"Ratios of mean levels to {first}, {place}", len(shown), ax=ax)
    imts = [Imt.parse(name) for name in names_of(at, "imt")]
    drawn = [Spectra(axes, imts, 10 // min(len(grid), 2), axis, "") for axes in grid]
    for spectra, index in zip(drawn, shown, strict=True):
        one, entries = at.isel(return_period=index), list[tuple[Any, str]]()
        for i, name in enumerate(others):
            values = np.ma.masked_invalid(one["ratio"].values[i + 1].reshape(-1, len(imts)))
            low, middle, high = (f(values, axis=0).filled(np.nan) for f in (np.min, np.ma.median, np.max))
            if not is_one:
                spectra.band(low, high, COLOURS[i % len(COLOURS)])
            entries.append((spectra.line(middle, name, **style.colour(i)), name + ", median" * (not is_one)))
        spectra.values += [0.95, 1.05] if np.isfinite(spectra.values).any() else []
        spectra.axes.axhline(1, color=INK, linewidth=0.8, visible=bool(np.isfinite(spectra.values).any()))
        style.name_panel(spectra.axes, years_text(one["return_period"].item(), at["return_period"].values))
    _finish_alike(drawn, "Ratio")
    for axes in (axes for axes in grid if axes.get_ylim()[1] < 8 * axes.get_ylim()[0]):
        axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    ranges = (
        [] if is_one else [(Patch(color=GREY, alpha=0.3, linewidth=0), "range over the sites with a ratio")]
    )
    style.legend_for(figure, ax, entries + ranges)
    return figure
