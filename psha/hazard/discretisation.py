"""The steps of integration in magnitude and distance.

The default steps keep a UHS within 0.5% of the converged one, as tests/verification/test_convergence.py
shows.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.inputs import SITE_INPUTS
from gmpe.model import Declaration, GroundMotionModel
from psha.model.model import MagnitudeDistanceRange
from sources.rectangle import broadside
from sources.recurrence import Quadrature
from sources.ruptures import DIRECTIVITY, Columns, RuptureSpacing
from sources.sphere import FARTHEST_KM, Indices

# Distance nodes are LN_STEP apart in ln(r + OFFSET_KM), in which ln motion is nearly straight.
OFFSET_KM, LN_STEP = 2.0, 0.015
# Magnitudes are ORDER Gauss points in each panel of this width.
PANEL, ORDER = 0.25, 3
# Those steps suit a sigma of 0.5 or more. Less scatter, or tighter truncation, divides them by one of a few
# refinements, so that like relations share their nodes. Ruptures are spaced on two axes at once, and their
# errors largely cancel, so they are refined only by the second number.
ORDINARY_SIGMA, ORDINARY_TRUNCATION = 0.5, 3.0
REFINEMENTS: dict[float, float] = {1: 1, 1.5: 1, 2: 1.5, 3: 1.5, 4: 2, 6: 2}
# With no scatter the curve is a staircase, whose steps in ln motion must be under the 0.5% that is promised.
MEDIAN_ONLY_LN_STEP, MEDIAN_ONLY_PANEL = 0.0015, PANEL / 32
# Sources keep their own magnitudes unless these outnumber a lattice of 0.01 over three units.
MOST_OWN_MAGNITUDES = 300
# A step in a relation has a node on each side, this far apart.
STEP_GAP_KM = 1e-9
# The site and the depth at which a relation is tried, for its sigma and its usual median.
TYPICAL_SITE = dict(SITE_INPUTS, vs30=760.0, z1pt0=50.0, z2pt5=0.6, xvf=150.0, slope=0.1, lon=0.0, lat=0.0)
TYPICAL_DEPTH_KM = 10.0


class DistanceNodes(NamedTuple):
    """Distance nodes. A step in the relation gets one on each side, so that no weight is spread across it."""

    ln_step: float
    steps_km: tuple[float, ...]

    @property
    def distances_km(self) -> Floats:
        return _distance_nodes(self)


class Discretisation(NamedTuple):
    """The steps for one relation."""

    quadrature: Quadrature
    ln_step: float
    distance_steps_km: tuple[float, ...]
    # Whether motion is the median alone.
    median_only: bool
    # These divide the spacings of epicentres; those of distance nodes and of ruptures on a fault; and the
    # widths of the classes that ruptures are collapsed in, and of the bins of ln median and sigma.
    refinement: float
    ln_refinement: float
    bin_refinement: float
    # The ends of the relation's ranges of magnitude and of distance.
    ends: tuple[tuple[float, ...], tuple[float, ...]]
    # Rupture distances that no earthquake may be moved across.
    cuts_km: tuple[float, ...] = ()
    # Whether to leave out the earthquakes that are inside the relation's ranges.
    only_outside: bool = False

    @property
    def nodes(self) -> DistanceNodes:
        return DistanceNodes(self.ln_step, self.distance_steps_km)

    def for_ruptures(self, limit_km: float | None, needs: frozenset[str]) -> RuptureSpacing:
        return RuptureSpacing(self.refinement, self.median_only, limit_km or math.inf, self.cuts_km, needs)


# Changes the steps. It is also given what turns values of Rrup into the distance that the steps are on.
StepChange = Callable[[Discretisation, Callable[[Floats], Floats]], Discretisation]


def unchanged(steps: Discretisation, from_rrup: object) -> Discretisation:
    return steps


@lru_cache(maxsize=4096)
def discretisation(
    model: GroundMotionModel,
    imts: Sequence[Imt],
    reach: MagnitudeDistanceRange,
    truncation: float | None,
    accuracy: float,
) -> Discretisation:
    """Steps that suit the relation's smallest sigma, whatever other relations the job has."""
    declared = model.declaration
    distances_km = np.linspace(*reach.distances_km(declared.distance), 7)
    probe = typical_contexts(np.linspace(*reach.magnitudes, 7)[:, None], distances_km, declared.trial_vs30)
    sigmas = np.array([one.sigma for one in model.motions(imts, probe | {declared.distance: distances_km})])
    median_only, refinement = truncation == 0 or not sigmas.any(), 1.0
    if median_only:
        panel, ln_step = MEDIAN_ONLY_PANEL, MEDIAN_ONLY_LN_STEP
    else:
        spread = sigmas.min() * min(1, (truncation or math.inf) / ORDINARY_TRUNCATION)
        refinement = next((k for k in REFINEMENTS if k * spread >= ORDINARY_SIGMA), max(REFINEMENTS))
        panel, ln_step = PANEL / math.floor(refinement), LN_STEP / refinement
    low_km, high_km = declared.distances_km
    return Discretisation(
        Quadrature(panel / math.ceil(accuracy), ORDER, declared.magnitude_steps),
        ln_step / accuracy,
        declared.distance_steps_km,
        median_only,
        REFINEMENTS[refinement] * accuracy,
        refinement * accuracy,
        # A tight truncation gives a curve a sharp end, which moves by part of a bin and not by its square.
        refinement * min(refinement, 2) * accuracy,
        (declared.magnitudes, (*([low_km - STEP_GAP_KM] if low_km else []), high_km)),
    )


