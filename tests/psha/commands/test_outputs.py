"""Where outputs go: inside their folder, never over another job's, and under a suffix that suits them."""

import shutil
from pathlib import Path

import netCDF4
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import psha
from psha.commands.default_outputs import make_way
from psha.products.folder import file_names, inside, write_files
from psha.studies import run as calculation
from tests.jobs import ROOT, job, point, rows_of, single

ESCAPE = "PGA/../../mine/sites"


def small_job(rate=0.01, **keys):
    return job([point(recurrence=single(rate=rate))], **keys)


def write(path, document):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(tomli_w.dumps(document))


def every_file():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir() if not path.name.startswith("."))


@pytest.mark.parametrize(
    "line",
    [
        "export odd.nc --openquake csv",
        "export odd.nc -o map.geojson",
        "export odd.nc",
        "report odd.nc --figures figures",
        "uhs odd.nc --return-periods 100",
        "compare odd.nc odd.nc",
    ],
)
@pytest.mark.parametrize("coordinate", ["imt", "quantile"])
def test_a_result_with_a_path_for_a_measure_or_a_quantile_is_refused(run, command, line, coordinate):
    psha.save(run(small_job(quantiles=[0.5])).assign_coords({coordinate: [ESCAPE]}), "odd.nc")
    write("mine/sites.csv", {})
    before = every_file()
    outcome = command(*line.split())
    assert outcome.status == 2 and "odd.nc" in outcome.err and every_file() == before


@pytest.mark.parametrize("name", ["../a", "a/../../b", "..\\a", "/a", "\\a", "C:a", "a:b", ".. /a", "", "."])
def test_a_name_that_leads_out_of_a_folder_is_refused(name):
    with pytest.raises(psha.InputError, match="not the name of a file in this folder"):
        write_files("folder", {"first.txt": "", name: ""}, [])
    assert not every_file()


@given(st.text("./\\: aé\0"))
def test_any_text_makes_the_name_of_a_file_in_the_folder(text):
    assert inside("folder", f"{file_names([text])[0]}.csv").resolve().parent == Path("folder").resolve()


@pytest.mark.parametrize(("verb", "stem"), [("run", "job"), ("sensitivity", "job-sensitivity")])
def test_another_jobs_default_result_is_moved_aside_and_a_jobs_own_is_replaced(command, verb, stem):
    def total_rate(name):
        return psha.open_result(f"outputs/{name}.nc").dense_rate_mean.max().item()

    write("east/job.toml", small_job(0.01))
    write("west/job.toml", small_job(0.02))
    assert "kept as" not in command(verb, "east/job.toml").err
    assert f"so it is kept as outputs/{stem}-east.nc" in command(verb, "west/job.toml").err
    write("west/job.toml", small_job(0.03))
    assert "kept as" not in command(verb, Path("east/../west/job.toml").absolute()).err
    assert names_in("outputs") == [f"{stem}-east.nc", f"{stem}.nc"]
    assert [total_rate(f"{stem}-east"), total_rate(stem)] == pytest.approx([0.01, 0.03], rel=1e-3)
    assert "kept as" not in command(verb, "east/job.toml", "-o", f"outputs/{stem}.nc").err
    command(verb, "west/job.toml")
    assert names_in("outputs") == [f"{stem}-east-2.nc", f"{stem}-east.nc", f"{stem}.nc"]


def test_a_result_that_arrives_during_the_run_is_moved_aside_too(command, monkeypatch):
    write("east/job.toml", small_job())
    write("west/job.toml", small_job())
    east, planned = psha.run(psha.load("east/job.toml")), calculation._planned
    monkeypatch.setattr(
        calculation, "_planned", lambda *given: psha.save(east, "outputs/job.nc") or planned(*given)
    )
    assert command("run", "west/job.toml").status == 0
    assert names_in("outputs") == ["job-east.nc", "job.nc"]


