"""PEER's verification cases against other programs' answers. As a command it rewrites the manual's table."""

import csv
import time
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import psha
from benchmarks.jobs import REFERENCE, ROOT

FOLDER = ROOT / "configs" / "peer"
CASES = sorted(
    (path.stem for path in FOLDER.glob("*.toml")),
    key=lambda case: (case[0], int(case[2:].rstrip("abcd")), case),
)
RAREST = 1e-6
PAGE = """\
# PEER verification

The cases of PEER report 2018/03 (Hale, Abrahamson and Bozorgnia 2018) are the jobs in `configs/peer/`, run
at the default accuracy. That document was not at hand: Sets 1 and 2 follow the instructions to its
participants, and Set 3 follows HAZ45's input files. The answers are those of HAZ45 (Abrahamson) and
nshmp-haz (USGS), and for two cases the tables of PEER report 2010/106, second-hand from OpenQuake.
`make peer-page` writes this page.

A difference is in annual probability, over every site and level where either value reaches 1e-6. With the
median alone, or with truncation, a curve ends in a cliff, where a relative difference measures only the
spacing of each program's ruptures. There our curve is taken at the level moved by the shift to either side,
and the difference is how far the reference lies outside that band. The limits and shifts are this
project's, not PEER's. Our Rrup follows the Earth's curvature and HAZ45's does not, which is most of the
difference in case 3.3, at depths of up to 100 km.

| case | what it tests | against | level shift | worst difference | limit |
| --- | --- | --- | --- | --- | --- |
{rows}

{passed} of the {cases} cases pass. Together they take {seconds:.0f} s on two cores.

| further result | against HAZ45 | limit |
| --- | --- | --- |
{further}
"""
# HAZ45's mean magnitude, Rrup and epsilon* of case 2.1 at its three levels, and the limit for each.
MEANS = {
    "magnitude": ([6.02, 6.12, 5.98], 0.01),
    "distance": ([34.0, 22.2, 17.7], 0.2),
    "epsilon": ([-0.521, 0.880, 1.71], 0.02),
}


class Comparison(NamedTuple):
    name: str
    worst: float
    limit: float
    shift: float = 0.0


@cache
def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _run(case: str, overrides: dict[str, object] | None = None):
    with warnings.catch_warnings(action="ignore", category=psha.HazardWarning):
        return psha.run(psha.load(FOLDER / f"{case}.toml", overrides))


def curves(case: str, reference: Path) -> list[Comparison]:
    limits = [row for row in _rows(reference / "peer/tolerances.csv") if row["set_case"] == case]
    expected = [row for row in _rows(reference / "peer/expected.csv") if row["set_case"] == case]
    levels = list({float(row["level_g"]) for row in expected})
    factors = {1 + sign * float(row["level_shift"]) for row in limits for sign in (-1, 1)}
    result = _run(case, {"hazard.levels": np.outer(levels, list(factors)).ravel()})
    # The reference of case 3.2 is the probability of the mean rate; with one path that is no different.
    poe = -np.expm1(-result.rate_mean.sel(imt="PGA").swap_dims(level="iml"))
    found = []
    for limit in limits:
        shift, differences = float(limit["level_shift"]), []
        for row in expected:
            if row["program"] == limit["program"]:
                theirs, level = float(row["annual_poe"]), float(row["level_g"])
                shifted = [level * (1 + shift), level * (1 - shift)]
                low, high = (
                    poe.sel(site=row["site"]).sel(iml=shifted, method="nearest", tolerance=1e-9).values
                )
                with np.errstate(divide="ignore", invalid="ignore"):
                    differences += [1 - theirs / low] if max(theirs, low) >= RAREST else []
                    differences += [theirs / high - 1] if max(theirs, high) >= RAREST else []
        found.append(Comparison(limit["program"], max(0.0, max(differences)), float(limit["rel_tol"]), shift))
    return found


def disaggregation(reference: Path) -> list[Comparison]:
    result = _run("2.1").squeeze(["site", "imt"])
    theirs = np.zeros(result.disaggregation_at_level.shape)
    for row in _rows(reference / "peer/disaggregation-2.1.csv"):
        axes = ("disaggregation_level", "magnitude_edges", "distance_edges", "epsilon_edges")
        lows = (float(row[name]) for name in ("level_g", "m_low", "rrup_low", "eps_low"))
        at = tuple(result[axis].values.tolist().index(low) for axis, low in zip(axes, lows, strict=True))
        theirs[at] = float(row["fraction"])
    worst = np.abs(result.disaggregation_at_level.values - theirs).max()
    return [
        Comparison("2.1: a bin's share", worst, 0.025),
        *(
            Comparison(
                f"2.1: mean {name}", np.abs(result[f"mean_{name}_at_level"].values - means).max(), limit
            )
            for name, (means, limit) in MEANS.items()
        ),
    ]


def quantiles(reference: Path) -> list[Comparison]:
    rates = _run("3.2").rate_quantile.squeeze().swap_dims(level="iml")
    ratios = [
        float(row["annual_rate"])
        / rates.sel(quantile=float(row["quantile"]), iml=float(row["level_g"])).item()
        for row in _rows(reference / "peer/fractiles-3.2.csv")
    ]
    return [Comparison("3.2: a quantile's rate, relative", np.abs(np.array(ratios) - 1).max(), 0.02)]


def main() -> None:
    start, rows, passed = time.perf_counter(), [], 0
    for case in CASES:
        found = curves(case, REFERENCE)
        passed += all(one.worst <= one.limit for one in found)
        what = (FOLDER / f"{case}.toml").read_text().partition("\n")[0].partition(": ")[2].rstrip(".")
        for one in found:
            cells = case, what, one.name, f"{one.shift:.1%}", f"{one.worst:.2%}", f"{one.limit:.1%}"
            rows.append(f"| {' | '.join(cells)} |")
            case = what = ""
            print(rows[-1], "" if one.worst <= one.limit else "MISSED", flush=True)
    seconds = time.perf_counter() - start
    others = disaggregation(REFERENCE) + quantiles(REFERENCE)
    further = "\n".join(f"| {one.name} | {one.worst:.3f} | {one.limit:g} |" for one in others)
    print(further)
    page = PAGE.format(
        rows="\n".join(rows), passed=passed, cases=len(CASES), seconds=seconds, further=further
    )
    (ROOT / "docs" / "generated" / "peer.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
