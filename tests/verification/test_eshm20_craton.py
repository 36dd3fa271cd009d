import pytest

from tests.verification.four_scenarios import assert_matches
from tests.verification.relations import assert_matches_table

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("ESHM20Craton", "PGA", (0.5441, 0.002127, 0.149, 0.07326), (0.7444, 0.8828, 0.728, 0.8607),
     (0.3579, 0.4419, 0.3508, 0.4026), (0.6527, 0.7642, 0.6379, 0.7607)),
    ("ESHM20Craton", "SA(0.6)", (0.4429, 0.001036, 0.1849, 0.02528), (0.7204, 0.7963, 0.7121, 0.6839),
     (0.3579, 0.4419, 0.3508, 0.4026), (0.6253, 0.6625, 0.6197, 0.5529)),
    ("ESHM20CratonVLowStressHighSite", "SA(0.2)", (0.402, 0.002371, 0.185, 0.04682),
     (0.7823, 0.8966, 0.7688, 0.7855), (0.3579, 0.4419, 0.3508, 0.4026), (0.6956, 0.7802, 0.6841, 0.6745)),
    ("ESHM20Craton epsilon=1.35563 ergodic=false tau_model=cena phi_ss_quantile=0.16", "SA(2.0)",
     (0.2901, 0.000193, 0.1323, 0.005938), (0.4698, 0.5112, 0.4658, 0.4961), (0.3126, 0.373, 0.3064, 0.3517),
     (0.3506, 0.3496, 0.3508, 0.3498)),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)


@pytest.mark.parametrize("name", ["ESHM20Craton"])
def test_against_the_values_for_australias_model(command, reference, name):
    assert_matches_table(command, name, reference / "national/australia-2023/relation-values" / f"{name}.csv")
