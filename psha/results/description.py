"""What a result says about its job, so that it can be reported without the job's files."""

import json
from typing import Any

import numpy as np

from psha.job.job import Job
from sources.sphere import lon_lat

MOST_CELLS_DRAWN = 5000


def source_map(job: Job) -> dict[str, Any]:
    """The outlines of zones and faults, numbered from 0, and points and grid cells, with the number -1."""
    vectors, names, numbers, rings = [], [], [], 0
    for source in job.sources:
        outlines = {id(one.vectors): one for form in source.forms.values for one in form.layout.outlines}
        for points, closed in outlines.values():
            vectors.append(points[:: -(-len(points) // MOST_CELLS_DRAWN)])
            names += [source.name] * len(vectors[-1])
            numbers += [rings if closed else -1] * len(vectors[-1])
            rings += closed
    lon, lat = lon_lat(np.concatenate(vectors))
    return {"map_lon": lon, "map_lat": lat, "map_source": names, "map_outline": numbers}


def logic_tree(job: Job) -> str:
    fields = ("key", "members", "labels", "weights")
    return json.dumps([{name: getattr(one, name) for name in fields} for one in job.tree.sets.values()])


def path_labels(job: Job) -> dict[str, Any]:
    paths, sets = job.tree.enumerate(), job.tree.sets
    labels = [
        "; ".join(
            f"{key} = {sets[key].labels[column[i]]}"
            for key, column in paths.branches.items()
            if column[i] >= 0
        )
        for i in range(len(paths.weights))
    ]
    return {"path_label": labels, "path_weight": paths.weights}
