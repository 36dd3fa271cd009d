import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sources import sphere
from sources.zone import Zone
from tests.jobs import SQUARE

EDGES_KM = np.concatenate([[0], np.geomspace(0.5, sphere.FARTHEST_KM, 300)])
CONCAVE = [[0, 0], [2, 0], [2, 2], [1.5, 2], [1.5, 0.5], [0.5, 0.5], [0.5, 2], [0, 2]]


def shares(polygon, lon, lat, edges_km=EDGES_KM):
    return Zone.from_degrees(polygon).shares(
        sphere.unit_vectors([lon], [lat]), np.array(edges_km, dtype=float)
    )


def test_an_octant_has_an_eighth_of_the_sphere():
    assert Zone.from_degrees([[0, 0], [90, 0], [0, 90]]).area_km2 == pytest.approx(np.pi / 2 * 6371**2)


@pytest.mark.parametrize(("lon", "lat", "turn"), [(40, 30, 1), (45, 0, 1 / 2), (0, 0, 1 / 4), (0, 90, 1 / 4)])
def test_a_site_inside_on_an_edge_or_on_a_vertex_sees_its_part_of_a_cap(lon, lat, turn):
    cap = 2 * np.pi * (1 - np.cos(300 / 6371))
    found = shares([[0, 0], [90, 0], [0, 90]], lon, lat, [0, 100, 300])
    assert found.share.sum() == pytest.approx(turn * cap / (np.pi / 2), rel=1e-4)
    assert found.repi_km[0] == pytest.approx(100 / np.sqrt(2), rel=1e-4)


@given(st.floats(-180, 180), st.floats(-90, 90))
def test_rings_agree_with_a_mesh_from_anywhere_on_earth(lon, lat):
    found, mesh = shares(CONCAVE, lon, lat), Zone.from_degrees(CONCAVE).points(2.0)
    distances = sphere.distance_km(sphere.unit_vectors(lon, lat), mesh.vectors)
    assert found.share.sum() == pytest.approx(1)
    assert found.share @ sphere.chord_km(found.repi_km) ** 2 == pytest.approx(
        mesh.share @ sphere.chord_km(distances) ** 2, rel=2e-4
    )
    nearest, farthest = Zone.from_degrees(CONCAVE).distance_range_km(sphere.unit_vectors([lon], [lat]))
    assert (nearest[0], farthest[0]) == pytest.approx((distances.min(), distances.max()), abs=2)


def test_the_antipode_may_lie_inside_the_zone():
    found = shares(SQUARE, 180, 0)
    assert found.share.sum() == pytest.approx(1)
    assert found.repi_km.min() > sphere.FARTHEST_KM - 80


def test_winding_closing_repeats_and_the_date_line_change_nothing():
    plain = shares(CONCAVE, 1, 1)
    across = [[(lon + 179 + 180) % 360 - 180, lat] for lon, lat in CONCAVE]
    for other in (
        shares(CONCAVE[::-1], 1, 1),
        shares([*CONCAVE, CONCAVE[0]], 1, 1),
        shares([CONCAVE[0], *CONCAVE], 1, 1),
        shares(across, 180, 1),
    ):
        np.testing.assert_allclose(other.share, plain.share, rtol=1e-5, atol=1e-9)


def test_a_tiny_zone_is_at_its_own_distance_and_nowhere_nearer():
    found = shares([[3, 0], [3.0001, 0], [3.0001, 0.0001], [3, 0.0001]], 0, 0)
    assert found.share.sum() == pytest.approx(1, rel=1e-5)
    np.testing.assert_allclose(found.repi_km, 3.00005 * 111.19493, rtol=2e-5)


def test_a_zone_may_hold_a_pole():
    ring = [[lon, 85] for lon in range(0, 360, 2)]
    assert shares(ring, 0, 90, [0, 5 * 111.195 / 2]).share.sum() == pytest.approx(1 / 4, rel=1e-3)


@pytest.mark.parametrize(
    ("polygon", "message"),
    [
        ([[0, 0], [2, 2], [2, 0], [0, 2]], "crosses itself at lon 1.000, lat 1.000"),
        ([[0, 0], [1, 0], [2, 0]], "no area"),
        ([[0, 0], [1, 0], [0, 0]], "three different vertices"),
        ([], "three different vertices"),
        ([[0, 0], [120, 0], [-120, 0]], "from its centre"),
    ],
)
def test_impossible_polygons_are_refused(polygon, message):
    with pytest.raises(ValueError, match=message):
        Zone.from_degrees(polygon)
