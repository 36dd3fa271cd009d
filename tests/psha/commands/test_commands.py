import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tomli_w
import xarray as xr

import psha
from psha.commands import terminal
from psha.commands.jobs import examples
from tests.jobs import ROOT, job, rows_of

ODD_NAME = "=[bold]Qué, bec"


@pytest.fixture
def result(command):
    sites = [{"name": ODD_NAME, "lon": 0, "lat": 0, "vs30": 800}]
    Path("job.toml").write_text(
        tomli_w.dumps(job(sites=sites, quantiles=[0.5], levels=[0.1, 0.2])), encoding="utf-8"
    )
    outcome = command(
        "run", "job.toml", "--set", "hazard.imts=['PGA', 'SA(1)']", "--set", "title=A plain title"
    )
    assert outcome.status == 0 and ODD_NAME in outcome.out
    return psha.open_result("outputs/job.nc")


def test_init_writes_a_job_that_runs_and_never_overwrites(command):
    assert command("init").status == 0
    status, out, err = command("run", "job.toml")
    stored = psha.open_result("outputs/job.nc")
    assert status == 0 and "warning" not in err
    assert f"{stored.uhs_mean.sel(return_period=2475, period=0.2).item():.4f}" in out
    xr.testing.assert_equal(stored, psha.run(psha.load("job.toml")))
    Path("job.toml").write_text("mine")
    assert command("init").status == 2 and Path("job.toml").read_text() == "mine"


TESTED_ELSEWHERE = (
    "simulate/",
    "peer/",
    "building",
    "plant",
    "eurocode-map",
    "sensitivity-study",
    "stress-q-kappa",
)


@pytest.mark.parametrize("name", [name for name in examples() if not name.startswith(TESTED_ELSEWHERE)])
@pytest.mark.slow
def test_every_example_runs_from_a_copy(command, name):
    assert command("init", name).status == 0
    assert command("run", "job.toml").status == 0
    assert psha.open_result("outputs/job.nc").rate_mean.max() > 0


def test_check_says_what_the_job_means_and_writes_nothing(command):
    status, out, _ = command("check", ROOT / "configs" / "first-run.toml")
    assert status == 0 and not list(Path().iterdir())
    for words in ("30 paths", "0.1370", "rjb 0 to 400", "ground_motion.silva.stress", "low (0.1667)"):
        assert words in out


def test_set_takes_toml_or_plain_text(result):
    assert (result.attrs["title"], result.imt.values.tolist()) == ("A plain title", ["PGA", "SA(1.0)"])


def test_uhs_reads_new_return_periods(command, result):
    assert command("uhs", "outputs/job.nc", "--return-periods", "1000,5000", "-o", "more.nc").status == 0
    xr.testing.assert_equal(psha.open_result("more.nc"), psha.uhs(result, [1000, 5000]))
    assert (
        "2,475 years" in command("uhs", "outputs/job.nc", "--poes", "0.02", "--investigation-time", "50").out
    )


@pytest.mark.parametrize(
    ("table", "column", "variable"),
    [
        ("uhs", "level", "level_mean"),
        ("curves", "poe", "poe_mean"),
        ("sources", "annual_rate", "rate_by_source"),
    ],
)
def test_export_gives_the_numbers_and_keeps_names_as_text(command, result, table, column, variable):
    assert command("export", "outputs/job.nc", "--table", table, "-o", "out.csv").status == 0
    rows = [row for row in rows_of(Path("out.csv")) if row.get("stat", "mean") == "mean"]
    np.testing.assert_allclose(
        [float(row[column]) for row in rows], result[variable].values.ravel(), rtol=1e-7
    )
    assert {row["site"] for row in rows} == {f"'{ODD_NAME}"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run absent.toml", "no such file"),
        ("run job.toml -o job.toml", "overwrite an input"),
        ("run job.toml -o job.toml/result.nc", "not a folder"),
        ("run job.toml -o outputs", "this is a folder"),
        ("run job.toml --set hazard.truncation", "KEY=VALUE"),
        ("run job.toml --set hazard.imts=[PGA]", "not valid TOML"),
        ("run outputs/job.nc -o outputs/job.nc", "would overwrite an input"),
        ("uhs job.toml", "not a netCDF file"),
        ("uhs outputs/job.nc --return-periods soon", "not a list of numbers"),
        ("uhs outputs/job.nc --poes 10", "write 0.1"),
        ("export outputs/job.nc -o outputs/job.nc", "overwrite an input"),
        ("export outputs/job.nc -o job.toml", "overwrite an input"),
        ("gmpe show sadig", "sadigh1997?"),
        ("gmpe eval silva2003 job.toml", "imt, mag"),
        ("init peer/9.9", "no such example"),
    ],
)
def test_bad_input_exits_2_with_the_cause(command, result, line, words):
    status, out, err = command(*line.split())
    assert (status, out) == (2, "") and words in err


def test_gmpe_list_and_show(command):
    assert all(
        name in command("gmpe", "list").out for name in ("silva2003", "SadighEtAl1997", "atkinson1993")
    )
    assert all(
        words in command("gmpe", "show", "silva2003").out for words in ("Mw 4.5 to 8.5", "midcontinent, gulf")
    )
    rows = {
        line.split()[0]: line
        for line in command("gmpe", "show", "atkinson1993", "--set", "q0=500").out.splitlines()
        if line
    }
    assert "job" in rows["q0"] and "paper" in rows["q_exponent"] and "chosen" in rows["fmax_hz"]


def test_gmpe_eval_takes_a_file_of_one_entry_and_keeps_other_columns(command):
    Path("entry.toml").write_text('model = "silva2003"\nregion = "midcontinent"\nsigma = 0.5')
    Path("at.csv").write_text("note,imt,mag,rjb,median\nnear,PGA,6.5,1,old")
    (row,) = rows_of(command("gmpe", "eval", "entry.toml", "at.csv").out)
    assert list(row) == ["note", "imt", "mag", "rjb", "median", "sigma", "tau", "phi"]
    assert (row["note"], float(row["median"]), row["sigma"]) == ("near", pytest.approx(1, abs=0.005), "0.5")


def test_long_work_shows_progress_on_standard_error(command, result, monkeypatch):
    monkeypatch.setattr(terminal, "QUIET_START_S", 0)
    _, out, err = command("run", "job.toml")
    assert "Hazard: 100%" in err and "%" not in out


def test_the_application_starts_without_the_heavy_libraries():
    code = "import cli, sys; print(*sorted({'numpy', 'xarray', 'pydantic'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).strip() == ""


def test_a_missing_argument_is_called_missing(command):
    outcome = command("run")
    assert outcome.status == 2 and "Missing argument" in outcome.err
