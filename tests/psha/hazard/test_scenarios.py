import math

import numpy as np
import pytest

import psha
from gmpe.imt import PGA
from tests.jobs import KM_PER_DEGREE, area, branches, fault, gutenberg_richter, job, point, single
from tests.psha.job.test_fault_systems import RUPTURES, members, system_job, zipped

# It dips to the east, and M 7.2 fills its width.
DIPPING = {"trace": [[0, -0.3], [0, 0.3]], "dip": 45, "upper_depth_km": 2, "lower_depth_km": 12}
WIDTH_KM = 10 * math.sqrt(2)


def sites_at(*east_km, **keys):
    return [
        {"name": f"at {km}", "lon": km / KM_PER_DEGREE, "lat": 0.0, "vs30": 760, **keys} for km in east_km
    ]


def test_a_fault_is_seen_from_its_hanging_wall_and_its_footwall(run):
    plane = {"magnitude": 7.2, "depth_km": 2, "width_km": WIDTH_KM, "dip": 45, "rake": 90}
    scenarios = [
        {"source": "fault"},
        plane | {"distance_km": 8},
        plane | {"distance_km": 5, "hanging_wall": True},
    ]
    source = fault(surface=DIPPING, recurrence=gutenberg_richter(m_max=7.2))
    document = job([source], [{"model": "cy2014"}], sites_at(-8, 15), imts=["PGA", "SA(1.0)"], audit=False)
    result = run(document | {"scenarios": scenarios})
    for name in ("scenario_median", "scenario_84th", "scenario_distance", "scenario_magnitude"):
        found = result[name].values
        np.testing.assert_allclose(found[0], [found[1, 0], found[2, 1]], rtol=0.005)


def test_each_branch_takes_its_own_largest_magnitude_unless_one_is_stated(load):
    source = point(lon=0.0, recurrence=gutenberg_richter(m_max=branches([6.0, 7.0], [0.25, 0.75])))
    scenarios = [{"source": "spot"}, {"source": "spot", "magnitude": 7.4}]
    loaded = load(job([source], sites=sites_at(20), max_distance_km=30) | {"scenarios": scenarios})
    result, relation = psha.run(loaded).squeeze(["site", "imt"]), loaded.model.terms[0].relation
    inputs = {"mag": np.array([6, 7, 7.4]), "rrup": math.hypot(20, 8), "rake": 0, "vs30": 760}
    ln_median, sigma = relation.evaluate(PGA, inputs)[:2]
    weights = np.array([[0.25, 0.75, 0], [0, 0, 1]])
    np.testing.assert_allclose(result.scenario_median, np.exp(weights @ ln_median), rtol=2e-3)
    np.testing.assert_allclose(result.scenario_84th, np.exp(weights @ (ln_median + sigma)), rtol=2e-3)
    assert result.scenario_magnitude.values == pytest.approx([6.75, 7.4])
    assert "M 7.4 is above the largest of spot" in result.warnings


def test_a_zone_and_a_group_give_their_nearest_place_that_has_the_magnitude(run):
    square = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]
    small, large = (
        point("a", 0.0, recurrence=single(6.0)),
        point("b", 30 / KM_PER_DEGREE, recurrence=single(7.0)),
    )
    sources = [area(polygon=square), {"name": "both", "type": "group", "members": [small, large]}]
    scenarios = [{"source": "zone"}, {"source": "both"}, {"source": "both", "magnitude": 6}]
    result = run(job(sources, sites=sites_at(0, 90), audit=False) | {"scenarios": scenarios})
    expected = np.hypot([[0, 90 - KM_PER_DEGREE / 2], [30, 60], [0, 60]], 8)
    np.testing.assert_allclose(result.scenario_distance, expected, rtol=0.015)


def test_a_fault_system_keeps_the_magnitudes_of_its_ruptures(run, load):
    document = system_job(zipped(members()))
    document["sources"][0]["name"] = "system"
    magnitudes = sorted(magnitude for _, magnitude, *_, rate in RUPTURES if rate)
    scenarios = [{"source": "system"}, {"source": "system", "magnitude": magnitudes[0] + 0.04}]
    found = run(document | {"scenarios": scenarios}).scenario_magnitude.values.ravel()
    assert found == pytest.approx([magnitudes[-1], magnitudes[0]])
    with pytest.raises(psha.InputError, match="none of the source's ruptures"):
        load(document | {"scenarios": [{"source": "system", "magnitude": 5.1}]})


def test_each_site_has_its_own_soil(run):
    soil = {"imt": ["PGA"], "rock": [0.1], "median": [2], "sigma": [0]}
    sites = [*sites_at(-10), *sites_at(10, amplification=soil)]
    result = run(
        job([fault(surface=DIPPING | {"dip": 90})], sites=sites) | {"scenarios": [{"source": "fault"}]}
    )
    rock, surface = result.scenario_84th.values.ravel()
    assert surface == pytest.approx(2 * rock, rel=1e-3)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"source": "zoen"}, "no source is named zoen.*zone"),
        ({"source": "zone", "distance_km": 5}, "the source gives distance_km"),
        ({"magnitude": 6, "depth_km": 5}, "distance_km must be given"),
    ],
)
def test_a_mistaken_scenario_is_refused(load, scenario, words):
    with pytest.raises(psha.InputError, match=words):
        load(job() | {"scenarios": [scenario]})
