"""Every input that a relation can read, with its unit, its range and its default."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple, get_args

DEEPEST_KM, FARTHEST_KM = 800, 20_100
# The geological eras of the European site model. "unknown" is one of its classes, with terms of its own, and
# "other" is a site that is in none of them.
Geology = Literal[
    "other",
    "precambrian",
    "paleozoic",
    "jurassic-triassic",
    "cretaceous",
    "cenozoic",
    "pleistocene",
    "holocene",
    "unknown",
]
GEOLOGY: tuple[str, ...] = get_args(Geology)


class Input(NamedTuple):
    """A value outside `low` to `high` is an error. A relation declares the narrower range where it holds."""

    # A "flag" is 0 or 1.
    unit: str
    low: float
    high: float
    # The value in an ordinary scenario on rock, in which relations from outside the project are tried.
    typical: float
    # The value at a site that gives none. NaN means that there is no default.
    default: float = math.nan
    of_site: bool = False
    # Whether a relation takes NaN for an unknown value, and then estimates it from Vs30.
    estimated: bool = False

    @property
    def limits(self) -> tuple[float, float]:
        return self.low, self.high


INPUTS: Mapping[str, Input] = {
    "mag": Input("", 0, 10, typical=6.5),
    "rake": Input("degrees", -180, 180, typical=0),
    "dip": Input("degrees", 0, 90, typical=60),
    "ztor": Input("km", 0, DEEPEST_KM, typical=5),
    "width": Input("km", 0, FARTHEST_KM, typical=10),
    "hypo_depth": Input("km", 0, DEEPEST_KM, typical=10),
    "rrup": Input("km", 0, FARTHEST_KM, typical=50),
    "rjb": Input("km", 0, FARTHEST_KM, typical=49),
    "rx": Input("km", -FARTHEST_KM, FARTHEST_KM, typical=54),
    "ry0": Input("km", 0, FARTHEST_KM, typical=0),
    "repi": Input("km", 0, FARTHEST_KM, typical=52),
    "rhypo": Input("km", 0, FARTHEST_KM, typical=53),
    "vs30": Input("m/s", 50, 5000, typical=760, of_site=True),
    "vs30measured": Input("flag", 0, 1, typical=1, default=0.0, of_site=True),
    "z1pt0": Input("m", 0, 10_000, typical=50, of_site=True, estimated=True),
    "z2pt5": Input("km", 0, 20, typical=0.6, of_site=True, estimated=True),
    "backarc": Input("flag", 0, 1, typical=0, default=0.0, of_site=True),
    # The distance from the volcanic front: positive in the forearc, and negative behind the arc.
    "xvf": Input("km", -FARTHEST_KM, FARTHEST_KM, typical=150, of_site=True),
    # The relation's own number for the site's region of attenuation. 0 is none in particular.
    "region": Input("whole number", 0, 999, typical=0, default=0.0, of_site=True),
    # The topographic slope, as rise over run.
    "slope": Input("m/m", 0, 10, typical=0.1, of_site=True),
    # The place in `GEOLOGY` of the era of the ground at the site.
    "geology": Input("era", 0, len(GEOLOGY) - 1, typical=0, default=0.0, of_site=True),
}
SITE_INPUTS: Mapping[str, float] = {name: one.default for name, one in INPUTS.items() if one.of_site}
BASIN_DEPTHS = tuple(name for name, one in INPUTS.items() if one.estimated)


def geology_number(name: str) -> int:
    """The value of the input `geology` for the name of an era, in any case. Any other word is "other"."""
    return GEOLOGY.index(name.lower()) if name.lower() in GEOLOGY else 0
