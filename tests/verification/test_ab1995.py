import math
from pathlib import Path

import numpy as np
import pytest

from tests.jobs import rows_of
from tests.verification.relations import evaluated, median_and_sigma


@pytest.mark.parametrize(
    ("imt", "c"),
    [
        ("PGA", (3.79, 0.298, -0.0536, 0.00135)),
        ("SA(0.2)", (3.75, 0.418, -0.0644, 0.000457)),
        ("SA(0.31)", (3.54, 0.475, -0.0717, 0.000106)),
        ("SA(1.0)", (2.77, 0.62, -0.0409, 0)),
    ],
)
@pytest.mark.parametrize(("mag", "r"), [(5, 20), (7, 200)])
def test_against_the_papers_own_form_as_in_core_has_it(command, imt, c, mag, r):
    """That form is in log10 of cm/s2, with c1 rounded to 0.01: 1.2% in motion."""
    log_y = c[0] + c[1] * (mag - 6) + c[2] * (mag - 6) ** 2 - math.log10(r) - c[3] * r
    median, _ = median_and_sigma(command, "ab1995", imt, mag=mag, rhypo=r)
    assert median == pytest.approx(10**log_y / 980.665, rel=0.012)


def test_the_bc_boundary_is_the_usgs_table(command, reference):
    rows = rows_of(reference / "tables" / "ab95-table.csv")
    imts = [f"SA({row['period_s']})" if float(row["period_s"]) else "PGA" for row in rows]
    lines = [
        f"{imt},{row['m']},{10 ** float(row['log10_r_km'])}" for imt, row in zip(imts, rows, strict=True)
    ]
    Path("at.csv").write_text("\n".join(["imt,mag,rhypo", *lines]))
    found = evaluated(command, "ab1995", "at.csv", "--set=site=bc")[:, 0]
    np.testing.assert_allclose(found, [10 ** float(row["log10_psa_g_bc"]) for row in rows], rtol=1e-5)
