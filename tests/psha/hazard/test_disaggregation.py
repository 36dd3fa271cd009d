import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import psha
from gmpe.correlation import baker_jayaram_2008
from gmpe.imt import PGA, Imt
from gmpe.published.silva2003 import Silva2003
from psha.hazard.direct_sum import direct_ruptures, exceedance
from psha.model.request import Disaggregation
from tests.jobs import KM_PER_DEGREE, area, branches, fault, gutenberg_richter, job, point, single
from tests.oracle import site_values

EDGES = {
    "magnitude_edges": [5.0, 5.4, 6.1, 6.5, 7.5],
    "distance_edges_km": [0, 12, 25, 40, 200],
    "epsilon_edges": [-math.inf, -1, 0, 1, 2, math.inf],
}
UNLIKE = [{"model": "sadigh1997", "weight": 0.9}, {"model": "silva2003", "weight": 0.1, "median_factor": 3}]
DEPTHS = {"values": [4, 15], "probabilities": [0.3, 0.7]}
ZONE = area(depth_km=DEPTHS, recurrence=gutenberg_richter(m_max=branches([6.4, 7.2], [0.8, 0.2])))
CASES = {
    "two unlike relations": job([ZONE, point(recurrence=single(6.8, 0.002))], UNLIKE),
    "truncated": job([ZONE], truncation=2),
    "finite ruptures": job(
        [area(rupture="finite", strike=30, dip=50), fault()],
        [{"model": "ask2014", "weight": 0.9}, UNLIKE[1]],
        truncation=3,
    ),
}
# By pygmm 0.8.0, for these periods against each conditioning period.
PERIODS_S = [0.01, 0.05, 0.1, 0.15, 0.5, 2, 10]
PYGMM = {
    0.01: [1, 0.94763, 0.89582, 0.89508, 0.6818, 0.34921, 0.05764],
    0.05: [0.94763, 1, 0.94212, 0.9153, 0.5925, 0.25438, 0.0347],
    0.15: [0.89508, 0.9153, 0.88435, 1, 0.57347, 0.18773, 0.00057],
    1.0: [0.51915, 0.41572, 0.27905, 0.36012, 0.74902, 0.74902, 0.25353],
}


def plain_shares(loaded, level, star):
    """Shares and mean events, on (magnitude, distance, epsilon) and by term."""
    terms, edges = loaded.model.terms, np.array(EDGES["epsilon_edges"])
    bins, by_term, moments = np.zeros((4, 4, 4, 5)), np.zeros(len(terms)), np.zeros((len(terms), 5))
    for row, (weight, term) in enumerate(zip(terms.probability, terms, strict=True)):
        n = term.conditions.truncation or math.inf
        for rate, scenarios in direct_ruptures(term, loaded.sites.positions, 0.8, 0.05):
            motion = term.relation.evaluate(PGA, scenarios | site_values(term, 0))
            p, z = exceedance(motion, level, term.conditions.truncation), motion.z(math.log(level))
            rate, p, z, *place = map(
                np.ravel, np.broadcast_arrays(weight * rate, p, z, scenarios["mag"], scenarios["rrup"])
            )
            tails = np.clip((norm.sf(edges) - norm.sf(n)) / (1 - 2 * norm.sf(n)), 0, 1)
            above = [
                p * (z >= edge) if star else np.minimum(p, tail)
                for edge, tail in zip(edges, tails, strict=True)
            ]
            for k, part in enumerate(-np.diff(above, axis=0)):
                for own, factor in zip(bins, [1, *place, np.log(place[1])], strict=True):
                    cells = [EDGES["magnitude_edges"], EDGES["distance_edges_km"]]
                    own[..., k] += np.histogram2d(*place, cells, weights=rate * part * factor)[0]
            by_term[row] += rate @ p
            above = (norm.pdf(np.clip(z, -n, n)) - norm.pdf(n)) / (1 - 2 * norm.sf(n))
            sigma = np.broadcast_to(motion.sigma, motion.ln_median.shape).ravel()
            moments[row] += np.array([*(p * place), p * z if star else above, p * z, p * sigma]) @ rate
    return bins / by_term.sum(), by_term / by_term.sum(), moments / by_term.sum()


