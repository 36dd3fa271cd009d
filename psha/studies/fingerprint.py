"""Describing a job, so that a resumed run can tell whether its finished blocks still belong to it."""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from psha.execution.identity import Identity
from psha.execution.installation import installed
from psha.files.document import flattened, item_names
from psha.hazard.discretisation import typical_contexts
from psha.model.model import HazardModel
from psha.model.request import Request
from psha.results.provenance import Calculation

# The lists whose entries are compared one by one. That of the sites can be long.
ENTRIES = ("sources", "ground_motion", "source_models", "scenarios")
# Each relation is evaluated at this many magnitudes and distances: few, since every run pays for them.
SAMPLES = 5


def identity(job: Calculation) -> Identity:
    document = dict(job.document)
    for section in document.keys() & set(ENTRIES):
        names = item_names(document[section])
        document[section] = dict(zip(names, document[section], strict=True)) | {"order": names}
    # A design code asks for a disaggregation that the job's own keys do not show.
    if job.request.disaggregation:
        document["disaggregation"] = job.request.disaggregation._asdict()
    relations = dict.fromkeys(job.model.relation_regions, 0.0)
    for name, total in _samples(job.model, job.request):
        relations[name] += total
    return Identity(
        installed(),
        {_name(path, job.file): digest for path, digest in job.hashes.items()},
        {
            key: hashlib.sha256(ascii(value).encode()).hexdigest()
            for key, value in flattened(document).items()
        },
        relations,
        [block.numbers.stop for block in job.blocks],
    )


def _name(path: Path, job_file: Path) -> str:
    """Relative to the job, so that a study's folder can be moved, unless the two have no folder in common."""
    folder = job_file.resolve().parent
    return Path(os.path.relpath(path, folder)).as_posix() if path.parts[:2] == folder.parts[:2] else str(path)


def _samples(model: HazardModel, request: Request) -> Iterator[tuple[str, float]]:
    values = model.conditions.values[0].site_values
    site: dict[str, Any] = {name: own[0] for name, own in values.items() if not np.isnan(own[0])}
    for region, reach in model.reach.items():
        mags, distances_km = np.linspace(*reach.magnitudes, SAMPLES), np.linspace(*reach.rjb, SAMPLES)
        inputs = typical_contexts(mags[:, None], distances_km) | site
        for relation in model.relations[region].values:
            for motion in relation.model.motions(request.imts, inputs):
                parts = motion.ln_median, motion.sigma
                yield relation.name, sum(float(np.abs(part[np.isfinite(part)]).sum()) for part in parts)
