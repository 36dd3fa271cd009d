import pytest

from tests.verification.relations import assert_corrected, median_and_sigma

AS_GIVEN = "--set=distance=rrup"


@pytest.mark.parametrize(
    ("mag", "rrup", "vs30", "rake", "expected"),
    [
        (6.5, 10, 300, 90, (0.40316, 0.39)),
        (6, 25, 800, 0, (0.079944, 0.5267)),
        (5.5, 40, 1600, 90, (0.02526, 0.55)),
    ],
)
def test_against_openquakes_campbell_1997(command, mag, rrup, vs30, rake, expected):
    found = median_and_sigma(command, "cb1994", "PGA", AS_GIVEN, mag=mag, rrup=rrup, vs30=vs30, rake=rake)
    assert found == pytest.approx(expected, rel=0.001)


def test_a_normal_fault_that_breaks_the_surface_counts_from_3_km_down_as_strike_slip(command):
    """On soil, M 6.5 at 10 km gives 0.3155 g."""
    beside = {"rrup": 91**0.5, "rx": 91**0.5, "dip": 90, "ztor": 0, "width": 12}
    found = median_and_sigma(command, "cb1994", "PGA", mag=6.5, rake=-90, vs30=300, **beside)
    assert found == pytest.approx((0.3155, 0.39), rel=0.001)


@pytest.mark.parametrize(
    ("vs30", "bias", "e"), [(300, -0.012, 0.973), (620, -0.121, 0.966), (2000, 0.087, 0.770)]
)
def test_table_9_from_the_relations_that_are_scaled_to_it(command, vs30, bias, e):
    assert_corrected(command, "cb1994", "PGA", bias, e, AS_GIVEN, mag=6, rrup=20, rake=0, vs30=vs30)
