"""One table of keys as a JSON Schema, with the shorthands that its validators admit."""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import quote

from pydantic.json_schema import GenerateJsonSchema

from psha.files.schema import Schema

Json = dict[str, Any]
NUMBER, TEXT = {"type": "number"}, {"type": "string"}
BY_MEASURE = {"type": "object", "additionalProperties": NUMBER}
# The types of the keys that a validator of ours parses by itself, by the validator's name.
PLAIN: dict[str, Any] = {
    "_imt": [TEXT],
    "_weight": [NUMBER, {"type": "object", "additionalProperties": NUMBER}],
    "_side": [TEXT, NUMBER],
    "_scaling": [TEXT, {"type": "object"}],
} | dict.fromkeys(("_modelling", "_parametric"), (NUMBER, BY_MEASURE, TEXT))
BY_MAGNITUDE = {
    "type": "object",
    "properties": {
        "magnitudes": {"type": "array", "items": NUMBER},
        "values": {"type": "array", "items": {"anyOf": [NUMBER, BY_MEASURE]}},
    },
    "required": ["magnitudes", "values"],
    "additionalProperties": False,
}
PLAIN |= {
    f"_{name}_by_magnitude": (NUMBER, BY_MEASURE, BY_MAGNITUDE, {"enum": ["none"]})
    for name in ("part", "factor", "added")
}
PLAIN |= {"_rows": [{"type": "array", "items": {"anyOf": [NUMBER, {"type": "array", "items": NUMBER}]}}]}


def any_of(*options: Json) -> Json:
    flat = [one for option in options for one in option.get("anyOf", [option]) if one.get("type") != "null"]
    kept = [one for k, one in enumerate(flat) if one not in flat[:k]]
    return dict(kept[0]) if len(kept) == 1 else {"anyOf": kept}


def list_of(item: Json) -> Json:
    return {"type": "array", "items": item}


def reference(name: str, key: str = "") -> Json:
    """The schema of a table, or of one of its keys."""
    return {"$ref": f"#/definitions/{quote(name)}" + (f"/properties/{key}" if key else "")}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def normalize_name(self, name: str) -> str:
        """RuptureBounds is rupture-bounds, and ControlKeys is control."""
        return re.sub(
            r"(?<=[a-z])(?=[A-Z])", "-", re.sub(r"(Keys|Table)$", "", super().normalize_name(name))
        ).lower()

    def nullable_schema(self, schema: Any) -> Json:
        """Leave out null, which TOML does not have."""
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Json:
        inner = self.generate_inner(schema["schema"])
        default = schema["default_factory"]() if "default_factory" in schema else schema.get("default")
        is_shown = isinstance(default, int | float) or (isinstance(default, str | list) and default)
        return inner | {"default": default} if is_shown else inner

    def function_plain_schema(self, schema: Any) -> Json:
        return any_of(*PLAIN.get(schema["function"]["function"].__name__, (NUMBER, BY_MEASURE)))

    def function_wrap_schema(self, schema: Any) -> Json:
        if "json_schema_input_schema" in schema:
            return self.generate_inner(schema["json_schema_input_schema"])
        words = schema["function"]["function"].keywords["words"]
        return any_of(self.generate_inner(schema["schema"]), {"enum": list(words)})

    def function_before_schema(self, schema: Any) -> Json:
        inner, function = self.generate_inner(schema["schema"]), schema["function"]["function"]
        # A validator that is a method checks a whole table, and adds no shorthand.
        return inner if hasattr(function, "__self__") else any_of(inner, *self._shorthands(function, inner))

    def _shorthands(self, function: Callable[[Any], Any], inner: Json) -> list[Json]:
        """The shorthands that a validator accepts, found by calling it so that the two cannot disagree."""
        if function("none") is None:
            words = [word for word in ("low", "central", "high") if function(word) != word]
            return [{"enum": ["none", *words]}, *[{"type": "boolean"}] * (function(True) == {})]
        if function(0.5) == 0.5:
            return [{"type": "integer"}] * (function(1) != 1)
        if part := inner.get("items") or inner.get("additionalProperties"):
            return [part]
        return [TEXT, list_of(TEXT)] if "file" in function(0.5) else [NUMBER]


class Definitions(dict[str, Json]):
    """The schema of each table, by name. A nested table is named after its class."""

    def add(self, name: str, /, *schemas: type[Schema], **more: Json) -> Json:
        """Define a table with the keys of all the `schemas`, and the `more` that are checked elsewhere."""
        properties: Json = {}
        required: list[str] = []
        for schema in schemas:
            found = schema.model_json_schema(
                ref_template="#/definitions/{model}", schema_generator=_Generator
            )
            self.update(found.get("$defs", {}))
            properties |= found["properties"]
            required += found.get("required", [])
        self[name] = {
            "type": "object",
            "properties": properties | more,
            "required": required,
            "additionalProperties": False,
        }
        return reference(name)


def chosen_by(key: str, tables: dict[str, Json], is_open: bool = False) -> Json:
    """The schema of a table whose `key` chooses one of `tables`. If `is_open`, other words are valid."""

    def named(word: str) -> Json:
        return {"properties": {key: {"const": word}}, "required": [key]}

    words = {"enum": list(tables)}
    return {
        "type": "object",
        "properties": {key: any_of(words, TEXT) if is_open else words},
        "required": [key],
        "allOf": [{"if": named(word), "then": table} for word, table in tables.items()],
    }
