"""The meaning of every key, for the JSON Schemas and the manual's reference.

The meanings are data, in `meanings/*.toml`, so that a run does not pay for reading them. A heading there
names one or more tables of the schema, with commas. `*relations` stands for every kind of relation, and
`*published` for the published ones. Under a heading, ABOUT describes the table itself, and COMMON gives a
name under which the manual lists those keys once for all the tables. A later meaning replaces an earlier one.
"""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gmpe import published
from psha.commands.json_schema.tables import Definitions

# In the order of the manual.
SUBJECTS = ("job", "sources", "relations", "models", "stochastic", "soil", "design", "simulation")


class Meanings(NamedTuple):
    """What one heading says."""

    subject: str
    title: str
    tables: list[str]
    keys: dict[str, str]
    about: str
    common: str


def meanings(known: Definitions) -> Iterator[Meanings]:
    relations = [
        name for name, table in known.items() if {"model", "sigma"} <= {*table.get("properties", ())}
    ]
    families = {"*relations": relations, "*published": list(published.names())}
    for subject in SUBJECTS:
        path = Path(__file__).with_name("meanings") / f"{subject}.toml"
        document = tomllib.loads(path.read_text(encoding="utf-8"))
        title = document.pop("title")
        for heading, keys in document.items():
            about, common = keys.pop("ABOUT", ""), keys.pop("COMMON", "")
            yield Meanings(subject, title, families.get(heading, heading.split(", ")), keys, about, common)


def describe(known: Definitions) -> None:
    """Give each table and each key its `description`. A modifier's stands once, where it is defined."""
    for one in meanings(known):
        for table in (known[name] for name in one.tables if name in known):
            if one.about:
                table["description"] = one.about
            own = table["properties"]
            for key in one.keys.keys() & own.keys():
                own[key] = own[key] | {"description": one.keys[key]}
