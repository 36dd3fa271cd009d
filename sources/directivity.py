"""The geometry of directivity (Bayless et al. 2024): each rupture, once for each of its hypocentres.

U and T are a site's GC2 coordinates along and across the top edge. The equations are second-hand, from the
author's MATLAB program. `gmpe.modifiers.directivity` turns the predictor into a change of motion.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from sources.fault import CharacteristicRupture, RuptureList
from sources.fault_system import FaultSystem
from sources.floating import GOLDEN, FloatingRuptures
from sources.ruptures import (
    CHUNK,
    DIRECTIVITY,
    GC2,
    Columns,
    Contexts,
    RuptureSet,
    RuptureSpacing,
    SitePositions,
)
from sources.sphere import Floats
from sources.sums import JoinedRuptures
from sources.usgs_fault import UsgsFault

# The model is for these magnitudes, and for rakes within this many degrees of 0 or 180.
LOWEST_MAGNITUDE, HIGHEST_MAGNITUDE, RAKE_SPAN = 6.0, 8.0, 30.0
FARTHEST_KM = 80.0
# Hypocentres lie at the middles of this many equal parts of a rupture. One that stands alone needs more,
# since no neighbours fill the gaps between them.
HYPOCENTRES, LONE_HYPOCENTRES = 16, 48
# With the median alone no scatter smooths the steps between them, so there are this many times as many.
# Floating ruptures are then so close that each takes one hypocentre, placed unlike its neighbours'.
MEDIAN_ONLY_FACTOR = 8
# The model takes its mean of G at points this far apart.
SAMPLE_KM = 0.1
# The sums along a rupture's side are tabulated at distances this far apart in ln.
LN_DISTANCE_STEP = 0.05


def is_strike_slip(rake: Floats) -> np.ndarray:
    return np.abs(np.abs(rake) - 90) >= 90 - RAKE_SPAN - 1e-6


def is_in_range(magnitude: Floats) -> np.ndarray:
    return (magnitude >= LOWEST_MAGNITUDE - 1e-9) & (magnitude <= HIGHEST_MAGNITUDE + 1e-9)


def reach_km(magnitude: Floats) -> Floats:
    """Rmax, beyond which there is no directivity."""
    return np.minimum(20 * magnitude - 60, FARTHEST_KM)


def fault_rakes(rupture_set: object) -> Floats:
    """The rakes of a set's ruptures. NaN stands for those of a zone, point or grid, which have no trace."""
    if isinstance(rupture_set, JoinedRuptures):
        return np.concatenate([fault_rakes(one) for one in dict.fromkeys(rupture_set.sets)])
    if isinstance(rupture_set, RuptureList):
        return np.array([one.rake for one in rupture_set.members])
    if isinstance(rupture_set, FaultSystem):
        return rupture_set.rakes
    if isinstance(rupture_set, FloatingRuptures | CharacteristicRupture | UsgsFault):
        return np.array([rupture_set.rake])
    return np.array([np.nan])


def contexts_of(
    rupture_set: RuptureSet, sites: SitePositions, magnitudes: Floats, steps: RuptureSpacing
) -> Iterator[Contexts]:
    """The set's contexts, with the columns of `DIRECTIVITY` too if those are needed."""
    if not steps.needs & DIRECTIVITY:
        return rupture_set.contexts(sites, magnitudes, steps)
    measured = steps._replace(needs=steps.needs - DIRECTIVITY | GC2 | {"rx", "ztor"})
    return (
        own
        for part in rupture_set.contexts(sites, magnitudes, measured)
        for own in _by_hypocentre(part, magnitudes, steps, isinstance(rupture_set, FloatingRuptures))
    )


