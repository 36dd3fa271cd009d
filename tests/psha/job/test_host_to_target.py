"""Hybrid and adjusted relations in jobs and commands, and the sigma of derived relations."""

import math
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import tomli_w

import psha
from gmpe.imt import PGA, PGV, Imt
from gmpe.modifiers import motions_of
from psha.errors import InputError
from psha.files.reading import Reading
from psha.studies.relations.standalone import build
from tests.jobs import area, branches, fault, job, rows_of, stochastic

IMTS = [PGA, Imt("SA", 0.1), Imt("SA", 1.0)]
WEST, EAST = {"preset": "campbell2003-west"}, {"preset": "campbell2003-east"}
SADIGH = {"model": "sadigh1997", "site": "rock"}
HYBRID = {"model": "hybrid", "empirical": SADIGH, "host": WEST, "target": EAST}
HOST_SITE = {"amplification": "boore2016-760", "kappa_s": 0.04}
HARD_ROCK = {"amplification": "boore2015-3000", "kappa_s": 0.006}
ADJUSTED = {"model": "bssa2014", "vs_kappa": {"host": HOST_SITE, "target": HARD_ROCK}}
DISTANCES_KM = np.array([5.0, 30.0, 90.0])
GRID = {"mag": np.array([[5.5], [7.0]]), "rake": 0, "z1pt0": np.nan, "vs30": 2800}
GRID |= {"rjb": DISTANCES_KM, "rrup": np.hypot(DISTANCES_KM, 4), "rhypo": np.hypot(DISTANCES_KM, 9)}


def relation(entry, reading=None):
    return build(entry, reading or Reading("job.toml"), IMTS, 0.05, "horizontal")


def medians(entry, **changes):
    return np.array([motion.ln_median for motion in relation(entry).motions(IMTS, GRID | changes)])


def point_source(keys, **changes):
    return medians({"model": "stochastic", **keys}, **changes)


def warnings_of(entry):
    relation(entry, reading := Reading("job.toml"))
    return "\n".join(reading.warnings)


def test_a_ratio_of_two_is_a_factor_of_two_on_the_hazard(run):
    doubled = HYBRID | {"target": WEST | {"spectrum_factor": 2}}
    found, expected = (
        run(job([area(), fault()], [entry], imts=["PGA", "SA(1.0)"])).uhs_mean
        for entry in (doubled, SADIGH | {"median_factor": 2})
    )
    np.testing.assert_allclose(found, expected, rtol=2e-3)


def test_the_empirical_relation_is_at_the_hosts_vs30_and_each_part_reads_its_own_distance():
    entry, ratio = HYBRID | {"empirical": {"model": "bssa2014"}}, point_source(EAST) - point_source(WEST)
    assert "vs30" not in relation(entry).declaration.inputs
    for stated, vs30 in (({}, 620), ({"host_vs30": 700}, 700)):
        np.testing.assert_allclose(medians(entry | stated), medians(entry["empirical"], vs30=vs30) + ratio)


def test_a_hybrid_keeps_the_empirical_tau_and_phi():
    entry = HYBRID | {"empirical": {"model": "bssa2014"}}
    found, own = (relation(one).evaluate(PGA, GRID | {"vs30": 620}) for one in (entry, entry["empirical"]))
    np.testing.assert_allclose([found.tau, found.phi], [own.tau, own.phi])


def test_beyond_the_ratios_limit_motion_decays_as_the_target_does(run):
    entry, beyond = HYBRID | {"ratio_limit_km": 70}, {"rrup": np.array([70.0, 150.0, 400.0])}
    found, target = medians(entry, **beyond), point_source(EAST, **beyond)
    np.testing.assert_allclose(np.diff(found), np.diff(target), atol=1e-9)
    np.testing.assert_allclose(found[..., 0], medians(HYBRID, **beyond)[..., 0], atol=1e-9)
    far = area(polygon=[[1, -1], [3, -1], [3, 1], [1, 1]])
    assert "distances" not in run(job([far], [entry])).attrs["warnings"]


def test_relations_that_share_a_base_at_other_sites_or_distances_are_kept_apart():
    entries = [
        {"model": "bssa2014", "median_factor": 2},
        ADJUSTED,
        HYBRID | {"empirical": {"model": "bssa2014"}, "ratio_limit_km": 20},
        HYBRID | {"empirical": {"model": "bssa2014"}, "host_vs30": 700},
    ]
    for entry, motions in zip(entries, motions_of(list(map(relation, entries)), IMTS, GRID), strict=True):
        np.testing.assert_allclose([motion.ln_median for motion in motions], medians(entry))


