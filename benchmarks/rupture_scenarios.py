"""One hundred scenarios of the Saguenay example at one station, and relations from the dynamic corner."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psha

EXAMPLE = Path(__file__).parent.parent / "configs" / "simulate" / "saguenay.toml"
STATION = {"name": "SM16", "lon": -71.012, "lat": 48.49}
DYNAMIC_CORNER = ["--set", "finite_source.method=dynamic-corner"]
DERIVED = {
    "silva2003": [],
    "boore2015": ["--set", "distance=rjb", "--set", "saturation=none", "--set", "sigma=0.7"],
}


def derivation_cpu_s(preset: str, settings: list[str]) -> float:
    """The whole command with an empty cache, for the usual measures, M 3 to 9 and 2000 km."""
    command = [sys.executable, "-m", "psha", "gmpe", "derive", preset, *DYNAMIC_CORNER, *settings]
    with tempfile.TemporaryDirectory() as folder:
        before = os.times()
        environment = os.environ | {"PSHA_CACHE_DIR": folder}
        subprocess.run(
            [*command, "-o", Path(folder, "a.nc")], env=environment, check=True, capture_output=True
        )
        after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    start = time.perf_counter()
    suite = psha.simulate(EXAMPLE, {"stations": [STATION]})
    print(
        f"{suite.sizes['scenario']} scenarios with elements of {1000 * suite.element_km:.0f} m, "
        f"and {suite.sizes['imt']} measures: {time.perf_counter() - start:.1f} s"
    )
    for preset, settings in DERIVED.items():
        print(f"the dynamic corner as a relation, {preset}: {derivation_cpu_s(preset, settings):.1f} CPU s")


if __name__ == "__main__":
    main()
