"""`psha design` from jobs, stored results and tables of curves."""

import json
import math
import random
from pathlib import Path

import numpy as np
import pytest
import tomli_w
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from pytest import approx
from scipy.stats import norm

import psha
from gmpe import published
from gmpe.imt import Imt
from psha.products.design.curves import PowerLaws, RiskTarget
from tests import usgs
from tests.design import COLLAPSE_RATE, Z_90, designed, power_law, risk_targeted_at, write_curves
from tests.jobs import KM_PER_DEGREE, ROOT, job, point, rows_of, single

MAGNITUDE, DISTANCE_KM, RATE = 7.0, 5.0, 0.02
ASCE_KEYS = (
    "risk_targeted",
    "probabilistic",
    "deterministic",
    "lower_limit",
    "mcer",
    "sds",
    "sd1",
    "sms",
    "sm1",
)


def one_earthquake(vs30=365, relations=({"model": "bssa2014"},), **hazard):
    """A job whose every curve is a lognormal tail."""
    source = point(lon=DISTANCE_KM / KM_PER_DEGREE, recurrence=single(MAGNITUDE, RATE), rake=0)
    sites = [{"name": "a", "lon": 0, "lat": 0, "vs30": vs30}]
    return job([source], list(relations), sites) | {"hazard": {"imts": ["PGA"], "audit": False, **hazard}}


