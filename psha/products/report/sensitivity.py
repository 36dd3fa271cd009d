"""The section on what drives the spectrum."""

from collections.abc import Iterator
from functools import partial

import xarray as xr

from psha import plots
from psha.products.report.parts import Part, Picture, Section, Table, digits
from psha.products.report.scope import Scope
from psha.products.report.weights import weights_picture
from psha.results.selection import measures, place_text

TORNADO = (
    "The change of the mean UHS when one branch set is held at one branch, while the others keep their "
    "weights. The lowest and highest branches are named."
)
SOBOL = (
    "Sobol (2001) indices: the share of the variance of ln UHS over the tree's paths that each set explains "
    "alone (first order), and together with its interactions (total). "
    "Totals can add up to more than one."
)
ELASTICITIES = (
    "Each parameter is made 1% larger on all of its branches, with every other key as the job gives it; so "
    "where a rate is given, a larger m_min moves that rate to larger earthquakes. An elasticity says "
    "nothing of how uncertain the parameter is."
)
SWEEPS = "The change of the mean UHS when one key is set to one value."


def sensitivity(scope: Scope) -> Section:
    def parts(at: xr.Dataset) -> Iterator[Part]:
        if not {"uhs_branch", "elasticity", "uhs_sweep"} & at.keys():
            return
        imts = scope.with_levels(at["level_mean"], spectral=True)
        if "uhs_branch" in at and imts:
            yield Picture("tornado", partial(plots.tornado, at, imts=imts, axis=scope.axis), TORNADO)
        if "variance_total" in at and imts and at["variance_total"].notnull().any():
            yield Picture(
                "sobol-indices", partial(plots.sobol_indices, at, imts=imts, axis=scope.axis), SOBOL
            )
        if "elasticity" in at:
            yield Picture("elasticities", partial(plots.elasticities, at, axis=scope.axis), ELASTICITIES)
        if "uhs_sweep" in at:
            yield Picture("sweeps", partial(plots.sweeps, at, axis=scope.axis), SWEEPS)
        if "uhs_grid" in at and imts:
            yield _grid(at, imts)

    groups = [*scope.each_site(partial(weights_picture, scope)), *scope.each_pair(parts)]
    return Section("sensitivity", "Sensitivity", groups)


def _grid(at: xr.Dataset, imts: list[str]) -> Table:
    chosen = measures(at, imts, spectral=True)
    at = at.sel(period=[imt.period_s for imt in chosen])
    values = [
        ("the job itself", at["uhs_mean"].values),
        *zip(at["grid_label"].values, at["uhs_grid"].values, strict=True),
    ]
    return Table(
        f"Mean UHS over the grid at {place_text(at)}",
        ["Values", *(f"{imt} [g]" for imt in chosen)],
        [[str(label), *map(digits, row)] for label, row in values],
    )
