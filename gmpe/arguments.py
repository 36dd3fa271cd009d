"""Translating the arguments of OpenQuake's classes into a relation's options."""

from collections.abc import Callable, Mapping
from typing import Any

from gmpe.model import GroundMotionModel

# The name of the option that takes an argument's value, or that name and a function that converts the value.
Rule = str | tuple[str, Callable[[Any], object]]


def translated(alias: str, arguments: Mapping[str, Any], rules: Mapping[str, Rule]) -> dict[str, Any]:
    """The options for the `arguments` of the class `alias`. An argument that has no rule is refused by name.

    >>> translated("Class", {"ergodic": False}, {"ergodic": ("single_station", negated)})
    {'single_station': True}
    """
    GroundMotionModel.openquake_options(alias, {key: arguments[key] for key in arguments if key not in rules})
    options: dict[str, Any] = {}
    for key, value in arguments.items():
        rule = rules[key]
        try:
            options |= {rule: value} if isinstance(rule, str) else {rule[0]: rule[1](value)}
        except ValueError as error:
            raise ValueError(f"{alias} cannot take {key} = {value!r}. {error}") from None
    return options


def negated(value: object) -> bool:
    return not one_of({False: False, True: True})(value)


def number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("Give a number")
    return float(value)


def one_of(meanings: Mapping[Any, Any]) -> Callable[[Any], Any]:
    """A conversion that looks a value up."""

    def convert(value: Any) -> Any:
        if value not in list(meanings):
            raise ValueError(f"Choose from: {', '.join(map(str, meanings))}")
        return meanings[value]

    return convert
