"""Seeded data from known parameters, written from the papers' equations and not with the product's code."""

import csv
import math
from pathlib import Path

import numpy as np

from gmpe.calibration.empirical_fit import Motions
from gmpe.calibration.spectra import Spectra
from sources.catalog.events import Events

BETA_KM_S, DENSITY = 3.8, 2.8
FREQUENCY_HZ = 10 ** np.arange(0, 1.01, 0.1)
PATH = {"b1": 1.2, "b2": 0.1, "q0": 600.0, "q_exponent": 0.4}
WEAK_PATH = {"b1": 0.6, "kappa_s": 0.01, "q0": 240.0, "q_exponent": 0.35}
EMPIRICAL = {"b1": 0.4, "b2": 0.3, "b5": -1.0, "b6": 0.1, "h": 6.0}


def write(path, columns):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        rows = zip(*(np.asarray(one).tolist() for one in columns.values()), strict=True)
        csv.writer(file).writerows([list(columns), *rows])
    return path


def coverage(estimates, errors, truth):
    """The shares of the trials that are within one stated error of the truth, and within two."""
    z = np.abs((np.array(estimates) - truth) / np.array(errors))
    return np.mean(z < 1, axis=0), np.mean(z < 2, axis=0)


def assert_covers(estimates, errors, truth, name=""):
    """68% and 95%, each within 3.5 standard deviations of so many trials."""
    found = coverage(estimates, errors, truth)
    print(name, *(np.round(share, 2) for share in found))
    for share, claimed in zip(found, (0.6827, 0.9545), strict=True):
        assert np.all(np.abs(share - claimed) <= 3.5 * math.sqrt(claimed * (1 - claimed) / len(estimates)))


def events(days, lon, lat, magnitude):
    time = np.datetime64("1900-01-01") + (np.array(days) * 86_400_000).astype("timedelta64[ms]")
    count = len(time)
    columns = (np.broadcast_to(np.array(one, dtype=float), count) for one in (lon, lat, 10, magnitude))
    return Events(np.arange(count).astype(str), time, *columns, np.full(count, "Mw"))


def poisson_catalog(generator, rate=20.0, b=1.0, m_max=8.0):
    """From M 4, for 1900 to 1999, in a square of two degrees. Before 1970, half below M 5 are lost."""
    count = generator.poisson(100 * rate)
    magnitude = 4 - np.log10(1 - generator.random(count) * (1 - 10 ** (-b * (m_max - 4)))) / b
    made = events(generator.uniform(0, 36_524, count), *generator.uniform(-1, 1, (2, count)), magnitude)
    return made.take((made.years >= 1970) | (made.magnitude >= 5) | (generator.random(count) < 0.5))


def write_catalog(made, path="catalog.csv"):
    columns = {"time": made.time.astype(str), "lon": made.lon, "lat": made.lat, "depth": made.depth_km}
    return write(path, columns | {"Mw": made.magnitude})


def log_moment_level(mag, frequency_hz):
    """log10 of C M0 (2 pi f)^2 in mm/s at 1 km."""
    c = 0.55 * 2 * 0.7071e-20 / (4 * math.pi * DENSITY * BETA_KM_S**3)
    return np.log10(10 * c * (2 * math.pi * frequency_hz) ** 2) + 1.5 * mag + 16.05


def log_brune(mag, frequency_hz, stress_bar, sharpness=1):
    corner_hz = 4.9e6 * BETA_KM_S * (stress_bar / 10 ** (1.5 * mag + 16.05)) ** (1 / 3)
    return (
        log_moment_level(mag, frequency_hz)
        - np.log10(1 + (frequency_hz / corner_hz) ** (2 * sharpness)) / sharpness
    )


def log_two_corner(mag, frequency_hz):
    fa, fb, epsilon = 10 ** (2.41 - 0.533 * mag), 10 ** (1.43 - 0.188 * mag), 10 ** (2.52 - 0.637 * mag)
    shape = (1 - epsilon) / (1 + (frequency_hz / fa) ** 2) + epsilon / (1 + (frequency_hz / fb) ** 2)
    return log_moment_level(mag, frequency_hz) + np.log10(shape)


def log_path(r_km, frequency_hz, path=PATH):
    """1/R to 10 km, then hinges at 70 and 130 km if there is a b2."""
    spread = path["b1"] * np.log10(r_km / 10)
    if "b2" in path:
        spread = path["b1"] * np.log10(np.minimum(r_km, 70) / 10) + path["b2"] * np.log10(
            np.clip(r_km, 70, 130) / 70
        )
        spread += 0.5 * np.log10(np.maximum(r_km, 130) / 130)
    loss = path.get("kappa_s", 0) + r_km / (BETA_KM_S * path["q0"] * frequency_hz ** path["q_exponent"])
    return -1 - spread - math.pi * frequency_hz * loss / math.log(10)


