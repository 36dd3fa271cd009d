"""A job's lists of sources, source models and relations: their names, weights and regions."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from psha.errors import Problem, some, suggestion
from psha.files.document import BRANCH_KEYS, Document, item_names, show
from psha.files.reading import Reading
from psha.files.schema import Name, NotNegative, Schema, validate
from psha.job.keys.branching import ALWAYS, TreeBuilder, Variants, When
from psha.job.keys.weights import Weight
from psha.job.relations.entries import read_relation
from psha.job.relations.usgs_tree import with_usgs_branches
from psha.job.relations.weighted import checked_relation
from psha.job.tables import request
from psha.model.logic_tree.alternatives import Alternatives
from psha.model.logic_tree.tree import LogicTree, Picks
from psha.model.terms import Relation, Source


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


def named_tables(document: Document, section: str, reading: Reading) -> dict[str, Document]:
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


def read_entries(document: Document, section: str, reading: Reading) -> list[Entry]:
    label_keys = [key for key in Labels.model_fields if section == "ground_motion" or key != "weight"]
    entries = []
    for written, whole in named_tables(document, section, reading).items():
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


def once_for_each_layer(entries: list[Entry], reading: Reading) -> None:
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


def read_source_models(
    document: Document, names: list[str], builder: TreeBuilder, reading: Reading
) -> dict[str, When]:
    """For each source, the source models that it belongs to."""
    tables = named_tables(document, "source_models", reading)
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


def source_of(name: str, own_region: str, region: str, pairs: Alternatives[Any]) -> Source:
    return Source(
        name, own_region, region, pairs.map(lambda pair: pair[0]), pairs.map(lambda pair: pair[1]).values
    )


def within_models(variants: Alternatives[Any], when: When, tree: LogicTree) -> Alternatives[Any]:
    if when == ALWAYS:
        return variants
    models = np.arange(len(tree.sets["source_models"].weights))
    return variants.only_on("source_models", np.isin(models, [picks["source_models"] for picks in when]))


def regions_of(sources: list[Entry], relations: list[Entry], reading: Reading) -> dict[str, str]:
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


def read_relations(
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
