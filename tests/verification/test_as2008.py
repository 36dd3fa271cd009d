import pytest

from tests.verification.four_scenarios import assert_matches

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("AbrahamsonSilva2008", "PGA", (0.337, 0.001148, 0.09222, 0.04654), (0.4693, 0.7434, 0.5292, 0.7244),
     (0.2364, 0.47, 0.2887, 0.4445), (0.4055, 0.576, 0.4435, 0.572)),
    ("AbrahamsonSilva2008", "PGV", (40.07, 0.04791, 10.34, 1.894), (0.554, 0.7129, 0.5433, 0.6991),
     (0.295, 0.42, 0.3, 0.402), (0.469, 0.576, 0.453, 0.572)),
    ("AbrahamsonSilva2008", "SA(0.6)", (0.5143, 0.00107, 0.1776, 0.03024), (0.5825, 0.7288, 0.6105, 0.7332),
     (0.2968, 0.4076, 0.3432, 0.3979), (0.5013, 0.6042, 0.5049, 0.6158)),
    ("AbrahamsonSilva2008", "SA(1.5)", (0.2604, 0.000213, 0.07544, 0.007461),
     (0.6496, 0.6655, 0.6079, 0.6994), (0.3334, 0.35, 0.35, 0.35), (0.5575, 0.566, 0.497, 0.6055)),
    ("AbrahamsonSilva2008", "SA(4.0)", (0.07847, 2.052e-05, 0.02014, 0.0008418),
     (0.6713, 0.6227, 0.6144, 0.6747), 0.35, (0.5728, 0.515, 0.505, 0.5768)),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)
