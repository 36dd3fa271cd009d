"""The CAV filter, against rshalib, the sum rupture by rupture, and its own limits."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

import psha
from gmpe.cav import CavFilter, ln_cav, ln_duration
from gmpe.imt import PGA
from gmpe.model import Motion
from psha.hazard.cav_filter import FilteredMotion, Passing, PassingChances
from psha.hazard.exceedance import exceedance
from psha.products.report.near_faults import what_is_counted
from tests import jobs
from tests.oracle import direct_mean

ALL = CavFilter("east", 0.16, math.inf)
LEVELS = [0.01, 0.1, 0.4]


def job(sources=None, relations=None, cav=None, **hazard):
    hazard = {"imts": ["PGA", "SA(0.2)"], "levels": LEVELS, "return_periods": []} | hazard
    sites = [{"lon": 0.0, "lat": 0.0, "vs30": 760}]
    relations = relations or [{"model": "bssa2014"}]
    return jobs.job(sources, relations, sites, cav=cav or {"correlation": "east"}, **hazard)


def columns_of(path):
    rows = jobs.rows_of(path)
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def filtered(pga, motion, mag, vs30, rho, levels, truncation=None):
    chances = PassingChances(
        ALL, Motion(*np.array(pga)[:, None]), np.array([mag]), np.array([vs30]), truncation
    )
    own = FilteredMotion.with_filter(Motion(*np.array(motion)[:, None]), Passing(chances, rho))
    return exceedance(own, np.log(levels), truncation)[:, 0]


def test_cav_matches_rshalib(reference):
    c = columns_of(reference / "design-products/cav.csv")
    inputs = np.log(c["pga_g"]), c["mag"], c["vs30"]
    np.testing.assert_allclose(np.exp(ln_duration(*inputs)), c["duration_s"], rtol=1e-5)
    np.testing.assert_allclose(np.exp(ln_cav(*inputs).ln_median), c["median_cav_g_s"], rtol=1e-5)
    np.testing.assert_allclose(ln_cav(*inputs).sigma, c["sigma_ln"], rtol=1e-5)
    np.testing.assert_allclose(ALL.chance(*inputs), c["probability_over_0.16"], atol=1e-6)


def test_a_run_of_one_earthquake_matches_the_reference(run, reference):
    """A table gives the reference's medians and sigmas, at the frequency that has its correlation."""
    rows = jobs.rows_of(reference / "design-products/cav-exceedance.csv")
    names = {
        1: ("PGA", "east"),
        0.88: ("SA(0.1)", "east"),
        0.55: ("SA(1.0)", "east"),
        0.75: ("SA(0.2)", "east"),
    }
    for row in ({key: float(value) for key, value in row.items()} for row in rows):
        imt, correlation = names[row["rho"]]
        motions = {imt: (row["median_g"], row["sigma"]), "PGA": (row["median_pga_g"], row["sigma_pga"])}
        lines = [
            f"{name},{mag},{km},{median},{sigma}\n"
            for name, (median, sigma) in motions.items()
            for mag in (4, 8)
            for km in (1, 100)
        ]
        Path("table.csv").write_text("imt,mag,rrup,median,sigma\n" + "".join(lines))
        document = job(
            [jobs.point(recurrence=jobs.single(row["mag"], 1.0))],
            [{"model": "table", "file": "table.csv"}],
            {"correlation": correlation, "max_magnitude": "none"},
            imts=[imt],
            levels=[row["level_g"]],
        )
        found = run(document, {"sites.1.vs30": row["vs30"]})["rate_mean"].sel(imt=imt).item()
        assert found == pytest.approx(row["filtered"], rel=0.005)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(-4, 0), st.floats(0.3, 0.9), st.floats(4, 8), st.sampled_from([None, 1.0, 3.0]))
def test_a_filtered_curve_falls_and_lies_below_the_plain_one(ln_pga, sigma, mag, truncation):
    levels = np.geomspace(1e-3, 10, 60)
    found = filtered((ln_pga, sigma), (ln_pga, sigma), mag, 760, 0.88, levels, truncation)
    plain = exceedance(Motion(np.array([ln_pga]), np.array([sigma])), np.log(levels), truncation)[:, 0]
    assert (found <= plain).all()
    assert (np.diff(found) <= 1e-6 * found[:-1] + 1e-12).all()


