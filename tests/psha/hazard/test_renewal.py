"""Brownian passage time on a fault and on a fault system: closed forms, OpenSHA and the direct sum."""

import json
import zipfile
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import invgauss, norm

import psha
from gmpe.imt import PGA
from psha.errors import InputError
from psha.hazard.direct_sum import direct_ruptures, exceedance
from sources.recurrence import Incremental
from sources.renewal import BrownianPassageTime
from tests.jobs import branches, fault, gutenberg_richter, job, rows_of, single
from tests.oracle import direct_mean

YEARS, SIGMA, LEVELS = 50, 0.6, np.array([0.01, 0.05, 0.1, 0.2, 0.4, 0.8])
ROCK = {"model": "sadigh1997", "sigma": SIGMA}
# A vertical fault whose top is 10 km under the site.
BELOW = {"trace": [[0, -0.1], [0, 0.1]], "dip": 90, "upper_depth_km": 10, "lower_depth_km": 20}


def survival_of(mean, aperiodicity):
    return partial(invgauss.sf, mu=aperiodicity**2, scale=mean / aperiodicity**2)


def chance(mean, aperiodicity, elapsed):
    survival = survival_of(mean, aperiodicity)
    return 1 - survival(elapsed + YEARS) / survival(elapsed)


def undated_chance(mean, aperiodicity, quiet):
    survival = survival_of(mean, aperiodicity)
    return quad(survival, quiet, quiet + YEARS)[0] / quad(survival, quiet, 50 * mean)[0]


def exceeding(level, magnitude=6.2, rrup_km=10):
    """From Sadigh et al. (1997), for PGA on rock up to M 6.5."""
    ln_median = -0.624 + magnitude - 2.1 * np.log(rrup_km + np.exp(1.29649 + 0.25 * magnitude))
    return norm.sf((np.log(level) - ln_median) / SIGMA)


def rate_of(probability):
    return -np.log1p(-probability) / YEARS


def ordinate(rate_at):
    return brentq(lambda level: rate_at(level) - 1 / 475, 1e-3, 10)


def mature(recurrence=None, **keys):
    renewal = {"window_years": YEARS, "aperiodicity": 0.4} | keys
    return fault(
        recurrence=recurrence or single(6.2, 1 / 300), surface=BELOW, rake=0, rupture="whole", renewal=renewal
    )


def study(sources, **hazard):
    return job(
        sources, [ROCK], levels=LEVELS.tolist(), investigation_time=YEARS, return_periods=[475], **hazard
    )


@given(st.floats(60, 5000), st.floats(0.1, 1.5), st.floats(0, 4))
@settings(max_examples=30, derandomize=True)
def test_the_chance_is_that_of_the_inverse_gaussian(mean, aperiodicity, ratio):
    found = BrownianPassageTime(mean, aperiodicity).chance(ratio * mean, YEARS)
    assert found == pytest.approx(chance(mean, aperiodicity, ratio * mean), rel=1e-6, abs=1e-12)


def test_a_long_overdue_fault_tends_to_a_constant_rate():
    model, limit = BrownianPassageTime(1000, 0.2), -np.expm1(-YEARS / (2 * 1000 * 0.2**2))
    assert [model.chance(1e6, YEARS), model.chance_if_undated(1e6, YEARS)] == pytest.approx(
        [limit] * 2, rel=1e-3
    )


def test_the_table_of_chances(reference):
    for row in rows_of(reference / "near-fault" / "renewal.csv"):
        model = BrownianPassageTime(float(row["mean"]), float(row["aperiodicity"]))
        rule = model.chance if row["last_event"] == "known" else model.chance_if_undated
        found = rule(float(row["elapsed"]), float(row["window"]))
        assert found == pytest.approx(float(row["probability"]), rel=1e-4, abs=1e-12)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [({"elapsed_years": 280}, chance(300, 0.4, 280)), ({"quiet_years": 150}, undated_chance(300, 0.4, 150))],
)
def test_a_faults_curve_matches_the_closed_form(run, keys, expected):
    result = run(study([mature(**keys)]))
    assert result.poe_mean.values.ravel() == pytest.approx(expected * exceeding(LEVELS), rel=2e-3)
    assert result.rate_mean.values.ravel() == pytest.approx(rate_of(expected * exceeding(LEVELS)), rel=2e-3)
    assert result.level_error.max() < 0.01


