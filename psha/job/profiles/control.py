"""The control motion: the rock's Fourier spectrum and duration, which are the input to a soil profile."""

import math
from pathlib import Path

import numpy as np

from gmpe.imt import Floats
from gmpe.recordings.measures import significant_duration_s
from gmpe.recordings.record import Record
from gmpe.site_response.amplification import BAND_HZ, FREQUENCIES, ControlMotion
from gmpe.site_response.inclined_waves import Incidence
from gmpe.site_response.profile import Rock
from gmpe.stochastic.scatter import Scatter
from psha.errors import InputError, some
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.records import is_vertical_record, read_records, states_its_motion, warn_of_places
from psha.files.sheets import is_workbook
from psha.files.table import read_table
from psha.job.profiles.keys import ProfileKeys
from psha.job.relations import parts
from psha.job.relations.parameters import crust_of
from psha.job.relations.stochastic import resolve

# Typical of soft western rock and hard eastern rock. The default kappa is linear between them in the logs.
ROCK_VS_M_S, ROCK_KAPPA_S = (760, 2800), (0.04, 0.006)
# A record is padded to this many times its length, so that its spectrum is smooth between frequencies.
PADDING = 8
SPECTRUM_COLUMNS = {
    "frequency_hz": ("frequency", "freq", "freq_hz", "f_hz"),
    "amplitude": ("amplitude_g_s", "fourier_amplitude", "fas"),
}


def read_control(
    given: ProfileKeys, rock: Rock, key: str, reading: Reading, vertical: bool
) -> tuple[ControlMotion, Incidence | None] | None:
    own, place, angle_deg = given.control, f"{key}.control".lstrip("."), given.vertical.incidence_deg
    if own.file:
        if idle := own.model_fields_set & {"magnitude", "distance_km", "earthquakes", "ground_motion"}:
            raise ValueError(f"control.file takes the place of {some(sorted(idle))}. Keep one or the other")
        path = reading.path(own.file)
        is_record = not is_workbook(path) and states_its_motion(reading.data(path))
        if own.duration_s is None and not is_record:
            raise ValueError("a spectrum from a file needs its duration. Give control.duration_s")
        if vertical and angle_deg is None:
            raise ValueError("a spectrum from a file has no ray to trace. Give vertical.incidence_deg")
        if is_record:
            record = _record(path, vertical, reading)
            frequency_hz, amplitude = _record_spectrum(record)
            duration_s = own.duration_s or _record_duration_s(record, place, reading)
        else:
            assert own.duration_s
            frequency_hz, amplitude, duration_s = *_spectrum(path, reading), own.duration_s
    else:
        entry = own.ground_motion or _usual_model(rock, place, reading)
        resolved = resolve({"model": "stochastic", **entry}, f"{place}.ground_motion", reading)
        if resolved is None:
            return None
        p = resolved.parameters
        model = parts.point_source(p, vertical and p.log_hv is not None)
        event = Scatter(p.depth_km.build()).events(own.magnitude, np.array([own.distance_km]), p.horizontal)
        event, frequency_hz = event.at((0,)), np.geomspace(*BAND_HZ, FREQUENCIES)
        amplitude = np.exp(model.ln_fourier(frequency_hz, event))[0]
        duration_s = own.duration_s or float(np.sum(model.durations_s(event)))
        if vertical and angle_deg is None:
            depth_km = float(event.depth_km[0])
            offset_km = math.sqrt(max(float(event.rhypo_km[0]) ** 2 - depth_km**2, 0))
            crust = crust_of(p.crust) if p.crust else model.medium
            sine = crust.direct_slowness_s_km(depth_km, offset_km) * rock.vs_m_s / 1000
            if sine >= 1:
                raise ValueError("the rock is faster than the crust below it. Give vertical.incidence_deg")
            angle_deg = math.degrees(math.asin(sine))
            reading.note(
                f"{key or reading.file}: the ray meets the soil {angle_deg:.0f} degrees from the vertical"
            )
    motion = ControlMotion(frequency_hz, amplitude, duration_s, tuple(sorted(set(own.pga_g))))
    return motion, Incidence(angle_deg or 0.0, given.vertical.sv_over_p) if vertical else None


