"""One entry that stands for the USGS's 2018 logic tree of NGA-East."""

import numpy as np
import pytest
from scipy.stats import norm

import psha
from gmpe.imt import Imt
from gmpe.nga_east.usgs_weights import median_weights, weighted_measures
from gmpe.published.nga_east_usgs import NgaEastUsgs
from psha.job.relations.usgs_tree import weights_by_measure
from tests.jobs import KM_PER_DEGREE, job, point, single

SITE = [{"name": "here", "lon": 0.0, "lat": 0.0, "vs30": 400}]


def with_tree(imts, **keys):
    sources = [point(recurrence=single(6.0, 0.01))]
    return job(sources, [{"model": "nga_east_usgs", **keys}], SITE, imts=imts)


@pytest.mark.parametrize(
    ("keys", "paths"), [({}, 62), ({"sigma_model": "panel"}, 31), ({"median_model": "usgs-3"}, 2)]
)
def test_each_choice_that_is_left_out_becomes_a_branch_set(load, keys, paths):
    assert load(with_tree(["PGA"], **keys)).model.tree.path_count == paths


def test_the_branches_have_the_usgs_weights_for_the_measure(load):
    sets = load(with_tree(["SA(1.0)"])).model.tree.sets
    medians, sigmas = (sets[f"ground_motion.nga_east_usgs.{key}"] for key in ("median_model", "sigma_model"))
    weights = dict(zip(medians.labels, medians.weights, strict=True))
    assert weights["usgs-2"] == pytest.approx(0.667 * 0.0749)
    assert weights["SP16"] == pytest.approx(0.333 * 0.1089)
    assert dict(zip(sigmas.labels, sigmas.weights, strict=True)) == {"epri": 0.8, "panel": 0.2}


def test_weights_sum_to_one_for_each_measure_and_are_linear_in_ln_period():
    table = weights_by_measure()
    for imt in weighted_measures():
        assert sum(weights[str(imt)] for weights in table.values()) == pytest.approx(1)
    between = median_weights(Imt("SA", float(np.sqrt(2 * 3))))["usgs-2"]
    assert between == pytest.approx(0.667 * (0.0897 + 0.0617) / 2)


def test_each_measure_has_its_own_weights(run):
    imts = ["PGA", "SA(1.0)"]
    together = run(with_tree(imts))
    for imt in imts:
        np.testing.assert_allclose(
            together.uhs_mean.isel(period=imts.index(imt)), run(with_tree([imt])).uhs_mean[..., 0], rtol=1e-3
        )


def test_a_measure_that_some_medians_lack_is_refused(load):
    with pytest.raises(psha.InputError, match="PGV is out of range"):
        load(with_tree(["PGV"]))


def test_the_mean_and_a_quantile_of_one_earthquake_are_those_of_the_62_branches(run):
    imt, rjb = Imt("SA", 1.0), 0.2 * KM_PER_DEGREE
    document = with_tree([str(imt)])
    document["hazard"] |= {"levels": [0.05], "truncation": "none", "quantiles": [0.84]}
    result = run(document)
    scenario, rates, weights = {"mag": 6, "rjb": rjb, "rrup": np.hypot(rjb, 8), "vs30": 400}, [], []
    for median, weight in median_weights(imt).items():
        for sigma, share in (("epri", 0.8), ("panel", 0.2)):
            rates.append(0.01 * norm.sf(NgaEastUsgs(median, sigma).evaluate(imt, scenario).z(np.log(0.05))))
            weights.append(weight * share)
    assert result.rate_mean.item() == pytest.approx(np.dot(weights, rates), rel=0.005)
    upper = np.quantile(rates, 0.84, weights=weights, method="inverted_cdf")
    assert result.rate_quantile.item() == pytest.approx(upper, rel=0.005)
