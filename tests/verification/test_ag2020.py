import math

import numpy as np
import pytest

from gmpe.published.ag2020 import Ag2020
from tests.verification.quoted import (
    SCENARIOS,
    assert_accurate_in_single_precision,
    assert_matches,
    cases,
    motions,
    refusal,
)

QUOTED = """
AbrahamsonGulerce2020SInter PGA
  0.4499 0.4476 0.2313 0.3833 | 0.002768 0.7887 0.4694 0.6339 | 0.10531 0.7389 0.4700 0.5701
AbrahamsonGulerce2020SInterAlaska SA(0.2)
  0.52318 0.4539 0.2146 0.3999 | 0.004891 0.7889 0.4694 0.6340 | 0.088954 0.7389 0.4700 0.5701
AbrahamsonGulerce2020SInterCascadia SA(2.0)
  0.32302 0.7159 0.4627 0.5463 | 0.0022758 0.7598 0.4700 0.5970 | 0.0031359 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SInterCentralAmericaMexico SA(0.85)
  0.53552 0.6571 0.3778 0.5377 | 0.0040537 0.8035 0.4700 0.6517 | 0.012965 0.7463 0.4700 0.5797
AbrahamsonGulerce2020SInterJapan SA(2.0)
  0.5807 0.7047 0.4524 0.5404 | 0.0021605 0.7598 0.4700 0.5970 | 0.010435 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SInterNewZealand SA(2.0)
  0.34699 0.7074 0.4539 0.5426 | 0.0037717 0.7598 0.4700 0.5970 | 0.0052359 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SInterSouthAmerica SA(0.27)
  0.60274 0.4823 0.1846 0.4455 | 0.0090679 0.9070 0.4693 0.7762 | 0.20567 0.8110 0.4700 0.6610
AbrahamsonGulerce2020SInterTaiwan SA(2.0)
  0.30641 0.7116 0.4583 0.5444 | 0.0044746 0.7598 0.4700 0.5970 | 0.0032383 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SSlab SA(0.2)
  0.55947 0.4341 0.1902 0.3902 | 0.020881 0.7862 0.4675 0.6321 | 0.13482 0.7389 0.4700 0.5701
AbrahamsonGulerce2020SSlabAlaska SA(2.0)
  0.21982 0.7134 0.4602 0.5452 | 0.0032533 0.7598 0.4700 0.5970 | 0.001682 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SSlabCascadia SA(2.0)
  0.16193 0.7198 0.4666 0.5480 | 0.0030432 0.7598 0.4700 0.5970 | 0.0026801 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SSlabCentralAmericaMexico SA(0.05)
  0.20738 0.5459 0.2844 0.4660 | 0.018346 0.8703 0.4652 0.7355 | 0.060634 0.7780 0.4693 0.6205
AbrahamsonGulerce2020SSlabJapan SA(2.0)
  0.50092 0.7066 0.4543 0.5412 | 0.002889 0.7598 0.4700 0.5970 | 0.0089185 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SSlabNewZealand SA(2.0)
  0.44639 0.7072 0.4537 0.5425 | 0.0050435 0.7598 0.4700 0.5970 | 0.0044749 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SSlabSouthAmerica PGA
  0.36547 0.5031 0.2458 0.4389 | 0.012752 0.8999 0.4670 0.7692 | 0.090802 0.8284 0.4700 0.6822
AbrahamsonGulerce2020SSlabTaiwan SA(2.0)
  0.29003 0.7135 0.4602 0.5452 | 0.0059834 0.7598 0.4700 0.5970 | 0.0027676 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SInter SA(2.0) region=CAS apply_usa_adjustment=true usgs_basin_scaling=true
  0.40454 0.7107 0.4573 0.5440 | 0.0029427 0.7598 0.4700 0.5970 | 0.0040549 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SInter SA(2.0) region=USA-AK apply_usa_adjustment=true ergodic=false
  0.29829 0.6113 0.4564 0.4068 | 0.003924 0.6658 0.4700 0.4716 | 0.0031743 0.6237 0.4700 0.4099
AbrahamsonGulerce2020SInter SA(2.0) region=JPN ergodic=false
  0.5807 0.6081 0.4524 0.4064 | 0.0021605 0.6658 0.4700 0.4716 | 0.010435 0.6237 0.4700 0.4099
AbrahamsonGulerce2020SInter SA(2.0) region=CAM ergodic=false
  0.25587 0.6140 0.4591 0.4077 | 0.0021304 0.6658 0.4700 0.4716 | 0.0027477 0.6237 0.4700 0.4099
AbrahamsonGulerce2020SInter SA(2.0) sigma_mu_epsilon=-1.28
  0.22903 0.7080 0.4545 0.5428 | 0.0015791 0.7598 0.4700 0.5970 | 0.0025497 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SSlab SA(2.0) region=CAS apply_usa_adjustment=true usgs_basin_scaling=true
  0.20613 0.7164 0.4632 0.5465 | 0.0039349 0.7598 0.4700 0.5970 | 0.0034655 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SSlab SA(2.0) region=USA-AK apply_usa_adjustment=true ergodic=false
  0.34687 0.6118 0.4569 0.4069 | 0.0052471 0.6658 0.4700 0.4716 | 0.0027129 0.6237 0.4700 0.4099
AbrahamsonGulerce2020SSlab SA(2.0) region=JPN ergodic=false
  0.50092 0.6098 0.4543 0.4067 | 0.002889 0.6658 0.4700 0.4716 | 0.0089185 0.6237 0.4700 0.4099
AbrahamsonGulerce2020SSlab SA(2.0) region=CAM ergodic=false
  0.17729 0.6173 0.4629 0.4084 | 0.0028487 0.6658 0.4700 0.4716 | 0.0023483 0.6237 0.4700 0.4099
AbrahamsonGulerce2020SSlab SA(2.0) sigma_mu_epsilon=-1.28
  0.17773 0.7112 0.4578 0.5442 | 0.0021116 0.7598 0.4700 0.5970 | 0.0021791 0.7231 0.4700 0.5495
AbrahamsonGulerce2020SInter SA(2.0) ak23_bias_adj=true
  0.40232 0.7080 0.4545 0.5428 | 0.0034726 0.7598 0.4700 0.5970 | 0.0044789 0.7231 0.4700 0.5495
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)


def test_the_adjustment_of_cascadia_is_the_default_but_not_in_openquakes_class(command):
    ours = motions(command, "ag2020", "PGA", "setting=interface region=cascadia")
    named = [
        motions(command, "AbrahamsonGulerce2020SInterCascadia", "PGA", given)
        for given in ("", "apply_usa_adjustment=true")
    ]
    np.testing.assert_allclose(ours, named[1])
    assert ours[2, 0] / named[0][2, 0] == pytest.approx(math.exp(0.828), rel=1e-5)


def test_the_usgs_keeps_a_share_of_the_basin_term_that_is_linear_from_1_to_3_km(command):
    def ln_median(settings, depth="2.4"):
        scenarios = SCENARIOS.replace(",2.4,", f",{depth},")
        return math.log(
            motions(command, "ag2020", "SA(2.0)", f"setting=interface region=cascadia {settings}", scenarios)[
                2, 0
            ]
        )

    whole, kept = (
        ln_median(settings) - ln_median("", depth="") for settings in ("", "usgs_basin_scaling=true")
    )
    assert kept / whole == pytest.approx(0.7, rel=1e-3)


@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        ("ag2020", "setting=interface sigma_mu_epsilon=84", "standard deviations"),
        ("ag2020", "setting=intraslab alaska_bias=true", 'needs setting = "interface"'),
        ("ag2020", "setting=interface region=japan usgs_basin_scaling=true", 'needs region = "cascadia"'),
        ("AbrahamsonGulerce2020SInter", "arguments.region=MEX", "Choose from: GLO, USA-AK"),
        ("AbrahamsonGulerce2020SInter", "arguments.backarc=true", "cannot take these arguments: backarc"),
    ],
)
def test_what_does_not_apply_is_refused(command, model, settings, words):
    assert words in refusal(command, model, settings)


@pytest.mark.parametrize("setting", ["interface", "intraslab"])
@pytest.mark.parametrize("region", ["global", "cascadia", "japan"])
def test_single_precision(setting, region):
    assert_accurate_in_single_precision(Ag2020(setting, region, sigma_mu_epsilon=1))
