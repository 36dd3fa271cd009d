"""The sections that a reviewer checks: the tree, the relations, the audit, the warnings and provenance."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import PureWindowsPath

import numpy as np
import xarray as xr

from psha import plots
from psha.errors import counted, some
from psha.plots.branches import branch_sets
from psha.products.report.parts import (
    Flagged,
    Group,
    Listing,
    Messages,
    Part,
    Picture,
    Section,
    Table,
    error,
    fixed,
)
from psha.products.report.scope import Scope
from psha.results.blockwise import by_block
from psha.results.findings import AUDITED
from psha.results.selection import place_text
from psha.results.variables import messages
from psha.version import __version__

LONGEST_JOB = 200_000
# Above this, a number of paths is written as a power of ten.
MOST_PATH_DIGITS = 12
CHECKS = {
    "level_error": "Estimated integration error",
    "share_outside_range": "Share of the hazard from outside a relation's magnitudes or distances",
    "effect_of_distance_limit": "Rise with a distance limit half as far again",
    "effect_of_minimum_magnitude": "Rise with a minimum magnitude 0.5 lower",
}
MEDIANS = (
    "{ruptures}, on the ground of the job's first site. A relation with branches is drawn at their weighted "
    "geometric mean."
)
FINITE_RUPTURES = (
    "Ruptures of the usual size for their magnitude: vertical and strike-slip in the crust, and dipping "
    "under the site in a subduction zone"
)


def paths_text(result: xr.Dataset) -> str:
    count = str(result.attrs.get("logic_tree_paths", 1))
    if len(count) > MOST_PATH_DIGITS:
        return f"about {count[0]}.{count[1]}e{len(count) - 1} paths"
    return counted(int(count), "path")


def motion_text(result: xr.Dataset) -> str:
    which = result.attrs.get("horizontal_component")
    return f"{result.attrs['component']} motion" + f" ({which})" * bool(which)


def tree(scope: Scope) -> Section:
    result, sets = scope.result, branch_sets(scope.result)
    text = f"The tree has {paths_text(result)}"
    parts: list[Part] = [f"{text}, from {counted(len(sets), 'branch set')}." if sets else f"{text}."]
    if sets:
        caption = "A set inside a relation or a source model counts only on the paths that choose that entry."
        parts.append(Picture("logic-tree", partial(plots.logic_tree, result), caption))
        rows = [
            [
                ", linked with ".join(filter(None, (one["key"], some(one["members"][1:], 5)))),
                some(
                    (
                        f"{label} ({weight:.4g})"
                        for label, weight in zip(one["labels"], one["weights"], strict=True)
                    ),
                    30,
                ),
            ]
            for one in sets
        ]
        parts.append(Table("Branch sets", ["Key", "Branches (weights)"], rows, 2))
    if differing := [one for one in sets if "weights_by_imt" in one]:
        parts.append(
            "Some weights differ by measure. Elsewhere this report gives their means over the measures."
        )
    for one in differing:
        rows = [
            [
                imt,
                ", ".join(
                    f"{label} ({weight:.4g})" for label, weight in zip(one["labels"], own, strict=True)
                ),
            ]
            for imt, own in one["weights_by_imt"].items()
        ]
        parts.append(Table(f"Weights of {one['key']}", ["Measure", "Branches (weights)"], rows, 2))
    return Section("tree", "Logic tree", [Group(parts)])


def relations(scope: Scope) -> Section:
    draw = partial(plots.relation_medians, scope.result, imts=scope.imt_names())
    parts: list[Part] = []
    if "relation_median" in scope.result:
        # The results of the first release hold the medians of points.
        are_points = "epicentral" in scope.result["relation_distance"].attrs.get("long_name", "")
        ruptures = "Strike-slip points 10 km deep" if are_points else FINITE_RUPTURES
        parts.append(Picture("relation-medians", draw, MEDIANS.format(ruptures=ruptures)))
    return Section("relations", "Ground-motion relations", [Group(parts)])


def audit(scope: Scope) -> Section:
    result = scope.result
    if "level_error" not in result:
        text = (
            "This result has no audit. A run makes one at its own return periods, unless hazard.audit is "
            "false; spectra read afterwards at other return periods have none."
        )
        return Section("audit", "Audit", [Group([text])])
    rows = [_audit_row(result[name], limit) for name, limit, _ in AUDITED]
    header = ["Check", "Largest for", "Largest", "Limit", "Above it"]
    text = (
        "The run checks every ordinate of the mean, at every site of the result, and warns above each limit."
    )
    return Section("audit", "Audit", [Group([text, Table("The run's checks of itself", header, rows, 2)])])


def _audit_row(check: xr.DataArray, limit: float) -> list[str]:
    worst, above, known = None, 0, 0
    for block in by_block(check):
        block = block.transpose("site", "return_period", "imt")
        above += int(np.sum(block.values > limit))
        known += int(np.isfinite(block.values).sum())
        if np.isfinite(block.values).any() and (worst is None or np.nanmax(block.values) > worst.item()):
            worst = block[np.unravel_index(np.nanargmax(block.values), block.shape)]
    largest, place = fixed(np.nan, ""), ""
    if worst is not None:
        value = worst.item()
        largest = error(value) if check.name == "level_error" else fixed(value, ".1%")
        largest = Flagged(largest) if value > limit else largest
        place = f"{worst['imt'].item()} at {place_text(worst.to_dataset())}" if value > 0 else ""
    return [CHECKS[str(check.name)], place, largest, f"{limit:.0%}", f"{above:,} of {known:,}"]


def warnings(scope: Scope) -> Section:
    found, notes = (messages(scope.result, kind) for kind in ("warnings", "notes"))
    parts: list[Part] = [Messages("warning", found) if found else "The result has no warnings."]
    parts += [Messages("note", notes)] if notes else []
    return Section("warnings", "Warnings and notes" if notes else "Warnings", [Group(parts)])


def provenance(scope: Scope) -> Section:
    attributes = scope.result.attrs
    # PureWindowsPath splits at either slash. Only file names are shown, to keep the author's folders private.
    files = [
        [PureWindowsPath(path).name, digest.removeprefix("sha256:")]
        for path, digest in json.loads(attributes.get("input_files", "{}")).items()
    ]
    parts: list[Part] = [Table("The run", [], list(_facts(scope.result)), 2)]
    parts += [Table("Input files", ["File", "SHA-256"], files, 2)] if files else []
    if len(job := attributes.get("job", "")) > LONGEST_JOB:
        parts.append("The resolved job is too long to repeat here. It is the result file's attribute job.")
    elif job:
        parts.append(Listing("The resolved job", job))
    return Section("provenance", "Provenance", [Group(parts)])


def _facts(result: xr.Dataset) -> Iterator[list[str]]:
    attributes = result.attrs
    yield ["History", attributes.get("history", "")]
    yield ["Computed by", attributes.get("source", "")]
    yield ["Reported by", f"stochastic-psha {__version__}"]
    yield ["Motion", f"{motion_text(result)}, {100 * attributes['damping']:g}% damping"]
    yield ["Investigation time", f"{attributes['investigation_time']:g} yr"]
    for label, name in (("Directivity", "directivity"), ("CAV filter", "cav_filter")):
        yield from [[label, attributes[name]]] if name in attributes else []
    if "quantile_method" in attributes:
        paths = f"{attributes['samples']:,} sampled paths" if "samples" in attributes else "every path"
        yield ["Quantiles", f"{attributes['quantile_method']}, over {paths}"]
    yield from ([name.title(), f"{attributes[name]}"] for name in ("accuracy", "seed") if name in attributes)