def test_the_report_and_comparison_of_another_job_are_moved_aside(command, monkeypatch):
    monkeypatch.setattr("psha.products.report.page.SECTIONS", ())
    for side in ("east", "west", "west"):
        write(f"{side}/job.toml", small_job() | {"title": f"{side} side"})
        for line in (
            f"run {side}/job.toml",
            "report outputs/job.nc",
            "compare outputs/job.nc outputs/job.nc",
        ):
            assert command(*line.split()).status == 0
    expected = ["comparison{}.csv", "comparison{}.png", "job{}.html", "job{}.nc"]
    assert set(names_in("outputs")) == {name.format(side) for name in expected for side in ("", "-east")}
    assert "east side" in Path("outputs/job-east.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "document", "expected"),
    [
        (
            "simulate {} --magnitude 5 --distance-km 20",
            {"ground_motion": {"model": "stochastic", "preset": "atkinson1993"}},
            ["model", "model-east"],
        ),
        (
            "gmpe derive {} --imts PGA --magnitudes 5,6",
            {"model": "stochastic", "preset": "atkinson1993"},
            ["model-relation-east.nc", "model-relation.nc"],
        ),
    ],
)
def test_another_files_simulation_or_relation_is_moved_aside(command, line, document, expected):
    for side in ("east", "west", "west"):
        write(f"{side}/model.toml", document)
        outcome = command(*line.format(f"{side}/model.toml").split())
        assert outcome.status == 0, outcome.err
    assert names_in("outputs") == expected


def test_an_output_of_unknown_origin_is_kept_and_a_moved_study_keeps_its_origins(monkeypatch):
    write("study/outputs/a.csv", {"mine": 1})
    monkeypatch.chdir("study")
    make_way(Path("outputs/a.csv"), ["a.toml"]).write_text("new")
    monkeypatch.chdir("..")
    monkeypatch.chdir(shutil.move("study", "moved"))
    assert make_way(Path("outputs/a.csv"), ["a.toml"]).read_text() == "new"
    assert names_in("outputs") == ["a-earlier.csv", "a.csv"]


def test_a_folder_that_holds_an_input_is_neither_moved_nor_written_to():
    source = Path("outputs/a/a.toml")
    source.parent.mkdir(parents=True)
    source.touch()
    assert make_way(Path("outputs/a"), [source], [source]) == Path("outputs/a-new") and source.exists()


@pytest.mark.parametrize(
    "line",
    [
        *(f"export a.nc -o map.{suffix}" for suffix in ("asc", "GRD", "shp", "kml", "json", "tsv")),
        *(f"export a.nc --table curves -o a.{suffix}" for suffix in ("csv.gz", "parquet", "png", "tif.")),
        "export a.nc --table map -o map.shp",
        "compare a.nc a.nc -o ratios.pdf",
        "run job.toml -o out.csv",
        "run job.toml -o out.tif",
        "sensitivity job.toml -o out.json",
        "uhs a.nc -o out.csv",
        "report a.nc -o out.docx",
        "gmpe eval sadigh1997 scenarios.csv -o out.nc",
        "gmpe derive atkinson1993 -o out.csv",
        "gmpe derive atkinson1993 --coefficients out.json",
        "gmpe derive atkinson1993 --openquake out.xml",
        "spectrum record.txt --units g --time-step-s 0.01 -o out.tif",
        "init -o out.ini",
    ],
)
def test_a_suffix_that_promises_another_format_is_refused(run, command, monkeypatch, line):
    psha.save(run(small_job()), "a.nc")
    Path("scenarios.csv").write_text("imt,mag,rrup\nPGA,6,10\n")
    Path("record.txt").write_text("0\n0.1\n-0.1\n" * 50)
    before = every_file()
    monkeypatch.setattr(calculation, "_planned", None)
    outcome = command(*line.split())
    assert outcome.status == 2 and "End its name in" in outcome.err and every_file() == before


@pytest.mark.parametrize("name", ["a.CSV", "a.txt", "a.dat", "a", "PGA-0.2"])
def test_a_suffix_that_promises_nothing_else_takes_a_table(run, command, name):
    psha.save(run(small_job()), "a.nc")
    assert command("export", "a.nc", "-o", name).status == 0 and rows_of(Path(name))[0]["imt"] == "PGA"


def test_only_a_map_claims_to_follow_cf(load, command):
    load(small_job(sites={"grid": {"lon": [0, 0.1], "lat": [0, 0.1], "spacing_deg": 0.1, "vs30": 800}}))
    older = ROOT / "tests/stored/result-1.nc"
    command("run", "job.toml", "-o", "result.nc")
    command("export", "result.nc", "-o", "map.nc")
    command("uhs", older, "-o", "copy.nc")
    command("uhs", older, "--return-periods", "1000", "-o", "spectra.nc")
    claims = {}
    for path in Path().glob("*.nc"):
        with netCDF4.Dataset(path) as file:
            claims[path.stem] = getattr(file, "Conventions", None)
    assert claims == {"result": None, "map": "CF-1.8", "copy": None, "spectra": None}
