"""The chance that an earthquake both exceeds a level and passes the CAV filter.

With x the epsilon of a measure and e that of PGA, which are normal with a correlation rho,

    P(x > z, CAV passes) = P(x > z) x the mean of P(CAV passes | PGA(e)) over all (x, e) with x > z

P(CAV passes | PGA) is found once for each node, at evenly spaced e, and serves every measure. The mean is
then a product with a matrix that is the same for all nodes. A truncation cuts x, and also e at each x.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from gmpe.cav import CavFilter
from gmpe.imt import Floats
from gmpe.model import Motion
from psha.model.sites import cut_at
from sources.sphere import Indices

# Epsilons are this far apart or closer, between these two if no truncation is tighter.
EPSILON_STEP, LOWEST_EPSILON, HIGHEST_EPSILON = 0.1, -5.0, 8.0
FEWEST_STEPS = 20
# Each step is divided into this many for the matrices, which are made only once.
FINER = 8
# Nodes that are worked on at once, so that the temporary arrays stay in the processor's cache.
NODES_AT_ONCE = 512


@lru_cache(maxsize=32, typed=True)
def _epsilons(truncation: float | None) -> Floats:
    low, high = np.clip(cut_at(truncation), LOWEST_EPSILON, HIGHEST_EPSILON)
    return np.linspace(low, high, max(math.ceil((high - low) / EPSILON_STEP - 1e-9), FEWEST_STEPS) + 1)


@lru_cache(maxsize=256, typed=True)
def _tail_means(rho: float, truncation: float | None, power: int) -> Floats:
    """The matrix on (e, z) that turns values of a function of e into the means of it times x^power, x > z."""
    from scipy.interpolate import CubicSpline  # slow to import, and most jobs have no use for it

    nodes = _epsilons(truncation)
    edges = np.linspace(nodes[0], nodes[-1], FINER * (len(nodes) - 1) + 1)
    x = (edges[1:] + edges[:-1]) / 2
    # On (x, e): the distribution of e at each x.
    given = np.exp(-0.5 * (x - rho * x[:, None]) ** 2 / (1 - rho**2)) if rho < 0.9999 else np.eye(len(x))
    at_x = given / given.sum(axis=1, keepdims=True) @ CubicSpline(nodes, np.eye(len(nodes)))(x)
    density = np.exp(-x * x / 2)[:, None]
    above, total = (
        np.cumsum(own[::-1], axis=0)[::-1] for own in (at_x * density * x[:, None] ** power, density)
    )
    means = (above / total)[[*range(0, len(x), FINER), -1]]
    # The smallest weights count for nothing, and would be slow in single precision.
    return np.where(np.abs(means) > 1e-20, means, 0).T.astype(np.float32)


class PassingChances:
    """P(CAV passes | PGA) at the nodes that the filter applies to. The arguments are flat, on (node,)."""

    def __init__(
        self, cav: CavFilter, pga: Motion, mag: Floats, vs30: Floats, truncation: float | None
    ) -> None:
        self.truncation, self._cav, self._inputs = truncation, cav, (*pga, mag, vs30)
        self.nodes = np.flatnonzero(cav.applies_to(mag))

    def take(self, some: Indices) -> "PassingChances":
        ln_median, sigma, mag, vs30 = (own[some] for own in self._inputs)
        return PassingChances(self._cav, Motion(ln_median, sigma), mag, vs30, self.truncation)

    @cached_property
    def values(self) -> Floats:
        """On (`nodes`, epsilon of PGA)."""
        epsilons = _epsilons(self.truncation).astype(np.float32)
        found = np.empty((len(self.nodes), len(epsilons)), np.float32)
        for start in range(0, len(found), NODES_AT_ONCE):
            some = slice(start, start + NODES_AT_ONCE)
            ln_median, sigma, mag, vs30 = (own[self.nodes[some], None] for own in self._inputs)
            ln_pga = ln_median.astype(np.float32) + sigma.astype(np.float32) * epsilons
            found[some] = self._cav.chance(ln_pga, mag.astype(np.float32), vs30.astype(np.float32))
        return np.where(found > 1e-15, found, np.float32(0))


class Passing(NamedTuple):
    """What the filter leaves of one measure's exceedances."""

    chances: PassingChances
    rho: float

    def share_above(self, z: Floats) -> Floats:
        """P(CAV passes | x > z), for z on (level, node)."""
        return np.clip(self._mean_above(z, 0, np.ones(z.shape)), 0, 1)

    def moment_above(self, z: Floats, chance: Floats, moment: Floats) -> Floats:
        """The integral over x > z of x times P(CAV passes), from those of 1 and of x without the filter."""
        mean = self._mean_above(z, 1, np.full(z.shape, np.nan))
        return np.where(np.isnan(mean), moment, chance * mean)

    def _mean_above(self, z: Floats, power: int, result: Floats) -> Floats:
        chances, epsilons = self.chances, _epsilons(self.chances.truncation)
        matrix, count = _tail_means(self.rho, chances.truncation, power), len(epsilons)
        lowest, step = float(epsilons[0]), float(epsilons[1] - epsilons[0])
        for start in range(0, len(chances.nodes), NODES_AT_ONCE):
            some = slice(start, start + NODES_AT_ONCE)
            means, nodes = (chances.values[some] @ matrix).ravel(), chances.nodes[some]
            place = np.clip((z.take(nodes, axis=1).astype(np.float32) - lowest) / step, 0, count - 1)
            # A cubic through the four epsilons around each z keeps the curves smooth.
            below = np.clip(np.floor(place), 1, count - 3)
            t, index = place - below, below.astype(np.intp) + (count * np.arange(len(nodes)) - 1)
            before, lower, upper, after = (means[k:].take(index, mode="clip") for k in range(4))
            bends = (2 - t) * (before - 2 * lower + upper) + (t + 1) * (lower - 2 * upper + after)
            result[:, nodes] = lower + t * (upper - lower + (t - 1) / 6 * bends)
        return result


class FilteredMotion(Motion):
    """A motion of which only the part that is `passing` counts."""

    passing: Passing

    @classmethod
    def with_filter(cls, motion: Motion, passing: Passing) -> "FilteredMotion":
        filtered = cls(*motion)
        filtered.passing = passing
        return filtered

    def __reduce__(self) -> tuple[Any, ...]:
        return FilteredMotion.with_filter, (Motion(*self), self.passing)


def at_nodes(motions: Sequence[Motion], nodes: Indices) -> list[Motion]:
    """The motions of one relation's measures at some of its nodes, with any filter that they have."""
    found = [Motion(one.ln_median.ravel()[nodes], one.sigma.ravel()[nodes]) for one in motions]
    if not (each := [one.passing for one in motions if isinstance(one, FilteredMotion)]):
        return found
    chances = each[0].chances.take(nodes)
    return [
        FilteredMotion.with_filter(motion, Passing(chances, own.rho))
        for motion, own in zip(found, each, strict=True)
    ]
