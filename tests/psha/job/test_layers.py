"""GIS layers: the side that a fault dips to, edges, parts, other formats, and whole layers as sources."""

import json
import math
import shutil
import sys
import tomllib
import zipfile
from pathlib import Path

import jsonschema
import netCDF4
import numpy as np
import pyogrio
import pyproj
import pytest
import shapely
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import psha
from psha.commands.json_schema.documents import json_schema
from psha.job.sources.field_values import Estimate, read_cell
from sources import compass
from tests.jobs import KM_PER_DEGREE, ROOT, SQUARE, area, branches, fault, gutenberg_richter, job, single
from tests.psha.job.test_geojson import feature, layer, save

NORTHWARD = [[0.1, -0.15], [0.11, 0.0], [0.1, 0.15]]
MAP = {"file": "map.geojson"}
SPHERE_KM2 = 6371**2 * math.pi / 180


def line(trace=NORTHWARD, **fields):
    return feature("LineString", trace, fields)


def traced(trace, **keys):
    surface = {"trace": trace, "dip": 45, "lower_depth_km": 12, **keys}
    return job([fault(recurrence=single(6.8), rupture="whole", surface=surface)])


def layout_of(loaded, number=0):
    return loaded.model.sources[number].variants.values[0].rupture_set


def side_of(loaded, number=0):
    """By where the bottom edge lies from the top."""
    top, bottom = layout_of(loaded, number).all_surfaces[0].vectors[[0, -1]].mean(axis=1)
    east = np.cross([0, 0, 1], top) / math.hypot(*top[:2])
    return math.degrees(math.atan2((bottom - top) @ east, (bottom - top) @ np.cross(top, east))) % 360


def warned(loaded, words):
    return any(words in text for text in loaded.warnings)


@pytest.mark.parametrize(
    ("fields", "keys", "side", "words"),
    [
        ({"dip_dir": "W"}, {}, 270, "is made to dip W"),
        ({"DipDirection": "north-west"}, {}, 270, "is made to dip W"),
        ({"dip_azimuth": 265.0}, {}, 270, "is made to dip W"),
        ({"dip_dir": "E"}, {}, 90, None),
        ({"dip_dir": None}, {}, 90, None),
        ({"dip_dir": "W"}, {"dip_direction": "SW"}, 270, None),
        ({"dip_dir": "W"}, {"dip_direction": "right"}, 90, None),
        ({}, {"dip_direction": "left"}, 270, None),
        ({"dip_dir": "W"}, {"dip_direction": 80}, 90, "gives the other side"),
        ({"dip_dir": "N"}, {}, None, "nearly along the strike"),
        ({"dip_dir": "seaward"}, {}, 90, "not understood"),
    ],
)
def test_a_fault_dips_to_its_stated_side(load, fields, keys, side, words):
    save(layer(line(**fields)))
    loaded = load(traced(MAP, **keys))
    assert side is None or side_of(loaded) == pytest.approx(side, abs=1)
    assert warned(loaded, words) if words else not loaded.warnings


@given(st.floats(0, 360), st.floats(-70, 70), st.booleans())
def test_the_order_of_a_trace_does_not_matter_once_its_side_is_stated(load, strike, off, backwards):
    end = 0.2 * math.sin(math.radians(strike)), 0.2 * math.cos(math.radians(strike))
    trace = [[0.0, 0.0], list(end)][:: -1 if backwards else 1]
    loaded = load(traced(trace, dip_direction=(strike + 90 + off) % 360))
    assert math.remainder(side_of(loaded) - strike - 90, 360) == pytest.approx(0, abs=0.1)


def test_check_shows_the_side(load, command):
    load(traced(NORTHWARD, dip_direction="W"))
    assert "dips 45 W" in command("check", "job.toml").out


@pytest.mark.parametrize("label", ["Border", "301"])
def test_any_field_is_a_label(load, label):
    save(layer(line([[5, 5], [5, 6]], fault_name="Other", code=300), line(fault_name="Border", code=301.0)))
    assert layout_of(load(traced(MAP | {"feature": label}))).surfaces[0].length_km < 40


