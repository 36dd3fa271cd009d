"""`psha design` against other programs' numbers, from tables of curves that give the wanted hazard."""

import csv
from itertools import groupby

import numpy as np
import pytest
from pytest import approx

from gmpe.imt import Imt
from psha.products.design.curves import PowerLaws
from tests.design import by_period, designed, power_law, risk_targeted_at, write_curves

WITH_SITE = ("site", "imt", "level", "annual_rate")


@pytest.fixture
def rows(reference):
    def read(name, *keys):
        with (reference / "design-products" / name).open(encoding="utf-8") as file:
            found = list(csv.DictReader(file))

        def key(row):
            return tuple(row[one] for one in keys)

        return {name: list(own) for name, own in groupby(sorted(found, key=key), key)} if keys else found

    return read


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def spectrum_curves(periods_s, levels):
    return [
        row
        for period, level in zip(periods_s, levels, strict=True)
        for row in risk_targeted_at(period, level)
    ]


@pytest.mark.parametrize("beta", ["0.6", "0.8"])
def test_risk_targeted_motions_are_those_of_the_usgs(command, rows, beta):
    curves = [(row["curve"], "PGA", row["level_g"], row["annual_rate"]) for row in rows("rtgm-curves.csv")]
    found = designed(command, write_curves(curves, WITH_SITE), "asce7-22", fragility_beta=beta)
    sites, wanted = {site["name"]: site for site in found["sites"]}, rows("rtgm.csv", "beta")[beta,]
    assert len(wanted) == 18
    for name, heading, tolerance in (
        ("risk_targeted", "rtgm_usgs_g", 5e-3),
        ("risk_targeted", "rtgm_converged_g", 1e-4),
        ("uniform_hazard", "uhgm_g", 1e-4),
    ):
        assert [sites[row["curve"]][name][0] for row in wanted] == approx(
            column(wanted, heading), rel=tolerance
        )


@pytest.mark.parametrize("edition", ["asce7-22", "asce7-16"])
def test_direction_factors(command, rows, edition):
    wanted = rows("max-direction.csv")
    file = write_curves(spectrum_curves(column(wanted, "period_s"), np.ones(len(wanted))))
    (site,) = designed(command, file, "asce7-22", direction_factors=edition)["sites"]
    assert site["probabilistic"] == approx(column(wanted, edition.replace("-", "_")), abs=1e-3)


def test_lower_limits_and_the_parameters_of_each_class(command, rows):
    *limits, pga = rows("asce7-22-lower-limit.csv")
    cases = rows("asce7-22-sds-sd1.csv")
    cases += [{"lower_limit_column": name, "vs30": vs30} for name, vs30 in (("A", 1600), ("B", 1000))]
    periods_s = column(limits, "period_s")
    curves = [
        (k, *row, case["vs30"])
        for k, case in enumerate(cases)
        for row in spectrum_curves(periods_s, column(limits, case["lower_limit_column"]))
    ]
    file = write_curves(curves, (*WITH_SITE, "vs30"))
    for case, site in zip(
        cases, designed(command, file, "asce7-22", component="RotD100")["sites"], strict=True
    ):
        if case["vs30"] not in ("442", "443"):
            assert site["site_class"] == case["lower_limit_column"]
        assert site["lower_limit"] == approx(column(limits, site["site_class"]), rel=1e-12)
        assert site["pga_lower_limit"] == float(pga[site["site_class"]])
        for name in case.keys() & {"sds", "sd1", "sms", "sm1"}:
            assert site[name] == approx(float(case[name]), rel=1e-4)


@pytest.mark.parametrize("case", ["los-angeles-C", "los-angeles-D"])
def test_the_replies_of_the_usgs_design_service(command, rows, case):
    spectra = rows("asce7-22-usgs-spectra.csv", "case")[case,]
    (wanted,) = rows("asce7-22-usgs-parameters.csv", "case")[case,]
    periods_s = column(spectra, "period_s")
    file = write_curves(spectrum_curves(periods_s, column(spectra, "risk_targeted_g")))
    scenario = by_period(periods_s, column(spectra, "deterministic_84th_g"))
    keys = {"vs30": wanted["vs30"], "tl_s": wanted["tl"]}
    (site,) = designed(command, file, "asce7-22", component="RotD100", percentile_84_g=scenario, **keys)[
        "sites"
    ]
    for name in ("lower_limit", "mcer", "design"):
        assert site[name] == approx(column(spectra, f"{name}_g"), abs=0.01)
    for name in ("sds", "sd1", "sms", "sm1", "t0", "ts"):
        assert site[name] == approx(float(wanted[name]), abs=0.01)
    if case.endswith("D"):
        assert {site["governs"][k] for k in (6, 7, 8)} == {"84th percentile"}

    file = write_curves(power_law(0, float(wanted["pga_uniform_hazard_g"]), 1 / 2474.9))
    scenario = by_period([0], [wanted["pga_84th_g"]])
    (site,) = designed(command, file, "asce7-22", percentile_84_g=scenario, **keys)["sites"]
    assert (site["pga_m"], site["pga_lower_limit"]) == approx(
        (float(wanted["pga_m_g"]), float(wanted["pga_floor_g"])), abs=0.01
    )


