import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import psha
from benchmarks.fault_system import invented_system
from psha.hazard.block_size import site_blocks
from psha.job.sources.fault_systems import INDICES, PROPERTIES, RATES, SECTIONS
from tests.jobs import branches
from tests.oracle import direct_mean
from tests.solutions import (
    RELATIONS,
    RUPTURES,
    THREE,
    degrees,
    members,
    section,
    system_job,
    system_of,
    zipped,
)

LEVELS = [0.01, 0.1, 0.4, 1.0]


def rates_of(result):
    return result.rate_mean.values.ravel()


def replaced(member, old, new):
    texts = members()
    assert old in texts[member]
    return texts | {member: texts[member].replace(old, new, 1)}


def test_a_system_on_one_plane_is_its_ruptures_listed_one_by_one(run):
    sections = [section((0, 10 * k), (0, 10 * k + 10), DipDeg=45) for k in range(3)]
    ruptures = [([0], 6.2, 90, 0.004), ([1, 2], 6.7, -90, 0.002), ([0, 1, 2], 7.0, 30, 0.001)]
    sites_km = (5, 5), (-8, 22), (12, 41)
    document = system_job(zipped(members(sections, ruptures)), RELATIONS, sites_km, levels=LEVELS)
    listed = [
        {"magnitude": magnitude, "rake": rake, "rate": rate, "surface": surface}
        for own, magnitude, rake, rate in ruptures
        for trace in [[degrees(0, 10 * own[0]), degrees(0, 10 * own[-1] + 10)]]
        for surface in [{"trace": trace, "dip": 45, "lower_depth_km": 10}]
    ]
    expected = run(document | {"sources": [{"type": "ruptures", "ruptures": listed}]})
    assert rates_of(run(document)) == pytest.approx(rates_of(expected), rel=1e-3)


def test_collapsing_keeps_rakes_on_their_own_side_of_a_relations_threshold(load):
    rakes = (-179, 179, 0, 29.9, 30, 30.1, 44, 45, 90, 150, -60, -59, -120)
    ruptures = [([0], 6.5, rake, 1e-5 * (1 + k % 7)) for k, rake in enumerate(rakes * 20)]
    for relation in ("cy2014", "bssa2014", "sadigh1997"):
        job = load(system_job(zipped(members(THREE, ruptures)), [relation], levels=LEVELS))
        assert rates_of(psha.run(job)) == pytest.approx(
            direct_mean(job, job.request.imts[0], LEVELS), rel=1e-3
        )


@pytest.mark.slow
@pytest.mark.parametrize("limit_km", ["none", 100])
def test_a_large_system_agrees_with_the_direct_sum(load, limit_km):
    file = invented_system(Path("invented.zip"), ruptures=20_000, faults=30).name
    hazard = {"imts": ["PGA", "SA(3)"], "max_distance_km": limit_km}
    job = load(system_job(file, RELATIONS, [(0, 0), (90, -120)], **hazard))
    levels = psha.run(job).level_mean
    for site, (k, imt) in ((site, pair) for site in range(2) for pair in enumerate(job.request.imts)):
        direct = direct_mean(job, imt, levels.isel(site=site, imt=k).values, site)
        assert direct == pytest.approx([1 / 475, 1 / 2475], rel=0.005)


@pytest.mark.slow
def test_more_solutions_make_smaller_blocks(load):
    names = [invented_system(Path(f"{k}.zip"), ruptures=20_000, faults=10).name for k in range(4)]
    job = load(system_job(branches(names, [0.25] * 4), sites_km=[(k, 0) for k in range(64)]))
    assert max(map(len, site_blocks(job.model.terms, job.sites, job.request))) * 80_000 <= 2_000_000


def test_solutions_as_branches(run):
    tripled = [(*one[:3], 3 * one[3]) for one in RUPTURES]
    files = [zipped(members()), zipped(members(THREE, tripled), "tripled.zip")]
    one, both = (run(system_job(file, levels=LEVELS)) for file in (files[0], branches(files, [0.75, 0.25])))
    assert rates_of(both) == pytest.approx(1.5 * rates_of(one), rel=1e-6)
    # The branches share their sections, which are drawn once.
    assert both.map_outline.max() == 2


def test_disaggregation_gives_each_rupture_to_its_own_bin(run):
    asked = {"levels": [1e-4], "magnitude_edges": [6, 6.8, 7, 7.5]}
    result = run(system_job(zipped(members())) | {"disaggregation": asked})
    shares = result.disaggregation_at_level.squeeze().values.sum(axis=(1, 2))
    assert shares == pytest.approx([4 / 7, 2 / 7, 1 / 7], abs=1e-4)
    magnitudes = sorted(magnitude for _, magnitude, *_, rate in RUPTURES if rate)
    assert result.mean_magnitude_by_source_at_level.item() == pytest.approx(shares @ magnitudes)
    in_bins = result.bin_mean_magnitude_at_level.squeeze().max(["distance", "epsilon"])
    assert in_bins.values == pytest.approx(magnitudes)