def test_an_adjustment_to_the_hosts_own_site_changes_nothing():
    entry = ADJUSTED | {"vs_kappa": {"host": HOST_SITE, "target": HOST_SITE}}
    np.testing.assert_allclose(medians(entry), medians({"model": "bssa2014"}, vs30=760), atol=1e-12)


def test_a_thick_layer_amplifies_by_the_root_of_the_impedance_ratio():
    layers = [
        {"thickness_km": 200, "vs_km_s": 1.0, "density_g_cm3": 2.0},
        {"vs_km_s": 3.2, "density_g_cm3": 2.5},
    ]
    host = {"amplification": "none", "kappa_s": 0.04, "vs30": 760}
    entry = ADJUSTED | {"vs_kappa": {"host": host, "target": {"crust": layers, "kappa_s": 0.04}}}
    np.testing.assert_allclose(medians(entry) - medians({"model": "bssa2014"}, vs30=760), math.log(2))
    assert relation(entry).declaration.vs30 == (800, 1250)


def test_an_average_factor_is_the_mean_of_its_scenarios():
    keys = ADJUSTED["vs_kappa"] | {"average_over": {"magnitudes": [5.5, 7], "distances_km": [5, 10, 20]}}
    own = medians({"model": "bssa2014"}, vs30=760)
    at = {"rjb": np.array([5.0, 10.0, 20.0])}
    each = medians(ADJUSTED, **at) - medians({"model": "bssa2014"}, vs30=760, **at)
    averaged = medians(ADJUSTED | {"vs_kappa": keys}) - own
    np.testing.assert_allclose(averaged - each.mean(axis=(1, 2), keepdims=True), 0, atol=1e-9)


def test_keys_for_the_jobs_own_measures_do_not_disturb_the_inversion():
    by_measure = {"median_factor": {"PGA": 2, "SA(0.1)": 2, "SA(1.0)": 2}, "sigma": {"PGA": 0.5}}
    np.testing.assert_allclose(medians(ADJUSTED | by_measure), medians(ADJUSTED) + math.log(2))


@pytest.mark.slow
def test_sensitivity_ranks_the_keys_of_host_target_and_site(load):
    entry = HYBRID | {
        "name": "east",
        "target": EAST | {"stress_bar": branches([105, 215], [0.5, 0.5])},
        "vs_kappa": {"target": HARD_ROCK | {"kappa_s": branches([0.004, 0.01], [0.5, 0.5])}},
    }
    study = psha.sensitivity(load(job(relations=[entry], return_periods=[2475])))
    keys = {f"ground_motion.east.{key}" for key in ("target.stress_bar", "vs_kappa.target.kappa_s")}
    assert keys <= set(study.key.values) and keys <= set(study.parameter.values)
    for region, expected in (("host", -1), ("target", 1)):
        found = study.elasticity.sel(parameter=f"ground_motion.east.{region}.radiation")
        np.testing.assert_allclose(found, expected, atol=0.02)


@pytest.mark.parametrize("entry", [HYBRID, ADJUSTED])
def test_a_derived_table_gives_the_hazard_of_its_entry_and_warns_of_its_rake(command, run, entry):
    Path("entry.toml").write_text(tomli_w.dumps(entry))
    assert "amplification" in command("gmpe", "show", "entry.toml").out
    outputs = "-o", "saved.nc", "--coefficients", "fit.csv", "--openquake", "table.hdf5"
    status, _, err = command("gmpe", "derive", "entry.toml", "--imts", "PGA,SA(1.0)", *outputs)
    assert status == 0 and "rake" in err
    saved, own = (
        run(job(relations=[one], imts=["PGA", "SA(1.0)"]))
        for one in ({"model": "derived", "file": "saved.nc"}, entry)
    )
    np.testing.assert_allclose(saved.uhs_mean, own.uhs_mean, rtol=3e-3)
    assert "rake" in saved.attrs["warnings"]


