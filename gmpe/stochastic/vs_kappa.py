"""The Vs-kappa adjustment of any relation, by inverse random vibration (Al Atik et al. 2014, as recalled).

1. Find the Fourier spectrum that gives the relation's response spectrum on its host site.
2. Multiply it by target / host amplification, and by exp(-pi f (target kappa - host kappa)).
3. The factor on the relation is the response after that over the response before.

A response spectrum says little about frequencies that kappa and Q have nearly removed, which are those that
a harder site brings back. There the Fourier spectrum takes the shape of a point source on the host site.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmpe.contexts import Contexts, once
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, Motion, Range
from gmpe.modifiers.base import ModifiedInContext
from gmpe.stochastic.events import Events
from gmpe.stochastic.lattice import cell
from gmpe.stochastic.point_source import PointSourceModel
from gmpe.stochastic.random_vibration import RandomVibration, SampledSpectra
from gmpe.stochastic.site import Site

BAND_HZ, LN_STEP = (0.01, 200.0), 0.005
# The response spectrum is matched at frequencies this far apart in ln f, within this band.
LN_MATCHED_STEP, MATCHED_HZ = 0.12, Range(0.1, 20.0)
# The match ends sooner where kappa and Q have multiplied the spectrum by exp(-this), as at a distance.
# Its last octave sets the level of the spectrum above it, and kappa.
MOST_DECAY = 3.0
ITERATIONS, KAPPA_ITERATIONS = 25, 6
# The factor is linear in ln(R + this) between the scenarios.
OFFSET_KM = 5.0


class Scenarios(NamedTuple):
    """Earthquakes on (magnitude, distance), and the relation's ln SA on (period, magnitude, distance)."""

    magnitudes: Floats
    # In the relation's own measure.
    distances_km: Floats
    events: Events
    imts: Sequence[Imt]
    ln_sa: Floats
    damping: float
    method: RandomVibration


def matched_measures(periods_s: Range) -> list[Imt]:
    """The part of a relation's response spectrum that is inverted, by rising frequency."""
    low, high = max(MATCHED_HZ.low, 1 / periods_s.high), min(MATCHED_HZ.high, 1 / periods_s.low)
    count = math.ceil(math.log(high / low) / LN_MATCHED_STEP) + 1
    return [Imt("SA", 1 / hertz) for hertz in np.geomspace(low, high, count).tolist()]


