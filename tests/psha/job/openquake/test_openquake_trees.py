from pathlib import Path

import numpy as np
import pytest

import psha
from tests.nrml import (
    branch_set,
    fault,
    incremental,
    multi_point,
    point,
    translated,
    truncated,
    write_job,
    write_nrml,
)

TWO = {"a.xml": 0.6, "b.xml": 0.4}


def paths(job_file):
    """The weight and the total rate of each path, in order of both."""
    job = psha.load(job_file)
    found = job.model.tree.enumerate()
    rates = sum(
        np.array([*(form.total_rate for form in source.variants.values), 0])[source.variants.on(found)]
        for source in job.model.sources
    )
    return np.array(sorted(zip(found.weights.round(9), rates, strict=True)))


def once(name, rate):
    return point(name, incremental(6, 1, rate))


def rates(name, choices, source, **filters):
    choices = {incremental(6, 1, rate): weight for rate, weight in choices.items()}
    return branch_set(name, "incrementalMFDAbsolute", choices, Sources=source, **filters)


def moment_rate(recurrence):
    edges = np.linspace(recurrence["m_min"], recurrence["m_max"], 20_001)
    return -np.diff(10 ** (recurrence["a"] - recurrence["b"] * edges)) @ 10 ** (
        0.75 * (edges[1:] + edges[:-1])
    )


@pytest.mark.parametrize(
    ("kind", "value", "changed"),
    [
        ("bGRRelative", 0.2, {"b": 1.2}),
        ("bGRRelative", 0.5, {"b": 1.5}),
        ("maxMagGRRelative", -0.5, {"m_max": 6.5}),
    ],
)
def test_a_relative_branch_keeps_the_moment_rate(kind, value, changed):
    old, new = (
        translated(sets=sets)["sources"][0]["recurrence"]
        for sets in ([], [branch_set("x", kind, {value: 1})])
    )
    assert new == old | changed | {"a": new["a"]}
    assert moment_rate(new) == pytest.approx(moment_rate(old), rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "value", "key", "changed"),
    [
        ("abGRAbsolute", "2 0.8", "recurrence", {"a": 2, "b": 0.8}),
        ("abMaxMagAbsolute", "2 0.8 6", "recurrence", {"a": 2, "b": 0.8, "m_max": 6}),
        ("bGRAbsolute", 0.8, "recurrence", {"b": 0.8}),
        ("maxMagGRAbsolute", 6.5, "recurrence", {"m_max": 6.5}),
        ("maxMagGRRelativeNoMoBalance", 0.5, "recurrence", {"m_max": 7.5}),
        ("simpleFaultDipAbsolute", 50, "surface", {"dip": 50}),
        ("simpleFaultDipRelative", -15, "surface", {"dip": 75}),
        ("setUpperSeismDepthAbsolute", 2, "surface", {"upper_depth_km": 2}),
        ("setLowerSeismDepthRelative", -3, "surface", {"lower_depth_km": 17}),
        ("setMSRAbsolute", "PeerMSR", "", {"scaling": "peer"}),
        ("setAspectRatioRelative", 0.5, "", {"aspect_ratio": 1.5}),
    ],
)
def test_other_branches_change_only_what_they_name(kind, value, key, changed):
    old, new = (
        translated([fault()], sets)["sources"][0] for sets in ([], [branch_set("x", kind, {value: 1})])
    )
    assert new == old | ({key: old[key] | changed} if key else changed)


def test_a_set_lies_on_the_smallest_value_and_is_linked_only_where_it_must_be():
    sets = [
        branch_set("dip", "simpleFaultDipRelative", {-30: 0.2, 0: 0.8}, Sources="f"),
        branch_set("top", "maxMagGRRelativeNoMoBalance", {0: 0.3, 0.5: 0.7}, TectonicRegionType="Active"),
    ]
    first, second, third = translated([fault(), point(), point("q", region="Stable")], sets)["sources"]
    assert first["surface"]["dip"] == {"branches": [60, 90], "weights": [0.2, 0.8]}
    shared = {"branches": [7, 7.5], "weights": [0.3, 0.7], "link": "top"}
    assert [entry["recurrence"]["m_max"] for entry in (first, second, third)] == [shared, shared, 7]


