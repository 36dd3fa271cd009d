import pytest

from tests.verification.relations import assert_matches_quoted, assert_matches_table, median_and_sigma


def test_against_openquake(command, reference):
    assert_matches_table(command, "AtkinsonBoore2006", reference / "gmm" / "AtkinsonBoore2006.csv")


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("AtkinsonBoore2006", "PGA", (0.3886, 0.6908), (0.0049744, 0.6908)),
        ("AtkinsonBoore2006", "SA(0.6)", (0.38112, 0.6908), (0.003495, 0.6908)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)


def test_200_bars_against_openquakes_form_for_the_usgs(command):
    found = median_and_sigma(command, "ab2006", "SA(1.0)", "--set=stress_bar=200", mag=6, rrup=30, vs30=2000)
    assert found == pytest.approx((0.020244, 0.6908), rel=0.002)