@pytest.mark.parametrize(
    ("code", "keys", "heading"),
    [("rg1.208", {}, "rg1208_g"), ("asce43", {}, "rg1208_g"), ("asce43", {"edition": 2005}, "asce43_05_g")],
)
def test_design_factors(command, rows, code, keys, heading):
    wanted = rows("design-factor.csv")
    curves = [
        (k, "PGA", row[f"uhs_{rate}_g"], rate) for k, row in enumerate(wanted) for rate in ("1e-4", "1e-5")
    ]
    sites = designed(command, write_curves(curves, WITH_SITE), code, **keys)["sites"]
    assert [site["design"][0] for site in sites] == approx(column(wanted, heading), rel=1e-4)
    assert [site["factor"][0] for site in sites] == approx(column(wanted, "design_factor"), rel=1e-4)
    if code == "rg1.208":
        # A part with a 1% chance of failure at the GMRS, and a deviation of 0.4, meets the goal of 1e-5.
        # The file rounds the normal deviate of 1% to 2.326.
        levels = np.column_stack([column(wanted, f"uhs_{rate}_g") for rate in ("1e-4", "1e-5")])
        curves = PowerLaws(levels, np.tile([1e-4, 1e-5], (len(levels), 1)), is_computed=False)
        rates = curves.failure_rate(np.log([site["design"][0] for site in sites]) + 2.326 * 0.4, 0.4)
        assert rates == approx(column(wanted, "failure_rate_beta_0.4"), rel=1e-4) and rates.max() < 1e-5


@pytest.mark.slow
def test_eurocode_8_of_2004(command, rows):
    for (kind, ground, ag), wanted in rows("ec8-2004.csv", "spectrum_type", "ground_type", "ag_g").items():
        dampings = sorted({float(row["damping_percent"]) / 100 for row in wanted})
        file = write_curves(power_law(0, float(ag), 1 / 475))
        keys = {"spectrum_type": kind, "ground_type": ground, "dampings": dampings}
        (site,) = designed(command, file, "ec8-2004", **keys)["sites"]
        assert site["design"] == site["damped"][dampings.index(0.05)]
        for row in wanted:
            spectra = site["damped" if row["component"] == "horizontal" else "vertical_damped"]
            spectrum = spectra[dampings.index(float(row["damping_percent"]) / 100)]
            assert spectrum[site["period"].index(float(row["period_s"]))] == approx(
                float(row["se_g"]), rel=1e-4
            )


@pytest.mark.slow
def test_eurocode_8_of_2024(command, rows):
    cases = rows("ec8-2024.csv", "site_category", "s_alpha_rp_g", "s_beta_rp_g")
    for (ground, plateau, at_one), wanted in cases.items():
        file = write_curves(power_law(0.2, float(plateau), 1 / 475) + power_law(1, float(at_one), 1 / 475))
        (site,) = designed(command, file, "ec8-2024", ground_type=ground)["sites"]
        found = [site["design"][site["period"].index(period)] for period in column(wanted, "period_s")]
        assert found == approx(column(wanted, "se_g"), rel=1e-4)


def flat_curves(periods_s):
    return write_curves([row for period in sorted(set(periods_s)) for row in power_law(period, 0.3, 1e-4)])


@pytest.mark.slow
def test_damping_factors(command, rows):
    for (magnitude, distance), wanted in rows("damping.csv", "mag", "rrup").items():
        dampings = sorted({float(row["damping_percent"]) / 100 for row in wanted})
        keys = {"magnitude": magnitude, "distance_km": distance, "v_over_h": by_period([0, 10], [1, 1])}
        file = flat_curves(column(wanted, "period_s"))
        (site,) = designed(command, file, "asce43", dampings=dampings, **keys)["sites"]
        for row in wanted:
            damping, k = float(row["damping_percent"]) / 100, site["period"].index(float(row["period_s"]))
            spectra = site["vertical_damped" if row["component"] == "vertical" else "damped"]
            # The fitted equation is not exactly 1 at 5%, where no factor is applied.
            factor = 1 if damping == 0.05 else float(row["dsf"])
            assert spectra[dampings.index(damping)][k] / site["design"][k] == approx(factor, rel=1e-3)


@pytest.mark.slow
def test_v_over_h(command, rows):
    for case, own in rows("vh.csv", "mag", "rrup", "vs30", "rake", "pga1100_g").items():
        wanted = {
            Imt.parse(row["imt"]).period_s: float(row["v_over_h"]) for row in own if row["imt"] != "PGV"
        }
        file = flat_curves(wanted)
        keys = dict(zip(("magnitude", "distance_km", "vs30", "rake", "rock_pga_g"), case, strict=True))
        (site,) = designed(command, file, "asce43", v_over_h="gulerce2011", **keys)["sites"]
        ratios = np.divide(site["vertical"], site["design"])
        assert dict(zip(site["period"], ratios, strict=True)) == approx(wanted, rel=2e-3)