def written(document):
    Path("job.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    return "job.toml"


def motions(periods_s, vs30=365):
    inputs = {"mag": MAGNITUDE, "rjb": DISTANCE_KM, "vs30": vs30, "rake": 0, "z1pt0": math.nan}
    return np.array(
        [published.relation("bssa2014")().evaluate(Imt.of_period(t), inputs) for t in periods_s]
    ).T


def test_asce_7_of_one_earthquake_meets_its_closed_forms(command):
    (site,) = designed(command, written(one_earthquake() | {"hazard": {"audit": False}}), "asce7-22")["sites"]
    assert len(site["period"]) == 22 and site["period"][0] == 0 and site["site_class"] == "CD"
    ln_median, sigma = motions(site["period"])
    targeted = np.exp(ln_median + norm.isf(COLLAPSE_RATE / RATE) * np.hypot(sigma, 0.6) - Z_90 * 0.6)
    factor = np.interp(site["period"], [0.2, 1, 10], [1.2, 1.25, 1.3])
    deterministic = np.maximum(factor * np.exp(ln_median + sigma), site["lower_limit"])
    assert site["risk_targeted"] == approx(targeted, rel=1e-3)
    assert site["deterministic"] == approx(deterministic, rel=2e-3)
    assert site["design"] == approx(2 / 3 * np.minimum(deterministic, factor * targeted), rel=2e-3)
    assert site["lower_limit"][0] == 0.74
    assert site["pga_m"] == approx(max(math.exp(ln_median[0] + sigma[0]), 0.56), rel=2e-3)
    assert set(site["scenario"]) == {"spot"}

    # The stored design has all that a second one needs, and is replaced by it.
    again = designed(command, "outputs/job-asce7-22.nc", "asce41")
    (levels,) = again["sites"]
    assert not again["warnings"] and "sds" not in levels and levels["bse_2n"] == site["mcer"]
    for name, poe, cap in (("bse_2e", 0.05, 1), ("bse_1e", 0.2, 2 / 3)):
        uniform = factor * np.exp(ln_median + sigma * norm.isf(-math.log1p(-poe) / 50 / RATE))
        assert levels[name] == approx(np.minimum(uniform, cap * np.array(site["mcer"])), rel=2e-3)
    assert levels["design"] == levels["bse_2e"]


@pytest.mark.parametrize("component", ["geometric mean", "RotD50", "RotD100"])
def test_a_direction_factor_is_never_applied_twice(load, component):
    document = one_earthquake(relations=[{"model": "bssa2014", "convert_to": component}])
    keys = {"design.periods_s": [0, 1], "design.v_over_h": {"periods_s": [0, 1], "values": [1, 1]}}
    result = psha.design(load(document), "asce7-22", keys).isel(site=0)
    ratio = (result.design_probabilistic / result.design_risk_targeted).values
    assert ratio == approx([1, 1] if component == "RotD100" else [1.2, 1.25])
    # Neither PGA_M nor the vertical spectrum has a factor at all.
    ln_median, sigma = motions([0, 1])
    assert result.design_pga_84th.item() == approx(math.exp(ln_median[0] + sigma[0]), rel=0.02)
    assert result.design_vertical.values[0] == approx(2 / 3 * result.design_pga_84th.item(), rel=2e-3)

    # The first release did not record the component.
    del result.attrs["horizontal_component"]
    assert psha.design(result, "asce7-22").design_probabilistic.values[0] == approx(
        result.design_probabilistic
    )
    with pytest.raises(psha.InputError, match="Leave this key out"):
        other = "RotD50" if component == "RotD100" else "RotD100"
        psha.design(result, "asce7-22", {"design.component": other})


@given(
    st.lists(
        st.sampled_from(["bssa2014", "akkar2014", "ba2008", "cy2014"]), min_size=1, max_size=2, unique=True
    ),
    st.sampled_from(["geometric mean", "RotD50", "RotD100"]),
    st.sampled_from([0.1, 0.5, 1.0, 3.0]),
)
@settings(max_examples=6)
def test_any_relations_end_one_direction_factor_above_their_rotd50(models, component, period_s):
    def result(converted):
        relations = [{"model": name, "convert_to": converted, "weight": 1 / len(models)} for name in models]
        keys = {"design.periods_s": [period_s], "design.scenarios": "stated"}
        return psha.design(one_earthquake(relations=relations), "asce7-22", keys).isel(design_period=-1)

    ratio = result(component).design_probabilistic.item() / result("RotD50").design_risk_targeted.item()
    # The code's factor is from 1.2 to 1.3, that of Shahi and Baker (2014) within 2% of it, and twice is 1.44.
    assert 1.15 < ratio < 1.33


@given(st.floats(1.2, 8), st.floats(0.2, 1), st.floats(0.01, 3))
def test_the_risk_integral_meets_its_closed_form(slope, beta, level):
    _, levels, rates = zip(*risk_targeted_at(0, level, slope, beta), strict=True)
    found, _ = RiskTarget(COLLAPSE_RATE, beta, 0.1).of(
        PowerLaws(np.array([levels]), np.array([rates]), False)
    )
    assert found == approx([level], rel=1e-5)


@given(st.lists(st.floats(0.7, 4), min_size=3, max_size=12), st.floats(1e-3, 1))
def test_doubling_all_rates_lowers_no_design_motion(falls, first):
    rates = first * np.exp(-np.cumsum(falls))
    levels = 0.01 * 2.0 ** np.arange(len(rates))
    rows = [(times, "PGA", x, times * y) for times in (1, 2) for x, y in zip(levels, rates, strict=True)]
    file = write_curves(rows, ("site", "imt", "level", "annual_rate"))
    for code, name in (("asce7-22", "design_risk_targeted"), ("rg1.208", "design_spectrum")):
        once, twice = psha.design(file, code)[name].values.ravel()
        assert twice >= once


def test_curves_give_what_they_allow_and_name_the_rest(command):
    rows = [*risk_targeted_at(1, 0.5), ("SA(1)", 900, 0), ("SA(1.0)", 1000, 0), *risk_targeted_at(0.2, 1.2)]
    random.Random(0).shuffle(rows)
    found = designed(command, write_curves([*rows, ("PGV", 10, 0.1)]), "asce7-22")
    (site,) = found["sites"]
    assert site["period"] == [0.2, 1] and site["probabilistic"] == approx([1.44, 0.625], rel=1e-5)
    assert site["deterministic"] == site["lower_limit"] == [None, None]
    assert site["sds"] is site["sd1"] is site["pga_m"] is None and site.keys() >= set(ASCE_KEYS)
    assert site["governs"] == ["probabilistic, cap not checked"] * 2
    assert len(found["warnings"]) == 1 and "upper bound" in found["warnings"][0]
    for words in ("lower limit", "deterministic", "SDS", "SD1", "PGA_M", "mapped", "TL"):
        assert any(words in line for line in found["not_made"])
    (site,) = designed(command, "curves.csv", "ec8-2004")["sites"]
    assert set(site["design"]) == {None}


def test_a_short_curve_is_extended_with_a_warning(command):
    file = write_curves([("PGA", 0.1, 1e-2), ("PGA", 0.2, 1e-3)])
    found = designed(command, file, "rg1.208")
    assert found["sites"][0]["design"] == approx([0.4 * 0.6 * 2**0.8])
    assert sum("extended" in text for text in found["warnings"]) == 2
    assert any("extended" in text for text in designed(command, file, "asce7-22")["warnings"])


def test_the_mapped_floor_and_the_two_period_spectrum(command):
    periods_s = [0, 0.1, 0.2, 0.5, 1, 2, 5, 10]
    file = write_curves([row for t in periods_s for row in risk_targeted_at(t, 0.01)])
    Path("mapped.csv").write_text("period_s,value\n0,0.6\n0.2,1.5\n0.5,1.5\n1,0.75\n10,0.075\n")
    (site,) = designed(command, file, "asce7-22", vs30=760, tl_s=4, **{"mapped_mcer_g.file": "mapped.csv"})[
        "sites"
    ]
    assert set(site["governs"]) == {"mapped floor"} and (site["sds"], site["sd1"]) == approx((0.72, 0.4))
    rising = 0.72 * (0.4 + 0.6 * 0.1 / (0.2 * 0.4 / 0.72))
    assert site["two_period"] == approx([0.288, rising, 0.72, 0.72, 0.4, 0.2, 1.6 / 25, 1.6 / 100])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("PGA", 0.1, 1e-3), ("PGA", 0.2, 1e-2)], "line 3, annual_rate: the rate rises"),
        ([("PGA", 0.1, 1e-3), ("PGA", 0.1, 1e-2)], "listed twice"),
        ([("PGA", 0.1, 1e-3), ("PGA", 0.2, 0)], "two levels or more"),
        ([("PGA", 0.1, -1), ("PGA", 0.2, 0)], "out of range"),
        ([("PGV", 1, 1e-2), ("PGV", 2, 1e-3)], "no mean curve of PGA or SA"),
    ],
)
def test_curves_that_cannot_be_used_are_refused(command, rows, words):
    status, out, err = command("design", write_curves(rows), "--code", "asce43", "--json")
    assert (status, out) == (2, "") and words in err and not Path("outputs").exists()


