"""Run OpenQuake's own test jobs through the reference data's `openquake-suite/suite.py`.

    python -m benchmarks.openquake_suite OPENQUAKE_VENV [CASE ...]

The jobs run twice: with psha alone, and with OpenQuake's relations importable. The exit status is 1 if any
job crashes or times out, or if one that agreed in the reference data's baseline no longer does.
"""

import csv
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.against_openquake import installed
from benchmarks.jobs import REFERENCE

SUITE = REFERENCE / "openquake-suite"
# The suite's own limit of 25 s is on the clock, which a busy machine can exceed.
LIMIT_S = 120


def _outcomes(path: Path) -> dict[str, str]:
    return {row["job"]: row["outcome"] for row in csv.DictReader(path.read_text("utf-8").splitlines())}


def _failures(packages: Path, cases: list[str], beside: bool) -> list[str]:
    """The jobs that fail. With `beside`, OpenQuake's packages come before psha's, since it needs its own."""
    paths = {"PATH": [str(Path(sys.executable).parent)], "PYTHONPATH": [str(packages)] * beside}
    environment = os.environ | {
        name: os.pathsep.join(filter(None, [*own, os.environ.get(name)])) for name, own in paths.items()
    }
    with tempfile.TemporaryDirectory() as folder:
        table, data = Path(folder, "outcomes.csv"), packages / "openquake" / "qa_tests_data"
        command = [sys.executable, str(SUITE / "suite.py"), f"--limit={LIMIT_S}", f"--csv={table}", str(data)]
        # Its status is 1 whenever a job is refused or differs, which some always do.
        subprocess.run([*command, *cases], env=environment, check=False)
        found, before = _outcomes(table), _outcomes(SUITE / "baseline.csv")
    return [
        job
        for job, outcome in found.items()
        if outcome in ("crashed", "timed out") or before.get(job) == "agrees" != outcome
    ]


def main() -> int:
    if not (SUITE / "suite.py").exists():
        sys.exit(f"{SUITE} is missing; set PSHA_REFERENCE_DATA")
    packages, failed = next(installed(sys.argv[1]).glob("lib/python*/site-packages")), []
    for beside in (False, True):
        print("With OpenQuake's relations" if beside else "With psha alone", flush=True)
        failed += _failures(packages, sys.argv[2:], beside)
    print(f"Crashed, timed out or no longer agreeing: {' '.join(dict.fromkeys(failed)) or 'none'}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
