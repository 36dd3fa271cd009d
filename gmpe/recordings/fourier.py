"""The shear waves' Fourier spectrum and duration, by chapter 2 of Atkinson (1993)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.optimize import brentq
from scipy.signal.windows import tukey
from scipy.special import digamma

from gmpe.imt import Floats
from gmpe.recordings.record import Record, band_passed

ENERGY_SHARE = 0.9
# The 256 samples at 60 a second of Atkinson (1993), for a lowest frequency of 1 Hz.
CYCLES_IN_SEGMENT = 256 / 60
TAPER = 0.05
QUIET_SEGMENTS = 4
BIN_WIDTH = 0.1
LEAST_SIGNAL_TO_NOISE = 2.0
# Recorders' filters cut in above this share of the Nyquist frequency.
SHARE_OF_NYQUIST = 0.8
MM_IN_CM = 10.0


class Spectrum(NamedTuple):
    """Fourier amplitudes of acceleration in mm/s: the signal is NaN outside its usable band."""

    signal: Floats
    noise: Floats
    window_s: tuple[float, float]
    duration_s: float


def shear_spectrum(
    record: Record, frequency_hz: Floats, arrival_s: float, end_s: float | None, noise_end_s: float | None
) -> Spectrum:
    """The window runs from the S arrival until 90% of the squared velocity has passed, or to `end_s`.

    The rest of the energy is made up, which Atkinson (1993) does not do. The noise is a stretch that ends at
    `noise_end_s`, or else negligible. Its power is scaled to the window's length and taken from the signal's
    (Eqs. 2.2 and 2.3). The usable band is the longest run of frequencies at which the signal is twice the
    noise.
    """
    step_s = record.time_step_s
    usable = frequency_hz * 10 ** (BIN_WIDTH / 2) <= SHARE_OF_NYQUIST / (2 * step_s)
    if not usable.any():
        raise ValueError(f"a time step of {step_s:g} s cannot show {frequency_hz[0]:g} Hz. Lower the band")
    segment = round(CYCLES_IN_SEGMENT / (frequency_hz[0] * step_s))
    first, given_last, quiet = _limits(record, segment, arrival_s, end_s, noise_end_s)
    _, velocity = band_passed(record.acceleration_g, step_s, frequency_hz)
    ramp, sampled, clean = round(TAPER * segment), usable, velocity
    noise_power = power_a_second(velocity[quiet], ramp, step_s, frequency_hz) if quiet else 0 * frequency_hz
    # The second time, the frequencies that are mostly noise have no say in where the window ends.
    for _ in range(2):
        # Nor should the noise that is left stretch it with the length of the file.
        floor = min(np.mean(clean[quiet] ** 2), 2 * np.median(clean[first:] ** 2)) if quiet else 0
        energy = np.cumsum(clean[first:] ** 2 - floor)
        last = given_last or first + max(int(np.argmax(energy >= ENERGY_SHARE * energy.max())), segment // 2)
        # The first taper ends at the arrival, and so spares the direct wave.
        window = slice(max(first - ramp, 0), last)
        length_s = step_s * np.sum(_taper(last - window.start, ramp) ** 2)
        signal, noise = (
            MM_IN_CM * np.sqrt(length_s * power)
            for power in (power_a_second(velocity[window], ramp, step_s, frequency_hz), noise_power)
        )
        usable = longest_run(sampled & (signal > 0) & (signal >= LEAST_SIGNAL_TO_NOISE * noise))
        if usable.all() or not usable.any():
            break
        _, clean = band_passed(record.acceleration_g, step_s, frequency_hz[usable])
    share = 1 if given_last else max(energy[: last - first].max() / max(energy.max(), 1e-300), ENERGY_SHARE)
    duration_s = rms_duration_s(clean[window], step_s) / share if usable.any() else math.nan
    factor = 1 / np.sqrt(share * _typical_share(frequency_hz, np.fmin(duration_s, length_s / share)))
    return Spectrum(
        factor * np.sqrt(np.where(usable, signal**2 - noise**2, np.nan)),
        factor * noise,
        (record.start_s + window.start * step_s, record.start_s + last * step_s),
        duration_s,
    )


def _limits(
    record: Record, segment: int, arrival_s: float, end_s: float | None, noise_end_s: float | None
) -> tuple[int, int | None, slice | None]:
    """The samples at which the window starts and ends, and those of the noise."""
    first = record.index(arrival_s)
    count = len(record.acceleration_g)
    least_s = segment * record.time_step_s / 2
    if not 0 <= first <= count - segment // 2:
        raise ValueError(
            f"the record runs from {record.start_s:g} to {record.end_s:g} s, and must hold "
            f"{least_s:.1f} s from the S arrival at {arrival_s:g} s. Check that time"
        )
    last, stop = (None if time_s is None else record.index(time_s) for time_s in (end_s, noise_end_s))
    if last is not None and not first + segment // 2 <= last <= count:
        raise ValueError(f"s_end_s must be in the record, and {least_s:.1f} s or more after the S arrival")
    if stop is not None and not segment <= stop <= first:
        raise ValueError(
            f"the noise needs the {2 * least_s:.1f} s before {noise_end_s:g} s, inside the record and "
            "before the S arrival. Give a longer record, or another noise_end_s"
        )
    # Just before the S wave the noise is a coda, which does not hold for long.
    length = segment * (1 if stop == first else QUIET_SEGMENTS)
    return first, last, slice(max(stop - length, 0), stop) if stop else None


def _taper(count: int, ramp: int) -> Floats:
    return tukey(count, 2 * ramp / count)


def power_a_second(velocity: Floats, ramp: int, step_s: float, frequency_hz: Floats) -> Floats:
    """The squared Fourier amplitude of acceleration for each second, as its mean over each bin.

    Atkinson (1993) averages over segments first (Eq. 2.1). They smooth less than the bins do, and cover the
    window unevenly.
    """
    taper = _taper(len(velocity), ramp)
    size = fft.next_fast_len(max(2 * len(velocity), math.ceil(64 / (frequency_hz[0] * step_s))), real=True)
    fine_hz = fft.rfftfreq(size, step_s)
    power = np.abs(2 * math.pi * fine_hz * fft.rfft(velocity * taper, size)) ** 2 * step_s / np.sum(taper**2)
    edges = np.searchsorted(fine_hz, frequency_hz * 10 ** (BIN_WIDTH * np.array([[-0.5], [0.5]])))
    return np.array([power[low:high].mean() if low < len(power) else 0.0 for low, high in edges.T])


def _typical_share(frequency_hz: Floats, duration_s: Floats) -> Floats:
    """The geometric mean of a bin's power over its mean, for Gaussian noise that lasts T: exp(psi(k)) / k.

    A regression takes means of logarithms, and a stochastic model takes the spectrum as the root mean square.
    A bin of width B holds k independent values, with 1 / k = 2 x the integral to 1 of (1 - u) sinc^2(B T u).

    >>> _typical_share(np.array([0.01, 100.0]), np.array(5.0)).round(2).tolist()
    [0.56, 1.0]
    """
    u = (np.arange(2000) + 0.5) / 2000
    products = frequency_hz * duration_s * (10 ** (BIN_WIDTH / 2) - 10 ** (-BIN_WIDTH / 2))
    k = 1 / np.mean(2 * (1 - u) * np.sinc(products[:, None] * u) ** 2, axis=1)
    return np.exp(digamma(k)) / k


def longest_run(usable: np.ndarray) -> np.ndarray:
    """
    >>> longest_run(np.array([1, 0, 1, 1, 0]) > 0).astype(int)
    array([0, 0, 1, 1, 0])
    """
    run = np.cumsum(~usable)
    return usable & (run == np.bincount(run, usable).argmax())


def rms_duration_s(velocity: Floats, time_step_s: float) -> float:
    """The T at which random-vibration theory gives the recorded peak (Eqs. 2.6 to 2.10).

    peak = P sqrt(energy / T), P = x + 0.5772 / x, x = sqrt(2 ln N), N = 2 F T. The predominant frequency F
    comes from the crossings of zero in the strong part. N is at least 2.
    """
    energy = np.cumsum(velocity**2) * time_step_s
    start, end = np.searchsorted(energy, [0.05 * energy[-1], 0.95 * energy[-1]])
    crossings_hz = max(np.count_nonzero(np.diff(velocity[start : end + 1] > 0)), 1) / (
        (end + 1 - start) * time_step_s
    )
    shortest_s = energy[-1] / np.max(velocity**2)

    def excess(duration_s: float) -> float:
        x = math.sqrt(2 * math.log(max(crossings_hz * duration_s, 2)))
        return (x + 0.5772 / x) ** 2 * shortest_s - duration_s

    return float(brentq(excess, shortest_s, 100 * shortest_s))
