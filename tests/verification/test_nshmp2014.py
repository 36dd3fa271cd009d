import numpy as np
import pytest

import psha
from gmpe.imt import PGA
from gmpe.published.nshmp2014 import Nshmp2014
from tests.verification.quoted import assert_matches, cases

QUOTED = """
AbrahamsonEtAl2014NSHMPLower PGA
  0.29047 0.4353 0.1262 0.4166 | 0.0055825 0.6194 0.3647 0.5006 | 0.065525 0.7531 0.4590 0.5970
AbrahamsonEtAl2014NSHMPMean SA(0.2)
  0.70355 0.4057 0.0455 0.4032 | 0.012784 0.6298 0.3646 0.5135 | 0.17503 0.7631 0.4590 0.6096
AbrahamsonEtAl2014NSHMPUpper SA(2.0)
  0.96894 0.7018 0.3315 0.6186 | 0.0076923 0.6915 0.3655 0.5870 | 0.013232 0.7119 0.4590 0.5442
BooreEtAl2014NSHMPLower PGV
  80.229 0.5852 0.3460 0.4720 | 0.42133 0.7223 0.3460 0.6340 | 1.6967 0.6836 0.3625 0.5796
BooreEtAl2014NSHMPMean SA(0.85)
  0.91695 0.6373 0.2810 0.5720 | 0.0084646 0.7766 0.2810 0.7240 | 0.019181 0.6967 0.3392 0.6085
BooreEtAl2014NSHMPUpper SA(0.05)
  0.5495 0.6584 0.4260 0.5020 | 0.0026895 0.7318 0.4260 0.5950 | 0.18624 0.7481 0.4491 0.5983
CampbellBozorgnia2014NSHMPLower SA(4.0)
  0.40907 0.6833 0.3930 0.5590 | 0.0018308 0.6833 0.3930 0.5590 | 0.0012766 0.7012 0.4380 0.5476
CampbellBozorgnia2014NSHMPMean SA(0.27)
  0.87081 0.4326 0.1703 0.3977 | 0.010145 0.6345 0.3088 0.5543 | 0.15052 0.6875 0.3185 0.6093
CampbellBozorgnia2014NSHMPUpper PGA
  0.64635 0.3846 0.1532 0.3527 | 0.0043899 0.5872 0.3214 0.4914 | 0.13149 0.6633 0.3481 0.5646
ChiouYoungs2014NSHMPLower SA(0.2)
  0.59244 0.3968 0.0658 0.3913 | 0.075176 0.6204 0.2961 0.5452 | 0.12989 0.7951 0.4144 0.6786
ChiouYoungs2014NSHMPMean SA(2.0)
  0.93811 0.6673 0.3148 0.5884 | 0.11629 0.6907 0.3320 0.6057 | 0.0049892 0.7511 0.4378 0.6103
ChiouYoungs2014NSHMPUpper PGV
  112.53 0.4424 0.1803 0.4040 | 27.805 0.5308 0.2522 0.4671 | 4.8428 0.7091 0.3719 0.6038
Idriss2014NSHMPLower SA(4.0)
  0.16293 0.6965 | 0.00077597 0.8045 | 0.0011369 0.9065
Idriss2014NSHMPMean SA(0.27)
  1.7906 0.6122 | 0.008517 0.7202 | 0.10648 0.8222
Idriss2014NSHMPUpper PGA
  1.9201 0.5531 | 0.0043264 0.6611 | 0.11246 0.7631
NSHMP2014 SA(2.0) gmpe_name=BooreEtAl2014 sgn=1
  1.7719 0.6931 0.3290 0.6100 | 0.0052831 0.7943 0.3290 0.7230 | 0.005602 0.7075 0.3899 0.5904
NSHMP2014 SA(2.0) gmpe_name=Idriss2014 sgn=0
  0.25455 0.6823 | 0.0021863 0.7903 | 0.0062787 0.8923
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)


def test_the_mean_is_a_mixture_of_three_medians_in_bins_of_rjb():
    """The shifts are those of the USGS's 2018 model. Each edge belongs to the bin above it."""
    scenarios = {
        "mag": np.array([[5.9], [6], [7]]),
        "rjb": np.array([9.9, 10, 30]),
        "rrup": 31,
        "rake": 0,
        "vs30": 760,
    }
    model = Nshmp2014("idriss2014")
    weights, parts = zip(*model.mixture, strict=True)
    shifts = [
        part.evaluate(PGA, scenarios).ln_median - model.evaluate(PGA, scenarios).ln_median for part in parts
    ]
    table = np.array([[0.37, 0.22, 0.22], [0.25, 0.23, 0.23], [0.40, 0.36, 0.33]])
    assert weights == (0.185, 0.63, 0.185)
    np.testing.assert_allclose(shifts, [-table, 0 * table, table], atol=1e-12)


def test_hazard_of_the_mean_against_openquakes_engine(reference):
    job = psha.load(reference / "openquake-suite" / "faults" / "nshmp-mean" / "job.ini")
    rates = psha.run(job)["rate_mean"].values.ravel()
    np.testing.assert_allclose(-np.expm1(-rates[2:]), [4.744e-4, 1.961e-5], rtol=0.002)
