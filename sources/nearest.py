"""The ruptures of one magnitude that come nearest to each site, for a deterministic spectrum."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sources.fault import RuptureList
from sources.fault_system import FaultSystem
from sources.ruptures import Columns, Contexts, RuptureSpacing, SitePositions
from sources.source import SeismicSource
from sources.sphere import Floats, Indices

# Ruptures whose Rrup is within this of the least are equally near.
SAME_KM = 0.02
# A listed rupture has a stated magnitude if its own is within this of it.
SAME_MAGNITUDE = 0.05
# A continuum of ruptures is spaced this many times as finely as for the hazard.
REFINEMENT = 4.0


class SiteRuptures(NamedTuple):
    """A list of ruptures, each as one site sees it. The shares of a site's ruptures add up to 1."""

    site: Indices
    share: Floats
    # Each one's magnitude, distances and so on.
    columns: Columns

    def mean(self, values: Floats) -> Floats:
        """At each site."""
        return np.asarray(np.bincount(self.site, self.share * values), float)


def nearest_ruptures(
    source: SeismicSource, sites: SitePositions, magnitude: float | None, needs: frozenset[str]
) -> SiteRuptures:
    """Those of a `magnitude`, by default the source's largest. Equally near ones share by their chances."""
    largest = source.magnitude_range[1]
    # Only the parts of a source that can have the earthquake count; or for a larger one, its largest parts.
    wanted, tolerance = (largest, 1e-6) if magnitude is None else (magnitude, SAME_MAGNITUDE + 1e-6)
    steps = RuptureSpacing(REFINEMENT, needs=needs | {"rrup"})
    least_km, kept = np.full(len(sites.vectors), np.inf), []
    for part in _ruptures(source, sites, wanted, min(wanted, largest) - tolerance, tolerance, steps):
        columns = {name: part.columns[name] for name in (*steps.needs, "mag")}
        site, share, *values = np.broadcast_arrays(part.site, part.share, *columns.values())
        rrup_km = np.where(share > 0, columns["rrup"], np.inf)
        np.minimum.at(least_km, site, rrup_km)
        is_near = (share > 0) & (rrup_km <= least_km[site] + SAME_KM)
        kept.append([own[is_near] for own in (site, share, rrup_km, *values)])
    if not np.isfinite(least_km).all():
        raise ValueError(
            f"none of the source's ruptures is within {SAME_MAGNITUDE:g} of M {wanted:g}. Give the magnitude "
            "of one of them, or leave it out for the largest"
        )
    site, share, rrup_km, *values = map(np.concatenate, zip(*kept, strict=True))
    is_near = rrup_km <= least_km[site] + SAME_KM
    site, share = site[is_near], share[is_near]
    found = {name: own[is_near].astype(float) for name, own in zip(columns, values, strict=True)}
    return SiteRuptures(site, share / np.bincount(site, share)[site], found)


def _ruptures(
    source: SeismicSource,
    sites: SitePositions,
    magnitude: float,
    least_m_max: float,
    tolerance: float,
    steps: RuptureSpacing,
) -> Iterator[Contexts]:
    """Every rupture, with its magnitude among its columns. Those that do not count have no share."""
    rupture_set = source.rupture_set
    if source.grouped:
        for child in source.grouped:
            if child.magnitude_range[1] >= least_m_max:
                yield from _ruptures(child, sites, magnitude, least_m_max, tolerance, steps)
    elif isinstance(rupture_set, RuptureList | FaultSystem):
        # Each of these ruptures has one magnitude of its own.
        listed = np.asarray(rupture_set.magnitudes)
        distinct = np.unique(listed)
        for part in rupture_set.contexts(sites, distinct, steps):
            own = listed[part.group] if isinstance(rupture_set, RuptureList) else distinct[part.magnitude]
            share = part.share * (np.abs(own - magnitude) <= tolerance)
            yield part._replace(share=share, columns=part.columns | {"mag": np.asarray(own)})
    else:
        counts = np.array([one.magnitude_range[1] >= least_m_max for one in source.recurrences])
        for part in rupture_set.contexts(sites, np.array([magnitude]), steps):
            columns = part.columns | {"mag": np.array(magnitude)}
            yield part._replace(share=part.share * counts[part.group], columns=columns)
