"""The largest possible magnitude, from the largest that a catalogue holds.

The equations are Kijko's (2004), second-hand from hmtk. b is fitted afresh for each trial maximum. The number
of events is the rate times the years for which the largest event's magnitude is complete, or since that event
if it is earlier. There is no solution when the largest event is as large as a law with no bound would give.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from sources.catalog.estimators import Sample, weichert
from sources.catalog.events import Events
from sources.recurrence import LN10

LARGEST_MAGNITUDE = 10.0


class MaximumMagnitude(NamedTuple):
    """An estimate of m_max. `chance_if_unbounded` is P(no larger event) if the law had no upper bound."""

    m_max: float
    error: float
    chance_if_unbounded: float


def expected_shortfall(events: float, b: float, m_min: float, m_max: float) -> float:
    """How far the largest of n events falls short of m_max on average: the integral of F(m)^n.

    F is the distribution of the Gutenberg-Richter law from m_min to m_max. Where b is nearly 0 it is even:

    >>> round(expected_shortfall(9, 1e-9, 4, 6), 6)
    0.2
    """
    from scipy.integrate import quad

    beta = LN10 * b
    total = -math.expm1(-beta * (m_max - m_min))
    # Below this magnitude F^n is under 1e-13, and the quadrature could miss the narrow part that counts.
    start = -math.log1p(-total * math.exp(-30 / events)) / beta
    return quad(lambda m: (-math.expm1(-beta * m) / total) ** events, start, m_max - m_min)[0]


def kijko_sellevoll(
    largest: float, largest_error: float, m_min: float, law: Callable[[float], tuple[float, float]]
) -> MaximumMagnitude | None:
    """Kijko and Sellevoll's (1989) estimate, in Kijko's (2004) form; the equations are second-hand.

        m_max = largest + D,  where D is the integral of F(m)^n from m_min to m_max,
        error = sqrt(largest_error^2 + D^2).

    `law` gives, for a trial m_max, the b-value and the number n of events from m_min in the years from
    which the largest is taken. There is no solution if the largest event is above the one that a law
    without a bound leads us to expect. The result is then None, as it is for a solution above M 10.
    """
    from scipy.optimize import brentq

    def excess(m_max: float) -> float:
        b, events = law(m_max)
        return largest + expected_shortfall(events, b, m_min, m_max) - m_max

    if largest >= LARGEST_MAGNITUDE or excess(LARGEST_MAGNITUDE) > 0:
        return None
    m_max = brentq(excess, largest, LARGEST_MAGNITUDE, xtol=1e-5)
    b, events = law(LARGEST_MAGNITUDE)
    chance = (1 - 10 ** (-b * (largest - m_min))) ** events
    return MaximumMagnitude(m_max, math.hypot(largest_error, m_max - largest), chance)


def estimate_m_max(events: Events, sample: Sample) -> MaximumMagnitude | None:
    """Kijko and Sellevoll's estimate, with b and the rate fitted afresh for each trial m_max.

    The largest of the `events` is taken from the years for which its magnitude is complete, or from its own
    year on if that is earlier. Its error includes that of its rounding.
    """
    periods, index = sample.periods, np.lexsort((events.magnitude_error, events.magnitude))[-1]
    largest, year = float(events.magnitude[index]), int(events.years[index])
    first_year = min(int(periods.first_year(periods.bin_of(np.array(largest)))), year)
    years = max(periods.last_year, year) + 1 - first_year

    @cache
    def law(m_max: float) -> tuple[float, float]:
        estimate = sample.fit(weichert, m_max)[1]
        return estimate.b, estimate.rate * years

    error = math.hypot(events.magnitude_error[index], events.magnitude_step[index] / math.sqrt(12))
    try:
        return kijko_sellevoll(largest, error, sample.m_min, law)
    except ValueError:  # at some trial m_max, no b above 0 fits the events
        return None
