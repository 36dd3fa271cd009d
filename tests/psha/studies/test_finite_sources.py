"""Finite sources as users run them: in scenarios, with slip models, and behind a job's relation."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest

import psha
from gmpe.imt import PGA, Imt
from tests.jobs import CONFIGS, branches, job, point, rows_of, single, stochastic

SILVA, DYNAMIC = (CONFIGS / "simulate" / f"{name}.toml" for name in ("finite-source", "dynamic-corner"))
FINITE = "ground_motion.finite_source"
FEW = {f"{FINITE}.ruptures": 3, "scenario.magnitude": 6.5, "scenario.periods_s": [0.1, 1]}
METHODS = ("silva", "dynamic-corner")
HALVES = [0.5, 0.5]


def slip_file(slip, heading="along_km,down_km,slip", cell_km=6):
    """The rows are written backwards, since their order should not matter."""
    rows = [f"{cell_km * (j + 0.5)},{cell_km * (i + 0.5)},{v}" for (i, j), v in np.ndenumerate(slip)]
    Path("slip.csv").write_text("\n".join([heading, *rows[::-1]]))
    return str(Path("slip.csv").absolute())


def with_slip(slip, method="dynamic-corner", **scenario):
    document = {"scenario.type": "finite-source", "scenario.site_km": [0, 5], f"{FINITE}.method": method}
    own = {f"scenario.{name}": value for name, value in scenario.items()}
    return psha.simulate("silva2003", FEW | document | own | {f"{FINITE}.slip": slip})


@pytest.mark.parametrize("example", [SILVA, DYNAMIC])
def test_a_finite_source_writes_its_slip_and_accelerograms(command, example):
    settings = [part for key, value in FEW.items() for part in ("--set", f"{key}={value}")]
    assert command("simulate", example, "-o", "out", *settings).status == 0
    assert Path("out/slip.png").exists() and Path("out/accelerograms-3.AT2").exists()
    pga = rows_of(Path("out/response.csv"))[0]
    assert float(pga["time_series"]) == pytest.approx(float(pga["random_vibration"]), rel=0.25)


def test_a_record_lends_its_phase_and_not_its_size():
    time_s = 0.01 * np.arange(4000)
    trace = 1e-4 * np.random.default_rng(1).standard_normal(4000) * np.exp(-(((time_s - 26) / 1.5) ** 2))
    np.savetxt("small.csv", np.c_[time_s, trace], delimiter=",", header="time_s,east_g", comments="")
    phase = {"scenario.phase": str(Path("small.csv").absolute())}
    noise, lent = (psha.simulate(SILVA, FEW | keys) for keys in ({}, phase))
    energies = [np.log((one.acceleration**2).sum("time")).mean().item() for one in (noise, lent)]
    assert energies[0] == pytest.approx(energies[1], abs=0.15)
    with pytest.raises(psha.InputError, match="its own noise"):
        psha.simulate(DYNAMIC, FEW | phase)


@pytest.mark.parametrize("kappa_s", [0.04, 0.1])
@pytest.mark.parametrize("example", [SILVA, DYNAMIC])
def test_time_series_hold_where_kappa_leaves_nothing_at_high_frequency(example, kappa_s):
    result = psha.simulate(example, FEW | {"ground_motion.kappa_s": kappa_s})
    assert result.time_series[0].item() == pytest.approx(result.random_vibration[0].item(), rel=0.25)


def test_inclined_waves_are_refused():
    with pytest.raises(psha.InputError, match="from one depth"):
        psha.simulate(DYNAMIC, {"scenario.component": "vertical", "ground_motion.vertical_method": "p-sv"})


@pytest.mark.parametrize("method", METHODS)
def test_a_slip_model_gives_the_rupture_its_size_and_its_asperity(method):
    slip = np.array([[0, 0, 0, 0], [4.0, 1, 1, 0]])
    near, far = (with_slip(slip_file(one), method) for one in (slip, slip[:, ::-1]))
    assert (near.length_km, near.width_km, near.warnings) == (24, 12, "")
    found = near.slip.values
    np.testing.assert_array_equal(found[0], found[1])
    # The moment is rigidity x area x slip, in the layer from 1.3 to 12.3 km.
    assert 2.71 * 3.52e5**2 * 288e10 * found.mean() == pytest.approx(10**25.8)
    np.testing.assert_allclose(found[0, ::2, ::2] / found.mean(), slip / slip.mean(), atol=1e-9)
    assert near.random_vibration[0] > 1.3 * far.random_vibration[0]
    inline = with_slip(slip.tolist(), method, length_km=24, width_km=12)
    np.testing.assert_allclose(inline.random_vibration, near.random_vibration)


def test_a_slip_model_that_disagrees_with_its_scenario_draws_warnings():
    assert not with_slip(slip_file(np.full((2, 4), 0.65), "along (km),down (km),slip (m)")).warnings
    in_cm = slip_file(np.full((2, 4), 0.65), "along_km,down_km,slip_cm", 6.0)
    assert "multiplied by 100 " in with_slip(in_cm).warnings
    assert "stretched" in with_slip(slip_file(np.ones((2, 4))), length_km=40).warnings


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("1,1,5\n3,1,5\n1,3,5", "no row is for the cell at along_km 3 and down_km 3"),
        ("1,1,5\n3,1,5\n1,1,5", "line 4.*the same cell"),
        ("1,1,5\n3,1,5\n9,1,5", "2 to 6 km apart"),
        ("1,1,5\n3,1,-5", "at least 0"),
        ("1,1,0\n3,1,0", "every cell has a slip of 0"),
        ("1,0,5\n3,0,5", "no spacing"),
    ],
)
def test_a_bad_slip_model_is_refused(rows, said):
    Path("slip.csv").write_text(f"along_km,down_km,slip\n{rows}\n")
    with pytest.raises(psha.InputError, match=said):
        with_slip("slip.csv")


def test_coarse_cells_beside_the_site_draw_a_warning():
    keys = FEW | {"scenario.site_km": [12, 1], "scenario.top_km": 0}
    assert "too coarse" in psha.simulate(DYNAMIC, keys | {f"{FINITE}.cell_km": 3}).warnings
    assert not psha.simulate(DYNAMIC, keys | {f"{FINITE}.cell_km": 1}).warnings


@pytest.mark.parametrize("method", METHODS)
def test_a_relation_is_the_point_source_below_the_transition_and_the_scenario_above(method):
    keys = {"stress_sigma": 0, "q_sigma": 0, "depth_sigma": 0}
    source, imt = {"method": method, "ruptures": 6}, Imt("SA", 2.0)
    finite, plain = stochastic("silva2003", finite_source=source, **keys), stochastic("silva2003", **keys)
    at = {"mag": np.array([5.0]), "rjb": np.array([5.0])}
    np.testing.assert_allclose(finite.evaluate(PGA, at)[0], plain.evaluate(PGA, at)[0], atol=1e-3)
    scenario = {"type": "finite-source", "magnitude": 7.5, "distance_km": 5, "periods_s": [2]}
    expected = psha.simulate("silva2003", {"scenario": scenario, FINITE: source}).random_vibration[-1]
    assert np.exp(finite.evaluate(imt, at | {"mag": np.array([7.5])})[0]) == pytest.approx(
        expected.item(), rel=0.01
    )


@pytest.mark.slow
def test_a_relation_from_the_dynamic_corners_time_series_is_near_that_by_random_vibration():
    keys = {"finite_source": {"method": "dynamic-corner", "ruptures": 10}, "period_range_s": [0.02, 10]}
    vibration = stochastic("silva2003", **keys)
    series = stochastic("silva2003", method="time-series", time_step_s=0.005, **keys)
    found = [
        one.simulation.summary([PGA], np.array([6.5]), np.array([5.0, 50.0])) for one in (vibration, series)
    ]
    np.testing.assert_allclose(found[1][0], found[0][0], atol=0.15)


def study(magnitude=7.0, finite=(), **keys):
    entry = {"model": "stochastic", "preset": "silva2003", "samples": 30, **keys}
    entry["finite_source"] = {"ruptures": 6, **dict(finite)}
    return job([point(recurrence=single(magnitude))], [entry], quantiles=[0.1, 0.9])


@pytest.mark.parametrize(
    "keys",
    [
        {"finite": {"subevent_stress_bar": branches([15, 60], HALVES)}},
        {"finite": {"method": "dynamic-corner"}, "stress_bar": branches([60, 240], HALVES)},
    ],
    ids=METHODS,
)
def test_branches_on_each_methods_stress_open_the_band_by_its_two_thirds_power(run, keys):
    low, high = run(study(**keys)).uhs_quantile.values[:, 0, 0, 0]
    assert high / low == pytest.approx(4 ** (2 / 3), rel=0.15)


STRESSES, DYNAMIC_CORNER = branches([60, 240], HALVES), {"method": "dynamic-corner"}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"stress_bar": STRESSES}, "stress_bar: its branches fade from M 5.5"),
        ({"stress": branches(["low", "high"], HALVES)}, "stress_bar: its branches fade"),
        ({"stress_bar": STRESSES, "finite": {"method": branches(list(METHODS), HALVES)}}, "branches fade"),
        ({"finite": {"cell_km": branches([2, 4], HALVES)}}, "cell_km: this and any branches"),
        ({"finite": DYNAMIC_CORNER | {"subevent_stress_bar": STRESSES}}, "subevent_stress_bar: this and any"),
        (
            {"finite": DYNAMIC_CORNER, "peak_factor": branches(["vanmarcke", "toro-mcguire"], HALVES)},
            "peak_factor: its branches fade",
        ),
        ({"magnitude": 5.0, "finite": {"subevent_stress_bar": STRESSES}}, "no source exceeds M 5.5"),
        ({"magnitude": 8.0, "finite": DYNAMIC_CORNER}, "too little motion"),
        ({"stress_bar": 100, "q0": branches([300, 400], HALVES)}, None),
        ({"stress_bar": STRESSES, "finite": DYNAMIC_CORNER}, None),
        (
            {"stress_bar": STRESSES | {"link": "s"}}
            | {"finite": {"subevent_stress_bar": branches([15, 60], HALVES) | {"link": "s"}}},
            None,
        ),
    ],
)
def test_branches_without_effect_draw_a_warning(load, keys, said):
    warnings = "\n".join(load(study(**keys)).reading.warnings)
    assert said in warnings if said else "branches" not in warnings


@pytest.mark.slow
def test_a_relation_saved_before_the_moment_was_mended_draws_a_warning(command, load):
    keys = ["--set", "finite_source.ruptures=2", "--set", "samples=2", "--imts", "PGA"]
    assert command("gmpe", "derive", "silva2003", *keys, "-o", "saved.nc").status == 0
    document = job([point()], [{"model": "derived", "file": "saved.nc"}], imts=["PGA"])
    assert "Derive it again" not in "".join(load(document).reading.warnings)
    with netCDF4.Dataset("saved.nc", "a") as file:
        file.delncattr("method_revision")
    assert "Derive it again" in "".join(load(document).reading.warnings)
