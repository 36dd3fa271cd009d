"""Relations from outside the project: a registered class, an entry point, and a stand-in for OpenQuake."""

import math
import sys
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from typing import ClassVar

import numpy as np
import pytest

import psha
from gmpe.imt import PGA, Imt
from psha.job.relations import own
from psha.studies.relations.standalone import build, read_entry
from tests.jobs import branches, job, point, rows_of, single
from tests.test_manual import blocks

PAGE = "docs/reference/ground-motion.md"


@pytest.fixture(autouse=True)
def _nothing_registered(monkeypatch):
    monkeypatch.setattr(own, "registered", {})
    own._entry_points.cache_clear()
    yield
    own._entry_points.cache_clear()


@pytest.fixture
def valley(monkeypatch, tmp_path):
    """The manual's module."""
    Path("valley.py").write_text(blocks(PAGE, "python")[0])
    monkeypatch.syspath_prepend(tmp_path)
    yield __import__("valley")
    del sys.modules["valley"]


def install(package, target):
    folder = Path(f"{package}-1.2.dist-info")
    folder.mkdir()
    (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.2\n")
    (folder / "entry_points.txt").write_text(f"[psha.relations]\nvalley2024 = {target}\n")


def test_the_manuals_class_gives_the_closed_form(valley, run):
    psha.register_relation("valley2024", valley.Valley2024)
    entry = {"model": "valley2024", "spreading": 1.3}
    result = run(
        job([point(lon=0.0, recurrence=single(6.0, 0.01))], [entry], levels=[0.3], return_periods=[475])
    )
    z = (math.log(0.3) - (-4.0 + 0.9 * 6 - 1.3 * math.log(math.hypot(8, 6)))) / 0.6
    found = result.rate_mean.values[0, 0][result.iml.values[0] == 0.3]
    np.testing.assert_allclose(found, 0.01 * math.erfc(z / math.sqrt(2)) / 2, rtol=0.005)


def test_the_manuals_entry_has_branches_and_the_job_records_the_class(valley, load):
    psha.register_relation("valley2024", valley.Valley2024)
    loaded = load(job() | tomllib.loads(blocks(PAGE, "toml")[-2]))
    assert loaded.model.tree.path_count == 3 and "the class valley.Valley2024" in " ".join(loaded.notes)


def test_an_entry_point_serves_the_commands(valley, command):
    install("valley_gmm", "valley:Valley2024")
    Path("at.csv").write_text("imt,mag,rrup\nPGA,6,8")
    status, out, err = command("gmpe", "eval", "valley2024", "at.csv", "--set", "median_factor=2")
    assert status == 0 and "valley_gmm 1.2" in err
    assert float(rows_of(out)[0]["median"]) == pytest.approx(2 * math.exp(1.4) / 10**1.1, rel=1e-5)
    assert (
        "valley2024" in command("gmpe", "list").out
        and "spreading" in command("gmpe", "show", "valley2024").out
    )


@pytest.mark.parametrize(
    ("targets", "words"),
    [
        (["valley:Missing"], "cannot load valley:Missing"),
        (["valley:np"], "not a subclass"),
        (["valley:Valley2024"] * 2, "Uninstall all but one"),
    ],
)
def test_a_broken_entry_point_is_refused(valley, command, targets, words):
    for number, target in enumerate(targets):
        install(f"package{number}", target)
    status, _, err = command("gmpe", "show", "valley2024")
    assert status == 2 and words in " ".join(err.split())


@pytest.mark.parametrize("model", ["valley:Valley2024", "valley.Valley2024", "valley.py"])
def test_a_job_cannot_name_code(valley, load, model):
    with pytest.raises(psha.InputError, match="is not a known relation"):
        load(job(relations=[{"model": model}]))


def test_registration_refuses_a_taken_name_and_an_unfit_class(valley):
    class Mutable(valley.Valley2024):
        pass

    @dataclass(frozen=True)
    class Clashing(valley.Valley2024):
        sigma: float = 0.5

    for name, relation, words in [
        ("ToroEtAl2002", valley.Valley2024, "psha has a model of this name"),
        ("mine", valley.Valley2024(), "Give the class itself"),
        ("mine", psha.GroundMotionModel, "lacks _evaluate and declaration"),
        ("mine", Mutable, "frozen=True"),
        ("mine", Clashing, "sigma is a key of every entry"),
    ]:
        with pytest.raises(psha.InputError, match=words):
            psha.register_relation(name, relation)


def test_an_unknown_input_and_an_answer_that_is_no_number_are_refused(valley, run):
    @dataclass(frozen=True)
    class Broken(valley.Valley2024):
        reads: str = "rake"

        @property
        def declaration(self):
            return replace(super().declaration, other_inputs=(self.reads,))

        def _evaluate(self, imt, scenarios):
            return np.where(scenarios["mag"] > 6.5, np.nan, -2), 0.6

    psha.register_relation("broken", Broken)
    with pytest.raises(psha.InputError, match=r"'z_tor', which is no input\. Did you mean ztor"):
        run(job(relations=[{"model": "broken", "reads": "z_tor"}]))
    with pytest.raises(psha.InputError, match=r"ln median is nan and sigma is 0\.6 at mag = "):
        run(job(relations=[{"model": "broken"}]))


class StandIn:
    """Like some of OpenQuake's relations, this takes one magnitude at a time."""

    REQUIRES_RUPTURE_PARAMETERS: ClassVar = {"mag"}
    REQUIRES_DISTANCES: ClassVar = {"rjb"}
    DEFINED_FOR_INTENSITY_MEASURE_COMPONENT = SimpleNamespace(name="RotD50")
    DEFINED_FOR_INTENSITY_MEASURE_TYPES: ClassVar = [type("PGA", (), {}), type("SA", (), {})]

    def __init__(self, shift=0.0, needs=("vs30measured",)):
        self.shift, self.REQUIRES_SITES_PARAMETERS = shift, set(needs)

    def compute(self, ctx, imts, mean, sig, tau, phi):
        [mag] = np.unique(ctx.mag)
        self.asked = imts
        for row, imt in enumerate(imts):
            mean[row] = {"PGA": -5, "SA(1.0)": -6}[imt] + mag - np.log(ctx.rjb + 10) + self.shift
        sig[:] = 0.7
        if "vs30measured" in self.REQUIRES_SITES_PARAMETERS:
            sig[:, ctx.vs30measured] = 0.6


class ThreeMedians(StandIn):
    """As the USGS's forms do, this leaves the shifts of its median to OpenQuake's engine."""

    weights_signs = ((0.2, -1), (0.6, 0), (0.2, 1))

    def compute(self, ctx, *arguments):
        super().compute(ctx, *arguments)
        return np.full(len(ctx), 0.4)


class Basin(StandIn):
    """With `estimates`, -999 stands for a depth of 300 m."""

    def __init__(self, estimates):
        super().__init__(needs=["z1pt0"])
        self.estimates = estimates

    def compute(self, ctx, imts, mean, *others):
        super().compute(ctx, imts, mean, *others)
        mean += np.where((ctx.z1pt0 == -999) & self.estimates, 300, ctx.z1pt0) / 5000


class Partitioned(StandIn):
    def compute(self, ctx, imts, mean, sig, tau, phi):
        super().compute(ctx, imts, mean, sig, tau, phi)
        tau[:], phi[:] = 0.6 * sig, 0.8 * sig


class Averaged(StandIn):
    """The engine averages the probabilities of its members."""

    weights, gsims = np.array([0.3, 0.7]), (StandIn(0, ()), StandIn(1, ()))


@pytest.fixture
def hazardlib(monkeypatch):
    registry = {kind.__name__: kind for kind in (StandIn, ThreeMedians, Basin, Partitioned, Averaged)}

    def gsim(text):
        ((name, arguments),) = tomllib.loads(text if text.startswith("[") else f"[{text}]").items()
        return registry[name](**arguments)

    for name, module in {
        "baselib": SimpleNamespace(__version__="0.0"),
        "hazardlib.valid": SimpleNamespace(gsim=gsim, registry=registry, gsim_aliases={}),
        "hazardlib.imt": SimpleNamespace(from_string=str),
    }.items():
        monkeypatch.setitem(sys.modules, f"openquake.{name}", module)


def test_an_openquake_relation_is_evaluated_on_arrays_that_broadcast(hazardlib):
    entry, reading = read_entry("openquake", {"gsim": "StandIn", "arguments": {"shift": 0.5}})
    model = build(entry, reading, [PGA], 0.05, "horizontal")
    mag, rjb = np.array([[7.0], [5.0], [7.0]]), np.array([0, 30.0])
    motion = model.evaluate(PGA, {"mag": mag, "rjb": rjb, "vs30measured": [0, 1]})
    np.testing.assert_allclose(motion.ln_median, mag - 4.5 - np.log(rjb + 10))
    np.testing.assert_allclose(motion.sigma, [[0.7, 0.6]] * 3)
    assert model.declaration.component == "RotD50" and "declares no ranges" in reading.warnings[0]


@pytest.mark.parametrize(("gsim", "parts"), [("StandIn", [None, None]), ("Partitioned", [0.42, 0.56])])
def test_openquake_is_asked_for_all_measures_at_once_with_pga_first(hazardlib, gsim, parts):
    imts = [Imt("SA", 1.0), PGA]
    model = build(*read_entry("openquake", {"gsim": gsim}), imts, 0.05, "horizontal")
    spectral, peak = model.motions(imts, {"mag": 6, "rjb": 0, "vs30measured": 0})
    assert model.base.gsim.asked == ["PGA", "SA(1.0)"]
    assert [spectral.ln_median, peak.ln_median] == pytest.approx([-math.log(10), 1 - math.log(10)])
    assert [peak.tau, peak.phi] == pytest.approx(parts)


def test_an_openquake_relation_runs_with_branches_on_its_arguments(hazardlib, run):
    arguments = {"needs": [], "shift": branches([0, math.log(2)], [0.5, 0.5])}
    result = run(
        job(
            relations=[{"model": "openquake", "gsim": "StandIn", "arguments": arguments}],
            quantiles=[0.25, 0.75],
        )
    )
    np.testing.assert_allclose(result.uhs_quantile[1] / result.uhs_quantile[0], 2, rtol=0.002)


def test_an_openquake_relation_runs_on_basin_depths_that_the_job_gives(hazardlib, run):
    with_depths, without = (
        run(job(relations=[{"model": "openquake", "gsim": "StandIn", "arguments": {"needs": needs}}], **keys))
        for needs, keys in (
            (["z1pt0", "z2pt5"], {"reference_z1pt0_m": 40, "reference_z2pt5_km": 1}),
            ([], {}),
        )
    )
    np.testing.assert_allclose(with_depths.uhs_mean, without.uhs_mean, rtol=0.005)


def bridged(gsim, **arguments):
    return {"model": "openquake", "gsim": gsim, "arguments": arguments}


@pytest.mark.parametrize(
    ("gsim", "shifts", "weights"),
    [("ThreeMedians", [-0.4, 0, 0.4], [0.2, 0.6, 0.2]), ("Averaged", [0, 1], [0.3, 0.7])],
)
def test_what_openquakes_engine_averages_is_averaged(hazardlib, run, gsim, shifts, weights):
    mixed, branched = (
        run(job(relations=[entry], levels=[0.05, 0.5])).rate_mean
        for entry in (bridged(gsim, needs=[]), bridged("StandIn", needs=[], shift=branches(shifts, weights)))
    )
    np.testing.assert_allclose(mixed, branched, rtol=1e-6)


def test_an_unknown_basin_depth_goes_only_to_a_class_that_estimates_it(hazardlib, load, run):
    unknown, known = (
        run(job(relations=[bridged("Basin", estimates=True)], **keys))
        for keys in ({}, {"reference_z1pt0_m": 300})
    )
    np.testing.assert_allclose(unknown.uhs_mean, known.uhs_mean)
    with pytest.raises(psha.InputError, match="cannot estimate z1pt0"):
        load(job(relations=[bridged("Basin", estimates=False)]))


@pytest.mark.parametrize(
    ("keys", "imts", "words"),
    [
        ({"gsim": "StandOn"}, ["PGA"], "Did you mean StandIn?"),
        (
            {"arguments": {"needs": ["siteclass"]}},
            ["PGA"],
            "StandIn needs siteclass, which psha does not supply",
        ),
        ({"arguments": {"tilt": 1}}, ["PGA"], "cannot build StandIn"),
        ({"arguments": {"inner": {"table": "mine.hdf5"}}}, ["PGA"], "may not name a file"),
        ({}, ["PGA", "SA(9.0)"], "SA(9.0) is out of range"),
        ({}, ["PGV"], "cannot give PGV"),
        ({"arguments": {"needs": ["z1pt0"]}}, ["PGA"], "cannot estimate it from Vs30"),
    ],
)
def test_what_an_openquake_relation_cannot_do_is_refused_by_name(hazardlib, keys, imts, words):
    with pytest.raises(psha.InputError) as refusal:
        model = build(*read_entry("openquake", {"gsim": "StandIn"} | keys), imts, 0.05, "horizontal")
        model.evaluate(PGA, {"mag": 6, "rjb": 10, "z1pt0": np.nan})
    assert words in str(refusal.value)


def test_without_openquake_the_job_is_told_to_install_it(monkeypatch, load):
    monkeypatch.setitem(sys.modules, "openquake", None)
    with pytest.raises(psha.InputError, match=r"Install openquake\.engine"):
        load(job(relations=[{"model": "openquake", "gsim": "BooreAtkinson2008"}]))
