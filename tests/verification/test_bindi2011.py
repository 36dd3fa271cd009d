import numpy as np
import pytest

from tests.verification.quoted import assert_matches, cases, motions

QUOTED = """
BindiEtAl2011 PGA
  2.8357 0.7760 0.3960 0.6677 | 0.007762 0.7760 0.3960 0.6677 | 0.061376 0.7760 0.3960 0.6677
BindiEtAl2011 SA(0.2)
  4.0225 0.8796 0.4812 0.7368 | 0.003929 0.8796 0.4812 0.7368 | 0.13614 0.8796 0.4812 0.7368
BindiEtAl2011Ita19Low SA(2.0)
  0.44043 0.8589 0.4858 0.7092 | 0.010521 0.8589 0.4858 0.7092 | 0.0025937 0.8589 0.4858 0.7092
BindiEtAl2011Ita19Low PGV
  97.244 0.7645 0.4467 0.6217 | 1.1726 0.7645 0.4467 0.6217 | 1.6193 0.7645 0.4467 0.6217
BindiEtAl2011Ita19Upp SA(0.85)
  11.418 0.8198 0.4916 0.6563 | 0.029561 0.8198 0.4916 0.6563 | 0.029621 0.8198 0.4916 0.6563
BindiEtAl2011Ita19Upp SA(0.05)
  12.599 0.8036 0.3528 0.7225 | 0.011254 0.8036 0.3528 0.7225 | 0.13247 0.8036 0.3528 0.7225
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)


def test_ground_type_e_is_chosen_by_name(command):
    on_e, on_a = (motions(command, "bindi2011", "PGV", f"site={site}")[:, 0] for site in "EA")
    np.testing.assert_allclose(np.log10(on_e / on_a), 0.428, rtol=1e-5)
