import math
from functools import reduce
from itertools import product

import numpy as np
import pytest

import psha
from psha.studies.sensitivity import sobol
from tests.jobs import area, branches, fault, gutenberg_richter, job, point, single

SETS = {
    "sources.zone.recurrence.b": ([0.8, 1.1], [0.3, 0.7]),
    "sources.zone.recurrence.m_max": ([6.3, 7.0, 7.4], [0.2, 0.5, 0.3]),
    "sources.fault.surface.dip": ([40, 75], [0.85, 0.15]),
    "ground_motion.stochastic.kappa_s": ([0.002, 0.02], [0.6, 0.4]),
}
RELATIONS = [
    {"model": "stochastic", "preset": "atkinson1993", "weight": 0.65},
    {"model": "cy2014", "weight": 0.35},
]
TREE = job(
    [area(), fault(recurrence=single(6.3, 0.004))],
    RELATIONS,
    imts=["PGA", "SA(1)"],
    truncation=3,
    audit=False,
)
BRANCHED = {key: branches(*pair) for key, pair in SETS.items()}
QUICK = {"sensitivity.elasticities": False}


def alone(number):
    return {f"ground_motion.{entry['model']}.weight": float(i == number) for i, entry in enumerate(RELATIONS)}


def test_held_and_swept_spectra_are_those_of_separate_runs(load, run):
    vary = {
        "hazard.truncation": [1.5, "none"],
        "sources.zone.depth_km": [3],
        "sites.here.vs30": [400],
        "hazard.max_distance_km": [30],
        "sources.zone.recurrence.b": [0.6],
    }
    result = psha.sensitivity(load(TREE, BRANCHED | QUICK | {"sensitivity.vary": vary}))
    held = [(f"{key}={value}", {key: value}) for key, (values, _) in SETS.items() for value in values]
    held += [(f"ground_motion={entry['model']}", alone(i)) for i, entry in enumerate(RELATIONS)]
    swept = [(f"{key}={value}", {key: value}) for key, values in vary.items() for value in values]
    for kind, cases in (("branch", held), ("sweep", swept)):
        labels = result[f"{kind}_key"].values + "=" + result[f"{kind}_value"].values
        spectra = dict(zip(labels, result[f"uhs_{kind}"].values, strict=True))
        assert len(spectra) == len(cases)
        worst = max(
            np.abs(spectra[label] / run(TREE, BRANCHED | change).uhs_mean.values - 1).max()
            for label, change in cases
        )
        print(f"{kind}: worst {worst:.3%}")
        assert worst <= 0.005


@pytest.mark.slow
def test_sobol_indices_are_those_of_direct_enumeration(load, run):
    result = psha.sensitivity(load(TREE, BRANCHED | QUICK))
    keys, weights = [*SETS, "ground_motion"], [*(w for _, w in SETS.values()), [0.65, 0.35]]
    runs = [
        run(TREE, dict(zip(SETS, values, strict=True)) | alone(relation)).uhs_mean.values.ravel()
        for *values, relation in product(*(values for values, _ in SETS.values()), range(2))
    ]
    y = np.log(runs).reshape(*map(len, weights), -1)
    joint, axes = reduce(np.multiply.outer, weights)[..., None], tuple(range(len(keys)))

    def explained(over):
        given = (joint * y).sum(over, keepdims=True) / joint.sum(over, keepdims=True)
        return (joint * (given - (joint * y).sum(axes)) ** 2).sum(axes)

    worst = 0
    for axis, key in enumerate(keys):
        first = explained(tuple(other for other in axes if other != axis)) / explained(())
        total = 1 - explained((axis,)) / explained(())
        for name, expected in (("variance_first_order", first), ("variance_total", total)):
            worst = max(worst, np.abs(result[name].sel(key=key).values.ravel() - expected).max())
    print(f"Sobol indices: worst {worst:.5f}")
    assert worst <= 0.005


def test_sampled_indices_lie_within_their_error_bars(load, monkeypatch):
    loaded = load(TREE, BRANCHED | QUICK)
    exact = psha.sensitivity(loaded)
    monkeypatch.setattr(sobol, "MOST_EXACT", 1)
    sampled = psha.sensitivity(loaded)
    assert "variance_total_error" not in exact and "samples" in sampled.notes
    for name in ("variance_first_order", "variance_total"):
        assert (np.abs(sampled[name] - exact[name]) <= 4 * sampled[f"{name}_error"] + 1e-6).all()
        assert sampled[f"{name}_error"].max() < 0.05


