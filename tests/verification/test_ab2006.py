import pytest

from tests.verification.four_scenarios import assert_matches
from tests.verification.relations import assert_matches_quoted, assert_matches_table, median_and_sigma


def test_against_openquake(command, reference):
    assert_matches_table(command, "AtkinsonBoore2006", reference / "gmm" / "AtkinsonBoore2006.csv")


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("AtkinsonBoore2006", "PGA", (0.3886, 0.6908), (0.0049744, 0.6908)),
        ("AtkinsonBoore2006", "SA(0.6)", (0.38112, 0.6908), (0.003495, 0.6908)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)


def test_200_bars_against_openquakes_form_for_the_usgs(command):
    found = median_and_sigma(command, "ab2006", "SA(1.0)", "--set=stress_bar=200", mag=6, rrup=30, vs30=2000)
    assert found == pytest.approx((0.020244, 0.6908), rel=0.002)


# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("AtkinsonBoore2006Modified2011", "PGA", (0.4701, 0.002694, 0.05703, 0.05824), 0.6908),
    ("AtkinsonBoore2006Modified2011", "PGV", (29.01, 0.07438, 6.035, 1.123), 0.6908),
    ("AtkinsonBoore2006Modified2011", "SA(1.0)", (0.2756, 0.0003932, 0.05075, 0.006419), 0.6908),
    ("AtkinsonBoore2006SGS", "SA(0.2)", (0.7213, 0.003726, 0.1779, 0.04537), 0.6908),
    ("AtkinsonBoore2006MblgJ1996bar200NSHMP2008", "PGA", (0.5272, 0.001204, 0.1478, 0.03649), 0.6908),
    ("AtkinsonBoore2006 mag_eq=Mblg87 scale_fac=0.5146", "SA(0.2)",
     (0.7202, 0.00189, 0.2675, 0.02712), 0.6908),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)
