"""A run's check of itself: how far each ordinate can be trusted, and what in the job shapes it.

Each quantity is a change in the mean rate at the ordinate's own level. Over the slope of the hazard curve it
becomes a relative change in that level.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.model import Motion
from psha.hazard import nodes
from psha.hazard.exceedance import tail_at
from psha.hazard.factorised import Batch, FactorisedSum
from psha.hazard.nodes import Resolution
from psha.hazard.terms import FARTHER, Term, Terms
from psha.job.job import Setting
from sources.recurrence import Incremental
from sources.source import PointRuptureSource

LOWER_BY = 0.5
# Only the sources that start at the job's smallest magnitude are extended; others begin where they mean to.
SAME_START = 0.1
# With the median alone, a scatter this small stands in for the step, so that ordinary nodes can resolve it.
SOFT_SIGMA = 0.03
# What rounding and the looked-up tail leave.
SMALLEST_ERROR = 2e-5
CELLS_AT_ONCE = 500_000


class Ordinates(NamedTuple):
    """ln of the mean curve's level at each target, and its slope there, on (site, return period, measure)."""

    ln_level: Floats
    slope: Floats


class Piece(NamedTuple):
    """Rates on (site, magnitude, node), their chance of exceeding one ordinate, and that ordinate's index."""

    batch: Batch
    motion: Motion
    weights: Floats
    exceedance: Floats
    at: tuple[slice, int, int]

    def sum(self, factor: Floats | None = None) -> Floats:
        values = self.exceedance if factor is None else factor
        return np.einsum("smr,smr->s", self.weights, values)


def audit(terms: Terms, main: FactorisedSum, ordinates: Ordinates) -> dict[str, Floats]:
    job, listed, probability = terms.job, list(terms), terms.probability
    shape = ordinates.ln_level.shape
    target = 1 / np.array(job.request.return_periods)[:, None]

    def pieces(
        some: Sequence[Term], weights: Floats, adjust: Callable[[Resolution], Resolution]
    ) -> Iterator[Piece]:
        return _pieces(
            main.like(some, lambda steps, _: adjust(_ordinary(steps))), weights, ordinates.ln_level
        )

    def rate(
        some: Sequence[Term],
        weights: Floats,
        adjust: Callable[[Resolution], Resolution] = lambda steps: steps,
    ) -> Floats:
        total = np.zeros(shape)
        for piece in pieces(some, weights, adjust):
            total[piece.at] += piece.sum()
        return total

    total, outside, spreading, staircase, sharp = np.zeros((5, *shape))
    for piece in pieces(listed, probability, lambda steps: steps):
        total[piece.at] += piece.sum()
        if (mask := piece.batch.outside_range()).any():
            outside[piece.at] += piece.sum(piece.exceedance * mask)
        if piece.batch.steps.sharp:
            sharp[piece.at] += piece.sum()
            staircase[piece.at] += piece.sum(piece.exceedance * _stair_height(piece, job.request.accuracy))
        else:
            spreading[piece.at] += piece.sum(_spreading_bound(piece))

    cruder = rate(listed, probability, _fewer_points)
    with np.errstate(divide="ignore", invalid="ignore"):
        # Where the level was read from the curve, the rate should be the target. A softened step is not.
        misread = np.where(sharp > 0, 0, 2 * np.abs(total - target))
        error = (spreading + np.abs(cruder - total) + misread) / (
            target * ordinates.slope
        ) + staircase / total
        found = {
            "level_error": np.nan_to_num(error) + SMALLEST_ERROR,
            "share_outside_range": np.nan_to_num(outside / total),
        }

    limited = np.array([term.setting.max_distance_km is not None for term in listed])
    near = [term for term, kept in zip(listed, limited, strict=True) if kept]
    farther = cache(_farther)
    both = [*near, *(term._replace(setting=farther(term.setting)) for term in near)]
    beyond = rate(both, np.concatenate([-probability[limited], probability[limited]]), _coarse)
    smallest = min((reach.magnitudes.low for reach in job.reach.values()), default=0)
    smaller = cache(lambda source: _smaller(source, smallest))
    below = rate([term._replace(source=smaller(term.source)) for term in listed], probability)
    for name, added in (("effect_of_distance_limit", beyond), ("effect_of_minimum_magnitude", below)):
        # On a plateau the local slope would promise any rise at all.
        found[name] = np.expm1(np.log1p(np.maximum(added, 0) / target) / np.maximum(ordinates.slope, 0.5))
    return {name: np.where(np.isnan(ordinates.ln_level), np.nan, values) for name, values in found.items()}


