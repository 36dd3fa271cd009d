"""Collapsing the ruptures that look alike from a site into one context.

A relation is smooth in what it reads, so ruptures of one magnitude that differ little in all of it can stand
as one, at their mean. That leaves a few thousand of the tens of thousands that the geometry needs. Their
classes depend on nothing but the ruptures themselves, so those of different sources can be collapsed too.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from sources.ruptures import CHUNK, METRICS, Columns, Contexts, RuptureSpacing
from sources.sphere import Indices

# The width of a class in ln(Rrup + 2 km), which moves a UHS by under 0.1%; and that for the median alone,
# which has no scatter to hide it. The widths for the other inputs are in proportion.
LN_WIDTH, MEDIAN_ONLY_LN_WIDTH = 0.075, 0.001
# At the usual width, the classes span this much of Ztor or width, and of dip.
DEPTH_KM, DIP_DEGREES = 2.5, 6.0
# And this much of the predictor of directivity, which runs from -1 to 1.
DIRECTIVITY_STEP = 0.125
# Relations have steps at hypocentres 10 and 20 km deep, so classes end at each multiple of this depth.
ROUND_DEPTH_KM = 10.0
# Relations' hanging-wall terms end within this many widths and kilometres of a dipping rupture. Elsewhere Rx
# and Ry0 matter only by the side of the fault.
HANGING_WIDTHS, HANGING_KM, VERTICAL = 3.0, 10.0, 89.9
# Relations change their style of faulting at these rakes. No ruptures are collapsed across one.
STYLE_RAKES = np.sort(np.outer((-1, 1), (22.5, 30, 45, 60, 67.5, 112.5, 120, 135, 150, 157.5)), axis=None)
# Powers of an odd number with well-mixed bits. A rupture's key adds up each of its classes times one of them.
MIXERS = np.array([[pow(0x2545F4914F6CDD1D, power, 2**64)] for power in range(1, 30)], np.uint64)
# The top bits of a key are its site, so that contexts come out in order of site.
SITE_BITS = 11


class Listed(NamedTuple):
    """Contexts as flat arrays. Each has a `share` of the rate at a magnitude, which is given by its index."""

    site: Indices
    magnitude: Indices
    share: Floats
    columns: Columns


def collapsed(parts: Iterable[tuple[Contexts, RuptureSpacing]], steps_km: Sequence[float]) -> Listed | None:
    """Those within the distance limit, or None if there are none. None is collapsed across a step."""
    apart: list[Listed] = []
    merged: list[tuple[Indices, Listed]] = []
    for (site, magnitude, _, share, columns, collapsible), spacing in parts:
        names, share = sorted(spacing.needs), share * (columns["rrup"] <= spacing.limit_km)
        if collapsible:
            columns = {name: own.astype(spacing.dtype, copy=False) for name, own in columns.items()}
            key = _keys(site, magnitude, columns, spacing, steps_km)
            merged.append(
                _merged(key, Listed(site, magnitude, share, {name: columns[name] for name in names}))
            )
        else:
            apart.append(_kept(Listed(site, magnitude, share, {name: columns[name] for name in names})))
    if merged:
        key, whole = np.concatenate([key for key, _ in merged]), joined([part for _, part in merged])
        are_several = len(merged) > 1
        merged.clear()
        apart += _by_sites(key, whole) if are_several else [whole]
        del key, whole
    return joined(apart) if any(part.site.size for part in apart) else None


def _kept(contexts: Listed) -> Listed:
    """Flat arrays of the contexts that have a share, from arrays that broadcast."""
    *own, columns = contexts
    site, magnitude, share = np.broadcast_arrays(*own)
    kept = share > 0
    flat = {name: np.broadcast_to(values, kept.shape)[kept] for name, values in columns.items()}
    return Listed(site[kept], magnitude[kept], share[kept], flat)


def joined(parts: Sequence[Listed]) -> Listed:
    if len(parts) == 1:
        return parts[0]
    site, magnitude, share = (np.concatenate([part[k] for part in parts]) for k in range(3))
    columns = {name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns}
    return Listed(site, magnitude, share, columns)


def stable_order(numbers: Indices) -> Indices:
    """numpy finds the order of short integers many times as fast as that of long ones."""
    return np.argsort(numbers.astype(np.min_scalar_type(numbers.max(initial=0))), kind="stable")


def _by_sites(key: Indices, contexts: Listed) -> Iterator[Listed]:
    """Flat contexts, merged for a few sites at a time so as to stay in the processor's cache."""
    order, ends = stable_order(contexts.site), np.cumsum(np.bincount(contexts.site))
    for some in np.split(order, ends[np.flatnonzero(np.diff(ends // CHUNK))]):
        if some.size:
            columns = {name: own.take(some) for name, own in contexts.columns.items()}
            site, magnitude, share = contexts.site[some], contexts.magnitude[some], contexts.share[some]
            yield _merged(key.take(some), Listed(site, magnitude, share, columns))[1]


def _merged(key: Indices, contexts: Listed) -> tuple[Indices, Listed]:
    """The distinct keys that have a share, and one context at the mean of each."""
    site, magnitude, share, columns = contexts
    shape = np.broadcast_shapes(key.shape, share.shape)

    def flat(values: np.ndarray) -> np.ndarray:
        return (values if values.shape == shape else np.full(shape, values)).ravel()

    # Sorting is three times as fast as finding the order, so each index travels in the low bits of its key.
    key, low_bits = flat(key), (1 << math.prod(shape).bit_length()) - 1
    order = np.sort(key & ~low_bits | np.arange(key.size)) & low_bits
    in_order = key.take(order)
    is_first = np.append(True, in_order[1:] != in_order[:-1])
    member = np.empty_like(order)
    member[order] = np.cumsum(is_first) - 1
    first, share, means = order[np.flatnonzero(is_first)], flat(share).reshape(shape), {}

    def sums(values: Floats) -> Floats:
        # This is faster than `bincount`, which first looks for the largest index.
        np.add.at(found := np.zeros(len(first)), member, values.ravel())
        return found

    total = sums(share)
    kept: Indices | slice = slice(None) if total.all() else np.flatnonzero(total)
    total = total[kept]
    for name, own in columns.items():
        mean = sums(share * own)[kept] / total if own.size > 1 else own.item()
        # The mean of equal values must be that value, in case a relation has a step at it.
        means[name] = np.full(len(total), np.round(mean, 9) if own.dtype == float else mean, own.dtype)
    site, magnitude = (flat(own.astype(np.int32)).take(first[kept]) for own in (site, magnitude))
    return key.take(first[kept]), Listed(site, magnitude, total, means)


def _keys(
    site: Indices, magnitude: Indices, columns: Columns, spacing: RuptureSpacing, steps_km: Sequence[float]
) -> Indices:
    """Equal for ruptures that are in the same class in every way."""
    width = (MEDIAN_ONLY_LN_WIDTH if spacing.median_only else LN_WIDTH) / spacing.refinement
    apart_km = sorted({*steps_km, *spacing.cuts_km})
    classes = [site, magnitude, np.array(1e6 * width), *_classes(columns, spacing, width, apart_km)]
    key = np.zeros(1, np.uint64)
    # The small arrays are added up first, before they are broadcast.
    for k, own in sorted(enumerate(classes), key=lambda pair: pair[1].size):
        key = key + own.astype(np.int64).view(np.uint64) * MIXERS[k]
    return ((key >> SITE_BITS) + (site.astype(np.uint64) << (64 - SITE_BITS))).view(np.int64)


def _classes(
    columns: Columns, spacing: RuptureSpacing, width: float, apart_km: Sequence[float]
) -> Iterator[np.ndarray]:
    """For each input that matters, numbers whose whole parts are the classes. Every source gives as many."""
    rrup, needs, none = columns["rrup"], spacing.needs, np.zeros(())
    yield np.log(rrup + 2) / width
    for metric in sorted(needs.intersection(METRICS)):
        if metric == "rhypo":
            # Relations for small, shallow earthquakes go on rising until Rhypo is a kilometre or two.
            yield np.rint(np.log((columns[metric] + 0.5) / (rrup + 4)) / width)
        elif metric != "rrup":
            yield np.rint(np.log((columns[metric] + 4) / (rrup + 4)) / (1.5 * width))
        if apart_km:
            yield np.searchsorted(apart_km, columns[metric])
    if "rake" in needs:
        rake = columns["rake"]
        yield np.searchsorted(STYLE_RAKES, rake, "left") + np.searchsorted(STYLE_RAKES, rake, "right")
    shape_matters: np.ndarray | bool = True
    if needs & {"rx", "ry0"}:
        is_dipping = columns["dip"] < VERTICAL
        # Away from the hanging wall, dip and width have a small effect that is nearly linear.
        yield is_dipping
        above = hanging = np.zeros((), bool)
        if is_dipping.any():
            above = (columns["rx"] >= 0) & is_dipping
            hanging = above & (rrup < HANGING_WIDTHS * columns["width"] + HANGING_KM + columns["ztor"])
        if hanging.any():
            yield above + hanging * np.log(np.abs(columns["rx"]) + 4) / (3 * width)
            yield hanging * np.log(columns["ry0"] + 8) / (2 * width)
        else:
            yield from (above, none)
        shape_matters = hanging if hanging.any() else False
    scale = LN_WIDTH / width
    if "directivity" in needs:
        yield columns["has_directivity"] * (1 + (1 + columns["directivity"]) * (scale / DIRECTIVITY_STEP))
    if "ztor" in needs:
        yield columns["ztor"] * (scale / DEPTH_KM)
    if "hypo_depth" in needs:
        # A depth on an edge is a class of its own.
        place = columns["hypo_depth"] / ROUND_DEPTH_KM * math.ceil(scale * ROUND_DEPTH_KM / DEPTH_KM - 1e-9)
        yield np.floor(place) + np.ceil(place)
    for name, step in (("width", DEPTH_KM), ("dip", DIP_DEGREES)):
        if name in needs:
            yield columns[name] * (scale / step) * shape_matters
