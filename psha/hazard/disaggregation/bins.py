"""The bins of magnitude, distance and epsilon: their edges, their shares, and the mean event within each."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from psha.hazard.cav_filter import Passing
from psha.hazard.disaggregation.exceedances import Exceedances, tails_at
from psha.hazard.discretisation import LN_STEP, PANEL, STEP_GAP_KM, Discretisation
from psha.hazard.nodes import RelationContexts
from psha.model.model import MagnitudeDistanceRange
from psha.model.request import Disaggregation, Request
from sources.sphere import Indices

USUAL_DISTANCES_KM = (0, 10, 20, 30, 50, 75, 100, 150, 200, 300, 400, 500, 750, 1000, 1500, 2000)
USUAL_EPSILONS = (-math.inf, -2, -1, 0, 1, 2, math.inf)
# A value on an edge belongs to the bin above, but for the last edge.
NUDGE = 1e-6
# Where a whole node falls into one bin or the next, the nodes must be this much closer.
FINE_PANEL, FINE_LN_STEP, FINE_RUPTURES = PANEL / 16, LN_STEP / 5, 1.5
# A rupture that reaches the site has no ln distance. In the mean of ln distance it is held this far away.
NEAREST_KM = 0.1
# A bin with a smaller share than this holds only rounding, and has no mean event.
EMPTY = 1e-12
BIN_MEANS = ("magnitude", "distance", "ln_distance", "epsilon")


class Edges(NamedTuple):
    magnitude: Floats
    distance: Floats
    epsilon: Floats


def edges_of(reach: Mapping[str, MagnitudeDistanceRange], asked: Disaggregation) -> Edges:
    reaches = reach.values()
    low, high = (
        (f(mag for one in reaches for mag in one.magnitudes) for f in (min, max)) if reaches else (5, 5)
    )
    farthest_km = max((one.rrup.high for one in reaches), default=1)
    first = math.floor(2 * low)
    distances_km = [edge for edge in USUAL_DISTANCES_KM if edge < farthest_km]
    last_km = next((edge for edge in USUAL_DISTANCES_KM if edge >= farthest_km), math.ceil(farthest_km))
    return Edges(
        np.array(asked.magnitude_edges or np.arange(first, max(math.ceil(2 * high), first + 1) + 1) / 2),
        np.array(asked.distance_edges_km or [*distances_km, last_km], dtype=float),
        np.array(asked.epsilon_edges or USUAL_EPSILONS, dtype=float),
    )


def centres(edges: Floats) -> Floats:
    """The middle of each bin; for an open one, half a unit past its edge."""
    low, high = edges[:-1].copy(), edges[1:].copy()
    low[0] = low[0] if math.isfinite(low[0]) else high[0] - 1 if math.isfinite(high[0]) else -0.5
    high[-1] = high[-1] if math.isfinite(high[-1]) else low[-1] + 1
    return (low + high) / 2


def ending_at_edges(
    edges: Edges,
    is_star: bool,
    request: Request,
    steps: Discretisation,
    from_rrup: Callable[[Floats], Floats],
) -> Discretisation:
    """The integration's steps, changed so that no earthquake is moved from one bin to another."""
    magnitudes = tuple(float(edge) for edge in edges.magnitude if math.isfinite(edge))
    quadrature, ln_step = steps.quadrature._replace(steps=steps.quadrature.steps + magnitudes), steps.ln_step
    if steps.median_only or is_star:
        quadrature = quadrature._replace(panel=FINE_PANEL / math.ceil(request.accuracy))
        ln_step = FINE_LN_STEP / request.accuracy
    edges_km = np.array([edge for edge in _nudged(edges.distance) if 0 < edge < math.inf])
    return steps._replace(
        quadrature=quadrature,
        ln_step=ln_step,
        distance_steps_km=(*steps.distance_steps_km, *filter(None, from_rrup(edges_km).tolist())),
        cuts_km=tuple(edges_km.tolist()),
        refinement=FINE_RUPTURES * steps.refinement,
        ln_refinement=FINE_RUPTURES * steps.ln_refinement,
        bin_refinement=FINE_RUPTURES * steps.bin_refinement,
    )


class Placed(NamedTuple):
    """Some earthquakes, each in its cell of magnitude and distance."""

    cell: Indices
    is_beyond: np.ndarray
    # 1, magnitude, distance and ln distance, on (quantity, earthquake).
    quantities: Floats


