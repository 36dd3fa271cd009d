"""Pieces of equation that several published relations share."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from gmpe.coefficients import Row
from gmpe.imt import LN_G_CM_S2, Floats

Scenarios = Mapping[str, Floats]
LN_10 = math.log(10)
# Stands in for a length of zero wherever one is divided by.
SMALLEST_KM = 1e-9


def ramp(x: Floats, start: float, end: float, first: Floats | float = 0, last: Floats | float = 1) -> Floats:
    """`first` up to `start`, `last` from `end` on, and linear between.

    >>> ramp(np.array([4, 5.25, 7]), 5, 6, 0.8, 0.4).round(2).tolist()
    [0.8, 0.7, 0.4]
    """
    return first + (last - first) * np.clip((x - start) / (end - start), 0, 1)


def dip_slip(rake: Floats, within: float) -> tuple[Floats, Floats]:
    """Flags for reverse and for normal faulting: a rake less than `within` degrees from 90, or from -90."""
    return 1.0 * (np.abs(rake - 90) < within), 1.0 * (np.abs(rake + 90) < within)


def ln_psv_to_g(c: Row) -> float:
    """What turns ln of a row's pseudo-velocity in cm/s into ln of its acceleration in g; 0 for a peak."""
    return math.log(2 * math.pi / c["period_s"]) - LN_G_CM_S2 if c["period_s"] else 0.0


def or_estimate(given: Floats, estimate: Floats) -> Floats:
    """A site's value, or the relation's estimate where the job gives none."""
    return np.where(np.isnan(given), estimate, given)


def mean_z1pt0_m(vs30: Floats, japan: bool) -> Floats:
    """Chiou and Youngs' (2014) depth to 1 km/s, for California or Japan."""
    slope, corner, power = (5.23, 412.39, 2) if japan else (7.15, 570.94, 4)
    return ((vs30**power + corner**power) / (1360.0**power + corner**power)) ** (-slope / power)


def soil_softening(ratio: Floats, rock: Callable[[], Floats], c: float, n: float) -> tuple[Floats, Floats]:
    """The nonlinear site form of Walling et al. (2008), and its derivative in ln of the motion on rock.

    With `ratio` the Vs30 over that at which the site becomes linear, it is
    ln((rock + c ratio^n) / (rock + c)) below 1, and n ln ratio above. `rock` is called only if it is needed.
    """
    linear = n * np.log(np.maximum(ratio, 1))
    if np.all(ratio >= 1):
        return linear, np.array(0.0)
    motion = rock()
    soft, stiff = motion + c * np.minimum(ratio, 1) ** n, motion + c
    return linear + np.log(soft / stiff), motion / soft - motion / stiff
