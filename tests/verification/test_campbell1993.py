import pytest

from tests.verification.relations import assert_corrected, assert_matches_haz45, median_and_sigma

OPTIONS = "--set=distance=rrup", "--set=basement_km=2"
SCENARIO = {"mag": 6.3, "rrup": 20, "rake": 0}


def test_against_haz45(command, reference):
    assert_matches_haz45(command, reference, "campbell1993", "C93/94", distance="rrup")


def test_a_value_quoted_from_haz45(command):
    found = median_and_sigma(command, "campbell1993", "SA(2.0)", *OPTIONS, **SCENARIO)
    assert found == pytest.approx((0.0374752, 0.52), rel=0.001)


def test_table_9(command):
    assert_corrected(command, "campbell1993", "SA(0.2)", 0.122, 0.594, *OPTIONS, **SCENARIO)
