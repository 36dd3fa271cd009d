"""Weights that differ by measure, against one run for each measure with plain weights."""

import json

import numpy as np
import pytest

import psha
from tests.jobs import area, branches, fault, job

IMTS = ["PGA", "SA(0.5)", "SA(2.0)"]
SITE = [{"lon": 0.0, "lat": 0.0, "vs30": 500}]
# The first relation's weight at each measure. That at 0.5 s is halfway between the two listed, in ln T.
FIRST = dict(zip(IMTS, (0.1, 0.5, 0.8), strict=True))


def document(imts, weights, factor_weights, models=("bssa2014", "cy2014")):
    relations = [
        {"model": models[0], "weight": weights[0], "median_factor": branches([0.7, 1.5], factor_weights)},
        {"model": models[1], "weight": weights[1]},
    ]
    keys = {"return_periods": [475], "quantiles": [0.3, 0.7], "by_path": True, "levels": [0.01, 0.1, 0.4]}
    scenario = {"name": "near", "magnitude": 6.5, "distance_km": 10, "depth_km": 5}
    whole = job([fault(), area()], relations, SITE, imts=imts, **keys)
    return whole | {"disaggregation": {}, "scenarios": [scenario], "sensitivity": {"elasticities": False}}


def by_measure():
    first = {"PGA": 0.1, "SA(0.125)": 0.2, "SA(2.0)": 0.8}
    second = {name: 1 - weight for name, weight in first.items()}
    return document(IMTS, (first, second), [{"PGA": 0.9, "default": 0.4}, {"PGA": 0.1, "default": 0.6}])


def test_every_statistic_takes_the_weights_of_its_measure(load):
    together = psha.sensitivity(load(by_measure()))
    for k, (imt, weight) in enumerate(FIRST.items()):
        factor_weights = [0.9, 0.1] if imt == "PGA" else [0.4, 0.6]
        alone = psha.sensitivity(load(document([imt], (weight, 1 - weight), factor_weights)))
        own = together.isel(imt=[k], period=[k])
        for name in (
            *("rate_mean", "poe_mean", "rate_quantile", "uhs_mean", "uhs_quantile", "rate_by_source"),
            *("rate_given_relation", "rate_by_path", "disaggregation_by_relation", "mean_magnitude"),
            *("scenario_median", "relation_median", "uhs_branch", "variance_total"),
        ):
            np.testing.assert_allclose(own[name], alone[name], rtol=3e-3, atol=1e-9, err_msg=f"{name}, {imt}")
        np.testing.assert_allclose(own.relation_weight_by_imt[:, 0], [weight, 1 - weight])
        np.testing.assert_allclose(own.path_weight_by_imt[:, 0], alone.path_weight)
        np.testing.assert_allclose(own.branch_weight_by_period[:, 0], alone.branch_weight)
        assert own.uhs_error.max() < 0.01


def test_a_relation_need_not_give_a_measure_at_which_it_has_no_weight(load):
    """Sadigh et al. (1997) ends at 4 s."""
    weights = {"SA(5.0)": 0, "default": 0.5}, {"SA(5.0)": 1, "default": 0.5}
    both = psha.sensitivity(load(document(["PGA", "SA(5.0)"], weights, [0.5, 0.5], ("sadigh1997", "cy2014"))))
    alone = psha.run(
        load(job([fault(), area()], [{"model": "cy2014"}], SITE, imts=["SA(5.0)"], return_periods=[475]))
    )
    assert both.uhs_mean[0, 0, 1].item() == pytest.approx(alone.uhs_mean.item(), rel=2e-3)
    long = both.sel(imt="SA(5.0)", period=5.0)
    assert long.rate_given_relation[0].isnull().all() and long.rate_given_relation[1].notnull().all()
    assert long.uhs_branch[0].isnull().all() and long.scenario_median.notnull().all()
    assert (
        long.cms.sel(conditioning_period=0).isnull().all()
        and long.cms.sel(conditioning_period=5).notnull().all()
    )


@pytest.mark.parametrize(
    ("weights", "problem"),
    [
        (({"PGA": 0.5, "default": 0.3}, 0.5), r"the SA\(0.5\) weights \[0.3, 0.5\] sum to 0.8"),
        (({"PGA": 0.5, "SA(1.0)": 0.5}, 0.5), r"there is no weight for SA\(0.5\)"),
        (({"PGA": -0.5}, 0.5), "-0.5 is not a weight"),
        (({"pga": 0.5, "PGA": 0.5}, 0.5), "names a measure twice"),
    ],
)
def test_unsound_weights_are_refused(load, weights, problem):
    with pytest.raises(psha.InputError, match=problem):
        load(document(IMTS, weights, [0.5, 0.5]))


def test_the_result_and_its_tables_give_each_measures_weights(load, command):
    psha.save(result := psha.run(load(by_measure())), "result.nc")
    assert json.loads(result.attrs["logic_tree"])[0]["weights_by_imt"]["SA(2.0)"] == pytest.approx([0.8, 0.2])
    status, out, _ = command("export", "result.nc", "--table", "relations")
    rows = [line.split(",") for line in out.splitlines()]
    weight, imt, relation = (rows[0].index(name) for name in ("weight", "imt", "relation"))
    found = {row[imt]: float(row[weight]) for row in rows[1:] if row[relation] == "bssa2014"}
    assert status == 0 and found == pytest.approx(FIRST)
