"""For each earthquake at one site: its chance of exceeding a level, and the epsilons at which it does."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.model import Motion
from gmpe.site_response.convolution import Amplification, normal_rule
from psha.hazard.cav_filter import FilteredMotion, Passing
from psha.hazard.exceedance import exceedance
from psha.hazard.nodes import RelationContexts
from psha.model.sites import cut_at

STANDARD_NORMAL = Motion(np.zeros(1), np.ones(1))
# With no sigma there is no epsilon, and a level lies at least this many of the smallest sigma from a median.
NO_EPSILON = 1e3


class Exceedances(NamedTuple):
    """Of one level on rock, for each earthquake. On soil, several of these add up to one surface level."""

    # The factor on `p` and `epsilon_moment` in that sum. It is 1 on rock.
    share: float
    p: Floats
    # The number of sigmas by which the level lies above the median.
    epsilon_star: Floats
    # P times the mean epsilon, as the job defines epsilon.
    epsilon_moment: Floats
    # The CAV filter, which `p` and `epsilon_moment` already include.
    passing: Passing | None = None


def exceedances(
    contexts: RelationContexts, motion: Motion, ln_level: float, soil: Amplification | None, is_star: bool
) -> Iterator[Exceedances]:
    """`motion` is on rock, and `ln_level` is at the surface of any `soil`."""
    for ln_rock, share in _on_rock(ln_level, soil):
        (p,), z = exceedance(motion, np.array([ln_rock]), contexts.truncation), motion.z(ln_rock)
        if is_star or contexts.steps.median_only:
            z = epsilon_star(motion, ln_rock) * is_star
            yield Exceedances(share, p, z, p * z)
        elif isinstance(motion, FilteredMotion):
            unfiltered = exceedance(Motion(*motion), np.array([ln_rock]), contexts.truncation)
            (moment,) = motion.passing.moment_above(z[None], unfiltered, tail_moment(z, contexts.truncation))
            yield Exceedances(share, p, z, moment, motion.passing)
        else:
            yield Exceedances(share, p, z, tail_moment(z, contexts.truncation))


def epsilon_star(motion: Motion, ln_level: float) -> Floats:
    z = motion.z(ln_level)
    return np.where(np.abs(z) < NO_EPSILON, z, 0)


def tail_moment(z: Floats, truncation: float | None) -> Floats:
    """The integral from z upward of epsilon times its density: (phi(z) - phi(n)) / (Phi(n) - Phi(-n))."""
    low, high = cut_at(truncation or None)
    density = np.exp(-(np.clip(z, low, high) ** 2) / 2) - math.exp(-high * high / 2)
    within = (math.erf(high / math.sqrt(2)) - math.erf(low / math.sqrt(2))) / 2
    return density / (math.sqrt(2 * math.pi) * within)


@lru_cache(maxsize=32, typed=True)
def tails_at(edges: tuple[float, ...], truncation: float | None) -> tuple[Floats, Floats]:
    """The chance that epsilon lies above each edge, and its `tail_moment` there."""
    chances = exceedance(STANDARD_NORMAL, np.array(edges), truncation)[:, 0]
    return chances, tail_moment(np.array(edges), truncation)


def _on_rock(ln_level: float, soil: Amplification | None) -> Iterator[tuple[float, float]]:
    """The ln levels on rock, and the shares in which their rates make up that of a level at the surface."""
    if soil is None:
        yield ln_level, 1.0
        return
    for epsilon, weight in zip(*normal_rule(), strict=True) if soil.sigma.any() else [(0.0, 1.0)]:
        for _, ln_rock, sign in zip(*soil.crossings(np.array([ln_level]), epsilon), strict=True):
            yield ln_rock, weight * sign
