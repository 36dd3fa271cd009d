"""Site classes that part at stated values of Vs30."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gmpe.imt import Floats
from gmpe.model import Range

Name = TypeVar("Name", bound=str)


class SiteClasses(NamedTuple, Generic[Name]):
    """The classes from the softest up, and the highest Vs30 of each but the last.

    A relation has an option `site`, which names one of them, or is None to go by each site's Vs30.

    >>> SiteClasses(("soil", "rock"), (750,)).of(750)
    'soil'
    """

    names: tuple[Name, ...]
    highest_vs30: tuple[float, ...]

    def of(self, vs30: float) -> Name:
        return self.names[bisect_left(self.highest_vs30, vs30)]

    def pick(self, site: Name | None, scenarios: Mapping[str, Floats], values: Mapping[str, float]) -> Floats:
        """The value that goes with the class of each scenario."""
        if site:
            return np.array(values[site])
        each = np.array([values[name] for name in self.names])
        return each[np.searchsorted(self.highest_vs30, scenarios["vs30"])]

    def inputs(self, site: Name | None) -> tuple[str, ...]:
        return () if site else ("vs30",)

    def condition(self, site: Name | None) -> str:
        words = site or f"{', '.join(self.names[:-1])} or {self.names[-1]}, by Vs30"
        return words.replace("-", " ")

    def vs30(self, site: Name | None) -> Range | None:
        if site is None:
            return None
        edges, index = (0, *self.highest_vs30, math.inf), self.names.index(site)
        return Range(edges[index], edges[index + 1])