def _usual_model(rock: Rock, place: str, reading: Reading) -> Document:
    kappa_s = round(math.exp(np.interp(math.log(rock.vs_m_s), np.log(ROCK_VS_M_S), np.log(ROCK_KAPPA_S))), 4)
    reading.note(
        f"{place}: there is no ground_motion, so the rock's spectrum is that of the preset silva2003, "
        f"with a kappa of {kappa_s:g} s for rock of {rock.vs_m_s:g} m/s"
    )
    return {"preset": "silva2003", "kappa_s": kappa_s, "amplification": "quarter-wavelength"}


def _spectrum(path: Path, reading: Reading) -> tuple[Floats, Floats]:
    """A Fourier spectrum from a table, interpolated on log-log axes and scaled to a peak of 1."""
    table = read_table(reading, path, list(SPECTRUM_COLUMNS), synonyms=SPECTRUM_COLUMNS)
    own_hz, amplitude = table.numbers("frequency_hz", 1e-4, 1e4), table.numbers("amplitude", 1e-100, 1e100)
    if len(own_hz) < 2 or not np.all(np.diff(own_hz) > 0):
        raise InputError.at(path, "frequency_hz", "there must be two or more, in rising order. Sort the rows")
    frequency_hz = np.geomspace(own_hz[0], own_hz[-1], FREQUENCIES)
    ln_amplitude = np.interp(np.log(frequency_hz), np.log(own_hz), np.log(amplitude))
    return frequency_hz, np.exp(ln_amplitude - ln_amplitude.max())


def _record(path: Path, vertical: bool, reading: Reading) -> Record:
    """The file's first trace of the component that is wanted."""
    records = [one for one in read_records(path, reading) if is_vertical_record(one) == vertical]
    if not records:
        raise ValueError(f"{path} has no {'vertical' if vertical else 'horizontal'} trace. Name another file")
    if len(records) > 1:
        reading.note(f"{path}: the control motion is the trace {records[0].name}")
    warn_of_places(records[:1], reading)
    return records[0]


def _record_spectrum(record: Record) -> tuple[Floats, Floats]:
    """A record's Fourier spectrum, smoothed as the root of the mean power so that it keeps its energy."""
    step_s, motion_g = record.time_step_s, record.acceleration_g - record.acceleration_g.mean()
    # The periods that a profile gives end at twice the lowest frequency, which is then the filter's corner.
    low_hz = min(max(BAND_HZ[0], (record.header.high_pass_hz or 0) / 2), 0.05 / step_s)
    frequency_hz = np.geomspace(low_hz, min(BAND_HZ[1], 0.5 / step_s), FREQUENCIES)
    size = PADDING * len(motion_g)
    own_hz, power = np.fft.rfftfreq(size, step_s), np.abs(np.fft.rfft(motion_g, size)) ** 2
    energy = np.r_[0, np.cumsum((power[1:] + power[:-1]) / 2 * np.diff(own_hz))]
    half_step = math.sqrt(frequency_hz[1] / frequency_hz[0])
    edges_hz = np.r_[frequency_hz / half_step, frequency_hz[-1]]
    mean_power = np.diff(np.interp(edges_hz, own_hz, energy)) / np.diff(edges_hz)
    return frequency_hz, np.sqrt(np.maximum(mean_power / mean_power.max(), 1e-30))


def _record_duration_s(record: Record, place: str, reading: Reading) -> float:
    duration_s = significant_duration_s(record.acceleration_g, record.time_step_s, 0.05, 0.75)
    reading.note(f"{place}: there is no duration_s, so it is the record's D5-75 of {duration_s:.3g} s")
    return duration_s
