import pytest

from tests.verification.relations import assert_matches_quoted, assert_matches_table


def test_against_openquake(command, reference):
    assert_matches_table(command, "Campbell2003", reference / "gmm" / "Campbell2003.csv")


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("Campbell2003", "PGA", (0.61874, 0.4796), (0.010682, 0.5742)),
        ("Campbell2003", "SA(0.6)", (0.29447, 0.5790), (0.0064507, 0.6687)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)
