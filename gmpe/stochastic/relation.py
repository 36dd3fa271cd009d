"""A ground-motion relation derived from a stochastic model, as Silva, Gregor and Darragh derive theirs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from gmpe import silva_form
from gmpe.contexts import Contexts, measures_with, once
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, DeclaredModel, GroundMotionModel, Motion, Range
from gmpe.modifiers import ByMeasure
from gmpe.modifiers.base import ModifiedInContext
from gmpe.stochastic.lattice import Axis, axis
from gmpe.stochastic.path import REFERENCE_KM
from gmpe.stochastic.random_vibration import RandomVibration
from gmpe.stochastic.simulation import Simulation
from gmpe.tabulated import Tabulated

MAGNITUDE_LIMITS = Range(-0.5, 10.5)
MAGNITUDE_STEP, LN_DISTANCE_STEP, REFINEMENT = 1 / 3, 0.2, 6
BEYOND_ANTIPODE_KM = 22_000.0
# Horizontal distances are spaced in ln(R + this), since they start at zero.
HORIZONTAL_OFFSET_KM = 3.0

# A table's or a fit's arrays by name, each with the measures on its first axis, and a table's two axes.
Derivation = dict[str, Floats]


class FitGrid(NamedTuple):
    magnitudes: tuple[float, ...]
    distances_km: tuple[float, ...]


@dataclass(frozen=True)
class Sigma:
    """The total where it is stated; otherwise sqrt(parametric^2 + modelling^2), the paper's Eq. A-11.

    The parametric part is the scatter of the simulations, unless it too is stated. `phi_over_tau` divides
    the modelling sigma, or the stated total, into its within-event and between-event parts.
    """

    total: ByMeasure | None = None
    modelling: ByMeasure | None = None
    parametric: ByMeasure | None = None
    phi_over_tau: float | None = None

    def gives(self, imt: Imt) -> bool:
        return _gives(self.total, imt) or _gives(self.modelling, imt)

    def parts(self, imt: Imt, scatter: Floats) -> tuple[Floats, Floats]:
        """The parametric and the total sigma."""
        parametric = (
            np.full_like(scatter, self.parametric(imt))
            if self.parametric and self.parametric.gives(imt)
            else scatter
        )
        if self.total and self.total.gives(imt):
            return parametric, np.full_like(scatter, self.total(imt))
        if self.modelling and self.modelling.gives(imt):
            return parametric, np.hypot(parametric, self.modelling(imt))
        raise ValueError(f"the relation has no sigma for {imt}")

    def has_tau(self, imt: Imt) -> bool:
        """Whether every stated part can be divided between tau and phi."""
        if _gives(self.total, imt):
            return self.phi_over_tau is not None
        is_divided = self.phi_over_tau is not None or (self.modelling is not None and not self.modelling(imt))
        return is_divided and not _gives(self.parametric, imt)

    def tau(self, imt: Imt, between_events: Floats) -> Floats:
        """From the part of the simulations' scatter that is between events."""
        share = 1 / math.hypot(1, self.phi_over_tau or 0)
        if self.total and self.total.gives(imt):
            return np.full_like(between_events, share * self.total(imt))
        assert self.modelling
        return np.hypot(between_events, share * self.modelling(imt))


def _gives(part: ByMeasure | None, imt: Imt) -> bool:
    return part is not None and part.gives(imt)


def uncached_summary(
    simulation: Simulation, imts: Sequence[Imt], magnitudes: Floats, distances_km: Floats
) -> Floats:
    return simulation.summary(imts, magnitudes, distances_km)


