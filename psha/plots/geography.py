"""Land, coasts and borders, from Natural Earth at 1:50 million. `natural-earth.txt` says how they were taken.

The file holds lines end to end. `steps` is on (2, vertex): each vertex's longitude and latitude, less those
of the vertex before, in units of 0.005 degrees. `counts` is the number of vertices of each line, and `kinds`
says whether it is a shore of land, a shore of an inland sea or a border.
"""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from gmpe.imt import Floats

STEP_DEG = 0.005
SHORE, INLAND_SHORE, BORDER = range(3)
# Detail finer than this share of a map's height is left out, since it would only enlarge an SVG.
FINEST = 1 / 700


class Geography(NamedTuple):
    """Lines and rings, each on (vertex, 2) in longitude and latitude."""

    land: list[Floats]
    inland_seas: list[Floats]
    coasts: list[Floats]
    borders: list[Floats]


def within(west: float, south: float, east: float, north: float) -> Geography:
    """What lies in a box, whose longitudes may pass 180. No edge is longer than a degree."""
    tolerance, found = FINEST * min(north - south, east - west), list[list[Floats]]()
    for shapes in _shapes():
        parts, (left, low, right, high) = [], shapely.bounds(shapes).T
        is_seen = (high > south) & (low < north) & (np.hypot(right - left, high - low) > 2 * tolerance)
        for turn in range(-720, 721, 360):
            near = shapes[is_seen & (right + turn > west) & (left + turn < east)]
            cut = shapely.intersection(near, shapely.box(west - turn, south, east - turn, north))
            for part in shapely.get_parts(shapely.segmentize(shapely.simplify(cut, tolerance), 1)):
                line = part.exterior if part.geom_type == "Polygon" else part
                parts.append(shapely.get_coordinates(line) + np.array([turn, 0]))
        found.append([part for part in parts if len(part) > 1])
    return Geography(*found)


@cache
def _shapes() -> list[Any]:
    """An array of shapely geometries for each field of `Geography`."""
    with np.load(Path(__file__).with_name("natural-earth.npz")) as file:
        vertices, counts, kinds = STEP_DEG * file["steps"].cumsum(axis=1).T, file["counts"], file["kinds"]
    lines = shapely.linestrings(vertices, indices=np.repeat(np.arange(len(counts)), counts))
    land, inland_seas = (
        shapely.make_valid([_area(line) for line in lines[kinds == kind]]) for kind in (SHORE, INLAND_SHORE)
    )
    # Rounding made a few rings touch themselves, and mending those gives collections of parts.
    areas = [shapely.get_parts(shapely.get_parts(one)) for one in (land, inland_seas)]
    return [*(one[shapely.area(one) > 0] for one in areas), lines[kinds != BORDER], lines[kinds == BORDER]]


def _area(shore: Any) -> Any:
    ring = shapely.get_coordinates(shore)
    if abs(ring[0, 0] - ring[-1, 0]) > 180:
        # Antarctica's shore goes round the Earth, and is closed through the pole.
        ring = np.vstack([ring, [ring[-1, 0], -90], [ring[0, 0], -90]])
    return shapely.Polygon(ring)
