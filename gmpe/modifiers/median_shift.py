"""A shift of ln median that depends on magnitude and distance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gmpe.contexts import Contexts, once
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, Motion
from gmpe.modifiers.base import ByMeasure, ModifiedInContext, with_steps


@dataclass(frozen=True)
class ShiftTable:
    """`ln_factors` has a row for each magnitude and a column for each distance, and is held beyond them.

    Between them it is linear in magnitude and in km. If it `is_stepped`, each value holds instead from its
    magnitude, and from just beyond its distance, up to the next.
    """

    magnitudes: tuple[float, ...]
    distances_km: tuple[float, ...]
    ln_factors: tuple[tuple[float, ...], ...]
    is_stepped: bool = False

    @once
    def at(self, s: Contexts, distance: str) -> Floats:
        table = np.array(self.ln_factors, np.result_type(s["mag"], 1.0))
        rows = self._neighbours(self.magnitudes, s["mag"], "right")
        columns = self._neighbours(self.distances_km, s[distance], "left")
        total = sum(down * across * table[row, column] for row, down in rows for column, across in columns)
        return np.asarray(total, table.dtype)

    def _neighbours(
        self, knots: tuple[float, ...], x: Floats, side: Literal["left", "right"]
    ) -> list[tuple[Any, Floats | float]]:
        """The places among the knots that bear on each x, with their weights."""
        if len(knots) < 2:
            return [(0, 1.0)]
        own = np.array(knots, x.dtype)
        if self.is_stepped:
            return [(np.searchsorted(own[1:], x, side), 1.0)]
        below = np.searchsorted(own[1:-1], x)
        share = np.clip((x - own[below]) / np.diff(own)[below], 0, 1)
        return [(below, 1 - share), (below + 1, share)]


@dataclass(frozen=True)
class ShiftedMedian(ModifiedInContext):
    """Another relation with `scale` times the table added to its ln median, at its own distance."""

    shift: ShiftTable
    scale: ByMeasure

    @cached_property
    def declaration(self) -> Declaration:
        # A stepped table does not change at its first magnitude or distance.
        first = int(self.shift.is_stepped)
        return with_steps(
            self.base.declaration, self.shift.magnitudes[first:], self.shift.distances_km[first:]
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        ln_factor = self.scale(imt) * self.shift.at(scenarios, self.declaration.distance)
        return self._base_motion(imt, scenarios).shifted(ln_factor)
