"""Deriving, saving, caching and simulating, as a user does them."""

import tomllib
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import tomli_w

import psha
from gmpe.silva_form import ln_median
from gmpe.stochastic.simulation import Simulation
from psha.job.relations.presets import preset_names
from tests.jobs import CONFIGS, ROOT, area, gutenberg_richter, job, point, rows_of, single

IMTS = ["PGA", "SA(0.2)", "SA(1.0)"]
SAMPLED = {"model": "stochastic", "preset": "silva2003", "samples": 16}


def spectra(run, relation, **hazard):
    source = area(recurrence=gutenberg_richter(m_max=7.5))
    return run(job([source], [relation], **{"imts": IMTS} | hazard)).uhs_mean.values


@pytest.mark.parametrize(
    "entry", [SAMPLED, SAMPLED | {"form": "silva"}, {"model": "stochastic", "preset": "atkinson1993"}]
)
def test_a_saved_relation_its_parameters_and_its_exports_give_the_hazard_of_the_model(command, run, entry):
    Path("entry.toml").write_text(tomli_w.dumps(entry))
    status, out, _ = command("gmpe", "derive", "entry.toml", "-o", "saved.nc", "--openquake", "table.hdf5")
    assert status == 0 and "RMS misfit" in out
    expected = spectra(run, entry)
    with netCDF4.Dataset("saved.nc") as file:
        assert file.format_version == 1
        parameters = tomllib.loads(file.parameters)
    np.testing.assert_allclose(spectra(run, {"model": "derived", "file": "saved.nc"}), expected, rtol=1e-5)
    np.testing.assert_allclose(spectra(run, parameters), expected, rtol=1e-9)
    np.testing.assert_allclose(spectra(run, {"model": "table", "file": "table.hdf5"}), expected, rtol=1e-3)
    assert "q_exponent" in command("gmpe", "show", "saved.nc").out


def test_exported_coefficients_are_the_fitted_relation(command):
    command(
        "gmpe",
        "derive",
        "silva2003",
        "--set",
        "form=silva",
        "--set",
        "samples=16",
        "--coefficients",
        "fit.csv",
    )
    rows = rows_of(Path("fit.csv"))
    Path("at.csv").write_text("imt,mag,rjb\n" + "".join(f"{row['imt']},6.2,33\n" for row in rows))
    found = rows_of(command("gmpe", "eval", "outputs/silva2003-relation.nc", "at.csv").out)
    assert len(rows) == 28
    for row, ours in zip(rows, found, strict=True):
        c = {name: float(cell) for name, cell in row.items() if name != "imt"}
        assert (float(ours["median"]), float(ours["sigma"])) == pytest.approx(
            (np.exp(ln_median(c, 6.2, 33)), c["sigma_total"]), rel=1e-5
        )


def test_a_run_reports_the_misfit_of_a_fitted_form(run):
    assert "misses its simulations" in run(job(relations=[SAMPLED | {"form": "silva"}])).attrs["notes"]


def test_a_saved_relation_keeps_its_damping_and_its_extent(command, load):
    command(
        "gmpe",
        "derive",
        "atkinson1993",
        "-o",
        "r.nc",
        "--damping",
        "0.02",
        "--imts",
        "SA(1)",
        "--magnitudes",
        "5,6",
        "--max-distance-km",
        "50",
    )
    relation = [{"model": "derived", "file": "r.nc"}]
    with pytest.raises(psha.InputError, match=r"is for 0\.02"):
        load(job(relations=relation, imts=["SA(1)"]))
    magnitude, distance = load(job(relations=relation, imts=["SA(1)"], damping=0.02)).warnings
    assert "held at its last magnitude" in magnitude and "no motion beyond" in distance


