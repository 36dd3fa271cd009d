"""GDAL finds each value of a GeoTIFF and a GeoPackage at its own place."""

import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

import psha
from tests.jobs import job, point, single

rasterio, pyogrio = pytest.importorskip("rasterio"), pytest.importorskip("pyogrio")


@pytest.fixture(params=[12.0, 179.8], ids=["Italy", "date line"])
def result(request, run):
    """A clipped grid with cells that are not square, and one source off its middle."""
    west = request.param
    grid = {"polygon": [[west, 42], [west + 0.6, 42], [west, 42.3]], "spacing_km": 8, "vs30": 800}
    source = point(lon=west + 0.1, lat=42.05, recurrence=single())
    hazard = {"imts": ["PGA", "PGV"], "return_periods": [50, 475], "audit": False}
    result = run(job([source], [{"model": "bssa2014"}], {"grid": grid}, **hazard))
    result = psha.design(result, "ec8-2004", {"design.ground_type": "A"})
    psha.save(result, "result.nc")
    return result


def test_a_geotiff_has_each_value_at_its_site(result, command):
    assert command("export", "result.nc", "-o", "map.tif").status == 0
    with rasterio.open("map.tif") as raster:
        assert raster.crs.to_epsg() == 4326 and np.isnan(raster.nodata) and raster.transform.e < 0
        lon, lat = result.lon.values % 360, result.lat.values
        found = dict(
            zip(raster.descriptions, np.array([*raster.sample(zip(lon, lat, strict=True))]).T, strict=True)
        )
        np.testing.assert_allclose(
            raster.xy(*rasterio.transform.rowcol(raster.transform, lon, lat)), [lon, lat]
        )
        band = raster.descriptions.index("PGV_475yr_mean_cm_s")
        assert raster.units[band] == "cm/s" and "475 years" in raster.tags(band + 1)["long_name"]
        assert np.isfinite(raster.read(band + 1)).sum() == result.sizes["site"] < raster.width * raster.height
        assert raster.tags()["design_code"] == "ec8-2004" and raster.tags()["warnings"]
    expected = result.level_mean.sel(imt="PGV", return_period=475)
    np.testing.assert_allclose(found["PGV_475yr_mean_cm_s"], expected, rtol=1e-7)
    np.testing.assert_allclose(found["ag_g"], result.design_ag, rtol=1e-7)
    assert np.isnan(found["PGA_50yr_mean_g"]).all()


def test_a_geopackage_has_each_value_at_its_site(result):
    names = [f"=é'{k}" for k in range(result.sizes["site"])]
    Path("map.gpkg").write_text("an earlier file")
    psha.save_map(result.assign_coords(site=names), "map.gpkg")
    about, _, points, columns = pyogrio.raw.read("map.gpkg")
    found = dict(zip(about["fields"], columns, strict=True))
    lon, lat = shapely.get_coordinates(shapely.from_wkb(points)).T
    assert about["crs"] == "EPSG:4326" and found["site"].tolist() == names and np.abs(lon).max() <= 180
    np.testing.assert_allclose([lon % 360, lat], [result.lon % 360, result.lat])
    np.testing.assert_array_equal(
        found["PGA_475yr_mean_g"], result.level_mean.sel(imt="PGA", return_period=475)
    )
    np.testing.assert_array_equal(found["ag_g"], result.design_ag)
    assert len(pyogrio.raw.read("map.gpkg", where="PGA_50yr_mean_g IS NULL")[2]) == len(names)
    assert pyogrio.read_info("map.gpkg")["layer_metadata"]["PGV_475yr_mean_cm_s"].endswith("[cm/s]")


@pytest.mark.parametrize(("name", "module"), [("map.tif", "rasterio"), ("map.gpkg", "pyogrio.raw")])
def test_without_the_extra_the_error_names_it(run, command, monkeypatch, name, module):
    grid = {"lon": [0, 0.1], "lat": [0, 0.1], "spacing_deg": 0.1, "vs30": 800}
    psha.save(run(job([point()], sites={"grid": grid})), "result.nc")
    monkeypatch.setitem(sys.modules, module, None)
    status, _, err = command("export", "result.nc", "-o", name)
    assert status == 2 and "pip install '.[gis]'" in err and not Path(name).exists()
