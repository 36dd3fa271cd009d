import math

import numpy as np
import pytest

from gmpe.imt import PGA, PGV
from gmpe.published.kotha2020 import Kotha2020
from tests.verification.quoted import (
    assert_accurate_in_single_precision,
    assert_matches,
    cases,
    motions,
    refusal,
)

QUOTED = """
KothaEtAl2020 PGA
  0.2982 0.8841 0.4418 0.7658 | 0.0027806 0.8841 0.4418 0.7658 | 0.1118 0.8841 0.4418 0.7658
KothaEtAl2020Site SA(0.2)
  1.2762 0.8134 0.4640 0.6680 | 0.0043174 0.8134 0.4640 0.6680 | 0.15064 0.8134 0.4640 0.6680
KothaEtAl2020ESHM20 SA(2.0)
  1.1484 0.7049 0.3508 0.6115 | 0.0038854 0.6909 0.3508 0.5952 | 0.0050651 0.7408 0.4107 0.6166
ESHM20ShallowCrustVLowStressFastAtten PGV
  47.715 0.6587 0.3236 0.5737 | 0.15406 0.6190 0.3236 0.5277 | 1.4844 0.6708 0.3557 0.5687
ESHM20ShallowCrustVLowStressMidAtten SA(0.85)
  0.86714 0.7014 0.3508 0.6073 | 0.0026154 0.6792 0.3508 0.5816 | 0.011837 0.7540 0.4107 0.6323
ESHM20ShallowCrustVLowStressSlowAtten SA(0.05)
  0.13006 0.7552 0.3508 0.6688 | 0.0029334 0.6806 0.3508 0.5832 | 0.030202 0.7593 0.4107 0.6386
ESHM20ShallowCrustLowStressFastAtten SA(4.0)
  0.42086 0.6997 0.3508 0.6054 | 0.00065301 0.6477 0.3508 0.5445 | 0.00099226 0.6820 0.4107 0.5445
ESHM20ShallowCrustMidStressSlowAtten SA(0.27)
  1.7719 0.7171 0.3508 0.6254 | 0.015945 0.6723 0.3508 0.5735 | 0.11225 0.7739 0.4107 0.6560
ESHM20ShallowCrustVHighStressMidAtten PGA
  1.2568 0.7208 0.3508 0.6297 | 0.0077283 0.6355 0.3508 0.5299 | 0.18805 0.7242 0.4107 0.5965
ESHM20IcelandLowStressFastAtten SA(2.0)
  1.8186 0.7049 0.3508 0.6115 | 0.0028514 0.6909 0.3508 0.5952 | 0.0079518 0.7408 0.4107 0.6166
ESHM20IcelandMidStressSlowAtten SA(0.85)
  2.1598 0.7014 0.3508 0.6073 | 0.013954 0.6792 0.3508 0.5816 | 0.025216 0.7540 0.4107 0.6323
ESHM20IcelandVHighStressMidAtten SA(0.05)
  1.0796 0.7552 0.3508 0.6688 | 0.0069855 0.6806 0.3508 0.5832 | 0.25764 0.7593 0.4107 0.6386
KothaEtAl2020 SA(2.0) sigma_mu_epsilon=1.7 c3_epsilon=-1.7 ergodic=false
  0.97129 0.6200 0.4766 0.3965 | 0.0024584 0.6200 0.4766 0.3965 | 0.012632 0.6200 0.4766 0.3965
KothaEtAl2020Site SA(2.0) sigma_mu_epsilon=-1.0 ergodic=false
  0.99503 0.6200 0.4766 0.3965 | 0.0031007 0.6200 0.4766 0.3965 | 0.0047863 0.6200 0.4766 0.3965
KothaEtAl2020ESHM20 SA(2.0) sigma_mu_epsilon=2.85697 c3_epsilon=1.732051 ergodic=false
  2.6159 0.5001 0.3508 0.3565 | 0.014002 0.5001 0.3508 0.3565 | 0.0085326 0.5672 0.4107 0.3911
KothaEtAl2020ESHM20 SA(2.0) arguments.dl2l={"SA(1)"=-0.5,"SA(3)"=0.8} arguments.sigma_mu_epsilon=1.0
  1.5818 0.7049 0.3508 0.6115 | 0.0053518 0.6909 0.3508 0.5952 | 0.0069768 0.7408 0.4107 0.6166
KothaEtAl2020ESHM20 SA(2.0) arguments.c3={"SA(1)"=-0.5,"SA(3)"=-0.1} arguments.c3_epsilon=1.0
  1.1449 0.7049 0.3508 0.6115 | 0.0029178 0.6909 0.3508 0.5952 | 0.0055012 0.7408 0.4107 0.6166
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)


def test_values_of_ones_own_limit_the_measures():
    declared = Kotha2020(dl2l={"PGA": 0.1, "SA(0.11)": 0.2, "SA(20)": 0.3}).declaration
    assert declared.gives(PGA) and not declared.gives(PGV)
    assert declared.periods_s == (0.11, 8)
    assert not Kotha2020("eshm20", iceland=True).declaration.gives(PGV)


def test_a_source_term_is_given_by_measure(command):
    plain, own = (motions(command, "kotha2020", "PGA", given)[:, 0] for given in ("", "dl2l={PGA=-0.3}"))
    np.testing.assert_allclose(own / plain, math.exp(-0.3), rtol=1e-5)


@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        ("kotha2020", "c3={PGA=50}", "from -3 to 1"),
        ("kotha2020", "iceland=true", 'needs form = "eshm20"'),
        ("kotha2020", "c3={PGA=-0.3} c3_epsilon=1", "only one of them"),
        ("kotha2020", "dl2l={PGX=0.3}", "not an intensity measure"),
    ],
)
def test_bad_options_are_refused(command, model, settings, words):
    assert words in refusal(command, model, settings)


@pytest.mark.parametrize("form", ["vs30", "no-site", "eshm20"])
def test_single_precision(form):
    assert_accurate_in_single_precision(Kotha2020(form, sigma_mu_epsilon=1))
