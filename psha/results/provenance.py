"""What a result says about its job, so that it can be reported without the job's files."""

import json
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from gmpe import components
from gmpe.imt import Imt
from gmpe.modifiers.directivity import version_of
from psha.files.document import Document
from psha.files.netcdf import RESULT_CONTENT, RESULT_VERSION
from psha.model.logic_tree.tree import BranchSet, LogicTree
from psha.model.model import HazardModel
from psha.model.request import Request
from psha.model.sites import Sites
from psha.results.inputs import described_inputs
from psha.version import __version__
from sources.sphere import lon_lat

# A larger grid is thinned for the map of the sources, where more cells would not be told apart.
MOST_CELLS_DRAWN = 5000


class Calculation(NamedTuple):
    """What a result is the answer to. Its relations are prepared, and its sites divided into blocks."""

    model: HazardModel
    sites: Sites
    request: Request
    blocks: Sequence[Sites]
    # The job's file and keys, the hashes of all its inputs, and what was said as they were read.
    file: Path
    title: str
    document: Document
    hashes: Mapping[Path, str]
    warnings: Sequence[str]
    notes: Sequence[str]


def attributes(job: Calculation) -> dict[str, Any]:
    request, notes = job.request, [*job.notes, *_misfits(job.model)]
    attributes = {
        "title": job.title or job.file.stem,
        "source": f"stochastic-psha {__version__}",
        "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} computed from {job.file.name}",
        "content": RESULT_CONTENT,
        "format_version": RESULT_VERSION,
        "psha_version": __version__,
        "investigation_time": request.investigation_time,
        "damping": request.damping,
        "component": request.component,
        # As text, since it can pass any integer type.
        "logic_tree_paths": str(job.model.tree.path_count),
        "logic_tree": _logic_tree(job.model.tree),
        "inputs": described_inputs(job.model, job.sites),
        "accuracy": request.accuracy,
        "seed": request.seed,
        "job_file": str(job.file.absolute()),
        "job": tomli_w.dumps(job.document),
        "input_files": json.dumps(
            {str(path): f"sha256:{digest}" for path, digest in job.hashes.items()}, indent=1
        ),
        "warnings": "\n".join(job.warnings),
        "notes": "\n".join(notes),
    }
    if request.component == "horizontal":
        attributes["horizontal_component"] = components.name_of(
            one.model.declaration.component
            for variants in job.model.relations.values()
            for one in variants.values
        )
    attributes |= _near_fault_options(job.model)
    settings = {
        one.model.declaration.tectonic_setting
        for variants in job.model.relations.values()
        for one in variants.values
    }
    attributes["tectonic_settings"] = ", ".join(sorted(filter(None, settings)))
    if request.quantiles:
        attributes["quantile_method"] = request.quantile_method
        attributes["quantile_paths"] = "sampled" if request.samples else "enumerated"
    if request.samples:
        attributes["samples"] = request.samples
        note = (
            f"quantiles are from {request.samples:,} sampled paths (seed {request.seed}); the mean is exact"
        )
        attributes["notes"] = "\n".join([*notes, note])
    return attributes


def _near_fault_options(model: HazardModel) -> dict[str, str]:
    """The attributes that say that directivity or the CAV filter is on."""
    found, filters = {}, dict.fromkeys(one.cav for one in model.conditions.values)
    relations = (one.model for variants in model.relations.values() for one in variants.values)
    versions = {version_of(part) for relation in relations for _, part in relation.mixture}
    if numbers := [str(version) for version in sorted(filter(None, versions))]:
        found["directivity"] = f"Bayless et al. (2024), version {' and '.join(numbers)}"
    if any(filters):
        found["cav_filter"] = "; or, on another branch, ".join(str(one or "any CAV") for one in filters)
    return found


def _misfits(model: HazardModel) -> list[str]:
    worst: dict[str, float] = {}
    for name, relation, _ in (one for variants in model.relations.values() for one in variants.values):
        if relation.form_misfit is not None:
            worst[name] = max(relation.form_misfit, worst.get(name, 0))
    text = "ground_motion.{}: the fitted form misses its simulations by an RMS of up to {:.3f} in ln"
    return [text.format(*item) for item in worst.items()]


def source_map(model: HazardModel) -> dict[str, Any]:
    """The outlines of zones and faults, numbered from 0, and points and grid cells, with the number -1."""
    vectors, names, numbers, rings = [], [], [], 0
    for source in model.sources:
        outlines = {
            id(one.vectors): one for variant in source.variants.values for one in variant.rupture_set.outlines
        }
        for points, closed in outlines.values():
            vectors.append(points[:: -(-len(points) // MOST_CELLS_DRAWN)])
            names += [source.name] * len(vectors[-1])
            numbers += [rings if closed else -1] * len(vectors[-1])
            rings += closed
    lon, lat = lon_lat(np.concatenate(vectors))
    return {"map_lon": lon, "map_lat": lat, "map_source": names, "map_outline": numbers}


def _logic_tree(tree: LogicTree) -> str:
    def only_with(one: BranchSet) -> dict[str, list[str]]:
        """The branches of other sets on which alone this one counts."""
        each = [" and ".join(tree.sets[key].labels[i] for key, i in picks.items()) for picks in one.when]
        return {"only_with": list(dict.fromkeys(each))} if all(each) else {}

    return json.dumps(
        [
            {"key": one.key, "members": one.members} | one.described | only_with(one)
            for one in tree.sets.values()
        ]
    )


def path_labels(tree: LogicTree, imts: Sequence[Imt]) -> dict[str, Any]:
    paths, sets = tree.enumerate(), tree.sets
    labels = [
        "; ".join(
            f"{key} = {sets[key].labels[column[i]]}"
            for key, column in paths.branches.items()
            if column[i] >= 0
        )
        for i in range(len(paths.weights))
    ]
    found = {"path_label": labels, "path_weight": paths.weights}
    if tree.differs_by_measure:
        found["path_weight_by_imt"] = np.transpose([tree.at(imt).weights_of(paths) for imt in imts])
    return found
