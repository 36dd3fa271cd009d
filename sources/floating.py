"""Ruptures that float on a fault's surface."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sources.distances import WHOLE, ProjectedSurface, Windows
from sources.fault import OnSurfaces
from sources.hypocentres import OF_HYPOCENTRE, Hypocentre, hypocentre_columns
from sources.places import Batch, Places, batches, windows
from sources.recurrence import Quadrature
from sources.ruptures import (
    CHUNK,
    MEDIAN_ONLY_RUPTURES,
    Contexts,
    RuptureSpacing,
    SitePositions,
    first_group,
)
from sources.scaling import RuptureSize
from sources.sphere import Floats, Indices
from sources.strips import Pieces, Strips
from sources.surface import Surface, at_places

# Floating ruptures are this far apart for a near site, and twice as far beyond each of these distances.
SPACING_KM, WIDER_BEYOND_KM = 0.75, (7.5, 15.0, 25.0, 50.0, 100.0)
# The depth of a rupture matters at any distance, so they are never more than this many times as far apart in
# it.
DEPTH_COARSENING = 3
# Nor are they farther apart than this in the audit's coarse sums.
WIDEST_KM = 48.0
# Where the distance limit cuts a fault, this many spacings lie between its nearest point and the limit, or
# else the ruptures are this many times their finest spacing apart.
SPACINGS_WITHIN_LIMIT, CUT_COARSENING = 6, 4
# Up to this many ruptures, which take a few megabytes, are kept for the next block of sites.
MOST_KEPT = 20_000
# With the median alone, no scatter smooths the steps between ruptures, so they must be far closer.
MEDIAN_ONLY_SPACING_KM = 0.02
# Gauss points for the scatter in a rupture's area.
AREA_POINTS, MEDIAN_ONLY_AREA_POINTS = 9, 40
# Ruptures that keep their shape share their windows down the dip if their widths are this close, in ln.
SHAPE_STEP = 0.05
# A batch of ruptures leaves room for this many sites.
FEW_SITES = 8
# The magnitude that fills a fault is sought among these.
TRIED_MAGNITUDES = np.linspace(4, 10, 1201)
# Its multiples spread most evenly between 0 and 1.
GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class FloatingRuptures(OnSurfaces):
    """Each rupture lies wholly on the surface and follows its bends, placed uniformly along it and down it.

    `depth_weights`, pairs of a depth and a weight with straight lines between, favours some depths of the
    rupture's centre; they are renormalised over the places where it fits.

    Where the width varies, ruptures are spread evenly by area, and are shorter in the wider parts. With
    `keeps_shape` they have one length instead, and each place where one fits is as likely, as in OpenQuake.
    Those places are counted on a mesh of `mesh_km`. A stretch that the rupture fills has one row of them, and
    a wider stretch has more, so a finer mesh moves earthquakes towards the wider parts.
    """

    surface: Surface
    rake: float
    rupture_size: RuptureSize
    depth_weights: tuple[tuple[float, float], ...] = ()
    keeps_shape: bool = False
    mesh_km: float = 1.0
    hypocentres: tuple[Hypocentre, ...] = ()

    def __post_init__(self) -> None:
        middle_km = float(np.mean(self.surface.depths_km[[0, -1]]))
        if not self._weight_at(np.array(middle_km)) > 0:
            raise ValueError(
                f"hypocentre_depths has no weight at {middle_km:g} km, the centre of a rupture that fills "
                "the fault's width. Give that depth some"
            )

    @property
    def all_surfaces(self) -> Sequence[Surface]:
        return [self.surface]

    def has_few_ruptures(self, magnitudes: int) -> bool:
        return False

    def quadrature(self, usual: Quadrature) -> Quadrature:
        """A panel ends at the magnitude that fills the fault, where the hazard near its ends has a cusp."""
        return usual._replace(steps=(*usual.steps, *self._filling_magnitudes))

    @cached_property
    def _filling_magnitudes(self) -> tuple[float, ...]:
        """The least magnitude whose ruptures are as long as the fault. With scatter in area there is none."""
        surface, size, magnitudes = self.surface, self.rupture_size, TRIED_MAGNITUDES
        areas_km2 = size.area_km2(magnitudes, self.rake, surface.width_km)
        lengths_km, _ = size.dimensions_km(areas_km2, surface.width_km, surface.length_km, magnitudes)
        fills = lengths_km >= surface.length_km * (1 - 1e-9)
        if size.largest_factor > 1 or fills[0] or not fills.any():
            return ()
        return (round(magnitudes.item(fills.argmax()), 3),)

    def contexts(self, sites: SitePositions, magnitudes: Floats, steps: RuptureSpacing) -> Iterator[Contexts]:
        seen = ProjectedSurface(self.surface, sites)
        strips = Strips(seen, steps.needs) if self.surface.is_traced else None
        whole = (
            strips.distances(self._whole) if strips else seen.distances(WHOLE, WHOLE, (), with_shape=False)
        )
        near_km, far_km = whole["rrup"].ravel(), np.sqrt((seen.xyz**2).sum(axis=0).max(axis=(1, 2)))
        # With the median alone the ruptures are so close that each is simply within the limit or beyond it.
        is_cut = (steps.limit_km < far_km) & (not steps.median_only)
        for coarsening, is_condensed, index in _site_classes(near_km, far_km, steps):
            split = len(magnitudes) - steps.condensed_magnitudes
            first = split if is_condensed else 0
            some = magnitudes[first:] if is_condensed else magnitudes[:split]
            for batch in self._batches(some, coarsening / steps.refinement, steps):
                count = max(1, CHUNK // batch.size)
                for own in (index[start : start + count] for start in range(0, len(index), count)):
                    if strips and batch.pieces:
                        found = strips.distances(batch.pieces, own)
                    else:
                        found = batch.distances(seen.take(own), steps.needs)
                    share = batch.share_within(steps.limit_km, found, np.flatnonzero(is_cut[own]))
                    found["rake"] = np.array(self.rake)
                    contexts = Contexts(
                        own[:, None], first + batch.magnitude, first_group(), share, found, True
                    )
                    if not (self.hypocentres and steps.needs & OF_HYPOCENTRE):
                        yield contexts
                        continue
                    each = hypocentre_columns(self.hypocentres, self.surface, *batch.windows, sites.take(own))
                    for chance, columns in each:
                        yield contexts._replace(share=share * chance, columns=found | columns)

    @cached_property
    def _whole(self) -> Pieces:
        return Pieces(self.surface, WHOLE, WHOLE)

    @cached_property
    def _kept(self) -> dict[object, list[Batch]]:
        return {}

    def _batches(self, magnitudes: Floats, coarsening: float, steps: RuptureSpacing) -> Iterable[Batch]:
        points = math.ceil((MEDIAN_ONLY_AREA_POINTS if steps.median_only else AREA_POINTS) * steps.refinement)
        scatter = tuple(self.rupture_size.scatter(points))
        in_depth = min(
            coarsening,
            DEPTH_COARSENING / steps.refinement / max(math.sin(math.radians(self.surface.mean_dip)), 1e-6),
        )
        key = magnitudes.tobytes(), (in_depth, coarsening), scatter, steps.median_only, steps.dtype
        if key not in self._kept:
            sets = self._places(magnitudes, *key[1:4])
            each = batches(self.surface, sets, CHUNK // FEW_SITES, steps.dtype)
            if sum(one.share.size for one in sets) > MOST_KEPT:
                return each
            self._kept[key] = list(each)
        return self._kept[key]

    def _places(
        self,
        magnitudes: Floats,
        coarsening: tuple[float, float],
        scatter: Sequence[tuple[float, float]],
        median_only: bool,
    ) -> list[Places]:
        """The places of each size of rupture, at `coarsening` times the finest spacing down and along."""
        surface, size, sets = self.surface, self.rupture_size, []
        medians_km2 = size.area_km2(magnitudes, self.rake, surface.width_km)
        areas_km2 = np.outer(medians_km2, [factor for factor, _ in scatter])
        lengths_km, widths_km = size.dimensions_km(
            areas_km2, surface.width_km, surface.length_km, magnitudes[:, None]
        )
        free_km2 = np.sum((surface.length_km - lengths_km) * (surface.width_km - widths_km))
        affordable_km = max(MEDIAN_ONLY_SPACING_KM, math.sqrt(free_km2 / MEDIAN_ONLY_RUPTURES))
        down_km, along_km = (own * (affordable_km if median_only else SPACING_KM) for own in coarsening)
        for number, (magnitude, k) in enumerate(np.ndindex(areas_km2.shape)):
            # Without scatter, one spacing would put every magnitude's steps at the same levels.
            shift = (0.5 + number * GOLDEN) % 1 if median_only else None
            if self.keeps_shape:
                blocks = self._shaped_blocks(
                    areas_km2.item(number),
                    float(size.aspect_ratios(magnitudes[magnitude])),
                    down_km,
                    along_km,
                    shift,
                )
            else:
                along, p_along = windows(lengths_km.item(number), surface.length_km, along_km, shift)
                down, p_down = windows(widths_km.item(number), surface.width_km, down_km, shift)
                blocks = [(down, along, np.outer(p_down, p_along), np.arange(len(p_along)))]
            sets += [
                Places(magnitude, *one[:2], scatter[k][1] * self._weighted(*one[:3]), one[3])
                for one in blocks
            ]
        return sets

    def _weighted(self, down: Windows, along: Windows, even: Floats) -> Floats:
        if not self.depth_weights:
            return even
        surface = self.surface
        centres_km = at_places(surface.depths_km, (surface.down, surface.along), (down.middle, along.middle))
        weighted = even * self._weight_at(centres_km)
        return weighted * (even.sum() / weighted.sum()) if weighted.any() else even

    def _shaped_blocks(
        self, area_km2: float, aspect_ratio: float, down_km: float, along_km: float, shift: float | None
    ) -> list[tuple[Windows, Windows, Floats, Indices]]:
        """For each class of ruptures that are as deep, the last four fields of its `Places`."""
        surface, part = self.surface, min(area_km2 / self.surface.area_km2, 1)
        room_km = surface.length_km
        length_km = min(math.sqrt(area_km2 * aspect_ratio), room_km)
        last_km = min(room_km - length_km, float(np.interp(1 - part, surface.along, surface.reach_km)))
        places, chances = windows(room_km - last_km, room_km, along_km, shift)
        first, last = np.interp(places.start * room_km + [[0], [length_km]], surface.reach_km, surface.along)
        # The share of the local width that each fills. One that is short of room grows along the strike.
        filled = np.minimum(part / (last - first), 1)
        chances = chances * np.maximum((1 - filled) * surface.width_km, self.mesh_km)
        classes, blocks = np.round(np.log(filled / filled.max()) / SHAPE_STEP), []
        for members in (classes == one for one in np.unique(classes)):
            deep = max(float(np.average(filled[members], weights=chances[members])), part)
            middle = first + np.maximum(last - first, part) / 2
            start = np.clip(middle[members] - part / deep / 2, 0, 1 - part / deep)
            down, p_down = windows(deep * surface.width_km, surface.width_km, down_km, shift)
            along = Windows(start, np.minimum(start + part / deep, 1))
            blocks.append(
                (down, along, np.outer(p_down, chances[members] / chances.sum()), np.flatnonzero(members))
            )
        return blocks

    def _weight_at(self, depths_km: Floats) -> Floats:
        if not self.depth_weights:
            return np.ones(())
        knots_km, weights = np.transpose(self.depth_weights)
        return np.interp(depths_km, knots_km, weights, left=0, right=0)


def is_floating(rupture_set: object) -> bool:
    """Floating ruptures exist at every magnitude, and change smoothly with it."""
    return isinstance(rupture_set, FloatingRuptures)


def _site_classes(
    near_km: Floats, far_km: Floats, steps: RuptureSpacing
) -> Iterator[tuple[int, bool, Indices]]:
    """The sites within reach, by their multiple of the finest spacing and by their set of magnitudes."""
    most = math.floor(math.log2(WIDEST_KM * steps.refinement / SPACING_KM))
    doublings = np.minimum(np.searchsorted(WIDER_BEYOND_KM, near_km), most)
    is_cut = steps.limit_km < far_km
    room = np.maximum((steps.limit_km - near_km) / (SPACINGS_WITHIN_LIMIT * SPACING_KM), CUT_COARSENING)
    allowed = 0 if steps.median_only else np.floor(np.log2(room))
    doublings = np.where(is_cut, np.minimum(doublings, allowed), doublings).astype(int)
    for cut_km in steps.cuts_km:
        doublings[(near_km < cut_km) & (cut_km < far_km)] = 0
    # Where the limit cuts the fault, the share within it changes too unevenly with magnitude for so few.
    is_condensed = ~is_cut & (steps.condensed_magnitudes > 0)
    classes = np.where(near_km <= steps.limit_km, 2 * doublings + is_condensed, -1)
    for number in np.unique(classes[classes >= 0]).tolist():
        yield 2 ** (number // 2), bool(number % 2), np.flatnonzero(classes == number)
