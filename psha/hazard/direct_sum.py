"""The hazard integral as a sum over every rupture: slow, and the oracle for the fast ones."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Motion
from gmpe.modifiers.directivity import MAGNITUDES
from psha.hazard.grouping import lognormal_parts
from psha.model.sites import MagnitudeLimits, cut_at
from psha.model.terms import Term
from sources.directivity import contexts_of
from sources.recurrence import Quadrature
from sources.ruptures import Columns, RuptureSpacing, SitePositions, has_own_limit

EPSILON_CELLS = 400


def direct_ruptures(
    term: Term, site: SitePositions, spacing_km: float, bin_width: float
) -> Iterator[tuple[Floats, Columns]]:
    """The annual rate and scenario of every rupture within the limit of one site."""
    rupture_set, limit_km = term.source.rupture_set, term.conditions.max_distance_km or math.inf
    if seismicity := rupture_set.about_epicentres:
        rupture_set = replace(seismicity, geometry=seismicity.geometry.points(spacing_km))
    # The limit is given as a cut, about which ruptures are finely spaced, and is applied here.
    needs = frozenset(term.relation.declaration.inputs).union(
        *(relation.declaration.inputs for _, relation in lognormal_parts(term))
    )
    steps = RuptureSpacing(refinement=2 / spacing_km, cuts_km=(limit_km,), needs=needs)
    by_magnitude = term.conditions.by_magnitude or MagnitudeLimits()
    if has_own_limit(rupture_set):
        steps, limit_km = steps._replace(limit_km=limit_km), limit_km if by_magnitude.shares else math.inf
    # Directivity and the CAV filter start or end at a magnitude, which must be the edge of a bin.
    edges = (*MAGNITUDES,) * ("directivity" in needs) + by_magnitude.steps
    edges += (cav.max_magnitude,) if (cav := term.conditions.cav) and math.isfinite(cav.max_magnitude) else ()
    for group, recurrence in enumerate(term.source.recurrences):
        magnitudes, rates = recurrence.rates(Quadrature(bin_width, steps=edges))
        for one in contexts_of(rupture_set, site, magnitudes, steps):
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
        for weight, model in lognormal_parts(term):
            motion = model.evaluate(imt, {**columns, **site_values})
            if cav := term.conditions.cav:
                pga = model.evaluate(PGA, {**columns, **site_values})
                passes = partial(cav.chance, mag=columns["mag"], vs30=np.array(site_values["vs30"]))
                each = filtered_exceedance(
                    motion, pga, passes, cav.rho(imt), levels, term.conditions.truncation
                )
                total += [weight * np.sum(rate * chance) for chance in each]
                continue
            for i, level in enumerate(levels):
                total[i] += weight * np.sum(rate * exceedance(motion, level, term.conditions.truncation))
    return total


def filtered_exceedance(
    motion: Motion,
    pga: Motion,
    passes: Callable[[Floats], Floats],
    rho: float,
    levels: Floats,
    truncation: float | None,
) -> Floats:
    """P(exceeds and passes the CAV filter) on (level, ...). `passes` gives the chance of that from ln PGA.

    It is a sum over narrow cells of the measure's epsilon x, and at each x over those of PGA's epsilon e.
    """
    low, high = np.clip(cut_at(truncation), -6, 8)
    edges = np.linspace(low, high, EPSILON_CELLS + 1)
    x, weights = (edges[1:] + edges[:-1]) / 2, np.diff(ndtr(edges))
    given = np.diff(ndtr((edges - rho * x[:, None]) / math.sqrt(max(1 - rho**2, 1e-12))))
    at_e = np.array([passes(pga.ln_median + e * pga.sigma) for e in x])
    cells = np.tensordot(given * (weights / weights.sum() / given.sum(axis=1))[:, None], at_e, 1)
    upper = edges[1:].reshape(-1, *[1] * (cells.ndim - 1))
    shares = (np.clip((upper - motion.z(math.log(level))) / (x[1] - x[0]), 0, 1) for level in levels)
    return np.array([(share * cells).sum(axis=0) for share in shares])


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
