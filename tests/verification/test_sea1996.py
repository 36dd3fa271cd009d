import math

import pytest

from tests.verification.relations import assert_matches_haz45, median_and_sigma


def test_against_haz45(command, reference):
    assert_matches_haz45(command, reference, "sea1996", "Sea96")


def test_table_b1_by_hand(command):
    pga = 10 ** (0.156 + 0.229 - 0.945 * math.log10(math.hypot(10, 5.57)) + 0.077)
    found = median_and_sigma(command, "sea1996", "PGA", mag=7, rjb=10, vs30=310)
    assert found == pytest.approx((pga, 0.216 * math.log(10)), rel=1e-5)
    psv_cm_s = 10 ** (1.912 + 0.450 - 0.014 - 0.837 * math.log10(math.hypot(10, 2.90)))
    found = median_and_sigma(command, "sea1996", "SA(1.0)", mag=7, rjb=10, vs30=440)
    assert found[0] == pytest.approx(psv_cm_s * 2 * math.pi / 980.665, rel=1e-5)


def test_the_random_horizontal_adds_the_scatter_between_components(command):
    """Appendix B: sqrt(sigma1^2 + sigma2^2 + sigma3^2), with Table B1's values."""
    scenario, random = {"mag": 7, "rjb": 10, "vs30": 310}, ("--set", "component=random horizontal")
    for imt, sigmas in (("PGA", (0.216, 0, 0.094)), ("SA(0.1)", (0.268, 0, 0.111))):
        median, _ = median_and_sigma(command, "sea1996", imt, **scenario)
        found = median_and_sigma(command, "sea1996", imt, *random, **scenario)
        assert found == pytest.approx((median, math.hypot(*sigmas) * math.log(10)), rel=1e-5)
