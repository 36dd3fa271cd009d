"""Modifiers against other programs' numbers."""

import math

import numpy as np
import pytest

import psha
from gmpe.imt import Imt
from gmpe.modifiers import single_station
from gmpe.modifiers.damping import damping_factor
from gmpe.modifiers.vertical import v_over_h
from psha.studies.relations.standalone import build, read_entry
from tests.jobs import rows_of
from tests.nrml import branch_set, write_job, write_nrml
from tests.verification.relations import TOLERANCE

CONTEXTS = {
    "mag": [6.4, 5.3],
    "rake": [90, -90],
    "rrup": [12, 150],
    "rjb": [4, 149],
    "repi": [16, 151],
    "vs30": [270, 900],
    "z1pt0": [600, 20],
}
# A branch of OpenQuake 3.26.2, its horiz_comp_to_geom_mean, and its median and sigma in each of the contexts.
QUOTED = [
    (
        (
            "[ModifiableGMPE]\n"
            "gmpe.BooreEtAl2014 = {}\n"
            "add_delta_to_total_std_scalar.delta = 0.3\n"
            "set_scale_median_scalar.scaling_factor = 1.2\n"
            "add_delta_to_phi_std_scalar.delta = -0.3\n"
            'add_delta_to_tau_std_vector.delta = {PGA = 0.1, "SA(1.0)" = -0.2, PGV=0.1}\n'
            "set_scale_total_sigma_scalar.scaling_factor = 1.1\n"
            'add_delta_to_total_std_vector.delta = {PGA = -0.2, "SA(1.0)" = 0.2, PGV=0.1}\n'
        ),
        False,
        {"PGA": [0.49122, 0.52564, 0.0023286, 0.64012], "SA(1.0)": [0.57505, 0.67216, 0.0008833, 0.71803]},
    ),
    (
        (
            "[ModifiableGMPE]\n"
            "gmpe.BooreEtAl2014 = {}\n"
            "set_scale_total_sigma_scalar.scaling_factor = 1.1\n"
            "add_between_within_stds.with_betw_ratio = 1.4\n"
            "set_between_epsilon.epsilon_tau = 0.5\n"
        ),
        False,
        {"PGA": [0.49342, 0.52301, 0.0024056, 0.60158], "SA(1.0)": [0.59668, 0.61387, 0.0009276, 0.64735]},
    ),
    (
        ("[ModifiableGMPE]\ngmpe.BooreEtAl2014 = {}\nsigma_model_alatik2015 = {}\n"),
        False,
        {
            "PGA": [0.40935, 0.73613, 0.0019405, 0.83934],
            "SA(0.35)": [0.94334, 0.73987, 0.0026842, 0.80949],
            "SA(1.5)": [0.29682, 0.69094, 0.0003705, 0.72066],
            "PGV": [44.932, 0.69189, 0.080691, 0.76542],
        },
    ),
    (
        (
            "[ModifiableGMPE]\n"
            "gmpe.BooreEtAl2014 = {}\n"
            'sigma_model_alatik2015 = {ergodic = false, tau_model = "cena"}\n'
        ),
        False,
        {
            "PGA": [0.40935, 0.47753, 0.0019405, 0.61808],
            "SA(0.35)": [0.94334, 0.50978, 0.0026842, 0.59927],
            "SA(1.5)": [0.29682, 0.51754, 0.0003705, 0.54882],
            "PGV": [44.932, 0.48199, 0.080691, 0.58132],
        },
    ),
    (
        (
            "[ModifiableGMPE]\n"
            "gmpe.BooreEtAl2014 = {}\n"
            'sigma_model_alatik2015 = {ergodic = false, tau_model = "cena_constant"}\n'
        ),
        False,
        {
            "PGA": [0.40935, 0.51843, 0.0019405, 0.62838],
            "SA(0.35)": [0.94334, 0.54828, 0.0026842, 0.60989],
            "SA(1.5)": [0.29682, 0.5555, 0.0003705, 0.56039],
            "PGV": [44.932, 0.50393, 0.080691, 0.58607],
        },
    ),
    (
        ('[GenericGmpeAvgSA]\ngmpe_name = "BooreEtAl2014"\navg_periods = [0.0, 0.5, 1.0]\n'),
        False,
        {"AvgSA": [0.53959, 0.62969, 0.0013985, 0.69645], "PGA": [0.40935, 0.5843, 0.0019405, 0.67208]},
    ),
    (
        (
            "[GmpeIndirectAvgSA]\n"
            'gmpe_name = "AkkarEtAlRjb2014"\n'
            'corr_func = "eshm20"\n'
            "t_low = 0.2\n"
            "t_high = 1.5\n"
            "n_per = 10\n"
        ),
        False,
        {
            "AvgSA(0.2)": [0.66303, 0.73246, 0.0021913, 0.73246],
            "AvgSA(1.0)": [0.31154, 0.73585, 0.0010714, 0.73585],
        },
    ),
    (
        ('[GmpeIndirectAvgSA]\ngmpe_name = "BooreEtAl2014"\ncorr_func = "baker_jayaram"\nn_per = 5\n'),
        False,
        {
            "AvgSA(0.3)": [0.78782, 0.56298, 0.0028353, 0.64037],
            "SA(1.0)": [0.47921, 0.6858, 0.0007361, 0.72321],
        },
    ),
    (
        ("BooreEtAl2014\n"),
        True,
        {
            "PGA": [0.4057, 0.5843, 0.0019232, 0.67208],
            "SA(0.35)": [0.92227, 0.59592, 0.0026243, 0.68432],
            "SA(1.5)": [0.28694, 0.69128, 0.0003582, 0.72056],
            "PGV": [44.932, 0.62684, 0.080691, 0.69865],
        },
    ),
    (
        ("SabettaPugliese1996\n"),
        True,
        {
            "PGA": [0.22387, 0.43749, 0.0060982, 0.43749],
            "SA(0.35)": [0.52793, 0.62327, 0.010788, 0.62327],
            "SA(1.5)": [0.20156, 0.72547, 0.0012822, 0.72547],
        },
    ),
    (
        ("AtkinsonMacias2009\n"),
        True,
        {
            "PGA": [1.4738, 0.5322, 0.049937, 0.5322],
            "SA(0.35)": [0.94177, 0.58582, 0.045157, 0.58582],
            "SA(1.5)": [0.1721, 0.62726, 0.014167, 0.62726],
        },
    ),
    (
        ("BooreAtkinson2008\n"),
        True,
        {
            "PGA": [0.31383, 0.56365, 0.0025378, 0.56365],
            "SA(0.35)": [0.71704, 0.6043, 0.0065373, 0.6043],
            "SA(1.5)": [0.21877, 0.67782, 0.0008747, 0.67782],
            "PGV": [34.08, 0.5592, 0.16142, 0.5592],
        },
    ),
]


