"""What the three methods have in common: rates of earthquakes on nodes, and the motion at each node."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from gmpe.cav import CavFiltered
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import GroundMotionModel, Motion
from gmpe.modifiers import motions_of
from psha.hazard.cav_filter import FilteredMotion, Passing, PassingChances
from psha.hazard.discretisation import Discretisation, outside_range
from psha.hazard.exceedance import CACHE_SIZE, ExceedanceTable
from sources.ruptures import Columns
from sources.sphere import Indices


class NodeRates(Protocol):
    """The annual rates of earthquakes on (term, site, node), which are held in a smaller form than that."""

    @property
    def rows(self) -> Indices:
        """Its terms, by their places in the list of all terms."""

    @property
    def sites(self) -> Indices:
        """The sites of the block that its terms reach."""

    def times(self, table: ExceedanceTable, wanted: np.ndarray) -> Floats:
        """Rates times P, summed over the nodes, on (term, site, level), at the `sites` that are `wanted`."""

    def weighted(self, weights: Floats, shape: tuple[int, ...]) -> Floats:
        """Rates on (k, *nodes) at a block's only site, summed over the terms with `weights` on (k, term)."""


class Shift(NamedTuple):
    """A factor on the median, and the row of the term that it makes of each unscaled one, or -1 for none."""

    ln_factor: float
    rows: Indices


class Nodes(NamedTuple):
    """The motion of one measure by one relation, at each node that some terms have rates on."""

    motion: Motion
    truncation: float | None
    rates: Sequence[NodeRates]
    table: type[ExceedanceTable] = ExceedanceTable
    # Their curves can be interpolated between ln levels this far apart. With 0 they are too rough for that.
    level_step: float = 0.0

    def exceedance_rates(
        self, ln_levels: Floats, places: Indices, shifts: Sequence[Shift]
    ) -> Iterator[tuple[Indices, Indices, slice, Floats]]:
        """Some terms, sites and levels, with the rates there.

        Terms and sites are given by a shift's `rows` and by `places`, and left out where those are negative.
        """
        for ln_factor, rows in shifts:
            yield from self._rates_at(ln_levels - ln_factor, places, rows)

    def _rates_at(
        self, ln_levels: Floats, places: Indices, rows: Indices
    ) -> Iterator[tuple[Indices, Indices, slice, Floats]]:
        some = [one for one in self.rates if (rows[one.rows] >= 0).any()]
        present = [(one, wanted) for one in some if (wanted := places[one.sites] >= 0).any()]
        size = self.table.levels_at_once(self.motion)
        for start in range(0, len(ln_levels), size) if present else ():
            levels = slice(start, start + size)
            table = self.table(self.motion, ln_levels[levels], self.truncation)
            for one, wanted in present:
                own, rates = rows[one.rows], one.times(table, wanted)
                yield (
                    own[own >= 0],
                    places[one.sites[wanted]],
                    levels,
                    rates if own.min() >= 0 else rates[own >= 0],
                )


class RelationContexts(NamedTuple):
    """The contexts that one relation is evaluated in: `columns` of its inputs, which broadcast to `shape`."""

    relation: GroundMotionModel
    columns: Columns
    shape: tuple[int, int]
    truncation: float | None
    steps: Discretisation
    rates: Sequence[NodeRates]
    is_binned: bool = False
    table: type[ExceedanceTable] = ExceedanceTable
    # Equal for relations whose columns are equal, as far as both read them.
    columns_key: Hashable = None
    level_step: float = 0.0

    def nodes(self, motion: Motion) -> Nodes:
        """Each context as a node of its own."""
        return Nodes(motion, self.truncation, self.rates, self.table, self.level_step)


def motions_in(family: Sequence[RelationContexts], imts: Sequence[Imt]) -> list[list[Motion]]:
    """The motions of relations that have one `columns_key`, each with its CAV filter if it has one."""
    if not any(isinstance(one.relation, CavFiltered) for one in family):
        return _unfiltered_motions(family, imts)
    measures, found = list(dict.fromkeys([*imts, PGA])), []
    for one, motions in zip(family, _unfiltered_motions(family, measures), strict=True):
        own = motions[: len(imts)]
        if isinstance(one.relation, CavFiltered):
            cav, (ln_pga, sigma) = one.relation.cav, motions[measures.index(PGA)]
            mag, vs30 = (np.broadcast_to(one.columns[name], one.shape).ravel() for name in ("mag", "vs30"))
            chances = PassingChances(cav, Motion(ln_pga.ravel(), sigma.ravel()), mag, vs30, one.truncation)
            own = [
                FilteredMotion.with_filter(motion, Passing(chances, cav.rho(imt)))
                for imt, motion in zip(imts, own, strict=True)
            ]
        found.append(own)
    return found


def _unfiltered_motions(family: Sequence[RelationContexts], imts: Sequence[Imt]) -> list[list[Motion]]:
    """The motions of relations that have one `columns_key`. What they modify is evaluated once.

    Some rows are evaluated at a time, so that a relation's working arrays stay in the cache.
    """
    relations, shape = [one.relation for one in family], family[0].shape
    read = {name: one.columns[name] for one in family for name in one.relation.declaration.inputs}
    # Bins are far coarser than single precision, in which a relation is twice as fast.
    is_single = all(
        one.is_binned and not one.steps.median_only and one.relation.takes_float32 for one in family
    )
    dtype, size = (np.float32, 3 * CACHE_SIZE) if is_single else (np.float64, CACHE_SIZE)
    found, count = [[np.empty((2, *shape), dtype) for _ in imts] for _ in family], max(1, size // shape[1])
    for rows in (slice(start, start + count) for start in range(0, shape[0], count)):
        some = {
            name: (own[rows] if own.ndim == 2 else own).astype(dtype, copy=False)
            for name, own in read.items()
        }
        for arrays, motions in zip(found, motions_of(relations, imts, some), strict=True):
            for own, motion in zip(arrays, motions, strict=True):
                own[0, rows], own[1, rows] = motion.ln_median, motion.sigma
    for one, arrays in zip(family, found, strict=True):
        declared = one.relation.declaration
        is_left_out = one.steps.only_outside and ~outside_range(declared, one.columns)
        for imt, own in zip(imts, arrays, strict=True):
            if np.isnan(own.max()):
                raise ArithmeticError(f"{declared.reference} gave no {imt} for some of the job's ruptures")
            if one.steps.only_outside:
                np.copyto(own[0], -np.inf, where=is_left_out)
    return [[Motion(*own) for own in arrays] for arrays in found]
