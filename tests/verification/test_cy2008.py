import pytest

from tests.verification.four_scenarios import assert_matches

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("ChiouYoungs2008", "PGA", (0.6408, 0.0004798, 0.07294, 0.04831), (0.4728, 0.6753, 0.5151, 0.6664),
     (0.1994, 0.3437, 0.2584, 0.3317), (0.4287, 0.5812, 0.4457, 0.578)),
    ("ChiouYoungs2008", "PGV", (62.14, 0.03889, 6.773, 1.5), (0.5044, 0.6388, 0.5175, 0.6287),
     (0.1997, 0.2539, 0.2357, 0.2515), (0.4632, 0.5862, 0.4607, 0.5761)),
    ("ChiouYoungs2008", "SA(0.22)", (1.142, 0.0009161, 0.1632, 0.07957), (0.4447, 0.7221, 0.58, 0.7186),
     (0.1417, 0.3567, 0.2945, 0.3492), (0.4215, 0.6279, 0.4997, 0.6281)),
    ("ChiouYoungs2008", "SA(3.0)", (0.1495, 4.367e-05, 0.01983, 0.001292), (0.707, 0.7268, 0.7023, 0.7234),
     (0.4363, 0.4406, 0.4391, 0.4406), (0.5563, 0.578, 0.5482, 0.5738)),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)