def _pieces(factorised: FactorisedSum, probability: Floats, ln_levels: Floats) -> Iterator[Piece]:
    ln_levels = np.nan_to_num(ln_levels)
    for batch in factorised.batches:
        motions = [batch.motion(imt) for imt in factorised.imts]
        size = max(1, CELLS_AT_ONCE // motions[0].sigma.size)
        for sites in (
            slice(start, min(start + size, len(ln_levels))) for start in range(0, len(ln_levels), size)
        ):
            weights = batch.weights(probability, sites)
            for target, measure in np.ndindex(ln_levels.shape[1:]) if weights.any() else ():
                motion, truncation = motions[measure], batch.key.truncation
                if batch.steps.sharp:
                    motion, truncation = motion._replace(sigma=np.array(SOFT_SIGMA)), None
                exceedance = tail_at(motion.z(ln_levels[sites, target, measure, None, None]), truncation)
                yield Piece(batch, motion, weights, exceedance, (sites, target, measure))


def _spreading_bound(piece: Piece) -> Floats:
    """The most that a straight line between two nodes can miss P: a quarter of what one over three does."""
    r, p = piece.batch.distances_km, piece.exceedance
    share = (r[1:-1] - r[:-2]) / (r[2:] - r[:-2])
    bound = np.zeros_like(p)
    # Beside a step in the relation, the jump is no error.
    smooth = np.minimum(np.diff(r)[:-1], np.diff(r)[1:]) > 2 * nodes.STEP_GAP_KM
    bound[..., 1:-1] = np.abs((1 - share) * p[..., :-2] + share * p[..., 2:] - p[..., 1:-1]) * (smooth / 4)
    return bound


def _stair_height(piece: Piece, accuracy: float) -> Floats:
    """How far ln median moves between the run's nodes: half a gap in magnitude, and one in distance."""
    ln_median, height = np.nan_to_num(piece.motion.ln_median, neginf=np.nan), np.zeros(())
    if len(piece.batch.magnitudes) > 1:
        height = np.abs(np.gradient(ln_median, piece.batch.magnitudes, axis=0)) * nodes.SHARP_PANEL / 4
    per_node = np.abs(np.gradient(ln_median, axis=1)) / piece.batch.steps.ln_step
    return np.nan_to_num(height + per_node * nodes.SHARP_LN_STEP) / accuracy


def _ordinary(steps: Resolution) -> Resolution:
    if not steps.sharp:
        return steps
    return steps._replace(quadrature=steps.quadrature._replace(panel=nodes.PANEL / 4), ln_step=nodes.LN_STEP)


def _coarse(steps: Resolution) -> Resolution:
    return steps._replace(ln_step=4 * nodes.LN_STEP)


def _fewer_points(steps: Resolution) -> Resolution:
    return steps._replace(quadrature=steps.quadrature._replace(order=steps.quadrature.order - 1))


def _farther(setting: Setting) -> Setting:
    return replace(setting, max_distance_km=FARTHER * (setting.max_distance_km or 0))


def _smaller(source: PointRuptureSource, smallest: float) -> PointRuptureSource:
    """The earthquakes that the source would add if it started `LOWER_BY` lower."""
    nothing = Incremental((smallest,), (0.0,))
    parts = (
        r.below(LOWER_BY) if r.magnitude_range[0] <= smallest + SAME_START else None
        for r in source.recurrences
    )
    return replace(source, recurrences=tuple(part or nothing for part in parts))
