"""One site among ten zones, with the USGS's whole tree of NGA-East, 22 measures and quantiles.

Run it with `python -m benchmarks.nga_east`.
"""

import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import tomli_w

from benchmarks.jobs import REPEATS, cost
from gmpe.imt import USUAL_PERIODS_S


def ten_zones(vs30: float = 760) -> dict[str, Any]:
    """Invented zones of 2 by 3 degrees, five across and two high, around a site in one of them."""
    corners = ((0, 0), (2, 0), (2, 3), (0, 3))
    sources = [
        {
            "name": f"zone-{i + 1}",
            "type": "area",
            "polygon": [[-90 + 2 * (i % 5) + x, 34 + 3 * (i // 5) + y] for x, y in corners],
            "depth_km": 10,
            "recurrence": {
                "type": "gutenberg-richter",
                "m_min": 4.7,
                "m_max": 7.0 + 0.1 * i,
                "rate": 0.01 * (1 + i % 3),
                "b": 1.0,
            },
        }
        for i in range(10)
    ]
    # The USGS's measures are PGA and these 21 periods.
    imts = ["PGA", *(f"SA({float(period)})" for period in USUAL_PERIODS_S if period != 0.04)]
    return {
        "sites": [{"name": "plant", "lon": -85.2, "lat": 36.6, "vs30": vs30}],
        "hazard": {
            "imts": imts,
            "return_periods": [475, 2475, 10000],
            "quantiles": [0.05, 0.16, 0.5, 0.84, 0.95],
            "max_distance_km": 1000,
        },
        "sources": sources,
        "ground_motion": [{"model": "nga_east_usgs"}],
    }


def cpu_seconds(job: dict[str, Any]) -> float:
    """The median CPU time of a whole `psha run` process."""
    times = []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "job.toml").write_text(tomli_w.dumps(job), encoding="utf-8")
            times.append(cost([sys.executable, "-m", "psha", "run", "job.toml"], folder).cpu_s)
    return statistics.median(times)


if __name__ == "__main__":
    print(f"NGA-East: 10 zones, 62 branches, 22 measures: {cpu_seconds(ten_zones()):.1f} CPU s")
