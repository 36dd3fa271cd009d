"""Whole `psha` processes: wall time and peak memory, each with an empty cache. Needs a Unix."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tomli_w

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = Path(os.environ.get("PSHA_REFERENCE_DATA", ROOT.parent / "shared")).resolve()
REPEATS = 3


def measure(name: str, *arguments: object) -> float:
    """Print and return the median time of a command."""
    seconds, peak_kb = [], 0
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
            command = [Path(sys.executable).with_name("psha"), *map(str, arguments)]
            environment = os.environ | {"PSHA_CACHE_DIR": str(Path(folder, "cache"))}
            start = time.perf_counter()
            process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
            seconds.append(time.perf_counter() - start)
            peak_kb = max(peak_kb, usage.ru_maxrss // (1024 if sys.platform == "darwin" else 1))
            if status:
                log.seek(0)
                raise SystemExit(f"{name} failed:\n{log.read()}")
    print(f"{name:45} {statistics.median(seconds):6.1f} s {peak_kb / 1000:6.0f} MB", flush=True)
    return statistics.median(seconds)


def many_zones(path: Path) -> Path:
    """25 zones that each have their own three values of Mmax."""
    corners = ((0, 0), (1, 0), (1, 1), (0, 1))
    sources = [
        {
            "type": "area",
            "polygon": [[x + i % 5, y + i // 5] for x, y in corners],
            "depth_km": 10,
            "recurrence": {
                "type": "gutenberg-richter",
                "m_min": 5,
                "m_max": {"branches": [m + 0.013 * i for m in (6.5, 7, 7.5)], "weights": [0.3, 0.5, 0.2]},
                "rate": 0.01,
                "b": 0.9,
            },
        }
        for i in range(25)
    ]
    hazard = {
        "imts": ["PGA", "SA(0.1)", "SA(0.2)", "SA(0.5)", "SA(1)", "SA(2)"],
        "quantiles": [0.16, 0.5, 0.84],
    }
    job = {"sites": [{"lon": 2.3, "lat": 2.6}], "hazard": hazard, "sources": sources}
    path.write_text(tomli_w.dumps(job | {"ground_motion": [{"model": "silva2003"}]}))
    return path


def main() -> None:
    measure("the first-run job", "run", ROOT / "configs/first-run.toml")
    with tempfile.TemporaryDirectory() as folder:
        measure("25 zones with three branches each", "run", many_zones(Path(folder, "zones.toml")))
    measure("27 combinations of stress, Q and kappa", "run", ROOT / "configs/stress-q-kappa.toml")
    measure("one Silva table", "gmpe", "derive", "silva2003", "--set", "form=silva")
    canada = REFERENCE / "openquake/canada_2015_southeast"
    if not canada.is_dir():
        print(f"Canada's model is skipped: {canada} is missing; set PSHA_REFERENCE_DATA")
        return
    settings = (
        f"sites={canada / 'localities.csv'}",
        "hazard.max_distance_km=790",
        "hazard.return_periods=[2475]",
    )
    job = canada / "jobs/hazard/secan_collapsed_rates/job_sites.ini"
    measure("Canada's model at 379 places", "run", job, *(f"--set={setting}" for setting in settings))


if __name__ == "__main__":
    main()
