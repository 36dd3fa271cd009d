"""The Green's functions that a user's files give, and the band in which each holds."""

import math
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.model import Range
from gmpe.recordings.fourier import SHARE_OF_NYQUIST
from gmpe.recordings.record import Record
from gmpe.rupture.greens import LEAST_SIGNAL_TO_NOISE, GreensFunction, clean_band_hz, windowed
from psha.files.reading import Reading
from psha.studies.simulation.kinematic.keys import GreensKeys
from psha.studies.simulation.traces import Direction

# A shorter window holds under two cycles at 1 Hz, too few for a spectrum of the noise.
SHORTEST_NOISE_S = 2.0
# For a small earthquake that is given no corner frequency: BRUNE beta (stress / moment)^(1/3).
USUAL_STRESS_BAR, BRUNE = 30.0, 4.9e6
# The frequencies at which noise is measured are this far apart, so a limit within it counts as met.
SLACK = 1.13


class SmallEvent(NamedTuple):
    """`band_hz` is None where it is noisy throughout."""

    green: GreensFunction
    directions: tuple[Direction, ...]
    band_hz: Range | None
    is_synthetic: bool


def read_small_event(
    keys: GreensKeys, position_km: Floats, wanted_hz: Range, beta_km_s: float, key: str, reading: Reading
) -> SmallEvent:
    whole = keys.whole(reading)
    records = [windowed(record, keys.window) for record in whole.values()]
    first = records[0]
    if any(
        abs(one.time_step_s / first.time_step_s - 1) > 1e-4
        or abs(one.start_s - first.start_s) > first.time_step_s
        for one in records
    ):
        raise ValueError("the traces differ in their start or their time step. Resample them alike")
    if not keys.origin_s < first.end_s or first.start_s - keys.origin_s > 1000:
        raise ValueError(
            f"the window is {first.start_s:g} to {first.end_s:g} s, and the origin at {keys.origin_s:g}. "
            "Give origin_s on the file's own clock"
        )
    count = min(len(one.acceleration_g) for one in records)
    green = GreensFunction(
        position_km,
        keys.moment,
        np.array([[one.acceleration_g[:count] for one in records]]),
        first.time_step_s,
        first.start_s - keys.origin_s,
        s_arrival_s=None if keys.s_arrival_s is None else keys.s_arrival_s - keys.origin_s,
        removed_corner_hz=keys.corner_hz if keys.remove_corner else None,
    )
    highest_hz = SHARE_OF_NYQUIST / (2 * first.time_step_s)
    if highest_hz * SLACK < wanted_hz.high:
        reading.warn(f"{key}: its time step gives nothing above {highest_hz:.3g} Hz")
    for record in records:
        low_hz, high_hz = record.header.usable_hz
        if low_hz > SLACK * wanted_hz.low or high_hz * SLACK < wanted_hz.high:
            reading.warn(
                f"{key}: its header says that it was filtered, so motion outside {low_hz:.3g} to "
                f"{min(high_hz, highest_hz):.3g} Hz is too weak"
            )
    if keys.kind == "synthetic":
        return SmallEvent(green, tuple(whole), Range(0, highest_hz), True)
    corner_hz = keys.corner_hz or BRUNE * beta_km_s * (USUAL_STRESS_BAR / keys.moment) ** (1 / 3)
    if not keys.remove_corner and corner_hz * SLACK < wanted_hz.high:
        guessed = "" if keys.corner_hz else f" at {USUAL_STRESS_BAR:g} bars"
        reading.warn(
            f"{key}: it is an impulse only below its corner, {corner_hz:.3g} Hz{guessed}, where the "
            "valid band ends. To go higher, give corner_hz and remove_corner = true"
        )
        highest_hz = min(highest_hz, corner_hz)
    clean = clean_band(keys, list(whole.values()), (first.start_s, first.end_s), wanted_hz, key, reading)
    return SmallEvent(green, tuple(whole), clean and Range(clean.low, min(clean.high, highest_hz)), False)


def clean_band(
    keys: GreensKeys,
    records: list[Record],
    window_s: tuple[float, float],
    wanted_hz: Range,
    key: str,
    reading: Reading,
) -> Range | None:
    """By default the noise is what the file holds before the origin."""
    start_s, end_s = keys.noise_s or (max(one.start_s for one in records), keys.origin_s)
    if end_s - start_s < SHORTEST_NOISE_S and not keys.noise_s:
        reading.warn(
            f"{key}: its noise is not checked, since the file has under {SHORTEST_NOISE_S:g} s before the "
            "origin. Give noise_s"
        )
        return Range(0, math.inf)
    clean, best = clean_band_hz(records, window_s, (start_s, end_s))
    times = f"{LEAST_SIGNAL_TO_NOISE:g} times the noise"
    if clean is None:
        reading.warn(
            f"{key}: this Green's function is noisy: in no octave is its signal {times} (at best "
            f"{best:.1f}). No part of the result is valid. Use another small earthquake"
        )
        return None
    if clean.low > SLACK * wanted_hz.low or clean.high * SLACK < wanted_hz.high:
        reading.warn(
            f"{key}: this Green's function is noisy: its signal is shown to be {times} only from "
            f"{clean.low:.2g} to {clean.high:.3g} Hz, which narrows the valid band"
        )
    return clean
