import pytest

from tests.verification.four_scenarios import assert_matches

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("BooreAtkinson2008", "PGA", (0.361, 0.0009458, 0.07577, 0.02706), 0.564, 0.26, 0.502),
    ("BooreAtkinson2008", "PGV", (38.99, 0.05465, 9.767, 0.8731), 0.56, 0.256, 0.5),
    ("BooreAtkinson2008", "SA(0.6)", (0.6457, 0.001204, 0.1013, 0.01371), 0.6285, 0.2803, 0.5622),
    ("BooreAtkinson2011", "SA(0.2)", (0.813, 0.001043, 0.1293, 0.0578), 0.596, 0.288, 0.523),
    ("Atkinson2008prime", "SA(1.0)", (0.2377, 0.0001539, 0.05807, 0.003703), 0.647, 0.302, 0.573),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)
