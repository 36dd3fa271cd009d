"""The magnitudes and distances on which exceedance is tabulated."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.model import GroundMotionModel
from psha.job.job import Reach
from sources.recurrence import Quadrature
from sources.sphere import FARTHEST_KM, Indices

# Distance nodes are evenly spaced in ln(r + OFFSET_KM).
OFFSET_KM = 2.0
LN_STEP, PANEL, ORDER = 0.015, 0.25, 3
# Those steps suit a sigma of 0.5 or more. Less scatter, or tighter truncation, divides them by one of these.
ORDINARY_SIGMA, ORDINARY_TRUNCATION = 0.5, 3.0
FINENESS = (1, 1.5, 2, 3, 4, 6)
# With no scatter the curve is a staircase, whose steps in ln motion must be under the 0.5% that is promised.
SHARP_LN_STEP, SHARP_PANEL = 0.0015, 0.25 / 32
MOST_OWN_MAGNITUDES = 300
# Between the two nodes at a step.
STEP_GAP_KM = 1e-9


class Resolution(NamedTuple):
    quadrature: Quadrature
    ln_step: float
    distance_steps_km: tuple[float, ...]
    # Whether motion is the median alone.
    sharp: bool

    @property
    def distances_km(self) -> Floats:
        return _distance_nodes(self.ln_step, self.distance_steps_km)


def resolution(
    model: GroundMotionModel, imts: Sequence[Imt], reach: Reach, truncation: float | None, accuracy: float
) -> Resolution:
    """Steps that suit the relation's smallest sigma, whatever other relations the job has."""
    declared = model.declaration
    probe: dict[str, Floats | float] = {
        "mag": np.linspace(*reach.magnitudes, 7)[:, None],
        declared.distance: np.linspace(*reach.distances_km(declared.distance), 7),
        "rake": 0.0,
        "vs30": 760.0,
    }
    sigmas = np.array([model.evaluate(imt, probe).sigma for imt in imts])
    sharp = truncation == 0 or not sigmas.any()
    if sharp:
        panel, ln_step = SHARP_PANEL, SHARP_LN_STEP
    else:
        spread = sigmas.min() * min(1, (truncation or math.inf) / ORDINARY_TRUNCATION)
        fineness = next((k for k in FINENESS if k * spread >= ORDINARY_SIGMA), FINENESS[-1])
        panel, ln_step = PANEL / math.floor(fineness), LN_STEP / fineness
    # The ends of the relation's ranges are edges too, so that the audit can tell inside from outside.
    low_km, high_km = declared.distances_km
    steps_km = (*declared.distance_steps_km, *([low_km - STEP_GAP_KM] if low_km else []), high_km)
    quadrature = Quadrature(
        panel / math.ceil(accuracy), ORDER, (*declared.magnitude_steps, *declared.magnitudes)
    )
    return Resolution(quadrature, ln_step / accuracy, steps_km, sharp)


@lru_cache(maxsize=32)
def _distance_nodes(ln_step: float, steps_km: tuple[float, ...]) -> Floats:
    """A step in the relation gets a node on each side, so that no weight is spread across it."""
    count = math.ceil(math.log(1.05 * FARTHEST_KM / OFFSET_KM) / ln_step)
    lattice = OFFSET_KM * np.expm1(ln_step * np.arange(count + 1))
    return np.unique([*lattice, *steps_km, *(step + STEP_GAP_KM for step in steps_km)])


def common_magnitudes(magnitudes: Sequence[Floats], quadrature: Quadrature) -> Floats:
    """All of the given magnitudes, or where they are too many a lattice of 0.01 or finer that spans them."""
    distinct = np.unique(np.round(np.concatenate(magnitudes), 10))
    on_lattice = (distinct[-1] - distinct[0]) / quadrature.panel * quadrature.order
    if len(distinct) <= on_lattice + MOST_OWN_MAGNITUDES:
        return distinct
    sides = tuple(step + side for step in quadrature.steps for side in (-1e-5, 0, 1e-5))
    return Quadrature(min(0.01, quadrature.panel / quadrature.order), steps=sides).edges(
        distinct[0], distinct[-1]
    )


def spread(nodes: Floats, x: Floats) -> tuple[Indices, Floats]:
    """The node at or below each x, and the share of x's weight that goes to the node above."""
    below = np.clip(np.searchsorted(nodes, x, side="right") - 1, 0, max(len(nodes) - 2, 0))
    if len(nodes) == 1:
        return below, np.zeros(len(x))
    return below, np.clip((x - nodes[below]) / (nodes[below + 1] - nodes[below]), 0, 1)


def onto(nodes: Floats, magnitudes: Floats, rates: Floats) -> Floats:
    """Rates on (..., magnitude) as rates on (..., node)."""
    below, share = spread(nodes, np.round(magnitudes, 10))
    result = np.zeros((len(nodes) + 1, *rates.shape[:-1]))
    np.add.at(result, below, (rates * (1 - share)).T)
    np.add.at(result, below + 1, (rates * share).T)
    return result[:-1].T