class Bins:
    """One site's rates of exceedance and their moments, on (target, measure, *bin)."""

    def __init__(self, edges: Edges, is_star: bool, shape: tuple[int, ...]) -> None:
        self._edges, self._is_star = edges, is_star
        self._shape = tuple(len(own) - 1 for own in edges)
        # The rate, and the rate times each of `BIN_MEANS`.
        self._sums = np.zeros((1 + len(BIN_MEANS), *shape, *self._shape))
        self._beyond = np.zeros(shape)

    def placed(self, magnitude: Floats, rrup_km: Floats) -> Placed:
        in_magnitude, off_magnitude = _bins(_nudged(self._edges.magnitude), magnitude)
        # The two nodes at an edge then lie clearly on either side of it.
        in_distance, off_distance = _bins(_nudged(self._edges.distance), rrup_km - STEP_GAP_KM / 2)
        return Placed(
            np.ravel_multi_index((in_magnitude, in_distance), self._shape[:2]),
            off_magnitude | off_distance,
            np.array([np.ones(len(rrup_km)), magnitude, rrup_km, np.log(np.maximum(rrup_km, NEAREST_KM))]),
        )

    def add(
        self,
        at: tuple[int, int],
        contexts: RelationContexts,
        placed: Placed,
        annual_rates: Floats,
        found: Exceedances,
    ) -> None:
        """Add the exceedances of one target and measure. The outer bins take what lies beyond their edges.

        An earthquake exceeds the level over a part of the epsilon bin that holds its epsilon*, and over the
        whole of each bin above that.
        """
        edges, rates, sums = self._edges.epsilon, found.share * annual_rates, self._sums[:, *at]
        if found.passing:
            self._add_filtered(at, contexts, placed, rates, found, found.passing)
            return
        first = np.searchsorted(edges[1:-1], found.epsilon_star, side="right")
        index = placed.cell * self._shape[2] + first

        def summed(values: Floats) -> Floats:
            return np.asarray(np.bincount(index, values, math.prod(self._shape)), float).reshape(self._shape)

        if self._is_star or contexts.steps.median_only:
            p, moment = found.p, found.epsilon_moment
            outside = p * ((found.epsilon_star < edges[0]) | (found.epsilon_star >= edges[-1]))
        else:
            chances, moments = tails_at(tuple(edges.tolist()), contexts.truncation)
            outside = found.p - np.minimum(found.p, chances[0]) + np.minimum(found.p, chances[-1])
            # What lies above each bin, and from that, what lies within each but the first.
            chances, moments = np.append(chances[1:-1], 0), np.append(moments[1:-1], 0)
            p, moment = found.p - chances[first], found.epsilon_moment - moments[first]
            from_below = np.cumsum([summed(rates * own) for own in placed.quantities], axis=-1)[..., :-1]
            sums[:-1, ..., 1:] -= from_below * np.diff(chances)
            sums[-1, ..., 1:] -= from_below[0] * np.diff(moments)
        sums += [*map(summed, rates * p * placed.quantities), summed(rates * moment)]
        self._beyond[at] += rates @ np.where(placed.is_beyond, found.p, outside)

    def _add_filtered(
        self,
        at: tuple[int, int],
        contexts: RelationContexts,
        placed: Placed,
        rates: Floats,
        found: Exceedances,
        passing: Passing,
    ) -> None:
        """With the CAV filter, each earthquake has a distribution of epsilon of its own."""
        edges, cells = self._edges.epsilon, math.prod(self._shape[:2])
        z = np.broadcast_to(edges[:, None], (len(edges), len(rates)))
        chances, moments = (own[:, None] for own in tails_at(tuple(edges.tolist()), contexts.truncation))
        # The parts of P and of its moment that lie above each edge.
        p = np.where(z > found.epsilon_star, chances * passing.share_above(z), found.p)
        moment = np.where(
            z > found.epsilon_star, passing.moment_above(z, chances, moments), found.epsilon_moment
        )
        self._beyond[at] += rates @ np.where(placed.is_beyond, found.p, found.p - p[0] + p[-1])
        p[0], moment[0], p[-1], moment[-1] = found.p, found.epsilon_moment, 0, 0
        for k, (own_p, own_moment) in enumerate(zip(p[:-1] - p[1:], moment[:-1] - moment[1:], strict=True)):
            each = (*(rates * own_p * placed.quantities), rates * own_moment)
            sums = [np.bincount(placed.cell, values, cells) for values in each]
            self._sums[:, *at, ..., k] += np.reshape(sums, (-1, *self._shape[:2]))

    def variables(self) -> dict[str, Floats]:
        # A difference of two sums can be a rounding below zero.
        rates = np.maximum(self._sums[0], 0)
        total = rates.sum(axis=(2, 3, 4))
        shares = rates / total[..., None, None, None]
        found = {"disaggregation": shares, "share_beyond_edges": self._beyond / total}
        means = dict(zip(BIN_MEANS, np.where(shares > EMPTY, self._sums[1:] / rates, np.nan), strict=True))
        # P is looked up and its moment is not, so a sliver of a bin could have its mean just outside.
        inner = self._edges.epsilon[1:-1]
        means["epsilon"] = np.clip(means["epsilon"], np.append(-np.inf, inner), np.append(inner, np.inf))
        found |= {f"bin_mean_{name}": values for name, values in means.items()}
        largest = rates.reshape(*total.shape, -1).argmax(axis=-1)
        mode = np.unravel_index(largest, self._shape)
        for name, edges, index in zip(Edges._fields, self._edges, mode, strict=True):
            found[f"modal_{name}"] = np.where(total > 0, centres(edges)[index], np.nan)
            found[f"modal_bin_mean_{name}"] = means[name][*np.indices(total.shape), *mode]
        return found


def _nudged(edges: Floats) -> Floats:
    return np.append(edges[:-1] - NUDGE, edges[-1] + NUDGE)


def _bins(edges: Floats, values: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Each value's bin, with the outer bins taking what lies beyond; and which values do."""
    index = np.searchsorted(edges, values) - 1
    held = np.clip(index, 0, len(edges) - 2)
    return held, held != index
