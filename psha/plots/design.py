"""Figures of a design: the steps to its spectrum, the spectra that follow from it, and maps of parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gmpe.imt import Floats, Imt
from psha.errors import InputError, suggestion
from psha.plots import style
from psha.plots.maps import value_map
from psha.plots.spectra import Spectra
from psha.plots.style import BLUE, COLOURS, GREEN, GREY, INK, ORANGE, drawing, where
from psha.results.design import DAMPED, PARAMETERS, PREFIX, held, require_design
from psha.results.selection import at_site, whole

# How each step is drawn. Those that another line would hide, or that are not motions, are left out.
STEPS: dict[str, dict[str, Any]] = {
    "uniform_hazard": {"color": GREY, "linestyle": ":"},
    "uniform_hazard_rarer": {"color": GREY, "linestyle": "--"},
    "probabilistic": {"color": BLUE},
    "percentile_84": {"color": ORANGE},
    "lower_limit": {"color": ORANGE, "linestyle": ":"},
    "mapped_floor": {"color": COLOURS[3], "linestyle": ":"},
    "mcer": {"color": GREEN, "lw": 5, "alpha": 0.4},
    "two_period": {"color": COLOURS[4], "linestyle": "--"},
    "bse_1n": {"color": COLOURS[4], "linestyle": "--"},
    "bse_1e": {"color": COLOURS[3]},
}
FINAL: dict[str, Any] = {"color": INK, "lw": 2.2, "zorder": 3}
# The parameters that a report maps, of those that the code has.
MAPPED = ("sds", "sd1", "pga_m", "ag", "sa_rp", "sb_rp", "pga", "peak")


@drawing
def design_steps(
    result: xr.Dataset, *, site: str | None = None, axis: style.Axis = "period", ax: Axes | None = None
) -> Figure:
    """The design spectrum, with the spectra that it was made from. It is drawn on `ax` if that is given."""
    at = _at(result, site)
    lines = [(at[PREFIX + name], look) for name, look in STEPS.items() if PREFIX + name in at]
    lines.append((at["design_spectrum"], FINAL))
    return _draw(at, "", [(one.values, one.attrs["long_name"], look) for one, look in lines], axis, ax)


@drawing
def design_spectra(
    result: xr.Dataset, *, site: str | None = None, axis: style.Axis = "period", ax: Axes | None = None
) -> Figure:
    """The horizontal and any vertical design spectrum, at each damping."""
    at = _at(result, site)
    own = f"{100 * at.attrs['design_spectrum_damping']:g}%"
    lines = [(at["design_spectrum"].values, f"horizontal, {own}", FINAL)]
    if "design_vertical" in at:
        lines.append((at["design_vertical"].values, f"vertical, {own}", FINAL | {"linestyle": "--"}))
    for name in held(at, DAMPED):
        component, dashes = ("horizontal", "-") if name == "damped" else ("vertical", "--")
        for k, share in enumerate(at["design_damping"].values):
            look = style.colour(k) | {"linestyle": dashes, "lw": 1.2}
            lines.append((at[PREFIX + name].values[k], f"{component}, {100 * share:g}%", look))
    return _draw(at, " by component and damping", lines, axis, ax)


def _at(result: xr.Dataset, site: str | None) -> xr.Dataset:
    require_design(result := whole(result))
    return at_site(result, site)


def _draw(
    at: xr.Dataset,
    subject: str,
    lines: Sequence[tuple[Floats, str, dict[str, Any]]],
    axis: style.Axis,
    ax: Axes | None,
) -> Figure:
    name = at["design_spectrum"].attrs["long_name"]
    figure, axes = style.figure_and_axes(
        ax, f"{at.attrs['design_title']}: {name}{subject} {where(at, False)}", 4.8
    )
    imts = [Imt.of_period(one) for one in at["design_period"].values.tolist()]
    spectra, entries = Spectra(axes, imts, axis=axis), []
    for values, label, look in lines:
        if (is_known := np.isfinite(values)).any():
            # A line would be broken where a spectrum is known at only some of the periods.
            marker = {"marker": "o", "ms": 2.5} if is_known.all() else {"marker": "o", "linestyle": ""}
            entries.append((spectra.line(values, label, **look | marker), label))
    spectra.finish("Spectral acceleration (g)")
    style.legend_for(figure, ax, entries)
    return figure


@drawing
def design_map(
    result: xr.Dataset, parameter: str | None = None, *, sites: Sequence[str] = (), ax: Axes | None = None
) -> Figure:
    """One parameter, such as "sds", "ag" or "sb_rp", at every site. By default it is the code's first."""
    require_design(result := whole(result))
    known = held(result, PARAMETERS)
    name = parameter.lower() if parameter else next(one for one in MAPPED if one in known)
    if name not in known:
        raise InputError.at("", "parameter", f"the design has no {parameter}. {suggestion(name, known)}")
    unit, meaning = PARAMETERS[name]
    labels = f"{result.attrs['design_title']}: {meaning}", meaning + f" ({unit})" * (unit != "1"), "no value"
    return value_map(result, result[PREFIX + name].values, *labels, sites, ax)
