"""Comparing median, sigma, tau and phi with numbers quoted from OpenQuake 3.26.2, in three scenarios."""

from pathlib import Path

import numpy as np

from gmpe.imt import PGA, Imt
from tests.jobs import rows_of
from tests.verification.relations import TOLERANCE

# Near a great reverse rupture, in a deep basin of soft soil in the forearc; far from a deep normal rupture,
# on stiff soil of unknown depth behind the arc; and near a small strike-slip rupture, on rock.
SCENARIOS = """\
mag,rake,dip,ztor,width,hypo_depth,rrup,rjb,rx,ry0,rhypo,vs30,vs30measured,z1pt0,z2pt5,backarc,xvf,region
8.7,90,20,8,60,25,28,5,60,0,45,170,0,700,6.5,0,120,3
6.9,-90,60,95,15,125,320,300,-200,220,335,450,1,,,1,-40,0
5.2,0,90,4,3,7,9,8,8,0,11,1150,1,10,2.4,0,30,5
"""


def motions(command, model, imt, settings="", scenarios=SCENARIOS):
    """Median, sigma, tau and phi on (scenario, quantity). Spaces part the `settings` for --set."""
    header, *rows = scenarios.splitlines()
    Path("scenarios.csv").write_text("\n".join([f"imt,{header}", *(f"{imt},{row}" for row in rows)]))
    options = [f"--set={setting}" for setting in settings.split()]
    status, out, err = command("gmpe", "eval", model, "scenarios.csv", *options)
    assert status == 0, err
    names = "median", "sigma", "tau", "phi"
    return np.array([[float(row[name] or "nan") for name in names] for row in rows_of(out)])


def cases(text):
    """Each case of a quoted table: a line of class, measure and arguments, and a line of numbers."""
    lines = text.strip().splitlines()
    return [(head, numbers.strip()) for head, numbers in zip(lines[::2], lines[1::2], strict=True)]


def assert_matches(command, case):
    """The numbers are each scenario's median and sigma, and its tau and phi if the relation has them."""
    (model, imt, *settings), numbers = case[0].split(), case[1]
    expected = np.array([part.split() for part in numbers.split("|")], float)
    found = motions(command, model, imt, " ".join(settings))
    np.testing.assert_allclose(found[:, : expected.shape[1]], expected, rtol=TOLERANCE)
    assert np.isnan(found[:, expected.shape[1] :]).all()


def refusal(command, model, settings):
    """The message with which a relation refuses these settings."""
    Path("scenarios.csv").write_text("imt,mag\nPGA,7\n")
    options = [f"--set={setting}" for setting in settings.split()]
    status, _, err = command("gmpe", "eval", model, "scenarios.csv", *options)
    assert status == 2, err
    return " ".join(err.split())


def assert_accurate_in_single_precision(model):
    """For a relation that `takes_float32`: the columns of the integral are not widened, and lose little."""
    imts = [PGA, Imt("SA", 0.1), Imt("SA", 0.85), Imt("SA", 6.0)]
    rows = rows_of(SCENARIOS)
    columns = {name: np.array([float(row[name] or "nan") for row in rows]) for name in rows[0]}
    single, double = (
        np.array(model.motions(imts, {name: column.astype(kind) for name, column in columns.items()}))
        for kind in (np.float32, float)
    )
    assert model.takes_float32 and single.dtype == np.float32
    np.testing.assert_allclose(single, double, atol=1e-4)
