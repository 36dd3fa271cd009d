import pytest

from tests.verification.relations import assert_matches_quoted, assert_matches_table


def test_against_openquake(command, reference):
    assert_matches_table(command, "BooreEtAl2014", reference / "gmm" / "BooreEtAl2014.csv")


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("BooreEtAl2014", "PGA", (0.40935, 0.5843), (0.0019405, 0.6721)),
        ("BooreEtAl2014", "SA(0.6)", (0.71004, 0.6267), (0.0015488, 0.7014)),
        ("BooreEtAl2014HighQ", "SA(1.0)", (0.48649, 0.6858), (0.0011345, 0.7232)),
        ("BooreEtAl2014LowQ", "SA(0.2)", (0.91805, 0.6070), (0.0023552, 0.7094)),
        ("BooreEtAl2014CaliforniaBasin", "SA(2.0)", (0.22015, 0.6975), (0.0002247, 0.7240)),
        ("BooreEtAl2014HighQCaliforniaBasin", "SA(1.0)", (0.50843, 0.6858), (0.0011364, 0.7232)),
        ("BooreEtAl2014LowQCaliforniaBasin", "SA(0.2)", (0.91805, 0.6070), (0.0023552, 0.7094)),
        ("BooreEtAl2014LowQJapanBasin", "SA(2.0)", (0.266, 0.6975), (0.00019039, 0.7240)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)
