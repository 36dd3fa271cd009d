import pytest

from tests.verification.quoted import assert_matches, cases, motions

QUOTED = """
Idriss2014 PGA
  1.3396 0.5531 | 0.0034375 0.6611 | 0.077682 0.7631
Idriss2014 SA(0.2)
  2.1926 0.6017 | 0.0084805 0.7097 | 0.12942 0.8117
Idriss2014 SA(2.0)
  0.25455 0.6823 | 0.0021863 0.7903 | 0.0062787 0.8923
Idriss2014 SA(0.85)
  0.68486 0.6523 | 0.0050094 0.7603 | 0.025908 0.8623
Idriss2014 SA(0.05)
  1.1461 0.5531 | 0.0024819 0.6611 | 0.11117 0.7631
Idriss2014 SA(4.0)
  0.23354 0.6965 | 0.00097663 0.8045 | 0.001646 0.9065
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)


def test_sigma_is_held_above_m_7_5_as_in_pygmm(command):
    ours, named = (motions(command, model, "SA(1.0)")[0] for model in ("idriss2014", "Idriss2014"))
    assert ours[0] == named[0]
    assert (ours[1], named[1]) == pytest.approx((1.18 - 0.06 * 7.5, 1.18 - 0.06 * 8.7))