def test_a_source_model_is_held_like_any_branch(load, run):
    models = [
        {"name": "a", "weight": 0.2, "sources": ["zone"]},
        {"name": "b", "weight": 0.8, "sources": ["spot"]},
    ]
    result = psha.sensitivity(load(job([area(), point()], source_models=models), QUICK))
    assert result.branch_key.values.tolist() == ["source_models"] * 2
    for held, source in zip(result.uhs_branch.values, (area(), point()), strict=True):
        np.testing.assert_allclose(held, run(job([source])).uhs_mean, rtol=0.002)
    np.testing.assert_allclose(result.variance_total, 1)


def test_the_elasticity_of_a_rate_is_that_of_the_normal_tail(load):
    """With rate x Q(z) = target, d ln level / d ln rate = sigma Q(z) / density(z)."""
    result = psha.sensitivity(load(job([point(recurrence=single())], [{"model": "silva2003", "sigma": 0.6}])))
    for years, z in ((475, 0.80460), (2475, 1.74600)):
        expected = 0.6 * (100 / years) * math.sqrt(2 * math.pi) * math.exp(z * z / 2)
        at = result.elasticity.sel(return_period=years)
        assert at.sel(parameter="sources.spot.recurrence.rate").item() == pytest.approx(expected, rel=0.01)
        assert at.sel(parameter="ground_motion.silva2003.sigma").item() == pytest.approx(0.6 * z, rel=0.01)


def test_elasticities_reach_a_faults_keys_and_a_presets(load, run):
    document = job([fault(recurrence={"type": "single", "magnitude": 6.3, "slip_rate_mm_yr": 2})], RELATIONS)
    result = psha.sensitivity(load(document))
    for key, value in (("sources.fault.recurrence.slip_rate_mm_yr", 2), ("sources.fault.surface.dip", 60)):
        ratio = run(document, {key: 1.01 * value}).uhs_mean / result.uhs_mean
        np.testing.assert_allclose(
            result.elasticity.sel(parameter=key), np.log(ratio) / math.log(1.01), atol=0.02
        )
    assert (result.elasticity.sel(parameter="ground_motion.stochastic.q0") > 0).all()


def test_the_command_varies_keys_alone_and_as_a_grid(load, run, command):
    load(job())
    b, limit = "sources.zone.recurrence.b", "hazard.truncation"
    status, out, _ = command(
        "sensitivity", "job.toml", "--vary", f"{b}=0.8,1", "--vary", f"{limit}=2,none", "--grid"
    )
    result = psha.open_result("outputs/job-sensitivity.nc")
    assert status == 0 and f"{b} = 0.8" in out and result.sizes["sweep"] == result.sizes["grid_point"] == 4
    assert result.grid_label[2] == f"{b} = 1; {limit} = 2"
    np.testing.assert_allclose(result.uhs_grid[2], run(job(), {b: 1, limit: 2}).uhs_mean, rtol=0.002)


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ("sources.zone.recurrence.b=1,-1", "varied to -1"),
        ("sources.zoen.depth_km=5", "Did you mean zone?"),
        ("hazard.imts=PGA,SA(1)", "Keep its measures"),
        ("hazard.truncation", "KEY=V1,V2"),
    ],
)
def test_a_bad_sweep_is_refused(load, command, vary, words):
    load(job())
    status, _, err = command("sensitivity", "job.toml", "--vary", vary)
    assert status == 2 and words in err


@pytest.mark.parametrize(
    ("table", "mean", "variance"),
    [
        ({"distribution": "normal", "mean": 0.05, "sigma": 0.01}, 0.05, 1e-4),
        ({"distribution": "uniform", "low": 0.02, "high": 0.08, "points": 2}, 0.05, 0.06**2 / 12),
        (
            {"distribution": "lognormal", "median": 0.05, "sigma": 0.3},
            0.05 * math.exp(0.045),
            0.05**2 * math.exp(0.09) * math.expm1(0.09),
        ),
    ],
)
def test_a_distribution_becomes_branches_with_its_moments(run, table, mean, variance):
    result = run(job([point(recurrence=gutenberg_richter(rate=table))], levels=[1e-9], by_path=True))
    rates, weights = result.rate_by_path.values.ravel(), result.path_weight.values
    assert result.rate_mean.item() == pytest.approx(mean, rel=1e-4) == weights @ rates
    assert weights @ (rates - mean) ** 2 == pytest.approx(variance, rel=1e-3)
