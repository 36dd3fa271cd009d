import pytest

from tests.verification.quoted import assert_matches, cases

QUOTED = """
AtkinsonMacias2009 PGA
  0.40004 0.5526 | 0.0081061 0.5526 | 4.2249 0.5526
AtkinsonMacias2009 SA(0.2)
  0.74149 0.6217 | 0.010558 0.6217 | 2.9695 0.6217
AtkinsonMacias2009 SA(2.0)
  0.1951 0.6908 | 0.0099286 0.6908 | 0.059053 0.6908
AtkinsonMacias2009 SA(0.85)
  0.37697 0.6516 | 0.014914 0.6516 | 0.41663 0.6516
AtkinsonMacias2009 SA(0.05)
  0.62798 0.5987 | 0.006574 0.5987 | 3.8549 0.5987
AtkinsonMacias2009 SA(4.0)
  0.1064 0.6908 | 0.0053062 0.6908 | 0.010082 0.6908
AtkinsonMacias2009 SA(2.0) ba08_site_term=true
  0.33105 0.6908 | 0.014556 0.6908 | 0.043644 0.6908
AtkinsonMacias2009 SA(2.0) ba08_site_term=true cb14_basin_term=true
  0.50604 0.6908 | 0.014556 0.6908 | 0.043644 0.6908
AtkinsonMacias2009 SA(2.0) cb14_basin_term=true m9_basin_term=true
  0.3902 0.6908 | 0.0099286 0.6908 | 0.059053 0.6908
AtkinsonMacias2009 SA(2.0) m9_basin_term=true
  0.3902 0.6908 | 0.0099286 0.6908 | 0.059053 0.6908
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)
