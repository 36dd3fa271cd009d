"""Gutenberg and Richter's law as the USGS states it: a rate for each bin of magnitude."""

import numpy as np

from sources.laws import moment_nm
from sources.recurrence import Incremental
from sources.sphere import Floats

# The USGS's taper is measured from this magnitude, and is relative to one whose corner is at the second.
TAPER_FROM, UNTAPERED_CORNER = 4.0, 9.05


def bin_count(first: float, last: float, width: float) -> int:
    """The USGS's count, which takes in a bin whose centre is up to 0.4 of a width beyond the `last`."""
    return int((last - first) / width + 1.4)


def binned_gutenberg_richter(
    rate_at_zero: float, b: float, first: float, last: float, width: float, m_corner: float | None = None
) -> Incremental:
    """The bin that is centred on M has the annual rate `rate_at_zero` 10^(-b M).

    With `m_corner` that is multiplied by the bin's share of a tapered Pareto distribution of moment, over its
    share of one that is hardly tapered. The rule is second-hand, from usgs/nshmp-haz.

    >>> binned_gutenberg_richter(1e5, 1, 5, 6, 1).annual_rates
    (1.0, 0.1)
    """
    if (count := bin_count(first, last, width)) < 1:
        raise ValueError(f"there is no bin from M {first:g} to {last:g}. Give a larger last_magnitude")
    centres = np.round(first + width * np.arange(count), 9)
    rates = rate_at_zero / 10 ** (b * centres)
    if m_corner is not None:
        moments = moment_nm(first + width * (np.arange(count + 1) - 0.5)) / moment_nm(TAPER_FROM)

        def shares(corner: float) -> Floats:
            return np.diff(
                moments ** (-b / 1.5) * np.exp((1 - moments) * moment_nm(TAPER_FROM) / moment_nm(corner))
            )

        rates = rates * shares(m_corner) / shares(UNTAPERED_CORNER)
    return Incremental(tuple(centres.tolist()), tuple(rates.tolist()))
