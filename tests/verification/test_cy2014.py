import pytest

from tests.verification.relations import assert_matches_quoted, assert_matches_table, median_and_sigma


def test_against_openquake(command, reference):
    assert_matches_table(command, "ChiouYoungs2014", reference / "gmm" / "ChiouYoungs2014.csv")


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("ChiouYoungs2014", "PGA", (0.35488, 0.5141), (0.0015699, 0.7149)),
        ("ChiouYoungs2014", "SA(0.6)", (0.64248, 0.6158), (0.0018662, 0.7965)),
        ("ChiouYoungs2014Italy", "SA(1.0)", (0.40436, 0.6563), (0.00096409, 0.7783)),
        ("ChiouYoungs2014Wenchuan", "SA(0.2)", (0.79662, 0.5217), (0.0056252, 0.7825)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)


def test_japan_against_pygmm(command):
    rupture = {"mag": 6.4, "rake": 90, "dip": 45, "ztor": 2, "rrup": 12, "rjb": 4, "rx": 14}
    found = median_and_sigma(
        command, "cy2014", "SA(1.0)", "--set=region=japan", **rupture, vs30=270, vs30measured=0, z1pt0=600
    )
    assert found == pytest.approx((0.45465, 0.73062), rel=0.002)