def test_every_set_applies_to_a_multi_point_source():
    sets = [branch_set("b", "bGRRelative", {0: 0.4, 0.1: 0.6}), branch_set("x", "maxMagGRRelative", {0.5: 1})]
    grid = multi_point("truncGutenbergRichterMFD", a_val="3 2.5", b_val=1, min_mag=5, max_mag=7)
    together = paths(write_job([grid], sets))
    np.testing.assert_allclose(together, paths(write_job([point("1"), point("2", truncated(2.5))], sets)))
    assert list(translated([grid], sets)["sources"][0]["cells"]) == ["lon", "lat", "weight"]


def test_a_point_that_a_set_names_stays_out_of_the_grid():
    sources = [once(str(i), 1) for i in range(25)]
    job_file = write_job(sources, [rates("r", {2: 0.3, 5: 0.7}, "7")])
    np.testing.assert_allclose(paths(job_file), [(0.3, 26), (0.7, 29)])
    assert [source.name for source in psha.load(job_file).model.sources] == ["0+23", "7"]


def test_sets_follow_the_branches_that_they_name():
    write_nrml("b.xml", "sourceModel", once("r", 1000))
    write_nrml("c.xml", "sourceModel", once("s", 100))
    write_nrml("d.xml", "sourceModel", once("s", 200))
    sets = [
        branch_set("e", "extendModel", {"c.xml": 0.25, "d.xml": 0.75}, Branches="m1"),
        rates("x", {2: 0.5, 3: 0.5}, "p", Branches="e2"),
        rates("y", {20: 0.1, 30: 0.9}, "q", Branches="e1 x1"),
    ]
    expected = [(0.015, 121), (0.0225, 222), (0.135, 131), (0.2025, 232), (0.225, 213), (0.4, 1000)]
    np.testing.assert_allclose(paths(write_job([once("p", 1), once("q", 10)], sets, TWO)), expected)


def test_a_set_that_names_no_branches_follows_only_the_set_before_it():
    # These are OpenQuake's realisations: the second model's path is divided, but not changed.
    write_nrml("b.xml", "sourceModel", once("q", 1000))
    sets = [rates("x", {2: 1}, "p", Branches="m1"), rates("y", {20: 0.1, 30: 0.9}, "q")]
    job_file = write_job([once("p", 1), once("q", 10)], sets, TWO)
    np.testing.assert_allclose(paths(job_file), [(0.04, 1000), (0.06, 22), (0.36, 1000), (0.54, 32)])
    assert "the set y follows only the set before it" in psha.load(job_file).warnings[0]


def test_a_long_chain_of_sets_for_one_model_leaves_the_other_small():
    write_nrml("b.xml", "sourceModel", once("other", 1))
    sets = [rates(f"s{i}-", {1: 0.5, 2: 0.5}, str(i), **({} if i else {"Branches": "m1"})) for i in range(40)]
    job = psha.load(write_job([once(str(i), 1) for i in range(40)], sets, TWO))
    assert job.model.tree.path_count == 2**40 + 128


def test_a_source_that_two_models_share_is_one_entry():
    write_nrml("b.xml", "sourceModel", once("same", 1), once("differs", 3))
    document = translated([once("same", 1), once("differs", 2)], models=TWO)
    assert [entry["name"] for entry in document["sources"]] == ["same", "m1:differs", "m2:differs"]
    assert [model["sources"] for model in document["source_models"]] == [["m1:differs"], ["m2:differs"]]


def test_one_id_in_two_files_of_a_model_is_two_sources():
    write_nrml("b.xml", "sourceModel", once("p", 1))
    np.testing.assert_allclose(paths(write_job([once("p", 1)], models={"a.xml b.xml": 1})), [(1, 2)])


