"""A relation in words and tables, for `psha gmpe show`."""

import inspect

from gmpe.model import Declaration
from psha.files.document import Document, flattened, label, show
from psha.files.reading import Reading
from psha.job.relations import usgs_tree
from psha.job.relations.common import READERS, Entry
from psha.job.relations.entries import (
    choices,
    class_of,
    model_names,
    schema_of,
    unmade_choices,
    with_alias_options,
)
from psha.job.relations.hybrid import REGIONS, region_entry
from psha.job.relations.presets import read_preset
from psha.job.relations.saved import open_relation
from psha.job.relations.stochastic import SIGMA_KEYS, resolve
from psha.studies.relations.standalone import KEY, build

Table = tuple[list[str], list[list[str]]]
OPTIONS = ["option", "value", "choices"]


def describe(entry: Document, reading: Reading) -> tuple[str, list[Table]]:
    unmade: dict[str, list[str]] = {}
    if isinstance(model := entry.get("model"), str) and model in model_names() and model not in READERS:
        with reading.at(KEY):
            unmade = unmade_choices(class_of(model)[0], with_alias_options(entry))
    entry = entry | {option: words[0] for option, words in unmade.items()}
    declared = build(entry, reading, (), 0.05, "horizontal").declaration
    name = model_names()[entry["model"]]
    text, tables = declared.reference[0].upper() + declared.reference[1:], [_declared(declared)]
    if name not in READERS:
        relation, entry = class_of(name)[0], with_alias_options(entry)
        text = inspect.getdoc(relation) or text
        need = (
            "Without {} a job takes all of its branches" if name == usgs_tree.MODEL else "A job must give {}"
        )
        text += "".join(f"\n\n{need.format(option)}. This is for {entry[option]}." for option in unmade)
        fields = {
            key: field
            for key, field in schema_of(relation).model_fields.items()
            if key not in Entry.model_fields
        }
        rows = [
            [key, _value(entry.get(key, field.default)), ", ".join(choices(field.annotation))]
            for key, field in fields.items()
        ]
        aliases = [
            [alias, ", ".join(f"{key} = {show(value)}" for key, value in options.items())]
            for alias, options in relation.aliases
        ]
        tables += [(OPTIONS, rows), (["in OpenQuake", "which sets"], aliases)]
    elif name == "stochastic":
        tables += _stochastic(entry, reading)
    elif name == "hybrid":
        tables.append(
            (["empirical", "value"], [[key, show(value)] for key, value in entry["empirical"].items()])
        )
        for region in REGIONS:
            rows = _stochastic(region_entry(entry[region]), reading)[1][1]
            tables.append(([region, "value", "origin"], [row for row in rows if row[0] not in SIGMA_KEYS]))
    elif name == "derived":
        parameters = open_relation(reading.path(entry["file"]), reading).parameters
        tables.append((["parameter", "value"], [[key, show(value)] for key, value in parameters.items()]))
    if isinstance(adjustment := entry.get("vs_kappa"), dict):
        tables.append(
            (["vs_kappa", "value"], [[key, show(value, 48)] for key, value in flattened(adjustment).items()])
        )
    return text, [table for table in tables if table[1]]


def _declared(declared: Declaration) -> Table:
    rows = [
        *([["for", f"{declared.tectonic_setting}; {declared.region}"]] if declared.tectonic_setting else []),
        ["reads", ", ".join(declared.inputs)],
        ["gives", declared.measures],
        ["component", declared.component],
        ["damping", f"{declared.damping:g}"],
        ["site", declared.site_condition + (f"; Vs30 {declared.vs30} m/s" if declared.vs30 else "")],
        [
            "magnitudes",
            f"{declared.magnitude_scale} {declared.magnitudes}; outside, {declared.outside_magnitudes}",
        ],
        [
            "distances",
            f"{declared.distance} {declared.distances_km} km; outside, {declared.outside_distances}",
        ],
    ]
    if not declared.has_sigma:
        rows.append(["sigma", "none; the entry must give it"])
    if declared.caution_beyond_s:
        rows.append([f"beyond {declared.caution_beyond_s[0]:g} s", declared.caution_beyond_s[1]])
    return ["declares", ""], rows + [[kind, caution] for kind, caution in declared.cautions]


def _value(value: object) -> str:
    return "-" if value is None else label(value)


def _stochastic(entry: Document, reading: Reading) -> list[Table]:
    resolved = resolve(entry, KEY, reading)
    assert resolved
    options = read_preset(entry["preset"], reading).options if "preset" in entry else {}
    rows = [
        [key, show(value, 48), f"{origin}: {note}" if note else origin]
        for key, (value, origin, note, _) in resolved.with_defaults().items()
    ]
    chosen = [
        [key, entry.get(key, option.default), ", ".join(option.choices)] for key, option in options.items()
    ]
    return [(OPTIONS, chosen), (["parameter", "value", "origin"], rows)]
