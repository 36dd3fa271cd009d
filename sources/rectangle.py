"""Distances to one plane rectangle."""

import math
from collections.abc import Collection

import numpy as np

from sources import sphere
from sources.ruptures import Columns
from sources.sphere import Floats


def rectangle_distances(
    rx: Floats,
    ry0: Floats,
    top_km: Floats,
    width_km: Floats,
    dip: float,
    site_depth_km: Floats,
    needs: Collection[str],
) -> Columns:
    """Rjb of a rectangle, and Rrup as a straight line through the Earth.

    >>> found = rectangle_distances(*np.array([-3.0, 0, 4, 10]), 90, np.zeros(()), ["rjb"])
    >>> float(found["rjb"]), round(float(found["rrup"]), 2)
    (3.0, 5.0)
    """
    cos, sin = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    along, across = ry0 * ry0, rx - np.minimum(np.maximum(rx, 0), width_km * cos)
    rjb_squared = along + across * across
    # The ground curves away, so that a distant site faces the rupture from below its own depth.
    facing_km = site_depth_km + rjb_squared / (2 * sphere.RADIUS_KM)
    shrunk_cos = cos * (1 - top_km / sphere.RADIUS_KM)
    down_km = (rx * shrunk_cos + (facing_km - top_km) * sin) / (sin * sin + cos * shrunk_cos)
    down_km = np.minimum(np.maximum(down_km, 0), width_km)
    arc_km = np.sqrt(along + (rx - down_km * cos) ** 2)
    found = {"rrup": sphere.straight_km(arc_km, top_km + down_km * sin, site_depth_km)}
    if "rjb" in needs:
        found["rjb"] = np.sqrt(rjb_squared)
    return found


def broadside(
    rjb_km: Floats,
    top_km: float,
    width_km: float = 0,
    dip: float = 90,
    rake: float = 0,
    hanging_wall: bool = False,
) -> Columns:
    """A rupture as a site sees it from opposite its middle. With no width it is a point.

    Such a stated scenario has no place on the Earth, and its geometry is flat.
    """
    cos, sin = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    top, width, centre_km = np.array(float(top_km)), np.array(float(width_km)), top_km + width_km * sin / 2
    rx, repi_km = rjb_km + width_km * cos if hanging_wall else -rjb_km, rjb_km + width_km * cos / 2
    found = {
        "rx": rx,
        "ry0": np.zeros(()),
        "repi": repi_km,
        "rhypo": np.hypot(repi_km, centre_km),
        "rjb": rjb_km,
    }
    found |= {
        name: np.array(float(v)) for name, v in (("dip", dip), ("rake", rake), ("hypo_depth", centre_km))
    }
    down_km = np.clip(rx * cos - top * sin, 0, width)
    return found | {"ztor": top, "width": width, "rrup": np.hypot(rx - down_km * cos, top + down_km * sin)}
