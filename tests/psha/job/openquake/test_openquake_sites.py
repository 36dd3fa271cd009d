from pathlib import Path

import numpy as np
import pytest

import psha
from tests.nrml import translated, write_job, write_nrml

MODEL = (
    "lon,lat,vs30,z1pt0,vs30measured,height\n179.99,0,300,400,1,5\n0,0.05,500,-999,0,5\n0,-0.06,700,20,0,5\n"
)


@pytest.mark.parametrize("largest_dense", [0, 100])
def test_a_site_takes_the_values_of_the_nearest_point_of_the_model(largest_dense, monkeypatch):
    monkeypatch.setattr("psha.job.openquake.sites.LARGEST_DENSE", largest_dense)
    Path("model.csv").write_text(MODEL)
    document = translated(
        sites="0 0 0.2, -179.99 0",
        site_model_file="model.csv",
        reference_depth_to_1pt0km_per_sec=50,
        reference_depth_to_2pt5km_per_sec=2,
    )
    assert document["sites"] == [
        {"lon": 0, "lat": 0, "depth_km": 0.2, "vs30": 500, "vs30_measured": False},
        {"lon": -179.99, "lat": 0, "vs30": 300, "vs30_measured": True, "z1pt0_m": 400},
    ]
    references = {key: value for key, value in document["hazard"].items() if key.startswith("reference")}
    assert references == {"reference_z2pt5_km": 2}


def test_a_site_far_from_the_model_draws_a_warning():
    Path("model.csv").write_text(MODEL)
    job = psha.load(write_job(sites="0 0, 0 0.25", site_model_file="model.csv"))
    assert "over 8 km from 1 site, and 22.2 km from the one at 0, 0.25" in job.warnings[0]
    assert any("not used: height" in note for note in job.notes)


def test_a_site_model_in_xml_gives_the_sites():
    write_nrml(
        "model.xml", "siteModel", '<site lon="1" lat="2" vs30="400" vs30Type="measured" backarc="True"/>'
    )
    assert translated(sites=None, site_model_file="model.xml")["sites"] == [
        {"lon": 1, "lat": 2, "vs30": 400, "vs30_measured": True, "backarc": True}
    ]


def test_a_bare_third_column_is_depths_unless_it_is_text():
    Path("sites.csv").write_text("0,0,0\n0.1,0,1.5\n")
    assert psha.load(write_job(sites=None, sites_csv="sites.csv")).sites.depth_km.tolist() == [0, 1.5]
    Path("sites.csv").write_text("0,0,Here\n0.1,0,There\n")
    assert psha.load("job.ini").sites.names == ("Here", "There")


def test_a_region_has_openquakes_grid():
    # As OpenQuake 3.26.2 exported them.
    lon = [19.99942, 20.0003, 20.00118, 20.28415, 20.2859, 20.28767, 20.57151]
    lat = [37.85026, 38.07509, 38.29992, 37.85026, 38.07509, 38.29992, 38.07509]
    sites = translated(sites=None, region="20 38, 20.35 38.05, 20.2 38.3", region_grid_spacing=25)["sites"]
    np.testing.assert_allclose(
        [(site["lon"], site["lat"]) for site in sites], np.c_[lon, lat], rtol=0, atol=2e-5
    )


def test_a_region_across_the_date_line():
    region = "178 -20, -178 -20, -179 -16, 179 -17"
    lon = np.array(
        [site["lon"] for site in translated(sites=None, region=region, region_grid_spacing=30)["sites"]]
    )
    assert len(lon) == 182 and np.all((np.abs(lon) > 177) & (np.abs(lon) <= 180))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sites_csv": "model.csv"}, "sites and sites_csv are both given"),
        ({"sites": "1 2 3 4"}, "is not a site"),
        ({"region": "0 0, 1 0, 1 1"}, "only with region_grid_spacing"),
        ({"sites": None, "region_grid_spacing": 5}, "needs a region or a site model"),
        ({"sites": None, "region_grid_spacing": 5, "region": "0 0, 1 1, 1 0, 0 1"}, "crosses itself"),
        ({"sites": None, "region_grid_spacing": 0.001, "region": "0 0, 1 0, 1 1"}, "Widen its spacing"),
        ({"sites": None, "sites_csv": "model.csv", "site_model_file": "model.csv"}, "both give vs30"),
        ({"site_model_file": "model.csv bare.csv"}, "only some points of the site model give vs30"),
        ({"site_model_file": "none.csv"}, "there is no such file"),
        ({"reference_vs30_type": "guessed"}, "measured, inferred"),
        ({"prefer_global_site_params": "true"}, "prefer_global_site_params is not supported"),
    ],
)
def test_sites_that_cannot_be_read_are_refused(keys, words):
    Path("model.csv").write_text(MODEL)
    Path("bare.csv").write_text("lon,lat\n5,5\n")
    with pytest.raises(psha.InputError) as error:
        psha.load(write_job(**keys))
    assert words in str(error.value)
