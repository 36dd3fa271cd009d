"""`size_from`, on records that are made from a known moment, corner and kappa."""

import re
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import psha
from psha.studies.simulation.scenario import read_scenario

STEP_S, COUNT = 0.004, 10_000
# The earthquakes are 12 km deep, and the stations 16 km to the east and west: 20 km away.
STATIONS = [{"name": name, "lon": side * 16 / 111.195, "lat": 0} for name, side in (("E", 1), ("W", -1))]


def record(name, moment, corner_hz, kappa_s=0.02, scattered=None, site=lambda f: 1.0):
    """Brune's pulse in a half-space, arriving at 15.7 s after an origin at 10 s. A seed scatters it."""
    f, random = np.fft.rfftfreq(COUNT, STEP_S), np.random.default_rng(scattered or 0)
    level = 0.55 * 2 * 0.7071 * moment / (4 * np.pi * 2.7 * 3.5e5**3 * 20e5) / 980.665
    spectrum = (
        level * (2j * np.pi * f / (1 + 1j * f / corner_hz)) ** 2 * np.exp(-np.pi * kappa_s * f) * site(f)
    )
    arrivals = np.zeros((2, COUNT))
    arrivals[:, 3930 : 3930 + (1000 if scattered else 1)] = random.normal(size=(2, 1000)) if scattered else 1
    arrivals /= np.linalg.norm(arrivals, axis=1, keepdims=True)
    traces = np.fft.irfft(spectrum * np.fft.rfft(arrivals)) / STEP_S
    traces += 1e-6 * np.abs(traces).max() * random.normal(size=traces.shape)
    columns = np.c_[STEP_S * np.arange(COUNT), traces.T]
    np.savetxt(name, columns, delimiter=",", header="time_s,east_g,north_g", comments="")
    return name


def suite(*events, large=None):
    place = {"lon": 0, "lat": 0, "depth_km": 12}
    document = {
        "scenario": {"type": "kinematic", "moment_dyne_cm": 1e23, "count": 2, "band_hz": [1, 10]},
        "rupture": place | {"strike": 0, "dip": 90, "area_km2": 3, "aspect_ratio": 1},
        "medium": {"crust": [{"vs_km_s": 3.5, "density_g_cm3": 2.7}]},
        "stations": [one | ({"record": large} if large else {}) for one in STATIONS[: len(events)]],
        "greens_functions": [
            place | {"station": name, "origin_s": 10, "window_s": [12, 26], "size_from": "spectrum"} | event
            for name, event in zip("EW", events, strict=False)
        ],
    }
    Path("suite.toml").write_text(tomli_w.dumps(document))
    return "suite.toml"


def fitted(name):
    """The moment and the corner that the user is told, and the warnings."""
    reading = read_scenario(name, {}).reading
    found = re.search(r"moment is (\S+) dyne cm .* corner (\S+) Hz", "\n".join(reading.notes))
    return (float(found[1]), float(found[2])), "\n".join(reading.warnings)


@pytest.mark.parametrize(("corner_hz", "kappa_s"), [(3, 0.005), (8, 0.02), (15, 0.04)])
def test_a_pulse_gives_its_moment_and_corner(corner_hz, kappa_s):
    found, warnings = fitted(suite({"file": record("a.csv", 1e20, corner_hz, kappa_s), "fit_hz": [0.2, 50]}))
    assert found == pytest.approx((1e20, corner_hz), rel=0.04) and "from one station" in warnings


@pytest.mark.slow
def test_scattered_waves_give_the_moment_without_bias():
    events = ({"file": record("a.csv", 1e20, 8, scattered=seed), "kappa_s": 0.02} for seed in range(1, 13))
    found = [fitted(suite(event))[0] for event in events]
    assert np.exp(np.log(found).mean(axis=0)) == pytest.approx((1e20, 8), rel=0.08)


def test_stations_of_one_earthquake_share_their_geometric_mean():
    events = ({"file": record(f"{k}.csv", k * 1e20, 8)} for k in (0.5, 2))
    found, warnings = fitted(suite(*events))
    assert found == pytest.approx((1e20, 8), rel=0.04) and "one station" not in warnings


def test_the_ratio_to_the_large_earthquake_cancels_the_site():
    def site(f):
        return 2 + np.sin(f)

    small, large = record("a.csv", 1e20, 8, site=site), record("b.csv", 1e23, 1, site=site)
    found, warnings = fitted(suite({"file": small, "size_from": "ratio"}, large=large))
    assert found == pytest.approx((1e20, 8), rel=0.04) and "no test of the prediction" in warnings


def test_the_fitted_values_take_the_place_of_the_magnitude():
    event = {"file": record("a.csv", 1e20, 8), "remove_corner": True}
    found = psha.simulate(suite(event | {"magnitude": 3.3}))
    assert "times the given one" in found.warnings
    Path(name := suite(event | {"moment_dyne_cm": 1e20, "corner_hz": 8})).write_text(
        Path(name).read_text().replace('size_from = "spectrum"', "")
    )
    np.testing.assert_allclose(found["median"], psha.simulate(name)["median"], rtol=0.04)


def test_a_corner_above_the_band_is_not_made_up():
    (moment, _), warnings = fitted(suite({"file": record("a.csv", 1e18, 500), "kappa_s": 0.02}))
    assert moment == pytest.approx(1e18, rel=0.04) and "too high to be found" in warnings


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"size_from": "ratio"}, "needs the large earthquake"),
        ({"size_from": "ratio", "kappa_s": 0.01}, "kappa_s is read only"),
        ({"s_arrival_s": 30}, "does not hold the S wave"),
        ({"kind": "synthetic"}, "no noise or corner"),
        ({"noise_s": [12, 26]}, "too noisy"),
        ({"magnitude": 2, "moment_dyne_cm": 1e19}, "both given"),
    ],
)
def test_what_cannot_be_fitted_is_refused(keys, said):
    with pytest.raises(psha.InputError, match=said):
        read_scenario(suite({"file": record("a.csv", 1e20, 8)} | keys), {})