@pytest.mark.parametrize(("gap_deg", "words"), [(0.0001, None), (0.01, "joined across a gap of 1.1 km")])
def test_the_parts_of_a_trace_are_joined_in_any_order(load, gap_deg, words):
    sliver = [[0.1, 0.1], [0.1, 0.100001]]
    parts = [[[0.1, 0.4], [0.1, 0.3]], sliver, [[0.1, 0.0], [0.1, 0.3]], [[0.1, -0.1], [0.1, -gap_deg]]]
    save(layer(feature("MultiLineString", parts)))
    loaded = load(traced(MAP))
    assert layout_of(loaded).surfaces[0].length_km == pytest.approx(0.5 * KM_PER_DEGREE)
    assert side_of(loaded) == pytest.approx(90, abs=0.1)
    assert warned(loaded, words) if words else not loaded.warnings


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def box_km2(west, south, east, north):
    return SPHERE_KM2 * (east - west) * (math.sin(math.radians(north)) - math.sin(math.radians(south)))


def zone_job(polygon=MAP, lon=0.0, lat=0.0):
    """So low a level that every earthquake exceeds it, at one a year for each million km2."""
    source = area(polygon=polygon, recurrence=single(6, 1.0), rate_area_km2=1e6)
    return job([source], sites=[{"lon": lon, "lat": lat, "vs30": 800}], levels=[1e-14], audit=False)


@pytest.mark.parametrize(
    ("kind", "coordinates", "area_km2"),
    [
        ("Polygon", [box(-10, 45, 10, 49)], box_km2(-10, 45, 10, 49)),
        ("MultiPolygon", [[box(178, -20, 180, -16)], [box(-180, -20, -178, -16)]], box_km2(0, -20, 4, -16)),
        ("Polygon", [box(178, -20, -178, -16)], box_km2(0, -20, 4, -16)),
        ("MultiPolygon", [[box(0, 0, 1, 1)], [box(2, 0, 4, 1)], [box(3, 0, 5, 1)]], box_km2(0, 0, 4, 1)),
        ("Polygon", [box(0, 0, 4, 3), box(1, 1, 2, 2)], box_km2(0, 0, 4, 3) - box_km2(1, 1, 2, 2)),
    ],
)
def test_a_zone_has_the_area_that_its_map_shows(run, kind, coordinates, area_km2):
    save({"type": kind, "coordinates": coordinates})
    lon, lat = np.reshape(coordinates[0], (-1, 2))[0].tolist()
    assert run(zone_job(lon=lon, lat=lat)).rate_mean.item() == pytest.approx(area_km2 / 1e6, rel=2e-4)


@pytest.mark.parametrize("rupture", ["point", "finite"])
def test_a_zone_in_parts_is_the_sum_of_them(run, rupture):
    parts = box(0.1, 0, 0.5, 0.4), box(-0.9, 0, -0.1, 0.4)
    save({"type": "MultiPolygon", "coordinates": [[part] for part in parts]})
    keys = {
        "levels": [0.02, 0.2],
        "relations": [{"model": "cy2014"}],
        "sites": [{"lon": 0, "lat": 0, "vs30": 760}],
    }
    apart = [
        area(str(k), parts[k], gutenberg_richter(rate=0.05 * (k + 1) / 3), rupture=rupture) for k in (0, 1)
    ]
    whole = run(job([area(polygon=MAP, rupture=rupture)], **keys))
    np.testing.assert_allclose(whole.rate_mean, run(job(apart, **keys)).rate_mean, rtol=0.005)
    assert set(whole.map_outline.values.tolist()) == {0, 1}


def test_a_long_edge_draws_a_warning_until_the_job_says_how_it_runs(load):
    save({"type": "Polygon", "coordinates": [box(-10, 45, 10, 46)]})
    bow_km = KM_PER_DEGREE * (math.degrees(math.atan(1 / math.cos(math.radians(10)))) - 45)
    assert warned(load(zone_job(lat=45)), f"up to {bow_km:.3g} km from the great circles")
    assert not any(
        warned(load(zone_job(MAP | {"edges": one}, lat=45)), "edges") for one in ("straight", "great-circle")
    )


def test_a_stored_result_runs_again_with_the_edges_that_it_had(run):
    save({"type": "Polygon", "coordinates": [corners := box(-10, 45, 10, 49)]})
    straight, great_circles = run(zone_job(lat=45)), run(zone_job(corners, lat=45))
    assert abs(straight.rate_mean.item() / great_circles.rate_mean.item() - 1) > 0.001
    psha.save(straight, "result.nc")
    np.testing.assert_allclose(psha.run(psha.load("result.nc")).rate_mean, straight.rate_mean)
    with netCDF4.Dataset("result.nc", "a") as file:  # as the first release kept it
        file.job = tomli_w.dumps(zone_job(lat=45))
    np.testing.assert_allclose(psha.run(psha.load("result.nc")).rate_mean, great_circles.rate_mean)


