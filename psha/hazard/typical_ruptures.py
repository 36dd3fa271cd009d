"""An ordinary rupture of each magnitude, on which relations are compared with each other."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from sources.rectangle import broadside
from sources.ruptures import Columns
from sources.scaling import SCALINGS


class TypicalRupture(NamedTuple):
    """A square of the scaling relation's area, centred at `depth_km` as far as the layer has room for it.

    One that fills the layer grows longer instead. The site is opposite its middle, on the hanging wall
    if it dips, and the hypocentre is at its centre.
    """

    scaling: str
    rake: float
    dip: float
    depth_km: float
    layer_km: tuple[float, float]

    def contexts(self, mag: Floats, rjb_km: Floats) -> Columns:
        """The rupture's properties and distances, on (magnitude, distance)."""
        each = [self._at(float(one), rjb_km) for one in mag]
        stacked = {
            name: np.array([np.broadcast_to(one[name], rjb_km.shape) for one in each]) for name in each[0]
        }
        return stacked | {"mag": mag[:, None]}

    def _at(self, mag: float, rjb_km: Floats) -> Columns:
        (upper_km, lower_km), sin_dip = self.layer_km, math.sin(math.radians(self.dip))
        side_km = math.sqrt(SCALINGS[self.scaling].size(np.array(mag), self.rake))
        height_km = min(side_km * sin_dip, lower_km - upper_km)
        top_km = min(max(self.depth_km - height_km / 2, upper_km), lower_km - height_km)
        return broadside(rjb_km, top_km, height_km / sin_dip, self.dip, self.rake, hanging_wall=self.dip < 90)


CRUSTAL = TypicalRupture("wc1994", rake=0, dip=90, depth_km=10, layer_km=(0, 20))
SUBDUCTION = {
    "subduction interface": TypicalRupture("strasser2010-interface", 90, 15, 25, (5, 45)),
    "subduction intraslab": TypicalRupture("strasser2010-intraslab", -90, 60, 60, (40, 100)),
    "deep": TypicalRupture("strasser2010-intraslab", 90, 60, 120, (70, 170)),
}


def typical_rupture(settings: Iterable[str | None]) -> TypicalRupture:
    """The rupture for relations of these tectonic settings: that of the first one that is stated."""
    return SUBDUCTION.get(next(filter(None, settings), ""), CRUSTAL)
