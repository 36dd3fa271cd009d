import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sources.recurrence import CONVERSIONS, Converted, GutenbergRichter, Incremental, Quadrature


@given(st.floats(3, 6), st.floats(0.01, 3), st.floats(0.3, 2))
def test_rate_and_moment_are_exact_wherever_the_ends_lie(m_min, span, b):
    m_max, beta, c = m_min + span, b * math.log(10), 1.5 * math.log(10)
    magnitudes, rates = GutenbergRichter(0.2, b, m_min, m_max).rates(Quadrature(0.25, 3))
    growth = math.expm1((c - beta) * span) / (c - beta) if abs(c - beta) > 1e-9 else span
    assert rates.sum() == pytest.approx(0.2)
    assert rates @ np.exp(c * (magnitudes - m_min)) == pytest.approx(
        0.2 * beta * growth / -math.expm1(-beta * span), rel=1e-5
    )


def test_bins_have_the_rates_between_their_edges_and_the_last_may_be_short():
    magnitudes, rates = GutenbergRichter.from_a(4, 1, 5, 6.2, bin_width=0.5).rates(Quadrature(0.25, 3))
    np.testing.assert_allclose(magnitudes, [5.25, 5.75, 6.1])
    np.testing.assert_allclose(rates, -np.diff(10 ** (4 - np.array([5, 5.5, 6, 6.2]))))


def test_no_panel_crosses_a_step():
    magnitudes, rates = GutenbergRichter.from_a(4, 1, 5, 7).rates(Quadrature(0.25, 3, steps=(6.37,)))
    assert rates[magnitudes > 6.37].sum() == pytest.approx(10**-2.37 - 10**-3)


def test_empty_bins_are_not_part_of_the_range():
    assert Incremental((5, 6, 7), (0.1, 0.01, 0)).magnitude_range == (5, 6)


def test_nuttli_magnitudes_follow_eq_5_8():
    converted = Converted(GutenbergRichter.from_a(4, 1, 5, 6.5), CONVERSIONS["atkinson1993"])
    assert converted.magnitude_range == pytest.approx((4.51, 5.98))
    magnitudes, rates = converted.rates(Quadrature(0.25, 3, steps=(5.49,)))
    assert rates[magnitudes > 5.49].sum() == pytest.approx(10**-2 - 10**-2.5)


@pytest.mark.parametrize(
    ("m_max", "message"), [(5, '"single"'), (4, "must exceed"), (math.nan, "must exceed")]
)
def test_an_empty_range_is_refused(m_max, message):
    with pytest.raises(ValueError, match=message):
        GutenbergRichter(1, 1, 5, m_max)


@given(st.lists(st.floats(1e-7, 1), min_size=1, max_size=40), st.sampled_from([0.03, 0.1, 0.2]))
def test_condensed_rates_keep_five_moments_and_cross_no_step(rates, width):
    magnitudes, rates = np.round(5.9 + width * np.arange(len(rates)), 9), np.array(rates)
    fewer, kept = Quadrature(0.5, 3, (6.2,)).condensed(magnitudes, rates)
    assert (kept > 0).all() and np.count_nonzero((fewer > 6.5 - 1e-9) & (fewer < 7 - 1e-9)) <= 3
    for power in range(6):
        assert kept @ (fewer - 5) ** power == pytest.approx(rates @ (magnitudes - 5) ** power)
    assert kept[fewer < 6.2 - 1e-9].sum() == pytest.approx(rates[magnitudes < 6.2].sum())
