import pytest

from tests.verification.relations import assert_matches_quoted, assert_matches_table


def test_against_openquake(command, reference):
    assert_matches_table(command, "CampbellBozorgnia2014", reference / "gmm" / "CampbellBozorgnia2014.csv")


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("CampbellBozorgnia2014", "PGA", (0.42777, 0.4474), (0.0019095, 0.6381)),
        ("CampbellBozorgnia2014", "SA(0.6)", (0.88793, 0.6229), (0.0021938, 0.6985)),
        ("CampbellBozorgnia2014HighQ", "SA(1.0)", (0.58029, 0.6905), (0.0011836, 0.7238)),
        ("CampbellBozorgnia2014LowQ", "SA(0.2)", (0.91735, 0.4704), (0.0031192, 0.6834)),
        ("CampbellBozorgnia2014LowQJapanSite", "SA(2.0)", (0.19947, 0.7076), (0.00029307, 0.7129)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)
