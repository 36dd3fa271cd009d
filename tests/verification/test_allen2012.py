import pytest

from tests.verification.four_scenarios import assert_matches
from tests.verification.relations import assert_matches_table

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("Allen2012", "PGA", (0.5942, 0.00123, 0.08995, 0.03849), (0.9487, 0.8411, 0.8411, 0.8411)),
    ("Allen2012", "SA(0.6)", (0.3852, 0.0007997, 0.1054, 0.01971), (0.8082, 0.7388, 0.7388, 0.7388)),
    ("Allen2012_SS14", "SA(0.2)", (0.7344, 0.002562, 0.2084, 0.04644), (0.8275, 0.7476, 0.7476, 0.7476)),
    ("Allen2012_SS14", "SA(2.0)", (0.1903, 4.307e-05, 0.06387, 0.001156), (0.8022, 0.7235, 0.7235, 0.7235)),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)


@pytest.mark.parametrize("name", ["Allen2012_SS14"])
def test_against_the_values_for_australias_model(command, reference, name):
    assert_matches_table(command, name, reference / "national/australia-2023/relation-values" / f"{name}.csv")
