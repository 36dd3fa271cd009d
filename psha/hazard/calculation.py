"""Running a job."""

import warnings
from collections.abc import Callable
from itertools import count

import xarray as xr

from psha.errors import HazardWarning
from psha.hazard.block import blocks, compute_block
from psha.hazard.terms import Terms
from psha.job.job import Job
from psha.results.dataset import build_dataset
from psha.results.variables import messages

# Called with the name of a stage, and the steps done and to do in it.
Progress = Callable[[str, int, int], None]


def run(job: Job, *, progress: Progress | None = None) -> xr.Dataset:
    """The hazard curves and spectra of a job from `psha.load`. Nothing is written; see `psha.save`.

    Each warning that the result keeps is also issued as a `HazardWarning`. `progress(stage, done, total)` is
    called as the work goes on.
    """
    if not isinstance(job, Job):
        raise TypeError(f"psha.run takes a Job, not {type(job).__name__}. Call psha.run(psha.load(path))")

    def stage(name: str, total: int) -> Callable[[], None]:
        done = count()

        def advance() -> None:
            if progress:
                progress(name, next(done), total)

        advance()
        return advance

    terms = Terms(job, stage("Relations", sum(len(relations.values) for relations in job.relations.values())))
    site_blocks = blocks(terms)
    advance = stage("Hazard", len(site_blocks) * len(job.request.imts))
    result = build_dataset(
        job, [compute_block(terms, block, advance) for block in site_blocks], terms.notes()
    )
    for message in messages(result, "warnings"):
        warnings.warn(message, HazardWarning, stacklevel=2)
    return result
