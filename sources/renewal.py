"""Time-dependent recurrence: the Brownian passage time model (Matthews et al., 2002).

The equations are second-hand, as OpenSHA computes them for UCERF3. Times are in years. With the mean interval
m, the aperiodicity c and k = sqrt(t / m), the chance that an interval is longer than t is

    survival(t) = p - q,   where p = Phi(-(k - 1/k) / c) and q = exp(2 / c^2) Phi(-(k + 1/k) / c).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, log_ndtr

from sources.fault_system import FaultSystem
from sources.recurrence import gauss_legendre
from sources.sphere import Floats

# UCERF3's middle aperiodicities, and the magnitudes up to which all but the last hold.
APERIODICITIES, UP_TO_MAGNITUDES = (0.5, 0.4, 0.3, 0.2), (6.7, 7.2, 7.7)
# Gauss points for the mean over an unknown elapsed time, and the ruptures that take them at once.
POINTS, AT_ONCE = 64, 5000


class BrownianPassageTime(NamedTuple):
    """The chance of an earthquake in the next `window` years. The arguments may be arrays that broadcast.

    >>> round(float(BrownianPassageTime(150, 0.2).chance(elapsed=120, window=30)), 4)
    0.4565
    """

    mean_interval: ArrayLike
    aperiodicity: ArrayLike

    def chance(self, elapsed: Floats | float, window: Floats | float) -> Floats:
        """Where the last one was `elapsed` years ago: 1 - survival(t + D) / survival(t)."""
        return -np.expm1(np.minimum(self.ln_survival(elapsed + window) - self.ln_survival(elapsed), 0))

    def chance_if_undated(self, quiet: Floats | float, window: Floats | float) -> Floats:
        """Where there has been none for at least `quiet` years (Field and Jordan, 2015).

        It is 1 - Q(t + D) / Q(t), where Q(t) = (m - t) p + (m + t) q is the integral of survival beyond t.
        """
        return -np.expm1(np.minimum(self._ln_integral(quiet + window) - self._ln_integral(quiet), 0))

    def ln_survival(self, years: Floats | float) -> Floats:
        ln_p, q_over_p = self._parts(years)
        return ln_p + np.log1p(-q_over_p)

    def _ln_integral(self, years: Floats | float) -> Floats:
        (ln_p, q_over_p), intervals = self._parts(years), np.divide(years, self.mean_interval)
        return ln_p + np.log(1 - intervals + (1 + intervals) * q_over_p)

    def _parts(self, years: Floats | float) -> tuple[Floats, Floats]:
        """ln p and q / p, which stay accurate where p and q are themselves too small to hold."""
        k = np.sqrt(np.maximum(np.divide(years, self.mean_interval), 1e-300))
        low, high = np.divide(k - 1 / k, self.aperiodicity), np.divide(k + 1 / k, self.aperiodicity)
        return log_ndtr(-low), erfcx(high / math.sqrt(2)) / erfcx(low / math.sqrt(2))


def rupture_gains(
    system: FaultSystem, elapsed: Floats, quiet: float, window: float, aperiodicity: float | None = None
) -> Floats:
    """The factor on each rupture's long-term rate, by the rules of UCERF3.

    `elapsed` is each section's time since it last broke, or NaN where that is only known to exceed `quiet`. A
    section's interval is 1 over the rate of its ruptures. A rupture has the means of its sections' intervals,
    and of their elapsed shares of those, by area. Its gain is its chance over window / interval.
    """
    intervals, is_undated = 1 / system.section_rates, np.isnan(elapsed)
    by_section = [intervals, is_undated, is_undated * intervals, np.nan_to_num(elapsed) / intervals]
    mean_interval, undated, undated_interval, dated_ratio = system.means_by_area(np.array(by_section))
    by_magnitude = np.take(APERIODICITIES, np.searchsorted(UP_TO_MAGNITUDES, system.magnitudes))
    scatter = np.full(len(by_magnitude), aperiodicity) if aperiodicity else by_magnitude
    model, is_all_undated = BrownianPassageTime(mean_interval, scatter), undated > 1 - 1e-12
    chances = np.where(
        is_all_undated,
        model.chance_if_undated(quiet, window),
        model.chance(dated_ratio * mean_interval, window),
    )
    partly = np.flatnonzero((undated > 0) & ~is_all_undated)
    for some in np.split(partly, range(AT_ONCE, len(partly), AT_ONCE)):
        least_ratio = quiet * undated[some] / undated_interval[some]
        chances[some] = _chance_if_partly_dated(
            scatter[some], dated_ratio[some], undated[some], least_ratio, window / mean_interval[some]
        )
    return chances * mean_interval / window


def _chance_if_partly_dated(
    aperiodicity: Floats, dated_ratio: Floats, undated: Floats, least_ratio: Floats, window: Floats
) -> Floats:
    """The mean chance over the ratio x that all undated sections share, weighted by survival(x).

    Times are in mean intervals. The rupture's own ratio is `dated_ratio` + `undated` x.
    """
    model, (points, weights) = BrownianPassageTime(1.0, aperiodicity), gauss_legendre(POINTS)
    # Survival falls by e in about 2 c^2 intervals, so next to none is left beyond this span.
    span = np.maximum(1 - least_ratio, 0) + 4 * aperiodicity + 24 * aperiodicity**2
    ratio = least_ratio + span * (points[:, None] + 1) / 2
    shares = weights[:, None] * np.exp(model.ln_survival(ratio) - model.ln_survival(least_ratio))
    return np.average(model.chance(dated_ratio + undated * ratio, window), axis=0, weights=shares)
