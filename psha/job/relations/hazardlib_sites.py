"""`site_values`: what one of OpenQuake's classes reads of a site, and no relation of ours does."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gmpe.imt import Floats
from sources import sphere

PLACE = ("lon", "lat")


class OtherSiteValues:
    """Each is one value for all sites, or a list. A site then takes that of the nearest `lon` and `lat`."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._values = {name: np.array(own) for name, own in given.items() if name not in PLACE}
        self._points = None
        if lists := [own for own in self._values.values() if own.ndim]:
            lon, lat = (np.array(given.get(name, ()), float) for name in PLACE)
            if {own.shape for own in (lon, lat, *lists)} != {lists[0].shape} or not lists[0].size:
                raise ValueError("the lists of site_values need a lon and a lat. Give all one length")
            first: dict[object, object] = {}
            for row in zip(lon, lat, *lists, strict=True):
                if first.setdefault(row[:2], row) != row:
                    raise ValueError(f"site_values differ at one place, {row[0]:g}, {row[1]:g}. Move one")
            self._points = sphere.unit_vectors(lon, lat)

    @property
    def names(self) -> set[str]:
        return set(self._values)

    def at(self, lon: Floats, lat: Floats) -> dict[str, np.ndarray]:
        """The values at some sites. Text is in bytes, as OpenQuake holds it."""
        found = {
            name: own.astype("S") if own.dtype.kind == "U" else own for name, own in self._values.items()
        }
        if self._points is None:
            return found
        from scipy.spatial import KDTree  # slow to import

        nearest = KDTree(self._points).query(sphere.unit_vectors(*np.broadcast_arrays(lon, lat)))[1]
        return {name: own[nearest] if own.ndim else own for name, own in found.items()}
