"""The relation's factor P: the probability that one earthquake exceeds a level."""

import math

import numpy as np
from scipy.special import ndtr

from gmpe.imt import Floats
from gmpe.model import Motion

# Beyond these the normal tail is 1 to the last digit, or too small for any rate to matter.
CERTAIN_Z, NEGLIGIBLE_Z = -8.3, 30.0


def exceedance(motion: Motion, ln_levels: Floats, truncation: float | None) -> Floats:
    """(Phi(n) - Phi(z)) / (Phi(n) - Phi(-n)), z = (ln level - ln median) / sigma, on (..., level).

    It is kept within 0 and 1. With n or sigma zero it is 1 where the median exceeds the level, else 0.

    >>> exceedance(Motion(np.zeros(()), np.ones(())), np.array([-3.0, 0.0, 1.0, 3.0]), 2).round(4)
    array([1.    , 0.5   , 0.1424, 0.    ])
    """
    n = math.inf if truncation is None else truncation
    z = ln_levels - motion.ln_median[..., None]
    with np.errstate(divide="ignore", invalid="ignore"):
        z /= motion.sigma[..., None]
    low = max(-n, CERTAIN_Z)
    result = (z < low).astype(float)
    between = (z >= low) & (z < min(n, NEGLIGIBLE_Z))
    result[between] = (ndtr(-z[between]) - ndtr(-n)) / (1 - 2 * ndtr(-n))
    return result


class SmoothTable:
    """P on (magnitude, distance, level)."""

    def __init__(self, motion: Motion, ln_levels: Floats, truncation: float | None) -> None:
        self._table = np.empty((*motion.ln_median.shape, len(ln_levels)))
        # A magnitude at a time keeps the temporary arrays in the processor's cache.
        for row, ln_median, sigma in zip(self._table, *motion, strict=True):
            row[:] = exceedance(Motion(ln_median, sigma), ln_levels, truncation)

    def rates(self, v: Floats, g: Floats, first: int) -> Floats:
        """v G P on (form, site, level), from v on (form, group, magnitude) and G on (site, group, node)."""
        (forms, groups, magnitudes), (sites, _, nodes) = v.shape, g.shape
        table = self._table[:, first : first + nodes]
        # Whichever of the forms and the sites are fewer meets the large table.
        if forms <= sites:
            kernel = v.reshape(-1, magnitudes) @ table.reshape(magnitudes, -1)
            return g.reshape(sites, -1) @ kernel.reshape(forms, groups * nodes, -1)
        by_magnitude = (g.reshape(-1, nodes) @ table).reshape(magnitudes, sites, groups, -1)
        return np.tensordot(v, by_magnitude, ((1, 2), (2, 0)))


class SharpTable:
    """P for the median alone, held as the number of levels that each magnitude and distance exceeds."""

    def __init__(self, motion: Motion, ln_levels: Floats) -> None:
        self._exceeded = np.searchsorted(ln_levels, motion.ln_median)
        self._levels = len(ln_levels)

    def rates(self, v: Floats, g: Floats, first: int) -> Floats:
        sites, groups, nodes = g.shape
        width = self._levels + 1
        counts = np.zeros((len(v), sites, width))
        for form, group in np.ndindex(len(v), groups):
            present = np.flatnonzero(v[form, group])
            cells = self._exceeded[present, first : first + nodes] + width * np.arange(nodes)
            kernel = np.bincount(cells.ravel(), np.repeat(v[form, group, present], nodes), nodes * width)
            counts[form] += g[:, group] @ kernel.reshape(nodes, width)
        return np.cumsum(counts[..., :0:-1], axis=-1)[..., ::-1]
