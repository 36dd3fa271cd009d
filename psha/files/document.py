"""A job as plain tables and lists, and the dotted keys that name its values."""

import copy
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeGuard

from psha.errors import InputError, suggestion
from psha.files.reading import Reading
from psha.files.toml_reading import DEEPEST, TOO_DEEP

Document = dict[str, Any]

# The keys of each row are different ways to give one value. Setting one replaces the others.
ALTERNATIVE_KEYS = (
    ("imts", "periods_s", "frequencies_hz"),
    ("return_periods", "poes", "annual_rates"),
    ("rate", "a", "characteristic_rate", "slip_rate_mm_yr", "moment_rate_nm_yr"),
    ("b", "beta"),
    ("magnitude", "moment_dyne_cm"),
    ("distance_km", "site_km"),
    ("spacing_deg", "spacing_km"),
    ("sigma", "sigma_modelling"),
)
FILE_KEYS = ("sites", "cells", "file", "layer", "include")
# These keys take either a word or the name of a file. A value with a suffix is a file.
WORD_OR_FILE_KEYS = ("preset", "amplification", "profile", "layers", "curves", "record", "phase")
BRANCH_KEYS = frozenset(("branches", "weights", "distribution"))
VARY = "sensitivity.vary."


def is_branch_set(value: object) -> TypeGuard[Document]:
    """Whether a value is `{ branches, weights }`, even with one of the two misspelt, or a distribution."""
    return isinstance(value, dict) and not BRANCH_KEYS.isdisjoint(value)


def show(value: object, longest: int = 80) -> str:
    """A value written as TOML and shortened, for quoting in a message.

    >>> show({"b": [0.9, "low", True]})
    '{ b = [0.9, "low", true] }'
    """
    if isinstance(value, dict):
        text = "{ " + ", ".join(f"{key} = {show(item, longest)}" for key, item in value.items()) + " }"
    elif isinstance(value, list):
        text = "[" + ", ".join(show(item, longest) for item in value) + "]"
    else:
        text = f'"{value}"' if isinstance(value, str) else str(value).lower()
    return text if len(text) <= longest else f"{text[: longest - 3]}..."


def label(value: object) -> str:
    """A value as text without quotes, which is how a result labels a branch."""
    return value if isinstance(value, str) else show(value)


def plain(value: Any, depth: int = 0) -> Any:
    """A copy of a value with Python's tuples, paths and arrays converted to the types that TOML has."""
    if depth > DEEPEST:
        raise ValueError(TOO_DEEP)
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    if hasattr(value, "tolist"):
        return value.tolist()
    return "none" if value is None else os.fspath(value) if isinstance(value, os.PathLike) else value


def flattened(table: Any) -> Any:
    """Turn nested tables into one table with dotted keys, since TOML nests a dotted key that is unquoted."""
    if not isinstance(table, dict) or is_branch_set(table):
        return table
    flat: Document = {}
    for key, value in table.items():
        inner = flattened(value)
        flat |= (
            {f"{key}.{more}": item for more, item in inner.items()}
            if isinstance(inner, dict)
            else {key: inner}
        )
    return flat


def item_names(items: list[Any]) -> list[str]:
    """The name of each list item in a dotted key: its `name`, its `model` (model-2 ...) or its number."""
    names: list[str] = []
    models: dict[str, int] = {}
    for number, item in enumerate(items, 1):
        name, model = (item.get("name"), item.get("model")) if isinstance(item, dict) else (None, None)
        if not isinstance(name, str | int) and isinstance(model, str):
            models[model] = models.get(model, 0) + 1
            name = model if models[model] == 1 else f"{model}-{models[model]}"
        names.append(str(name if isinstance(name, str | int) else number))
    return names


def parse_setting(text: str) -> tuple[str, Any]:
    """Split the KEY=VALUE of `--set`. The value is read as TOML, or else as a plain string.

    >>> parse_setting("hazard.return_periods=[2475]"), parse_setting("sites=towns.csv")
    (('hazard.return_periods', [2475]), ('sites', 'towns.csv'))
    """
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError.at("--set", text, "this is not KEY=VALUE. Write, for example, hazard.truncation=3")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        if value.startswith(("[", "{")):
            problem = f"`{value[:80]}` is not valid TOML. Put text in quotes, and the whole setting in others"
            raise InputError.at("--set", key, problem) from None
        return key, value


