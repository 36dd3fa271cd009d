import pytest

from tests.verification.relations import assert_matches_quoted, assert_matches_table


def test_against_openquake(command, reference):
    assert_matches_table(
        command, "BooreEtAl1997GeometricMean", reference / "gmm" / "BooreEtAl1997GeometricMean.csv"
    )


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("BooreEtAl1997GeometricMean", "PGA", (0.45177, 0.4686), (0.013015, 0.4686)),
        ("BooreEtAl1997GeometricMean", "SA(0.6)", (0.86148, 0.4798), (0.0083272, 0.4798)),
        ("BooreEtAl1997GeometricMeanUnspecified", "SA(1.0)", (0.45214, 0.5201), (0.0040754, 0.5201)),
        ("BooreEtAl1997ArbitraryHorizontal", "SA(0.2)", (1.0966, 0.4700), (0.02055, 0.4700)),
        ("BooreEtAl1997ArbitraryHorizontalUnspecified", "SA(2.0)", (0.18789, 0.6220), (0.0021212, 0.6220)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)
