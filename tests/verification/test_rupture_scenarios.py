"""Kinematic ruptures against Hutchings et al. (1998), closed forms and real records.

`docs/evidence/verification.md` gives the figures.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import psha
from gmpe.imt import G_CM_S2
from gmpe.model import Range
from gmpe.rupture.bounds import AboutTop, Bounds
from gmpe.rupture.greens import GreensFunction
from gmpe.rupture.layered import layered_greens
from gmpe.rupture.synthesis import Medium, Station, band_gain
from gmpe.stochastic.crust import Crust, Layer
from psha.studies.simulation.kinematic.suite import _stations
from psha.studies.simulation.scenario import read_scenario

UNIFORM = Crust((Layer(None, 3.65, 2.7, vp_km_s=6.5),))
ANZA_PERIODS_S = [0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.75, 1, 1.25]
ANZA_RATIO = 1.259e23 / 1.396e20


def fixed(value):
    return Range(value, value)


SAG04 = Bounds(
    7e24,
    AboutTop(*map(fixed, (4.2, 4.2, 2.1, 29.6))),
    *map(fixed, (325, 63.4, 70.4)),
    UNIFORM,
    hypocentre_along_km=Range(3.6, 4.0),
    hypocentre_down_km=fixed(1.41),
    rupture_speed=fixed(0.86),
    healing_speed=fixed(0.98),
    rough_shares=(0.2,),
    asperity_radii_km=(0.6, 0.7, 0.3, 0.2),
    rigidity_dyne_cm2=3e11,
)


def test_sag04():
    slips = [SAG04.drawn(number).slip(0.02) for number in range(100)]
    mean_cm, largest_cm, rise_s, duration_s, stress_bar = np.transpose(
        [(s.slip_cm.mean(), s.slip_cm.max(), s.rise_s.max(), s.duration_s, s.stress_bar) for s in slips]
    )
    for values in (mean_cm, largest_cm, rise_s, duration_s, stress_bar):
        print(np.percentile(values, [0, 5, 50, 95, 100]).round(3))
    np.testing.assert_allclose(mean_cm, 132, rtol=0.01)
    assert np.percentile(largest_cm, 5) < 526 < np.percentile(largest_cm, 95)
    np.testing.assert_allclose(duration_s, 1.53, rtol=0.15)
    # A regression value, from this code.
    assert np.median(largest_cm) == pytest.approx(555.6, rel=0.01)


def test_the_longest_rise_time_is_the_papers_for_a_hypocentre_at_mid_width():
    """It is then (W / 2) (1 / Vr + 1 / Vh). The printed hypocentre cannot give the printed 0.64 s."""
    rise_s = replace(SAG04, hypocentre_down_km=fixed(1.05)).drawn(0).slip(0.02).rise_s.max()
    assert rise_s == pytest.approx(1.05 * (1 / 0.86 + 1 / 0.98) / 3.65, rel=0.01)
    assert rise_s == pytest.approx(0.64, rel=0.03)


@given(st.integers(0, 1000), st.floats(0, 360), st.floats(15, 200))
def test_the_sum_against_the_plain_one(number, azimuth, distance_km):
    """Each element is a ramp with its own delay, spreading and attenuation."""
    rupture, band_hz = SAG04.drawn(number), Range(0.2, 10)
    slip, plane = rupture.slip(0.15), rupture.plane
    assert slip.moment_dyne_cm.sum() == pytest.approx(7e24)
    site = distance_km * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth)), 0])
    impulse = np.eye(1, 64)[None] / 0.005
    green = GreensFunction(plane.at(1.0, 1.0), 1e20, impulse, 0.005, 10.0)
    station = Station(site, [green], [], Medium(3.65, 6.5, 300, 0.3), band_hz, 1, 0.005, [rupture])
    kept = np.flatnonzero(station.frequency_hz < 10)[1::7]
    found, f = np.fft.rfft(station.accelerations(rupture, slip)[0])[kept] * 0.005, station.frequency_hz[kept]

    own_km = np.linalg.norm(green.position_km - site)
    r_km = np.linalg.norm(plane.at(slip.along_km[None], slip.down_km[:, None]) - site, axis=-1)[..., None]
    rise_s = slip.rise_s[..., None]
    time_s = slip.start_s[..., None] + rise_s / 2 + (r_km - own_km) / 3.65 + 10 - station.start_s
    terms = slip.moment_dyne_cm[..., None] / 1e20 * own_km / r_km * np.sinc(f * rise_s)
    terms = terms * np.exp(-2j * np.pi * f * time_s - np.pi * f**0.7 * (r_km - own_km) / (300 * 3.65))
    expected = terms.sum(axis=(0, 1)) * band_gain(f, band_hz)
    assert np.linalg.norm(f**2 * (found - expected)) < 0.05 * np.linalg.norm(f**2 * expected)


def test_two_kinds_of_greens_function_merge_without_a_seam():
    rupture, site = SAG04.drawn(0), np.array([30.0, 20, 0])
    green = GreensFunction(
        rupture.plane.centre, 1e20, np.random.default_rng(0).normal(size=(1, 2, 500)), 0.01, 9
    )
    twin = GreensFunction(green.position_km, 2e20, 2 * green.acceleration_g, 0.01, 9)
    alone, merged = (
        Station(site, [green], low, Medium(3.65, 6.5), Range(0.2, 10), 1, 0.01, [rupture]).accelerations(
            rupture, rupture.slip(0.1)
        )
        for low in ([], [twin])
    )
    np.testing.assert_allclose(merged, alone, atol=1e-9 * np.abs(alone).max())


def test_synthetic_greens_functions_against_the_far_field():
    """Straight above a deep source in a half-space, the S pulse has an area of 2 M0 / (4 pi rho beta^3 R)."""
    (green,) = layered_greens(
        UNIFORM, Medium(3.65, 6.5), np.array([[0, 0, 150.0]]), np.array([[0.5, 0.5, 0]]), 1
    )[0]
    time_s = green.time_step_s * np.arange(green.acceleration_g.shape[-1])
    window = np.exp(-(((time_s - 150 / 3.65) / 8) ** 6))
    area_cm_s = 2 * green.moment_dyne_cm / (4 * np.pi * 2.7 * 3.65e5**3 * 150e5)
    # The parts east-down and north-down move the ground above them west and south.
    for part, component in ((2, 0), (4, 1)):
        pulse = green.acceleration_g[part, component] * window * G_CM_S2 * green.time_step_s
        found = pulse @ np.exp(-1j * np.pi * (time_s - 150 / 3.65)) / -(np.pi**2)
        print(found / area_cm_s)
        assert found.real == pytest.approx(-area_cm_s, rel=0.02)


def suite_file(document):
    Path("suite.toml").write_text(tomli_w.dumps(document))
    return "suite.toml"


def anza(reference, area_km2, **small_event):
    folder = reference / "records" / "egf-anza"
    return suite_file(
        {
            "scenario": {
                "type": "kinematic",
                "moment_dyne_cm": 1.259e23,
                "count": 30,
                "band_hz": [0.7, 7],
                "element_km": 0.02,
                "periods_s": ANZA_PERIODS_S,
            },
            "rupture": {
                "lon": -116.458,
                "lat": 33.501,
                "depth_km": 10.9,
                "strike": [295, 315],
                "dip": [70, 90],
            }
            | {"area_km2": area_km2, "aspect_ratio": [1, 2]},
            "medium": {"crust": [{"vs_km_s": 3.5, "density_g_cm3": 2.7}]},
            "stations": [
                {"name": "TRAN", "lon": -116.5834, "lat": 33.4955}
                | {"record": {"file": str(folder / "TRAN-main.csv"), "window_s": [13, 25]}}
            ],
            "greens_functions": [
                {"file": str(folder / "TRAN-small.csv"), "lon": -116.466, "lat": 33.505, "depth_km": 10.2}
                | {"moment_dyne_cm": 1.396e20, "origin_s": 10.43, "window_s": [12, 24]}
                | ({} if "size_from" in small_event else {"corner_hz": 6.8})
                | small_event
            ],
        }
    )


def residuals(name):
    """The mean of ln (recorded / median), the periods inside 16-84%, and the best scenario's RMS."""
    suite = psha.simulate(name).sel(station="TRAN", component="horizontal").isel(imt=slice(2, None))
    residual = np.log(suite.recorded / suite["median"])
    best = np.sqrt((np.log(suite.peak / suite.recorded) ** 2).mean("imt")).min()
    found = float(residual.mean()), int((abs(residual) <= suite.sigma).sum()), float(best)
    print(found, suite.valid_band_hz.values, suite.valid.values, suite.warnings)
    return found


