import math

import pytest

from tests.verification.relations import median_and_sigma


@pytest.mark.parametrize(
    ("imt", "median"),
    [("PGA", 3.4 * math.exp(1.3 * 6) * 50**-1.1 / 980.665), ("PGV", 0.00018 * math.exp(2.3 * 6) / 50)],
)
def test_the_equations_of_the_abstract(command, imt, median):
    found = median_and_sigma(command, "hasegawa1981", imt, "--set=sigma=0.7", mag=6, rhypo=50)
    assert found == pytest.approx((median, 0.7), rel=1e-5)