def parse_sweep(text: str) -> tuple[str, list[Any]]:
    """Split the KEY=V1,V2,... of `--vary`. Each value is read as TOML, or else as a plain string.

    >>> parse_sweep("hazard.truncation=2,none"), parse_sweep("a.spreading=[1, 0.5],[1.3, 0.5]")
    (('hazard.truncation', [2, 'none']), ('a.spreading', [[1, 0.5], [1.3, 0.5]]))
    """
    key, _, values = (part.strip() for part in text.partition("="))
    if not key or not all(map(str.strip, values.split(","))):
        raise InputError.at(
            "--vary", text, "this is not KEY=V1,V2. Write, for example, hazard.truncation=2,3"
        )
    if values.startswith(("[", "{", '"', "'")):
        return parse_setting(f"{key}=[{values}]")
    return key, [parse_setting(f"{key}={value}")[1] for value in values.split(",")]


def take_attached(document: Document, reading: Reading) -> None:
    """Let `reading` open the files that are attached to the job. Its schema refuses any but text."""
    if isinstance(attached := document.get("attached"), dict):
        reading.attached |= {name: text for name, text in attached.items() if isinstance(text, str)}


def with_attached(document: Document, reading: Reading) -> Document:
    """The job with the text of those attached files that it names, so that a result can run it again."""
    own = {key: value for key, value in document.items() if key != "attached"}
    written = repr(own) if reading.attached else ""
    named = {name: text for name, text in reading.attached.items() if name in written}
    return own | ({"attached": named} if named else {})


def with_overrides(document: Document, overrides: Mapping[str, Any], reading: Reading) -> Document:
    for key, value in overrides.items():
        if not _is_plain(value):
            from psha.files.objects import from_python  # it imports pandas, which a command never needs

            value = from_python(value, key, reading)
        with reading.at(key):
            document = with_value(document, key, value)
    return document


def _is_plain(value: Any, depth: int = 0) -> bool:
    if type(value) in (dict, list) and depth <= DEEPEST:
        return all(_is_plain(item, depth + 1) for item in (value.values() if type(value) is dict else value))
    return type(value) in (str, int, float, bool, dict, list)


def with_value(document: Document, key: str, value: Any) -> Document:
    """A copy of the job with one value set. A file named in that value is relative to the working folder."""
    # Only the section that changes is copied, since the sources of a national model are large.
    result = {name: copy.deepcopy(own) if key.startswith(name) else own for name, own in document.items()}
    if key.startswith(VARY) and isinstance(study := result.setdefault("sensitivity", {}), dict):
        # The rest of the key is the dotted key to vary, so it is kept whole and not split into tables.
        varied = flattened(study.get("vary", {}))
        if isinstance(varied, dict):
            study["vary"] = varied | {key.removeprefix(VARY): anchored(key.rpartition(".")[2], plain(value))}
            return result
    holder: Any = result
    rest, done = key, ""
    while True:
        if isinstance(holder, list):
            names = item_names(holder)
        elif isinstance(holder, dict):
            names = list(holder)
        else:
            raise ValueError(f"{done} is {show(holder)}, which has no parts. Set {done} as a whole")
        # Names may hold dots, so the longest one that fits is taken.
        fitting = [name for name in names if rest == name or rest.startswith(f"{name}.")]
        name = max(fitting, key=len, default=rest.partition(".")[0])
        if isinstance(holder, list) and not fitting:
            raise ValueError(f"{done} has no item named {name}. {suggestion(name, names)}")
        if is_branch_set(holder) and "branches" in holder and name not in ("branches", "weights", "link"):
            raise ValueError(
                f"{done} has branches. Set it as a whole, or a key such as {done}.branches.1.{rest}"
            )
        slot = names.index(name) if isinstance(holder, list) else name
        if rest == name:
            break
        if name in ("profile", "layer") and fitting and isinstance(holder[slot], str):
            # A bare file name is short for { file = NAME }, to which the key can then be added.
            holder[slot] = {"file": holder[slot]}
        holder = holder[slot] if fitting else holder.setdefault(name, {})
        rest, done = rest.removeprefix(f"{name}."), f"{done}.{name}".lstrip(".")
    if isinstance(holder, dict):
        for replaced in (
            other for pair in ALTERNATIVE_KEYS if name in pair for other in pair if other != name
        ):
            holder.pop(replaced, None)
    holder[slot] = anchored(name, plain(value))
    return result


def anchored(name: str, value: Any, folder: Path = Path()) -> Any:
    """The value of the key `name`, with the files that it names taken as relative to `folder`."""
    if isinstance(value, dict):
        return {
            key: anchored(name if key == "branches" else key, item, folder) for key, item in value.items()
        }
    if isinstance(value, list):
        return [anchored(name, item, folder) for item in value]
    if isinstance(value, str) and (name in FILE_KEYS or (name in WORD_OR_FILE_KEYS and Path(value).suffix)):
        # Path's own method raises for a name that merely starts with a tilde.
        return str((folder / os.path.expanduser(value)).absolute())  # noqa: PTH111
    return value
