import numpy as np
import pytest

from gmpe.imt import PGA, Imt
from gmpe.published.ya2015 import Ya2015
from tests.verification.four_scenarios import assert_matches

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("YenierAtkinson2015BSSA sigma=0.6", "PGA", (0.4647, 0.002235, 0.1757, 0.04575)),
    ("YenierAtkinson2015BSSA sigma=0.6", "PGV", (9.517, 0.07431, 12.91, 1.34)),
    ("YenierAtkinson2015BSSA sigma=0.6", "SA(0.09)", (0.4922, 0.005862, 0.3303, 0.1204)),
    ("YenierAtkinson2015BSSA sigma=0.6", "SA(4.0)", (0.04673, 2.496e-05, 0.03934, 0.0005901)),
    ("YenierAtkinson2015BSSA focal_depth=4 sigma=0.6", "SA(0.2)", (0.3212, 0.001973, 0.1196, 0.02826)),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)


def test_the_soil_responds_to_pga_on_rock():
    """Seyhan and Stewart's term at 1 s and 200 m/s, with c = -1.05, f4 = -0.10521 and f5 = -0.00844."""
    scenarios = {"mag": 7, "rrup": 10, "hypo_depth": 10, "vs30": [760, 200]}
    pga = np.exp(Ya2015().evaluate(PGA, scenarios).ln_median[0])
    rock, soil = Ya2015().evaluate(Imt("SA", 1.0), scenarios).ln_median
    f2 = -0.10521 * (np.exp(0.00844 * 160) - np.exp(-0.00844 * 400))
    assert soil - rock == pytest.approx(-1.05 * np.log(200 / 760) + f2 * np.log1p(pga / 0.1), abs=1e-4)
