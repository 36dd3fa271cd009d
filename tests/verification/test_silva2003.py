import math

import numpy as np
import pytest

from gmpe.imt import Imt
from gmpe.published.silva2003 import Silva2003
from tests.jobs import rows_of


def test_all_22_tables(reference):
    rows = rows_of(reference / "tables" / "silva-coefficients.csv")
    assert len({row["table"] for row in rows}) == 22
    for row in rows:
        c1, c2, c4, c6, c7, c10 = (float(row[f"c{k}"]) for k in (1, 2, 4, 6, 7, 10))
        imt = Imt(row["imt"]) if row["imt"].startswith("PG") else Imt("SA", 1 / float(row["imt"]))
        motion = Silva2003(row["region"], row["source"], row["stress"]).evaluate(imt, {"mag": 7, "rjb": 30})
        assert motion.ln_median == pytest.approx(
            c1 + 7 * c2 + (c6 + 7 * c7) * math.log(30 + math.exp(c4)) + c10
        )
        assert not row["sigma_total"] or motion.sigma == pytest.approx(float(row["sigma_total"]))


def test_table_7a_has_the_medians_of_openquakes_earlier_edition(command, reference):
    path = reference / "gmm" / "SilvaEtAl2002DoubleCornerSaturation.csv"
    found = rows_of(command("gmpe", "eval", "silva2003", path, "--set", "source=double-saturated").out)
    np.testing.assert_allclose(
        *([float(row["median"]) for row in rows] for rows in (found, rows_of(path))), rtol=0.002
    )
