"""The warnings for levels at return periods that are missing or doubtful."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from psha.errors import counted
from psha.model.years import years_text

# The start of every warning that belongs to a set of return periods, and goes when they are replaced.
PREFIX = "return period "
SITES_NAMED = 3
# For each case of `read_levels`, what is wrong with a level, and why.
CASES = (
    (
        "is NaN",
        "no level is exceeded that often: the sources within reach have a total rate of at most "
        "{rate:.3g} a year, below the target of {target:.3g}",
    ),
    ("is NaN", "even the highest level computed is exceeded more often"),
    ("may be inaccurate", "the stored curve is coarse there; run the job with this return period"),
)
# The first case, in a job with the CAV filter.
FILTERED = (
    "is NaN",
    "no level is exceeded that often: the motions that pass the CAV filter have a total rate of at most "
    "{rate:.3g} a year, below the target of {target:.3g}. Ask for a longer return period, or leave out "
    "hazard.cav",
)


class _Flagged(NamedTuple):
    """The sites of one case at one return period."""

    sites: int = 0
    first: tuple[str, ...] = ()
    in_the_mean: bool = False
    highest_total: float = 0.0


class Gaps:
    """The levels that are missing or doubtful, gathered over runs of sites in their order."""

    def __init__(self, return_periods: Sequence[float], is_filtered: bool = False) -> None:
        self._periods, self._cases = return_periods, (FILTERED, *CASES[1:]) if is_filtered else CASES
        self._flagged: dict[tuple[int, int], _Flagged] = {}

    def add(self, sites: Sequence[str], cases: np.ndarray, totals: Floats) -> None:
        """`cases` is from `read_levels`, and `totals` has the rates at the lowest level."""
        for i, case in np.ndindex(len(self._periods), len(CASES)):
            if (found := cases[:, :, i] == case).any():
                index = np.flatnonzero(found.any(axis=(0, 2)))
                so_far = self._flagged.get((i, case), _Flagged())
                self._flagged[i, case] = _Flagged(
                    so_far.sites + len(index),
                    (*so_far.first, *(sites[site] for site in index[:SITES_NAMED]))[:SITES_NAMED],
                    so_far.in_the_mean or bool(found[0].any()),
                    max(so_far.highest_total, float(totals[found].max())),
                )

    def warnings(self) -> list[str]:
        found = []
        for (i, case), (count, first, in_the_mean, highest_total) in sorted(self._flagged.items()):
            period, (effect, reason) = self._periods[i], self._cases[case]
            what = "the spectrum" if in_the_mean else "a quantile spectrum"
            names = ", ".join(first) + (f" and {count - len(first)} more" if count > len(first) else "")
            why = reason.format(rate=highest_total, target=1 / period)
            found.append(
                f"{PREFIX}{years_text(period, self._periods)}: {what} {effect} "
                f"at {counted(count, 'site')} ({names}), since {why}"
            )
        return found
