"""Corrections for an oscillator that does not reach a steady state while the ground shakes.

Each gives the duration over which the response's energy is spread, over the ground's duration T. `cycles`
is T times the oscillator's frequency.
"""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from gmpe.coefficients import shipped_rows
from gmpe.imt import PGA, PGV, Floats, Imt
from gmpe.model import Range
from gmpe.stochastic.events import Events
from gmpe.stochastic.lattice import cell

BOORE_THOMPSON_MAGNITUDES = Range(2, 8)
BOORE_THOMPSON_DISTANCES_KM = Range(2, 1262)


def none(cycles: Floats, damping: float, events: Events) -> Floats:
    return np.ones(())


def boore_joyner(cycles: Floats, damping: float, events: Events) -> Floats:
    """1 + g^3 / ((g^3 + 1/3) 2 pi zeta g), g = cycles."""
    return 1 + cycles**2 / ((cycles**3 + 1 / 3) * 2 * math.pi * damping)


def toro_mcguire(cycles: Floats, damping: float, events: Events) -> Floats:
    """1 / (1 - exp(-4 pi zeta cycles)): the response's variance is still building up."""
    return -1 / np.expm1(-4 * math.pi * damping * cycles)


def boore_thompson(region: str, cycles: Floats, damping: float, events: Events) -> Floats:
    """(c1 + c2 (1 - e^c3) / (1 + e^c3)) (1 + c4 / (2 pi zeta) (e / (1 + c5 e^c6))^c7), e = 1 / cycles.

    The coefficients of Boore and Thompson (2015), for Vanmarcke's peak factor, are linear in M and ln R
    over M 2 to 8 and 2 to 1262 km, and held outside.
    """
    c1, c2, c3, c4, c5, c6, c7 = _coefficients(region, events)[:7]
    e = 1 / cycles
    ringing = 1 + c4 / (2 * math.pi * damping) * (e / (1 + c5 * e**c6)) ** c7
    return (c1 + c2 * (1 - e**c3) / (1 + e**c3)) * ringing


def peak_corrections(correction: str, events: Events) -> dict[Imt, Floats]:
    """The factors on PGA and PGV that go with a correction. Only Boore and Thompson's have any."""
    if not correction.startswith("boore-thompson"):
        return {}
    return dict(zip((PGA, PGV), _coefficients(correction.rpartition("-")[2], events)[7:], strict=True))


def _coefficients(region: str, events: Events) -> Floats:
    """c1 to c7 and the two factors, on (coefficient, ...)."""
    mags, ln_distances, table = _table(region)
    (i, u), (j, v) = cell(mags, events.mag), cell(ln_distances, np.log(np.maximum(events.rhypo_km, 1)))
    i, j = np.broadcast_arrays(i, j)
    near, far = ((1 - u) * table[:, i, k] + u * table[:, i + 1, k] for k in (j, j + 1))
    return (1 - v) * near + v * far


@cache
def _table(region: str) -> tuple[Floats, Floats, Floats]:
    rows = [row for row in shipped_rows(__package__, "boore-thompson-2015.csv") if row["region"] == region]
    table = np.array(sorted([float(text) for text in list(row.values())[1:]] for row in rows))
    mags, distances_km = np.unique(table[:, 0]), np.unique(table[:, 1])
    return mags, np.log(distances_km), table[:, 2:].T.reshape(-1, len(mags), len(distances_km))


CORRECTIONS: dict[str, Callable[[Floats, float, Events], Floats]] = {
    "none": none,
    "boore-joyner": boore_joyner,
    "toro-mcguire": toro_mcguire,
    "boore-thompson-stable": partial(boore_thompson, "stable"),
    "boore-thompson-active": partial(boore_thompson, "active"),
}
