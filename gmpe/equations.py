"""Pieces of equation that several published relations share."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmpe.coefficients import Row
from gmpe.contexts import Contexts, once
from gmpe.imt import LN_G_CM_S2, Floats

LN_10 = math.log(10)
# Stands in for a length of zero wherever one is divided by.
SMALLEST_KM = 1e-9


def ramp(x: Floats, start: float, end: float, first: Floats | float = 0, last: Floats | float = 1) -> Floats:
    """`first` up to `start`, `last` from `end` on, and linear between.

    >>> ramp(np.array([4, 5.25, 7]), 5, 6, 0.8, 0.4).round(2).tolist()
    [0.8, 0.7, 0.4]
    """
    return first + (last - first) * np.clip((x - start) / (end - start), 0, 1)


def taper(
    s: Contexts, name: str, start: float, end: float, first: Floats | float = 0, last: Floats | float = 1
) -> Floats:
    """The `ramp` of one input. How far along it each context lies is computed once for all measures."""
    return first + (last - first) * _share(s, name, float(start), float(end))


def piecewise(s: Contexts, name: str, knots: Sequence[float], values: Sequence[float]) -> Floats:
    """A function of one input that is linear between its `values` at the `knots`, and held outside them.

    >>> piecewise({"mag": np.array([4, 5.5, 6.5, 8])}, "mag", (5, 6, 7), (0.5, 0.3, 0.4)).round(2).tolist()
    [0.5, 0.4, 0.35, 0.4]
    """
    total = np.asarray(values[0], np.result_type(s[name], 1.0))
    for (start, end), (first, last) in zip(pairwise(knots), pairwise(values), strict=True):
        if last != first:
            total = total + (last - first) * _share(s, name, float(start), float(end))
    return total


@once
def _share(s: Contexts, name: str, start: float, end: float) -> Floats:
    return np.clip((s[name] - start) / (end - start), 0, 1)


def weighted_sum(c: Row, terms: Mapping[str, Floats], start: Any = 0.0) -> Floats:
    """`start` plus each term times the coefficient of its name. Many coefficients are zero, and skipped."""
    return sum((c[name] * term for name, term in terms.items() if c[name]), start)


def either(is_first: Floats, first: Floats, second: Floats) -> Floats:
    """One of two finite values, by a `flag`. On ruptures in no order it is far faster than `np.where`."""
    return is_first * first + (1 - is_first) * second


def flag(condition: ArrayLike, like: Floats) -> Floats:
    """1 where the condition holds and 0 elsewhere, in the precision of `like`."""
    return np.asarray(condition, np.result_type(like, 1.0))


@once
def dip_slip(s: Contexts, within: float) -> tuple[Floats, Floats]:
    """Flags for reverse and for normal faulting: a rake less than `within` degrees from 90, or from -90."""
    rake = s["rake"]
    return flag(np.abs(rake - 90) < within, rake), flag(np.abs(rake + 90) < within, rake)


@once
def cos_dip(s: Contexts) -> Floats:
    """By the half-angle formula, since numpy computes tangents several times as fast as cosines."""
    tangent = np.tan((90 - s["dip"]) * (math.pi / 360))
    return 2 * tangent / (1 + tangent**2)


@once
def ln_distance(s: Contexts, name: str, added_km: float = 0.0, nearest_km: float = 0.0) -> Floats:
    """ln(R + `added_km`), with the distance R held at `nearest_km` or more."""
    return np.log(np.maximum(s[name], nearest_km) + added_km)


@once
def ln_hypot(s: Contexts, name: str, depth_km: float) -> Floats:
    """ln sqrt(R^2 + `depth_km`^2)."""
    return 0.5 * np.log(s[name] ** 2 + depth_km**2)


def ln_psv_to_g(c: Row) -> float:
    """What turns ln of a row's pseudo-velocity in cm/s into ln of its acceleration in g; 0 for a peak."""
    return math.log(2 * math.pi / c["period_s"]) - LN_G_CM_S2 if c["period_s"] else 0.0


def or_estimate(given: Floats, estimate: Floats) -> Floats:
    """A site's value, or the relation's estimate where the job gives none."""
    return np.where(np.isnan(given), estimate, given)


@once
def z1pt0_m(s: Contexts, slope: float, corner: float, power: int) -> tuple[Floats, Floats]:
    """The site's depth to 1 km/s, and the mean depth for its Vs30, which stands in for an unknown one."""
    mean_m = ((s["vs30"] ** power + corner**power) / (1360.0**power + corner**power)) ** (-slope / power)
    return or_estimate(s["z1pt0"], mean_m), mean_m


def z1pt0_excess_m(s: Contexts, japan: bool) -> Floats:
    """How far the depth to 1 km/s exceeds Chiou and Youngs' (2014) mean for California or Japan."""
    depth_m, mean_m = z1pt0_m(s, 5.23, 412.39, 2) if japan else z1pt0_m(s, 7.15, 570.94, 4)
    return depth_m - mean_m


def soil_response(
    linear: Floats, ratio: Floats, on_rock: Callable[[], Floats], b: float, c: float, n: float
) -> tuple[Floats, Callable[[], Floats | float]]:
    """The site term of Walling et al. (2008), and a function for its derivative in ln of the motion on rock.

    With `ratio` the Vs30 over that at which the site becomes linear, the term is `linear` plus
    b ln((rock + c ratio^n) / (rock + c)) below 1, or plus b n ln ratio above. `on_rock` gives the motion
    on rock, and is called only if it is needed.
    """
    linear = linear + b * n * np.log(np.maximum(ratio, 1))
    if not b or np.all(ratio >= 1):
        return linear, lambda: 0.0
    rock, reduced = on_rock(), c * np.minimum(ratio, 1) ** n
    soft, stiff = rock + reduced, rock + c
    return linear + b * np.log(soft / stiff), lambda: b * (c - reduced) * rock / (soft * stiff)
