"""Green's functions: a small earthquake's motion at a station, and the band in which it can be used."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.signal.windows import tukey

from gmpe.imt import Floats
from gmpe.model import Range
from gmpe.recordings.fourier import SHARE_OF_NYQUIST, TAPER, longest_run, power_a_second
from gmpe.recordings.record import Record, band_passed
from gmpe.rupture.kinematic import Rupture
from gmpe.stochastic.events import ByMagnitude, Events
from gmpe.stochastic.point_source import PointSourceModel
from gmpe.stochastic.source import Brune, moment_dyne_cm
from gmpe.stochastic.time_series import TimeSeries

LEAST_SIGNAL_TO_NOISE = 3.0
FEWEST_CYCLES = 3
STAND_IN_MAGNITUDE, STAND_IN_TRIALS = 4.0, 32
TENSOR_PARTS = np.triu_indices(3)


@dataclass(frozen=True, eq=False)
class GreensFunction:
    """`acceleration_g` is on (variant, component, time), from `start_s` after the origin.

    A record has one variant. A computed one has the six parts of a moment tensor, and a stand-in has many
    trials, which the scenarios take in turn.
    """

    position_km: Floats
    moment_dyne_cm: float
    acceleration_g: Floats
    time_step_s: float
    start_s: float
    variants: Literal["trials", "tensor"] = "trials"
    # After the origin. Given, what comes before it is moved at the speed of P waves.
    s_arrival_s: float | None = None
    # Given, the spectrum is multiplied by (1 + i f / corner)^2, which the paper does not do.
    removed_corner_hz: float | None = None

    @property
    def length_s(self) -> float:
        return self.time_step_s * self.acceleration_g.shape[-1]

    def weights(self, rupture: Rupture) -> Floats:
        if self.variants == "tensor":
            return rupture.plane.moment_tensor(rupture.rake)[TENSOR_PARTS]
        return np.eye(len(self.acceleration_g))[rupture.number % len(self.acceleration_g)]

    def waves(self) -> dict[str, Floats]:
        """The motion in parts that sum to it, by the kind of wave whose speed moves each."""
        if self.s_arrival_s is None:
            return {"S": self.acceleration_g}
        time_s = self.start_s + self.time_step_s * np.arange(self.acceleration_g.shape[-1])
        s_share = (
            np.sin(math.pi / 2 * np.interp(time_s, self.s_arrival_s * np.array([0.9, 0.98]), (0, 1))) ** 2
        )
        return {"S": s_share * self.acceleration_g, "P": (1 - s_share) * self.acceleration_g}


def windowed(record: Record, window_s: tuple[float, float] | None) -> Record:
    """The part of a record between two of its times, less its mean and tapered at both ends."""
    first, last = map(record.index, window_s) if window_s else (0, len(record.acceleration_g))
    if first < -1 or last > len(record.acceleration_g) + 1 or last - first < 8:
        raise ValueError(
            f"the record runs from {record.start_s:g} to {record.end_s:g} s, and must hold the window. "
            "Give times on the file's own clock"
        )
    part = record.acceleration_g[(first := max(first, 0)) : last]
    taper = tukey(len(part), min(2 * TAPER, 1 / (len(part) * record.time_step_s)))
    start_s = record.start_s + first * record.time_step_s
    return replace(record, acceleration_g=taper * (part - np.average(part, weights=taper)), start_s=start_s)


def clean_band_hz(
    records: list[Record], window_s: tuple[float, float], noise_s: tuple[float, float]
) -> tuple[Range | None, float]:
    """The longest run of frequencies at which the signal is three times the noise, and the highest ratio.

    Power is taken for each second, pooled over the components, and smoothed over half an octave.
    """
    step_s = records[0].time_step_s
    lowest_hz = FEWEST_CYCLES / min(window_s[1] - window_s[0], noise_s[1] - noise_s[0])
    exponents = np.arange(
        math.ceil(20 * math.log10(lowest_hz)), 20 * math.log10(SHARE_OF_NYQUIST / (2 * step_s))
    )
    if len(frequency_hz := 10 ** (exponents / 20)) < 3:
        raise ValueError("the window or the noise is too short to compare the two. Lengthen it")
    powers = np.zeros((2, len(frequency_hz)))
    for record in records:
        for power, (start_s, end_s) in zip(powers, (window_s, noise_s), strict=True):
            # Filtered apart, since a filter with no phase would spread the signal into the noise.
            _, velocity = band_passed(windowed(record, (start_s, end_s)).acceleration_g, step_s, frequency_hz)
            power += power_a_second(velocity, round(TAPER * len(velocity)), step_s, frequency_hz)
    signal, noise = (np.convolve(np.pad(power, 1, "edge"), [1, 2, 1], "valid") for power in powers)
    ratio = np.sqrt(signal / np.maximum(noise, 1e-12 * signal))
    clean_hz = frequency_hz[longest_run(ratio >= LEAST_SIGNAL_TO_NOISE)]
    # A run of under an octave is no band.
    is_band = clean_hz.size and clean_hz[-1] >= 2 * clean_hz[0]
    return Range(float(clean_hz[0]), float(clean_hz[-1])) if is_band else None, float(ratio.max())


def stand_in(
    models: list[PointSourceModel],
    series: TimeSeries,
    position_km: Floats,
    station_km: Floats,
    beta_km_s: float,
) -> GreensFunction:
    """Windowed noise with the path and site of a stochastic model for each component, from an impulse."""
    distance_km = float(np.linalg.norm(position_km - station_km))
    event = Events(*np.array([[STAND_IN_MAGNITUDE], [max(distance_km, 1)], [position_km[2]]]))
    impulse = Brune(ByMagnitude((1e15,)))
    parts = [
        series.accelerograms(
            replace(model, source=impulse), event, range(k * STAND_IN_TRIALS, (k + 1) * STAND_IN_TRIALS)
        )
        for k, model in enumerate(models)
    ]
    start_s = distance_km / beta_km_s - series.quiet_s(replace(models[0], source=impulse), event)
    moment = float(moment_dyne_cm(np.array(STAND_IN_MAGNITUDE)))
    return GreensFunction(position_km, moment, np.stack(parts, axis=1), series.time_step_s, start_s)
