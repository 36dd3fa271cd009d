import pytest
import tomli_w

import psha
from tests.jobs import area, branches, gutenberg_richter, job, point

ODD_NAMES = ["<img src=x>", "$x^$"]


@pytest.fixture(scope="session")
def study_file(tmp_path_factory):
    """A result with every variable, and with names that a page, a plot or a spreadsheet might misread."""
    folder = tmp_path_factory.mktemp("study")
    recurrence = gutenberg_richter(b=branches([0.8, 1.1], [0.3, 0.7]))
    document = job(
        [area("_$a_$ zone", recurrence=recurrence), point("=</svg><b>")],
        [{"name": "$y^$", "model": "silva2003", "weight": 0.6}, {"model": "sadigh1997", "weight": 0.4}],
        [{"name": name, "lon": 0.3 * i, "lat": 0.1, "vs30": 2800} for i, name in enumerate(ODD_NAMES)],
        imts=["SA(1.0)", "PGA"],
        levels={"PGA": [0.01, 0.1, 1.0], "SA(1.0)": [0.01, 0.1]},
        quantiles=[0.84, 0.16],
        by_path=True,
    ) | {
        "title": "</title><script>alert(1)</script>",
        "report": {"author": "<i>Author</i>", "client": "another"},
        "disaggregation": {"levels": [0.1], "spectra": {"=mine": {"PGA": 0.2}}},
        "scenarios": [{"name": "$z^$", "magnitude": 6.5, "distance_km": 20, "depth_km": 8}],
        "sensitivity": {"vary": {"hazard.truncation": [2, 3]}, "grid": True},
    }
    (folder / "study.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    psha.save(psha.sensitivity(psha.load(folder / "study.toml")), folder / "study.nc")
    return folder / "study.nc"


@pytest.fixture(scope="session")
def study_report(study_file):
    """One report of the study for all the tests to read, with its workbook beside it."""
    path = study_file.with_suffix(".html")
    cover = {"client": "=<b>A & B</b>", "project_number": "007", "workbook": path.with_suffix(".xlsx")}
    result = psha.open_result(study_file)
    psha.report(result, path, sites=[ODD_NAMES[1]], return_periods=[2475], imts=["PGA"], **cover)
    return path


@pytest.fixture
def study(study_file):
    return psha.open_result(study_file)
