"""The sum for any relation and any ruptures: rates are gathered on nodes of ln median and sigma.

The relation is evaluated once for each rupture, and the normal tail once for each node and level.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.model import SMALLEST_SIGMA, GroundMotionModel, Motion
from psha.hazard.cloud import Adder, Cloud
from psha.hazard.exceedance import SmoothTable, tail_at
from psha.hazard.nodes import Resolution, outside_range, typical_scenarios
from psha.hazard.views import View
from sources.fault import Counts
from sources.ruptures import CHUNK, Scenarios
from sources.sphere import Indices

# The nodes' spacing in ln median and in ln sigma; with the median alone, in ln median.
MEDIAN_STEP, SIGMA_STEP, SHARP_STEP = 0.025, 0.015, 0.0002
# Smaller medians than this, in ln, exceed no level that is ever asked for.
NO_MOTION = -60.0
TABLE_SIZE = 4_000_000


class Member(NamedTuple):
    """Terms that share one view, with v on (term, magnitude)."""

    rows: Indices
    v: Floats
    counts: Counts | None


class Crowd(NamedTuple):
    """The views of several sources as one, with magnitudes among its scenarios, and each source's rows."""

    view: View
    rows: list[Indices]


class Nodes(NamedTuple):
    """The nodes that are in use, and the four among them that take each rupture, with their shares."""

    motion: Motion
    corners: Indices
    shares: Floats