def test_converted_magnitudes_are_those_of_a_converted_file(run):
    document = system_job(zipped(members()), levels=LEVELS)
    document["sources"][0] |= {"magnitude_scale": "MN", "magnitude_conversion": "atkinson1993"}
    converted = [(own, 0.98 * magnitude - 0.39, *rest) for own, magnitude, *rest in RUPTURES]
    expected = run(system_job(zipped(members(THREE, converted), "converted.zip"), levels=LEVELS))
    assert rates_of(run(document)) == pytest.approx(rates_of(expected), rel=1e-6)


def test_check_and_a_rerun_from_the_result(command):
    Path("job.toml").write_text(tomli_w.dumps(system_job(zipped(members()))))
    assert "3 ruptures on 3 sections" in command("check", "job.toml").out
    assert command("run", "job.toml", "-o", "first.nc").status == 0
    assert rates_of(psha.run(psha.load("first.nc"))) == pytest.approx(rates_of(psha.open_result("first.nc")))
    zipped(replaced(RATES, "0.004", "0.005"))
    assert "system.zip has changed" in command("check", "first.nc").err


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: "A title\n\n" + text.replace("\n", ",,,\n") + "\n\n",
        lambda text: re.sub(r"([^,\n]+)", r'"\1"', text),
        lambda text: re.sub(r"(?m)(?<![.\d])(\d+)(?=,|$)", r"\1.0", text),
        lambda text: text.partition("\n")[2],
    ],
)
def test_tables_as_other_programs_save_them(load, change):
    texts = {name: change(text) if name.endswith(".csv") else text for name, text in members().items()}
    system = system_of(load(system_job(zipped(texts))))
    assert [system.magnitudes.tolist(), system.rakes.tolist()] == [[6.2, 6.8, 7.1], [90, 150, 170]]
    assert system.annual_rates.tolist() == [0.004, 0.002, 0.001]
    assert system.members.reduce(np.add, np.array([[1, 10, 100]])).tolist() == [[1, 11, 111]]


def test_a_trace_lies_at_its_own_depth_or_else_at_the_top(load):
    buried = {"DipDeg": 45, "UpDepth": 2, "DipDir": float("nan")}
    sections = [section((0, 0), (0, 10), **buried), section((0, 0, 0), (0, 10, 0), **buried)]
    job = load(system_job(zipped(members(sections, [([0], 6, 0, 0.01), ([1], 6, 0, 0.01)]))))
    assert system_of(job).distances(job.sites.positions, ["rx"])["rx"][0] == pytest.approx([5, 3], abs=0.001)


