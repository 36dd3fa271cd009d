"""What fuzzing found stays mended, and what it starts from is sound."""

from contextlib import suppress
from pathlib import Path

import pytest

import psha
from tests.fuzz.targets import SEEDS, read

FINDS = sorted((Path(__file__).parent / "finds").iterdir())


@pytest.mark.parametrize("path", sorted(SEEDS.iterdir()), ids=lambda path: path.name)
def test_a_seed_is_read(path):
    read(path.name.partition("-")[0], path.read_bytes())


@pytest.mark.parametrize("path", FINDS, ids=lambda path: path.name)
def test_a_find_gives_a_result_or_our_own_error(path):
    with suppress(psha.InputError):
        read(path.name.partition("-")[0], path.read_bytes())
