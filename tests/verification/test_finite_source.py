"""Both finite sources against closed forms and EXSIM. `docs/evidence/verification.md` gives the figures."""

from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import psha
from gmpe.imt import PGA, PGV, Imt
from gmpe.rupture.dynamic_corner import DynamicCorner
from gmpe.rupture.finite_simulation import FiniteSimulation
from gmpe.rupture.finite_source import FiniteSource
from gmpe.stochastic.crust import Crust, Layer
from gmpe.stochastic.events import Events
from gmpe.stochastic.scatter import Scatter
from psha.files.reading import Reading
from psha.job.relations import parts
from psha.job.relations.entries import read_relation
from psha.studies.simulation.stochastic import read_model
from tests.jobs import rows_of

UNIFORM = Crust((Layer(None, 3.5, 2.7),))
IMTS = [PGA, PGV, *(Imt("SA", 1 / f) for f in (1, 3, 10))]
# The two models that EXSIM was run with.
REGIONS = {
    "east": {"beta_km_s": 3.7, "stress_bar": 140, "hinges_km": [50], "q0": 410, "q_exponent": 0.5}
    | {"kappa_s": 0.006},
    "west": {"beta_km_s": 3.5, "stress_bar": 100, "hinges_km": [40], "q0": 180, "q_exponent": 0.45}
    | {"kappa_s": 0.035},
}
COMMON = {"density_g_cm3": 2.8, "spreading": [1, 0.5], "corner_constant": 4.906e6, "time_step_s": 0.005}
LIMITS = {"magnitude_range": [4, 9], "distance_range_km": [0, 1000]}
AMPLIFICATIONS = {"east": "boore2015-3000", "west": "boore2016-760"}


def simulation(source):
    p = read_model({"preset": "silva2003", "stress_bar": 120}, Reading("test")).parameters
    model, method = parts.point_source(p, False), parts.random_vibration(p)
    return FiniteSimulation(model, method, Scatter(p.depth_km.build()), True, 0.05, source)


def simulate(ground_motion, **scenario):
    Path("scenario.toml").write_text(tomli_w.dumps({"ground_motion": ground_motion, "scenario": scenario}))
    return psha.simulate("scenario.toml")


@given(st.floats(5.1, 9), st.floats(4.5, 6.4), st.sampled_from([None, 70.0]), st.integers(0, 29))
def test_moment_is_conserved(magnitude, small, slip_velocity_cm_s, number):
    source = FiniteSource(subevent_magnitude=small, slip_velocity_cm_s=slip_velocity_cm_s)
    rupture, moment = source.drawn(magnitude, 8, UNIFORM, number), 10 ** (1.5 * magnitude + 16.05)
    subevents = source.subevents(rupture, magnitude, number)
    assert subevents.weight.sum() * 10 ** (1.5 * subevents.magnitude + 16.05) == pytest.approx(moment)
    assert 2.7 * 3.5e5**2 * rupture.slip_cm.mean() * rupture.plane.area_km2 * 1e10 == pytest.approx(moment)


def far_away(own, magnitude, frequency_hz):
    """ln Fourier amplitude 400 km abeam of each rupture."""
    found = []
    for number, (rupture, event) in enumerate(own.ruptures(magnitude)):
        site = rupture.plane.beside(rupture.plane.length_km / 2, 400)
        found.append(own.summed(rupture, event, site[None], number).ln_fourier(np.array(frequency_hz))[0])
    return np.array(found)


@pytest.mark.parametrize("magnitude", [5.5, 6.5, 7.0, 7.5])
@pytest.mark.parametrize(
    "source",
    [FiniteSource(ruptures=10), DynamicCorner(ruptures=2), FiniteSource(ruptures=2, slip=((0, 1), (0, 5)))],
    ids=["silva", "dynamic-corner", "given slip"],
)
def test_every_rupture_radiates_its_whole_moment_with_the_shipped_preset(source, magnitude):
    """Eqs. 1 and A-1 of the paper by hand, with the crust's layer at the preset's depths."""
    f, n = 0.001, 1.0296 - 0.0422 * (magnitude - 6.5)
    level = 2 * 0.55 * np.pi / (np.sqrt(2) * 2.71 * 3.52e5**3) * 10 ** (1.5 * magnitude + 16.05) * f**2
    path = 80**-n * 5 ** (-n / 2) / 1e5 * np.exp(-np.pi * f * 400 / (3.52 * 351 * f**0.84))
    ratio = np.exp(far_away(simulation(source), magnitude, [f])) / (level * path / 980.665)
    print(ratio.min(), ratio.max())
    np.testing.assert_allclose(ratio, 1, atol=0.02)


