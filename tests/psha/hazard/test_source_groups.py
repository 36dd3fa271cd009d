"""Clusters and exclusive groups, against closed forms and the direct sum."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import psha
from gmpe.imt import PGA
from psha.errors import InputError
from tests.jobs import SURFACE, area, branches, fault, job, point, single
from tests.oracle import direct_mean

LEVELS = np.array([0.01, 0.05, 0.1, 0.2, 0.4, 0.8])
MAGNITUDES, DEPTHS_KM, SIGMA, YEARS = np.array([6.2, 5.7]), np.array([15.0, 8.0]), 0.6, 50
ROCK = {"model": "sadigh1997", "sigma": SIGMA}


def chances(level, factor=1.0):
    """Of exceedance by each of two earthquakes under the site, from Sadigh et al. (1997) for PGA on rock."""
    ln_median = -0.624 + MAGNITUDES - 2.1 * np.log(DEPTHS_KM + np.exp(1.29649 + 0.25 * MAGNITUDES))
    return norm.sf((np.log(level) - ln_median - np.log(factor)) / SIGMA)


def spots(rates, **keys):
    return [
        point(f"spot {k}", 0, 0, single(MAGNITUDES.item(k), rates[k]), depth_km=DEPTHS_KM.item(k))
        | {name: values[k] for name, values in keys.items()}
        for k in range(2)
    ]


def cluster(members=None, rate=0.01):
    return {
        "name": "both",
        "type": "cluster",
        "rate": rate,
        "members": members or spots([1, 7], probability=[1, 0.8]),
    }


def exclusive(members=None):
    members = members or spots([0.02, 0.05], weight=[0.3, 0.7])
    return {
        "name": "both",
        "type": "exclusive",
        "time_span_years": YEARS,
        "probability": 0.9,
        "members": members,
    }


def cluster_form(level, factor=1.0):
    """The annual rate, and each member's share of it."""
    each = chances(level, factor) * [1, 0.8]
    return 0.01 * (1 - np.prod(1 - each)), each / each.sum()


def exclusive_form(level, factor=1.0):
    each = 0.9 * np.array([0.3, 0.7]) * (1 - np.exp(-YEARS * np.array([0.02, 0.05]) * chances(level, factor)))
    return -np.log(1 - each.sum()) / YEARS, each / each.sum()


def study(sources, relations=(ROCK,), **hazard):
    return job(sources, list(relations), levels=LEVELS.tolist(), investigation_time=YEARS, **hazard)


def ordinate(rate_of, period=475):
    return brentq(lambda level: rate_of(level) - 1 / period, 1e-3, 10)


KINDS = pytest.mark.parametrize(
    ("source", "form"), [(cluster(), cluster_form), (exclusive(), exclusive_form)]
)


@KINDS
def test_members_are_combined_within_each_branch(run, source, form):
    result = run(
        study([source], [ROCK | {"median_factor": branches([0.5, 2.0], [0.4, 0.6])}], quantiles=[0.9])
    )
    low, high = (np.array([form(level, factor)[0] for level in LEVELS]) for factor in (0.5, 2.0))
    assert result.rate_mean.values.ravel() == pytest.approx(0.4 * low + 0.6 * high, rel=2e-3)
    assert result.rate_quantile.values.ravel() == pytest.approx(high, rel=2e-3)
    poe = 1 - 0.4 * np.exp(-YEARS * low) - 0.6 * np.exp(-YEARS * high)
    assert result.poe_mean.values.ravel() == pytest.approx(poe, rel=2e-3)
    assert result.level_error.max() < 0.01


@KINDS
def test_disaggregation_matches_the_closed_form(run, source, form):
    result = run(study([source], return_periods=[475]) | {"disaggregation": {}})
    _, shares = form(ordinate(lambda level: form(level)[0]))
    assert result.mean_magnitude.item() == pytest.approx(shares @ MAGNITUDES, abs=1e-3)
    assert result.mean_distance.item() == pytest.approx(shares @ DEPTHS_KM, rel=2e-3)
    assert result.mean_magnitude_by_source.item() == pytest.approx(shares @ MAGNITUDES, abs=1e-3)
    in_bins = (result.disaggregation * result.bin_mean_distance).sum().item()
    assert in_bins == pytest.approx(shares @ DEPTHS_KM, rel=2e-3)


@KINDS
def test_sensitivity_matches_the_closed_form(load, source, form):
    document = study(
        [source], [ROCK | {"median_factor": branches([0.5, 2.0], [0.4, 0.6])}], return_periods=[475]
    )
    result = psha.sensitivity(load(document))
    expected = [ordinate(lambda level, factor=factor: form(level, factor)[0]) for factor in (0.5, 2.0)]
    assert result.uhs_branch.values.ravel() == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("kind", ["cluster", "exclusive"])
