import pytest

from tests.verification.four_scenarios import assert_matches
from tests.verification.relations import assert_matches_table

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("DrouetBrazil2015", "PGA", (0.242, 0.001187, 0.06386, 0.03198), 0.7889, 0.4812, 0.6251),
    ("DrouetBrazil2015", "PGV", (15.79, 0.0543, 9.458, 1.445), 0.6567, 0.393, 0.5262),
    ("DrouetBrazil2015withDepth", "SA(0.6)", (0.3506, 0.0012, 0.08449, 0.02879), 0.6804, 0.4697, 0.4924),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)


@pytest.mark.parametrize("name", ["DrouetBrazil2015"])
def test_against_the_values_for_australias_model(command, reference, name):
    assert_matches_table(command, name, reference / "national/australia-2023/relation-values" / f"{name}.csv")
