"""The manual's commands and Python, with made-up data for the files that a reader would bring."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import psha
from psha.files.accelerograms import accelerogram_files
from tests import synthetic
from tests.fuzz.targets import SEEDS
from tests.jobs import CONFIGS, job
from tests.test_manual import PAGES, blocks

# These have tests of their own, which check their numbers too.
WALKED = ("calibration.md", "own-relation.md", "your-region.md")
# CI itself does the first three, and `test_cluster.py` starts a cluster. There is no SLURM to try.
NOT_RUN = re.compile(r"^(make |pip |\.venv/|dask |from dask_jobqueue)|--scheduler")
BLOCK = re.compile(r"```(sh|python|toml)\n(.*?)```", re.DOTALL)


def layer(name, feature, west, south, east, north):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    Path(name).write_text(
        json.dumps({"type": "Feature", "properties": {"name": feature}, "geometry": geometry})
    )


def a_job():
    shutil.copy(CONFIGS / "first-run.toml", "job.toml")
    Path("towns.csv").write_text("name,lon,lat,vs30\nHull,-75.7,45.43,2800")


def results(*names, **overrides):
    result = psha.run(psha.load(CONFIGS / "first-run.toml", overrides))
    for name in names:
        psha.save(result, f"outputs/{name}.nc")


def a_catalog():
    made = synthetic.poisson_catalog(np.random.default_rng(0))
    columns = {
        "time": (made.time + np.timedelta64(16 * 366, "D")).astype(str),
        "lon": made.lon,
        "lat": made.lat,
    }
    synthetic.write(
        "comcat.csv",
        columns
        | {"depth": made.depth_km, "mag": made.magnitude.clip(max=6.2), "magType": ["mb"] * len(made)},
    )
    layer("zones.geojson", "north", -1, 0, 1, 1)


def a_flatfile():
    synthetic.write_flatfile(made := synthetic.flatfile(np.random.default_rng(0)), rake=0 * made.mag)
    Path("mine.toml").write_text('model = "bjf1997"')


def a_map():
    document = job()
    del document["sites"]
    Path("map.toml").write_text(tomli_w.dumps(document) + blocks("docs/large-runs.md", "toml")[0])
    layer("provinces.geojson", "Quebec", 0, 0, 0.3, 0.2)


def an_openquake_model():
    for seed in (*SEEDS.glob("ini-*"), *SEEDS.glob("nrml-*")):
        Path(seed.name.partition("-")[2]).write_text(
            seed.read_text().replace("= disaggregation", "= classical")
        )
    Path("towns.csv").write_text("name,lon,lat\nHere,0.2,0.2")


def records():
    generator = np.random.default_rng(0)
    synthetic.write_recordings(generator)
    for name in ("GIL067", "GIL337"):
        (text,) = accelerogram_files(
            name, "", {"a": 0.1 * generator.standard_normal(2000)}, 0.005, ["at2"]
        ).values()
        Path(f"{name}.AT2").write_text(text)


BROUGHT = {
    "catalogs.md": a_catalog,
    "commands.md": lambda: results("job", disaggregation={}),
    "flatfiles.md": a_flatfile,
    "job-file.md": a_job,
    "large-runs.md": a_map,
    "openquake.md": an_openquake_model,
    "recordings.md": records,
    "report.md": lambda: results("old", "new"),
    "result-file.md": lambda: results("job"),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [one for one in PAGES if one.name not in WALKED and (blocks(one, "sh") or blocks(one, "python"))],
    ids=lambda page: page.name,
)
def test_a_pages_examples_run(command, page):
    BROUGHT.get(page.name, lambda: None)()
    names = {"psha": psha}
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python" and not NOT_RUN.search(text):
            exec(text, names)
        elif language == "toml" and page.name == "tutorial.md":
            with Path("dam.toml").open("a") as file:
                file.write(text)
        for line in re.split(r"\n| && ", text.replace("\\\n", "").strip()) if language == "sh" else ():
            if not NOT_RUN.search(line):
                program, *arguments = shlex.split(line)
                outcome = command(*arguments)
                assert (program, outcome.status) == ("psha", 0), f"{line}\n{outcome.err}"
