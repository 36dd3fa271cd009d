"""Conversions of the median between definitions of the horizontal component."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal

import numpy as np

from gmpe.coefficients import shipped_rows
from gmpe.imt import Imt
from gmpe.model import Declaration, Motion, Range
from gmpe.modifiers import Modified

Horizontal = Literal["geometric mean", "RotD50", "RotD100", "larger horizontal"]

PERIODS_S = Range(0.01, 10)
# Each component as a product of ratios from `components.csv`, starting at the geometric mean. That has the
# median of a component taken at random, which is also how a relation that names none is read.
RATIOS = {
    "geometric mean": (),
    "GMRotI50": (),
    "random horizontal": (),
    "horizontal": (),
    "RotD50": ("RotD50 / geometric mean",),
    "RotD100": ("RotD50 / geometric mean", "RotD100 / RotD50"),
    "larger horizontal": ("larger horizontal / geometric mean",),
}


# The component of a relation that does not say which horizontal one it gives.
UNSTATED = "horizontal"


def are_mixed(components: Iterable[str]) -> bool:
    """Whether these differ enough to matter. GMRotI50 counts as the geometric mean: it has the same median,
    and a sigma within 0.5%.

    >>> are_mixed(["GMRotI50", "geometric mean", "horizontal"]), are_mixed(["RotD50", "geometric mean"])
    (False, True)
    """
    return len({"geometric mean" if one == "GMRotI50" else one for one in components} - {UNSTATED}) > 1


def name_of(components: Iterable[str]) -> str:
    """The horizontal component of a result whose relations have these.

    >>> name_of(["RotD50"]), name_of(["RotD50", "RotD100", "horizontal"])
    ('RotD50', 'mixed: RotD100, RotD50, unspecified')
    """
    distinct = set(components)
    names = sorted(("unspecified" if one == UNSTATED else one for one in distinct), key=str.lower)
    return "mixed: " * are_mixed(distinct) + ", ".join(names)


@cache
def ln_ratio(component: str, imt: Imt) -> float:
    """ln of a component's median over the geometric mean's, linear in ln T. PGA takes that of 0.01 s.

    >>> round(math.exp(ln_ratio("RotD50", Imt("SA", 0.58))), 3)
    1.028
    """
    total, ln_period = 0.0, math.log(max(imt.period_s, PERIODS_S.low))
    for name in RATIOS[component]:
        rows = [row for row in shipped_rows("gmpe", "components.csv") if row["ratio"] == name]
        periods_s, values = (np.array([float(row[key]) for row in rows]) for key in ("period_s", "value"))
        total += math.log(np.interp(ln_period, np.log(periods_s), values))
    return total


@dataclass(frozen=True)
class Converted(Modified):
    """Another relation's median for a different horizontal component. Sigma is left as it is."""

    component: Horizontal

    def __post_init__(self) -> None:
        declared = self.base.declaration
        if declared.component not in RATIOS:
            raise ValueError(
                f"{declared.reference} gives {declared.component} motion, which has no conversion to "
                f"{self.component}. Remove convert_to, or give a median_factor"
            )

    @cached_property
    def declaration(self) -> Declaration:
        declared = self.base.declaration
        if RATIOS[declared.component] == RATIOS[self.component]:
            return replace(declared, component=self.component)
        own = declared.periods_s
        return replace(
            declared,
            reference=f"{declared.reference} converted to {self.component}",
            component=self.component,
            peaks=tuple(kind for kind in declared.peaks if kind == "PGA"),
            periods_s=own and Range(max(own.low, PERIODS_S.low), min(own.high, PERIODS_S.high)),
        )

    def _changed(self, imt: Imt, motion: Motion) -> Motion:
        return motion.shifted(ln_ratio(self.component, imt) - ln_ratio(self.base.declaration.component, imt))
