import pytest

from tests.verification.relations import assert_matches_table


@pytest.mark.parametrize("site", ["rock", "soil"])
def test_against_openquake(command, reference, site):
    assert_matches_table(command, "SadighEtAl1997", reference / "gmm" / f"SadighEtAl1997_{site}.csv")
