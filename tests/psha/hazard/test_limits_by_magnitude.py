"""Limits that depend on magnitude, and the least distance that a relation is given."""

import numpy as np
import pytest

from gmpe.imt import PGA
from psha.errors import InputError
from tests import jobs
from tests.oracle import direct_mean

LEVELS = [0.002, 0.02, 0.1]
LIMIT = {"magnitudes": [5, 6, 7], "distances_km": [20, 45, 90]}
BINNED = jobs.gutenberg_richter(bin_width=0.25)
CELLS = {"lon": [0.2, 0.35, 0.6], "lat": [0, 0, 0], "a": [2.0, 2.5, 3.0], "b": [0.8, 0.9, 1.0]}
GRID_LAW = {"type": "gutenberg-richter", "m_min": 5.0, "m_max": 7.0, "bin_width": 0.25}
FAR_SURFACE = {"trace": [[0.3, -0.1], [0.3, 0.5]], "dip": 60, "lower_depth_km": 15}
SOURCES = {
    "zone": jobs.area(),
    "finite zone": jobs.area(recurrence=BINNED, rupture="finite", strike=30),
    "grid": {"name": "grid", "type": "grid", "cells": CELLS, "depth_km": 8, "recurrence": GRID_LAW},
    "floating": jobs.fault(recurrence=BINNED, surface=FAR_SURFACE),
    "whole": jobs.fault(recurrence=BINNED, surface=FAR_SURFACE, rupture="whole"),
}


@pytest.mark.parametrize("relation", ["sadigh1997", "cy2014"])
@pytest.mark.parametrize("kind", SOURCES)
def test_the_fast_sums_are_the_direct_one(load, run, kind, relation):
    site = {"lon": 0.0, "lat": 0.0, "vs30": 800}
    limits = {"max_distance_km": LIMIT, "min_magnitude": 5.3, "levels": LEVELS, "audit": False}
    document = jobs.job([SOURCES[kind]], [{"model": relation}], [site], **limits)
    expected = direct_mean(load(document), PGA, LEVELS)
    assert run(document).rate_mean.values.ravel() == pytest.approx(expected, rel=0.01)


def test_a_point_counts_from_the_magnitude_whose_limit_reaches_it(run):
    """At 32.5 km that is M 5.5, and the rate above it follows from the law."""
    source = jobs.point(lon=32.5 / jobs.KM_PER_DEGREE, depth_km=0, recurrence=BINNED)
    result = run(jobs.job([source], max_distance_km=LIMIT, levels=[1e-6], by_source=False))
    share = (10 ** (-0.9 * 0.5) - 10 ** (-0.9 * 2)) / (1 - 10 ** (-0.9 * 2))
    assert result.rate_mean.item() == pytest.approx(0.05 * share, rel=1e-6)


def test_min_magnitude_is_a_higher_m_min_and_the_audit_sees_what_it_leaves_out(run):
    law = {"type": "gutenberg-richter", "a": 3.5, "b": 0.9, "m_max": 7.0}
    disaggregated = {"disaggregation": {"magnitude_edges": [4, 5.6, 6, 7]}}
    cut, raised = (
        run(jobs.job([jobs.area(recurrence=law | {"m_min": m_min})], **keys) | disaggregated)
        for m_min, keys in ((4.5, {"min_magnitude": 5.6}), (5.6, {}))
    )
    for name in ("uhs_mean", "effect_of_minimum_magnitude", "disaggregation"):
        assert cut[name].values == pytest.approx(raised[name].values, rel=0.01, abs=5e-4)


def test_limits_go_by_region_and_have_branches(run):
    sources = [jobs.point(name, tectonic_region=name, recurrence=BINNED) for name in "ab"]
    least = {"a": jobs.branches([6.0, "none"], [0.25, 0.75])}
    limit = {"b": {"magnitudes": [6.49, 6.51], "distances_km": [0, 100]}, "default": 100}
    result = run(jobs.job(sources, min_magnitude=least, max_distance_km=limit, levels=[1e-6]))
    above = (10 ** (-0.9 * np.array([1, 1.5])) - 10**-1.8) / (1 - 10**-1.8)
    expected = 0.05 * np.array([0.75 + 0.25 * above[0], above[1]])
    assert result.rate_by_source.values.ravel() == pytest.approx(expected, rel=1e-6)


def test_a_limit_needs_a_distance_for_each_magnitude(load):
    with pytest.raises(InputError, match="Give rising magnitudes, and one of distances_km for each"):
        load(jobs.job(max_distance_km={"magnitudes": [5, 6], "distances_km": [100]}))


def test_within_min_distance_the_motion_is_that_at_it(run):
    near, far = (jobs.point(lon=0, depth_km=depth_km) for depth_km in (2, 12))
    floored = run(jobs.job([near], [{"model": "sadigh1997", "min_distance_km": 12}]))
    assert floored.uhs_mean.values == pytest.approx(run(jobs.job([far])).uhs_mean.values, rel=0.002)


def test_the_limit_cuts_a_long_trench_of_varying_width_as_the_direct_sum_does(load, run):
    """Ruptures of one class of width lie in several stretches, with others between them."""
    lats = np.linspace(-6, 6, 9)
    edges = [[[0, lat, 10] for lat in lats], [[0.6 + 0.3 * (k % 2), lat, 40] for k, lat in enumerate(lats)]]
    trench = jobs.fault(
        surface={"edges": np.array(edges).tolist()}, placement="openquake", recurrence=jobs.single(6.5)
    )
    site = {"lon": 2.0, "lat": 0.3, "vs30": 800}
    document = jobs.job([trench], sites=[site], max_distance_km=250, levels=[1e-6], audit=False)
    expected = direct_mean(load(document), PGA, [1e-6], spacing_km=8)
    assert run(document).rate_mean.item() == pytest.approx(expected[0], rel=0.005)