@pytest.mark.parametrize("epsilon", ["exceeding", "star"])
@pytest.mark.parametrize("case", CASES)
def test_shares_are_those_of_the_plain_sum(load, case, epsilon):
    loaded = load(
        CASES[case] | {"disaggregation": EDGES | {"epsilon": epsilon}}, {"hazard.return_periods": 2475}
    )
    result = psha.run(loaded).squeeze(["site", "imt", "return_period"])
    (bins, *in_bins), by_term, moments = plain_shares(loaded, result.level_mean.item(), epsilon == "star")
    magnitude, distance = moments.sum(axis=0)[:2]
    print(f"worst share: {np.abs(result.disaggregation.values - bins).max():.4f}")
    assert result.epsilon_definition == epsilon and result.disaggregation.sum() == pytest.approx(1)
    np.testing.assert_allclose(result.disaggregation, bins, atol=0.005)
    np.testing.assert_allclose(result.disaggregation_by_source, loaded.model.by_source(by_term), atol=0.005)
    np.testing.assert_allclose(
        result.disaggregation_by_relation, loaded.model.by_relation(by_term), atol=0.005
    )
    assert result.mean_magnitude == pytest.approx(magnitude, abs=0.005)
    assert result.mean_distance == pytest.approx(distance, rel=0.005)

    model, weights = loaded.model, loaded.model.terms.probability * (by_term > 0)
    means = model.by_source(moments).T / model.by_source(by_term)
    np.testing.assert_allclose(result.mean_magnitude_by_source, means[0], atol=0.005)
    np.testing.assert_allclose(result.mean_distance_by_source, means[1], rtol=0.005)
    np.testing.assert_allclose(result.mean_epsilon_by_source, means[2], atol=0.005)
    np.testing.assert_allclose(result.mean_epsilon_star_by_source, means[3], atol=0.005)
    sigmas = model.by_source(weights * moments[:, 4] / np.maximum(by_term, 1e-300)) / model.by_source(weights)
    np.testing.assert_allclose(result.mean_sigma_by_source, sigmas, atol=0.005)
    large = bins > 0.02
    for name, own, tolerance in zip(
        ("magnitude", "distance", "ln_distance"), in_bins, (0.02, 0.3, 0.02), strict=True
    ):
        np.testing.assert_allclose(
            result[f"bin_mean_{name}"].values[large], own[large] / bins[large], atol=tolerance
        )
    assert (result.disaggregation * result.bin_mean_epsilon).sum().item() == pytest.approx(
        result.mean_epsilon.item(), abs=1e-4
    )


def test_rates_by_source_sum_to_the_mean_and_are_annual(run):
    one, fifty = (
        run(CASES["two unlike relations"], {"hazard.investigation_time": years}) for years in (1, 50)
    )
    np.testing.assert_allclose(fifty.rate_by_source.sum("source"), fifty.rate_mean, rtol=1e-12)
    np.testing.assert_allclose(fifty.rate_by_source, one.rate_by_source, rtol=1e-12)
    np.testing.assert_allclose((one.rate_given_relation * one.relation_weight).sum("relation"), one.rate_mean)


def test_the_outer_bins_take_what_lies_beyond_with_a_warning(run):
    result = run(
        job() | {"disaggregation": {"magnitude_edges": [5.5, 6, 6.5], "levels": [0.1, 1e4]}},
        {"hazard.truncation": 3},
    )
    assert "beyond the outer edges" in result.warnings and "no earthquake exceeds" in result.warnings
    totals = result.disaggregation_at_level.sum(["magnitude", "distance", "epsilon"], skipna=False).squeeze()
    assert totals[0] == pytest.approx(1) and np.isnan(totals[1])


@pytest.mark.parametrize("conditioning", PYGMM)
def test_correlations_are_pygmms(conditioning):
    np.testing.assert_allclose(
        baker_jayaram_2008(np.array(PERIODS_S), np.array(conditioning)), PYGMM[conditioning], atol=1e-5
    )


def test_one_scenario_gives_the_closed_conditional_spectrum_and_its_own_spectra(run):
    periods = sorted([*PERIODS_S, 1.0])
    document = job(
        [point(lon=25 / KM_PER_DEGREE, recurrence=single())],
        [{"model": "silva2003"}],
        imts=[f"SA({t})" for t in periods],
    )
    scenario = {"magnitude": 6.0, "distance_km": 25, "depth_km": 8}
    result = run(document | {"disaggregation": {}, "scenarios": [scenario]}).sel(return_period=2475).squeeze()
    median, sigma = np.array([Silva2003().evaluate(Imt("SA", t), {"mag": 6, "rjb": 25}) for t in periods]).T
    rho, epsilon = np.insert(PYGMM[1.0], periods.index(1.0), 1), norm.isf(100 / 2475)
    at = result.sel(conditioning_period=1.0)
    print(
        "conditional spectrum: worst "
        f"{np.abs(at.cms / np.exp(median + rho * epsilon * sigma) - 1).max().item():.4%}"
    )
    np.testing.assert_allclose(at.cms, np.exp(median + rho * epsilon * sigma), rtol=5e-4)
    np.testing.assert_allclose(at.cms_sigma, sigma * np.sqrt(1 - rho**2), atol=1e-3)
    between = sigma[0] * sigma * (np.insert(PYGMM[0.01], periods.index(1.0), rho[0]) - rho[0] * rho)
    np.testing.assert_allclose(at.cms_covariance[0], between, atol=1e-4)
    np.testing.assert_allclose(result.mean_epsilon, norm.pdf(epsilon) / norm.sf(epsilon), atol=1e-3)
    np.testing.assert_allclose(result.scenario_median, np.exp(median))
    np.testing.assert_allclose(result.scenario_84th, np.exp(median + sigma))


