"""Reading a whole job, and checking all of it before anything is computed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from psha.errors import Problem, some, suggestion
from psha.files.document import BRANCH_KEYS, Document, anchored, item_names, plain, show, with_overrides
from psha.files.reading import Reading
from psha.files.schema import Name, NotNegative, Schema, known_part, validate
from psha.job.checks import ranges
from psha.job.checks.cautions import check_cautions
from psha.job.job import Job
from psha.job.keys.branching import ALWAYS, TreeBuilder, Variants, When
from psha.job.keys.features import with_edges_stated
from psha.job.keys.including import with_included
from psha.job.keys.weights import Weight
from psha.job.relations.entries import read_relation
from psha.job.relations.usgs_tree import with_usgs_branches
from psha.job.relations.weighted import checked_relation
from psha.job.settings import read_settings
from psha.job.sources.entries import read_source
from psha.job.tables import request
from psha.job.tables.scenarios import Scenario, read_scenarios
from psha.job.tables.studies import Sensitivity, read_disaggregation
from psha.model.logic_tree.alternatives import Alternatives
from psha.model.logic_tree.tree import LogicTree, Picks
from psha.model.model import HazardModel
from psha.model.terms import Relation, Source

FORMAT_VERSION = 1
SECTIONS = ("sites", "hazard", "sources", "ground_motion")
OPTIONAL_SECTIONS = ("source_models", "disaggregation", "scenarios", "sensitivity", "cautions", "design")


class Heading(Schema):
    title: str = ""
    format_version: int = FORMAT_VERSION


class Labels(Schema):
    """The keys of a source or relation that say what it is, and so cannot have branches."""

    name: Name | None = None
    tectonic_region: Name | None = None
    weight: Weight | None = None


class SourceModel(Schema):
    name: Name | None = None
    weight: NotNegative | None = None
    sources: list[Name]


class Entry(NamedTuple):
    name: str
    region: str
    weight: Weight | None
    table: Document
    # The name of the entry as it was written, which differs for the sources of a layer.
    written: str


def load(path: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> Job:
    """Read and check a TOML job, an OpenQuake `job.ini`, a USGS folder, or the job that a result keeps.

    `overrides` sets values by their dotted keys, as `--set` does: `{"hazard.truncation": 3}`. Raises
    `InputError`, which lists every problem that was found.
    """
    return _job(*read_document(path, overrides))


def read_document(path: str | PathLike[str], overrides: Mapping[str, Any] | None) -> tuple[Document, Reading]:
    """The tables of a job in any format, with its includes and overrides, before they are checked."""
    reading = Reading(str(path))
    is_usgs = _is_usgs(reading.file)
    if _is_openquake(reading):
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
    source_entries = _entries(document, "sources", reading)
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
    written = _source_models(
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
    _once_for_each_layer(source_entries, reading)
    relation_entries = _entries(document, "ground_motion", reading)
    regions = _regions(source_entries, relation_entries, reading)
    relations = _relations(relation_entries, set(regions.values()), measures, conditions, builder, reading)
    tree = builder.tree()
    disaggregation = read_disaggregation(
        document.get("disaggregation"), measures.imts if measures else (), reading
    )
    sensitivity = validate(Sensitivity, document.get("sensitivity", {}), "sensitivity", reading)
    if "design" in document:
        from psha.job.tables.design import read_design  # most jobs have no use for it

        read_design(document["design"], reading)
    scenario_tables = _tables(document, "scenarios", reading)
    for name, table in scenario_tables.items():
        validate(Scenario, table, f"scenarios.{name}", reading)
    reading.stop_on_problems()
    assert heading and sites and measures and outputs and sensitivity

    model = HazardModel(
        tree,
        tuple(
            _source(
                name,
                own_regions[name],
                regions[name],
                _within(Alternatives.of(variants, tree), membership[name], tree),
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


def _tables(document: Document, section: str, reading: Reading) -> dict[str, Document]:
    """The entries of a list of tables, by name."""
    items = document.get(section)
    if items is None:
        return {}
    if not (isinstance(items, list) and items and all(isinstance(item, dict) for item in items)):
        reading.refuse(section, f"{show(items)} is not a list of entries. Start each with [[{section}]]")
        return {}
    names = item_names(items)
    if repeated := [repr(name) for name, count in Counter(names).items() if count > 1]:
        reading.refuse(section, f"more than one entry is named {some(repeated)}. Give each its own name")
    for name, item in zip(names, items, strict=True):
        for key in item.keys() & BRANCH_KEYS:
            problem = (
                "a whole entry cannot have branches. Branch one of its values, or write an entry for each"
            )
            reading.refuse(f"{section}.{name}.{key}", f"{problem} with a weight")
    kept = ({key: value for key, value in item.items() if key not in BRANCH_KEYS} for item in items)
    return dict(zip(names, kept, strict=True))


def _entries(document: Document, section: str, reading: Reading) -> list[Entry]:
    label_keys = [key for key in Labels.model_fields if section == "ground_motion" or key != "weight"]
    entries = []
    for written, whole in _tables(document, section, reading).items():
        tables = {written: whole}
        if section == "sources" and "layer" in whole:
            from psha.job.sources.layers import layer_sources  # most jobs have no use for it

            tables = layer_sources(written, whole, reading)
        for name, table in tables.items():
            own = {key: table[key] for key in label_keys if key in table}
            labels = validate(Labels, own, f"{section}.{name}", reading) or Labels()
            rest = {key: value for key, value in table.items() if key not in label_keys}
            entries.append(Entry(name, labels.tectonic_region or "", labels.weight, rest, written))
    uses = Counter(entry.name for entry in entries)
    if repeated := [repr(name) for name, count in uses.items() if count > 1]:
        reading.refuse(
            section, f"more than one source is named {some(repeated)}. Rename an entry or a feature"
        )
    return entries


def _once_for_each_layer(entries: list[Entry], reading: Reading) -> None:
    """Report once an error that the sources of a layer repeat, since it is in the entry that they share."""
    shared = {f"sources.{entry.name}": entry.written for entry in entries if entry.name != entry.written}
    first: dict[object, Problem] = {}
    for problem in reading.problems:
        own = max((key for key in shared if f"{problem.place}.".startswith(f"{key}.")), key=len, default="")
        first.setdefault(
            (shared[own], problem.place.removeprefix(own), problem.problem) if own else problem, problem
        )
    reading.problems[:] = first.values()


def _choice(
    key: str, section: str, weights: Mapping[str, Weight | None], builder: TreeBuilder, reading: Reading
) -> list[Picks]:
    missing = [name for name, weight in weights.items() if weight is None]
    for name in missing if len(weights) > 1 else ():
        reading.refuse(
            f"{section}.{name}.weight",
            f"this key is missing. Each of {len(weights)} alternatives needs a weight",
        )
    values = [1 / len(weights) if missing else weight or 0.0 for weight in weights.values()]
    return builder.choice(key, list(weights), values)


def _source_models(
    document: Document, names: list[str], builder: TreeBuilder, reading: Reading
) -> dict[str, When]:
    """For each source, the source models that it belongs to."""
    tables = _tables(document, "source_models", reading)
    checked = {
        name: validate(SourceModel, table, f"source_models.{name}", reading) for name, table in tables.items()
    }
    models = {name: model for name, model in checked.items() if model}
    if not models or len(models) < len(tables):
        return dict.fromkeys(names, ALWAYS)
    weights = {name: model.weight for name, model in models.items()}
    membership: dict[str, When] = dict.fromkeys(names, ())
    for (name, model), picks in zip(
        models.items(), _choice("source_models", "source_models", weights, builder, reading), strict=True
    ):
        for source in dict.fromkeys(model.sources):
            if source in membership:
                membership[source] += (picks,)
            else:
                reading.refuse(
                    f"source_models.{name}.sources",
                    f"there is no source named {source}. {suggestion(source, names)}",
                )
    return {name: when if 0 < len(when) < len(models) else ALWAYS for name, when in membership.items()}


def _source(name: str, own_region: str, region: str, pairs: Alternatives[Any]) -> Source:
    return Source(
        name, own_region, region, pairs.map(lambda pair: pair[0]), pairs.map(lambda pair: pair[1]).values
    )


def _within(variants: Alternatives[Any], when: When, tree: LogicTree) -> Alternatives[Any]:
    if when == ALWAYS:
        return variants
    models = np.arange(len(tree.sets["source_models"].weights))
    return variants.only_on("source_models", np.isin(models, [picks["source_models"] for picks in when]))


def _regions(sources: list[Entry], relations: list[Entry], reading: Reading) -> dict[str, str]:
    """The region whose relations each source takes. If no relation names one, all serve every source."""
    known = list(dict.fromkeys(entry.region for entry in relations))
    if not any(known):
        return {entry.name: "" for entry in sources}
    for entry in sources:
        if entry.region not in known:
            cause = f'no relation has the region "{entry.region}"' if entry.region else "this key is missing"
            reading.refuse(
                f"sources.{entry.name}.tectonic_region",
                f"{cause}. {suggestion(entry.region, filter(None, known))}",
            )
    return {entry.name: entry.region for entry in sources}


def _relations(
    entries: list[Entry],
    used: set[str],
    measures: request.Measures | None,
    conditions: Variants,
    builder: TreeBuilder,
    reading: Reading,
) -> dict[str, Variants]:
    regions: dict[str, list[Entry]] = {}
    for entry in entries:
        regions.setdefault(entry.region, []).append(entry)
    vs30 = np.unique([value for _, one in conditions for value in np.unique(one.vs30)])
    result: dict[str, Variants] = {}
    for region, members in regions.items():
        key = f"ground_motion.{region}" if len(regions) > 1 and region else "ground_motion"
        # Relations that no source uses are checked, but their branches stay out of the tree.
        own_builder = builder if region in used else TreeBuilder(reading, measures.imts if measures else ())
        choice = _choice(
            key, "ground_motion", {entry.name: entry.weight for entry in members}, own_builder, reading
        )
        variants: Variants = []
        for entry, picks in zip(members, choice, strict=True):
            entry_key = f"ground_motion.{entry.name}"
            whole = with_usgs_branches(entry.table)
            for more, table in own_builder.expand(whole, entry_key, (picks,)):
                if not (measures and region in used):
                    read_relation(table, entry_key, reading, measures)
                elif model := checked_relation(table, entry_key, entry.weight, measures, vs30, reading):
                    variants.append(({**picks, **more}, Relation(entry.name, model, table)))
        if region in used:
            result[region] = variants
        elif used:
            names = some(entry.name for entry in members)
            reading.warn(
                f'ground_motion: no source has the tectonic_region "{region}", so {names} goes unused'
            )
    return result
