"""NGA-East's tables of medians, in g and cm/s, for hard rock with a Vs30 of 3000 m/s.

The figures in medians.npz are second-hand, from OpenQuake 3.26.2. It holds two sets:

- "usgs": the 17 medians of Goulet et al. (2017) and 21 seed models as the USGS distributes them, at 11
  magnitudes and 34 distances.
- "peer": the 20 seed models of PEER (2015), at 43 magnitudes and 131 distances.
"""

from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np

from gmpe.model import Declaration, Range, peaks_of, periods_of
from gmpe.nga_east.site import VS30_RANGE
from gmpe.tabulated import OUTSIDE_DISTANCES, OUTSIDE_MAGNITUDES, MedianTable, shipped_table

# fmt: off
FinalMedian = Literal[
    "usgs-1", "usgs-2", "usgs-3", "usgs-4", "usgs-5", "usgs-6", "usgs-7", "usgs-8", "usgs-9", "usgs-10",
    "usgs-11", "usgs-12", "usgs-13", "usgs-14", "usgs-15", "usgs-16", "usgs-17",
]
# The seed models that are in both sets.
Seed = Literal[
    "B_a04", "B_ab14", "B_ab95", "B_bca10d", "B_bs11", "B_sgd02", "1CCSP", "1CVSP", "2CCSP", "2CVSP",
    "Frankel", "Graizer", "HA15", "PEER_EX", "PEER_GP", "PZCT15_M1SS", "PZCT15_M2ES", "SP15", "YA15",
]
# fmt: on
MAGNITUDES, DISTANCES_KM = Range(4, 8.2), Range(0, 1500)
# The USGS interpolates in ln R, and for that puts the first row at this distance.
NEAREST_KM = 1e-5


@cache
def peer_table(name: str) -> MedianTable:
    return shipped_table(__package__, "medians.npz", f"peer/{name}", "linear")


@cache
def usgs_table(name: str, keep_first_distance: bool = False) -> MedianTable:
    """Two of Graizer's tables start at 0.01 km. OpenQuake keeps that distance, and the USGS does not."""
    table = shipped_table(__package__, "medians.npz", f"usgs/{name}", "log")
    first_km, *others_km = table.grid.distances_km
    distances_km = np.array([first_km if first_km and keep_first_distance else NEAREST_KM, *others_km])
    return replace(table, grid=replace(table.grid, distances_km=distances_km))


def declaration_of(table: MedianTable, reference: str) -> Declaration:
    return Declaration(
        reference=reference,
        distance="rrup",
        other_inputs=("vs30",),
        component="RotD50",
        tectonic_setting="stable crust",
        region="eastern North America",
        site_condition="any site, by Vs30",
        magnitudes=MAGNITUDES,
        distances_km=DISTANCES_KM,
        vs30=VS30_RANGE,
        peaks=peaks_of(table.imts),
        periods_s=periods_of(table.imts),
        outside_magnitudes=OUTSIDE_MAGNITUDES,
        outside_distances=OUTSIDE_DISTANCES,
        magnitude_steps=(MAGNITUDES.high,),
        distance_steps_km=(DISTANCES_KM.high,),
    )
