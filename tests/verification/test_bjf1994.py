import pytest

from tests.verification.relations import assert_corrected, median_and_sigma


@pytest.mark.parametrize(
    ("imt", "vs30", "expected"), [("PGA", 900, (0.20723, 0.4686)), ("SA(1.0)", 400, (0.25049, 0.5201))]
)
def test_against_openquakes_unspecified_mechanism_at_620_and_310_m_s(command, imt, vs30, expected):
    assert median_and_sigma(command, "bjf1994", imt, mag=6.5, rjb=10, vs30=vs30) == pytest.approx(
        expected, rel=0.001
    )


@pytest.mark.parametrize(
    ("imt", "vs30", "bias", "e"), [("PGA", 620, -0.180, 0.973), ("SA(1.0)", 310, -0.122, 1.397)]
)
def test_table_9(command, imt, vs30, bias, e):
    assert_corrected(command, "bjf1994", imt, bias, e, mag=6.5, rjb=10, vs30=vs30)
