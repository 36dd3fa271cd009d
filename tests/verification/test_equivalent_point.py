"""The stochastic models since 2003 against their authors' programs and tables. `pytest -s` prints figures."""

import math
from pathlib import Path

import numpy as np
import pytest
import tomli_w

from gmpe.imt import PGA, Imt
from gmpe.model import Range
from gmpe.published.silva2003 import Silva2003
from gmpe.stochastic.events import Events
from tests.jobs import area, gutenberg_richter, job, rms, rows_of, stochastic
from tests.verification.test_stochastic import SILVA_TABLES

BOORE_MODELS = ("A04", "AB14", "AB95", "BCA10D", "BS11", "SGD02")
# The western model of SMSIM's example.
WESTERN = {
    "model": "stochastic",
    "preset": "boore2015",
    "beta_km_s": 3.5,
    "density_g_cm3": 2.72,
    "stress_bar": 100,
    "hinges_km": [40],
    "q0": 180,
    "q_exponent": 0.45,
    "kappa_s": 0.035,
    "amplification": "boore2016-760",
    **dict.fromkeys(("saturation", "path_duration", "duration_correction"), "boore-thompson-active"),
}


def ln_evaluated(command, entry, rows):
    """ln median in each row's scenario, from `psha gmpe eval`."""
    Path("entry.toml").write_text(tomli_w.dumps(entry))
    lines = (
        f"{row.get('imt') or 'SA(' + row['period_s'] + ')'},{row['mag']},{row['rrup']},0\n" for row in rows
    )
    Path("rows.csv").write_text("imt,mag,rrup,rake\n" + "".join(lines))
    status, out, err = command("gmpe", "eval", "entry.toml", "rows.csv")
    assert status == 0, err
    return column(rows_of(out), "median")


def column(rows, name):
    return np.log([float(row[name]) for row in rows])


def table(reference, name, **wanted):
    rows = rows_of(reference / "stochastic" / f"{name}-reference.csv")
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def reported(name, misfit):
    print(f"{name}: RMS {rms(misfit):.4f}, worst {np.abs(misfit).max():.4f}")
    return rms(misfit), np.abs(misfit).max()


@pytest.mark.parametrize("model", BOORE_MODELS)
def test_boores_six_models(command, reference, model):
    rows = table(reference, "boore2015", model=model)
    entry = {"model": "stochastic", "preset": "boore2015", "attenuation": model}
    spread, worst = reported(model, ln_evaluated(command, entry, rows) - column(rows, "median"))
    assert spread <= 0.005 and worst <= 0.03


@pytest.mark.parametrize("model", BOORE_MODELS)
def test_boores_models_give_the_uhs_of_nga_easts_tables(run, model):
    zone = area(
        polygon=[[0.2, -2], [4, -2], [4, 2], [0.2, 2]], recurrence=gutenberg_richter(m_max=7.8, rate=0.2)
    )
    imts = ["PGA", "PGV", *(f"SA({period})" for period in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10))]
    sites = [{"name": "here", "lon": 0.0, "lat": 0.0, "vs30": 3000}]
    derived, tabulated = (
        run(job([zone], [entry | {"sigma": 0.6}], sites, imts=imts, return_periods=[475, 2475, 10_000]))
        for entry in (
            {"model": "stochastic", "preset": "boore2015", "attenuation": model},
            {"model": f"Boore2015NGAEast{model}"},
        )
    )
    misfit = (derived.uhs_mean / tabulated.uhs_mean).values - 1
    assert reported(f"UHS of {model}", misfit)[1] <= 0.03


@pytest.mark.parametrize(
    ("region", "entry"), [("stable", {"model": "stochastic", "preset": "boore2015"}), ("active", WESTERN)]
)
def test_smsim(command, reference, region, entry):
    rows = table(reference, "smsim", region=region)
    entry = entry | {"period_range_s": [0.01, 15]}
    assert reported(region, ln_evaluated(command, entry, rows) - column(rows, "psa_g"))[1] <= 0.02


def test_staffords_spectrum_and_duration(reference):
    model, misfit = stochastic("stafford2022").simulation.model, []
    for row in table(reference, "stafford2022"):
        event = Events(*np.array([[float(row["mag"])], [float(row["rrup"])], [10]]))
        ln_fourier = model.ln_fourier(np.array([float(row["frequency_hz"])]), event).item()
        misfit.append(ln_fourier - math.log(float(row["fourier_g_s"])))
        misfit.append(math.log(np.sum(model.durations_s(event)) / float(row["duration_s"])))
    assert reported("Stafford", misfit)[1] <= 0.01


def test_yenier_and_atkinsons_generic_equation(command, reference):
    misfit = []
    for stress in {row["stress_bar"] for row in table(reference, "yenier2015")}:
        rows = table(reference, "yenier2015", stress_bar=stress)
        entry = {"model": "stochastic", "preset": "yenier_atkinson2015", "region": "generic"}
        misfit += list(
            ln_evaluated(command, entry | {"stress_bar": float(stress)}, rows) - column(rows, "median")
        )
    assert reported("Yenier and Atkinson", misfit)[0] <= 0.16


@pytest.mark.parametrize(
    "name", [name if name == "3a" else pytest.param(name, marks=pytest.mark.slow) for name in SILVA_TABLES]
)
def test_the_fitted_option_gives_silvas_rows_at_100_hz(name):
    region, source, stress = SILVA_TABLES[name]
    published = Silva2003(region, source, stress)
    keys = {"region": region, "source": source, "stress": stress, "high_frequencies": "fitted"}
    imts = [imt for imt in published.table if imt == PGA or 0.01 <= imt.period_s <= 2]
    derived = stochastic("silva2003", form="silva", **keys).prepared(imts, Range(5.5, 7.5), Range(5, 200))
    grid = {"mag": np.linspace(5.5, 7.5, 5)[:, None], "rjb": [5, 10, 20, 50, 75, 100, 200]}
    misfit = {imt: derived.evaluate(imt, grid)[0] - published.evaluate(imt, grid)[0] for imt in imts}
    at_100_hz = misfit[Imt("SA", 0.01)].mean()
    spread, _ = reported(f"Table {name}, {at_100_hz:+.3f} at 100 Hz", list(misfit.values()))
    assert abs(at_100_hz) <= 0.1
    assert spread <= (0.13 if region == "gulf" and source.startswith("double") else 0.09)
