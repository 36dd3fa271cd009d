"""Atkinson's (1993, chapter 3) regression of spectra for hinged spreading, Q(f), and event and site terms.

At each frequency the terms are means, and the path is that of the least mean absolute residual. Since means
are linear in the data, the terms are projected out once, where Atkinson (1993) iterates.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from gmpe.calibration.regression import refuse_dependent
from gmpe.calibration.spectra import NEAREST_KM, Attenuation, Parts, Spectra, means_by
from gmpe.equations import LN_10
from gmpe.imt import Floats

FEWEST_VALUES = 3
# Trial hinges lie this far apart in log R, and each segment keeps this share of the records and this length.
HINGE_STEP, LEAST_SHARE, LEAST_RATIO = 0.03, 0.04, 1.4
Q_EXPONENTS = (-0.5, 1.0)
# The absolute value is rounded off within this of zero, which shrinks with each reweighting.
ROUNDINGS = np.r_[1e3, 1e3, np.geomspace(0.2, 0.01, 10), np.geomspace(0.005, 1e-4, 28)]
# Below this, the weights hold the hinges where they are.
SETTLED = 0.01


def usable(spectra: Spectra) -> Spectra:
    """Without the values of events that have under three at that frequency."""
    known = ~np.isnan(spectra.log_amplitude)
    counts = np.transpose([np.bincount(spectra.event, column) for column in known.T])
    return replace(
        spectra, log_amplitude=np.where(counts[spectra.event] >= FEWEST_VALUES, spectra.log_amplitude, np.nan)
    )


@dataclass(frozen=True, eq=False)
class Regression:
    """`hinges_km` is None to search for those of `segments`. The terms of the `reference` sites average zero.

    `held` may hold b1, b2, b3, q0 and q_exponent. A site with under three values at a frequency has no term.
    """

    spectra: Spectra
    segments: int
    hinges_km: tuple[float, ...] | None
    held: Mapping[str, float]
    reference: np.ndarray

    @cached_property
    def _trial_hinges(self) -> tuple[Floats, np.ndarray]:
        """The distances, and the sets of their indices to choose from."""
        if self.hinges_km is not None:
            return np.array(self.hinges_km), np.arange(self.segments - 1)[None]
        distance_km = np.sort(self.spectra.distance_km[~np.isnan(self.spectra.log_amplitude).all(axis=1)])
        grid = np.unique((NEAREST_KM * 10 ** np.arange(0.2, 2.5, HINGE_STEP)).round())
        sets = np.array(list(combinations(range(len(grid)), self.segments - 1)), dtype=np.intp)
        ends = np.insert(grid[sets], [0, self.segments - 1], distance_km[[0, -1]], axis=1)
        shares = np.diff(np.searchsorted(distance_km, ends)) / len(distance_km)
        sets = sets[np.all((shares >= LEAST_SHARE) & (ends[:, 1:] >= LEAST_RATIO * ends[:, :-1]), axis=1)]
        if not len(sets):
            raise ValueError(
                f"the distances leave no room for {self.segments} segments. Take a form with fewer"
            )
        used = np.unique(sets)
        return grid[used], np.searchsorted(used, sets)

    def fit(self, weights: Floats | None = None, check: bool = True) -> Parts:
        """`weights` are of the records, as a bootstrap gives them."""
        spectra, grid_km = self.spectra, self._trial_hinges[0]
        weights = np.ones(len(spectra.event)) if weights is None else weights
        log_r = np.log10(spectra.distance_km)
        regressors = np.column_stack(
            [spectra.travel_s, log_r, np.maximum(log_r[:, None] - np.log10(grid_km), 0)]
        )
        left, site_terms, frequency_hz, weight = [], [], [], []
        for one_hz, values in zip(spectra.frequency_hz, spectra.log_amplitude.T, strict=True):
            rows = np.flatnonzero(~np.isnan(values))
            rest, terms = self._project(
                np.column_stack([values[rows], regressors[rows]]), rows, weights[rows]
            )
            left.append(rest)
            site_terms.append(terms)
            frequency_hz.append(np.full(len(rows), one_hz))
            weight.append(weights[rows])
        path = self._path(np.vstack(left), np.concatenate(frequency_hz), np.concatenate(weight), check)

        # The site terms of the corrected spectra are the same combination of those of each column.
        columns = 3 + np.searchsorted(grid_km, path.hinges_km)
        losses = math.pi / LN_10 * path.inverse_q0 * spectra.frequency_hz ** (1 - path.q_exponent)
        site = np.transpose(
            [
                terms[:, 0] + loss * terms[:, 1] + terms[:, np.r_[2, columns]] @ np.diff((0, *path.exponents))
                for terms, loss in zip(site_terms, losses, strict=True)
            ]
        )
        rest = spectra.log_amplitude - np.nan_to_num(site)[spectra.site]
        rest -= path.log_factor(spectra.frequency_hz, spectra.distance_km, spectra.travel_s)
        source = means_by(rest, spectra.event, spectra.event.max() + 1)
        count = np.count_nonzero(~np.isnan(source)) + np.count_nonzero(~np.isnan(site)) - len(losses)
        return Parts(path, source, site, rest - source[spectra.event], min(count / sum(map(len, left)), 0.99))

    def _project(self, values: Floats, rows: np.ndarray, weight: Floats) -> tuple[Floats, Floats]:
        """Each column less its best event and site terms, and those site terms."""
        from scipy.sparse import csr_array

        event, site, count = self.spectra.event[rows], self.spectra.site[rows], len(self.reference)
        terms = np.full((count, values.shape[1]), np.nan)
        if not len(rows):
            return values, terms
        own = np.flatnonzero(np.bincount(site, minlength=count) >= FEWEST_VALUES)
        shares = weight / np.bincount(event, weight)[event]
        both = np.hstack([values, site[:, None] == own])
        both -= (csr_array((shares, (event, np.arange(len(rows))))) @ both)[event]
        values, flags = np.hsplit(both, [values.shape[1]])
        # This basis holds the terms whose mean over the reference sites is zero.
        basis = np.eye(len(own)) - self.reference[own] / max(self.reference[own].sum(), 1)
        flags = flags @ basis
        gram = (flags.T * weight) @ np.hstack([flags, values])
        solution = np.linalg.pinv(gram[:, : len(own)], 1e-10, hermitian=True) @ gram[:, len(own) :]
        terms[own] = basis @ solution
        return values - flags @ solution, terms

    def _path(self, projected: Floats, frequency_hz: Floats, weight: Floats, check: bool) -> Attenuation:
        """Reweighted least squares. Each step is Newton's in Q's exponent, and takes the best hinges."""
        (grid_km, sets), held = self._trial_hinges, self.held
        names = [*(f"b{k + 1}" for k in range(self.segments)), "q0", "q_exponent"]
        free = np.array([name not in held for name in names])
        fixed = np.array([*(held.get(name, 0) for name in names[:-2]), 1 / held.get("q0", math.inf), 0])
        # Columns: log R, log R beyond each trial hinge, the loss, its slope in the exponent, and the data.
        table = np.asfortranarray(
            np.column_stack([projected[:, 2:], np.zeros((len(weight), 2)), projected[:, 0]])
        )
        last = table.shape[1] - 1
        index = np.column_stack(
            [np.zeros(len(sets), int), 1 + sets, np.tile(np.arange(last - 2, last + 1), (len(sets), 1))]
        )
        # Each b is the sum of the bends up to its segment.
        bends = np.eye(len(names) + 1)
        bends[range(1, self.segments), range(self.segments - 1)] = -1
        ln_f, exponent = np.log(frequency_hz), held.get("q_exponent", 0.3)
        residual, inverse_q0, best = np.zeros(len(weight)), 1 / held.get("q0", 500), 0
        for rounding in ROUNDINGS:
            table[:, -3] = math.pi / LN_10 * projected[:, 1] * np.exp((1 - exponent) * ln_f)
            table[:, -2] = -inverse_q0 * ln_f * table[:, -3]
            if check and rounding == ROUNDINGS[0]:
                design = (table[:, index[best]] @ bends)[:, :-1][:, free]
                scale = np.maximum(np.linalg.norm(design, axis=0), 1e-3)
                refuse_dependent(design, np.array(names)[free].tolist(), scale)
            scaled = table * np.sqrt(weight / np.maximum(np.abs(residual), rounding))[:, None]
            grams = bends.T @ (scaled.T @ scaled)[index[:, :, None], index[:, None]] @ bends
            solutions = np.tile(np.r_[fixed, 1], (len(sets), 1))
            inner = grams[:, :-1, :-1][:, free][:, :, free]
            inner += 1e-12 * (inner + 1) * np.eye(free.sum())
            pull = (grams @ solutions[0])[:, :-1][:, free, None]
            solutions[:, np.flatnonzero(free)] = -np.linalg.solve(inner, pull)[..., 0]
            best = int(np.einsum("si,sij,sj->s", solutions, grams, solutions).argmin())
            *exponents, inverse_q0, step, _ = solutions[best].tolist()
            residual = table[:, index[best]] @ (bends @ solutions[best])
            if rounding < SETTLED and len(sets) > 1:
                table, sets = np.asfortranarray(table[:, index[best]]), sets[[best]]
                index, best = np.arange(table.shape[1])[None], 0
            if free[-1]:
                exponent = float(np.clip(exponent + np.clip(step, -0.3, 0.3), *Q_EXPONENTS))
                if exponent in Q_EXPONENTS and rounding < 0.05:
                    free[-1] = False
        return Attenuation(tuple(exponents), tuple(grid_km[sets[best]].tolist()), inverse_q0, exponent)

    def q_by_frequency(self, path: Attenuation) -> Floats:
        """Q at each frequency alone, with the spreading held. NaN where the data show no loss."""
        held = {name: value for name, value in path.values.items() if name[0] == "b"} | {"q_exponent": 0.0}
        found = np.full(len(self.spectra.frequency_hz), np.nan)
        for k in np.flatnonzero(~np.isnan(self.spectra.log_amplitude).all(axis=0)):
            one = replace(
                self.spectra,
                frequency_hz=self.spectra.frequency_hz[[k]],
                log_amplitude=self.spectra.log_amplitude[:, [k]],
            )
            found[k] = (
                replace(self, spectra=one, hinges_km=path.hinges_km, held=held)
                .fit(check=False)
                .path.values["q0"]
            )
        return np.where(np.isfinite(found), found, np.nan)

    def simulated(self, truth: Attenuation, sigma: float, generator: np.random.Generator) -> Attenuation:
        """The fit to made-up data with these distances and gaps, and independent errors (section 3.2)."""
        spectra = self.spectra
        values = truth.log_factor(spectra.frequency_hz, spectra.distance_km, spectra.travel_s)
        values += generator.normal(0, sigma, values.shape) + 0 * spectra.log_amplitude
        return replace(self, spectra=replace(spectra, log_amplitude=values)).fit(check=False).path
