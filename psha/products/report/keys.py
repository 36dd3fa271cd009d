"""The keys of a result's job, as rows that a reviewer can read."""

import re
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

from pydantic import BaseModel

from psha.files.document import is_branch_set
from psha.products.report.parts import Number

# A list that is longer than this is given by its ends and its length.
LONGEST_LIST = 1000
ABSOLUTE_PATH = re.compile(r"/|[A-Za-z]:[\\/]|\\\\")


def key_rows(table: Mapping[str, Any], prefix: str = "") -> Iterator[list[str]]:
    """A row of a dotted key and its value for each key of a table, and of the tables inside it."""
    for key, value in table.items():
        if isinstance(value, dict) and value and not is_branch_set(value):
            yield from key_rows(value, f"{prefix}{key}.")
        else:
            yield [prefix + key, value_text(value)]


def value_text(value: Any) -> str:
    """A value in words. A branch's weight follows it in brackets, and a file goes by its name alone.

    >>> value_text({"branches": [7, 9], "weights": [0.4, 0.6]}), value_text([[0, 1], [2, 3.5]])
    ('branches: 7 (0.4); 9 (0.6)', '[0, 1], [2, 3.5]')
    """
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return Number(f"{value:.8g}", value)
    if isinstance(value, dict):
        return _table_text(value)
    if isinstance(value, list | tuple):
        shown = value if len(value) <= LONGEST_LIST else [*value[:3], "…", value[-1]]
        items = [
            f"[{value_text(one)}]" if isinstance(one, list | tuple | dict) else value_text(one)
            for one in shown
        ]
        return (", ".join(items) or "none") + f" ({len(value):,} in all)" * (len(value) > LONGEST_LIST)
    text = str(value)
    return PureWindowsPath(text).name if ABSOLUTE_PATH.match(text) else text


def _table_text(table: dict[str, Any]) -> str:
    branches, weights = table.get("branches"), table.get("weights")
    if not (isinstance(branches, list) and isinstance(weights, list) and len(branches) == len(weights)):
        return "; ".join(
            f"{key} = " + (f"[{value_text(one)}]" if isinstance(one, dict) else value_text(one))
            for key, one in table.items()
        )
    pairs = [
        f"{value_text(one)} ({value_text(weight)})" for one, weight in zip(branches, weights, strict=True)
    ]
    others = {key: one for key, one in table.items() if key not in ("branches", "weights")}
    return "branches: " + "; ".join(filter(None, [*pairs, _table_text(others)]))


def defaults(schema: type[BaseModel] | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """The plain values that a table takes for the keys that it leaves out."""
    fields = schema.model_fields if schema else {}
    return {
        name: field.default
        for name, field in fields.items()
        if name not in given and isinstance(field.default, str | int | float) and field.default != ""
    }


def entries(job: Mapping[str, Any], section: str) -> list[dict[str, Any]]:
    """The tables of a section such as [[sources]]."""
    found = job.get(section, [])
    return [one for one in (found if isinstance(found, list) else [found]) if isinstance(one, dict)]