BAD = {
    "there is no member solution/rates.csv": {k: v for k, v in members().items() if k != RATES},
    "there is no member ruptures/indices.csv": {k: v for k, v in members().items() if k != INDICES},
    "inside the folder 'model/'": {f"model/{k}": v for k, v in members().items()},
    "several branches": {f"{folder}/{k}": v for k, v in members().items() for folder in "ab"},
    "legacy format": {"rates.bin": ""},
    "indices.csv: line 3: rupture 1 has section 3": replaced(INDICES, "1,2,0,1", "1,2,0,3"),
    "indices.csv: line 3: rupture 1 has section -1": replaced(INDICES, "1,2,0,1", "1,2,0,-1"),
    "indices.csv: line 3: rupture 1 has section 1 twice": replaced(INDICES, "1,2,0,1", "1,2,1,1"),
    "indices.csv: line 3: rupture 1 lists 2 sections, but its count is 3": replaced(
        INDICES, "1,2,0", "1,3,0"
    ),
    "indices.csv: line 3: rupture 1 has no sections": replaced(INDICES, "1,2,0,1", "1,0"),
    "indices.csv: line 3, column 4: '1.5'": replaced(INDICES, "1,2,0,1", "1,2,0,1.5"),
    "indices.csv: line 3, column 4: '4294967297'": replaced(INDICES, "1,2,0,1", "1,2,0,4294967297"),
    "rates.csv: line 4: it has 3 ruptures, and ruptures/indices.csv has 4": replaced(RATES, "3,0\n", ""),
    "rates.csv: line 3: the first column has 2, where rupture 1 is due": replaced(RATES, "1,0.002\n", ""),
    "rates.csv: line 2: the rate of rupture 0 is -0.004": replaced(RATES, "0.004", "-0.004"),
    "rates.csv: line 2: the rate of rupture 0 is nan": replaced(RATES, "0.004", "NaN"),
    "rates.csv: line 2: the rate is missing": replaced(RATES, "0.004", ""),
    "rates.csv: line 2: the row has 3 cells for 2 columns": replaced(RATES, "0.004", "0,004"),
    "rates.csv: line 2, column 2: 'often'": replaced(RATES, "0.004", "often"),
    "rates.csv: no line starts with a number": members() | {RATES: ""},
    "rates.csv: the table has over 2,000,000 lines": members() | {RATES: "\n" * 2_000_001},
    "every rate is zero": members(THREE, [([0], 6, 0, 0)]),
    "properties.csv: line 2: the magnitude of rupture 0 is 62": replaced(PROPERTIES, "6.2", "62"),
    "properties.csv: line 2, column 2: the cell is empty": replaced(PROPERTIES, "6.2", ""),
    "properties.csv: line 2: the rake of rupture 0 is inf": replaced(PROPERTIES, "90", "Infinity"),
    "geojson: line 1: this is not JSON": replaced(SECTIONS, "{", ""),
    "geojson: feature 2: its id is 0": replaced(SECTIONS, '"id": 1', '"id": 0'),
    "geojson: section 0: DipDeg is missing": replaced(SECTIONS, '"DipDeg": 45', '"DipDeg": NaN'),
    "geojson: section 0: DipDeg is 0": replaced(SECTIONS, '"DipDeg": 45', '"DipDeg": 0'),
    "If it is in metres, write 10": replaced(SECTIONS, '"LowDepth": 10', '"LowDepth": 10000'),
    "section 0: LowDepth (10) must exceed UpDepth (12)": replaced(SECTIONS, '"UpDepth": 0', '"UpDepth": 12'),
    "section 1: an AseismicSlipFactor of 1": replaced(SECTIONS, 'Factor": 0.2', 'Factor": 1'),
    "section 0: its geometry is not a trace": replaced(SECTIONS, "LineString", "Polygon"),
    "section 0: [0.0, 120] is not a point": replaced(SECTIONS, "[0.0, 0.0]", "[0.0, 120]"),
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_solution_is_refused(load, message):
    with pytest.raises(psha.InputError, match=rf"system\.zip.*{re.escape(message)}"):
        load(system_job(zipped(BAD[message])))


def in_the_directory(data, offset, value):
    """Overwrite a field of the last member's entry in the central directory."""
    at = data.rfind(b"PK\x01\x02") + offset
    return data[:at] + value + data[at + len(value) :]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data[:-40], "not a zip file, or it is damaged"),
        (lambda data: data.replace(b"0.004", b"0.005"), "rates.csv: this member is damaged"),
        (lambda data: in_the_directory(data, 8, b"\x01"), "rates.csv: this member is encrypted"),
        (lambda data: in_the_directory(data, 10, b"\x0c"), "rates.csv: this member's method of compression"),
        (lambda data: in_the_directory(data, 24, (600_000_000).to_bytes(4, "little")), "unpacks to 600 MB"),
        # A member that is longer than it declares is not unpacked any further.
        (lambda data: in_the_directory(data, 24, (30).to_bytes(4, "little")), "this member is damaged"),
    ],
)
def test_a_bad_zip_file_is_refused(load, change, message):
    path = Path(zipped(members(), method=zipfile.ZIP_STORED))
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(psha.InputError, match=message):
        load(system_job(path.name))


def test_a_recurrence_is_refused(load):
    document = system_job(zipped(members()))
    document["sources"][0]["recurrence"] = {"type": "single"}
    with pytest.raises(psha.InputError, match="has its rates in its file"):
        load(document)


def stack(azimuth):
    rows = [{"DipDeg": 45, "DipDir": azimuth, "UpDepth": top, "LowDepth": top + 10} for top in (5, 15)]
    sections = [section((east, 0), (east, 10), **row) for east, row in zip((0, 10), rows, strict=True)]
    return members(sections, [([0, 1], 7, 90, 0.01)])


@pytest.mark.parametrize(
    ("texts", "doubts"),
    [
        (members() | {"ruptures/grid_region.geojson": json.dumps({})}, []),
        (members() | {"solution/grid_sources.csv": ""}, ["gridded seismicity (solution/grid_sources.csv)"]),
        (members() | {"solution/rup_mfds.csv": ""}, ["only its mean magnitude"]),
        (replaced(SECTIONS, '"DipDir": 90', '"DipDir": 5'), ["within 15 degrees of the strike"]),
        (replaced(RATES, "0.004", "250"), ["rupture 0 comes 250 times a year"]),
        (stack(90), ["directly below 1 section (0)"]),
        (stack(270), ["directly below", "points away from the next section down"]),
    ],
)
def test_doubts_are_warnings(load, texts, doubts):
    found = [text for text in load(system_job(zipped(texts))).warnings if text.startswith("sources.system")]
    assert len(found) == len(doubts) and all(map(str.__contains__, found, doubts))
