import pytest

from tests.verification.four_scenarios import assert_matches

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("CampbellBozorgnia2008", "PGA", (0.4008, 0.001923, 0.0589, 0.03997),
     (0.4292, 0.5258, 0.5187, 0.5258), 0.219, (0.3691, 0.478, 0.4703, 0.478)),
    ("CampbellBozorgnia2008", "PGD", (38.6, 0.009118, 30.7, 0.2179), 0.8247, 0.485, 0.667),
    ("CampbellBozorgnia2008", "SA(0.02)", (0.4008, 0.001941, 0.05942, 0.04076),
     (0.4284, 0.5276, 0.5204, 0.5276), 0.219, (0.3682, 0.48, 0.472, 0.48)),
    ("CampbellBozorgnia2008", "SA(1.2)", (0.4387, 0.0003372, 0.06543, 0.007259),
     (0.6048, 0.6288, 0.6288, 0.6288), 0.2734, (0.5395, 0.5662, 0.5662, 0.5662)),
    ("CampbellBozorgnia2008Arbitrary", "SA(0.2)", (0.6738, 0.0041, 0.1262, 0.089),
     (0.5005, 0.6179, 0.61, 0.6179), 0.249, (0.3923, 0.534, 0.5249, 0.534)),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)
