"""Reading a result a block at a time gives what reading it at once does, in less memory."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import psha
from psha.commands.terminal import say_json
from psha.plots.curves import MOST_NAMED, source_order
from psha.products.report import checks
from psha.products.report.scope import scope_of
from psha.results import blockwise
from psha.results.storage import open_lazily
from tests.jobs import ROOT, branches, job, point, rows_of, single


@pytest.fixture
def result(run):
    """Seven sites, of which the last is beyond every source's reach."""
    sites = [{"name": f"s{lon}", "lon": lon, "lat": 0, "vs30": 800} for lon in (0.5, 0.3, 0, 0.1, 0.7, 1, 30)]
    recurrence = single(rate=branches([0.01, 0.02], [0.5, 0.5]))
    sources = [point("near", recurrence=recurrence), point("far", 0.6, recurrence=single())]
    document = job(
        sources, sites=sites, imts=["SA(1.0)", "PGA"], quantiles=[0.16, 0.84], by_source=True, levels=[0.1, 1]
    )
    psha.save(found := run(document, {"hazard.max_distance_km": 300}), "a.nc")
    return found


def test_small_blocks_give_the_same_output_as_one(result, command, monkeypatch):
    psha.save(result.isel(site=[6, 2, 4, 0, 1]), "b.nc")
    lines = [
        *(f"export a.nc --table {name}" for name in ("uhs", "curves", "map", "sources", "audit", "medians")),
        "export a.nc --openquake out",
        "export a.nc -o out/map.geojson --json",
        "uhs a.nc --return-periods 10,1000",
        "uhs a.nc --return-periods 10,1000 --json",
        "compare a.nc b.nc --json -o out/ratios.csv",
    ]

    def outputs():
        printed = [command(*line.split()) for line in lines]
        assert [outcome.status for outcome in printed] == [0] * len(lines)
        return printed, {path.name: path.read_text() for path in Path("out").iterdir()}

    at_once = outputs()
    monkeypatch.setattr(blockwise, "BLOCK_BYTES", 200)
    assert outputs() == at_once
    assert {row["ratio"] for row in rows_of(Path("out/ratios.csv"))} == {"1", ""}


def test_a_result_that_is_written_in_blocks_is_the_same(result, command, monkeypatch):
    expected = psha.uhs(result, [10, 1000])
    monkeypatch.setattr(blockwise, "BLOCK_BYTES", 200)
    command("uhs", "a.nc", "-o", "copy.nc")
    outcome = command("uhs", "a.nc", "--return-periods", "10,1000", "-o", "new.nc")
    xr.testing.assert_identical(psha.open_result("copy.nc"), result)
    xr.testing.assert_identical(psha.open_result("new.nc"), expected)
    assert "NaN at 7 sites" in outcome.err and "4 of 7 sites" in outcome.out


def test_a_file_with_a_chunk_for_each_measure_gives_the_same_spectra(result):
    result.to_netcdf("a.nc", encoding={"dense_rate_mean": {"chunksizes": (7, 1, 10)}})
    with open_lazily("a.nc") as lazy:
        xr.testing.assert_identical(psha.uhs(lazy, [10, 1000]), psha.uhs(result, [10, 1000]))


def test_a_reports_audit_and_its_ranking_of_sources_cover_every_block(result, monkeypatch):
    count = MOST_NAMED + 2
    result = result.isel(source=[0] * count).copy(deep=True)
    result["level_error"][:] = 0
    result["level_error"][[1, 5], 1, 0] = [0.02, 0.03]
    result["rate_by_source"][:] = 0
    result["rate_by_source"][3, 0] = 0.01 * result.rate_mean[0]
    result["rate_by_source"][5, 1:] = result.rate_mean[1:]
    monkeypatch.setattr(blockwise, "MOST_SITES", 2)
    row = checks.checks(scope_of(result, None, None, None, None)).groups[0].parts[2].rows[0]
    assert row[1:] == ["SA(1.0) at s1, 2,475 years", "3.00%", "1%", "2 of 28"]
    assert source_order(result)[:2] == [5, 3]


@given(st.lists(st.integers(1, 5), min_size=1, max_size=4), st.integers(1, 40))
def test_slabs_cover_an_array_in_the_order_of_its_cells(monkeypatch, shape, cells):
    monkeypatch.setattr(blockwise, "BLOCK_BYTES", 8 * cells)
    array = np.arange(np.prod(shape)).reshape(shape)
    parts = [array[tuple(slab.values())].ravel() for slab in blockwise.slabs(dict(enumerate(shape)))]
    assert np.concatenate(parts).tolist() == list(range(array.size)) and max(map(len, parts)) <= cells


@pytest.mark.parametrize("rows", [[], [{"a": "x\ny", "b": [1, 2]}, {"a": None}]])
def test_json_that_is_printed_as_it_comes_is_the_usual_json(capsys, rows):
    say_json({"title": "é", "rows": iter(rows), "notes": ["a"]})
    assert (
        capsys.readouterr().out == json.dumps({"title": "é", "rows": rows, "notes": ["a"]}, indent=2) + "\n"
    )


def test_an_opened_result_needs_its_file_no_more_and_a_lazy_one_can_be_pickled(result):
    with open_lazily("a.nc") as lazy, pickle.loads(pickle.dumps(lazy)) as copy:
        xr.testing.assert_identical(copy, result)
    opened = psha.open_result("a.nc")
    Path("a.nc").unlink()
    xr.testing.assert_identical(opened, result)


@pytest.mark.parametrize("line", ["uhs a.nc --poes 0.1 -o b.nc", "uhs a.nc -o b.nc", "report a.nc -o b.html"])
def test_damage_that_shows_only_as_a_block_is_read_is_blamed_on_the_result(result, command, line):
    result.to_netcdf("a.nc", encoding={"dense_rate_mean": {"fletcher32": True}})
    content, curve = Path("a.nc").read_bytes(), result.dense_rate_mean.values.tobytes()
    assert content.count(curve) == 1
    Path("a.nc").write_bytes(content.replace(curve, curve[::-1]))
    outcome = command(*line.split())
    assert outcome.status == 2 and "a.nc: this is not a netCDF file, or it is damaged" in outcome.err
    assert not list(Path().glob("b.*"))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it reads peak memory as Unix gives it")
def test_uhs_and_report_stay_under_600_mb_on_a_result_that_is_larger():
    """50,000 of the benchmark's sites take 670 MB in memory."""
    arguments = [sys.executable, "-m", "benchmarks.large_result", "50000", "uhs", "report"]
    done = subprocess.run(arguments, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.count(" s ") == 4, done.stdout + done.stderr
