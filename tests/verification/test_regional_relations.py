"""Small regional relations, against the numbers of OpenQuake 3.26.2."""

import numpy as np
import pytest

from gmpe import published
from gmpe.imt import PGA, PGV, Imt
from tests.jobs import job, point, single

SCENARIOS = {
    "mag": 6.8,
    "rake": [90, -90],
    "dip": [40, 60],
    "hypo_depth": [8, 25],
    "rrup": [7, 90],
    "rjb": [2, 88],
    "repi": [9, 92],
    "rhypo": [12, 95],
}
# The medians of PGA and then of a second measure in those scenarios, and the sigma of each in the first.
QUOTED = {
    "AkkarCagnan2010": ([0.26168, 0.019618, 0.52632, 0.034759], [0.83222, 0.88877]),
    "TusaLanger2016RepiBA08SE": ([0.74647, 0.017839, 1.5857, 0.22142], [0.89801, 0.7841]),
    "TusaLanger2016RepiBA08DE": ([1.1918, 0.10863, 1.6655, 0.8948], [0.91873, 0.78414]),
    "TusaLanger2016RepiSP87SE": ([0.3048, 0.0055008, 3.162, 0.11496], [0.90492, 0.7864]),
    "TusaLanger2016RepiSP87DE": ([0.62983, 0.0111, 0.46676, 0.056223], [0.92564, 0.7931]),
    "TusaLanger2016Rhypo": ([0.86833, 0.044826, 1.0579, 0.17546], [0.90722, 0.79965]),
    "FaccioliEtAl2010": ([0.56075, 0.036323, 1.149, 0.038965], [0.82893, 0.94406]),
    "CauzziFaccioli2008": ([1.1447, 0.03346, 1.6534, 0.037755], [0.78518, 0.81743]),
    "LinLee2008SInter": ([0.24535, 0.032219, 0.23321, 0.029018], [0.48763, 0.69231]),
    "LinLee2008SSlab": ([0.33451, 0.042417, 0.31796, 0.038203], [0.48763, 0.69231]),
    "CampbellBozorgnia2003NSHMP2007": ([0.60391, 6.6722e-05, 0.64982, 0.00016501], [0.444, 0.52905]),
    "SiMidorikawa1999Asc": ([0.72898, 0.097485, 47.039, 5.3864], [0.52959, 0.52959]),
    "SiMidorikawa1999SInter": ([0.74596, 0.099755, 44.922, 5.144], [0.46052, 0.42893]),
    "SiMidorikawa1999SSlab": ([1.2098, 0.16178, 62.01, 7.1007], [0.46052, 0.37312]),
}


@pytest.mark.parametrize("alias", QUOTED)
def test_a_class_gives_openquakes_motion(alias):
    name, options = published.find(alias)
    second, vs30 = (PGV, 400) if name == "si1999" else (Imt("SA", 0.7), [170, 500])
    motions = published.relation(name)(**options).motions([PGA, second], SCENARIOS | {"vs30": vs30})
    medians, sigmas = QUOTED[alias]
    assert np.exp([one.ln_median for one in motions]).ravel() == pytest.approx(medians, rel=0.002)
    assert [one.sigma[0] for one in motions] == pytest.approx(sigmas, rel=0.002)


def test_the_hanging_wall_of_cb2003_ends_at_5_km():
    far = SCENARIOS | {"rake": 0, "rjb": 6, "rrup": 9, "dip": [40, 90]}
    dipping, vertical = published.relation("cb2003")().evaluate(PGA, far).ln_median
    assert dipping == vertical


@pytest.mark.parametrize(("vs30", "is_warned"), [(250, True), (500, False)])
def test_etnas_missing_ground_type_draws_a_warning(load, vs30, is_warned):
    source = point(recurrence=single(4.0), magnitude_scale="ML")
    loaded = load(job([source], [{"model": "tusa2016"}], [{"lon": 0.0, "lat": 0.0, "vs30": vs30}]))
    assert any("no term for 180 to 360" in warning for warning in loaded.warnings) == is_warned
