"""A whole sensitivity study, as variables added to the job's result."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from gmpe.imt import Floats, Imt
from psha.errors import InputError, some
from psha.execution.executor import Executor
from psha.files.document import label
from psha.hazard.block_size import site_blocks
from psha.hazard.curves import TOLERANCE
from psha.job.job import Job
from psha.model.request import spectrum_of
from psha.progress import Map, Progress, stage
from psha.results.variables import messages, variables
from psha.studies.run import announced, compute
from psha.studies.sensitivity import elasticities, sobol, sweeps
from psha.studies.sensitivity.spectra import Pool, Sums, row_curves, spectra

# The curves of the held branches are kept, for a report's reader to weight, if there are no more than this.
MOST_BRANCH_CURVES = 20_000
SOBOL = ("variance_first_order", "variance_total", "variance_first_order_error", "variance_total_error")
COORDINATES = (
    "branch_key",
    "branch_value",
    "branch_weight",
    "branch_weight_by_period",
    "key",
    "sweep_key",
    "sweep_value",
    "grid_label",
    "parameter",
)


def sensitivity(job: Job, *, progress: Progress | None = None) -> xr.Dataset:
    """What `psha.run` gives, with held branches, Sobol indices, elasticities and the job's sweeps."""
    return announced(study(job, Executor(), progress))


def study(job: Job, executor: Executor, progress: Progress | None) -> xr.Dataset:
    if isinstance(job, Job) and not (job.request.return_periods and spectrum_of(job.request.imts)):
        raise InputError.at(
            job.file, "hazard", "a study needs a UHS. Give return_periods, and PGA or SA among the imts"
        )
    singles, grid = sweeps.variants(job) if isinstance(job, Job) else ([], [])
    result, model = compute(job, executor, progress)
    with threadpool_limits(1):
        return _with_study(result, replace(job, model=model), (singles, grid), executor.map, progress)


def _with_study(
    result: xr.Dataset,
    job: Job,
    variants: tuple[list[sweeps.Variant], list[sweeps.Variant]],
    map_: Map,
    progress: Progress | None,
) -> xr.Dataset:
    singles, grid = variants
    uhs, warnings, notes = result["uhs_mean"].values, messages(result, "warnings"), messages(result, "notes")

    found = _over_the_tree(job, uhs, map_, progress) if job.model.tree.sets else {}
    if "variance_total_error" in found:
        notes.append(
            f"Sobol indices are from {job.sensitivity.samples:,} samples (seed {job.request.seed}), "
            "with standard errors"
        )
    if job.sensitivity.elasticities:
        refused: list[str] = []
        found |= _elasticities(job, uhs, refused, map_, progress)
        notes += (
            [f"these have no elasticity, since 1% more is not allowed: {some(refused, 10)}"]
            if refused
            else []
        )
    if singles:
        jobs = [variant.job for variant in singles + grid]
        swept = np.exp(sweeps.swept_spectra(jobs, uhs, map_, stage(progress, "Sweeps", len(jobs))))
        keys, values = zip(*(item for variant in singles for item in variant.settings.items()), strict=True)
        found |= {
            "uhs_sweep": swept[: len(singles)],
            "sweep_key": keys,
            "sweep_value": [label(value) for value in values],
        }
        if grid:
            found |= {"uhs_grid": swept[len(singles) :], "grid_label": [variant.label for variant in grid]}
        new = {
            text: variant.label
            for variant in (singles + grid)[::-1]
            for text in variant.job.warnings
            if text not in job.warnings
        }
        warnings += [f"with {where}: {text}" for text, where in reversed(new.items())]
    if gaps := [
        name
        for name in ("uhs_branch", "variance_total", "uhs_sweep", "uhs_grid")
        if name in found and (np.isnan(found[name]) & ~np.isnan(uhs)).any()
    ]:
        warnings.append(
            f"sensitivity: parts of {some(gaps, 4)} are NaN, "
            "since on some branches the total rate is below the target"
            + " or a relation lacks the period"
            * any(job.model.terms.lacking(imt).any() for imt in job.request.imts)
        )

    coordinates = {name: found.pop(name) for name in COORDINATES if name in found}
    result = result.assign(variables(job.request.imts, **found)).assign_coords(
        variables(job.request.imts, **coordinates)
    )
    return result.assign_attrs(warnings="\n".join(warnings), notes="\n".join(notes))


def _over_the_tree(job: Job, uhs: Floats, map_: Map, progress: Progress | None) -> dict[str, Any]:
    terms = job.model.terms
    branches = [(one, i) for one in job.model.tree.sets.values() for i in range(len(one.weights))]

    @lru_cache(maxsize=1)
    def sums(imt: Imt | None) -> Sums:
        own = terms.at(imt) if imt else terms
        design = sobol.Design(own.tree, job.sensitivity.samples, job.request.seed)
        held = np.array([own.given({one.key: i}) for one, i in branches])
        lacking = np.where(held @ terms.lacking(imt) > 0, np.nan, 0)[:, None] if imt else 0
        matrices = held, own.selection(design.paths)
        return Sums(matrices, lambda parts: [parts[0] + lacking, *design.indices(parts[1])])

    differ, imts = terms.tree.differs_by_measure, [job.request.imts[i] for i in spectrum_of(job.request.imts)]
    advance = stage(progress, "Branches", len(site_blocks(terms, job.sites, job.request)) * uhs.shape[-1])
    if not differ:
        sums(None)  # before the workers start, so that they share it
    held, *indices = spectra(terms, job, lambda imt: sums(imt if differ else None), uhs, map_, advance)
    found: dict[str, Any] = dict(zip(SOBOL, indices, strict=False)) | {
        "uhs_branch": np.exp(held),
        "branch_key": [one.key for one, _ in branches],
        "branch_value": [one.labels[i] for one, i in branches],
        "branch_weight": [one.weights[i] for one, i in branches],
        "key": list(job.model.tree.sets),
    }
    if len(branches) * len(job.sites) * len(imts) <= MOST_BRANCH_CURVES:

        def rows(imt: Imt) -> Floats:
            return sums(imt if differ else None).matrices[0]

        found["branch_iml"], found["branch_rate"] = row_curves(terms, job, rows, map_)
        for k, imt in enumerate(imts if differ else ()):
            own = np.array([terms.at(imt).given({one.key: i}) for one, i in branches])
            found["branch_rate"][own @ terms.lacking(imt) > 0, :, k] = np.nan
    if differ:
        found["branch_weight_by_period"] = [
            [one.by_measure.get(imt, one.weights)[i] for imt in imts] for one, i in branches
        ]
    return found


def _elasticities(
    job: Job, uhs: Floats, refused: list[str], map_: Map, progress: Progress | None
) -> dict[str, Any]:
    terms, pool, keys = job.model.terms, Pool(), []
    pool.add_row(terms, terms)
    most = len(job.model.sources) * len(elasticities.SOURCE_KEYS) + len(job.model.relation_regions) * len(
        elasticities.RELATION_KEYS
    )
    for key, nudged in elasticities.nudged_terms(job, refused, stage(progress, "Elasticities", most)):
        keys.append(key)
        pool.add_row(nudged, terms)
    if not keys:
        return {}
    # A change of 1% reads the curve's slope, which needs closer levels than its value does.
    (ln_uhs,) = spectra(list(pool.terms), job, pool.sums, uhs, map_, tolerance=TOLERANCE / 10)
    return {"parameter": keys, "elasticity": (ln_uhs[1:] - ln_uhs[0]) / np.log(elasticities.STEP)}