def test_a_catalogue_is_selected_by_straight_edges():
    save({"type": "Polygon", "coordinates": [box(-10, 45, 10, 49)]})
    rows = (f"200{k}-01-01,0,{lat},5" for k, lat in enumerate((45.1, 45.2, 47, 49.2)))
    Path("events.csv").write_text("\n".join(["time,lon,lat,mag", *rows]))
    assert len(psha.calibration.read_catalog("events.csv", polygon="map.geojson")) == 3


def write(path, shapes, crs="EPSG:4326", name=None, **columns):
    """Shapes that are given in degrees."""
    forward = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    shapes = shapely.transform(shapes, lambda points: np.column_stack(forward(*points.T)))
    values = [np.array(own, dtype=object if isinstance(own[0], str) else float) for own in columns.values()]
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), values, list(columns), crs=crs, geometry_type=kind, layer=name
    )


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32631", "EPSG:3857"])
@pytest.mark.parametrize("file", ["faults.shp", "faults.gpkg", "faults.zip", "faults.geojson", "faults.dat"])
def test_other_formats_and_projections_give_the_same_fault(run, file, crs):
    shapes = [shapely.LineString([[2, 2], [2, 3]]), shapely.LineString(NORTHWARD)]
    written = {"faults.zip": "faults.shp", "faults.dat": "faults.gpkg"}.get(file, file)
    write(written, shapes, crs, nom=["Autre", "Faille é"], dip_dir=["E", "W"])
    if file == "faults.zip":
        with zipfile.ZipFile(file, "w") as archive:
            for part in Path().glob("faults.[!z]*"):
                archive.write(part, f"folder/{part}")
    elif file != written:
        shutil.move(written, file)
    found = run(traced({"file": file, "feature": "Faille é"}))
    np.testing.assert_allclose(found.rate_mean, run(traced(NORTHWARD[::-1])).rate_mean, rtol=1e-5)
    assert file != "faults.shp" or "faults.dbf" in found.attrs["input_files"]


def test_a_geopackage_of_several_layers(load):
    write("all.gpkg", [shapely.LineString(NORTHWARD)], name="faults", id=[1])
    write("all.gpkg", [shapely.Polygon(SQUARE)], name="zones", id=[1])
    with pytest.raises(psha.InputError, match=r"Name one, as in all\.gpkg#"):
        load(zone_job({"file": "all.gpkg"}))
    found = layout_of(load(zone_job({"file": "all.gpkg#zones"}))).geometry.area_km2
    assert found == pytest.approx(box_km2(-0.4, -0.3, 0.5, 0.4), rel=1e-4)


def test_a_shapefile_that_is_not_whole(load, monkeypatch):
    write("f.shp", [shapely.LineString(NORTHWARD)], id=[1])
    document = traced({"file": "f.shp"})
    Path("f.prj").unlink()
    assert warned(load(document), "states no coordinate system")
    Path("f.shx").write_bytes(b"0")
    with pytest.raises(psha.InputError, match="is damaged"):
        load(document)
    Path("f.dbf").unlink()
    with pytest.raises(psha.InputError, match=r"lacks its file f\.dbf"):
        load(document)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(psha.InputError, match=r"reading a shapefile needs .* gis extra"):
        load(document)


def layer_entry(**keys):
    slip = {"field": "net", "strike_slip": "along", "horizontal": "across"}
    return {
        "name": "all",
        "type": "fault",
        "layer": "map.geojson",
        "rupture": "whole",
        "rake": {"field": "kind", "default": 0},
        "surface": {"dip": {"field": "DIP", "default": 90}, "lower_depth_km": 12},
        "recurrence": {"type": "single", "magnitude": 6.5, "slip_rate_mm_yr": slip},
    } | keys


FAULTS = layer(
    line(name="a", dip="(45,30,60)", dip_dir="W", kind="Reverse", net="(2,1,4)"),
    line(
        [[-0.2, 0], [-0.2, 0.2]], name="b", dip=60, dip_dir="E", kind="Normal-Sinistral", along=-3, across=-2
    ),
    line([[0.3, 0], [0.3, 0.2]], name="b", dip=-999, net="0,5"),
    line([[0.4, 0], [0.4, 0.2]], name="idle", dip=50, net=""),
)


