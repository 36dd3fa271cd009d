"""The section that a reviewer ends with: the audit, the warnings, the study's limits and its provenance."""

import json
import re
from collections.abc import Iterator
from pathlib import PureWindowsPath

import numpy as np
import xarray as xr

from psha.model.years import years_text
from psha.products.report.parts import (
    Group,
    Heading,
    Listing,
    Messages,
    Part,
    Section,
    Table,
    error,
    fixed,
    sentences,
)
from psha.products.report.scope import Scope
from psha.results.blockwise import by_block
from psha.results.design import statements
from psha.results.findings import AUDITED
from psha.results.gaps import PREFIX
from psha.results.selection import site_text
from psha.results.variables import job_file, messages
from psha.version import __version__

LONGEST_JOB = 200_000
CHECKS = {
    "level_error": "Estimated integration error",
    "share_outside_range": "Share of the hazard from outside a model's magnitudes or distances",
    "effect_of_distance_limit": "Rise with a distance limit half as far again",
    "effect_of_minimum_magnitude": "Rise with a minimum magnitude 0.5 lower",
}
LIMITS = (
    "The results hold for the sources, ground-motion models and ground that this report lists. They are of "
    "ground shaking alone, and say nothing of fault displacement, liquefaction or landslides."
)


def checks(scope: Scope) -> Section:
    result = scope.result
    parts: list[Part] = [] if scope.has_given_curves else [Heading("Numerical checks"), *_audit(result)]
    found, notes = (_readable(result, kind) for kind in ("warnings", "notes"))
    parts += [
        Heading("Warnings"),
        Messages("warning", found) if found else "The calculation gave no warnings.",
    ]
    parts += [Heading("Limits"), *[LIMITS] * (not scope.has_given_curves)]
    if points := [*statements(result, "not_made"), *notes, *scope.omissions()]:
        parts.append(Messages("points", sentences(points)))
    parts = parts[:-1] if isinstance(parts[-1], Heading) else parts
    return Section("checks", "Checks and limits", [Group([*parts, *_provenance(result)])])


def _readable(result: xr.Dataset, kind: str) -> list[str]:
    """The result's messages, without the author's folder, and in the report's words for a missing value."""
    periods = result["return_period"].values.tolist() if "return_period" in result.coords else []
    changes = {" is NaN": " has no value", " are NaN": " have no value"}
    # The first release spelt a return period in another way.
    changes |= {f"{PREFIX}{one:g} years:": f"{PREFIX}{years_text(one, periods)}:" for one in periods}
    if len(folder := re.sub(r"[^/\\]*$", "", job_file(result))) > len("C:/"):
        changes[folder] = ""
    texts = messages(result, kind)
    for old, new in changes.items():
        texts = [text.replace(old, new) for text in texts]
    return texts


def _audit(result: xr.Dataset) -> Iterator[Part]:
    if "level_error" not in result:
        yield (
            "This result has no audit of its integration. A run makes one at its own return periods, unless "
            "hazard.audit is false."
        )
        return
    yield "The mean hazard is checked at every measure and return period, with a warning above each limit."
    rows = [_audit_row(result[name], limit) for name, limit, _ in AUDITED]
    yield Table(
        "The calculation's checks of itself",
        ["Check", "Largest for", "Largest", "Limit", "Above it"],
        rows,
        2,
    )


def _audit_row(check: xr.DataArray, limit: float) -> list[str]:
    worst, above, known = None, 0, 0
    for block in by_block(check):
        block = block.transpose("site", "return_period", "imt")
        above += int(np.sum(block.values > limit))
        known += int(np.isfinite(block.values).sum())
        if np.isfinite(block.values).any() and (worst is None or np.nanmax(block.values) > worst.item()):
            worst = block[np.unravel_index(np.nanargmax(block.values), block.shape)]
    largest, place = fixed(np.nan, ".1%"), ""
    if worst is not None:
        value, years = worst.item(), years_text(worst["return_period"].item(), check["return_period"].values)
        largest = error(value) if check.name == "level_error" else fixed(value, ".1%")
        largest.is_flagged = value > limit
        place = f"{worst['imt'].item()} at {site_text(worst['site'].item())}, {years}" if value > 0 else ""
    return [CHECKS[str(check.name)], place, largest, fixed(limit, ".0%"), f"{above:,} of {known:,}"]


def _provenance(result: xr.Dataset) -> Iterator[Part]:
    about = result.attrs
    rows = [["History", about.get("history", "")], ["Computed by", about.get("source", "")]]
    rows.append(["Reported by", f"stochastic-psha {__version__}"])
    # PureWindowsPath splits at either slash. Only file names are shown, to keep the author's folders private.
    rows += [
        [PureWindowsPath(path).name, digest.removeprefix("sha256:")]
        for path, digest in json.loads(about.get("input_files", "{}")).items()
    ]
    yield Heading("Record of the calculation")
    yield Table(
        "The program, and the SHA-256 of each input file",
        ["Item", "Record"],
        [row for row in rows if row[1]],
        2,
        most_rows=25,
    )
    if 0 < len(about.get("job", "")) <= LONGEST_JOB:
        yield Listing("The job, as it was computed", about["job"])
