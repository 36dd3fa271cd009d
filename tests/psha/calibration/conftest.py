import json

import numpy as np
import pytest
import tomli_w

import psha
from tests.jobs import job


@pytest.fixture
def generator():
    return np.random.default_rng(0)


@pytest.fixture
def figures(command):
    """What a command prints with --json. Its files are in the folder out."""

    def figures(*arguments):
        status, out, err = command(*arguments, "--json", "-o", "out")
        assert status == 0, err
        return json.loads(out)

    return figures


@pytest.fixture
def refusal(command, tmp_path):
    def refusal(*arguments):
        status, out, err = command(*arguments)
        assert (status, out) == (2, "") and not (tmp_path / "outputs").exists()
        return err

    return refusal


@pytest.fixture
def hazard_with(command, tmp_path):
    """`psha run` on a job that includes a file, unedited, in place of its own sources or relations."""

    def hazard_with(file, **hazard):
        document = job(**hazard)
        del document["sources" if file.endswith("source.toml") else "ground_motion"]
        (tmp_path / "job.toml").write_text(tomli_w.dumps({"include": [file], **document}))
        status, _, err = command("run", "job.toml", "-o", "job.nc")
        assert status == 0, err
        return psha.open_result("job.nc")

    return hazard_with
