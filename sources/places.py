"""The places of floating ruptures, and the part of each place that is within a distance limit."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from sources.distances import ProjectedSurface, Windows
from sources.ruptures import METRICS, Columns
from sources.sphere import Floats, Indices
from sources.strips import Pieces
from sources.surface import Surface

# The end of an axis lies this far beyond its last Gauss point, as a share of the gap within their pair.
BEYOND_LAST = (math.sqrt(3) - 1) / 2


class Places(NamedTuple):
    """Where one size of rupture may lie, with shares on (window down the dip, window along the strike)."""

    magnitude: int
    down: Windows
    along: Windows
    share: Floats
    # Where the windows along the strike are only some of a row of them, their places in that row.
    along_numbers: Indices | None = None


def windows(size_km: float, room_km: float, spacing_km: float, shift: float | None) -> tuple[Windows, Floats]:
    """Places for a rupture on one axis and their probabilities: pairs of Gauss points, or evenly spaced."""
    free_km = room_km - size_km
    if free_km < 1e-6:
        places = np.zeros(1)
    elif shift is None:
        panels = math.ceil(free_km / (2 * spacing_km))
        places = ((np.arange(panels)[:, None] + 0.5 + np.array([-1, 1]) / math.sqrt(12)) / panels).ravel()
    else:
        count = math.ceil(free_km / spacing_km)
        places = (np.arange(count) + shift) / count
    start = places * free_km / room_km
    return Windows(start, np.minimum(start + size_km / room_km, 1)), np.full(len(places), 1 / len(places))


class Batch:
    """The ruptures of some sets of places as one list, which is measured at once.

    On a traced fault they have `pieces`. On any other surface they are in the order of their sets' shares.
    """

    def __init__(self, surface: Surface, sets: Sequence[Places], dtype: DTypeLike) -> None:
        self.sets, self.pieces = sets, None
        self._order = np.arange(sum(one.share.size for one in sets))
        if surface.is_traced:
            self.pieces = Pieces(surface, *self._windows_of_sets(), dtype)
            self._order = self.pieces.order
        sizes = [one.share.size for one in sets]
        self.magnitude = np.repeat([one.magnitude for one in sets], sizes)[self._order]
        self.share = np.concatenate([one.share.ravel() for one in sets])[self._order]
        # The work and memory for one site are proportional to this.
        self.size = len(self.pieces.patch_start_km if self.pieces else self.share)

    def _windows_of_sets(self) -> tuple[Windows, Windows]:
        down = np.hstack([np.repeat(one.down, len(one.along.start), axis=1) for one in self.sets])
        return Windows(*down), Windows(
            *np.hstack([np.tile(one.along, len(one.down.start)) for one in self.sets])
        )

    @property
    def windows(self) -> tuple[Windows, Windows]:
        """Each rupture's window down the dip, and that along the strike."""
        down, along = (Windows(*(edge[self._order] for edge in own)) for own in self._windows_of_sets())
        return down, along

    def distances(self, seen: ProjectedSurface, needs: frozenset[str]) -> Columns:
        """On (site, rupture), for a surface that is not traced, on which each set is measured in turn."""
        with_shape = bool(needs & {"ztor", "dip", "width", "rx", "ry0"})
        each = [seen.distances(one.down, one.along, needs, with_shape) for one in self.sets]
        return {
            name: np.concatenate([one[name].reshape(*one[name].shape[:-2], -1) for one in each], axis=-1)
            for name in each[0]
        }

    def share_within(self, limit_km: float, columns: Columns, cut: Indices) -> Floats:
        """The shares on (site, rupture) that are within the limit, where that cuts the fault at some sites.

        Each rupture stands for a cell of places, across which Rrup is taken to change linearly. The part of
        a cell that is within the limit keeps that part of its share, and its distances in `columns` are
        moved to that part's mean.
        """
        if not cut.size:
            return self.share
        rrup, share = columns["rrup"][cut], np.tile(self.share, (len(columns["rrup"]), 1))
        to_edges = [weight * (rrup.take(other, axis=1) - rrup) for other, weight in self._neighbours]
        middle_km = rrup + sum(to_edges) / 2
        spread_km = np.sqrt((to_edges[1] - to_edges[0]) ** 2 + (to_edges[3] - to_edges[2]) ** 2)
        part = np.minimum(np.maximum(0.5 + (limit_km - middle_km) / np.maximum(spread_km, 1e-6), 0), 1)
        nearer_km = ((part > 0) & (part < 1)) * (rrup - middle_km + (1 - part) * spread_km / 2)
        share[cut] *= part
        for name in columns.keys() & METRICS:
            columns[name][cut] = np.maximum(columns[name][cut] - nearer_km, 0)
        # In single precision the limit itself could be rounded to just beyond it.
        columns["rrup"][cut] = np.minimum(columns["rrup"][cut], limit_km * (1 - 1e-6))
        return share

    @cached_property
    def _neighbours(self) -> list[tuple[Indices, Floats]]:
        """For each edge of a rupture's cell, another rupture, and how far towards that the edge lies."""
        others, weights, start = [], [], 0
        for one in self.sets:
            index = start + np.arange(one.share.size).reshape(one.share.shape)
            start += index.size
            for axis, step in ((0, -1), (0, 1), (1, -1), (1, 1)):
                count: int = index.shape[axis]
                has_next = (np.arange(count) + step) % count == np.arange(count) + step
                towards = np.clip(np.arange(count) + np.where(has_next, step, -step), 0, count - 1)
                others.append(index.take(towards, axis).ravel())
                weight = np.where(has_next, 0.5, -BEYOND_LAST)
                if axis and one.along_numbers is not None:
                    # A cell does not reach across a gap that other sets fill.
                    weight = weight / np.maximum(np.abs(one.along_numbers[towards] - one.along_numbers), 1)
                weight = np.expand_dims(weight, 1 - axis)
                weights.append(np.broadcast_to(weight, index.shape).ravel())
        place = np.argsort(self._order)
        return [
            (
                place[np.concatenate(others[k::4])][self._order],
                np.concatenate(weights[k::4], dtype=np.float32)[self._order],
            )
            for k in range(4)
        ]


def batches(surface: Surface, sets: Sequence[Places], size: int, dtype: DTypeLike) -> Iterator[Batch]:
    """Runs of up to `size` ruptures, or one set where that is larger."""
    run: list[Places] = []
    count = 0
    for one in sets:
        if run and count + one.share.size > size:
            yield Batch(surface, run, dtype)
            run, count = [], 0
        run.append(one)
        count += one.share.size
    yield Batch(surface, run, dtype)
