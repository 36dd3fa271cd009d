"""How the earthquakes of a source occur, where they are not a Poisson process.

Each rule takes its members' annual rates of exceedance, on (member, ...), and gives the rate of the Poisson
process that has the same chance of no exceedance.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from sources.sphere import Floats

# A chance of exceedance is held below 1, where its annual rate would be infinite.
NEARLY_CERTAIN = 1 - 1e-15


class Occurrence(ABC):
    # The time span in which the equivalent rate is exact, or None if it is so in any.
    years: float | None

    @abstractmethod
    def equivalent_rates(self, rates: Floats) -> Floats:
        """Each member's part of the equivalent annual rate, on (member, ...)."""

    def equivalent_rate(self, rates: Floats) -> Floats:
        """The sum of those parts."""
        return self.equivalent_rates(rates).sum(axis=0)


@dataclass(frozen=True, eq=False)
class OccurrenceProbabilities(Occurrence):
    """The chances that each member of a source happens 0, 1, 2 ... times in `years`, on (member, count)."""

    probabilities: Floats
    years: float

    @property
    def mean_rates(self) -> Floats:
        return self.probabilities @ np.arange(self.probabilities.shape[1]) / self.years

    def equivalent_rates(self, rates: Floats) -> Floats:
        """The Poisson rates with the same chance of no exceedance: -ln(sum of p_k (1 - P)^k) / years.

        `rates`, on (member, ...), are the mean rates times P, the chance that one occurrence exceeds a level.
        """
        with np.errstate(divide="ignore"):
            ln_spared = np.log1p(-np.minimum(rates.T / np.maximum(self.mean_rates, 1e-300), 1))
        chance = sum(-p * np.expm1(k * ln_spared) for k, p in enumerate(self.probabilities.T[1:], 1))
        return -np.log1p(-np.minimum(chance, NEARLY_CERTAIN)).T / self.years


@dataclass(frozen=True)
class Cluster(Occurrence):
    """Episodes that are a Poisson process. In each, every member has at most one earthquake.

    The rate of episodes that exceed a level is `annual_rate` (1 - product of (1 - P)). P is the chance that a
    member breaks and exceeds the level, and is given in place of its rate. The members' motions are
    independent. Each member's part of the rate is in proportion to its P.

    >>> round(float(Cluster(0.002).equivalent_rate(np.array([0.5, 0.2]))), 6)
    0.0012
    """

    annual_rate: float
    years: None = None

    def equivalent_rate(self, rates: Floats) -> Floats:
        # Adding one member at a time keeps the precision of very small chances.
        chance = np.zeros(rates.shape[1:])
        for own in rates:
            chance += (1 - chance) * own
        return self.annual_rate * chance

    def equivalent_rates(self, rates: Floats) -> Floats:
        return in_proportion(self.equivalent_rate(rates), rates)


@dataclass(frozen=True)
class MutuallyExclusive(Occurrence):
    """In a span of `years` at most one member is active, each with the chance that `weights` gives it.

    The chance of exceedance is the sum of w (1 - exp(-rate years)). Each member's part of the equivalent rate
    is in proportion to its term of that sum.

    >>> rate = MutuallyExclusive((0.5, 0.5), 1).equivalent_rate(np.array([np.log(2), 0]))
    >>> round(float(1 - np.exp(-rate)), 6)
    0.25
    """

    weights: tuple[float, ...]
    years: float

    def equivalent_rates(self, rates: Floats) -> Floats:
        chances = (-np.expm1(-self.years * rates).T * self.weights).T
        return in_proportion(
            -np.log1p(-np.minimum(chances.sum(axis=0), NEARLY_CERTAIN)) / self.years, chances
        )


@dataclass(frozen=True)
class NegativeBinomial(Occurrence):
    """Each member's count in `years` has its mean n, and the variance n (1 + `dispersion` n).

    The count of those that exceed a level is then negative binomial too, and is zero with the chance
    (1 + dispersion n)^(-1 / dispersion). The members are independent of each other.

    >>> round(float(NegativeBinomial(1, 1).equivalent_rate(np.array([np.e - 1]))), 6)
    1.0
    """

    dispersion: float
    years: float

    def equivalent_rates(self, rates: Floats) -> Floats:
        return np.log1p(self.dispersion * self.years * rates) / (self.dispersion * self.years)


def in_proportion(total: Floats, parts: Floats) -> Floats:
    """The `parts`, on (member, ...), scaled so that they add up to `total`."""
    whole = parts.sum(axis=0)
    return parts / np.where(whole > 0, whole, 1) * total