def test_the_blind_prediction_at_anza_is_no_worse_than_the_manual_says(reference):
    mean, inside, best = residuals(anza(reference, [2.5, 10]))
    assert abs(mean) < 0.88 and inside >= 4 and best < 0.33


def test_anza_against_separate_code(reference):
    """Halving the area raised its median by 0.55 in ln, and removing the corner by 0.18 more."""
    blind, half = (residuals(anza(reference, area_km2))[0] for area_km2 in ([2.5, 10], [1.25, 5]))
    removed = residuals(anza(reference, [1.25, 5], remove_corner=True))[0]
    assert (blind - half, half - removed) == pytest.approx((0.55, 0.18), abs=0.03)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"size_from": "spectrum"}, (0.548, 9, 0.176)),
        ({"size_from": "spectrum", "remove_corner": True}, (0.486, 9, 0.136)),
        ({"size_from": "ratio"}, (0.570, 9, 0.181)),
        ({"size_from": "ratio", "remove_corner": True}, (0.450, 9, 0.130)),
    ],
)
def test_anza_with_a_fitted_moment_as_a_regression_check(reference, keys, expected):
    """The values are from this code, and the option was chosen after the blind comparison."""
    assert residuals(anza(reference, [2.5, 10], **keys)) == pytest.approx(expected, abs=0.01)


