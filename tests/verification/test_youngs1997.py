import pytest

from gmpe.imt import Imt
from gmpe.published.youngs1997 import Youngs1997
from tests.verification.quoted import assert_matches, cases

QUOTED = """
YoungsEtAl1997SInter PGA
  0.377 0.6500 | 0.020737 0.7600 | 0.16115 0.9300
YoungsEtAl1997SInterNSHMP2008 SA(0.2)
  0.80602 0.6500 | 0.020758 0.7600 | 0.2911 0.9300
YoungsEtAl1997SSlab SA(0.2)
  1.1985 0.6500 | 0.059006 0.7600 | 0.39518 0.9300
YoungsEtAl1997SSlab SA(0.27)
  1.2051 0.6500 | 0.061867 0.7600 | 0.31623 0.9300
YoungsEtAl1997SSlab SA(0.85)
  0.71486 0.6500 | 0.037238 0.7600 | 0.087243 0.9300
YoungsEtAl1997SSlab SA(4.0)
  0.091609 0.8500 | 0.0040731 0.9600 | 3.5075e-06 1.1300
YoungsEtAl1997GSCSSlabBest SA(0.85)
  0.83066 0.6500 | 0.043271 0.7600 | 0.10138 0.9300
YoungsEtAl1997GSCSSlabLowerLimit SA(4.0)
  0.052861 0.8500 | 0.0023503 0.9600 | 2.024e-06 1.1300
YoungsEtAl1997GSCSSlabUpperLimit SA(0.27)
  2.82 0.6500 | 0.14477 0.7600 | 0.73996 0.9300
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)


def test_the_paper_gives_4_s_on_soil_alone():
    model, imt = Youngs1997("interface"), Imt("SA", 4.0)
    assert model.at_site(759).declaration.gives(imt) and not model.at_site(760).declaration.gives(imt)
