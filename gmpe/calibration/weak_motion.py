"""The inversion of weak motion by Spudich et al. (1996), Eq. 2, here for spectra of acceleration:

    A = site(f) (2 pi f)^2 Omega / sqrt(1 + (f/fc)^4) R^-gamma exp(-pi f kappa - pi f T / (Q0 f^alpha)).

Each event has its own Omega and fc, and each group of stations its own site(f). Kappa cannot be told from the
sites' slopes, so the reference group's site(f) is 1.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gmpe.calibration.hinged import Q_EXPONENTS
from gmpe.calibration.regression import refuse_dependent
from gmpe.calibration.spectra import Attenuation, Parts, Spectra, means_by
from gmpe.equations import LN_10
from gmpe.imt import Floats

NAMES = ("b1", "kappa_s", "q0", "q_exponent")
# A corner is sought this far beyond the band, past which the data say nothing of it.
CORNER_MARGIN = 10.0
MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class WeakMotion:
    """`reference` flags one site. `held` may hold b1 (gamma), kappa_s, q0 and q_exponent (alpha)."""

    spectra: Spectra
    held: Mapping[str, float]
    reference: np.ndarray

    def fit(self, weights: Floats | None = None, check: bool = True, start: Floats | None = None) -> Parts:
        return self.solved(weights, check, start)[0]

    def solved(
        self, weights: Floats | None, check: bool, start: Floats | None
    ) -> tuple[Parts, Floats, float]:
        """The parts, the unknowns (a `start` for a like problem), and the share of the variance that is left.

        Misfits are weighted by df / sigma^2, with sigma in proportion to noise / signal, but at least 1/2.
        """
        spectra, events = self.spectra, self.spectra.event.max() + 1
        row, column = np.nonzero(~np.isnan(spectra.log_amplitude))
        f, y, event = spectra.frequency_hz[column], spectra.log_amplitude[row, column], spectra.event[row]
        weight = np.gradient(spectra.frequency_hz)[column] * (1 if weights is None else weights[row])
        weight /= np.fmax(10 ** (spectra.log_noise[row, column] - y), 0.5) ** 2
        root = np.sqrt(weight / weight.mean())
        log_r, travel_s = np.log10(spectra.distance_km[row]), spectra.travel_s[row]
        # The unknowns: the four of the path, each event's log Omega, its log fc, and the site terms.
        cell = spectra.site[row] * len(spectra.frequency_hz) + column
        places = np.column_stack(
            [np.tile(np.arange(4), (len(y), 1)), 4 + event, 4 + events + event, 4 + 2 * events + cell]
        )
        size = 4 + 2 * events + len(self.reference) * len(spectra.frequency_hz)
        free = np.bincount(places.ravel(), minlength=size) > 0
        free[:4] = [name not in self.held for name in NAMES]
        free[4 + 2 * events :] &= np.repeat(~self.reference, len(spectra.frequency_hz))
        low, high = np.full(size, -np.inf), np.full(size, np.inf)
        low[3], high[3] = Q_EXPONENTS
        low[4 + events : 4 + 2 * events] = math.log10(spectra.frequency_hz[0] / CORNER_MARGIN)
        high[4 + events : 4 + 2 * events] = math.log10(spectra.frequency_hz[-1] * CORNER_MARGIN)

        def model(x: Floats) -> tuple[Floats, sparse.csr_array]:
            beyond, per_s = (f / 10 ** x[4 + events + event]) ** 4, math.pi * f / LN_10
            loss = per_s * travel_s * f ** -x[3]
            source = x[4 + event] + 2 * np.log10(2 * math.pi * f) - 0.5 * np.log10(1 + beyond)
            value = source + x[places[:, -1]] - x[0] * log_r - x[1] * per_s - x[2] * loss
            ones = np.ones(len(y))
            slopes = [-log_r, -per_s, -loss, x[2] * loss * np.log(f), ones, 2 * beyond / (1 + beyond), ones]
            data = (np.transpose(slopes) * root[:, None]).ravel()
            return root * (y - value), sparse.csr_array(
                (data, places.ravel(), 7 * np.arange(len(y) + 1)), (len(y), size)
            )

        x = np.zeros(size) if start is None else start.copy()
        if start is None:
            x[:4], x[4 + events : 4 + 2 * events] = (1, 0, 1 / 500, 0.3), np.log10(f).mean()
            x[4 : 4 + events] = np.nan_to_num(means_by((model(x)[0] / root)[:, None], event, events)[:, 0])
        for index, name in enumerate(NAMES):
            if name in self.held:
                x[index] = 1 / self.held[name] if name == "q0" else self.held[name]
        if check:
            _check(model(x)[1], free)
        residual, jacobian = model(x)
        damping = 1e-4
        # Levenberg and Marquardt's steps, on the sparse normal equations: a bootstrap takes hundreds of fits.
        for _ in range(MOST_STEPS):
            pull = jacobian.T @ residual
            moving = np.flatnonzero(free & ~((x <= low) & (pull < 0)) & ~((x >= high) & (pull > 0)))
            gram, trial = (jacobian.T @ jacobian).toarray()[np.ix_(moving, moving)], x.copy()
            trial[moving] += np.linalg.solve(gram + np.diag(damping * (gram.diagonal() + 1e-3)), pull[moving])
            trial = np.where(free, np.clip(trial, low, high), x)
            outcome = model(trial)
            gain = residual @ residual - outcome[0] @ outcome[0]
            if gain > 0:
                x, (residual, jacobian) = trial, outcome
            if abs(gain) <= 1e-8 * (residual @ residual) + 1e-20:
                break
            damping *= 0.2 if gain > 0 else 10
        left = float(residual @ residual / np.sum((root * (y - np.average(y, weights=weight))) ** 2))
        return self._parts(x, x[4 + 2 * events :], np.unique(cell)), x, left

    def _parts(self, x: Floats, site_terms: Floats, cells: np.ndarray) -> Parts:
        spectra = self.spectra
        path = Attenuation((float(x[0]),), (), float(x[2]), float(x[3]), float(x[1]))
        site = np.where(np.isin(np.arange(len(site_terms)), cells), site_terms, np.nan).reshape(
            len(self.reference), -1
        )
        rest = spectra.log_amplitude - site[spectra.site]
        rest -= path.log_factor(spectra.frequency_hz, spectra.distance_km, spectra.travel_s)
        # As in Spudich et al. (1996), each event's spectrum takes up what its omega-square shape leaves.
        source = means_by(rest, spectra.event, spectra.event.max() + 1)
        absorbed = (np.count_nonzero(~np.isnan(source)) + np.count_nonzero(site[~np.isnan(site)])) / np.sum(
            ~np.isnan(rest)
        )
        return Parts(path, source, site, rest - source[spectra.event], min(float(absorbed), 0.99))


def _check(jacobian: sparse.csr_array, free: np.ndarray) -> None:
    """Refuse a term of the path that the events' and the sites' terms would explain as well."""
    path, others = jacobian[:, np.flatnonzero(free[:4])].toarray(), jacobian[:, 4 + np.flatnonzero(free[4:])]
    left = path - others @ np.linalg.lstsq((others.T @ others).toarray(), others.T @ path, 1e-12)[0]
    try:
        refuse_dependent(left, np.array(NAMES)[free[:4]].tolist(), np.linalg.norm(path, axis=0))
    except ValueError as error:
        raise ValueError(f"{error}, or put stations at different distances in one group") from None