def _by_hypocentre(
    part: Contexts, magnitudes: Floats, steps: RuptureSpacing, floats: bool
) -> Iterator[Contexts]:
    """The ruptures that have no directivity as they are, and then the others on (rupture, hypocentre)."""
    columns, magnitude, applies = part.columns, magnitudes[part.magnitude], np.zeros((), bool)
    if "gc2_u" in columns:
        r_km = distance_km(columns)
        applies = is_strike_slip(columns["rake"]) & is_in_range(magnitude) & (r_km <= reach_km(magnitude))
    share = part.share * ~applies
    yield part._replace(share=share, columns=columns | dict.fromkeys(DIRECTIVITY, np.zeros(())))
    if not applies.any():
        return

    shape = np.broadcast_shapes(share.shape, part.site.shape, part.group.shape)
    where = np.nonzero(np.broadcast_to(applies & (part.share > 0), shape))
    count = math.ceil((HYPOCENTRES if part.collapsible else LONE_HYPOCENTRES) * steps.refinement)
    if steps.median_only:
        count = 1 if floats else MEDIAN_ONLY_FACTOR * count
    size = max(1, 2 * CHUNK // count)
    for start in range(0, len(where[0]), size):
        some = tuple(index[start : start + size, None] for index in where)
        site, number, group = (np.broadcast_to(own, shape)[some] for own in part[:3])
        whole_share = np.broadcast_to(part.share, shape)[some]
        own = {name: np.broadcast_to(values, shape)[some] for name, values in columns.items()}
        shift = some[-1] * GOLDEN % 1 if count == 1 else 0.5
        found = predictor(own | {"mag": magnitudes[number]}, (np.arange(count) + shift) / count)
        own |= {"directivity": found, "has_directivity": np.ones(())}
        yield Contexts(site, number, group, np.repeat(whole_share / count, count, 1), own, part.collapsible)


def distance_km(columns: Columns) -> Floats:
    """R, the distance to the top edge in GC2 coordinates. U is from the rupture's first end."""
    beyond_km = columns["gc2_u"] - np.clip(columns["gc2_u"], 0, columns["gc2_length"])
    return np.sqrt(columns["gc2_t"] ** 2 + beyond_km**2 + columns["ztor"] ** 2)


def predictor(columns: Columns, place: Floats) -> Floats:
    """tanh(0.79 g), for a hypocentre at a share `place` of the length from the end at which U is 0.

    g = (G - centre) (1 - exp(4 - 4 Rmax / R)) max(1 - Ztor / 20, 0), and is 0 beyond Rmax. With U measured
    from the hypocentre, and S the part of U that lies on the rupture,
    G = ln sqrt(9 + (S cos rake)^2) |cos(2 atan2(T, U))|.
    """
    u_km, t_km, length_km = columns["gc2_u"], columns["gc2_t"], columns["gc2_length"]
    r_km, back_km = distance_km(columns), place * length_km
    cosine = np.abs(np.cos(np.radians(columns["rake"])))
    g = _strength(np.clip(u_km, 0, length_km) - back_km, cosine) * _radiation(u_km - back_km, t_km)
    g -= centre(back_km, length_km - back_km, r_km, cosine)
    taper = np.maximum(1 - np.exp(4 - 4 * reach_km(columns["mag"]) / np.maximum(r_km, 1e-6)), 0)
    return np.tanh(g * (0.79 * taper * np.maximum(1 - columns["ztor"] / 20, 0)))


def _strength(s_km: Floats, cosine: Floats | float) -> Floats:
    return 0.5 * np.log(9 + (s_km * cosine) ** 2)


def _radiation(u_km: Floats, t_km: Floats) -> Floats:
    """|cos(2 atan2(T, U))|, which is 1 at the epicentre."""
    along, across = u_km**2 + 1e-12, t_km**2
    return np.abs(along - across) / (along + across)


def centre(back_km: Floats, ahead_km: Floats, r_km: Floats, cosine: Floats) -> Floats:
    """The mean of G at a distance r around a rupture that runs this far each way from its hypocentre.

    It is over points that are `SAMPLE_KM` apart along the strike: beside the rupture, and around each end.
    """
    r_km = np.clip(r_km, SAMPLE_KM, FARTHEST_KM)
    on_arc = r_km / SAMPLE_KM
    arc_count, (ratios, arc_means) = np.floor(on_arc + 1e-6), _arc_means()
    node, share = np.divmod(np.log(on_arc) / LN_DISTANCE_STEP, 1)
    # Between the least and the greatest cosine of a strike-slip rake, the sums are linear in its log.
    least_cosine = math.cos(math.radians(RAKE_SPAN))
    oblique = np.log(cosine) / math.log(least_cosine)
    weights = {1.0: 1 - oblique} | ({least_cosine: oblique} if oblique.max() > 1e-6 else {})
    total, count = np.zeros(()), 2 * arc_count
    for length_km in (back_km, ahead_km):
        last = np.floor(length_km / SAMPLE_KM + 1e-6).astype(np.intp)
        for own_cosine, weight in weights.items():
            sums = _side_sums(own_cosine, max(int(last.max()).bit_length(), 10))
            index = last * sums.shape[1] + node.astype(np.intp)
            total = total + weight * ((1 - share) * sums.take(index) + share * sums.take(index + 1))
        # The sum around an end is its integral, with the trapezium rule's terms for the first and last point.
        arc = on_arc * np.interp(length_km / (length_km + r_km), ratios, arc_means)
        arc += arc_count - on_arc + 0.5 - _radiation(length_km, r_km) / 2
        total, count = total + _strength(length_km, cosine) * arc, count + last + 1
    return total / count


@cache
def _side_sums(cosine: float, bits: int) -> Floats:
    """Running sums of G(x, x, r) over the first 2^bits points beside a rupture, on (point, ln r)."""
    x_km = SAMPLE_KM * np.arange(2**bits)[:, None]
    r_km = SAMPLE_KM * np.exp(np.arange(0, math.log(FARTHEST_KM / SAMPLE_KM) + 0.2, LN_DISTANCE_STEP))
    return np.cumsum(_strength(x_km, cosine) * _radiation(x_km, r_km), axis=0)


@cache
def _arc_means() -> tuple[Floats, Floats]:
    """Values of L / (L + r), and at each the mean of |cos 2 theta| around the end of a rupture."""
    ratios, x = np.linspace(0, 1, 201), (np.arange(400) + 0.5) / 400
    length, r = ratios[:, None], 1 - ratios[:, None]
    return ratios, _radiation(length + r * x, r * np.sqrt(1 - x * x)).mean(axis=1)