class BinnedBatch(NamedTuple):
    """Everything that meets one relation. `site_values` are those that it reads, on the block's sites."""

    model: GroundMotionModel
    site_values: Mapping[str, Floats]
    sites: int
    truncation: float | None
    steps: Resolution
    crowd: Crowd
    members: list[Member]

    def motion(self, imt: Imt) -> Motion:
        view, declared = self.crowd.view, self.model.declaration
        wanted = np.flatnonzero(outside_range(declared, view.scenarios)) if self.steps.only_outside else None
        site = view.site if wanted is None else view.site[wanted]
        ln_median, sigma = np.full(len(view.site), -np.inf), np.ones(len(view.site))
        for run, values in self._runs(site):
            rows = run if wanted is None else wanted[run]
            model = self.model.at_site(values["vs30"]) if "vs30" in values else self.model
            scenarios = {name: view.scenarios[name][rows] for name in declared.inputs if name not in values}
            ln_median[rows], sigma[rows] = model.evaluate(imt, scenarios | values)
        if np.isnan(ln_median + sigma).any():
            raise ArithmeticError(f"{declared.reference} gave no {imt} for some of the job's ruptures")
        return Motion(ln_median, sigma)

    def _runs(self, site: Indices) -> Iterator[tuple[slice, dict[str, float]]]:
        """Stretches of ruptures whose sites are alike to the relation."""
        table = np.nan_to_num([np.zeros(self.sites), *self.site_values.values()], nan=-1)
        changes = np.flatnonzero(np.diff(table).any(axis=0)) + 1
        starts = np.unique([*np.searchsorted(site, changes), *range(0, len(site), CHUNK // 2), len(site)])
        for start, end in pairwise(starts.tolist()):
            yield (
                slice(start, end),
                {name: float(values[site[start]]) for name, values in self.site_values.items()},
            )

    def adder(self, imt: Imt) -> Adder:
        motion, view = self.motion(imt), self.crowd.view
        nodes = self._nodes(imt, motion)
        count, gathered, counted = nodes.motion.sigma.size, [], []
        for member, rows in zip(self.members, self.crowd.rows, strict=True):
            if member.counts:
                counted.append((member, rows, Motion(*(part[rows] for part in motion))))
                continue
            index, column = nodes.corners[:, rows], view.column[rows]
            first, width = index.min(), np.ptp(index) + 1
            cells, shares = view.site[rows] * width + index - first, nodes.shares[:, rows] * view.share[rows]
            size, (terms, magnitudes) = self.sites * width, member.v.shape
            # Whichever of the terms and the magnitudes are fewer is gathered.
            if by_term := terms <= max(4, magnitudes // 6):
                weights = np.array(
                    [np.bincount(cells.ravel(), (shares * v[column]).ravel(), size) for v in member.v]
                )
            else:
                weights = np.bincount((column * size + cells).ravel(), shares.ravel(), magnitudes * size)
                weights = weights.reshape(magnitudes, size)
            weights = weights if by_term or terms > magnitudes else member.v @ weights
            mixing = None if by_term or terms <= magnitudes else member.v
            gathered.append((member.rows, mixing, first, weights.reshape(-1, self.sites, width)))

        def add(result: Floats, ln_levels: Floats, position: Indices) -> None:
            sites, size = np.flatnonzero(position >= 0), max(1, TABLE_SIZE // count)
            for levels in (slice(start, start + size) for start in range(0, len(ln_levels), size)):
                table = SmoothTable(nodes.motion, ln_levels[levels], self.truncation or None).flat.T
                for rows, mixing, first, weights in gathered:
                    some = weights if len(sites) == self.sites else weights[:, sites]
                    rates = np.tensordot(some, table[first : first + some.shape[2]], 1)
                    result[rows[:, None], position[sites], levels] += (
                        rates if mixing is None else np.tensordot(mixing, rates, 1)
                    )
            for member, rows, own in counted:
                for i, ln_level in enumerate(ln_levels):
                    exceedance = tail_at(own.z(ln_level), self.truncation)
                    rates = np.bincount(
                        view.site[rows], self._shares(member, rows, exceedance) * exceedance, self.sites
                    )
                    result[member.rows[:, None], position[sites], i] += member.v[:, :1] * rates[sites]

        return add

    def _nodes(self, imt: Imt, motion: Motion) -> Nodes:
        moves = motion.ln_median > NO_MOTION
        ln_median = np.where(moves, motion.ln_median, motion.ln_median.max(initial=NO_MOTION))
        if self.steps.sharp:
            used, index = np.unique(np.rint(ln_median / SHARP_STEP), return_inverse=True)
            return Nodes(Motion(SHARP_STEP * used, np.zeros(len(used))), index[None], moves[None] * 1.0)
        # One node is the sigma of an ordinary earthquake, so that a constant sigma is met exactly.
        anchor = max(float(self.model.evaluate(imt, _ordinary()).sigma), SMALLEST_SIGMA)
        fineness = self.steps.ln_fineness
        x = ln_median * (fineness / MEDIAN_STEP)
        y = np.log(np.maximum(motion.sigma, SMALLEST_SIGMA) / anchor) * (fineness / SIGMA_STEP)
        i, j = np.floor(x), np.floor(y)
        x, y, i_low, j_low = x - i, y - j, i.min(), j.min()
        width, sides = int(j.max() - j_low) + 2, 2 if y.any() else 1
        corner = ((i - i_low) * width + (j - j_low)).astype(np.intp)
        index = corner + np.array([0, width, 1, width + 1])[: 2 * sides, None]
        x = x * moves
        shares = np.array([a * b for b in (1 - y, y)[:sides] for a in (moves - x, x)])
        present = np.zeros(corner.max() + width + 2, dtype=bool)
        present[index] = True
        i, j = np.divmod(np.flatnonzero(present), width)
        nodes = Motion(
            (i + i_low) * (MEDIAN_STEP / fineness), anchor * np.exp((j + j_low) * (SIGMA_STEP / fineness))
        )
        return Nodes(nodes, (np.cumsum(present) - 1)[index], shares)

    def _shares(self, member: Member, rows: Indices, exceedance: Floats) -> Floats:
        """The ruptures' shares. One that is not Poisson gets the share that gives its true chance."""
        view = self.crowd.view
        if member.counts is None:
            return view.share[rows]
        group = view.group[rows]
        poisson = member.counts.mean_rates[group] * exceedance
        return view.share[rows] * member.counts.rates(group, exceedance) / np.where(poisson > 0, poisson, 1)

    def clouds(self, probability: Floats, imts: Sequence[Imt]) -> Iterator[Cloud]:
        view, motions = self.crowd.view, [self.motion(imt) for imt in imts]
        for site, (start, end) in enumerate(pairwise(np.searchsorted(view.site, range(self.sites + 1)))):
            parts = [
                (
                    member._replace(v=probability[member.rows, None] * member.v),
                    rows[(rows >= start) & (rows < end)],
                )
                for member, rows in zip(self.members, self.crowd.rows, strict=True)
            ]
            if end > start:
                yield Cloud(
                    site,
                    view.scenarios["mag"][start:end],
                    view.scenarios["rrup"][start:end],
                    [Motion(*(part[start:end] for part in motion)) for motion in motions],
                    self.truncation,
                    self.steps.sharp,
                    partial(self._weights, parts, start),
                    partial(self._add_by_row, parts, start),
                )

    def _weights(self, parts: list[tuple[Member, Indices]], start: int, exceedance: Floats) -> Floats:
        weights = np.empty(len(exceedance))
        for member, rows in parts:
            shares = self._shares(member, rows, exceedance[rows - start])
            weights[rows - start] = member.v.sum(axis=0)[self.crowd.view.column[rows]] * shares
        return weights

    def _add_by_row(
        self, parts: list[tuple[Member, Indices]], start: int, result: Floats, exceedance: Floats
    ) -> None:
        for member, rows in parts:
            own = exceedance[rows - start]
            by_magnitude = np.bincount(
                self.crowd.view.column[rows], self._shares(member, rows, own) * own, member.v.shape[1]
            )
            result[member.rows] += member.v @ by_magnitude


def _ordinary() -> Scenarios:
    return typical_scenarios(np.array(6.0), np.array(30.0))
