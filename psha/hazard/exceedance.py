"""The relation's factor P: the probability that one earthquake exceeds a level."""

import math
from functools import lru_cache

import numpy as np

from gmpe.imt import Floats
from gmpe.model import SMALLEST_SIGMA, Motion
from psha.hazard.cav_filter import FilteredMotion
from psha.model.sites import cut_at
from sources.sphere import Indices

# Beyond these the normal tail is 1 to the last digit, or under 1e-32.
CERTAIN_Z, NEGLIGIBLE_Z = -8.5, 12.0
# A straight line between this many points of the tail is right to 1e-5 of its value at 4 sigmas.
TAIL_POINTS = 8193
# Numbers that are worked on at once, so that the temporary arrays stay in the processor's cache.
CACHE_SIZE = 16_384
# Values of P that are held at once, which take 64 MB.
TABLE_SIZE = 8_000_000


@lru_cache(maxsize=32, typed=True)
def _tail(truncation: float | None) -> tuple[Floats, Floats, Floats]:
    """Evenly spaced z, the tail there, which runs from exactly 1 to 0, and its change to the next z."""
    low, high = cut_at(truncation)
    z = np.linspace(max(min(low, -1e-6), CERTAIN_Z), min(max(high, 1e-6), NEGLIGIBLE_Z), TAIL_POINTS)
    tail = np.array([math.erfc(value / math.sqrt(2)) for value in z.tolist()])
    tail = (tail - tail[-1]) / (tail[0] - tail[-1])
    return z, tail, np.diff(tail, append=0)


def exceedance(motion: Motion, ln_levels: Floats, truncation: float | None) -> Floats:
    """P = (Phi(n) - Phi(z)) / (Phi(n) - Phi(-n)), on (rising level, *nodes).

    z = (ln level - ln median) / sigma, and n is the truncation. With an `UpperTruncation`, Phi(-n) is 0.
    The tail is looked up, which is several times as fast as computing it. Of a `FilteredMotion`, only the
    part that passes the CAV filter is counted.
    """
    z, tail, slopes = _tail(truncation)
    step, last = z[1] - z[0], len(z) - 1.0
    # The place of z among the tail's points is scale x ln level + shift.
    scale = 1 / (step * np.maximum(motion.sigma.ravel(), SMALLEST_SIGMA))
    shift = -motion.ln_median.ravel() * scale - z[0] / step
    result = np.empty((len(ln_levels), len(scale)))
    # Neighbouring nodes have like medians, so a narrow run of them spans few of many levels.
    width = min(max(16 * CACHE_SIZE // max(len(ln_levels), 1), CACHE_SIZE // 32), CACHE_SIZE)
    for nodes in (slice(start, start + width) for start in range(0, len(scale), width)):
        table, own_scale, own_shift = result[:, nodes], scale[nodes], shift[nodes]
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
    if isinstance(motion, FilteredMotion):
        flat = Motion(motion.ln_median.ravel(), motion.sigma.ravel())
        result *= motion.passing.share_above(flat.z(ln_levels[:, None]))
    return result.reshape(len(ln_levels), *motion.ln_median.shape)


class ExceedanceTable:
    """P on (level, magnitude, distance), and its products with v and G. Other nodes have other axes."""

    def __init__(self, motion: Motion, ln_levels: Floats, truncation: float | None) -> None:
        self.values = exceedance(motion, ln_levels, truncation)

    @staticmethod
    def holding(values: Floats) -> "ExceedanceTable":
        """A table of any values in place of P, such as P times magnitude, to be summed in the same ways."""
        table = object.__new__(ExceedanceTable)
        table.values = values
        return table

    @staticmethod
    def levels_at_once(motion: Motion) -> int:
        return max(1, TABLE_SIZE // motion.ln_median.size)

    def by_magnitude(self, magnitudes: Indices, g: Floats, first: int) -> Floats:
        """G P on (magnitude, site, level), from G on (site, magnitude, distance from the node `first` on)."""
        is_run = magnitudes[-1] - magnitudes[0] < len(magnitudes)
        rows = slice(magnitudes[0], magnitudes[-1] + 1) if is_run else magnitudes
        return g.swapaxes(0, 1) @ self.values[:, rows, first : first + g.shape[2]].transpose(1, 2, 0)

    def product(self, v: Floats, g: Floats, first: int) -> Floats:
        """v G P on (term, site, level), as in `FactoredRates`."""
        (terms, groups, magnitudes), (sites, _, nodes) = v.shape, g.shape
        table = self.values[:, :, first : first + nodes]
        # Whichever of the terms and the sites are fewer meets the large table. The other order takes
        # 25% longer for a sensitivity study, and over 40% longer for a map.
        if terms <= sites:
            kernel = (v.reshape(-1, magnitudes) @ table).reshape(-1, terms, groups * nodes)
            return g.reshape(sites, -1) @ kernel.transpose(1, 2, 0)
        by_magnitude = (table.reshape(-1, nodes) @ g.reshape(-1, nodes).T).reshape(
            -1, magnitudes, sites, groups
        )
        return np.tensordot(v, by_magnitude, ((1, 2), (3, 1))).swapaxes(1, 2)


class MedianOnlyTable(ExceedanceTable):
    """The same products for the median alone, from the number of levels that each node exceeds.

    P is then 0 or 1 on a very large table, and it is five times as fast not to write it out.
    """

    def __init__(self, motion: Motion, ln_levels: Floats, truncation: float | None) -> None:
        self._exceeded, self._width = np.searchsorted(ln_levels, motion.ln_median), len(ln_levels) + 1

    @staticmethod
    def levels_at_once(motion: Motion) -> int:
        return TABLE_SIZE

    def by_magnitude(self, magnitudes: Indices, g: Floats, first: int) -> Floats:
        ones = np.eye(len(self._exceeded))[magnitudes, None, None]
        return np.concatenate([self.product(v, g[:, [k]], first) for k, v in enumerate(ones)])

    def product(self, v: Floats, g: Floats, first: int) -> Floats:
        (sites, groups, nodes), width = g.shape, self._width
        counts = np.zeros((len(v), sites, width))
        for term, group in np.ndindex(len(v), groups):
            present = np.flatnonzero(v[term, group])
            cells = self._exceeded[present, first : first + nodes] + width * np.arange(nodes)
            kernel = np.bincount(cells.ravel(), np.repeat(v[term, group, present], nodes), nodes * width)
            counts[term] += g[:, group] @ kernel.reshape(nodes, width)
        return np.cumsum(counts[..., :0:-1], axis=-1)[..., ::-1]
