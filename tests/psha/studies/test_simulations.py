"""Suites of ruptures, as users run them and as hazard jobs read them."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w
import xarray as xr
from scipy.stats import norm

import psha
from psha.files.reading import Reading
from psha.files.records import read_records
from tests.jobs import CONFIGS, ROOT, job, point, rows_of, single

EXAMPLES = CONFIGS / "simulate"
STATION = {"name": "SM16", "lon": -71.012, "lat": 48.49}
STORED = str(ROOT / "tests" / "stored" / "suite-1.nc")


def saguenay(scenario=(), **tables):
    document = tomllib.loads((EXAMPLES / "saguenay.toml").read_text(encoding="utf-8"))
    document["scenario"] |= {"count": 10, "band_hz": [0.5, 10], "periods_s": [0.2, 0.5, 1], **dict(scenario)}
    document |= {"stations": [STATION], **tables}
    Path("suite.toml").write_text(tomli_w.dumps({key: value for key, value in document.items() if value}))
    return "suite.toml"


def small_event(name="small.csv", noise=1e-4, **keys):
    """A burst 15 s after the origin, which is 10 s into the file."""
    random, time_s = np.random.default_rng(1), 0.01 * np.arange(4000)
    traces = 1e-4 * random.standard_normal((2, 4000)) * (noise + np.exp(-(((time_s - 26) / 1.5) ** 2)))
    np.savetxt(name, np.c_[time_s, traces.T], delimiter=",", header="time_s,east_g,north_g", comments="")
    place = {"lon": -71.184, "lat": 48.117, "depth_km": 29}
    return {"file": name, **place, "magnitude": 2.5, "origin_s": 10, "window_s": [20, 32], **keys}


def suite_job(file=STORED, source=(), site=STATION):
    own = point(lon=-71.184, lat=48.117, recurrence=single(5.9, 0.01), depth_km=29) | dict(source)
    return job([own], [{"model": "suite", "file": file}], [site], imts=["SA(0.5)"], levels=[0.003, 0.01, 0.1])


def test_a_suite_writes_what_engineers_use(command):
    outcome = command("simulate", saguenay({"sigma_modelling": 0.4}), "-o", "out", "--json")
    assert outcome.status == 0 and "stands in for recorded" in outcome.err
    assert all(Path(name).exists() for name in json.loads(outcome.out)["files"])
    assert {path.name for path in Path("out").glob("*.png")} == {
        "spectra.png",
        "SM16-slip.png",
        "SM16-waveforms.png",
    }
    peaks = [row for row in rows_of(Path("out/peaks.csv")) if row["component"] == "horizontal"]
    ln_peaks = np.log([float(row["SA(0.5)"]) for row in peaks])
    stated = next(row for row in rows_of(Path("out/spectra.csv")) if row["imt"] == "SA(0.5)")
    expected = np.exp(ln_peaks.mean() + np.array([0, np.hypot(ln_peaks.std(ddof=1), 0.4)]))
    assert [float(stated[name]) for name in ("median", "percentile_84")] == pytest.approx(expected, rel=1e-4)

    number = xr.load_dataset("out/suite.nc").scenario_of.sel(accelerogram="median").item()
    paths = [Path(f"out/accelerograms/SM16-median-{way}.AT2") for way in ("east", "north")]
    pga_g = [np.abs(read_records(path, Reading("test"))[0].acceleration_g).max() for path in paths]
    assert np.sqrt(np.prod(pga_g)) == pytest.approx(float(peaks[number - 1]["PGA"]), rel=0.02)


@pytest.mark.slow
def test_a_scenario_is_closest_to_its_own_accelerogram(command):
    assert command("simulate", saguenay({"accelerograms": 4}), "-o", "out").status == 0
    suite = psha.simulate(saguenay(stations=[STATION | {"record": "out/accelerograms/SM16-4.csv"}]))
    assert suite.scenario_of.sel(accelerogram="closest").item() == 4


def test_a_scenario_is_the_same_in_a_larger_suite():
    few, more = (psha.simulate(saguenay({"count": count, "element_km": 0.05})) for count in (2, 4))
    np.testing.assert_allclose(few.peak[..., 2:], more.peak[:, :, :2, 2:], rtol=0.01)


def test_two_copies_of_a_small_earthquake_do_what_one_does():
    one, two = (
        psha.simulate(saguenay({"count": 2}, ground_motion=None, greens_functions=[small_event()] * count))
        for count in (1, 2)
    )
    np.testing.assert_allclose(one.peak, two.peak)
    assert one.valid_band_hz.values.tolist() == [[0.5, 10]] and not one.warnings


def test_a_noisy_greens_function_leaves_no_valid_band():
    suite = psha.simulate(saguenay({"count": 2}, ground_motion=None, greens_functions=[small_event(noise=3)]))
    assert "is noisy" in suite.warnings and not suite.valid.any()


def test_synthetic_greens_functions_take_over_at_low_frequency():
    scenario = {"count": 4, "band_hz": [0.1, 10], "periods_s": [0.15, 4]}
    alone, merged = (psha.simulate(saguenay(scenario, synthetic=keys)) for keys in (None, {"spacing_km": 10}))
    high, low = (merged["median"] / alone["median"]).values[0, 0, 2:]
    assert high == pytest.approx(1, abs=0.01)
    # A regression value, from this code. The verification tests hold the functions to a closed form.
    assert low == pytest.approx(0.891, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"stations.SM16.lon": 48.49, "stations.SM16.lat": -71.012}, "may be swapped"),
        ({"rupture.width_km": [3, 2]}, "is not a range"),
        ({"rupture.area_km2": 20}, "extent is not settled"),
        ({"scenario.merge_hz": 2}, "nothing to merge"),
        ({"scenario.moment_dyne_cm": 7e28}, "would need a stress drop"),
        ({"scenario.type": "kinematik"}, "kinematic"),
    ],
)
def test_a_bad_suite_is_refused(changes, said):
    with pytest.raises(psha.InputError, match=said):
        psha.simulate(saguenay(), changes)


def test_a_stored_suite_is_the_motion_of_its_fault(run):
    own = xr.load_dataset(STORED).sel(station="SM16", component="horizontal", imt="SA(0.5)")
    expected = 0.01 * norm.sf(np.log([0.003, 0.01, 0.1]), np.log(own["median"].item()), own.sigma.item())
    np.testing.assert_allclose(run(suite_job()).rate_mean.values.ravel(), expected, rtol=2e-3)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"site": STATION | {"lat": 48.6}}, "holds only at its stations"),
        ({"source": {"recurrence": single(7.0)}}, "the suite is of M"),
        ({"source": {"lat": 47.0}}, "it is another fault"),
        ({"file": str(ROOT / "tests" / "stored" / "result-1.nc")}, "a suite saved by"),
    ],
)
def test_a_suite_is_refused_for_another_place_or_fault(load, keys, said):
    with pytest.raises(psha.InputError, match=said):
        load(suite_job(**keys))


def test_a_stored_scenario_gives_its_stored_suite():
    suite = psha.simulate(ROOT / "tests" / "stored" / "scenario-1.toml")
    stored = xr.load_dataset(STORED)
    for name in ("rupture_length_km", "peak", "median", "percentile_84", "sigma"):
        np.testing.assert_allclose(suite[name], stored[name], rtol=1e-5)
    for name in ("acceleration", "slip"):
        np.testing.assert_allclose(suite[name], stored[name], atol=1e-5 * stored[name].max().item())
