"""A job, with the periods, return periods and disaggregations that a code needs added to it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gmpe import components
from gmpe.imt import Floats, Imt
from gmpe.inputs import BASIN_DEPTHS
from gmpe.model import GroundMotionModel
from psha.errors import InputError, Problem, some
from psha.files.document import Document, with_value
from psha.files.reading import Reading
from psha.job.checks.ranges import check_ranges
from psha.job.job import Job
from psha.job.loading import job_of
from psha.job.profiles.sites import ComputedSoil
from psha.job.tables import request
from psha.job.tables.design import DesignKeys
from psha.model.request import Disaggregation
from psha.model.sites import Conditions
from psha.products.design import asce7
from psha.products.design.codes import CODES, EUROCODES
from psha.products.design.hazard import SAME_PERIOD, Needs
from psha.products.design.motion import BUILDING_CODES, check_motion, is_maximum_direction
from psha.results.selection import SAME_RETURN_PERIOD


def job_for(document: Document, reading: Reading, code: str, keys: DesignKeys) -> Job:
    """The checked job. It keeps all of its own measures and return periods."""
    needs, hazard = CODES[code].needs(keys), document.setdefault("hazard", {})
    if not isinstance(hazard, dict):
        return job_of(document, reading)
    document = with_value(document, "design.code", code)
    if code in BUILDING_CODES and keys.site_class == "default" and "reference_vs30" not in hazard:
        document = with_value(document, "hazard.reference_vs30", asce7.DEFAULT_CLASSES["CD"])
    measures, own_imts, own_years = _asked(document, reading)
    check_motion(measures.component, measures.damping, code, str(reading.file))
    years = [one for one in needs.return_periods if not np.isclose(own_years, one, SAME_RETURN_PERIOD).any()]
    document = with_value(
        document, "hazard.return_periods", sorted([*own_years, *(round(y, 6) for y in years)])
    )

    def with_periods(periods_s: Sequence[float]) -> Job:
        imts = _joined(own_imts, periods_s)
        return job_of(with_value(document, "hazard.imts", [str(imt) for imt in imts]), reading)

    try:
        job = with_periods([*needs.periods_s, *needs.useful_periods_s])
    except InputError as error:
        # If the job's own measures fail too, the problem is not of the code's making.
        if own_imts:
            with_periods([])
        if not needs.useful_periods_s:
            raise _with_cure(error, code, own_imts, needs) from None
        try:
            plain = with_periods(needs.periods_s or [0] * (not own_imts))
        except InputError as other:
            raise _with_cure(other, code, own_imts, needs) from None
        declarations = [one.declaration for one in relations_of(plain)]
        given = [
            t for t in needs.useful_periods_s if all(one.gives(Imt.of_period(t)) for one in declarations)
        ]
        try:
            job = with_periods([*needs.periods_s, *given])
        except InputError:
            job = plain
    component = components.name_of(one.declaration.component for one in relations_of(job))
    is_maximum_direction(component, code, keys, str(job.file))
    return _with_disaggregation(job, code, keys, needs)


def soil_vs30(job: Job) -> Floats:
    """The Vs30 of each site's soil profile. It is NaN if there is none, or if the branches differ in it."""
    each = np.full((len(job.model.conditions.values), len(job.sites)), np.nan)
    for own, conditions in zip(each, job.model.conditions.values, strict=True):
        for soil, sites in conditions.soils.groups(slice(None)) if conditions.soils else ():
            if isinstance(soil, ComputedSoil):
                own[sites] = soil.study.site.profile.vs30_m_s
    return np.where((each == each[0]).all(axis=0), each[0], np.nan)


def relations_of(job: Job) -> Iterator[GroundMotionModel]:
    return (one.model for variants in job.model.relations.values() for one in variants.values)