@pytest.mark.parametrize(
    ("document", "code", "words"),
    [
        (one_earthquake(2800, [{"model": "campbell2003"}], imts=["PGA"]), "rg1.208", "design.periods_s"),
        (one_earthquake(2800, [{"model": "silva2003"}], component="vertical"), "asce43", "design.v_over_h"),
        (
            one_earthquake(relations=[{"model": "bssa2014", "damping_scaling": True}], damping=0.02),
            "asce7-22",
            "design.dampings = [0.02]",
        ),
        (
            one_earthquake(
                relations=[
                    {"model": "bssa2014", "weight": 0.5},
                    {"model": "bssa2014", "weight": 0.5, "convert_to": "RotD100"},
                ]
            ),
            "asce7-22",
            "one average component",
        ),
        (one_earthquake(), "asce7", "Did you mean asce7-22?"),
        (one_earthquake() | {"design": {"beta": 1}}, "asce41", "design.beta"),
    ],
)
def test_a_job_that_a_code_cannot_start_from_is_refused(command, document, code, words):
    status, _, err = command("design", written(document), "--code", code)
    assert status == 2 and words in err


def test_eurocode_never_puts_site_factors_on_a_hazard_on_soil(command):
    found = designed(command, written(one_earthquake(300, imts=["PGA"])), "ec8-2004")
    (ln_median,), (sigma,) = motions([0], 800)
    ag = math.exp(ln_median + sigma * norm.isf(1 / 475 / RATE))
    (site,) = found["sites"]
    assert (site["site_class"], site["ag"], site["design"][0]) == (
        "C",
        approx(ag, 1e-3),
        approx(1.15 * ag, 1e-3),
    )
    assert any("second run on 800 m/s" in text for text in found["warnings"])
    status, _, err = command("design", "outputs/job-ec8-2004.nc", "--code", "ec8-2004")
    assert status == 2 and "softer ground already" in err


