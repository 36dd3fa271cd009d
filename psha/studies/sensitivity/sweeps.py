"""The job with stated keys set to stated values."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from gmpe.imt import Floats
from psha.errors import InputError, Problem
from psha.files.document import label, show
from psha.job.job import Job
from psha.job.loading import variant_of
from psha.model.model import MagnitudeDistanceRange
from psha.progress import Map
from psha.studies.sensitivity.spectra import Pool, spectra

MOST_VARIANTS = 2000


class Variant(NamedTuple):
    settings: dict[str, Any]
    job: Job

    @property
    def label(self) -> str:
        return "; ".join(f"{key} = {label(value)}" for key, value in self.settings.items())


def variants(job: Job) -> tuple[list[Variant], list[Variant]]:
    """Those of the sweeps, and those of the grid. All are checked before anything is computed."""
    vary = job.sensitivity.vary
    points = math.prod(map(len, vary.values())) if job.sensitivity.grid and vary else 0
    if points + sum(map(len, vary.values())) > MOST_VARIANTS:
        raise InputError.at(
            job.file, "sensitivity.vary", f"this makes over {MOST_VARIANTS:,} jobs. Vary less"
        )
    singles = [{key: value} for key, values in vary.items() for value in values]
    grid = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())] if points else []
    found, faults = [], []
    for settings in singles + grid:
        try:
            other = variant_of(job, settings)
            if _shape(other) != _shape(job):
                problem = (
                    "the spectra could not be set beside the job's. Keep its measures, "
                    "and its number of sites and return periods"
                )
                raise InputError.at(job.file, next(iter(settings)), problem)
            found.append(Variant(settings, other))
        except InputError as error:
            faults += [
                Problem(*fault[:2], f"{fault.problem} (varied to {show([*settings.values()])[1:-1]})")
                for fault in error.problems
            ]
        if faults and settings is singles[-1]:
            break
    if faults:
        raise InputError(faults)
    return found[: len(singles)], found[len(singles) :]


def _shape(job: Job) -> tuple[object, ...]:
    return job.request.imts, len(job.sites), len(job.request.return_periods)


def swept_spectra(jobs: list[Job], near: Floats, map_: Map, advance: Callable[[], None]) -> Floats:
    """ln of each job's mean UHS. Jobs with the same sites and targets share one pool of terms."""
    groups: dict[object, list[int]] = {}
    for i, job in enumerate(jobs):
        key = (
            job.sites.lon.tobytes(),
            job.sites.lat.tobytes(),
            job.request.return_periods,
            job.request.accuracy,
        )
        groups.setdefault(key, []).append(i)
    result = np.empty((len(jobs), *near.shape))
    for members in groups.values():
        reaches: dict[str, list[MagnitudeDistanceRange]] = {}
        for i in members:
            for region, reach in jobs[i].model.reach.items():
                reaches.setdefault(region, []).append(reach)
        first = jobs[members[0]]
        model = replace(
            first.model,
            reach={region: MagnitudeDistanceRange.spanning(parts) for region, parts in reaches.items()},
        )
        pool, prepared = Pool(), cache(partial(model.prepare, request=first.request))
        for terms in (jobs[i].model.terms for i in members):
            pool.add_row(
                (term._replace(relation=prepared(term.relation, term.region)) for term in terms),
                terms,
            )
            advance()
        (result[members],) = spectra(list(pool.terms), replace(first, model=model), pool.sums, near, map_)
    return result
