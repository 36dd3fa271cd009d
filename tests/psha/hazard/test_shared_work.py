"""Work that is shared among terms or saved far from a fault, against the direct sum."""

import numpy as np
import pytest

import psha
from gmpe.imt import PGA
from gmpe.published.bssa2014 import Bssa2014
from psha.job.tables import request
from tests.jobs import area, branches, fault, gutenberg_richter, job, point, single
from tests.oracle import direct_mean

LEVELS = [0.003, 0.03, 0.1, 0.3, 0.6]
SITES = [{"lon": 0.0, "lat": 0.0, "vs30": 500}, {"lon": 0.4, "lat": 0.3, "vs30": 500}]


@pytest.mark.parametrize("model", ["bssa2014", "cy2014"])
def test_factors_on_the_median_shift_one_curve(load, model):
    """The factors include a repeated one, and are not the same for the two relations."""
    relations = [
        {"model": model, "weight": 0.6, "median_factor": branches([0.7, 1.4, 1.4], [0.2, 0.5, 0.3])},
        {"model": model, "weight": 0.3, "median_factor": 1.4, "sigma_factor": 1.2},
        {"model": model, "weight": 0.1},
    ]
    loaded = load(job([fault(), point()], relations, SITES[:1], levels=LEVELS, by_path=True))
    result = psha.run(loaded).squeeze()
    np.testing.assert_allclose(result.rate_mean, direct_mean(loaded, PGA, LEVELS, bin_width=0.05), rtol=0.005)
    for path, relation in ((0, {"median_factor": 0.7}), (2, {"median_factor": 1.4}), (4, {})):
        alone = load(job([fault(), point()], [{"model": model, **relation}], SITES[:1], levels=LEVELS))
        expected = direct_mean(alone, PGA, LEVELS, bin_width=0.05)
        np.testing.assert_allclose(result.rate_by_path[path], expected, rtol=0.005)


