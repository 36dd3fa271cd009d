"""Reading a whole job, and checking all of it before anything is computed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import Field

from psha.errors import InputError
from psha.files.document import Document, anchored, plain, show, take_attached, with_attached, with_overrides
from psha.files.reading import Reading
from psha.files.schema import Schema, known_part, validate
from psha.files.toml_reading import folded
from psha.job.checks import ranges
from psha.job.checks.cautions import check_cautions
from psha.job.entries import (
    named_tables,
    once_for_each_layer,
    read_entries,
    read_relations,
    read_source_models,
    regions_of,
    source_of,
    within_models,
)
from psha.job.job import Job
from psha.job.keys.branching import TreeBuilder
from psha.job.keys.features import with_edges_stated
from psha.job.keys.including import with_included
from psha.job.settings import read_settings
from psha.job.sources.entries import read_source
from psha.job.tables import request
from psha.job.tables.report import ReportKeys
from psha.job.tables.scenarios import Scenario, read_scenarios
from psha.job.tables.studies import Sensitivity, read_disaggregation
from psha.model.logic_tree.alternatives import Alternatives
from psha.model.model import HazardModel

FORMAT_VERSION = 1
SECTIONS = ("sites", "hazard", "sources", "ground_motion")
OPTIONAL_SECTIONS = (
    "source_models",
    "disaggregation",
    "scenarios",
    "sensitivity",
    "cautions",
    "design",
    "report",
)
# What messages call a job that was given as a dict. Files that it names are relative to the working folder.
FROM_PYTHON = "Python job"

Given = str | PathLike[str] | Mapping[str, Any]


class Heading(Schema):
    title: str = ""
    format_version: int = FORMAT_VERSION
    attached: dict[str, str] = Field(default_factory=dict)


def load(path: Given, overrides: Mapping[str, Any] | None = None) -> Job:
    """Read and check a TOML job, an OpenQuake `job.ini`, a USGS folder, or the job that a result keeps.

    A dict with the tables of a TOML job may stand in place of the path. It may hold arrays, DataFrames and
    shapely shapes, and so may `overrides`.

    `overrides` sets values by their dotted keys, as `--set` does: `{"hazard.truncation": 3}`. Raises
    `InputError`, which lists every problem that was found.
    """
    return _job(*read_document(path, overrides))


def read_document(path: Given, overrides: Mapping[str, Any] | None) -> tuple[Document, Reading]:
    """The tables of a job in any format, with its includes and overrides, before they are checked."""
    if not isinstance(path, str | PathLike | Mapping):
        raise InputError.at("", "", f"a {type(path).__name__} is not a job. Give a file's path, or a dict")
    reading = Reading(FROM_PYTHON if isinstance(path, Mapping) else str(path))
    is_usgs = not isinstance(path, Mapping) and _is_usgs(reading.file)
    if isinstance(path, Mapping):
        from psha.files.objects import from_python

        document = from_python(path, "", reading)
        reading.stop_on_problems()
        document = folded(document, reading.file)
    elif _is_openquake(reading):
        from psha.job.openquake.job_ini import read_job_ini

        document = read_job_ini(reading)
        with reading.at(""):
            document = plain(document)
        reading.stop_on_problems()
    elif reading.file.suffix.lower() == ".nc":
        from psha.job.stored import stored_job

        document, reading = stored_job(reading.file)
    else:
        document = {} if is_usgs else reading.toml(reading.file)
    take_attached(document, reading)
    # Included entries must be there before a key can name them. Only what is set up to `include` is earlier.
    pairs = list((overrides or {}).items())
    split = next((k + 1 for k, (key, _) in enumerate(pairs) if key == "include"), 0)
    early, late = dict(pairs[:split]), dict(pairs[split:])
    document = with_overrides(
        document, early | ({"drop": late.pop("drop")} if "drop" in late else {}), reading
    )
    if is_usgs:
        others = document.get("include", [])
        document["include"] = [
            str(reading.file.absolute()),
            *(others if isinstance(others, list) else [others]),
        ]
    document = with_overrides(with_included(document, _models, late, reading), late, reading)
    if is_usgs and "sites" not in document:
        reading.refuse(
            "sites", "a USGS model has no sites. Add --set sites=FILE.csv, with the columns lon and lat"
        )
        reading.stop_on_problems()
    return document, reading


def job_of(document: Document, reading: Reading) -> Job:
    """The job of these tables. `reading` is left as it is, so that other tables can be tried with it."""
    own = reading.again()
    own.take_messages(reading)
    return _job(document, own)


def _is_usgs(path: Path) -> bool:
    return path.is_dir() or (path.name == "config.json" and path.is_file())


def _models(paths: Sequence[Path], reading: Reading) -> dict[Path, Document]:
    """The tables of those of the included paths that are whole models."""
    found: dict[Path, Document] = {}
    folders = {path: path if path.is_dir() else path.parent for path in paths if _is_usgs(path)}
    inis = [path for path in paths if path.suffix.lower() == ".ini"]
    each = [folders.get(path, path).resolve() for path in paths if path in folders or path in inis]
    if len(set(each)) < len(each):
        raise ValueError("a model is named twice, which would double its hazard. Name it once")
    if folders:
        from psha.job.usgs.folder import read_models

        found |= zip(folders, read_models(list(folders.values()), reading), strict=True)
    for path in inis:
        from psha.job.openquake.job_ini import read_job_ini

        own = reading.again()
        own.file = path
        found[path] = anchored("", plain(read_job_ini(own)), path.parent)
        reading.take_messages(own)
    return {path: found[path] for path in paths if path in found}


def variant_of(job: Job, overrides: Mapping[str, Any]) -> Job:
    """The job with some values set, checked as a whole."""
    reading = job.reading.again()
    return _job(with_overrides(job.document, overrides, reading), reading)


def _is_openquake(reading: Reading) -> bool:
    return reading.file.suffix.lower() == ".ini"


def _job(given: Document, reading: Reading) -> Job:
    version = given.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version != FORMAT_VERSION:
        reading.refuse(
            "format_version", f"this psha reads version {FORMAT_VERSION}, not {show(version)}. Upgrade psha"
        )
        reading.stop_on_problems()
    document = known_part(given, [*Heading.model_fields, *SECTIONS, *OPTIONAL_SECTIONS], "", reading, {})
    heading = validate(Heading, document, "", reading, also=SECTIONS + OPTIONAL_SECTIONS)
    for section in SECTIONS:
        if section not in document:
            reading.refuse(section, "this part of the job is missing. Add it; `psha init` writes an example")
    hazard = document.get("hazard", {})
    if not isinstance(hazard, dict):
        reading.refuse("hazard", f"{show(hazard)} is not a table. Write [hazard]")
        hazard = {}
    hazard = known_part(hazard, request.KEYS, "hazard", reading, {})
    measures = request.read_measures(hazard, reading)
    outputs = request.read_outputs(hazard, measures, reading)

    builder = TreeBuilder(reading, measures.imts if measures else ())
    source_entries = read_entries(document, "sources", reading)
    own_regions = {entry.name: entry.region for entry in source_entries}
    sites, conditions = read_settings(
        document.get("sites"),
        hazard,
        set(own_regions.values()),
        builder,
        reading,
        _is_openquake(reading),
        measures,
    )
    if sites and "cautions" in document:
        check_cautions(document["cautions"], sites, bool(outputs and outputs.quantiles), reading)
    written = read_source_models(
        document, list(dict.fromkeys(one.written for one in source_entries)), builder, reading
    )
    membership = {entry.name: written[entry.written] for entry in source_entries}
    sources = {
        entry.name: [
            (picks, (read_source(table, f"sources.{entry.name}", reading), table))
            for picks, table in builder.expand(entry.table, f"sources.{entry.name}", membership[entry.name])
        ]
        for entry in source_entries
    }
    once_for_each_layer(source_entries, reading)
    relation_entries = read_entries(document, "ground_motion", reading)
    regions = regions_of(source_entries, relation_entries, reading)
    relations = read_relations(
        relation_entries, set(regions.values()), measures, conditions, builder, reading
    )
    tree = builder.tree()
    disaggregation = read_disaggregation(
        document.get("disaggregation"), measures.imts if measures else (), reading
    )
    sensitivity = validate(Sensitivity, document.get("sensitivity", {}), "sensitivity", reading)
    if "design" in document:
        from psha.job.tables.design import read_design  # most jobs have no use for it

        read_design(document["design"], reading)
    if "report" in document:
        validate(ReportKeys, document["report"], "report", reading)
    scenario_tables = named_tables(document, "scenarios", reading)
    for name, table in scenario_tables.items():
        validate(Scenario, table, f"scenarios.{name}", reading)
    reading.stop_on_problems()
    assert heading and sites and measures and outputs and sensitivity

    model = HazardModel(
        tree,
        tuple(
            source_of(
                name,
                own_regions[name],
                regions[name],
                within_models(Alternatives.of(variants, tree), membership[name], tree),
            )
            for name, variants in sources.items()
        ),
        {region: Alternatives.of(variants, tree) for region, variants in relations.items()},
        Alternatives.of(conditions, tree),
    )
    scenarios = read_scenarios(scenario_tables, model, sites, reading)
    reading.stop_on_problems()
    wanted = request.request_of(measures, outputs, len(sites), tree.path_count, disaggregation, scenarios)
    stated = {
        "format_version": FORMAT_VERSION,
        **document,
        "sources": with_edges_stated(document["sources"], "straight"),
    }
    stated = with_attached(stated, reading)
    return _checked(Job(model, sites, wanted, sensitivity, heading.title, stated, reading), reading)


def _checked(job: Job, reading: Reading) -> Job:
    """The job with the reach of its sources, once its parts have been checked against each other."""
    model = ranges.check_ranges(job, reading)
    reading.stop_on_problems()
    job = replace(job, model=model)
    if job.model.on_soil.any():
        from psha.job.profiles.sites import awaits_earthquakes, check_soils

        if awaits_earthquakes(job):
            from psha.job.profiles.controlling import with_controlled_soils

            job = with_controlled_soils(job, reading)
        check_soils(job, reading)
    relations = (one for region in job.model.relations.values() for one in region.values)
    if any(str(one.table.get("model")).lower() in ("stochastic", "hybrid") for one in relations):
        from psha.job.relations.finite_branches import check_finite_sources

        check_finite_sources(job, reading)
    _compare_with_openquake(job, reading)
    return job


def _compare_with_openquake(job: Job, reading: Reading) -> None:
    # Only OpenQuake's names of relations start with a capital.
    names = (one.table["model"] for variants in job.model.relations.values() for one in variants.values)
    if _is_openquake(reading) or any(name[:1].isupper() for name in names):
        from psha.job.openquake import differences

        differences.relation_differences(job, reading)
        if _is_openquake(reading):
            differences.source_differences(job, reading)
