import math

import pytest

from gmpe.imt import Imt
from gmpe.published.kuehn2020 import Kuehn2020
from tests.verification.quoted import (
    assert_accurate_in_single_precision,
    assert_matches,
    cases,
)

QUOTED = """
KuehnEtAl2020SInter PGA
  0.43564 0.7706 0.4887 0.5958 | 0.0052463 0.7706 0.4887 0.5958 | 0.072536 0.7706 0.4887 0.5958
KuehnEtAl2020SInterAlaska SA(0.2)
  1.4652 0.8318 0.5001 0.6647 | 0.0089188 0.8318 0.5001 0.6647 | 0.11057 0.8318 0.5001 0.6647
KuehnEtAl2020SInterCascadia SA(2.0)
  0.34926 0.7842 0.4835 0.6173 | 0.0017029 0.7842 0.4835 0.6173 | 0.0097071 0.7842 0.4835 0.6173
KuehnEtAl2020SInterCentralAmericaMexico PGV
  29.838 0.6819 0.4510 0.5115 | 0.70158 0.6819 0.4510 0.5115 | 2.1031 0.6819 0.4510 0.5115
KuehnEtAl2020SInterJapan SA(2.0)
  0.82455 0.7842 0.4835 0.6173 | 0.0020022 0.7842 0.4835 0.6173 | 0.0086219 0.7842 0.4835 0.6173
KuehnEtAl2020SInterNewZealand SA(2.0)
  0.46673 0.7842 0.4835 0.6173 | 0.0025747 0.7842 0.4835 0.6173 | 0.003716 0.7842 0.4835 0.6173
KuehnEtAl2020SInterSouthAmerica SA(4.0)
  0.12474 0.7612 0.4836 0.5878 | 0.00090292 0.7612 0.4836 0.5878 | 0.00088684 0.7612 0.4836 0.5878
KuehnEtAl2020SInterTaiwan SA(2.0)
  0.13582 0.7842 0.4835 0.6173 | 0.0016337 0.7842 0.4835 0.6173 | 0.0029247 0.7842 0.4835 0.6173
KuehnEtAl2020SInterCascadiaSeattleBasin SA(2.0)
  0.42506 0.7842 0.4835 0.6173 | 0.0023488 0.7842 0.4835 0.6173 | 0.0042349 0.7842 0.4835 0.6173
KuehnEtAl2020SSlab SA(0.2)
  0.72204 0.8318 0.5001 0.6647 | 0.027478 0.8318 0.5001 0.6647 | 0.18631 0.8318 0.5001 0.6647
KuehnEtAl2020SSlabAlaska SA(2.0)
  0.40395 0.7842 0.4835 0.6173 | 0.0044747 0.7842 0.4835 0.6173 | 0.0063169 0.7842 0.4835 0.6173
KuehnEtAl2020SSlabCascadia SA(2.0)
  0.41187 0.7842 0.4835 0.6173 | 0.0031818 0.7842 0.4835 0.6173 | 0.018862 0.7842 0.4835 0.6173
KuehnEtAl2020SSlabCentralAmericaMexico SA(0.85)
  0.63387 0.7674 0.4826 0.5966 | 0.018965 0.7674 0.4826 0.5966 | 0.027625 0.7674 0.4826 0.5966
KuehnEtAl2020SSlabJapan SA(2.0)
  1.3152 0.7842 0.4835 0.6173 | 0.0037859 0.7842 0.4835 0.6173 | 0.016829 0.7842 0.4835 0.6173
KuehnEtAl2020SSlabNewZealand SA(2.0)
  0.6999 0.7842 0.4835 0.6173 | 0.00476 0.7842 0.4835 0.6173 | 0.0070917 0.7842 0.4835 0.6173
KuehnEtAl2020SSlabSouthAmerica SA(0.27)
  0.41708 0.8117 0.4945 0.6437 | 0.034952 0.8117 0.4945 0.6437 | 0.19917 0.8117 0.4945 0.6437
KuehnEtAl2020SSlabTaiwan SA(2.0)
  0.9381 0.7842 0.4835 0.6173 | 0.0030475 0.7842 0.4835 0.6173 | 0.0055463 0.7842 0.4835 0.6173
KuehnEtAl2020SSlabCascadiaSeattleBasin SA(2.0)
  0.50125 0.7842 0.4835 0.6173 | 0.0043887 0.7842 0.4835 0.6173 | 0.0082289 0.7842 0.4835 0.6173
KuehnEtAl2020SInter SA(2.0) region=GLO sigma_mu_epsilon=2.0
  0.3602 0.7842 0.4835 0.6173 | 0.0033796 0.7842 0.4835 0.6173 | 0.0051548 0.7842 0.4835 0.6173
KuehnEtAl2020SInter SA(2.0) region=USA-AK sigma_mu_epsilon=2.0
  0.87385 0.7842 0.4835 0.6173 | 0.0028646 0.7842 0.4835 0.6173 | 0.0045292 0.7842 0.4835 0.6173
KuehnEtAl2020SInter SA(2.0) region=CAS sigma_mu_epsilon=2.0
  0.46891 0.7842 0.4835 0.6173 | 0.0021751 0.7842 0.4835 0.6173 | 0.014198 0.7842 0.4835 0.6173
KuehnEtAl2020SInter SA(2.0) region=SEA sigma_mu_epsilon=2.0
  0.57068 0.7842 0.4835 0.6173 | 0.0030001 0.7842 0.4835 0.6173 | 0.0061943 0.7842 0.4835 0.6173
KuehnEtAl2020SInter SA(2.0) region=CAM sigma_mu_epsilon=2.0
  0.21642 0.7842 0.4835 0.6173 | 0.0038027 0.7842 0.4835 0.6173 | 0.0058302 0.7842 0.4835 0.6173
KuehnEtAl2020SInter SA(2.0) region=JPN sigma_mu_epsilon=2.0
  1.0878 0.7842 0.4835 0.6173 | 0.0024701 0.7842 0.4835 0.6173 | 0.012548 0.7842 0.4835 0.6173
KuehnEtAl2020SInter SA(2.0) region=NZL sigma_mu_epsilon=2.0
  0.62292 0.7842 0.4835 0.6173 | 0.0035945 0.7842 0.4835 0.6173 | 0.0054398 0.7842 0.4835 0.6173
KuehnEtAl2020SInter SA(2.0) region=SAM sigma_mu_epsilon=2.0
  0.38187 0.7842 0.4835 0.6173 | 0.0034042 0.7842 0.4835 0.6173 | 0.0082524 0.7842 0.4835 0.6173
KuehnEtAl2020SInter SA(2.0) region=TWN sigma_mu_epsilon=2.0
  0.20166 0.7842 0.4835 0.6173 | 0.0020784 0.7842 0.4835 0.6173 | 0.0042355 0.7842 0.4835 0.6173
KuehnEtAl2020SSlab SA(2.0) region=GLO sigma_mu_epsilon=-1.28
  0.51827 0.7842 0.4835 0.6173 | 0.0030977 0.7842 0.4835 0.6173 | 0.0059942 0.7842 0.4835 0.6173
KuehnEtAl2020SSlab SA(2.0) region=USA-AK sigma_mu_epsilon=-1.28
  0.33207 0.7842 0.4835 0.6173 | 0.0039036 0.7842 0.4835 0.6173 | 0.0055324 0.7842 0.4835 0.6173
KuehnEtAl2020SSlab SA(2.0) region=CAS sigma_mu_epsilon=-1.28
  0.31858 0.7842 0.4835 0.6173 | 0.002779 0.7842 0.4835 0.6173 | 0.016569 0.7842 0.4835 0.6173
KuehnEtAl2020SSlab SA(2.0) region=SEA sigma_mu_epsilon=-1.28
  0.38772 0.7842 0.4835 0.6173 | 0.0038331 0.7842 0.4835 0.6173 | 0.0072284 0.7842 0.4835 0.6173
KuehnEtAl2020SSlab SA(2.0) region=CAM sigma_mu_epsilon=-1.28
  0.34678 0.7842 0.4835 0.6173 | 0.0042754 0.7842 0.4835 0.6173 | 0.0067154 0.7842 0.4835 0.6173
KuehnEtAl2020SSlab SA(2.0) region=JPN sigma_mu_epsilon=-1.28
  1.0817 0.7842 0.4835 0.6173 | 0.0033295 0.7842 0.4835 0.6173 | 0.014847 0.7842 0.4835 0.6173
KuehnEtAl2020SSlab SA(2.0) region=NZL sigma_mu_epsilon=-1.28
  0.57211 0.7842 0.4835 0.6173 | 0.0038222 0.7842 0.4835 0.6173 | 0.0062568 0.7842 0.4835 0.6173
KuehnEtAl2020SSlab SA(2.0) region=SAM sigma_mu_epsilon=-1.28
  0.21573 0.7842 0.4835 0.6173 | 0.004367 0.7842 0.4835 0.6173 | 0.0092474 0.7842 0.4835 0.6173
KuehnEtAl2020SSlab SA(2.0) region=TWN sigma_mu_epsilon=-1.28
  0.74687 0.7842 0.4835 0.6173 | 0.0026565 0.7842 0.4835 0.6173 | 0.0049045 0.7842 0.4835 0.6173
KuehnEtAl2020SInter SA(2.0) region=JPN m_b=8.1
  0.52317 0.7842 0.4835 0.6173 | 0.0020022 0.7842 0.4835 0.6173 | 0.0086219 0.7842 0.4835 0.6173
KuehnEtAl2020SInter SA(2.0) ak23_bias_adj=true ak23_cb14_sig=true
  0.33661 0.7742 0.4761 0.6105 | 0.0027202 0.7842 0.4835 0.6173 | 0.0044413 0.7842 0.4835 0.6173
KuehnEtAl2020SInter SA(2.0) region=SEA m9_basin_term=true usgs_basin_scaling=true
  0.3205 0.7842 0.4835 0.6173 | 0.001771 0.7842 0.4835 0.6173 | 0.0031931 0.7842 0.4835 0.6173
KuehnEtAl2020SSlab SA(2.0) region=CAS m9_basin_term=true usgs_basin_scaling=true
  0.75589 0.7842 0.4835 0.6173 | 0.0033091 0.7842 0.4835 0.6173 | 0.013512 0.7842 0.4835 0.6173
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)


def test_the_m9_term_doubles_the_motion_in_the_deep_part_of_the_seattle_basin():
    # A depth of zero has no basin term in the rest of Cascadia.
    imt, scenario = Imt("SA", 3.0), {"mag": 9, "rrup": 90, "ztor": 8, "vs30": 500}
    outside = Kuehn2020("interface", "cascadia").evaluate(imt, scenario | {"z2pt5": 0})
    inside = Kuehn2020("interface", "seattle", m9_basin_term=True).evaluate(imt, scenario | {"z2pt5": 6.5})
    assert inside.ln_median - outside.ln_median == pytest.approx(math.log(2))


def test_openquakes_units_of_depth_in_seattle_carry_a_warning():
    model = Kuehn2020("interface", "seattle", m9_basin_term=True, as_openquake=True)
    assert "metres" in model.declaration.caution_beyond_s[1]


@pytest.mark.parametrize("setting", ["interface", "intraslab"])
@pytest.mark.parametrize("region", ["global", "seattle", "japan", "taiwan"])
def test_single_precision(setting, region):
    assert_accurate_in_single_precision(Kuehn2020(setting, region, sigma_mu_epsilon=1))