def test_finite_members_match_the_direct_sum(load, kind):
    members = [fault(), area()]
    relations = [{"model": "bssa2014"}]
    sites = [{"lon": 0.0, "lat": 0.0, "vs30": 760}]
    levels = np.geomspace(0.01, 1.5, 60)
    alone = [load(job([one], relations, sites)) for one in members]
    rates = np.array([direct_mean(one, PGA, levels, spacing_km=2, bin_width=0.05) for one in alone])
    if kind == "cluster":
        each = rates / [[0.02], [0.05]]
        source, expected = (
            cluster(members, branches([0.005, 0.015], [0.5, 0.5])),
            1 - np.prod(1 - each, axis=0),
        )
        expected, held = 0.01 * expected, [0.005 * expected, 0.015 * expected]
    else:
        source = exclusive([one | {"weight": w} for one, w in zip(members, (0.3, 0.7), strict=True)])
        source["probability"] = branches([0.5, 0.9], [0.5, 0.5])
        each = [[0.3], [0.7]] * -np.expm1(-YEARS * rates)
        held = [-np.log1p(-p * each.sum(axis=0)) / YEARS for p in (0.5, 0.9)]
        expected = np.mean(held, axis=0)
    asked = {"levels": levels.tolist(), "return_periods": [475], "investigation_time": YEARS}
    disaggregation = {"disaggregation": {"levels": [levels.item(35)]}}
    whole = load(job([source], relations, sites, **asked) | disaggregation)
    result = psha.run(whole)
    assert result.rate_mean.values.ravel() == pytest.approx(expected, rel=0.015)
    means = [
        psha.run(load(job([one], relations, sites) | disaggregation)).mean_distance_at_level.item()
        for one in members
    ]
    assert result.mean_distance_by_source_at_level.item() == pytest.approx(
        result.mean_distance_at_level.item()
    )
    assert result.mean_distance_at_level.item() == pytest.approx(
        np.average(means, weights=each[:, 35]), rel=0.01
    )
    ordinates = [np.exp(np.interp(np.log(475), -np.log(own), np.log(levels))) for own in held]
    assert psha.sensitivity(whole).uhs_branch.values.ravel() == pytest.approx(ordinates, rel=0.005)


def test_elasticities_reach_a_cluster_and_its_members(load):
    result = psha.sensitivity(load(study([cluster()], return_periods=[475])))
    found = dict(zip(result.parameter.values, result.elasticity.values.ravel(), strict=True))
    ratio = ordinate(lambda level: 1.01 * cluster_form(level)[0]) / ordinate(lambda x: cluster_form(x)[0])
    assert found["sources.both.rate"] == pytest.approx(np.log(ratio) / np.log(1.01), rel=0.02)
    assert found["sources.both.members.spot 1.depth_km"] < 0


def test_groups_add_and_nest_and_pool_in_a_map(run):
    grid = {"grid": {"lon": [-0.1, 0.1], "lat": [-0.1, 0.1], "spacing_deg": 0.1, "vs30": 800}}
    inner = {"type": "group", "members": [area(), fault()]}
    nested = {"name": "all", "type": "group", "rate_factor": 2, "members": [cluster(), inner]}
    plain = [cluster(), area(), fault(), inner | {"name": "again"}, cluster() | {"name": "twice"}]
    together, apart = (run(study(sources, sites=grid, by_source=False)) for sources in ([nested], plain))
    assert together.rate_mean.values == pytest.approx(apart.rate_mean.values, rel=2e-3)


def test_exclusive_ruptures_are_a_weighted_sum_of_probabilities(run):
    def listed(*ruptures):
        source = {"type": "ruptures", "time_span_years": YEARS, "ruptures": list(ruptures)}
        return run(study([source])).poe_mean.values.ravel()

    first, second = ({"magnitude": m, "rake": 0, "surface": SURFACE} for m in (6.0, 7.0))
    both = listed(
        first | {"probabilities": [0.5, 0.3, 0.2], "weight": 0.25},
        second | {"probabilities": [0, 1], "weight": 0.75},
    )
    alone = (
        listed(first | {"probabilities": [0.5, 0.3, 0.2]}),
        2 * listed(second | {"probabilities": [0.5, 0.5]}),
    )
    assert both == pytest.approx(0.25 * alone[0] + 0.75 * alone[1], rel=1e-6)


def test_a_cluster_is_checked_and_reported(load, command):
    load(study([cluster(), exclusive() | {"name": "either"}]))
    assert "cluster of 2" in command("check", "job.toml").out
    assert "are for 50 years" in command("check", "job.toml", "--set", "hazard.investigation_time=1").err
    assert command("run", "job.toml", "-o", "out.nc").status == 0
    assert command("report", "out.nc").status == 0


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (exclusive(spots([1, 1], weight=[0.3, 0.3])), "sum to 0.6"),
        (exclusive(spots([1, 1])), "members.spot 0.weight"),
        (cluster(spots([1, 0])), "all zero"),
        (cluster([exclusive()]), "one earthquake"),
        (cluster(spots([1, 1], tectonic_region=["a", "b"])), "region of its group"),
        (cluster(spots([1, 1], magnitude_scale=["Mw", "MN"])), "one scale"),
        (exclusive([exclusive() | {"weight": 1, "time_span_years": 1}]), "one time span"),
    ],
)
def test_mistakes_are_refused(load, source, words):
    with pytest.raises(InputError, match=words):
        load(study([source]))
