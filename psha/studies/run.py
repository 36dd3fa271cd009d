"""Running a job."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from psha.errors import InputError, announce
from psha.execution.executor import Executor
from psha.files.netcdf import created
from psha.files.suffixes import check_suffix
from psha.files.writing import LockedOutputError, check_writable
from psha.hazard.block import BlockResult, compute_block
from psha.hazard.block_size import site_blocks
from psha.job.job import Job
from psha.model.model import HazardModel
from psha.model.pooling import pooled
from psha.model.request import Request
from psha.model.sites import Sites
from psha.progress import Progress, stage
from psha.results.provenance import Calculation
from psha.results.summary import Summary
from psha.results.variables import messages

# A command needs no xarray, and a job of one block no checkpoint. They are imported where used.
if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client


def run(
    job: Job,
    *,
    progress: Progress | None = None,
    workers: int | None = None,
    client: "Client | None" = None,
    output: str | PathLike[str] | None = None,
    restart: bool = False,
) -> "xr.Dataset":
    """The hazard curves and spectra of a job from `psha.load`.

    Blocks of sites are shared among `workers` local processes, by default one for each core, or among the
    workers of a dask.distributed `client`. Without `output` nothing is written; see `psha.save`. With it the
    result goes to that file block by block, and the Dataset reads from there as it is used. Such a run
    resumes one that was stopped, unless `restart` is set.

    Each warning that the result keeps is also issued as a `HazardWarning`. `progress(stage, done, total)` is
    called as the work goes on.
    """
    executor = Executor(workers, client)
    if output is None:
        return announced(compute(job, executor, progress)[0])
    from psha.results.storage import open_lazily

    run_to_file(job, Path(output), executor, progress, restart)
    return announced(open_lazily(output))


def run_to_file(
    job: Job,
    output: Path,
    executor: Executor,
    progress: Progress | None,
    restart: bool,
    make_way: Callable[[], Path] | None = None,
) -> tuple[Path, Summary]:
    """`make_way` is called once the hazard is computed, and gives the path to write in place of `output`."""
    from psha.results.streaming import write_result

    _check(job)
    check_writable(output, job.hashes)
    check_suffix(output, "netCDF")
    calculation, model = _planned(job, progress)
    blocks = calculation.blocks
    folder = output.with_name(f"{output.name}.unfinished")
    if len(blocks) == 1 and not folder.exists():
        results = _all_blocks(model, calculation, executor, progress)
        output = make_way() if make_way else output
        with created(output) as file:
            return output, write_result(calculation, results.__getitem__, file, lambda: None)

    from psha.execution.checkpoint import checkpoint
    from psha.studies.fingerprint import identity

    with checkpoint(folder, identity(calculation), restart) as kept:
        total = len(blocks)
        if kept.finished:
            executor.note(f"resuming: {len(kept.finished):,} of {total:,} blocks are finished")
        left = [number for number in range(total) if number not in kept.finished]
        try:
            advance = stage(progress, "Hazard", total, len(kept.finished))
            with closing(
                _each_block(model, [blocks[number] for number in left], job.request, executor)
            ) as each:
                for number, result in zip(left, each, strict=True):
                    kept.keep(number, result)
                    advance()
            output = make_way() if make_way else output
            # Inside the folder, where the next run clears away a file that was left half written.
            with created(output, within=folder) as file:
                summary = write_result(calculation, kept.read, file, stage(progress, "Writing", total))
        except LockedOutputError:
            kept.clear()  # the result is complete, under another name
            raise
        except BaseException:
            if kept.finished:
                executor.note(
                    f"{len(kept.finished):,} of {total:,} blocks are kept in {folder}; run again to resume"
                )
            raise
        kept.clear()
    return output, summary


def compute(job: Job, executor: Executor, progress: Progress | None) -> tuple["xr.Dataset", HazardModel]:
    """The result in memory, and the job's model with its relations prepared."""
    from psha.results.dataset import build_dataset

    _check(job)
    calculation, model = _planned(job, progress)
    results = _all_blocks(model, calculation, executor, progress)
    return build_dataset(calculation, results.__getitem__), calculation.model


def _check(job: Job) -> None:
    if not isinstance(job, Job):
        raise TypeError(f"a Job is needed, not {type(job).__name__}. Make one with psha.load(path)")


def _planned(job: Job, progress: Progress | None) -> tuple[Calculation, HazardModel]:
    """The calculation, and the model to integrate for it, which may have fewer sources than the job."""
    request, count = job.request, sum(len(variants.values) for variants in job.model.relations.values())
    model = job.model.prepared(request, stage(progress, "Relations", count))
    summed = model if request.by_source or request.disaggregation else pooled(model)
    try:
        _ = summed.terms.mean_probability
    except ValueError as error:
        raise InputError.at(job.file, "sources", str(error)) from None
    blocks, about = site_blocks(summed.terms, job.sites, request), (job.hashes, job.warnings, job.notes)
    return Calculation(model, job.sites, request, blocks, job.file, job.title, job.document, *about), summed


def _all_blocks(
    model: HazardModel, calculation: Calculation, executor: Executor, progress: Progress | None
) -> list[BlockResult]:
    """The workers share the blocks of sites, or the intensity measures if there is only one block."""
    request, blocks = calculation.request, calculation.blocks
    if len(blocks) == 1 and executor.client is None:
        advance = stage(progress, "Hazard", len(request.imts) + 1)
        with threadpool_limits(1):
            return [compute_block(model, blocks[0], request, executor.map, executor.workers, advance)]
    results, advance = [], stage(progress, "Hazard", len(blocks))
    with closing(_each_block(model, blocks, request, executor)) as each:
        for result in each:
            results.append(result)
            advance()
    return results


def _each_block(
    model: HazardModel, blocks: Sequence[Sites], request: Request, executor: Executor
) -> Generator[BlockResult, None, None]:
    return executor.map(partial(compute_block, model, request=request), blocks, portable=True)


def announced(result: "xr.Dataset") -> "xr.Dataset":
    announce(messages(result, "warnings"), 2)
    return result
