"""Work that is shared among terms or saved far from a fault, against the direct sum."""

import numpy as np
import pytest

import psha
from gmpe.imt import PGA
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
    expected = direct_mean(loaded, PGA, levels, spacing_km=0.25, bin_width=0.05)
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