@dataclass(frozen=True, eq=False)
class HostSpectra:
    """The Fourier spectra that give a relation's response spectra. `model` holds the host's site and path."""

    model: PointSourceModel
    scenarios: Scenarios

    @cached_property
    def frequency_hz(self) -> Floats:
        step = min(LN_STEP, self.scenarios.damping / 2)
        return np.geomspace(*BAND_HZ, math.ceil(math.log(BAND_HZ[1] / BAND_HZ[0]) / step))

    @cached_property
    def _matched_hz(self) -> Floats:
        return np.array([1 / imt.period_s for imt in self.scenarios.imts])

    @cached_property
    def _duration_s(self) -> Floats:
        events = self.scenarios.events
        return np.broadcast_to(np.add(*self.model.durations_s(events)), events.shape)

    def _peaks(self, response: SampledSpectra, power: Floats) -> Floats:
        return response.peaks(power, self._duration_s, self.model.at_point(self.scenarios.events))

    @cached_property
    def _bands(self) -> tuple[Floats, Floats]:
        """On (magnitude, distance, frequency): the frequencies that are matched, and their top octave."""
        hertz, events = self._matched_hz, self.scenarios.events
        decay = -self.model.ln_damping(hertz, events)
        top_hz = np.where(decay <= MOST_DECAY, hertz, min(2 * hertz[0], hertz[-1])).max(
            axis=-1, keepdims=True
        )
        return hertz <= top_hz, (hertz <= top_hz) & (hertz >= top_hz / 2.01)

    @cached_property
    def _inverted(self) -> tuple[Floats, Floats, Floats]:
        """Squared Fourier amplitudes, ln of their root over the model's, and ln(wanted / found) response."""
        own, (matched, top_octave) = self.scenarios, self._bands
        i, share = cell(np.log(self._matched_hz), np.log(self.frequency_hz))
        ln_model = self.model.ln_fourier(self.frequency_hz, own.events)
        response = SampledSpectra(self.frequency_hz, own.imts, own.damping, own.method)
        correction = np.zeros(matched.shape)
        for _ in range(ITERATIONS):
            power = np.exp(2 * (ln_model + (1 - share) * correction[..., i] + share * correction[..., i + 1]))
            misfit = np.moveaxis(own.ln_sa - np.log(self._peaks(response, power)), 0, -1) * matched
            correction = correction + misfit
            level = np.average(correction, axis=-1, weights=top_octave)
            correction = np.where(matched, correction, level[..., None])
        return power, correction, misfit

    @property
    def misfit(self) -> float:
        """The root mean square of ln(wanted / found) over the matched part of the response spectra."""
        return math.sqrt(np.average(self._inverted[2] ** 2, weights=self._bands[0]))

    def kappa_excess_s(self) -> float:
        """How much faster than the model's the spectra decay over their top octave, on average.

        The model holds the path's attenuation, which a fit to the spectra themselves would count as kappa.
        """
        weights = self._bands[1]
        centred = self._matched_hz - (weights @ self._matched_hz / weights.sum(axis=-1))[..., None]
        slopes = (weights * centred * self._inverted[1]).sum(axis=-1) / (weights * centred**2).sum(axis=-1)
        return -float(slopes.mean()) / math.pi

    def ln_factors(self, imt: Imt, target: Site) -> Floats:
        """On (magnitude, distance)."""
        hertz, events, host = self.frequency_hz, self.scenarios.events, self.model.site
        ln_change = (
            target.ln_filters(hertz)[0]
            - host.ln_filters(hertz)[host.case(events.depth_km)]
            - math.pi * (target.kappa_s - host.kappa_s) * hertz
        )
        response, power = (
            SampledSpectra(hertz, [imt], self.scenarios.damping, self.scenarios.method),
            self._inverted[0],
        )
        before, after = (self._peaks(response, one)[0] for one in (power, power * np.exp(2 * ln_change)))
        return np.log(after / before)


def fitted_kappa_s(model: PointSourceModel, scenarios: Scenarios) -> float:
    """The host's kappa from nearby scenarios, with the path's attenuation taken out. It is at least 0."""
    for _ in range(KAPPA_ITERATIONS):
        kappa_s = float(np.clip(model.site.kappa_s + HostSpectra(model, scenarios).kappa_excess_s(), 0, 0.3))
        model = replace(model, site=replace(model.site, kappa_s=kappa_s))
    return model.site.kappa_s


@dataclass(frozen=True)
class VsKappa(ModifiedInContext):
    """Another relation, moved from the site of `host` to `target`. Its sigma is unchanged.

    The factor is interpolated between the host's scenarios and held outside, or is their mean if it
    `is_averaged`.
    """

    host: HostSpectra
    target: Site
    target_vs30: Range | None
    is_averaged: bool = False

    @cached_property
    def declaration(self) -> Declaration:
        declared = self.base.declaration
        return replace(
            declared,
            reference=f"{declared.reference} with a Vs-kappa adjustment",
            site_condition="the target site of vs_kappa",
            vs30=self.target_vs30,
            peaks=tuple(kind for kind in declared.peaks if kind in ("PGA", "PGV", "PGD")),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        motion = self._base_motion(imt, scenarios)
        table = _ln_factors(self.host, imt, self.target).astype(np.result_type(motion.ln_median, 1.0))
        if self.is_averaged:
            return motion.shifted(float(table.mean()))
        i, u, j, v = _cells(self.host, self.declaration.distance, scenarios)
        near, far = ((1 - u) * table[i, k] + u * table[i + 1, k] for k in (j, j + 1))
        return motion.shifted(near + v * (far - near))


@lru_cache(maxsize=4096)
def _ln_factors(host: HostSpectra, imt: Imt, target: Site) -> Floats:
    return host.ln_factors(imt, target)


@once
def _cells(
    host: HostSpectra, distance: str, s: Contexts
) -> tuple[NDArray[np.intp], Floats, NDArray[np.intp], Floats]:
    own, dtype = host.scenarios, s["mag"].dtype
    i, u = cell(own.magnitudes, s["mag"])
    j, v = cell(np.log(own.distances_km + OFFSET_KM), np.log(s[distance] + OFFSET_KM))
    return i, u.astype(dtype), j, v.astype(dtype)
