"""`psha.design`: read a job, a result or a table of curves, compute what a code needs, and apply the code."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from psha.errors import InputError
from psha.execution.executor import Executor
from psha.files.document import Document, take_attached, with_overrides
from psha.files.reading import Reading
from psha.files.toml_reading import parse_toml
from psha.job.job import Job
from psha.job.loading import Given, load, read_document
from psha.job.tables.design import DesignKeys, read_design
from psha.job.tables.request import FEW_SITES
from psha.products.design import asce7, eurocode
from psha.products.design.codes import EUROCODES, FromJob, code_named, with_design
from psha.products.design.motion import BUILDING_CODES
from psha.progress import Progress
from psha.results.storage import open_lazily
from psha.results.variables import input_files, job_file, messages
from psha.studies.design.curves import read_curves
from psha.studies.design.jobs import job_for, on_other_ground, soil_vs30
from psha.studies.design.ratios import StochasticRatios
from psha.studies.design.stored import with_ground
from psha.studies.run import announced, compute

JOB_SUFFIXES = (".toml", ".ini", ".json")


def design(
    source: Job | xr.Dataset | Given,
    code: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    progress: Progress | None = None,
    workers: int | None = None,
) -> xr.Dataset:
    """A hazard result with the spectrum of a design code, and each step to it, as variables `design_...`.

    `source` is a job or a result, the file of either, a job's dict, or a table of curves with the columns
    `imt`, `level` and `annual_rate`. A job is run with the periods, return periods and disaggregations that
    the code needs. `code` is "asce7-22", "asce41", "rg1.208", "asce43", "ec8-2004" or "ec8-2024"; by default
    it is the job's `design.code`. `overrides` sets keys as `--set` does: `{"design.site_class": "D"}`.

    Nothing is written; see `psha.save`. Each warning is also issued as a `HazardWarning`.
    """
    study, executor = read_study(source, code, overrides or {}), Executor(workers, None)
    result = study.compute(lambda job: compute(job, executor, progress)[0]).load()
    if isinstance(study.source, xr.Dataset) and not isinstance(source, xr.Dataset):
        study.source.close()
    return announced(result)


@dataclass(frozen=True)
class Study:
    """A design whose input has been read and checked."""

    code: str
    keys: DesignKeys
    source: Job | xr.Dataset
    # The files that were read, which no output may replace.
    inputs: list[Path]
    ratios: StochasticRatios | None = None
    # The job on the other grounds that the code needs: "rock", or each class of ASCE 7's default.
    others: Mapping[str, Job] = field(default_factory=dict)

    def compute(self, run: Callable[[Job], xr.Dataset]) -> xr.Dataset:
        """`run` gives the result of a job."""
        more = FromJob(own_ratios=self.ratios, warnings=self.ratios.warnings if self.ratios else ())
        if isinstance(self.source, xr.Dataset):
            return with_design(self.source, self.code, self.keys, more)
        result, others = run(self.source), {name: run(job) for name, job in self.others.items()}
        warnings = [
            f"on {'reference rock' if name == 'rock' else f'class {name}'}: {text}"
            for name, other in others.items()
            for text in messages(other, "warnings")
            if text not in messages(result, "warnings")
        ]
        if "rock" in others:
            warnings.append(
                f"a site is on softer ground than the code's rock, so the design is from a second run on "
                f"{self.keys.reference_vs30:g} m/s, times the code's site factors. The result's own curves "
                "and UHS are on the sites' ground"
            )
            more = more._replace(on_rock=others["rock"])
        elif others:
            note = "the default site class is the envelope of runs on classes C, CD and D. The result's own "
            more = more._replace(by_class=others, notes=[f"{note}curves and UHS are on the job's Vs30"])
        if self.code == "rg1.208" and len(self.source.sites) <= FEW_SITES:
            from psha.studies.design.nuclear import controlling_variables  # slow to import

            more = more._replace(controlling=controlling_variables(self.source))
        more = more._replace(warnings=[*more.warnings, *warnings], soil_vs30=soil_vs30(self.source))
        return with_design(result, self.code, self.keys, more)


def read_study(source: Job | xr.Dataset | Given, code: str | None, overrides: Mapping[str, Any]) -> Study:
    code = code and code_named(code)
    if isinstance(source, xr.Dataset):
        return _of_result(source, code, overrides)
    if isinstance(source, Job):
        reading = source.reading.again()
        reading.take_messages(source.reading)
        return _of_job(with_overrides(dict(source.document), overrides, reading), reading, code)
    if not isinstance(source, str | PathLike):
        return _of_job(*read_document(source, overrides), code)
    path = Path(source)
    if path.is_dir() or path.suffix.lower() in JOB_SUFFIXES:
        return _of_job(*read_document(path, overrides), code)
    result = open_lazily(path) if path.suffix.lower() == ".nc" else read_curves(Reading(path))
    try:
        return _of_result(result, code, overrides)
    except InputError:
        result.close()
        raise


def _keys(document: Document, reading: Reading, code: str | None) -> tuple[str, DesignKeys]:
    keys = read_design(document.get("design", {}), reading)
    reading.stop_on_problems()
    assert keys
    return code_named(code or keys.code), keys


def _of_result(result: xr.Dataset, code: str | None, overrides: Mapping[str, Any]) -> Study:
    """The keys are those of the result's job, with any overrides."""
    stored = [Path(result.encoding["source"])] if "source" in result.encoding else []
    reading = Reading(job_file(result))
    for key in overrides:
        if key.partition(".")[0] != "design":
            problem = "the hazard is computed already, so only keys of design can be set. Give the job itself"
            raise InputError.at(stored[0] if stored else reading.file, key, problem)
    job = parse_toml(str(result.attrs.get("job", "")), reading.file)
    take_attached(job, reading)
    document = with_overrides({"design": job.get("design", {})}, overrides, reading)
    code, keys = _keys(
        document, reading, code or (None if "design.code" in overrides else result.attrs.get("design_code"))
    )
    has_job = keys.v_over_h == "stochastic" and stored and "job" in result.attrs
    ratios = StochasticRatios.of(load(stored[0])) if has_job else None
    inputs = [*stored, *input_files(result), *reading.hashes]
    return Study(code, keys, with_ground(result, job, reading), inputs, ratios)


def _of_job(document: Document, reading: Reading, code: str | None) -> Study:
    code, keys = _keys(document, reading, code)
    if code == "rg1.208":
        from psha.studies.design.nuclear import with_controlled_profiles  # slow to import

        document = with_controlled_profiles(document, reading)
    job, others = job_for(document, reading, code, keys), {}
    if code in BUILDING_CODES and keys.site_class == "default":
        why = "the default site class needs the hazard on classes C, CD and D"
        others = {name: on_other_ground(job, vs30, why, True) for name, vs30 in asce7.DEFAULT_CLASSES.items()}
    elif code in EUROCODES:
        vs30 = np.min([one.vs30 for one in job.model.conditions.values], axis=0)
        if (is_soft := eurocode.is_soft(vs30, keys) | job.model.on_soil).any():
            why = f"Eurocode 8 needs the hazard on rock of {keys.reference_vs30:g} m/s"
            if (
                keys.ground_type is None
                and len({one.vs30.tobytes() for one in job.model.conditions.values}) > 1
            ):
                raise InputError.at(job.file, "design.ground_type", "Vs30 has branches, so give this key")
            others = {
                "rock": on_other_ground(job, np.where(is_soft, keys.reference_vs30, np.nan), why, False)
            }
    ratios = StochasticRatios.of(job) if keys.v_over_h == "stochastic" else None
    return Study(code, keys, job, list(job.hashes), ratios, others)
