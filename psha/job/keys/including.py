"""`include`: whole models, and files of sources and relations such as a calibration writes; and `drop`."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from psha.errors import InputError, Problem, counted, some, suggestion
from psha.files.document import Document, anchored, item_names
from psha.files.reading import Reading
from psha.files.schema import Listed, Name, Schema, validate
from psha.job.keys.models import Models, with_models

SECTIONS = ("sources", "ground_motion")


class Includes(Schema):
    include: Listed[str]
    drop: Listed[Name] = Field(default_factory=list)


class Part(Schema):
    format_version: Literal[1] = 1
    sources: list[Document] = Field(default_factory=list)
    ground_motion: list[Document] = Field(default_factory=list)


def with_included(
    document: Document,
    read_models: Callable[[Sequence[Path], Reading], Models],
    set_later: Mapping[str, Any],
    reading: Reading,
) -> Document:
    """The job with the entries of what it includes first. Paths in those are relative to each file.

    `read_models` gives the tables of those of the paths that are whole models.
    """
    if "include" not in document:
        if "drop" in document:
            reading.refuse("drop", "this drops included sources, and the job includes none. Remove it")
            reading.stop_on_problems()
        return document
    given = validate(
        Includes, {key: document[key] for key in Includes.model_fields if key in document}, "", reading
    )
    paths = [reading.path(name) for name in given.include] if given else []
    models: Models = {}
    parts: list[Document] = []
    with reading.at("include"):
        models = read_models(paths, reading)
        for path in (path for path in paths if path not in models):
            with reading.at("include"):
                parts.append(_part(path, reading))
    reading.stop_on_problems()
    assert given
    for pattern in given.drop:
        _drop(pattern, [*models.values(), *parts], reading)
    result = {key: value for key, value in document.items() if key not in Includes.model_fields}
    for section in SECTIONS:
        # If the section is not a list, its own check reports that later.
        entries = [entry for part in parts for entry in part[section]]
        if entries and isinstance(result.setdefault(section, []), list):
            result[section] = entries + result[section]
    result = with_models(result, models, set_later, reading) if models else result
    reading.stop_on_problems()
    return result


def _part(path: Path, reading: Reading) -> Document:
    own = Reading(path)
    part = validate(Part, reading.toml(path), "", own)
    own.stop_on_problems()
    if not (part and (part.sources or part.ground_motion)):
        raise InputError([Problem(str(path), "", "it has no [[sources]] or [[ground_motion]]")])
    return {section: anchored(section, getattr(part, section), path.parent) for section in SECTIONS}


def _drop(pattern: str, parts: list[Document], reading: Reading) -> None:
    """Remove the sources, and the members of plain groups, that have this name. `*` stands for any text."""
    wanted, seen, dropped = re.compile(".*".join(map(re.escape, re.split(r"\*+", pattern)))), [], []

    def without(entries: list[Document]) -> list[Document]:
        kept = []
        for name, entry in zip(item_names(entries), entries, strict=True):
            seen.append(name)
            members = entry.get("members")
            if wanted.fullmatch(name):
                dropped.append(name)
            elif (
                entry.get("type") != "group"
                or not isinstance(members, list)
                or {*map(type, members)} != {dict}
            ):
                kept.append(entry)
            elif members := without(members):
                kept.append(entry | {"members": members})
        return kept

    for part in parts:
        part["sources"] = without(part["sources"])
        for model in part.get("source_models", []):
            model["sources"] = [name for name in model["sources"] if not wanted.fullmatch(str(name))]
    if dropped:
        reading.note(
            f'drop: "{pattern}" leaves out {counted(len(dropped), "source")}: '
            f"{some(dict.fromkeys(dropped), 10)}"
        )
    else:
        reading.refuse(
            "drop", f'no included source is named "{pattern}". {suggestion(pattern, dict.fromkeys(seen))}'
        )
