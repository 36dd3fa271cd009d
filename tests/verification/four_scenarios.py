"""Comparing median, sigma, tau and phi with values quoted from OpenQuake 3.26.2, in four scenarios."""

from pathlib import Path

import numpy as np

from tests.jobs import rows_of
from tests.verification.relations import TOLERANCE

# Over a reverse fault on deep, soft soil; far from a small normal fault on rock; a large earthquake on stiff
# soil of unknown depth; and a moderate one on hard rock.
SCENARIOS = """\
mag,rake,dip,ztor,width,hypo_depth,rrup,rjb,rx,rhypo,vs30,vs30measured,z1pt0,z2pt5
6.3,90,45,0.5,14,8,6.4,0,8.5,9,220,0,700,4
4.7,-90,60,8,4,10,165,164.5,-100,166,900,1,20,0.5
7.6,0,80,3,15,14,87,86,86,640,480,1,,
5.3,170,90,12,5,15,27,24,10,29,2400,0,5,0.1
"""


def assert_matches(command, model, imt, *expected):
    """`model` is a name and any arguments. `expected` is the medians, the sigmas, and perhaps tau and phi."""
    header, *rows = SCENARIOS.splitlines()
    Path("scenarios.csv").write_text("\n".join([f"imt,{header}", *(f"{imt},{row}" for row in rows)]))
    name, *settings = model.split()
    status, out, err = command("gmpe", "eval", name, "scenarios.csv", *(f"--set={one}" for one in settings))
    assert status == 0, err
    for column, values in zip(("median", "sigma", "tau", "phi"), expected, strict=False):
        found = [float(row[column]) for row in rows_of(out)]
        np.testing.assert_allclose(found, values, rtol=TOLERANCE, err_msg=column)
