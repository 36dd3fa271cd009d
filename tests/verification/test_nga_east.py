import numpy as np
import pytest

from gmpe.imt import PGA
from gmpe.published.nga_east import NgaEast
from tests.verification.four_scenarios import assert_matches

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("YenierAtkinson2015NGAEast", "PGA", (0.5867, 0.002752, 0.1628, 0.0922), (0.5197, 0.7037, 0.4959, 0.6484),
     (0.3579, 0.4419, 0.3508, 0.4026), (0.3768, 0.5477, 0.3505, 0.5083)),
    ("YenierAtkinson2015NGAEast", "PGV", (22.41, 0.1001, 13.55, 2.082), (0.5, 0.6245, 0.4829, 0.5905),
     (0.3276, 0.3695, 0.3236, 0.3516), (0.3778, 0.5034, 0.3585, 0.4744)),
    ("YenierAtkinson2015NGAEast", "SA(0.6)", (0.4145, 0.001244, 0.2357, 0.02343),
     (0.5594, 0.6542, 0.5486, 0.6191), (0.3579, 0.4419, 0.3508, 0.4026), (0.4299, 0.4825, 0.4218, 0.4703)),
    ("Graizer2015NGAEastTotalSigma", "PGA", (0.3318, 0.001677, 0.0941, 0.03509),
     (0.5202, 0.7038, 0.4959, 0.6484)),
    ("Graizer2015NGAEastTotalSigma", "SA(3.0)", (0.06348, 7.522e-05, 0.02487, 0.001366),
     (0.5203, 0.5812, 0.5153, 0.5521)),
    ("NGAEastGMPE gmpe_table=NGAEast_PEER_GP.hdf5 phi_s2ss_model=cena phi_s2ss_quantile=0.84", "SA(0.2)",
     (0.5014, 0.003985, 0.2485, 0.04908), (0.7716, 0.8873, 0.7579, 0.8497), (0.3579, 0.4419, 0.3508, 0.4026),
     (0.6836, 0.7695, 0.6719, 0.7483)),
    ("NGAEastGMPE gmpe_table=NGAEast_PEER_EX.hdf5 tau_model=cena tau_quantile=0.05 site_epsilon=-1",
     "SA(1.0)",
     (0.2378, 0.0002903, 0.1902, 0.006437), (0.463, 0.5025, 0.4596, 0.4866), (0.1738, 0.2197, 0.1733, 0.1931),
     (0.4292, 0.4519, 0.4257, 0.4467)),
    ("NGAEastGMPETotalSigma gmpe_table=NGAEast_PEER_GP.hdf5 phi_s2ss_model=cena sigma_quantile=0.95",
     "SA(0.1)",
     (0.6339, 0.006836, 0.3431, 0.08343), (0.8702, 1.006, 0.8516, 0.9666)),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)


@pytest.mark.parametrize("tau_model", ["global", "cena", "cena_constant"])
def test_the_mean_total_sigma_is_made_of_tau_and_phi_at_small_and_large_magnitudes(tau_model):
    scenarios = {"mag": [4, 5, 6.5, 8], "rrup": 30, "vs30": 760}
    total, parts = (
        NgaEast("usgs-1", tau_model, total_sigma=one).evaluate(PGA, scenarios) for one in (True, False)
    )
    np.testing.assert_allclose(total.sigma, np.hypot(parts.tau, parts.phi))