@dataclass(frozen=True)
class AtRate:
    """A rule that reads each curve at one rate, and skips the sites where that level is low."""

    rate: float
    least_g: float

    def __call__(self, imts, dense_iml, dense_rate):
        found = np.zeros(dense_iml.shape[:2])
        for at in np.ndindex(found.shape):
            kept = dense_rate[at] > 0
            ln_rates, ln_levels = np.log(dense_rate[at][kept]), np.log(dense_iml[at][kept])
            found[at] = np.exp(np.interp(-math.log(self.rate), -ln_rates, ln_levels))
        return np.where(found[:, :1] > self.least_g, found, np.nan)


def test_a_rule_gives_each_site_and_period_its_level_in_any_blocks(load, monkeypatch):
    sites = [{"name": f"s{k}", "lon": lon, "lat": 0.0, "vs30": 760} for k, lon in enumerate([2.5, 0.0, 0.2])]
    loaded = load(job([ZONE, point()], sites=sites, imts=["PGA", "SA(1.0)"], return_periods=[2475]))
    asked = Disaggregation(spectra={"rule": AtRate(1 / 2475, 0.05)}, by_bin=False)
    monkeypatch.setattr("psha.hazard.block_size.MOST_TABULATED_SITES", 1)
    result = psha.run(
        replace(loaded, request=replace(loaded.request, disaggregation=asked)), output="r.nc", workers=1
    )
    assert "disaggregation" not in result and "no earthquake exceeds" not in result.warnings
    for name in ("disaggregation_by_source", "mean_magnitude_by_source", "mean_epsilon_star_by_source"):
        found = result[f"{name}_at_spectrum"].values
        assert np.isnan(found[:, 0]).all()
        np.testing.assert_allclose(found[:, 1:], result[name][:, 1:], atol=0.01)


def test_a_stated_spectrum_is_its_levels_taken_one_at_a_time(run):
    asked = {"levels": [0.05, 0.3], "spectra": {"mine": {"SA(1)": 0.05, "PGA": 0.3}}}
    result = run(job([ZONE, point()], imts=["PGA", "SA(0.2)", "SA(1.0)"]) | {"disaggregation": asked})
    result = result.squeeze(["site", "disaggregation_spectrum"])
    np.testing.assert_array_equal(result.level_at_spectrum, [0.3, np.nan, 0.05])
    for name in ("disaggregation", "bin_mean_magnitude", "cms", "cms_covariance"):
        by_level = result[f"{name}_at_level"].values
        expected = [by_level[1, 0], np.nan * by_level[0, 1], by_level[0, 2]]
        np.testing.assert_allclose(result[f"{name}_at_spectrum"], expected, atol=1e-12)
    assert result.cms_at_spectrum[2, 2] == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"levels": {"PGA": 0.1}}, "spectra.NAME"),
        ({"spectra": {"a": {"SA(3)": 0.1}}}, "Add it to hazard.imts"),
        ({"spectra": {"a": {"PGA": 0.1, "pga": 0.2}}}, "twice"),
    ],
)
def test_a_mistaken_spectrum_is_refused_with_its_cure(load, asked, words):
    with pytest.raises(psha.InputError, match=words):
        load(job() | {"disaggregation": asked})


def test_the_report_shows_no_event_larger_than_its_source_allows(run):
    result = run(job([point(recurrence=single(6.05, 0.01))], return_periods=[2475]) | {"disaggregation": {}})
    assert result.modal_magnitude.item() == 6.25
    psha.report(result, "report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    events = page.partition("Mean and modal events")[2].partition("</table>")[0]
    assert events.count(">6.05<") == 2 and ">6.25<" not in page
