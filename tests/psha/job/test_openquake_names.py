"""OpenQuake's names for relations, their arguments, and the site inputs that they read."""

import subprocess
import sys
from pathlib import Path

import pytest

import psha
from gmpe import published
from psha.files.reading import Reading
from psha.job.relations.entries import with_alias_options
from psha.job.sites.entries import read_sites
from tests.jobs import job, point


def test_every_alias_is_found_in_its_own_module():
    for name, relation in published.relations().items():
        for alias in relation.aliases:
            assert published.find(alias.name) == (name, alias.options)


def test_finding_an_alias_imports_one_relation():
    code = (
        "import sys; from gmpe import published; published.find('ZhaoEtAl2006SSlab'); published.find('mine');"
        "print(*(name for name in sys.modules if name.startswith('gmpe.published.')))"
    )
    found = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert found.stdout.split() == ["gmpe.published.zhao2006"]


@pytest.mark.parametrize(
    ("name", "region", "same"),
    [
        ("BooreEtAl2014", "CAL", "BooreEtAl2014CaliforniaBasin"),
        ("BooreEtAl2014LowQ", "JPN", "BooreEtAl2014LowQJapanBasin"),
        ("AbrahamsonEtAl2014", "TWN", "AbrahamsonEtAl2014RegTWN"),
    ],
)
def test_arguments_become_options_and_replace_those_of_the_alias(name, region, same):
    for keys in ({"arguments": {"region": region}}, {"region": region}):
        assert with_alias_options({"model": name, **keys}) == {"model": name, **published.find(same)[1]}


def test_an_unsupported_argument_is_refused_by_name():
    with pytest.raises(ValueError, match="cannot take these arguments: kappa"):
        with_alias_options({"model": "SadighEtAl1997", "arguments": {"kappa": 1}})


@pytest.mark.parametrize(
    ("regions", "expected", "warnings"),
    [(("2", "0"), [2, 0], 0), (("Ontario", "Quebec"), None, 0), (("2", "2.5"), None, 1)],
)
def test_a_column_of_regions_is_read_only_if_it_holds_their_numbers(tmp_path, regions, expected, warnings):
    rows = (f"1,{k},-25000,{region}" for k, region in enumerate(regions))
    Path(tmp_path, "sites.csv").write_text("\n".join(["lon,lat,xvf (m),region", *rows]))
    reading = Reading(tmp_path / "job.toml")
    values = read_sites("sites.csv", reading, headless=False).values
    assert values["xvf"].tolist() == [-25, -25] and len(reading.warnings) == warnings
    assert values["region"].tolist() == pytest.approx(expected or [float("nan")] * 2, nan_ok=True)


def test_a_relation_that_reads_xvf_needs_it_at_every_site(load):
    relation = {"model": "eshm20_subduction", "setting": "interface"}
    document = job([point()], [relation], [{"lon": 0, "lat": 0, "vs30": 760}])
    with pytest.raises(psha.InputError, match="reference_xvf_km"):
        load(document)
    values = load(document, {"hazard.reference_xvf_km": -30}).model.conditions.values[0].site_values
    assert (values["xvf"].tolist(), values["region"].tolist()) == ([-30], [0])
