import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import psha
from psha.calibration import invert
from tests import synthetic
from tests.jobs import job
from tests.synthetic import PATH, WEAK_PATH, assert_covers

HINGED = {"hinges_km": (70, 130), "bootstrap": 0}
TRUE_MODEL = {
    "model": "stochastic",
    "preset": "atkinson1993",
    "spreading": [1, 1.2, 0.1, 0.5],
    "q0": 600,
    "q_exponent": 0.4,
}


def spectra_file(generator, **keys):
    spectra, mag, _ = synthetic.network(generator, **keys)
    return synthetic.write_spectra(spectra, m=mag[spectra.event])


def cluster_file(generator, **keys):
    spectra, _, station, _ = synthetic.cluster(generator, **keys)
    return synthetic.write_spectra(
        replace(spectra, site=station), group=np.where(spectra.site, "ringing", "")
    )


@pytest.mark.parametrize(
    ("source", "made", "true"),
    [
        ("brune", {}, {"spectrum": "brune", "stress_bar": 150}),
        ("two-corner", {"source": synthetic.log_two_corner, "mags": (4, 7)}, {}),
        (
            "brune-by-magnitude",
            {
                "source": lambda m, f: synthetic.log_brune(m, f, 50 * 2 ** (m - 4)),
                "mags": (4, 7.01),
                "count": 100,
            },
            {"spectrum": "brune", "stress_bar": {"magnitudes": [4, 7], "values": [50, 400]}},
        ),
    ],
)
def test_the_preset_gives_the_hazard_of_the_model_behind_the_spectra(generator, run, source, made, true):
    invert(spectra_file(generator, noise=0, **made), source=source, **HINGED).save("out")
    fitted = {"model": "stochastic", "preset": "out/preset.toml", "sigma": 0.6}
    spectra = [
        run(job(relations=[one], imts=["SA(0.1)", "SA(1)"])).uhs_mean.values
        for one in (fitted, TRUE_MODEL | true)
    ]
    assert spectra[0] == pytest.approx(spectra[1], rel=0.005)


@pytest.mark.slow
def test_the_commands_output_runs_with_five_branches_wherever_it_is_moved(generator, figures, hazard_with):
    found = figures("gmpe", "invert", spectra_file(generator), "--hinges-km", "70,130", "--bootstrap", 50)
    shutil.move("out", "moved")
    result = hazard_with("moved/ground-motion.toml", imts=["PGA", "SA(0.2)"], quantiles=[0.1, 0.9])
    assert psha.load("job.toml").model.tree.path_count == len(found["sets"]) == 5
    assert np.all(result.uhs_quantile[0] < result.uhs_mean) and np.all(
        result.uhs_mean < result.uhs_quantile[1]
    )
    assert "calibrated from 1 to 10 Hz, and PGA" in " ".join(psha.load("job.toml").warnings)
    assert "b3 is held at 0.5" in found["unconstrained"]
    assert found["sigmas_log10"]["within"] == pytest.approx(0.15 * 1.25**0.5, rel=0.08)


@pytest.mark.slow
def test_weak_motion_runs_as_a_preset(generator, figures, hazard_with):
    found = figures("gmpe", "invert", cluster_file(generator), "--method", "spudich1996", "--bootstrap", 50)
    for name, true in (WEAK_PATH | {"stress_bar": 30}).items():
        assert abs(found[name] - true) < 3 * found[f"{name}_error"]
    best = min(found["q_exponents"], key=lambda row: row["variance_percent"])
    assert abs(best["q_exponent"] - found["q_exponent"]) <= 0.05
    assert list(found["site_terms"]) == ["others (horizontal)", "ringing (horizontal)"]
    assert "small events say little" in found["unconstrained"][-1] and "sigma is only" in found["warnings"][0]
    assert hazard_with("out/ground-motion.toml").uhs_mean.notnull().all()


def test_travel_times_change_q_but_not_the_preset(generator):
    spectra, mag, _ = synthetic.network(generator, noise=0)
    found = invert(
        synthetic.write_spectra(spectra, m=mag[spectra.event], travel_time_s=spectra.distance_km / 3.4),
        **HINGED,
    )
    found.save("out")
    assert (
        found.values["q0"] == pytest.approx(600 * 3.8 / 3.4, rel=1e-4)
        and "q0 = 600.0" in Path("out/preset.toml").read_text()
    )


def test_vertical_spectra_are_made_horizontal_and_soil_is_no_part_of_the_reference(generator):
    spectra, mag, sites = synthetic.network(generator, noise=0)
    spectra.log_amplitude[:] -= 0.0519 + 0.117 * np.log10(spectra.frequency_hz) + sites[1:].mean(axis=0)
    spectra.log_amplitude[spectra.site == 0] += 1
    file = synthetic.write_spectra(spectra, m=mag[spectra.event], component=["Z"] * len(spectra.event))
    assert invert(file, soil=["s00"], **HINGED).values["stress_bar"] == pytest.approx(150, rel=1e-3)
    assert "s00 amplifies more than rock" in invert(file, **HINGED).values["warnings"][0]