def test_disaggregation_beside_a_poisson_fault_matches_the_closed_form(run):
    poisson = fault("other", single(5.5, 0.02), surface=BELOW, rake=0, rupture="whole")

    def each(level):
        return np.array([rate_of(chance(300, 0.4, 280) * exceeding(level)), 0.02 * exceeding(level, 5.5)])

    result = run(study([mature(elapsed_years=280), poisson]) | {"disaggregation": {}})
    expected = np.average([6.2, 5.5], weights=each(ordinate(lambda level: each(level).sum())))
    assert result.mean_magnitude.item() == pytest.approx(expected, abs=2e-3)


def test_sensitivity_matches_the_closed_form(load):
    def level(aperiodicity, elapsed=280):
        return ordinate(lambda x: rate_of(chance(300, aperiodicity, elapsed) * exceeding(x)))

    source = mature(elapsed_years=280, aperiodicity=branches([0.2, 0.7], [0.5, 0.5]))
    result = psha.sensitivity(load(study([source])))
    assert result.uhs_branch.values.ravel() == pytest.approx([level(0.2), level(0.7)], rel=2e-3)
    result = psha.sensitivity(load(study([mature(elapsed_years=280)])))
    found = result.elasticity.sel(parameter="sources.fault.renewal.elapsed_years").item()
    assert found == pytest.approx(
        np.log(level(0.4, 282.8) / level(0.4, 277.2)) / np.log(1.01 / 0.99), rel=0.03
    )


def test_floating_ruptures_match_the_direct_sum(load):
    law, levels = gutenberg_richter(m_min=6.0, rate=1 / 300), np.geomspace(0.02, 1.5, 60)
    sites, relations = [{"lon": 0.0, "lat": 0.0, "vs30": 760}], [{"model": "bssa2014"}]
    asked = {"disaggregation": {"levels": [levels.item(35)]}}
    poisson = load(job([fault(recurrence=law)], relations, sites) | asked)
    given_one = 300 * direct_mean(poisson, PGA, levels, spacing_km=1, bin_width=0.05)
    renewal = {"window_years": YEARS, "aperiodicity": 0.4, "elapsed_years": branches([200, 400], [0.5, 0.5])}
    hazard = {"levels": levels.tolist(), "investigation_time": YEARS, "return_periods": [2475]}
    whole = load(job([fault(recurrence=law, renewal=renewal)], relations, sites, **hazard) | asked)
    result, held = psha.run(whole), [rate_of(chance(300, 0.4, t) * given_one) for t in (200, 400)]
    assert result.rate_mean.values.ravel() == pytest.approx(np.mean(held, axis=0), rel=0.015)
    # Given that there is an earthquake, time has no bearing on which it is.
    expected = psha.run(poisson).mean_magnitude_at_level.item()
    assert result.mean_magnitude_at_level.item() == pytest.approx(expected, abs=0.005)
    ordinates = [np.exp(np.interp(np.log(2475), -np.log(own), np.log(levels))) for own in held]
    assert psha.sensitivity(whole).uhs_branch.values.ravel() == pytest.approx(ordinates, rel=0.005)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (mature(single(6.2, 1 / 60), elapsed_years=30), "only one earthquake is counted"),
        (mature(elapsed_years=5000), "not a date"),
        (mature(gutenberg_richter(rate=0.002), elapsed_years=100), "restarts the cycle"),
        (mature(elapsed_years=100, window_years=30), "exact only at that investigation_time"),
    ],
)
def test_a_doubtful_renewal_draws_a_warning(load, source, words):
    assert any(words in warning for warning in load(study([source])).warnings)


