import pytest

from tests.verification.quoted import assert_matches, cases

QUOTED = """
CauzziEtAl2014 PGA
  0.4342 0.7767 0.4979 0.5962 | 0.0081295 0.7767 0.4979 0.5962 | 0.089408 0.7767 0.4979 0.5962
CauzziEtAl2014NoSOF SA(0.2)
  0.83521 0.8386 0.4973 0.6752 | 0.017387 0.8386 0.4973 0.6752 | 0.16212 0.8386 0.4973 0.6752
CauzziEtAl2014FixedVs30 SA(2.0)
  0.28086 0.8472 0.5194 0.6692 | 0.0033164 0.8472 0.5194 0.6692 | 0.0066593 0.8472 0.5194 0.6692
CauzziEtAl2014FixedVs30NoSOF PGV
  140.67 0.7515 0.5096 0.5524 | 0.82127 0.7515 0.5096 0.5524 | 2.5759 0.7515 0.5096 0.5524
CauzziEtAl2014Eurocode8 SA(0.85)
  1.1953 0.8585 0.5314 0.6743 | 0.010027 0.8585 0.5314 0.6743 | 0.031179 0.8585 0.5314 0.6743
CauzziEtAl2014Eurocode8NoSOF SA(0.05)
  0.21492 0.8359 0.5581 0.6223 | 0.008937 0.8359 0.5581 0.6223 | 0.14589 0.8359 0.5581 0.6223
CauzziEtAl2014 SA(2.0) adjustment_factor=0.75
  0.22539 0.8472 0.5194 0.6692 | 0.0022847 0.8472 0.5194 0.6692 | 0.0039604 0.8472 0.5194 0.6692
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)
