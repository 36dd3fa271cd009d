"""Hypocentres off a rupture's centre, aspect ratios by magnitude, and surfaces that are clouds of points."""

import numpy as np
import pytest

from gmpe.imt import PGA
from sources import sphere
from sources.ruptures import RuptureSpacing, SitePositions
from tests import jobs
from tests.jobs import KM_PER_DEGREE
from tests.oracle import direct_mean

ORIGIN = SitePositions(sphere.unit_vectors([0.0], [0.0]), np.zeros(1))
# With this scaling and an aspect ratio of 1, M 6 is 10 km square.
SQUARE = {"scaling": "peer", "aspect_ratio": 1, "recurrence": jobs.single()}
VERTICAL = {"trace": [[0, 0], [0, 10 / KM_PER_DEGREE]], "dip": 90, "lower_depth_km": 20}


@pytest.fixture
def means(load):
    """The mean of each input over a source's ruptures of one magnitude, as the origin sees them."""

    def of(source, magnitude=6.0):
        ruptures = load(jobs.job([source])).model.sources[0].variants.values[0].rupture_set
        sums = {}
        for one in ruptures.contexts(ORIGIN, np.array([magnitude]), RuptureSpacing(refinement=20)):
            for name, values in (one.columns | {"all": np.ones_like(one.columns["rrup"])}).items():
                sums[name] = sums.get(name, 0) + np.sum(
                    one.share * values * np.ones_like(one.columns["rrup"])
                )
        assert sums["all"] == pytest.approx(1, rel=1e-4)
        return sums

    return of


def test_a_hypocentre_down_the_dip_lifts_the_rupture_and_recentring_moves_it(means):
    depths = {"values": [20, 10], "probabilities": [0.75, 0.25]}
    source = jobs.point(lon=0, rupture="finite", strike=0, dip=30, depth_km=depths, **SQUARE)
    source |= {"hypocentre_down_dip": [1, 0.5]}
    found = means(source)
    assert (found["ztor"], found["hypo_depth"]) == pytest.approx((0.75 * 15 + 0.25 * 7.5, 17.5))
    found = means(source | {"recentre_hypocentre": True})
    assert found["hypo_depth"] == pytest.approx(0.75 * 17.5 + 0.25 * 10)
    assert (found["repi"], found["rhypo"]) == pytest.approx((0, found["hypo_depth"]), abs=1e-6)


def test_a_table_of_recentred_ruptures_is_the_direct_sum(load, run):
    zone = jobs.area(rupture="finite", dip=45, depth_km=2, recentre_hypocentre=True, recurrence=jobs.single())
    document = jobs.job([zone], [{"model": "atkinson2015"}], levels=[0.01, 0.2], audit=False)
    expected = direct_mean(load(document), PGA, [0.01, 0.2])
    assert run(document).rate_mean.values.ravel() == pytest.approx(expected, rel=0.01)


def test_listed_hypocentres_lie_on_each_floating_rupture(means):
    hypocentres = [{"along": 1, "down": 0, "probability": 0.25}, {"along": 0.2, "probability": 0.75}]
    found = means(jobs.fault(surface=VERTICAL, hypocentres=hypocentres, **SQUARE))
    assert found["repi"] == pytest.approx(0.25 * 10 + 0.75 * 2, rel=1e-4)
    assert found["hypo_depth"] == pytest.approx(0.25 * 5 + 0.75 * 10, rel=1e-4)


def test_a_rupture_takes_only_the_depths_that_it_spans(means):
    """The top lies from 0 to 10 km: above 4 km only the first is spanned, and below 6 km the second."""
    hypocentres = [{"depth_km": 6, "probability": 0.75}, {"depth_km": 14, "probability": 0.25}]
    found = means(jobs.fault(surface=VERTICAL, hypocentres=hypocentres, **SQUARE))
    assert found["hypo_depth"] == pytest.approx(0.4 * 6 + 0.2 * 8 + 0.4 * 14, rel=0.005)


@pytest.mark.parametrize("kind", ["point", "fault"])
def test_the_aspect_ratio_is_linear_in_magnitude(means, kind):
    keys = SQUARE | {"aspect_ratio": {"magnitudes": [5, 7], "values": [1, 7]}}
    long = VERTICAL | {"trace": [[0, 0], [0, 0.2]]}
    source = jobs.point(rupture="finite", **keys) if kind == "point" else jobs.fault(surface=long, **keys)
    assert means(source)["width"] == pytest.approx(5, rel=1e-4)


def test_a_cloud_of_points_has_the_distances_of_its_plane(means):
    def source(surface):
        return jobs.fault(surface=surface, rupture="whole", recurrence=jobs.single())

    east, north = np.meshgrid(np.linspace(-4, 6, 41), np.linspace(-8, 12, 81))
    points = np.column_stack([east.ravel() / KM_PER_DEGREE, north.ravel() / KM_PER_DEGREE, east.ravel() + 9])
    trace = (np.array([[-4, -8], [-4, 12]]) / KM_PER_DEGREE).tolist()
    plane = means(source({"trace": trace, "dip": 45, "upper_depth_km": 5, "lower_depth_km": 15}))
    assert means(source({"points": points.tolist()})) == pytest.approx(plane, rel=0.005, abs=1e-3)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_points_in_a_line_are_a_surface_too(means, count):
    points = [[0.1, 0.01 * k, 10] for k in range(count)]
    found = means(jobs.fault(surface={"points": points}, rupture="whole", recurrence=jobs.single()))
    assert (found["rjb"], found["ztor"]) == pytest.approx((0.1 * KM_PER_DEGREE, 10), rel=1e-4)
