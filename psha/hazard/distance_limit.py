"""The magnitudes at which finite ruptures about a few epicentres come within the distance limit.

A larger rupture comes nearer to a site, so one that is about at the limit counts only above some magnitude.
That is a step in the integrand, and a panel of magnitude must end there, or the rate is up to 2% off.
"""

import numpy as np

from gmpe.imt import Floats
from psha.hazard.grouping import Block
from psha.model.terms import Term
from sources.ruptures import RuptureSet, RuptureSpacing

# A step is sought among magnitudes this far apart. Its interval is then divided into this many parts, this
# many times, since a lattice of magnitudes has its nodes only 1e-5 to either side of a step.
SEARCH_STEP, SEARCH_PARTS, SEARCHES = 0.05, 25, 3
# Each step adds a panel for all the sites of a block, so a map does without. Many steps are each too small
# to matter.
MOST_SITES, MOST_STEPS = 25, 30


def limit_magnitudes(block: Block, term: Term) -> tuple[float, ...]:
    """The magnitudes at which the term's panels must end. Most terms have none."""
    seismicity, limit_km = term.source.rupture_set.about_epicentres, term.conditions.max_distance_km
    if not (limit_km and seismicity and seismicity.rupture_size) or seismicity.is_collapsible:
        return ()
    by_magnitude = term.conditions.by_magnitude
    if len(term.conditions.vs30) > MOST_SITES or (by_magnitude and by_magnitude.shares):
        return ()
    return block.once(_steps, seismicity, limit_km, *block.reach[term.region].magnitudes)


def _steps(block: Block, ruptures: RuptureSet, limit_km: float, low: float, high: float) -> tuple[float, ...]:
    sites, spacing = block.sites.positions, RuptureSpacing(limit_km=limit_km, needs=frozenset({"rrup"}))

    def changes(magnitudes: Floats) -> np.ndarray:
        """Whether the share that is within the limit of any site changes from each magnitude to the next."""
        within = np.zeros((len(block.sites), len(magnitudes)))
        for one in ruptures.contexts(sites, magnitudes, spacing):
            site, magnitude, share = np.broadcast_arrays(
                one.site, one.magnitude, one.share * (one.columns["rrup"] <= limit_km)
            )
            np.add.at(within, (site, magnitude), share)
        return np.abs(np.diff(within)).max(axis=0) > 1e-9

    nearest, farthest, _ = ruptures.distance_bounds(sites, high)
    if not ((nearest["rrup"] <= limit_km) & (limit_km < farthest["rrup"])).any():
        return ()
    coarse, width = np.arange(low, high + SEARCH_STEP, SEARCH_STEP), SEARCH_STEP
    starts = coarse[:-1][changes(coarse)]
    for _ in range(SEARCHES):
        if not 0 < len(starts) <= MOST_STEPS:
            return ()
        width /= SEARCH_PARTS
        fine = starts[:, None] + width * np.arange(SEARCH_PARTS + 1)
        starts = np.concatenate([own[:-1][changes(own)] for own in fine])
    return tuple((starts + width / 2).tolist())
