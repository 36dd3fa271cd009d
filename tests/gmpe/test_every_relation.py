"""What the hazard integral asks of each published relation, in each of its forms."""

import dataclasses
import itertools
import pickle
import random
from typing import get_type_hints

import numpy as np
import pytest

from gmpe import published
from gmpe.extensional import seismogenic_distance_km
from gmpe.imt import PGA, Imt
from gmpe.inputs import INPUTS, SITE_INPUTS
from gmpe.tabulated import OUTSIDE_DISTANCES
from psha.job.relations.entries import choices as choices_of
from sources.ruptures import PROPERTIES

# On (rupture, 1) and (site,), with every length zero in the first of each.
RUPTURES = {
    "mag": [6.6, 3.0, 5.5, 7.0, 9.3],
    "rake": [90, 0, -90, 45, 180],
    "dip": [40, 90, 60, 15, 90],
    "ztor": [0, 0, 2, 25, 0],
    "width": [0, 0, 5, 30, 20],
    "hypo_depth": [0, 0, 4, 150, 10],
}
SITES = {
    **{name: [0, 0.5, 20, 90, 900] for name in ("rrup", "rjb", "repi", "rhypo", "ry0")},
    "rx": [0, 0.5, -20, 90, 5],
    "vs30": [150, 440, 760, 1500, 2800],
    "vs30measured": [0, 1, 0, 1, 1],
    "z1pt0": [0, np.nan, 40, 900, np.nan],
    "z2pt5": [0, np.nan, 0.6, 8, np.nan],
    "backarc": [1, 0, 1, 0, 1],
    "xvf": [-200, 0, -20, 30, 150],
    "region": [0, 1, 5, 3, 0],
    "slope": [0, 0.001, 0.1, 0.5, 3],
    "geology": [0, 1, 8, 3, 7],
}
SCENARIOS = {name: np.array(values, float)[:, None] for name, values in RUPTURES.items()} | {
    name: np.array(values, float) for name, values in SITES.items()
}
# A relation that has more forms than this, such as NGA-East, is tried in a seeded sample of them.
MOST_FORMS = 100


def forms(name):
    """The relation with every allowed combination of the options that are a choice."""
    relation, words = published.relation(name), {"true": True, "false": False}
    choices = {
        field.name: [words.get(word, word) for word in choices_of(get_type_hints(relation)[field.name])]
        + ([None] if field.default is None else [])
        or [field.default]
        for field in dataclasses.fields(relation)
    }
    if "basement_km" in choices:
        choices["basement_km"].append(2.0)
    combinations = list(itertools.product(*choices.values()))
    if len(combinations) > MOST_FORMS:
        combinations = [combinations[0], *random.Random(0).sample(combinations, MOST_FORMS)]
    for values in combinations:
        try:
            yield relation(**dict(zip(choices, values, strict=True)))
        except ValueError:
            continue


def measures(declared):
    periods = np.geomspace(*declared.periods_s, 3) if declared.periods_s else []
    return [*map(Imt, declared.peaks), *(Imt("SA", float(period)) for period in periods)]


@pytest.mark.parametrize("name", published.names())
def test_motion_is_finite_at_the_extremes_and_the_same_site_by_site(name):
    models = list(forms(name))
    assert models
    for model in models:
        declared = model.declaration
        assert set(declared.inputs) <= set(INPUTS)
        assert declared.tectonic_setting and declared.region
        for imt in filter(model.at_site(150).declaration.gives, measures(declared)):
            together = np.array(model.evaluate(imt, SCENARIOS))
            is_table = declared.outside_distances == OUTSIDE_DISTANCES
            no_motion = is_table & (SCENARIOS[declared.distance] > declared.distances_km.high)
            assert np.all(np.isfinite(together[0]) != no_motion)
            is_real = declared.has_sigma and name != "placeholder"
            assert not is_real or np.all((together[1] > 0.1) & (together[1] < 1.6))
            for site, vs30 in enumerate(SITES["vs30"]):
                alone = model.at_site(vs30).evaluate(
                    imt, SCENARIOS | {key: SITES[key][site] for key in SITES}
                )
                np.testing.assert_allclose(np.array(alone)[..., 0], together[..., site], atol=1e-12)


@pytest.mark.parametrize("name", ["ask2014", "bssa2014", "cb2014", "cy2014"])
def test_sigma_on_hard_rock_is_held_once_for_each_magnitude(name):
    scenarios = SCENARIOS | {"vs30": 1500, "vs30measured": 1, "rjb": np.arange(5.0)}
    assert published.relation(name)().evaluate(Imt("SA", 0.2), scenarios).sigma.strides[1] == 0


@pytest.mark.parametrize(
    ("name", "depth", "usual"),
    [
        ("cb2014", "z2pt5", 0.6068),
        ("cy2014", "z1pt0", 41.307),
        ("bssa2014", "z1pt0", 41.307),
        ("ask2014", "z1pt0", 48.1),
    ],
)
def test_a_missing_basin_depth_is_the_papers_estimate_for_760_m_s(name, depth, usual):
    motion = published.relation(name)().evaluate(
        Imt("SA", 3.0), SCENARIOS | {"vs30": 760, depth: np.array([np.nan, usual, 2 * usual])[:, None, None]}
    )
    np.testing.assert_allclose(motion.ln_median[0], motion.ln_median[1], atol=2e-4)
    assert np.abs(motion.ln_median[2] - motion.ln_median[1]).min() > 0.005


