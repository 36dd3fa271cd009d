import pytest

from tests.verification.relations import assert_matches_quoted, assert_matches_table, median_and_sigma


@pytest.mark.parametrize("model", ["AbrahamsonEtAl2015SInter", "AbrahamsonEtAl2015SSlab"])
def test_against_openquake(command, reference, model):
    assert_matches_table(command, model, reference / "gmm" / f"{model}.csv")


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("AbrahamsonEtAl2015SInter", "PGA", (0.18783, 0.7400), (0.00096341, 0.7400)),
        ("AbrahamsonEtAl2015SInter", "SA(0.6)", (0.25186, 0.7400), (0.001007, 0.7400)),
        ("AbrahamsonEtAl2015SInterHigh", "SA(1.0)", (0.1513, 0.7400), (0.00068695, 0.7400)),
        ("AbrahamsonEtAl2015SInterLow", "SA(0.2)", (0.40646, 0.7400), (0.0015327, 0.7400)),
        ("AbrahamsonEtAl2015SSlab", "SA(2.0)", (0.040352, 0.7400), (0.0002065, 0.7400)),
        ("AbrahamsonEtAl2015SSlabHigh", "SA(1.0)", (0.12983, 0.7400), (0.00052147, 0.7400)),
        ("AbrahamsonEtAl2015SSlabLow", "SA(0.2)", (0.61431, 0.7400), (0.0018535, 0.7400)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)


def test_single_station_sigma_against_openquake(command):
    options = "--set=setting=interface", "--set=single_station=true"
    found = median_and_sigma(
        command, "abrahamson2015", "SA(1.0)", *options, mag=8, rrup=60, vs30=400, backarc=0
    )
    assert found == pytest.approx((0.25177, 0.6), rel=0.002)
