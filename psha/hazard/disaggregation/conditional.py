"""The conditional spectrum: the distribution of ln SA at every period, given a level at one of them.

For one earthquake, with * for the conditioning period (Baker and Lee 2018, second-hand):

    mean_i = ln median_i + rho_i* epsilon* sigma_i
    cov_ij = sigma_i sigma_j (rho_ij - rho_i* rho_j*)

Over many earthquakes and relations, the covariance of their means is added to the mean of their covariances.
"""

from collections.abc import Sequence

import numpy as np

from gmpe import correlation
from gmpe.imt import Floats
from gmpe.model import Motion

# The earthquakes that are left out of the sums have together less than this share of their rate.
NEGLIGIBLE = 1e-7


def correlations(periods_s: Sequence[float]) -> Floats:
    """Between each pair of periods. PGA counts as the model's shortest. Outside its range they are NaN."""
    own_s = np.array([period_s or correlation.PERIODS_S.low for period_s in periods_s])
    held_s = np.clip(own_s, *correlation.PERIODS_S)
    is_valid = np.outer(own_s == held_s, own_s == held_s)
    return np.where(is_valid, correlation.baker_jayaram_2008(held_s[:, None], held_s), np.nan)


class ConditionalSpectra:
    """Sums over earthquakes, on (target, conditioning period), from which the first two moments come."""

    def __init__(self, periods_s: Sequence[float], targets: int) -> None:
        count, self._rho = len(periods_s), correlations(periods_s)
        self._total = np.zeros((targets, count))
        self._first = np.zeros((targets, count, count))
        self._second = np.zeros((targets, count, count, count))

    def add(self, target: int, given: int, ln_level: float, rates: Floats, motions: Motion) -> None:
        """`motions` are on (earthquake, period). `rates` are those at which each exceeds the level."""
        sizes = np.abs(rates)
        kept = np.flatnonzero(sizes > NEGLIGIBLE * sizes.mean())
        rates, ln_median, sigma = rates[kept], motions.ln_median[kept], motions.sigma[kept]
        rho, epsilon = self._rho[given], Motion(ln_median[:, given], sigma[:, given]).z(ln_level)
        # A relation that counts at the conditioning period may lack another.
        with np.errstate(invalid="ignore"):
            mean = ln_median + rho * epsilon[:, None] * sigma
            within = (rates * sigma.T) @ sigma * (self._rho - np.outer(rho, rho))
            self._second[target, given] += (rates * mean.T) @ mean + within
            self._first[target, given] += rates @ mean
        self._total[target, given] += rates.sum()

    def variables(self) -> dict[str, Floats]:
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = self._first / self._total[..., None]
            mean = np.where(np.isfinite(mean), mean, np.nan)
            covariance = self._second / self._total[..., None, None] - mean[..., None] * mean[..., None, :]
        sigma = np.sqrt(np.maximum(np.diagonal(covariance, axis1=-2, axis2=-1), 0))
        return {"cms": np.exp(mean), "cms_sigma": sigma, "cms_covariance": covariance}