B = {-0.1: 0.5, 0.1: 0.5}


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        ([branch_set("x", "rakeAbsolute", B)], "rakeAbsolute is not supported"),
        ([branch_set("x", "sourceModel", {"a.xml": 1})], "no other, must be of sourceModel"),
        ([branch_set("x", "bGRRelative", {0: 0.5, 0.1: 0.6})], "sum to 1.1"),
        ([branch_set("x", "bGRRelative", {0: 1.5, 0.1: -0.5})], "below zero"),
        ([branch_set("x", "bGRRelative", B, SourceType="area")], "applyToSourceType"),
        ([branch_set("x", "bGRRelative", B, Sources="pp")], "no source has the id pp. Did you mean p?"),
        ([branch_set("x", "bGRRelative", B, TectonicRegionType="Activ")], "Did you mean Active?"),
        ([branch_set("x", "bGRRelative", B, Branches="m2")], "0 earlier branches are called m2"),
        ([branch_set("x", "bGRRelative", B)], 'the source "listed": it has no <truncGutenbergRichterMFD>'),
        ([branch_set("x", "bGRRelative", {-1.5: 1}, Sources="p")], "b is -0.5"),
        ([branch_set("x", "abGRAbsolute", {3: 1})], "Give a and b"),
        ([branch_set("x", "simpleFaultDipRelative", B, Sources="p")], "it has no dip"),
        ([rates("x", {1: 1}, "p")], "it has no <incrementalMFD>"),
        (
            [rates("x", {1: 1}, "listed"), rates("y", {2: 1}, "listed", Branches="m1")],
            "follows the branch m1",
        ),
        ([rates("x", {1: 1}, "listed"), rates("x", {2: 1}, "listed")], "another set has this branchSetID"),
        ([rates("x", {1: 1}, "listed"), branch_set("e", "extendModel", {"a.xml": 1})], "Put it before"),
        ([branch_set(f"e{i}-", "extendModel", {"": 0.5, " ": 0.5}) for i in range(12)], "over 2,000"),
    ],
)
def test_a_tree_that_cannot_be_followed_is_refused(sets, words):
    with pytest.raises(psha.InputError) as error:
        psha.load(write_job([point(), once("listed", 1)], sets))
    assert words in str(error.value)


def relation(text):
    write_nrml("gm.xml", "logicTree", branch_set("g", "gmpeModel", {text: 1}, TectonicRegionType="Active"))
    entry = translated(gsim=None, gsim_logic_tree_file="gm.xml")["ground_motion"][0]
    return {key: value for key, value in entry.items() if key not in ("name", "weight", "tectonic_region")}


MODIFIED = "[ModifiableGMPE]\n  gmpe.BooreEtAl2014 = {}\n  "


def test_a_relation_with_arguments_in_the_job_ini():
    document = translated(gsim=f"{MODIFIED}set_scale_median_scalar.scaling_factor = 2")
    assert document["ground_motion"] == [{"model": "BooreEtAl2014", "median_factor": 2}]


def test_a_mixture_of_sigmas():
    assert relation("[BooreEtAl2014.mixture_model]\nfactors = [0.8, 1.2]\nweights = [0.4, 0.6]") == {
        "model": "BooreEtAl2014",
        "sigma_mixture": {"factors": [0.8, 1.2], "probabilities": [0.4, 0.6]},
    }


def test_modifiers_that_we_have_too():
    text = "set_scale_median_vector.scaling_factor = {PGA = 1.5}\n"
    text += "set_scale_total_sigma_scalar.scaling_factor = 2"
    assert relation(MODIFIED + text) == {
        "model": "BooreEtAl2014",
        "median_factor": {"PGA": 1.5},
        "sigma_factor": 2,
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("BooreEtAl2041", "the nearest is BooreEtAl2014"),
        ("stochastic", "stochastic is not supported"),
        (MODIFIED + "cy14_site_term = {}", "cy14_site_term"),
        (MODIFIED + 'set_scale_median_vector.scaling_factor = {"SA(1)" = 2}', "no factor for PGA"),
    ],
)
def test_a_relation_that_we_lack_needs_openquake(text, words, monkeypatch):
    monkeypatch.setattr("psha.job.openquake.relations.find_spec", lambda name: None)
    with pytest.raises(psha.InputError) as error:
        relation(text)
    assert words in str(error.value) and "install openquake.engine" in str(error.value)


def test_an_installed_openquake_gives_the_rest(monkeypatch):
    monkeypatch.setattr("psha.job.openquake.relations.find_spec", Path)
    assert relation("[Other2020]\nkappa = 0.02") == {
        "model": "openquake",
        "gsim": "Other2020",
        "arguments": {"kappa": 0.02},
    }
