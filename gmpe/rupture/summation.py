"""The sum of a rupture's subevents at some sites, each with a point source as its Green's function."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from gmpe.imt import Floats
from gmpe.recordings.record import Record
from gmpe.rupture.fault import Rupture
from gmpe.rupture.finite_source import FiniteSource, Subevents
from gmpe.rupture.plane import Plane
from gmpe.rupture.power_sum import PowerSum, spread
from gmpe.stochastic.events import ByMagnitude, Events
from gmpe.stochastic.point_source import PointSourceModel
from gmpe.stochastic.source import Brune
from gmpe.stochastic.time_series import TimeSeries

# Subevents interfere up to this frequency. Above it their phases are unrelated, and their powers add.
COHERENT_HZ, STEP_S = 5.0, 0.025
# The frequency at which attenuation is taken, for the subevents' shares in that interference.
REFERENCE_HZ = 0.3
# Power is averaged over this much of ln f on either side, which is about an oscillator's own band.
SMOOTHING = 0.1
ARIAS = (0.05, 0.75)
# Of the rays' directions, as a share of their length: the random part of the radiation pattern.
RAY_SCATTER = 0.3
# Of a record's largest Fourier amplitude. Where it is weaker, rounding swamps its smoothed spectrum.
WEAKEST_PHASE = 1e-5


class Summed(PowerSum):
    """The motion of one of the source's ruptures at `sites`, on (site, 3).

    |U(f)|^2 = (sum of w^2 |G(f, R)|^2) x |sum of a exp(-2 pi i f t)|^2 / (sum of a^2). Each subevent has a
    share w of the moment, a distance R and an arrival time t; a is w |G| at a low frequency. G is the point
    source of the whole earthquake, with the subevents' corner frequency. So a path that depends on magnitude
    is the whole earthquake's, and far away the sum has the point source's moment.
    """

    def __init__(
        self,
        model: PointSourceModel,
        source: FiniteSource,
        rupture: Rupture,
        sites: Floats,
        event: Events,
        number: int,
    ) -> None:
        subevents = source.subevents(rupture, float(event.mag), number)
        ratio = float(subevents.weight.sum())
        brune = model.source if isinstance(model.source, Brune) else model.source.small
        # The corner depends on stress over moment.
        small = Brune(ByMagnitude((source.subevent_stress_bar * ratio,)), brune.corner_constant)
        distance_km = rupture.plane.distances_km(subevents.along_km, subevents.down_km, sites[:, None])
        super().__init__(replace(model, source=small), event, distance_km, subevents.weight / ratio)
        self._a = self._amplitudes(REFERENCE_HZ, subevents.weight)
        arrival_s = subevents.time_s + distance_km / self._beta_km_s
        self._time_s = arrival_s - arrival_s.min(axis=1, keepdims=True)
        if source.rake is not None:
            self._ln_level += np.log(_radiation(rupture.plane, subevents, source, sites, self._a**2))

    def ln_shape(self, frequency_hz: Floats, events: Events) -> Floats:
        ln_shape = self._ln_incoherent(frequency_hz) + np.log(self._interference(frequency_hz)) / 2
        return ln_shape.astype(frequency_hz.dtype)

    def ln_fourier(self, frequency_hz: Floats) -> Floats:
        return self._ln_green(frequency_hz) + np.log(self._interference(frequency_hz)) / 2

    def durations_s(self, events: Events) -> tuple[Floats, Floats]:
        """The time from 5 to 75% of the energy.

        Each subevent's energy arrives evenly, so slowly that its own such time is the point source's.
        """
        own_s = np.add(*self._green_durations_s()) / (ARIAS[1] - ARIAS[0])
        step_s = (self._time_s.max(axis=1) + own_s)[:, None] / 510
        starts, ends = (
            spread((self._time_s + shift_s) / step_s, self._a**2, 512) for shift_s in (0, own_s[:, None])
        )
        energy = np.cumsum(np.cumsum(starts - ends, axis=1), axis=1)
        steps = [np.diff(np.interp(ARIAS, row / row[-1], range(512)))[0] for row in energy]
        return step_s[:, 0] * steps, np.zeros(())

    def accelerogram(self, series: TimeSeries, trial: int, phase: Record | None = None) -> Floats:
        """In g at the first site. The Green's function has the phase of windowed noise, or of a record."""
        from scipy.signal import fftconvolve  # slow to import, and a relation does not need it

        step_s, green = series.time_step_s, _Green(self)
        # One short noise serves every subevent, so its own peaks and holes would colour the whole sum.
        phase = phase or Record(
            "", series.accelerograms(green, self.events, range(trial, trial + 1))[0], step_s
        )
        one = _with_phase(green, self.events, phase, step_s)
        return fftconvolve(one, np.bincount(np.round(self._time_s[0] / step_s).astype(np.intp), self._a[0]))

    def _green_durations_s(self) -> tuple[Floats, Floats]:
        source_s, path_s = (
            (self._shares * part).sum(axis=1) for part in self._model.durations_s(self._nodes)
        )
        return source_s, path_s

    def _ln_green(self, frequency_hz: Floats) -> Floats:
        return super().ln_fourier(frequency_hz)

    def _interference(self, frequency_hz: Floats) -> Floats:
        size = fft.next_fast_len(max(8 * math.ceil(self._time_s.max() / STEP_S), 2048), real=True)
        own_hz = fft.rfftfreq(size, STEP_S)
        own_hz = own_hz[own_hz <= 1.5 * COHERENT_HZ]
        spectrum = fft.rfft(spread(self._time_s / STEP_S, self._a, size))[:, : len(own_hz)]
        # Sharing an arrival between two samples is a filter, which is undone.
        power = np.abs(spectrum) ** 2 / np.sinc(own_hz * STEP_S) ** 4
        total = np.cumsum(power, axis=1) - (power + power[:, :1]) / 2
        edges = np.minimum(frequency_hz, COHERENT_HZ) * np.exp([[-SMOOTHING], [SMOOTHING]]) / own_hz[1]
        below = edges.astype(np.intp)
        part = edges - below
        within = part * (power[:, below] + part / 2 * np.diff(power)[:, below])
        low, high = np.swapaxes(total[:, below] + within, 0, 1)
        smoothed = np.where(frequency_hz < COHERENT_HZ, (high - low) / (edges[1] - edges[0]), 1)
        # Power is even in frequency, so it leaves its value at 0 Hz along a parabola, not a line.
        lowest = power[:, :1] + np.diff(power[:, :2]) * (frequency_hz / own_hz[1]) ** 2
        return np.where(frequency_hz < own_hz[1], lowest, smoothed)


