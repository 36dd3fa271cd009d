import math

import numpy as np
import pytest

from tests.verification.quoted import assert_matches, cases, motions, refusal

QUOTED = """
AtkinsonBoore2003SInter SA(0.2)
  0.74125 0.6447 0.2993 0.5756 | 0.024176 0.6447 0.2993 0.5756 | 0.034595 0.6447 0.2993 0.5756
AtkinsonBoore2003SInter SA(0.27)
  0.6624 0.6547 0.3193 0.5756 | 0.024255 0.6547 0.3193 0.5756 | 0.034999 0.6547 0.3193 0.5756
AtkinsonBoore2003SInter SA(0.85)
  0.65483 0.7625 0.4212 0.6325 | 0.013434 0.7625 0.4212 0.6325 | 0.014457 0.7625 0.4212 0.6325
AtkinsonBoore2003SInter SA(4.0)
  0.0079236 0.8289 0.4145 0.7138 | 1.236e-05 0.8289 0.4145 0.7138 | 4.8771e-05 0.8289 0.4145 0.7138
AtkinsonBoore2003SInterNSHMP2008 SA(0.2)
  0.69339 0.6447 0.2993 0.5756 | 0.0057468 0.6447 0.2993 0.5756 | 0.051137 0.6447 0.2993 0.5756
AtkinsonBoore2003SSlab SA(2.0)
  0.56172 0.6908 0.2533 0.6447 | 0.0019993 0.6908 0.2533 0.6447 | 0.011873 0.6908 0.2533 0.6447
AtkinsonBoore2003SSlabNSHMP2008 SA(0.85)
  1.5736 0.6637 0.2492 0.6176 | 0.0032579 0.6637 0.2492 0.6176 | 0.089168 0.6637 0.2492 0.6176
AtkinsonBoore2003SSlabCascadia SA(0.05)
  0.25584 0.5925 0.1612 0.5694 | 0.010165 0.5925 0.1612 0.5694 | 0.076133 0.5925 0.1612 0.5694
AtkinsonBoore2003SSlabCascadiaNSHMP2008 SA(0.27)
  1.0727 0.6447 0.2303 0.5987 | 0.0082132 0.6447 0.2303 0.5987 | 0.22617 0.6447 0.2303 0.5987
AtkinsonBoore2003SSlabJapan PGA
  0.44194 0.6217 0.3224 0.5296 | 0.018697 0.6217 0.3224 0.5296 | 0.10566 0.6217 0.3224 0.5296
AtkinsonBoore2003SSlabJapanNSHMP2008 SA(0.2)
  1.2719 0.6447 0.2303 0.5987 | 0.020535 0.6447 0.2303 0.5987 | 0.4625 0.6447 0.2303 0.5987
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)


def test_the_erratum_reaches_the_periods_around_the_two_that_it_corrects(command):
    def median(model, period, settings=""):
        return motions(command, model, f"SA({period})", settings)[:, 0]

    ends = [median("AtkinsonBoore2003SInter", period) for period in (0.2, 0.4)]
    halfway = median("ab2003", math.sqrt(0.2 * 0.4), "setting=interface")
    np.testing.assert_allclose(halfway, np.sqrt(ends[0] * ends[1]), rtol=1e-5)


def test_an_interface_has_no_regional_constant(command):
    assert "intraslab" in refusal(command, "ab2003", "setting=interface region=japan")
