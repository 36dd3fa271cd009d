"""Stochastic models against the papers and other programs. `pytest -s` prints the manual's figures."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import psha
from gmpe.imt import PGA, Imt
from gmpe.model import Range
from gmpe.published.silva2003 import Silva2003
from gmpe.stochastic.duration import Duration
from gmpe.stochastic.events import Events
from gmpe.stochastic.random_vibration import RandomVibration
from gmpe.stochastic.site import Site
from tests.jobs import CONFIGS, rms, rows_of, stochastic

STRESSES = ("medium", "low", "high")
REGIONS = ("midcontinent", "gulf")
SILVA_TABLES = {
    f"{number}{letter}": (region, source, stress)
    for number, source, stresses in (
        (3, "single-variable", STRESSES),
        (4, "single-constant", STRESSES),
        (5, "single-constant-saturated", STRESSES),
        (6, "double", ("none",)),
        (7, "double-saturated", ("none",)),
    )
    for letter, (region, stress) in zip("abcdef", itertools.product(REGIONS, stresses), strict=False)
}


@pytest.mark.parametrize("table", SILVA_TABLES)
def test_silvas_tables_are_derived_again(table):
    region, source, stress = SILVA_TABLES[table]
    published = Silva2003(region, source, stress)
    relation = stochastic("silva2003", region=region, source=source, stress=stress, form="silva")
    imts = [imt for imt in published.table if imt == PGA or 0.02 <= imt.period_s <= 2]
    derived = relation.prepared(imts, Range(5.5, 7.5), Range(5, 200))
    grid = {"mag": np.linspace(5.5, 7.5, 5)[:, None], "rjb": [5, 10, 20, 50, 75, 100, 200]}
    misfit = [derived.evaluate(imt, grid).ln_median - published.evaluate(imt, grid).ln_median for imt in imts]
    sigma = max(
        abs(derived.table[imt]["sigma_parametric"] - published.table[imt]["sigma_parametric"]) for imt in imts
    )
    print(f"Table {table}: RMS {rms(misfit):.3f}, worst {np.abs(misfit).max():.2f}, sigma {sigma:.3f}")
    assert rms(misfit) <= (0.08 if table in ("3a", "4a", "5a") else 0.13)
    assert sigma <= 0.1


class GivenSpectrum:
    """A f^2 / (f^2 + fc^2) exp(-pi kappa f), for a stated duration, in place of a point-source model."""

    site, duration = Site(), Duration()

    def __init__(self, row):
        self.row = {
            name: float(row[name]) for name in ("amplitude_g_s", "corner_hz", "kappa_s", "duration_s")
        }

    def ln_level(self, events):
        return math.log(self.row["amplitude_g_s"])

    def ln_shape(self, f, events):
        return (np.log(f**2 / (f**2 + self.row["corner_hz"] ** 2)) - math.pi * self.row["kappa_s"] * f)[None]

    def durations_s(self, events):
        return np.array([self.row["duration_s"]]), 0


CALCULATORS = {
    "cartwright-longuet-higgins-1956": ("cartwright-longuet-higgins", "none"),
    "boore-joyner-1984": ("cartwright-longuet-higgins", "boore-joyner"),
    "vanmarcke-1975": ("vanmarcke", "none"),
    "toro-mcguire-1987": ("toro-mcguire", "toro-mcguire"),
    "boore-thompson-2015": ("vanmarcke", "boore-thompson-stable"),
}


def pga_factor(reference, magnitude, distance_km):
    """Boore and Thompson's factor in stable crust, which pyRVT's peaks leave out."""
    rows = rows_of(reference / "stochastic" / "boore-thompson-2015-peaks.csv")
    distances_km, factors = np.array(
        [
            [float(row["distance_km"]), float(row["pga_factor"])]
            for row in rows
            if row["region"] == "stable" and float(row["mag"]) == magnitude
        ]
    ).T
    return np.interp(math.log(distance_km), np.log(distances_km), factors)


@pytest.mark.parametrize("calculator", CALCULATORS)
def test_peaks_against_pyrvt(reference, calculator):
    errors = []
    for row in rows_of(reference / "tables" / "rvt-reference.csv"):
        if row["calculator"] == calculator:
            imt = PGA if row["imt"] == "PGA" else Imt("SA", 1 / float(row["imt"]))
            event = Events(*np.array([[float(row["magnitude"])], [float(row["distance_km"])], [0]]))
            ln_peak = RandomVibration(*CALCULATORS[calculator]).ln_peaks(
                GivenSpectrum(row), event, [imt], 0.05
            )
            expected = float(row["value_g"])
            if imt == PGA and calculator == "boore-thompson-2015":
                expected *= pga_factor(reference, float(row["magnitude"]), float(row["distance_km"]))
            errors.append(abs(math.exp(ln_peak.item()) / expected - 1))
    print(f"{calculator}: worst {max(errors):.3%}")
    assert len(errors) == 33 and max(errors) <= 0.005


def test_atkinson_and_boore_1995_on_the_simulated_site(command, reference):
    rows = rows_of(reference / "tables" / "ab95-table.csv")
    lines = [
        f"SA({row['period_s']}),{row['m']},{10 ** float(row['log10_r_km'])}".replace("SA(0.0)", "PGA")
        for row in rows
    ]
    Path("at.csv").write_text("\n".join(["imt,mag,rhypo", *lines]))
    found = rows_of(
        command("gmpe", "eval", "atkinson_boore1995", "at.csv", "--preset", "--set", "site=bc").out
    )
    misfit = np.log(
        [
            float(ours["median"]) / 10 ** float(row["log10_psa_g_bc"])
            for ours, row in zip(found, rows, strict=True)
        ]
    )
    print(f"AB95: {len(rows)} values, RMS {rms(misfit):.3f}, worst {np.abs(misfit).max():.3f}")
    assert rms(misfit) <= 0.03 and np.abs(misfit).max() <= 0.05


@pytest.mark.slow
def test_time_series_against_random_vibration():
    imts = [PGA, *(Imt("SA", period) for period in (0.1, 0.2, 0.5, 1.0))]
    grid = np.array([5.0, 6.0, 7.0]), np.array([10.0, 20.0, 50.0, 100.0, 200.0])
    series, vibration = (
        stochastic("atkinson1993", method=method, samples=200).simulation.summary(imts, *grid)[0]
        for method in ("time-series", "random-vibration")
    )
    misfit = series - vibration
    print(f"time series: mean {misfit.mean():+.3f}, RMS {rms(misfit):.3f}, worst {np.abs(misfit).max():.3f}")
    assert rms(misfit) <= 0.15 and np.abs(misfit).max() <= 0.30


BRUNE = {"spectrum": "brune", "stress_bar": 100, "density_g_cm3": 2.7, "beta_km_s": 3.5}


def thesis_example(keys):
    overrides = {f"ground_motion.stochastic.{key}": value for key, value in keys.items()}
    return psha.run(psha.load(CONFIGS / "atkinson-1993-example.toml", overrides)).level_mean.squeeze()


def test_the_thesis_raises_high_frequencies_and_halves_1_hz():
    ratio = (thesis_example({}) / thesis_example(BRUNE)).sel(return_period=500)
    print(f"thesis over Brune: {ratio.to_series().round(2).to_dict()}")
    assert 1.0 <= ratio.sel(imt="SA(0.1)") <= 1.4 and 0.4 <= ratio.sel(imt="SA(1.0)") <= 0.67


def test_the_brune_model_of_that_comparison(reference):
    result = thesis_example(BRUNE)
    rows = [
        row
        for row in rows_of(reference / "tables" / "atkinson-example-uhs.csv")
        if row["model"] == "brune100"
    ]
    found = [result.sel(return_period=round(1 / float(row["annual_rate"])), imt=row["imt"]) for row in rows]
    np.testing.assert_allclose(found, [float(row["value"]) for row in rows], rtol=0.02)


def test_the_great_basin_path_has_the_reports_ratio_of_1_to_10_hz_at_100_km():
    model = stochastic("great_basin").simulation.model
    events = Events(np.array(3.0), np.hypot([10.0, 100.0], 6), np.array(6.0))
    near, far = model.ln_fourier(np.array([1, 1 / 0.3, 10]), events)
    np.testing.assert_allclose(np.exp(far - near), [0.1966, 0.1323, 0.0618], rtol=0.005)
