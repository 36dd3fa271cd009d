"""A USGS model's folder as a job, and as a part of one, on an invented model."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import psha
from psha.errors import InputError
from psha.hazard.direct_sum import direct_rates
from tests.fuzz.targets import SEEDS
from tests.jobs import area, job
from tests.oracle import site_values
from tests.usgs import EAST, WEST, write_model

SITE = {"name": "here", "lon": -80.0, "lat": 40.1}


def folder_job(folder="model", sites=(SITE,), **more):
    return psha.load(folder, {"sites": list(sites), "hazard.imts": ["PGA"], **more})


def by_direct_sum(loaded, site=0):
    """The mean rates of the invented model, whose one cluster has 0.001 episodes a year."""
    (imt,), total = loaded.request.imts, 0
    terms, at = loaded.model.terms.at(imt), loaded.sites.positions.take([site])
    for term, weight in zip(terms, terms.probability, strict=True):
        asked = imt, np.array(loaded.request.levels[imt]), at, site_values(term, site)
        each = [
            direct_rates(term._replace(source=part), *asked)
            for one in term.source.members
            for part in one.parts
        ]
        total += weight * (
            sum(each) if term.source.is_poisson else 0.001 * (1 - np.prod(1 - np.array(each), axis=0))
        )
    return total


@pytest.mark.parametrize(("relations", "count"), [(EAST, 1), (EAST, 9), (WEST, 2)])
def test_each_method_matches_the_direct_sum(relations, count):
    sites = [{"lon": -80 + 0.07 * k, "lat": 40.1, "vs30": 400 if k == 1 else 760} for k in range(count)]
    loaded = folder_job(write_model(relations=relations), sites)
    result = psha.run(loaded).rate_mean.values
    for site in range(min(count, 2)):
        assert result[site].ravel() == pytest.approx(by_direct_sum(loaded, site), rel=0.005)


@pytest.mark.parametrize(
    "limits",
    [
        {"hazard.min_magnitude": 6},
        {"hazard.max_distance_km": {"magnitudes": [5, 7], "distances_km": [15, 60]}},
    ],
)
def test_limits_by_magnitude_apply(limits):
    loaded = folder_job(write_model(), **limits)
    rates = psha.run(loaded).rate_mean.values.ravel()
    assert rates == pytest.approx(by_direct_sum(loaded), rel=0.005)
    assert rates[0] < 0.7 * psha.run(folder_job()).rate_mean.values.item(0)


def test_rates_follow_the_usgss_rules():
    grid, faults, clusters = (one.variants.values[0] for one in folder_job(write_model()).model.sources)
    per_cell = sum(
        w * 20 * 10 ** -(5.05 + 0.1 * k) for w, count in ((0.75, 20), (0.25, 25)) for k in range(count)
    )
    assert grid.total_rate == pytest.approx(0.5 * 91 * per_cell)
    moment = sum(rates @ 10 ** (1.5 * m) for m, rates in (one.rates(None) for one in faults.recurrences))
    bins = 6.55 + 0.1 * np.arange(5)
    assert moment == pytest.approx(0.4 * (0.001 * 10**10.5 + np.sum(10 ** (2 - 0.8 * bins + 1.5 * bins))))
    assert faults.magnitude_range == pytest.approx((6.55, 7.44))
    assert clusters.total_rate == pytest.approx(2 * 0.001)


def test_cells_that_a_spreadsheet_has_saved_are_the_same():
    expected = folder_job(write_model()).model.sources[0].variants.values[0].total_rate
    cells = Path("model/Grid/sources/cells.csv")
    cells.write_text("Cells\n" + cells.read_text().replace(",", ";").replace(".", ","))
    assert folder_job().model.sources[0].variants.values[0].total_rate == pytest.approx(expected)


def test_commands_work_on_a_folder(command):
    write_model()
    Path("sites.csv").write_text("lon,lat\n-80,40.1\n")
    settings = "--set", "sites=sites.csv", "--set", "hazard.imts=PGA"
    checked = command("check", "model", *settings, "--set", "hazard.quantiles=[0.84]")
    assert "3 sigmas above the median" in checked.out and "narrower than the USGS's fractiles" in checked.err
    assert command("run", "model", *settings, "--set", "disaggregation={}", "-o", "first.nc").status == 0
    assert command("run", "first.nc", "-o", "again.nc").status == 0
    first, again = (psha.open_result(f"{name}.nc") for name in ("first", "again"))
    assert again.rate_mean.values == pytest.approx(first.rate_mean.values)
    assert first.disaggregation_by_source.sum("source").values == pytest.approx(1)
    assert "--set sites=" in command("run", "model").err


def test_a_site_near_california_is_refused_wherever_the_west_is_used(load):
    write_model("west", WEST, lon=-115)
    las_vegas, salt_lake = {"lon": -115.15, "lat": 36.2}, {"lon": -111.9, "lat": 40.75}
    with pytest.raises(InputError, match="within 300 km of California"):
        folder_job("west", [salt_lake, las_vegas])
    with pytest.raises(InputError, match="within 300 km of California"):
        load({"include": "west", "sites": [{"lon": -119.8, "lat": 39.5}]})
    psha.save(psha.run(folder_job("west", [salt_lake])), "kept.nc")
    with pytest.raises(InputError, match="within 300 km of California"):
        psha.load("kept.nc", {"sites": [las_vegas]})


def test_a_folder_alone_warns_where_the_other_reaches_and_both_add_up(load):
    write_model("east", lon=-104), write_model("west", WEST, lon=-104)
    site = SITE | {"lon": -104.0}
    east, west = (folder_job(name, [site]) for name in ("east", "west"))
    both = load({"include": ["east", "west"], "sites": [site], "hazard": {"imts": ["PGA"]}})
    warned = [
        any("Include both" in text for text in one.warnings) for one in (east, west, both, folder_job("east"))
    ]
    assert warned == [True, True, False, False]
    east, west, both = (psha.run(one).rate_mean.values for one in (east, west, both))
    # A job of many relations has wider bins than the west alone.
    assert both == pytest.approx(east + west, rel=1e-3)


def test_a_job_adds_and_drops_sources_and_replaces_relations(load):
    write_model()
    zone = area(polygon=[[-80.3, 40], [-79.7, 40], [-80, 40.5]], tectonic_region="Stable crust")
    relation = {"model": "toro2002", "tectonic_region": "Stable crust"}
    document = {"include": "model", "sites": [SITE], "hazard": {"imts": ["PGA"]}, "ground_motion": [relation]}
    changed = load(document | {"drop": ["Grid/*", "Short"], "sources": [zone]})
    assert [one.name for one in changed.model.sources] == ["Fault/faults", "Cluster/clusters", "zone"]
    assert len(changed.model.sources[0].variants.values[0].parts) == 1
    assert any("replace the model's: NGA-East" in note for note in changed.notes)
    alone = job([zone], [relation], [SITE], levels=[0.01, 0.1, 0.5], truncation=3, truncation_sides="upper")
    added = psha.run(changed).rate_by_source.sel(source="zone").values
    assert added == pytest.approx(psha.run(load(alone)).rate_mean.values, rel=1e-3)
    for mistake, words in (
        ({"drop": "Fault/fault"}, "Did you mean Fault/faults"),
        ({"ground_motion": [{"model": "toro2002"}]}, "Stable crust"),
        ({"ground_motion": [relation | {"tectonic_region": "stable"}]}, "no source is in the region"),
        ({"include": ["model", "model/config.json"]}, "named twice"),
    ):
        with pytest.raises(InputError, match=words):
            load(document | mistake)


def test_openquake_models_are_included_with_their_trees_kept_apart(load):
    Path("one").mkdir()
    for seed in (*SEEDS.glob("ini-*"), *SEEDS.glob("nrml-*")):
        text = seed.read_text().replace("= disaggregation", "= classical")
        Path("one", seed.name.partition("-")[2]).write_text(text)
    sites = [{"lon": 0.2, "lat": 0.2}]
    alone = psha.run(psha.load("one/job.ini", {"sites": sites}))
    assert psha.run(load({"include": "one/job.ini", "sites": sites})).poe_mean.values == pytest.approx(
        alone.poe_mean.values, nan_ok=True
    )
    shutil.copytree("one", "two")
    twice = psha.run(load({"include": ["one/job.ini", "two/job.ini"], "sites": sites}))
    assert twice.rate_mean.values == pytest.approx(2 * alone.rate_mean.values, rel=1e-3, nan_ok=True)
    with pytest.raises(InputError, match="truncation_sides: the models have"):
        load({"include": ["one/job.ini", str(write_model())], "sites": sites})


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("System/UCERF3/rates.bin", "", "", "California's fault system"),
        ("Area/zones.xml", "", "", "would be left out"),
        ("Fault/more/gmm.xml", "", "", "settings for a part of Fault"),
        ("config.json", '"FINITE"', '"POINT"', "model.pointSourceType"),
        ("config.json", "_3SIGMA_UPPER", "_UPPER_ONLY", "TRUNCATION_UPPER_ONLY"),
        ("config.json", "{", "[", "not JSON"),
        ("Grid/gmm.xml", "0.333", "0.3", "whole tree"),
        ("Fault/gmm.xml", '"300"', '"200"', "another limit"),
        ("Grid/cells.xml", "<Nodes", "<Nodes mMax='7'", "mMax=.* is not supported"),
        ("Grid/cells.xml", "</Settings>", "", "Correct the XML"),
        ("Grid/cells.xml", "10.0::", "7.0::", "no depth for M 7.45"),
        ("Grid/sources/cells.csv", "type,a", "type,b", "does not read the column b"),
        ("Grid/sources/cells.csv", "GR,20", "GR,-2", "cell 1 has a = -2"),
        ("Grid/sources/cells.csv", "GR,20", "GR,x", "cells.csv"),
        ("Grid/sources/cells.csv", "GR,20", "SINGLE,20", "more than one type"),
        ("Fault/faults.xml", 'moBalance="true"', 'moBalance="false"', "moBalance"),
        ("Fault/faults.xml", 'dip="60"', 'dip="nan"', 'in the source "Long"'),
        ("Cluster/clusters.xml", 'm="7.2" weight="1"', 'm="7.2" weight="0.5"', "sum to 0.5"),
    ],
)
def test_what_is_not_read_is_refused_by_name(file, old, new, words):
    (path := write_model() / file).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(path.read_text().replace(old, new, 1) if old else "")
    with pytest.raises(InputError, match=words):
        folder_job()