def adjusted(**changes):
    return ADJUSTED | {"vs_kappa": ADJUSTED["vs_kappa"] | changes}


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (HYBRID | {"target": EAST | {"stres_bar": 100}}, "target.stres_bar"),
        (HYBRID | {"target": EAST | {"sigma": 0.5}}, "belong to the whole entry"),
        (HYBRID | {"host": {"model": "cy2014"}}, "not a stochastic model"),
        (HYBRID | {"empirical": {"model": "sadig"}}, "empirical.model"),
        (HYBRID | {"host_vs30": 700}, "would have no effect"),
        (HYBRID | {"empirical": {"model": "bssa2014"}, "host": {"preset": "atkinson1993"}}, "Give host_vs30"),
        (adjusted(host={}), "the host has no profile"),
        (adjusted(target={"amplification": "boore2015-3000"}), "kappa_s"),
        (
            adjusted(target={"crust": [{"vs_km_s": 1, "density_g_cm3": 2}], "kappa_s": 0.01}),
            "Continue it down",
        ),
        (adjusted(average_over={"magnitudes": 9.5, "distances_km": 10}), "outside the relation's"),
        (HYBRID | {"empirical": ADJUSTED, "vs_kappa": {"target": HARD_ROCK}}, "Keep one vs_kappa"),
    ],
)
def test_bad_entries_are_refused(entry, words):
    with pytest.raises(InputError, match=words):
        relation(entry)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (HYBRID | {"target": {"preset": "boore2015"}}, "only the target has a saturation"),
        (HYBRID | {"target": {"preset": "atkinson1993"}}, "the host reads rrup and the target rhypo"),
        (HYBRID | {"empirical": {"model": "sadigh1997"}}, "deep soil"),
        (adjusted(host={"amplification": "boore2016-760"}), "the host's kappa is fitted"),
        (adjusted(host=HOST_SITE | {"kappa_s": 0.07}), "but the relation's spectra give"),
        (adjusted(host=HOST_SITE | {"vs30": 400}), "amplification is for 760"),
        ({"model": "stochastic", **WEST}, "only a stand-in"),
    ],
)
def test_doubts_are_warnings(entry, words):
    assert words in warnings_of(entry)


@pytest.mark.parametrize("entry", [HYBRID, ADJUSTED, {"model": "stochastic", **WEST, "single_station": True}])
def test_sound_entries_draw_no_warning(entry):
    assert not warnings_of(entry)


@pytest.mark.parametrize("preset", ["boore2015", "silva2003"])
def test_a_sigma_model_takes_the_place_of_a_number(command, preset):
    Path("at.csv").write_text("imt,mag,rrup,rjb\nPGA,7,20,20\n")
    settings = "--set", "single_station=true", "--set", "samples=8"
    (row,) = rows_of(command("gmpe", "eval", preset, "at.csv", "--preset", *settings).out)
    np.testing.assert_allclose([float(row["tau"]), float(row["phi"])], [0.3508, 0.3505], rtol=1e-4)


@pytest.mark.parametrize("form", ["table", "silva"])
def test_stress_goes_to_tau_and_kappa_to_phi(command, form):
    def motion(**keys):
        model = stochastic("boore2015", sigma_modelling=0, samples=64, form=form, **keys)
        return model.evaluate(PGA, {"mag": 6.0, "rrup": 30.0})

    stress, kappa, both = (
        motion(stress_sigma=0.5),
        motion(kappa_sigma=0.4),
        motion(stress_sigma=0.5, kappa_sigma=0.4),
    )
    assert kappa.tau == 0 and kappa.phi == kappa.sigma
    # Peak acceleration goes as about the 0.7 power of stress.
    np.testing.assert_allclose([stress.tau, both.tau], 0.35, atol=0.04)
    np.testing.assert_allclose(both.phi, kappa.phi, atol=0.04)


def test_a_modelling_sigma_is_divided_only_as_stated_and_is_saved_so(command):
    at, keys = {"mag": 6.0, "rrup": 30.0}, {"sigma_modelling": 0.5}
    assert stochastic("boore2015", **keys).evaluate(PGA, at).tau is None
    assert stochastic("atkinson1993", sigma=0.5).evaluate(PGA, {"mag": 6.0, "rhypo": 30.0}).tau is None
    settings = "--set", "sigma_modelling=0.5", "--set", f"modelling_phi_over_tau={4 / 3}"
    assert command("gmpe", "derive", "boore2015", "--imts", "PGA", "-o", "saved.nc", *settings).status == 0
    motion = stochastic("saved.nc").evaluate(PGA, at)
    np.testing.assert_allclose([motion.tau, motion.phi], [0.3, 0.4])


def test_a_relation_saved_without_the_factors_on_its_peaks_says_so(command):
    command("gmpe", "derive", "boore2015", "--imts", "PGA,PGV,SA(1.0)", "-o", "saved.nc")

    def warnings(imt):
        build(
            {"model": "derived", "file": "saved.nc"},
            reading := Reading("job.toml"),
            [imt],
            0.05,
            "horizontal",
        )
        return "".join(reading.warnings)

    assert "Derive it again" not in warnings(PGA)
    with netCDF4.Dataset("saved.nc", "a") as file:
        file.delncattr("method_revision")
    assert "Derive it again" in warnings(PGA) and "Derive it again" in warnings(PGV)
    assert "Derive it again" not in warnings(IMTS[2])