@pytest.mark.parametrize("small", [4.5, 5.0, 5.5])
def test_high_frequencies_add_as_the_root_of_the_number_of_subevents(small):
    """N equal subevents of 30 bars then have the level of one Brune source of 30 N^(1/4) bars."""
    source = FiniteSource(subevent_magnitude=small, slip_sigma=0, shallow_taper_km=0, ruptures=2)
    own, f = simulation(source), np.array([40.0])
    stress_bar = 30 * 10 ** (1.5 * (6.5 - small) / 4)
    point = own.model.ln_fourier(f, Events(*np.array([[6.5], [400], [8], [stress_bar / 120]])))
    np.testing.assert_allclose(far_away(own, 6.5, f), point.item(), atol=0.01)


@pytest.mark.parametrize(
    ("magnitude", "rjb_km", "expected"),
    [
        (6.5, 100, [1.091, 0.701, 0.743, 0.986, 1.099]),
        (7.5, 5, [1.128, 0.434, 0.656, 1.021, 1.119]),
        (7.5, 2, [1.318, 0.500, 0.723, 1.159, 1.300]),
    ],
)
def test_silvas_source_over_the_point_source_as_a_regression_check(magnitude, rjb_km, expected):
    """These are the manual's figures, from this code. No outside values are known."""
    own, at = simulation(FiniteSource()), np.array([float(rjb_km)])
    finite = own.finite_ln_peaks(IMTS, magnitude, at)[:, 0].mean(axis=1)
    ratio = np.exp(finite - own.ln_peaks(IMTS, np.array([magnitude]), at)[:, 0, 0, 0])
    np.testing.assert_allclose(ratio, expected, rtol=0.01)


def test_one_cell_is_a_point_source_under_a_trapezoid():
    """Two boxcars of lengths r and D > r make a trapezoid whose duration is D^2 / (D - r / 3)."""
    own = simulation(DynamicCorner(length_km=4, width_km=4, top_km=6))
    rupture, event = next(own.ruptures(6.5))
    rupture = rupture._replace(along_km=np.array([2.0]), down_km=np.array([2.0]), slip_cm=np.ones((1, 1)))
    summed, f = own.summed(rupture, event, rupture.plane.beside(2, 15)[None], 0), np.geomspace(0.1, 50, 9)
    point = Events(*np.array([[6.5], [17], [8]]))
    np.testing.assert_allclose(summed.ln_fourier(f), own.model.ln_fourier(f, point), atol=1e-5)
    rise_s = 1 / (4.9116e6 * 3.52 * np.cbrt(120 / 10**25.8))
    lasts_s = rise_s + 0.05 * 17
    assert summed.durations_s(event)[0].item() == pytest.approx(lasts_s**2 / (lasts_s - rise_s / 3), rel=1e-3)


@given(st.floats(5, 7.5), st.floats(0, 300), st.floats(0, 1), st.floats(20, 90))
def test_the_dynamic_corner_against_the_plain_mean_over_cells(magnitude, rjb_km, share, dip):
    own, f = simulation(DynamicCorner(dip=dip, slip_sigma=0.5, ruptures=1)), np.array([0.1, 2, 20])
    rupture, event = next(own.ruptures(magnitude))
    site = rupture.plane.around(rjb_km, share)
    r_km = np.linalg.norm(rupture.plane.at(rupture.along_km[None], rupture.down_km[:, None]) - site, axis=-1)
    each = np.exp(2 * own.model.ln_fourier(f, Events(event.mag, r_km.ravel(), event.depth_km)))
    expected = np.log(np.average(each, axis=0, weights=rupture.slip_cm.ravel() ** 2)) / 2
    np.testing.assert_allclose(
        own.summed(rupture, event, site[None], 0).ln_fourier(f)[0], expected, atol=0.02
    )


def test_the_dynamic_corners_accelerograms_have_its_spectrum():
    model = REGIONS["east"] | COMMON | LIMITS | {"finite_source": {"method": "dynamic-corner"}}
    keys = {"magnitude": 6.5, "site_km": [5, 10], "periods_s": [1], "accelerograms": 30}
    result = simulate(model, type="finite-source", **keys)
    f = np.fft.rfftfreq(result.sizes["time"], 0.005)
    power = np.mean(np.abs(0.005 * np.fft.rfft(result.acceleration.values)) ** 2, axis=0)
    expected = np.interp(f, result.frequency, result.fourier_amplitude) ** 2
    for low, high in ((0.5, 2), (2, 10), (10, 80)):
        inside = (f > low) & (f < high)
        assert np.sqrt(power[inside].sum() / expected[inside].sum()) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("magnitude", "length_km", "width_km"), [(5.5, 8, 4), (6.5, 24, 12), (7.5, 160, 20)])
