import pytest

from tests.verification.relations import assert_matches_quoted, assert_matches_table


def test_against_openquake(command, reference):
    assert_matches_table(command, "AbrahamsonEtAl2014", reference / "gmm" / "AbrahamsonEtAl2014.csv")


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("AbrahamsonEtAl2014", "PGA", (0.32617, 0.5528), (0.0018956, 0.7402)),
        ("AbrahamsonEtAl2014", "SA(0.6)", (0.5906, 0.6839), (0.0017973, 0.7192)),
        ("AbrahamsonEtAl2014RegCHN", "SA(1.0)", (0.3421, 0.7216), (0.0009308, 0.7180)),
        ("AbrahamsonEtAl2014RegJPN", "SA(0.2)", (1.046, 0.5359), (0.0014907, 0.8341)),
        ("AbrahamsonEtAl2014RegTWN", "SA(2.0)", (0.13919, 0.7568), (0.0002617, 0.7125)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)
