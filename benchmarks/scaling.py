"""How time and memory grow with ten times the sites, sources or branch sets; and a national map."""

import tempfile
from pathlib import Path

import numpy as np
import tomli_w

from benchmarks.jobs import CANADA, RUN_CANADA, measure

CORNERS = np.array([(0, 0), (1.5, 0.1), (1.4, 1.2), (0.1, 1)])
QUANTILES = [0.16, 0.5, 0.84]


def job(rows: int, sources: int, branched: int = 0, fault: bool = False) -> dict[str, object]:
    """`rows` of 100 sites, over zones or faults in one square, of which `branched` have a set for b."""
    generator, entries = np.random.default_rng(0), []
    for number in range(sources):
        b = {"branches": [0.8, 0.9, 1.0], "weights": [0.3, 0.4, 0.3]} if number < branched else 0.9
        corners = (CORNERS + generator.uniform(0, 4, 2)).tolist()
        surface = {"trace": corners[:2], "dip": 60, "lower_depth_km": 15}
        place = (
            {"type": "fault", "rake": 90, "surface": surface}
            if fault
            else {"type": "area", "polygon": corners, "depth_km": 10}
        )
        entries.append(
            place
            | {"recurrence": {"type": "gutenberg-richter", "m_min": 5, "m_max": 7.5, "rate": 0.02, "b": b}}
        )
    lon, lat = np.meshgrid(np.linspace(0, 5, 100), np.linspace(1, 4, rows))
    return {
        "sites": np.column_stack([lon.ravel(), lat.ravel()]) if rows else [{"lon": 2.5, "lat": 2.5}],
        "hazard": {"imts": ["PGA", "SA(0.2)", "SA(1)"], "max_distance_km": 300, "reference_vs30": 760}
        | ({"quantiles": QUANTILES} if branched else {}),
        "sources": entries,
        "ground_motion": [{"model": "cy2014" if fault else "silva2003"}],
    }


CASES = {
    "sites: 5,000 and 50,000, 10 zones": (job(50, 10), job(500, 10)),
    "sites: 1,000 and 10,000, 5 faults": (job(10, 5, fault=True), job(100, 5, fault=True)),
    "sources: 50 and 500 zones, 1,000 sites": (job(10, 50), job(10, 500)),
    "sources: 50 and 500 faults, 1 site": (job(0, 50, fault=True), job(0, 500, fault=True)),
    "branch sets: 10 and 100, 100 zones, 1 site": (job(0, 100, 10), job(0, 100, 100)),
}


def _written(document: dict[str, object], folder: Path) -> Path:
    if isinstance(sites := document["sites"], np.ndarray):
        np.savetxt(folder / "sites.csv", sites, "%.5f", ",", header="lon,lat", comments="")
        document = document | {"sites": "sites.csv"}
    (folder / "job.toml").write_text(tomli_w.dumps(document))
    return folder / "job.toml"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, pair in CASES.items():
            small, large = (measure(name, "run", _written(one, Path(folder)), repeats=1) for one in pair)
            print(
                f"  {large.seconds / small.seconds:.1f} times the time, "
                f"{large.peak_mb / small.peak_mb:.2f} times the memory"
            )
    if CANADA.is_dir():
        grid = "{ grid = { lon = [-82, -62.08], lat = [40, 55.92], spacing_deg = 0.08 } }"
        measure("Canada's model at 50,000 sites", *RUN_CANADA, f"--set=sites={grid}", repeats=1)


if __name__ == "__main__":
    main()
