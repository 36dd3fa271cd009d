"""The relation's factor P: the probability that one earthquake exceeds a level."""

import math
from functools import lru_cache

import numpy as np

from gmpe.imt import Floats
from gmpe.model import SMALLEST_SIGMA, Motion
from sources.sphere import Indices

# Beyond these the normal tail is 1 to the last digit, or under 1e-32.
CERTAIN_Z, NEGLIGIBLE_Z = -8.5, 12.0
# A straight line between this many points of the tail is right to 1e-5 of its value at 4 sigmas.
TAIL_POINTS = 8193
# Entries computed at once, so that the temporary arrays stay in the processor's cache.
CACHE_SIZE = 16_000


@lru_cache(maxsize=32)
def _tail(truncation: float | None) -> tuple[Floats, Floats]:
    """Evenly spaced z, and (Phi(n) - Phi(z)) / (Phi(n) - Phi(-n)) there, which runs from exactly 1 to 0."""
    n = math.inf if truncation is None else max(truncation, 1e-6)
    z = np.linspace(max(-n, CERTAIN_Z), min(n, NEGLIGIBLE_Z), TAIL_POINTS)
    tail = np.array([math.erfc(value / math.sqrt(2)) for value in z.tolist()])
    return z, (tail - tail[-1]) / (tail[0] - tail[-1])


@lru_cache(maxsize=32)
def _slopes(truncation: float | None) -> Floats:
    return np.diff(_tail(truncation)[1], append=0)


def tail_at(z: Floats, truncation: float | None) -> Floats:
    """P at any z."""
    return (z < 0) * 1.0 if truncation == 0 else np.interp(z, *_tail(truncation))


class SmoothTable:
    """P on (level, magnitude, distance): the normal tail at z = (ln level - ln median) / sigma.

    The tail is looked up, which is several times as fast as computing it.
    """

    def __init__(self, motion: Motion, ln_levels: Floats, truncation: float | None) -> None:
        z, tail = _tail(truncation)
        slopes, step, last = _slopes(truncation), z[1] - z[0], len(z) - 1.0
        # The place of z among the tail's points is scale x ln level + shift.
        scale = 1 / (step * np.maximum(motion.sigma.ravel(), SMALLEST_SIGMA))
        shift = -motion.ln_median.ravel() * scale - z[0] / step
        self._table = np.empty((len(ln_levels), *motion.ln_median.shape))
        for cells in (slice(start, start + CACHE_SIZE) for start in range(0, len(scale), CACHE_SIZE)):
            table, own_scale, own_shift = self.flat[:, cells], scale[cells], shift[cells]
            # Many levels are far below or above every median, where nothing need be looked up.
            ends = (-own_shift / own_scale).min(), ((last - own_shift) / own_scale).max()
            low, high = np.searchsorted(ln_levels, ends, side="right")
            table[:low], table[high:], size = 1, 0, max(1, CACHE_SIZE // len(own_scale))
            for levels in (slice(start, min(start + size, high)) for start in range(low, high, size)):
                place = own_scale * ln_levels[levels, None]
                place += own_shift
                np.minimum(np.maximum(place, 0, out=place), last, out=place)
                below = place.astype(np.intp)
                place -= below
                place *= slopes.take(below, mode="clip")
                np.add(place, tail.take(below, mode="clip"), out=table[levels])

    @property
    def flat(self) -> Floats:
        return self._table.reshape(len(self._table), -1)

    def by_magnitude(self, own: Indices, g: Floats, first: int) -> Floats:
        """G P on (magnitude, site, level), from a G on (site, magnitude, node) for the magnitudes `own`."""
        rows = slice(own[0], own[-1] + 1) if own[-1] - own[0] < len(own) else own
        return g.swapaxes(0, 1) @ self._table[:, rows, first : first + g.shape[2]].transpose(1, 2, 0)

    def rates(self, v: Floats, g: Floats, first: int) -> Floats:
        """v G P on (form, site, level), from v on (form, group, magnitude) and G on (site, group, node)."""
        (forms, groups, magnitudes), (sites, _, nodes) = v.shape, g.shape
        table = self._table[:, :, first : first + nodes]
        # Whichever of the forms and the sites are fewer meets the large table.
        if forms <= sites:
            kernel = (v.reshape(-1, magnitudes) @ table).reshape(-1, forms, groups * nodes)
            return g.reshape(sites, -1) @ kernel.transpose(1, 2, 0)
        by_magnitude = (table.reshape(-1, nodes) @ g.reshape(-1, nodes).T).reshape(
            -1, magnitudes, sites, groups
        )
        return np.tensordot(v, by_magnitude, ((1, 2), (3, 1))).swapaxes(1, 2)


class SharpTable:
    """P for the median alone, held as the number of levels that each magnitude and distance exceeds."""

    def __init__(self, motion: Motion, ln_levels: Floats) -> None:
        self._exceeded = np.searchsorted(ln_levels, motion.ln_median)
        self._levels = len(ln_levels)

    def by_magnitude(self, own: Indices, g: Floats, first: int) -> Floats:
        ones = np.eye(len(self._exceeded))[own, None, None]
        return np.concatenate([self.rates(v, g[:, [k]], first) for k, v in enumerate(ones)])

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
