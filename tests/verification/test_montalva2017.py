import pytest

from gmpe.published.montalva2017 import Montalva2017
from tests.verification.quoted import assert_accurate_in_single_precision, assert_matches, cases

QUOTED = """
MontalvaEtAl2017SInter PGA
  0.3687 0.8384 0.4746 0.6912 | 0.0031993 0.8384 0.4746 0.6912 | 0.2436 0.8384 0.4746 0.6912
MontalvaEtAl2017SInter SA(0.2)
  0.64625 0.8685 0.4462 0.7452 | 0.0046711 0.8685 0.4462 0.7452 | 0.19011 0.8685 0.4462 0.7452
MontalvaEtAl2017SInter SA(2.0)
  0.21247 0.7625 0.5069 0.5696 | 0.007405 0.7625 0.5069 0.5696 | 0.0038014 0.7625 0.5069 0.5696
MontalvaEtAl2017SSlab SA(0.85)
  0.49011 0.8104 0.4821 0.6510 | 0.0044764 0.8104 0.4821 0.6510 | 0.12546 0.8104 0.4821 0.6510
MontalvaEtAl2017SSlab SA(0.05)
  0.4679 0.8841 0.5378 0.7017 | 0.0026064 0.8841 0.5378 0.7017 | 2.9938 0.8841 0.5378 0.7017
MontalvaEtAl2017SSlab SA(4.0)
  0.10171 0.6848 0.4531 0.5135 | 0.0011585 0.6848 0.4531 0.5135 | 0.0074041 0.6848 0.4531 0.5135
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)


@pytest.mark.parametrize("setting", ["interface", "intraslab"])
def test_single_precision(
    setting,
):
    assert_accurate_in_single_precision(
        Montalva2017(
            setting,
        )
    )
