import os
from pathlib import Path
from typing import NamedTuple

import pytest
import tomli_w
from hypothesis import HealthCheck, settings

import cli
import psha
from tests.jobs import ROOT

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PSHA_CACHE_DIR", "")


@pytest.fixture(scope="session")
def reference():
    """The folder of outside numbers, which is not part of the project."""
    folder = ROOT / os.environ.get("PSHA_REFERENCE_DATA", ROOT.parent / "shared")
    if not (folder / "peer").is_dir():
        reason = f"there is no reference data in {folder}; set PSHA_REFERENCE_DATA to its folder"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return folder


@pytest.fixture
def load():
    """Load a job given as tables, through a TOML file."""

    def load(document, overrides=None):
        Path("job.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
        return psha.load("job.toml", overrides)

    return load


@pytest.fixture
def run(load):
    return lambda document, overrides=None: psha.run(load(document, overrides))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            cli.main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return command
