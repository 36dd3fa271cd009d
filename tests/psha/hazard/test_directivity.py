"""Directivity, against the author's program, the sum rupture by rupture, and other forms of one fault."""

import re
from itertools import groupby

import numpy as np
import pytest

import psha
from gmpe.imt import Imt
from gmpe.modifiers.directivity import median_change, phi_reduction
from sources import directivity
from sources.ruptures import DIRECTIVITY, GC2, RuptureSpacing
from tests import jobs, solutions, usgs
from tests.oracle import direct_mean
from tests.solutions import degrees

LEVELS = [0.02, 0.1, 0.3]
BENT = [(0, 0), (4, 30), (20, 60)]


def surface(points_km, **keys):
    return {"trace": [degrees(*point) for point in points_km], "dip": 90, "lower_depth_km": 15} | keys


def sites_at(*points_km):
    return [dict(zip(("lon", "lat"), degrees(*at), strict=True), vs30=760) for at in points_km]


def whole(shape, magnitude=7.2, rake=180, **keys):
    return (
        jobs.fault(recurrence=jobs.single(magnitude, 0.005), surface=shape, rake=rake, rupture="whole") | keys
    )


def job(sources, version=1, sites=((3, 62),), **hazard):
    hazard = {"imts": ["SA(3.0)"], "levels": LEVELS, "return_periods": []} | hazard
    return jobs.job(sources, [{"model": "bssa2014", "directivity": version}], sites_at(*sites), **hazard)


def rates(result):
    return result["rate_mean"].values[:, 0]


def contexts(loaded, magnitude, needs):
    ruptures = loaded.model.sources[0].variants.values[0].rupture_set
    steps = RuptureSpacing(needs=needs)
    return list(directivity.contexts_of(ruptures, loaded.sites.positions, np.array([magnitude]), steps))


def reference_changes(load, reference):
    """For each row of the reference, our U, T, fD and e, less its own."""
    folder = reference / "near-fault"
    traces = jobs.rows_of(folder / "directivity-traces.csv")
    for (case, mag, rake, ztor), group in groupby(
        jobs.rows_of(folder / "directivity.csv"),
        lambda row: [row[k] for k in ("case", "mag", "rake", "ztor")],
    ):
        rows = [{key: float(value) for key, value in row.items() if key != "case"} for row in group]
        strands = groupby((row for row in traces if row["case"] == case), lambda row: row["strand"])
        shapes = [
            surface([(float(row["x"]), float(row["y"])) for row in own], upper_depth_km=float(ztor))
            for _, own in strands
        ]
        places = [(row[f"{kind}x"], row[f"{kind}y"]) for kind in ("", "hypo_") for row in rows]
        loaded = load(job([whole(shapes, float(mag), float(rake))], sites=places))
        (found,) = contexts(loaded, float(mag), GC2)
        columns = {name: np.broadcast_to(own, len(places)) for name, own in found.columns.items()}
        for k, row in enumerate(rows):
            own = {name: values[k] for name, values in columns.items()} | {"mag": np.array(row["mag"])}
            predictor = directivity.predictor(own, columns["gc2_u"][len(rows) + k] / own["gc2_length"])
            applies = directivity.distance_km(own) <= directivity.reach_km(own["mag"])
            for version in (1, 2):
                yield (
                    median_change(version, row["period"], own["mag"], predictor) - row[f"f_d_{version}"],
                    applies * phi_reduction(version, row["period"]) - row[f"phi_reduction_{version}"],
                )


def test_each_hypocentre_matches_the_authors_program(load, reference):
    worst = np.abs(list(reference_changes(load, reference))).max(axis=0)
    assert (worst < 0.002).all()


def test_the_spread_over_hypocentres_matches_the_authors(load, reference):
    rows = jobs.rows_of(reference / "near-fault/directivity-averaged.csv")
    places = [(float(row["x"]), float(row["y"])) for row in rows]
    _, found = contexts(load(job([whole(surface([(0, 0), (0, 80)]))], sites=places)), 7.2, DIRECTIVITY)
    assert len(found.site) == len(rows)
    for row, predictor in zip(rows, found.columns["directivity"], strict=True):
        change = median_change(int(row["version"]), float(row["period"]), np.array(7.2), predictor)
        expected = float(row["mean_f_d"]), float(row["sd_f_d"])
        assert (change.mean(), change.std()) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("version", [1, 2, "none"])
def test_curves_match_the_reference(run, reference, version):
    rows = jobs.rows_of(reference / f"near-fault/expected-directivity-{version}.csv")
    imts, places, levels = (
        list(dict.fromkeys(map(key, rows)))
        for key in (lambda r: r["imt"], lambda r: (r["lon"], r["lat"]), lambda r: float(r["level"]))
    )
    sites = [{"lon": float(lon), "lat": float(lat), "vs30": 760} for lon, lat in places]
    document = job([whole(surface([(0, 0), (0, 80)]))], version, imts=imts, levels=levels)
    found = run(document | {"sites": sites})["poe_mean"].values
    for row in (row for row in rows if float(row["poe"]) > 1e-6):
        at = places.index((row["lon"], row["lat"])), imts.index(row["imt"]), levels.index(float(row["level"]))
        # Where a curve falls faster than the third power of the level, 1% is that of a curve at that slope.
        slope = -np.gradient(np.log(found[at[:2]]), np.log(levels))[at[2]]
        assert found[at] == pytest.approx(float(row["poe"]), rel=0.01 * max(slope / 3, 1))