class _Green:
    """One subevent of the average size and distance, as `TimeSeries` reads it."""

    def __init__(self, summed: Summed) -> None:
        self._summed = summed

    def ln_fourier(self, frequency_hz: Floats, events: Events) -> Floats:
        return self._summed._ln_green(frequency_hz)[:1]

    def durations_s(self, events: Events) -> tuple[Floats, Floats]:
        source_s, path_s = self._summed._green_durations_s()
        return source_s[:1], path_s[:1]


def _radiation(
    plane: Plane, subevents: Subevents, source: FiniteSource, sites: Floats, energy: Floats
) -> Floats:
    """The root mean square of the S waves' pattern over the subevents, over its value for all directions."""
    rays = sites[:, None] - plane.at(subevents.along_km, subevents.down_km)
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    rays += RAY_SCATTER * np.random.default_rng(source.seed).standard_normal(rays.shape[1:])
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    motion = rays @ plane.moment_tensor(source.rake or 0)
    squared = (motion**2).sum(axis=-1) - (motion * rays).sum(axis=-1) ** 2
    return np.sqrt((energy * squared).sum(axis=1) / 0.4)


def _with_phase(green: _Green, events: Events, record: Record, step_s: float) -> Floats:
    """The record, with its smoothed spectrum exchanged for the model's. Outside its band, phase is random."""
    own = record.acceleration_g - record.acceleration_g.mean()
    quiet = math.ceil(4 / record.time_step_s)
    size = fft.next_fast_len(round((len(own) + 2 * quiet) * record.time_step_s / step_s), real=True)
    frequency_hz = fft.rfftfreq(size, step_s)[1:]
    given = Record("", np.pad(own, quiet), record.time_step_s).spectrum(frequency_hz[0], size // 2 + 1)[1:]
    total = np.append(0, np.cumsum(np.abs(given) ** 2))
    low, high = np.searchsorted(frequency_hz, frequency_hz * np.array([[0.75], [1.33]]))
    smooth = np.sqrt(np.maximum(total[high] - total[low], 0) / (high - low))
    in_band = (frequency_hz < 0.4 / record.time_step_s) & (smooth > WEAKEST_PHASE * smooth.max())
    envelope = np.interp(
        np.arange(size) * step_s, (quiet + np.arange(len(own))) * record.time_step_s, own, 0, 0
    )
    noise = envelope * np.random.default_rng(0).standard_normal(size)
    white = np.where(in_band, given / np.maximum(smooth, 1e-300), fft.rfft(noise)[1:] / np.linalg.norm(noise))
    return fft.irfft(np.append(0, white * np.exp(green.ln_fourier(frequency_hz, events)[0])), size) / step_s
