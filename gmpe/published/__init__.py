"""Published relations. A module here is found by its name, and names its class `RELATION`.

The class is a frozen dataclass, whose fields are the keys of its `[[ground_motion]]` entry.
"""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from gmpe.model import GroundMotionModel


@cache
def names() -> tuple[str, ...]:
    return tuple(sorted(module.name for module in iter_modules(__path__)))


def relation(name: str) -> type[GroundMotionModel]:
    return import_module(f"{__name__}.{name}").RELATION


def relations() -> dict[str, type[GroundMotionModel]]:
    return {name: relation(name) for name in names()}


def find(name: str) -> tuple[str, Mapping[str, object]] | None:
    """Our name for a relation, from that or an alias, with the options that the alias fixes."""
    if name in names():
        return name, {}
    # Start-up is most of a site run, so the modules of the same year and initial are imported first.
    for own in sorted(names(), key=lambda own: (own[-4:] not in name, own[0] != name[:1].lower())):
        for alias in relation(own).aliases:
            if alias.name == name:
                return own, alias.options
    return None