def test_subsets_have_their_own_paths(generator):
    spectra, mag, _ = synthetic.network(generator, noise=0)
    deep = np.arange(40) % 2
    spectra.log_amplitude[:] += (0.3 * deep[spectra.event] * np.log10(np.minimum(spectra.distance_km, 70)))[
        :, None
    ]
    names = [f"e{k:02}" for k in range(40)]
    events = synthetic.write(
        "events.csv", {"event": names, "m": mag, "depth": 5 + 15 * deep, "region": np.where(deep, "b", "a")}
    )
    keys = {"events": events, **HINGED}
    found = invert(synthetic.write_spectra(spectra), by_depth_km=[10], by_region=True, **keys).values[
        "subsets"
    ]
    assert [row["b1"] for row in found] == pytest.approx([1.2, 0.9, 1.2, 0.9], abs=1e-4)
    assert invert("spectra.csv", region="b", **keys).values["b1"] == pytest.approx(0.9, abs=1e-4)
    assert invert("spectra.csv", depth_km=(0, 10), **keys).values["records"] == 200


def test_felt_areas_and_corners_enter_the_source_model(generator):
    mag = np.linspace(5.5, 7, 6)
    felt_km2 = 10 ** ((synthetic.log_two_corner(mag, 1e4) - 0.1689 + 2.73) / 0.99)
    others = synthetic.write(
        "s.csv", {"m": mag, "felt_area_km2": felt_km2, "fa_hz": 10 ** (2.41 - 0.533 * mag)}
    )
    file = spectra_file(generator, noise=0, source=synthetic.log_two_corner, mags=(4, 4.8))
    found = invert(file, source="two-corner", sources=others, **HINGED).values
    assert (found["log_fb_slope"], found["log_epsilon_slope"]) == pytest.approx((-0.188, -0.637), abs=0.002)
    assert found["unconstrained"][-1] == "the source above M 7.0" and "log_fa" not in str(
        found["unconstrained"]
    )


def test_the_resolution_test_finds_the_path_that_it_is_given(generator):
    found = invert(spectra_file(generator), resolution=30, truth={"b2": 0.5}, **HINGED).values["resolution"]
    assert [row["parameter"] for row in found] == list(PATH) and found[1]["true"] == 0.5
    assert all(abs(row["median"] - row["true"]) < row["spread"] for row in found)


def test_frequencies_below_one_hertz_keep_their_sign(generator):
    found = invert(
        spectra_file(generator, noise=0, frequency_hz=10 ** np.arange(-0.5, 0.6, 0.1).round(1)), **HINGED
    ).values
    assert found["frequency_hz"][0] == pytest.approx(10**-0.5) and found["q0"] == pytest.approx(600, rel=1e-4)


def test_motion_that_grows_with_distance_gives_no_preset(generator):
    spectra, mag, _ = synthetic.network(generator)
    spectra.log_amplitude[:] += 1.2 * np.log10(spectra.distance_km[:, None] / 10)
    found = invert(synthetic.write_spectra(spectra, m=mag[spectra.event]), form="linear", bootstrap=0)
    assert "makes motion grow" in found.values["warnings"][-1]


def test_a_path_with_no_loss_gives_no_preset(generator):
    spectra, mag, _ = synthetic.network(generator)
    spectra.log_amplitude[:] += 0.003 * spectra.distance_km[:, None] * spectra.frequency_hz**0.6
    found = invert(synthetic.write_spectra(spectra, m=mag[spectra.event]), **HINGED)
    assert "preset.toml" not in [path.name for path in found.save("out")]
    assert found.values["q0"] is None and "not physical" in found.values["warnings"][-1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--hinges-km", "130,70"), "rising"),
        (("--form", "bilinear", "--hinges-km", "70,130"), "number of hinges"),
        (("--hold", "kappa_s=0"), "kappa_s is not in this form"),
        (("--hold", "b1"), "not two parts"),
        (("--soil", "s100"), "there is no station s100"),
        (("--component", "vertical"), "0 records chosen"),
        (("--by-depth-km", "8"), "no event has a depth"),
        (("--compare",), "names no recordings"),
        (("--bootstrap", 5), "out of range"),
        (("--hinges-km", "70,130", "--source", "two-corner", "--from-magnitude", 5.9), "needs 5 events"),
    ],
)
def test_bad_options(generator, refusal, options, words):
    assert words in refusal("gmpe", "invert", spectra_file(generator), *options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "keys", "truth"),
    [
        (
            lambda g: spectra_file(g, frequency_hz=10 ** np.arange(0, 1.1, 0.5), mags=(4, 6)),
            {"hinges_km": (70, 130)},
            PATH | {"stress_bar": 150},
        ),
        (lambda g: cluster_file(g, count=6), {"method": "spudich1996"}, WEAK_PATH | {"stress_bar": 30}),
    ],
    ids=["atkinson1993", "spudich1996"],
)
def test_the_bootstraps_errors_cover_the_truth(generator, make, keys, truth):
    fits = [invert(make(generator), bootstrap=50, seed=seed, **keys).values for seed in range(60)]
    found, errors = ([[fit[name + end] for name in truth] for fit in fits] for end in ("", "_error"))
    assert_covers(found, errors, list(truth.values()), ", ".join(truth))