@pytest.mark.parametrize(("text", "to_geometric_mean", "expected"), QUOTED)
def test_openquakes_wrappers_give_its_numbers(text, to_geometric_mean, expected):
    write_nrml("gsims.xml", "logicTree", branch_set("g", "gmpeModel", {text: 1}, TectonicRegionType="Active"))
    levels = str({imt: [0.1] for imt in expected})
    keys = {"intensity_measure_types_and_levels": levels, "horiz_comp_to_geom_mean": to_geometric_mean}
    job = psha.load(write_job(gsim=None, gsim_logic_tree_file="gsims.xml", **keys))
    (relations,) = job.model.relations.values()
    for imt, values in expected.items():
        ln_median, sigma = relations.values[0].model.evaluate(Imt.parse(imt), CONTEXTS)
        np.testing.assert_allclose(np.ravel([np.exp(ln_median), sigma], "F"), values, rtol=TOLERANCE)


def columns(row, *names):
    return {name: np.array(float(row[name])) for name in names}


def assert_close(label, found, rows, names, tolerance):
    expected = np.array([[float(row[name]) for name in names] for row in rows])
    worst = np.abs((np.array(found) - expected) / np.maximum(expected, 1e-3)).max()
    print(f"{label}: {len(rows)} rows, worst {worst:.4%}")
    assert worst < tolerance


def test_damping_factors(reference):
    rows, found = rows_of(reference / "design-products" / "damping.csv"), []
    for row in rows:
        imt, damping = Imt("SA", float(row["period_s"])), float(row["damping_percent"]) / 100
        factor = damping_factor(imt, damping, row["component"] == "vertical", columns(row, "mag", "rrup"))
        found.append([math.exp(factor.ln_median), factor.sigma])
    assert_close("damping", found, rows, ("dsf", "sigma_ln"), 0.001)


def test_vertical_to_horizontal_ratios(reference):
    rows, found = rows_of(reference / "design-products" / "vh.csv"), []
    for row in rows:
        contexts = columns(row, "mag", "rrup", "vs30", "rake", "pga1100_g")
        ratio = v_over_h(Imt.parse(row["imt"]), contexts, contexts["pga1100_g"].copy)
        found.append([math.exp(ratio.ln_median), ratio.sigma, ratio.tau, ratio.phi])
    assert_close("V/H", found, rows, ("v_over_h", "sigma", "tau", "phi"), TOLERANCE)


def test_average_spectral_acceleration(reference):
    rows, found = rows_of(reference / "design-products" / "average-sa.csv"), []
    for row in rows:
        keys = {"average_sa": {"periods_s": list(map(float, row["periods_s"].split()))}}
        relation = build(*read_entry(row["relation"], keys), ["AvgSA"], 0.05, "horizontal")
        contexts = columns(row, "mag", "rjb", "vs30", "rake") | {"z1pt0": np.nan}
        motion = relation.evaluate(Imt.parse("AvgSA"), contexts)
        found.append([math.exp(motion.ln_median), motion.sigma])
    assert_close("AvgSA", found, rows, ("median_g", "sigma"), TOLERANCE)


def test_single_station_sigma(reference):
    rows, found = rows_of(reference / "stochastic" / "sigma-reference.csv"), []
    for row in rows:
        imt, contexts = Imt.parse(row["imt"]), columns(row, "mag")
        quantile = None if row["quantile"] == "mean" else float(row["quantile"])
        parts = [
            part("global", quantile, imt, contexts) for part in (single_station.tau, single_station.phi_ss)
        ]
        found.append([*parts, single_station.phi_s2s(quantile, imt)])
    assert_close("single-station sigma", found, rows, ("tau", "phi_ss", "phi_s2s"), 0.001)