@pytest.mark.parametrize(
    ("source", "relation", "hazard"),
    [
        (
            jobs.point(lon=0.1),
            {"model": "bssa2014", "median_factor": jobs.branches([0.7, 1.4], [0.5, 0.5])},
            {},
        ),
        (jobs.point(lon=0.1), {"model": "sadigh1997"}, {"truncation": 2, "truncation_sides": "upper"}),
        (jobs.fault(), {"model": "cy2014"}, {"truncation": 3}),
    ],
)
def test_a_run_agrees_with_the_direct_sum(load, source, relation, hazard):
    loaded = load(job([source], [relation], {"correlation": "west", "max_magnitude": 6.1}, **hazard))
    for imt, found in zip(loaded.request.imts, psha.run(loaded)["rate_mean"].values[0], strict=True):
        expected = direct_mean(loaded, imt, LEVELS, spacing_km=3.0, bin_width=0.04)
        np.testing.assert_allclose(found, expected, rtol=0.01)


def test_larger_earthquakes_count_in_full_and_the_filter_can_branch(run):
    plain, on = (run(job(cav=cav))["rate_mean"].values for cav in ("none", {"correlation": "east"}))
    above = run(job(cav="none", min_magnitude=5.5))["rate_mean"].values
    assert (above < on).all()
    assert (on < plain).all()
    np.testing.assert_allclose(run(job(min_magnitude=5.5))["rate_mean"].values, above, rtol=1e-6)
    tree = run(job(cav=jobs.branches(["none", {"correlation": "east"}], [0.3, 0.7])))
    np.testing.assert_allclose(tree["rate_mean"].values, 0.3 * plain + 0.7 * on, rtol=1e-6)


def test_the_epsilons_of_a_disaggregation_are_those_that_pass(load):
    """For one earthquake, the rate above an epsilon is the filtered curve at that epsilon's level."""
    source, edges = jobs.point(lon=0.1, recurrence=jobs.single(5.2)), [-6, 0, 1, 2, 8]
    document = job([source], imts=["PGA"])
    plain = direct_mean(load(document, {"hazard.cav": "none"}), PGA, [0.05, 0.1]) / 0.01
    sigma = math.log(2) / np.diff(-ndtri(plain)).item()
    median = 0.05 * math.exp(sigma * ndtri(plain[0]))
    loaded = load(document | {"disaggregation": {"levels": [1e-4], "epsilon_edges": edges}})
    result, epsilons = psha.run(loaded), np.linspace(-6, 8, 281)
    curve = direct_mean(loaded, PGA, median * np.exp(sigma * epsilons))
    shares = result["disaggregation_at_level"].sum(["magnitude", "distance"]).values.ravel()
    np.testing.assert_allclose(shares, -np.diff(np.interp(edges, epsilons, curve)) / curve[0], atol=0.003)
    mean = -np.diff(curve) @ (epsilons[1:] - 0.025) / curve[0]
    assert result["mean_epsilon_at_level"].item() == pytest.approx(mean, abs=0.01)


def test_a_return_period_that_the_curve_never_reaches_is_explained(run):
    source = jobs.point(lon=0.3, recurrence=jobs.single(5.0, 0.01))
    result = run(job([source], imts=["SA(0.2)"], return_periods=[475, 1e6]))
    assert np.isnan(result["uhs_mean"].values[0]).tolist() == [[True, True], [False, False]]
    for one in (result, psha.uhs(result, [1000])):
        assert "the motions that pass the CAV filter have a total rate" in one.attrs["warnings"]
    assert "CAV over 0.16 g s below M 5.5" in next(what_is_counted(result.isel(site=0)))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"hazard.imts": ["PGV"]}, "no correlation of PGA with PGV"),
        ({"ground_motion.bssa2014.sigma": 0}, "bssa2014 has none"),
        ({"hazard.truncation": 0}, "a truncation of 0"),
        ({"hazard.cav": {"threshold_g_s": 0.1}}, "hazard.cav.correlation"),
        ({"sites.1.amplification": "soil.csv"}, "PGA at the surface"),
        ({"sites": [{"lon": 0, "lat": 0}], "ground_motion": [{"model": "toro1997"}]}, "filter reads Vs30"),
    ],
)
def test_what_it_cannot_serve_is_refused(load, changes, words):
    Path("soil.csv").write_text("imt,rock,median,sigma\nPGA,0.1,2,0.2\nSA(0.2),0.1,2,0.2\n")
    with pytest.raises(psha.InputError, match=words):
        load(job(), changes)
