"""Find the regular longitude-latitude grid that a result's sites lie on. Some cells may be empty."""

from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from sources.sphere import Indices

# A site may be this fraction of a cell from its centre, since coordinates in a table are rounded.
OFF_CENTRE = 0.01
DECIMALS = 8
MOST_CELLS = 20_000_000
IRREGULAR = "the sites do not lie on a regular longitude-latitude grid"


class Axis(NamedTuple):
    """Evenly spaced, rising centres, and the index of each site among them."""

    centres: Floats
    cells: Indices

    @property
    def spacing(self) -> float:
        return float(self.centres[-1] - self.centres[0]) / (len(self.centres) - 1)


def lattice(lon: Floats, lat: Floats, emptiest: float) -> tuple[Axis, Axis]:
    """The columns and rows of the sites' grid. The sites must fill at least the share `emptiest` of it.

    >>> lattice(np.array([179.0, -179.5, 179.5]), np.array([0.0, 0.0, 1.0]), 0)[0].centres.tolist()
    [179.0, 179.5, 180.0, 180.5]
    """
    columns, rows = _axis(unwrapped(lon)), _axis(lat)
    if len(columns.centres) * len(rows.centres) > min(MOST_CELLS, len(lon) / max(emptiest, 1 / MOST_CELLS)):
        raise ValueError(IRREGULAR)
    if len(np.unique(rows.cells * len(columns.centres) + columns.cells)) < len(lon):
        raise ValueError("several sites share a place, and a cell holds one value")
    return columns, rows


def unwrapped(lon: Floats) -> Floats:
    """Longitudes unwrapped so that they rise eastwards from the widest gap between the sites."""
    lon = np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon)
    distinct = np.unique(lon)
    gaps = np.diff(distinct, prepend=distinct[-1] - 360)
    # A grid round the whole Earth has no widest gap, and starts at its least longitude.
    west = distinct[np.argmax(gaps > gaps.max() * (1 - OFF_CENTRE))]
    return np.where(lon < west, lon + 360, lon)


def _axis(values: Floats) -> Axis:
    distinct, own = np.unique(values.round(DECIMALS), return_inverse=True)
    if len(distinct) < 2:
        raise ValueError("the sites are in one row or column, which gives a cell no size")
    gaps = np.diff(distinct)
    # Each gap is counted in cells by itself, so that rounding errors do not add up along the row.
    steps = np.round(gaps / gaps[gaps < 1.5 * gaps.min()].mean())
    if steps.sum() > MOST_CELLS:
        raise ValueError(IRREGULAR)
    cells = np.concatenate([[0], np.cumsum(steps)]).astype(np.intp)
    centres = np.linspace(distinct[0], distinct[-1], cells[-1] + 1)
    if np.abs(centres[cells] - distinct).max() > OFF_CENTRE * (centres[1] - centres[0]):
        raise ValueError(IRREGULAR)
    return Axis(centres.round(DECIMALS + 2), cells[own])
