"""A user's own relation: a class that is registered from Python, or that an installed package offers."""

import dataclasses
import re
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from gmpe import published
from gmpe.contexts import Contexts
from gmpe.imt import Imt
from gmpe.inputs import INPUTS
from gmpe.model import Component, Declaration, Distance, GroundMotionModel, Motion
from gmpe.modifiers import Modified
from psha.errors import InputError, some, suggestion
from psha.job.relations.common import LABEL_KEYS, LARGEST_SIGMA, READERS, Entry

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "psha.relations"

registered: dict[str, type[GroundMotionModel]] = {}


def register_relation(name: str, relation: type[GroundMotionModel]) -> None:
    """Let jobs that are loaded from now on say `model = name`. The class's fields are its entry's keys.

    Registering a name again replaces its class, so a notebook's cell can be run twice.
    """
    try:
        if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z][\w-]*", name)):
            raise ValueError("this cannot be a model's name. Use letters, digits, - and _")
        if name in READERS or published.find(name):
            raise ValueError("psha has a model of this name. Choose another")
        registered[name] = _usable(relation)
    except ValueError as error:
        raise InputError.at("register_relation", str(name), str(error)) from None


def names() -> list[str]:
    return list(dict.fromkeys([*registered, *_entry_points()]))


def find(name: str) -> tuple[type[GroundMotionModel], str]:
    """The class and where it comes from. Only here is an installed package's code run."""
    if name in registered:
        return registered[name], f"the class {registered[name].__module__}.{registered[name].__qualname__}"
    point, *rivals = _entry_points()[name]
    if rivals:
        raise ValueError(
            f"{name} is offered by {some(map(_package, [point, *rivals]))}. Uninstall all but one"
        )
    try:
        loaded = point.load()
    except Exception as error:
        raise ValueError(
            f"{_package(point)} cannot load {point.value} ({error!r}). Mend that package"
        ) from None
    return _usable(loaded), f"the class {point.value} of {_package(point)}"


@cache
def _entry_points() -> dict[str, list["EntryPoint"]]:
    from importlib.metadata import entry_points  # slow, and most jobs name no such relation

    found: dict[str, list[EntryPoint]] = {}
    for point in entry_points(group=ENTRY_POINT_GROUP):
        found.setdefault(point.name, []).append(point)
    return found


def _package(point: "EntryPoint") -> str:
    return f"{point.dist.name} {point.dist.version}" if point.dist else point.module


def _usable(relation: Any) -> type[GroundMotionModel]:
    if not (isinstance(relation, type) and issubclass(relation, GroundMotionModel)):
        raise ValueError(f"{relation!r} is not a subclass of psha.GroundMotionModel. Give the class itself")
    if missing := sorted(relation.__abstractmethods__):
        raise ValueError(f"{relation.__name__} lacks {' and '.join(missing)}. Define what is missing")
    parameters = vars(relation).get("__dataclass_params__")
    if not (parameters and parameters.frozen):
        raise ValueError(f"{relation.__name__} could change in a run. Mark it @dataclass(frozen=True)")
    fields = {field.name for field in dataclasses.fields(relation)}  # type: ignore[arg-type]
    if taken := sorted(fields & {*Entry.model_fields, *LABEL_KEYS}):
        raise ValueError(f"{some(taken)} is a key of every entry. Rename that field of {relation.__name__}")
    return relation


@dataclass(frozen=True)
class Checked(Modified):
    """A relation from outside the project, whose declaration and every result are checked."""

    takes_float32 = False

    def __post_init__(self) -> None:
        declared = self.base.declaration
        if not isinstance(declared, Declaration):
            raise ValueError("the relation's declaration is not a psha.Declaration. Make it a property")
        for kind, given, known in (
            ("main distance", [declared.distance], get_args(Distance)),
            ("input", declared.other_inputs, (*INPUTS, "lon", "lat")),
            ("component", [declared.component], get_args(Component)),
        ):
            for name in (name for name in given if name not in known):
                raise ValueError(
                    f"the relation declares {name!r}, which is no {kind}. {suggestion(name, known)}"
                )
        try:
            hash(self.base)
        except TypeError:
            raise ValueError("the relation's options could change. Use numbers, text and flags") from None

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        motion = super()._evaluate(imt, scenarios)
        ln_median, sigma = (np.asarray(part, dtype=float) for part in motion)
        # A median of zero is no motion, as beyond the end of a table.
        is_valid = ln_median < np.inf
        if self.declaration.has_sigma:
            is_valid = is_valid & (sigma >= 0) & (sigma <= LARGEST_SIGMA)
        if not is_valid.all():
            wrong, *values = np.broadcast_arrays(~is_valid, ln_median, sigma, *scenarios.values())
            first_median, first_sigma, *inputs = (array[wrong][0] for array in values)
            where = ", ".join(f"{name} = {value:g}" for name, value in zip(scenarios, inputs, strict=True))
            raise InputError.at(
                self.declaration.reference,
                str(imt),
                f"ln median is {first_median:g} and sigma is {first_sigma:g} at {where}. Mend the "
                "relation, or keep the job inside its range",
            )
        return Motion(ln_median, sigma, motion.split)
