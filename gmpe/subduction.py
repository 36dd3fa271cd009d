"""What the subduction relations share: their two settings, and the USGS's adjustments to them."""

import math
from collections.abc import Mapping
from typing import Literal

import numpy as np

from gmpe.coefficients import coefficients, row_at
from gmpe.equations import ramp
from gmpe.imt import Floats, Imt
from gmpe.model import TectonicSetting

Setting = Literal["interface", "intraslab"]
TECTONIC_SETTINGS: Mapping[str, TectonicSetting] = {
    "interface": "subduction interface",
    "intraslab": "subduction intraslab",
}
# How OpenQuake's class names spell each setting.
CLASS_SETTINGS: Mapping[str, Setting] = {"SInter": "interface", "SSlab": "intraslab"}
# The regions of NGA-Sub, each with OpenQuake's code for it and the ending of its class names.
OPENQUAKE_REGIONS = {
    "global": ("GLO", ""),
    "alaska": ("USA-AK", "Alaska"),
    "cascadia": ("CAS", "Cascadia"),
    "central-america": ("CAM", "CentralAmericaMexico"),
    "japan": ("JPN", "Japan"),
    "new-zealand": ("NZL", "NewZealand"),
    "south-america": ("SAM", "SouthAmerica"),
    "taiwan": ("TWN", "Taiwan"),
}
REGION_CODES = {code: region for region, (code, _) in OPENQUAKE_REGIONS.items()}
# The simulations of the M9 project double long-period motion in the deep part of the Seattle basin.
M9_FROM_S, M9_FROM_KM, M9_LN_FACTOR = 1.9, 6.0, math.log(2)


def place(region: str) -> str:
    """The part of the world that a `region` option stands for.

    >>> place("south-america-north"), place("global")
    ('South America', 'worldwide')
    """
    whole = next((name for name in OPENQUAKE_REGIONS if region.startswith(name)), None)
    whole = whole or {"aleutians": "alaska", "seattle": "cascadia"}[region]
    return "worldwide" if whole == "global" else whole.replace("-", " ").title()


def check_alaska_bias(wanted: bool, setting: Setting, region: str) -> None:
    if wanted and (setting, region) != ("interface", "global"):
        raise ValueError(
            'alaska_bias corrects the global model. It needs setting = "interface" and region = "global"'
        )


def check_magnitude_break(magnitude: float | None) -> None:
    if magnitude is not None and not 6 <= magnitude <= 10:
        raise ValueError(f"magnitude_break is {magnitude:g}. Give a magnitude from 6 to 10")


def alaska_bias(imt: Imt) -> float:
    """What the USGS's 2023 model of Alaska adds to the ln median of a global interface model."""
    return row_at(imt, coefficients("ngasub-alaska-bias.csv"))["bias"]


def with_m9_basin(imt: Imt, z2pt5_km: Floats, term: Floats, deep: Floats | float = M9_LN_FACTOR) -> Floats:
    """A basin term that is replaced by `deep` at the periods and depths where the M9 simulations apply."""
    return np.where(z2pt5_km >= M9_FROM_KM, deep, term) if imt.period_s >= M9_FROM_S else term


def usgs_basin_share(imt: Imt, z2pt5_km: Floats, as_openquake: bool) -> Floats:
    """The share of a basin term that the USGS keeps.

    It rises from 0 to 1 between depths of 1 and 3 km, and in ln T between 0.5 and 1 s. OpenQuake has that
    share of 0.585 at 0.75 s, but takes the whole term at every other period above 0.5 s.
    """
    by_period = min(math.log2(max(imt.period_s, 0.5) / 0.5), 1.0)
    if as_openquake and imt.period_s != 0.75:
        by_period = math.ceil(by_period)
    return ramp(z2pt5_km, 1, 3, 0, by_period)