def test_a_fault_needs_one_time(load):
    with pytest.raises(InputError, match="Give one of elapsed_years or quiet_years"):
        load(study([mature()]))


def two_sections(tmp_path, dates=({}, {}), **renewal):
    """Equal sections that meet under the site. Each breaks alone, and rarely both do."""
    features = [
        {
            "id": k,
            "properties": {"FaultName": f"{name} Fault", "DipDeg": 90, "UpDepth": 10, "LowDepth": 20}
            | dates[k],
            "geometry": {"type": "LineString", "coordinates": [[0, 0], [0, lat]]},
        }
        for k, (name, lat) in enumerate((("North", 0.1), ("South", -0.1)))
    ]
    with zipfile.ZipFile(path := tmp_path / "system.zip", "w") as archive:
        archive.writestr("ruptures/fault_sections.geojson", json.dumps({"features": features}))
        archive.writestr("ruptures/indices.csv", "rupture,count,sections\n0,1,0\n1,1,1\n2,2,0,1")
        archive.writestr("ruptures/properties.csv", "rupture,magnitude,rake\n0,6.0,0\n1,6.2,0\n2,6.5,0")
        archive.writestr("solution/rates.csv", "rupture,rate\n0,0.00398\n1,0.00198\n2,0.00002")
    return {
        "name": "system",
        "type": "fault-system",
        "file": str(path),
        "renewal": {"window_years": YEARS} | renewal,
    }


def test_a_system_matches_the_closed_form(load, tmp_path):
    # The sections' intervals are 250 and 500 years. The south one is undated.
    survival, magnitudes = survival_of(1, 0.5), np.array([6.0, 6.2, 6.5])

    @cache
    def chances(elapsed):
        both = quad(lambda x: survival(x) * chance(375, 0.5, 375 * (elapsed / 250 + x) / 2), 100 / 500, 15)[0]
        both /= quad(survival, 100 / 500, 15)[0]
        own = np.array([chance(250, 0.5, elapsed), undated_chance(500, 0.5, 100), both])
        return own * [250, 500, 375] * [0.00398, 0.00198, 0.00002]

    def each(level, elapsed):
        return rate_of(chances(elapsed) * exceeding(level, magnitudes))

    source = two_sections(tmp_path, elapsed_years={"north": 300}, quiet_years=100)
    result = psha.run(load(study([source]) | {"disaggregation": {"levels": [0.2]}}))
    assert result.rate_mean.values.ravel() == pytest.approx([each(x, 300).sum() for x in LEVELS], rel=2e-3)
    expected = np.average(magnitudes, weights=each(0.2, 300))
    assert result.mean_magnitude_at_level.item() == pytest.approx(expected, abs=1e-3)
    source["renewal"]["elapsed_years"] = {"north": branches([100, 300], [0.5, 0.5])}
    swings = psha.sensitivity(load(study([source]))).uhs_branch.values.ravel()
    assert swings == pytest.approx([ordinate(lambda x, t=t: each(x, t).sum()) for t in (100, 300)], rel=2e-3)


def test_a_solutions_own_dates_count_from_the_start_year(load, tmp_path):
    dates = {"DateLastEvent": -250 * 365.25 * 86_400_000}, {"DateLastEvent": -(2**63)}

    def rate(source):
        return load(study([source])).model.sources[0].variants.values[0].total_rate

    stated = rate(two_sections(tmp_path, elapsed_years={"North Fault": 300}))
    assert rate(two_sections(tmp_path, dates, start_year=2020)) == pytest.approx(stated)
    with pytest.raises(InputError, match="Give a start_year"):
        rate(two_sections(tmp_path, dates))
    with pytest.raises(InputError, match='beginning "nort"'):
        rate(two_sections(tmp_path, elapsed_years={"nort": 300}))


ALPINE_SITES = [{"lon": 171.56, "lat": -42.83, "vs30": 760}]
ALPINE_RENEWAL = {
    "window_years": YEARS,
    "quiet_years": 180,
    "elapsed_years": {"Alpine Jacksons": 300, "Alpine Kaniere": 400},
}


