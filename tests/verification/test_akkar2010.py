import pytest

from gmpe.imt import Imt
from gmpe.published.akkar2010 import Akkar2010
from tests.verification.quoted import assert_matches, cases

QUOTED = """
AkkarBommer2010 PGA
  0.44958 0.6485 0.2432 0.6012 | 0.0097743 0.6485 0.2432 0.6012 | 0.12159 0.6485 0.2432 0.6012
AkkarBommer2010 SA(0.2)
  0.85768 0.6956 0.2489 0.6496 | 0.024915 0.6956 0.2489 0.6496 | 0.24323 0.6956 0.2489 0.6496
AkkarBommer2010 SA(2.0)
  0.41902 0.7561 0.3815 0.6528 | 0.0054374 0.7561 0.3815 0.6528 | 0.0067159 0.7561 0.3815 0.6528
AkkarBommer2010 PGV
  104.09 0.6405 0.2494 0.5899 | 1.2782 0.6405 0.2494 0.5899 | 4.626 0.6405 0.2494 0.5899
AkkarBommer2010 SA(0.85)
  0.46111 0.7598 0.3553 0.6717 | 0.016659 0.7598 0.3553 0.6717 | 0.031985 0.7598 0.3553 0.6717
AkkarBommer2010 SA(0.05)
  0.47627 0.6845 0.2719 0.6281 | 0.010376 0.6845 0.2719 0.6281 | 0.18802 0.6845 0.2719 0.6281
AkkarBommer2010 SA(4.0)
  0.19297 0.7794 0.4110 0.6622 | 0.0011545 0.7794 0.4110 0.6622 | 0.00089299 0.7794 0.4110 0.6622
AkkarBommer2010 SA(0.27)
  0.92983 0.7017 0.2266 0.6641 | 0.025111 0.7017 0.2266 0.6641 | 0.19644 0.7017 0.2266 0.6641
"""


@pytest.mark.parametrize("case", cases(QUOTED), ids=lambda case: case[0])
def test_values_quoted_from_openquake(command, case):
    assert_matches(command, case)


def test_only_openquakes_name_goes_beyond_3_s_and_it_carries_a_warning():
    assert not Akkar2010().declaration.gives(Imt("SA", 4.0))
    assert Akkar2010(as_openquake=True).declaration.caution_beyond_s[0] == 3


def test_stiff_soil_includes_both_of_its_edges():
    sites = [Akkar2010().at_site(vs30).site for vs30 in (359.9, 360, 750, 750.1)]
    assert sites == ["soft-soil", "stiff-soil", "stiff-soil", "rock"]
