"""Default steps against much finer ones, over seeded random jobs."""

import numpy as np
import pytest

from psha.hazard import curves, nodes
from tests.jobs import area, branches, gutenberg_richter, job, point, single

RELATIONS = [
    {"model": "sadigh1997"},
    {"model": "silva2003", "region": "gulf"},
    {"model": "stochastic", "preset": "atkinson1993"},
    {"model": "stochastic", "preset": "great_basin", "sigma": 0.3},
]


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
        [{"lon": 0, "lat": 0, "vs30": pick(300, 2800)}],
        imts=[pick("PGA", "SA(0.2)", "SA(2)")],
        levels=np.geomspace(1e-3, 3, 20).tolist(),
        return_periods=[475, 2475, 10_000, 100_000],
        quantiles=[0.5],
        truncation=pick("none", "none", 3, 3, 2, 1, 0),
    )


@pytest.mark.slow
def test_spectra_are_within_half_a_percent_and_rates_within_one_and_a_half(run, monkeypatch):
    documents = [random_job(seed) for seed in range(150)]
    default = [run(document) for document in documents]
    for name in ("LN_STEP", "PANEL", "SHARP_LN_STEP", "SHARP_PANEL"):
        monkeypatch.setattr(nodes, name, getattr(nodes, name) / (2.5 if "SHARP" in name else 5))
    monkeypatch.setattr(curves, "TOLERANCE", curves.TOLERANCE / 20)
    monkeypatch.setattr(curves, "NARROW", 2)
    spectra, rates = [], []
    for document, coarse in zip(documents, default, strict=True):
        fine = run(document)
        spectra.append(
            [np.abs(coarse[name] / fine[name] - 1).max().item() for name in ("uhs_mean", "uhs_quantile")]
        )
        if document["hazard"]["truncation"] != 0:
            rates.append(
                np.abs(coarse.rate_mean / fine.rate_mean.where(fine.rate_mean >= 1e-6) - 1)
                .fillna(0)
                .max()
                .item()
            )
    print(
        f"UHS: median {np.median(spectra):.3%}, worst {np.max(spectra):.2%} (job {np.argmax(spectra) // 2})"
    )
    print(f"rates: median {np.median(rates):.3%}, worst {np.max(rates):.2%}", np.sort(rates)[-8:])
    assert np.max(spectra) <= 0.005 and np.max(rates) <= 0.015
