"""The duration of shaking."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats


@dataclass(frozen=True)
class Duration:
    """T = source_factor / corner + a path term that grows from zero at `slopes_s_km` between `hinges_km`.

    Atkinson (1993) and Silva, Gregor and Darragh have T = 1 / corner + 0.05 R. A source with two corners
    also lasts `upper_factor` / the upper one; Boore and Thompson (2014) take 0.5 for each.
    """

    source_factor: float = 1.0
    slopes_s_km: tuple[float, ...] = (0.05,)
    hinges_km: tuple[float, ...] = ()
    upper_factor: float = 0.0

    def __post_init__(self) -> None:
        if len(self.slopes_s_km) != len(self.hinges_km) + 1 or not np.all(np.diff((0, *self.hinges_km)) > 0):
            raise ValueError(
                "duration_hinges_km must rise, and duration_slopes_s_km needs one value more than it has"
            )
        if self.slopes_s_km[-1] < 0 or np.any(self.path_s(np.array(self.hinges_km)) < -1e-9):
            raise ValueError(f"duration_slopes_s_km {list(self.slopes_s_km)} makes a duration negative")

    def source_s(self, corner_hz: Floats, upper_corner_hz: Floats) -> Floats:
        return self.source_factor / corner_hz + self.upper_factor / upper_corner_hz

    def path_s(self, rhypo_km: Floats) -> Floats:
        segments = pairwise((0, *self.hinges_km, math.inf))
        return np.sum(
            [
                slope * (np.clip(rhypo_km, near, far) - near)
                for slope, (near, far) in zip(self.slopes_s_km, segments, strict=True)
            ],
            axis=0,
        )


class DurationPoints(NamedTuple):
    """A path's duration that is linear from 0 s at 0 km through these points, and then has a last slope."""

    distances_km: tuple[float, ...]
    durations_s: tuple[float, ...]
    last_slope_s_km: float

    @property
    def slopes_s_km(self) -> tuple[float, ...]:
        slopes = np.diff((0, *self.durations_s)) / np.diff((0, *self.distances_km))
        return *slopes.tolist(), self.last_slope_s_km


# Boore and Thompson (2014, 2015), second-hand from SMSIM's inputs.
PATH_DURATIONS = {
    "boore-thompson-active": DurationPoints((7, 45, 125, 175, 270), (2.4, 8.4, 10.9, 17.4, 34.2), 0.156),
    "boore-thompson-stable": DurationPoints(
        (15, 35, 50, 125, 200, 392, 600), (2.6, 17.5, 25.1, 25.1, 28.5, 46.0, 69.1), 0.111
    ),
}
