"""Intensity measures."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]

G_CM_S2 = 980.665
LN_G_CM_S2 = math.log(G_CM_S2)
# The geometric mean of SA over several periods: those around its own period, or a stated list if it has none.
AVERAGE = "AvgSA"
UNITS = {"PGA": "g", "SA": "g", AVERAGE: "g", "PGV": "cm/s", "PGD": "cm"}
# Tables print rounded frequencies, or store periods in single precision.
PERIOD_TOLERANCE = 1e-6
USUAL_PERIODS_S = (
    *(0.01, 0.02, 0.03, 0.04, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75),
    *(1, 1.5, 2, 3, 4, 5, 7.5, 10),
)


@dataclass(frozen=True, order=True)
class Imt:
    """A peak ground motion, the pseudo-spectral acceleration at one period, or its average over several.

    >>> str(Imt.parse("sa(1)")), Imt.parse("PGV").unit
    ('SA(1.0)', 'cm/s')
    """

    kind: str
    period_s: float = 0.0

    @classmethod
    def parse(cls, text: str) -> Self:
        word = "".join(text.split()).upper()
        if word in UNITS and word != "SA":
            return cls(word)
        if word == AVERAGE.upper():
            return cls(AVERAGE)
        if (hertz := re.fullmatch(r"P?SA\((\d+(?:\.\d*)?)HZ\)", word)) and float(hertz[1]):
            raise ValueError(
                f"{text!r} is by frequency. Give the period in seconds: SA({1 / float(hertz[1]):.4g})"
            )
        match = re.fullmatch(r"(P|AVG)?SA\(((?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)S?\)", word)
        if not match or not 0 < float(match[2]) < math.inf:
            raise ValueError(
                f"{text!r} is not an intensity measure. "
                "Write PGA, PGV, PGD, or SA or AvgSA with a period above zero in seconds, as in SA(0.2)"
            )
        return cls(AVERAGE if match[1] == "AVG" else "SA", float(match[2]))

    @classmethod
    def of_period(cls, period_s: float) -> Self:
        """The point of a response spectrum at a period. Period 0 is PGA."""
        return cls("SA", float(period_s)) if period_s else cls("PGA")

    @classmethod
    def of_frequency(cls, frequency_hz: float) -> Self:
        """SA at the period of a frequency, rounded to four digits so that its name can be typed.

        >>> str(Imt.of_frequency(3)), str(Imt.of_frequency(25))
        ('SA(0.3333)', 'SA(0.04)')
        """
        return cls("SA", float(f"{1 / frequency_hz:.4g}"))

    @property
    def unit(self) -> str:
        return UNITS[self.kind]

    @property
    def in_spectrum(self) -> bool:
        """Whether it is a point of a response spectrum."""
        return self.kind in ("PGA", "SA")

    def __str__(self) -> str:
        return f"{self.kind}({self.period_s!r})" if self.period_s or self.kind == "SA" else self.kind


PGA, PGV, PGD = Imt("PGA"), Imt("PGV"), Imt("PGD")


def at_period(imt: Imt, own: Collection[Imt], value: Callable[[Imt], Floats]) -> Floats:
    """`value` of one of the measures `own`, or linear in ln T between the two periods around `imt`.

    >>> own = [Imt("SA", 1.0), Imt("SA", 4.0)]
    >>> float(at_period(Imt("SA", 2.0), own, lambda imt: np.array(imt.period_s)))
    2.5
    """
    low, high, share = neighbours(imt, own)
    return (1 - share) * value(low) + share * value(high) if share else value(low)


def neighbours(imt: Imt, own: Collection[Imt]) -> tuple[Imt, Imt, float]:
    """The measures on either side of `imt`, and how far it lies between them in ln T: 0 if it is one."""
    if imt in own:
        return imt, imt, 0.0
    for other in own:
        if other.kind == imt.kind and math.isclose(other.period_s, imt.period_s, rel_tol=PERIOD_TOLERANCE):
            return other, other, 0.0
    below = [other for other in own if other.kind == imt.kind and other < imt]
    above = [other for other in own if other.kind == imt.kind and other > imt]
    if not below or not above:
        raise ValueError(f"there is no value for {imt}")
    low, high = max(below), min(above)
    return low, high, math.log(imt.period_s / low.period_s) / math.log(high.period_s / low.period_s)