def test_a_layer_gives_the_hazard_of_its_faults_typed_out(load, run):
    def typed(name, trace, dip, rake, slip):
        recurrence = {"type": "single", "magnitude": 6.5, "slip_rate_mm_yr": slip}
        surface = {"trace": trace, "dip": dip, "lower_depth_km": 12}
        return fault(name, recurrence, rupture="whole", rake=rake, surface=surface)

    weights = [0.6, 0.2, 0.2]
    sources = [
        typed("all:a", NORTHWARD[::-1], branches([45, 30, 60], weights), 90, branches([2, 1, 4], weights)),
        typed("all:b#2", [[-0.2, 0], [-0.2, 0.2]], 60, -60, math.hypot(3, 2 / math.cos(math.radians(60)))),
        typed("all:b#3", [[0.3, 0], [0.3, 0.2]], 90, 0, 0.5),
    ]
    save(FAULTS)
    keys = {"quantiles": [0.1, 0.9], "levels": [0.05, 0.3]}
    found, expected = (run(job(own, **keys)) for own in ([layer_entry()], sources))
    for name in ("rate_by_source", "poe_quantile"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-6)
    assert list(found.source.values) == list(expected.source.values)
    assert "1 of the layer's 4 features have no slip rate, and are left out: idle" in found.attrs["warnings"]
    jsonschema.validate(job([layer_entry()]), json_schema("job"))


def test_a_branch_set_of_a_layer_is_one_choice_and_its_keys_can_be_set(load):
    save(FAULTS)
    entry = layer_entry(layer={"file": "map.geojson", "range_weights": [1, 0, 0], "exclude": "idle"})
    models = [{"weight": 0.5, "sources": ["all"]}, {"weight": 0.5, "sources": ["zone"]}]
    depths = {"sources.all.surface.lower_depth_km": branches([10, 20], [0.5, 0.5])}
    loaded = load(job([entry, area()], source_models=models), depths)
    assert loaded.model.tree.path_count == 3 and not warned(loaded, "left out")


@pytest.mark.slow
def test_a_layer_goes_through_every_study(load, command):
    save(FAULTS)
    vary = {"vary": {"sources.all.recurrence.magnitude": [6.3, 6.7]}}
    load(job([layer_entry()]) | {"disaggregation": {}, "sensitivity": vary})
    assert command("sensitivity", "job.toml", "-o", "result.nc").status == 0
    assert command("report", "result.nc", "-o", "report.html").status == 0
    assert "sources.all:a.surface.dip" in psha.open_result("result.nc").parameter.values


def test_a_magnitude_from_the_faults_area(load):
    recurrence = gutenberg_richter(m_max={"by_area_plus": 0.25})
    surface = {"trace": [[0.1, 0], [0.1, 100 / KM_PER_DEGREE]], "dip": 90, "lower_depth_km": 10}
    loaded = load(job([fault(recurrence=recurrence, surface=surface, scaling="peer")]))
    assert loaded.model.sources[0].variants.values[0].magnitude_range == pytest.approx((5, 7.25))


def test_a_layer_of_zones(run):
    zones = box(0.1, 0, 0.5, 0.4), box(-0.9, 0, -0.1, 0.4)
    save(layer(*(feature("Polygon", [zones[k]], {"a": 3 + k, "z": 9000, "set": "XY"[k]}) for k in (0, 1))))
    law = {"type": "gutenberg-richter", "m_min": 5, "m_max": 7}
    b = {"field": "set", "words": {"x": 0.9}, "default": 1.1}
    entry = {"type": "area", "layer": "map.geojson", "depth_km": {"field": "z", "factor": 0.001}}
    typed = [area(str(k), zones[k], law | {"a": 3 + k, "b": (0.9, 1.1)[k]}, depth_km=9) for k in (0, 1)]
    found = run(job([entry | {"recurrence": law | {"a": {"field": "a"}, "b": b}}]))
    np.testing.assert_allclose(found.rate_mean, run(job(typed)).rate_mean, rtol=1e-9)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"rake": {"field": "kinds"}},
            "sources.all.rake: map.geojson has no field kinds. Did you mean kind?",
        ),
        ({"rake": {"field": "kind"}}, 'feature "b" has no value in kind. Give a default'),
        ({"rake": {"field": "dip_dir", "default": 0}}, 'sources.all:a.rake: "W" cannot be used'),
        ({"rake": {"vertical": "net"}}, "only slip_rate_mm_yr has the parts"),
        ({"type": "point"}, "a layer gives faults or zones"),
        ({"surface": {"trace": NORTHWARD}}, "Remove the entry's own"),
        ({"raek": 0}, "raek is not a known key"),
    ],
)
def test_a_layers_entry_that_cannot_be_used(load, keys, words):
    save(FAULTS)
    with pytest.raises(psha.InputError) as refusal:
        load(job([layer_entry(**keys)]))
    assert str(refusal.value).count(words) == 1


