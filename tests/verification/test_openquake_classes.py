"""OpenQuake's special classes and wrappers, against the numbers of OpenQuake 3.26.2."""

from pathlib import Path

import numpy as np
import pytest

import psha
from gmpe.imt import PGA, PGV, Imt
from gmpe.inputs import geology_number
from gmpe.published.aa2013 import Aa2013
from psha.errors import InputError
from psha.files.reading import Reading
from psha.job.openquake.relations import ground_motion
from psha.job.relations.entries import read_relation

SCENARIOS = {
    "mag": 7.2,
    "rake": [90, 0, -90],
    "dip": [45, 90, 60],
    "ztor": [1, 0, 3],
    "hypo_depth": [8, 15, 25],
    "rrup": [11, 60, 210],
    "rjb": [5, 60, 209],
    "rhypo": [14, 65, 212],
    "rx": [9, -60, 200],
    "vs30": [220, 560, 1500],
    "vs30measured": [0, 1, 1],
    "z1pt0": [500, 100, 10],
    "slope": [0.0001, 0.05, 0.6],
    "region": [0, 2, 5],
    "geology": [geology_number(era) for era in ("HOLOCENE", "granite", "PALEOZOIC")],
}
MODIFIED = "[ModifiableGMPE]\ngmpe.BooreAtkinson2008={}\n"
# The medians of PGA and then of SA(0.7) in those scenarios, and the sigma of each in the first.
QUOTED = {
    "KothaEtAl2020ESHM20SlopeGeology": (
        [0.57755, 0.052224, 0.019616, 1.6678, 0.068263, 0.018893],
        [0.71469, 0.71193],
    ),
    "[KothaEtAl2020ESHM20SlopeGeology]\nsigma_mu_epsilon=1.2\nc3_epsilon=-1.0\nergodic=false": (
        [0.93982, 0.078231, 0.024695, 2.361, 0.089669, 0.019067],
        [0.50322, 0.50225],
    ),
    "ChiouYoungs2014PEER": ([0.47194, 0.067127, 0.0075254, 0.95514, 0.073874, 0.0080521], [0.65, 0.65]),
    "YenierAtkinson2015ACME2019": ([0.69131, 0.12143, 0.025723, 0.51615, 0.12928, 0.049659], [0.0, 0.0]),
    "DummyGMPE": ([1.0, 1.0, 1.0, 1.0, 1.0, 1.0], [0.005, 0.005]),
    "NBCC2015_AA13_stablecrust_low": (
        [0.4799, 0.087973, 0.02454, 0.47344, 0.06946, 0.018173],
        [0.53, 0.59789],
    ),
    "NBCC2015_AA13_activecrustFRjb_central": (
        [0.32678, 0.082976, 0.0098073, 0.5698, 0.093065, 0.016642],
        [0.53, 0.59789],
    ),
    "NBCC2015_AA13_inslab50_central": (
        [0.21403, 0.16249, 0.012527, 0.49363, 0.26906, 0.019426],
        [0.53, 0.59789],
    ),
    "NBCC2015_AA13_interface_high": (
        [0.53264, 0.16217, 0.030577, 0.6932, 0.21752, 0.036857],
        [0.53, 0.59789],
    ),
    '[NRCan15SiteTerm]\ngmpe_name="PezeshkEtAl2011NEHRPBC"': (
        [0.38815, 0.07585, 0.018073, 0.61039, 0.078165, 0.024659],
        [0.52946, 0.6208],
    ),
    '[NRCan15SiteTermLinear]\ngmpe_name="PezeshkEtAl2011NEHRPBC"': (
        [0.38815, 0.07585, 0.025035, 0.61039, 0.078165, 0.031969],
        [0.52946, 0.6208],
    ),
    MODIFIED + 'nrcan15_site_term.kind="base"\nset_scale_median_scalar.scaling_factor=2.0': (
        [0.60593, 0.17383, 0.011081, 1.214, 0.19446, 0.020274],
        [0.564, 0.6399],
    ),
    MODIFIED + 'set_scale_median_scalar.scaling_factor=2.0\nnrcan15_site_term.kind="linear"': (
        [0.44554, 0.16852, 0.01535, 0.99106, 0.19406, 0.026284],
        [0.564, 0.6399],
    ),
    MODIFIED + 'set_between_epsilon.epsilon_tau=1.0\nnrcan15_site_term.kind="base"': (
        [0.35012, 0.11148, 0.0071858, 0.7469, 0.13025, 0.013591],
        [0.502, 0.56828],
    ),
}
JOB = """
sites = "sites.csv"
[hazard]
imts = ["PGA"]
levels = [0.01, 0.1, 0.5]
[[sources]]
name = "a"
type = "point"
lon = 0.2
lat = 0
depth_km = 8
recurrence = { type = "gutenberg-richter", m_min = 5, m_max = 7, b = 1, rate = 0.05 }
"""


