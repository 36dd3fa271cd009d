"""Default steps against much finer ones, over seeded random jobs."""

from typing import NamedTuple

import numpy as np
import pytest

from tests.jobs import area, branches, fault, gutenberg_richter, job, point, single

JOBS = 200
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


class Errors(NamedTuple):
    """The worst relative errors of each job, and the error and estimate of each ordinate."""

    spectra: list
    rates: list
    ordinates: list
    estimates: list


# Each family of jobs is run once, for all the tests.
FOUND = {}


@pytest.fixture
def errors_of(run):
    def errors_of(make):
        if make in FOUND:
            return FOUND[make]
        errors = FOUND[make] = Errors([], [], [], [])
        for document in map(make, range(JOBS)):
            median_only = document["hazard"]["truncation"] == 0
            accuracy = 2.5 if median_only else 4 if make is random_job else 3
            coarse, fine = run(document), run(document, {"hazard.accuracy": accuracy, "hazard.audit": False})
            errors.spectra.append(
                max(
                    np.abs(coarse[name] / fine[name] - 1).fillna(0).max().item()
                    for name in ("uhs_mean", "uhs_quantile")
                )
            )
            ratios = coarse.rate_mean / fine.rate_mean.where(fine.rate_mean >= 1e-6)
            errors.rates.append(0 if median_only else np.abs(ratios - 1).fillna(0).max().item())
            exists = fine.uhs_mean.notnull().values
            errors.ordinates.extend(np.abs(coarse.uhs_mean / fine.uhs_mean - 1).values[exists])
            errors.estimates.extend(coarse.uhs_error.values[exists])
        return errors

    return errors_of


def worst(name, values):
    print(f"{name}: median {np.median(values):.3%}, worst {np.max(values):.2%}")
    return np.max(values)


@pytest.mark.slow
@pytest.mark.parametrize("make", [random_job, random_finite_job])
def test_the_errors_of_spectra_are_small_and_below_their_estimates(errors_of, make):
    errors = errors_of(make)
    covered, usual = np.mean(np.less(errors.ordinates, errors.estimates)), np.median(errors.estimates)
    print(
        f"{len(errors.ordinates)} ordinates: {covered:.1%} below their estimate, whose median is {usual:.3%}"
    )
    assert worst("UHS", errors.spectra) <= 0.005
    assert covered >= 0.95 and usual < 0.005


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "truncations"),
    [
        (random_job, ("none", 3, 2, 1)),
        (random_finite_job, ("none", 3)),
        (random_finite_job, (2,)),
    ],
)
def test_the_errors_of_rates_are_small(errors_of, make, truncations):
    rates = errors_of(make).rates
    chosen = [rate for seed, rate in enumerate(rates) if make(seed)["hazard"]["truncation"] in truncations]
    assert worst(f"rates with a truncation of {truncations}", chosen) <= 0.015
