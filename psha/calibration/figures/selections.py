"""The figure of a set of scaled records."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gmpe.imt import Floats
from psha.plots.style import BLUE, GREY, INK, ORANGE, drawing, legend, log_axis, panels


@drawing
def record_set(
    title: str, periods_s: Floats, spectra_g: Floats, curves: Mapping[str, Floats], period_s: float
) -> Figure:
    """The scaled spectra on their target. Beside them is their sigma, or their mean over a code's."""
    figure, (spectra, fit) = panels(title, 2, 3.4)
    target_g, set_g = curves["target_g"], curves["set_g"]
    of_target: dict[str, Any] = {"color": BLUE, "linewidth": 2}
    of_set: dict[str, Any] = {"color": ORANGE, "linewidth": 1.6}
    limit: dict[str, Any] = {"color": BLUE, "linewidth": 1, "linestyle": "--"}
    entries = [
        (spectra.plot(periods_s, spectra_g.T, color=GREY, linewidth=0.6, alpha=0.7)[0], "scaled records"),
        (spectra.plot(periods_s, target_g, **of_target)[0], "target"),
    ]
    if "target_sigma" in curves:
        bounds_g = target_g[:, None] * np.exp(np.outer(curves["target_sigma"], [-2, 2]))
        entries.append((spectra.plot(periods_s, bounds_g, **limit)[0], "\N{PLUS-MINUS SIGN}2 sigma"))
        fit.plot(periods_s, curves["target_sigma"], **of_target)
        fit.plot(periods_s, curves["set_sigma"], **of_set)
        fit.set(title="Standard deviation of ln SA", ylim=(0, None))
    else:
        bounds_g = curves["least_g"]
        entries.append((spectra.plot(periods_s, bounds_g, **limit)[0], "least mean that the code allows"))
        for values_g, look in ((target_g, of_target), (bounds_g, limit), (set_g, of_set)):
            fit.plot(periods_s, values_g / target_g, **look)
        fit.set(title="Mean over target")
    name = "the set's median" if "target_sigma" in curves else "the set's mean"
    entries.append((spectra.plot(periods_s, set_g, **of_set)[0], name))
    spectra.set(title="Spectra", ylabel="Spectral acceleration (g)")
    log_axis(spectra, "y", [*spectra_g.ravel(), *bounds_g.ravel()])
    for axes in (spectra, fit):
        axes.axvline(period_s, color=INK, linewidth=0.6, linestyle=":")
        axes.set_xlabel("Period (s)")
        log_axis(axes, "x", periods_s, 1.02, most=7)
    legend(figure, entries)
    return figure
