"""The modifiers of an entry, by hand and through a whole job."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import norm

import psha
from gmpe.imt import PGA, Imt
from gmpe.published.bssa2014 import Bssa2014
from psha.studies.relations.standalone import build, read_entry
from tests.jobs import area, branches, job, point, single

SA = Imt("SA", 1.0)
SITES = [{"name": "here", "lon": 0.0, "lat": 0.0, "vs30": 400}]
CONTEXTS = {"mag": np.array([5, 6, 7.5]), "rjb": 20, "rrup": 21, "rake": 0, "vs30": 400, "z1pt0": np.nan}
STEPS = {"magnitudes": [0, 6.03], "distances_km": [0, 25], "ln_factors": [[0.1, 0.4], [-0.3, 0.6]]}


def motion(imt=SA, model="bssa2014", damping=0.05, component="horizontal", **keys):
    return build(*read_entry(model, keys), [imt], damping, component).evaluate(imt, CONTEXTS)


@pytest.mark.parametrize(
    ("shift", "expected"),
    [
        ({"magnitudes": [5.5, 7], "ln_factors": [0.3, 0]}, [0.3, 0.2, 0]),
        ({"distances_km": [10, 50], "ln_factors": [0, 0.4], "scale": {"SA(0.5)": 0, "SA(2.0)": -2}}, -0.1),
        (
            {"magnitudes": [5, 7], "distances_km": [0, 40], "ln_factors": [[0, 0.2], [0.2, 0.8]]},
            [0.1, 0.3, 0.5],
        ),
        (STEPS | {"interpolation": "step"}, [0.1, 0.1, -0.3]),
    ],
)
def test_a_median_shift_is_read_from_its_table(shift, expected):
    np.testing.assert_allclose(
        motion(median_shift=shift).ln_median - motion().ln_median, expected, atol=1e-12
    )


def test_tau_and_phi_are_replaced_or_scaled_by_magnitude():
    found = motion(tau={"magnitudes": [5.5, 6.5], "values": [0.5, {"SA(1.0)": 0.3}]}, phi_factor=0.8)
    np.testing.assert_allclose([found.tau, found.phi], [[0.5, 0.4, 0.3], 0.8 * motion().phi])
    np.testing.assert_allclose(found.sigma, np.hypot(found.tau, found.phi))
    np.testing.assert_allclose(motion(model="sadigh1997", tau=0.3, phi=0.4).sigma, 0.5)


def test_the_scatter_of_a_ratio_joins_sigma_with_its_correlation():
    plain, damped = motion(), motion(damping=0.02, damping_scaling=True)
    scatter = 0.0873243  # pygeems' at 1 s and 2%, where the correlation is 0.1
    np.testing.assert_allclose(
        damped.sigma**2, plain.sigma**2 + scatter**2 + 0.2 * scatter * plain.sigma, 1e-4
    )
    np.testing.assert_array_equal(motion(damping_scaling=True), plain)
    # At 1 s and M 7.5, V/H has this tau and phi, and correlations of -0.245 and -0.443.
    vertical, (tau, phi) = motion(component="vertical", v_over_h=True), (0.15, 0.492)
    assert vertical.tau[2] ** 2 == pytest.approx(plain.tau[2] ** 2 + tau**2 - 0.49 * tau * plain.tau[2])
    assert vertical.phi[2] ** 2 == pytest.approx(plain.phi[2] ** 2 + phi**2 - 0.886 * phi * plain.phi[2])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"model": "sadigh1997", "tau_factor": 0.9}, "only a total sigma"),
        ({"phi_added": -0.9}, "takes away more"),
        ({"tau": {"PGA": 0.3}}, "tau has no value for SA"),
        ({"tau": {"magnitudes": [6, 5], "values": [0.3, 0.4]}}, "does not rise"),
        ({"median_shift": {"magnitudes": [5, 6], "ln_factors": [0.1]}}, "does not fit"),
        ({"damping": 0.4, "damping_scaling": True}, "0.005 to 0.3"),
        ({"damping": 0.02}, "damping_scaling = true"),
        ({"v_over_h": True}, "gives vertical"),
        ({"imt": Imt.parse("AvgSA")}, "needs its periods"),
        ({"imt": Imt.parse("AvgSA(3)"), "model": "akkar2014"}, "Average over other periods"),
    ],
)
def test_a_modifier_that_cannot_apply_is_refused(keys, words):
    with pytest.raises(psha.InputError, match=words):
        motion(**keys)


def test_a_users_class_keeps_an_option_that_has_a_modifiers_name(monkeypatch):
    @dataclass(frozen=True)
    class Mine(Bssa2014):
        tau: float = 0.0

    monkeypatch.setattr("psha.job.relations.own.registered", {})
    psha.register_relation("mine", Mine)
    np.testing.assert_allclose(motion(model="mine", tau=0.9, phi=0.5).tau, motion().tau)


def test_a_word_asks_for_al_atiks_sigma_where_a_relation_has_a_flag_of_the_same_name(monkeypatch):
    monkeypatch.setitem(CONTEXTS, "backarc", 0)
    own, general = (
        motion(model="AbrahamsonEtAl2015SInter", single_station=value) for value in (True, "central")
    )
    np.testing.assert_allclose([own.tau[2], general.tau[2]], [0.43, 0.3508])


def test_branches_of_single_station_sigma_give_the_closed_form(run):
    weights = [0.185, 0.63, 0.185]
    relation = {"model": "sadigh1997", "single_station": branches(["low", "central", "high"], weights)}
    result = run(job([point(recurrence=single(5.0))], [relation], SITES, levels=[0.2]))
    contexts = CONTEXTS | {"mag": 5, "rrup": math.hypot(22.239, 8)}
    ln_median = build(*read_entry("sadigh1997", {}), [PGA], 0.05, "horizontal").evaluate(PGA, contexts)[0]
    sigmas = np.hypot([0.29275, 0.427, 0.55519], [0.43667, 0.5477, 0.65533])
    expected = 0.01 * np.dot(weights, norm.sf(math.log(0.2), ln_median, sigmas))
    assert result["rate_mean"].item() == pytest.approx(expected, rel=0.005)


def test_a_stepped_shift_over_a_zone_converges(run):
    relation = {"model": "bssa2014", "median_shift": STEPS | {"interpolation": "step"}}
    usual, fine = (
        run(job([area()], [relation], SITES, levels=[0.05, 0.4], accuracy=accuracy))["rate_mean"]
        for accuracy in (1, 5)
    )
    np.testing.assert_allclose(usual, fine, rtol=0.005)


def test_an_average_is_a_measure_of_a_job_and_no_point_of_its_spectrum(run):
    relation = {"model": "bssa2014", "average_sa": {"periods_s": [1.0]}}
    result = run(job([point()], [relation], SITES, imts=["AvgSA", "SA(1.0)", "AvgSA(1.0)"], levels=[0.1]))
    assert result["period"].values.tolist() == [1.0]
    np.testing.assert_allclose(*result["rate_mean"].sel(imt=["AvgSA", "SA(1.0)"]).values[0], rtol=1e-4)
