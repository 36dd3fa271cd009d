"""Comparing a relation with outside numbers, through `psha gmpe eval`."""

from pathlib import Path

import numpy as np

from tests.jobs import rows_of

# On the hanging wall of a reverse fault, on deep soft soil; and on rock, far from a small normal fault.
SCENARIOS = """\
mag,rake,dip,ztor,width,hypo_depth,rrup,rjb,rx,ry0,repi,rhypo,vs30,vs30measured,z1pt0,z2pt5,backarc,xvf,region
6.4,90,45,2,14,18,12,4,14,1,16,24,270,0,600,4,0,150,0
5.3,-90,60,8,4,10,150,149,-100,110,151,152,900,1,20,0.5,1,-40,2
"""
TOLERANCE = 0.002


def evaluated(command, model, path, *options):
    """The median and sigma of each row."""
    status, out, err = command("gmpe", "eval", model, path, *options)
    assert status == 0, err
    return _motions(out)


def assert_matches_table(command, model, path):
    found, expected = evaluated(command, model, path), _motions(path)
    np.testing.assert_allclose(found, expected, rtol=TOLERANCE)
    median, sigma = np.abs(found / expected - 1).max(axis=0)
    print(f"{path.stem}: {len(found)} values, worst median {median:.4%}, sigma {sigma:.4%}")


def assert_matches_quoted(command, model, imt, near, far):
    """`near` and `far` are the median and sigma that OpenQuake 3.26.2 gives in the two `SCENARIOS`."""
    header, *rows = SCENARIOS.splitlines()
    Path("scenarios.csv").write_text("\n".join([f"imt,{header}", *(f"{imt},{row}" for row in rows)]))
    np.testing.assert_allclose(evaluated(command, model, "scenarios.csv"), [near, far], rtol=TOLERANCE)


def median_and_sigma(command, model, imt, *options, **scenario):
    Path("scenario.csv").write_text(
        f"imt,{','.join(scenario)}\n{imt},{','.join(map(str, scenario.values()))}"
    )
    return tuple(evaluated(command, model, "scenario.csv", *options)[0])


def assert_matches_haz45(command, reference, model, label, component="h", **options):
    """One relation of Spudich et al. (1996), for strike-slip faulting at the relation's own distance."""
    rows = rows_of(reference / "tables" / "spudich-relation-reference.csv")
    rows = [row for row in rows if (row["relation"], row["component"]) == (label, component)]
    found = []
    for row in rows:
        keys = options | ({"basement_km": row["basement_km"]} if row["basement_km"] else {})
        settings = [f"--set={key}={value}" for key, value in keys.items()]
        settings += ["--component=vertical"] if component == "z" else []
        scenario = dict.fromkeys(("rrup", "rjb"), row["distance_km"]) | {"mag": row["mag"], "rake": 0}
        vs30 = 310 if row["site"] == "soil" else 620
        found.append(median_and_sigma(command, model, row["imt"], *settings, **scenario, vs30=vs30))
    medians, sigmas = np.transpose(found)
    median = np.abs(medians / [float(row["median"]) for row in rows] - 1).max()
    sigma = max(
        abs(ours - float(row["sigma"])) for ours, row in zip(sigmas, rows, strict=True) if row["sigma"]
    )
    print(f"{label}, {component}: {len(rows)} values, worst median {median:.4%}, sigma {sigma:.4f}")
    assert median <= 0.001 and sigma <= 0.002 and np.isfinite(sigmas).all()


def assert_corrected(command, model, imt, bias, e, *options, **scenario):
    """`bias` and `e` are as Table 9 of Spudich et al. (1996) prints them."""
    plain = median_and_sigma(command, model, imt, *options, **scenario)
    corrected = median_and_sigma(command, model, imt, *options, "--set=extensional=true", **scenario)
    np.testing.assert_allclose(np.divide(corrected, plain), [10**bias, e], rtol=1e-5)


def _motions(table):
    return np.array([[float(row["median"]), float(row["sigma"])] for row in rows_of(table)])
