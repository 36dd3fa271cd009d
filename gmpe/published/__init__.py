"""Published relations. A module here is found by its name, and names its class `RELATION`.

The class is a frozen dataclass, whose fields are the keys of its `[[ground_motion]]` entry.

Under OpenQuake's names there are small differences that draw no warning. A magnitude is not rounded to 0.01
before a table of NGA-East is read, and arguments under a short name such as `NGAEastUSGSSammons1` are not
ignored. `parker2020` is declared as RotD50. PGV is refused for the NSHMP2008 forms of `ab2006`, and
`allen2022` is refused at a Vs30 of 150 m/s or less.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from gmpe.model import GroundMotionModel


@cache
def names() -> tuple[str, ...]:
    return tuple(sorted(module.name for module in iter_modules(__path__)))


def relation(name: str) -> type[GroundMotionModel]:
    return import_module(f"{__name__}.{name}").RELATION


def relations() -> dict[str, type[GroundMotionModel]]:
    return {name: relation(name) for name in names()}


@cache
def find(name: str) -> tuple[str, Mapping[str, object]] | None:
    """Our name for a relation, from that or an alias, with the options that the alias fixes."""
    if name in names():
        return name, {}
    if name.islower():
        return None  # OpenQuake's names all have capitals
    for own in _likeliest_first(name):
        for alias in relation(own).aliases:
            if alias.name == name:
                return own, alias.options
    return None


def _likeliest_first(alias: str) -> Iterator[str]:
    """Every module, starting with those whose text quotes the longest beginning of the alias.

    Importing all the modules would take longer than the rest of a run at one site, and reading them does not.
    """
    left = {name: _text(name) for name in names()}
    for quoted in (f'"{alias}"', *(f'"{alias[:length]}' for length in range(len(alias), 0, -1))):
        for name in [name for name, text in left.items() if quoted in text]:
            del left[name]
            yield name
    yield from left


@cache
def _text(name: str) -> str:
    path = Path(__file__).with_name(f"{name}.py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""