def test_eta_has_a_floor_and_follows_the_jobs_damping(command):
    (site,) = designed(command, written(one_earthquake(800, damping=0.3)), "ec8-2004")["sites"]
    assert max(site["design"]) == approx(2.5 * 0.55 * site["ag"])


def test_the_plateau_is_the_mean_around_the_peak(command):
    levels = {0.05: 0.3, 0.1: 0.5, 0.2: 0.8, 0.3: 0.5, 0.4: 0.4, 1: 0.2}
    file = write_curves([row for t, level in levels.items() for row in power_law(t, level, 1 / 475)])
    found = designed(command, file, "ec8-2024")
    assert (found["sites"][0]["sa_rp"], found["sites"][0]["sb_rp"]) == approx((0.6, 0.2)) and not found[
        "warnings"
    ]


@pytest.mark.slow
def test_the_default_class_is_the_envelope_of_three(load):
    keys = {"design.periods_s": [0, 0.1, 3]}
    each = [psha.design(load(one_earthquake(vs30)), "asce7-22", keys) for vs30 in (530, 365, 260)]
    found = psha.design(load(one_earthquake(1000)), "asce7-22", keys | {"design.site_class": "default"})
    for name in ("design_mcer", "design_pga_m"):
        assert found[name].values == approx(np.max([one[name].values for one in each], axis=0))
    assert len(set(found.design_governs.values.ravel())) > 1


def test_the_published_ratios_take_the_mean_earthquake_and_warn_in_stable_crust(command):
    keys = {"v_over_h": "gulerce2011", "dampings": 0.02, "periods_s": [0, 0.2]}
    found = designed(command, written(one_earthquake()), "asce43", **keys)
    assert found["sites"][0]["magnitude"] == approx([MAGNITUDE] * 2) and not found["warnings"]
    found = designed(command, written(one_earthquake(2800, [{"model": "silva2003"}])), "asce43", **keys)
    assert sum("relations for stable crust" in text for text in found["warnings"]) == 2


def test_a_stochastic_relation_gives_its_own_vertical_spectrum(load):
    relations = [{"model": "stochastic", "preset": "atkinson_boore1995", "log_hv": [0.1, 0], "sigma": 0.6}]
    keys = {"design.periods_s": [0.1, 1], "design.v_over_h": "stochastic"}
    found = psha.design(load(one_earthquake(2800, relations)), "asce43", keys)
    assert found.design_v_over_h.values == approx(10**-0.1, rel=1e-3)


@pytest.mark.parametrize("code", ["asce7-22", "asce41", "rg1.208", "asce43", "ec8-2004", "ec8-2024"])
def test_a_result_of_the_first_release_serves_every_code(code):
    result = psha.design(ROOT / "tests" / "stored" / "result-1.nc", code)
    psha.save(result, "design.nc")
    xr.testing.assert_equal(psha.open_result("design.nc"), result)
    assert result.vs30.item() == 2800
    # It has no SA at short periods.
    assert result.design_spectrum.notnull().all() == (code != "ec8-2024")


@pytest.mark.slow
def test_exported_curves_give_the_design_of_their_job(command):
    levels = np.geomspace(0.01, 30, 120).tolist()
    file = written(one_earthquake(imts=["PGA", "PGV"], levels=levels, quantiles=[0.5]))
    (own,) = designed(command, file, "asce43", periods_s=0)["sites"]
    assert command("export", "outputs/job-asce43.nc", "--table", "curves", "-o", "curves.csv").status == 0
    (site,) = designed(command, "curves.csv", "asce43")["sites"]
    assert site["name"] == "a" and site["design"] == approx(own["design"], rel=1e-3)
    assert command("report", "outputs/curves-asce43.nc").status == 0
    assert command("export", "outputs/curves-asce43.nc", "--table", "curves").status == 2
    assert command("uhs", "outputs/curves-asce43.nc", "--return-periods", "475").status == 2