def entry_of(text):
    reading = Reading("job.ini")
    entries = ground_motion({"gsim": text}, ["crust"], ["PGA"], reading)
    reading.stop_on_problems()
    return entries[0]


def job_with(tmp_path, relations, sites="lon,lat,vs30\n0,0,400"):
    Path(tmp_path, "sites.csv").write_text(sites)
    Path(tmp_path, "job.toml").write_text(JOB + "".join(f"[[ground_motion]]\n{one}\n" for one in relations))
    return psha.load(tmp_path / "job.toml")


def rates(job):
    return psha.run(job)["rate_mean"].values.ravel()


@pytest.mark.parametrize("text", QUOTED)
def test_a_class_gives_openquakes_motion(text):
    entry = entry_of(text) | ({"sigma": 0} if "ACME" in text else {})
    relation = read_relation(entry, "ground_motion", Reading("job.ini"), None)
    motions = relation.motions([PGA, Imt("SA", 0.7)], SCENARIOS)
    medians, sigmas = QUOTED[text]
    assert np.exp([one.ln_median for one in motions]).ravel() == pytest.approx(medians, rel=0.002)
    assert [one.sigma[0] for one in motions] == pytest.approx(sigmas, rel=0.002)


def test_canadas_pgv_is_in_cm_s_unless_the_job_says_otherwise():
    converted, as_tabled = (Aa2013("crust", pgv_per_cm_s=unit) for unit in (None, 1.0))
    ratio = np.exp(
        as_tabled.evaluate(PGV, SCENARIOS).ln_median - converted.evaluate(PGV, SCENARIOS).ln_median
    )
    assert ratio == pytest.approx(9.81)
    assert converted.declaration.cautions and not as_tabled.declaration.cautions


def test_an_empty_table_can_be_filled_in_afterwards():
    text = MODIFIED + "nrcan15_site_term = {}\nnrcan15_site_term.kind = 'base'"
    assert entry_of(text) == {"model": "BooreAtkinson2008", "nrcan15_site_term": "base"}


def test_a_mixture_has_the_mean_rates_of_weighted_entries(tmp_path):
    assert entry_of("[AvgPoeGMPE]\nb1.BooreEtAl2014.weight = 0.6\nb2.SadighEtAl1997.weight = 0.4") == {
        "model": "mixture",
        "relations": [{"model": "BooreEtAl2014"}, {"model": "SadighEtAl1997"}],
        "probabilities": [0.6, 0.4],
    }
    mixed = 'model = "mixture"\nrelations = [{ model = "bssa2014" }, { model = "sadigh1997" }]'
    mixed += "\nprobabilities = [0.6, 0.4]"
    first, second = (rates(job_with(tmp_path, [f'model = "{name}"'])) for name in ("bssa2014", "sadigh1997"))
    assert rates(job_with(tmp_path, [mixed])) == pytest.approx(0.6 * first + 0.4 * second, rel=0.002)


def test_a_placeholder_with_no_weight_changes_nothing_and_is_warned_of(tmp_path):
    job = job_with(tmp_path, ['model = "bssa2014"\nweight = 1', 'model = "DummyGMPE"\nweight = 0'])
    assert any("placeholder" in warning for warning in job.warnings)
    assert rates(job) == pytest.approx(rates(job_with(tmp_path, ['model = "bssa2014"'])), rel=0.002)


def test_slope_and_geology_come_from_a_table_of_sites(tmp_path):
    relation = ['model = "KothaEtAl2020ESHM20SlopeGeology"']
    job = job_with(tmp_path, relation, "lon,lat,slope,geology\n0,0,0.01,HOLOCENE\n0,0.1,0.2,granite")
    values = job.model.conditions.values[0].site_values
    assert values["slope"].tolist() == [0.01, 0.2] and values["geology"].tolist() == [7, 0]
    assert any("mean site term" in warning for warning in job.warnings)
    in_degrees = "lon,lat,vs30,slope\n0,0,400,25"
    job_with(tmp_path, ['model = "bssa2014"'], in_degrees)
    with pytest.raises(InputError, match="not in degrees"):
        job_with(tmp_path, relation, in_degrees)


def test_the_site_term_refuses_a_relation_for_hard_rock(tmp_path):
    with pytest.raises(InputError, match="starts from 760"):
        job_with(tmp_path, ['model = "PezeshkEtAl2011"\nnrcan15_site_term = "base"'])
