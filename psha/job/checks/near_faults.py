"""The faults that are near each site, and the near sources that the model of directivity does not cover."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from gmpe.imt import Floats
from gmpe.modifiers.directivity import MAGNITUDES, asks_for_directivity
from psha.errors import some
from psha.files.reading import Reading
from psha.job.job import Job
from psha.model.model import NEAR_FAULT_KM, NearFaults
from psha.model.terms import Source
from sources.directivity import FARTHEST_KM, fault_rakes, is_in_range, is_strike_slip
from sources.fault import OnSurfaces, RuptureList
from sources.fault_system import FaultSystem
from sources.ruptures import RuptureSet, SitePositions, distance_bounds
from sources.sphere import Indices
from sources.sums import JoinedRuptures
from sources.usgs_fault import UsgsFault

# A run names the dip-slip faults and the zones that are this near to a site.
WARNED_KM = 30.0
# Faults that are as near as each other to within this count alike as a site's nearest.
SAME_KM = 0.1


class NearFaultSurvey:
    """Gathers what lies near the sites, from the distances that the check of each source's reach measures."""

    def __init__(self, job: Job) -> None:
        self._job = job
        # By region, the weight of the branches that have directivity.
        self._weights = {
            region: float(own.probabilities(job.model.tree) @ asks) if any(asks) else 0.0
            for region, own in job.model.relations.items()
            for asks in [[asks_for_directivity(one.model) for one in own.values]]
        }
        self._is_asked = any(self._weights.values())
        self._nearest_km, self._covered_km = np.full((2, len(job.sites)), np.inf)
        self._weight = np.zeros(len(job.sites))
        self._left_out: dict[str, dict[str, None]] = defaultdict(dict)
        self._covers_any = False
        self._with_hypocentres: dict[str, None] = {}

    def add(self, source: Source, rupture_set: RuptureSet, sites: slice, least_km: Floats) -> None:
        """`least_km` is a lower bound on the set's Rrup at each of the `sites`."""
        near = np.flatnonzero(least_km <= (FARTHEST_KM if self._is_asked else NEAR_FAULT_KM))
        if not near.size:
            return
        numbers = sites.start + near
        for part in _alike_parts(rupture_set, self._is_asked):
            is_fault = isinstance(part, OnSurfaces)
            if not (is_fault or self._is_asked):
                continue
            is_exact = part is rupture_set and not isinstance(part, UsgsFault)
            km = least_km[near] if is_exact else _rrup_km(part, self._job.sites.positions.take(numbers))
            if is_fault:
                self._nearest_km[numbers] = np.minimum(self._nearest_km[numbers], km)
            if self._is_asked:
                self._judge(source, part, numbers, km)

    def _judge(self, source: Source, part: RuptureSet, numbers: Indices, km: Floats) -> None:
        ranges = np.array([one.magnitude_range for one in source.variants.values])
        magnitudes = part.magnitudes if isinstance(part, FaultSystem) else ranges
        if magnitudes.max() < MAGNITUDES.low or km.min() > FARTHEST_KM:
            return
        weight, reason = self._weights[source.region], ""
        if not isinstance(part, OnSurfaces):
            reason = "zones, grids and points"
        elif not is_strike_slip(fault_rakes(part)).all():
            reason = "dip-slip or oblique ruptures"
        elif not weight:
            reason = "faults whose region's relations do not ask for it"
        if reason:
            if km.min() <= WARNED_KM:
                self._left_out[reason][source.name] = None
            return
        if getattr(part, "hypocentre", None) or getattr(part, "hypocentres", ()):
            self._with_hypocentres[source.name] = None
        if magnitudes.max() > MAGNITUDES.high + 1e-9:
            self._left_out[f"magnitudes above {MAGNITUDES.high:g}"][source.name] = None
        if magnitudes.min() <= MAGNITUDES.high + 1e-9:
            self._covers_any, is_nearer = True, km < self._covered_km[numbers]
            self._covered_km[numbers[is_nearer]], self._weight[numbers[is_nearer]] = km[is_nearer], weight

    def finish(self, reading: Reading) -> NearFaults | None:
        """Warn of what directivity leaves out. The result is None if no site is near a fault."""
        left_out = "; ".join(f"{reason} ({some(names, 10)})" for reason, names in self._left_out.items())
        if left_out:
            reading.warn(
                f"directivity: the model is for strike-slip faults of M {MAGNITUDES} alone, so these are "
                f"near a site and have none: {left_out}"
            )
        if self._with_hypocentres:
            reading.warn(
                "directivity: it is averaged over hypocentres that are evenly spread along each rupture, "
                f"and not over those that these sources state: {some(self._with_hypocentres, 10)}"
            )
        if self._is_asked and not self._covers_any:
            reading.warn(
                f"directivity: it changes nothing, since no strike-slip fault of M {MAGNITUDES} that would "
                f"have it is within {FARTHEST_KM:g} km of a site"
            )
        if self._is_asked and self._job.request.scenarios:
            reading.warn("directivity: the spectra of scenarios have none, since they have no hypocentre")
        if not (is_near := self._nearest_km <= NEAR_FAULT_KM).any():
            return None
        weight = self._weight * (self._covered_km <= self._nearest_km + SAME_KM)
        return NearFaults(np.where(is_near, self._nearest_km, np.nan), np.where(is_near, weight, np.nan))


def _alike_parts(rupture_set: RuptureSet, by_coverage: bool) -> Iterator[RuptureSet]:
    """The set's faults and zones. With `by_coverage`, the model covers all of a part's rakes or none."""
    if isinstance(rupture_set, JoinedRuptures):
        for one in dict.fromkeys(rupture_set.sets):
            yield from _alike_parts(one, by_coverage)
    elif by_coverage and isinstance(rupture_set, FaultSystem):
        magnitudes = rupture_set.magnitudes
        sizes = is_in_range(magnitudes) + 2 * (magnitudes >= MAGNITUDES.low)
        kinds = 2 * sizes + is_strike_slip(rupture_set.rakes)
        yield from (rupture_set.only(np.flatnonzero(kinds == kind)) for kind in np.unique(kinds))
    elif by_coverage and isinstance(rupture_set, RuptureList):
        yield from {(one.surfaces, one.rake): one for one in rupture_set.members}.values()
    else:
        yield rupture_set


def _rrup_km(part: RuptureSet, sites: SitePositions) -> Floats:
    if isinstance(part, UsgsFault):
        # Its own bounds come from its vertices alone.
        return OnSurfaces.distance_bounds(part, sites, MAGNITUDES.high).nearest["rrup"]
    return distance_bounds(part, sites, MAGNITUDES.high).nearest["rrup"]