def test_a_damaged_or_later_relation_file_is_refused(command, load):
    command("gmpe", "derive", "atkinson1993", "-o", "r.nc", "--imts", "PGA")
    document, data = job(relations=[{"model": "derived", "file": "r.nc"}]), Path("r.nc").read_bytes()
    with netCDF4.Dataset("r.nc", "a") as file:
        file.format_version = 2
    with pytest.raises(psha.InputError, match="Upgrade"):
        load(document)
    middle = len(data) // 2
    for damaged in (data[:middle], data[:middle] + bytes(64) + data[middle + 64 :]):
        Path("r.nc").write_bytes(damaged)
        with pytest.raises(psha.InputError, match="damaged"):
            load(document)


def test_stored_relations_and_presets_of_format_1_still_work(run):
    stored = ROOT / "tests" / "stored"
    for form in ("table", "silva"):
        model = {"model": "stochastic", "preset": str(stored / "preset-1.toml"), "form": form}
        saved = {"model": "derived", "file": str(stored / f"relation-1-{form}.nc")}
        found, expected = (
            run(job([point(recurrence=single())], [entry])).uhs_mean for entry in (saved, model)
        )
        np.testing.assert_allclose(found, expected, rtol=0.005)


def test_the_cache_saves_work_and_can_never_change_a_result(run, monkeypatch):
    other = SAMPLED | {"kappa_s": 0.02}
    expected, expected_other = spectra(run, SAMPLED), spectra(run, other)
    monkeypatch.setenv("PSHA_CACHE_DIR", "cache")
    calls, summary = [], Simulation.summary
    monkeypatch.setattr(Simulation, "summary", lambda *arguments: calls.append(1) or summary(*arguments))

    def check(relation, wanted, simulations):
        calls.clear()
        np.testing.assert_array_equal(spectra(run, relation), wanted)
        assert len(calls) == simulations

    check(SAMPLED, expected, 1)
    check(SAMPLED, expected, 0)
    (entry,) = Path("cache").iterdir()
    check(other, expected_other, 1)
    (other_entry,) = set(Path("cache").iterdir()) - {entry}
    good = entry.read_bytes()
    for damaged in (b"", good[:-8], good[:-1] + bytes([good[-1] ^ 1]), other_entry.read_bytes()):
        entry.write_bytes(damaged)
        check(SAMPLED, expected, 1)
    monkeypatch.setenv("PSHA_CACHE_DIR", "job.toml/cache")
    check(SAMPLED, expected, 1)


def test_time_series_can_stand_behind_a_relation(run):
    document = job(
        [point(recurrence=single(5.0))], [{"model": "stochastic", "preset": "atkinson1993"}], imts=["SA(0.5)"]
    )
    keys = {"method": "time-series", "samples": 30, "time_step_s": 0.01}
    series = run(document, {f"ground_motion.stochastic.{key}": value for key, value in keys.items()}).uhs_mean
    assert 0.001 < np.abs(np.log(series / run(document).uhs_mean)).max() < 0.2


def test_a_source_in_nuttli_magnitude_is_converted_by_name(run):
    nuttli = point(recurrence=single(6.0), magnitude_scale="MN", magnitude_conversion="atkinson1993")
    np.testing.assert_allclose(
        run(job([nuttli])).uhs_mean, run(job([point(recurrence=single(5.49))])).uhs_mean, rtol=1e-9
    )


