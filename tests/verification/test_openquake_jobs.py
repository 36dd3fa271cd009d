"""Whole jobs against OpenQuake's curves. The figures are in docs/evidence/verification.md."""

import runpy
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

import psha
from psha.studies.conversion import write_toml
from tests.jobs import rows_of

OWN = Path(__file__).parent / "openquake"
TOLERANCE = 0.03


def result_of(folder, overrides=None):
    """That of the job.ini, which must be that of its conversion too."""
    job = psha.load(folder / "job.ini", {"hazard.audit": False, **(overrides or {})})
    write_toml(job, Path("job.toml"))
    result, converted = psha.run(job), psha.run(psha.load("job.toml"))
    for name in {"poe_mean", "poe_quantile", "level_mean", "disaggregation_at_level"} & set(result):
        np.testing.assert_allclose(converted[name], result[name], rtol=1e-10)
    return result


def misfits(reference, result, expected):
    """By the reference data's own check.py, the worst first."""
    psha.save(result, "result.nc")
    found = runpy.run_path(str(reference / "check.py"))["misfits"]("result.nc", expected)
    median, worst = found[len(found) // 2][0], found[0][0]
    print(f"{expected.parent.name}/{expected.name}: median {median:.2%}, worst {worst:.2%}")
    return found


@pytest.mark.parametrize(
    "name",
    [
        "point",
        "simple-fault-uhs",
        "non-parametric",
        "tree-ab-absolute",
        "tree-mmax-quantiles",
        "tree-apply-to-branches",
        "tree-extend-model",
    ],
)
def test_a_job_of_openquakes(reference, name):
    folder = reference / "openquake" / name
    assert misfits(reference, result_of(folder), folder / "expected.csv")[0][0] <= TOLERANCE


@pytest.mark.parametrize("name", ["interface", "tree-fault-geometry"])
def test_openquake_comes_to_us_on_a_finer_mesh(reference, name):
    folder = reference / "openquake" / name
    result = result_of(folder)
    coarse, fine = (
        misfits(reference, result, path)[0][0]
        for path in (folder / "expected.csv", OWN / "finer" / f"{name}.csv")
    )
    assert fine <= TOLERANCE and fine < coarse


@pytest.mark.slow
def test_an_interface_of_varying_width_on_the_references_mesh(reference):
    folder = reference / "bench" / "varying-width"
    mesh = {f"sources.{name}.placement_mesh_km": 5 for name in ("whole", "south", "north")}
    found = misfits(reference, result_of(folder, mesh), folder / "expected.csv")
    assert sum(misfit > TOLERANCE for misfit, _ in found) <= 15


@pytest.mark.slow
def test_the_regional_map(reference):
    folder = reference / "bench" / "regional-map"
    assert misfits(reference, result_of(folder), folder / "expected.csv")[0][0] <= TOLERANCE


@pytest.mark.slow
def test_the_fault_site_misses_only_beside_three_bent_faults(reference):
    folder = reference / "bench" / "fault-site"
    found = misfits(reference, result_of(folder), folder / "expected.csv")
    finer = {f"{row['lon']}, {row['lat']}" for row in rows_of(OWN / "finer" / "fault-site.csv")}
    assert all(any(f"at {site}," in text for site in finer) for misfit, text in found if misfit > TOLERANCE)


@pytest.mark.slow
@pytest.mark.xfail(
    raises=AssertionError,
    reason="3.5% at one site: a bent fault has its stated dip, not its patches'",
)
def test_those_faults_on_a_finer_mesh(reference):
    job_file, names = reference / "bench" / "fault-site" / "job.ini", ("graben", "back_thrust", "range_front")
    faults = [source for source in psha.load(job_file).document["sources"] if source["name"] in names]
    result = psha.run(psha.load(job_file, {"sources": faults}))
    assert misfits(reference, result, OWN / "finer" / "fault-site.csv")[0][0] <= TOLERANCE


@pytest.mark.slow
def test_the_site_study(reference):
    folder = reference / "bench" / "site-study"
    result = result_of(folder, {"hazard.by_path": True})
    (_, worst), (second, _), *_ = misfits(reference, result, folder / "expected.csv")
    assert second <= TOLERANCE and worst.startswith("quantile-0.16 PGA at -72.42, 46.36, level 0.01269:")
    # There the interpolated quantile jumps when two paths change places, and they are within 0.2%.
    level = np.nanargmin(np.abs(result.iml.sel(imt="PGA").values - 0.01269))
    poes = -np.expm1(-result.rate_by_path.sel(imt="PGA").values[:, 0, level])
    order = np.argsort(poes)
    first = np.searchsorted(np.cumsum(result.path_weight.values[order]), 0.16)
    pair, ordered = [first, first + 1], poes[order]
    assert ordered[first + 1] / ordered[first] < 1.002
    order[pair] = order[pair[::-1]]
    swapped = np.interp(0.16, np.cumsum(result.path_weight.values[order]), ordered)
    assert swapped == pytest.approx(float(worst.split()[-1]), rel=0.005)


@pytest.mark.parametrize(
    ("name", "realisations"),
    [
        ("old-format", 16),
        ("multi-point", 6),
        ("subduction", 16),
        ("fault-branches", 60),
        ("listed-ruptures", 2),
        ("disaggregation", 2),
    ],
)
def test_a_job_of_our_own(name, realisations):
    """Every probability above 1e-6 a year, with no allowance where a curve is steep."""
    result, differences = result_of(OWN / name), []
    for (stat, lon, lat, imt), rows in groupby(
        rows_of(OWN / name / "expected.csv"), lambda row: [*row.values()][:4]
    ):
        offset = np.hypot(result.lon.values - float(lon), result.lat.values - float(lat))
        poe = (
            result.poe_mean if stat == "mean" else result.poe_quantile.sel(quantile=float(stat.split("-")[1]))
        )
        ours = poe.sel(imt=imt).values[offset.argmin()]
        levels, theirs = np.array([(float(row["level"]), float(row["poe"])) for row in rows]).T
        assert offset.min() < 1e-4 and np.allclose(result.iml.sel(imt=imt), levels, rtol=1e-4)
        kept = theirs >= 1e-6 * result.attrs["investigation_time"]
        differences += np.abs(ours[kept] / theirs[kept] - 1).tolist()
    print(f"{name}: median {np.median(differences):.2%}, worst {max(differences):.2%}")
    assert max(differences) <= TOLERANCE
    assert psha.load(OWN / name / "job.ini").model.tree.path_count == realisations


@pytest.mark.parametrize(("imt", "level"), [("PGA", 0.2), ("SA(1.0)", 0.1)])
def test_the_bins_of_a_disaggregation(imt, level):
    result = psha.run(psha.load(OWN / "disaggregation" / "job.ini"))
    shares = result.disaggregation_at_level.sel(imt=imt, disaggregation_level=level).squeeze("site")
    rows = [row for row in rows_of(OWN / "disaggregation" / "expected-bins.csv") if row["imt"] == imt]
    ours = np.array(
        [
            shares.sel({axis: float(row[axis]) for axis in shares.dims}, method="nearest", tolerance=1e-6)
            for row in rows
        ]
    )
    rates = -np.log1p(-np.array([float(row["poe"]) for row in rows]))
    theirs = rates / rates.sum()
    large = theirs >= 0.01
    print(f"bins of {imt}: worst {np.abs(ours[large] / theirs[large] - 1).max():.2%}")
    assert len(rows) == shares.size == 84
    np.testing.assert_allclose(ours[large], theirs[large], rtol=TOLERANCE)
    np.testing.assert_allclose(ours[~large], theirs[~large], atol=0.01 * TOLERANCE)
