"""psha and OpenQuake as whole processes, on one job.ini with one worker each: CPU time, memory and error.

python -m benchmarks.against_openquake VENV [WORKLOAD ...]
"""

import csv
import importlib.util
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from types import ModuleType

import pandas as pd
import xarray as xr

from benchmarks.jobs import PSHA, REFERENCE, Cost, cost

BENCH = REFERENCE / "bench"
WORKLOADS = ("site-study", "regional-map", "fault-site", "basin-map", "subduction-sites")
REPEATS = 2


def _script(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _as_result(exports: Path, years: float) -> Path:
    """OpenQuake's curves in our layout, so that one check serves both programs."""
    _script(BENCH / "to_expected.py").convert(exports, exports)
    rows = pd.DataFrame(csv.DictReader((exports / "expected.csv").open())).astype(
        dict.fromkeys(("lon", "lat", "level", "poe"), float)
    )
    rows["site"] = rows.groupby(["lon", "lat"]).ngroup()
    rows["number"] = rows.groupby("imt")["level"].rank(method="dense").astype(int)
    poe = rows.set_index(["stat", "site", "imt", "number"]).poe.to_xarray().rename(number="level")
    result = xr.Dataset({"poe_mean": poe.sel(stat="mean", drop=True)}, attrs={"investigation_time": years})
    if (quantiles := poe.drop_sel(stat="mean").rename(stat="quantile")).size:
        labels = [float(stat.split("-")[1]) for stat in quantiles["quantile"].values]
        result["poe_quantile"] = quantiles.assign_coords(quantile=labels)
    result = result.merge(rows.groupby("site")[["lon", "lat"]].first().to_xarray())
    result["iml"] = ("imt", "level"), rows.groupby(["imt", "number"])["level"].first().unstack().values
    result.to_netcdf(exports / "result.nc")
    return exports / "result.nc"


def _say(name: str, spent: Cost, result: Path, workload: str) -> None:
    misfits = [
        row[0] for row in _script(REFERENCE / "check.py").misfits(result, BENCH / workload / "expected.csv")
    ]
    print(
        f"  {name:10} {spent.cpu_s:7.2f} s {spent.peak_mb:6.0f} MB   error: median "
        f"{statistics.median(misfits):.2%}, worst {max(misfits):.2%}; "
        f"{sum(misfit > 0.03 for misfit in misfits)} of {len(misfits)} points over 3%",
        flush=True,
    )


def compare(workload: str, venv: Path) -> None:
    job = BENCH / workload / "job.ini"
    print(workload, flush=True)
    with tempfile.TemporaryDirectory() as folder:
        ours, exports = Path(folder, "ours.nc"), Path(folder, "exports")
        # These jobs derive no relation, so nothing but Python's bytecode is kept from one run to the next.
        run = partial(cost, [PSHA, "run", job, "-o", ours, "--workers", 1], folder)
        first, *others = (run() for _ in range(1 + REPEATS))
        theirs = cost(
            ["env", "OQ_DISTRIBUTE=no", "bash", BENCH / "run-openquake.sh", venv, job, exports], folder
        )
        # A shared machine's speed drifts, so ours is timed on both sides of the other's long run.
        others += [run() for _ in range(REPEATS)]
        usual = Cost(*map(statistics.median, zip(*others, strict=True)))
        _say("psha", usual, ours, workload)
        with xr.open_dataset(ours) as result:
            _say("OpenQuake", theirs, _as_result(exports, result.investigation_time), workload)
    print(
        f"  {theirs.cpu_s / usual.cpu_s:.1f} times as fast; our first run took {first.cpu_s:.2f} s",
        flush=True,
    )


def installed(folder: str) -> Path:
    """OpenQuake's virtual environment, which is made if it is missing."""
    venv = Path(folder).resolve()
    if not (venv / "bin" / "oq").exists():
        subprocess.run(["bash", BENCH / "install-openquake.sh", venv], check=True)
    return venv


def main() -> None:
    venv = installed(sys.argv[1])
    for workload in sys.argv[2:] or WORKLOADS:
        compare(workload, venv)


if __name__ == "__main__":
    main()
