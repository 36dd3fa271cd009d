"""Presets: TOML files that hold a stochastic model's parameters, and where each value comes from."""

from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from psha.errors import InputError, suggestion
from psha.files.document import Document, show
from psha.files.reading import Reading
from psha.files.schema import Listed, Schema, validate

FOLDER = Path(__file__).with_name("presets")


class Option(Schema):
    choices: Annotated[list[str], Field(min_length=1)]
    default: str


class Group(Schema):
    """Parameters with one origin. They apply where each option in `when` has one of the listed values."""

    when: dict[str, Listed[str]] = Field(default_factory=dict)
    origin: Literal["paper", "borrowed", "fitted", "chosen"]
    note: str = ""
    # A warning for every run that uses one of these values.
    caution: str = ""
    values: dict[str, Any] = Field(default_factory=dict)


class Preset(Schema):
    format_version: Literal[1]
    reference: str
    description: str = ""
    options: dict[str, Option] = Field(default_factory=dict)
    parameters: list[Group]

    def select(self, given: Document, key: str, reading: Reading) -> "dict[str, Value] | None":
        """The parameters under the options that `given` sets. A later group overrides an earlier one."""
        chosen = {name: given.get(name, option.default) for name, option in self.options.items()}
        groups = [
            g for g in self.parameters if all(chosen.get(name) in values for name, values in g.when.items())
        ]
        earlier_problems = len(reading.problems)
        for name in (name for name in chosen if name in given):
            value, choices = chosen[name], self.options[name].choices
            effect = [
                parameter for group in self.parameters if name in group.when for parameter in group.values
            ]
            if value not in choices:
                number = (
                    f". For a number, set {name}_bar"
                    if name == "stress" and not isinstance(value, str)
                    else ""
                )
                reading.refuse(
                    f"{key}.{name}",
                    f"{show(value)} is not a choice. {suggestion(str(value), choices)}{number}",
                )
            elif not any(name in group.when for group in groups):
                others = ", ".join(f"{other} = {show(chosen[other])}" for other in chosen if other != name)
                reading.refuse(f"{key}.{name}", f"{show(value)} does not go with {others}. Remove it")
            elif effect and set(effect) <= given.keys():
                reading.refuse(
                    f"{key}.{name}", f"{', '.join(effect)} overrides all that this sets. Keep one of them"
                )
        if len(reading.problems) > earlier_problems:
            return None
        return {
            name: Value(value, group.origin, group.note, group.caution)
            for group in groups
            for name, value in group.values.items()
        }


class Value(NamedTuple):
    value: Any
    origin: str
    note: str = ""
    caution: str = ""


def preset_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def read_preset(name: object, reading: Reading) -> Preset:
    """A shipped preset by name, or a user's own by a path that ends in .toml."""
    if isinstance(name, str) and name.endswith(".toml"):
        return reading.once(("preset", name), lambda: _read(reading.path(name), reading))
    if name not in preset_names():
        raise ValueError(f"{show(name)} is not a preset. {suggestion(str(name), preset_names())}")
    # A shipped preset is part of the program, not one of the job's input files.
    return reading.once(("preset", name), lambda: _read(FOLDER / f"{name}.toml", Reading("")))


def _read(path: Path, reading: Reading) -> Preset:
    own = Reading(path)
    preset = validate(Preset, reading.toml(path), "", own)
    if preset is None or own.problems:
        raise InputError(own.problems)
    return preset
