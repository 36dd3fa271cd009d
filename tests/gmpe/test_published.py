"""Values that the equations give by hand. `tests/verification` has the tables from other programs."""

import math

import numpy as np
import pytest

from gmpe.imt import PGA, PGV, Imt
from gmpe.published.sadigh1997 import Sadigh1997
from gmpe.published.silva2003 import Silva2003


@pytest.mark.parametrize(
    ("mag", "ln_median", "sigma"),
    [
        (6.0, -0.624 + 6.0 - 2.1 * math.log(10 + math.exp(1.29649 + 0.25 * 6)), 0.55),
        (7.5, -1.274 + 1.1 * 7.5 - 2.1 * math.log(10 + math.exp(-0.48451 + 0.524 * 7.5)), 0.38),
    ],
)
def test_sadigh_on_rock_is_the_equation_of_the_peer_cases(mag, ln_median, sigma):
    motion = Sadigh1997().evaluate(PGA, {"mag": mag, "rrup": 10, "rake": [0, 90, -90], "vs30": 800})
    np.testing.assert_allclose(motion.ln_median, ln_median + np.log([1, 1.2, 1]), atol=1e-6)
    np.testing.assert_allclose(motion.sigma, sigma)


def test_silva_table_3a_at_1_km():
    motion = Silva2003().evaluate(PGA, {"mag": [4.5, 5.5, 6.5, 7.5], "rjb": 1})
    np.testing.assert_allclose(np.exp(motion.ln_median), [0.23, 0.52, 1.00, 1.59], atol=0.005)
    np.testing.assert_allclose(motion.sigma, 0.7353)


def test_silva_pgv_borrows_the_modelling_sigma_of_1_hz_and_says_so():
    assert Silva2003().evaluate(PGV, {"mag": 6, "rjb": 10}).sigma == pytest.approx(math.hypot(0.4408, 0.6627))
    assert "1 Hz" in dict(Silva2003().declaration.cautions)["PGV"]


def test_periods_between_rows_are_linear_in_ln_period():
    scenario = {"mag": 6, "rjb": 30}
    low, middle, high = (
        np.array(Silva2003().evaluate(Imt("SA", t), scenario)) for t in (5, math.sqrt(50), 10)
    )
    np.testing.assert_allclose(middle, (low + high) / 2)


@pytest.mark.parametrize("imt", [Imt("SA", 0.05), Imt("SA", 4.1), PGV])
def test_measures_outside_are_refused(imt):
    with pytest.raises(ValueError, match=r"PGA, SA at periods of 0\.07 to 4 s"):
        Sadigh1997("rock").evaluate(imt, {"mag": 6, "rrup": 10, "rake": 0})