@pytest.mark.slow
def test_a_map_has_its_parameters_in_every_output(command):
    grid = {"grid": {"lon": [0, 0.2], "lat": [0, 0.1], "spacing_deg": 0.1, "vs30": 800}}
    sites = designed(command, written(one_earthquake() | {"sites": grid}), "ec8-2004", dampings=0.02)["sites"]
    ags, file = [site["ag"] for site in sites], "outputs/job-ec8-2004.nc"
    assert len(set(ags)) == 6
    assert (
        command("export", file, "-o", "map.geojson").status
        == command("export", file, "-o", "map.nc").status
        == 0
    )
    features = json.loads(Path("map.geojson").read_text())["features"]
    assert [one["properties"]["ag_g"] for one in features] == approx(ags)
    with xr.open_dataset("map.nc") as raster:
        assert sorted(raster.ag_g.values.ravel()) == approx(sorted(ags))
    assert [
        float(row["ag_g"]) for row in rows_of(command("export", file, "--table", "design-parameters").out)
    ] == (approx(ags))
    first = rows_of(command("export", file, "--table", "design").out)[0]
    assert (float(first["design_g"]), first["governs"]) == (approx(ags[0]), "rise to TB")
    result, axes = psha.open_result(file), Figure().subplots(1, 3)
    for draw, ax in zip(
        (psha.plots.design_steps, psha.plots.design_spectra, psha.plots.design_map), axes, strict=True
    ):
        assert draw(result, ax=ax) is ax.figure and ax.has_data()


@pytest.mark.slow
def test_a_soil_gives_its_own_class_and_is_driven_as_the_guide_asks(command):
    layers = [{"thickness_m": 30, "vs_m_s": 400, "curves": "linear", "damping": 0.02}, {"vs_m_s": 2800}]
    document = one_earthquake(2800, [{"model": "silva2003"}])
    document["sites"][0]["profile"] = {"layers": [one | {"density_g_cm3": 2} for one in layers]}
    found = designed(command, written(document), "rg1.208", periods_s=0)
    assert any("60 or more random profiles" in text for text in found["warnings"])
    assert any("controlling earthquakes drive the soil" in text for text in found["notes"])
    (again,) = designed(command, "outputs/job-rg1.208.nc", "rg1.208")["sites"]
    assert again["controlling_earthquakes"] == found["sites"][0]["controlling_earthquakes"]
    rows = rows_of(command("export", "outputs/job-rg1.208.nc", "--table", "controlling").out)
    assert [float(row["magnitude"]) for row in rows] == approx([MAGNITUDE] * 6)
    assert designed(command, "job.toml", "asce7-22", periods_s=0)["sites"][0]["site_class"] == "CD"
    assert "soil profile" in command("design", "job.toml", "--code", "ec8-2004").err


@pytest.mark.slow
def test_a_usgs_folder_is_a_job(command):
    Path("sites.csv").write_text("lon,lat,vs30\n-80,40.1,760")
    usgs.write_model()
    status, out, _ = command("design", "model", "--code", "asce43", "--set", "sites=sites.csv", "--json")
    assert status == 0 and min(json.loads(out)["sites"][0]["design"]) > 0


@pytest.mark.slow
def test_a_site_that_nothing_reaches_has_no_values_and_spoils_no_other(command):
    document = one_earthquake(max_distance_km=100, truncation=3)
    document["sites"].append({"name": "far", "lon": 5, "lat": 0, "vs30": 365})
    keys = {"periods_s": [0, 1], "v_over_h": "gulerce2011", "dampings": 0.1}
    found = designed(command, written(document), "asce41", **keys)
    near, far = found["sites"]
    assert min(near["vertical"]) > 0 and far["design"] == far["vertical"] == far["governs"] == [None, None]
    assert any("is missing" in text and "far" in text for text in found["warnings"])

    rows = [("a", *row) for row in power_law(0, 0.3, 1e-4)] + [("b", "SA(1)", 0.1, 0), ("b", "SA(1)", 1, 0)]
    file = write_curves(rows, ("site", "imt", "level", "annual_rate"))
    for code in ("asce7-22", "asce43", "ec8-2024"):
        assert set(designed(command, file, code)["sites"][1]["design"]) == {None}
