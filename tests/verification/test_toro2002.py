import pytest

from tests.verification.relations import assert_matches_quoted, assert_matches_table, median_and_sigma


def test_against_openquake(command, reference):
    assert_matches_table(command, "ToroEtAl2002", reference / "gmm" / "ToroEtAl2002.csv")


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("ToroEtAl2002", "PGA", (0.51434, 0.8678), (0.0067808, 0.6828)),
        ("ToroEtAl2002", "SA(0.6)", (0.37356, 0.8874), (0.0058384, 0.7299)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)


def test_openquakes_long_periods_are_given_only_on_request_and_with_a_warning(command):
    assert_matches_quoted(command, "ToroEtAl2002", "SA(3.0)", (0.031402, 0.8588), (1.3372e-5, 0.6947))
    assert "Toro (2002) ends at 2 s" in command("gmpe", "eval", "ToroEtAl2002", "scenarios.csv").err
    status, _, err = command("gmpe", "eval", "toro2002", "scenarios.csv")
    assert status == 2 and "0.03 to 2 s" in err


def test_the_aleatory_sigma_alone(command):
    _, sigma = median_and_sigma(command, "toro2002", "PGA", "--set=epistemic_sigma=false", mag=5.5, rjb=20)
    assert sigma == pytest.approx((0.59**2 + 0.20**2) ** 0.5)
