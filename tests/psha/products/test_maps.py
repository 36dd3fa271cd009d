import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import psha
from psha.results.lattice import lattice
from tests.jobs import job, point, rows_of, single

TRIANGLE = [[0, 0], [0.4, 0], [0, 0.4]]


def on_grid(hazard=None, **keys):
    sites = {"grid": {"spacing_deg": 0.1, "vs30": 800, **keys}}
    return job([point(recurrence=single())], sites=sites, audit=False, **hazard or {})


def places(loaded):
    return list(zip(loaded.sites.lon.tolist(), loaded.sites.lat.tolist(), strict=True))


def box(west, east, south, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def test_a_clipped_grid_keeps_the_sites_inside_and_on_the_edges(load):
    assert places(load(on_grid(polygon=TRIANGLE))) == [
        (i / 10, j / 10) for j in range(5) for i in range(5 - j)
    ]
    own_corner = on_grid(polygon=TRIANGLE, lon=[-1.05, 1], lat=[0.25, 1])
    assert places(load(own_corner)) == [(0.05, 0.25), (0.15, 0.25), (0.05, 0.35)]
    # A great circle between the southern corners would pass well north of the first row.
    assert len(load(on_grid(polygon=box(-120, -90, 49, 50), spacing_deg=1)).sites) == 31 * 2


def test_a_country_may_have_islands_and_lakes_and_cross_the_date_line(load):
    parts = [[box(178, 180, 0, 2), box(178.5, 179.5, 0.5, 1.5)], [box(-178.2, -177.8, 0.8, 1.2)]]
    Path("land.geojson").write_text(json.dumps({"type": "MultiPolygon", "coordinates": parts}))
    loaded = load(on_grid(polygon={"file": "land.geojson"}, spacing_deg=1))
    assert set(places(loaded)) == {(x, y) for x in (178, 179, 180) for y in (0, 1, 2)} - {(179, 1)} | {
        (-178, 1)
    }
    assert Path("land.geojson").resolve() in loaded.hashes
    across = load(on_grid(polygon=box(-179, 179, 0, 0.5), spacing_deg=1))
    assert places(across) == [(179, 0), (180, 0), (-179, 0)]
    assert len(load(on_grid(polygon=box(-180, 180, 0, 1), spacing_deg=50)).sites) == 8


@pytest.mark.parametrize(
    "keys, message",
    [
        (
            {"polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]},
            "sites.grid.polygon: the polygon crosses itself at lon 0.500",
        ),
        ({"polygon": [[0, 0], [1, 1], [2, 2]]}, "no area"),
        ({"polygon": [[0, 0], [1, 1]]}, "needs three vertices"),
        ({"polygon": [[45, -100], [46, -100], [46, -99]]}, r"Write each vertex as \[lon, lat\]"),
        ({"polygon": TRIANGLE, "lon": [5, 6]}, "no site of the grid is inside"),
        ({"polygon": "land.geojson"}, "write { file = "),
        ({"polygon": {"file": "land.geojson"}}, "sites.grid.polygon: land.geojson: there is no such file"),
        ({"poligon": TRIANGLE}, "Did you mean polygon"),
    ],
)
def test_a_polygon_that_cannot_clip_is_refused(load, keys, message):
    with pytest.raises(psha.InputError, match=message):
        load(on_grid(**keys))


@pytest.fixture
def result(run):
    hazard = {"imts": ["PGV", "SA(0.2)"], "quantiles": [0.84], "return_periods": [50, 2474.9]}
    result = run(on_grid(hazard, polygon=TRIANGLE) | {"ground_motion": [{"model": "bssa2014"}]})
    psha.save(result, "result.nc")
    return result


def test_each_kind_of_map_has_the_results_levels_at_its_places(result, command):
    expected = result.level_mean.sel(imt="SA(0.2)", return_period=2474.9).values
    rows = rows_of(command("export", "result.nc", "--table", "map").out)
    np.testing.assert_allclose([float(row["SA0p2_2475yr_mean_g"]) for row in rows], expected, rtol=1e-7)
    assert (rows[1]["lon"], rows[1]["vs30"], rows[1]["PGV_50yr_q0p84_cm_s"]) == ("0.1", "800", "")

    status, _, err = command("export", "result.nc", "-o", "map.geojson")
    layer = json.loads(Path("map.geojson").read_text(), parse_constant=pytest.fail)
    assert status == 0 and "is NaN" in layer["psha"]["warnings"]
    (line,) = err.splitlines()
    assert f"has {len(result.attrs['warnings'].splitlines())} warning" in line and "psha report" in line
    for feature, row in zip(layer["features"], rows, strict=True):
        assert feature["geometry"]["coordinates"] == [float(row.pop("lon")), float(row.pop("lat"))]
        site = {"site": row.pop("site")}
        assert feature["properties"] == site | {
            name: float(cell) if cell else None for name, cell in row.items()
        }

    assert command("export", "result.nc", "-o", "map.nc").status == 0
    grid = xr.load_dataset("map.nc")
    cells = grid.SA0p2_2475yr_mean_g
    assert cells.dims == ("lat", "lon") and cells.shape == (5, 5) and cells.count() == 15
    np.testing.assert_equal(cells.sel(lon=result.lon.variable, lat=result.lat.variable).values, expected)
    assert (cells.units, grid.PGV_2475yr_q0p84_cm_s.units) == ("standard_free_fall", "cm s-1")
    assert grid[cells.grid_mapping].grid_mapping_name == "latitude_longitude"
    assert "_FillValue" not in grid.lon.encoding and "is NaN" in grid.attrs["warnings"]


def test_a_map_reads_no_curves(result, command, monkeypatch):
    from xarray.backends.netCDF4_ import NetCDF4ArrayWrapper

    read, original = set(), NetCDF4ArrayWrapper.__getitem__
    monkeypatch.setattr(
        NetCDF4ArrayWrapper,
        "__getitem__",
        lambda self, key: read.add(self.variable_name) or original(self, key),
    )
    assert command("export", "result.nc", "-o", "map.nc").status == 0
    with xr.open_dataset("result.nc") as lazy:
        psha.save_map(lazy, "map.geojson")
    assert "level_mean" in read and not [name for name in read if name.startswith(("dense", "rate", "poe"))]


def test_a_map_that_cannot_be_made_is_refused(result, run, command):
    scattered = [{"lon": lon, "lat": lat} for lon, lat in ((0, 0), (0.01, 0.37), (0.5, 0.38))]
    psha.save(run(job([point()], sites=scattered, reference_vs30=800)), "towns.nc")
    psha.save(run(job([point()], levels=[0.1], return_periods=[])), "curves.nc")
    for arguments, message in (
        (("towns.nc", "-o", "map.nc"), "do not lie on a regular longitude-latitude grid. Write .gpkg"),
        (("curves.nc", "-o", "map.geojson"), "Add return periods with `psha uhs`"),
        (("result.nc", "--table", "curves", "-o", "map.nc"), "only a map has this form"),
        (("result.nc", "--table", "map", "-o", "map.shp"), "one of .csv, .geojson, .gpkg, .nc, .tif"),
        (("result.nc", "-o", "result.nc"), "would overwrite an input"),
    ):
        status, _, err = command("export", *arguments)
        assert status == 2 and message in err and not list(Path().glob("map.*"))
    with pytest.raises(psha.InputError, match="would overwrite an input"):
        psha.save_map(psha.open_result("result.nc"), "result.nc")


def test_a_grid_is_found_in_rounded_and_shuffled_sites():
    cells = np.random.default_rng(0).permutation(3000)[:2000]
    column, row = cells % 1000, cells // 1000
    columns, rows = lattice((-100 + column / 15).round(4), (40 + row / 15).round(4), 0.02)
    np.testing.assert_allclose(columns.centres[columns.cells], -100 + column / 15, atol=1e-4)
    assert rows.cells.tolist() == row.tolist()
    for lon, lat, message in (
        ([0, 1, 2.3], [0, 1, 2], "do not lie"),
        ([0, 1, 1], [0, 1, 1], "share a place"),
        ([0, 1], [0, 0], "one row"),
    ):
        with pytest.raises(ValueError, match=message):
            lattice(np.array(lon, dtype=float), np.array(lat, dtype=float), 0)
