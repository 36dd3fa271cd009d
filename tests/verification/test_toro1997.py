import numpy as np
import pytest

from gmpe.imt import PGA
from gmpe.published.toro1997 import Toro1997
from tests.verification.four_scenarios import assert_matches

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("ToroEtAl1997MwNSHMP2008", "PGA", (0.8007, 0.005477, 0.1431, 0.1201), 0.7506),
    ("ToroEtAl1997MwNSHMP2008", "SA(0.4)", (0.8394, 0.005898, 0.2326, 0.09692), 0.7506),
    ("ToroEtAl1997MblgNSHMP2008", "SA(0.1)", (1.95, 0.006231, 0.6038, 0.1883), 0.7506),
    ("ToroEtAl1997MblgNSHMP2008", "SA(1.0)", (0.3259, 0.0004024, 0.2018, 0.01274), 0.799),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)


def test_the_papers_pga_by_hand():
    """With the 1997 coefficients, at M 7 and 20 km, where R = 22.057 km and sigma has parts 0.536 and 0.2."""
    motion = Toro1997().evaluate(PGA, {"mag": 7, "rjb": 20})
    assert motion.ln_median == pytest.approx(2.2 + 0.81 - 1.27 * np.log(22.057) - 0.0021 * 22.057, abs=1e-4)
    assert motion.sigma == pytest.approx(np.hypot(0.536, 0.2))
