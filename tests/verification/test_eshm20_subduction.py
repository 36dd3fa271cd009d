import pytest

from gmpe.published.eshm20_subduction import Eshm20Subduction
from tests.verification.quoted import assert_accurate_in_single_precision, assert_matches, cases, refusal

QUOTED = """
BCHydroESHM20SInter PGA
  0.35175 0.7400 0.4300 0.6000 | 0.00080565 0.7400 0.4300 0.6000 | 0.047528 0.7400 0.4300 0.6000
BCHydroESHM20SInterLow SA(0.2)
  0.53467 0.7400 0.4300 0.6000 | 0.0020175 0.7400 0.4300 0.6000 | 0.10226 0.7400 0.4300 0.6000
BCHydroESHM20SInterHigh SA(2.0)
  0.49938 0.7400 0.4300 0.6000 | 0.0017679 0.7400 0.4300 0.6000 | 0.0031075 0.7400 0.4300 0.6000
BCHydroESHM20SSlab SA(0.85)
  0.6654 0.7400 0.4300 0.6000 | 0.020186 0.7400 0.4300 0.6000 | 0.022213 0.7400 0.4300 0.6000
BCHydroESHM20SSlabLow SA(0.05)
  0.33359 0.7400 0.4300 0.6000 | 0.018686 0.7400 0.4300 0.6000 | 0.23749 0.7400 0.4300 0.6000
BCHydroESHM20SSlabHigh SA(4.0)
  0.23748 0.7400 0.4300 0.6000 | 0.0010047 0.7400 0.4300 0.6000 | 0.00095295 0.7400 0.4300 0.6000
ESHM20SInterVLowStressFastAtten SA(0.27)
  0.37419 0.7400 0.4300 0.6000 | 0.00030137 0.7400 0.4300 0.6000 | 0.047226 0.7400 0.4300 0.6000
ESHM20SInterLowStressSlowAtten PGA
  0.28089 0.7400 0.4300 0.6000 | 0.0004189 0.7400 0.4300 0.6000 | 0.038402 0.7400 0.4300 0.6000
ESHM20SInterHighStressMidAtten SA(0.2)
  0.71181 0.7400 0.4300 0.6000 | 0.00083533 0.7400 0.4300 0.6000 | 0.13336 0.7400 0.4300 0.6000
ESHM20SSlabVLowStressFastAtten SA(2.0)
  0.22567 0.7400 0.4300 0.6000 | 0.0018176 0.7400 0.4300 0.6000 | 0.0019678 0.7400 0.4300 0.6000
ESHM20SSlabLowStressSlowAtten SA(0.85)
  0.53887 0.7400 0.4300 0.6000 | 0.01495 0.7400 0.4300 0.6000 | 0.017404 0.7400 0.4300 0.6000
ESHM20SSlabHighStressMidAtten SA(0.05)
  0.53652 0.7400 0.4300 0.6000 | 0.0044858 0.7400 0.4300 0.6000 | 0.35901 0.7400 0.4300 0.6000
BCHydroESHM20SInter SA(2.0) faba_taper_model=Step sigma_mu_epsilon=1.732051
  0.57754 0.7400 0.4300 0.6000 | 0.0032697 0.7400 0.4300 0.6000 | 0.0042577 0.7400 0.4300 0.6000
BCHydroESHM20SInter SA(2.0) faba_taper_model=SFunc a=-50.0 b=80.0 theta6_adjustment=-0.0015
  0.40512 0.7400 0.4300 0.6000 | 0.0013951 0.7400 0.4300 0.6000 | 0.0031097 0.7400 0.4300 0.6000
BCHydroESHM20SInter SA(2.0) faba_taper_model=Linear width=120.0
  0.42151 0.7400 0.4300 0.6000 | 0.00227 0.7400 0.4300 0.6000 | 0.0033495 0.7400 0.4300 0.6000
BCHydroESHM20SInter SA(2.0) faba_taper_model=Sigmoid c=30.0 ergodic=false
  0.42376 0.6000 0.4300 0.4184 | 0.0022416 0.6000 0.4300 0.4184 | 0.0033686 0.6000 0.4300 0.4184
BCHydroESHM20SInter SA(2.0) faba_taper_model=Gaussian arguments.sigma=50.0 a=-60.0 b=100.0
  0.42151 0.7400 0.4300 0.6000 | 0.0022344 0.7400 0.4300 0.6000 | 0.0032844 0.7400 0.4300 0.6000
BCHydroESHM20SInter SA(2.0) faba_taper_model=Gaussian arguments.sigma=50.0
  0.42254 0.7400 0.4300 0.6000 | 0.0022394 0.7400 0.4300 0.6000 | 0.003374 0.7400 0.4300 0.6000
BCHydroESHM20SSlab SA(2.0) faba_taper_model=Step sigma_mu_epsilon=1.732051
  0.55381 0.7400 0.4300 0.6000 | 0.0068861 0.7400 0.4300 0.6000 | 0.0048294 0.7400 0.4300 0.6000
BCHydroESHM20SSlab SA(2.0) faba_taper_model=SFunc a=-50.0 b=80.0 theta6_adjustment=-0.0015
  0.37938 0.7400 0.4300 0.6000 | 0.0030563 0.7400 0.4300 0.6000 | 0.0034357 0.7400 0.4300 0.6000
BCHydroESHM20SSlab SA(2.0) faba_taper_model=Linear width=120.0
  0.4042 0.7400 0.4300 0.6000 | 0.0050485 0.7400 0.4300 0.6000 | 0.0033598 0.7400 0.4300 0.6000
BCHydroESHM20SSlab SA(2.0) faba_taper_model=Sigmoid c=30.0 ergodic=false
  0.4028 0.6000 0.4300 0.4184 | 0.0050543 0.6000 0.4300 0.4184 | 0.0033476 0.6000 0.4300 0.4184
BCHydroESHM20SSlab SA(2.0) faba_taper_model=Gaussian arguments.sigma=50.0 a=-60.0 b=100.0
  0.4042 0.7400 0.4300 0.6000 | 0.0050557 0.7400 0.4300 0.6000 | 0.0034022 0.7400 0.4300 0.6000
BCHydroESHM20SSlab SA(2.0) faba_taper_model=Gaussian arguments.sigma=50.0
  0.40356 0.7400 0.4300 0.6000 | 0.0050547 0.7400 0.4300 0.6000 | 0.0033442 0.7400 0.4300 0.6000
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)


@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        ("eshm20_subduction", "setting=interface taper_start_km=100", "must exceed taper_start_km"),
        ("eshm20_subduction", "setting=interface theta6_adjustment=1.5", "per km"),
        ("BCHydroESHM20SSlab", "arguments.faba_taper_model=Cosine", "Choose from: Step, Linear"),
        ("BCHydroESHM20SSlab", "arguments.faba_taper_model=Step arguments.width=5", "these arguments: width"),
    ],
)
def test_bad_options_are_refused(command, model, settings, words):
    assert words in refusal(command, model, settings)


@pytest.mark.parametrize("setting", ["interface", "intraslab"])
@pytest.mark.parametrize("taper", ["s-curve", "sigmoid", "gaussian", "none"])
def test_single_precision(setting, taper):
    assert_accurate_in_single_precision(Eshm20Subduction(setting, backarc_taper=taper))
