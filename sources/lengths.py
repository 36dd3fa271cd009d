"""The length of a rupture from its magnitude, as the USGS's national models scale it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sources.scaling import SCALINGS
from sources.sphere import Floats

# The USGS tabulates the mean Rjb at these magnitudes, and at each whole kilometre up to this distance.
FIRST_MAGNITUDE, MAGNITUDE_STEP, MAGNITUDE_COUNT, FARTHEST_KM = 6.05, 0.1, 26, 1000
# Smaller earthquakes are points.
SMALLEST_FINITE = 6.0
# The midpoint rule over this many strikes in a quarter turn gives the mean to 0.01 km.
STRIKES = 45


@dataclass(frozen=True)
class LengthScaling:
    """log10 L = a + b M, with L in km. With several `lines` of a and b, L is the greatest.

    >>> round(float(LENGTH_SCALINGS["wc1994-length"].length_km(np.array(7.0))), 1)
    40.7
    """

    lines: tuple[tuple[float, float], ...]

    def length_km(self, magnitude: Floats) -> Floats:
        return 10 ** np.max([a + b * magnitude for a, b in self.lines], axis=0)

    def mean_rjb_km(self, magnitudes: Floats, repi_km: Floats) -> Floats:
        """The mean Rjb over all strikes, on (magnitude, distance), by the USGS's rule for reading its table.

        It is that of the nearest tabulated magnitude, at the whole kilometre below the epicentral distance.
        """
        steps = np.floor((magnitudes - FIRST_MAGNITUDE) / MAGNITUDE_STEP + 0.5 + 1e-9).astype(int)
        whole_km = np.minimum(repi_km, FARTHEST_KM).astype(np.intp)
        # The table ends at the USGS's own distance limit. Beyond it the correction keeps its last value.
        beyond_km = np.maximum(repi_km - FARTHEST_KM, 0)
        result = np.empty((len(magnitudes), len(repi_km)))
        for own, magnitude, step in zip(result, magnitudes.tolist(), steps.tolist(), strict=True):
            if magnitude < SMALLEST_FINITE:
                own[:] = repi_km
            else:
                np.add(_mean_rjb_km(self, min(step, MAGNITUDE_COUNT - 1)).take(whole_km), beyond_km, out=own)
        return result


@lru_cache(maxsize=256)
def _mean_rjb_km(scaling: LengthScaling, step: int) -> Floats:
    """The mean distance to a line that is centred on the epicentre, at each whole kilometre from that."""
    half_km = scaling.length_km(np.array(FIRST_MAGNITUDE + MAGNITUDE_STEP * step)) / 2
    angle, repi_km = (np.arange(STRIKES) + 0.5) * math.pi / 2 / STRIKES, np.arange(FARTHEST_KM + 1.0)[:, None]
    beyond_end_km = np.maximum(repi_km * np.cos(angle) - half_km, 0)
    return np.sqrt(beyond_end_km**2 + (repi_km * np.sin(angle)) ** 2).mean(axis=1)


# Somerville's area is 10^(M - 4.366) km2, second-hand from usgs/nshmp-haz. The USGS's table of mean Rjb is
# matched by a rectangle of that area that is 1.6 times as long as wide, and at most 20 km wide.
SOMERVILLE = LengthScaling((((math.log10(1.6) - 4.366) / 2, 0.5), (-4.366 - math.log10(20), 1.0)))
LENGTH_SCALINGS = {name: LengthScaling((one.strike_slip,)) for name, one in SCALINGS.items() if one.of_length}
LENGTH_SCALINGS["somerville"] = SOMERVILLE
