"""Corrections for an oscillator that does not reach a steady state while the ground shakes.

Each gives the duration over which the response's energy is spread, over the ground's duration T. `cycles`
is T times the oscillator's frequency.
"""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from gmpe.coefficients import shipped_rows
from gmpe.imt import Floats
from gmpe.model import Range
from gmpe.stochastic.events import Events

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
    mag = np.clip(events.mag, *BOORE_THOMPSON_MAGNITUDES)
    ln_r = np.log(np.clip(events.rhypo_km, *BOORE_THOMPSON_DISTANCES_KM))
    at = np.stack(np.broadcast_arrays(mag, ln_r), axis=-1)
    c1, c2, c3, c4, c5, c6, c7 = np.moveaxis(_coefficients(region)(at).reshape(*at.shape[:-1], 7), -1, 0)
    e = 1 / cycles
    ringing = 1 + c4 / (2 * math.pi * damping) * (e / (1 + c5 * e**c6)) ** c7
    return (c1 + c2 * (1 - e**c3) / (1 + e**c3)) * ringing


@cache
def _coefficients(region: str) -> Callable[[Floats], Floats]:
    from scipy.interpolate import RegularGridInterpolator  # slow to import, and most runs do not need it

    rows = [row for row in shipped_rows(__package__, "boore-thompson-2015.csv") if row["region"] == region]
    table = np.array(sorted([float(cell) for cell in list(row.values())[1:]] for row in rows))
    mags, distances_km = np.unique(table[:, 0]), np.unique(table[:, 1])
    return RegularGridInterpolator((mags, np.log(distances_km)), table[:, 2:].reshape(len(mags), -1, 7))


CORRECTIONS: dict[str, Callable[[Floats, float, Events], Floats]] = {
    "none": none,
    "boore-joyner": boore_joyner,
    "toro-mcguire": toro_mcguire,
    "boore-thompson-stable": partial(boore_thompson, "stable"),
    "boore-thompson-active": partial(boore_thompson, "active"),
}
