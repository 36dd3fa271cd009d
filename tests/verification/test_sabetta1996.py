import pytest

from tests.verification.relations import assert_matches_quoted, assert_matches_table, median_and_sigma


def test_against_openquake(command, reference):
    assert_matches_table(command, "SabettaPugliese1996", reference / "gmm" / "SabettaPugliese1996.csv")


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("SabettaPugliese1996", "PGA", (0.25006, 0.4375), (0.0068117, 0.4375)),
        ("SabettaPugliese1996", "SA(0.6)", (0.58316, 0.6811), (0.0061928, 0.6811)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)


def test_pgv_is_in_cm_s_where_openquake_divides_it_by_g(command):
    found = median_and_sigma(command, "sabetta1996", "PGV", mag=6.2, repi=10, vs30=900, rake=0)
    assert found == pytest.approx((0.016581 * 980.665, 0.5733), rel=0.002)
