import pytest

from tests.verification.relations import assert_matches_quoted, assert_matches_table


@pytest.mark.parametrize(
    "model",
    [
        "SilvaEtAl2002SingleCornerSaturation",
        "SilvaEtAl2002DoubleCornerSaturation",
        "SilvaEtAl2002MwNSHMP2008",
        "SilvaEtAl2002MblgAB1987NSHMP2008",
        "SilvaEtAl2002MblgJ1996NSHMP2008",
    ],
)
def test_against_openquake(command, reference, model):
    assert_matches_table(command, model, reference / "gmm" / f"{model}.csv")


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("SilvaEtAl2002SingleCornerSaturation", "PGA", (0.5598, 0.8471), (0.0042738, 0.8471)),
        ("SilvaEtAl2002SingleCornerSaturation", "SA(0.6)", (0.33317, 0.8654), (0.0025084, 0.8654)),
        ("SilvaEtAl2002DoubleCornerSaturation", "SA(1.0)", (0.097379, 0.8739), (0.00071172, 0.8739)),
        ("SilvaEtAl2002MwNSHMP2008", "SA(0.2)", (1.3452, 0.8338), (0.011527, 0.8338)),
        ("SilvaEtAl2002MblgAB1987NSHMP2008", "SA(2.0)", (0.08443, 1.0142), (0.00015844, 1.0142)),
        ("SilvaEtAl2002MblgJ1996NSHMP2008", "SA(1.0)", (0.30398, 0.8785), (0.00095393, 0.8785)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)
