import pytest

from benchmarks import peer

# With the median alone these need a million ruptures for each site.
SLOW = ("1.3", "1.5", "1.6", "1.7", "2.4a", "2.4b")


def test_there_are_29_cases():
    assert len(peer.CASES) == 29


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[pytest.mark.slow] * (case in SLOW)) for case in peer.CASES]
)
def test_curves(reference, case):
    found = peer.curves(case, reference)
    assert found and all(one.worst <= one.limit for one in found), found


@pytest.mark.parametrize("compare", [peer.disaggregation, peer.quantiles])
def test_further_results(reference, compare):
    found = compare(reference)
    assert all(one.worst <= one.limit for one in found), found
