"""Terms that differ only by a factor on the median, which are integrated once.

A factor f on the median turns P(Y > x) into P(Y > x / f), so such terms are one curve at shifted levels.
Where the factors are many, that curve is computed once on close levels, and is then interpolated.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.modifiers import ByMeasure, without_median_factors
from psha.hazard.exceedance import CERTAIN_Z, NEGLIGIBLE_Z
from psha.hazard.nodes import Nodes, Shift
from psha.model.sites import cut_at
from psha.model.terms import Term
from sources.sphere import Indices

# From this many factors on, one curve on close levels takes less time than a curve for each factor.
MANY_FACTORS = 4
# No lower level than this, in ln, is ever asked for.
LOWEST = -45.0


class Unscaled(list[Term]):
    """The distinct terms that are left when the factors are taken off their relations."""

    def __init__(self, terms: Sequence[Term]) -> None:
        split = cache(without_median_factors)
        places: dict[object, int] = {}
        seen: Counter[object] = Counter()
        self._rows: dict[tuple[tuple[ByMeasure, ...], int], dict[int, int]] = {}
        for row, term in enumerate(terms):
            # A factor changes the chance of passing the CAV filter too, and so is no mere shift of level.
            relation, factors = (term.relation, ()) if term.conditions.cav else split(term.relation)
            key = (id(term.source), term.region, relation, term.conditions) if factors else row
            if (place := places.setdefault(key, len(self))) == len(self):
                self.append(term._replace(relation=relation))
            # Two branches may have the same factor.
            seen[place, factors] += 1
            self._rows.setdefault((factors, seen[place, factors]), {})[place] = row

    def shifts(self, imt: Imt) -> list[Shift]:
        found = []
        for (factors, _), own in self._rows.items():
            rows = np.full(len(self), -1)
            rows[list(own)] = list(own.values())
            found.append(Shift(sum(factor(imt) for factor in factors), rows))
        return found


class SampledNodes:
    """The rates of exceedance of some nodes, on levels `nodes.level_step` apart, and cubics between those.

    The levels run from where every earthquake exceeds them to where none does.
    """

    def __init__(self, nodes: Nodes, site_count: int) -> None:
        (ln_median, sigma), (lowest, highest) = nodes.motion, cut_at(nodes.truncation or None)
        low = (ln_median + max(lowest, CERTAIN_Z) * sigma).min(where=np.isfinite(ln_median), initial=0)
        high = (ln_median + min(highest, NEGLIGIBLE_Z) * sigma).max(initial=low)
        # On multiples of the step, so that a site's result does not depend on its block.
        self._step, self._first = nodes.level_step, math.floor(max(low, LOWEST) / nodes.level_step) - 2
        ln_levels = self._step * np.arange(self._first, math.ceil(high / self._step) + 4)
        self._rows = np.unique(np.concatenate([one.rows for one in nodes.rates]))
        self._values = np.zeros((len(self._rows), site_count, len(ln_levels)))
        unshifted = Shift(0.0, np.searchsorted(self._rows, np.arange(self._rows[-1] + 1)))
        for rows, sites, levels, rates in nodes.exceedance_rates(
            ln_levels, np.arange(site_count), [unshifted]
        ):
            self._values[rows[:, None], sites, levels] += rates

    def exceedance_rates(
        self, ln_levels: Floats, places: Indices, shifts: Sequence[Shift]
    ) -> Iterator[tuple[Indices, Indices, slice, Floats]]:
        """As `Nodes.exceedance_rates`."""
        sites, shifted = np.flatnonzero(places >= 0), np.array([ln_levels - one.ln_factor for one in shifts])
        place = np.clip(shifted / self._step - self._first, 1, self._values.shape[2] - 3)
        i, t = place.astype(np.intp), place % 1
        values = self._values if len(sites) == len(places) else self._values[:, sites]
        before, upper, lower, after = (values.take(i + k, axis=2) for k in (-1, 0, 1, 2))
        # Lagrange's cubic through the four.
        cubic = (t * (t - 1) / 6) * ((2 - t) * before + (t + 1) * after)
        cubic += ((t + 1) * (t - 2) / 2) * ((t - 1) * upper - t * lower)
        rates = np.minimum(np.maximum(cubic, lower), upper).transpose(2, 0, 1, 3)
        rows = np.array([one.rows[self._rows] for one in shifts])
        yield rows[rows >= 0], places[sites], slice(None), rates[rows >= 0]


def sampled_where_faster(
    nodes: Sequence[Nodes], shifts: Sequence[Shift], site_count: int, many_levels: bool
) -> list[Nodes | SampledNodes]:
    """The nodes, with those sampled that many factors share, or all if `many_levels` will be asked for."""

    def is_faster(one: Nodes) -> bool:
        used = (any((shift.rows[own.rows] >= 0).any() for own in one.rates) for shift in shifts)
        return many_levels or (len(shifts) >= MANY_FACTORS and sum(used) >= MANY_FACTORS)

    return [SampledNodes(one, site_count) if one.level_step and is_faster(one) else one for one in nodes]
