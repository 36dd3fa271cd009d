"""Merging the cells of a grid that are far from a site, before any rupture is placed about them.

Seen from far away, a rupture differs little with the side from which it is seen, and is the same from both
ends. So the cells in one ring about the site and in one range of angles from the strike can stand as one, at
their mean. That is done once for all magnitudes, and leaves under half of the cells.
"""

import math

import numpy as np

from sources.geometry import Shares
from sources.sphere import Floats

# The width of a ring in ln(distance).
LN_WIDTH = 0.05
# A cell is far beyond this many half diagonals of the largest rupture and this many kilometres.
FAR_HALVES, FAR_KM = 2.0, 15.0
# Cells beyond this share of the distance limit stay apart, since the limit keeps or drops each as a whole.
NEAR_LIMIT = 0.9
# A quarter of a ring has at least this many arcs, where the angle matters at all.
FEWEST_ARCS = 3


def merged_far(
    cells: Shares, angle: Floats | None, half_km: float, limit_km: float, refinement: float
) -> tuple[Shares, Floats]:
    """The cells, and the angle of each in radians from the strike to the site, within a quarter turn.

    `angle` is None where it does not matter. `half_km` is half the diagonal of the largest rupture on a map.
    """
    width, repi_km = LN_WIDTH / refinement, cells.repi_km
    is_far = (repi_km > FAR_HALVES * half_km + FAR_KM) & (repi_km < NEAR_LIMIT * limit_km) & (cells.share > 0)
    ring = np.floor(np.log(np.maximum(repi_km, FAR_KM) / FAR_KM) / width)
    folded = np.zeros(len(ring)) if angle is None else np.arcsin(np.sin(angle))
    # Across an arc, the distance to the end of the largest rupture changes by about the width of a ring.
    arcs = np.maximum(np.ceil(half_km / (width * FAR_KM * np.exp(width * ring))), FEWEST_ARCS)
    arc = np.floor(folded * arcs / (math.pi / 2))
    classes = [own.astype(np.intp) for own in (cells.site, cells.group, ring, arc - arc.min(initial=0))]
    key = np.ravel_multi_index(classes, [own.max(initial=0) + 1 for own in classes])
    key = np.where(is_far, key, -1 - np.arange(len(key)))
    _, first, member = np.unique(key, return_index=True, return_inverse=True)
    weights = np.where(is_far, cells.share, 1)
    mean_km, mean_angle = (
        np.bincount(member, weights * own) / np.bincount(member, weights) for own in (repi_km, folded)
    )
    share = np.bincount(member, cells.share).astype(float)
    return Shares(cells.site[first], mean_km, share, cells.group[first]), mean_angle
