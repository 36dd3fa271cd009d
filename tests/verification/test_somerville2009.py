import pytest

from tests.verification.four_scenarios import assert_matches
from tests.verification.relations import assert_matches_table

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("SomervilleEtAl2009NonCratonic", "PGA", (0.4155, 0.001441, 0.09578, 0.04409), 0.5685),
    ("SomervilleEtAl2009YilgarnCraton", "SA(0.6)", (0.6409, 0.001503, 0.2104, 0.04218), 0.5745),
    ("SomervilleEtAl2009NonCratonic_SS14", "PGV", (47.8, 0.05766, 27.27, 1.301), 0.6417),
    ("SomervilleEtAl2009YilgarnCraton_SS14", "SA(0.2)", (0.8062, 0.004704, 0.5081, 0.08726), 0.5558),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)


@pytest.mark.parametrize(
    "name", ["SomervilleEtAl2009NonCratonic_SS14", "SomervilleEtAl2009YilgarnCraton_SS14"]
)
def test_against_the_values_for_australias_model(command, reference, name):
    assert_matches_table(command, name, reference / "national/australia-2023/relation-values" / f"{name}.csv")
