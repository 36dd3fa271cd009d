"""The national models of the reference data, as whole processes with one worker: CPU time and memory.

python -m benchmarks.national [map]

With `map`, a map of the eastern United States is timed too, which takes some minutes.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.jobs import PSHA, REFERENCE, REPEATS, cost
from psha.products.design.asce7 import PERIODS_S

NATIONAL = REFERENCE / "national"
EAST, WEST = (NATIONAL / f"usgs-2018-{side}" / "model" for side in ("east", "west"))
FOUR = "--set=hazard.periods_s=[0, 0.2, 1, 5]"
BOSTON = "--set=sites=[{lon = -71.05, lat = 42.35}]"
SEATTLE = "--set=sites=[{lon = -122.3, lat = 47.6}]"
GRID = "--set=sites={grid = {lon = [-100, -65], lat = [25, 50], spacing_deg = 0.5}}"


def measure(name: str, job: Path, *options: str, repeats: int = REPEATS) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [PSHA, "run", job, "--workers=1", *options]
        costs = [cost([*command, "-o", f"{k}.nc"], folder) for k in range(repeats)]
    cpu_s, peak_mb = statistics.median(one.cpu_s for one in costs), max(one.peak_mb for one in costs)
    print(f"{name:45} {cpu_s:7.2f} s {peak_mb:6.0f} MB", flush=True)


def main() -> None:
    if not NATIONAL.is_dir():
        sys.exit(f"{NATIONAL} is missing; set PSHA_REFERENCE_DATA")
    measure("USGS east, Boston, four measures", EAST, BOSTON, FOUR)
    measure("the same with the audit", EAST, BOSTON, FOUR, "--set=hazard.audit=true")
    measure("the same with 22 measures", EAST, BOSTON, f"--set=hazard.periods_s={list(PERIODS_S)}")
    measure("USGS west, Seattle, four measures", WEST, SEATTLE, FOUR, repeats=1)
    measure("Australia, one source model", NATIONAL / "australia-2023/model/job-one-model.ini", repeats=1)
    if "map" in sys.argv[1:]:
        measure("USGS east, a map of 3,621 sites", EAST, GRID, FOUR, repeats=1)


if __name__ == "__main__":
    main()
