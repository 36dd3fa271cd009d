"""Site response against pyStrata 0.5.4 and closed forms. See `docs/evidence/verification.md`."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gmpe.imt import PGA, Imt
from gmpe.site_response.amplification import BAND_HZ, FREQUENCIES, ControlMotion, SiteResponse
from gmpe.site_response.curves import LN_STRAINS, Darendeli, Elastic
from gmpe.site_response.inclined_waves import Incidence, Medium, scattering
from gmpe.site_response.profile import Layer, Profile, Rock
from gmpe.site_response.shear_waves import transfer
from gmpe.site_response.variation import Variation
from tests.jobs import rows_of

UNITS = ((200, 18, 0, 60), (300, 19, 15, 180), (400, 19, 15, 300), (500, 20, 0, 420))
LAYERS = tuple(Layer(10, vs, weight, Darendeli(index), stress) for vs, weight, index, stress in UNITS)
PROFILE = Profile(LAYERS, Rock(1500), slice_m=2.5)
FREQUENCY_HZ = np.geomspace(0.1, 50, 200)


def one_layer(thickness_m, speeds, dampings, weights):
    """1 / |cos kH + i a sin kH| (Kramer's damped soil on elastic rock)."""
    soil, rock = (v * np.sqrt(np.sqrt(1 - 4 * d**2) + 2j * d) for v, d in zip(speeds, dampings, strict=True))
    kh = 2 * np.pi * FREQUENCY_HZ * thickness_m / soil
    return 1 / np.abs(np.cos(kh) + 1j * weights[0] * soil / (weights[1] * rock) * np.sin(kh))


@pytest.mark.parametrize(
    ("analysis", "amplitude"),
    [("linear", "0.01"), ("equivalent-linear", "0.01"), ("equivalent-linear", "0.05")],
)
def test_the_reference_column(reference, analysis, amplitude):
    rows = rows_of(reference / "tables" / "site-response-reference.csv")

    def column(quantity):
        own = [row for row in rows if tuple(row.values())[:3] == (analysis, amplitude, quantity)]
        return np.array([[float(row["frequency_hz_or_depth_m"] or 0), float(row["value"])] for row in own]).T

    frequency_hz = np.geomspace(*BAND_HZ, FREQUENCIES)
    shape = frequency_hz**2 / (frequency_hz**2 + 0.3**2) * np.exp(-np.pi * 0.02 * frequency_hz)
    control = ControlMotion(frequency_hz, shape, 6.0, tuple(column("input_pga_g")[1]))
    oscillators_hz, psa_g = column("surface_psa_g")
    imts = [PGA, *(Imt("SA", 1 / f) for f in oscillators_hz)]
    found = SiteResponse(PROFILE, control, analysis == "linear").response(imts, 0.05)

    at_hz, ratio = column("transfer_function")
    state = found.states[0]
    pairs = {
        "spectrum": ((found.rock * found.median)[:, 0], [*column("surface_pga_g")[1], *psa_g]),
        "transfer": (np.interp(at_hz, frequency_hz, found.transfer[0, 0]), ratio),
        "strain": (state.strain[:, 0], column("peak_strain")[1]),
        "modulus": (state.modulus[:, 0], column("modulus_ratio")[1]),
        "damping": (state.damping[:, 0], column("damping_ratio")[1]),
    }
    for name, (ours, theirs) in pairs.items():
        print(f"{name}: {np.abs(ours / theirs - 1).max():.3%}")
        np.testing.assert_allclose(ours, theirs, rtol=0.01, err_msg=name)
    assert found.converged.all()


@given(st.floats(2, 150), st.floats(100, 700), st.floats(0, 0.1), st.floats(760, 3000))
def test_one_layer_on_a_half_space(thickness_m, vs_m_s, damping, rock_m_s):
    column = Profile((Layer(thickness_m, vs_m_s, 18, Elastic(damping)),), Rock(rock_m_s, 23, 0.01)).column()
    squared = transfer(column, column.modulus[:, :1], column.damping[:, :1], FREQUENCY_HZ).surface[0]
    expected = one_layer(thickness_m, (vs_m_s, rock_m_s), (damping, 0.01), (18, 23))
    np.testing.assert_allclose(np.sqrt(squared), expected, rtol=1e-3, atol=1e-9)


@given(st.floats(2, 150), st.floats(100, 700), st.floats(1.5, 8), st.floats(0, 0.1))
def test_inclined_waves_at_vertical_incidence_are_p_waves(thickness_m, vs_m_s, ratio, damping):
    layer = Layer(thickness_m, vs_m_s, 18, Elastic(damping), vp_over_vs=ratio)
    column = Profile((layer,), Rock(1500, 23, 0.01, 1.8), slice_m=20).column()
    expected = one_layer(thickness_m, (ratio * vs_m_s, 1.8 * 1500), (damping, 0.01), (18, 23))
    np.testing.assert_allclose(
        np.sqrt(Incidence(0).vertical_squared(column, FREQUENCY_HZ)), expected, rtol=1e-9
    )


@given(
    st.lists(st.tuples(st.floats(1, 80), st.floats(100, 1400), st.floats(1.5, 5)), max_size=4),
    st.floats(0, 80),
)
def test_inclined_waves_conserve_energy_without_damping(units, angle_deg):
    """A wave of unit displacement carries rho v^2 Re(its vertical slowness) through a level plane."""
    rock, p = Medium(23, 2700, 1500), math.sin(math.radians(angle_deg)) / 1500
    layers = [(thickness, Medium(18, ratio * vs, vs)) for thickness, vs, ratio in units]
    flux = np.array([v**2 * math.sqrt(max(1 / v**2 - p**2, 0)) for v in (2700, 1500)])
    returned = flux @ np.abs(scattering(layers, rock, p, FREQUENCY_HZ).reflected) ** 2
    np.testing.assert_allclose(returned[:, flux > 0] / flux[flux > 0], 1, rtol=1e-8)


def test_a_p_wave_at_a_free_surface():
    """Aki and Richards' closed form for the vertical motion."""
    vp, vs, p = 2700, 1500, math.sin(math.radians(35)) / 2700
    xi, eta, b = math.sqrt(vp**-2 - p**2), math.sqrt(vs**-2 - p**2), vs**-2 - 2 * p**2
    expected = 2 * vp / vs**2 * xi * b / (b**2 + 4 * p**2 * xi * eta)
    assert abs(scattering([], Medium(23, vp, vs), p, np.ones(1)).surface[0, 1, 0]) == pytest.approx(expected)


def test_random_profiles_scatter_as_asked():
    variation = Variation(velocity_sigma=0.2, depth_to_rock_m=(30, 50))
    drawn = [variation.drawn(PROFILE, number) for number in range(1500)]
    # The standard deviation of a normal distribution that is cut at two sigmas.
    cut = math.sqrt(1 - 4 * math.exp(-2) / math.sqrt(2 * math.pi) / math.erf(math.sqrt(2)))
    ln_top = np.log([one.layers[0].vs_m_s / 200 for one in drawn if one.layers[0].thickness_m < 20])
    assert (ln_top.mean(), ln_top.std()) == pytest.approx((0, 0.2 * cut), abs=0.012)
    assert np.abs(ln_top).max() <= 0.4
    depths_m = [one.depth_m for one in drawn]
    assert (np.mean(depths_m), np.std(depths_m)) == pytest.approx((40, 20 / math.sqrt(12)), abs=0.4)
    interfaces = 1.98 / 0.11 * (50.86**0.11 - 10.86**0.11)
    assert np.mean([len(one.layers) - 1 for one in drawn]) == pytest.approx(interfaces, rel=0.04)
    assert np.std([one.layers[0].ln_factors for one in drawn]) == pytest.approx(0.35 * cut, rel=0.04)


@given(st.floats(-0.7, 0.7), st.floats(-0.7, 0.7))
def test_varied_curves_stay_physical(ln_modulus, ln_damping):
    base = Darendeli(15).at(100)
    varied = base.varied(ln_modulus, ln_damping)
    assert np.all(np.diff(varied.modulus) <= 0) and varied.modulus[0] <= 1
    at_reference = np.interp(math.log(3e-4), LN_STRAINS, np.log(varied.damping / base.damping))
    assert at_reference == pytest.approx(ln_damping, abs=0.01)
