import pytest

from tests.verification.relations import assert_corrected, assert_matches_haz45, median_and_sigma


@pytest.mark.parametrize("component", ["h", "z"])
def test_against_haz45(command, reference, component):
    assert_matches_haz45(command, reference, "sadigh1993", "S93", component)


@pytest.mark.parametrize(
    ("component", "rake", "expected"),
    [
        ("horizontal", 135, (1.09 * 0.325178, 0.548)),
        ("horizontal", 90, (1.2 * 0.325178, 0.548)),
        ("vertical", -90, (0.158324, 0.642)),
        ("vertical", 90, (1.1 * 0.158324, 0.642)),
    ],
)
def test_values_quoted_from_haz45_with_the_factors_for_faulting(command, component, rake, expected):
    found = median_and_sigma(
        command, "sadigh1993", "SA(0.2)", f"--component={component}", mag=6.3, rrup=20, rake=rake
    )
    assert found == pytest.approx(expected, rel=0.001)


@pytest.mark.parametrize(
    ("component", "bias", "e"), [("horizontal", -0.106, 0.789), ("vertical", 0.061, 0.930)]
)
def test_table_9(command, component, bias, e):
    assert_corrected(
        command, "sadigh1993", "SA(1.0)", bias, e, f"--component={component}", mag=6.3, rrup=20, rake=0
    )