def test_less_damping_raises_the_spectrum_and_vertical_motion_is_lower(run):
    relation = {"model": "stochastic", "preset": "atkinson1993"}
    usual = spectra(run, relation)
    np.testing.assert_array_less(1.15, (spectra(run, relation, damping=0.02) / usual)[..., 1:])
    np.testing.assert_allclose(
        (spectra(run, relation, component="vertical") / usual)[..., 1], 10**-0.0519 * 5**-0.117, rtol=0.02
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stress": "low", "stress_bar": 50}, "stress_bar overrides"),
        ({"stress": 100}, "set stress_bar"),
        ({"source": "double", "stress": "low"}, "does not go with"),
        ({"region": "golf"}, "Did you mean gulf"),
        ({"preset": "silva"}, "Did you mean silva2003"),
        ({"duration_correction": "boore-thompson-stable"}, "Vanmarcke"),
        ({"depth_km": 30}, "between depth_min_km and depth_max_km"),
        ({"kappa_s": 6}, "kappa_s: 6 cannot be used"),
        ({"kappa_s": "crust"}, "gives no kappa"),
        ({"amplification": "sv"}, "quarter-wavelength"),
        ({"crust": [{"thickness_km": 1, "vs_km_s": 3, "density_g_cm3": 2.7}]}, "half-space"),
        ({"crust": [{"vs": 3, "density_g_cm3": 2.7}]}, "crust.1.vs: .*vs_km_s"),
        ({"spreading": [-1, -0.5]}, "grow without end"),
        ({"sigma_modelling": {"PGV": 0.5}}, "no sigma for PGA"),
    ],
)
def test_a_model_that_cannot_be_built_is_refused(load, keys, words):
    with pytest.raises(psha.InputError, match=words):
        load(job(relations=[SAMPLED | keys]))


@pytest.mark.parametrize("name", preset_names())
def test_every_preset_says_where_its_values_come_from(command, name):
    status, out, _ = command("gmpe", "show", name, "--preset")
    assert status == 0 and "paper: " in out and "chosen" in out


def test_the_gulf_coast_q0_is_marked_as_fitted(command):
    lines = command("gmpe", "show", "silva2003", "--preset", "--set", "region=gulf").out.splitlines()
    assert next(line for line in lines if line.startswith("q0")).split()[1:3] == ["180", "fitted:"]


def test_simulate_writes_spectra_accelerograms_and_a_plot(command):
    path = CONFIGS / "simulate" / "point-source.toml"
    settings = "--set", "scenario.trials=3", "--set", "title=$x^$ <b>", "--set", "scenario.periods_s=[0.2]"
    assert command("simulate", path, "-o", "out", *settings).status == 0
    response = {row["imt"]: row for row in rows_of(Path("out/response.csv"))}
    records = np.loadtxt("out/accelerograms.csv", delimiter=",", skiprows=1)[:, 1:]
    assert float(response["PGA"]["time_series"]) == pytest.approx(
        np.exp(np.log(np.abs(records).max(axis=0)).mean())
    )
    Path("at.csv").write_text("imt,mag,rhypo\nSA(0.2),6,20")
    (row,) = rows_of(command("gmpe", "eval", "atkinson1993", "at.csv").out)
    assert float(response["SA(0.2)"]["random_vibration"]) == pytest.approx(float(row["median"]), rel=0.002)
    assert Path("out/simulation.png").read_bytes().startswith(b"\x89PNG")
    assert list(rows_of(Path("out/fourier.csv"))[0]) == ["frequency_hz", "amplitude_g_s"]


def test_simulate_from_python_warns_outside_the_models_range():
    with pytest.warns(psha.HazardWarning, match="4 to 7"):
        simulation = psha.simulate(
            "atkinson1993", {"scenario": {"magnitude": 3, "distance_km": 20, "trials": 2}}
        )
    assert simulation.acceleration.dims == ("accelerogram", "time")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("simulate atkinson1993 --magnitude 6", "scenario.distance_km"),
        ("simulate atkinson1993 --magnitude 6 --distance-km 20 --set scenario.periods_s=[30]", "outside"),
        ("simulate sadigh1997", "no preset"),
        ("gmpe derive sadigh1997", "only a stochastic model"),
        ("gmpe derive atkinson1993 --imts SA(30)", "out of range"),
        ("gmpe derive atkinson1993 --magnitudes 7,5", "not a range"),
        ("gmpe derive great_basin --component vertical", "log_hv"),
        ("gmpe derive atkinson1993 --set q0={branches=[1,2],weights=[0.5,0.5]}", "branches belong in a job"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(command, line, words):
    status, _, err = command(*line.split())
    assert status == 2 and words in err and not list(Path().iterdir())
