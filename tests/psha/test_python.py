"""Jobs built from Python's own objects, relations evaluated on arrays, and tables as DataFrames."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import psha
from tests.jobs import SQUARE, SURFACE, area, fault, job, point

TOWNS = {"name": ["Aix, old", "007"], "lon": [0.125, -0.2], "lat": [1.234, 0.1], "vs30": [800, 2800]}
CELLS = {"lon": [0.1, 0.3], "lat": [0.0, 0.2], "rate": [0.01, 0.03]}
RATES = {"type": "incremental", "magnitudes": [5.5, 6.5], "rates": [0.01, 0.002]}
GRID = {"name": "cells", "type": "grid", "depth_km": 8}
LAW = {"type": "gutenberg-richter", "m_min": 5.0, "m_max": 6.5, "b": 1.0}


def in_objects():
    spot = {key: value for key, value in point().items() if key not in ("lon", "lat")}
    sources = (
        area(polygon=shapely.Polygon(SQUARE), depth_km=np.int64(8)),
        fault(surface=SURFACE | {"trace": shapely.LineString(SURFACE["trace"]), "dip": np.float32(60)}),
        spot
        | {
            "geometry": shapely.Point(0.2, 0),
            "recurrence": pd.DataFrame({"magnitude": RATES["magnitudes"], "rate": RATES["rates"]}),
        },
        GRID | {"cells": pd.DataFrame(CELLS), "recurrence": LAW},
    )
    hazard = {"imts": np.array(["PGA", "SA(1.0)"]), "return_periods": pd.Series([475, 2475])}
    return job(sources, **hazard) | {"sites": pd.DataFrame(TOWNS).set_index("name")}


def test_a_job_of_objects_is_the_job_of_its_file_and_runs_again_from_its_result(run, tmp_path):
    sources = [area(), fault(), point(recurrence=RATES), GRID | {"cells": CELLS, "recurrence": LAW}]
    written = run(job(sources, sites=pd.DataFrame(TOWNS).to_dict("records"), imts=["PGA", "SA(1.0)"]))
    result = psha.run(psha.load(in_objects()))
    xr.testing.assert_equal(result.rate_mean, written.rate_mean)
    assert result.attrs["warnings"] == written.attrs["warnings"]

    Path("job.toml").unlink()
    psha.save(result, "kept/result.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["kept"]
    again = psha.run(psha.load("kept/result.nc"))
    xr.testing.assert_equal(again.rate_mean, written.rate_mean)
    assert again.attrs["job"] == result.attrs["job"]
    psha.report(psha.open_result("kept/result.nc"), "report.html")
    assert "Aix, old" in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "sites",
    [
        {"lon": np.array([0.5, 1.0]), "lat": [2.0, 3.0]},
        np.array([[0.5, 2], [1, 3]]),
        np.array([(0.5, 2), (1, 3)], dtype=[("lon", "f4"), ("lat", "i4")]),
        shapely.MultiPoint([(0.5, 2), (1, 3)]),
        shapely.points([0.5, 1], [2, 3]),
        pd.DataFrame({"geometry": shapely.points([0.5, 1], [2, 3]), "name": ["a", "b"]}),
        [{"geometry": shapely.Point(0.5, 2)}, pd.Series({"lon": 1, "lat": 3, "vs30": np.nan})],
        pd.Series(shapely.points([0.5, 1], [2, 3])),
    ],
)
def test_sites_in_each_form_as_an_override(load, sites):
    found = load(job(reference_vs30=800), {"sites": sites}).sites
    assert (found.lon.tolist(), found.lat.tolist()) == ([0.5, 1], [2, 3])


@given(
    st.lists(st.floats(-90, 90) | st.integers(-9999, 9999).map(lambda n: n / 1000), min_size=1, max_size=4)
)
def test_a_dataframe_keeps_every_digit(lat):
    sites = pd.DataFrame({"lon": 0.0, "lat": lat, "vs30": 800})
    assert psha.load(job([point()]) | {"sites": sites}).sites.lat.tolist() == lat


def test_soil_layers_and_a_layer_of_zones_as_dataframes(run):
    layers = pd.DataFrame({"thickness_m": [20, 0], "vs_m_s": [300, 800], "unit_weight_kn_m3": [18, 22]})
    layers.assign(damping=0.02).to_csv("layers.csv", index=False)
    zones = pd.DataFrame({"name": ["west"], "geometry": [shapely.Polygon(SQUARE)]})
    Path("zones.geojson").write_text(
        json.dumps(
            {
                "type": "Feature",
                "properties": {"name": "west"},
                "geometry": zones.geometry[0].__geo_interface__,
            }
        )
    )

    def document(layers, layer):
        source = {key: value for key, value in area(layer=layer).items() if key != "polygon"}
        return job([source], sites=[{"lon": 0, "lat": 0, "vs30": 800, "profile": {"layers": layers}}])

    result = psha.run(psha.load(document(layers.assign(damping=0.02), zones)))
    xr.testing.assert_equal(result.rate_mean, run(document("layers.csv", "zones.geojson")).rate_mean)
    paths = psha.load(document(Path("layers.csv"), Path("zones.geojson")))
    assert {path.name for path in paths.hashes} == {"layers.csv", "zones.geojson"}


def test_a_zone_with_a_hole_has_no_earthquakes_in_it():
    ring = shapely.box(-0.5, -0.5, 0.5, 0.5) - shapely.box(-0.3, -0.3, 0.3, 0.3)
    source = area(polygon=ring, rupture="point")
    assert psha.run(psha.load(job([source], max_distance_km=30))).rate_mean.max() == 0
    assert psha.run(psha.load(job([source], max_distance_km=40))).rate_mean.max() > 0
    grid = {"grid": {"polygon": ring, "spacing_deg": 0.5, "vs30": 800}}
    assert len(psha.load(job(sites=grid)).sites) == 8


def test_a_grids_cells_may_be_points(run):
    cells = pd.DataFrame({"geometry": shapely.points(CELLS["lon"], CELLS["lat"]), "rate": CELLS["rate"]})
    result = psha.run(psha.load(job([GRID | {"cells": cells, "recurrence": LAW}])))
    xr.testing.assert_equal(
        result.rate_mean, run(job([GRID | {"cells": CELLS, "recurrence": LAW}])).rate_mean
    )


def test_long_edges_of_a_shape_draw_a_warning_that_its_cure_ends():
    box = shapely.box(-5, 40, 5, 45)
    sites = [{"lon": 0, "lat": 42, "vs30": 800}]

    def told(shape):
        return "great circles" in "".join(psha.load(job([area(polygon=shape)], sites=sites)).warnings)

    assert told(box) and not told(box.segmentize(0.1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sites": pd.DataFrame(TOWNS | {"lat": [1, 95]})}, "row 2, lat: 95 is out of range"),
        ({"sites": pd.DataFrame(TOWNS | {"lon": [np.nan, 0]})}, "row 1, lon: the cell is empty"),
        ({"sites": pd.DataFrame({"lon": [], "lat": []})}, "sites: the DataFrame is empty"),
        ({"sites": {"lon": [0, 1], "lat": [0]}}, "sites: .*same length"),
        ({"sources": [area(polygon=shapely.LineString(SQUARE))]}, "zone.polygon: this is a LineString"),
        ({"sources": [area(polygon=shapely.Polygon())]}, "the Polygon is empty"),
        ({"sources": [area(depth_km=np.nan)]}, "sources.zone.depth_km"),
        ({"sources": [area() | {"recurrence": pd.DataFrame(CELLS)}]}, "columns magnitude and rate"),
        ({"hazard": {"imts": {"PGA"}}}, "hazard.imts: a job cannot hold a set"),
        ({"hazard": {"imts": ["PGA"], "truncaton": 3}}, "Did you mean truncation"),
    ],
)
def test_a_wrong_object_is_reported_at_its_key(change, message):
    with pytest.raises(psha.InputError, match=message):
        psha.load(job() | change)


def test_a_dict_is_left_as_it_was_and_may_not_hold_itself():
    document = job()
    psha.load(document, {"hazard.truncation": 2})
    assert document == job()
    document["hazard"]["loop"] = document
    with pytest.raises(psha.InputError, match="nested more than"):
        psha.load(document)


def test_a_job_shows_itself_with_names_as_text():
    loaded = psha.load(job([area(name="<b>zone")]) | {"title": "<script>"})
    assert repr(loaded).startswith("<Job '<script>': 1 site, 1 source, 1 relation, 1 path, 1 measure")
    page = loaded._repr_html_()
    assert "&lt;b&gt;zone" in page and "sadigh1997" in page and "<script>" not in page


def test_a_relation_on_arrays_is_its_equation():
    distances_km = np.array([1.234, 10, 50])
    found = psha.evaluate("sadigh1997", imts=["PGA", "SA(1)"], mag=6, rrup=distances_km, rake=0, vs30=800)
    # Sadigh et al. (1997), PGA on rock for M up to 6.5, as PEER's verification cases state it.
    median = np.exp(-0.624 + 6 - 2.1 * np.log(distances_km + np.exp(1.29649 + 0.25 * 6)))
    pga = found[found.imt == "PGA"]
    np.testing.assert_allclose(pga["median"], median, rtol=1e-12)
    np.testing.assert_allclose(pga.sigma, 1.39 - 0.14 * 6)
    assert len(found) == 6 and set(found.units) == {"g"} and pga.rrup.tolist() == distances_km.tolist()


def test_a_relation_on_a_dataframe_is_what_the_command_prints(command):
    scenarios = pd.DataFrame({"imt": ["PGA", "PGV"], "mag": [6, 9.5], "rjb": [10, 20]}, index=["a", "b"])
    scenarios.to_csv("scenarios.csv", index=False)
    _, out, err = command("gmpe", "eval", "silva2003", "scenarios.csv", "--set", "region=gulf")
    with pytest.warns(psha.HazardWarning, match="9.5"):
        found = psha.evaluate({"model": "silva2003", "region": "gulf"}, scenarios)
    np.testing.assert_allclose(found["median"], pd.read_csv(io.StringIO(out))["median"], rtol=1e-5)
    assert found.units.to_dict() == {"a": "g", "b": "cm/s"} and "9.5" in err


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"imts": "PGA", "mag": 6, "rjb": 10, "kappa_s": 0.01}, "goes in overrides"),
        ({"imts": "PGA", "mag": [5, 6], "rjb": [1, 2, 3]}, "do not fit"),
        ({"imts": "PGA", "mag": 6}, "no column rjb"),
        ({"imts": "PGA", "mag": 6, "rjb": [1, -2]}, "row 2, rjb: -2 is out of range"),
        ({"mag": 6, "rjb": 10}, "no measure is named"),
    ],
)
def test_wrong_scenarios_are_refused(keywords, message):
    with pytest.raises(psha.InputError, match=message):
        psha.evaluate("silva2003", **keywords)


def test_a_table_is_what_export_writes(run, command):
    hazard = {"imts": ["PGA", "PGV", "SA(0.2)", "SA(1.0)"]}
    result = run(job(relations=[{"model": "silva2003"}], **hazard) | {"disaggregation": {}})
    result = psha.design(result, "ec8-2004", {"design.ground_type": "A"})
    psha.save(result, "result.nc")
    for name in ("uhs", "curves", "map", "events", "design", "design-parameters"):
        written = pd.read_csv(io.StringIO(command("export", "result.nc", "--table", name).out))
        found = psha.table(result, name)
        assert list(found) == list(written)
        numbers = list(written.dropna(axis=1, how="all").select_dtypes("number"))
        pd.testing.assert_frame_equal(found[numbers], written[numbers], check_dtype=False, rtol=1e-5)
    with pytest.raises(psha.InputError, match="Did you mean curves"):
        psha.table(result, "curve")
