import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sources import sphere
from sources.catalog import estimators, magnitudes, maximum, rounding, smoothing
from sources.catalog.declustering import mainshocks
from sources.catalog.estimators import Completeness, Counts
from tests.jobs import KM_PER_DEGREE
from tests.synthetic import assert_covers, events, poisson_catalog


def test_the_windows_of_an_m6_are_53_km_and_499_days():
    days, km = [1000, 1498, 1500, 502, 1001, 1002], np.array([0, 0, 0, 0, 53, -54])
    made = events(days, km / KM_PER_DEGREE, 0, [6, 3, 3, 3, 3, 3])
    assert mainshocks(made).tolist() == [True, False, True, False, False, True]
    assert mainshocks(made, foreshock_share=0)[3]


@given(st.integers(0, 1000), st.floats(-360, 360))
def test_declustering_is_the_plain_rule_in_any_order_and_at_any_longitude(seed, shift):
    generator = np.random.default_rng(seed)
    columns = [generator.uniform(*ends, 60) for ends in ((0, 3000), (0, 1), (0, 1), (3, 7))]
    made, cluster, kept = events(*columns), np.zeros(60, bool), np.ones(60, bool)
    for i in np.argsort(-made.magnitude):
        m = made.magnitude[i]
        span = 10 ** (0.5409 * m - 0.547 if m < 6.5 else 0.032 * m + 2.7389)
        near = ~cluster & (np.abs(made.days - made.days[i]) <= span)
        near &= sphere.distance_km(made.vectors, made.vectors[i]) <= 10 ** (0.1238 * m + 0.983)
        if not cluster[i] and near.sum() > 1:
            cluster[near], kept[near], kept[i] = True, False, True
    order, columns[1] = generator.permutation(60), columns[1] + shift
    assert mainshocks(events(*columns).take(order)).tolist() == kept[order].tolist()


def test_weichert_on_two_bins_is_the_ratio_of_their_rates():
    found = estimators.weichert(
        Counts(np.array([4.5, 5.5]), np.array([10.0, 50.0]), np.array([80.0, 40.0]), 1)
    )
    assert (found.rate, found.b) == pytest.approx((8.8, 1))
    assert found.errors[1] == pytest.approx(math.sqrt(1 / 80 + 1 / 40) / math.log(10))
    assert found.errors[0] == pytest.approx(math.sqrt(80 / 10**2 + 40 / 50**2))


@pytest.mark.parametrize(
    ("estimator", "periods"),
    [(estimators.weichert, ((1970, 1900), (4.0, 5.0))), (estimators.aki, ((1970,), (4.0,)))],
)
@pytest.mark.slow
def test_errors_cover_the_truth_as_often_as_they_claim(estimator, periods):
    generator, complete = np.random.default_rng(1), Completeness(*periods, 1999)
    fits = [estimator(complete.counts(poisson_catalog(generator), 8.0)) for _ in range(1000)]
    pairs = np.array([fit[:2] for fit in fits])
    assert pairs.mean(axis=0) == pytest.approx((20, 1), rel=0.005)
    assert_covers(pairs, [fit.errors for fit in fits], (20, 1), estimator.__name__)
    assert np.corrcoef(pairs.T)[0, 1] == pytest.approx(fits[0].correlation, abs=0.1)


def test_the_branches_keep_the_covariance():
    covariance = np.array([[0.04, 0.012], [0.012, 0.01]])
    rates, slopes, weights = estimators.Estimate(3.0, 0.9, covariance).branches()
    assert np.cov([np.log(rates), slopes], aweights=weights, ddof=0) == pytest.approx(covariance)
    assert weights @ slopes == pytest.approx(0.9) and weights @ np.log(rates) == pytest.approx(math.log(3))


def test_stepps_rates_hold_while_a_class_is_complete():
    made = poisson_catalog(np.random.default_rng(2), rate=200)
    rates = estimators.stepp(made, np.array([4, 5, 9]), np.array([30.0, 100.0]), 1999)
    assert rates == pytest.approx(np.array([[180, 0.65 * 180], [20, 20]]), rel=0.07)


def test_a_rule_takes_the_line_for_each_magnitude():
    found, outside = magnitudes.converted(np.array([2.0, 5.0, 7.0]), magnitudes.RULES["scordilis2006"]["Ms"])
    assert found == pytest.approx([3.41, 5.42, 7.01]) and outside == 1


@given(st.floats(-180, 180), st.floats(-90, 90), st.floats(0.1, 60))
def test_smoothing_loses_no_event_anywhere(lon, lat, km):
    cells = smoothing.smoothed(np.array([lon]), np.array([lat]), np.array([km]), 0.25)
    assert cells[2].sum() == pytest.approx(1) and np.all(np.abs(cells[:2].T) < (180, 90))