def alpine(reference):
    return {
        "name": "alpine",
        "type": "fault-system",
        "file": str(reference / "near-fault" / "alpine-vernon.zip"),
    }


def openshas_gains(reference):
    return [float(row["gain_opensha"]) for row in rows_of(reference / "near-fault" / "renewal-gains.csv")]


@pytest.mark.slow
def test_a_real_system_matches_the_direct_sum_with_openshas_gains(load, reference):
    plain = load(job([alpine(reference)], [ROCK], ALPINE_SITES))
    (term,) = plain.model.prepared(plain.request).terms
    system, gains = term.source.rupture_set, np.array(openshas_gains(reference))

    def each_rupture(k):
        """The equivalent annual rate at which it exceeds each level."""
        one = system.only(np.array([k]))
        law = Incremental((system.magnitudes.item(k),), (1.0,))
        alone = term._replace(source=replace(term.source, rupture_set=one, recurrences=(law,)))
        ((_, columns),) = direct_ruptures(alone, plain.sites.positions, 1.0, 0.02)
        motion = term.relation.evaluate(PGA, columns | {"vs30": 760.0})
        given_one = np.array([exceedance(motion, level, None).item() for level in LEVELS])
        return rate_of(gains[k] * system.annual_rates[k] * YEARS * given_one)

    rates = np.array([each_rupture(k) for k in range(len(gains))])
    timed = study([alpine(reference) | {"renewal": ALPINE_RENEWAL}]) | {"sites": ALPINE_SITES}
    result = psha.run(load(timed | {"disaggregation": {"levels": [LEVELS[4]]}}))
    assert result.rate_mean.values.ravel() == pytest.approx(rates.sum(axis=0), rel=0.005)
    expected = np.average(system.magnitudes, weights=rates[:, 4])
    assert result.mean_magnitude_at_level.item() == pytest.approx(expected, abs=0.005)


def test_alpine_vernons_gains_are_openshas(load, reference):
    source, renewal, sites = alpine(reference), ALPINE_RENEWAL, ALPINE_SITES
    plain, timed = (
        load(job([one], [ROCK], sites)).model.sources[0].variants.values[0]
        for one in (source, source | {"renewal": renewal})
    )
    gains = openshas_gains(reference)
    # The ruptures come back in another order, so both lists are sorted by magnitude and then by rate.
    expected = sorted(zip(plain.rupture_set.magnitudes, plain.rupture_set.annual_rates * gains, strict=True))
    found = sorted(
        pair for one in timed.recurrences for pair in zip(one.magnitudes, one.annual_rates, strict=True)
    )
    print(f"worst gain {np.abs(np.divide(found, expected) - 1).max():.3%}")
    np.testing.assert_allclose(found, expected, rtol=0.01)


def test_a_map_of_renewal_and_groups_gives_what_each_site_does_alone(run, tmp_path):
    members = [
        fault("north", single(6.8, 1), surface=BELOW, rake=0, rupture="whole"),
        fault("south", single(6.4, 1)) | {"probability": 0.7},
    ]
    sources = [
        mature(elapsed_years=280),
        two_sections(tmp_path, elapsed_years={"north": 300}),
        {"name": "sequence", "type": "cluster", "rate": 0.002, "members": members},
    ]
    grid = {"grid": {"lon": [-0.5, 0.5], "lat": [-0.4, 0.4], "spacing_deg": 0.2, "vs30": 800}}
    document = study(sources, max_distance_km=60, min_magnitude=6.1)
    whole = run(document | {"sites": grid})
    assert whole.sizes["site"] == 30 and "rate_by_source" not in whole
    for site in (whole.isel(site=k) for k in (0, 15)):
        alone = run(document | {"sites": [{"lon": site.lon.item(), "lat": site.lat.item(), "vs30": 800}]})
        np.testing.assert_allclose(site.rate_mean, alone.rate_mean[0], rtol=0.002)
