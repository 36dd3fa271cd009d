"""`size_from`: a small earthquake's moment and corner frequency, from its record.

"spectrum" fits M0 exp(-pi kappa f) / (1 + (f / corner)^2) to the horizontal S waves. It takes out a radiation
of 0.55, spreading as 1 / R to 100 km and 1 / sqrt(R) beyond, and the medium's Q and quarter-wavelength
amplification. Any other amplification at the station counts as moment. "ratio" fits two Brune spectra to the
ratio of two records, in which path and site cancel. The default band was chosen after the comparison with the
Anza records, which were filtered near 30 Hz.
"""

import math
from collections.abc import Mapping
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.model import Range
from gmpe.recordings.fourier import BIN_WIDTH, SHARE_OF_NYQUIST
from gmpe.recordings.record import Record
from gmpe.rupture.greens import FEWEST_CYCLES, windowed
from gmpe.rupture.source_fit import displacement_cm_s, fit_ratio, fit_spectrum, unit_displacement_cm_s
from psha.errors import counted
from psha.files.reading import Reading
from psha.job.relations.parameters import crust_of
from psha.studies.simulation.kinematic.keys import GreensKeys, MediumKeys, StationKeys
from psha.studies.simulation.kinematic.small_events import clean_band
from psha.studies.simulation.traces import Direction

FEWEST_FREQUENCIES = 8
# The S waves' window opens early by this time, for its taper, and by this share of their travel time, for the
# error of the arrival.
LEAD_S, LEAD_SHARE = 0.6, 0.1
# A corner is resolved when the band reaches this factor beyond it, and a level when it starts as far below.
RESOLVED = 1.5
# An RMS of ln amplitude above this shows that the spectrum is not the one that is fitted.
POOR_FIT = 0.5
# Hutchings et al. (1998) found moments from magnitudes to be off by this factor. More suggests a wrong unit.
ODD_MOMENT = 3.5


class Recording(NamedTuple):
    """One `[[greens_functions]]` entry, with its station's distances from it and from the ruptures."""

    keys: GreensKeys
    station: StationKeys
    distance_km: float
    rupture_distance_km: float


class _Size(NamedTuple):
    moment_dyne_cm: float
    corner_hz: float
    # Otherwise `corner_hz` is only a lower limit.
    is_resolved: bool


def with_fitted_sizes(
    recordings: Mapping[str, Recording], medium: MediumKeys, large_moment: float, reading: Reading
) -> dict[str, GreensKeys]:
    """Each entry's keys with its moment and corner filled in.

    Entries with one hypocentre, each at another station, are one earthquake, and take their geometric mean.
    """
    sizes = {}
    for key, recording in recordings.items():
        with reading.at(key):
            sizes[key] = _fitted(recording, medium, large_moment, key, reading)
    reading.stop_on_problems()
    places = {key: (one.keys.lon, one.keys.lat, one.keys.depth_km) for key, one in recordings.items()}
    result = {}
    for key, (keys, *_) in recordings.items():
        same = [other for other in recordings if places[other] == places[key]]
        if len({recordings[other].station.name for other in same}) < len(same):
            same = [key]
        moment = geometric_mean(sizes[other].moment_dyne_cm for other in same)
        corners_hz = [sizes[other].corner_hz for other in same if sizes[other].is_resolved]
        corner_hz = keys.corner_hz or geometric_mean(corners_hz or [sizes[key].corner_hz])
        if not corners_hz:
            reading.warn(
                f"{key}: its corner is too high to be found in its record. It is taken as {corner_hz:.3g} "
                "Hz, which it exceeds, and is not removed"
            )
        if keys.size_from == "spectrum" and len(same) == 1:
            reading.warn(
                f"{key}: its moment is from one station, so that station's amplification and radiation "
                "pattern count as moment. Add other stations' records of the earthquake if there are any"
            )
        if keys.has_size and not 1 / ODD_MOMENT < moment / keys.moment < ODD_MOMENT:
            reading.warn(
                f"{key}: the fitted moment, which is used, is {moment / keys.moment:.3g} times the given "
                "one. Check the record's units and window"
            )
        fitted = {"magnitude": None, "moment_dyne_cm": moment, "corner_hz": corner_hz}
        result[key] = keys.model_copy(update=fitted | ({} if corners_hz else {"remove_corner": False}))
        reading.note(
            f"{key}: from its {keys.size_from} at {counted(len(same), 'station')}, the moment is "
            f"{moment:.3g} dyne cm (M {result[key].moment_magnitude:.2f}) and the corner {corner_hz:.3g} Hz"
        )
    return result


