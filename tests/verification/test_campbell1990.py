import pytest

from tests.verification.relations import assert_corrected, assert_matches_haz45, median_and_sigma

OPTIONS = "--set=distance=rrup", "--set=basement_km=2"
SCENARIO = {"mag": 6.3, "rrup": 20, "rake": 0, "vs30": 620}


@pytest.mark.parametrize("component", ["h", "z"])
def test_against_haz45(command, reference, component):
    assert_matches_haz45(
        command, reference, "campbell1990", "C90", component, distance="rrup", scaled="false"
    )


def test_the_vertical_is_not_scaled(command):
    found = median_and_sigma(command, "campbell1990", "SA(1.0)", *OPTIONS, "--component=vertical", **SCENARIO)
    assert found == pytest.approx((0.0495736, 0.63), rel=0.001)


@pytest.mark.parametrize("vs30", [310, 620])
def test_haz45s_spectral_shape_is_scaled_to_the_pga_of_1994(command, vs30):
    scenario = SCENARIO | {"vs30": vs30}
    pga = median_and_sigma(command, "cb1994", "PGA", OPTIONS[0], **scenario)
    assert median_and_sigma(command, "campbell1990", "PGA", *OPTIONS, **scenario) == pytest.approx(pga)
    found = median_and_sigma(command, "campbell1990", "SA(1.0)", *OPTIONS, **scenario)
    assert found == pytest.approx((pga[0] * 0.131023 / 0.13261, 0.426), rel=0.001)


@pytest.mark.parametrize(
    ("component", "bias", "e"), [("horizontal", -0.149, 1.398), ("vertical", -0.052, 0.826)]
)
def test_table_9(command, component, bias, e):
    assert_corrected(
        command, "campbell1990", "SA(0.3)", bias, e, *OPTIONS, f"--component={component}", **SCENARIO
    )
