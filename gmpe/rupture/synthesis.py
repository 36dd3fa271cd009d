"""A rupture's motion at a station, as a sum of Green's functions: Eq. 1 of Hutchings et al. (1998)."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from gmpe.imt import Floats
from gmpe.model import Range
from gmpe.recordings.record import Record, butterworth_squared
from gmpe.rupture.greens import GreensFunction
from gmpe.rupture.kinematic import Rupture, Slip
from gmpe.rupture.power_sum import spread

# The filters ring for this many cycles of the band's lowest frequency.
QUIET_CYCLES = 2.0
# Of ln attenuation at the top of the band, between the distances at which it is taken.
ATTENUATION_STEP = 0.15
MOST_SAMPLES = 2_000_000


class Medium(NamedTuple):
    """Near the source. Without `q0`, attenuation is not corrected."""

    vs_km_s: float
    vp_km_s: float
    q0: float | None = None
    q_exponent: float = 0.0

    def speed_km_s(self, wave: str) -> float:
        return self.vs_km_s if wave == "S" else self.vp_km_s

    def decay_a_km(self, frequency_hz: Floats, wave: str) -> Floats:
        """pi f / (Q v)."""
        if self.q0 is None:
            return np.zeros_like(frequency_hz)
        return (
            math.pi
            * np.maximum(frequency_hz, 1e-6) ** (1 - self.q_exponent)
            / (self.q0 * self.speed_km_s(wave))
        )


class Station:
    """u(t) = sum over elements of (m / m_e) (R_e / R) e(t - t_j - (R - R_e) / v), for each step of slip.

    e is the Green's function nearest to the element, of moment m_e at the distance R_e. Where there are `low`
    ones too, they take over below `merge_hz`, through filters with no phase that sum to one. The sum is
    filtered to `band_hz`. The times hold every one of `ruptures`, and start at `start_s` after the origin.
    """

    def __init__(
        self,
        position_km: Floats,
        high: Sequence[GreensFunction],
        low: Sequence[GreensFunction],
        medium: Medium,
        band_hz: Range,
        merge_hz: float,
        time_step_s: float,
        ruptures: Sequence[Rupture],
    ) -> None:
        self.position_km, self.band_hz, self.time_step_s = position_km, band_hz, time_step_s
        self._medium, self._sets = medium, [own for own in (high, low) if own]
        self.nearest_km = min(one.plane.nearest_km(position_km) for one in ruptures)
        self.farthest_km = max(
            float(np.linalg.norm(one.plane.centre - position_km))
            + math.hypot(one.plane.length_km, one.plane.width_km) / 2
            for one in ruptures
        )
        ends_s = [
            one.start_s + (km - self._distance_km(one)) / speed + extra_s
            for one in (*high, *low)
            for speed in medium[:2]
            for km, extra_s in ((self.nearest_km, 0), (self.farthest_km, one.length_s))
        ]
        quiet_s = QUIET_CYCLES / band_hz.low
        self.start_s = time_step_s * math.floor((min(ends_s) - quiet_s) / time_step_s)
        span_s = max(ends_s) + max(one.longest_s for one in ruptures) + quiet_s - self.start_s
        if span_s / time_step_s > MOST_SAMPLES:
            raise ValueError(f"the records would last {span_s:.0f} s, which is too long. Narrow band_hz")
        self.size = fft.next_fast_len(math.ceil(span_s / time_step_s), real=True)
        self.frequency_hz = frequency_hz = fft.rfftfreq(self.size, time_step_s)
        below = butterworth_squared(frequency_hz, merge_hz)
        shares = [1 - below, below] if len(self._sets) == 2 else [np.ones(())]
        self._spectra = {
            one: self._spectra_of(one, share * band_gain(frequency_hz, band_hz))
            for own, share in zip(self._sets, shares, strict=True)
            for one in own
        }

    def accelerations(self, rupture: Rupture, slip: Slip) -> Floats:
        """In g, on (component, time)."""
        total: Any = 0
        for own in self._sets:
            for one, elements in zip(own, _nearest(own, rupture, slip), strict=True):
                for wave, spectra in self._spectra[one].items() if elements.any() else ():
                    green = np.tensordot(one.weights(rupture), spectra, 1)
                    total = total + green * self.transfer(one, wave, rupture, slip, elements)
        return fft.irfft(total, self.size) / self.time_step_s

    def transfer(self, green: GreensFunction, wave: str, rupture: Rupture, slip: Slip, elements: Any) -> Any:
        """What multiplies the spectrum of a Green's function, to give that of some elements."""
        step_s, own_km = self.time_step_s, self._distance_km(green)
        distance_km = rupture.plane.distances_km(slip.along_km, slip.down_km[:, None], self.position_km)[
            elements
        ]
        size = slip.moment_dyne_cm[elements] / green.moment_dyne_cm * own_km / distance_km
        delay_s = (distance_km - own_km) / self._medium.speed_km_s(wave) + green.start_s - self.start_s
        start = (slip.start_s[elements] + delay_s) / step_s + 0.5
        rise = np.maximum(slip.rise_s[elements] / step_s, 0.01)

        fastest = float(self._medium.decay_a_km(np.array(self.band_hz), wave).max())
        count = math.ceil(np.ptp(distance_km) * fastest / ATTENUATION_STEP) + 1
        nodes_km = np.linspace(distance_km.min(), distance_km.max(), count + 1)
        node = np.minimum(
            (distance_km - nodes_km[0]) / max(nodes_km[1] - nodes_km[0], 1e-9), count - 1
        ).astype(np.intp)
        # A ramp of slip is a step up and a step down in its rate. Their running sum is each sample's moment.
        up, down = (
            spread((node * self.size + at)[None], size / rise, count * self.size)
            for at in (start, start + rise)
        )
        spectra = fft.rfft(np.cumsum((up - down).reshape(count, self.size), axis=1))
        farther_km = (nodes_km[1:] + nodes_km[:-1])[:, None] / 2 - own_km
        held_hz = np.minimum(self.frequency_hz, 1.5 * self.band_hz.high)
        spectra *= np.exp(-farther_km * self._medium.decay_a_km(held_hz, wave))
        return spectra.sum(axis=0) / np.sinc(self.frequency_hz * step_s)

    def filtered(self, record: Record) -> Floats:
        """A recording of the large earthquake, in the same band and at the same time step."""
        quiet = math.ceil(QUIET_CYCLES / self.band_hz.low / record.time_step_s)
        padded = Record("", np.pad(record.acceleration_g, quiet), record.time_step_s)
        size = fft.next_fast_len(math.ceil(padded.end_s / self.time_step_s), real=True)
        frequency_hz = fft.rfftfreq(size, self.time_step_s)
        spectrum = padded.spectrum(frequency_hz[1], len(frequency_hz)) * band_gain(frequency_hz, self.band_hz)
        return fft.irfft(spectrum, size) / self.time_step_s

    def _distance_km(self, green: GreensFunction) -> float:
        return float(np.linalg.norm(green.position_km - self.position_km))

    def _spectra_of(self, green: GreensFunction, gain: Floats) -> dict[str, Any]:
        frequency_hz = self.frequency_hz
        if green.removed_corner_hz:
            gain = gain * (1 + 1j * frequency_hz / green.removed_corner_hz) ** 2
        return {
            wave: gain * Record("", part, green.time_step_s).spectrum(frequency_hz[1], len(frequency_hz))
            for wave, part in green.waves().items()
        }


def band_gain(frequency_hz: Floats, band_hz: Range) -> Floats:
    """The amplitude of a Butterworth filter with four poles at each end."""
    low, high = (butterworth_squared(frequency_hz, corner_hz) for corner_hz in band_hz)
    return np.sqrt((1 - low) * high)


def _nearest(greens: Sequence[GreensFunction], rupture: Rupture, slip: Slip) -> list[Any]:
    """For each Green's function, the elements that slip and are nearest to it."""
    slips = slip.slip_cm > 0
    if len(greens) == 1:
        return [slips]
    best, least_km = np.zeros(slips.shape, np.intp), np.full(slips.shape, np.inf)
    for k, one in enumerate(greens):
        distance_km = rupture.plane.distances_km(slip.along_km, slip.down_km[:, None], one.position_km)
        best[distance_km < least_km] = k
        np.minimum(least_km, distance_km, out=least_km)
    return [slips & (best == k) for k in range(len(greens))]
