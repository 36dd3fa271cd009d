import pytest

from tests.verification.four_scenarios import assert_matches

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("PezeshkEtAl2011", "PGA", (0.8919, 0.003861, 0.08349, 0.07577), (0.5665, 0.6438, 0.5231, 0.6148)),
    ("PezeshkEtAl2011", "SA(0.6)", (0.3088, 0.00119, 0.06215, 0.01829), (0.6398, 0.6935, 0.6068, 0.6733)),
    ("PezeshkEtAl2011NEHRPBC", "PGA", (0.7085, 0.003067, 0.06632, 0.06019),
     (0.5665, 0.6438, 0.5231, 0.6148)),
    ("PezeshkEtAl2011NEHRPBC", "SA(0.3)", (0.8657, 0.005452, 0.1373, 0.07007),
     (0.6249, 0.6925, 0.5858, 0.6671)),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)
