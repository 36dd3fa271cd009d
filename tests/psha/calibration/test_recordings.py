import math
import sys
from pathlib import Path

import numpy as np
import pytest

import psha
from psha.calibration import response_spectra
from tests import synthetic
from tests.jobs import rows_of

TIME_S = 0.01 * np.arange(3001)
# It swells slowly, so that an oscillator stays in its steady state.
MOTION_G = 0.1 * np.sin(2 * math.pi * TIME_S) * np.sin(math.pi * TIME_S / 30) ** 2
AT2 = "PEER\nAn event\nACCELERATION TIME SERIES IN UNITS OF G\n{counts}\n{values}\n"


def at2(name="r.AT2", counts="NPTS=   3001, DT=   .0100 SEC,", form="{:15.7E}", values=MOTION_G):
    lines = ("".join(map(form.format, values[k : k + 5])) for k in range(0, len(values), 5))
    Path(name).write_text(AT2.format(counts=counts, values="\n".join(lines)))
    return name


def psa(*files, **keys):
    return next(iter(response_spectra(*files, periods_s=[0.2], **keys).values["records"].values()))["psa"][0]


def test_the_spectrum_of_a_sine_is_the_oscillators_gain(command):
    status, out, _ = command("spectrum", at2(), "--periods", "0.2,0.5", "--plot", "r.png")
    rows = rows_of(out)
    gains = [1 / math.hypot(1 - period**2, 0.1 * period) for period in (0.2, 0.5)]
    assert [float(row["psa"]) for row in rows] == pytest.approx(0.1 * np.array(gains), rel=0.004)
    assert status == 0 and [row["period"] for row in rows] == ["0.2", "0.5"] and Path("r.png").exists()


def test_every_layout_gives_the_same_spectrum():
    from obspy import Trace

    expected, cm_s2 = psa(at2()), 980.665 * MOTION_G
    velocity = np.fft.irfft(
        np.fft.rfft(cm_s2[:-1]) / (2j * math.pi * np.maximum(np.fft.rfftfreq(3000, 0.01), 1e-3))
    )
    np.savetxt("two.txt", np.column_stack([TIME_S, cm_s2]), "%14.6e")
    np.savetxt("one.txt", cm_s2, header="A record of 1999")
    Path("semicolons.csv").write_text(
        "t;a (gal)\n"
        + "".join(f"{t:.2f};{a:.5f}\n" for t, a in zip(TIME_S, cm_s2, strict=True)).replace(".", ",")
    )
    Trace(cm_s2, {"delta": 0.01}).write("r.mseed", "MSEED")
    Trace(cm_s2, {"delta": 0.01}).write("r.sac", "SAC")
    Trace(cm_s2, {"delta": 0.01}).write("mseed.dat", "MSEED")
    Trace(cm_s2, {"delta": 0.01}).write("sac.dat", "SAC")
    found = [
        psa("mseed.dat", units="cm/s2"),
        psa("sac.dat", units="cm/s2"),
        psa(at2("old.AT2", "3001    0.01000    NPTS, DT", "{:13.6E}")),
        psa(
            synthetic.write(
                "named.csv", {"Time (s)": TIME_S, "Acc (m/s^2)": cm_s2 / 100, "note": ["ok"] * 3001}
            )
        ),
        psa(synthetic.write("velocity.csv", {"time_s": TIME_S[:-1], "east_cm_s": velocity})),
        psa("two.txt", units="cm/s2"),
        psa("one.txt", units="gal", time_step_s=0.01),
        psa("semicolons.csv"),
        psa("r.mseed", units="cm/s2"),
        psa("r.sac", units="cm/s2"),
    ]
    assert found == pytest.approx([expected] * len(found), rel=1e-4)


def test_obspy_removes_a_response():
    from obspy import Trace, UTCDateTime
    from obspy.core.inventory import Channel, Inventory, Network, Response, Station

    flat = Response.from_paz([], [], 2000.0, input_units="M/S**2", output_units="COUNTS")
    station = Station("S", 0, 0, 0, [Channel("HNE", "", 0, 0, 0, 0, response=flat)])
    Inventory([Network("XX", [station])]).write("station.xml", "STATIONXML")
    names = {"network": "XX", "station": "S", "channel": "HNE", "starttime": UTCDateTime(2020, 1, 1)}
    Trace(2000 * 9.80665 * MOTION_G, {"delta": 0.01, **names}).write("r.mseed", "MSEED")
    assert psa("r.mseed", response="station.xml") == pytest.approx(psa(at2()), rel=1e-3)