@pytest.mark.parametrize(("lon", "lat"), [(10, 0), (179.9, 60), (0, -89.9)])
def test_the_kernels_mean_square_radius_is_its_correlation_distance_squared(lon, lat):
    cells = smoothing.smoothed(np.array([lon]), np.array([lat]), np.array([50.0]), 0.05)
    radius_km = sphere.distance_km(sphere.unit_vectors(*cells[:2]), sphere.unit_vectors(lon, lat))
    assert cells[2] @ radius_km**2 == pytest.approx(50**2, rel=0.005)


def test_an_adaptive_kernel_reaches_the_nth_neighbour():
    vectors = sphere.unit_vectors(np.array([0, 0.01, 1, 3]), np.zeros(4))
    assert smoothing.adaptive_km(vectors, 1, 5) == pytest.approx(
        [5, 5, 0.99 * KM_PER_DEGREE, 2 * KM_PER_DEGREE]
    )


def inferred_steps(magnitude):
    made = events(np.arange(len(magnitude)), 0, 0, magnitude.round(6))
    return rounding.infer_rounding(made, np.full(len(made), "")).step


@given(
    st.integers(0, 1000), st.sampled_from([30, 300, 3000]), st.floats(0.7, 1.6), st.sampled_from([0.1, 0.01])
)
def test_no_coarser_step_is_seen_where_only_the_threshold_changes(seed, count, b, step):
    generator = np.random.default_rng(seed)
    thresholds = np.sort(generator.choice([4.2, 4.5, 5.0, 6.0], count))[::-1]
    magnitude = thresholds + step * np.floor(generator.exponential(1 / (b * math.log(10)), count) / step)
    assert np.all(inferred_steps(magnitude) == step)


@pytest.mark.parametrize("step", [0.5, 0.25, 0.2, 0.1])
def test_the_step_of_an_early_period_is_found_in_a_small_catalogue(step):
    mw = 5 + np.random.default_rng(4).exponential(0.5, 200)
    steps = np.where(np.arange(200) < 60, step, 0.01)
    assert np.mean(inferred_steps(steps * np.round(mw / steps)) == steps) > 0.97


def test_mixed_steps_are_found_in_a_catalogue_that_fades_out_gradually():
    generator = np.random.default_rng(5)
    mw = 3 + generator.exponential(1 / math.log(10), 200_000)
    mw = mw[mw > generator.normal(4, 0.15, len(mw))]
    steps = generator.choice([0.5, 0.1], len(mw), p=[0.3, 0.7])
    listed = steps * np.round(mw / steps)
    assert np.mean(inferred_steps(listed)[listed > 4.4] == 0.5) == pytest.approx(
        np.mean(steps[listed > 4.4] == 0.5), abs=0.02
    )


def test_a_rounded_event_is_shared_between_classes_by_the_law():
    made = replace(events([0], 0, 0, [5.0]), magnitude_step=np.array(0.5))
    below, above = estimators.stepp(made, np.array([4.5, 5, 5.5]), np.array([1.0]), 1900)[:, 0]
    assert (below + above, below / above) == pytest.approx((1, 10**0.25))


@pytest.mark.parametrize(("count", "b", "m_max"), [(1, 1, 5), (30, 0.8, 6), (200, 1, 7), (100_000, 1.2, 7)])
def test_the_expected_shortfall_is_its_series(count, b, m_max):
    # Substituting u = F(m) and expanding gives the sum of x^k / (k + n) / beta, where x = 1 - 10^(-b range).
    k, x = np.arange(1, 400_000), 1 - 10 ** (-b * (m_max - 4))
    series = np.sum(x**k / (k + count)) / (b * math.log(10))
    assert maximum.expected_shortfall(count, b, 4, m_max) == pytest.approx(series, rel=1e-6)


def test_kijko_and_sellevolls_estimate_exists_only_below_the_largest_event_of_an_unbounded_law():
    expected_largest = 4 + sum(1 / k for k in range(1, 201)) / math.log(10)
    found = [
        maximum.kijko_sellevoll(expected_largest + excess, 0, 4, lambda _: (1, 200))
        for excess in (-0.02, 0.02)
    ]
    assert found[0].m_max > expected_largest + 1 and found[1] is None


@pytest.mark.parametrize(
    ("count", "b", "largest", "expected"),
    [
        (200, 1.0, 5.9, (6.07816, 0.20430)),
        (50, 0.9, 5.6, (5.87646, 0.29399)),
        (1000, 1.1, 6.5, (6.74059, 0.26054)),
    ],
)
def test_kijko_and_sellevolls_estimate_is_hmtks(count, b, largest, expected):
    # From KijkoSellevolFixedb of OpenQuake 3.26.2, with events from M 4 and an error of 0.1.
    found = maximum.kijko_sellevoll(largest, 0.1, 4, lambda _: (b, count))
    assert found[:2] == pytest.approx(expected, abs=1e-4)


@given(st.integers(0, 1000), st.floats(4.2, 4.7), st.floats(0.25, 0.6))
def test_magnitudes_that_bend_away_from_the_law_are_not_taken_for_coarse_rounding(seed, mode, width):
    assert np.all(inferred_steps(np.random.default_rng(seed).normal(mode, width, 5000).round(1)) == 0.1)
