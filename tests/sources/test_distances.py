import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sources import sphere
from sources.distances import ProjectedSurface, Windows, whole_rupture
from sources.distributed import DistributedSeismicity, Plane
from sources.geometry import Rings, single_point
from sources.ruptures import PROPERTIES, RuptureSpacing, SitePositions
from sources.scaling import SCALINGS, RuptureSize
from sources.strips import Pieces, Strips
from sources.surface import Surface, at_places
from sources.zone import Zone
from tests.jobs import KM_PER_DEGREE

BENT = Surface.from_trace([[10, 60], [10.1, 60.2], [10.5, 60.3], [10.6, 60.5]], 40, 2, 18, at_surface=False)
CURVED = Surface.from_edges(
    [
        [[10, 60, 5], [10, 60.5, 8]],
        [[10.5, 60, 15], [10.4, 60.2, 14], [10.6, 60.5, 20]],
        [[10.8, 60.1, 50], [11, 60.5, 60]],
    ]
)
SHARES = st.floats(0, 0.45)


def sites(*east_north_km):
    return SitePositions(
        sphere.unit_vectors(*np.transpose(east_north_km) / KM_PER_DEGREE), np.zeros(len(east_north_km))
    )


def plane(start_km, end_km, dip=45, upper=2, lower=12, at_surface=False):
    return Surface.from_trace(np.array([start_km, end_km]) / KM_PER_DEGREE, dip, upper, lower, at_surface)


def through_the_earth(site, vectors, depths_km, site_depth_km=0):
    """Distances between points in Earth-centred coordinates."""
    return np.linalg.norm(
        (6371 - np.asarray(depths_km))[..., None] * vectors - (6371 - site_depth_km) * site, axis=-1
    )


def test_a_plane_by_hand():
    # A kilometre along the ground is shorter at depth.
    def rrup(horizontal, depth):
        return math.sqrt(depth**2 + (1 - depth / 6371) * horizontal**2)

    found = whole_rupture([plane((0, -10), (0, 10))], sites((-5, 0), (6, 0), (30, 0), (4, 13)), PROPERTIES)
    expected = {
        "rrup": [rrup(5, 2), rrup(4, 4), rrup(20, 12), rrup(math.hypot(3, 3), 3)],
        "rjb": [5, 0, 20, 3],
        "rx": [-5, 6, 30, 4],
        "ry0": [0, 0, 0, 3],
        "repi": [10, 1, 25, math.hypot(1, 13)],
        "rhypo": [math.hypot(10, 7), math.hypot(1, 7), math.hypot(25, 7), math.sqrt(1 + 169 + 49)],
        **{"ztor": 2, "dip": 45, "width": 10 * math.sqrt(2), "hypo_depth": 7},
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, atol=1e-3, err_msg=name)


def test_a_trace_at_the_surface_lies_up_dip_of_a_buried_top():
    assert whole_rupture([plane((0, -10), (0, 10), at_surface=True)], sites((0, 0)), ["rx"])[
        "rx"
    ] == pytest.approx(-2)


def test_one_plane_is_the_same_however_it_is_given():
    corners = [[[x / KM_PER_DEGREE, y / KM_PER_DEGREE, z] for y in (-10, 10)] for x, z in ((0, 2), (10, 12))]
    others = (
        [Surface.from_edges(corners)],
        [Surface.from_edges([edge[::-1] for edge in corners])],
        [Surface.from_profiles(np.swapaxes(corners, 0, 1))],
        [plane((0, -10), (0, 3)), plane((0, 3), (0, 10))],
    )
    at = sites((-5, 0), (6, 2), (30, -25), (0, 10), (0, 14))
    expected = whole_rupture([plane((0, -10), (0, 10))], at, PROPERTIES)
    for surfaces in others:
        found = whole_rupture(surfaces, at, PROPERTIES)
        for name in ("rrup", "rjb", "rx", "ry0", "dip", "ztor"):
            np.testing.assert_allclose(found[name], expected[name], atol=2e-3, err_msg=name)
        # A traced fault has its nominal width. Any other has its true one, at a mean depth of 7 km.
        across_km = 10 if surfaces[0].is_traced else 10 * (1 - 7 / 6371)
        assert found["width"] == pytest.approx(math.hypot(across_km, 10), abs=2e-3)


@pytest.mark.parametrize("surface", [BENT, CURVED])
@given(st.floats(9.5, 11.5), st.floats(59.8, 60.7), SHARES, SHARES, SHARES, SHARES)
def test_a_part_of_a_surface_is_as_near_as_the_nearest_of_a_fine_mesh(
    surface, lon, lat, top, bottom, start, end
):
    site, knots = SitePositions(sphere.unit_vectors([lon], [lat]), np.zeros(1)), (surface.down, surface.along)
    down, along = (
        Windows(np.array([a, 0]), np.array([1 - b, 0.1])) for a, b in ((top, bottom), (start, end))
    )
    found = ProjectedSurface(surface, site).distances(down, along, PROPERTIES)
    places = np.linspace(top, 1 - bottom, 400), np.linspace(start, 1 - end, 400)
    mesh = sphere.normalised(
        np.moveaxis(at_places(np.moveaxis(surface.vectors, -1, 0), knots, places), 0, -1)
    )
    horizontal, depths = (
        sphere.distance_km(site.vectors[0], mesh),
        at_places(surface.depths_km, knots, places),
    )
    assert found["rrup"][0, 0, 0] == pytest.approx(
        through_the_earth(site.vectors[0], mesh, depths).min(), abs=0.06
    )
    assert found["rjb"][0, 0, 0] == pytest.approx(horizontal.min(), abs=0.12)
    assert found["ztor"][0, 0] == pytest.approx(depths.min(), abs=0.02)


