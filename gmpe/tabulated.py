"""A relation given as a table in magnitude and distance."""

from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gmpe.contexts import Contexts, once
from gmpe.imt import Floats, Imt, at_period
from gmpe.model import DeclaredModel, Distance

OUTSIDE_MAGNITUDES = "the table is held at its last magnitude, and extended below its first"
OUTSIDE_DISTANCES = "the table is held at its first distance, and gives no motion beyond its last"
# Shipped medians are rounded to this step in ln, so to within 0.005%.
LN_UNIT = 1e-4

Interpolation = Literal["log", "linear"]


@dataclass(frozen=True, eq=False)
class Grid:
    """The magnitudes and distances of a table, and the rules for reading it between and beyond them.

    ln median and sigma are linear in magnitude. In distance, "log" takes them as linear in ln R (in R, over
    an interval that starts at 0 km), and "linear" takes the median itself and sigma as linear in R, as
    OpenQuake does.
    """

    distance: Distance
    magnitudes: Floats
    distances_km: Floats
    interpolation: Interpolation

    def ln_median(self, table: Floats, s: Contexts) -> Floats:
        """ln median in the contexts, from one measure's `table` on (magnitude, distance)."""
        i, u, j, v = self._cells(s)
        near, far = _ends(table, i, np.minimum(u, 1), j)
        inside: Floats
        if self.interpolation == "log":
            inside = (1 - v) * near + v * far
        else:
            inside = near + np.log1p(v * np.expm1(far - near))
        return np.where(s[self.distance] > self.distances_km[-1], -np.inf, inside)

    def sigma(self, table: Floats, s: Contexts) -> Floats:
        i, u, j, v = self._cells(s)
        near, far = _ends(table, i, np.clip(u, 0, 1), j)
        return (1 - v) * near + v * far

    @once
    def _cells(self, s: Contexts) -> tuple[NDArray[np.intp], Floats, NDArray[np.intp], Floats]:
        """The interval of magnitude and the share of the way across it, and then the same for distance."""
        nodes = self.distances_km
        held = np.clip(s[self.distance], nodes[0], nodes[-1])
        j, v = _cell(nodes, held)
        if self.interpolation == "log":
            with np.errstate(divide="ignore", invalid="ignore"):
                v = np.where(nodes[j] > 0, np.log(held / nodes[j]) / np.log(nodes[j + 1] / nodes[j]), v)
        return *_cell(self.magnitudes, s["mag"]), j, v


@dataclass(frozen=True, eq=False)
class Tabulated(DeclaredModel):
    """ln median and sigma on (measure, magnitude, distance), which are read by the rules of `Grid`."""

    imts: tuple[Imt, ...]
    magnitudes: Floats
    distances_km: Floats
    ln_median: Floats
    sigma: Floats
    interpolation: Interpolation = "log"

    def __post_init__(self) -> None:
        for name, axis in (("magnitudes", self.magnitudes), ("distances", self.distances_km)):
            if len(axis) < 2 or not np.all(np.diff(axis) > 0):
                raise ValueError(f"the table needs two or more {name}, in rising order")
        shape = (len(self.imts), len(self.magnitudes), len(self.distances_km))
        if self.ln_median.shape != shape or self.sigma.shape != shape:
            raise ValueError("the table needs a median and a sigma for each measure, magnitude and distance")
        if not (
            np.isfinite(self.ln_median).all() and np.isfinite(self.sigma).all() and self.sigma.min() >= 0
        ):
            raise ValueError("the table's medians must be above zero, and its sigmas zero or more")

    @cached_property
    def _grid(self) -> Grid:
        return Grid(self.declared.distance, self.magnitudes, self.distances_km, self.interpolation)

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        medians, sigmas = (_at_measure(imt, self.imts, values) for values in (self.ln_median, self.sigma))
        return self._grid.ln_median(medians, scenarios), self._grid.sigma(sigmas, scenarios)


@dataclass(frozen=True, eq=False)
class MedianTable:
    """ln medians on (measure, magnitude, distance) for a relation that has its own sigma and site term."""

    imts: tuple[Imt, ...]
    grid: Grid
    values: Floats

    def ln_median(self, imt: Imt, s: Contexts) -> Floats:
        return self.grid.ln_median(_at_measure(imt, self.imts, self.values), s)


def shipped_table(
    package: str, file: str, name: str, interpolation: Interpolation, distance: Distance = "rrup"
) -> MedianTable:
    """One table from a package's NumPy archive. The other tables in it are not read.

    The archive has `NAME/imts`, `NAME/magnitudes`, `NAME/distances_km` and `NAME/steps`. The last is
    ln median in whole units of `LN_UNIT`, differenced along each of its three axes so that it packs tightly.
    """
    with (files(package) / file).open("rb") as stream, np.load(stream) as archive:
        imts, magnitudes, distances_km, steps = (
            archive[f"{name}/{part}"] for part in ("imts", "magnitudes", "distances_km", "steps")
        )
    values = LN_UNIT * steps.cumsum(axis=0).cumsum(axis=1).cumsum(axis=2)
    return MedianTable(
        tuple(Imt.parse(str(imt)) for imt in imts),
        Grid(distance, magnitudes, distances_km, interpolation),
        values,
    )


def _at_measure(imt: Imt, imts: tuple[Imt, ...], values: Floats) -> Floats:
    return at_period(imt, imts, lambda own: values[imts.index(own)])


def _ends(table: Floats, i: NDArray[np.intp], share: Floats, j: NDArray[np.intp]) -> list[Floats]:
    """The table at a `share` of magnitude interval `i`, at both ends of distance interval `j`."""
    if i.ndim == 2 and i.shape[1] == 1 and j.ndim == 1:
        # The hazard integral asks for a column of magnitudes against a row of distances. It is then much
        # quicker to interpolate whole rows of the table first.
        rows = (1 - share) * table[i[:, 0]] + share * table[i[:, 0] + 1]
        return [rows.take(k, axis=1) for k in (j, j + 1)]
    return [(1 - share) * table[i, k] + share * table[i + 1, k] for k in (j, j + 1)]


def _cell(nodes: Floats, x: Floats) -> tuple[NDArray[np.intp], Floats]:
    index = np.clip(np.searchsorted(nodes, x) - 1, 0, len(nodes) - 2)
    return index, (x - nodes[index]) / (nodes[index + 1] - nodes[index])
