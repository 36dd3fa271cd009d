"""Whole jobs against other people's answers. The figures are in docs/evidence/verification.md."""

import numpy as np
import pytest

import psha
from tests.jobs import CONFIGS, rows_of


def test_the_thesis_example(reference):
    result = psha.run(psha.load(CONFIGS / "atkinson-1993-example.toml")).level_mean.squeeze()
    rows = [
        row
        for row in rows_of(reference / "tables" / "atkinson-example-uhs.csv")
        if row["model"] == "atkinson1993"
    ]
    ratios = [
        result.sel(return_period=round(1 / float(row["annual_rate"])), imt=row["imt"]) / float(row["value"])
        for row in rows
    ]
    worst = np.abs(np.array(ratios) - 1).max()
    print(f"thesis example: {len(rows)} values, worst {worst:.2%}")
    assert len(rows) == 14 and worst <= 0.02


@pytest.mark.slow
def test_canadas_2015_model(reference):
    folder = reference / "openquake" / "canada_2015_southeast"
    overrides = {
        "sites": folder / "localities.csv",
        "hazard.max_distance_km": 790,
        "hazard.return_periods": [2475],
    }
    result = psha.run(psha.load(folder / "jobs/hazard/secan_collapsed_rates/job_sites.ini", overrides))
    rows, imts = rows_of(folder / "localities-published.csv"), ["PGA", "SA(0.2)", "SA(1.0)"]
    ours = result.level_mean.sel(site=[row["name"] for row in rows], imt=imts, return_period=2475).values
    differences = np.abs(ours / [[float(row[imt]) for imt in imts] for row in rows] - 1)
    print(f"Canada: median {np.median(differences):.2%}, worst {differences.max():.2%}")
    assert len(rows) == 379
    assert np.median(differences, axis=0).max() <= 0.02 and differences.max() <= 0.07
