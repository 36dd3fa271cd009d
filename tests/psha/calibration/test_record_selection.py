import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import psha
from gmpe.recordings.selection import scaled_to_code
from psha.calibration import select_records
from tests.jobs import KM_PER_DEGREE, job, point, rows_of, single

PERIODS_S = [0.1, 0.2, 0.3, 0.5, 1.0, 2.0, 3.0]


def of_case(reference, name, case):
    return [
        row for row in rows_of(reference / f"design-products/selection-{name}.csv") if row["case"] == case
    ]


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


@pytest.mark.parametrize("name", ["near-30", "large-11"])
def test_the_target_and_the_records_are_those_of_cs_selection(run, reference, name):
    (case,), target, draws, chosen = (
        of_case(reference, one, name) for one in ("cases", "targets", "draws", "chosen")
    )
    case = {key: float(value) for key, value in case.items() if key != "case"}
    period_s, periods_s = case["conditioning_period_s"], column(target, "period_s").tolist()
    source = point(lon=case["rjb"] / KM_PER_DEGREE, recurrence=single(case["mag"]))
    site = {"name": "here", "lon": 0.0, "lat": 0.0, "vs30": case["vs30"]}
    document = job(
        [source],
        [{"model": "table", "file": "table.csv"}],
        [site],
        imts=[f"SA({t})" for t in periods_s],
        audit=False,
    )
    # CS_Selection's medians are not quite those of bssa2014, so they are given as a table.
    rows = [
        f"SA({row['period_s']}),{magnitude},{km},{row['median_g']},{row['sigma']}"
        for row, magnitude, km in product(target, (6, 8), (1, 100))
    ]
    Path("table.csv").write_text("\n".join(["imt,mag,rjb,median,sigma", *rows]), encoding="utf-8")
    level = column(target, "cms_g").item(periods_s.index(period_s))
    result = run(
        document | {"scenarios": [{"name": "one", "source": "spot"}], "disaggregation": {"levels": [level]}}
    )
    at = result.sel(conditioning_period=period_s).squeeze(["site", "disaggregation_level"])
    np.testing.assert_allclose(at.cms_at_level, column(target, "cms_g"), rtol=1e-3)
    np.testing.assert_allclose(at.cms_sigma_at_level, column(target, "conditional_sigma"), atol=1e-3)

    psha.save(result, "r.nc")
    lines = [",".join(draws[0]), *(",".join(row.values()) for row in draws)]
    Path("draws.csv").write_text("\n".join(lines), encoding="utf-8")
    files = "r.nc", reference / "design-products/record-spectra.csv"
    keys = {"period_s": period_s, "count": int(case["count"]), "max_scale": case["max_scale"]}
    found = select_records(*files, scenario="one", epsilon=case["epsilon"], draws="draws.csv", **keys).values
    np.testing.assert_allclose(found["target_g"], column(target, "cms_g"), rtol=1e-4)
    assert found["matched_records"] == [row["matched_record"] for row in chosen]
    assert [one["record"] for one in found["records"]] == [row["optimised_record"] for row in chosen]
    np.testing.assert_allclose(
        column(found["records"], "scale"), column(chosen, "optimised_scale"), rtol=1e-3
    )
    assert found["error"] == pytest.approx(case["error_optimised"], rel=1e-3)
    assert any("too few records fit" in text for text in found["warnings"]) == (name == "near-30")
    errors = [select_records(*files, level=level, seed=seed, **keys).values["error"] for seed in range(5)]
    print(f"{name}: error over CS_Selection's {np.round(np.array(errors) / case['error_optimised'], 2)}")
    assert max(errors) < 1.4 * case["error_optimised"]


def spectrum_g(periods_s):
    return np.minimum(1.0, 0.5 / np.array(periods_s))


def flatfile(heading="T{:.3f}S", count=40, lowest_hz=0.1):
    """Spectra in NGA-West2's layout that scatter about `spectrum_g`. Odd records may have a narrower band."""
    random = np.random.default_rng(1)
    spectra = spectrum_g(PERIODS_S) * np.exp(
        random.normal(0, 0.15, (count, 7)) + random.normal(0, 0.5, (count, 1))
    )
    names = [
        "Record Sequence Number",
        "Earthquake Magnitude",
        "ClstD (km)",
        "Lowest Usable Freq - Ave. Component (Hz)",
    ]
    lines = [[*names, *map(heading.format, PERIODS_S)]]
    lines += [[k, 6 + k / count, 10, lowest_hz if k % 2 else 0.1, *own] for k, own in enumerate(spectra)]
    Path("flat.csv").write_text("\n".join(",".join(map(str, line)) for line in lines), encoding="utf-8")
    return spectra