def test_anza_at_low_frequency(reference):
    (suite,) = read_scenario(anza(reference, [1.25, 5]), {}).run.args
    (station,), (place,) = _stations(suite, None), suite.places
    green, rupture = place.events[0].green, suite.ruptures[0]
    slip = rupture.slip(0.02)
    r_km = np.linalg.norm(
        rupture.plane.at(slip.along_km[None], slip.down_km[:, None]) - place.position_km, axis=-1
    )
    spreading = np.average(np.linalg.norm(green.position_km - place.position_km) / r_km, weights=slip.slip_cm)
    ratio = np.abs(station.transfer(green, "S", rupture, slip, slip.slip_cm > 0))
    found = np.interp(0.05, station.frequency_hz, ratio) / (ANZA_RATIO * spreading)
    assert found == pytest.approx(1, rel=0.02)

    def power(traces_g):
        frequency_hz = np.fft.rfftfreq(2**14, green.time_step_s)
        return np.sum(
            np.abs(np.fft.rfft(traces_g, 2**14)[..., (frequency_hz > 0.6) & (frequency_hz < 1)]) ** 2
        )

    recorded = np.sqrt(
        power([one.acceleration_g for one in place.record.values()]) / power(green.acceleration_g)
    )
    print(found, recorded)
    assert ANZA_RATIO / 1.5 < recorded < ANZA_RATIO * 1.5


@pytest.mark.parametrize(
    ("name", "lat", "lon", "depth_km", "moment", "end_s"),
    [
        ("ci37218996", 35.6758, -117.4575, 15.82, 1.161e22, 30),
        ("ci38461735", 35.6108, -117.3812, -0.83, 6.026e21, 44),
    ],
)
def test_ridgecrest_draws_the_noise_warning(reference, name, lat, lon, depth_km, moment, end_s):
    document = {
        "scenario": {"type": "kinematic", "moment_dyne_cm": 5.01e26, "count": 2, "band_hz": [0.2, 10]},
        "rupture": {"lon": -117.5993, "lat": 35.7695, "strike": 139, "dip": 85}
        | {"ahead_km": 28, "behind_km": 22, "width_km": 15, "top_km": 0},
        "medium": {"crust": [{"vs_km_s": 3.5, "density_g_cm3": 2.7}]},
        "stations": [{"name": "TOW2", "lon": -117.76488, "lat": 35.80856}],
        "greens_functions": [
            {
                "file": str(reference / "records" / "egf-ridgecrest" / f"TOW2-{name}.csv"),
                "lon": lon,
                "lat": lat,
            }
            | {"depth_km": depth_km, "moment_dyne_cm": moment, "origin_s": 0, "window_s": [5, end_s]}
        ],
    }
    warnings = read_scenario(suite_file(document), {}).reading.warnings
    print(*warnings, sep="\n")
    assert any("this Green's function is noisy" in text for text in warnings)
