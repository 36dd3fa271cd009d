"""Western Canada against its published values, and Australia against OpenQuake's own relations."""

import numpy as np
import pytest

import psha
from tests.jobs import rows_of

pytestmark = pytest.mark.slow
IMTS = ["PGA", "SA(0.2)", "SA(1.0)", "SA(2.0)"]


def canadian_misfits(reference, job_file, region):
    """By place, over the measures at 2,475 years."""
    folder = reference / "national" / "canada-2015-west"
    overrides = {
        "sites": folder / f"{region}-localities.csv",
        "hazard.imts": IMTS,
        "hazard.max_distance_km": 790,
        "hazard.return_periods": [2475],
    }
    levels = psha.run(psha.load(folder / "jobs" / "hazard" / job_file, overrides)).level_mean
    misfits = {
        row["name"]: np.abs(
            levels.sel(site=row["name"], imt=IMTS).values.ravel() / [float(row[imt]) for imt in IMTS] - 1
        )
        for row in rows_of(folder / f"{region}-published.csv")
    }
    every = list(misfits.values())
    print(f"{region}: median {np.median(every):.2%}, worst {np.max(every):.2%}")
    return misfits


def test_south_western_canada(reference):
    misfits = canadian_misfits(reference, "swcan_collapsed_rates/job.ini", "southwest")
    cities = [own for name, own in misfits.items() if name.startswith(("Vancouver", "Victoria"))]
    assert len(misfits) == 81 and np.median(list(misfits.values())) <= 0.02
    assert len(cities) == 3 and np.max(cities) <= 0.03


def test_canadas_western_arctic(reference):
    misfits = canadian_misfits(reference, "warctic_nbcc_locs/job-repaired.ini", "western-arctic")
    assert len(misfits) == 18 and np.median(list(misfits.values())) <= 0.02


def test_australia_with_our_relations_equals_it_with_openquakes(reference):
    folder = reference / "national" / "australia-2023"
    result = psha.run(
        psha.load(folder / "model" / "job-one-model.ini", {"sites": [{"lon": 115.86, "lat": -31.95}]})
    )
    rows = [row for row in rows_of(folder / "expected-borrowed-relations.csv") if float(row["lon"]) == 115.86]
    assert len(rows) > 30
    for imt in result.imt.values:
        expected = [float(row["poe"]) for row in rows if row["imt"] == imt]
        assert result.poe_mean.sel(imt=imt).values.ravel()[: len(expected)] == pytest.approx(
            expected, rel=0.01
        )
