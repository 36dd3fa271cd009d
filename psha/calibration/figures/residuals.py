"""Figures of relations against a flatfile."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from gmpe.calibration.empirical_fit import Fit, Motions
from gmpe.calibration.regression import group_means, numbered
from gmpe.calibration.residuals import trend
from gmpe.imt import Imt
from psha.calibration.figures.inversions import binned_means
from psha.plots import style
from psha.plots.style import BLUE, GREY, INK, ORANGE, drawing, log_axis, wrapped

if TYPE_CHECKING:
    from psha.calibration.misfits import Misfit

BY_PERIOD = {
    "bias": ("Bias, by record", 0),
    "ml_bias": ("Bias, by event", 0),
    "e": ("e: scatter over the relation's sigma", 1),
    "tau": ("Between events (log10)", None),
    "phi": ("Within events (log10)", None),
    "llh": ("LLH", None),
}
ERRORS = {"bias": "sigma_b", "ml_bias": "ml_bias_error", "e": "sigma_e"}


@drawing
def by_period(name: str, rows: Sequence[Mapping[str, Any]]) -> Figure:
    figure, grid = style.panels(f"Relations against {name}, with standard errors", len(BY_PERIOD), 2.9)
    models = list(dict.fromkeys(row["model"] for row in rows))
    for axes, (key, (title, ideal)) in zip(grid, BY_PERIOD.items(), strict=True):
        entries = []
        for index, model in enumerate(models):
            own = [row for row in rows if row["model"] == model]
            places = style.period_axis(axes, [Imt.parse(row["imt"]) for row in own], 5) + 0.05 * (
                index - (len(models) - 1) / 2
            )
            errors = [row[ERRORS[key]] for row in own] if key in ERRORS else None
            points = axes.errorbar(
                places,
                [row[key] for row in own],
                errors,
                fmt="o",
                linewidth=1,
                color=style.colour(index)["color"],
            )
            entries.append((points, wrapped(model)))
        if ideal is not None:
            axes.axhline(ideal, color=INK, linewidth=0.8)
        axes.set_title(title)
    style.legend(figure, entries)
    return figure


@drawing
def trends(name: str, misfits: Mapping[Imt, "Misfit"]) -> Figure:
    imts = [list(misfits)[k] for k in style.thinned(len(misfits), 3)]
    figure = style.page(f"Residuals of {name}: log10(observed / median)", 1.1 + 2.1 * len(imts))
    for imt, (left, right) in zip(
        imts, figure.subplots(len(imts), 2, squeeze=False, sharey=True), strict=True
    ):
        one, event = misfits[imt], numbered(misfits[imt].event)
        # A record above the rupture has a distance of zero, which a logarithmic axis lacks.
        distance_km = np.maximum(one.distance_km, 1)
        for axes, shown, x in ((left, one.mag, one.mag), (right, distance_km, one.log_distance)):
            dots = axes.scatter(shown, one.residual, 5, GREY, alpha=0.6, linewidths=0)
            line, order = trend(one.residual, one.sigma, x), np.argsort(shown)
            (fitted,) = axes.plot(shown[order], line["a"] + line["s"] * x[order], color=ORANGE)
            axes.axhline(0, color=INK, linewidth=0.8)
        (means,) = left.plot(group_means(one.mag, event), group_means(one.residual, event), "o", color=BLUE)
        binned_means(right, distance_km, one.residual, BLUE)
        log_axis(right, "x", distance_km, most=7)
        left.set_ylabel(str(imt))
    left.set_xlabel("Magnitude")
    right.set_xlabel("The relation's distance (km), from 1")
    style.legend(figure, [(dots, "records"), (means, "mean of an event, or of a bin"), (fitted, "trend")])
    return figure


@drawing
def fitted(name: str, distance: str, data: Mapping[Imt, Motions], fits: Mapping[Imt, Fit]) -> Figure:
    imts = [list(data)[k] for k in style.thinned(len(data), 6)]
    figure, grid = style.panels(f"The fit to {name}, with each record moved to M 6 and rock", len(imts), 2.9)
    for axes, imt in zip(grid, imts, strict=True):
        records, c = data[imt], fits[imt].coefficients
        distance_km = np.maximum(records.distance_km, 1)
        order, ones = np.argsort(distance_km), np.ones(len(distance_km))
        median = -records._replace(y=0 * ones, mag=6 * ones, soil=0 * ones).residual(c)
        dots = axes.scatter(
            distance_km, moved := 10 ** (median + records.residual(c)), 5, GREY, alpha=0.6, linewidths=0
        )
        for z, look in ((-1, "--"), (1, "--"), (0, "-")):
            curve = 10 ** (median[order] + z * np.hypot(c["sigma1"], c["sigma2"]))
            (line,) = axes.plot(distance_km[order], curve, look, color=BLUE, linewidth=1 if z else 1.7)
        log_axis(axes, "x", distance_km, most=5)
        log_axis(axes, "y", moved, most=6)
        axes.set(title=str(imt), xlabel=f"{distance.title()} (km), from 1", ylabel=imt.unit)
    style.legend(figure, [(dots, "records"), (line, "median, and one sigma on either side")])
    return figure
