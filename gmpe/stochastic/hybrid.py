"""The hybrid empirical method of Campbell (2003), as recalled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from gmpe.contexts import Contexts, SharedContexts, once
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, Distance, GroundMotionModel, Motion, Range
from gmpe.modifiers.base import ModifiedInContext, narrowed, with_inputs, with_steps
from gmpe.modifiers.host_site import motion_elsewhere
from gmpe.stochastic.relation import StochasticRelation
from gmpe.tabulated import Grid, MedianTable, Tabulated

DISTANCES = ("rrup", "rjb", "rhypo", "repi", "rx", "ry0")
# One measure of distance exceeds another by no more than this: the longest rupture and the deepest.
LARGEST_EXCESS_KM = 2000.0


@dataclass(frozen=True)
class Hybrid(ModifiedInContext):
    """median = the empirical relation's (`base`) x the stochastic `target`'s / the stochastic `host`'s.

    Sigma is the empirical relation's. Each of the three reads its own measure of distance. Beyond
    `ratio_limit_km`, in the empirical relation's measure, that relation and the host are held at the limit,
    so that motion decays as the target's does.
    """

    host: GroundMotionModel
    target: GroundMotionModel
    ratio_limit_km: float | None = None
    # Once prepared, target over host as one table, which is several times as quick to read as the two.
    ratio: MedianTable | None = None

    @cached_property
    def declaration(self) -> Declaration:
        declared, host, target = (part.declaration for part in (self.base, self.host, self.target))
        limit_km, outside = self.ratio_limit_km, declared.outside_distances
        farthest_km = min(declared.distances_km.high, host.distances_km.high)
        if limit_km is None:
            outside += ". To follow the target's own decay instead, set ratio_limit_km"
        elif limit_km <= farthest_km:
            farthest_km, outside = target.distances_km.high, target.outside_distances
        declared = replace(declared, distances_km=Range(declared.distances_km.low, farthest_km))
        for part in (host, target):
            assert part.periods_s
            # What a point source lacks near the rupture cancels, so its least distance is no limit.
            declared = narrowed(declared, part.magnitudes, Range(0, target.distances_km.high), part.periods_s)
        return replace(
            with_steps(
                with_inputs(declared, *dict.fromkeys((host.distance, target.distance))), (), [limit_km or 0]
            ),
            reference=f"{declared.reference} by the hybrid empirical method",
            # The crust of the target may be active or stable.
            tectonic_setting=None if "crust" in str(declared.tectonic_setting) else declared.tectonic_setting,
            region="",
            site_condition=target.site_condition,
            vs30=target.vs30,
            peaks=tuple(kind for kind in declared.peaks if kind in target.peaks),
            outside_distances=outside,
        )

    @property
    def form_misfit(self) -> float | None:
        misfits = [part.form_misfit for part in (self.base, self.host, self.target)]
        return max((misfit for misfit in misfits if misfit is not None), default=None)

    def prepared(self, imts: Sequence[Imt], magnitudes: Range, distances_km: Range) -> GroundMotionModel:
        def derived(model: GroundMotionModel) -> GroundMotionModel:
            excess_km = LARGEST_EXCESS_KM * (model.declaration.distance != self.declaration.distance)
            return _derived(model, tuple(imts), magnitudes, Range(0, distances_km.high + excess_km))

        nearest_km = min(distances_km.low, self.ratio_limit_km or distances_km.low)
        base = self.base.prepared(imts, magnitudes, Range(nearest_km, distances_km.high))
        host, target = derived(self.host), derived(self.target)
        ratio = None if self.ratio_limit_km else self.ratio or _ratio(host, target)
        return replace(self, base=base, host=host, target=target, ratio=ratio)

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        held = self._within_limit(scenarios) if self.ratio_limit_km else {}
        motion = (
            motion_elsewhere(self.base, imt, scenarios, held) if held else self._base_motion(imt, scenarios)
        )
        if self.ratio:
            ln_ratio = self.ratio.ln_median(imt, scenarios)
        else:
            ln_host = motion_elsewhere(self.host, imt, scenarios, held).ln_median
            # Past the end of the tables both are zero, and so is the motion.
            ln_host = np.where(np.isfinite(ln_host), ln_host, 0)
            ln_ratio = motion_elsewhere(self.target, imt, scenarios, {}).ln_median - ln_host
        return motion.shifted(ln_ratio.astype(np.result_type(motion.ln_median, 1.0), copy=False))

    @once
    def _within_limit(self, s: Contexts) -> dict[str, Floats]:
        """Each measure of distance, reduced in proportion where the site is beyond the limit."""
        assert self.ratio_limit_km
        scale = self.ratio_limit_km / np.maximum(s[self.declaration.distance], self.ratio_limit_km)
        return {name: s[name] * scale for name in self.declaration.inputs if name in DISTANCES}


def _derived(
    model: GroundMotionModel, imts: tuple[Imt, ...], magnitudes: Range, distances_km: Range
) -> GroundMotionModel:
    return _shared(model, imts, magnitudes, distances_km) if isinstance(model, StochasticRelation) else model


@lru_cache(maxsize=16)
def _shared(
    model: StochasticRelation, imts: tuple[Imt, ...], magnitudes: Range, distances_km: Range
) -> GroundMotionModel:
    """The branches of a tree mostly have one host, which is then derived once."""
    return model.prepared(imts, magnitudes, distances_km)


@lru_cache(maxsize=16)
def _grid(distance: Distance, magnitudes: tuple[float, ...], distances_km: tuple[float, ...]) -> Grid:
    """Branches with the same nodes get one grid, so that a context's place in it is found once for all."""
    return Grid(distance, np.array(magnitudes), np.array(distances_km), "log")


def _ratio(host: GroundMotionModel, target: GroundMotionModel) -> MedianTable | None:
    """Two derived tables as one, on the nodes of both."""
    if not (isinstance(host, Tabulated) and isinstance(target, Tabulated)):
        return None
    if (distance := host.declared.distance) != target.declared.distance:
        return None
    distances_km = np.union1d(host.distances_km, target.distances_km)
    distances_km = distances_km[distances_km <= min(host.distances_km[-1], target.distances_km[-1])]
    magnitudes = np.unique(np.round([*host.magnitudes, *target.magnitudes], 9))
    grid = _grid(distance, tuple(magnitudes.tolist()), tuple(distances_km.tolist()))
    return MedianTable(host.imts, grid, _on(grid, target) - _on(grid, host))


@lru_cache(maxsize=4)
def _on(grid: Grid, table: Tabulated) -> Floats:
    own = Grid(grid.distance, table.magnitudes, table.distances_km, table.interpolation)
    nodes = SharedContexts({"mag": grid.magnitudes[:, None], grid.distance: grid.distances_km}, (), {})
    return np.array([own.ln_median(values, nodes) for values in table.ln_median])
