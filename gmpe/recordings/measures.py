"""The measures of an accelerogram as it stands: it is not filtered, and is integrated from rest."""

import math

import numpy as np

from gmpe.imt import G_CM_S2, Floats

ANGLES = np.radians(np.arange(180))


def integral(values: Floats, time_step_s: float) -> Floats:
    return time_step_s * (values.cumsum(axis=-1) - (values + values[..., :1]) / 2)


def velocity_cm_s(acceleration_g: Floats, time_step_s: float) -> Floats:
    return G_CM_S2 * integral(acceleration_g, time_step_s)


def arias_m_s(acceleration_g: Floats, time_step_s: float) -> float:
    """pi / (2 g) times the integral of the squared acceleration."""
    return float(math.pi / 2 * G_CM_S2 / 100 * integral(acceleration_g**2, time_step_s)[-1])


def significant_duration_s(acceleration_g: Floats, time_step_s: float, low: float, high: float) -> float:
    """The time between two shares of the Arias intensity.

    >>> round(significant_duration_s(np.ones(101), 0.1, 0.05, 0.75), 9)
    7.0
    """
    energy = integral(acceleration_g**2, time_step_s)
    start, end = np.interp([low * energy[-1], high * energy[-1]], energy, np.arange(len(energy)))
    return float(time_step_s * (end - start))


def rotd50(motions: Floats) -> float:
    """The median over 180 directions of the peak of two orthogonal motions, on (2, time).

    >>> round(rotd50(np.array([[0.0, 1.0], [0.0, 0.0]])), 2)
    0.71
    """
    directions, radius = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]), np.hypot(*motions)
    # No sample nearer the origin than the least peak of a few others can be the peak of any direction.
    few = np.abs(directions[::45] @ motions).argmax(axis=1)
    least = np.abs(directions @ motions[:, few]).max(axis=1).min()
    return float(np.median(np.abs(directions @ motions[:, radius >= least * (1 - 1e-9)]).max(axis=1)))


def rotd100(motions: Floats) -> float:
    """The largest peak in any direction of two orthogonal motions, on (2, time).

    >>> rotd100(np.array([[0.0, 3.0], [1.0, -4.0]]))
    5.0
    """
    return float(np.hypot(*motions).max())
