"""One `[[ground_motion]]` entry, with its branches already chosen."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any, Literal, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import create_model

from gmpe import published
from gmpe.imt import AVERAGE, Floats
from gmpe.model import GroundMotionModel
from psha.errors import some
from psha.files.document import Document, show
from psha.files.reading import Reading
from psha.files.schema import Schema, validate
from psha.job.relations import own, unknown
from psha.job.relations.common import FURTHER_MODIFIER_KEYS, LABEL_KEYS, READERS, Entry
from psha.job.tables.request import Measures

Reader = Callable[[Document, str, Reading, Measures | None], GroundMotionModel | None]


LONGEST_USUAL_S = 10


class _Names(Mapping[str, str]):
    """Looking one name up imports few relations, where listing them imports all."""

    def __getitem__(self, name: str) -> str:
        if name in READERS:
            return name
        if found := published.find(name):
            return found[0]
        if name in own.names():
            return name
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        aliases = (alias.name for relation in published.relations().values() for alias in relation.aliases)
        return iter(dict.fromkeys((*published.names(), *READERS, *aliases, *own.names())))

    def __len__(self) -> int:
        return sum(1 for _ in self)


def model_names() -> Mapping[str, str]:
    """Every name that `model` takes, OpenQuake's included, with our own for it.

    An alias may fix options too, so an entry must keep the alias and not our name for it.
    """
    return _Names()


def class_of(name: str) -> tuple[type[GroundMotionModel], str]:
    """The class behind one of `model_names`, and where it comes from if that is outside the project."""
    found = published.find(name)
    return (published.relation(found[0]), "") if found else own.find(name)


def with_alias_options(entry: Document) -> Document:
    """The entry with the options that its model's name fixes, and those that OpenQuake's arguments mean."""
    name = entry["model"]
    ours, fixed = published.find(name) or (name, {})
    if ours != name:
        relation = published.relation(ours)
        arguments = entry.get("arguments", {})
        if not isinstance(arguments, dict):
            raise ValueError(f"arguments is {show(arguments)}. Give a table, as in {{ name = 1 }}")
        arguments = arguments | _bare_arguments(relation, entry, fixed, arguments)
        bare = arguments.keys() - entry.get("arguments", {}).keys()
        entry = {key: value for key, value in entry.items() if key not in (*bare, "arguments")}
        fixed = {**fixed, **relation.openquake_options(name, arguments)}
    for option, value in fixed.items():
        if entry.get(option, value) != value:
            raise ValueError(
                f"{name} has {option} = {show(value)}, not {show(entry[option])}. "
                f'Remove {option}, or set model = "{ours}"'
            )
    return {**fixed, **entry}


def _bare_arguments(
    relation: type[GroundMotionModel], entry: Document, fixed: Mapping[str, object], arguments: Document
) -> Document:
    """An entry's keys that are not valid as our options, if OpenQuake's class takes them as arguments."""
    fields = schema_of(relation).model_fields

    def is_ours(key: str, value: object) -> bool:
        if key not in fields or fixed.get(key, value) != value:
            return False
        words = choices(fields[key].annotation)
        return not (isinstance(value, str) and words and value not in words)

    others = (*LABEL_KEYS, *Entry.model_fields, *FURTHER_MODIFIER_KEYS, "arguments")
    bare = {key: value for key, value in entry.items() if key not in others and not is_ours(key, value)}
    try:
        relation.openquake_options(entry["model"], arguments | bare)
    except ValueError:
        return {}
    return bare


def read_relation(
    entry: Document, key: str, reading: Reading, measures: Measures | None
) -> GroundMotionModel | None:
    name, names = entry.get("model"), model_names()
    if isinstance(name, str) and name not in names:
        name = next((known for known in names if known.lower() == name.lower()), name)
        entry = entry | {"model": name}
    if not isinstance(name, str) or name not in names:
        if name is None:
            reading.refuse(
                f"{key}.model", "this key is missing. Choose from those that `psha gmpe list` names"
            )
        else:
            keys_text = f'write model = "openquake" and gsim = "{unknown.class_name(str(name))}"'
            cure = unknown.cure(str(name), names, keys_text)
            reading.refuse(f"{key}.model", f"{show(name)} is not a known relation. {cure}")
        return None
    with reading.at(key):
        keys, rest = split_modifiers(entry)
        if not (keys or (measures and any(imt.kind == AVERAGE for imt in measures.imts))):
            return _read_base(entry, key, reading, measures)
        from psha.job.relations.modifying import read_modified  # most jobs have no use for it

        # These two keep their places after the further modifiers.
        keys |= {name: rest.pop(name) for name in ("sigma_factor", "sigma_mixture") if name in rest}
        return read_modified(
            keys, rest, lambda base, own: _read_base(base, key, reading, own), key, reading, measures
        )
    return None


def split_modifiers(entry: Document) -> tuple[Document, Document]:
    """An entry's `FURTHER_MODIFIER_KEYS`, and the rest.

    A class's own option of such a name stays its own, unless it is a flag and the value is something else.
    """
    keys = {name: value for name, value in entry.items() if name in FURTHER_MODIFIER_KEYS}
    if keys and entry["model"] not in READERS:
        options = schema_of(class_of(entry["model"])[0]).model_fields
        keys = {
            name: value
            for name, value in keys.items()
            if name not in options or (options[name].annotation is bool and not isinstance(value, bool))
        }
    return keys, {name: value for name, value in entry.items() if name not in keys}


def _read_base(
    entry: Document, key: str, reading: Reading, measures: Measures | None
) -> GroundMotionModel | None:
    name = entry["model"]
    if name in READERS:
        module, function = READERS[name]
        read: Reader = getattr(import_module(f"psha.job.relations.{module}"), function)
        return read(entry, key, reading, measures)
    relation, origin = class_of(name)
    entry = with_alias_options(entry)
    for option, words in unmade_choices(relation, entry).items():
        reading.refuse(f"{key}.{option}", f"this key is missing. Choose from: {', '.join(words)}")
        entry[option] = words[0]
    given = validate(schema_of(relation), entry, key, reading, (*LABEL_KEYS, *FURTHER_MODIFIER_KEYS))
    if given is None:
        return None
    options = {option: value for option, value in given if option not in Entry.model_fields}
    if "vertical" in options.keys() - entry.keys() and measures:
        options["vertical"] = measures.component == "vertical"
    if "pgv_per_cm_s" in options.keys() - entry.keys() and measures and not origin:
        options["pgv_per_cm_s"] = measures.table_pgv_per_cm_s
    if origin:
        reading.note(f"{key}: {name} is not part of psha; it is {origin}")
    model = relation(**options)
    return given.applied_to(own.Checked(model) if origin else model, measures)


@cache
def schema_of(relation: Any) -> type[Entry]:
    """The keys of a relation are the fields of its class."""
    types = get_type_hints(relation)
    fields: dict[str, Any] = {
        field.name: (types[field.name], ... if field.default is dataclasses.MISSING else field.default)
        for field in dataclasses.fields(relation)
        if field.init
    }
    schema: type[Schema] = create_model(relation.__name__, __base__=Entry, **fields)
    return schema  # type: ignore[return-value]


def choices(annotation: object) -> list[str]:
    if annotation is bool:
        return ["true", "false"]
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices(part)]


def unmade_choices(relation: Any, entry: Document) -> dict[str, list[str]]:
    """The options that are a choice with no default, and that the entry leaves out."""
    return {
        name: choices(field.annotation)
        for name, field in schema_of(relation).model_fields.items()
        if field.is_required() and name not in entry and get_origin(field.annotation) is Literal
    }


def check_relation(
    model: GroundMotionModel, key: str, measures: Measures, vs30: Floats, reading: Reading
) -> None:
    """Refuse what the relation cannot give at sites with these `vs30`, and pass on its cautions."""
    declared = model.declaration
    known = vs30[~np.isnan(vs30)]
    if "vs30" in declared.inputs and len(known) < len(vs30):
        reading.refuse(
            key, f"{declared.reference} reads Vs30. Give every site a vs30, or set hazard.reference_vs30"
        )
    variants = list(dict.fromkeys(map(model.at_site, known.tolist()))) or [model]
    for variant in variants:
        here = variant.declaration
        if missing := [imt for imt in measures.imts if not here.gives(imt)]:
            hertz = [one.period_s for one in missing if one.period_s > LONGEST_USUAL_S]
            hint = f". For {hertz[-1]:g} Hz write SA({1 / hertz[-1]:.3g})" if hertz else ""
            reading.refuse(
                key,
                f"{some(missing, 30)} is out of range: {here.reference}, for {here.site_condition}, gives "
                f"{here.measures}. Ask for other measures (periods are in seconds), or use another relation"
                + hint,
            )
    if abs(declared.damping - measures.damping) > 1e-9 and any(
        imt.kind in ("SA", AVERAGE) for imt in measures.imts
    ):
        reading.refuse(
            key,
            f"hazard.damping is {measures.damping:g}, but {declared.reference} is for {declared.damping:g}. "
            "Use that damping or a stochastic relation, or scale this one with damping_scaling = true",
        )
    if (declared.component == "vertical") != (measures.component == "vertical"):
        reading.refuse(
            key,
            f'hazard.component is "{measures.component}", '
            f"but {declared.reference} gives {declared.component} "
            "motion. Use a relation for that component"
            + (", or scale this one with v_over_h = true" if measures.component == "vertical" else ""),
        )
    for kind, caution in dict.fromkeys(
        pair for one in (model, *variants) for pair in one.declaration.cautions
    ):
        if any(imt.kind == kind for imt in measures.imts):
            reading.warn(f"{key}: {caution}")
    last_s, caution = declared.caution_beyond_s or (math.inf, "")
    if any(imt.period_s > last_s for imt in measures.imts):
        reading.warn(f"{key}: {caution}")