@pytest.fixture
def designed(run):
    """A result with a known code spectrum, under the names that `psha design` gives."""

    def make(code="asce7-22", component="RotD100"):
        levels = ("site", "design_period"), [[0.4, *spectrum_g(PERIODS_S)]]
        result = run(job(audit=False)).assign_coords(design_period=[0, *PERIODS_S])
        result = result.assign(design_mcer=levels, design_spectrum=levels)
        psha.save(result.assign_attrs(design_code=code, design_component=component), "d.nc")

    return make


def test_a_codes_set_keeps_to_its_rule_its_screening_and_the_usable_periods(designed, command):
    designed()
    spectra = flatfile("RotD100_T{:.3f}S", 60, lowest_hz=1)
    status, out, _ = command(
        "select", "d.nc", "flat.csv", "--period-s", "1", "--magnitudes", "6.2,7", "--json"
    )
    assert status == 0 and json.loads(out)["period"] == PERIODS_S[1:6]
    rows = rows_of(Path("outputs/d-select/records.csv"))
    records, scales = column(rows, "record").astype(int), column(rows, "scale")
    assert len(set(records)) == 11 and not (records % 2).any() and records.min() >= 12 and scales.max() <= 4
    ratio = (scales @ spectra[records] / 11 / spectrum_g(PERIODS_S))[1:6]
    assert 0.9 <= ratio.min() <= ratio.max() < 1.1
    assert Path("outputs/d-select/records.png").stat().st_size


def test_spectra_of_no_stated_component_are_raised_to_rotd100_with_a_warning(designed):
    designed()
    flatfile()
    assumed, stated = (
        select_records("d.nc", "flat.csv", period_s=1, component=c).values for c in (None, "RotD100")
    )
    assert "--component RotD100" in assumed["warnings"][0] and not stated["warnings"]
    first, second = ({one["record"]: one["scale"] for one in own["records"]} for own in (assumed, stated))
    # Shahi and Baker's ratio is 1.19 to 1.24 at these periods.
    assert all(1.17 < second[name] / first[name] < 1.27 for name in first.keys() & second.keys())


def test_eurocode_names_the_check_of_pga_that_it_cannot_make(designed):
    designed("ec8-2004", "RotD50")
    flatfile()
    found = select_records("d.nc", "flat.csv", period_s=1).values
    assert (
        len(found["records"]) == 7 and found["least_ratio"] >= 0.9 and "is not made" in found["warnings"][0]
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"magnitudes": [6, 6.1]}, "too few records fit: 11 are wanted, 5 pass"),
        ({"period_s": 2}, "0.4 to 4 s"),
        ({"return_period": 475}, r"\[disaggregation\]"),
        ({"vs30": [200, 400]}, "--column vs30"),
        ({"epsilon": 1}, "--scenario"),
    ],
)
def test_what_cannot_be_selected_is_refused_with_its_cure(designed, keys, words):
    designed()
    flatfile()
    with pytest.raises(psha.InputError, match=words):
        select_records("d.nc", "flat.csv", **{"period_s": 1} | keys)


def test_rotd100_of_two_traces_in_phase_is_their_resultant(command):
    time_s = np.arange(0, 10, 0.01)
    wave = np.sin(2 * np.pi * time_s) * np.sin(np.pi * time_s / 10) ** 2
    np.savetxt(
        "pair.csv", np.c_[time_s, 0.3 * wave, 0.4 * wave], delimiter=",", header="time_s,h1,h2", comments=""
    )
    status, out, _ = command(
        "spectrum", "pair.csv", "--units", "g", "--periods", "0.5,1", "--rotd100", "--json"
    )
    found = json.loads(out)["records"]
    assert status == 0 and found["RotD100"]["psa"] == pytest.approx(
        np.array(found["h1"]["psa"]) * 5 / 3, rel=2e-3
    )


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.integers(1, 8), st.floats(1.5, 6))
def test_any_set_for_a_code_meets_its_rule_within_the_largest_factor(seed, count, most_scale):
    random = np.random.default_rng(seed)
    spectra, peaks = random.normal(-0.3, 0.5, (40, 6)), random.lognormal(-0.5, 0.3, 40)
    chosen, scales = scaled_to_code(spectra, np.zeros(6), 0.9, count, most_scale, peaks)
    assume(len(chosen) == count)
    assert len(set(chosen)) == count and scales.max() <= most_scale
    assert (scales @ np.exp(spectra[chosen])).min() >= 0.9 * count and scales @ peaks[chosen] >= count
