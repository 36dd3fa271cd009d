"""The figure in which a reader changes the weights of one branch set, and sees the mean UHS move.

The mean rate is linear in the weights of any one set: it is the weighted sum of the mean curves with that set
held at each of its branches. That holds too for a set that counts on only some paths. So the page's script
adds up the stored curves, and reads the spectrum from their sum.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gmpe.imt import Floats
from psha.errors import counted, some
from psha.model.years import years_text
from psha.plots import style
from psha.plots.branches import branch_sets, set_name
from psha.plots.readouts import in_svg
from psha.plots.spectra import Spectra
from psha.products.report.keys import value_text
from psha.products.report.parts import Part, Picture
from psha.products.report.scope import Scope
from psha.results.selection import spectrum_measures

# The most rates that a report holds for this. They take about 1.5 MB.
MOST_RATES = 150_000
# The nodes that are kept beyond the lowest and the highest level that any weights can give.
SPARE_NODES = 3
CAPTION = "The mean UHS with the weights that you give to one branch set. The other sets keep their own."


def weights_picture(scope: Scope, at: xr.Dataset) -> Iterator[Part]:
    is_study = "branch_rate" in at and "uhs_branch" in at
    if is_study and at["uhs_mean"].sel(return_period=scope.years).notnull().any():
        own = _Reweighting(scope, at)
        if own.keys:
            left_out = (
                f" To keep this file small, {counted(len(own.left_out), 'set')} cannot be changed here: "
            )
            left_out = f"{left_out}{some(own.left_out, 10)}." * bool(own.left_out)
            yield Picture("weights", own.draw, CAPTION + left_out, own.data)


class _Reweighting:
    """One site's curves on each branch, cut down to the levels at which the report's spectra can lie."""

    def __init__(self, scope: Scope, at: xr.Dataset) -> None:
        self._scope, self._at = scope, at.sel(return_period=scope.years)
        self._names = [years_text(one, at["return_period"].values) for one in scope.years]
        self._sets = {one["key"]: one for one in branch_sets(at)}
        self._rows = {key: np.flatnonzero(at["branch_key"].values == key) for key in self._sets}
        self._rates, targets = at["branch_rate"].values, 1 / np.array(scope.years)
        self._nodes = [_needed(self._rates[:, k], targets) for k in range(at.sizes["period"])]
        ln_uhs = np.log(self._at["uhs_branch"].values / self._at["uhs_mean"].values)
        ranked = sorted(self._rows, key=lambda key: -np.abs(np.nan_to_num(ln_uhs[self._rows[key]])).max())
        sizes = np.cumsum([len(self._rows[key]) for key in ranked]) * sum(map(len, self._nodes))
        count = int(np.sum(sizes <= MOST_RATES / len(scope.sites)))
        self.keys, self.left_out = ranked[:count], ranked[count:]

    def draw(self) -> Figure:
        return style.drawing(self._draw)()

    def _draw(self) -> Figure:
        at = self._at
        figure, (axes,) = style.panels(f"Mean UHS with other weights {style.where(at, False)}", 1, 3.4)
        self._spectra = spectra = Spectra(axes, spectrum_measures(at), axis=self._scope.axis)
        entries = []
        for i, (name, levels) in enumerate(zip(self._names, at["uhs_mean"].values, strict=True)):
            shade = style.colour(i)["color"]
            spectra.line(levels, f"the job's weights, {name}", color=shade, lw=4, alpha=0.3, ms=8, mew=0)
            entries.append((Line2D([], [], color=shade, marker="o"), f"your weights, {name}"))
        entries.append((Line2D([], [], color=style.GREY, lw=4, alpha=0.4), "the job's weights"))
        spectra.values += at["uhs_branch"].values.ravel().tolist()
        spectra.finish("Spectral acceleration (g)")
        style.legend(figure, entries)
        return figure

    def data(self) -> dict[str, Any]:
        at, axes = self._at, self._spectra.axes
        low, high = axes.get_ylim()
        return {
            "measures": [style.measure_text(imt, self._scope.axis) for imt in spectrum_measures(at)],
            "x": in_svg(axes, [(x, low) for x in self._spectra.x])[:, 0].round(2).tolist(),
            "levelRange": [low, high],
            "yRange": in_svg(axes, [(0, low), (0, high)])[:, 1].tolist(),
            "spectra": [
                {
                    "name": name,
                    "rate": 1 / years,
                    "colour": style.colour(i)["color"],
                    "levels": _listed(levels),
                }
                for i, (name, years, levels) in enumerate(
                    zip(self._names, self._scope.years, at["uhs_mean"].values, strict=True)
                )
            ],
            "levels": [_listed(at["branch_iml"].values[k, nodes]) for k, nodes in enumerate(self._nodes)],
            "sets": [self._described(key) for key in self.keys],
        }

    def _described(self, key: str) -> dict[str, Any]:
        one, notes = self._sets[key], []
        if "weights_by_imt" in one:
            notes.append(
                "The job's weights of this set differ by period. These start as their means, and apply at "
                "every period."
            )
        if "only_with" in one:
            notes.append(f"This set counts only with {some(one['only_with'])}.")
        return {
            "name": set_name(key),
            "note": " ".join(notes),
            "labels": [value_text(label) for label in one["labels"]],
            "weights": one["weights"],
            "rates": [
                [_listed(self._rates[row, k, nodes]) for k, nodes in enumerate(self._nodes)]
                for row in self._rows[key]
            ],
        }


def _needed(rates: Floats, targets: Floats) -> range:
    """The nodes, of rates on (branch, node), between which any weighted mean of them meets the targets."""
    known = rates[np.isfinite(rates[:, 0])]
    first = int(np.sum(known.min(axis=0) >= targets.max())) - 1 - SPARE_NODES
    last = int(np.sum(known.max(axis=0) >= targets.min())) + 1 + SPARE_NODES
    return range(max(first, 0), min(last, int(np.isfinite(known[0]).sum())))


def _listed(values: Floats) -> list[float | None]:
    return [float(f"{one:.6g}") if np.isfinite(one) else None for one in values.tolist()]
