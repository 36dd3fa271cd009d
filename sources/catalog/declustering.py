"""Gardner and Knopoff's (1974) windows, in the usual fit to their table.

From the largest down, an event that is in no cluster gathers all the others that are in none. The earlier of
equal magnitudes goes first. Times are exact; hmtk drops the time of day, so a few of its events differ.
"""

import numpy as np
from numpy.typing import NDArray

from sources import sphere
from sources.catalog.events import Events
from sources.sphere import Floats


def windows(magnitude: Floats) -> tuple[Floats, Floats]:
    """10^(0.1238 M + 0.983) km; 10^(0.5409 M - 0.547) days, or from M 6.5 on 10^(0.032 M + 2.7389).

    >>> [round(float(size)) for size in windows(np.array(6.0))]
    [53, 499]
    """
    log_days = np.where(magnitude < 6.5, 0.5409 * magnitude - 0.547, 0.032 * magnitude + 2.7389)
    return 10 ** (0.1238 * magnitude + 0.983), 10**log_days


def mainshocks(events: Events, foreshock_share: float = 1.0) -> NDArray[np.bool_]:
    """Which events are mainshocks or stand alone.

    From the largest down, and the earlier of equals first, an event that is in no cluster gathers all that
    are in none within its distance, from `foreshock_share` of its time window before it to one window after.
    One that gathers nothing stays free, and a smaller one may gather it later.
    """
    by_time = np.lexsort((events.lat, events.lon, events.days))
    days, vectors, magnitude = events.days[by_time], events.vectors[by_time], events.magnitude[by_time]
    reach_km, span_days = windows(magnitude)
    starts = np.searchsorted(days, days - foreshock_share * span_days).tolist()
    ends = np.searchsorted(days, days + span_days, "right").tolist()
    cosines = np.cos(reach_km / sphere.RADIUS_KM)
    free, kept = np.ones(len(days), dtype=bool), np.ones(len(days), dtype=bool)
    for event in np.argsort(-magnitude, kind="stable").tolist():
        if free[event]:
            span = slice(starts[event], ends[event])
            near = span.start + np.flatnonzero(
                free[span] & (vectors[span] @ vectors[event] >= cosines[event])
            )
            if len(near) > 1:
                free[near] = kept[near] = False
                kept[event] = True
    return kept[np.argsort(by_time)]