def test_without_obspy_the_error_names_the_extra(monkeypatch, refusal):
    monkeypatch.setitem(sys.modules, "obspy", None)
    Path("r.mseed").write_bytes(b"000001D " + bytes(504))
    assert "[obspy]" in refusal("spectrum", "r.mseed")


def test_rotd50_of_motion_in_one_direction_leaves_out_the_vertical():
    traces = {"east_g": 0.6 * MOTION_G, "north_g": 0.8 * MOTION_G, "up_g": 2 * MOTION_G}
    found = response_spectra(
        synthetic.write("r.csv", {"time_s": TIME_S} | traces), periods_s=[0.2], rotd50=True
    )
    assert found.values["records"]["RotD50"]["psa"][0] == pytest.approx(
        math.sqrt(0.5) * psa(at2()), rel=0.002
    )


def test_a_drifting_baseline_draws_a_warning():
    assert "does not end at rest" in response_spectra(at2(values=MOTION_G + 0.002)).values["warnings"][0]


@pytest.mark.parametrize(
    ("make", "options", "words"),
    [
        (lambda: at2(values=MOTION_G[:2000]), (), "this says 3001, but 2000 values follow"),
        (lambda: at2(form="{:15.7E}x"), (), "line 5"),
        (lambda: at2(values=0 * MOTION_G), (), "no motion"),
        (lambda: at2(values=981 * MOTION_G), (), "Check its units"),
        (at2, ("--units", "cm/s2"), "the file says g"),
        (at2, ("--rotd50",), "needs two horizontal traces"),
        (at2, ("--periods", "0"), "out of range"),
        (at2, ("-o", "r.AT2"), "overwrite an input"),
        (lambda: synthetic.write("r.csv", {"t": TIME_S, "a": MOTION_G}), (), "nothing gives its units"),
        (lambda: synthetic.write("r.csv", {"a_g": MOTION_G}), (), "no column gives the time"),
        (lambda: synthetic.write("r.csv", {"t": TIME_S + (TIME_S > 5), "a_g": MOTION_G}), (), "line 503, t"),
        (lambda: synthetic.write("r.csv", {"t": TIME_S, "a (%)": MOTION_G}), (), "percent is no unit of"),
        (lambda: synthetic.write("r.mseed", {"a_g": MOTION_G}), (), "ObsPy cannot read this"),
    ],
)
def test_bad_records(refusal, make, options, words):
    assert words in refusal("spectrum", make(), *options)


@pytest.mark.slow
def test_from_recordings_to_spectra_to_a_model_to_hazard(generator, figures, hazard_with):
    measured = figures("gmpe", "fourier", synthetic.write_recordings(generator, count=12))
    assert measured["log_hv"] == pytest.approx([0.1, 0.2], abs=0.04)
    assert measured["duration"][1] == pytest.approx(0.06, rel=0.25)
    found = figures(
        "gmpe",
        "invert",
        "out/spectra.csv",
        "--hinges-km",
        "70,130",
        "--bootstrap",
        50,
        "--compare",
        "--component",
        "vertical",
    )
    for name, true in (synthetic.PATH | {"stress_bar": 150}).items():
        assert abs(found[name] - true) < 3 * found[f"{name}_error"]
    assert not any("borrowed" in text for text in found["unconstrained"] if "fmax" not in text)
    assert [row["imt"] for row in found["comparison"]] == [
        "PGA",
        "PGV",
        "SA(1.0)",
        "SA(0.5)",
        "SA(0.2)",
        "SA(0.1)",
    ]
    assert max(abs(row["mean"]) for row in found["comparison"]) < 0.1
    assert hazard_with("out/ground-motion.toml", imts=["SA(0.2)"]).uhs_mean.notnull().all()


def test_a_recording_needs_its_s_arrival_inside_it(refusal):
    row = {"event": ["e"], "station": ["s"], "r_km": [50], "file": [at2()]}
    assert "nothing places the S wave" in refusal("gmpe", "fourier", synthetic.write("l.csv", row))
    assert "line 2: the record runs from 0 to 30.01 s" in refusal(
        "gmpe", "fourier", synthetic.write("l.csv", row | {"origin_s": [20]})
    )


def test_one_component_does_not_stand_for_several_traces(refusal):
    file = synthetic.write("r.csv", {"t": TIME_S, "a_g": MOTION_G, "b_g": MOTION_G})
    row = {
        "event": ["e"],
        "station": ["s"],
        "r_km": [50],
        "file": [file],
        "origin_s": [0],
        "component": ["Z"],
    }
    assert "has 2 traces" in refusal("gmpe", "fourier", synthetic.write("l.csv", row))


def test_calibration_is_public():
    assert psha.calibration.response_spectra is response_spectra and "calibration" in psha.__all__
