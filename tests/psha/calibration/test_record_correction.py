"""Filters and baseline correction in `psha spectrum`."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from gmpe.recordings.correction import baseline_corrected, filtered
from gmpe.recordings.record import Record
from psha.calibration import response_spectra

TIME_S = 0.01 * np.arange(6000)
# A burst at 2 Hz, whose velocity peaks at 0.1 g / (4 pi) and whose displacement ends at rest.
BURST_G = 0.1 * np.cos(4 * np.pi * (TIME_S - 20)) * np.exp(-(((TIME_S - 20) / 4) ** 2))
PGV_CM_S = 98.0665 / (4 * np.pi)


def record_file(motion_g):
    np.savetxt("r.csv", np.c_[TIME_S, motion_g], delimiter=",", header="time_s,east_g", comments="")
    return "r.csv"


@pytest.mark.parametrize("poles", [2, 5, 8])
def test_the_filters_have_butterworths_gain(poles):
    impulse = np.eye(1, 6000, 1000)[0] - np.eye(1, 6000, 1001)[0]
    result = filtered(Record("", impulse, 0.01), 0.5, 10, poles).acceleration_g
    f = np.fft.rfftfreq(6000, 0.01)[1:-1]
    gain = np.abs(np.fft.rfft(result) / np.fft.rfft(impulse + 1e-12))[1:-1]
    expected = ((1 + (0.5 / f) ** (2 * poles)) * (1 + (f / 10) ** (2 * poles))) ** -0.5
    np.testing.assert_allclose(gain, expected, atol=0.001)


@pytest.mark.parametrize(("kind", "corner_hz"), [("highpass", 1.0), ("lowpass", 2.5)])
def test_the_filters_are_causal_as_their_differential_equation_is(kind, corner_hz):
    system = signal.butter(5, 2 * np.pi * corner_hz, kind, analog=True)
    corners = (corner_hz, None) if kind == "highpass" else (None, corner_hz)
    found = filtered(Record("", BURST_G, 0.01), *corners, 5).acceleration_g
    np.testing.assert_allclose(found, signal.lsim(system, BURST_G, TIME_S)[1], atol=3e-4)


def test_a_polynomial_drift_is_taken_out_whole():
    drift_g = 1e-3 * np.polyval([3, -2, 1, 0.5], TIME_S / 60)
    found = baseline_corrected(Record("", BURST_G + drift_g, 0.01), 5).acceleration_g
    np.testing.assert_allclose(found, BURST_G, atol=1e-8)


@pytest.mark.parametrize("options", [["--baseline-degree", "5"], ["--high-pass-hz", "0.1"]])
def test_a_drifting_record_gets_its_peak_velocity_back(command, options):
    arguments = "spectrum", record_file(BURST_G + 1e-3 + 2e-7 * TIME_S), "--periods", "0.5", "--json"
    assert "does not end at rest" in command(*arguments).err
    status, out, err = command(*arguments, *options, "--corrected", "out")
    (found,) = json.loads(out)["records"].values()
    assert (status, err) == (0, "") and found["pgv_cm_s"] == pytest.approx(PGV_CM_S, rel=0.01)
    (written,) = Path("out").glob("*.csv")
    (again,) = response_spectra(written, periods_s=[0.5]).values["records"].values()
    assert again["psa"] == pytest.approx(found["psa"], rel=1e-4) and Path("out/corrected.png").exists()


def test_periods_outside_the_reports_usable_band_draw_warnings(command):
    """That is from 1.25 times the high-pass corner to 0.75 times the low-pass corner."""
    arguments = "spectrum", record_file(BURST_G), "--high-pass-hz", "0.2", "--low-pass-hz", "20", "--periods"
    assert not command(*arguments, "0.067,3.99").err
    assert "below 0.0667 s" in command(*arguments, "0.066").err
    assert "beyond 4 s" in command(*arguments, "4.1").err


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--low-pass-hz 60", "nothing above 50 Hz"),
        ("--high-pass-hz 25 --low-pass-hz 0.2", "no usable band"),
        ("--high-pass-hz 0", "out of range"),
        ("--high-pass-hz nan", "out of range"),
        ("--poles 4", "there is no filter"),
        ("--baseline-degree 1", "out of range"),
        ("--corrected out", "nothing is corrected"),
    ],
)
def test_a_bad_correction_is_refused(command, options, said):
    status, _, err = command("spectrum", record_file(BURST_G), *options.split())
    assert status == 2 and said in " ".join(err.split())