def network(generator, noise=0.15, count=40, source=None, frequency_hz=FREQUENCY_HZ, mags=(3, 6)):
    """Horizontal spectra, magnitudes and site terms. Most of a record's error is at all frequencies."""
    mag, sites = generator.uniform(*mags, count), generator.normal(0, 0.15, (20, len(frequency_hz)))
    sites -= sites.mean(axis=0)
    event = np.repeat(np.arange(count), 10)
    site = np.concatenate([generator.permutation(20)[:10] for _ in mag])
    r_km = 10 ** generator.uniform(1.05, 2.8, len(event))
    stress_bar = 150 * np.exp(generator.normal(0, 3 * noise, (count, 1)))
    terms = (
        source(mag[:, None], frequency_hz) if source else log_brune(mag[:, None], frequency_hz, stress_bar)
    )
    values = terms[event] + sites[site] + log_path(r_km[:, None], frequency_hz)
    values += generator.normal(0, noise, (len(event), 1)) + generator.normal(0, noise / 2, values.shape)
    return Spectra(frequency_hz, values, values * np.nan, r_km, r_km / BETA_KM_S, event, site), mag, sites


def cluster(generator, noise=0.1, count=15):
    """Aftershocks of 30 bars at 40 stations, of which 8 are a group that rings. Each errs a little."""
    frequency_hz, mag = 10 ** np.arange(0, 1.5, 0.1), generator.uniform(2, 3.3, count)
    event, station = np.repeat(np.arange(count), 40), np.tile(np.arange(40), count)
    r_km, group = generator.uniform(10, 170, 40)[station], (station >= 32).astype(int)
    ringing = 0.4 * np.exp(-(np.log(frequency_hz / 4) ** 2))
    values = log_brune(mag[event, None], frequency_hz, 30, 2) + log_path(
        r_km[:, None], frequency_hz, WEAK_PATH
    )
    values += group[:, None] * ringing + generator.normal(0, noise / 2, (40, len(frequency_hz)))[station]
    values += generator.normal(0, noise / 2, (40, 1))[station] + generator.normal(0, noise, values.shape)
    return (
        Spectra(frequency_hz, values, values * np.nan, r_km, r_km / BETA_KM_S, event, group),
        mag,
        station,
        ringing,
    )


def write_spectra(spectra, path="spectra.csv", **more):
    columns = {"event": [f"e{k:02}" for k in spectra.event], "station": [f"s{k:02}" for k in spectra.site]}
    columns |= {"r_km": spectra.distance_km, "component": ["H"] * len(spectra.event)} | more
    logs = np.log10(spectra.frequency_hz)
    return write(
        path, columns | {f"logf_{f:.1f}": one for f, one in zip(logs, spectra.log_amplitude.T, strict=True)}
    )


def flatfile(generator, count=40, each=12, tau=0.12, phi=0.2, c=EMPIRICAL):
    event = np.repeat(np.arange(count), generator.integers(2, 2 * each, count))
    mag = generator.uniform(5, 7.5, count)[event].round(2)
    r_km, soil = 10 ** generator.uniform(0, 2, len(event)), 1.0 * (generator.random(len(event)) < 0.6)
    y = c["b1"] + c["b2"] * (mag - 6) + c["b5"] * np.log10(np.hypot(r_km, c["h"])) + c["b6"] * soil
    return Motions(
        y + generator.normal(0, tau, count)[event] + generator.normal(0, phi, len(y)), mag, r_km, soil, event
    )


def write_flatfile(made, path="flatfile.csv", **more):
    columns = {"event": made.event, "mag": made.mag, "rjb": made.distance_km, "vs30": 620 - 310 * made.soil}
    return write(path, columns | {"PGA": 10**made.y, "SA(1.0)": 0.8 * 10**made.y} | more)


def seismogram(generator, log_spectrum, duration_s, arrival_s=12.0, step_s=0.01, noise_g=0.0):
    """Acceleration in g: a box of white noise, shaped to a spectrum in log10 of mm/s."""
    count, first, size = (
        round((arrival_s + 2 * duration_s + 10) / step_s),
        round(arrival_s / step_s),
        round(duration_s / step_s),
    )
    series = np.zeros(count)
    series[first : first + size] = generator.standard_normal(size)
    spectrum, frequency_hz = np.fft.rfft(series / np.linalg.norm(series)), np.fft.rfftfreq(count, step_s)
    spectrum[0], spectrum[1:] = 0, spectrum[1:] * 10 ** log_spectrum(frequency_hz[1:]) / 9806.65
    return np.fft.irfft(spectrum, count) / step_s + noise_g * generator.standard_normal(count)


def write_recordings(generator, count=8, each=5):
    """Horizontal motion of 150 bars on PATH, a log H/V of 0.1 + 0.2 log f, and a duration of 1 s + 0.06 R."""
    rows = []
    for event, mag in enumerate(np.linspace(3.5, 5.5, count)):
        for station in generator.permutation(each + 2)[:each]:
            r_km = 10 ** generator.uniform(1.2, 2.6)

            def spectrum(f, mag=mag, r_km=r_km):
                return log_brune(mag, f, 150) + log_path(r_km, f) - 0.5 * np.log10(1 + (f / 25) ** 8)

            shapes = {
                "east_g": spectrum,
                "up_g": lambda f, spectrum=spectrum: spectrum(f) - 0.1 - 0.2 * np.log10(f),
            }
            traces = {
                name: seismogram(generator, shape, 1 + 0.06 * r_km, 8, 0.02) for name, shape in shapes.items()
            }
            file = write(
                f"e{event}-s{station}.csv", {"time_s": 0.02 * np.arange(len(traces["up_g"]))} | traces
            )
            rows.append((f"e{event}", f"s{station}", mag, r_km, file, 8.0))
    return write(
        "recordings.csv",
        dict(
            zip(
                ("event", "station", "m", "r_km", "file", "s_arrival_s"), zip(*rows, strict=True), strict=True
            )
        ),
    )
