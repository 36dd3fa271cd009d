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
    result, _ = compute(job, progress)
    return announced(result)


def compute(job: Job, progress: Progress | None) -> tuple[xr.Dataset, Terms]:
    if not isinstance(job, Job):
        raise TypeError(f"a Job is needed, not {type(job).__name__}. Make one with psha.load(path)")
    terms = Terms(
        job, stage(progress, "Relations", sum(len(forms.values) for forms in job.relations.values()))
    )
    notes, site_blocks = terms.notes(), blocks(list(terms), job)
    advance = stage(progress, "Hazard", len(site_blocks) * (len(job.request.imts) + 1))
    return build_dataset(terms, [compute_block(terms, block, advance) for block in site_blocks], notes), terms


def stage(progress: Progress | None, name: str, total: int) -> Callable[[], None]:
    """A function to call after each of the `total` steps of a stage."""
    done = count()

    def advance() -> None:
        if progress:
            progress(name, next(done), max(total, 1))

    advance()
    return advance


def announced(result: xr.Dataset) -> xr.Dataset:
    for message in messages(result, "warnings"):
        warnings.warn(message, HazardWarning, stacklevel=3)
    return result
