"""The parts of the stochastic models since 2003, against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gmpe.imt import PGA, PGV, Imt
from gmpe.site_response.inclined_waves import Medium
from gmpe.stochastic.crust import Crust, Layer
from gmpe.stochastic.events import Events
from gmpe.stochastic.saturation import EQUIVALENT_POINTS
from gmpe.stochastic.vertical import InclinedWaves, _sh_surface
from tests.jobs import stochastic

HERTZ = np.array([0.1, 1.0, 10.0])


def event(mag, distance_km, depth_km=10.0):
    return Events(*np.array([[mag], [distance_km], [depth_km]], dtype=float))


def model(preset, **keys):
    return stochastic(preset, **keys).simulation.model


@pytest.mark.parametrize(
    ("name", "mag", "log_h"),
    [
        ("boore-thompson-active", 5, 0.43),
        ("boore-thompson-active", 7, 1.29 - 0.04875 * 1.256**2),
        ("boore-thompson-active", 8.5, -0.405 + 0.235 * 8.5),
        ("boore-thompson-stable", 5, 0.3224),
        ("atkinson-silva2000", 7, 1.0),
        ("toro2002", 6, 0.513),
    ],
)
def test_the_forms_of_h(name, mag, log_h):
    assert math.log10(EQUIVALENT_POINTS[name].h_km(np.array(mag))) == pytest.approx(log_h, abs=1e-4)


@pytest.mark.parametrize(("distance_km", "point_km"), [(0, 12), (5, 13), (35, 37)])
def test_the_equivalent_distance_takes_the_place_of_distance_everywhere(distance_km, point_km):
    own = {"saturation": "equivalent-point", "saturation_coefficients": [math.log(12), 0]}
    moved, plain = (
        stochastic("boore2015", attenuation="AB14", **keys).simulation.summary(
            [PGA, PGV, Imt("SA", 1.0)], np.array([6.3]), np.array([float(km)])
        )
        for keys, km in ((own, distance_km), ({"saturation": "none"}, point_km))
    )
    np.testing.assert_allclose(moved, plain, atol=1e-6)


@pytest.mark.parametrize("preset", ["boore2015", "stafford2022", "yenier_atkinson2015", "atkinson_silva2000"])
def test_the_table_follows_the_model_from_zero_distance_and_across_its_moving_hinges(preset):
    relation, imts, random = (
        stochastic(preset),
        [PGA, Imt("SA", 0.2), Imt("SA", 3.0)],
        np.random.default_rng(0),
    )
    mags, distances_km = np.r_[4, 4.02, random.uniform(4, 8, 20)], np.r_[0, 0.5, random.uniform(0, 150, 60)]
    table = relation.motions(imts, {"mag": mags[:, None], "rrup": distances_km})
    direct = relation.simulation.summary(imts, mags, distances_km)[0]
    errors = np.abs([motion.ln_median for motion in table] - direct)
    # A small earthquake's point is held at 1 km, which is one more hinge.
    assert errors[..., distances_km >= 1].max() <= 0.02 and errors.max() <= 0.03


@given(st.floats(3, 8.5), st.floats(1, 1000))
def test_two_corners_keep_the_moment_and_the_high_frequency_level_of_their_stress(mag, stress_bar):
    hertz, at = np.array([1e-6, 1e4]), event(mag, 20)
    source = model("yenier_atkinson2015", stress_bar=stress_bar).source
    beta = np.array(3.7)
    np.testing.assert_allclose(source.shape(hertz, at, beta), source.small.shape(hertz, at, beta), rtol=1e-3)


def test_stress_by_depth_and_by_the_top_of_the_rupture():
    def corner(preset, at, **keys):
        return model(preset, **keys).source.upper_corner_hz(at, np.array(3.5)).item()

    shallow, deep, deeper = (corner("yenier_atkinson2015", event(3.5, 20, km)) for km in (4, 10, 25))
    assert (shallow / deep) ** 3 == pytest.approx(math.exp(0.290 * -6), rel=1e-3) and deeper == deep
    ratio = corner("stafford2022", event(5.5, 20), delta_ztor_km=3) / corner("stafford2022", event(5.5, 20))
    assert ratio**3 == pytest.approx(math.exp(3 * (0.0453 + 0.109 / math.cosh(2))))


def test_a_duration_by_points_and_slopes_that_displace_it():
    points = {"distances_km": [0, 10, 50], "durations_s": [0, 4, 6], "last_slope_s_km": 0.1}
    distances_km = np.array([5.0, 30.0, 70.0])
    np.testing.assert_allclose(
        model("boore2015", path_duration=points).duration.path_s(distances_km), [2, 5, 8]
    )
    np.testing.assert_allclose(
        model("boore2015", duration_slopes_s_km=0.1).duration.path_s(distances_km), [0.5, 3, 7]
    )


@pytest.mark.parametrize("angle_deg", [0, 20, 45, 60])
def test_vertical_motion_of_a_half_space(angle_deg):
    """Against the free surface's coefficients for P and SV, as in Aki and Richards (recalled)."""
    beta, alpha, sine = 3.5, 3.5 * math.sqrt(3), math.sin(math.radians(angle_deg))

    def vertical(p):
        xi, eta, bend = np.emath.sqrt(alpha**-2 - p**2), math.sqrt(beta**-2 - p**2), beta**-2 - 2 * p**2
        rayleigh = beta**2 * (bend**2 + 4 * p**2 * xi * eta)
        return abs(2 * alpha * xi * bend / rayleigh), abs(4 * beta * p * xi * eta / rayleigh)

    ln_damping = -0.05 * math.pi * HERTZ
    p_wave = vertical(sine / alpha)[0] / 4.5 * np.exp((beta / alpha - 1) * ln_damping)
    at = event(6, 10 / math.cos(math.radians(angle_deg)))
    found = InclinedWaves(Crust((Layer(None, beta, 2.7),)), 4.5).ln_ratio(HERTZ, at, ln_damping[None])
    np.testing.assert_allclose(np.exp(found[0]), np.hypot(p_wave, vertical(sine / beta)[1]) / 2, rtol=1e-6)


def test_inclined_sh_waves_in_one_layer():
    p, layer, rock = 0.2, Medium(2.3, 4.0, 2.0), Medium(2.8, 6.0, 3.5)
    above, below = (math.sqrt(vs**-2 - p**2) for vs in (2.0, 3.5))
    phase, contrast = 2 * math.pi * HERTZ * 0.7 * above, (2.3 * 2.0**2 * above) / (2.8 * 3.5**2 * below)
    expected = 2 / np.hypot(np.cos(phase), contrast * np.sin(phase))
    np.testing.assert_allclose(_sh_surface([(0.7, layer)], rock, p, HERTZ), expected)


def test_a_stated_h_over_v_displaces_the_presets_inclined_waves():
    horizontal, vertical = (
        model("silva2003", component=component, log_hv=[0.2, 0]).ln_fourier(HERTZ, event(6, 30))
        for component in ("horizontal", "vertical")
    )
    np.testing.assert_allclose(horizontal - vertical, 0.2 * math.log(10))
