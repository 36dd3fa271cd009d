"""Each estimator, on seeded data from known parameters."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gmpe.calibration import empirical_fit, residuals, sources
from gmpe.calibration.hinged import Regression
from gmpe.calibration.regression import mixed
from gmpe.calibration.spectra import duration_line, hv_line
from gmpe.calibration.trade_offs import representatives
from gmpe.calibration.weak_motion import WeakMotion
from gmpe.recordings import measures
from gmpe.recordings.fourier import rms_duration_s, shear_spectrum
from gmpe.recordings.record import Record, differentiated
from tests import synthetic
from tests.synthetic import EMPIRICAL, FREQUENCY_HZ, PATH, WEAK_PATH, assert_covers


@pytest.fixture
def generator():
    return np.random.default_rng(0)


@pytest.mark.parametrize("hinges_km", [(70.0, 130.0), None])
def test_the_regression_gives_back_a_path_and_terms_that_have_no_scatter(generator, hinges_km):
    spectra, mag, sites = synthetic.network(generator, noise=0)
    parts = Regression(spectra, 3, hinges_km, {"b3": 0.5}, np.ones(20, bool)).fit()
    # The trial hinges are 7% apart.
    near = 1e-5 if hinges_km else 0.04
    assert parts.path.hinges_km == pytest.approx((70, 130), rel=near)
    assert {name: parts.path.values[name] for name in PATH} == pytest.approx(PATH, rel=near, abs=2 * near)
    assert parts.site == pytest.approx(sites, abs=near)
    assert parts.source == pytest.approx(synthetic.log_brune(mag[:, None], FREQUENCY_HZ, 150), abs=near)


def test_the_regression_finds_the_least_absolute_residual(generator):
    """Against linear programming, on residuals from a plain design matrix of events and sites."""
    from scipy.optimize import linprog

    spectra = synthetic.network(generator, count=20, frequency_hz=FREQUENCY_HZ[:1])[0]
    spectra.log_amplitude[::17] += 1.5
    path = Regression(spectra, 1, (), {"q_exponent": 0}, np.ones(20, bool)).fit().path
    flags = np.hstack([np.eye(20)[spectra.event], np.eye(20)[spectra.site]])
    table = np.column_stack(
        [spectra.log_amplitude, np.log10(spectra.distance_km), math.pi * spectra.travel_s / math.log(10)]
    )
    table -= flags @ np.linalg.lstsq(flags, table)[0]
    ones = np.eye(len(table))
    best = linprog(
        np.r_[0, 0, np.ones(2 * len(table))],
        A_eq=np.hstack([table[:, 1:], ones, -ones]),
        b_eq=-table[:, 0],
        bounds=[(None, None)] * 2 + [(0, None)] * 2 * len(table),
    )
    assert np.abs(table @ [1, *path.exponents, path.inverse_q0]).sum() == pytest.approx(best.fun, rel=1e-4)


def test_a_segment_with_no_records_is_refused(generator):
    spectra = synthetic.network(generator)[0]
    with pytest.raises(ValueError, match="cannot tell b3"):
        Regression(spectra, 3, (70.0, 900.0), {}, np.ones(20, bool)).fit()


def test_the_weak_motion_inversion_gives_back_its_model(generator):
    spectra, mag, _, ringing = synthetic.cluster(generator, noise=0)
    parts = WeakMotion(spectra, {}, np.array([True, False])).fit()
    assert parts.path.values | {"kappa_s": parts.path.kappa_s} == pytest.approx(WEAK_PATH, rel=1e-4)
    assert parts.site[1] == pytest.approx(ringing, abs=1e-5)
    medium = sources.Medium(3.8, 2.8, sharpness=2)
    found, corner_hz = medium.fit_each(spectra.frequency_hz, parts.source, mag * np.nan)
    assert found == pytest.approx(mag, abs=0.005) and medium.stress_bar(found, corner_hz) == pytest.approx(
        30, rel=0.02
    )


def test_one_cluster_with_a_term_for_each_station_cannot_give_the_path(generator):
    spectra, _, station, _ = synthetic.cluster(generator)
    spectra.site[:] = station
    with pytest.raises(ValueError, match=r"cannot tell b1.*one group"):
        WeakMotion(spectra, {}, np.arange(40) == 0).fit()


def test_a_magnitude_comes_from_the_spectrum_only_if_its_flat_part_is_in_the_band():
    mag, medium = np.array([3.5, 4.3, 5.5]), sources.Medium(3.8, 2.8)
    spectra = synthetic.log_brune(mag[:, None], FREQUENCY_HZ, 100)
    assert medium.fit_each(FREQUENCY_HZ, spectra, mag * np.nan)[0] == pytest.approx(
        [3.5, 4.3, np.nan], abs=0.005, nan_ok=True
    )
    assert medium.stress_bar(*medium.fit_each(FREQUENCY_HZ, spectra, mag)) == pytest.approx(100, rel=0.02)


def test_the_plateau_gives_the_stress_and_felt_area_the_thesiss_levels():
    stress_bar = sources.Medium(3.8, 2.8).plateau_stress_bar(np.array(6.0), synthetic.log_brune(6, 1e4, 250))
    assert stress_bar == pytest.approx(250, rel=1e-4)
    # Tables 5.1 and 5.2, for the two earthquakes of 1929.
    assert sources.felt_area_level(10 ** np.array([5.56, 6.7])) == pytest.approx([2.76, 3.88], abs=0.025)


@pytest.mark.parametrize("method", [empirical_fit.two_stage, empirical_fit.one_stage])
@pytest.mark.slow
def test_an_empirical_fits_errors_cover_the_truth(generator, method):
    fits = [method(synthetic.flatfile(generator, count=60, each=6), {"b3": 0, "b4": 0}) for _ in range(100)]
    found, errors = (
        [[getattr(fit, part)[name] for name in EMPIRICAL] for fit in fits]
        for part in ("coefficients", "errors")
    )
    assert_covers(found, errors, list(EMPIRICAL.values()), method.__name__)
    sigmas = np.mean([[fit.coefficients["sigma1"], fit.coefficients["sigma2"]] for fit in fits], axis=0)
    assert sigmas == pytest.approx([0.2, 0.12], rel=0.05)


def test_equal_groups_part_their_variance_in_closed_form(generator):
    y = generator.normal(0, 0.3, (12, 1)) + generator.normal(0, 0.2, (12, 5))
    fit = mixed(np.ones((60, 1)), y.ravel(), np.repeat(np.arange(12), 5))
    within = y.var(axis=1, ddof=1).mean()
    assert (fit.phi**2, fit.tau**2) == pytest.approx((within, y.mean(axis=1).var() - within / 5), rel=1e-6)


def test_the_residual_statistics_errors_cover_the_truth(generator):
    sigma, x, event = np.full(200, 0.2), np.linspace(0, 2, 200), np.arange(200) % 20
    found, errors, chances = [], [], []
    for _ in range(400):
        noise, terms = generator.normal(0, 0.2, 200), generator.normal(0, 0.15, 20)[event]
        plain, line = residuals.scatter(0.1 + 1.3 * noise, sigma), residuals.trend(noise + 0.2 * x, sigma, x)
        parts = residuals.partition(0.1 + noise + terms, event)
        found.append([plain["bias"], plain["e"], line["s"], parts["ml_bias"]])
        errors.append([plain["sigma_b"], plain["sigma_e"], line["sigma"], parts["ml_bias_error"]])
        chances.append([line["q"], *residuals.difference(noise + terms, event < 8, event)[2:]])
    assert_covers(found, errors, [0.1, 1.3, 0.2, 0.1], "bias, e, slope, bias by event")
    # With nothing to find, a test at 5% should say otherwise that often. One that counts records does not.
    by_q, by_record, by_event = np.mean(np.less(chances, 0.05), axis=0)
    assert abs(by_q - 0.05) < 0.035 and abs(by_event - 0.05) < 0.035 and by_record > 0.2


def test_the_reports_test_between_strike_slip_and_normal_faults(generator):
    def group(count, mean, sigma):
        values = generator.standard_normal(count)
        return mean + sigma * (values - values.mean()) / values.std(ddof=1)

    values = np.r_[group(837, 0.03015, 0.2316), group(343, -0.01254, 0.2606)]
    found = residuals.difference(values, np.arange(1180) >= 837, np.arange(1180))
    assert found.t == pytest.approx(-2.77, abs=0.005) and 1 - found.p == pytest.approx(0.9943, abs=1e-4)


def test_the_errors_of_hv_and_duration_cover_the_truth(generator):
    recording, event, found, errors = np.repeat(np.arange(40), 2), np.arange(300) % 60, [], []
    for _ in range(400):
        ratios = 0.05 + 0.12 * np.log10(FREQUENCY_HZ) + generator.normal(0, 0.1, (40, 1))[recording]
        r_km = 10 ** generator.uniform(1, 2.7, 300)
        factors = generator.gamma(20, 1 / 20, 60)[event] * generator.gamma(5, 1 / 5, 300)
        lines = (
            hv_line(FREQUENCY_HZ, ratios + generator.normal(0, 0.15, (80, 11)), recording),
            duration_line(r_km, (1 + 0.05 * r_km) * factors, event),
        )
        found.append(np.ravel([line.coefficients for line in lines]))
        errors.append(np.ravel([line.errors for line in lines]))
    assert_covers(found, errors, [0.05, 0.12, 1, 0.05], "H/V and duration")


def test_four_samples_keep_the_spread_of_two_directions(generator):
    chosen, kept = representatives(generator.normal(0, (1, 0.4), (2000, 2)) @ generator.normal(size=(2, 30)))
    assert len(set(chosen)) == 4 and kept == pytest.approx(1, abs=0.03)


def near_spectrum(f):
    return synthetic.log_brune(4, f, 100) + synthetic.log_path(150, f)


@pytest.mark.parametrize("duration_s", [3, 20])
def test_a_fourier_spectrum_is_that_of_the_window_with_its_noise_taken_out(duration_s):
    def ratios(noise_g, noise_end_s):
        generator = np.random.default_rng(0)
        traces = (
            synthetic.seismogram(generator, near_spectrum, duration_s, noise_g=noise_g) for _ in range(200)
        )
        found = [
            shear_spectrum(Record("", one, 0.01), FREQUENCY_HZ, 11.8, 12.3 + duration_s, noise_end_s)
            for one in traces
        ]
        return np.array([one.signal for one in found]) / 10 ** near_spectrum(FREQUENCY_HZ)

    clean = ratios(0, None)
    assert np.abs(np.log10(clean).mean(axis=0)).max() < 0.05
    if duration_s < 20:
        return  # the noise would lengthen so short a record's duration, on which its correction depends
    # White noise with a quarter of the signal's amplitude at 10 Hz adds a sixteenth to its power there.
    noise_g = 10 ** near_spectrum(10.0) / 4 / 9806.65 / math.sqrt(0.01 * (duration_s + 0.5))
    taken, left = (
        np.nanmean(ratios(noise_g, end_s)[:, -1] ** 2) / np.mean(clean[:, -1] ** 2) for end_s in (11, None)
    )
    assert (taken, left) == pytest.approx((1, 1 + 1 / 16), abs=0.025)


def test_the_window_ends_at_nine_tenths_of_the_energy_and_the_band_at_twice_the_noise(generator):
    level_g = 10 ** near_spectrum(2.0) / 2 / 9806.65 / math.sqrt(0.01 * 60)
    clean, noisy = (
        shear_spectrum(
            Record("", synthetic.seismogram(generator, near_spectrum, 60, noise_g=noise_g), 0.01),
            FREQUENCY_HZ,
            12,
            None,
            11,
        )
        for noise_g in (0, level_g)
    )
    assert clean.window_s[1] == pytest.approx(12 + 54, abs=2) and np.isfinite(clean.signal).all()
    assert noisy.window_s[1] == pytest.approx(12 + 54, abs=8)
    assert np.isnan(noisy.signal[0]) and np.isfinite(noisy.signal[6:]).all()


def test_the_rms_duration_of_steady_noise_is_its_length(generator):
    records = (synthetic.seismogram(generator, lambda f: -np.log10(1 + (f / 5) ** 8), 20) for _ in range(200))
    assert np.mean([rms_duration_s(record, 0.01) for record in records]) == pytest.approx(20, rel=0.1)


def test_the_measures_of_a_sine():
    time_s = np.linspace(0, 10, 10_001)
    motion = 0.1 * np.sin(2 * math.pi * time_s)
    assert measures.arias_m_s(motion, 0.001) == pytest.approx(math.pi / 2 * 9.80665 * 0.01 * 5)
    assert measures.velocity_cm_s(motion, 0.001).max() == pytest.approx(98.0665 / math.pi, rel=1e-5)
    assert measures.significant_duration_s(motion, 0.001, 0.05, 0.95) == pytest.approx(9, abs=0.01)
    assert differentiated(motion + time_s, 0.001) == pytest.approx(
        1 + 0.2 * math.pi * np.cos(2 * math.pi * time_s)
    )


@given(st.integers(0, 1000))
def test_rotd50_is_the_median_of_the_plain_rotations(seed):
    motions = np.random.default_rng(seed).normal(0, [[1], [0.5]], (2, 300))
    peaks = [
        np.abs(motions[0] * math.cos(a) + motions[1] * math.sin(a)).max() for a in np.radians(range(180))
    ]
    assert measures.rotd50(motions) == pytest.approx(np.median(peaks))
