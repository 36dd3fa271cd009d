import math

import pytest

from tests.verification.relations import assert_corrected, assert_matches_haz45, median_and_sigma


def test_against_haz45(command, reference):
    assert_matches_haz45(command, reference, "idriss1993", "I93")


@pytest.mark.parametrize(("rake", "f"), [(0, 0), (-90, 0), (45, 0.5), (90, 1)])
def test_a_value_quoted_from_haz45_with_the_term_for_faulting(command, rake, f):
    found = median_and_sigma(command, "idriss1993", "SA(0.2)", mag=6.3, rrup=20, rake=rake)
    assert found == pytest.approx((0.351578 * math.exp(0.2 * f), 0.538), rel=0.001)


def test_table_9(command):
    assert_corrected(command, "idriss1993", "SA(0.75)", -0.084, 0.872, mag=6.3, rrup=20, rake=0)