def test_the_cells_size_hardly_matters(magnitude, length_km, width_km):
    pga = []
    for cell_km in (1.5, 3, 6):
        own = simulation(DynamicCorner(cell_km=cell_km, length_km=length_km, width_km=width_km, top_km=2))
        pga.append(np.exp(own.finite_ln_peaks([PGA], magnitude, np.array([5.0, 100.0]))[0].mean(axis=1)))
    assert np.all(np.max(pga, axis=0) / np.min(pga, axis=0) < 1.1)


def exsim_misfits(reference):
    """ln (ours / EXSIM's) of PGA, PGV and 25 oscillators, on (method, case, measure)."""
    folder, found = reference / "stochastic", []
    spectra = rows_of(folder / "exsim-spectra.csv")
    for case in rows_of(folder / "exsim-cases.csv"):
        rows = [row for row in spectra if row["case"] == case["case"]][::-1]
        source = {"method": "dynamic-corner", "cell_km": float(case["cell_km"]), "dip": float(case["dip"])}
        result = simulate(
            {"amplification": AMPLIFICATIONS[case["model"]]}
            | {"finite_source": source, **REGIONS[case["model"]], **COMMON, **LIMITS},
            type="finite-source",
            magnitude=float(case["mag"]),
            site_km=[float(case["site_along_km"]), float(case["site_across_km"])],
            periods_s=[1 / float(row["frequency_hz"]) for row in rows],
            **{name: float(case[name]) for name in ("length_km", "width_km", "top_km")},
        ).drop_sel(imt="PGD")
        expected = np.array([case["pga_g"], case["pgv_cm_s"], *(row["psa_g"] for row in rows)], float)
        found.append(np.log([result.random_vibration / expected, result.time_series / expected]))
    return np.swapaxes(found, 0, 1)


@pytest.mark.slow
def test_the_dynamic_corner_against_exsim(reference):
    for misfit in exsim_misfits(reference):
        rms, worst = np.sqrt(np.mean(misfit**2)), np.abs(misfit).max()
        print(f"RMS {rms:.3f}, worst {worst:.3f}")
        assert rms < 0.10 and worst < 0.30


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "largest_rms"),
    [
        ({"depth_km": 8}, 0.76),
        ({"depth_km": 8, "finite_source": True}, 0.46),
        ({"depth_km": 8, "finite_source": {"method": "dynamic-corner"}}, 0.41),
        (
            {
                "distance": "rrup",
                "saturation": "boore-thompson-active",
                "path_duration": "boore-thompson-active",
            }
            | {"peak_factor": "vanmarcke", "duration_correction": "boore-thompson-active"},
            0.43,
        ),
    ],
    ids=["point", "silva", "dynamic corner", "equivalent point"],
)
def test_relations_are_no_farther_from_nga_west2_than_the_manual_says(keys, largest_rms):
    imts = [PGA, PGV, *(Imt("SA", period_s) for period_s in (0.1, 0.3, 1, 3, 10))]
    mag, rjb = np.array([[6.0], [7.0], [8.0]]), np.array([5.0, 20.0, 100.0])
    planes = [DynamicCorner().plane(magnitude, 8) for magnitude in mag[:, 0]]
    ztor, width = np.array([[[one.corner[2]], [one.width_km]] for one in planes]).swapaxes(0, 1)
    at = {"mag": mag, "rjb": rjb, "rx": rjb, "rrup": np.hypot(rjb, ztor), "ztor": ztor, "width": width}
    fixed = {"ry0": 0, "dip": 90, "rake": 0, "hypo_depth": 8, "vs30": 760, "vs30measured": 1}
    at |= {name: np.array(float(value)) for name, value in (fixed | {"z1pt0": 48, "z2pt5": 0.607}).items()}

    def ln_medians(**entry):
        relation = read_relation(entry, "", Reading("test"), None)
        return np.array([np.broadcast_to(one.ln_median, (3, 3)) for one in relation.motions(imts, at)])

    model = REGIONS["west"] | COMMON | LIMITS | {"amplification": "boore2016-760", "distance": "rjb"}
    del model["time_step_s"]
    recorded = np.mean(
        [ln_medians(model=name) for name in ("ask2014", "bssa2014", "cb2014", "cy2014")], axis=0
    )
    misfit = ln_medians(model="stochastic", sigma=0.7, **model | keys) - recorded
    print(np.sqrt(np.mean(misfit**2)), misfit[0].mean(axis=1).round(2), misfit[4:].mean(axis=(1, 2)).round(2))
    assert np.sqrt(np.mean(misfit**2)) < largest_rms
