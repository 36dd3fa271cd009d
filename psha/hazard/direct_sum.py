"""The hazard integral as a sum over every rupture: slow, and the oracle for the fast ones."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from gmpe.imt import Floats, Imt
from gmpe.model import Motion
from psha.model.sites import MagnitudeLimits, cut_at
from psha.model.terms import Term
from sources.recurrence import Quadrature
from sources.ruptures import Columns, RuptureSpacing, SitePositions, has_own_limit


def direct_ruptures(
    term: Term, site: SitePositions, spacing_km: float, bin_width: float
) -> Iterator[tuple[Floats, Columns]]:
    """The annual rate and scenario of every rupture within the limit of one site."""
    rupture_set, limit_km = term.source.rupture_set, term.conditions.max_distance_km or math.inf
    if seismicity := rupture_set.about_epicentres:
        rupture_set = replace(seismicity, geometry=seismicity.geometry.points(spacing_km))
    # The limit is given as a cut, about which ruptures are finely spaced, and is applied here.
    needs = frozenset(term.relation.declaration.inputs)
    steps = RuptureSpacing(refinement=2 / spacing_km, cuts_km=(limit_km,), needs=needs)
    by_magnitude = term.conditions.by_magnitude or MagnitudeLimits()
    if has_own_limit(rupture_set):
        steps, limit_km = steps._replace(limit_km=limit_km), limit_km if by_magnitude.shares else math.inf
    for group, recurrence in enumerate(term.source.recurrences):
        magnitudes, rates = recurrence.rates(Quadrature(bin_width, steps=by_magnitude.steps))
        for one in rupture_set.contexts(site, magnitudes, steps):
            own_km = by_magnitude.limits_km(magnitudes, limit_km)[one.magnitude]
            counted = (one.group == group) & (one.columns["rrup"] <= own_km) & (own_km > 0)
            rate = one.share * rates[one.magnitude] * counted
            yield rate, one.columns | {"mag": magnitudes[one.magnitude]}


def direct_rates(
    term: Term,
    imt: Imt,
    levels: Floats,
    site: SitePositions,
    site_values: Mapping[str, float],
    spacing_km: float = 1.0,
    bin_width: float = 0.02,
) -> Floats:
    """The annual rate at which one Poisson term exceeds each level."""
    total = np.zeros(len(levels))
    for rate, columns in direct_ruptures(term, site, spacing_km, bin_width):
        for weight, model in term.relation.mixture:
            motion = model.evaluate(imt, {**columns, **site_values})
            for i, level in enumerate(levels):
                total[i] += weight * np.sum(rate * exceedance(motion, level, term.conditions.truncation))
    return total


def exceedance(motion: Motion, level: float, truncation: float | None) -> Floats:
    """(Phi(n) - Phi(z)) / (Phi(n) - Phi(-n)) within 0 and 1, with z = (ln level - ln median) / sigma.

    >>> [round(float(exceedance(Motion(np.zeros(()), np.ones(())), math.e, n)), 4) for n in (None, 2, 0)]
    [0.1587, 0.1424, 0.0]
    """
    excess = math.log(level) - motion.ln_median
    if truncation == 0:
        return (excess < 0) * 1.0
    low, high = cut_at(truncation)
    with np.errstate(divide="ignore"):
        return np.clip((ndtr(-excess / motion.sigma) - ndtr(-high)) / (1 - ndtr(low) - ndtr(-high)), 0, 1)
