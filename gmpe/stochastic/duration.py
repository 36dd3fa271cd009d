"""The duration of shaking."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gmpe.imt import Floats


@dataclass(frozen=True)
class Duration:
    """T = source_factor / corner + a path term that grows from zero at `slopes_s_km` between `hinges_km`.

    Atkinson (1993) and Silva, Gregor and Darragh have T = 1 / corner + 0.05 R.
    """

    source_factor: float = 1.0
    slopes_s_km: tuple[float, ...] = (0.05,)
    hinges_km: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if len(self.slopes_s_km) != len(self.hinges_km) + 1 or not np.all(np.diff((0, *self.hinges_km)) > 0):
            raise ValueError(
                "duration_hinges_km must rise, and duration_slopes_s_km needs one value more than it has"
            )
        if self.slopes_s_km[-1] < 0 or np.any(self.path_s(np.array(self.hinges_km)) < -1e-9):
            raise ValueError(f"duration_slopes_s_km {list(self.slopes_s_km)} makes a duration negative")

    def source_s(self, corner_hz: Floats) -> Floats:
        return self.source_factor / corner_hz

    def path_s(self, rhypo_km: Floats) -> Floats:
        segments = pairwise((0, *self.hinges_km, math.inf))
        return np.sum(
            [
                slope * (np.clip(rhypo_km, near, far) - near)
                for slope, (near, far) in zip(self.slopes_s_km, segments, strict=True)
            ],
            axis=0,
        )
