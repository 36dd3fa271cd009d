"""Default steps against much finer ones, over seeded random jobs."""

import numpy as np
import pytest

from tests.jobs import area, branches, fault, gutenberg_richter, job, point, single

RELATIONS = [
    {"model": "sadigh1997"},
    {"model": "silva2003", "region": "gulf"},
    {"model": "stochastic", "preset": "atkinson1993"},
    {"model": "stochastic", "preset": "great_basin", "sigma": 0.3},
]
FOR_FINITE = ("sadigh1997", "silva2003", "ab2006", "ask2014", "bssa2014", "cb2014", "cy2014")


def random_job(seed):
    generator = np.random.default_rng(seed)

    def draw(low, high):
        return float(generator.uniform(low, high))

    def pick(*choices):
        return choices[generator.integers(len(choices))]

    def source(name):
        lon, size = pick(draw(0, 0.3), draw(0, 3)), 10 ** draw(-2, 0.3)
        ranged = gutenberg_richter(
            m_min=draw(4, 5.5), m_max=branches([draw(5.6, 7), draw(7, 8)], [0.4, 0.6]), b=draw(0.6, 1.3)
        )
        keys = {
            "recurrence": pick(ranged, ranged, single(draw(5, 8))),
            "depth_km": pick(0, draw(0, 25), draw(0, 25)),
        }
        triangle = [[lon - size, -size], [lon + size, -size], [lon, size]]
        return pick(area(name, triangle, **keys), point(name, lon + 0.02, **keys))

    return job(
        [source(f"s{i}") for i in range(pick(1, 1, 3))],
        [pick(*RELATIONS)],
        [{"lon": 0, "lat": 0, "vs30": pick(300, 1400)}],
        imts=[pick("PGA", "SA(0.2)", "SA(2)")],
        levels=np.geomspace(1e-3, 3, 20).tolist(),
        return_periods=[475, 2475, 10_000, 100_000],
        quantiles=[0.5],
        truncation=pick("none", "none", 3, 3, 2, 1, 0),
    )


def random_finite_job(seed):
    generator, document = np.random.default_rng([seed, 1]), random_job(seed)
    for source in document["sources"]:
        strike, dip, rake = (float(generator.uniform(*ends)) for ends in ((0, 360), (25, 90), (-180, 180)))
        if generator.random() < 0.5:
            source |= {"rupture": "finite", "strike": strike, "dip": dip, "rake": rake}
            continue
        trace = generator.uniform(-0.3, 0.3, 2) + np.cumsum(generator.uniform(0.02, 0.2, (3, 2)), axis=0)
        surface = {"trace": trace.tolist(), "dip": dip, "lower_depth_km": 15}
        kept = source["name"], source["recurrence"]
        source.clear()
        source |= fault(*kept, surface=surface, rake=rake)
    document["ground_motion"] = [{"model": str(generator.choice(FOR_FINITE))}]
    document["hazard"] |= {"truncation": ["none", 3, 2][seed % 3], "max_distance_km": 200}
    return document


@pytest.mark.slow
@pytest.mark.parametrize(("make", "count", "accuracy"), [(random_job, 200, 4), (random_finite_job, 40, 3)])
def test_errors_are_small_and_below_their_estimates(run, make, count, accuracy):
    spectra, rates, errors, estimates = [], [], [], []
    for document in map(make, range(count)):
        sharp = document["hazard"]["truncation"] == 0
        coarse, fine = (
            run(document),
            run(document, {"hazard.accuracy": 2.5 if sharp else accuracy, "hazard.audit": False}),
        )
        spectra.append(
            max(
                np.abs(coarse[name] / fine[name] - 1).fillna(0).max().item()
                for name in ("uhs_mean", "uhs_quantile")
            )
        )
        ratios = coarse.rate_mean / fine.rate_mean.where(fine.rate_mean >= 1e-6)
        rates.append(0 if sharp else np.abs(ratios - 1).fillna(0).max().item())
        exists = fine.uhs_mean.notnull().values
        errors += np.abs(coarse.uhs_mean / fine.uhs_mean - 1).values[exists].tolist()
        estimates += coarse.uhs_error.values[exists].tolist()
    covered = np.mean(np.less(errors, estimates))
    for name, values in (("UHS", spectra), ("rates", rates)):
        print(f"{name}: median {np.median(values):.3%}, worst {np.max(values):.2%} (job {np.argmax(values)})")
    print(
        f"{len(errors)} ordinates: {covered:.1%} below their estimate, "
        f"whose median is {np.median(estimates):.3%}"
    )
    assert np.max(spectra) <= 0.005 and np.max(rates) <= 0.015
    assert covered >= 0.95 and np.median(estimates) < 0.005
