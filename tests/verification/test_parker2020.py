import numpy as np
import pytest

from gmpe.imt import Imt
from gmpe.published.parker2020 import Parker2020
from tests.verification.quoted import assert_accurate_in_single_precision, assert_matches, cases, refusal

QUOTED = """
ParkerEtAl2020SInter PGA
  0.29551 0.6681 0.4800 0.4648 | 0.0022378 0.8385 0.4800 0.6875 | 0.055571 0.7915 0.4800 0.6293
ParkerEtAl2020SInterAlaska SA(0.2)
  0.72945 0.7382 0.5010 0.5422 | 0.0040198 0.8843 0.5010 0.7287 | 0.069012 0.8264 0.5010 0.6573
ParkerEtAl2020SInterAleutian SA(2.0)
  0.27822 0.7969 0.4920 0.6269 | 0.001722 0.7969 0.4920 0.6269 | 0.0028184 0.7969 0.4920 0.6269
ParkerEtAl2020SInterCascadia SA(2.0)
  0.18164 0.7969 0.4920 0.6269 | 0.0017765 0.7969 0.4920 0.6269 | 0.0066792 0.7969 0.4920 0.6269
ParkerEtAl2020SInterCAMN SA(0.85)
  0.45836 0.7142 0.4920 0.5176 | 0.0059593 0.8242 0.4920 0.6612 | 0.020969 0.8260 0.4920 0.6635
ParkerEtAl2020SInterCAMS SA(0.05)
  0.2407 0.7223 0.5280 0.4930 | 0.0038572 0.9117 0.5280 0.7433 | 0.054527 0.8671 0.5280 0.6877
ParkerEtAl2020SInterJapanPac SA(2.0)
  0.13409 0.7969 0.4920 0.6269 | 0.0017745 0.7969 0.4920 0.6269 | 0.0032327 0.7969 0.4920 0.6269
ParkerEtAl2020SInterTaiwanW SA(2.0)
  0.33664 0.7969 0.4920 0.6269 | 0.0039815 0.7969 0.4920 0.6269 | 0.015406 0.7969 0.4920 0.6269
ParkerEtAl2020SSlabAlaska PGA
  0.53203 0.6681 0.4800 0.4648 | 0.015285 0.8385 0.4800 0.6875 | 0.12566 0.7915 0.4800 0.6293
ParkerEtAl2020SSlabJapanPac SA(2.0)
  0.24737 0.7969 0.4920 0.6269 | 0.003366 0.7969 0.4920 0.6269 | 0.0048434 0.7969 0.4920 0.6269
ParkerEtAl2020SSlabTaiwanW SA(2.0)
  0.44193 0.7969 0.4920 0.6269 | 0.0035668 0.7969 0.4920 0.6269 | 0.010928 0.7969 0.4920 0.6269
ParkerEtAl2020SInter SA(2.0) sigma_mu_epsilon=1.28
  0.34303 0.7969 0.4920 0.6269 | 0.0029588 0.7969 0.4920 0.6269 | 0.010407 0.7969 0.4920 0.6269
ParkerEtAl2020SInter SA(2.0) region=SA saturation_region=SA_S sigma_mu_epsilon=-1
  0.21829 0.7969 0.4920 0.6269 | 0.0029222 0.7969 0.4920 0.6269 | 0.0046752 0.7969 0.4920 0.6269
ParkerEtAl2020SInter SA(2.0) region=Cascadia sigma_mu_epsilon=1
  0.25265 0.7969 0.4920 0.6269 | 0.0024711 0.7969 0.4920 0.6269 | 0.0092906 0.7969 0.4920 0.6269
ParkerEtAl2020SInter SA(2.0) region=AK saturation_region=Aleutian sigma_mu_epsilon=1
  0.31526 0.7969 0.4920 0.6269 | 0.0019513 0.7969 0.4920 0.6269 | 0.0031936 0.7969 0.4920 0.6269
ParkerEtAl2020SSlab SA(2.0) sigma_mu_epsilon=1.28
  0.55849 0.7969 0.4920 0.6269 | 0.0048734 0.7969 0.4920 0.6269 | 0.012984 0.7969 0.4920 0.6269
ParkerEtAl2020SSlab SA(2.0) region=SA saturation_region=SA_S sigma_mu_epsilon=-1
  0.24221 0.7969 0.4920 0.6269 | 0.0029752 0.7969 0.4920 0.6269 | 0.0092503 0.7969 0.4920 0.6269
ParkerEtAl2020SSlab SA(2.0) region=Cascadia sigma_mu_epsilon=1
  0.45191 0.7969 0.4920 0.6269 | 0.0047466 0.7969 0.4920 0.6269 | 0.022385 0.7969 0.4920 0.6269
ParkerEtAl2020SSlab SA(2.0) region=AK saturation_region=Aleutian sigma_mu_epsilon=1
  2.2741 0.7969 0.4920 0.6269 | 0.0070916 0.7969 0.4920 0.6269 | 0.010247 0.7969 0.4920 0.6269
ParkerEtAl2020SInter SA(2.0) ak23_bias_adj=true
  0.25807 0.7969 0.4920 0.6269 | 0.0022259 0.7969 0.4920 0.6269 | 0.007829 0.7969 0.4920 0.6269
ParkerEtAl2020SSlab SA(2.0) region=JP
  0.48491 0.7969 0.4920 0.6269 | 0.0036681 0.7969 0.4920 0.6269 | 0.010402 0.7969 0.4920 0.6269
ParkerEtAl2020SSlab SA(2.0) region=TW
  0.46749 0.7969 0.4920 0.6269 | 0.0042422 0.7969 0.4920 0.6269 | 0.013892 0.7969 0.4920 0.6269
ParkerEtAl2020SSlab SA(2.0) region=CAM
  0.29461 0.7969 0.4920 0.6269 | 0.0024913 0.7969 0.4920 0.6269 | 0.0063391 0.7969 0.4920 0.6269
ParkerEtAl2020SInterB SA(2.0) region=Cascadia basin=Seattle m9_basin_term=true
  0.25093 0.7969 0.4920 0.6269 | 0.0024542 0.7969 0.4920 0.6269 | 0.0066792 0.7969 0.4920 0.6269
ParkerEtAl2020SInterB SA(2.0) region=Cascadia m9_basin_term=true usgs_basin_scaling=true
  0.25093 0.7969 0.4920 0.6269 | 0.0024542 0.7969 0.4920 0.6269 | 0.0066792 0.7969 0.4920 0.6269
ParkerEtAl2020SSlabB SA(2.0) region=Cascadia basin=out usgs_basin_scaling=true
  0.37429 0.7969 0.4920 0.6269 | 0.0039314 0.7969 0.4920 0.6269 | 0.01854 0.7969 0.4920 0.6269
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)


@pytest.mark.parametrize(
    ("region", "basin"), [("cascadia", "regional"), ("cascadia", "seattle"), ("japan-pacific", "regional")]
)
def test_the_basin_term_is_openquakes_when_that_is_given_metres(region, basin):
    depths_km, imt = np.array([0.05, 0.3, 1.5, 3, 7]), Imt("SA", 3.0)
    scenarios = {"mag": 8.5, "rrup": 90, "vs30": 400}
    ours = Parker2020("interface", region, basin).evaluate(imt, scenarios | {"z2pt5": depths_km})
    theirs = Parker2020("interface", region, basin, as_openquake=True)
    np.testing.assert_allclose(ours, theirs.evaluate(imt, scenarios | {"z2pt5": 1000 * depths_km}))
    assert ours.ln_median[-1] - ours.ln_median[0] > 0.4
    assert "metres" in theirs.declaration.caution_beyond_s[1]


def test_a_deep_basin_in_cascadia_has_the_limit_e2_of_the_table():
    scenarios = {"mag": 9, "rrup": 90, "vs30": 500, "z2pt5": np.array([np.nan, 7])}
    motion = Parker2020("interface", "cascadia").evaluate(Imt("SA", 3.0), scenarios)
    assert np.diff(motion.ln_median) == pytest.approx([0.43])


@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        ("parker2020", "setting=interface basin=seattle", 'needs region = "cascadia"'),
        ("parker2020", "setting=intraslab magnitude_break=4", "from 6 to 10"),
        ("ParkerEtAl2020SInter", "arguments.region=JP", "JP with JP_Pac"),
        ("ParkerEtAl2020SInter", "region=Cascadia m9_basin_term=true", "with a basin term"),
    ],
)
def test_what_does_not_apply_is_refused(command, model, settings, words):
    assert words in refusal(command, model, settings)


@pytest.mark.parametrize("setting", ["interface", "intraslab"])
@pytest.mark.parametrize("region", ["global", "cascadia", "japan-pacific"])
def test_single_precision(setting, region):
    assert_accurate_in_single_precision(Parker2020(setting, region, sigma_mu_epsilon=1))
