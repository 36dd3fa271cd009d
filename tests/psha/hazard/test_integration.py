"""The tabled integral against closed forms and the plain sum."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm, truncnorm

import psha
from gmpe.imt import PGA
from psha.hazard import block_size, exceedance, statistics
from tests.jobs import KM_PER_DEGREE, SQUARE, area, gutenberg_richter, job, point, single
from tests.oracle import direct_mean

LEVELS = [0.01, 0.03, 0.1, 0.2, 0.4]
SILVA = [{"model": "silva2003"}]
DEPTHS = {"values": [3, 9, 20], "probabilities": [0.2, 0.5, 0.3]}
# Sadigh et al. (1997) for M 6 at 0.2 degrees and a depth of 8 km.
RRUP_KM = math.sqrt(6371**2 + 6363**2 - 2 * 6371 * 6363 * math.cos(math.radians(0.2)))
MEDIAN = math.exp(5.376 - 2.1 * math.log(RRUP_KM + math.exp(2.79649)))
SIGMA = 0.55


@pytest.mark.parametrize("truncation", [None, 3, 2, 0.5, 0])
def test_one_scenario_gives_the_normal_tail_at_any_return_period(run, truncation):
    periods = np.array([101, 150, 475, 2475, 1e4, 1e5, 1e7])
    result = run(
        job([point(recurrence=single())], return_periods=periods.tolist()), {"hazard.truncation": truncation}
    )
    if truncation == 0:
        epsilon = np.zeros(len(periods))
    else:
        epsilon = (truncnorm(-truncation, truncation) if truncation else norm).isf(100 / periods)
    np.testing.assert_allclose(result.uhs_mean.squeeze(), MEDIAN * np.exp(SIGMA * epsilon), rtol=0.003)


def test_probabilities_are_poisson_in_the_investigation_time(run):
    result = run(
        job([point(recurrence=single())], levels=LEVELS, investigation_time=50), {"hazard.poes": [0.1]}
    )
    rates = 0.01 * norm.sf(np.log(np.array(LEVELS) / MEDIAN) / SIGMA)
    np.testing.assert_allclose(result.rate_mean.squeeze(), rates, rtol=0.002)
    np.testing.assert_allclose(result.poe_mean, -np.expm1(-50 * result.rate_mean))
    assert result.return_period.item() == pytest.approx(474.56, abs=0.01)


def test_the_median_alone_follows_the_recurrence(run):
    result = run(
        job([point(recurrence=gutenberg_richter(m_max=6.43))], truncation=0, return_periods=[50, 475, 1e4])
    )
    exceeding = 1 / result.return_period.values / 0.05
    mag = 5 - np.log10(exceeding + (1 - exceeding) * 10 ** (-0.9 * 1.43)) / 0.9
    median = np.exp(
        -0.624 + mag - 2.1 * np.log(math.hypot(0.2 * KM_PER_DEGREE, 8) + np.exp(1.29649 + 0.25 * mag))
    )
    np.testing.assert_allclose(result.uhs_mean.squeeze(), median, rtol=0.003)


def test_the_distance_limit_is_on_rupture_distance(run):
    source = area(depth_km={"values": [12, 30], "probabilities": [0.5, 0.5]}, rate_area_km2=1000)
    result = run(job([source], SILVA, max_distance_km=20, levels=[1e-9]))
    area_km2 = math.pi * (20**2 - 12**2) / (1 - 12 / 6371)
    assert result.rate_mean.item() == pytest.approx(0.5 * 0.05 * area_km2 / 1000, rel=1e-4)


CASES = {
    "inside, several depths and rakes": job(
        [area(depth_km=DEPTHS, rake={"values": [0, 90], "probabilities": [0.7, 0.3]})]
    ),
    "at the surface, on soil": job([area(depth_km=0)], sites=[{"lon": 0.1, "lat": 0.1, "vs30": 300}]),
    "on a vertex, truncated": job(relations=SILVA, sites=[{"lon": 0.5, "lat": 0.4}], truncation=2),
    "in a notch": job([area(polygon=[[-0.3, -0.3], [0.3, -0.3], [0.3, 0.3], [0, -0.1], [-0.3, 0.3]])]),
    "cut by the limit": job([area(depth_km=DEPTHS)], max_distance_km=30),
    "small sigma": job(
        [area(recurrence=gutenberg_richter(m_max=7.37))], [{"model": "silva2003", "sigma": 0.1}]
    ),
    "median alone": job(relations=SILVA, truncation=0),
    "stochastic": job([area(depth_km=DEPTHS)], [{"model": "stochastic", "preset": "atkinson1993"}]),
    "incremental": job(
        [
            area(
                recurrence={
                    "type": "incremental",
                    "first_magnitude": 5.05,
                    "bin_width": 0.7,
                    "rates": [0.1, 0.01, 0.002],
                }
            )
        ]
    ),
    "right above a point at zero depth": job([point(lon=0, depth_km=0)], truncation=3),
}


@pytest.mark.parametrize("case", CASES)
def test_rates_and_spectra_match_the_plain_sum(load, case):
    loaded = load(CASES[case], {"hazard.levels": LEVELS})
    result = psha.run(loaded)
    uhs = result.uhs_mean.values.ravel()
    expected = direct_mean(loaded, PGA, [*LEVELS, *uhs * 0.997, *uhs * 1.003], spacing_km=0.7)
    np.testing.assert_allclose(result.rate_mean.squeeze(), expected[:5], rtol=0.005, atol=1e-8)
    assert np.all(expected[5:7] > 1 / result.return_period) and np.all(
        expected[7:] < 1 / result.return_period
    )


@pytest.mark.parametrize(("cells", "columns"), [(30, "weight"), (6, "a,b"), (400, "rate,b,m_max")])
def test_a_grid_is_the_sum_of_its_cells(run, cells, columns):
    generator = np.random.default_rng(1)
    ranges = {
        "lon": (-0.5, 0.5),
        "lat": (-0.5, 0.5),
        "weight": (0, 2),
        "a": (1, 2),
        "b": (0.8, 1.1),
        "rate": (0, 1e-3),
        "m_max": (6, 7.5),
    }
    names = ["lon", "lat", *columns.split(",")]
    table = {name: generator.uniform(*ranges[name], cells) for name in names}
    np.savetxt(
        "cells.csv", np.array(list(table.values())).T, delimiter=",", header=",".join(names), comments=""
    )
    shared = {
        key: value
        for key, value in gutenberg_richter().items()
        if key not in names and (key, "a" in names) != ("rate", True)
    }
    points = []
    for i in range(cells):
        own = {name: float(values[i]) for name, values in table.items()}
        if "weight" in own:
            own["rate"] = 0.05 * own.pop("weight") / float(table["weight"].sum())
        points.append(point(f"p{i}", own.pop("lon"), own.pop("lat"), shared | own))
    sites = [{"lon": lon, "lat": 0, "vs30": 800} for lon in (0, 0.7)]
    grid = {"type": "grid", "cells": "cells.csv", "depth_km": 8, "recurrence": shared}
    found, expected = (
        run(job(sources, sites=sites, levels=LEVELS, max_distance_km=70)) for sources in ([grid], points)
    )
    np.testing.assert_allclose(found.rate_mean, expected.rate_mean, rtol=1e-3)


def test_no_weight_is_spread_past_the_end_of_a_table(run):
    rows = [f"PGA,{mag},{r},0.1,0.5" for mag in (4, 8) for r in (5, 25)]
    Path("flat.csv").write_text("\n".join(["imt,mag,rhypo,median,sigma", *rows]))
    result = run(job([area(rate_area_km2=1000)], [{"model": "table", "file": "flat.csv"}], levels=[0.1]))
    assert result.rate_mean.item() == pytest.approx(0.5 * 0.05 * math.pi * (25**2 - 8**2) / 1000, rel=1e-4)


def test_spectra_do_not_depend_on_the_listed_levels(run):
    default, odd = run(job(truncation=2)), run(job(truncation=2, levels=[3.0]))
    np.testing.assert_allclose(odd.uhs_mean, default.uhs_mean, rtol=1e-10)


def test_default_levels_bracket_every_target(run):
    result = run(job(sites=[{"lon": 25, "lat": 0, "vs30": 800}], return_periods=[25, 475]))
    assert result.iml.min() < result.uhs_mean.min() < 1e-5


def test_a_rate_that_no_level_reaches_is_nan_with_the_reason(load):
    with pytest.warns(
        psha.HazardWarning, match=r"return period 10 years.*NaN.*here.*total rate of at most 0\.05"
    ):
        result = psha.run(load(job(return_periods=[10, 475])))
    assert np.isnan(result.uhs_mean.values.ravel()).tolist() == [True, False]
    assert "NaN" in result.attrs["warnings"]


def test_a_site_gets_the_same_answer_in_any_block(run, monkeypatch):
    sites = [
        {"lon": lon, "lat": 0.1, "vs30": vs30} for lon, vs30 in ((0, 800), (0.6, 300), (1.1, 900), (9, 800))
    ]
    document = job([area(), point(recurrence=single())], sites=sites, truncation=2, max_distance_km=100)
    together = run(document)
    monkeypatch.setattr(block_size, "RATES_SIZE", 50)
    monkeypatch.setattr(statistics, "RATES_SIZE", 50)
    monkeypatch.setattr(exceedance, "TABLE_SIZE", 100_000)
    apart = run(document)
    for name in ("uhs_mean", "rate_mean", "rate_by_source"):
        np.testing.assert_allclose(apart[name], together[name], rtol=1e-9)
    assert together.rate_mean[3].max() == 0
    assert "no source is within 100 km of 1 site (4)" in together.attrs["warnings"]


@given(st.floats(-0.3, 0.4), st.floats(-359, 359))
def test_splitting_a_zone_and_shifting_longitude_change_nothing(run, cut, shift):
    def moved(polygon):
        return [[(lon + shift + 180) % 360 - 180, lat] for lon, lat in polygon]

    def rates(polygons, lon):
        sources = [area(f"z{i}", polygon, rate_area_km2=1e4) for i, polygon in enumerate(polygons)]
        return run(job(sources, SILVA, [{"lon": lon, "lat": 0}], levels=LEVELS)).rate_mean

    west = [SQUARE[0], [cut, -0.3], [cut, 0.4], SQUARE[3]]
    east = [[cut, -0.3], SQUARE[1], SQUARE[2], [cut, 0.4]]
    np.testing.assert_allclose(rates([moved(west), moved(east)], shift), rates([SQUARE], 0), rtol=3e-4)


@given(st.floats(5.1, 8), st.floats(0.5, 4), st.floats(10, 80))
def test_curves_fall_scale_with_rate_and_grow_with_the_limit(run, m_max, truncation, limit):
    def rates(rate, limit):
        source = area(recurrence=gutenberg_richter(m_max=m_max, rate=rate))
        return run(
            job([source], SILVA, truncation=truncation, max_distance_km=limit, levels=LEVELS)
        ).rate_mean.values

    once = rates(0.05, limit)
    assert np.all(np.diff(once) <= 1e-15)
    np.testing.assert_allclose(rates(0.1, limit), 2 * once)
    assert np.all(rates(0.05, limit + 1) >= once * (1 - 1e-9))
