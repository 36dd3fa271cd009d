"""Coasts, contours and scale bars are where the Earth and the result have them."""

import numpy as np
import pytest
import shapely
import xarray as xr
from matplotlib.contour import ContourSet

from psha import plots
from psha.plots.fields import grid_of
from psha.plots.frames import frame_of
from psha.plots.geography import within
from psha.plots.maps import _frame_of_values, site_positions, value_map
from sources.sphere import distance_km, unit_vectors
from tests.jobs import area, job, point


def drawn(lon, lat, values):
    sites = xr.Dataset(
        coords={"site": np.arange(len(lon)).astype(str), "lon": ("site", lon), "lat": ("site", lat)}
    )
    return value_map(sites, values, "title", "label", "missing", ()).axes[0]


def grid(west, east, south, north, count=31):
    return (
        one.ravel() for one in np.meshgrid(np.linspace(west, east, count), np.linspace(south, north, count))
    )


@pytest.mark.parametrize(
    ("lon", "lat", "is_land"),
    [
        (2.35, 48.86, True),  # Paris
        (18, 35, False),  # the Ionian Sea
        (51, 42, False),  # the Caspian Sea
        (182, 67, True),  # Chukotka, east of the date line
        (-182, 67, True),  # and west of it
        (180, 60, False),  # the Bering Sea
        (45, -88, True),  # Antarctica
    ],
)
def test_land_and_sea_are_where_an_atlas_has_them(lon, lat, is_land):
    found = within(lon - 5, max(lat - 5, -90), lon + 5, lat + 5)
    on_land, on_sea = (
        any(shapely.Polygon(one).contains(shapely.Point(lon, lat)) for one in own) for own in found[:2]
    )
    assert (on_land and not on_sea) == is_land


def test_a_border_follows_the_49th_parallel_and_no_coast_follows_the_date_line():
    prairie = within(-112, 47, -100, 51)
    assert not prairie.coasts and np.vstack(prairie.borders)[:, 1] == pytest.approx(49, abs=0.02)
    coasts = shapely.MultiLineString(within(170, 60, 190, 72).coasts)
    assert coasts.distance(shapely.Point(180, 67)) > 0.5


@pytest.mark.parametrize("box", [(10, 14, 40, 44), (178, 182, -40, -36), (-40, 40, 70, 86)], ids=str)
@pytest.mark.parametrize("is_regular", [True, False])
def test_each_contour_lies_where_the_field_has_its_value(box, is_regular):
    lon, lat = grid(*box)
    if not is_regular:
        lon, lat = (
            one + np.random.default_rng(k).normal(0, np.ptp(one) / 200, one.size)
            for k, one in enumerate((lon, lat))
        )
    middle = np.mean(box[:2]), np.mean(box[2:])
    away_km = distance_km(unit_vectors(lon, lat), unit_vectors(*middle))
    scale_km = away_km.max() / 3
    axes = drawn((lon + 180) % 360 - 180, lat, np.exp(-away_km / scale_km))
    (contours,) = (one for one in axes.collections if isinstance(one, ContourSet))
    # The ring on which the field is 0.2, traced on the sphere and then put on the map.
    fine_lon, fine_lat = grid(*box, 700)
    on_ring = (
        np.abs(distance_km(unit_vectors(fine_lon, fine_lat), unit_vectors(*middle)) / scale_km - np.log(5))
        < 0.01
    )
    frame = _frame_of_values(lon, lat, grid_of(lon, lat))
    ring = shapely.multipoints(np.column_stack(frame.xy(fine_lon[on_ring], fine_lat[on_ring])))
    vertices = contours.get_paths()[np.abs(contours.levels - np.log(0.2)).argmin()].vertices
    assert shapely.distance(ring, shapely.points(vertices[::5])).max() < 0.01 * np.ptp(axes.get_xlim())
    assert "0.2" in [text.get_text() for text in contours.labelTexts]


@pytest.mark.parametrize("box", [(10, 12, 59, 60), (-180, 170, 80, 90)], ids=str)
def test_the_scale_bar_is_as_long_as_it_says(box):
    lon, lat = grid(*box, 3)
    axes, frame = drawn(lon[:8], lat[:8], np.ones(8)), frame_of(lon[:8], lat[:8])
    stated_km = float(
        next(text for text in axes.texts if " km" in text.get_text()).get_text().split()[0].replace(",", "")
    )
    bar = sum(patch.get_width() for patch in axes.patches) * np.ptp(axes.get_xlim())
    ends = np.array([box[0], box[0] + 1.0]), np.full(2, np.mean(box[2:]))
    km_per_unit = distance_km(*unit_vectors(*ends)) / np.hypot(*np.diff(frame.xy(*ends))).item()
    assert bar * km_per_unit == pytest.approx(stated_km, rel=0.01)


def test_a_clipped_grid_has_cells_only_at_its_sites_and_few_towns_have_no_contours():
    lon, lat = grid(0, 1, 0, 1, 6)
    kept = lon + lat <= 1.001
    mesh = next(one for one in drawn(lon[kept], lat[kept], 1 + lon[kept]).collections if one.colorbar)
    np.testing.assert_array_equal(~mesh.get_array().mask.ravel(), kept)
    towns = np.random.default_rng(0).uniform(1, 2, (3, 20))
    assert not any(isinstance(one, ContourSet) for one in drawn(*towns).collections)


def test_a_zones_edge_is_drawn_as_the_great_circle_that_it_is(run):
    zone = area(polygon=[[-10, 45], [10, 45], [10, 50], [-10, 50]], rupture="point")
    result = run(job([zone], sites=[{"lon": 0, "lat": 47, "vs30": 800}], max_distance_km=50, audit=False))
    lines = [one for one in plots.source_map(result).axes[0].collections if hasattr(one, "get_segments")]
    highest = np.degrees(np.arctan(np.tan(np.radians(50)) / np.cos(np.radians(10))))
    assert lines[0].get_segments()[0][:, 1].max() == pytest.approx(highest, abs=0.002)
    assert next(one for one in lines if one.get_label() == "_coasts").get_segments()


def test_a_site_is_inside_its_own_cell_on_a_projected_map():
    lon, lat = grid(-140, -60, 50, 80, 5)
    mesh = next(one for one in drawn(lon, lat, lat).collections if one.colorbar)
    x, y = site_positions(xr.Dataset(coords={"lon": ("site", lon), "lat": ("site", lat)}))
    assert all(cell.contains_point(place) for cell, *place in zip(mesh.get_paths(), x, y, strict=True))


def test_the_source_map_of_a_wide_model_shows_the_sites_surroundings(run):
    result = run(
        job([point(f"at {lon}", lon=lon) for lon in (*(np.arange(1, 8) / 10).tolist(), 40)], audit=False)
    )
    figure = plots.source_map(result)
    assert "within 400 km" in figure.get_suptitle() and 3.6 < figure.axes[0].get_xlim()[1] < 5
    assert plots.source_map(result, within_km=4500).axes[0].get_xlim()[1] > 40