@pytest.mark.parametrize(
    ("text", "value", "is_doubted"),
    [
        ("50,70,40)", (50, 40, 70), False),
        ("(0.1.,0.,0.5)", (0.1, 0, 0.5), False),
        ("(90,)", (90, 90, 90), False),
        ("(1.6,1.4,1,8)", (1.6, 1.6, 1.6), True),
        ("(5,6,7)", (5, 6, 7), True),
    ],
)
def test_a_range_as_databases_write_it(text, value, is_doubted):
    cell = read_cell(text)
    assert cell.value == Estimate(*value) and bool(cell.doubt) == is_doubted


def manuals_layer_job(reference):
    """The entry that the manual gives for this layer."""
    page = (ROOT / "docs" / "reference" / "sources.md").read_text(encoding="utf-8")
    (entry,) = tomllib.loads(page.partition("## A whole layer")[2].split("```toml")[1].partition("```")[0])[
        "sources"
    ]
    path = reference / "field" / "files" / "faults" / "central_am_caribbean_faults.geojson"
    sites = [{"lon": -76.79, "lat": 18.0, "vs30": 760}]
    return job([entry | {"layer": str(path)}], [{"model": "bssa2014"}], sites, max_distance_km=100), path


def test_the_faults_of_central_america_dip_to_their_stated_sides(reference, load):
    document, path = manuals_layer_job(reference)
    loaded, features = load(document), json.loads(path.read_text(encoding="utf-8"))["features"]
    assert len(loaded.model.sources) == 131 and warned(
        loaded, "128 of the layer's 259 features have no slip rate"
    )
    angles = []
    for number, source in enumerate(loaded.model.sources):
        side = features[source.tables[0]["surface"]["trace"]["number"] - 1]["properties"]["dip_dir"]
        if side and source.tables[0]["surface"]["dip"] < 90:
            angles.append(abs(math.remainder(side_of(loaded, number) - compass.azimuth_of(side), 360)))
    assert len(angles) > 60 and max(angles) < 90
    assert loaded.model.tree.sets["sources.gem:Tuxtla Fault.recurrence.slip_rate_mm_yr"].labels == (
        "6.0",
        "4.0",
        "8.0",
    )


@pytest.mark.slow
def test_the_faults_of_central_america_run(reference, run):
    result = run(manuals_layer_job(reference)[0])
    largest = result.rate_by_source.isel(site=0, imt=0).sum("level").idxmax("source").item()
    own = result.map_source.values == largest
    nearest_deg = np.hypot(result.map_lon.values[own] + 76.79, result.map_lat.values[own] - 18).min()
    assert np.isfinite(result.uhs_mean).all() and nearest_deg < 0.2


@pytest.mark.parametrize("suffix", ["shp", "geojson"])
def test_malawis_faults_have_their_stated_lengths_and_sides(reference, load, suffix):
    folder = reference / "field" / "files" / "faults"
    fields = [
        one["properties"] for one in json.loads((folder / "MSSM_faults.geojson").read_bytes())["features"]
    ]
    entry = layer_entry(
        layer=str(folder / f"MSSM_faults.{suffix}"),
        rake=-90,
        surface={"dip": {"field": "dip_int"}, "lower_depth_km": 30},
        recurrence=single({"field": "mag_int"}, 0.001),
    )
    loaded = load(job([entry], sites=[{"lon": 35, "lat": -15, "vs30": 800}]))
    assert [source.name for source in loaded.model.sources] == [f"all:{one['fault_name']}" for one in fields]
    for number, one in enumerate(fields):
        assert layout_of(loaded, number).surfaces[0].length_km == pytest.approx(one["length"], rel=0.02)
        assert abs(math.remainder(side_of(loaded, number) - compass.azimuth_of(one["dip_dir"]), 360)) < 90
