"""Where on a floating rupture its hypocentre lies, if not at its centre."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sources import sphere
from sources.distances import Windows
from sources.ruptures import Columns, SitePositions
from sources.sphere import Floats
from sources.surface import Surface

# What a relation can read of a hypocentre.
OF_HYPOCENTRE = frozenset({"repi", "rhypo", "hypo_depth"})


class Hypocentre(NamedTuple):
    """A place on a rupture, as shares of its length `along` the strike and of its width `down` the dip.

    One that has a `depth_km` is only on the ruptures that span that depth. With no `down` it lies there.
    """

    along: float
    down: float | None
    depth_km: float | None
    probability: float


def hypocentre_columns(
    hypocentres: tuple[Hypocentre, ...], surface: Surface, down: Windows, along: Windows, sites: SitePositions
) -> Iterator[tuple[Floats, Columns]]:
    """For each hypocentre, its probability on each rupture, and what the sites see of it on (site, rupture).

    A rupture that spans none of the stated depths takes the nearest one, at its edge.
    """
    top_km, bottom_km = (_at(surface.depths_km, surface, edge, along.middle) for edge in down)
    apart_km = np.array(
        [
            np.zeros(len(top_km))
            if one.depth_km is None
            else np.abs(one.depth_km - np.clip(one.depth_km, top_km - 1e-6, bottom_km + 1e-6))
            for one in hypocentres
        ]
    )
    chances = np.array([[one.probability] for one in hypocentres]) * (apart_km == apart_km.min(axis=0))
    for one, chance in zip(hypocentres, chances / chances.sum(axis=0), strict=True):
        share: Floats | float | None = one.down
        if share is None:
            share = np.clip(((one.depth_km or 0) - top_km) / np.maximum(bottom_km - top_km, 1e-9), 0, 1)
        place = (
            down.start + share * (down.end - down.start),
            along.start + one.along * (along.end - along.start),
        )
        vectors = sphere.normalised(_at(np.moveaxis(surface.vectors, -1, 0), surface, *place).T)
        depth_km = _at(surface.depths_km, surface, *place).round(9)
        repi_km = sphere.distance_km(sites.vectors[:, None], vectors)
        rhypo_km = np.hypot(repi_km, depth_km - sites.depth_km[:, None])
        yield chance, {"repi": repi_km, "rhypo": rhypo_km, "hypo_depth": depth_km}


def _at(values: Floats, surface: Surface, down: Floats, along: Floats) -> Floats:
    """Values on (..., row, column) of a surface, interpolated bilinearly at a list of places."""
    i, j = np.searchsorted(surface.down[1:-1], down), np.searchsorted(surface.along[1:-1], along)
    v = (down - surface.down[i]) / np.diff(surface.down)[i]
    u = (along - surface.along[j]) / np.diff(surface.along)[j]
    upper, lower = ((1 - u) * values[..., row, j] + u * values[..., row, j + 1] for row in (i, i + 1))
    return (1 - v) * upper + v * lower