@pytest.mark.parametrize("model", ["bssa2014", "cy2014"])
def test_pooled_sources_give_what_separate_ones_do(run, model):
    sources = [
        fault("thrust"),
        fault("twin", gutenberg_richter(m_max=6.6), rake=0),
        fault("uncertain", single(rate=branches([0.001, 0.02], [0.5, 0.5]))),
        area(rupture="finite", strike=20, dip=90, rake=0),
        point(),
    ]
    relations = [{"model": model, "median_factor": branches([0.8, 1.2], [0.5, 0.5])}]
    document = job(
        sources, relations, SITES, levels=LEVELS, return_periods=[475], quantiles=[0.3], max_distance_km=50
    )
    pooled, separate = (run(document, {"hazard.by_source": kept}) for kept in (False, True))
    # Pooled sources are collapsed together, which is a little coarser than collapsing each alone.
    for name in ("uhs_mean", "uhs_quantile", "rate_mean", "poe_mean", "rate_quantile"):
        np.testing.assert_allclose(pooled[name], separate[name], rtol=0.002, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("limit_km", [120, 210, 300])
def test_a_far_fault_that_the_distance_limit_cuts(load, limit_km):
    surface = {"trace": [[1.0, 0.0], [4.0, 0.5]], "dip": 60, "lower_depth_km": 15}
    levels, relations = [0.001, 0.003, 0.01, 0.03], [{"model": "bssa2014"}]
    loaded = load(
        job([fault(surface=surface)], relations, SITES[:1], levels=levels, max_distance_km=limit_km)
    )
    expected = direct_mean(loaded, PGA, levels, spacing_km=0.5, bin_width=0.05)
    errors = np.abs(psha.run(loaded).rate_mean.values.ravel() / expected - 1)
    # The earthquakes near the limit exceed the low levels. The last is held to the bound of any rate.
    np.testing.assert_array_less(errors, [0.005, 0.005, 0.005, 0.015])


@pytest.mark.parametrize("limit_km", [90, 96, 103])
def test_only_the_magnitudes_that_reach_within_the_limit_count(load, limit_km):
    """A rupture that points at the site comes within the limit once it is long enough."""
    source = point(
        lon=1.0, recurrence=gutenberg_richter(m_max=7.5), rupture="finite", strike=90, dip=90, rake=0
    )
    loaded = load(job([source], [{"model": "bssa2014"}], SITES[:1], levels=[1e-6], max_distance_km=limit_km))
    expected = direct_mean(loaded, PGA, [1e-6], bin_width=0.0002)
    np.testing.assert_allclose(psha.run(loaded).rate_mean.squeeze(), expected, rtol=0.002)


@pytest.mark.parametrize(("model", "truncation"), [("bssa2014", 3), ("cy2014", "none"), ("sadigh1997", 2)])
def test_many_factors_on_the_median_give_what_each_does_alone(run, model, truncation):
    factors, sources = np.geomspace(0.5, 2, 5).tolist(), [fault(), area(), point(recurrence=single())]
    keys = {"levels": LEVELS, "return_periods": [2475], "truncation": truncation}
    relations = [{"model": model, "median_factor": branches(factors, [0.2] * 5)}]
    together = run(job(sources, relations, SITES, by_path=True, **keys))
    for path, factor in enumerate(factors):
        alone = run(job(sources, [{"model": model, "median_factor": factor}], SITES, **keys)).rate_mean
        np.testing.assert_allclose(together.rate_by_path[path], alone, rtol=0.002, atol=1e-7)


@pytest.mark.parametrize("source", [fault(), area()])
def test_branches_on_sigma_evaluate_the_relation_once(run, monkeypatch, source):
    sizes, evaluate = [], Bssa2014._evaluate

    def counted(self, imt, contexts):
        sizes.append(np.broadcast(*contexts.values()).size)
        return evaluate(self, imt, contexts)

    def large_calls(sigma_factor):
        sizes.clear()
        run(job([source], [{"model": "bssa2014", "sigma_factor": sigma_factor}], SITES[:1], audit=False))
        return sum(size > 200 for size in sizes)

    monkeypatch.setattr(Bssa2014, "_evaluate", counted)
    assert large_calls(branches([1.05, 1.1, 1.2], [0.3, 0.4, 0.3])) == large_calls(1.1) > 0


def test_a_site_with_many_relations_agrees_with_the_direct_sum(load):
    sigmas = branches(np.linspace(0.5, 0.8, 32).tolist(), [1 / 32] * 32)
    loaded = load(job([area(), point()], [{"model": "bssa2014", "sigma": sigmas}], SITES[:1], levels=LEVELS))
    expected = direct_mean(loaded, PGA, LEVELS, spacing_km=2, bin_width=0.1)
    np.testing.assert_allclose(psha.run(loaded).rate_mean.squeeze(), expected, rtol=0.01)


@pytest.mark.parametrize(
    ("model", "plane"),
    [
        ("ask2014", {"strike": 30, "dip": 30, "rake": 90}),
        ("cy2014", {"strike": 90, "dip": 90, "rake": 0}),
        ("cb2014", {"dip": 60, "rake": -90}),
    ],
)
def test_the_far_cells_of_a_grid_stand_as_fewer(load, model, plane):
    lon, lat = (axis.ravel().tolist() for axis in np.meshgrid(*[np.arange(10) * 0.08] * 2))
    source = {"name": "grid", "type": "grid", "cells": {"lon": lon, "lat": lat}, "depth_km": 8, **plane}
    source |= {"rupture": "finite", "lower_depth_km": 15, "recurrence": gutenberg_richter(m_min=6, m_max=7.2)}
    # Both sites are outside the grid, so that far cells give all their hazard.
    sites = [{"lon": 1.4, "lat": 0.3, "vs30": 400}, {"lon": -0.6, "lat": -0.5, "vs30": 700}]
    levels = [0.003, 0.02, 0.06]
    loaded = load(job([source], [{"model": model}], sites, levels=levels, max_distance_km=150))
    expected = [direct_mean(loaded, PGA, levels, site, bin_width=0.04) for site in (0, 1)]
    np.testing.assert_allclose(psha.run(loaded).rate_mean.squeeze(), expected, rtol=0.01)


def test_a_site_past_the_end_of_a_fault_that_ruptures_come_to_fill(run):
    surface = {"trace": [[0, 0], [0.04, 0.27], [0.18, 0.54]], "dip": 90, "lower_depth_km": 15}
    source = fault(recurrence=gutenberg_richter(m_min=5.5, m_max=7.3), surface=surface, rake=180)
    document = job([source], [{"model": "bssa2014"}], [{"lon": 0.2, "lat": 0.575, "vs30": 760}])
    asked = {"hazard.imts": ["SA(3.0)"], "hazard.return_periods": [2475, 100_000]}
    usual, fine = (run(document, asked | {"hazard.accuracy": accuracy}).uhs_mean for accuracy in (1, 5))
    np.testing.assert_allclose(usual, fine, rtol=0.002)


def test_shallow_earthquakes_under_a_relation_that_hardly_saturates(load):
    square, depths = (
        [[-0.1, -0.1], [0.1, -0.1], [0.1, 0.1], [-0.1, 0.1]],
        {"values": [2, 6], "probabilities": [0.5, 0.5]},
    )
    source = area(
        "zone", square, gutenberg_richter(m_min=4, m_max=6), depth_km=depths, strike=0, dip=90, rake=0
    )
    source |= {"rupture": "finite", "upper_depth_km": 1, "lower_depth_km": 11, "recentre_hypocentre": True}
    levels, sites = [0.05, 0.5, 1.5], [{"lon": 0.0, "lat": 0.0, "vs30": 760}]
    loaded = load(job([source], [{"model": "atkinson2015"}], sites, levels=levels, truncation=3))
    expected = direct_mean(loaded, PGA, levels, spacing_km=0.3)
    np.testing.assert_allclose(psha.run(loaded).rate_mean.squeeze(), expected, rtol=0.01)


def random_map(seed, site_count, **keys):
    """Twelve bent faults among sites that each have their own Vs30."""
    generator, sources = np.random.default_rng(seed), []
    for k in range(12):
        trace = generator.uniform(-1, 1, 2) + np.cumsum(generator.uniform(0.02, 0.2, (3, 2)), axis=0)
        surface = {
            "trace": trace.tolist(),
            "dip": float(generator.choice([90, 45, 60])),
            "lower_depth_km": 14,
        }
        recurrence = gutenberg_richter(
            m_min=6, m_max=generator.uniform(6.5, 7.4), rate=10 ** generator.uniform(-3, -2)
        )
        sources.append(
            fault(f"f{k}", recurrence, surface=surface, rake=float(generator.choice([0, 90, -90])))
        )
    places = generator.uniform((-1, -1, 200), (1.3, 1.3, 900), (site_count, 3)).tolist()
    sites = [dict(zip(("lon", "lat", "vs30"), place, strict=True)) for place in places]
    relations = [{"model": ("ask2014", "cb2014", "cy2014")[seed % 3]}]
    keys |= {"return_periods": [475, 10_000], "max_distance_km": 120, "truncation": 3, "by_source": False}
    return job(sources, relations, sites, **keys)


@pytest.mark.parametrize("seed", range(3))
def test_a_map_of_many_faults_is_within_half_a_percent_of_the_converged_one(run, seed):
    usual, fine = (run(random_map(seed, 12, accuracy=accuracy, audit=False)).uhs_mean for accuracy in (1, 3))
    assert np.abs(usual / fine - 1).max() < 0.005


def test_a_site_that_is_not_audited_has_an_error_that_covers_its_own(run, monkeypatch):
    monkeypatch.setattr(request, "MOST_AUDITED", 10)
    usual, fine = run(random_map(3, 80)), run(random_map(3, 80, accuracy=2.5, audit=False))
    assert usual.share_outside_range.isnull().mean() > 0.8
    assert (usual.uhs_error.isnull() == usual.uhs_mean.isnull()).all()
    exists = usual.uhs_mean.notnull().values
    errors, estimates = (
        np.abs(usual.uhs_mean / fine.uhs_mean - 1).values[exists],
        usual.uhs_error.values[exists],
    )
    assert np.mean(errors < estimates) >= 0.95 and np.median(estimates) < 0.01
