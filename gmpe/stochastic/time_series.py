"""Accelerograms as windowed noise shaped to the model's spectrum (Atkinson 1993, section 4.1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gmpe.imt import G_CM_S2, Floats, Imt
from gmpe.oscillator import SAMPLES_PER_CYCLE, pseudo_acceleration
from gmpe.stochastic.events import Events
from gmpe.stochastic.point_source import PointSourceModel

TAPER = 0.02
QUIET_S = 2.0
# Trials are made this many samples at a time.
BATCH = 2_000_000


def window(x: Floats) -> Floats:
    """Saragoni and Hart's 5.79 x^0.673 exp(-3.37 x), x = t / T, with a 2% cosine taper at each end.

    >>> window(np.array([0.2, 0.98])).round(2)
    array([1.  , 0.21])
    """
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(x, 1 - x) / TAPER, 1)) ** 2
    return 5.79 * x**0.673 * np.exp(-3.37 * x) * taper


class Spectral(Protocol):
    """What a series is made from, as `PointSourceModel` gives it."""

    def ln_fourier(self, frequency_hz: Floats, events: Events) -> Floats: ...

    def durations_s(self, events: Events) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class TimeSeries:
    """The window lasts `window_factors` times the source's and the path's durations.

    Each trial's windowed noise is scaled to a mean squared Fourier amplitude of one. Trial n has the same
    noise for every event and model, and however many trials there are.
    """

    time_step_s: float = 0.002
    window_factors: tuple[float, float] = (1.4, 1.4)
    seed: int = 0

    def accelerograms(self, model: Spectral, events: Events, trials: range) -> Floats:
        """Acceleration in g, on (trial, time). `events` is one event, or one for each trial."""
        from scipy import fft  # slow to import, and most runs do not need it

        counts, quiet = self._extent(model, events)
        counts = np.broadcast_to(counts, len(trials))
        noise = np.zeros((len(trials), fft.next_fast_len(self.length(model, events), real=True)))
        for row, trial, count in zip(noise, trials, counts, strict=True):
            shaped = np.random.default_rng([self.seed, trial]).standard_normal(count)
            shaped *= window((np.arange(count) + 0.5) / count)
            # By Parseval's theorem the sum of squares is the mean square of the discrete transform.
            row[quiet : quiet + count] = shaped / math.sqrt(shaped @ shaped)
        spectrum = fft.rfft(noise)
        spectrum[:, 0] = 0
        spectrum[:, 1:] *= np.exp(
            model.ln_fourier(fft.rfftfreq(noise.shape[1], self.time_step_s)[1:], events)
        )
        return fft.irfft(spectrum, noise.shape[1]) / self.time_step_s

    def length(self, model: Spectral, events: Events) -> int:
        """The samples that the longest of these events needs."""
        counts, quiet = self._extent(model, events)
        return int(counts.max()) + 2 * quiet

    def quiet_s(self, model: Spectral, events: Events) -> float:
        """The time before the window."""
        return self._extent(model, events)[1] * self.time_step_s

    def _extent(self, model: Spectral, events: Events) -> tuple[NDArray[np.intp], int]:
        """The samples in each window, and in the quiet on either side."""
        source_s, path_s = model.durations_s(events)
        window_s = self.window_factors[0] * source_s + self.window_factors[1] * path_s
        # The filter has no phase, so it spreads the motion to both sides of the window.
        quiet = math.ceil((QUIET_S + 2 * source_s.max()) / self.time_step_s)
        return np.maximum(np.round(window_s / self.time_step_s).astype(np.intp), 2), quiet

    def peaks(self, acceleration_g: Floats, imts: Sequence[Imt], damping: float) -> Floats:
        """Each measure of these accelerograms, on (imt, trial)."""
        return np.array([self._peak(acceleration_g, imt, damping) for imt in imts])

    def ln_peaks(
        self, model: PointSourceModel, events: Events, imts: Sequence[Imt], damping: float
    ) -> Floats:
        """ln of each measure on (imt, ..., trial): the events' last axis counts the trials."""
        result = np.empty((len(imts), *events.shape))
        for index in np.ndindex(events.shape[:-1]):
            here = events.at(index)
            size = max(1, BATCH // self.length(model, here))
            for start in range(0, events.shape[-1], size):
                trials = range(start, min(start + size, events.shape[-1]))
                some = Events(*(_once(array[start : trials.stop]) for array in vars(here).values()))
                peaks = self.peaks(self.accelerograms(model, some, trials), imts, damping)
                result[(slice(None), *index, slice(start, trials.stop))] = np.log(peaks)
        return result

    def integrated(self, acceleration_g: Floats, times: int) -> Floats:
        """Velocity (cm/s) or displacement (cm), from rest."""
        count = acceleration_g.shape[-1]
        spectrum = np.fft.rfft(acceleration_g * G_CM_S2)
        spectrum[..., 1:] /= (2j * math.pi * np.fft.rfftfreq(count, self.time_step_s)[1:]) ** times
        motion = np.fft.irfft(spectrum, count)
        return motion - motion[..., :1]

    def _peak(self, acceleration_g: Floats, imt: Imt, damping: float) -> Floats:
        if imt.kind != "SA":
            times = ("PGA", "PGV", "PGD").index(imt.kind)
            return np.abs(self.integrated(acceleration_g, times) if times else acceleration_g).max(axis=-1)
        # These records are band-limited; straight lines between their samples would damp the short periods.
        finer = min(math.ceil(SAMPLES_PER_CYCLE * self.time_step_s / imt.period_s), 4)
        if finer > 1:
            acceleration_g = finer * np.fft.irfft(
                np.fft.rfft(acceleration_g), finer * acceleration_g.shape[-1]
            )
        return pseudo_acceleration(acceleration_g, self.time_step_s / finer, imt.period_s, damping)


def _once(values: Floats) -> Floats:
    """One value where all are equal, so that trials of the same event share one spectrum."""
    return values[:1] if np.all(values == values[0]) else values