@pytest.mark.parametrize("dip", [25, 90])
@given(st.floats(9.5, 11.5), st.floats(59.8, 60.7), SHARES, SHARES, SHARES, SHARES)
def test_a_traced_faults_closed_form_agrees_with_its_cells(dip, lon, lat, top, bottom, start, end):
    surface = Surface.from_trace(
        [[10, 60], [10.1, 60.2], [10.5, 60.3], [10.6, 60.5]], dip, 2, 18, at_surface=True
    )
    seen = ProjectedSurface(surface, SitePositions(sphere.unit_vectors([lon], [lat]), np.array([0.5])))
    windows = [Windows(np.array([a]), np.array([1 - b])) for a, b in ((top, bottom), (start, end))]
    expected = seen.distances(*windows, PROPERTIES)
    for name, values in Strips(seen, PROPERTIES).distances(Pieces(surface, *windows)).items():
        assert values.item() == pytest.approx(expected[name].item(), abs=0.01), name


def test_gc2_is_the_weighted_mean_over_the_top_edge():
    corner = Surface.from_trace(
        np.array([(0, -20), (0, 0), (15, 15)]) / KM_PER_DEGREE, 90, 0, 10, at_surface=False
    )
    s = (np.arange(20_000) + 0.5) / 20_000
    x, y, length = 9.0, -3.0, math.hypot(15, 15)
    weights = (
        20 * np.mean(1 / (x**2 + (y + 20 * s) ** 2)),
        length * np.mean(1 / ((x - 15 * s) ** 2 + (y - 15 * s) ** 2)),
    )
    expected = np.average([x, (x - y) / math.sqrt(2)], weights=weights)
    assert whole_rupture([corner], sites((x, y)), ["rx"])["rx"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("depth", "top"), [(10, 7.5), (1, 0), (19, 15)])
def test_a_rupture_about_a_hypocentre_slides_along_its_dip_into_the_layer(depth, top):
    size, at = RuptureSize(SCALINGS["peer"], 1), sites((-9, 3), (4, -2), (20, 20))
    layout = DistributedSeismicity(
        single_point(at.vectors[0] * 0 + [1, 0, 0]), ((depth, 1),), (Plane(0, 30, 90, 1),), size, (0, 20)
    )
    (found,) = layout.contexts(at, np.array([6.0]), RuptureSpacing())
    x = (top - depth) * math.sqrt(3)
    expected = whole_rupture([plane((x, -5), (x, 5), 30, top, top + 5)], at, PROPERTIES)
    for name in ("rrup", "rjb", "rx", "ry0", "width", "ztor"):
        np.testing.assert_allclose(found.columns[name].ravel(), expected[name], atol=2e-3, err_msg=name)


@pytest.mark.parametrize("finite", [False, True])
@given(st.floats(-900, 900), st.floats(-900, 900), st.floats(20, 600), st.floats(0, 3))
def test_rrup_of_a_deep_rupture_is_the_straight_line_through_the_earth(
    finite, east, north, depth, site_depth
):
    at, size = (
        sites((east, north))._replace(depth_km=np.array([site_depth])),
        RuptureSize(SCALINGS["peer"], 1),
    )
    layout = DistributedSeismicity(
        single_point(np.array([1.0, 0, 0])), ((depth, 1),), (Plane(0, 60, 90, 1),), (finite and size) or None
    )
    (found,) = layout.contexts(at, np.array([7.0]), RuptureSpacing())
    along, down = finite * np.sqrt(1000) * np.mgrid[-0.5:0.5:201j, -0.5:0.5:201j]
    mesh = sphere.unit_vectors(down / 2 / KM_PER_DEGREE, along / KM_PER_DEGREE)
    expected = through_the_earth(at.vectors[0], mesh, depth + down * math.sqrt(3) / 2, site_depth).min()
    assert found.columns["rrup"].item() == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("turn", [1, -1])
@given(st.floats(8, 13), st.floats(59, 62))
def test_a_zones_cells_have_the_moments_of_its_mesh(turn, lon, lat):
    zone = Zone.from_degrees([[10, 60], [12, 60], [12, 61], [11, 60.3], [10, 61]][::turn])
    site, edges_km = sphere.unit_vectors([lon], [lat]), np.arange(0, 500, 0.5)

    def moments(geometry):
        rows, bearing = geometry.cells(site, Rings(edges_km, np.full(999, 128)))
        return [rows.share @ np.exp(1j * k * bearing) * (rows.share @ rows.repi_km) for k in range(3)]

    np.testing.assert_allclose(moments(zone), moments(zone.points(2)), atol=0.25)