def _fitted(
    recording: Recording, medium: MediumKeys, large_moment: float, key: str, reading: Reading
) -> _Size:
    keys, station, distance_km, rupture_km = recording
    whole, crust = _horizontals(keys.whole(reading)), crust_of(medium.crust)
    cut = [windowed(record, keys.window) for record in whole]
    window_s = cut[0].start_s, cut[0].end_s
    # The noise is reported where the Green's function is read.
    clean = clean_band(keys, whole, window_s, Range(0, math.inf), key, reading.again())
    if clean is None:
        raise ValueError("it is too noisy for its spectrum to be fitted. Use another small earthquake")
    clean = Range(max(clean.low, keys.fit_hz[0]), min(clean.high, keys.fit_hz[1]))
    if keys.size_from == "ratio":
        if station.record is None:
            raise ValueError(
                f'size_from = "ratio" needs the large earthquake. Give {station.name} its record'
            )
        large = _horizontals(station.record.cut(reading))
        frequency_hz = _frequencies([*cut, *large], clean)
        ratio = displacement_cm_s(large, frequency_hz) / displacement_cm_s(cut, frequency_hz)
        fit = fit_ratio(frequency_hz, ratio * rupture_km / distance_km, keys.corner_hz)
        moment = large_moment / fit.level
        reading.warn(
            f"{key}: its moment is fitted to the record at {station.name}, so a match with that record is no "
            "test of the prediction"
        )
    else:
        travel_s = distance_km / crust.layers[int(crust.layer_at(np.array(max(keys.depth_km, 0))))].vs_km_s
        arrival_s = keys.origin_s + travel_s if keys.s_arrival_s is None else keys.s_arrival_s
        if not window_s[0] <= arrival_s < window_s[1] - 1:
            raise ValueError(f"its window does not hold the S wave at {arrival_s:.1f} s. Check s_arrival_s")
        start_s = max(arrival_s - LEAD_S - LEAD_SHARE * travel_s, window_s[0])
        shear = [windowed(one, (start_s, window_s[1])) for one in whole]
        frequency_hz = _frequencies(shear, clean)
        path = unit_displacement_cm_s(frequency_hz, distance_km, keys.depth_km, crust)
        if medium.q0:
            path *= np.exp(-math.pi * frequency_hz ** (1 - medium.q_exponent) * travel_s / medium.q0)
        source = displacement_cm_s(shear, frequency_hz) / path
        fit = fit_spectrum(frequency_hz, source, keys.corner_hz, keys.kappa_s)
        moment = fit.level
        if keys.kappa_s is None:
            reading.note(
                f"{key}: the fit has a kappa of {fit.kappa_s:.3f} s, which trades off with its corner"
            )
    band = f"{frequency_hz[0]:.2g} to {frequency_hz[-1]:.3g} Hz"
    if fit.misfit > POOR_FIT:
        reading.warn(f"{key}: from {band} the fit misses by an RMS of {fit.misfit:.2f} in ln. Check fit_hz")
    if (lowest_hz := min(fit.corner_hz, fit.large_corner_hz)) < RESOLVED * frequency_hz[0]:
        reading.warn(
            f"{key}: the fit from {band} has a corner at {lowest_hz:.2g} Hz, so the moment is extrapolated"
        )
    highest_hz = float(frequency_hz[-1]) / RESOLVED
    return _Size(moment, min(fit.corner_hz, highest_hz), bool(keys.corner_hz) or fit.corner_hz <= highest_hz)


def _horizontals(records: Mapping[Direction, Record]) -> list[Record]:
    if not (level := [record for way, record in records.items() if way != "up"]):
        raise ValueError("size_from needs horizontal traces. Add them, or give a moment in its place")
    return level


def _frequencies(records: list[Record], clean_hz: Range) -> Floats:
    """Ten to a decade, where every record is long enough, unfiltered, and above the noise."""
    lows_hz, highs_hz = [clean_hz.low], [clean_hz.high]
    for one in records:
        lows_hz += [FEWEST_CYCLES / (one.end_s - one.start_s), one.header.usable_hz[0]]
        highs_hz += [SHARE_OF_NYQUIST / (2 * one.time_step_s), one.header.usable_hz[1]]
    first, last = np.log10([max(lows_hz), min(highs_hz)]) / BIN_WIDTH
    # The last bin must end inside the band.
    frequency_hz = 10 ** (BIN_WIDTH * np.arange(math.ceil(first - 1e-9), last - 0.5))
    if len(frequency_hz) < FEWEST_FREQUENCIES:
        raise ValueError(
            f"its spectrum is usable only from {max(lows_hz):.2g} to {min(highs_hz):.3g} Hz, which is too "
            "little to fit. Widen fit_hz, or give a moment in place of size_from"
        )
    return frequency_hz
