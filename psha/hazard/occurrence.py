"""The fourth step of the integral: how the earthquakes of a source occur together.

Most sources are Poisson processes, whose rates simply add. Any other is integrated member by member, and
its members' rates are then combined into the annual rate that has the same chance of no exceedance. The
statistics of the tree need know nothing of that.
"""

from collections.abc import Sequence

import numpy as np

from gmpe.imt import Floats
from psha.hazard.curves import RateFunction
from psha.model.terms import Term
from sources.source import SeismicSource
from sources.sphere import Indices

# Rates on (member, site, level) that are held at once, which take about 100 MB.
MEMBER_RATES_SIZE = 12_000_000


class Members(list[Term]):
    """The Poisson terms to integrate: each term itself, or one for each member of its source.

    With `shared`, a member that several sources have, such as a fault in many clusters, is listed once.
    """

    def __init__(self, terms: Sequence[Term], shared: bool = False) -> None:
        places: dict[object, int] = {}
        rows: list[list[int]] = []
        by_source: dict[int, list[int]] = {}
        for number, term in enumerate(terms):
            if term.source.is_poisson:
                rows.append([len(self)])
                self.append(term)
                continue
            rows.append([])
            by_source.setdefault(id(term.source), []).append(number)
            for member in term.source.members:
                key = (
                    (id(member), term.region, id(term.relation), id(term.conditions)) if shared else len(self)
                )
                if (place := places.setdefault(key, len(self))) == len(self):
                    self.append(Term(member, *term[1:]))
                rows[-1].append(place)
        # For each term, the place of its first member. Without `shared`, for each member that of its term.
        self._starts = np.array([own[0] for own in rows], np.intp)
        self.owners = np.repeat(np.arange(len(terms)), list(map(len, rows)))
        # Each source that is not Poisson, with its terms, and its members' places on (member, term).
        self._combined: list[tuple[SeismicSource, list[int], Indices]] = [
            (terms[own[0]].source, own, np.transpose([rows[k] for k in own])) for own in by_source.values()
        ]

    def contributions(self, rates: Floats) -> Floats:
        """Each member's part of its term's annual rate, from its own rate of exceedance, on (member, ...).

        This and `by_term` are for members that are not `shared`.
        """
        result = rates.copy()
        for source, _, members in self._combined:
            result[members] = source.contributions(rates[members])
        return result

    def by_term(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts)

    def occurrence_rates(self, exceedance: RateFunction) -> RateFunction:
        """From the members' rates of exceedance, those of the terms."""

        def combined(rates: Floats) -> Floats:
            result, is_present = rates[self._starts], np.asarray(rates.any(axis=(1, 2)))
            for source, terms, members in self._combined:
                if is_present[members].any():
                    result[terms] = source.equivalent_rate(rates[members])
            return result

        def in_parts(ln_levels: Floats, sites: Indices) -> Floats:
            size = max(1, MEMBER_RATES_SIZE // (len(self) * len(sites)))
            parts = np.split(ln_levels, range(size, len(ln_levels), size))
            return np.concatenate([combined(exceedance(some, sites)) for some in parts], axis=-1)

        return in_parts if self._combined else exceedance
