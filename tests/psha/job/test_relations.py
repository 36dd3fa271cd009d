"""The keys of a `[[ground_motion]]` entry: aliases, options and modifiers."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import psha
from gmpe import published
from gmpe.imt import PGA, Imt
from gmpe.model import Range
from gmpe.published import bssa2014
from psha.job.relations.entries import model_names
from psha.studies.relations.standalone import build, read_entry
from tests.jobs import ROOT, branches, job, rows_of

SCENARIO = {"mag": 6.0, "rrup": 20.0, "rjb": 20.0, "rhypo": 20.0, "rake": 0.0, "vs30": 800.0, "z1pt0": np.nan}
MIXTURE = {"factors": [1.2, 0.8], "probabilities": [0.5, 0.5]}
ONE_SECOND = Imt("SA", 1.0)


def relation(model, imts=(PGA,), **keys):
    built = build(*read_entry(model, keys), imts, 0.05, "horizontal")
    return built.prepared(imts, Range(6, 6), Range(20, 20))


def ratios(model, imt=PGA, **keys):
    """The median and sigma with these keys, over those without."""
    changed, plain = (relation(model, [imt], **more).evaluate(imt, SCENARIO) for more in (keys, {}))
    return float(np.exp(changed.ln_median - plain.ln_median)), float(changed.sigma / plain.sigma)


@pytest.mark.parametrize("model", ["sadigh1997", "atkinson1993", "table.csv"])
def test_factors_apply_to_a_published_a_stochastic_and_a_tabulated_relation(model):
    rows = [f"PGA,{mag},{r},{mag / r},0.6" for mag in (5, 7) for r in (10, 100)]
    Path("table.csv").write_text("\n".join(["imt,mag,rhypo,median,sigma", *rows]))
    assert ratios(model, median_factor=1.5, sigma_factor=0.9) == pytest.approx((1.5, 0.9))


def test_a_factor_by_period_is_linear_in_logs():
    factor = {"PGA": 3, "SA(0.5)": 1, "SA(2.0)": 4}
    assert ratios("sadigh1997", ONE_SECOND, median_factor=factor) == pytest.approx((2, 1))


def test_a_mixture_follows_sigma_and_its_factor():
    model = relation("sadigh1997", sigma=0.65, sigma_factor=2, median_factor=3, sigma_mixture=MIXTURE)
    whole = model.evaluate(PGA, SCENARIO)
    parts = [(weight, *part.at_site(800).evaluate(PGA, SCENARIO)) for weight, part in model.mixture]
    np.testing.assert_allclose(parts, [(0.5, whole.ln_median, 1.56), (0.5, whole.ln_median, 1.04)])
    assert whole.sigma == pytest.approx(1.3 * 1.04**0.5)


@pytest.mark.parametrize(
    ("model", "component", "imt", "ratio"),
    [
        # The ratios to the geometric mean are as OpenQuake computes them; RotD100's are Shahi and Baker's.
        ("sadigh1997", "RotD50", Imt("SA", 0.3), 1.02128),
        ("sadigh1997", "larger horizontal", ONE_SECOND, 1.17392),
        ("sadigh1997", "RotD100", PGA, 1.009 * 1.19244),
        ("bssa2014", "geometric mean", Imt("SA", 6.0), 1 / 1.05609),
        ("bssa2014", "RotD100", ONE_SECOND, 1.24110),
        ("bssa2014", "RotD50", Imt("PGV"), 1),
        ("atkinson1993", "RotD50", ONE_SECOND, 1.03169),
    ],
)
def test_conversion_between_components(model, component, imt, ratio):
    assert ratios(model, imt, convert_to=component) == pytest.approx((ratio, 1), rel=1e-4)
    assert relation(model, [imt], convert_to=component).declaration.component == component


def test_modifiers_carry_branches(load):
    keys = {
        "median_factor": branches([0.8, {"PGA": 1.25}], [0.5, 0.5]),
        "sigma_mixture": branches(["none", MIXTURE], [0.2, 0.8]),
        "convert_to": branches(["none", "RotD100"], [0.5, 0.5]),
    }
    assert load(job(relations=[{"model": "sadigh1997", **keys}])).model.tree.path_count == 8


def test_a_factor_on_the_median_moves_the_spectrum_by_that_factor(run):
    plain, scaled = (run(job(relations=[{"model": "toro2002", "median_factor": f}])) for f in (1, 1.5))
    np.testing.assert_allclose(scaled.uhs_mean / plain.uhs_mean, 1.5, rtol=0.002)


@pytest.mark.parametrize(
    ("entry", "hazard", "words"),
    [
        ({"model": "zhao2006"}, {}, "setting: this key is missing. Choose from: crustal,"),
        (
            {"model": "ZhaoEtAl2006SSlab", "setting": "crustal"},
            {},
            'has setting = "intraslab", not "crustal"',
        ),
        ({"model": "SilvaEtAl2002MblgJ1996NSHMP2008"}, {}, "reads MN"),
        ({"model": "hasegawa1981"}, {}, "has no sigma for PGA"),
        ({"model": "hasegawa1981", "sigma": {"PGA": 0.7}}, {"imts": ["PGA", "PGV"]}, "has no sigma for PGV"),
        ({"model": "sea1996", "extensional": True}, {}, "extensional is not a known key"),
        ({"model": "campbell1993"}, {"imts": ["SA(1.0)"]}, "without basement_km"),
        ({"model": "campbell1990", "extensional": True, "site": "soil"}, {}, "soft rock only"),
        ({"model": "idriss1993", "extensional": True}, {"imts": ["SA(3.0)"]}, "0.05 to 2 s"),
        ({"model": "idriss1993"}, {"component": "vertical"}, "gives geometric mean motion"),
        ({"model": "ab2006", "stress_bar": 14}, {}, "Give 35 to 560"),
        ({"model": "toro2002", "median_factor": 0}, {}, "0 is not a factor"),
        ({"model": "toro2002", "sigma_factor": {"SA(1.0)": 1.1}}, {}, "sigma_factor has no value for PGA"),
        ({"model": "toro2002", "sigma_mixture": MIXTURE | {"probabilities": [0.5, 0.6]}}, {}, "sum to 1.1"),
        (
            {"model": "toro2002", "sigma_mixture": MIXTURE | {"factors": [1]}},
            {},
            "1 factors and 2 probabilities",
        ),
        ({"model": "silva2003", "convert_to": "RotD100"}, {"imts": ["PGV"]}, "PGV is out of range"),
        ({"model": "sadigh1993", "convert_to": "RotD50"}, {"component": "vertical"}, "has no conversion"),
    ],
)
def test_refusals(load, entry, hazard, words):
    with pytest.raises(psha.InputError) as refusal:
        load(job(relations=[entry], **hazard))
    assert words in str(refusal.value)


def test_commands_that_would_ignore_a_modifier_refuse_it(command):
    entry = 'model = "stochastic"\npreset = "atkinson1993"\nmedian_factor = 2'
    Path("entry.toml").write_text(entry)
    Path("scenario.toml").write_text(f"[scenario]\nmagnitude = 6\ndistance_km = 20\n[ground_motion]\n{entry}")
    for status, _, err in (command("gmpe", "derive", "entry.toml"), command("simulate", "scenario.toml")):
        assert status == 2 and "median_factor" in err


def test_eval_estimates_a_missing_basin_depth_and_refuses_a_bad_flag(command):
    Path("at.csv").write_text("imt,mag,rake,rjb,rrup,vs30,backarc\nSA(3.0),7,0,10,10,300,2")
    status, out, err = command("gmpe", "eval", "bssa2014", "at.csv")
    assert out == command("gmpe", "eval", "BooreEtAl2014", "at.csv").out and "no column z1pt0" in err
    status, _, err = command("gmpe", "eval", "AbrahamsonEtAl2015SInter", "at.csv")
    assert status == 2 and "'2' is not true or false" in err


@pytest.mark.slow
def test_every_name_is_one_relations_and_can_be_shown(command):
    aliases = [alias.name for one in published.relations().values() for alias in one.aliases]
    assert len(set(aliases)) == len(aliases) and set(aliases) < set(model_names())
    for name in (*aliases, *published.names()):
        assert command("gmpe", "show", name).status == 0


def test_the_manual_names_every_relation_and_alias():
    pages = "docs/reference/ground-motion.md", "docs/generated/models.md"
    manual = "".join((ROOT / page).read_text(encoding="utf-8") for page in pages)
    assert [name for name in model_names() if f"`{name}`" not in manual and f"# {name}\n" not in manual] == []


def test_looking_a_name_up_imports_few_relations_and_not_openquake():
    script = (
        "import sys; from psha.job.relations.entries import model_names; model_names()['ToroEtAl2002'];"
        "print(*sorted(name for name in sys.modules if 'published.' in name or 'hazardlib' in name))"
    )
    out = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True
    ).stdout
    assert out.split() == ["gmpe.published.toro2002"]


@pytest.mark.parametrize(
    ("keys", "factor"),
    [
        ({"median_factor": 2, "convert_to": "RotD100"}, 1),
        ({"sigma_factor": 0.8}, 0.8),
        ({"sigma_mixture": MIXTURE}, 1.04**0.5),
        ({"sigma": {"PGV": 0.5}}, 1),
        ({"sigma": 0.5, "sigma_factor": 0.8}, None),
    ],
)
def test_tau_and_phi_follow_a_scaled_sigma_and_go_with_a_replaced_one(keys, factor):
    motion = relation("bssa2014", **keys).evaluate(PGA, SCENARIO)
    # Boore et al. (2014) give 0.348 and 0.495 for PGA from M 5.5.
    assert [motion.tau, motion.phi] == (
        pytest.approx([0.348 * factor, 0.495 * factor]) if factor else [None] * 2
    )


def test_pga_on_rock_is_computed_once_through_the_modifiers(monkeypatch):
    imts, calls, dip_slip = [Imt("SA", 0.2), PGA, ONE_SECOND], [], bssa2014.dip_slip
    model = relation("bssa2014", imts, convert_to="RotD100", median_factor=2, sigma_mixture=MIXTURE)
    # The equation on rock asks for the style of faulting once each time that it is evaluated.
    monkeypatch.setattr(bssa2014, "dip_slip", lambda *given: calls.append(given) or dip_slip(*given))
    model.motions(imts, SCENARIO | {"vs30": 250})
    assert len(calls) == len(imts)


def test_eval_leaves_tau_and_phi_empty_where_there_are_none(command):
    Path("at.csv").write_text("imt,mag,rjb,rake,vs30,tau\nPGA,6,20,0,800,old\nPGV,6,20,0,800,old")
    arguments = "gmpe", "eval", "BooreEtAl2014", "at.csv", "--set", "sigma={PGV=0.5}"
    _, out, err = command(*arguments)
    assert [list(row.items())[-2:] for row in rows_of(out)] == [
        [("tau", "0.348"), ("phi", "0.495")],
        [("tau", ""), ("phi", "")],
    ]
    assert "replace the table's own tau" in err
    assert [row["phi"] for row in json.loads(command(*arguments, "--json").out)] == [0.495, None]
