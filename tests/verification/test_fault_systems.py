"""Two real fault-system solutions against OpenSHA. The figures are in docs/evidence/verification.md."""

import json
import zipfile

import numpy as np
import pytest

import psha
from psha.job.sources.fault_systems import INDICES, PROPERTIES, RATES, SECTIONS
from sources import sphere
from sources.ruptures import SitePositions
from tests.jobs import job, rows_of
from tests.oracle import direct_mean
from tests.solutions import system_job, system_of, zipped
from tests.verification.test_openquake_jobs import misfits

NAMES = ("alpine-vernon", "san-andreas-south")
TOLERANCES = {"rrup": 0.1, "rjb": 0.1, "rx": 0.2, "dip": 0.001, "ztor": 0.001, "width": 0.001}


@pytest.mark.parametrize("name", [*NAMES, "alpine-vernon-buried"])
def test_distances(reference, load, name):
    with zipfile.ZipFile(reference / "near-fault" / f"{name.removesuffix('-buried')}.zip") as archive:
        texts = {member: archive.read(member).decode() for member in (SECTIONS, INDICES, PROPERTIES)}
    # The reference has ruptures with no rate too, which would be dropped.
    texts[RATES] = "".join(f"{k},1e-5\n" for k in range(len(texts[INDICES].splitlines()) - 1))
    sections = json.loads(texts[SECTIONS])
    for feature in sections["features"] if name.endswith("buried") else ():
        feature["properties"] |= {"UpDepth": 2, "AseismicSlipFactor": 0.3, "CouplingCoeff": 0.5}
    system = system_of(load(system_job(zipped(texts | {SECTIONS: json.dumps(sections)}))))
    rows = [
        row
        for row in rows_of(reference / "near-fault" / f"distances-{name}.csv")
        if float(row["rrup"]) <= 100
    ]
    theirs = {key: np.array([float(row[key]) for row in rows]) for key in ("lon", "lat", *TOLERANCES)}
    places, site = np.unique([theirs["lon"], theirs["lat"]], axis=1, return_inverse=True)
    rupture = [int(row["rupture"]) for row in rows]
    distances = system.distances(SitePositions(sphere.unit_vectors(*places), 0 * places[0]), TOLERANCES)
    ours = {key: own[site.ravel(), rupture] for key, own in distances.items()}
    ours |= {key: own[rupture] for key, own in system.properties.items()}
    worst = {key: round(float(np.abs(ours[key] - theirs[key]).max()), 4) for key in TOLERANCES}
    print(f"{name}: {len(rows)} pairs, worst {worst}")
    assert len(rows) > 100 and all(worst[key] <= TOLERANCES[key] for key in TOLERANCES)


@pytest.mark.parametrize(
    ("relation", "tolerance"), [pytest.param("bssa2014", 0.01, marks=pytest.mark.slow), ("cy2014", 0.03)]
)
@pytest.mark.parametrize("name", NAMES)
def test_curves(reference, load, name, relation, tolerance):
    expected = reference / "near-fault" / f"expected-{name}-{relation}.csv"
    rows = rows_of(expected)
    places = dict.fromkeys((float(row["lon"]), float(row["lat"])) for row in rows)
    levels = sorted({float(row["level"]) for row in rows})
    document = job(
        [{"type": "fault-system", "file": str(reference / "near-fault" / f"{name}.zip")}],
        [{"model": relation}],
        [{"lon": lon, "lat": lat, "vs30": 760, "vs30_measured": True} for lon, lat in places],
        imts=["PGA", "SA(1.0)", "SA(3.0)"],
        levels=levels,
        truncation=3,
        investigation_time=1,
        max_distance_km="none",
    )
    result = psha.run(loaded := load(document))
    found = misfits(reference, result, expected)
    direct = np.array(
        [
            [direct_mean(loaded, imt, levels, site) for imt in loaded.request.imts]
            for site in range(len(places))
        ]
    )
    errors = np.abs(result.rate_mean.values[direct > 1e-6] / direct[direct > 1e-6] - 1)
    print(f"{name}, {relation}: {errors.max():.2%} from the direct sum")
    assert len(found) > 200 and found[0][0] <= tolerance and errors.max() <= 0.005
