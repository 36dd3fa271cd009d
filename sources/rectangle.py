"""Distances to one plane rectangle."""

import math
from collections.abc import Collection

import numpy as np

from sources.ruptures import Scenarios
from sources.sphere import Floats


def rectangle_distances(
    rx: Floats, ry0: Floats, top_km: Floats, width_km: Floats, dip: float, needs: Collection[str]
) -> Scenarios:
    """Rrup and Rjb of a rectangle whose top is `top_km` below the site.

    >>> found = rectangle_distances(*np.array([-3.0, 0, 4, 10]), 90, ["rjb"])
    >>> float(found["rjb"]), float(found["rrup"])
    (3.0, 5.0)
    """
    cos, sin = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    down, normal, along = rx * cos - top_km * sin, rx * sin + top_km * cos, ry0 * ry0
    down = down - np.clip(down, 0, width_km)
    found = {"rrup": np.sqrt(along + normal * normal + down * down)}
    if "rjb" in needs:
        across = rx - np.clip(rx, 0, width_km * cos)
        found["rjb"] = np.sqrt(along + across * across)
    return found


def broadside(
    rjb_km: Floats,
    top_km: float,
    width_km: float = 0,
    dip: float = 90,
    rake: float = 0,
    hanging_wall: bool = False,
) -> Scenarios:
    """A rupture as a site sees it from opposite its middle. With no width it is a point."""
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
    return found | {"ztor": top, "width": width} | rectangle_distances(rx, found["ry0"], top, width, dip, ())