@dataclass(frozen=True)
class StochasticRelation(DeclaredModel):
    """The mean and scatter of ln motion over sampled parameters, kept as a table or fitted by Eq. 3.

    `summarise` may be replaced by a function that looks in a cache first.
    """

    simulation: Simulation
    sigma: Sigma
    form: Literal["table", "silva"]
    fit_grid: FitGrid
    summarise: Callable[[Simulation, Sequence[Imt], Floats, Floats], Floats] = field(
        default=uncached_summary, compare=False
    )

    def prepared(self, imts: Sequence[Imt], magnitudes: Range, distances_km: Range) -> GroundMotionModel:
        return derived_relation(self.declared, imts, self.derive(imts, magnitudes, distances_km.high))

    def derive(self, imts: Sequence[Imt], magnitudes: Range, farthest_km: float) -> Derivation:
        return self.fit(imts) if self.form == "silva" else self.table(imts, magnitudes, farthest_km)

    def fit(self, imts: Sequence[Imt]) -> Derivation:
        mags, distances_km = (np.array(values) for values in self.fit_grid)
        means, scatters = self.summarise(self.simulation, imts, mags, distances_km)
        rows = [silva_form.fit(mags, distances_km, *pair) for pair in zip(means, scatters, strict=True)]
        columns = {name: np.array([row[name] for row in rows]) for name in silva_form.COLUMNS}
        sigmas = self._sigmas(imts, columns["sigma_parametric"])
        if (between := self._between_events(imts, mags, distances_km, scatters)) is not None:
            sigmas |= self._taus(imts, np.sqrt(np.mean(between**2, axis=(1, 2))))
        return columns | sigmas

    def table(self, imts: Sequence[Imt], magnitudes: Range, farthest_km: float) -> Derivation:
        mags, distances = self._magnitude_axis(magnitudes), self._distance_axis(farthest_km)
        summary = self.summarise(self.simulation, imts, mags.simulated, distances.simulated)
        ln_median, scatter = mags.weights @ summary @ distances.weights.T
        # Beyond the last valid distance, motion never grows.
        last = max(0, int(np.searchsorted(distances.tabulated, self.declared.distances_km.high + 1e-5)) - 1)
        ln_median[..., last:] = np.minimum.accumulate(ln_median[..., last:], axis=-1)
        axes = {"magnitude": mags.tabulated, "distance": distances.tabulated}
        sigmas = self._sigmas(imts, np.maximum(scatter, 0))
        if (
            between := self._between_events(imts, mags.simulated, distances.simulated, summary[1])
        ) is not None:
            sigmas |= self._taus(imts, np.maximum(mags.weights @ between @ distances.weights.T, 0))
        return axes | {"ln_median": ln_median} | sigmas

    def _between_events(
        self, imts: Sequence[Imt], magnitudes: Floats, distances_km: Floats, scatter: Floats
    ) -> Floats | None:
        """The part of the `scatter` that stress and depth cause, or None if tau cannot be known.

        Q, kappa and the noise of a time series differ from one record of an earthquake to the next. A finite
        source's scatter mixes the slip of the event with the place of the site, and is not divided.
        """
        if not all(map(self.sigma.has_tau, imts)):
            return None
        if all(_gives(self.sigma.total, imt) for imt in imts):
            return np.zeros_like(scatter)
        whole = self.simulation
        if type(whole) is not Simulation:
            return None
        method = whole.method if isinstance(whole.method, RandomVibration) else RandomVibration()
        events = replace(whole, method=method, scatter=replace(whole.scatter, q_sigma=0.0, kappa_sigma=0.0))
        if events == whole:
            return scatter
        return np.minimum(self.summarise(events, imts, magnitudes, distances_km)[1], scatter)

    def _taus(self, imts: Sequence[Imt], between_events: Floats) -> Derivation:
        return {"tau": np.array(list(map(self.sigma.tau, imts, between_events)))}

    def _sigmas(self, imts: Sequence[Imt], scatter: Floats) -> Derivation:
        parametric, total = zip(*map(self.sigma.parts, imts, scatter), strict=True)
        return {"sigma_parametric": np.array(parametric), "sigma_total": np.array(total)}

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        return self._derived_for(measures_with(imt, scenarios), scenarios)._evaluate(imt, scenarios)

    @once
    def _derived_for(self, imts: Sequence[Imt], s: Contexts) -> GroundMotionModel:
        axes = s["mag"], s[self.declared.distance]
        return self.prepared(imts, *(Range(float(values.min()), float(values.max())) for values in axes))

    def _magnitude_axis(self, needed: Range) -> Axis:
        if not MAGNITUDE_LIMITS.covers(*needed):
            raise ValueError(f"a stochastic relation takes magnitudes from {MAGNITUDE_LIMITS}, not {needed}")
        inside = [mag for mag in self.simulation.hinge_magnitudes if MAGNITUDE_LIMITS.covers(mag, mag)]
        finer = self._finer[0]
        return axis([*MAGNITUDE_LIMITS, *inside], MAGNITUDE_STEP / finer, REFINEMENT // finer, *needed)

    @property
    def _finer(self) -> tuple[int, int]:
        """How many times as closely the model is simulated in magnitude and in distance.

        The hinges of an equivalent point source move with magnitude, so no node can be set on them.
        """
        if not self.simulation.model.path.has_equivalent_point:
            return 1, 1
        return (2, 3) if self.simulation.samples == 1 else (1, 2)

    def _distance_axis(self, farthest_km: float) -> Axis:
        nearest_km, offset_km = REFERENCE_KM, 0.0
        hinges_km = np.array(self.simulation.model.hinge_distances_km)
        if self.simulation.horizontal or self.simulation.model.path.has_equivalent_point:
            nearest_km, offset_km = 0.0, HORIZONTAL_OFFSET_KM
        if self.simulation.horizontal:
            depth_km = self.simulation.scatter.depth_km(np.array(6.0))
            hinges_km = np.sqrt(hinges_km[hinges_km > depth_km] ** 2 - depth_km**2)

        def place(*distances_km: float) -> Floats:
            return np.log(np.clip(distances_km, nearest_km, BEYOND_ANTIPODE_KM) + offset_km)

        hinges = place(nearest_km, *hinges_km, self.declared.distances_km.high, BEYOND_ANTIPODE_KM)
        # The margin is for the hazard integral, which reads the next of its own nodes out.
        ends = place(nearest_km, 1.03 * farthest_km + 0.1)
        finer = self._finer[1]
        simulated, tabulated, weights = axis(hinges, LN_DISTANCE_STEP / finer, REFINEMENT // finer, *ends)
        simulated, tabulated = (np.abs(np.round(np.exp(x) - offset_km, 6)) for x in (simulated, tabulated))
        return Axis(simulated, tabulated, weights)


@dataclass(frozen=True)
class WithTau(ModifiedInContext):
    """A derived relation whose tau is the sigma of `between_events`. The rest of its own sigma is phi."""

    between_events: GroundMotionModel

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        ln_median, sigma = self._base_motion(imt, scenarios)

        def split() -> tuple[Floats, Floats]:
            tau = np.minimum(self.between_events._evaluate(imt, dict(scenarios))[1], sigma)
            return tau, np.sqrt(sigma**2 - tau**2)

        return Motion(ln_median, sigma, split)


def derived_relation(declared: Declaration, imts: Sequence[Imt], arrays: Derivation) -> GroundMotionModel:
    if "tau" in arrays:
        rest = {name: values for name, values in arrays.items() if name != "tau"}
        parts = rest, rest | {"sigma_total": arrays["tau"]}
        return WithTau(*(derived_relation(declared, imts, part) for part in parts))
    if "ln_median" in arrays:
        axes = arrays["magnitude"], arrays["distance"]
        return Tabulated(declared, tuple(imts), *axes, arrays["ln_median"], arrays["sigma_total"])
    table = {imt: {name: float(column[i]) for name, column in arrays.items()} for i, imt in enumerate(imts)}
    return silva_form.SilvaForm(declared, table)
