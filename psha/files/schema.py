"""Checking one table of a job against its schema, with messages by key."""

import math
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WrapValidator,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from gmpe.imt import Imt
from gmpe.inputs import INPUTS
from psha.errors import likely_slip, nearest, suggestion
from psha.files.document import is_branch_set, show
from psha.files.numbers import NUMBER
from psha.files.reading import Reading

S = TypeVar("S", bound="Schema")
T = TypeVar("T")

# Wide enough for 0.333 three times or 0.167 six times.
WEIGHT_TOLERANCE = 0.002


def within(low: float, high: float) -> Any:
    return Field(ge=low, le=high)


def _name(text: str) -> str:
    if not text.strip() or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise ValueError(f"{text!r} is blank or holds a control character. Use ordinary text")
    return text


def _imt(text: object) -> Imt:
    return Imt.parse(text if isinstance(text, str) else show(text))


Name = Annotated[
    str, BeforeValidator(lambda value: str(value) if type(value) is int else value), AfterValidator(_name)
]
Measure = Annotated[Imt, PlainValidator(_imt)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Longitude = Annotated[float, Field(ge=-360, le=360)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Magnitude = Annotated[float, within(*INPUTS["mag"].limits)]
DEEPEST_KM = INPUTS["hypo_depth"].high
Depth = Annotated[float, within(0, DEEPEST_KM)]
Dip = Annotated[float, within(1, INPUTS["dip"].high)]
Rake = Annotated[float, within(*INPUTS["rake"].limits)]
Vs30 = Annotated[float, within(*INPUTS["vs30"].limits), Field(description=INPUTS["vs30"].unit)]
Seed = Annotated[int, Field(ge=0, lt=2**31)]
Damping = Annotated[float, Field(ge=0.001, le=0.5)]
# TOML has no null, so the word "none" switches a value off.
OrNone = Annotated[T | None, BeforeValidator(lambda value: None if value == "none" else value)]
Listed = Annotated[
    list[T], BeforeValidator(lambda value: [value] if isinstance(value, int | float | str) else value)
]
Pair = Annotated[list[T], Field(min_length=2, max_length=2)]
# A table of keys that all have defaults, which true takes, and false or "none" leaves out.
Switch = Annotated[
    T | None,
    BeforeValidator(lambda value: {} if value is True else None if value in (False, "none") else value),
]


def rising(pair: list[float]) -> list[float]:
    if not pair[0] < pair[1]:
        raise ValueError(f"{pair} is not a range. Write [low, high]")
    return pair


Limits = Annotated[Pair[NotNegative], AfterValidator(rising)]
Band = Annotated[Pair[Annotated[float, within(0.001, 1000)]], AfterValidator(rising)]


class Schema(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    # Keys that are refused by name, with the reason.
    refused: ClassVar[Mapping[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key in data:
            if key not in cls.model_fields:
                context = {"key": key, "problem": unknown_key(key, data[key], cls.model_fields, cls.refused)}
                raise PydanticCustomError("unknown_key", "{problem}", context)
        # A word that is one of a few may be in any letter case.
        return data | {
            key: word
            for key, value in data.items()
            if isinstance(value, str)
            for word in words_of(cls.model_fields[key].annotation)
            if word.lower() == value.lower()
        }


def words_of(annotation: object) -> list[str]:
    if get_origin(annotation) is Literal:
        return [word for word in get_args(annotation) if isinstance(word, str)]
    return [word for part in get_args(annotation) for word in words_of(part)]


def unknown_key(key: str, value: object, known: Collection[str], refused: Mapping[str, str]) -> str:
    given = "" if isinstance(value, dict | list) else f" (set to {show(value)})"
    return refused.get(key) or f"{key} is not a known key{given}. {suggestion(key, known)}"


def known_part(
    data: Mapping[str, Any], known: Collection[str], key: str, reading: Reading, refused: Mapping[str, str]
) -> dict[str, Any]:
    """The table without its unknown keys, each of which is an error.

    A misspelt key stands in for the one that it resembles, so that checking can go on and find the rest.
    """
    # A file's keys are read in small letters, and a user's own class may have fields with capitals.
    capitals = {name.lower(): name for name in known if name != name.lower() and name.lower() not in known}
    data = {capitals.get(name, name): value for name, value in data.items()}
    kept = {name: value for name, value in data.items() if name in known}
    for name in (name for name in data if name not in known):
        reading.refuse(f"{key}.{name}".lstrip("."), unknown_key(name, data[name], known, refused))
        meant = nearest(name, known)
        if meant and name not in refused:
            kept.setdefault(meant, data[name])
    return kept


def validate(
    schema: type[S], data: object, key: str, reading: Reading, also: Collection[str] = ()
) -> S | None:
    """The table as a `schema`, or None once its problems are recorded. Keys in `also` are the caller's."""
    if isinstance(data, dict):
        data = known_part(data, [*schema.model_fields, *also], key, reading, schema.refused)
        data = {name: value for name, value in data.items() if name in schema.model_fields}
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        for details in error.errors():
            place = _place(key, data, details)
            reading.refuse(place, _problem(details) + _slip(place, details))
        return None


def by_type(
    types: Mapping[str, type[S]],
    table: Any,
    key: str,
    reading: Reading,
    also: tuple[str, ...] = (),
    selector: str = "type",
) -> S | None:
    """Validate a table by the schema that one of its keys names."""
    if not isinstance(table, dict):
        reading.refuse(
            key, "this table is missing. Add it" if table is None else f"{show(table)} is not a table"
        )
        return None
    kind = table.get(selector)
    if kind is None:
        reading.refuse(f"{key}.{selector}", f"this key is missing. Choose from: {', '.join(types)}")
    elif not isinstance(kind, str) or kind not in types:
        reading.refuse(
            f"{key}.{selector}", f"{show(kind)} is not a supported {selector}. {suggestion(str(kind), types)}"
        )
    else:
        return validate(types[kind], table, key, reading, also)
    return None


def or_table(plain: Any, table: type[Schema]) -> WrapValidator:
    """Lets a key hold a `table` in place of its `plain` type. An error names only the form that was given."""
    return WrapValidator(
        lambda value, as_plain: table.model_validate(value) if isinstance(value, dict) else as_plain(value),
        json_schema_input_type=plain | table,
    )


def one_of(table: Schema, *names: str) -> None:
    given = [name for name in names if getattr(table, name) is not None]
    if len(given) != 1:
        cause = f"{' and '.join(given)} are both given" if given else "a value is missing"
        raise ValueError(f"{cause}. Give one of {' or '.join(names)}")


def normalised(weights: Sequence[float], what: str = "weights") -> tuple[float, ...]:
    total = math.fsum(min(weight, 1e300) for weight in weights)
    if abs(total - 1) > WEIGHT_TOLERANCE + 1e-12:
        cure = "Give shares of 1, not percent" if abs(total - 100) < 1 else "Make them sum to 1"
        raise ValueError(f"the {what} {show(list(weights))} sum to {total:.6g}. {cure}")
    return tuple(weight / total for weight in weights)


def _place(key: str, data: Any, details: ErrorDetails) -> str:
    """The key of a problem, as far down as the user wrote it. List items count from 1."""
    steps = [*details["loc"], *([details["ctx"]["key"]] if details["type"] == "unknown_key" else [])]
    for step in steps:
        if isinstance(data, list) and isinstance(step, int) and step < len(data):
            key, data = f"{key}.{step + 1}", data[step]
        elif isinstance(data, dict) and (step in data or details["type"] == "missing"):
            key, data = f"{key}.{step}", data.get(step)
    return key.lstrip(".")


def _slip(place: str, details: ErrorDetails) -> str:
    value, limits = details["input"], details.get("ctx", {})
    if details["type"] == "float_type" and isinstance(value, str) and NUMBER.fullmatch(value):
        return ". Write it without quotes, and with a decimal point"
    if type(value) not in (int, float) or not limits.keys() & {"le", "lt", "ge"} or not abs(value) < 1e300:
        return ""
    name = next((part for part in reversed(place.split(".")) if not part.isdigit()), "")
    return likely_slip(name, value, limits.get("ge", 0), limits.get("le", limits.get("lt", math.inf)))


def _problem(details: ErrorDetails) -> str:
    kind, value, message = details["type"], details["input"], details["msg"]
    if kind == "missing":
        return "this key is missing. Add it"
    if is_branch_set(value):
        return "this value cannot have branches. Give one value, or run a job for each"
    if kind in ("value_error", "unknown_key"):
        return message.removeprefix("Value error, ")
    if kind in ("model_type", "dict_type"):
        message = "Input should be a table of keys"
    wanted = (
        message.replace("Input should", "It should")
        .replace("a valid ", "a ")
        .replace(" after validation", "")
    )
    return f"{show(value)} cannot be used. {wanted}"
