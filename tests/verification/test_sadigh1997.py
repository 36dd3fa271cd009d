import numpy as np
import pytest

from tests.jobs import rows_of


@pytest.mark.parametrize("site", ["rock", "soil"])
def test_against_openquake(command, reference, site):
    path = reference / "gmm" / f"SadighEtAl1997_{site}.csv"
    found, expected = rows_of(command("gmpe", "eval", "SadighEtAl1997", path).out), rows_of(path)
    for name in ("median", "sigma"):
        np.testing.assert_allclose(
            *([float(row[name]) for row in rows] for rows in (found, expected)), rtol=0.002
        )
