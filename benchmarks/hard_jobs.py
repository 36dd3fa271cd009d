"""Ten times the sites of `basin-map` on one and two workers, nine factors on a median, and a fine mesh.

python -m benchmarks.hard_jobs [OPENQUAKE_TEST_DATA]

The argument is the folder `qa_tests_data` of the package openquake.engine, for its `classical/case_42`.
"""

import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np

import psha
from benchmarks.jobs import PSHA, REFERENCE, REPEATS, Cost, cost

BENCH = REFERENCE / "bench"


def run(job: Path, *options: object, repeats: int = REPEATS) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        costs = [cost([PSHA, "run", job, "-o", f"{k}.nc", *options], folder) for k in range(repeats)]
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def more_sites() -> None:
    """Each of the map's sites is repeated at ten places up to 1 km apart."""
    folder = BENCH / "basin-map"
    header, *rows = (folder / "site_model.csv").read_text(encoding="utf-8").splitlines()
    sites = np.tile(np.loadtxt(rows, delimiter=","), (10, 1))
    sites[:, header.split(",").index("lon")] += np.repeat(0.001 * np.arange(10), len(rows))
    usual = run(folder / "job.ini", "--workers", 1, repeats=1)
    with tempfile.TemporaryDirectory() as scratch:
        np.savetxt(path := Path(scratch, "sites.csv"), sites, "%.6g", ",", header=header, comments="")
        one, two = (run(folder / "job.ini", f"--set=sites={path}", "--workers", k, repeats=1) for k in (1, 2))
    print(f"basin-map, 1,000 sites: {usual.seconds:.1f} s, {usual.peak_mb:.0f} MB")
    print(f"10,000 sites, one worker: {one.seconds:.1f} s, {one.peak_mb:.0f} MB")
    print(
        f"two workers: {two.seconds:.1f} s, {two.peak_mb:.0f} MB; {one.seconds / two.seconds:.2f} times as "
        "fast"
    )


def nine_factors(workload: str) -> None:
    job = BENCH / workload / "job.ini"
    factors = f'{{ branches = {np.geomspace(0.5, 2, 9).tolist()}, weights = {[1 / 9] * 9}, link = "factor" }}'
    keys = (f"ground_motion.{name}.median_factor" for name in psha.load(job).model.relation_regions)
    one, nine = (
        run(job, "--workers", 1),
        run(job, "--workers", 1, *(f"--set={key}={factors}" for key in keys)),
    )
    print(
        f"{workload}: nine factors on each median take {nine.cpu_s / one.cpu_s:.2f} times the CPU time of one"
    )


if __name__ == "__main__":
    more_sites()
    for name in ("fault-site", "basin-map", "subduction-sites", "site-study"):
        nine_factors(name)
    for data in sys.argv[1:]:
        print(f"classical/case_42: {run(Path(data, 'classical/case_42/job.ini').resolve()).cpu_s:.1f} CPU s")