@pytest.mark.parametrize(("dip", "ztor"), [(90, 0), (45, 0), (20, 1), (60, 5)])
def test_seismogenic_distance_is_to_the_nearest_point_below_3_km(dip, ztor):
    down, rx, ry0 = np.linspace(0, 18, 90_001)[:, None], np.array([-15, -1, 0, 2, 8, 40.0]), 2.5
    across, depth = down * np.cos(np.radians(dip)), ztor + down * np.sin(np.radians(dip))
    distances = np.sqrt((rx - across) ** 2 + depth**2 + ry0**2)
    scenarios = {"rrup": distances.min(axis=0), "rx": rx, "dip": dip, "ztor": ztor, "width": 18}
    expected = distances[depth[:, 0] >= 3].min(axis=0)
    np.testing.assert_allclose(seismogenic_distance_km("seismogenic", scenarios), expected, atol=1e-3)


def test_the_table_of_inputs_lists_what_sources_and_sites_supply():
    assert set(INPUTS) == {"mag", *PROPERTIES, *SITE_INPUTS} and not PROPERTIES & set(SITE_INPUTS)
    assert list(SITE_INPUTS) == [
        "vs30",
        "vs30measured",
        "z1pt0",
        "z2pt5",
        "backarc",
        "xvf",
        "region",
        "slope",
        "geology",
    ]
    assert all(one.low <= one.typical <= one.high for one in INPUTS.values())


def columns(dtype=float):
    """`SCENARIOS` as the integral has them: rupture columns on (site, rupture), site values on (site, 1)."""
    full = {name: np.broadcast_to(values, (5, 5)).T.astype(dtype) for name, values in SCENARIOS.items()}
    return full | {name: SCENARIOS[name][:, None] for name in SITE_INPUTS}


def shared_measures(model):
    """PGA comes first and last, since the other measures use its intermediate results."""
    imts = [*measures(model.declaration), Imt("SA", 0.2), PGA]
    return list(filter(model.at_site(150).declaration.gives, imts))


@pytest.mark.parametrize("name", published.names())
def test_all_measures_at_once_are_each_measure_alone_and_tau_and_phi_make_up_sigma(name):
    for model in forms(name):
        imts = shared_measures(model)
        for imt, motion in zip(imts, model.motions(imts, columns()), strict=True):
            alone = np.array(model.evaluate(imt, SCENARIOS))
            np.testing.assert_allclose(np.array(motion), alone.transpose(0, 2, 1), atol=1e-12)
            # OpenQuake counts the scatter between components in this relation's sigma, but not in its phi.
            if motion.tau is not None and not getattr(model, "arbitrary_component", False):
                # The papers round each of the three, and two of them to 0.01 in log10.
                rounding = (
                    {"atol": 0.01 * np.log(10)} if name in ("ab2003", "atkinson2015") else {"rtol": 0.005}
                )
                np.testing.assert_allclose(np.hypot(motion.tau, motion.phi), motion.sigma, **rounding)


@pytest.mark.parametrize("name", published.names())
def test_a_subclass_may_change_the_inputs_and_results_of_evaluate(name):
    model = next(forms(name))

    class Changed(type(model)):
        def _evaluate(self, imt, scenarios):
            super()._evaluate(imt, scenarios)
            scenarios["mag"] = scenarios["mag"] - 0.5
            ln_median, sigma = super()._evaluate(imt, scenarios)
            return ln_median + 1, sigma

    class ChangedInPlace(type(model)):
        def _evaluate(self, imt, scenarios):
            ln_median, sigma = super()._evaluate(imt, scenarios)
            ln_median += 1
            return ln_median, sigma

    imts = list(dict.fromkeys(shared_measures(model)))
    for kind, drop in ((Changed, 0.5), (ChangedInPlace, 0)):
        own = kind(**dataclasses.asdict(model))
        assert type(own.at_site(300)) is kind
        expected = model.motions(imts, SCENARIOS | {"mag": SCENARIOS["mag"] - drop})
        for found, plain in zip(own.motions(imts, SCENARIOS), expected, strict=True):
            np.testing.assert_allclose(found.ln_median, plain.ln_median + 1, atol=1e-12)
            assert found.tau is None and found.phi is None


@pytest.mark.parametrize("name", ["ask2014", "bssa2014", "cb2014", "cy2014", "abrahamson2015"])
def test_single_precision_columns_are_not_widened(name):
    for model in forms(name):
        imts = shared_measures(model)
        single, double = (np.array(model.motions(imts, columns(kind))) for kind in (np.float32, float))
        assert (single.dtype, double.dtype) == (np.float32, float)
        np.testing.assert_allclose(single, double, atol=1e-4)
        assert model.evaluate(PGA, columns(np.float32)).ln_median.dtype == float


def test_a_period_of_rock_alone_is_given_only_if_every_site_is_rock():
    model, imt = published.relation("sadigh1997"), Imt("SA", 0.07)
    (found,) = model().motions([imt], columns() | {"vs30": np.arange(800, 1300, 100)[:, None]})
    np.testing.assert_allclose(found, model("rock").evaluate(imt, columns()))
    with pytest.raises(ValueError, match=r"SA\(0.07\)"):
        model().motions([imt], columns())


def test_a_motion_is_a_pair_that_keeps_tau_and_phi_through_pickling():
    motion = published.relation("cy2014")().evaluate(PGA, SCENARIOS)
    copy = pickle.loads(pickle.dumps(motion))
    np.testing.assert_array_equal([*copy, copy.tau, copy.phi], [*motion, motion.tau, motion.phi])