@pytest.mark.parametrize(
    ("shape", "site", "hazard"),
    [
        (surface(BENT), (4, 27), {}),
        (surface(BENT, dip=75, upper_depth_km=2), (1, 15), {"truncation": 2.5, "max_distance_km": 30}),
        (surface(BENT), (22, 64), {}),
    ],
)
def test_floating_ruptures_agree_with_the_direct_sum(load, shape, site, hazard):
    source = jobs.fault(recurrence=jobs.gutenberg_richter(m_min=5.5, m_max=7.3), surface=shape, rake=165)
    loaded = load(job([source, jobs.point()], sites=[site], **hazard))
    found = rates(psha.run(loaded))[0]
    expected = direct_mean(loaded, Imt("SA", 3.0), LEVELS, spacing_km=1.0, bin_width=0.05)
    np.testing.assert_allclose(found, expected, rtol=0.01)
    plain = rates(psha.run(load(job([source, jobs.point()], "none", [site], **hazard))))[0]
    assert np.abs(found / plain - 1).max() > 0.03


def test_every_form_of_one_bent_rupture_has_the_same_directivity(run):
    sites = [(22, 64), (-3, 20), (2, -8)]
    pieces = [solutions.section(*ends, LowDepth=15) for ends in (BENT[1::-1], BENT[1:])]
    system = solutions.zipped(solutions.members(pieces, [([1, 0], 7.9, 180, 0.005)]))
    edges = {"edges": [[degrees(*point, depth_km) for point in BENT] for depth_km in (0, 15)]}
    first = whole(surface(BENT), 7.9)
    forms = [
        whole([surface(BENT[1::-1]), surface(BENT[1:])], 7.9),
        {"type": "fault-system", "file": system},
        first | {"rupture": "floating"},
        first | {"rupture": "floating", "surface": edges},
        first | {"type": "usgs-fault"},
        {"type": "group", "members": [first]},
    ]

    def gain(source):
        return rates(run(job([source], 1, sites))) / rates(run(job([source], "none", sites)))

    expected = gain(first)
    assert np.abs(expected - 1).max() > 0.1
    for form in forms:
        np.testing.assert_allclose(gain(form), expected, rtol=0.01)


def test_branches_of_versions_and_factors_are_a_weighted_mean(run):
    sources, factor = [whole(surface(BENT))], "ground_motion.bssa2014.median_factor"
    tree = run(job(sources, jobs.branches(["none", 1, 2], [0.2, 0.5, 0.3])), {factor: 2})
    halved = [level / 2 for level in LEVELS]
    each = [rates(run(job(sources, version, levels=halved))) for version in ("none", 1, 2)]
    np.testing.assert_allclose(rates(tree), np.tensordot([0.2, 0.5, 0.3], each, 1), rtol=1e-6)


def test_a_national_models_many_relations_keep_it():
    model = usgs.write_model()
    faults = model / "Fault/faults.xml"
    faults.write_text(faults.read_text().replace('rake="-90"', 'rake="0"'))
    changes = {"sites": [{"lon": -80.1, "lat": 40.45, "vs30": 760}], "hazard.periods_s": [3]}
    plain = psha.load(model, changes | {"hazard.audit": False})
    entries = [entry | {"directivity": 1} for entry in plain.document["ground_motion"]]
    directed = psha.load(model, changes | {"hazard.audit": False, "ground_motion": entries})
    assert psha.run(directed)["uhs_mean"].max() > 1.03 * psha.run(plain)["uhs_mean"].max()


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (whole(surface(BENT), rake=90), "dip-slip or oblique ruptures (fault)"),
        (whole(surface(BENT), 8.2), "magnitudes above 8 (fault)"),
        (jobs.area(), "zones, grids and points (zone)"),
    ],
)
def test_what_the_model_does_not_cover_is_unchanged_and_named(run, source, reason):
    result = run(job([source]))
    assert reason in result.attrs["warnings"]
    np.testing.assert_array_equal(rates(result), rates(run(job([source], "none"))))


@pytest.mark.parametrize(
    ("version", "rake", "words"),
    [(2, 0, "is included for its strike-slip"), (2, 90, "is not included"), ("none", 0, "is not included")],
)
def test_the_report_of_a_near_site_says_whether_it_is_included(run, version, rake, words):
    from psha.products.report.near_faults import what_is_counted

    result = run(job([whole(surface([(0, 0), (0, 80)]), rake=rake)], version, [(6, 40), (40, 40)]))
    np.testing.assert_allclose(result["fault_distance"], [6, np.nan], rtol=1e-3)
    assert re.search(f"6.0 km .* Directivity {words}", " ".join(what_is_counted(result.isel(site=0))))


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"directivity": 3}, "directivity"), ({"sigma": 0.1}, "more than the relation has")],
)
def test_mistakes_are_named(load, changes, words):
    with pytest.raises(psha.InputError, match=words):
        load(job([jobs.fault()]), {f"ground_motion.bssa2014.{key}": one for key, one in changes.items()})


def test_a_map_of_many_faults_agrees_with_its_sources_one_by_one(run):
    recurrence = jobs.gutenberg_richter(m_min=5.5, m_max=7.4)
    shapes = [surface([(9 * k, 0), (9 * k + 5, 70)]) for k in range(10)]
    sources = [jobs.fault(f"f{k}", recurrence, surface=one, rake=0) for k, one in enumerate(shapes)]
    pooled, apart = (
        run(job(sources, 1, [(20, 30), (40, 95)], return_periods=[2475], audit=False, by_source=by_source))
        for by_source in (False, True)
    )
    np.testing.assert_allclose(pooled["uhs_mean"], apart["uhs_mean"], rtol=0.005)


def test_a_stated_hypocentre_draws_a_warning(load):
    hypocentres = [{"along": 0.25, "down": 0.7, "probability": 1}]
    source = jobs.fault(recurrence=jobs.single(6.8), surface=surface(BENT), rake=180, hypocentres=hypocentres)
    assert any(
        "not over those that these sources state: fault" in text for text in load(job([source])).warnings
    )
