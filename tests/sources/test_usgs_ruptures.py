"""The USGS's kinds of rupture and recurrence, as keys of a job, against closed forms."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from psha.errors import InputError
from sources.lengths import LENGTH_SCALINGS
from sources.recurrence import Quadrature
from sources.ruptures import RuptureSpacing
from tests.jobs import KM_PER_DEGREE, gutenberg_richter, job, point, single

# 30 km long and 15 km wide, along the meridian of Greenwich.
TRACE = {"trace": [[0, 0], [0, 30 / KM_PER_DEGREE]], "dip": 90, "lower_depth_km": 15}
GRID = {
    "type": "usgs-grid",
    "cells": {"lon": [0.0], "lat": [0.0], "rate": [1.0]},
    "top_depths": [{"below_magnitude": 6.5, "depth_km": 5}, {"depth_km": 1}],
    "lower_depth_km": 14,
    "recurrence": single(),
}


@pytest.fixture
def seen(load):
    def seen(source, magnitude, east_km, north_km, limit_km=math.inf):
        """The share and the columns of each rupture of one magnitude."""
        loaded = load(
            job(
                [source],
                sites=[{"lon": east_km / KM_PER_DEGREE, "lat": north_km / KM_PER_DEGREE, "vs30": 800}],
            )
        )
        ruptures = loaded.model.sources[0].variants.values[0].members[-1].rupture_set
        parts = ruptures.contexts(
            loaded.sites.positions, np.array([magnitude]), RuptureSpacing(limit_km=limit_km)
        )
        each = [one.columns | {"share": one.share} for one in parts]
        return {
            name: np.concatenate([np.broadcast_to(one[name], one["rrup"].shape).ravel() for one in each])
            for name in (each[0] if each else ())
        }

    return seen


def usgs_fault(surface=TRACE, **keys):
    return {"type": "usgs-fault", "surface": surface, "rake": 0, "recurrence": single(), **keys}


@pytest.mark.parametrize("repi_km", [3, 25, 200])
def test_mean_rjb_is_the_mean_over_strikes(repi_km):
    half_km = 10 ** (0.69 * 7.05 - 3.22) / 2
    total = quad(
        lambda t: math.hypot(max(repi_km * math.cos(t) - half_km, 0), repi_km * math.sin(t)), 0, math.pi / 2
    )
    found = LENGTH_SCALINGS["wc1994-length"].mean_rjb_km(np.array([5.95, 7.0]), np.array([repi_km + 0.9]))
    assert found.ravel() == pytest.approx([repi_km + 0.9, total[0] * 2 / math.pi], abs=0.01)


@pytest.mark.parametrize(
    ("magnitude", "tops_km"), [(6.5, [0, 2, 4, 6]), (6.75, [0, 2, 4]), (6.8, [0, 2]), (7.1, [0])]
)
def test_floating_ruptures_step_along_the_mesh_at_the_usgss_depths(seen, magnitude, tops_km):
    found = seen(usgs_fault(), magnitude, 0, -10)
    starts_km = np.arange(31 - min(round(10 ** (0.69 * magnitude - 3.22)), 30))
    assert np.sort(found["rrup"]) == pytest.approx(
        np.sort(np.hypot.outer(10 + starts_km, tops_km), None), abs=0.01
    )
    assert found["share"] == pytest.approx(1 / len(found["share"]))


def test_a_dipping_fault_has_a_hanging_wall(seen):
    source = usgs_fault(TRACE | {"dip": 30, "lower_depth_km": 10}, rupture="whole")
    over, behind = seen(source, 7, 8.3, 15), seen(source, 7, -8, 40)
    assert [over[name].item() for name in ("rjb", "rx", "rrup", "width")] == pytest.approx(
        [0, 8.3, 4.15, 20], abs=0.02
    )
    assert [behind[name].item() for name in ("rjb", "rx", "ry0")] == pytest.approx(
        [math.hypot(8, 10), -8, 10], abs=0.02
    )


def test_the_limit_goes_by_a_faults_ends_and_takes_a_cluster_whole(seen):
    whole = usgs_fault(rupture="whole")
    assert not seen(whole, 7, 10, 15, limit_km=12)
    assert seen(usgs_fault(), 6.5, 0, -10, limit_km=12)["rrup"].max() > 20
    far = usgs_fault(TRACE | {"trace": [[1, 0], [1, 0.2]]}, rupture="whole")
    cluster = {"type": "cluster", "rate": 0.01, "members": [whole, far]}
    assert seen(cluster, 7, -10, 0, limit_km=12)["rjb"] == pytest.approx([10 + KM_PER_DEGREE], abs=0.01)


def test_a_cell_has_a_depth_by_magnitude_and_is_binned_and_spread(seen):
    assert seen(GRID, 5.5, 12, 0)["rrup"] == pytest.approx([13], abs=0.01)
    assert seen(GRID, 6.5, 12, 0)["ztor"] == [1]
    assert seen(GRID | {"distance_bin_km": 5}, 5.5, 14.9, 0)["rjb"] == [12.5]
    spread = seen(GRID | {"spreading": {"points": 2}}, 5.5, 0, 0)
    assert spread["rjb"][spread["share"] > 0] == pytest.approx([0.025 * KM_PER_DEGREE * 2**0.5] * 4, abs=0.01)


def test_a_cell_with_a_strike_dips_both_ways(seen):
    found = seen(GRID | {"strike": 0, "mechanisms": [{"dip": 45, "rake": 90}]}, 7.2, 6, 0)
    order = np.argsort(found["rx"])
    assert found["share"] == pytest.approx([0.5, 0.5])
    assert found["rjb"][order] == pytest.approx([6, 0], abs=0.01)
    assert found["rrup"][order] == pytest.approx([math.hypot(6, 1), 7 / 2**0.5], abs=0.01)


@pytest.mark.parametrize("law", [single(6.5), gutenberg_richter()])
def test_magnitude_uncertainty_keeps_the_moment_rate(load, law):
    def rates(recurrence):
        (own,) = load(job([point(recurrence=recurrence)])).model.sources[0].variants.values[0].recurrences
        magnitudes, annual = own.rates(Quadrature(0.05, 5))
        return annual @ 10 ** (1.5 * magnitudes), own.magnitude_range[1]

    keys = {"shifts": [-0.2, 0.3], "probabilities": [0.4, 0.6], "sigma": 0.1 * (law["type"] == "single")}
    from_m_min = {"moment_from_magnitude": 5}
    (plain, top), (spread, new_top) = rates(law), rates(law | from_m_min | {"magnitude_uncertainty": keys})
    assert spread == pytest.approx(plain) and new_top == pytest.approx(top + 0.3 + 2 * keys["sigma"])


def test_a_list_of_laws_is_their_sum(run):
    laws = [single(), gutenberg_richter()]
    together = run(job([point(recurrence=laws)]))
    apart = run(job([point(str(k), recurrence=law) for k, law in enumerate(laws)]))
    assert together.uhs_mean.values == pytest.approx(apart.uhs_mean.values, rel=1e-3)


def test_truncation_above_only(run):
    median = math.exp(-0.624 + 6 - 2.1 * math.log(8 + math.exp(1.29649 + 0.25 * 6)))
    z = np.array([-2, 0, 0.9, 1.2])
    levels = (median * np.exp(0.5 * z)).tolist()
    document = job(
        [point(lon=0, recurrence=single())], [{"model": "sadigh1997", "sigma": 0.5}], levels=levels
    )
    asked = {"hazard.truncation": 1, "hazard.truncation_sides": "upper", "disaggregation.levels": levels[:1]}
    result = run(document, asked)
    assert result.rate_mean.values.ravel() == pytest.approx(
        0.01 * np.maximum(1 - norm.cdf(z) / norm.cdf(1), 0), abs=3e-5
    )
    assert result.mean_epsilon_at_level.item() == pytest.approx(
        norm.expect(lb=-2, ub=1, conditional=True), abs=0.005
    )


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (GRID | {"strike": 10, "distance_bin_km": 1}, "neither binned nor spread"),
        (GRID | {"cells": {"lon": [0], "lat": [0, 1]}}, "gives no cells"),
        (GRID | {"cells": GRID["cells"] | {"mMax": [7]}}, "gutenberg-richter-bins"),
        (GRID | {"scaling": "wc1994"}, "wc1994-length"),
        (GRID | {"lower_depth_km": 4}, "must exceed the depth of every top"),
        (usgs_fault([TRACE, TRACE]), "one surface"),
        (usgs_fault(scaling={"c": 4}), "not a law of length"),
        (point(recurrence=gutenberg_richter(magnitude_uncertainty={"sigma": 0.1})), "is for type"),
    ],
)
def test_mistakes_are_refused(load, source, words):
    with pytest.raises(InputError, match=words):
        load(job([source]))
