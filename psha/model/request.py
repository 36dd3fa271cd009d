"""What a job asks to be computed."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from psha.model.logic_tree.alternatives import Alternatives
from psha.model.logic_tree.quantiles import Method
from sources.nearest import SiteRuptures

# From the measures, and some sites' dense mean curves as levels and annual rates on (site, measure, node), to
# a level on (site, measure), or NaN where none is wanted. A rule is sent to the workers, and a checkpoint
# knows it by its repr, so a frozen dataclass serves best.
LevelRule = Callable[[Sequence[Imt], Floats, Floats], Floats]


@dataclass(frozen=True)
class StatedSpectrum:
    """The rule that gives each of some measures its own level, at every site."""

    levels: Mapping[Imt, float]

    def __call__(self, imts: Sequence[Imt], dense_iml: Floats, dense_rate: Floats) -> Floats:
        return np.tile([self.levels.get(imt, math.nan) for imt in imts], (len(dense_iml), 1))


class Disaggregation(NamedTuple):
    """Edges that are None are chosen to suit the job."""

    magnitude_edges: Sequence[float] | None = None
    distance_edges_km: Sequence[float] | None = None
    epsilon_edges: Sequence[float] | None = None
    epsilon: Literal["exceeding", "star"] = "exceeding"
    # Besides those of the UHS: levels that hold for every measure, and named ones that differ by measure.
    levels: Sequence[float] = ()
    spectra: Mapping[str, LevelRule] = {}
    at_return_periods: bool = True
    # Without the bins and the conditional spectra, what is left is small enough for a map.
    by_bin: bool = True

    @property
    def is_star(self) -> bool:
        return self.epsilon == "star"

    def target_count(self, return_periods: Sequence[float]) -> int:
        return len(return_periods) * self.at_return_periods + len(self.levels) + len(self.spectra)


class Scenario(NamedTuple):
    """One stated earthquake, for the relations of a region or for the one of them that is named."""

    # On each branch of its source, if it has one.
    ruptures: Alternatives[SiteRuptures]
    region: str
    relation: str | None


@dataclass(frozen=True, eq=False)
class Request:
    """What the result is to hold. A measure that has no `levels` takes the default ones."""

    imts: tuple[Imt, ...]
    damping: float
    component: str
    levels: Mapping[Imt, tuple[float, ...]]
    return_periods: tuple[float, ...]
    investigation_time: float
    quantiles: tuple[float, ...]
    quantile_method: Method
    # The number of sampled paths that quantiles come from. With 0 they come from all paths.
    samples: int
    seed: int
    by_source: bool
    by_path: bool
    accuracy: float
    # Every site whose number this divides is audited; with 0, none.
    audit_step: int
    disaggregation: Disaggregation | None
    scenarios: Mapping[str, Scenario]


def spectrum_of(imts: Sequence[Imt]) -> list[int]:
    """The places of the measures that make up the UHS, by rising period."""
    return [i for _, i in sorted((imt.period_s, i) for i, imt in enumerate(imts) if imt.in_spectrum)]


def return_periods_of_rates(annual_rates: Sequence[float]) -> list[float]:
    """The reciprocals of annual rates of exceedance, without the rounding error of the division.

    >>> return_periods_of_rates([4e-4, 1e-5])
    [2500.0, 100000.0]
    """
    for rate in annual_rates:
        if not 1e-300 < rate < math.inf:
            raise ValueError(f"{rate:g} is not an annual rate of exceedance. Give one above 0, such as 1e-4")
    return [float(f"{1 / rate:.14g}") for rate in annual_rates]


def return_periods_of(poes: Sequence[float], years: float) -> list[float]:
    """The Poisson return periods that give these probabilities of exceedance in `years`.

    >>> round(return_periods_of([0.1], 50)[0])
    475
    """
    for poe in poes:
        if not 0 < poe < 1:
            cure = f"For {poe:g}% write {poe / 100:g}" if 1 <= poe < 100 else "Give one between 0 and 1"
            raise ValueError(f"{poe:g} is not a probability of exceedance. {cure}")
    return [-years / math.log1p(-poe) for poe in poes]
