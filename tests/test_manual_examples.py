"""The manual's commands and Python. The files that a reader brings are made up, or are reference data."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import psha
from docs.follow import follow
from tests import synthetic
from tests.fuzz.targets import SEEDS
from tests.jobs import ROOT, rows_of
from tests.test_manual import WRITTEN, blocks

pytestmark = pytest.mark.slow

# CI itself runs the README's commands, `.ci/wheel-check` the tutorial, and `test_own_relation.py` the class.
RUN_ELSEWHERE = ("README.md", "docs/start/tutorial.md", "docs/reference/ground-motion.md")
WITH_OWN_TESTS = ("building", "plant", "map", "region", "national-model", "records", "calibration")


@pytest.fixture
def follow_guide(command):
    return lambda name: follow(ROOT / "docs" / "guides" / f"{name}.md", command)


@pytest.fixture
def flatfile(reference):
    Path("flatfile.csv").symlink_to(reference / "design-products" / "record-spectra.csv")


def designed(code, *names):
    """The result of a guide's design, which must have drawn no warning and have these values."""
    result = psha.open_result(f"outputs/job-{code}.nc")
    assert not result.attrs.get("warnings")
    assert all((result[f"design_{name}"] > 0).all() for name in names)
    return result


def test_a_building(follow_guide, flatfile):
    follow_guide("building")
    designed("asce7-22", "mcer", "sds", "sd1", "vertical")
    (records,) = Path("outputs").glob("*/records.csv")
    assert len(rows_of(records)) == 11


def test_a_nuclear_or_dam_site(follow_guide):
    follow_guide("plant")
    designed("rg1.208", "spectrum", "vertical")
    high, low = rows_of(Path("controlling.csv"))[:2]
    assert float(low["magnitude"]) > float(high["magnitude"])
    assert float(low["distance_km"]) > 100 > float(high["distance_km"])
    dam = psha.open_result("outputs/dam.nc")
    assert (dam.scenario_84th > dam.scenario_median).all()


def test_a_map(follow_guide):
    follow_guide("map")
    designed("ec8-2024", "sa_rp", "sb_rp")
    page = Path("outputs/job-ec8-2024.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("design-steps", "design-map-sa-rp", "Recalled"))


def test_a_regions_stochastic_model(follow_guide):
    follow_guide("region")
    for warning in psha.open_result("outputs/site.nc").attrs["warnings"].splitlines():
        assert "the minimum magnitude shapes" in warning or "for PGV, so" in warning
    model, site, branched = map(tomllib.loads, blocks("docs/guides/region.md", "toml"))
    Path("site.toml").write_text(tomli_w.dumps(site | {"ground_motion": [model | branched]}))
    assert psha.load("site.toml").model.tree.path_count == 18


def test_a_national_model(follow_guide, reference):
    folder = reference / "national" / "usgs-2018-east"
    Path("nshm-cous-2018").mkdir()
    Path("nshm-cous-2018/Central & Eastern US").symlink_to(folder / "model")
    follow_guide("national-model")
    # The fault that the guide drops is too far from Boston to count.
    result = psha.open_result("outputs/boston.nc")
    theirs = [float(row["poe"]) for row in rows_of(folder / "expected-vs3000.csv") if row["imt"] == "PGA"]
    ours = result.rate_given_relation.sel(relation="NGA-East", imt="PGA").values.ravel()
    assert -np.expm1(-ours[:15]) == pytest.approx(theirs[:15], rel=0.03)
    assert "ground_motion.derived.kappa_s" in result.logic_tree


def test_records(follow_guide, flatfile, reference):
    for record in (reference / "records" / "at2").glob("RSN763*"):
        shutil.copy(record, ".")
    follow_guide("records")
    assert len(rows_of(Path("chosen/records.csv"))) == 20


def write_a_catalog():
    made = synthetic.poisson_catalog(np.random.default_rng(0))
    columns = {
        "time": (made.time + np.timedelta64(16 * 366, "D")).astype(str),
        "lon": made.lon,
        "lat": made.lat,
        "depth": made.depth_km,
        "mag": made.magnitude.clip(max=6.2),
        "magType": ["mb"] * len(made),
    }
    synthetic.write("comcat.csv", columns)
    geometry = {"type": "Polygon", "coordinates": [[[-1, 0], [1, 0], [1, 1], [-1, 1], [-1, 0]]]}
    feature = {"type": "Feature", "properties": {"name": "north"}, "geometry": geometry}
    Path("zones.geojson").write_text(json.dumps(feature))


def test_models_from_data(follow_guide):
    write_a_catalog()
    synthetic.write_flatfile(made := synthetic.flatfile(np.random.default_rng(0)), rake=0 * made.mag)
    follow_guide("calibration")
    published, calibrated = (psha.open_result(f"{name}.nc").uhs_mean for name in ("published", "calibrated"))
    ratios = (calibrated / published).sel(return_period=500, period=[0.1, 1]).values.ravel()
    assert ratios == pytest.approx([1.18, 1.48], abs=0.1)
    assert Path("model/preset.toml").exists() and Path("outputs/comcat-fit/source.toml").exists()


def write_an_openquake_model():
    for seed in (*SEEDS.glob("ini-*"), *SEEDS.glob("nrml-*")):
        text = seed.read_text().replace("= disaggregation", "= classical")
        Path(seed.name.partition("-")[2]).write_text(text)
    Path("towns.csv").write_text("name,lon,lat\nHere,0.2,0.2")


OTHER_PAGES = [
    name
    for name in (page.relative_to(ROOT).as_posix() for page in WRITTEN)
    if name not in (*RUN_ELSEWHERE, *(f"docs/guides/{guide}.md" for guide in WITH_OWN_TESTS))
    and (blocks(name, "sh") or blocks(name, "python"))
]


@pytest.mark.parametrize("page", OTHER_PAGES)
def test_another_pages_examples_run(command, page):
    if page == "docs/reference/openquake.md":
        write_an_openquake_model()
    follow(ROOT / page, command)
