"""Comparing a relation with outside numbers, through `psha gmpe eval`."""

from pathlib import Path

import numpy as np

from tests.jobs import rows_of

# On the hanging wall of a reverse fault, on deep soft soil; and on rock, far from a small normal fault.
SCENARIOS = """\
mag,rake,dip,ztor,width,hypo_depth,rrup,rjb,rx,ry0,repi,rhypo,vs30,vs30measured,z1pt0,z2pt5,backarc
6.4,90,45,2,14,18,12,4,14,1,16,24,270,0,600,4,0
5.3,-90,60,8,4,10,150,149,-100,110,151,152,900,1,20,0.5,1
"""
TOLERANCE = 0.002


def evaluated(command, model, path, *options):
    """The median and sigma of each row."""
    status, out, err = command("gmpe", "eval", model, path, *options)
    assert status == 0, err
    return _motions(out)


def assert_matches_table(command, model, path):
    np.testing.assert_allclose(evaluated(command, model, path), _motions(path), rtol=TOLERANCE)


def assert_matches_quoted(command, model, imt, near, far):
    """`near` and `far` are the median and sigma that OpenQuake 3.26.2 gives in the two `SCENARIOS`."""
    header, *rows = SCENARIOS.splitlines()
    Path("scenarios.csv").write_text("\n".join([f"imt,{header}", *(f"{imt},{row}" for row in rows)]))
    np.testing.assert_allclose(evaluated(command, model, "scenarios.csv"), [near, far], rtol=TOLERANCE)


def _motions(table):
    return np.array([[float(row["median"]), float(row["sigma"])] for row in rows_of(table)])
