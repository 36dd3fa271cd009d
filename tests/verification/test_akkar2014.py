import pytest

from tests.verification.relations import assert_matches_quoted, assert_matches_table


def test_against_openquake(command, reference):
    assert_matches_table(command, "AkkarEtAlRjb2014", reference / "gmm" / "AkkarEtAlRjb2014.csv")


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("AkkarEtAlRjb2014", "PGA", (0.36959, 0.7121), (0.001309, 0.7121)),
        ("AkkarEtAlRjb2014", "SA(0.6)", (0.44266, 0.7774), (0.0014002, 0.7774)),
        ("AkkarEtAlRepi2014", "SA(1.0)", (0.17234, 0.7977), (0.00086351, 0.7977)),
        ("AkkarEtAlRhyp2014", "SA(0.2)", (0.37391, 0.7948), (0.0022982, 0.7948)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)
