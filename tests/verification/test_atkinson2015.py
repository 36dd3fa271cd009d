import pytest

from tests.verification.four_scenarios import assert_matches

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("Atkinson2015", "PGA", (0.328, 0.0002561, 3.891e-05, 0.02527), 0.852, 0.5526, 0.6447),
    ("Atkinson2015", "PGV", (19.66, 0.01678, 0.04771, 1.129), 0.7599, 0.4375, 0.6217),
    ("Atkinson2015", "SA(0.6)", (0.3128, 0.0003185, 0.001778, 0.01776), 0.7998, 0.4726, 0.6496),
    ("Atkinson2015AltDistSat", "SA(0.2)", (0.9093, 0.000753, 0.0004304, 0.05574), 0.852, 0.4835, 0.6908),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)
