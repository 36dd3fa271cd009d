"""Each part of the stochastic model against a closed form."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gmpe.imt import G_CM_S2, PGA, PGD, PGV, Imt
from gmpe.model import Range
from gmpe.oscillator import pseudo_acceleration
from gmpe.silva_form import fit, ln_median
from gmpe.stochastic.crust import Crust, Layer
from gmpe.stochastic.events import Events
from gmpe.stochastic.peak_factors import cartwright_longuet_higgins
from gmpe.stochastic.scatter import normal_draws
from gmpe.stochastic.time_series import TimeSeries
from tests.jobs import stochastic

HZ = np.array([0.1, 1.0, 10.0, 40.0])
ONE_LAYER = Crust((Layer(0.5, 1.0, 2.0, 25.0), Layer(None, 3.0, 2.5)))
SA1 = Imt("SA", 1.0)


def event(mag, rhypo_km, depth_km=10.0):
    return Events(np.array(float(mag)), np.array([float(rhypo_km)]), np.array(depth_km))


def fourier(relation, *scenario):
    return np.exp(relation.simulation.model.ln_fourier(HZ, event(*scenario)))[0]


def test_the_thesis_spectrum_by_its_equations():
    fa, e, fb = 10 ** (2.41 - 0.533 * 6), 10 ** (2.52 - 0.637 * 6), 10 ** (1.43 - 0.188 * 6)
    source = 10**25.05 * (2 * np.pi * HZ) ** 2 * ((1 - e) / (1 + (HZ / fa) ** 2) + e / (1 + (HZ / fb) ** 2))
    path = 0.1 * 7**-1.1 * (200 / 130) ** -0.5 * np.exp(-np.pi * HZ * 200 / (3.8 * 670 * HZ**0.33))
    cm_s = 0.55 * 2 * 0.7071e-20 / (4 * np.pi * 2.8 * 3.8**3) * source * path / np.sqrt(1 + (HZ / 50) ** 8)
    np.testing.assert_allclose(fourier(stochastic("atkinson1993"), 6, 200), cm_s / G_CM_S2, rtol=1e-4)


def test_small_earthquakes_join_the_two_corner_source():
    relation = stochastic("atkinson1993")
    np.testing.assert_allclose(fourier(relation, 3.955, 20), fourier(relation, 3.957, 20), rtol=0.025)


@pytest.mark.parametrize(
    ("keys", "ratio"),
    [
        ({"kappa_s": 0.02}, np.exp(-np.pi * 0.02 * HZ)),
        (
            {
                "kappa_s": "crust",
                "crust": [{k: v for k, v in layer._asdict().items() if v} for layer in ONE_LAYER.layers],
            },
            np.exp(-np.pi * 0.02 * HZ),
        ),
        ({"amplification": {"frequencies_hz": [0.1, 10], "factors": [1, 4]}}, [1, 2, 4, 4]),
        ({"component": "vertical"}, 10 ** -(0.0519 + 0.117 * np.array([0, 0, 1, 1]))),
        ({"saturation": "added-depth", "saturation_coefficients": [math.log(12), 0]}, 0.1 * 1.3**-1.1 * 5),
        ({"q_min": 1e9}, np.exp(np.pi * HZ**0.67 * 5 / (3.8 * 670))),
    ],
)
def test_each_option_changes_the_spectrum_by_its_own_factor(keys, ratio):
    found = fourier(stochastic("atkinson1993", **keys), 6, 5) / fourier(stochastic("atkinson1993"), 6, 5)
    np.testing.assert_allclose(found, ratio, rtol=1e-6)


def test_one_layer_on_a_half_space():
    hz = np.array([0.01, 0.2, 0.5, 1.0, 1.3])
    phase, contrast = 2 * np.pi * hz * 0.5, 2.0 / 7.5
    np.testing.assert_allclose(
        ONE_LAYER.sh_transfer(hz), [np.ones(5), 1 / np.hypot(np.cos(phase), contrast * np.sin(phase))]
    )
    # At 0.25 Hz a quarter wavelength is half a second in each layer: 2 km, at 2 km/s and 2.375 g/cm3.
    found = ONE_LAYER.quarter_wavelength(np.array([0.25, 5.0]))
    np.testing.assert_allclose(found, [[1, 1], [math.sqrt(7.5 / (2 * 2.375)), math.sqrt(7.5 / 2)]])


@pytest.mark.parametrize("extrema", [2, 10, 40])
def test_the_peak_factor_is_the_binomial_series_of_cartwright_and_longuet_higgins(extrema):
    xi = 0.5
    series = math.sqrt(math.pi / 2) * math.fsum(
        (-1) ** (k + 1) * math.comb(extrema, k) * xi**k / math.sqrt(k) for k in range(1, extrema + 1)
    )
    moments = {0: np.array([1.0]), 2: np.array([1.0]), 4: np.array([4.0])}
    assert cartwright_longuet_higgins(moments, np.array(extrema * math.pi / 2)) == pytest.approx(
        series, rel=1e-5
    )


@pytest.mark.parametrize("damping", [0.005, 0.05, 0.3])
def test_peaks_match_a_direct_integration_of_the_spectrum(damping):
    simulation = stochastic("silva2003", damping, region="gulf", duration_correction="none").simulation
    scenario, f = event(6, 50, 12.0), np.geomspace(0.01, 150, 200_000)
    amplitude = np.exp(simulation.model.ln_fourier(f, scenario))[0]
    duration_s = sum(simulation.model.durations_s(scenario)).item()
    gains = {
        PGA: 1,
        PGV: G_CM_S2 / (2 * np.pi * f),
        PGD: G_CM_S2 / (2 * np.pi * f) ** 2,
        SA1: 1 / np.hypot(1 - f**2, 2 * damping * f),
    }
    for imt, gain in gains.items():
        m0, m1, m2 = (2 * np.trapezoid((2 * np.pi * f) ** k * (amplitude * gain) ** 2, f) for k in range(3))
        count = duration_s * math.sqrt(m2 / m0) / math.pi * (1.63 * (1 - m1**2 / (m0 * m2)) ** 0.225 - 0.38)
        x = math.sqrt(2 * math.log(max(count, 1.33)))
        found = math.exp(simulation.method.ln_peaks(simulation.model, scenario, [imt], damping).item())
        assert found == pytest.approx((x + 0.5772 / x) * math.sqrt(m0 / duration_s), rel=0.002)


@pytest.mark.parametrize("damping", [0.02, 0.2])
def test_the_oscillator_at_resonance_and_after_a_pulse(damping):
    time_s = np.arange(0, 100, 0.002)
    steady = pseudo_acceleration(
        np.sin(2 * np.pi * time_s) * np.sin(np.pi * np.minimum(time_s / 40, 0.5)), 0.002, 1.0, damping
    )
    assert steady == pytest.approx(1 / (2 * damping), rel=0.002)
    # The peak comes after the record has ended.
    decay = math.exp(-damping * math.acos(damping) / math.sqrt(1 - damping**2))
    assert pseudo_acceleration(np.array([1.0]), 0.002, 2.0, damping) == pytest.approx(
        0.002 * math.pi * decay, rel=1e-4
    )


def test_accelerograms_have_the_models_spectrum_and_are_seeded():
    model, scenario = stochastic("atkinson1993").simulation.model, event(5.5, 30)
    records = TimeSeries().accelerograms(model, scenario, range(200))
    f = np.fft.rfftfreq(records.shape[1], 0.002)[1:]
    power = np.mean(np.abs(np.fft.rfft(records)[:, 1:] * 0.002) ** 2, axis=0) / np.exp(
        2 * model.ln_fourier(f, scenario)[0]
    )
    for low, high in ((0.5, 3), (3, 10), (10, 80)):
        assert power[(f > low) & (f < high)].mean() == pytest.approx(1, abs=0.06)
    np.testing.assert_allclose(
        TimeSeries().accelerograms(model, scenario, range(7, 8))[0], records[7], atol=1e-12
    )
    assert not np.allclose(TimeSeries(seed=1).accelerograms(model, scenario, range(1))[0], records[0])
    velocity = TimeSeries().integrated(records[0], 1)
    assert np.abs(velocity).max() == pytest.approx(
        np.abs(np.cumsum(records[0])).max() * 0.002 * G_CM_S2, rel=0.03
    )


def test_a_fit_recovers_the_coefficients_and_the_scatter():
    true = {"c1": 4.0, "c2": 0.1, "c4": 2.7, "c6": -3.0, "c7": 0.2, "c10": -0.09}
    mags, distances_km = np.array([4.5, 5.5, 6.5, 7.5]), np.array([1.0, 10, 50, 100, 400])
    found = fit(mags, distances_km, ln_median(true, mags[:, None], distances_km), np.full((4, 5), 0.4))
    assert found == pytest.approx(
        true | {"sigma_parametric": 0.4, "misfit_rms": 0, "misfit_max": 0}, abs=1e-9
    )


def test_draws_are_standard_and_nearly_uncorrelated():
    draws = normal_draws(300, 0)
    np.testing.assert_allclose(draws.mean(axis=1), 0, atol=1e-12)
    np.testing.assert_allclose(np.cov(draws, bias=True), np.eye(4), atol=0.05)


def test_scatter_in_stress_gives_two_thirds_of_its_sigma_far_above_the_corner():
    keys = {"spectrum": "brune", "stress_bar": 100, "stress_sigma": 0.3, "sigma_modelling": 0.5}
    # A long, fixed duration leaves the spectrum's level as the only thing that stress changes.
    relation = stochastic("atkinson1993", source_duration_factor=0.05, duration_slopes_s_km=[1.0], **keys)
    sigma = relation.evaluate(Imt("SA", 0.05), {"mag": 7, "rhypo": 100}).sigma
    assert sigma == pytest.approx(math.hypot(0.2, 0.5), abs=0.001)


def test_branches_share_their_draws_so_that_a_small_change_is_not_noise():
    grid = {"mag": 6, "rjb": [5, 30, 200]}
    base, a, b = (
        stochastic("silva2003", samples=16, kappa_s=k).evaluate(PGA, grid).ln_median
        for k in (0.006, 0.00601, 0.00602)
    )
    assert np.all(a < base)
    np.testing.assert_allclose(b - base, 2 * (a - base), rtol=0.02)


@given(
    st.sampled_from(["atkinson1993", "atkinson_boore1995", "silva2003", "great_basin"]),
    st.floats(4, 8.5),
    st.floats(0, 3),
)
def test_the_table_is_the_model_whatever_range_is_asked_for(preset, mag, log_km):
    relation, imts = stochastic(preset, samples=32), [PGA, SA1]
    scenario = {"mag": mag, relation.declared.distance: 10**log_km}
    exact = relation.simulation.summary(imts, np.array([mag]), np.array([10**log_km]))[0].ravel()
    wide = relation.prepared(imts, Range(3, 9), Range(0, 2000))
    for imt, expected in zip(imts, exact, strict=True):
        assert wide.evaluate(imt, scenario).ln_median == pytest.approx(expected, abs=0.004)
        assert relation.evaluate(imt, scenario).ln_median == pytest.approx(
            wide.evaluate(imt, scenario).ln_median, abs=1e-5
        )


@pytest.mark.parametrize(
    "keys", [{}, {"form": "silva"}, {"spreading": [1, 1.1, -1, 0], "q0": 1e5, "distance_range_km": [10, 80]}]
)
def test_motion_never_grows_beyond_the_last_valid_distance(keys):
    relation = stochastic("atkinson1993", **keys)
    scenarios = {
        "mag": np.array([[3], [6], [9.5]]),
        "rhypo": np.geomspace(relation.declared.distances_km.high, 20_000, 300),
    }
    for imt in (PGA, Imt("SA", 10.0)):
        assert np.diff(relation.evaluate(imt, scenarios).ln_median).max() <= 1e-12