def _asked(document: Document, reading: Reading) -> tuple[request.Measures, list[Imt], list[float]]:
    """The measures and return periods that the job itself lists. It need list neither."""
    hazard, trial = document["hazard"], reading.again()
    has_measures = any(key in hazard for key in request.MEASURE_KEYS)
    measures = request.read_measures(hazard if has_measures else hazard | {"imts": ["PGA"]}, trial)
    outputs = request.read_outputs(hazard, measures, trial)
    if trial.problems or not (measures and outputs):
        # Reading the whole job lists its other problems too.
        job_of(document, reading)
        raise InputError(trial.problems)
    for text in trial.warnings:
        reading.warn(text)
    has_years = any(hazard.get(key) for key in ("return_periods", "poes", "annual_rates"))
    return measures, measures.imts * has_measures, list(outputs.return_periods or ()) * has_years


def _joined(own: list[Imt], periods_s: Sequence[float]) -> list[Imt]:
    known = [imt.period_s for imt in own if imt.in_spectrum]
    added = [Imt.of_period(one) for one in periods_s if not np.isclose(known, one, SAME_PERIOD, 0).any()]
    imts = dict.fromkeys([*own, *added])
    return sorted(imts, key=lambda imt: (not imt.in_spectrum, imt)) if added else own


def _with_cure(error: InputError, code: str, own: list[Imt], needs: Needs) -> InputError:
    added = [imt for imt in _joined(own, needs.periods_s) if imt not in own]
    if not added or not any("SA(" in one.problem or "PGA" in one.problem for one in error.problems):
        return error
    cure = "Use relations that give them"
    if code not in EUROCODES:
        cure += ", or list only those that you need in design.periods_s, which the result will warn of"
    problem = f"{code} needs {some(added, 40)}, which were added to the job's measures. {cure}"
    return InputError([*error.problems, Problem(error.problems[0].file, "design", problem)])


def _with_disaggregation(job: Job, code: str, keys: DesignKeys, needs: Needs) -> Job:
    """ASCE 7's scenarios need one at the risk-targeted level, and mean earthquakes one at a return period."""
    has_own_rules = code == "ec8-2004" and keys.v_over_h is None
    needs_earthquake = keys.magnitude is None and (
        isinstance(keys.v_over_h, str) or bool(keys.dampings and not has_own_rules)
    )
    if not (needs.spectra or needs_earthquake):
        return job
    # A code reads only means, which cost far less than the bins that a job may ask for itself.
    asked = job.request.disaggregation or Disaggregation(at_return_periods=False, by_bin=False)
    asked = asked._replace(
        spectra={**asked.spectra, **needs.spectra},
        at_return_periods=asked.at_return_periods or needs_earthquake,
    )
    return replace(job, request=replace(job.request, disaggregation=asked))


def on_other_ground(job: Job, vs30: Floats | float, why: str, keeps_basin: bool) -> Job:
    """The job with another Vs30 wherever `vs30` is not NaN, and without what no code reads."""
    declarations = [one.declaration for one in relations_of(job)]
    if job.model.on_soil.any():
        raise InputError.at(job.file, "sites", f"{why}, but a site has a soil profile. Remove the profile")
    if fixed := dict.fromkeys(one.reference for one in declarations if "vs30" not in one.inputs):
        problem = f"{why}, but {some(fixed)} does not vary with Vs30. Use relations that do"
        raise InputError.at(job.file, "ground_motion", problem)
    estimated = set(BASIN_DEPTHS).difference(*(one.needs_given for one in declarations))

    def changed(conditions: Conditions) -> Conditions:
        new = {"vs30": vs30} | ({} if keeps_basin else dict.fromkeys(estimated, math.nan))
        values = {
            name: np.where(np.isnan(vs30), own, new[name]) if name in new else own
            for name, own in conditions.site_values.items()
        }
        return replace(conditions, site_values=values)

    reading = job.reading.again()
    other = replace(
        job,
        model=replace(job.model, conditions=job.model.conditions.map(changed)),
        request=replace(job.request, quantiles=(), samples=0, by_path=False, by_source=False),
        reading=reading,
    )
    check_ranges(other, reading)
    reading.stop_on_problems()
    return other