def finest(several: Iterable[Discretisation]) -> Discretisation:
    """Steps that serve all of several relations."""
    each = list(several)

    def union(values: Iterable[tuple[float, ...]]) -> tuple[float, ...]:
        return tuple(sorted({value for some in values for value in some}))

    best = max(each, key=lambda one: (one.refinement, one.ln_refinement))
    return best._replace(
        quadrature=best.quadrature._replace(steps=union(one.quadrature.steps for one in each)),
        distance_steps_km=union(one.distance_steps_km for one in each),
        ends=(union(one.ends[0] for one in each), union(one.ends[1] for one in each)),
    )


def coarser(steps: Discretisation) -> Discretisation:
    """Steps twice as wide, on every other one of the same nodes, and a cruder rule in magnitude."""
    panel, order, edges = steps.quadrature
    cruder = Quadrature(
        *((2 * panel, order) if steps.median_only or order < ORDER else (panel, order - 1)), edges
    )
    return steps._replace(
        quadrature=cruder,
        ln_step=2 * steps.ln_step,
        refinement=steps.refinement / 2,
        ln_refinement=steps.ln_refinement / 2,
        bin_refinement=steps.bin_refinement / 2,
    )


def with_ends(steps: Discretisation) -> Discretisation:
    """Steps that end where the relation's ranges do."""
    magnitudes, distances_km = (tuple(end for end in ends if math.isfinite(end)) for ends in steps.ends)
    return steps._replace(
        quadrature=steps.quadrature._replace(steps=steps.quadrature.steps + magnitudes),
        distance_steps_km=steps.distance_steps_km + distances_km,
    )


def only_outside(steps: Discretisation) -> Discretisation:
    """Steps that leave out all the earthquakes within the relation's ranges."""
    return with_ends(steps)._replace(only_outside=True)


def outside_range(declared: Declaration, columns: Columns) -> np.ndarray:
    mag, distance_km = columns["mag"], columns[declared.distance]
    return (np.abs(mag - np.clip(mag, *declared.magnitudes)) > 1e-9) | (
        np.abs(distance_km - np.clip(distance_km, *declared.distances_km)) > STEP_GAP_KM / 2
    )


def typical_contexts(mag: Floats, rjb_km: Floats, vs30: float = TYPICAL_SITE["vs30"]) -> Columns:
    """All that a relation may read, for strike-slip point ruptures 10 km below a site on rock."""
    return {
        "mag": mag,
        **broadside(rjb_km, TYPICAL_DEPTH_KM),
        **{name: np.array(value) for name, value in TYPICAL_SITE.items()},
        **dict.fromkeys(DIRECTIVITY, np.zeros(())),
        "vs30": np.array(vs30),
    }


@lru_cache(maxsize=64)
def _distance_nodes(axis: DistanceNodes) -> Floats:
    count = math.ceil(math.log(1.05 * FARTHEST_KM / OFFSET_KM) / axis.ln_step)
    lattice = OFFSET_KM * np.expm1(axis.ln_step * np.arange(count + 1))
    return np.unique([*lattice, *axis.steps_km, *(step + STEP_GAP_KM for step in axis.steps_km)])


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
    below = np.searchsorted(nodes[1:-1], x, side="right")
    if len(nodes) == 1:
        return below, np.zeros(len(x))
    return below, np.minimum(np.maximum((x - nodes[below]) / np.diff(nodes)[below], 0), 1)


def onto(nodes: Floats, magnitudes: Floats, rates: Floats) -> Floats:
    """Rates on (..., magnitude) as rates on (..., node)."""
    if len(nodes) == len(magnitudes) and np.abs(nodes - magnitudes).max() < 1e-10:
        return rates
    below, share = spread(nodes, np.round(magnitudes, 10))
    result = np.zeros((len(nodes) + 1, *rates.shape[-2::-1]))
    np.add.at(result, below, (rates * (1 - share)).T)
    np.add.at(result, below + 1, (rates * share).T)
    return result[:-1].T
