"""`psha gmpe list` and `plot`, the answer to an unknown relation, and a result's horizontal component."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import psha
from gmpe import published
from gmpe.imt import PGA
from tests.jobs import job, point, single

SITES = [{"name": "here", "lon": 0.0, "lat": 0.0, "vs30": 760}]
# An M 8 fills the crust from the surface down to 20 km. This site is 10 km from its trace.
BESIDE_M8 = {
    "mag": 8,
    "rake": 0,
    "dip": 90,
    "ztor": 0,
    "width": 20,
    "rrup": 10,
    "rjb": 10,
    "rx": -10,
    "ry0": 0,
}
ROCK = {"vs30": 760, "vs30measured": 0, "z1pt0": np.nan}


def test_the_list_has_every_relation_and_fits_a_terminal(command):
    lines = command("gmpe", "list").out.splitlines()
    assert max(map(len, lines)) <= 80
    assert set(published.names()) <= {line.partition(" ")[0] for line in lines}


@pytest.mark.parametrize(
    ("options", "kept", "dropped"),
    [
        (["--setting", "subduction"], "zhao2006", "bssa2014"),
        (["--setting", "Active Shallow Crust", "--region", "japan"], "zhao2006", "akkar2014"),
        (["--region", "eastern north america"], "toro2002", "bjf1997"),
    ],
)
def test_the_list_is_filtered(command, options, kept, dropped):
    names = {row["model"] for row in json.loads(command("gmpe", "list", "--json", *options).out)["models"]}
    assert kept in names and dropped not in names


def test_the_plot_and_the_result_draw_an_m_8_as_a_rupture_that_reaches_the_surface(command, run):
    expected = math.exp(published.relation("ask2014")().evaluate(PGA, BESIDE_M8 | ROCK).ln_median)
    status, out, err = command(
        "gmpe", "plot", "ask2014", "cy2014", "--magnitude=8", "--distance-km=10", "--json"
    )
    assert status == 0 and Path("outputs/relations.png").stat().st_size, err
    curve = next(one for one in json.loads(out)["curves"] if one["against"] == "magnitude")
    assert curve["median"][curve["x"].index(8)] == pytest.approx(expected, rel=1e-4)
    medians = run(job([point(recurrence=single(8.0))], [{"model": "ask2014"}], SITES))["relation_median"]
    assert np.interp(10, medians["relation_distance"], medians.squeeze()) == pytest.approx(
        expected, rel=0.005
    )


@pytest.mark.parametrize("option", ["--magnitude=nan", "--imt=PGD", "--output=plot.pdf", "--dip=0"])
def test_a_plot_that_cannot_be_drawn_is_refused(command, option):
    assert command("gmpe", "plot", "ask2014", option).status == 2


@pytest.mark.parametrize("name", ["AkkarEtAl2013", "BooreEtAl2020", "campbell1997", "ZhaoEtAl2006AscSWISS05"])
def test_a_relation_that_we_lack_is_answered_with_openquake_and_no_near_name(command, load, name):
    with pytest.raises(psha.InputError) as refusal:
        load(job(relations=[{"model": name}]))
    for text in (str(refusal.value), command("gmpe", "show", name).err):
        assert "install openquake.engine" in text and "Did you mean" not in text


@pytest.mark.parametrize(
    ("relations", "expected", "is_warned"),
    [
        ([{"model": "bssa2014"}, {"model": "sadigh1997"}], "mixed: geometric mean, RotD50", True),
        ([{"model": "bssa2014"}, {"model": "sadigh1997", "convert_to": "RotD50"}], "RotD50", False),
        ([{"model": "ba2008"}, {"model": "sadigh1997"}], "geometric mean, GMRotI50", False),
    ],
)
def test_a_result_names_its_horizontal_component(run, relations, expected, is_warned):
    result = run(job([point()], [one | {"weight": 0.5} for one in relations], SITES))
    assert (result.attrs["component"], result.attrs["horizontal_component"]) == ("horizontal", expected)
    assert ("mixes definitions" in result.attrs["warnings"]) == is_warned
